"""Other accounts of the same curves, which are cheap to try: a wrong zero, a further term, or true stress.

A fit bends its parameters to follow whatever is in the data, and its intervals cannot know that. So each
rival is fitted too. If one fits much better, the user is told, and the intervals are widened to cover it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from chainmech.base.errors import ComputationError, InputError
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.inputs.rows import Rows
from chainmech.fit.smooth.findings import SHEAR, Findings
from chainmech.fit.smooth.problem import SmoothTests
from chainmech.fit.smooth.replicates import Replicates, has_replicates
from chainmech.fit.smooth.zero import ROUNDING, ZERO, Loading, LooseZero
from chainmech.fit.statistics.least_squares import Solution, Values
from chainmech.fit.statistics.noise import is_beyond_chance
from chainmech.fit.statistics.observations import rms
from chainmech.fit.statistics.parameter import Parameter, spanning
from chainmech.lab.curve import CORRECTED, TRUE_STRESS, Curve
from chainmech.lab.reader import read_curves
from chainmech.material.parameters import term_parameters
from chainmech.material.terms.term import TERMS

_GOOD_FIT = 0.001  # a smaller error is within a load cell's linearity, and calls for no explanation
# A rival fits much better if it passes two tests. The first suits dense curves, whose residuals are
# correlated, and the second, `is_beyond_chance`, sparse ones, where any further unknown lowers the error.
MUCH_BETTER = 0.7  # it leaves less than this share of the error
# A toe that no row shows must take away this much error, as any small misfit mimics it.
_UNSEEN_TOE_GAIN = 0.005
_WORTH_REREADING = 0.9  # --correct-slack is advised for a wrong zero if it leaves less than this share
# Below this logarithmic strain, a stretch of 2 or of 1/2, a toe that hides in the noise still shifts the
# modulus by more than its interval. The intervals of such short curves always allow for a wrong zero.
_SHORT_CURVE = 0.7
# On a longer curve a rival must also take away this much error. A load cell's drift can give it less.
_LEAST_GAIN = 0.002
_QUOTED = 1e-5  # the relative tolerance on the cost of a rival whose error may be quoted
_ROUGH = 5e-4  # that of its other searches: the ends of an interval raise the cost by a percent or more
# No rival can remove scatter from row to row, and it must halve the cost. So none is tried if:
_MOSTLY_SCATTER = 0.75  # such scatter is more than this share of the cost
_POINTS_FOR_SCATTER = 30  # and each curve has this many points, so that a wave is not taken for scatter


@dataclass(frozen=True, eq=False)
class Rival:
    """The `best` fit of the `tests` of another `recipe`, as a rival to the `plain` fit.

    kind   "zero" has the zero of strain as an unknown, "slack" has the curves as --correct-slack reads them,
           "true stress" has them as --y-kind true-stress does, and "term" has one more term
    cost   its squared error, on the scale of the plain fit's
    typical  with a free zero, the fit with the typical n and E_b
    is_held  whether `best` has some values held, by `holding`
    """

    kind: Literal["zero", "slack", "true stress", "term"]
    plain: Findings
    recipe: Recipe
    tests: SmoothTests
    best: Solution
    cost: float
    typical: Solution | None = None
    is_held: bool = False

    @cached_property
    def findings(self) -> Findings:
        """Its intervals. They are slow to find where the data say little, and of no use for what is open."""
        is_open = [
            name for name, x in self.plain.known.items() if x.status == "undetermined" and name != SHEAR
        ]
        return Findings(self.recipe, self.tests, [self.best.values], [*is_open, ZERO, ROUNDING])

    @cached_property
    def values(self) -> Values:
        """Those that a fit of its own would report: the `best` ones, or the mean of any replicates."""
        is_mean = has_replicates(self.tests) and not self.is_held
        replicates = Replicates.of(self.tests, self.best.values) if is_mean else None
        return (replicates or self).best.values

    @property
    def error(self) -> float:
        """Its error over all the rows, as `fit` prints one."""
        errors = []
        for curve in self.recipe.curves:
            rows = Rows.of(curve)
            errors.append(rms(self.tests.stresses(self.values, curve, rows) - rows.stresses) / rows.peak)
        return rms(errors)

    @property
    def mildest(self) -> Values:
        """The `typical` values unless the best ones fit much better, and otherwise those."""
        typical = self.typical
        if typical and (typical.cost < _GOOD_FIT**2 or not _beats(self, typical.cost)):
            return typical.values
        return self.best.values

    @property
    def strength_shift(self) -> float:
        """How far it moves the logarithm of the bond energy or the scission energy that the curves imply."""
        before = self.plain.quantities(self.plain.found.values)
        after = self.findings.quantities(self.values)
        names = before.keys() & {"bond_energy", "scission_energy"}
        return max((abs(math.log(after[name] / before[name])) for name in names), default=0.0)

    def holding(self, shape: Values) -> "Rival":
        """The same account, fitted with the values in `shape` held."""
        best = self.tests.problem.holding(*shape).solve(with_shape(self.plain, shape))
        return replace(self, best=best, cost=best.cost, is_held=True)

    def cover(self, known: dict[str, Parameter]) -> dict[str, Parameter]:
        """`known`, with each interval widened to hold this rival's."""
        margin = self.tests.doubt(self.best.values) if isinstance(self.tests, LooseZero) else 0.0
        own = {name: Parameter.within(x, x, x) for name, x in self.findings.quantities(self.values).items()}
        own |= self.findings.known
        return known | {
            name: spanning(known[name], own[name], margin if name in (SHEAR, "network_modulus") else 0.0)
            for name in known.keys() & own.keys()
        }


