"""Calibrate a material to the curves of smooth specimens."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from chainmech.base.errors import InputError
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.inputs.rows import Rows
from chainmech.fit.results.calibration import Calibration
from chainmech.fit.results.fitted_curve import FittedCurve, compare
from chainmech.fit.smooth import advice
from chainmech.fit.smooth.breaks import Breaks
from chainmech.fit.smooth.measurements import check_direction
from chainmech.fit.smooth.problem import SmoothTests, arruda_boyce
from chainmech.fit.statistics.estimate import Estimate, estimate
from chainmech.fit.statistics.least_squares import Values
from chainmech.fit.statistics.observations import rms
from chainmech.fit.statistics.parameter import Parameter, in_physical_units, widened
from chainmech.fit.statistics.profiles import Quantity
from chainmech.material.homogeneous import shear_modulus
from chainmech.material.material import Material, law_of
from chainmech.material.parameters import in_order

_LEAST_COST = 1e-10  # an error of 1e-5 of the peak: the least noise that is assumed of any data
_SPARE_POINTS = 2  # beyond one for each unknown, to tell how large the noise is


@dataclass(frozen=True, eq=False)
class SmoothFit:
    """A calibration, with what a fit that adds toughness data goes on from.

    `reach` is the length by which noise can move the residuals of `tests`, at 95 %.
    """

    calibration: Calibration
    tests: SmoothTests
    breaks: Breaks
    found: Estimate
    reach: float
    break_margins: tuple[float, float] | None


def fit_smooth(given: Recipe) -> SmoothFit:
    """The calibration to the smooth curves of a recipe."""
    recipe, order = _in_canonical_order(given)
    tests = SmoothTests(recipe.curves, recipe.fix, recipe.terms)
    _check(recipe, tests)
    starts = tests.starts()
    pairs = zip(recipe.curves, recipe.rupture, strict=True)
    broken = [(said or curve.ruptured) and Rows.of(curve).stretch.max() > 1 for curve, said in pairs]
    breaks = Breaks(recipe.curves, broken, tests.law(starts[0]))

    def complete(values: Values) -> Material:
        material = tests.material(values)
        energy = material.bond_energy or (breaks.bond_energy(law_of(material)) if breaks.count else None)
        return replace(material, bond_energy=energy, name=recipe.name)

    found = estimate(tests.problem, tests.series, starts, _functions(recipe, tests, breaks))
    material, rigid = complete(found.values), arruda_boyce(recipe.curves)
    parameters, derived = _parameters(recipe, found, breaks, material)
    fitted = _with_breaks([compare(curve, material, rigid) for curve in recipe.curves], breaks, material)
    error = rms([curve.error for curve in fitted])
    ends = [complete(end.values) for interval in found.intervals.values() for end in interval]
    notes = (
        *(note for curve in given.curves for note in curve.notes),
        *advice.about_misfit(recipe, error, parameters),
        *advice.undetermined(parameters, found.preferred),
        *advice.about_breaks(parameters["bond_energy"], breaks, recipe.curves, material),
        *advice.effective_values(material, parameters),
    )
    calibration = Calibration(
        material=material,
        parameters=parameters,
        derived=derived,
        error=error,
        curves=tuple(fitted[place] for place in np.argsort(order)),
        arruda_boyce=replace(rigid, name=f"{recipe.name}, rigid bonds"),
        arruda_boyce_error=rms([curve.arruda_boyce_error for curve in fitted]),
        covariance=found.log_covariance(parameters),
        alternatives=tuple(dict.fromkeys([*ends, *_break_alternatives(recipe, breaks, material)])),
        notes=tuple(dict.fromkeys(notes)),
        assumptions=tuple(advice.assumptions(recipe, material, breaks)),
        rerun=given.python_call,
        convergence=found.convergence,
    )
    margins = breaks.margins(law_of(material))
    return SmoothFit(calibration, tests, breaks, found, _reach(tests, found), margins)


def _reach(tests: SmoothTests, found: Estimate) -> float:
    """The length by which the residuals have moved at the ends of the intervals."""
    best = tests.problem.at(found.values).cost
    ends = [end for interval in found.intervals.values() for end in interval if end.bound is not None]
    rise = max((tests.problem.at(end.values).cost - best for end in ends), default=0.0)
    return math.sqrt(rise if rise > _LEAST_COST else best + _LEAST_COST)


def _in_canonical_order(recipe: Recipe) -> tuple[Recipe, list[int]]:
    """Curves sorted by their content, so that not even rounding depends on the order of the files."""

    def key(index: int) -> tuple[str, float, float]:
        curve = recipe.curves[index]
        return curve.mode, float(curve.stretch.sum()), float(curve.stress.sum())

    order = sorted(range(len(recipe.curves)), key=key)
    curves, rupture = tuple(recipe.curves[i] for i in order), tuple(recipe.rupture[i] for i in order)
    return replace(recipe, curves=curves, rupture=rupture), order


def _check(recipe: Recipe, tests: SmoothTests) -> None:
    for curve in recipe.curves:
        check_direction(curve)
    if tests.points < (needed := len(tests.problem.variables) + _SPARE_POINTS):
        raise InputError(
            f"{', '.join(curve.name for curve in recipe.curves)}: too few points. There are {tests.points} "
            f"away from rest, and {needed - _SPARE_POINTS} parameters need at least {needed}. "
            "Add rows, or hold a parameter with --fix NAME=VALUE."
        )


def _functions(recipe: Recipe, tests: SmoothTests, breaks: Breaks) -> dict[str, Quantity]:
    """What gets an interval besides the unknowns."""

    # The profiles ask for the slopes at the best fit again and again.
    at_break, shear = cache(breaks.bond_energy), cache(shear_modulus)

    def bond_energy(values: Values) -> float:
        return recipe.fix.get("bond_energy") or at_break(tests.law(values))

    def modulus(values: Values) -> float:
        return values["network_modulus"] * shear(tests.law(values))

    def scission_energy(values: Values) -> float:
        return values["network_modulus"] * values["segments"] * bond_energy(values)

    functions: dict[str, Quantity] = {"shear_modulus": modulus}
    if "bond_energy" not in recipe.fix:
        functions["bond_energy"] = bond_energy
    if breaks.count or "bond_energy" in recipe.fix:
        functions["scission_energy"] = scission_energy
    return functions


def _parameters(
    recipe: Recipe, found: Estimate, breaks: Breaks, material: Material
) -> tuple[dict[str, Parameter], dict[str, Parameter]]:
    """The material's parameters, in the order of its keys, and those derived from them."""
    known = {name: Parameter(value) for name, value in recipe.fix.items() if not isinstance(value, str)}
    known |= {"bulk_modulus": Parameter(material.bulk_modulus), **found.parameters}
    if "bond_energy" not in recipe.fix:
        for name in known.keys() & {"bond_energy", "scission_energy"}:
            known[name] = widened(known[name], breaks.margins(law_of(material)))
            if known["bond_stiffness"].status == "undetermined":  # then only the assumed K bounds it
                known[name] = replace(known[name], status="undetermined")
    parameters = {name: known[name] for name in in_order(known)}
    derived = {name: known[name] for name in ("shear_modulus", "scission_energy") if name in known}
    return parameters, derived | in_physical_units(parameters, material.temperature)


def _break_alternatives(recipe: Recipe, breaks: Breaks, material: Material) -> list[Material]:
    margins = breaks.margins(law_of(material))
    if material.bond_energy is None or margins is None or "bond_energy" in recipe.fix:
        return []
    below, above = margins
    return [
        replace(material, bond_energy=material.bond_energy * math.exp(shift)) for shift in (-below, above)
    ]


def _with_breaks(curves: list[FittedCurve], breaks: Breaks, material: Material) -> list[FittedCurve]:
    ends = zip(curves, breaks.broken, breaks.stretches, breaks.energies(law_of(material)), strict=True)
    return [
        replace(curve, break_stretch=float(stretch), bond_energy=float(energy)) if broke else curve
        for curve, broke, stretch, energy in ends
    ]
