"""Sheets with slots across their middle."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from chainmech.base.errors import InputError
from chainmech.base.keys import Number, Positive
from chainmech.fem.shapes.drawing import Drawing, rectangle, slotted_sheet
from chainmech.fem.shapes.shape import DEEPEST_CUT, LARGEST_RADIUS, Shape, Size

_SHARP_RADIUS = 0.063  # over ℓ: the paper's notch, which acts as a crack
_SHARP_WITHOUT_LENGTH = 0.01  # the radius over the depth, for a material that has no ℓ
# A sharp root takes no more of the notch's depth, and of the sheet's height, than these shares.
_SHARP_OF_DEPTH, _SHARP_OF_HEIGHT = 0.5, 0.1


@dataclass(frozen=True, kw_only=True)
class Notched(Shape):
    """A sheet with `notches` crack tips. Its subclasses say where the slots are."""

    notches: ClassVar[int] = 1
    mirror_at: ClassVar[float | None] = None  # its plane of symmetry from the slot's start, over the width

    width: Size
    height: Size
    notch_depth: Annotated[float, Number("mm", least=0)]
    thickness: Size = 1.0
    notch_radius: Annotated[float, Positive("mm")] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        depth, radius, room = self.notch_depth, self.notch_radius, self.width / self.notches
        if depth > DEEPEST_CUT * room:
            raise InputError(
                f"A notch_depth of {depth:g} mm cuts through a {self.shape} specimen {self.width:g} mm wide. "
                f"It must be less than {room:g} mm."
            )
        if radius is None or depth == 0:
            return
        if depth < radius:
            raise InputError(
                f"notch_radius ({radius:g} mm) cannot exceed notch_depth ({depth:g} mm), "
                "which is measured to the tip of the root."
            )
        if radius > LARGEST_RADIUS * self.height:
            raise InputError(
                f"A notch_radius of {radius:g} mm does not fit in a height of {self.height:g} mm."
            )

    def drawing(self, length_scale: float | None = None) -> Drawing:
        width, height, thickness, depth = self.width, self.height, self.thickness, self.notch_depth
        if depth == 0:
            return Drawing(rectangle(0.0, width, height), (), height, width, width * thickness, thickness)
        sharp = _SHARP_RADIUS * length_scale if length_scale else _SHARP_WITHOUT_LENGTH * depth
        radius = self.notch_radius or min(sharp, _SHARP_OF_DEPTH * depth, _SHARP_OF_HEIGHT * height)
        mirror_x = None if self.mirror_at is None else self.mirror_at * width
        return slotted_sheet(width, height, thickness, depth=depth, radius=radius, mirror_x=mirror_x)


@dataclass(frozen=True, kw_only=True)
class SingleEdgeNotch(Notched):
    """A sheet with a notch in one edge: the paper's specimen.

    width, height, thickness  mm; the height is that between the grips
    notch_depth               mm, to the tip of the root; 0 gives a plain strip
    notch_radius              mm; by default as sharp as a crack is for the material, 0.063 ℓ
    grips                     "clamped", or "roller" to let the ends narrow freely

    >>> import chainmech as cm
    >>> sheet = cm.SingleEdgeNotch(width=10, height=40, thickness=2, notch_depth=1)
    """

    shape = "single-edge-notch"


@dataclass(frozen=True, kw_only=True)
class DoubleEdgeNotch(Notched):
    """A sheet with a notch of `notch_depth` in each edge.

    width, height, thickness  mm; the height is that between the grips
    notch_depth               mm, to the tip of the root; 0 gives a plain strip
    notch_radius              mm; by default as sharp as a crack is for the material, 0.063 ℓ
    grips                     "clamped", or "roller" to let the ends narrow freely

    >>> import chainmech as cm
    >>> sheet = cm.DoubleEdgeNotch(width=24, height=48, thickness=2.5, notch_depth=3.6, notch_radius=0.25)
    """

    shape = "double-edge-notch"
    notches = 2
    mirror_at = 0.5


@dataclass(frozen=True, kw_only=True)
class CentreCrack(Notched):
    """A sheet with a central slot that reaches `notch_depth` to each side, so is twice that long.

    width, height, thickness  mm; the height is that between the grips
    notch_depth               mm, to the tip of the root; 0 gives a plain strip
    notch_radius              mm; by default as sharp as a crack is for the material, 0.063 ℓ
    grips                     "clamped", or "roller" to let the ends narrow freely

    >>> import chainmech as cm
    >>> sheet = cm.CentreCrack(width=30, height=60, thickness=2, notch_depth=3)
    """

    shape = "centre-crack"
    notches = 2
    mirror_at = 0.0


@dataclass(frozen=True, kw_only=True)
class PureShear(Notched):
    """A wide, short, clamped sheet with a long notch in one edge: Rivlin and Thomas's test.

    width, height, thickness  mm; the height is that between the grips
    notch_depth               mm, to the tip of the root; 0 gives a plain strip
    notch_radius              mm; by default as sharp as a crack is for the material, 0.063 ℓ
    grips                     "clamped", or "roller" to let the ends narrow freely

    >>> import chainmech as cm
    >>> sheet = cm.PureShear(width=100, height=10, thickness=2, notch_depth=25)
    """

    shape = "pure-shear"
