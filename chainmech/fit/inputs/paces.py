"""At which rate each notched test was run, and so which tests are replicates."""

import statistics
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from chainmech.fit.inputs.notched import NotchedTest
from chainmech.fit.inputs.recipe import Recipe

# Rates differ clearly beyond this ratio. It lets a machine's decade count, even for specimens whose heights
# differ twofold. With less, the slower test is delayed nearly as much, and scatter hides the difference.
_DISTINCT_RATIO = 5.0
_SAME_RATIO = 1.25  # the clocks of replicates agree within this
_RATE_DIGITS = 2  # of a rate that a clock gives, so that replicates share their simulations


class Series(NamedTuple):
    """Replicates. Steady grips are simulated at `rate` (1/s), which is None if they are infinitely slow.

    `known_rate` is the same, unless nothing but a default gave it.
    """

    tests: list[NotchedTest]
    rate: float | None
    known_rate: float | None


def differ_clearly(rates: Iterable[float | None]) -> bool:
    known = list(filter(None, rates))
    return bool(known) and max(known) > _DISTINCT_RATIO * min(known)


def are_the_same(rates: Sequence[float]) -> bool:
    return not rates or max(rates) <= _SAME_RATIO * min(rates)


def series_of(recipe: Recipe) -> list[Series]:
    """The notched tests as replicates, in an order that does not depend on the recipe's."""
    tests = sorted(recipe.notched, key=lambda test: (repr(test.setup), test.peak[0] or 0, test.name))
    # Unless time matters, specimens that were pulled at somewhat different speeds are still replicates.
    is_timed = recipe.needs_time or "kinetic_modulus" in recipe.fix or differ_clearly(map(_known_rate, tests))
    is_timed |= any(test.rig.is_timed or (test.rig.states_rate and not test.rig.rate) for test in tests)
    alike: dict[tuple[Hashable, float | None], list[NotchedTest]] = {}
    for test in tests:
        rate = test.stretch_rate if test.rig.drawing else test.given_rate or test.rig.rate
        if is_timed and test.clocked_rate:
            rate = _shared_rate(test.clocked_rate, [t.clocked_rate for t in tests if t.setup == test.setup])
        alike.setdefault((test.setup, rate), []).append(test)
    return [Series(own, rate, _usual(list(map(_known_rate, own)))) for (_, rate), own in alike.items()]


def toughness_rate(recipe: Recipe) -> float | None:
    """The stretch rate (1/s) at which the fit states G_c: that of its tests, or None if very slow."""
    if not recipe.needs_time or recipe.fracture_rate or recipe.fracture_energy:
        return recipe.fracture_rate
    return min((series.rate for series in series_of(recipe) if series.rate), default=None)


def _known_rate(test: NotchedTest) -> float | None:
    """A clock shows what happened, so it counts for more than a case that may serve several speeds."""
    return test.given_rate or test.clocked_rate or (test.rig.rate if test.rig.states_rate else None)


def _usual(rates: Sequence[float | None]) -> float | None:
    """The rate itself if all are the same, and otherwise their rounded median."""
    known = list(filter(None, rates))
    if len(set(known)) > 1:
        return _rounded_median(known)
    return known[0] if known else None


def _rounded_median(rates: Sequence[float]) -> float:
    return float(f"{statistics.median(rates):.{_RATE_DIGITS}g}")


def _shared_rate(own: float, rates: Sequence[float | None]) -> float | None:
    """The usual one of those `rates` that are the same as `own`, to within a clock's error."""
    same: list[float] = []
    for rate in sorted(filter(None, rates)):
        if not are_the_same([*same, rate]):
            if own in same:
                break
            same = []
        same.append(rate)
    return _rounded_median(same)
