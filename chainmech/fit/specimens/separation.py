"""Whether the data tell ε_b^f from ℓ, and what to do when they do not.

A deep notch breaks at one release rate, which a strong material with a short ℓ shares with a weak one with a
long ℓ. The rounding of its peak differs, but so it does with viscosity or a slanted cut, and is no evidence.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from chainmech.fit.specimens.joint import LENGTH, STRAIN
from chainmech.fit.specimens.search import Search
from chainmech.fit.specimens.surrogate import SpecimenModel
from chainmech.fit.statistics.least_squares import Problem, Values
from chainmech.fit.statistics.parameter import Parameter

OTHER_LENGTHS = 3.0  # the factor on ℓ, either way, over which an arbitrary ℓ is varied

_DEEP = 5.0  # a/ℓ from which a notch's depth no longer tells ℓ
_DISTINCT = 2.5  # the ratio of two sizes that count as different


class BestFit(NamedTuple):
    """`problem` holds ℓ at a conventional value if the data have not `separated` it from ε_b^f."""

    problem: Problem
    values: Values
    separated: bool


def best_fit(search: Search) -> BestFit:
    joint = search.joint
    recipe, smooth, values = joint.recipe, joint.smooth, joint.start
    flawless_break = smooth and smooth.breaks.count and not joint.flaw
    if flawless_break or recipe.fix.keys() & {"bond_energy", LENGTH}:
        return BestFit(joint.problem, search.converge(joint.problem, values), True)
    if smooth and not joint.flaw:  # a long ℓ would need a material weaker than the specimens that survived
        weakest = search.solve(joint.problem.holding(STRAIN), {**values, STRAIN: joint.survived})
        values[LENGTH] = joint.typical[LENGTH] = min(values[LENGTH], weakest[LENGTH] / 2)
    specimens = [model for model in joint.models if isinstance(model, SpecimenModel)]
    depths = [model.drawing.notch.tip if model.drawing.notch else 0.0 for model in specimens]
    radii = [root_radius(model) for model in specimens] + [0.0] * bool(recipe.fracture_energy)
    if not min(depths) or _differ(radii) or _differ(depths + [math.inf] * bool(recipe.fracture_energy)):
        joint.confine({LENGTH: (values[LENGTH] / 10, math.inf)})
        middle = {
            **values,
            LENGTH: values[LENGTH] * math.sqrt(max(depths) / min(depths)) if min(depths) else values[LENGTH],
        }
        found = search.converge(
            joint.problem, search.converge(joint.problem.holding(LENGTH), middle, enough=0.1)
        )
        blunt = _differ(radii) and max(radii) > found[LENGTH] / 2
        if blunt or min(depths) < _DEEP * found[LENGTH]:
            return BestFit(joint.problem, found, True)
        values = {**found, LENGTH: max(found[LENGTH], values[LENGTH])}
    held = joint.problem.holding(LENGTH)
    return BestFit(held, search.converge(held, values), False)


def root_radius(model: SpecimenModel) -> float:
    """0 for a notch that is as sharp as a crack."""
    return getattr(model.specimen, "notch_radius", None) or getattr(model.specimen, "hole_radius", 0.0)


def _differ(sizes: Sequence[float]) -> bool:
    return max(sizes) > _DISTINCT * min(sizes)


def other_lengths(search: Search, held: Problem, best: Values) -> list[Values]:
    """The best fits with a longer and a shorter ℓ, unless a smooth specimen outlasted that material."""
    joint, settled = search.joint, search.settled
    starts = ({**best, LENGTH: best[LENGTH] * factor} for factor in (OTHER_LENGTHS, 1 / OTHER_LENGTHS))
    found = [search.converge(held, start, enough=0.04) for start in starts]
    joint.notched.weigh(joint.trial(best))
    search.settled = settled
    return [values for values in found if abs(joint.break_residual(values)) < 2]


def covering(parameter: Parameter, values: Sequence[float]) -> Parameter:
    """`parameter`, with its interval stretched to hold `values`."""
    if not values or parameter.value is None:
        return parameter
    low, high = parameter.low, parameter.high
    return Parameter.within(parameter.value, low and min(low, *values), high and max(high, *values))
