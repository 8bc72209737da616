"""Calibrate all five parameters together, through simulations of the tests that broke."""

import math
from collections.abc import Mapping
from dataclasses import replace

from chainmech.base.errors import ComputationError
from chainmech.base.notes import gravest_first
from chainmech.fem.shapes.notched import Notched
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.results.calibration import Calibration
from chainmech.fit.results.fitted_curve import FittedCurve, compare
from chainmech.fit.results.fitted_notch import FittedNotch, compare_notched
from chainmech.fit.smooth import advice
from chainmech.fit.smooth.findings import SHEAR
from chainmech.fit.smooth.fit import SmoothFit
from chainmech.fit.smooth.rivals import Rival
from chainmech.fit.specimens import advice as toughness_advice
from chainmech.fit.specimens.held import with_smooth_errors
from chainmech.fit.specimens.joint import DRAG, LENGTH, STRAIN, Joint
from chainmech.fit.specimens.kinetics import (
    KINETIC,
    about_kinetics,
    judge_kinetics,
    seek_kinetics,
    upper_bound,
)
from chainmech.fit.specimens.length_scale import margins_of, stated_rate
from chainmech.fit.specimens.notched_residuals import Replicates
from chainmech.fit.specimens.search import Search
from chainmech.fit.specimens.separation import BestFit, best_fit, covering, may_be_blunt, other_lengths
from chainmech.fit.statistics.estimate import Estimate, estimate
from chainmech.fit.statistics.least_squares import Problem, Values
from chainmech.fit.statistics.observations import rms
from chainmech.fit.statistics.parameter import Parameter, in_physical_units, widened
from chainmech.fit.statistics.profiles import Quantity
from chainmech.material.material import Material
from chainmech.material.parameters import in_order
from chainmech.studies.peaks import Puller
from chainmech.studies.release_rate import j_integral

# Every interval is widened by this much in the logarithm for the surrogates' error. The value was tuned on
# fits to synthetic data; see docs/validation.md.
_SURROGATE_MARGIN = 0.007
# The J-integral needs a straight flank behind the root. This keeps clear of the 1.05 that it refuses.
_LEAST_DEPTH_OVER_RADIUS = 1.1
# With a blunt root and an unknown ℓ, G_c is reported only if the ends of its interval are within this ratio.
# It is a judgement: a wider interval reflects the lengths that were tried more than the data.
_MOST_ENERGY_RATIO = 1.5
# These are undetermined whenever the tests cannot tell ℓ apart from ε_b^f.
_STRENGTH = ("bond_energy", "scission_energy")
_TIED_TO_LENGTH = (*_STRENGTH, LENGTH, "flaw_sensitivity_length")
# The tests show these directly, even if a parameter sits on its bound.
_MEASURED = ("shear_modulus", "release_rate", "fracture_energy")
_MOST_ESTIMATES = 4  # each costs a dozen runs; a best fit that still moves is reported as not settled
_TINY = 1e-300  # stands in for a ζ of 0, whose logarithm a profile takes


