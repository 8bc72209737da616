"""What a fit through simulated specimens refuses, warns of and takes for granted."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from chainmech.base.errors import ComputationError, InputError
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


def check_reached(state: Round) -> None:
    """Refuse a result whose simulation does not cover its curve."""
    for curve, own in state.found.items():
        if own.reached is not None:
            raise ComputationError(
                f"{curve.name}: its {curve.specimen.shape} can be simulated only to a stretch of "
                f"{own.reached:.3g}, where the mesh folds. Use the curve only so far, with up_to."
            )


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
    yield from _doubt(mesh, "a coarser mesh", "Use less of the curve, with up_to.")
    yield from _doubt(
        bulk,
        f"halving the assumed bulk modulus of {bulk_modulus:.3g} MPa",
        "Give the real one with --fix bulk_modulus=VALUE.",
    )
    if left > _NOTED:
        yield RankedNote(
            f"The correction for the specimens has not settled: a further round would move the stresses by "
            f"{100 * left:.1f} % of their peak.",
            "Compare the simulated curves with the measured ones in the report, and check the specimens' sizes.",
            gravity=Gravity.MAY_BE_WRONG,
        )


def about_shapes(recipe: Recipe) -> Iterator[str]:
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
            f"{_names(discs)}: the break is taken at the cylinder's mean distortion, so bond_energy is only a "
            "lower bound.",
            "A bonded cylinder fails at the edge of its plates, or by voids at its centre.",
            gravity=Gravity.MAY_BE_WRONG,
        )
    if strips := [c for c in broken if hasattr(c.specimen, "width") and c.specimen.grips == "clamped"]:
        yield RankedNote(
            f"{_names(strips)}: the break is taken as that of the strip's uniform middle, which is a lower "
            "bound on the strength.",
            "The corners of the clamps bear more, by an amount that depends on the real clamps. A dumbbell "
            "gives the strength itself.",
            gravity=Gravity.ASIDE,
        )
    bonded = [curve for curve, _ in pairs if is_bonded(curve.specimen)]
    if pulled := [c for c in bonded if c.peak_stretch > 1 and c.specimen.diameter > c.specimen.height]:
        yield RankedNote(
            f"{_names(pulled)}: a flat bonded disc voids inside when it is pulled, and is simulated without "
            "voids. If its curve has a knee, end it there with up_to."
        )


def assumptions(recipe: Recipe, homogeneous: Iterable[str]) -> Iterator[str]:
    """Those of the `homogeneous` fit, after those of the specimens."""
    shapes = [curve.specimen for curve in recipe.curves if curve.specimen]
    kinds = {shape.shape for shape in shapes}
    yield (
        "Each curve with a specimen is fitted through simulations of that shape, without damage. The grips do "
        "not slip, and the machine is rigid. Stretches and stresses are those of the equivalent homogeneous test."
    )
    if "dumbbell" in kinds:
        yield "A dumbbell breaks at its most loaded place, where the narrow part meets a shoulder."
    if any(not shape.axisymmetric for shape in shapes):
        yield "Sheets are in plane stress, so the clamps hold their width but not their thickness."
    if any(map(is_bonded, shapes)):
        yield "The side of a bonded cylinder never touches its plates."
    if "bulge" in kinds:
        yield (
            "A bulge starts flat and without stress, and breaks at its pole. Its deflection is that of the "
            "wetted face, and its volume that of a fluid which does not compress."
        )
    for text in homogeneous:
        yield text.replace(_UNIFORM, "Each homogeneous test deforms uniformly", 1)
