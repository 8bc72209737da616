"""What a user should know about the toughness in a calibration, and the tests that cannot be fitted."""

import math
from collections.abc import Iterator, Mapping, Sequence

from chainmech.base.errors import InputError
from chainmech.base.notes import Gravity, RankedNote, prefixed
from chainmech.fem.shapes.notched import Notched
from chainmech.fem.shapes.plate import PlateWithHole
from chainmech.fem.solver.problem import pose
from chainmech.fit.inputs.notched import NotchedTest
from chainmech.fit.inputs.paces import differ_clearly, series_of, toughness_rate
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.results.fitted_curve import FittedCurve
from chainmech.fit.results.fitted_notch import FittedNotch
from chainmech.fit.smooth.advice import way_to_a_break
from chainmech.fit.smooth.fit import SmoothFit
from chainmech.fit.smooth.misfit import POOR
from chainmech.fit.specimens.joint import DRAG, LENGTH, Joint
from chainmech.fit.specimens.separation import BestFit, root_radius
from chainmech.fit.statistics.least_squares import Values
from chainmech.fit.statistics.observations import rms
from chainmech.fit.statistics.parameter import Parameter
from chainmech.material.material import Material, law_of
from chainmech.material.rates import rate_notes
from chainmech.studies.rate import rate_used
from chainmech.studies.scaling import Tension

# A notched test is refused if it cannot be of the smooth curves' material. The limits are judgements, wide
# enough to pass scatter and the constraint of the grips, and to catch a wrong unit or size.
_LEAST_FORCE_RATIO = 0.4  # its force over that of a plain strip as wide as its ligament
_MOST_FORCE_RATIO = 2.5  # its force over that of a plain strip of its whole width
_MOST_STRAIN_RATIO = 1.1  # its strain at the peak over the ideal strain, which a notch should only lower
_MOST_STRESS_RATIO = 1.2  # the same for stress, which scatters more because the curve is steep there
# A case is judged by its first simulation, whose stiffness is the smooth curves', but whose ℓ is a guess.
_MOST_PEAK_RATIO = 30.0  # of its load to that simulation's, either way; no ℓ within three decades mends more
_UNSETTLED_MESH = 0.05  # a change of the load from "normal" to "fine" accuracy, far above the usual 1 %
_PAST_LIMIT_POINT = 1.02  # the greatest pressure over that at the burst; a gauge could tell the two apart

# A fit is called poor beyond these limits. They are judgements too: lower ones would warn of mere scatter.
_POOR_PEAK = 0.1  # a miss of about 10 % in the force or displacement of a peak
_POOR_CURVE = 0.08  # the relative error of the replicate whose curve fits best
_POOR_ERROR_RATIO = 1.3  # the toughness data may raise the error of the smooth curves by 30 %,
_POOR_ERROR_MARGIN = 0.003  # and by this much more, so that a nearly exact fit gives no false alarm
_POOR_DEVIATIONS = 4  # a miss of the smooth break or of G_c by about twice its 95 % margin


def check_joint(recipe: Recipe, smooth: SmoothFit | None) -> None:
    """Refuse, before anything is simulated, what no material can fit."""
    if recipe.intrinsic_flaw and not (smooth and smooth.breaks.count):
        raise InputError(
            "intrinsic_flaw is the flaw at which the smooth specimens broke, and no break shows in tension."
            + (way_to_a_break(recipe) or " Add a curve that was pulled to its break.")
        )
    if recipe.intrinsic_flaw and not (recipe.notched or recipe.fracture_energy or LENGTH in recipe.fix):
        raise InputError(
            "intrinsic_flaw can be judged only against ℓ. Add --fracture-energy G, a [[notched]] test, or "
            "--fix length_scale=VALUE."
        )
    if smooth:
        # ζ can carry a fast test past the strength of a slow smooth one.
        series = series_of(recipe)
        slowest = min(filter(None, (one.known_rate for one in series)), default=None)
        delayed = [test for one in series if differ_clearly([slowest, one.known_rate]) for test in one.tests]
        for test in recipe.notched:
            flawless = not (recipe.intrinsic_flaw or test in delayed)
            _check_against(test, smooth.calibration.material, flawless=flawless)
        return
    names = ", ".join(test.name for test in recipe.notched)
    has_force = any(test.peak.force for test in recipe.notched)
    has_displacement = any(test.peak.displacement for test in recipe.notched)
    if not (has_force and has_displacement) and "network_modulus" not in recipe.fix:
        if all(test.rig.is_burst for test in recipe.notched):
            raise InputError(
                f"{names}: a burst pressure alone says nothing of the stiffness. Add a smooth [[curve]], or "
                "fix network_modulus."
            )
        raise InputError(
            f"{names}: a peak's {'force' if has_force else 'displacement'} alone says nothing of the "
            "stiffness. Give both, add a smooth [[curve]], or fix network_modulus."
        )


