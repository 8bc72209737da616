"""The volumetric energy: ψ = g U(J), with U = (K/8)(J − 1/J)² or ½K(J − 1)². U drives damage too."""

from typing import NamedTuple

from chainmech.base.compiled import kernel


class Bulk(NamedTuple):
    modulus: float  # K over NkT
    quadratic: bool  # U = ½K(J − 1)²
    expansion_only: bool  # compression neither drives damage nor loses stiffness


class Dilatation(NamedTuple):
    """The volumetric energy after degradation, its derivatives in ln J, and the part that drives damage."""

    energy: float
    d1: float
    d11: float
    driving: float


@kernel
def dilatation(bulk: Bulk, g: float, volume: float) -> Dilatation:
    """The response at J = `volume`."""
    # U = ½K strain². The rate and the curvature are the strain's derivatives in ln J.
    if bulk.quadratic:
        strain, rate, curvature = volume - 1.0, volume, volume
    else:
        inverse = 1.0 / volume
        strain, rate = 0.5 * (volume - inverse), 0.5 * (volume + inverse)
        curvature = strain
    intact = 0.5 * bulk.modulus * strain * strain
    driving = intact
    if bulk.expansion_only and volume < 1.0:
        g, driving = 1.0, 0.0
    modulus = g * bulk.modulus
    return Dilatation(
        g * intact, modulus * strain * rate, modulus * (rate * rate + strain * curvature), driving
    )
