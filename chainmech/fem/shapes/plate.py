"""A sheet with a round hole."""

from dataclasses import dataclass

from chainmech.base.errors import InputError
from chainmech.fem.shapes.drawing import Drawing, slotted_sheet
from chainmech.fem.shapes.shape import LARGEST_RADIUS, Shape, Size

_WIDEST_HOLE = 0.499  # its radius over the plate's width, which leaves a ligament to mesh


@dataclass(frozen=True, kw_only=True)
class PlateWithHole(Shape):
    """A sheet with a central round hole.

    width, height, thickness, hole_radius  mm; the height is that between the grips
    grips                                  "clamped", or "roller" to let the ends narrow freely

    >>> import chainmech as cm
    >>> plate = cm.PlateWithHole(width=30, height=60, thickness=2, hole_radius=3)
    """

    shape = "plate-with-hole"

    width: Size
    height: Size
    hole_radius: Size
    thickness: Size = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hole_radius > min(_WIDEST_HOLE * self.width, LARGEST_RADIUS * self.height):
            raise InputError(
                f"A hole_radius of {self.hole_radius:g} mm does not fit in a plate of "
                f"{self.width:g} × {self.height:g} mm."
            )

    def drawing(self, length_scale: float | None = None) -> Drawing:
        radius = self.hole_radius
        return slotted_sheet(
            self.width, self.height, self.thickness, depth=radius, radius=radius, mirror_x=0.0
        )