def check_surveyed(joint: Joint, values: Values) -> None:
    """Refuse a test without a drawing if its first simulation shows that it is not of the smooth material."""
    trial = joint.trial(values)
    for group in (group for group in joint.notched.groups if joint.smooth and not group.model.rig.drawing):
        start, is_burst = f"{group.tests[0].name} contradicts the smooth curves:", group.model.rig.is_burst
        gap = group.stiffness_gap(trial)
        if gap is not None and not _LEAST_FORCE_RATIO < math.exp(-gap) < _MOST_FORCE_RATIO:
            raise InputError(
                f"{start} it is {math.exp(-gap):.2g} times as stiff as its case is with that material. Check "
                "its units, the case's thickness and mesh_unit, and that it is the same material."
            )
        ratio = math.exp(-group.peak_gaps(group.model(trial))[-1])
        if group.observed[1] and not 1 / _MOST_PEAK_RATIO < ratio < _MOST_PEAK_RATIO:
            unit = 'A plain pressure is in MPa, so write "70 kPa"' if is_burst else "Check its unit"
            raise InputError(
                f"{start} it fails at {ratio:.2g} times the load of a first simulation with that "
                f"material. {unit}, and check the specimen's sizes."
            )


def _check_against(test: NotchedTest, material: Material, *, flawless: bool) -> None:
    """Refuse a test whose stiffness or strength cannot be that of the smooth curves' `material`."""
    if not (isinstance(test.specimen, Notched | PlateWithHole) and (drawing := test.rig.drawing)):
        return
    peak = test.peak
    rate = rate_used(material, test.stretch_rate)
    strength = material.ideal_strength(stretch_rate=rate)
    strain = (peak.displacement or 0.0) / drawing.height
    stress = (peak.force or 0.0) / drawing.area
    start = f"{test.name} contradicts the smooth curves:"
    if strain and stress:
        plain = Tension.breaking_at(law_of(material), material.network_modulus, strain, rate)
        ratio = stress / plain.ideal_stress
        if test.curve:  # compare halfway to the peak, where neither damage nor the upturn matters
            travel, force = test.rise
            row = abs(travel - travel.max() / 2).argmin()
            ratio = force[row] / drawing.area / float(plain.stress(travel[row] / drawing.height))
        uncut = (
            drawing.notch.ligament / (drawing.notch.ligament + drawing.notch.tip) if drawing.notch else 1.0
        )
        if not _LEAST_FORCE_RATIO * uncut < ratio < _MOST_FORCE_RATIO:
            raise InputError(
                f"{start} it carries {ratio:.2g} times the force of an uncut strip of that material. Check "
                "its units, its width, height and thickness, and that it is the same material."
                + (f" Check its stretch_rate too, which is {rate:g} per second." if rate else "")
            )
    if not (flawless and strength):
        return
    if strain > _MOST_STRAIN_RATIO * (strength.stretch - 1) or stress > _MOST_STRESS_RATIO * strength.stress:
        seen = f"a stretch of {1 + strain:.3g}" if strain else f"{stress:.3g} MPa"
        raise InputError(
            f"{start} with its notch it reaches {seen}, but the material breaks at a stretch of "
            f"{strength.stretch:.3g} and {strength.stress:.3g} MPa without one. Check its sizes. If "
            "the smooth specimens broke early, at a flaw or a grip, give --intrinsic-flaw or cut their "
            "curves before the break."
        )


