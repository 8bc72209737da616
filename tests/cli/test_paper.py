"""`chainmech paper`. Only two of its specimens are run here, since the largest takes minutes."""

from pathlib import Path

import pandas as pd
import pytest

import chainmech as cm
from chainmech.report.kit import style
from chainmech.studies import paper

pytestmark = pytest.mark.slow

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference/specimens.csv", index_col=0)


def only(monkeypatch, *depths):
    monkeypatch.setattr(paper, "PUBLISHED", {depth: paper.PUBLISHED[depth] for depth in depths})


def test_the_cases_are_the_specimens_of_the_paper():
    assert REFERENCE["paper_propagation_stretch"].to_dict() == paper.PUBLISHED
    for depth in paper.PUBLISHED:
        case = paper.paper_case(depth)
        sheet = case.specimen
        assert (sheet.notch_depth, sheet.width, sheet.height) == pytest.approx(
            (depth, 10 * depth, 40 * depth)
        )
        assert (sheet.notch_radius, sheet.grips, case.solver.residual_stiffness) == (0.063, "roller", 1e-4)
        assert (case.material, case.loading.until) == (cm.load_material("paper"), "rupture")


def test_a_quick_look_has_every_figure_says_so_and_keeps_its_runs(cli, monkeypatch, open_in_browser):
    only(monkeypatch, paper.SMALL, paper.LARGE)
    run = cli("paper", "--quick", "--jobs", 1, "--json")
    assert run.status == 0
    small, large = run.json["specimens"]
    for row in (small, large):
        known = REFERENCE.loc[row["notch_depth"]]
        assert row["propagation_stretch"] == pytest.approx(known["propagation_stretch"], rel=0.01)
        assert row["peak_stress"] == pytest.approx(known["peak_stress"], rel=0.04)
        assert row["release_rate"] == pytest.approx(
            known["release_rate_over_scission_energy_length"], rel=0.03
        )
    assert small["rupture_stretch"] > small["peak_stretch"]
    assert large["rupture_stretch"] is None

    only(monkeypatch, paper.SMALL)
    again = cm.reproduce_paper(quick=True, folder="results/paper", jobs=1)
    assert again.table["peak_stress"].tolist() == [small["peak_stress"]]
    frame = next(Path("results/paper/runs").glob("notch-0.33*/fields/step-000000.vtu"))
    assert frame.stat().st_mtime < Path("results/paper/report.html").stat().st_mtime

    text = open_in_browser("results/paper/report.html")
    assert all(f"Figure {number}" in text for number in range(1, 11))
    assert "a/ℓ = 10.79 were stopped just after their peak" in text


def test_a_lost_specimen_does_not_lose_the_others(monkeypatch):
    only(monkeypatch, 0.16, paper.SMALL)
    answer = paper._answer

    def failing(task):
        if task.case.specimen.notch_depth == 0.16:
            raise cm.ComputationError("The process died.")
        return answer(task)

    monkeypatch.setattr(paper, "_answer", failing)
    study = cm.reproduce_paper(accuracy="draft", jobs=1)
    assert (study.status, study.table["status"].tolist()) == ("failed", ["failed", "finished"])
    assert "a/ℓ = 0.16 has no result: The process died." in study._repr_html_()
    assert study.runs[paper.SMALL].fields[-1].damage.max() > 0.95  # the frames outlive the scratch folder
    assert [line.get_label() for line in study.plot(style.new_figure()[1]).lines] == ["No flaw", "a/ℓ = 0.33"]


@pytest.mark.parametrize("flags", [["--jobs", "0"], ["--accuracy", "best"], ["--scheduler", " "]])
def test_bad_flags_are_refused(cli, flags):
    run = cli("paper", *flags)
    assert run.status == 2
    assert flags[0][2:] in run.err
