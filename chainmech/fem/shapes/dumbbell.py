"""The dumbbells of the standard cutting dies."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from chainmech.base.checks import settle
from chainmech.base.errors import InputError
from chainmech.base.keys import Choice
from chainmech.fem.shapes.drawing import Drawing, Mirror
from chainmech.fem.shapes.shape import Shape, Size
from chainmech.mesh.triangulate import Side

# mm, at both ends together. A shorter piece of the wide ends is too short to mesh, so the shoulders' arcs
# then run up to the grips. The grips may also hold as much of the shoulders.
_SHORTEST_ENDS = 1.0


class Die(NamedTuple):
    """The sizes of a dumbbell's cutting die."""

    end_width: float
    length: float
    narrow_length: float
    narrow_width: float
    inner_radius: float  # leaves the narrow part
    outer_radius: float  # meets the end

    @property
    def turn(self) -> float:
        """The angle through which each of the two arcs turns."""
        offset = (self.end_width - self.narrow_width) / 2
        return math.acos(1 - offset / (self.inner_radius + self.outer_radius))

    @property
    def waist_length(self) -> float:
        """The length over which the dumbbell is narrower than its ends."""
        return self.narrow_length + 2 * (self.inner_radius + self.outer_radius) * math.sin(self.turn)


DIES = {
    "ASTM-D412-A": Die(25, 140, 59, 12, 14, 25),
    "ASTM-D412-B": Die(25, 140, 59, 6, 14, 25),
    "ASTM-D412-C": Die(25, 115, 33, 6, 14, 25),
    "ASTM-D412-D": Die(16, 100, 33, 3, 14, 16),
    "ASTM-D412-E": Die(16, 125, 59, 3, 14, 16),
    "ASTM-D412-F": Die(16, 125, 59, 6, 14, 16),
    "ISO-37-1": Die(25, 115, 33, 6, 14, 25),
    "ISO-37-1A": Die(25, 100, 20, 5, 11, 25),
    "ISO-37-2": Die(12.5, 75, 25, 4, 8, 12.5),
    "ISO-37-3": Die(8.5, 50, 16, 4, 7.5, 10),
    "ISO-37-4": Die(6, 35, 12, 2, 3, 3),
}


@dataclass(frozen=True, kw_only=True)
class Dumbbell(Shape):
    """A dumbbell of a standard die.

    standard   "ASTM-D412-A" to "ASTM-D412-F", or "ISO-37-" with 1, 1A, 2, 3 or 4
    thickness  mm
    height     mm between the grips; by default they hold it halfway up its ends
    grips      "clamped", or "roller" to let the ends narrow freely

    Stress is over the narrow section. Stretch is the grips', which is less than the narrow part's.

    >>> import chainmech as cm
    >>> cm.Dumbbell(standard="ISO-37-2").height
    62.0
    """

    shape = "dumbbell"

    standard: Annotated[str, Choice(words=tuple(DIES))] = "ASTM-D412-C"
    thickness: Size = 2.0
    height: Size | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        die = DIES[self.standard]
        height = self.height or float(round((die.waist_length + die.length) / 2))
        shortest = die.waist_length - _SHORTEST_ENDS
        if not shortest <= height <= die.length:
            raise InputError(
                f"The grips must hold the ends of an {self.standard} dumbbell, so its height must be from "
                f"{math.ceil(shortest)} to {die.length:g} mm, not {height:g}."
            )
        settle(self, height=height)

    def drawing(self, length_scale: float | None = None) -> Drawing:
        """The right half, at its whole height: it breaks at one shoulder, not at both."""
        die, height = DIES[self.standard], self.height or 0.0
        narrow, wide, top = die.narrow_width / 2, die.end_width / 2, height / 2
        start, end = die.narrow_length / 2, die.waist_length / 2
        joint = (
            narrow + die.inner_radius * (1 - math.cos(die.turn)),
            start + die.inner_radius * math.sin(die.turn),
        )
        inner, outer = narrow + die.inner_radius, wide - die.outer_radius
        has_ends = height >= die.waist_length + _SHORTEST_ENDS
        corner = (wide, end) if has_ends else (outer + math.sqrt(die.outer_radius**2 - (top - end) ** 2), top)
        outline = [
            Side((0.0, -top), "bottom"),
            *[Side((wide, -top))] * has_ends,
            Side((corner[0], -corner[1]), centre=(outer, -end)),
            Side((joint[0], -joint[1]), centre=(inner, -start)),
            Side((narrow, -start)),
            Side((narrow, start), centre=(inner, start)),
            Side(joint, centre=(outer, end)),
            *([Side(corner), Side((wide, top), "top")] if has_ends else [Side(corner, "top")]),
            Side((0.0, top), "mirror-x"),
        ]
        area, shoulders = die.narrow_width * self.thickness, ((narrow, -start), (narrow, start))
        return Drawing(
            outline, (Mirror(0, 0.0),), height, die.narrow_width, area, self.thickness, None, shoulders
        )
