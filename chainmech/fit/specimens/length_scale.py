"""The length scale ℓ from a measured fracture energy, and the fracture energy of a complete material."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from chainmech.fit.inputs.fracture_energy import FractureEnergy
from chainmech.fit.inputs.paces import toughness_rate
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.statistics.parameter import DEVIATIONS, Parameter
from chainmech.material.material import LEAST_BREAKING_STRETCH, Material
from chainmech.material.parameters import flat_values, material_from
from chainmech.studies.scaling import Tension
from chainmech.studies.toughness import DISCRETISATION, Toughness

# The factor on a parameter in a forward difference: far above rounding error, and small enough to be linear.
_DIFFERENCE_FACTOR = 1.001


def spread(value: float, others: Sequence[float], margins: tuple[float, float]) -> Parameter:
    """`value` with an interval that spans the `others`, widened in quadrature by `margins` on its log."""
    shifts = np.log(np.array([value, *others]) / value)
    low, high = (math.hypot(x, m) for x, m in zip((shifts.min(), shifts.max()), margins, strict=True))
    return Parameter.within(value, value * math.exp(-low), value * math.exp(high))


def breakable(materials: Sequence[Material], rate: float | None = None) -> dict[Material, Tension]:
    """Those of `materials` that have a strength, with their curves in uniaxial tension at this `rate`."""
    strengths = ((material, material.ideal_strength()) for material in materials)
    return {
        m: Tension.of(m, rate)
        for m, strength in strengths
        if strength and strength.stretch > LEAST_BREAKING_STRETCH
    }


def with_length_scale(
    material: Material, alternatives: Sequence[Material], found: Toughness, energy: FractureEnergy
) -> tuple[Material, list[Material]]:
    """`material` and its `alternatives`, each with the ℓ that gives it the measured fracture energy.

    Only `material` was simulated. The alternatives take its ℓ, scaled by their rough estimates of G_c/ℓ.
    """
    assert material.scission_energy is not None
    length = energy.value / (found.ratio * material.scission_energy)
    rough_energy = length * Tension.of(material, found.stretch_rate).toughness_per_length
    others = [
        replace(other, length_scale=rough_energy / tension.toughness_per_length)
        for other, tension in breakable(alternatives, found.stretch_rate).items()
    ]
    return replace(material, length_scale=length), others


def margins_of(energy: FractureEnergy | None) -> tuple[float, float]:
    """How far ln G_c may fall and rise, from the errors of the measurement and of the mesh together."""
    below, above = energy.log_margins if energy else (0.0, 0.0)
    return math.hypot(below, DISCRETISATION), math.hypot(above, DISCRETISATION)


def stated_rate(recipe: Recipe) -> dict[str, Parameter]:
    """The stretch rate at which a viscous material has its fracture energy, with 0 for infinitely slow."""
    return {"fracture_rate": Parameter(toughness_rate(recipe) or 0.0)} if recipe.needs_time else {}


def toughness_parameters(
    material: Material, alternatives: Sequence[Material], energy: float, rate: float | None = None
) -> dict[str, Parameter]:
    """The fracture energy and the flaw-sensitivity length, with intervals that span the `alternatives`.

    `energy` is the fracture energy of `material` at this `rate`. The others scale it by rough estimates.
    """
    own = Tension.of(material, rate)
    others = breakable(alternatives, rate)
    factor = energy / (own.toughness_per_length * (material.length_scale or math.nan))
    energies = [factor * t.toughness_per_length * (m.length_scale or math.nan) for m, t in others.items()]
    lengths = [g / t.ideal_work for g, t in zip(energies, others.values(), strict=True)]
    return {
        "fracture_energy": spread(energy, energies, margins_of(None)),
        "flaw_sensitivity_length": spread(energy / own.ideal_work, lengths, margins_of(None)),
    }


def covariance_with_length(
    covariance: pd.DataFrame, material: Material, length: Parameter, rate: float | None = None
) -> pd.DataFrame:
    """The covariance of the logarithms, extended by ℓ, which falls as the other parameters raise G_c/ℓ."""
    if length.status != "fitted" or not (length.low and length.high):
        return covariance

    def slope(name: str) -> float:
        """∂ ln ℓ / ∂ ln(parameter), at constant G_c."""
        values = flat_values(material)
        changed = material_from(values | {name: _DIFFERENCE_FACTOR * values[name]})
        ratio = (
            Tension.of(material, rate).toughness_per_length / Tension.of(changed, rate).toughness_per_length
        )
        return math.log(ratio) / math.log(_DIFFERENCE_FACTOR)

    slopes = np.array([slope(name) for name in covariance])
    cross = covariance.to_numpy() @ slopes
    # The variance of ln ℓ is at least what the other parameters explain, or the matrix would be indefinite.
    variance = max((math.log(length.high / length.low) / (2 * DEVIATIONS)) ** 2, float(slopes @ cross))
    names = [*covariance, "length_scale"]
    return pd.DataFrame(np.block([[covariance.to_numpy(), cross[:, None]], [cross, variance]]), names, names)