def fit_jointly(recipe: Recipe, smooth: SmoothFit | None, pull: Puller) -> Calibration:
    """Fit the notched tests and the fracture energy of `recipe`, together with its smooth curves if any."""
    toughness_advice.check_joint(recipe, smooth)
    joint = Joint(recipe, smooth)
    search = Search(joint, pull)
    pull.announce(0.05, "searching")
    start = search.survey(joint.start)
    toughness_advice.check_surveyed(joint, start)
    best = best_fit(search, seek_kinetics(joint, start))
    problem, values, separated = best.problem, best.values, best.separated
    search.learn_slopes(problem, values)
    pull.announce(0.35, "checking on a finer mesh")
    values = search.converge(problem, values)
    values = _corrected_for_mesh(search, problem, values)
    kinetics = judge_kinetics(search, problem, values)
    problem, values = kinetics.problem, kinetics.values
    pull.announce(0.55, "finding the intervals")
    functions, found = _verified_estimate(search, problem, values)
    pull.announce(0.8, "trying other length scales" if not separated else "simulating the result")
    others = [] if separated else other_lengths(search, problem, found.values)
    others += [kinetics.bound] if kinetics.bound else []
    known = _parameters(joint, found, functions, others, best) | upper_bound(joint, kinetics)
    if joint.holds_stress:
        found, known, refitted = with_smooth_errors(joint, problem, found, functions, known)
        others += refitted
    for rival in smooth.rivals.better if smooth else ():
        known = _allowing_for(rival, known)
    material = joint.material(found.values)
    ends = [end.values for interval in found.intervals.values() for end in interval]

    parameters = {name: known[name] for name in in_order(known)}
    derived = {name: known[name] for name in functions if name not in parameters} | stated_rate(recipe)
    curves = _curves(recipe, smooth, material)
    notched = _notched(joint, found.values, material, pull)
    before = smooth and smooth.calibration
    misfit = smooth.misfit_notes if smooth else ()
    notes = (
        *toughness_advice.about_misfit(joint, found.values, curves, notched, search.settled),
        *misfit,
        *advice.reading_notes([*recipe.curves, *(t.curve for t in recipe.notched if t.curve)], misfit),
        *toughness_advice.about_joint(joint, known, best),
        *about_kinetics(joint, found.values, known.get(KINETIC)),
        *toughness_advice.about_rates(recipe, material),
        *toughness_advice.about_cases(joint, material, notched),
        *advice.undetermined(known, (), found.stuck),
        *advice.effective_values(material, parameters),
    )
    return Calibration(
        material=material,
        parameters=parameters,
        derived=derived | in_physical_units(parameters, material.temperature),
        error=rms([*(curve.error for curve in curves), *(test.error for test in notched)]),
        curves=curves,
        notched=notched,
        arruda_boyce=before.arruda_boyce if before else None,
        arruda_boyce_error=before.arruda_boyce_error if before else None,
        covariance=found.log_covariance(parameters),
        alternatives=tuple(dict.fromkeys(joint.material(end) for end in (*ends, *others))),
        notes=gravest_first(notes),
        assumptions=(*(before.assumptions if before else ()), *toughness_advice.assumptions(recipe)),
        rerun=recipe.python_call,
        convergence=found.convergence,
    )


def _corrected_for_mesh(search: Search, problem: Problem, values: Values) -> Values:
    """Fit again after runs at "fine" accuracy, with errors widened if the specimens disagree."""
    joint = search.joint
    search.learn([values], joint.models, "fine")
    unknowns = _fitted_to_peaks(joint, problem)
    joint.notched.allow_for_disagreement(joint.trial(search.solve(problem, values)), unknowns)
    return search.converge(problem, values)


def _fitted_to_peaks(joint: Joint, problem: Problem) -> int:
    """How many unknowns the notched peaks decide. Each takes a degree of freedom from their disagreement.

    A smooth break or a measured fracture energy ties the strength to ℓ, and leaves the peaks only one of the
    two. Without either, notches of different sizes decide both. They alone decide ζ.
    """
    free = sum(variable.name in (STRAIN, LENGTH) for variable in problem.variables)
    is_tied = joint.recipe.fracture_energy or (joint.smooth and joint.smooth.breaks.count)
    return (min(free, 1) if is_tied else free) + any(variable.name == DRAG for variable in problem.variables)


def _verified_estimate(
    search: Search, problem: Problem, values: Values
) -> tuple[dict[str, Quantity], Estimate]:
    """The derived quantities, and the intervals about a best fit that simulations have confirmed.

    A profile may come upon a better fit far from any run, where the surrogates only guess. That one is then
    simulated and corrected for the mesh in its turn.
    """
    joint = search.joint
    for rounds_left in reversed(range(_MOST_ESTIMATES)):
        if joint.toughness not in joint.models:
            search.learn([values], [joint.toughness])
        functions = _functions(joint, values)
        varying = {name: f for name, f in functions.items() if not (joint.holds_stress and name == SHEAR)}
        found = _estimate(search, problem, values, varying)
        if search.is_near(found.values, values):
            break
        search.settled &= bool(rounds_left)
        if rounds_left:
            values = _corrected_for_mesh(search, problem, search.converge(problem, found.values))
    return functions, found


