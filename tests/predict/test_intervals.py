"""Prediction intervals of simulations, assessments and flaws."""

import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import chainmech as cm
from chainmech.base.files import bundled
from chainmech.fem.run import Run
from chainmech.studies import batch
from tests.fit.curves import SILICONE, pull

pytestmark = pytest.mark.slow

STORED = Path(__file__).parents[1] / "stored"
SHEET = cm.SingleEdgeNotch(width=10, height=20, thickness=2, notch_depth=3)
PLATE = cm.PlateWithHole(width=12, height=24, hole_radius=2)
CASE = 'material = "fit"\n[specimen]\nshape = "single-edge-notch"\nwidth = 5\nheight = 8\nnotch_depth = 1\n'


@pytest.fixture(scope="module")
def fitted():
    """A lab-sized silicone, with ℓ near 0.06 mm."""
    return cm.calibrate(pull(noise=0.001, rows=400), rupture=True, fracture_energy="0.3 +- 20 %")


@pytest.fixture
def folder(fitted, cli):
    Path("case.toml").write_text(CASE)
    return fitted.save("fit")


def to_peak(material, specimen, **options):
    return cm.simulate(material, specimen, until="peak", fields=False, **options)


def margins(interval, source):
    low, high = interval.shares[source]
    return math.log(interval.value / low), math.log(high / interval.value)


def test_a_crack_feels_the_toughness_and_a_hole_does_not(fitted):
    crack = to_peak(fitted, SHEET, intervals=True).intervals
    ends = [replace(fitted.material, length_scale=x * fitted.material.length_scale) for x in (0.8, 1.2)]
    weak, strong = (to_peak(one, SHEET).peak_force / crack["peak_force"].value for one in ends)
    # The one specimen's stiffness is unsure too, by 3 %, and the force goes with its root.
    for found, alone in zip(
        margins(crack["peak_force"], "parameters"), np.log([1 / weak, strong]), strict=True
    ):
        assert found == pytest.approx(math.hypot(alone, 1.96 * 0.03 / 2), rel=0.12)
    assert "[[notched]]" in crack.next_test
    assert "smooth" in to_peak(fitted, PLATE, intervals=True).intervals.next_test


@pytest.mark.parametrize(
    ("specimen", "name"), [(SHEET, "peak_force"), (cm.Bulge(diameter=8, thickness=0.8), "burst_pressure")]
)
def test_the_scatter_is_that_of_simulating_each_replicate(specimen, name):
    random = np.random.default_rng(3)
    truths = [
        replace(SILICONE, network_modulus=0.259 * k, bond_energy=2.92 * b, length_scale=0.15)
        for k, b in np.exp(random.normal(size=(5, 2)) * (0.04, 0.15))
    ]
    calibration = cm.calibrate([pull(one) for one in truths], rupture=True, fix={"length_scale": 0.15})
    options = {"until": "peak" if name == "peak_force" else "rupture", "fields": False, "accuracy": "draft"}
    interval = cm.simulate(calibration, specimen, intervals=True, **options).intervals[name]
    direct = np.log([getattr(cm.simulate(one, specimen, **options), name) for one in truths])
    assert margins(interval, "scatter")[1] == pytest.approx(2.776 * direct.std(ddof=1), rel=0.15)
    assert margins(interval, "solver")[0] == pytest.approx(0.15)  # a draft is too high


def test_the_solvers_share_reaches_the_fine_result(fitted):
    low, high = to_peak(fitted, SHEET, intervals=True).intervals["peak_force"].shares["solver"]
    assert low < to_peak(fitted, SHEET, accuracy="fine").peak_force < high < 1.05 * low


def test_intervals_cost_less_than_eight_runs(fitted, monkeypatch):
    work, advance = [], Run.advance
    monkeypatch.setattr(Run, "advance", lambda run: work.append(len(run.stage.mesh.points)) or advance(run))
    for accuracy in ("draft", "normal"):
        costs = []
        for intervals in (False, True):
            work.clear()
            to_peak(fitted, SHEET, accuracy=accuracy, intervals=intervals, jobs=1)
            costs.append(sum(work))
        assert 1.5 * costs[0] < costs[1] < 8 * costs[0]


