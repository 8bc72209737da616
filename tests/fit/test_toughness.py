from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chainmech as cm
from chainmech.base.files import bundled
from chainmech.fit.inputs.arguments import as_recipe
from chainmech.fit.inputs.fracture_energy import measured_energy
from chainmech.fit.specimens.fit import _fitted_to_peaks
from chainmech.fit.specimens.joint import Joint
from chainmech.lab.curve import ForceCurve
from chainmech.studies import peaks
from chainmech.studies.toughness import flawed_sheet
from tests.fit.curves import SILICONE, agrees, holds, pull, write

pytestmark = pytest.mark.slow

TRUTH = replace(SILICONE, length_scale=0.1)
FRACTURE_ENERGY = 2.79 * TRUTH.scission_energy * 0.1  # the ratio is an independent code's
SHEET = 'specimen = { shape = "single-edge-notch", width = 5, height = 10, thickness = 1, notch_depth = 1 }'


def torn(material, specimen):
    return cm.simulate(material, specimen, until="peak", fields=False)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (0.3, (0.3, 0)),
        ("300 J/m^2", (0.3, 0)),
        ("300 ± 40 J/m^2", (0.3, 0.04)),
        ("(300 +/- 40) J/m²", (0.3, 0.04)),
        ("0.3 kJ/m^2 +- 40 J/m^2", (0.3, 0.04)),
        ("300 J/m^2 +- 10 %", (0.3, 0.03)),
    ],
)
def test_a_fracture_energy_may_have_a_unit_and_a_margin(given, expected):
    assert measured_energy(given) == pytest.approx(expected)


def test_a_fracture_energy_gives_the_length_scale_and_a_band_on_flaws(cli, tmp_path):
    write(pull(noise=0.003, rows=200), tmp_path / "pull.csv")
    found = cli(
        "fit", "pull.csv", "--rupture", "--fracture-energy", f"{FRACTURE_ENERGY} +- 10 %", "--json"
    ).json
    length = found["parameters"]["length_scale"]
    assert length["value"] == pytest.approx(0.1, rel=0.04)
    assert (
        length["low"]
        < 0.9 * length["value"]
        < 1.1 * length["value"]
        < length["high"]
        < 1.15 * length["value"]
    )
    assert found["fracture_energy"] == pytest.approx(FRACTURE_ENERGY)
    assert np.linalg.eigvalsh(cm.load_calibration("results/pull").covariance).min() > -1e-9

    flaws = cli("flaws", "results/pull", "--stretch", 1.3, "--accuracy", "draft", "--jobs", 1, "--json").json
    survivor, energy = flaws["survivors"][0], flaws["intervals"]["fracture_energy"]
    # The next sheet adds its scatter to the margin of the measurement.
    assert [
        energy["shares"]["parameters"][end] / energy["value"] for end in ("low", "high")
    ] == pytest.approx([0.9, 1.1], abs=0.03)
    assert [survivor[end] / survivor["size"] for end in ("low", "high")] == pytest.approx(
        [energy[end] / energy["value"] for end in ("low", "high")], abs=0.05
    )  # a deep flaw's size goes as the fracture energy


def test_without_toughness_data_the_length_scale_is_left_out():
    found = cm.calibrate(pull(), rupture=True)
    assert (found.material.length_scale, found.fracture_energy) == (None, None)
    assert any("--fracture-energy" in note for note in found.notes)


def test_a_stopped_fit_goes_on_and_recovers_all_five_parameters(cli, monkeypatch, open_in_browser):
    simulate, cases = peaks.pull, []

    def stopped_once(case):
        cases.append(case)
        if len(cases) == 3:
            raise KeyboardInterrupt
        return simulate(case)

    monkeypatch.setattr(peaks, "pull", stopped_once)
    words = ("fit", bundled("fit/notched.toml"), "--out", "out", "--jobs", 1)
    assert cli(*words).status == 1
    assert cli(*words).status == 0
    assert cases[3] == cases[2]
    assert [cases.count(case) for case in cases[:2]] == [1, 1]
    found = cm.load_calibration("out")
    truth = {"network_modulus": 0.3, "segments": 2.5, "bond_stiffness": 45, "bond_energy": 3.2}
    for name, value in (truth | {"length_scale": 0.18}).items():
        assert found.parameters[name].low < value < found.parameters[name].high
        assert found.parameters[name].value == pytest.approx(value, rel=0.05)
    assert "Notched tests" in open_in_browser("out/report.html")


def test_a_deep_notch_alone_fixes_the_release_rate_and_predicts_another():
    tested, other = (cm.DoubleEdgeNotch(width=12, height=16, notch_depth=depth) for depth in (1.5, 3))
    run = torn(TRUTH, tested)
    curve = ForceCurve(run.curve["displacement"], run.curve["force"])
    found = cm.calibrate(cm.NotchedTest(specimen=tested, curve=curve), fix={"segments": 2.237}, jobs=1)
    assert {found.parameters[name].status for name in ("bond_energy", "length_scale")} == {"undetermined"}
    assert agrees(found.derived["release_rate"], FRACTURE_ENERGY)
    assert torn(found.material, other).peak_force == pytest.approx(torn(TRUTH, other).peak_force, rel=0.04)


