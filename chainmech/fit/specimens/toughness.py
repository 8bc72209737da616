"""A calibration that has a length scale: from notched tests, from a fracture energy, or as given."""

import math
from dataclasses import replace

from chainmech.base.errors import InputError
from chainmech.base.notes import Gravity, RankedNote, gravest_first
from chainmech.fit.inputs.fracture_energy import FractureEnergy
from chainmech.fit.inputs.paces import toughness_rate
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.results.calibration import Calibration
from chainmech.fit.smooth.advice import way_to_a_break
from chainmech.fit.smooth.fit import fit_smooth
from chainmech.fit.specimens.advice import about_rates, assumptions
from chainmech.fit.specimens.fit import fit_jointly
from chainmech.fit.specimens.length_scale import (
    covariance_with_length,
    margins_of,
    spread,
    stated_rate,
    toughness_parameters,
    with_length_scale,
)
from chainmech.fit.statistics.parameter import Parameter, widened
from chainmech.material.parameters import in_order
from chainmech.studies.peaks import Puller
from chainmech.studies.toughness import toughness

# Beyond these, a unit is probably wrong.
_TOUGHEST = 100.0  # N/mm
_LONGEST = 10.0  # mm, of ℓ


def fit_with_toughness(recipe: Recipe, pull: Puller) -> Calibration:
    """The calibration to a recipe that says something of ℓ. `pull` runs whatever simulations it needs."""
    energy, held = recipe.fracture_energy, "length_scale" in recipe.fix
    if energy and held and "bond_energy" in recipe.fix:
        raise InputError(
            "bond_energy and length_scale are both fixed, so fracture_energy has nothing to fit. Free one."
        )
    smooth = fit_smooth(recipe) if recipe.curves else None
    if smooth is None or recipe.notched or recipe.intrinsic_flaw or (energy and held):
        result = fit_jointly(recipe, smooth, pull)
        pull.forget()
        return result
    result = smooth.calibration
    if energy:
        pull.announce(None, "simulating a long crack")
        result = _with_length(result, energy, recipe)
        return replace(result, assumptions=(*result.assumptions, *assumptions(recipe)))
    if result.material.ideal_strength() is None:
        return result
    material, rate = result.material, toughness_rate(recipe)
    own = toughness(material, stretch_rate=rate).fracture_energy or math.nan
    derived = toughness_parameters(material, result.alternatives, own, rate) | stated_rate(recipe)
    notes = gravest_first([*about_rates(recipe, material), *result.notes])
    return replace(result, derived={**result.derived, **derived}, notes=notes)


def _with_length(smooth: Calibration, energy: FractureEnergy, recipe: Recipe) -> Calibration:
    """The calibration with the ℓ at which a long crack runs at the measured `energy`."""
    if smooth.material.bond_energy is None:
        raise InputError(
            f"{', '.join(curve.name for curve in smooth.curves)}: a fracture energy gives ℓ only with a "
            f"strength, and no break shows in tension.{way_to_a_break(recipe)} If the strength is known, add "
            "--fix bond_energy=VALUE."
        )
    rate = toughness_rate(recipe)
    material, others = with_length_scale(
        smooth.material, smooth.alternatives, toughness(smooth.material, stretch_rate=rate), energy
    )
    value, margins, notes = material.length_scale or math.nan, margins_of(energy), smooth.notes
    length = spread(value, [other.length_scale or math.nan for other in others], margins)
    if smooth.parameters["bond_energy"].status == "undetermined":
        length = replace(length, status="undetermined")
        notes += (
            RankedNote(
                f"length_scale is undetermined ({length.interval_text}), since it moves with bond_energy.",
                "The material still has the given fracture energy.",
            ),
        )
    if energy.value > _TOUGHEST or value > _LONGEST:
        notes += (
            RankedNote(
                f"A fracture energy of {energy.value:g} N/mm is rare in an elastomer. If you meant J/m², "
                f'write "{energy.value:g} J/m^2".',
                f"As given it is {1e3 * energy.value:,.0f} J/m², and gives ℓ = {value:.3g} mm.",
                gravity=Gravity.MAY_BE_WRONG,
            ),
        )
    derived = toughness_parameters(material, others, energy.value, rate)
    derived["flaw_sensitivity_length"] = widened(derived["flaw_sensitivity_length"], energy.log_margins)
    ends = (energy.value - energy.margin, energy.value + energy.margin)
    derived["fracture_energy"] = Parameter(energy.value, *(ends if energy.margin else ()))
    others += [replace(material, length_scale=value * math.exp(x)) for x in (-margins[0], margins[1])]
    known = {**smooth.parameters, "length_scale": length}
    return replace(
        smooth,
        material=material,
        parameters={name: known[name] for name in in_order(known)},
        derived={**smooth.derived, **derived, **stated_rate(recipe)},
        covariance=covariance_with_length(smooth.covariance, material, length, rate),
        alternatives=tuple(others),
        notes=gravest_first([*about_rates(recipe, material), *notes]),
    )
