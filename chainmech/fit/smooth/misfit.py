"""Why a fit misses its curves, in words: a rival that fits much better, or else the usual causes."""

import math
from collections.abc import Iterator

from chainmech.base.notes import Gravity, RankedNote
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.smooth.findings import SHEAR, Findings
from chainmech.fit.smooth.rivals import Rival, Rivals
from chainmech.fit.smooth.zero import ZERO, Loading
from chainmech.lab.curve import CORRECTED, TRUE_STRESS
from chainmech.material.material import Material

POOR_FIT = 0.05  # an error that is plain to see in a figure
POOR = "The fit is poor"  # how the note on a poor fit starts

# A rival is a grave matter if it does either of these:
_GRAVE_SHIFT = 0.05  # it moves the shear modulus by more than specimens of one batch differ
_GRAVE_GAIN = 0.02  # it takes away an error that is plain to see among the residuals
# It is only an aside if both of these hold:
_SLIGHT_SHIFT = 0.01  # the shear modulus moves by less than the usual error of a cross-section
_SLIGHT_GAIN = 0.002  # the error falls by less than that of a load cell


def about_misfit(plain: Findings, rivals: Rivals, error: float, material: Material) -> Iterator[str]:
    """A note for each account that fits much better than `material`, which leaves this `error`."""
    zero = rivals.wrong_zero
    for rival in rivals.better:
        if rival is zero and not rivals.reread:
            brief, detail = _shift_by_hand(rival, error)
        elif rival is zero and rivals.reread:
            flag = _advice(plain.recipe, "--correct-slack", "correct_slack = true")
            brief = f"{_wrong_zero(rival)}. {flag} {_gain(error, rivals.reread)}."
            detail = "A wrong zero bends the whole fit."
        elif rival.kind == "true stress":
            flag = _advice(plain.recipe, TRUE_STRESS, 'y_kind = "true-stress"')
            brief = f"The stress looks like true stress. {flag} {_gain(error, rival)}."
            detail = "No heading says which it is, so it was read as nominal. Check what the machine records."
        elif rival.kind == "term":
            brief, detail = _further_term(rival, error)
        else:
            continue
        shear = rival.findings.quantities(rival.values)[SHEAR]
        yield RankedNote(
            brief,
            f"{detail} By this account the shear modulus is {shear:.3g} MPa, where the material has "
            f"{material.shear_modulus:.3g} MPa. The intervals cover both.",
            gravity=_gravity(abs(math.log(shear / material.shear_modulus)), error - rival.error),
        )
    if error > POOR_FIT and not any(rival.best.cost < POOR_FIT**2 for rival in rivals.better):
        yield RankedNote(
            f"{POOR}, with an error of {100 * error:.1f} %. Look at the residuals in the report.",
            _causes(plain),
            gravity=Gravity.MAY_BE_WRONG,
        )


def _causes(plain: Findings) -> str:
    """Those of a poor fit."""
    alike = math.sqrt(plain.tests.problem.at(plain.found.values).cost)
    if plain.scatter and alike < POOR_FIT:
        return (
            f"The replicates differ: without their scatter the error is {100 * alike:.1f} %. The material is "
            "their mean. Check each specimen's sizes, and that all are of one batch."
        )
    return (
        "Yielding, viscosity, slip in the grips, a wrong test mode, or specimens that differ can cause "
        "this. So does a foam, since the model keeps its volume."
    )


def _gravity(shift: float, gain: float) -> Gravity:
    """That of a rival which moves the shear modulus by the share `shift`, and lowers the error by `gain`."""
    if shift > _GRAVE_SHIFT or gain > _GRAVE_GAIN:
        return Gravity.MAY_BE_WRONG
    return Gravity.LIMITED if shift > _SLIGHT_SHIFT or gain > _SLIGHT_GAIN else Gravity.ASIDE


def _advice(recipe: Recipe, flag: str, key: str) -> str:
    """A recipe takes no reading flags, but has a key for each."""
    return f"Set {key} in its [[curve]]" if recipe.path else f"Add {flag}"


def _gain(error: float, rival: Rival) -> str:
    return f"to take the error from {100 * error:.2f} % to {100 * rival.error:.2f} %"


def _wrong_zero(rival: Rival) -> str:
    if rival.kind == "slack":
        return "The specimens seem slack or preloaded at the start"
    zero = rival.best.values[ZERO]
    return (
        f"The specimen seems {'slack' if zero > 0 else 'preloaded'} by about {100 * abs(zero):.2g} % strain"
    )


def _shift_by_hand(rival: Rival, error: float) -> tuple[str, str]:
    """For a wrong zero that the reader does not mend: it has too few rows, or has done what it can."""
    curves = rival.recipe.curves
    gain = f"With a free zero the error falls from {100 * error:.2f} % to {100 * rival.error:.2f} %."
    if all(CORRECTED in curve.reading for curve in curves):
        return (
            f"Some of the toe remains, though slack is corrected. {gain}",
            "No shift of the zero removes a rounded toe.",
        )
    sign = next(loading.sign for curve in curves if (loading := Loading.of(curve)))
    rest = math.exp(sign * rival.best.values[ZERO])
    return (
        f"{_wrong_zero(rival)}. {gain}",
        f"The reader cannot correct these rows. Log more of them, or divide the stretches by {rest:.4f} in "
        "the file and delete the rows of any toe.",
    )


def _further_term(rival: Rival, error: float) -> tuple[str, str]:
    kind, modes = rival.recipe.terms[-1], {curve.mode for curve in rival.recipe.curves}
    advice = f"Add --{kind.switch.replace('_', '-')} {_gain(error, rival)}."
    detail = f"That also fits {kind.description}."
    if len(modes) > 1 or "biaxial" in modes:
        return f"The test modes disagree. {advice}", f"The network alone cannot follow them all. {detail}"
    return (
        f"The network alone misses the shape of the curve. {advice}",
        f"{detail} In one test mode viscosity can look the same, so confirm it in another.",
    )
