"""What a recipe needs before whole histories can be fitted: clocks, modes, and options that agree."""

import re
from dataclasses import replace

from chainmech.base.checks import settle
from chainmech.base.errors import InputError
from chainmech.base.notes import Gravity, RankedNote
from chainmech.fit.inputs.legs import legs_of
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.inputs.rows import Rows
from chainmech.lab.curve import NO_CLOCK, Curve
from chainmech.material.parameters import term_parameters
from chainmech.material.terms.relaxation import Relaxation

_NAMED_MODE = re.compile(
    r"Its name says (planar|equibiaxial), but it is read as uniaxial"
)  # the reader's note


def for_histories(recipe: Recipe) -> Recipe:
    """`recipe`, checked.

    For a material with a memory, a plain file has the mode that its name states, and only a curve that ends
    in a pull can be said to end at the break.
    """
    _check_options(recipe)
    _check_clocks(recipe)
    if not recipe.has_memory:
        return recipe
    curves = recipe.curves if recipe.path else tuple(map(_as_named, recipe.curves))
    ends = zip(recipe.rupture, curves, recipe.curves, strict=True)
    rupture = tuple(said and new is old and ends_in_a_pull(new) for said, new, old in ends)
    if any(recipe.rupture) and not any(rupture) and not any(curve.ruptured for curve in curves):
        raise InputError(
            "rupture says that the curves end at the break, but each ends in an unloading or a hold, or is "
            "named as another test. Leave it out, or add a curve that was pulled to the break."
        )
    return replace(recipe, curves=curves, rupture=rupture)


def ends_in_a_pull(curve: Curve) -> bool:
    """Whether the history's last stroke goes to its largest stretch, with no hold after it."""
    history = Rows.of(curve, whole_history=True).history
    legs = [leg for leg in legs_of(history) if leg.is_ramp or (leg.is_hold and curve.time is not None)]
    if curve.mode == "biaxial" or not legs:
        return True
    stroke = history.first[legs[-1].first :]
    return legs[-1].is_ramp and bool(stroke[-1] > stroke[0] and stroke.max() == history.first.max())


def _check_options(recipe: Recipe) -> None:
    if recipe.fracture_rate and not recipe.needs_time:
        raise InputError("fracture_rate matters only to a viscous material. Add --viscous, or leave it out.")
    if recipe.fracture_rate and not (
        recipe.fracture_energy or recipe.notched or "length_scale" in recipe.fix
    ):
        raise InputError("fracture_rate is the rate of a fracture energy. Add --fracture-energy G too.")
    for name in recipe.fix:
        kind, _, rest = name.partition(".")
        if kind == Relaxation.name and recipe.branches and int(rest.partition(".")[0]) > recipe.branches:
            raise InputError(
                f"{name} is fixed, but branches is {recipe.branches}. Raise it, or leave it out."
            )
    for kind_of_term in recipe.all_terms if not recipe.curves else ():
        names = term_parameters(kind_of_term)
        is_fitted = kind_of_term in recipe.terms or not all(name in recipe.fix for name in names)
        if kind_of_term.state and is_fitted:
            raise InputError(
                f"Notched tests alone cannot fix the {kind_of_term.name} term. Add a [[curve]] of a smooth "
                f"specimen with cycles or holds, or drop {kind_of_term.switch} and fix {', '.join(names)}."
            )


def _check_clocks(recipe: Recipe) -> None:
    timed = [kind.name for kind in recipe.all_terms if kind.needs_time]
    for curve in (curve for curve in recipe.curves if timed and curve.time is None):
        if recipe.path:
            way = 'In its [[curve]], name the column with time = "NAME", or give stretch_rate in 1/s.'
        elif curve.source:
            way = "Name its column with --time, or give the test's rate with --stretch-rate R (1/s)."
        else:
            way = (
                "Give it as chainmech.Curve(stretch, stress, time=...), or read it with stretch_rate=R (1/s)."
            )
        doubt = curve.reading.partition(NO_CLOCK)[2].partition(";")[0].rstrip(".")
        cause = f"its clock was not read, since{doubt}" if doubt else "this curve has no clock"
        raise InputError(f"{curve.name}: the {timed[0]} term depends on time, and {cause}. {way}")


def _as_named(curve: Curve) -> Curve:
    found = next(filter(None, map(_NAMED_MODE.match, curve.notes)), None)
    if not found or curve.mode != "uniaxial":
        return curve
    note = RankedNote(
        f"It is fitted as {found[1]}, as its name says.",
        'If it is not, rename the file, or give mode = "uniaxial" in a recipe.',
        gravity=Gravity.LIMITED,
    )
    named = replace(curve, mode=found[1], notes=tuple(note if n == found.string else n for n in curve.notes))
    settle(named, history=curve.history, left_out=curve.left_out)
    return named
