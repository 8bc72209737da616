"""Whether the data determine ε_b^f and ℓ separately, and what to do when they do not.

A deep notch breaks at a critical release rate. A strong material with a short ℓ and a weak one with a long ℓ
can have the same rate. Their force peaks are rounded differently, but viscosity or a slanted cut also rounds
a peak, so the rounding is not used as evidence.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from chainmech.fit.specimens.dependence import dependence_at
from chainmech.fit.specimens.joint import LENGTH, STRAIN, narrowed
from chainmech.fit.specimens.search import Search
from chainmech.fit.specimens.surrogate import SpecimenModel
from chainmech.fit.statistics.least_squares import Problem, Values
from chainmech.fit.statistics.parameter import Parameter, spanning

# If the data leave ℓ open, the fit is repeated with ℓ longer and shorter by this factor, and the intervals
# cover the results. The two lengths span about a decade; a shorter ℓ would make the simulations slow.
OTHER_LENGTHS = 3.0

# Three judgements say which notches can determine ℓ. They are cautious, since a wrong yes would report an
# arbitrary ℓ as measured.
_DISTINCT_SIZE_RATIO = 2.5  # two notches differ in size if their depths or radii differ by this factor
_DEEP_NOTCH = 5.0  # beyond this a/ℓ a notch is taken to follow Griffith, and gives only the release rate
_BLUNT_ROOT = 0.5  # a root radius over this share of ℓ is taken to raise the strength measurably

# Smooth specimens that did not break set an upper limit on ℓ. It starts at no more than this share of the
# limit, so that the material is clearly stronger than they showed it to be.
_SHARE_OF_LONGEST_LENGTH = 0.5
# A free ℓ may fall to its start over this factor. The simulations grow slower as ℓ shrinks.
_MOST_SHORTENING = 10
# Two searches accept a larger standard deviation of the surrogates than the final fit, to save simulations:
_START_UNCERTAINTY = 0.1  # one that only finds the start of the next search
_OTHER_LENGTH_UNCERTAINTY = 0.04  # one at another ℓ, which only widens the intervals
# Without drawings, ℓ takes at most this many steps, which span over two decades. It has arrived when neither
# it nor the ideal strain has moved by more than these factors, within which the tests tell the same.
_MOST_STEPS = 6
_NEAR = {LENGTH: 1.8, STRAIN: 1.3}
# A material that misses the smooth specimens' strength by this many standard deviations is outside about the
# 95 % interval, and is ruled out.
_MOST_BREAK_DEVIATIONS = 2


class BestFit(NamedTuple):
    """`problem` holds ℓ at a conventional value if the data have not `separated` it from ε_b^f.

    Even so, tests that do not depend on ℓ may have shown the strength. Those that are `blind` show neither.
    """

    problem: Problem
    values: Values
    separated: bool
    gives_strength: bool = False
    blind: Sequence[str] = ()


def best_fit(search: Search, start: Values) -> BestFit:
    """Fit with ℓ free if the tests can determine it, and with ℓ held otherwise."""
    joint = search.joint
    recipe, smooth = joint.recipe, joint.smooth
    if not joint.is_drawn:
        return _by_simulation(search, start)
    values = dict(start)
    # If a flawless break or the user gives one of ε_b^f and ℓ, any measure of toughness gives the other.
    if joint.has_flawless_break or recipe.fix.keys() & {"bond_energy", LENGTH}:
        return BestFit(joint.problem, search.converge(joint.problem, values), True)

    if smooth and not joint.flaw:  # a long ℓ would need a material weaker than the specimens that survived
        weakest = search.solve(joint.problem.holding(STRAIN), {**values, STRAIN: joint.survived})
        values[LENGTH] = min(values[LENGTH], _SHARE_OF_LONGEST_LENGTH * weakest[LENGTH])
        joint.typical[LENGTH] = values[LENGTH]

    specimens = [model for model in joint.models if isinstance(model, SpecimenModel)]
    notches = [model.rig.drawing and model.rig.drawing.notch for model in specimens]
    depths = [notch.tip if notch else 0.0 for notch in notches]
    radii = [root_radius(model) for model in specimens]
    if recipe.fracture_energy:  # it counts as a test of a sharp and infinitely deep notch
        depths_differ, radii_differ = _differ([*depths, math.inf]), _differ([*radii, 0.0])
    else:
        depths_differ, radii_differ = _differ(depths), _differ(radii)
    has_unnotched = not min(depths)

    if has_unnotched or radii_differ or depths_differ:
        found = _fit_with_free_length(search, values, depths)
        blunt = radii_differ and max(radii) > _BLUNT_ROOT * found[LENGTH]
        shallow = min(depths) < _DEEP_NOTCH * found[LENGTH]
        if blunt or shallow:
            return BestFit(joint.problem, found, True)
        values = {**found, LENGTH: max(found[LENGTH], values[LENGTH])}
    held = joint.problem.holding(LENGTH)
    return BestFit(held, search.converge(held, values), False)


def _by_simulation(search: Search, values: Values) -> BestFit:
    """The same for tests without a drawing. ℓ moves in steps, and only while simulations show that it tells.

    A hole tells ℓ only if that is not far smaller, so the question is asked again after each step.
    """
    joint = search.joint
    is_fixed = LENGTH in joint.recipe.fix
    for _ in range(_MOST_STEPS):
        told = dependence_at(search, values)
        near = {LENGTH: (values[LENGTH] / OTHER_LENGTHS, values[LENGTH] * OTHER_LENGTHS)}
        problem = narrowed(joint.problem, near) if told.separates else joint.problem.holding(LENGTH)
        before, values = values, search.converge(problem, values, enough=_START_UNCERTAINTY)
        if all(abs(math.log(values[name] / before[name])) < math.log(x) for name, x in _NEAR.items()):
            break
    separated = told.separates or (is_fixed and bool(told.exponents))
    # A much shorter ℓ is slow to simulate and may no longer tell, so an interval that reaches it is open.
    joint.confine({LENGTH: (values[LENGTH] / OTHER_LENGTHS, math.inf)})
    problem = joint.problem if separated else joint.problem.holding(LENGTH)
    if not told.exponents:  # nothing shows the strength either
        problem = problem.holding(STRAIN)
    return BestFit(problem, search.converge(problem, values), separated, told.gives_strength, told.blind)


def _fit_with_free_length(search: Search, start: Values, depths: Sequence[float]) -> Values:
    """Fit roughly with ℓ held at a value that suits the middle of the notch `depths`, and then free it."""
    joint = search.joint
    joint.confine({LENGTH: (start[LENGTH] / _MOST_SHORTENING, math.inf)})
    # The starting ℓ suits the smallest notch, so this scales it to the geometric mean of the extremes.
    length = start[LENGTH] * math.sqrt(max(depths) / min(depths)) if min(depths) else start[LENGTH]
    held = joint.problem.holding(LENGTH)
    rough = search.converge(held, {**start, LENGTH: length}, enough=_START_UNCERTAINTY)
    return search.converge(joint.problem, rough)


def root_radius(model: SpecimenModel) -> float:
    """The radius of the notch's root or of the hole, in mm. It is 0 for a notch as sharp as a crack."""
    specimen = model.rig.specimen
    return getattr(specimen, "notch_radius", None) or getattr(specimen, "hole_radius", 0.0)


