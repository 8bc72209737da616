"""The kinetic modulus ζ, from tests that broke at clearly different rates.

ζ only delays damage, so it raises a fast test's peak and leaves the curve below that as it is. Viscosity
stiffens the whole curve. That difference is how the two are told apart.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chainmech.base.notes import Gravity, RankedNote
from chainmech.fit.inputs.paces import are_the_same, differ_clearly
from chainmech.fit.smooth.breaks import breaks_in_tension, onset_energies
from chainmech.fit.specimens.joint import DRAG, UNSEEN_DRAG, Joint
from chainmech.fit.specimens.notched_residuals import Replicates
from chainmech.fit.specimens.search import Search
from chainmech.fit.statistics.estimate import estimate
from chainmech.fit.statistics.least_squares import Problem, Values
from chainmech.fit.statistics.parameter import Parameter
from chainmech.material.homogeneous import History
from chainmech.material.material import Material, law_of

KINETIC = "kinetic_modulus"

_BOUND_PASSES = 2  # the first finds the upper bound roughly, and a run there lets the second place it
_STIFFER = 0.05  # over three standard deviations of the difference between two specimens' sizes
_NOTABLE_OVERSHOOT = 0.02  # of ε_b^f, which is about the narrowest interval that a smooth break gives it
# A smooth pull is followed from where damage starts to this multiple of that strain, in geometric steps.
_PAST_ONSET = 1 + np.geomspace(1e-4, 3, 400)


class Kinetics(NamedTuple):
    """The fit after ζ was judged. If the tests do not show it, `bound` has the most that they allow."""

    problem: Problem
    values: Values
    bound: Values | None = None
    is_bounded: bool = True


def seek_kinetics(joint: Joint, values: Values) -> Values:
    """Make ζ an unknown if the tests' rates differ clearly, and return `values` with its start."""
    groups = joint.notched.groups
    if KINETIC in joint.recipe.fix or not _at_several_rates(groups):
        return values
    trial = joint.trial(values)
    for group in groups:
        if rate := group.model.rate or group.pace:
            group.model.duration = group.break_strain(trial) / rate
    # The search is in 1 + the delay of the fastest test, in which its peak is nearly a power law.
    joint.free_kinetics(1 / max(group.model.delay(replace(trial, kinetic_modulus=1.0)) for group in groups))
    return {**values, DRAG: 1.0}


def _at_several_rates(groups: Sequence[Replicates]) -> bool:
    """Specimens of different heights that one speed of the grips pulled are not a study of the rate."""
    known = [group for group in groups if group.known_rate]
    speeds = [group.known_rate * group.model.rig.gauge.length for group in known if group.known_rate]
    is_one_speed = all(group.model.rate for group in known) and are_the_same(speeds)
    return differ_clearly(group.known_rate for group in known) and not is_one_speed


def judge_kinetics(search: Search, problem: Problem, values: Values) -> Kinetics:
    """Keep ζ if its interval leaves out 0. Otherwise find its upper bound, and fit again without it."""
    if DRAG not in values:
        return Kinetics(problem, values)
    others = [variable.name for variable in problem.variables if variable.name != DRAG]
    for _ in range(_BOUND_PASSES):
        low, high = estimate(problem, None, [values], {}, nuisance=others).intervals[DRAG]
        if high.bound:
            search.learn([high.values], search.joint.models)
            values = search.solve(problem, values)
        if (low.bound or 1.0) > UNSEEN_DRAG:
            return Kinetics(problem, _with_late_breaks(search, problem, values))
    held = problem.holding(DRAG)
    return Kinetics(held, search.converge(held, {**values, DRAG: 1.0}), high.values, bool(high.bound))


def upper_bound(joint: Joint, found: Kinetics) -> dict[str, Parameter]:
    """ζ as an undetermined parameter, if the tests do not show it."""
    if found.bound is None:
        return {}
    most = joint.kinetic_modulus(found.bound) if found.is_bounded else None
    return {KINETIC: Parameter(None, None, most, "undetermined")}


def _with_late_breaks(search: Search, problem: Problem, values: Values) -> Values:
    """Fit again, now that ζ is known to have delayed the smooth specimens' breaks too."""
    joint = search.joint
    if not (rates := list(filter(None, _smooth_rates(joint)))):
        return search.converge(problem, values)
    for _ in range(_BOUND_PASSES):  # the overshoot moves ζ, which moves it again by far less
        material = joint.material(values)
        total = sum(_overshoot(material, rate) for rate in rates)
        joint.overshoot = total / len(_smooth_rates(joint))
        values = search.converge(problem, values)
    return values


def _smooth_rates(joint: Joint) -> list[float | None]:
    """The stretch rate of each smooth specimen that broke without a flaw; None if it has no clock."""
    pairs = zip(joint.recipe.curves, joint.recipe.rupture, strict=True)
    return [c.stretch_rate for c, said in pairs if joint.has_flawless_break and breaks_in_tension(c, said)]


