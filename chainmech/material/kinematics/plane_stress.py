"""Plane stress, condensed to W(I, j) with I = tr FᵀF and j = det F of the in-plane 2×2 F."""

from typing import NamedTuple

from chainmech.base.arrays import Floats
from chainmech.base.compiled import kernel
from chainmech.material.energy import Constants, bond_energy, distortion_energy
from chainmech.material.kinematics.free_faces import Relaxed


class Membrane(NamedTuple):
    """The derivatives of W(I, j). The Piola stress is P = 2 W_I F + W_j cof F."""

    w_i: float
    w_j: float
    w_ii: float
    w_ij: float
    w_jj: float


@kernel
def relaxed_energy(c: Constants, g: float, state: Relaxed) -> float:
    """The free energy ψ of a state with free faces."""
    return distortion_energy(c, g, state.held_second + state.free_second, state.shape) + state.bulk.energy


@kernel
def driving_energy(c: Constants, state: Relaxed) -> float:
    """ε_R⁰, the undegraded internal energy that drives damage."""
    return bond_energy(c, state.shape.bond_strain) + state.bulk.driving


@kernel
def condense(state: Relaxed, trace: float, area: float) -> Membrane:
    """Differentiate ψ(ln I, ln j, ln J), then eliminate ln J, which follows I and j."""
    s = state.shape
    a, b, p, q = state.held_first, state.free_first, state.held_second, state.free_second
    # The rates of Ī₁ and Ī₂ in ln I are a and p; these are their rates in ln j and in ln J.
    first_j, second_j = -2.0 * b, 2.0 * (q - p)
    first_v, second_v = (4.0 * b - 2.0 * a) / 3.0, (2.0 * p - 4.0 * q) / 3.0
    by_i = s.d1 * a + s.d2 * p
    by_j = s.d1 * first_j + s.d2 * second_j
    by_iv = s.d11 * a * first_v + s.d22 * p * second_v + (2.0 / 3.0) * (s.d2 * p - s.d1 * a)
    by_jv = s.d11 * first_j * first_v + s.d22 * second_j * second_v
    by_jv -= (8.0 * s.d1 * b + s.d2 * (4.0 * p + 8.0 * q)) / 3.0
    relief = 1.0 / state.curvature
    by_ii = s.d11 * a * a + s.d22 * p * p - by_iv * by_iv * relief
    by_ij = s.d11 * a * first_j + s.d22 * p * second_j - 2.0 * s.d2 * p - by_iv * by_jv * relief
    by_jj = s.d11 * first_j**2 + s.d22 * second_j**2 + 4.0 * (s.d1 * b + s.d2 * (p + q)) - by_j
    by_jj -= by_jv * by_jv * relief
    per_i, per_j = 1.0 / trace, 1.0 / area
    return Membrane(by_i * per_i, by_j * per_j, by_ii * per_i**2, by_ij * per_i * per_j, by_jj * per_j**2)


@kernel
def membrane_stress(w: Membrane, f: tuple[float, float, float, float]) -> tuple[float, float, float, float]:
    """P, with the components of P and F in the order 11, 12, 21, 22."""
    k = 2.0 * w.w_i
    return k * f[0] + w.w_j * f[3], k * f[1] - w.w_j * f[2], k * f[2] - w.w_j * f[1], k * f[3] + w.w_j * f[0]


@kernel
def membrane_tangent(w: Membrane, f: tuple[float, float, float, float], tangent: Floats) -> None:
    """Fill the 4×4 ∂P/∂F."""
    cofactor = (f[3], -f[2], -f[1], f[0])
    for row in range(4):
        along_f = 4.0 * w.w_ii * f[row] + 2.0 * w.w_ij * cofactor[row]
        along_cofactor = 2.0 * w.w_ij * f[row] + w.w_jj * cofactor[row]
        for column in range(4):
            tangent[row, column] = along_f * f[column] + along_cofactor * cofactor[column]
        tangent[row, row] += 2.0 * w.w_i
        tangent[row, 3 - row] += w.w_j if row in (0, 3) else -w.w_j
