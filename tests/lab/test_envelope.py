"""The first loading and the break, on synthetic histories whose truth is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmech as cm
from tests.lab.samples import STRESS, STRETCH, law

SEEDS, NOISE = st.integers(0, 10_000), st.sampled_from([0, 0.001, 0.01, 0.03])


def history(*turns, step=0.002):
    legs = zip((1, *turns), turns, strict=False)
    return np.concatenate([np.linspace(a, b, int(abs(b - a) / step) + 2)[1:] for a, b in legs])


def softened(stretch):
    """Below the largest stretch so far, the load is lower than it was at first."""
    return law(stretch) * (1 - 0.4 * np.tanh(5 * (np.maximum.accumulate(stretch) - stretch)))


def noisy(values, level, seed):
    return values + level * np.abs(values).max() * np.random.default_rng(seed).standard_normal(len(values))


@settings(max_examples=60)
@given(
    SEEDS,
    NOISE,
    st.sampled_from([0, 0.0005, 0.002]),
    st.sampled_from([40, 300, 5000]),
    st.sampled_from([4.0, 0.4]),
)
def test_noise_alone_is_neither_unloading_nor_a_break(seed, level, jitter, count, end):
    stretch = np.linspace(1, end, count)
    curve = cm.Curve(noisy(stretch, jitter, seed + 1), noisy(law(stretch), level, seed))
    assert curve.used.all()
    assert not curve.ruptured


@settings(max_examples=40)
@given(SEEDS, NOISE, st.lists(st.floats(1.2, 3.5), min_size=1, max_size=4))
def test_cycles_leave_the_first_loading_without_bias(seed, level, peaks):
    stretch = history(*(turn for peak in peaks for turn in (peak, 1)), 4, 1)
    curve = cm.Curve(stretch, noisy(softened(stretch), level, seed))
    error = (curve.stress - law(stretch))[curve.used]
    assert abs(error.mean()) <= 4 * level * law(4) / np.sqrt(len(error)) + 1e-12
    assert np.diff(stretch[curve.used]).max() < 0.02
    assert stretch[curve.used].max() > 3.95
    assert not curve.ruptured


@settings(max_examples=80)
@given(
    SEEDS,
    NOISE,
    st.sampled_from([1, 2, 30, 3000]),
    st.sampled_from([0, 0.05, 0.3]),
    st.sampled_from([-1, 0, 1]),
)
def test_a_break_is_found_whatever_follows(seed, level, rows, left, moving):
    pull = np.linspace(1, 4, 1000)
    tail = np.maximum(4.003 + moving * 0.003 * np.arange(rows), 1)
    stress = np.r_[law(pull), np.full(rows, left * law(4))]
    curve = cm.Curve(np.r_[pull, tail], noisy(stress, level, seed))
    assert curve.ruptured
    assert not curve.used[1000:].any()
    assert curve.used[:980].all()


def test_a_jolt_at_the_reversal_is_no_break():
    stretch = history(3, 1)
    stress = softened(stretch)
    stress[np.argmax(stretch) + np.array([-1, 0, 1])] *= [0.96, 0.87, 0.93]
    assert not cm.Curve(stretch, stress).ruptured


@pytest.mark.parametrize("then", [(), (1,), (4,)])
def test_relaxation_at_a_hold_is_no_break(then):
    pull, after = history(3), history(3, *then)[len(history(3)) :]
    sinking = law(3) * (0.55 + 0.45 * np.exp(-np.arange(1, 801) / 100))
    curve = cm.Curve(
        np.r_[pull, np.full(800, 3.0), after],
        np.r_[law(pull), sinking, law(after) * (1 if then == (4,) else 0.55)],
    )
    assert not curve.ruptured
    assert curve.used[: len(pull)].all()
    assert curve.used[len(pull) : len(pull) + 800].sum() < 10


def test_a_yield_drop_is_no_break():
    stretch = history(4)
    assert cm.Curve(stretch, law(stretch) + 0.8 * np.exp(-(((stretch - 1.3) / 0.1) ** 2))).used.all()


def test_an_extensometer_that_springs_back():
    curve = cm.Curve(np.r_[STRETCH, 1.4, 1.1, 1.1], np.r_[STRESS, 0.02, 0, 0])
    assert (curve.ruptured, curve.left_out) == (True, {"after the break": 3})


def test_closing_zeros_a_stale_start_and_a_glitch():
    stress = np.r_[1.5, 1.5, 1.5, STRESS, 0]
    stress[40] = 9
    curve = cm.Curve(np.r_[1, 1, 1, STRETCH, 1], stress)
    assert curve.left_out == {"closing zeros": 1, "glitches": 1, "stale load at the start": 3}
    assert (curve.peak_stress, curve.ruptured) == (STRESS[-1], False)


def test_compression_with_unloading():
    stretch = history(0.5, 1)
    curve = cm.Curve(stretch, law(stretch))
    assert np.array_equal(curve.used, np.arange(len(stretch)) <= np.argmin(stretch))
    assert curve.peak_stress == law(0.5)


def test_compression_and_then_tension_both_count():
    stretch = history(0.6, 3)
    used = cm.Curve(stretch, law(stretch)).used
    assert used[: np.argmin(stretch)].all()
    assert used[stretch > 1.01].all()


@pytest.mark.parametrize("order", [np.arange(81)[::-1], np.random.default_rng(1).permutation(81)])
def test_a_table_in_any_order_counts_whole(order):
    curve = cm.Curve(STRETCH[order], STRESS[order])
    assert curve.used.all()
    assert not curve.ruptured
