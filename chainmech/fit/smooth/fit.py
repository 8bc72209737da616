"""Calibrate a material to the curves of smooth specimens."""

import math
from dataclasses import dataclass, replace

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.notes import gravest_first
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.results.calibration import Calibration
from chainmech.fit.results.fitted_curve import FittedCurve, compare
from chainmech.fit.smooth import advice
from chainmech.fit.smooth.breaks import Breaks
from chainmech.fit.smooth.findings import SHEAR, Findings
from chainmech.fit.smooth.measurements import check_direction
from chainmech.fit.smooth.memory import advice as memory_advice
from chainmech.fit.smooth.memory.findings import HistoryFindings
from chainmech.fit.smooth.memory.signs import unused_signs
from chainmech.fit.smooth.misfit import about_misfit
from chainmech.fit.smooth.problem import SmoothTests, arruda_boyce
from chainmech.fit.smooth.rivals import MUCH_BETTER, Rivals, try_rivals, with_shape
from chainmech.fit.statistics.estimate import Estimate
from chainmech.fit.statistics.least_squares import Values
from chainmech.fit.statistics.observations import rms
from chainmech.fit.statistics.parameter import DEVIATIONS, Parameter, in_physical_units, spanning
from chainmech.fit.statistics.scatter import Scatter
from chainmech.material.material import Material, law_of
from chainmech.material.parameters import in_order
from chainmech.runtime.threads import one_thread

_LEAST_COST = 1e-10  # an error of 1e-5 of the peak: the least noise that is assumed of any data
# Where a toe has been found, the material may miss it, as long as its error grows by less than this factor.
_MOST_ERROR_GROWTH = 2.5
_CHAINS = ("segments", "bond_stiffness")  # they set the shape of a curve, and the moduli its height


@dataclass(frozen=True, eq=False)
class SmoothFit:
    """A calibration, with what a fit that adds toughness data goes on from.

    `reach` is the length by which noise can move the residuals of `tests`, at 95 %. `misfit_notes` are
    those of the calibration's notes that say what the `rivals` showed, or that the fit is poor.

    With replicates, `tests` have them moved to their mean. `noise` is then the standard deviation of what is
    left, and the `scatter` is far larger along some directions than along others.
    """

    calibration: Calibration
    tests: SmoothTests
    breaks: Breaks
    found: Estimate
    reach: float
    break_margins: tuple[float, float] | None
    rivals: Rivals
    misfit_notes: tuple[str, ...]
    scatter: Scatter | None
    noise: float

    def deviations(self, values: Values) -> Floats:
        """The residuals of the curves in standard deviations, with the scatter of replicates allowed for."""
        if self.scatter:
            return self.scatter.likeliest_sample(values, self.noise)[1]
        return self.tests.residual(values) * (DEVIATIONS / self.reach)

    def as_tested(self, values: Values) -> Values:
        """The likeliest mean of the specimens that were tested, if the material has `values`."""
        return self.scatter.likeliest_sample(values, self.noise)[0] if self.scatter else values