def about_misfit(
    joint: Joint, values: Values, curves: Sequence[FittedCurve], notched: Sequence[FittedNotch], settled: bool
) -> Iterator[str]:
    """A note for each test that the material misses. Replicates scatter, so they are judged as a group."""
    rest = "the smooth curves" if curves else "the model or the other tests"
    fitted = dict(zip(joint.recipe.notched, notched, strict=True))
    for group in joint.notched.groups:
        own = [fitted[test] for test in group.tests]
        gaps = group.peak_gaps(group.model(joint.trial(values)))
        if max(abs(gaps)) > _POOR_PEAK or min(t.error if len(t.table) else 0.0 for t in own) > _POOR_CURVE:
            misses = " and ".join(f"{key} by {100 * x:+.0f} %" for key, x in own[0].peak_errors.items())
            yield _poor(
                f"{', '.join(test.name for test in own)} contradicts {rest}.",
                f"The material misses its peak {misses}, with an error of {100 * own[0].error:.1f} %. "
                f"Check its sizes, its {'notch_radius' if group.model.rig.drawing else 'supports'}, slip in "
                "the grips, and that the material and the speed are the same.",
            )
    if joint.smooth:
        alone = joint.smooth.calibration.error
        now = rms([curve.error for curve in curves])
        curves_suffer = now > _POOR_ERROR_RATIO * alone + _POOR_ERROR_MARGIN
        if curves_suffer or abs(joint.break_residual(values)) > _POOR_DEVIATIONS:
            yield _poor(
                "the toughness data contradict the smooth curves or their break.",
                f"The material now misses them (error {100 * now:.2f} %, and {100 * alone:.2f} % without the "
                "toughness data). "
                + (
                    "Check the depth of their intrinsic flaw."
                    if joint.flaw
                    else "If the smooth specimens broke at flaws of their own, give --intrinsic-flaw."
                ),
            )
    measured = joint.recipe.fracture_energy
    if measured and abs(joint.energy_residual(joint.trial(values))) > _POOR_DEVIATIONS:
        yield _poor(
            f"the fracture energy of {measured} N/mm contradicts the other data.",
            f"With them the material has {joint.toughness(joint.trial(values)):.3g} N/mm. Check its unit and "
            "margin.",
        )
    if not settled:
        yield _poor("the search did not settle, so a better material may exist.", "Fix a parameter.")


def _poor(cause: str, detail: str) -> str:
    return RankedNote(f"{POOR}: {cause}", detail, gravity=Gravity.MAY_BE_WRONG)


def about_joint(joint: Joint, known: Mapping[str, Parameter], best: BestFit) -> Iterator[str]:
    """What the toughness data fix, and what they leave open."""
    rate = known.get("release_rate")
    length = known[LENGTH]
    remedy = "Pull a smooth specimen to the break, or add a notch ten times shallower."
    for name in best.blind:
        yield RankedNote(
            f"{name} says nothing of the strength or of ℓ, since its simulated peak moves with neither.",
            "It may fail in a region of another material, or buckle or cavitate first. Simulate it to see.",
            gravity=Gravity.MAY_BE_WRONG,
        )
    if not best.separated and (best.gives_strength or len(best.blind) == len(joint.models)):
        yield RankedNote(
            "length_scale is undetermined, since these tests hardly depend on it. Do not predict a notch or "
            "a flaw with this material.",
            f"It has {length.value_text} mm by convention, which serves for parts as smooth as these. Add a "
            "test with a sharp notch, or a fracture energy.",
            gravity=Gravity.MAY_BE_WRONG,
        )
    elif not (best.separated or joint.is_drawn):
        yield RankedNote(
            "These tests fix one combination of bond_energy and length_scale, and determine neither.",
            f"The material has length_scale {length.value_text} mm by convention, and the bond_energy that "
            "goes with it. It predicts parts that fail at a like notch or hole, and no others. Pull a smooth "
            "specimen to the break, or add a notch of a very different size.",
        )
    elif not best.separated:
        fixed = (
            f"the release rate at the break, {rate.value_text} N/mm ({rate.interval_text})" if rate else ""
        )
        yield RankedNote(
            f"These tests fix one number, {fixed or 'the toughness'}, and leave bond_energy and length_scale "
            "undetermined apart.",
            f"The material has length_scale {length.value_text} mm by convention, and the bond_energy that "
            "goes with it. It predicts other deep notches with a like root, but not small flaws or the "
            f"strength of a smooth part. {remedy}",
        )
        blunt = any(root_radius(group.model) for group in joint.notched.groups)
        if blunt and known["fracture_energy"].status == "undetermined":
            yield RankedNote(
                "The release rate is not the fracture energy, which is lower and undetermined.",
                "The notch's root may be blunt against length_scale. Cut a notch with a razor to measure it.",
            )
    elif left_open := [name for name in ("bond_energy", LENGTH) if known[name].status == "undetermined"]:
        stiff = known["bond_stiffness"].status == "undetermined"
        listed = " and ".join(f"{name} ({known[name].interval_text})" for name in left_open)
        yield RankedNote(
            f"{listed}: undetermined.",
            "The values in the material still reproduce these tests. "
            + ("They move with bond_stiffness, so fix that." if stiff else "Add a notch of another depth."),
        )
    is_delayed = any(v.name == DRAG for v in joint.problem.variables) or "kinetic_modulus" in joint.recipe.fix
    for group in joint.notched.groups:
        assumed = None if group.known_rate else group.model.rate or group.pace
        if assumed and (is_delayed or joint.recipe.needs_time):
            way = "its stretch_rate" if group.model.rate else "its inflate (mm³/s), or its load's history"
            yield RankedNote(
                f"{group.tests[0].name} is taken to be pulled at a stretch rate of {assumed:.2g} per second, "
                f"the default. If it was not, give {way}.",
                "That is the grips' speed over their distance. This material's toughness depends on it.",
                gravity=Gravity.MAY_BE_WRONG,
            )
    for test in joint.recipe.notched:
        if test.curve and not test.curve.ruptured:
            yield RankedNote(f"{test.name} shows no drop. Its greatest force is taken as the break.")