@dataclass(frozen=True)
class Rivals:
    """What the trial of the rivals showed.

    better   those that fit much better than the plain fit and about as well as each other, the best first
    covered  those, and any other that the intervals must allow for
    reread   the curves with their slack corrected, if that helps
    """

    better: Sequence[Rival] = ()
    covered: Sequence[Rival] = ()
    reread: Rival | None = None

    @property
    def zero(self) -> Rival | None:
        """The fit with a free zero, if the intervals allow for it."""
        return next((rival for rival in self.covered if rival.kind == "zero"), None)

    @property
    def wrong_zero(self) -> Rival | None:
        """The rival among `better` that puts the misfit down to slack or a preload."""
        return next((rival for rival in self.better if rival.kind in ("zero", "slack")), None)


def try_rivals(plain: Findings) -> Rivals:
    """Fit the rivals of the `plain` fit. A material with a memory has none: its fits are not cheap."""
    if plain.recipe.has_memory:
        return Rivals()
    fit = plain.pooled  # the rivals too are fitted to the curves as they were measured
    cost = fit.cost
    loadings = [loading for curve in plain.recipe.curves if (loading := Loading.of(curve))]
    is_short = bool(loadings) and max(loading.end for loading in loadings) < _SHORT_CURVE
    is_good = cost < (_GOOD_FIT if is_short else _LEAST_GAIN) ** 2 or _is_scatter(plain.tests, fit)
    zero = _loose_zero(plain) if loadings and (is_short or not is_good) else None
    better: list[Rival] = []
    reread = None
    if not is_good:
        tried = [*_with_terms(plain), *_as_true_stress(plain)]
        if zero and _is_credible(zero, cost):
            tried.append(zero)
        reread = _with_slack_corrected(plain)
        tried += [reread] if reread else []
        tried = [rival for rival in tried if is_short or _gain(rival, cost) > _LEAST_GAIN]
        better = sorted((rival for rival in tried if _beats(rival, cost)), key=lambda r: r.cost)
        better = [rival for rival in better if not _beats(better[0], rival.cost)]
    if zero and reread and {zero, reread} <= set(better):
        # They are one account, so the better stands for both.
        better.remove(max(zero, reread, key=lambda rival: rival.cost))
    helps = reread and reread.cost < _WORTH_REREADING**2 * cost
    covered = [*better, *([zero] if zero and is_short and zero not in better else [])]
    return Rivals(better, covered, reread if helps else None)


def _is_scatter(tests: SmoothTests, fit: Solution) -> bool:
    """Whether the residuals are mostly white noise, whose variance is half that of its differences."""
    is_dense = min(len(series.position) for series in tests.series) >= _POINTS_FOR_SCATTER
    return is_dense and float(np.sum(np.diff(fit.residual) ** 2)) / 2 > _MOSTLY_SCATTER * fit.cost


def _gain(rival: Rival, cost: float) -> float:
    """How much error `rival` takes away from a fit of this `cost`."""
    return math.sqrt(cost) - math.sqrt(rival.cost)


def _is_credible(zero: Rival, cost: float) -> bool:
    """Whether the start of the curves supports the fit with a free `zero`, against one of this `cost`."""
    tests, values = zero.tests, zero.best.values
    assert isinstance(tests, LooseZero)
    if tests.is_between_rows(values):
        return _gain(zero, cost) > _UNSEEN_TOE_GAIN
    return tests.is_borne_out(values)


def _beats(rival: Rival, cost: float) -> bool:
    """Whether `rival` fits much better than an account that leaves this `cost`."""
    if not rival.cost < MUCH_BETTER**2 * cost:
        return False
    unknowns = len(rival.tests.problem.variables)
    added, spare = max(unknowns - len(rival.plain.tests.problem.variables), 1), rival.tests.points - unknowns
    return is_beyond_chance(cost, rival.cost, added, spare)


