"""A drawing: the outline of the symmetric part of a specimen, and what the mesher must know of it."""

from typing import NamedTuple

from chainmech.base.errors import InputError
from chainmech.fem.keys.boundary import Boundary
from chainmech.mesh.triangulate import Point, Side

_LEAST_RADIUS = 1e-8  # over the specimen's longer side; rounding would spoil the elements at a smaller root
SHORTEST_FLANK = 0.05  # of the root's radius; a shorter flank could not hold an element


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


class Inflation(NamedTuple):
    """The `boundaries` of a shape that is blown up, in place of grips.

    It cannot break further than `reach` from the origin along `axis`. Its volume goes with this `power` of
    its stretch.
    """

    boundaries: tuple[Boundary, ...]
    axis: int
    reach: float
    power: int


class Drawing(NamedTuple):
    """The `outline` runs anticlockwise. The grips hold its sides named "top" and "bottom".

    `height`, `width` and `area` are the whole specimen's. Stretch and stress are reckoned on them.
    """

    outline: list[Side]
    mirrors: tuple[Mirror, ...]
    height: float
    width: float
    area: float
    thickness: float
    notch: Notch | None = None
    shoulders: tuple[Point, ...] = ()  # smooth places where the stress peaks
    inflation: Inflation | None = None


def rectangle(left: float, right: float, height: float, left_name: str = "") -> list[Side]:
    """The outline of a rectangle at its whole height."""
    top = height / 2
    return [
        Side((left, -top), "bottom"),
        Side((right, -top)),
        Side((right, top), "top"),
        Side((left, top), left_name),
    ]


def slotted_sheet(
    width: float, height: float, thickness: float, *, depth: float, radius: float, mirror_x: float | None
) -> Drawing:
    """The upper half of a sheet with a slot from x = 0 to `depth`, whose root has the given `radius`.

    `mirror_x` is the place of a second plane of symmetry, at either end of the drawn part, if there is one.
    """
    top = height / 2
    if radius < _LEAST_RADIUS * max(width, height):
        raise InputError(
            f"A radius of {radius:g} mm is too small to mesh in a specimen of {width:g} × "
            f"{height:g} mm. The limit is 1e-8 of its longer side."
        )
    centre = depth - radius
    if centre < SHORTEST_FLANK * radius:
        centre, radius = 0.0, depth
    right = width if mirror_x is None else width / 2
    outline = [
        Side((depth, 0.0), "mirror-y"),
        Side((right, 0.0), "mirror-x" if mirror_x == right else ""),
        Side((right, top), "top"),
        Side((0.0, top), "mirror-x" if mirror_x == 0 else ""),
        *([Side((0.0, radius))] if centre else []),
        Side((centre, radius), centre=(centre, 0.0)),
    ]
    mirrors = (Mirror(1, 0.0),) if mirror_x is None else (Mirror(1, 0.0), Mirror(0, mirror_x))
    return Drawing(
        outline, mirrors, height, width, width * thickness, thickness, Notch(depth, radius, right - depth)
    )