def test_deep_notches_alone_predict_another_but_not_a_hole():
    (curve,) = cm.read_force_curves(bundled("data/synthetic-silicone-notched.csv"))
    calibration = cm.calibrate([cm.NotchedTest(specimen=replace(SHEET, notch_depth=2), curve=curve)], jobs=1)
    crack = to_peak(calibration, SHEET, intervals=True).intervals["peak_force"]
    assert crack.high < 1.7 * crack.low
    hole = to_peak(calibration, PLATE, intervals=True)
    assert hole.intervals["peak_force"].high is None
    assert any("open" in note and "length_scale" in note for note in hole.notes)
    assert "to the break" in hole.intervals.next_test


def test_a_run_that_ends_before_the_break_allows_for_a_weak_specimen(fitted):
    torn = to_peak(fitted, SHEET, intervals=True)
    strain = torn.peak_stretch - 1
    safe, near = (cm.simulate(fitted, SHEET, until=1 + x * strain, intervals=True) for x in (0.4, 0.97))
    assert safe.intervals["peak_stretch"].low == safe.intervals["peak_stretch"].high == safe.peak_stretch
    assert not any("weak specimen" in note for note in safe.notes)
    assert any("weak specimen" in note for note in near.notes)
    assert near.intervals["peak_force"].low == pytest.approx(torn.intervals["peak_force"].low, rel=0.08)
    assert near.intervals["peak_stretch"].low < 1 + 0.9 * strain


def test_a_loading_that_ends_just_after_the_break_gives_the_same_interval(fitted):
    torn = to_peak(fitted, SHEET, intervals=True)
    short = cm.simulate(fitted, SHEET, until=1.06 * torn.peak_stretch - 0.06, intervals=True, fields=False)
    for name in ("peak_force", "peak_stretch"):
        own, expected = short.intervals[name], torn.intervals[name]
        assert (own.low, own.high) == pytest.approx((expected.low, expected.high), rel=0.02)


def test_a_fit_without_a_break_bounds_only_what_its_specimens_bore():
    calibration = cm.calibrate(pull(to=1.9, noise=0.002))
    gentle, hard = (cm.simulate(calibration, PLATE, until=x, intervals=True) for x in (1.03, 1.8))
    assert gentle.intervals["peak_force"].low > 0.85 * gentle.peak_force
    assert hard.intervals["peak_force"].low is None


def test_compression_has_its_ends_in_order(fitted):
    result = cm.simulate(fitted, cm.Cylinder(diameter=10, height=10), until=0.8, intervals=True)
    force, band = result.intervals["peak_force"], result.intervals.band
    assert force.low < result.peak_force < force.high < 0
    assert band.iloc[-1].tolist() == pytest.approx([force.low, force.high], rel=0.01)


def test_the_command_reports_keeps_and_resumes(folder, cli, monkeypatch, open_in_browser):
    run_case, cases = batch.run_case, []

    def stopped_once(case, *args, **options):
        cases.append((case, options.get("resume", False)))
        if len(cases) == 3:
            raise KeyboardInterrupt
        return run_case(case, *args, **options)

    monkeypatch.setattr(batch, "run_case", stopped_once)
    words = ("simulate", "case.toml", "--intervals", "--no-fields", "--jobs", 1, "--json")
    stopped = cli(*words)
    assert (stopped.status, stopped.json["status"]) == (1, "interrupted") and "--resume" in stopped.err
    found = cli(*words, "--resume").json
    assert [resumed for _, resumed in cases[3:6]] == [True, True, False]
    assert found["intervals"]["burst_pressure"] is None
    for name in ("peak_force", "peak_stretch"):
        assert found["intervals"][name]["low"] < found[name] < found["intervals"][name]["high"]
    force = found["intervals"]["peak_force"]
    squares = sum(math.log(share["high"] / force["value"]) ** 2 for share in force["shares"].values())
    assert math.log(force["high"] / force["value"]) ** 2 == pytest.approx(squares)
    assert any("assume a standard deviation" in note for note in found["notes"])
    curve = pd.read_csv("results/case/curve.csv").dropna()
    assert (curve["force_low"] <= curve["force"]).all() and (curve["force"] <= curve["force_high"]).all()
    text = open_in_browser("results/case/report.html")
    for part in ("Parameters", "Scatter between specimens", "Misfit in calibration", found["next_test"]):
        assert part in text
    assert "intervals" not in cli("simulate", "case.toml", "--no-fields", "--json").json


