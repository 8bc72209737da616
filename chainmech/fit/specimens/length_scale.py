"""The length scale ℓ from a measured fracture energy, and the fracture energy of a complete material."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from chainmech.fit.inputs.fracture_energy import FractureEnergy
from chainmech.fit.statistics.parameter import Parameter
from chainmech.material.material import Material
from chainmech.studies.scaling import Tension
from chainmech.studies.toughness import DISCRETISATION, Toughness


def spread(value: float, others: Sequence[float], margins: tuple[float, float]) -> Parameter:
    """`value`, with the range that it takes over the `others` and independent `margins` on its logarithm."""
    shifts = np.log(np.array([value, *others]) / value)
    low, high = (math.hypot(x, m) for x, m in zip((shifts.min(), shifts.max()), margins, strict=True))
    return Parameter.within(value, value * math.exp(-low), value * math.exp(high))


def breakable(materials: Sequence[Material]) -> dict[Material, Tension]:
    """Those of `materials` that have a strength, with their curves."""
    strengths = ((material, material.ideal_strength()) for material in materials)
    return {m: Tension.of(m) for m, strength in strengths if strength and strength.stretch > 1.001}


def with_length_scale(
    material: Material, alternatives: Sequence[Material], found: Toughness, energy: FractureEnergy
) -> tuple[Material, list[Material]]:
    """`material` and its `alternatives`, each with the ℓ that gives it the measured fracture energy."""
    assert material.scission_energy is not None
    length = energy.value / (found.ratio * material.scission_energy)
    rough = length * Tension.of(material).toughness_per_length
    others = [
        replace(m, length_scale=rough / t.toughness_per_length) for m, t in breakable(alternatives).items()
    ]
    return replace(material, length_scale=length), others


def margins_of(energy: FractureEnergy | None) -> tuple[float, float]:
    """On the logarithm of whatever is proportional to G_c: the measurement's and the simulation's."""
    below, above = energy.log_margins if energy else (0.0, 0.0)
    return math.hypot(below, DISCRETISATION), math.hypot(above, DISCRETISATION)


def toughness_parameters(
    material: Material, alternatives: Sequence[Material], energy: float
) -> dict[str, Parameter]:
    """The fracture energy, which is `energy` for `material`, and the flaw-sensitivity length."""
    own, others = Tension.of(material), breakable(alternatives)
    factor = energy / (own.toughness_per_length * (material.length_scale or math.nan))
    energies = [factor * t.toughness_per_length * (m.length_scale or math.nan) for m, t in others.items()]
    lengths = [g / t.ideal_work for g, t in zip(energies, others.values(), strict=True)]
    return {
        "fracture_energy": spread(energy, energies, margins_of(None)),
        "flaw_sensitivity_length": spread(energy / own.ideal_work, lengths, margins_of(None)),
    }


def covariance_with_length(covariance: pd.DataFrame, material: Material, length: Parameter) -> pd.DataFrame:
    """The covariance of the logarithms, extended by ℓ, which falls as the other parameters raise G_c/ℓ."""
    if length.status != "fitted" or not (length.low and length.high):
        return covariance

    def slope(name: str) -> float:
        changed = {name: 1.001 * getattr(material, name)}
        ratio = (
            Tension.of(material).toughness_per_length
            / Tension.of(replace(material, **changed)).toughness_per_length
        )
        return math.log(ratio) / math.log(1.001)

    slopes = np.array([slope(name) for name in covariance])
    across = covariance.to_numpy() @ slopes
    own = max((math.log(length.high / length.low) / 3.92) ** 2, float(slopes @ across))
    names = [*covariance, "length_scale"]
    return pd.DataFrame(np.block([[covariance.to_numpy(), across[:, None]], [across, own]]), names, names)
