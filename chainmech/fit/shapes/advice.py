"""What a fit through simulated specimens refuses, warns of and takes for granted."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from chainmech.base.errors import InputError
from chainmech.base.notes import Gravity, RankedNote
from chainmech.fem.shapes.cylinder import Cylinder
from chainmech.fem.shapes.shape import Shape
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.shapes.settling import Round
from chainmech.fit.smooth.advice import listed
from chainmech.fit.smooth.breaks import breaks_in_tension
from chainmech.lab.curve import Curve

_UNIFORM = "Each specimen deforms uniformly"  # how the assumption of a homogeneous fit starts

# Shares of the peak load. A doubt below the first is lost in a load cell's error, and one above the second is
# more than specimens of one batch differ.
_NOTED, _GRAVE = 0.01, 0.05
# In a disc that is this many times as wide as it is high, the tension at the centre is about twice the mean.
# Voids grow once that is 5/2 of the shear modulus (Gent and Lindley).
_FLAT, _VOIDING = 3.0, 1.25
_NAMED = 3  # curves, in a note


def is_bonded(shape: Shape) -> bool:
    return isinstance(shape, Cylinder) and shape.grips == "clamped"


def checked(recipe: Recipe) -> Recipe:
    """`recipe`, in which no specimen with a notch or a hole is said to give a smooth break."""
    for curve in recipe.curves:
        shape = curve.specimen
        if shape and recipe.has_memory and (shape.shape == "bulge" or is_bonded(shape) or _is_cut(curve)):
            raise InputError(
                f"{curve.name}: a material with a memory can be fitted through a dumbbell or a plain strip, "
                f"but not through this {shape.shape}. Fit it without viscous, mullins and sacrificial, or "
                "leave this curve out."
            )
    said = (broke and not _is_cut(c) for c, broke in zip(recipe.curves, recipe.rupture, strict=True))
    return replace(recipe, rupture=tuple(said))


def _is_cut(curve: Curve) -> bool:
    return bool(curve.specimen and curve.specimen.drawing().notch)


def _names(curves: Iterable[Curve]) -> str:
    names = [curve.name for curve in curves]
    return listed(names[:_NAMED] + [f"{len(names) - _NAMED} more"] * (len(names) > _NAMED))


def _doubt(changes: Mapping[Curve, float], what: str, remedy: str) -> Iterator[str]:
    if noted := {curve: change for curve, change in changes.items() if change > _NOTED}:
        most = max(noted.values())
        yield RankedNote(
            f"{_names(noted)}: {what} changes the simulated load by up to {100 * most:.1f} %. {remedy}",
            "The intervals allow for that.",
            gravity=Gravity.MAY_BE_WRONG if most > _GRAVE else Gravity.LIMITED,
        )


def about_doubts(
    mesh: Mapping[Curve, float], bulk: Mapping[Curve, float], left: float, bulk_modulus: float
) -> Iterator[str]:
    """`left` is the share of the peak by which a further round would change the material's curves."""
    yield from _doubt(mesh, "a coarser mesh", "The corners at clamps and bonded plates converge slowly.")
    yield from _doubt(
        bulk,
        f"halving the assumed bulk modulus of {bulk_modulus:.3g} MPa",
        "Give the real one with --fix bulk_modulus=VALUE.",
    )
    if left > _NOTED:
        yield RankedNote(
            f"The correction for the specimens has not settled: a further round would move the stresses by "
            f"{100 * left:.1f} % of their peak.",
            "Compare the simulated curves with the measured ones in the report, and check the sizes.",
            gravity=Gravity.MAY_BE_WRONG,
        )


def about_shapes(recipe: Recipe, state: Round) -> Iterator[str]:
    """What the simulations leave out, and what the breaks of these shapes can say."""
    pairs = [(c, said) for c, said in zip(recipe.curves, recipe.rupture, strict=True) if c.specimen]
    if cut := [curve for curve, _ in pairs if _is_cut(curve)]:
        yield RankedNote(
            f"{_names(cut)}: a specimen with a notch or a hole gives only the stiffness here. To use its "
            "break, give it as [[notched]].",
            "It is simulated without damage, so cut off any part in which it tears, with up_to.",
        )
    broken = [c for c, said in pairs if breaks_in_tension(c, said) and not _is_cut(c)]
    if discs := [curve for curve in broken if is_bonded(curve.specimen)]:
        yield RankedNote(
            f"{_names(discs)}: the break is taken at the cylinder's mean distortion, so bond_energy is only "
            "a lower bound.",
            "A bonded cylinder fails at the edge of its plates, or by voids at its centre.",
            gravity=Gravity.MAY_BE_WRONG,
        )
    if strips := [c for c in broken if hasattr(c.specimen, "width") and c.specimen.grips == "clamped"]:
        yield RankedNote(
            f"{_names(strips)}: the break is taken as that of the strip's uniform middle, which is a lower "
            "bound on the strength.",
            "The corners of the clamps bear more, by an amount that depends on the real clamps. A dumbbell "
            "gives the strength itself, which may be nearly twice as high.",
            gravity=Gravity.MAY_BE_WRONG,
        )
    yield from _about_discs(state)


def _about_discs(state: Round) -> Iterator[str]:
    flat = [
        c for c in state.found if is_bonded(c.specimen) and c.specimen.diameter > _FLAT * c.specimen.height
    ]
    if pulled := [c for c in flat if c.peak_stress > _VOIDING * state.material.shear_modulus]:
        yield RankedNote(
            f"{_names(pulled)}: a flat bonded disc voids inside at such a stress, and it is simulated "
            "without voids. If its curve has a knee, end it there with up_to.",
            gravity=Gravity.MAY_BE_WRONG,
        )
    if rolled := {curve: own.rolls_over for curve, own in state.found.items() if own.rolls_over}:
        yield RankedNote(
            f"{_names(rolled)}: below a stretch of {max(rolled.values()):.2f} the cylinder's side bulges "
            "past its ends. If it met the plates there, end the curve with up_to.",
            "The simulation has no contact, so it would be too soft, and the fitted material too stiff.",
        )


def assumptions(recipe: Recipe, has_rises: bool, homogeneous: Iterable[str]) -> Iterator[str]:
    """Those of the `homogeneous` fit, after the specimens'. `has_rises`: dumbbells were run to rupture."""
    shapes = [curve.specimen for curve in recipe.curves if curve.specimen]
    kinds = {shape.shape for shape in shapes}
    yield (
        "Each curve with a specimen is fitted through simulations of that shape, without damage. The grips "
        "do not slip, and the machine is rigid. Stretches and stresses are those of the equivalent "
        "homogeneous test."
    )
    if "dumbbell" in kinds:
        yield "A dumbbell breaks at its most loaded place, where the narrow part meets a shoulder. " + (
            "A simulation to rupture gives how much more it bears once damage has started there."
            if has_rises
            else "It goes on a little once damage has started there, and further with a long ℓ. The interval "
            "of bond_energy allows for ℓ up to about 0.3 mm, or for the fitted one."
        )
    if any(not shape.axisymmetric for shape in shapes):
        yield "Sheets are in plane stress, so the clamps hold their width but not their thickness."
    if "bulge" in kinds:
        yield (
            "A bulge starts flat and without stress, and breaks at its pole. Its deflection is that of the "
            "wetted face, and its volume that of a fluid which does not compress."
        )
    for text in homogeneous:
        yield text.replace(_UNIFORM, "Each homogeneous test deforms uniformly", 1)
