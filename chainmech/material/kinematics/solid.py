"""Stress and tangent for any three-dimensional deformation.

Tensors are flat: component iJ of F or P is entry 3i + J, and ∂P/∂F is 9×9. The isochoric and volumetric parts
are apart, so that an element can evaluate the second at its mean dilatation.
"""

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.compiled import kernel
from chainmech.material.energy import Constants, Distortion, distortion


@kernel
def workspace() -> Floats:
    """Scratch rows for `isochoric`, so that it allocates nothing."""
    return np.empty((4, 9))


@kernel
def inverse_transpose(f: Floats, out: Floats) -> float:
    """Fill `out` with F⁻ᵀ and return det F."""
    for i in range(3):
        p, q = 3 * ((i + 1) % 3), 3 * ((i + 2) % 3)
        for j in range(3):
            r, s = (j + 1) % 3, (j + 2) % 3
            out[3 * i + j] = f[p + r] * f[q + s] - f[p + s] * f[q + r]
    volume = f[0] * out[0] + f[1] * out[1] + f[2] * out[2]
    for k in range(9):
        out[k] /= volume
    return volume


@kernel
def add_log_volume_terms(h: Floats, slope: float, curvature: float, tangent: Floats) -> None:
    """Add the Hessian in F of a function of ln J with the given `slope` and `curvature`; `h` is F⁻ᵀ."""
    for i in range(3):
        for j in range(3):
            for k in range(3):
                for m in range(3):
                    outer, crossed = h[3 * i + j] * h[3 * k + m], h[3 * i + m] * h[3 * k + j]
                    tangent[3 * i + j, 3 * k + m] += curvature * outer - slope * crossed


@kernel
def _second_invariant(f: Floats, trace: float, right: Floats, left: Floats, rate: Floats) -> float:
    """I₂. Fills `right` with FᵀF, `left` with FFᵀ and `rate` with ∂I₂/∂F."""
    squares = 0.0
    for i in range(3):
        for j in range(3):
            right[3 * i + j] = f[i] * f[j] + f[3 + i] * f[3 + j] + f[6 + i] * f[6 + j]
            left[3 * i + j] = f[3 * i] * f[3 * j] + f[3 * i + 1] * f[3 * j + 1] + f[3 * i + 2] * f[3 * j + 2]
            squares += right[3 * i + j] ** 2
    for i in range(3):
        for j in range(3):
            cubed = f[3 * i] * right[j] + f[3 * i + 1] * right[3 + j] + f[3 * i + 2] * right[6 + j]
            rate[3 * i + j] = 2.0 * (trace * f[3 * i + j] - cubed)
    return 0.5 * (trace * trace - squares)


@kernel
def _add_second_invariant_hessian(
    f: Floats, trace: float, right: Floats, left: Floats, weight: float, tangent: Floats
) -> None:
    for i in range(3):
        for j in range(3):
            for k in range(3):
                for m in range(3):
                    value = 2.0 * f[3 * i + j] * f[3 * k + m] - f[3 * i + m] * f[3 * k + j]
                    if i == k:
                        value += (trace if j == m else 0.0) - right[3 * j + m]
                    if j == m:
                        value -= left[3 * i + k]
                    tangent[3 * i + j, 3 * k + m] += 2.0 * weight * value


@kernel
def _add_scaled_invariant(
    invariant: float,
    rate: Floats,
    scale: float,
    power: float,
    d1: float,
    d11: float,
    h: Floats,
    stress: Floats,
    tangent: Floats,
) -> None:
    """Add the terms of W(Ī), Ī = J^(−power) I = scale × I, but for the one in the Hessian of I itself."""
    for row in range(9):
        stress[row] += d1 * (scale * rate[row] - power * invariant * h[row])
    if not len(tangent):
        return
    for row in range(9):
        gradient = scale * rate[row] - power * invariant * h[row]
        along_rate = scale * (d11 * gradient - d1 * power * h[row])
        along_h = -power * (d11 * invariant + d1) * gradient
        for column in range(9):
            tangent[row, column] += along_rate * rate[column] + along_h * h[column]
    add_log_volume_terms(h, -d1 * power * invariant, 0.0, tangent)


@kernel
def isochoric(
    c: Constants,
    g: float,
    f: Floats,
    h: Floats,
    volume: float,
    beta: float,
    work: Floats,
    stress: Floats,
    tangent: Floats,
) -> tuple[Distortion, float]:
    """Fill `stress` and, unless it is empty, `tangent` with the isochoric parts. Returns the state and Ī₂.

    `h` and `volume` are from `inverse_transpose`; `beta` is a warm start, or 0.
    """
    first_rate, second_rate, right, left = work[0], work[1], work[2], work[3]
    scale, trace, second = volume ** (-2.0 / 3.0), 0.0, 3.0
    for k in range(9):
        trace += f[k] * f[k]
        first_rate[k] = 2.0 * f[k]
    entangled = c.entanglement_modulus > 0.0
    if entangled:
        second = scale * scale * _second_invariant(f, trace, right, left, second_rate)
    s = distortion(c, g, scale * trace, second, beta)
    stress[:] = 0.0
    tangent[:] = 0.0
    _add_scaled_invariant(scale * trace, first_rate, scale, 2.0 / 3.0, s.d1, s.d11, h, stress, tangent)
    for k in range(len(tangent)):
        tangent[k, k] += 2.0 * s.d1 * scale
    if entangled:
        _add_scaled_invariant(second, second_rate, scale * scale, 4.0 / 3.0, s.d2, s.d22, h, stress, tangent)
        if len(tangent):
            _add_second_invariant_hessian(f, trace, right, left, s.d2 * scale * scale, tangent)
    return s, second
