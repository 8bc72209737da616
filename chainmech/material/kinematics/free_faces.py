"""States in which the material finds its own volume, because faces are free of stress.

With z = J^(1/3), both plane stress and uniaxial stress give invariants of the form

    Ī₁ = held/z² + free zᵐ        Ī₂ = held′ z² + free′/zᵐ

where "held" sums over the directions whose stretch is given, and m is 4 for one free direction and 1 for two.
The energy is convex in ln J, so one guarded Newton iteration finds the stress-free state.
"""

import math
from typing import NamedTuple

from chainmech.base.compiled import kernel
from chainmech.material.energy import Constants, Dilatation, Distortion, dilatation, distortion


class Relaxed(NamedTuple):
    """The state with free faces. The four sums are the terms of Ī₁ and Ī₂ at its volume."""

    log_volume: float
    z: float
    held_first: float
    free_first: float
    held_second: float
    free_second: float
    curvature: float  # ∂²ψ/∂(ln J)²
    shape: Distortion
    bulk: Dilatation


@kernel
def _relax(
    c: Constants,
    g: float,
    sums: tuple[float, float, float, float],
    one_free: bool,
    log_volume: float,
    beta: float,
    tolerance: float,
) -> Relaxed:
    power, third = (4.0 / 3.0 if one_free else 1.0 / 3.0), 2.0 / 3.0
    low, high = -math.inf, math.inf
    for iteration in range(200):
        z = math.exp(log_volume * (1.0 / 3.0))
        square = z * z
        lift = square * square if one_free else z
        a, b, p, q = sums[0] / square, sums[1] * lift, sums[2] * square, sums[3] / lift
        shape = distortion(c, g, a + b, p + q, beta)
        bulk = dilatation(c, g, square * z)
        first_rate, second_rate = power * b - third * a, third * p - power * q
        slope = shape.d1 * first_rate + shape.d2 * second_rate + bulk.d1
        curvature = (
            shape.d11 * first_rate**2
            + shape.d1 * (third**2 * a + power**2 * b)
            + shape.d22 * second_rate**2
            + shape.d2 * (third**2 * p + power**2 * q)
            + bulk.d11
        )
        step = -slope / curvature if curvature > 0.0 else -math.copysign(1.0, slope)
        # Near locking the chain force feels a change of volume far more than the bulk modulus does.
        if abs(step) * max(1.0, shape.beta_rate) < tolerance or abs(step) < 1e-15 * (1.0 + abs(log_volume)):
            break
        if slope < 0.0:
            low = log_volume
        else:
            high = log_volume
        step = min(max(step, -1.0), 1.0)
        if not low < log_volume + step < high or (iteration > 12 and iteration % 2 and high - low < math.inf):
            step = 0.5 * (low + high) - log_volume
        log_volume += step
        beta = shape.beta * (1.0 + min(max(shape.beta_rate * first_rate / (a + b) * step, -0.5), 1.0))
    return Relaxed(log_volume, z, a, b, p, q, curvature, shape, bulk)


@kernel
def relax_thickness(
    c: Constants, g: float, trace: float, area: float, log_volume: float, beta: float, tolerance: float
) -> Relaxed:
    """Plane stress, given `trace` = tr FᵀF and `area` = det F of the in-plane 2×2 F, and warm starts."""
    inverse = 1.0 / (area * area)
    return _relax(c, g, (trace, inverse, trace * inverse, area * area), True, log_volume, beta, tolerance)


@kernel
def relax_sides(c: Constants, g: float, stretch: float, log_volume: float, beta: float) -> Relaxed:
    """Uniaxial stress at `stretch`."""
    square = stretch * stretch
    return _relax(c, g, (square, 2.0 / stretch, 1.0 / square, 2.0 * stretch), False, log_volume, beta, 0.0)
