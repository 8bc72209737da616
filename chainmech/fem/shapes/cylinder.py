"""A disc, a rod or a tube."""

import math
from dataclasses import dataclass
from typing import Annotated

from chainmech.base.checks import number
from chainmech.base.keys import Number
from chainmech.fem.shapes.drawing import Drawing, rectangle
from chainmech.fem.shapes.shape import DEEPEST_CUT, Shape, Size


@dataclass(frozen=True, kw_only=True)
class Cylinder(Shape):
    """An axisymmetric disc or rod, or a tube.

    diameter, height  mm
    bore              mm, the inner diameter of a tube
    grips             "clamped" for bonded plates, or "roller" to let the ends narrow freely

    >>> import chainmech as cm
    >>> disc = cm.Cylinder(diameter=20, height=2)
    """

    shape = "cylinder"
    axisymmetric = True

    diameter: Size
    height: Size
    bore: Annotated[float, Number("mm", least=0)] = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        number("bore", self.bore, most=DEEPEST_CUT * self.diameter)

    def drawing(self, length_scale: float | None = None) -> Drawing:
        inner, outer = self.bore / 2, self.diameter / 2
        outline = rectangle(inner, outer, self.height, "" if self.bore else "axis")
        return Drawing(outline, (), self.height, outer - inner, math.pi * (outer**2 - inner**2), 1.0)
