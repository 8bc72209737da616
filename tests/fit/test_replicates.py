"""Replicates that each have their own parameters. All the curves are synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import chainmech as cm
from benchmarks.coverage import RUBBER, coverage
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.smooth.fit import fit_smooth
from chainmech.fit.statistics.mixed import fit_batch
from tests.fit.curves import ELASTIC, SILICONE, holds, pull, values, width
from tests.fit.test_rivals import promise

NAMES = (*ELASTIC, "bond_energy")


def batch(count, seed, scatter=(0.04, 0.04, 0.04, 0.1), material=SILICONE):
    """Materials whose geometric mean is exactly `material`, and the logarithms of their factors."""
    logarithms = np.random.default_rng(seed).normal(size=(count, len(NAMES))) * scatter
    logarithms -= logarithms.mean(axis=0)
    own = [dict(zip(NAMES, values(material, NAMES) * np.exp(x), strict=True)) for x in logarithms]
    return [replace(material, bulk_modulus=None, **x) for x in own], logarithms


def student_margin(samples):
    return stats.t.ppf(0.975, len(samples) - 1) * stats.sem(samples)


@pytest.mark.parametrize("seed", range(3))
def test_power_laws_that_are_well_measured_have_the_mean_of_their_own_fits(seed):
    random = np.random.default_rng(seed)
    truths = [2.0, 1.5] * np.exp(random.normal(0, 0.1, (4, 2)))
    places = [np.linspace(0.1, end, 40) for end in random.uniform(1, 3, 4)]
    measured = [a * x**p + random.normal(0, 1e-4, 40) for x, (a, p) in zip(places, truths, strict=True)]
    residuals = [
        lambda v, x=x, y=y: v["height"] * x ** v["power"] - y for x, y in zip(places, measured, strict=True)
    ]
    found = fit_batch(residuals, {"height": 1.0, "power": 1.0}, ["height", "power"], ["height"])
    assert list(found.mean.values()) == pytest.approx(stats.gmean(truths), rel=1e-3)
    assert found.deviations == pytest.approx(np.log(truths / stats.gmean(truths)), abs=1e-3)


@pytest.mark.parametrize(("count", "seed"), [(2, 0), (5, 1)])
def test_the_material_is_the_geometric_mean_with_students_interval(count, seed):
    materials, logarithms = batch(count, seed)
    curves = [pull(material, rows=400) for material in materials]
    found = cm.calibrate(curves, rupture=True)
    assert values(found.material, NAMES) == pytest.approx(values(SILICONE, NAMES), rel=0.003)
    for name, own in zip(NAMES, logarithms.T, strict=True):
        below = np.log(found.parameters[name].value / found.parameters[name].low)
        assert below == pytest.approx(student_margin(own), rel=0.03)
    for fitted, curve, material in zip(found.curves, curves, materials, strict=True):
        assert fitted.bond_energy == pytest.approx(material.bond_energy, rel=0.005)
        assert fitted.table["stress"].to_numpy() == pytest.approx(curve.stress)
        mean = replace(found.material, bond_energy=None).response(curve.stretch)["stress"].to_numpy()
        assert fitted.table["model"].to_numpy() == pytest.approx(mean)
    breaks = [curve.stretch[-1] for curve in curves]
    assert found.material.ideal_strength().stretch == pytest.approx(np.mean(breaks), rel=0.003)


def test_the_alternatives_and_the_covariance_are_those_of_the_specimens_mean():
    materials, logarithms = batch(6, 2)
    found = cm.calibrate([pull(material, rows=400) for material in materials], rupture=True)
    for name in NAMES:
        reached, parameter = [getattr(m, name) for m in found.alternatives], found.parameters[name]
        assert (min(reached), max(reached)) == pytest.approx((parameter.low, parameter.high), rel=0.01)
    strengths = np.log([material.ideal_strength().stress for material in materials])
    predicted = np.log([material.ideal_strength().stress for material in found.alternatives])
    assert np.ptp(predicted) / 2 == pytest.approx(student_margin(strengths), rel=0.25)
    covariance = found.covariance.loc[list(NAMES), list(NAMES)].to_numpy()
    spreads = np.sqrt(np.diag(covariance))
    assert covariance / np.outer(spreads, spreads) == pytest.approx(np.corrcoef(logarithms.T), abs=0.03)


@pytest.mark.slow
def test_a_scatter_of_the_section_leaves_the_chains_and_their_strength_sharp():
    factors = np.array([0.92, 0.97, 1.0, 1.04, 1.08])
    curves = [pull(rows=400, noise=0.002, seed=seed) for seed in range(5)]
    found = cm.calibrate([cm.Curve(c.stretch, c.stress * x) for c, x in zip(curves, factors, strict=True)])
    margin = student_margin(np.log(factors))
    assert width(found.parameters["network_modulus"]) / 2 == pytest.approx(margin, rel=0.05)
    assert width(found.parameters["segments"]) / 2 < 0.1 * margin


@pytest.mark.slow
def test_nearly_linear_replicates_fix_only_the_shear_modulus():
    materials, _ = batch(4, 3, material=RUBBER)
    found = cm.calibrate([pull(m, to=2.0, noise=0.01, seed=k) for k, m in enumerate(materials)])
    assert found.parameters["bond_stiffness"].status == found.parameters["segments"].status == "undetermined"
    margin = student_margin(np.log([material.shear_modulus for material in materials]))
    assert holds(found.derived["shear_modulus"], RUBBER.shear_modulus)
    assert width(found.derived["shear_modulus"]) / 2 == pytest.approx(margin, rel=0.3)


@pytest.mark.slow
def test_a_single_curve_of_another_mode_is_taken_to_scatter_as_the_replicates_do():
    materials, _ = batch(8, 4)
    curves = [pull(material, rows=100) for material in materials]
    alone = cm.calibrate(curves).parameters["segments"]
    mixed = cm.calibrate([*curves, pull(mode="equibiaxial", rows=100)]).parameters["segments"]
    assert mixed.value == pytest.approx(SILICONE.segments, rel=0.003)
    assert width(mixed) > width(alone)


@pytest.mark.slow
def test_replicates_do_not_hide_test_modes_that_disagree():
    materials, _ = batch(3, 5, material=replace(SILICONE, entanglement_modulus=0.2))
    ends = {"uniaxial": 2.8, "equibiaxial": 2.0}
    curves = [pull(m, mode=mode, to=to) for m in materials for mode, to in ends.items()]
    found, again = cm.calibrate(curves), cm.calibrate(curves, entanglement=True)
    assert holds(again.parameters["entanglement_modulus"], 0.2)
    assert values(again.material) == pytest.approx(values(SILICONE), rel=0.01)
    assert promise(found, "--entanglement") == pytest.approx([found.error, again.error], abs=1e-4)


@pytest.mark.slow
def test_a_poor_fit_is_put_down_to_the_scatter_only_if_that_is_its_cause():
    moduli = (0.2, 0.26, 0.34)
    apart = cm.calibrate([pull(replace(SILICONE, network_modulus=x, bulk_modulus=None)) for x in moduli])
    assert "The replicates differ: without their scatter the error is 0.0 %" in apart.notes[0]
    unlike = cm.calibrate([pull(), pull(RUBBER)])
    assert any("The fit is poor" in note and "The replicates differ" not in note for note in unlike.notes)
    assert unlike.error < 0.5  # their geometric mean would miss by more than the peak


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0.0, 0.01])
def test_a_joint_fit_finds_the_ends_of_the_intervals_at_two_standard_deviations(noise):
    materials, _ = batch(5, 6)
    curves = tuple(pull(m, rows=200, noise=noise, seed=k) for k, m in enumerate(materials))
    smooth = fit_smooth(Recipe(curves=curves, rupture=(True,) * 5, name="batch"))
    best = np.sum(smooth.deviations(smooth.found.values) ** 2)
    for name in (*ELASTIC, "shear_modulus"):
        for end in smooth.found.intervals[name]:
            assert np.sqrt(np.sum(smooth.deviations(end.values) ** 2) - best) == pytest.approx(1.96, rel=0.2)
            tested = smooth.as_tested(end.values)
            assert tested["segments"] == pytest.approx(smooth.found.values["segments"], rel=0.02)


@pytest.mark.slow
def test_the_intervals_of_a_few_scattered_labs_hold_the_truth():
    assert coverage("Three replicates, soft gel, scatter of 8 %", 10, seed=3).mean() >= 0.85
