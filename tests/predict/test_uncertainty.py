"""The method of the intervals, without a simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import chainmech as cm
from chainmech.predict.uncertainty.budget import Budget, Uncertainty
from chainmech.predict.uncertainty.parameters import Margin
from chainmech.predict.uncertainty.response import Loaded
from chainmech.predict.uncertainty.scatter import Spread
from chainmech.predict.uncertainty.traits import equivalent_strain
from tests.fit.curves import SILICONE, pull

EXACT = Margin(0.0, 0.0)


def budget(calibration, strain=None, kind="load"):
    """That of uniform tension at this `strain`, or at its break."""
    uncertainty = Uncertainty(calibration, None)
    loaded = Loaded(strain or uncertainty.best.tension.ideal_strain, strain is None)
    return uncertainty.budget(uncertainty.response(kind, loaded, {}), EXACT)


def textbook(samples):
    """The half-width of the prediction interval of a normal sample."""
    count = len(samples)
    return stats.t.ppf(0.975, count - 1) * np.std(samples, ddof=1) * math.sqrt(1 + 1 / count)


def scaled(curve, factor):
    return cm.Curve(curve.stretch, factor * curve.stress, mode=curve.mode)


@pytest.mark.slow
def test_replicates_that_differ_in_stiffness_give_the_textbook_interval():
    logs = np.array([-0.04, 0.01, 0.03, -0.01, 0.02])
    calibration = cm.calibrate([scaled(pull(rows=1000), math.exp(x)) for x in logs], rupture=True)
    for strain in (0.3, None):
        assert budget(calibration, strain).total == pytest.approx([textbook(logs)] * 2, rel=0.05)
    assert max(budget(calibration, kind="travel").total) < 0.1 * textbook(logs)  # all broke at one stretch


@pytest.mark.slow
def test_replicates_that_differ_in_their_break_give_the_textbook_interval():
    curves = [pull(replace(SILICONE, bond_energy=x), rows=1000) for x in (2.5, 2.8, 2.9, 3.1, 3.4)]
    calibration = cm.calibrate(curves, rupture=True)
    stresses, strains = np.log([(curve.stress[-1], curve.stretch[-1] - 1) for curve in curves]).T
    assert budget(calibration).total == pytest.approx([textbook(stresses)] * 2, rel=0.08)
    assert budget(calibration, kind="travel").total == pytest.approx([textbook(strains)] * 2, rel=0.08)
    assert max(budget(calibration, 0.3).total) < 0.002  # and all were equally stiff


def test_one_specimen_is_as_likely_to_be_off_as_the_next():
    shares = budget(cm.calibrate(pull(), rupture=True), 0.3).shares
    assert shares["scatter"].above == pytest.approx(1.96 * 0.03, rel=0.01)
    assert shares["parameters"].above == pytest.approx(shares["scatter"].above, rel=0.01)
    assert shares["misfit"].above < 1e-3


@pytest.mark.slow
def test_a_model_that_misses_one_mode_shows_as_misfit():
    calibration = cm.calibrate([pull(to=1.8), scaled(pull(to=1.8, mode="planar"), 1.2)])
    # The fit passes between the two, and so misses each by about half of their gap.
    assert budget(calibration, 0.5).shares["misfit"].above == pytest.approx(1.96 * math.log(1.2) / 2, rel=0.2)


@pytest.mark.slow
def test_an_undetermined_parameter_opens_the_interval_only_where_it_matters():
    calibration = cm.calibrate(pull(replace(SILICONE, segments=20), to=1.5, noise=0.005))
    assert calibration.parameters["segments"].high is None
    within, beyond = budget(calibration, 0.3), budget(calibration, 6.0)
    assert not within.unbounded and max(within.total) < 0.1
    assert beyond.unbounded and math.inf in beyond.total


@given(st.floats(1.01, 8))
def test_equivalent_strains_have_the_same_chain_stretch(stretch):
    assert equivalent_strain(stretch, stretch**-0.5) == pytest.approx(stretch - 1, rel=1e-3)
    same = 1 + equivalent_strain(stretch, stretch)
    assert same**2 + 2 / same == pytest.approx(2 * stretch**2 + stretch**-4, rel=1e-3)


@settings(max_examples=30)
@given(st.lists(st.lists(st.floats(-1, 1), min_size=2, max_size=6), min_size=1, max_size=3))
def test_the_pooled_spread_is_that_of_an_analysis_of_variance(groups):
    residuals = np.concatenate([np.array(group) - np.mean(group) for group in groups])
    freedom = len(residuals) - len(groups)
    expected = stats.t.ppf(0.975, freedom) * math.sqrt(residuals @ residuals / freedom)
    assert Spread.within(groups).margin == pytest.approx(expected, abs=1e-9)


@given(st.floats(0.05, 20), st.sampled_from([0.0, 1.0]), st.sampled_from([-1, 1]), st.floats(0, 2))
def test_an_interval_holds_its_value_in_tension_and_compression(size, at_rest, sign, margin):
    value = at_rest + sign * size / (1 + size if at_rest else 1)
    closed = Budget({"scatter": Margin(margin, margin)}, {}, ()).interval(value, at_rest)
    assert closed.low - 1e-12 <= value <= closed.high + 1e-12
    assert closed.low >= 0 or not at_rest
    outwards = Budget({"scatter": Margin(margin, math.inf)}, {}, ()).interval(value, at_rest)
    assert (outwards.high if sign > 0 else outwards.low) is None