def _estimate(
    search: Search, problem: Problem, values: Values, functions: Mapping[str, Quantity]
) -> Estimate:
    """Find the intervals on the surrogates.

    A first pass shows where the intervals end. If the surrogates are unsure there, those materials are
    simulated before the second pass.
    """
    first = estimate(problem, None, [values], {})
    closed = [
        end.values for interval in first.intervals.values() for end in interval if end.bound is not None
    ]
    if search.learn_ends(first.values, closed):
        values = search.converge(problem, first.values)
    return estimate(problem, None, [values], functions, measured=_MEASURED)


def _release_rate(group: Replicates, joint: Joint, values: Values) -> float | None:
    """The undamaged J at the group's break, in N/mm. None unless it is a shape whose notch has a flank."""
    specimen = group.model.rig.specimen
    if not (group.model.rig.drawing and isinstance(specimen, Notched)):
        return None
    if specimen.notch_depth <= _LEAST_DEPTH_OVER_RADIUS * (specimen.notch_radius or 0.0):
        return None
    stretch = 1 + group.break_strain(joint.trial(values))
    return float(j_integral(joint.material(values), specimen, stretch, stretch_rate=group.model.rate))


def _functions(joint: Joint, best: Values) -> dict[str, Quantity]:
    """The derived quantities that get an interval, each as a function of the unknowns."""

    def energy(values: Values) -> float:
        return joint.toughness(joint.trial(values))

    functions: dict[str, Quantity] = {
        "shear_modulus": lambda values: joint.material(values).shear_modulus,
        "scission_energy": lambda values: joint.trial(values).tension.scission_energy,
        "fracture_energy": energy,
        "flaw_sensitivity_length": lambda values: energy(values) / joint.trial(values).tension.ideal_work,
    }
    if "bond_energy" not in joint.recipe.fix:
        functions["bond_energy"] = joint.bond_energy
    if joint.kinetic_modulus(best):
        functions[KINETIC] = lambda values: max(joint.kinetic_modulus(values), _TINY)
    drawn = [group for group in joint.notched.groups if group.model.rig.drawing]
    # Of several rates, the slowest is nearest to the fracture energy.
    by_depth = sorted(
        drawn, key=lambda g: (-getattr(g.model.rig.specimen, "notch_depth", 0.0), g.known_rate or 0)
    )
    if by_depth and (rate := _release_rate(by_depth[0], joint, best)):

        def stored(values: Values) -> float:
            """J is proportional to the energy that the specimen holds when it breaks."""
            return by_depth[0].model(joint.trial(values)).work

        measured = float(joint.trial(best).tension.work(by_depth[0].break_strain(joint.trial(best))))
        factor = rate / measured
        functions["release_rate"] = lambda values: factor * stored(values)
    return functions


def _parameters(
    joint: Joint, found: Estimate, functions: Mapping[str, Quantity], others: list[Values], best: BestFit
) -> dict[str, Parameter]:
    """Every parameter and derived quantity. The intervals cover `others`, the fits at other ℓ or ζ."""
    known = {name: Parameter(value) for name, value in joint.recipe.fix.items() if not isinstance(value, str)}
    known = {
        "bulk_modulus": Parameter(joint.material(found.values).bulk_modulus),
        **known,
        **found.parameters,
    }
    may_be_zero = {variable.name for variable in joint.problem.variables if variable.linear}
    for name, parameter in found.parameters.items():
        reached = [functions[name](other) if name in functions else other[name] for other in others]
        known[name] = covering(parameter, reached)
        if parameter.status != "fixed" and name not in may_be_zero:
            known[name] = widened(known[name], (_SURROGATE_MARGIN, _SURROGATE_MARGIN))
    if (segments := known.get("segments")) and segments.low is not None:
        known["segments"] = replace(segments, low=max(segments.low, 1.0))
    if not joint.recipe.fracture_energy:
        for name in known.keys() & {"fracture_energy", "flaw_sensitivity_length", "release_rate"}:
            known[name] = widened(known[name], margins_of(None))
    return known if best.separated else _with_length_open(joint, known, found.values[LENGTH], best)