def test_workers_give_the_same_intervals(fitted, monkeypatch):
    alone = to_peak(fitted, SHEET, intervals=True, jobs=1).intervals["peak_force"]
    monkeypatch.setattr("chainmech.runtime.parallel._LEAST_SHARED_SECONDS", 0)
    shared = to_peak(fitted, SHEET, intervals=True, jobs=2).intervals["peak_force"]
    assert (shared.low, shared.high) == pytest.approx((alone.low, alone.high), rel=1e-3)


def test_an_assessment_holds_the_simulated_interval(folder, cli, open_in_browser):
    assessed = cli("assess", "case.toml", "--intervals", "--jobs", 1, "--json").json["intervals"]
    simulated = cm.simulate("case.toml", until="peak", intervals=True).intervals["peak_force"]
    force = assessed["failure_force"]
    assert 0.9 * simulated.low < force["low"] < simulated.low < simulated.high < 1.02 * force["high"]
    assert "The next specimen" in open_in_browser("results/case-assessment/report.html")
    for kept in Path("results/case-assessment/intervals").glob("*.json"):
        kept.write_text("{")
        break
    assert cli("assess", "case.toml", "--intervals", "--json").json["intervals"] == assessed


def test_flaws_have_the_interval_of_a_simulation(fitted, tmp_path, open_in_browser):
    study = cm.flaw_sensitivity(fitted, stretch=1.5, intervals=True, jobs=1)
    for row in (study.table.iloc[1], study.table.iloc[6]):
        depth = row["size"]
        sheet = cm.SingleEdgeNotch(width=10 * depth, height=40 * depth, notch_depth=depth, grips="roller")
        stress = to_peak(fitted, sheet, intervals=True).intervals["peak_stress"]
        assert [row["strength_low"], row["strength_high"]] == pytest.approx(
            [stress.low, stress.high], rel=0.02
        )
    (survivor,) = study.survivors
    assert survivor.low < survivor.size < survivor.high
    assert "Scatter between specimens" in open_in_browser(study.save(tmp_path) / "report.html")


def test_a_mesh_with_regions_varies_its_rubber(fitted):
    case = cm.load_case(bundled("fem/stiff-discs.toml"))
    calibration = cm.calibrate(pull(), rupture=True, fix={"length_scale": 0.6})
    case = replace(case, material=calibration.material, loading=cm.Loading(until=1.02))
    force = cm.simulate(case, intervals=calibration, accuracy="draft").intervals["peak_force"]
    assert margins(force, "scatter")[1] == pytest.approx(1.96 * 0.03, rel=0.05)  # the discs are nearly rigid
    with pytest.raises(cm.InputError, match="differs from the calibration"):
        cm.simulate(replace(case, material=fitted.material), intervals=calibration)


def test_a_calibration_of_the_first_format_gives_intervals(cli):
    Path("fit").mkdir()
    shutil.copy(STORED / "format-1/calibration.json", "fit")
    cm.save_material(cm.load_calibration("fit").material, "fit/material.toml")
    Path("case.toml").write_text(CASE)
    found = cli("simulate", "case.toml", "--intervals", "--until", 1.05, "--no-fields", "--json").json
    force = found["intervals"]["peak_force"]
    assert force["low"] < found["peak_force"] < force["high"] < 1.6 * force["low"]


def test_keys_may_be_added_to_the_material_but_not_changed(folder, fitted, cli):
    words = ("simulate", "case.toml", "--intervals", "--until", 1.05, "--no-fields")
    cm.save_material(replace(fitted.material, density=1100, name="Mine"), "fit/material.toml")
    assert cli(*words).status == 0
    cm.save_material(replace(fitted.material, segments=3), "fit/material.toml")
    run = cli(*words)
    assert run.status == 2 and "--fix segments=" in run.err


@pytest.mark.parametrize("words", ["simulate case.toml", "assess case.toml", "flaws pdms"])
def test_a_material_alone_is_refused_before_any_run(cli, words, monkeypatch):
    monkeypatch.setattr(Run, "advance", lambda run: pytest.fail("it ran"))
    Path("case.toml").write_text(CASE.replace("fit", "pdms"))
    run = cli(*words.split(), "--intervals")
    assert run.status == 2 and "'chainmech fit'" in run.err


def test_intervals_must_be_a_switch_or_a_calibration(fitted):
    with pytest.raises(cm.InputError, match="intervals must be"):
        cm.simulate(fitted, SHEET, intervals=0.9)
