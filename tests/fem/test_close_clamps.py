"""A strip between clamps that are closer than ℓ is stronger than the material, and rightly so.

The clamps hold the damage at zero, so its gradient energy resists any damage between them. Far from its ends
a wide strip is in planar tension, and that one-dimensional problem is solved here without finite elements.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.optimize import minimize_scalar
from scipy.optimize.elementwise import find_root

import chainmech as cm
from tests.fem.parts import SILICONE


def excess_driving(stress, damage):
    """H/(ε_R^f/2) of material with the given damage, under a nominal stress in planar tension."""

    def state(stretch, d):
        return SILICONE.state(np.stack([np.ones_like(stretch), stretch], -1)[..., None] * np.eye(2), d)

    damage = np.clip(damage, 0, 0.99)
    found = find_root(lambda x, d: state(x, d).piola[..., 1, 1] - stress, (1.0, 1e4), args=(damage,))
    return np.maximum(2 * state(found.x, damage).driving_energy / SILICONE.scission_energy - 1, 0)


def layer_strength(height):
    """The greatest stress at which ℓ² d″ = d − (1 − d) H/(ε_R^f/2) can hold, with d = 0 at the clamps."""
    y = np.linspace(0, height / 2, 30)

    def stress_with(middle):
        def slopes(_, d, stress):
            return [d[1], (d[0] - (1 - d[0]) * excess_driving(stress[0], d[0])) / SILICONE.length_scale**2]

        def ends(centre, clamp, _):
            return [centre[0] - middle, centre[1], clamp[0]]

        parabola = [middle * (1 - (2 * y / height) ** 2), -8 * middle * y / height**2]
        found = solve_bvp(slopes, ends, y, parabola, p=[2 * SILICONE.ideal_strength().stress])
        assert found.success
        return found.p[0]

    return -minimize_scalar(lambda d: -stress_with(d), bounds=(0.1, 0.6), options={"xatol": 0.01}).fun


@pytest.fixture(scope="module")
def strength():
    return layer_strength(0.6)


def test_a_plain_strip_has_the_strength_of_the_layer(strength):
    strip = cm.PureShear(width=5, height=0.6, notch_depth=0)
    result = cm.simulate(SILICONE, strip, until="peak", accuracy="fine", fields=False)
    assert strength > 1.75 * SILICONE.ideal_strength("planar").stress
    assert result.peak_stress == pytest.approx(strength, rel=0.02)


@pytest.mark.parametrize(("accuracy", "excess"), [("draft", 0.06), ("fine", 0.04)])
def test_a_notched_strip_has_that_strength_in_its_ligament(strength, accuracy, excess):
    """It carries a little more, since the flanks beside the root share the load."""
    strip = cm.PureShear(width=5, height=0.6, notch_depth=1)
    result = cm.simulate(SILICONE, strip, accuracy=accuracy, fields=False)
    assert 1 < result.peak_stress / (0.8 * strength) < 1 + excess
    assert result.onset_stretch < result.rupture_stretch
    assert abs(result.final_stress) < 0.02 * result.peak_stress
    assert result.status == "finished" and result.energy_error < 0.03
    assert any("stronger than the material" in note for note in result.notes)


def test_the_same_strip_is_weaker_than_the_material_when_the_length_scale_is_small():
    strip = cm.PureShear(width=5, height=0.6, notch_depth=1)
    result = cm.simulate(replace(SILICONE, length_scale=0.0625), strip, until="peak", fields=False)
    assert result.peak_stress < 0.8 * SILICONE.ideal_strength().stress and not result.notes