def _with_length_open(
    joint: Joint, known: dict[str, Parameter], length: float, best: BestFit
) -> dict[str, Parameter]:
    """`known`, with all that moves with ℓ marked as undetermined."""
    known = {**known, LENGTH: Parameter(length)}
    names = [name for name in _TIED_TO_LENGTH if not (best.gives_strength and name in _STRENGTH)]
    names += [KINETIC] if KINETIC in known and not best.gives_strength else []
    energy = known["fracture_energy"]
    is_loose = (energy.high or math.inf) > _MOST_ENERGY_RATIO * (energy.low or 0.0)
    is_blunt = any(may_be_blunt(group.model) for group in joint.notched.groups)
    if (is_loose and is_blunt) or best.gives_strength or best.blind:
        names.append("fracture_energy")
    free = [name for name in names if name not in joint.recipe.fix]
    return known | {name: Parameter(known[name].value, status="undetermined") for name in free}


def _allowing_for(rival: Rival, known: dict[str, Parameter]) -> dict[str, Parameter]:
    """Intervals that cover a better account of the smooth curves.

    The notches are not simulated again for it, so what they fix is widened by its shift of the strength.
    Where the smooth curves leave E_b open, the notches may have made most of that shift already.
    """
    tied = {name: known[name] for name in _TIED_TO_LENGTH}
    theirs = rival.findings.quantities(rival.best.values)
    left = [
        abs(math.log(theirs[name] / x)) for name in _STRENGTH if name in theirs and (x := known[name].value)
    ]
    margins = (min(rival.strength_shift, max(left, default=math.inf)),) * 2
    return rival.cover(known) | {
        name: x if x.status == "fixed" else widened(x, margins) for name, x in tied.items()
    }


def _curves(recipe: Recipe, smooth: SmoothFit | None, material: Material) -> tuple[FittedCurve, ...]:
    if smooth is None or (rigid := smooth.calibration.arruda_boyce) is None:
        return ()
    return tuple(
        replace(compare(curve, material, rigid), break_stretch=old.break_stretch, bond_energy=old.bond_energy)
        for curve, old in zip(recipe.curves, smooth.calibration.curves, strict=True)
    )


def _notched(joint: Joint, values: Values, material: Material, pull: Puller) -> tuple[FittedNotch, ...]:
    """Each notched test beside a simulation of the final material, so that no surrogate is reported."""
    groups = joint.notched.groups
    fitted = {}
    for group, attempt in zip(groups, pull([g.model.case(material, "normal") for g in groups]), strict=True):
        if attempt.value is None:
            raise ComputationError(f"{group.tests[0].name}: its last simulation failed: {attempt.error}.")
        rate = _release_rate(group, joint, values)
        tension = joint.trial(values).tension
        rig = group.model.rig
        specimen = dict(rig.summary)
        if sum(other.model.rig.key == rig.key for other in groups) > 1:
            specimen["stretch_rate"] = group.model.rate
        mean = group.break_strain(joint.trial(values))
        for test in group.tests:
            strain = rig.gauge.strain(test.peak.displacement) if test.peak.displacement else mean
            # A replicate's J is the group's, scaled by the energy density at its own break.
            own = rate and rate * float(tension.work(strain) / tension.work(mean))
            fitted[test] = compare_notched(
                test, attempt.value, specimen=specimen, release_rate=own, stretch_rate=group.known_rate
            )
    return tuple(fitted[test] for test in joint.recipe.notched)
