"""Slack, preload and warnings."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmech as cm
from chainmech.lab.reader import read_force_curves
from tests.lab.samples import FORCE, PLAIN, SIZES, STRAIN, STRESS, TRAVEL, law, rows, write

GRIPS = np.linspace(1, 4, 1500)


def pulled(rest, noise=0.0, seed=0, hardening=0.0):
    """The load on a strip that is just taut when the grips have reached `rest`."""
    stretch = np.maximum(GRIPS / rest, 1)
    stress = law(stretch) * (1 + hardening * (stretch**2 + 2 / stretch - 3))
    return GRIPS, stress + noise * np.random.default_rng(seed).standard_normal(len(GRIPS))


@settings(max_examples=30)
@given(
    st.floats(1.02, 1.6) | st.floats(0.93, 0.98),
    st.sampled_from([0, 0.001]),
    st.integers(0, 99),
    st.sampled_from([0, 0.3]),
)
def test_slack_and_preload_are_pointed_out_and_corrected_only_when_asked(rest, noise, seed, hardening):
    data = pulled(rest, noise, seed, hardening)
    (plain,), (corrected,) = cm.read_curves(data), cm.read_curves(data, correct_slack=True)
    assert np.array_equal(plain.stretch, GRIPS)
    assert any(
        ("slack" if rest > 1 else "preloaded") in note and "--correct-slack" in note for note in plain.notes
    )
    np.testing.assert_allclose(corrected.stretch, GRIPS / rest, rtol=0.005)
    assert corrected.stretch[corrected.used].min() >= 1
    assert sum(corrected.left_out.values()) == (~corrected.used).sum()


@settings(max_examples=30)
@given(st.sampled_from([0, 0.002, 0.02, 0.05]), st.integers(0, 999), st.sampled_from([0, 0.3, 3]))
def test_a_taut_specimen_gets_no_note(noise, seed, hardening):
    assert cm.read_curves(pulled(1, noise, seed, hardening))[0].notes == ()


def test_slack_in_a_notched_test():
    travel = np.linspace(0, 20, 400)
    (curve,) = read_force_curves((travel, np.maximum(0.6 * (travel - 2), 0)), correct_slack=True)
    assert curve.peak_displacement == pytest.approx(18)


@pytest.mark.parametrize(("unit", "warned"), [("GPa", True), ("MPa", False), ("kPa", False), ("Pa", True)])
def test_a_modulus_that_no_elastomer_has(tmp_path, unit, warned):
    (curve,) = cm.read_curves(write(tmp_path, PLAIN), y_unit=unit)
    assert any("Check the units" in note for note in curve.notes) == warned


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Standard,ISO 37\nCrosshead (mm),Load (N)\n" + rows(TRAVEL, FORCE), "is a dumbbell"),
        ("Tensile strain (Displacement) (%),Load (N)\n" + rows(100 * STRAIN, FORCE), "On a dumbbell"),
        ("Standard,ISO 37\nExtensometer (mm),Load (N)\n" + rows(TRAVEL, FORCE), None),
    ],
    ids=["dumbbell", "shape unknown", "extensometer"],
)
def test_crosshead_strain(tmp_path, text, words):
    notes = [note for note in cm.read_curves(write(tmp_path, text), **SIZES)[0].notes if "dumbbell" in note]
    assert [words in note for note in notes] == [True] * bool(words)


def test_every_assumption_is_stated(tmp_path):
    path = write(tmp_path, "strain,stress\n" + rows(STRAIN, STRESS), "pure_shear.csv")
    notes = " ".join(cm.read_curves(path, area=3)[0].notes)
    for words in ("--x-unit %", "--y-unit", "cross-section is not used", "--planar"):
        assert words in notes
