"""Plane stress, condensed to W(I, j) with I = tr FᵀF and j = det F of the in-plane 2×2 F."""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.compiled import borrowing_kernel, inline_kernel, kernel
from chainmech.material.energy import Constants, Terms
from chainmech.material.kinematics.free_faces import Flat, Relaxed, plane_invariants, second_derivative
from chainmech.material.kinematics.solid import solid_response, workspace

_IN_PLANE = (0, 1, 3, 4)  # the entries of a flat 3 × 3 tensor
_THICKNESS = 8


class Membrane(NamedTuple):
    """The derivatives of W(I, j). The Piola stress is P = 2 W_I F + W_j cof F."""

    w_i: float
    w_j: float
    w_ii: float
    w_ij: float
    w_jj: float


@inline_kernel
def condense(terms: Terms, state: Relaxed, f: Flat) -> Membrane:
    """Differentiate ψ(ln I, ln j, ln J), then eliminate ln J, which follows I and j."""
    trace, area = plane_invariants(f)
    s = state.shape
    a, b, p, q = state.held_first, state.free_first, state.held_second, state.free_second
    # The rates of Ī₁ and Ī₂ in ln I are a and p. These are their rates in ln j and in v = ln J.
    first_j, second_j = -2.0 * b, 2.0 * (q - p)
    first_v, second_v = (4.0 * b - 2.0 * a) / 3.0, (2.0 * p - 4.0 * q) / 3.0
    by_i = s.d1 * a + s.d2 * p
    by_j = s.d1 * first_j + s.d2 * second_j
    by_iv = second_derivative(terms, s, a, p, first_v, second_v) + (2.0 / 3.0) * (s.d2 * p - s.d1 * a)
    by_jv = second_derivative(terms, s, first_j, second_j, first_v, second_v)
    by_jv -= (8.0 * s.d1 * b + s.d2 * (4.0 * p + 8.0 * q)) / 3.0
    compliance = 1.0 / state.curvature
    by_ii = second_derivative(terms, s, a, p, a, p) - by_iv * by_iv * compliance
    by_ij = second_derivative(terms, s, a, p, first_j, second_j) - 2.0 * s.d2 * p - by_iv * by_jv * compliance
    by_jj = (
        second_derivative(terms, s, first_j, second_j, first_j, second_j)
        + 4.0 * (s.d1 * b + s.d2 * (p + q))
        - by_j
    )
    by_jj -= by_jv * by_jv * compliance
    per_i, per_j = 1.0 / trace, 1.0 / area
    return Membrane(by_i * per_i, by_j * per_j, by_ii * per_i**2, by_ij * per_i * per_j, by_jj * per_j**2)


@kernel
def membrane_stress(w: Membrane, f: Flat) -> Flat:
    """The Piola stress P."""
    k = 2.0 * w.w_i
    return k * f[0] + w.w_j * f[3], k * f[1] - w.w_j * f[2], k * f[2] - w.w_j * f[1], k * f[3] + w.w_j * f[0]


@borrowing_kernel
def membrane_tangent(w: Membrane, f: Flat, tangent: Floats) -> None:
    """Fill the 4×4 ∂P/∂F."""
    cofactor = (f[3], -f[2], -f[1], f[0])
    for row in range(4):
        along_f = 4.0 * w.w_ii * f[row] + 2.0 * w.w_ij * cofactor[row]
        along_cofactor = 2.0 * w.w_ij * f[row] + w.w_jj * cofactor[row]
        for column in range(4):
            tangent[row, column] = along_f * f[column] + along_cofactor * cofactor[column]
        tangent[row, row] += 2.0 * w.w_i
        tangent[row, 3 - row] += w.w_j if row in (0, 3) else -w.w_j


@kernel
def condense_tensorial(
    c: Constants, terms: Terms, g: float, state: Relaxed, f: Flat, tangent: Floats
) -> Flat:
    """P, and ∂P/∂F in `tangent`, for an energy that is no function of I and j alone.

    The thickness stretch is eliminated from the three-dimensional stress and tangent.
    """
    whole, stress, full = np.zeros(9), np.empty(9), np.empty((9, 9))
    for k in range(4):
        whole[_IN_PLANE[k]] = f[k]
    whole[_THICKNESS] = state.z**3 / plane_invariants(f)[1]
    solid_response(c, terms, g, whole, state.shape.beta, workspace(), stress, full)
    for row in range(4):
        coupling = full[_IN_PLANE[row], _THICKNESS] / full[_THICKNESS, _THICKNESS]
        stress[_IN_PLANE[row]] -= coupling * stress[_THICKNESS]
        for column in range(4):
            entry = _IN_PLANE[column]
            tangent[row, column] = full[_IN_PLANE[row], entry] - coupling * full[_THICKNESS, entry]
    return stress[0], stress[1], stress[3], stress[4]
