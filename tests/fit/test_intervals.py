from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import chainmech as cm
from chainmech.fit.statistics.estimate import estimate
from chainmech.fit.statistics.least_squares import Problem, Variable
from chainmech.fit.statistics.noise import Noise
from chainmech.fit.statistics.observations import Series, condense
from tests.fit.curves import ELASTIC, SILICONE, pull, width


def series(x, y):
    return Series(x, y, 1.0, np.full(len(x), 1 / len(x)), np.ones(len(x)), "line", "line", 0)


def test_a_straight_line_has_the_textbook_interval():
    x, ratios = np.linspace(0, 1, 30), []
    variables = (Variable("slope", 1e-3, 1e3), Variable("start", -9, 9, linear=True))
    for seed in range(7):
        line = series(x, 0.5 + 2 * x + np.random.default_rng(seed).normal(0, 0.05, len(x)))
        problem = Problem(variables, lambda v, line=line: line.residual(v["start"] + v["slope"] * x))
        slope = estimate(problem, [line], [{"slope": 1, "start": 0}], {}).parameters["slope"]
        textbook = stats.linregress(x, line.measured)
        assert slope.value == pytest.approx(textbook.slope, rel=1e-6)
        ratios.append((slope.high - slope.low) / (2 * stats.t.ppf(0.975, 28) * textbook.stderr))
    assert np.median(ratios) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("memory", [0, 0.05])
def test_the_noise_bound_holds_about_95_times_in_100(memory):
    x = np.linspace(0, 1, 200)
    root = np.linalg.cholesky(np.exp(-np.abs(x[:, None] - x) / (memory + 1e-9)))
    slopes = np.vander(x, 3) / np.sqrt(len(x))
    solver, held = np.linalg.pinv(slopes), []
    for seed in range(80):
        error = 0.01 * root @ np.random.default_rng(seed).normal(size=len(x)) / np.sqrt(len(x))
        noise = Noise([series(x, x - error * np.sqrt(len(x)))], error - slopes @ solver @ error, slopes)
        held += [abs(row @ error) / np.linalg.norm(row) < noise.reach(row) for row in solver]
    assert 0.88 <= np.mean(held) <= 0.99


def test_a_faster_logger_does_not_shrink_the_interval_of_a_smooth_misfit():
    def interval(rows):
        curve = pull(rows=rows)
        wavy = cm.Curve(curve.stretch, curve.stress + 0.01 * np.sin(9 * (curve.stretch - 1)))
        return width(cm.calibrate(wavy).parameters["segments"])

    assert interval(20_000) == pytest.approx(interval(200), rel=0.2)


def test_the_scatter_of_replicates_is_students():
    moduli = 0.259 * np.array([0.95, 0.98, 1.0, 1.03, 1.04])
    curves = [pull(replace(SILICONE, network_modulus=g, bulk_modulus=None), to=2.8) for g in moduli]
    found = cm.calibrate(curves).parameters["network_modulus"]
    margin = stats.t.ppf(0.975, 4) * stats.sem(moduli)
    assert (found.high - found.low) / 2 == pytest.approx(margin, rel=0.1)


def test_a_replicate_that_goes_farthest_counts_as_in_the_jackknife():
    lines = []
    for k, (end, stiffness) in enumerate([(1, 1.05), (1.1, 0.98), (1.2, 1.0), (2, 0.85)]):
        x = np.linspace(0.1, end, 20)
        lines.append(replace(series(x, stiffness * x), specimen=k))

    def slope(some):
        return sum(s.position @ s.measured for s in some) / sum(s.position @ s.position for s in some)

    slopes = np.concatenate([s.position * np.sqrt(s.weight) for s in lines])
    residual = np.concatenate([s.residual(slope(lines) * s.position) for s in lines])
    without = [slope(lines[:k] + lines[k + 1 :]) for k in range(4)]
    noise = Noise(lines, residual, slopes[:, None])
    noise._most = 0.0  # leaves only the bound between specimens
    found = noise.reach(slopes) / np.linalg.norm(slopes)
    assert found == pytest.approx(stats.t.ppf(0.975, 3) * np.sqrt(3 * np.var(without)))


def test_the_ends_of_the_intervals_still_fit_and_the_covariance_agrees_with_them():
    curve = pull(noise=0.01)
    found = cm.calibrate(curve, rupture=True)
    for material in found.alternatives:
        stress = replace(material, bond_energy=None).response(curve.stretch)["stress"]
        assert np.sqrt(np.mean((stress - curve.stress) ** 2)) < 1.3 * found.error * curve.peak_stress
    assert np.linalg.eigvalsh(found.covariance).min() > 0
    for name in ELASTIC:
        reached = [getattr(material, name) for material in found.alternatives]
        parameter = found.parameters[name]
        assert (min(reached), max(reached)) == pytest.approx((parameter.low, parameter.high), rel=0.03)
        assert 3.92 * found.covariance.loc[name, name] ** 0.5 == pytest.approx(width(parameter))


def test_condensed_rows_have_the_fit_of_all_the_rows():
    random = np.random.default_rng(0)
    x = random.uniform(size=20_000) ** 3
    y = np.exp(x) + random.normal(0, 0.01, len(x))
    cells = condense([x], [y])
    assert len(cells.rows) <= 256
    weighted = np.polyfit(cells.imposed[0], cells.measured[0], 1, w=np.sqrt(cells.rows))
    assert weighted == pytest.approx(np.polyfit(x, y, 1), rel=1e-4)
