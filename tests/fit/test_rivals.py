"""A fit says when slack, a further term or true stress explains the curves better, and its advice works."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import chainmech as cm
from chainmech.base.notes import is_grave
from tests.fit.curves import SILICONE, holds, pull, write

FILES = Path(__file__).parent / "files"
ASSUMED_NOMINAL = "x: stretch; y: stress, taken as nominal (or add --y-kind true-stress)"

TOES = {
    "sharp": lambda strain, toe: np.maximum(strain - toe, 0),
    "exponential": lambda strain, toe: strain + toe * np.expm1(-strain / toe),
    "contact": lambda strain, toe: np.where(strain < 2 * toe, strain**2 / (4 * toe), strain - toe),
    "preload": lambda strain, toe: strain + toe,
}


def neo_hookean(modulus, to, rows, *, shape="sharp", toe=0.0, noise=0.002, seed=0):
    """From the closed form, so that nothing of the fitted model is in the data."""
    strain = np.linspace(0, abs(to - 1), rows)
    own = 1 + np.sign(to - 1) * TOES[shape](strain, toe)
    stress = modulus * (own - own**-2)
    stress += noise * np.abs(stress).max() * np.random.default_rng(seed).normal(size=rows)
    return cm.Curve(1 + np.sign(to - 1) * strain, stress)


def rival_notes(found):
    return [note for note in found.notes if re.search("the error (falls )?from", note)]


def promise(found, flag):
    """The errors before and after that the gravest note quotes for `flag`."""
    errors = re.search(rf"{flag} to take the error from (\S+) % to (\S+) %", found.notes[0].brief)
    return [float(x) / 100 for x in errors.groups()]


@pytest.mark.slow
def test_a_small_toe_fixes_only_the_shear_modulus_and_leaves_a_material_that_does_not_lock():
    found = cm.calibrate(FILES / "synthetic-small-toe.csv")
    known = {**found.parameters, **found.derived}
    for name in ("segments", "network_modulus", "chain_density"):
        assert known[name].status == "undetermined"
    shear = known["shear_modulus"]
    assert holds(shear, 0.008) and shear.high < 1.25 * shear.low
    assert shear.value == pytest.approx(found.material.shear_modulus)
    assert found.material.response([2.0])["stress"][0] == pytest.approx(0.008 * (2 - 1 / 4), rel=0.15)
    assert is_grave(found.notes[0])
    assert sum("--correct-slack" in note for note in found.notes) == 1

    before, after = promise(found, "--correct-slack")
    again = cm.calibrate(cm.read_curves(FILES / "synthetic-small-toe.csv", correct_slack=True))
    assert before == pytest.approx(found.error, abs=1e-4)
    assert again.error == pytest.approx(after, abs=1e-4) and after < 0.3 * before
    assert holds(again.derived["shear_modulus"], 0.008)
    assert not any("--correct-slack" in note for note in again.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "modulus", "to", "rows"),
    [
        ("sharp", 0.003, 0.85, 2000),
        ("exponential", 0.5, 1.2, 60),
        ("contact", 0.02, 0.8, 200),
        ("preload", 0.1, 1.15, 100),
    ],
)
def test_a_wrong_zero_of_any_shape_is_named_and_allowed_for(shape, modulus, to, rows, tmp_path):
    path = write(neo_hookean(modulus, to, rows, shape=shape, toe=0.015), tmp_path / "pull.csv")
    found, again = (cm.calibrate(cm.read_curves(path, correct_slack=said)) for said in (False, True))
    assert again.error == pytest.approx(promise(found, "--correct-slack")[1], rel=0.3)
    assert again.error < 0.5 * found.error
    for shear in (found.derived["shear_modulus"], again.derived["shear_modulus"]):
        assert holds(shear, modulus) and shear.high < 1.35 * shear.low


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_toe_of_any_size_leaves_the_true_modulus_in_its_interval(seed):
    random = np.random.default_rng(seed)
    modulus, to = 10 ** random.uniform(-2.7, 0), 1 + (-1) ** seed * random.uniform(0.1, 0.3)
    toe = {"shape": list(TOES)[seed % 3], "toe": random.uniform(0.001, 0.02), "seed": seed}
    found = cm.calibrate(neo_hookean(modulus, to, round(10 ** random.uniform(1, 3.5)), **toe))
    assert holds(found.derived["shear_modulus"], modulus)
    assert found.parameters["segments"].status == "undetermined"


@pytest.mark.slow
def test_slack_that_the_reader_cannot_correct_is_given_as_a_number(monkeypatch):
    monkeypatch.setattr("chainmech.fit.smooth.rivals.read_curves", lambda rows, **_: [cm.Curve(*rows)])
    curve = neo_hookean(0.01, 1.2, 12, toe=0.015)
    found = cm.calibrate(curve)
    assert "--correct-slack" not in " ".join(found.notes)
    rest = float(re.search(r"divide the stretches by (\S+)", found.notes[0])[1])
    assert rest == pytest.approx(1.015, abs=0.002)
    taut = curve.stretch > rest
    assert cm.calibrate(cm.Curve(curve.stretch[taut] / rest, curve.stress[taut])).error < 0.3 * found.error


@pytest.mark.slow
def test_a_recipe_is_told_its_key_and_not_the_flag(tmp_path):
    write(neo_hookean(0.01, 1.2, 80, toe=0.015), tmp_path / "pull.csv")
    (tmp_path / "job.toml").write_text('[[curve]]\nfile = "pull.csv"\n')
    found = cm.calibrate(tmp_path / "job.toml")
    assert "Set correct_slack = true" in found.notes[0]
    assert not any("--correct-slack" in note for note in found.notes)


@pytest.mark.slow
def test_replicates_may_each_have_their_own_slack():
    curves = [neo_hookean(0.05, 1.3, 100, toe=toe, seed=k) for k, toe in enumerate((0.005, 0.02, 0.04))]
    found = cm.calibrate(curves)
    assert promise(found, "--correct-slack")[1] < 0.3 * found.error
    assert holds(found.derived["shear_modulus"], 0.05)


@pytest.mark.slow
def test_entanglements_are_suggested_for_one_uniaxial_curve():
    path = FILES / "synthetic-entangled-uniaxial.csv"
    found, again = cm.calibrate(path), cm.calibrate(path, entanglement=True)
    assert promise(found, "--entanglement") == pytest.approx([0.0265, 0.0022], abs=1e-4)
    assert again.error == pytest.approx(0.0022, abs=1e-4)
    assert holds(found.derived["shear_modulus"], 0.027)
    assert holds(found.parameters["network_modulus"], again.material.network_modulus)
    assert rival_notes(again) == []
    held = cm.calibrate(path, fix={"entanglement_modulus": 0})
    assert not any("--entanglement" in note for note in (*again.notes, *held.notes))


@pytest.mark.slow
@pytest.mark.parametrize("to", [3, 0.5])
def test_true_stress_is_suspected_only_where_no_heading_denies_it(to):
    nominal = neo_hookean(0.2, to, 80, noise=0.001)
    true = cm.Curve(nominal.stretch, nominal.stress * nominal.stretch)
    found = cm.calibrate(replace(true, reading=ASSUMED_NOMINAL))
    assert promise(found, "--y-kind true-stress")[1] == pytest.approx(cm.calibrate(nominal).error, abs=1e-4)
    assert holds(found.derived["shear_modulus"], 0.2)
    assert not any("true-stress" in note for note in cm.calibrate(true).notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    "curve",
    [
        lambda: pull(noise=0.01, rows=10),
        lambda: pull(noise=0.01, rows=3000),
        lambda: pull(replace(SILICONE, segments=30), to=0.35, noise=0.01),
        lambda: neo_hookean(0.005, 1.15, 12, noise=0.01),
        lambda: neo_hookean(0.005, 0.8, 400, noise=0.01),
    ],
)
def test_clean_curves_raise_no_alarm(curve):
    found = cm.calibrate(replace(curve(), reading=ASSUMED_NOMINAL))
    assert rival_notes(found) == []
    assert not any(map(is_grave, found.notes))


@pytest.mark.slow
def test_true_stress_is_not_advised_where_it_would_not_lower_the_error():
    """Dividing by the stretch hides a misfit at the start of a long curve, which is no gain."""
    stretch = np.linspace(1, 7, 200)
    soft = cm.Material(network_modulus=0.19, segments=1.27, bond_stiffness=10.6)
    stress = soft.response(stretch)["stress"].to_numpy()
    stress = stress + 0.005 * stress.max() * np.sin(3 * np.log(stretch) ** 2)
    found = cm.calibrate(cm.Curve(stretch, stress, reading=ASSUMED_NOMINAL))
    assert not any("true-stress" in note for note in found.notes)


@pytest.mark.slow
@pytest.mark.parametrize("phase", range(4))
def test_a_slight_wave_on_a_long_curve_raises_no_alarm(phase):
    clean = pull(rows=300)
    wave = 0.004 * clean.peak_stress * np.cos(np.linspace(0, 9, 300) + phase * np.pi / 2)
    assert rival_notes(cm.calibrate(cm.Curve(clean.stretch, clean.stress + wave))) == []


@pytest.mark.slow
def test_a_curve_that_softens_from_no_load_is_not_called_preloaded():
    stretch = np.linspace(1, 1.3, 300)
    found = cm.calibrate(cm.Curve(stretch, np.sqrt(stretch - 1)), fix={"entanglement_modulus": 0})
    assert not any("With a free zero" in note for note in found.notes)
