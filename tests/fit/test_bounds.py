"""What sits on a bound is undetermined, and so is whatever trades off against it."""

import numpy as np
import pytest

import chainmech as cm
from chainmech.fit.statistics.estimate import estimate
from chainmech.fit.statistics.least_squares import Problem, Variable
from tests.fit.curves import holds, pull


@pytest.mark.parametrize(("wanted", "stuck"), [(0.9, True), (1.5, False)])
def test_only_what_moves_with_a_stuck_variable_is_undetermined(wanted, stuck):
    """The data give a, the product a b, and c. The bound is a ≥ 1."""

    def residual(v):
        return 20 * np.log([v["a"] / wanted, v["a"] * v["b"] / 6, v["c"] / 3])

    variables = (Variable("a", 1, 100, hard_least=True), Variable("b", 0.01, 100), Variable("c", 0.01, 100))
    functions = {"product": lambda v: v["a"] * v["b"], "ratio": lambda v: v["c"] / v["b"]}
    found = estimate(Problem(variables, residual), None, [{"a": 2, "b": 2, "c": 2}], functions)
    is_open = {name for name, x in found.parameters.items() if x.status == "undetermined"}
    assert is_open == ({"a", "b", "ratio"} if stuck else set())


@pytest.mark.slow
def test_chains_on_their_bound_leave_the_shear_modulus_and_a_material_that_fits():
    truth = cm.Material(network_modulus=0.2, segments=1, bond_stiffness=30)
    found = cm.calibrate(pull(truth, to=3), rupture=True)
    known = {**found.parameters, **found.derived}
    for name in ("segments", "network_modulus", "chain_density", "bond_energy"):
        assert known[name].status == "undetermined"
    assert holds(known["shear_modulus"], truth.shear_modulus)
    assert found.error < 1e-4
    assert "segments" not in found.covariance
    (note,) = [note for note in found.notes if "sits on its bound of 1" in note]
    assert "network_modulus" in note.brief and "shear modulus" in note.brief


def test_short_chains_that_are_off_the_bound_stay_determined():
    truth = cm.Material(network_modulus=0.19, segments=1.27, bond_stiffness=10.6)
    found = cm.calibrate(pull(truth, to=7, rows=300, noise=0.003))
    assert holds(found.parameters["segments"], 1.27) and holds(found.parameters["network_modulus"], 0.19)


def test_an_absent_term_is_undetermined_but_the_network_is_not():
    curves = [pull(), pull(mode="equibiaxial")]
    stiffer = cm.Curve(curves[0].stretch, 1.01 * curves[0].stress)  # which only a negative G_e could follow
    found = cm.calibrate([stiffer, curves[1]], entanglement=True)
    assert found.parameters["entanglement_modulus"].status == "undetermined"
    assert found.parameters["network_modulus"].status == "fitted"
    assert any("sits on its bound of 0" in note for note in found.notes)


def test_a_function_that_is_proportional_to_a_variable_gets_its_exact_profile():
    """The data give ln a and ln b to ±0.5 each, so they give ln(a b) to ±0.5 √2."""
    variables = (Variable("a", 1e-6, 1e6), Variable("b", 1e-6, 1e6))
    problem = Problem(variables, lambda v: 2 * np.log([v["a"] / 2, v["b"] / 3]))
    found = estimate(problem, None, [{"a": 1, "b": 1}], {"product": lambda v: v["a"] * v["b"]})
    ends = np.log([end.bound / 6 for end in found.intervals["product"]])
    assert ends == pytest.approx(1.96 * 0.5 * np.sqrt(2) * np.array([-1, 1]), rel=0.01)