def _best(tests: SmoothTests, starts: Sequence[Values], promising: float = 0.0) -> Solution:
    """The best fit of a rival's `tests`. Every search is rough, but for one below a `promising` cost."""
    best = min((tests.problem.solve(start, _ROUGH) for start in starts), key=lambda solution: solution.cost)
    if best.cost < promising:
        best = tests.problem.solve(best.values, _QUOTED)
    tests.problem = replace(tests.problem, least_tolerance=_ROUGH)
    return best


def _loose_zero(plain: Findings) -> Rival | None:
    recipe = plain.recipe
    tests = LooseZero(recipe.curves, recipe.fix, recipe.terms)
    if tests.points < tests.needed_points:
        return None
    usual = {v.name: v.typical for v in plain.tests.problem.variables if v.typical}
    typical = tests.problem.holding(*usual).solve(tests.start_from(with_shape(plain, usual)), _ROUGH)
    best = _best(tests, [tests.start_from(plain.pooled.values), typical.values])
    return Rival("zero", plain, recipe, tests, best, best.cost, typical)


def with_shape(plain: Findings, shape: Values) -> Values:
    """The best values for the curves as they were read, with those in `shape` held."""
    start = {**plain.found.values, **shape}
    if "network_modulus" not in plain.recipe.fix:  # start from the same stiffness
        modulus = plain.functions[SHEAR]
        start["network_modulus"] *= modulus(plain.found.values) / modulus(start)
    return plain.tests.problem.holding(*shape).solve(start, _ROUGH).values


def _with_terms(plain: Findings) -> Iterator[Rival]:
    """With each term that is a key of every material, unless it is fitted or held already."""
    recipe = plain.recipe
    for kind in TERMS.values():
        if kind.inline and kind not in recipe.terms and not recipe.fix.keys() & term_parameters(kind):
            yield from _refitted("term", replace(recipe, terms=(*recipe.terms, kind)), plain)


def _refitted(kind: Literal["slack", "true stress", "term"], recipe: Recipe, plain: Findings) -> list[Rival]:
    """The rival that fits `recipe`, from its own best start and from the `plain` fit; none if it cannot."""
    try:
        tests = SmoothTests(recipe.curves, recipe.fix, recipe.terms)
        own = tests.starts()[0]
        promising = _WORTH_REREADING**2 * plain.pooled.cost
        best = _best(tests, [own, {**own, **plain.pooled.values}], promising)
    except (InputError, ComputationError):
        return []
    return [Rival(kind, plain, recipe, tests, best, best.cost)] if tests.points >= tests.needed_points else []


def _with_slack_corrected(plain: Findings) -> Rival | None:
    """The reader itself corrects the slack, so that what is advised is what has been tried."""

    def corrected(curve: Curve) -> Curve:
        if CORRECTED in curve.reading or not Loading.of(curve):
            return curve
        rows = curve.stretch[curve.used], curve.stress[curve.used]
        try:
            (again,) = read_curves(
                rows, mode=curve.mode, correct_slack=True, x_kind="stretch", y_kind="stress", y_unit="MPa"
            )
        except InputError:
            return curve
        return replace(again, ruptured=curve.ruptured) if CORRECTED in again.reading else curve

    curves = tuple(map(corrected, plain.recipe.curves))
    if curves == plain.recipe.curves:
        return None
    return next(iter(_refitted("slack", replace(plain.recipe, curves=curves), plain)), None)


def _as_true_stress(plain: Findings) -> Iterator[Rival]:
    """With every stress that is only assumed nominal taken as true instead."""
    given = plain.recipe.curves
    doubtful = [TRUE_STRESS in curve.reading and curve.mode != "biaxial" for curve in given]
    if not any(doubtful):
        return
    pairs = list(zip(given, doubtful, strict=True))
    curves = tuple(replace(c, stress=c.stress / c.stretch) if doubt else c for c, doubt in pairs)
    for rival in _refitted("true stress", replace(plain.recipe, curves=curves), plain):
        # Dividing by the stretch rescales the noise too, which favours one account or the other. So this one
        # must be better both as the stresses were measured and as they would be read.
        owns = zip(rival.tests.series, plain.tests.series, strict=True)
        factors = [
            own.position * own.scale / read.scale if doubtful[own.specimen] else np.ones(len(own.position))
            for own, read in owns
        ]
        as_measured = float(np.sum((np.concatenate(factors) * rival.best.residual) ** 2))
        yield replace(rival, cost=max(as_measured, rival.cost))