def test_an_intrinsic_flaw_gives_back_the_ideal_strength():
    early = pull(to=torn(TRUTH, flawed_sheet(0.1)).peak_stretch, noise=0.002, rows=200)
    assert cm.calibrate(early, rupture=True).material.bond_energy < 0.7 * TRUTH.bond_energy
    found = cm.calibrate(early, rupture=True, intrinsic_flaw="100 um", fix={"length_scale": 0.1}, jobs=1)
    assert found.material.bond_energy == pytest.approx(TRUTH.bond_energy, rel=0.1)


@pytest.mark.parametrize(("energy", "expected"), [(None, 2), (0.3, 1)])
def test_peaks_alone_decide_both_unknowns_but_only_one_beside_a_fracture_energy(energy, expected):
    sheets = [cm.SingleEdgeNotch(width=5, height=10, notch_depth=depth) for depth in (0.2, 2)]
    tests = [cm.NotchedTest(specimen=sheet, peak_force=3, peak_displacement=8) for sheet in sheets]
    joint = Joint(as_recipe(tests, terms={}, name=None, fracture_energy=energy), None)
    assert _fitted_to_peaks(joint, joint.problem) == expected
    assert _fitted_to_peaks(joint, joint.problem.holding("length_scale")) == 1


def test_slack_in_the_smooth_curve_is_named_and_allowed_for_in_a_joint_fit():
    clean = pull(noise=0.001, rows=200)
    slack = cm.Curve(np.r_[1, 1.03, 1.06 * clean.stretch], np.r_[0, 0, clean.stress])
    found = cm.calibrate(
        slack, rupture=True, fix={"length_scale": 0.1}, fracture_energy=FRACTURE_ENERGY, jobs=1
    )
    assert any("--correct-slack" in note for note in found.notes[:2])
    assert holds(found.derived["shear_modulus"], TRUTH.shear_modulus)
    assert holds(found.parameters["bond_energy"], TRUTH.bond_energy)


@given(st.integers(0, 1000))
def test_noise_does_not_raise_a_peak(seed):
    travel = np.linspace(0, 10, 1000)
    force = np.where(travel <= 9, travel, 0) + np.random.default_rng(seed).normal(0, 0.09, 1000)
    sheet = cm.SingleEdgeNotch(width=5, height=10, notch_depth=1)
    peak = cm.NotchedTest(specimen=sheet, curve=ForceCurve(travel, force)).peak
    assert peak[:2] == pytest.approx((9, 9), rel=0.025)


@pytest.mark.parametrize(
    ("top", "entry", "cause"),
    [
        ("fracture_energy = -1", "", "fracture_energy must be positive"),
        ('fracture_energy = "3 MPa"', "", "fracture_energy takes a unit like N/mm"),
        ("intrinsic_flaw = 0.1", "", "only against ℓ"),
        ("", SHEET, "[[notched]] 1: A notched test takes either"),
        ("", "peak_force = 2", "needs a specimen"),
        ("", "peak_force = 2\n" + SHEET.replace("depth = 1", "depth = 6"), "cuts through"),
        ("", "peak_force = 2\n" + SHEET.replace("thickness = 1,", ""), "thickness"),
        ("", f"peak_forse = 2\n{SHEET}", "Did you mean 'peak_force'"),
        ("", f"peak_force = [2, 3]\npeak_displacement = 4\n{SHEET}", "the same specimens"),
        ("", f"peak_displacement = 4000\n{SHEET}", "Check the units"),
        ("", f"peak_displacement = 30\n{SHEET}", "notched 1 contradicts the smooth curves"),
        ("", f"peak_force = 20\npeak_displacement = 4\n{SHEET}", "times the force of an uncut strip"),
    ],
)
def test_bad_toughness_data_are_named(cli, tmp_path, top, entry, cause):
    write(pull(), tmp_path / "pull.csv")
    notched = f"[[notched]]\n{entry}" if entry else ""
    Path("r.toml").write_text(f'rupture = true\n{top}\n[[curve]]\nfile = "pull.csv"\n{notched}\n')
    run = cli("fit", "r.toml")
    assert run.status == 2
    assert cause in run.err


def test_a_fracture_energy_needs_a_strength():
    with pytest.raises(cm.InputError, match="no break shows"):
        cm.calibrate(pull(to=2), fracture_energy=0.3)


def test_joules_per_square_metre_without_their_unit_get_a_note():
    assert any(
        '"300 J/m^2"' in note for note in cm.calibrate(pull(), rupture=True, fracture_energy=300).notes
    )
