import numpy as np
import pytest

import chainmech as cm
from chainmech.lab.curve import ForceCurve
from tests.fit.curves import agrees

THERMAL = 1.380649e-2 * 298.15  # pN·nm
TRUTH = {"contour_length": 120, "kuhn_length": 0.6, "segments": 200, "bond_stiffness": 800}


def molecule(contour=120.0, offset=15.0, noise=0.0, rows=80):
    """Extension and force from the closed form in β, which needs no solver."""
    beta = np.geomspace(0.3, 150, rows)
    x = 1 / np.tanh(beta) - 1 / beta
    bond = (1 + np.sqrt(1 + 4 * x * beta / 800)) / 2
    force = THERMAL / 0.6 * beta / bond + offset + np.random.default_rng(0).normal(0, noise, rows)
    return contour * x * bond, force


def curve(x, y, force_unit="pN"):
    return ForceCurve(x, y, length_unit="nm", force_unit=force_unit)


def found_values(found):
    return {name: found.parameters[name].value for name in TRUTH}


@pytest.mark.parametrize(("factor", "unit"), [(1, "pN"), (-1, "pN"), (-1e-3, "nN")])
def test_a_chain_is_recovered_in_either_sign_and_unit(factor, unit):
    x, y = molecule()
    found = cm.calibrate_chain(curve(x, factor * y, unit))
    assert found_values(found) == pytest.approx(TRUTH, rel=1e-5)
    assert found.parameters["force_offset"].value == pytest.approx(15, abs=1e-3)


def test_intervals_hold_the_truth_and_the_error_is_over_the_force_range():
    x, y = molecule(noise=5, offset=500)
    found = cm.calibrate_chain(curve(x, y))
    assert all(agrees(found.parameters[name], value) for name, value in TRUTH.items())
    assert found.error == pytest.approx(5 / np.ptp(y), rel=0.15)


def test_molecules_share_their_bonds_but_not_their_lengths():
    found = cm.calibrate_chain([curve(*molecule(240, -20)), curve(*molecule(60, 5))])
    assert found_values(found) == pytest.approx(TRUTH, rel=1e-5)
    assert [c.contour_length for c in found.curves] == pytest.approx([240, 60], rel=1e-5)
    assert [c.force_offset for c in found.curves] == pytest.approx([-20, 5], abs=1e-3)


def test_rows_after_the_chain_lets_go_are_not_fitted():
    x, y = molecule()
    found = cm.calibrate_chain(curve(np.r_[x, x[-1] + np.arange(1, 41)], np.r_[y, np.full(40, 15.0)]))
    assert found.curves[0].rows == len(x)
    assert found_values(found) == pytest.approx(TRUTH, rel=1e-5)


@pytest.mark.parametrize(
    "fix",
    [
        {"kuhn_length": "600 pm"},
        {"segments": 200},
        {"contour_length": 120, "segments": 200, "force_offset": 15},
    ],
)
def test_fixed_values_are_held(fix):
    found = cm.calibrate_chain(curve(*molecule()), fix=fix)
    assert {found.parameters[name].status for name in fix} == {"fixed"}
    assert found_values(found) == pytest.approx(TRUTH, rel=1e-5)


def test_the_kuhn_length_scales_with_the_temperature():
    found = cm.calibrate_chain(curve(*molecule()), fix={"temperature": 2 * 298.15})
    assert found.parameters["kuhn_length"].value == pytest.approx(1.2, rel=1e-5)


@pytest.mark.parametrize(
    ("source", "fix", "message"),
    [
        (curve(*molecule(rows=5)), None, "too few points"),
        (ForceCurve(*molecule()), None, "no molecule"),
        (curve(np.arange(9.0), np.ones(9)), None, "never changes"),
        (curve(*molecule()), {"kuhn_length": -1}, "must be positive"),
        (curve(*molecule()), {"kuhn_length": 1, "segments": 9, "contour_length": 9}, "at most two"),
        ([], None, "from 1 to 20"),
    ],
)
def test_bad_input_is_refused_with_its_cause(source, fix, message):
    with pytest.raises(cm.InputError, match=message):
        cm.calibrate_chain(source, fix=fix)