@one_thread()
def fit_smooth(given: Recipe) -> SmoothFit:
    """The calibration to the smooth curves of a recipe."""
    recipe, order = _in_canonical_order(given)
    plain = _findings(recipe)
    recipe, tests = plain.recipe, plain.tests
    found, breaks, rivals = plain.found, plain.breaks, try_rivals(plain)
    known = _covering(plain.known, rivals)
    values = _sensible(plain, rivals, known)
    # Rigid chains are fitted to the rows on which they are judged, since they lock just beyond their data.
    judged = [replace(c, used=c.history) for c in recipe.curves] if recipe.has_memory else recipe.curves
    material, rigid = plain.material(values), arruda_boyce(judged)
    preferred, stuck = found.preferred, found.stuck
    if values is not found.values:
        preferred, stuck = _CHAINS, {}
        known = _covering(_moved_to(values, plain, rivals), rivals)
        # The fit with --correct-slack is likely to keep these chains, so its error is quoted with them.
        shape = {name: values[name] for name in _CHAINS if name in values}
        rivals = replace(rivals, reread=rivals.reread and rivals.reread.holding(shape))
    parameters = {name: known[name] for name in in_order(known)}
    derived = {name: known[name] for name in (SHEAR, "scission_energy") if name in known}
    fitted = _with_breaks([compare(curve, material, rigid) for curve in recipe.curves], breaks, material)
    error = rms([curve.error for curve in fitted])
    misfit = (
        *unused_signs(recipe),
        *about_misfit(plain, rivals, error, material),
        *memory_advice.notes(plain),
    )
    notes = (
        *misfit,
        *advice.reading_notes(given.curves, misfit),
        *advice.undetermined(known, preferred, stuck),
        *advice.about_breaks(parameters["bond_energy"], breaks, recipe, material),
        *advice.effective_values(material, parameters),
    )
    others = [other for rival in rivals.covered for other in rival.findings.alternatives]
    calibration = Calibration(
        material=material,
        parameters=parameters,
        derived=derived | in_physical_units(parameters, material.temperature),
        error=error,
        curves=tuple(fitted[place] for place in np.argsort(order)),
        arruda_boyce=replace(rigid, name=f"{recipe.name}, rigid bonds"),
        arruda_boyce_error=rms([curve.arruda_boyce_error for curve in fitted]),
        covariance=found.log_covariance(parameters),
        alternatives=tuple(dict.fromkeys([*plain.alternatives, *others])),
        notes=gravest_first(notes),
        assumptions=(
            *advice.assumptions(plain, material, rivals, values is not found.values),
            *memory_advice.assumptions(plain),
        ),
        rerun=given.python_call,
        convergence=found.convergence,
    )
    reach, noise = _reach(tests, found), _reach(tests, plain.within) / DEVIATIONS
    return SmoothFit(
        calibration, tests, breaks, found, reach, plain.break_margins, rivals, misfit, plain.scatter, noise
    )


def _sensible(plain: Findings, rivals: Rivals, known: dict[str, Parameter]) -> Values:
    """The values for the material: as a rule, those of the plain fit.

    But a toe makes that fit shorten the chains until they stiffen from the start, and such a material locks
    just beyond the data. So if n is undetermined and the curves do not call for such chains once their zero
    is free, the material takes the chains of that fit, and only its moduli are fitted to the curves as read.
    """
    values = plain.found.values
    if rivals.zero is None or known["segments"].status != "undetermined":
        return values
    theirs, problem = rivals.zero.mildest, plain.tests.problem
    if theirs is rivals.zero.best.values and theirs["segments"] <= values["segments"]:
        return values
    milder = with_shape(plain, {v.name: theirs[v.name] for v in problem.variables if v.typical})
    growth = _MOST_ERROR_GROWTH if rivals.wrong_zero else 1 / MUCH_BETTER
    return milder if problem.at(milder).cost < growth**2 * problem.at(values).cost else values


def _moved_to(values: Values, plain: Findings, rivals: Rivals) -> dict[str, Parameter]:
    """What the plain fit knows, with the values of another material, and intervals that hold them."""
    now = plain.quantities(values)
    moved = {"bulk_modulus": Parameter(plain.material(values).bulk_modulus)}
    for name, old in plain.known.items():
        if name not in plain.found.parameters or old.value is None:
            continue
        point = Parameter.within(now[name], now[name], now[name])
        if not rivals.wrong_zero:
            moved[name] = spanning(point, old)
        elif old.status == "fitted" or name == SHEAR:  # the plain fit's interval describes only the toe
            moved[name] = point
        else:
            moved[name] = Parameter(now[name], status="undetermined")
    return plain.known | moved


def _covering(known: dict[str, Parameter], rivals: Rivals) -> dict[str, Parameter]:
    for rival in rivals.covered:
        known = rival.cover(known)
    return known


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


def _findings(recipe: Recipe) -> Findings:
    tests = None if recipe.has_memory else SmoothTests(recipe.curves, recipe.fix, recipe.terms)
    for curve in recipe.curves:
        check_direction(curve)
    if tests is None:
        return HistoryFindings(recipe)
    tests.check_points()
    return Findings(recipe, tests, tests.starts())


def _with_breaks(curves: list[FittedCurve], breaks: Breaks, material: Material) -> list[FittedCurve]:
    ends = zip(curves, breaks.broken, breaks.stretches, breaks.energies(law_of(material)), strict=True)
    return [
        replace(curve, break_stretch=float(stretch), bond_energy=float(energy)) if broke else curve
        for curve, broke, stretch, energy in ends
    ]
