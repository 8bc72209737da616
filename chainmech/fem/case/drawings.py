"""The outline of the symmetric part of each built-in shape."""

import math
from typing import NamedTuple

from chainmech.base.errors import InputError
from chainmech.fem.case.specimens import DIES, CentreCrack, Cylinder, Dumbbell, Notched, PlateWithHole, Shape
from chainmech.mesh.triangulate import Point, Side

SHARP_RADIUS = 0.063  # over ℓ: the paper's notch, which acts as a crack


class Mirror(NamedTuple):
    """A plane of symmetry, normal to `axis`. The side that lies in it is called `name`."""

    axis: int
    plane: float

    @property
    def name(self) -> str:
        return f"mirror-{'xyz'[self.axis]}"


class Notch(NamedTuple):
    """A root on y = 0 that faces +x, with the `ligament` that is left ahead of it."""

    tip: float
    radius: float
    ligament: float


class Drawing(NamedTuple):
    """`width` and `area` are those of the whole section on which stress is reckoned."""

    outline: list[Side]
    mirrors: tuple[Mirror, ...]
    height: float
    width: float
    area: float
    thickness: float
    notch: Notch | None = None
    shoulders: tuple[Point, ...] = ()  # smooth places where the stress peaks


def draw(shape: Shape, length_scale: float | None) -> Drawing:
    """The drawing of `shape`, for a material of the given ℓ."""
    if isinstance(shape, Dumbbell):
        return _dumbbell(shape)
    if isinstance(shape, Cylinder):
        inner, outer = shape.bore / 2, shape.diameter / 2
        sides = _rectangle(inner, outer, shape.height, "" if shape.bore else "axis")
        return Drawing(sides, (), shape.height, outer - inner, math.pi * (outer**2 - inner**2), 1.0)
    if isinstance(shape, PlateWithHole):
        return _slotted(shape, shape.hole_radius, shape.hole_radius, shape.width / 2, 0.0)
    assert isinstance(shape, Notched)
    if shape.notch_depth == 0:
        sides = _rectangle(0.0, shape.width, shape.height, "")
        return Drawing(sides, (), shape.height, shape.width, shape.width * shape.thickness, shape.thickness)
    sharp = SHARP_RADIUS * length_scale if length_scale else 0.01 * shape.notch_depth
    radius = shape.notch_radius or min(sharp, 0.5 * shape.notch_depth, 0.1 * shape.height)
    room = shape.width / shape.notches
    plane = None if shape.notches == 1 else 0.0 if isinstance(shape, CentreCrack) else room
    return _slotted(shape, shape.notch_depth, radius, room, plane)


def _rectangle(left: float, right: float, height: float, left_name: str) -> list[Side]:
    top = height / 2
    return [
        Side((left, -top), "bottom"),
        Side((right, -top)),
        Side((right, top), "top"),
        Side((left, top), left_name),
    ]


def _slotted(
    shape: Notched | PlateWithHole, depth: float, radius: float, room: float, plane: float | None
) -> Drawing:
    top, centre = shape.height / 2, depth - radius
    if radius < 1e-8 * max(shape.width, shape.height):
        raise InputError(
            f"A radius of {radius:g} mm is too small to mesh in a specimen of {shape.width:g} × "
            f"{shape.height:g} mm. The limit is 1e-8 of its longer side."
        )
    if centre < 0.05 * radius:  # a flank too short for an element
        centre, radius = 0.0, depth
    outline = [
        Side((depth, 0.0), "mirror-y"),
        Side((room, 0.0), "mirror-x" if plane == room else ""),
        Side((room, top), "top"),
        Side((0.0, top), "mirror-x" if plane == 0 else ""),
        *([Side((0.0, radius))] if centre else []),
        Side((centre, radius), centre=(centre, 0.0)),
    ]
    mirrors = (Mirror(1, 0.0),) if plane is None else (Mirror(1, 0.0), Mirror(0, plane))
    area, notch = shape.width * shape.thickness, Notch(depth, radius, room - depth)
    return Drawing(outline, mirrors, shape.height, shape.width, area, shape.thickness, notch)


def _dumbbell(shape: Dumbbell) -> Drawing:
    """The right half, at its whole height: it breaks at one shoulder, not at both."""
    die, height = DIES[shape.standard], shape.height or 0.0
    narrow, wide, top = die.narrow_width / 2, die.end_width / 2, height / 2
    start, end = die.narrow_length / 2, die.waist_length / 2
    joint = (
        narrow + die.inner_radius * (1 - math.cos(die.turn)),
        start + die.inner_radius * math.sin(die.turn),
    )
    inner, outer = narrow + die.inner_radius, wide - die.outer_radius
    outline = [
        Side((0.0, -top), "bottom"),
        Side((wide, -top)),
        Side((wide, -end), centre=(outer, -end)),
        Side((joint[0], -joint[1]), centre=(inner, -start)),
        Side((narrow, -start)),
        Side((narrow, start), centre=(inner, start)),
        Side(joint, centre=(outer, end)),
        Side((wide, end)),
        Side((wide, top), "top"),
        Side((0.0, top), "mirror-x"),
    ]
    area, shoulders = die.narrow_width * shape.thickness, ((narrow, -start), (narrow, start))
    return Drawing(
        outline, (Mirror(0, 0.0),), height, die.narrow_width, area, shape.thickness, None, shoulders
    )