def about_cases(joint: Joint, material: Material, notched: Sequence[FittedNotch]) -> Iterator[str]:
    """What `simulate` would say of each case's mesh, and whether a burst comes after a greater pressure."""
    fitted = dict(zip(joint.recipe.notched, notched, strict=True))
    for group in (group for group in joint.notched.groups if not group.model.rig.drawing):
        test, case = fitted[group.tests[0]], group.model.case(material, "normal")
        for note in pose(case.material, case.specimen, case.loading, case.solver).model.notes:
            yield prefixed(f"{test.name}: ", note)
        if (change := group.model.load_refinement) > _UNSETTLED_MESH:
            yield RankedNote(
                f'{test.name} depends on its mesh: "fine" accuracy moves its load by {100 * change:.0f} %.',
                "The intervals allow for half as much again. If it has a sharp clamp, round that corner.",
            )
        burst = test.model_burst_pressure
        if burst and (most := test.simulated["pressure"].max()) > _PAST_LIMIT_POINT * burst:
            yield RankedNote(
                f"{test.name} peaks at {most:.3g} MPa, and then tears at {burst:.3g} MPa. Its "
                "burst_pressure must be that at the tear.",
                "A balloon's greatest pressure says nothing of its strength.",
                gravity=Gravity.MAY_BE_WRONG,
            )


def about_rates(recipe: Recipe, material: Material) -> Iterator[str]:
    """At which rates the toughness of a viscous material holds, and whether they were calibrated."""
    if not recipe.needs_time:
        return
    way = "Set fracture_rate" if recipe.path else "Add --fracture-rate R"
    if rate := toughness_rate(recipe):
        yield RankedNote(
            f"The fracture energy holds at a stretch rate of {rate:g} per second.",
            "It changes with the rate: 'chainmech flaws --stretch-rate R' gives it at another.",
        )
    elif recipe.fracture_energy:
        yield RankedNote(
            f"The fracture energy is taken to hold in infinitely slow loading. {way} to give its test's "
            "stretch rate, in 1/s.",
            "A real test also pays for viscous losses, so length_scale is too long if it was not very slow.",
            gravity=Gravity.MAY_BE_WRONG,
        )
    else:
        yield RankedNote("The fracture energy holds in infinitely slow loading.", f"{way} for another rate.")
    if rates := [x for x in (rate, *(one.rate for one in series_of(recipe))) if x]:
        yield from rate_notes(material, min(rates), max(rates))


def assumptions(recipe: Recipe) -> Iterator[str]:
    if recipe.fracture_energy:
        yield (
            f"The fracture energy is that of a long, sharp{', slow' * (not recipe.fracture_rate)} crack in "
            "a thin sheet. "
            + (
                "Its margin is"
                if recipe.fracture_energy.margin
                else "It is taken as exact; 3 % for the mesh is"
            )
            + " in the interval of ℓ."
        )
    if recipe.intrinsic_flaw:
        yield f"Each smooth specimen broke at a sharp edge flaw {recipe.intrinsic_flaw:g} mm deep."
    if not recipe.notched:
        return
    if recipe.has_memory and recipe.curves:
        yield "The smooth curves alone fix the stress. The notched tests fix only the strength and ℓ."
    if any(test.rig.drawing for test in recipe.notched):
        yield (
            "Notched specimens are thin sheets in plane stress. Each is fitted up to its peak; the tear is "
            "not."
        )
    if not all(test.rig.drawing for test in recipe.notched):
        yield (
            "A case is fitted up to its first peak or its burst. A load that is still rising when its case "
            "ends is carried on at the same rate until the part fails."
        )
    if any(isinstance(t.specimen, Notched) and t.specimen.notch_radius is None for t in recipe.notched):
        yield "A notch without a notch_radius is as sharp as a crack."
    yield (
        'The fit is corrected to "fine" accuracy, and its intervals allow for the rest of the mesh\'s error. '
        'The notched curves shown are at "normal", as simulate gives them, so their peaks lie a little high.'
    )
    if len(series_of(recipe)) == len(recipe.notched):
        yield "No notched test has a replicate, so the intervals leave out the scatter of the toughness."
    if not recipe.curves and "bulk_modulus" not in recipe.fix:
        yield "The bulk modulus is 5000 NkT, nearly incompressible. These tests do not measure it."
