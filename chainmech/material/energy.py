"""The terms of the network's free energy, in units of NkT, with their derivatives.

    ψ = ψ_chain(λ̄) + g G_e (√(3 Ī₂) − 3) + g U(J),    λ̄² = Ī₁/3

Every stress and tangent in chainmech is built from these three terms.
"""

import math
from typing import NamedTuple

from chainmech.base.compiled import kernel
from chainmech.chain.balance import balance_bonds, stretching_energy
from chainmech.chain.langevin import segment_entropy


class Constants(NamedTuple):
    """A material as the kernels see it: moduli over NkT."""

    segments: float
    bond_stiffness: float
    bulk_modulus: float
    entanglement_modulus: float = 0.0
    quadratic: bool = False  # U = ½K(J − 1)² in place of (K/8)(J − 1/J)²
    expansion_only: bool = False  # compression neither drives damage nor loses stiffness


class Distortion(NamedTuple):
    """The derivatives of the isochoric energy in Ī₁ and Ī₂. The mixed one is zero."""

    d1: float
    d11: float
    d2: float
    d22: float
    beta: float
    beta_rate: float  # d ln β/d ln Ī₁
    bond_strain: float


class Dilatation(NamedTuple):
    """The volumetric energy after degradation, its derivatives in ln J, and the part that drives damage."""

    energy: float
    d1: float
    d11: float
    driving: float


@kernel
def distortion(c: Constants, g: float, first: float, second: float, beta: float) -> Distortion:
    """The isochoric response at invariants Ī₁ and Ī₂ and degradation g, from a warm start `beta` (or 0)."""
    chain = balance_bonds(math.sqrt(first / (3.0 * c.segments)), g * c.bond_stiffness, beta)
    d1 = chain.slope * (1.0 / 3.0)
    d2 = d22 = 0.0
    if c.entanglement_modulus > 0.0:
        d2 = 0.5 * g * c.entanglement_modulus * math.sqrt(3.0 / second)
        d22 = -0.5 * d2 / second
    return Distortion(
        d1, d1 * chain.stiffening / first, d2, d22, chain.beta, chain.beta_rate, chain.bond_strain
    )


@kernel
def bond_energy(c: Constants, bond_strain: float) -> float:
    """The bonds' share of the energy ε_R⁰ that drives damage."""
    return stretching_energy(c.segments, c.bond_stiffness, bond_strain)


@kernel
def entanglement_energy(c: Constants, second: float) -> float:
    """G_e (√(3 Ī₂) − 3), before degradation. It does not drive damage."""
    return c.entanglement_modulus * (math.sqrt(3.0 * second) - 3.0) if c.entanglement_modulus > 0.0 else 0.0


@kernel
def distortion_energy(c: Constants, g: float, second: float, state: Distortion) -> float:
    """The isochoric energy. Only internal energy is degraded; entropy relaxes because the bonds lengthen."""
    internal = bond_energy(c, state.bond_strain) + entanglement_energy(c, second)
    return g * internal + c.segments * segment_entropy(state.beta)


@kernel
def rest_energy(c: Constants, g: float) -> float:
    """The energy of the undeformed network, which is not zero: its chains are at their random-walk length."""
    return distortion_energy(c, g, 3.0, distortion(c, g, 3.0, 3.0, 0.0))


@kernel
def dilatation(c: Constants, g: float, volume: float) -> Dilatation:
    """The volumetric response at J = `volume`."""
    if c.quadratic:
        strain, rate, curvature = volume - 1.0, volume, volume
    else:
        inverse = 1.0 / volume
        strain, rate = 0.5 * (volume - inverse), 0.5 * (volume + inverse)
        curvature = strain
    intact = 0.5 * c.bulk_modulus * strain * strain
    driving = intact
    if c.expansion_only and volume < 1.0:
        g, driving = 1.0, 0.0
    modulus = g * c.bulk_modulus
    return Dilatation(
        g * intact, modulus * strain * rate, modulus * (rate * rate + strain * curvature), driving
    )