def _overshoot(material: Material, rate: float) -> float:
    """How far ln ε_b^f is overstated if the peak of a smooth pull at this `rate` is taken as the onset."""
    strength = material.ideal_strength(stretch_rate=rate)
    assert strength is not None
    strain = (strength.stretch - 1) * np.array([0.0, 1.0, *_PAST_ONSET])
    top = int(material.response(1 + strain, time=strain / rate)["stress"].to_numpy().argmax())
    onset, peak = onset_energies(law_of(material), History.of("uniaxial", 1 + strain[[1, top]]))
    return math.log(peak / onset)


def about_kinetics(joint: Joint, values: Values, parameter: Parameter | None) -> Iterator[str]:
    """What the tests' rates show, and what else could explain it."""
    if DRAG not in values or parameter is None:
        return
    groups = sorted((g for g in joint.notched.groups if g.known_rate), key=lambda g: g.known_rate or 0.0)
    rates = f"stretch rates from {groups[0].known_rate:.2g} to {groups[-1].known_rate:.2g} per second"
    is_shown = parameter.value is not None
    yield from _about_viscosity(joint, values, groups, is_shown)
    if not is_shown:
        beyond = " beyond that of the viscous branches" * joint.recipe.needs_time
        yield RankedNote(
            f"kinetic_modulus is undetermined ({parameter.interval_text}), and is left out of the material.",
            f"The breaks show no effect of the rate{beyond}, at {rates}. A faster test may show one.",
        )
        return
    yield RankedNote(
        f"kinetic_modulus is fitted to breaks at {rates}.",
        "The strength and the fracture energy are those of infinitely slow damage. The delay is linear in "
        "the rate, and real rubber's seldom is, so do not rely on it in much faster loading.",
        gravity=Gravity.ASIDE,
    )
    if parameter.status == "undetermined":
        yield RankedNote(
            f"kinetic_modulus is undetermined ({parameter.interval_text}), though the breaks show it.",
            "The value in the material reproduces these tests, together with its length_scale.",
        )
    if len({group.model.rig.key for group in groups}) == len(groups) and all(g.model.rate for g in groups):
        yield RankedNote(
            "No specimen was tested at two rates, so kinetic_modulus may stand for a misfit between shapes.",
            "Repeat one of them at another speed.",
            gravity=Gravity.MAY_BE_WRONG,
        )
    elif all(len(group.tests) == 1 for group in groups):
        yield RankedNote(
            "kinetic_modulus rests on one specimen at each rate, and their scatter could pass for it.",
            "Add replicates.",
        )
    if None in _smooth_rates(joint):
        fastest = groups[-1].known_rate or math.nan
        if (excess := math.expm1(_overshoot(joint.material(values), fastest))) > _NOTABLE_OVERSHOOT:
            yield RankedNote(
                "The smooth specimens have no clock, and are taken to have been pulled too slowly for "
                "kinetic_modulus to delay their break. Give their [[curve]] a stretch_rate.",
                f"At {fastest:.2g} per second, that would overstate bond_energy by {100 * excess:.0f} %.",
                gravity=Gravity.MAY_BE_WRONG,
            )


def _about_viscosity(
    joint: Joint, values: Values, groups: Sequence[Replicates], is_shown: bool
) -> Iterator[str]:
    """Whether the faster tests are stiffer than the material too, which no ζ explains."""
    trial = joint.trial(values)
    told = [(g.known_rate, gap) for g in groups if (gap := g.stiffness_gap(trial)) is not None]
    is_viscous = joint.recipe.needs_time
    remedy = (
        "Add smooth curves at the faster rates, so that the viscous branches cover them."
        if is_viscous
        else "Add smooth curves at several rates, and fit with --viscous."
    )
    can_tell = differ_clearly(rate for rate, _ in told)
    if can_tell and (excess := math.expm1(told[0][1] - told[-1][1])) > _STIFFER:
        yield RankedNote(
            f"The fastest test is {100 * excess:.0f} % stiffer than the slowest"
            f"{', beyond what the branches explain' * is_viscous}. That is viscosity, which kinetic_modulus "
            f"does not describe{', though it now stands in for it' * is_shown}.",
            remedy,
            gravity=Gravity.MAY_BE_WRONG,
        )
    elif is_shown and is_viscous:
        yield RankedNote(
            "kinetic_modulus holds only the effect of the rate that the viscous branches leave unexplained.",
            "A crack's tip is strained faster than a smooth specimen, so it may stand for faster branches.",
        )
    elif is_shown and not can_tell:
        yield RankedNote(
            "These peaks cannot tell kinetic_modulus from viscosity, which raises a fast test's load too.",
            f"Whole curves of force against displacement, at two rates, would tell. {remedy}",
            gravity=Gravity.MAY_BE_WRONG,
        )
