"""A result at "draft" accuracy says that it is too strong, wherever it goes, and what it says is true."""

import html
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

import chainmech as cm
from chainmech.fem.case.accuracy import DRAFT_NOTE
from chainmech.studies import flaws, paper
from tests.fem.parts import DRAFT, ELASTIC, PAPER, paper_specimen

pytestmark = pytest.mark.slow

SHEET = cm.SingleEdgeNotch(width=4, height=8, notch_depth=1, notch_radius=0.4)
CASE = cm.Case(material=PAPER, specimen=SHEET, loading=cm.Loading(until="peak"))
LAB_SILICONE = cm.Material(
    network_modulus=0.259, segments=2.24, bond_stiffness=43.9, bond_energy=2.91, length_scale=0.0625
)


@pytest.mark.parametrize(
    "command",
    [
        "simulate case.toml --no-fields --accuracy Draft",
        "sweep case.toml --vary accuracy=Draft --jobs 1",
        "flaws paper --accuracy Draft --jobs 1",
        "paper --accuracy Draft --jobs 1",
    ],
    ids=lambda command: command.split()[0],
)
def test_the_terminal_the_json_the_summary_and_the_report_say_so(command, cli, monkeypatch):
    monkeypatch.setattr(paper, "PUBLISHED", {0.16: paper.PUBLISHED[0.16]})
    monkeypatch.setattr(flaws, "SIZES", flaws.SIZES[::4])
    cm.save_case(CASE, "case.toml")
    run = cli(*command.split(), "--out", "out", "--json")
    assert run.status == 0 and run.json["notes"] == [DRAFT_NOTE]
    assert " ".join(run.err.split()).count(DRAFT_NOTE) == 1
    (summary,) = Path("out").glob("[a-z]*.json")
    assert json.loads(summary.read_text(encoding="utf-8"))["notes"] == [DRAFT_NOTE]
    assert DRAFT_NOTE in html.unescape(Path("out/report.html").read_text(encoding="utf-8"))


def test_a_sweep_says_which_of_its_runs_are_drafts():
    result = cm.sweep(CASE, {"accuracy": ["draft", "normal"]}, jobs=1)
    assert result.table["notes"].tolist() == [DRAFT_NOTE, ""]
    assert result.notes == (f"This concerns 1 of the 2 runs. {DRAFT_NOTE}",)


def test_a_run_that_stops_before_any_damage_says_so_unless_its_material_cannot_break():
    assert cm.simulate(PAPER, SHEET, solver=DRAFT, until=1.1, fields=False).notes == (DRAFT_NOTE,)
    assert cm.simulate(ELASTIC, SHEET, solver=DRAFT, until=1.1, fields=False).notes == ()


def stated_bound():
    return float(re.search(r"up to (\d+) %", DRAFT_NOTE)[1]) / 100


def test_the_toughness_says_so_and_is_too_high_by_less_than_it_says():
    draft, normal = (cm.toughness(LAB_SILICONE, accuracy=accuracy) for accuracy in ("Draft", "normal"))
    assert (draft.notes, normal.notes) == ((DRAFT_NOTE,), ())
    assert 0 < draft.ratio / normal.ratio - 1 < stated_bound()


@pytest.mark.parametrize(
    ("material", "specimen"),
    [(LAB_SILICONE, cm.SingleEdgeNotch(width=10, height=40, notch_depth=2)), (PAPER, paper_specimen(10.79))],
    ids=["silicone", "the worst of the paper's"],
)
def test_the_peak_load_is_too_high_by_less_than_the_note_says(material, specimen):
    case = replace(CASE, material=material, specimen=specimen)
    draft, fine = (cm.simulate(case, accuracy=accuracy, fields=False) for accuracy in ("draft", "fine"))
    assert 0 < draft.peak_force / fine.peak_force - 1 < stated_bound()