def may_be_blunt(model: SpecimenModel) -> bool:
    """Whether the test may have broken at something other than a sharp crack."""
    return not model.rig.drawing or bool(root_radius(model))


def _differ(sizes: Sequence[float]) -> bool:
    return max(sizes) > _DISTINCT_SIZE_RATIO * min(sizes)


def other_lengths(search: Search, held: Problem, best: Values) -> list[Values]:
    """The best fits with a longer and a shorter ℓ, except any that the smooth specimens rule out."""
    joint = search.joint
    settled = search.settled
    starts = ({**best, LENGTH: best[LENGTH] * factor} for factor in (OTHER_LENGTHS, 1 / OTHER_LENGTHS))
    found = [search.converge(held, start, enough=_OTHER_LENGTH_UNCERTAINTY) for start in starts]
    # Those searches changed the weights and perhaps the flag, which must describe the best fit.
    joint.notched.weigh(joint.trial(best))
    search.settled = settled
    return [values for values in found if abs(joint.break_residual(values)) < _MOST_BREAK_DEVIATIONS]


def covering(parameter: Parameter, values: Sequence[float]) -> Parameter:
    """`parameter`, with its interval stretched to hold `values`."""
    if not values or parameter.value is None:
        return parameter
    return spanning(parameter, Parameter(parameter.value, min(values), max(values), "fitted"))
