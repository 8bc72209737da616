"""Specimens that are blown up: a clamped disc, and a tube."""

import math
from dataclasses import dataclass
from typing import Annotated

from chainmech.base.checks import number
from chainmech.base.errors import InputError
from chainmech.base.keys import Number
from chainmech.fem.keys.boundary import Boundary
from chainmech.fem.keys.values import Flow, History, Pressure, check_fluid, history_of
from chainmech.fem.shapes.drawing import Drawing, Inflation
from chainmech.fem.shapes.shape import DEEPEST_CUT, Shape, Size
from chainmech.mesh.triangulate import Side

# A sharp clamp would tear the wall, which a lab's rounded one does not. So within this many thicknesses of
# it the wall cannot break, but never over more than this share of the way to the middle.
_SHIELDED, _MOST_SHIELDED = 2.0, 0.3


@dataclass(frozen=True, kw_only=True)
class Inflated(Shape):
    """By default it is pumped up, by about its own volume in a second."""

    axisymmetric = True

    pressure: Pressure | None = None
    inflate: Flow | None = None
    history: Annotated[History, history_of(Number())] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_fluid(self.pressure, self.inflate)

    def _wall(self, volume: float) -> Boundary:
        flow = volume if self.pressure is None and self.inflate is None else self.inflate
        return Boundary(name="wall", pressure=self.pressure, inflate=flow, history=self.history)


@dataclass(frozen=True, kw_only=True)
class Bulge(Inflated):
    """A bulge test: a disc that is clamped at its rim and blown up. Its pole is in equibiaxial tension.

    diameter, thickness  mm; the diameter is that of the clamp's opening
    inflate              mm³/s pumped in; or
    pressure             MPa, which by default rises over 1 s
    history              [time in s, factor] points that scale either

    >>> import chainmech as cm
    >>> disc = cm.Bulge(diameter=40, thickness=1, inflate=500)
    """

    shape = "bulge"

    diameter: Size
    thickness: Size = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.grips != "clamped":
            raise InputError("A bulge is always clamped at its rim. Leave grips out.")

    def drawing(self, length_scale: float | None = None) -> Drawing:
        radius, top = self.diameter / 2, self.thickness
        outline = [
            Side((0.0, 0.0), "wall"),
            Side((radius, 0.0), "rim"),
            Side((radius, top)),
            Side((0.0, top)),
        ]
        supports = self._wall(radius**3), Boundary(name="rim", fix="xy")
        reach = radius - min(_SHIELDED * top, _MOST_SHIELDED * radius)
        return Drawing(
            outline, (), top, radius, math.pi * radius**2, 1.0, inflation=Inflation(supports, 0, reach, 3)
        )


@dataclass(frozen=True, kw_only=True)
class Tube(Inflated):
    """A tube that is blown up between two fittings, which keep their distance.

    diameter, bore, length  mm
    grips                   "clamped", or "roller" for a piece of an endless tube
    inflate                 mm³/s pumped in; or
    pressure                MPa, which by default rises over 1 s
    history                 [time in s, factor] points that scale either

    >>> import chainmech as cm
    >>> hose = cm.Tube(diameter=10, bore=6, length=40, pressure=0.1)
    """

    shape = "tube"

    diameter: Size
    bore: Size
    length: Size

    def __post_init__(self) -> None:
        super().__post_init__()
        number("bore", self.bore, most=DEEPEST_CUT * self.diameter)

    def drawing(self, length_scale: float | None = None) -> Drawing:
        inner, outer, top, is_clamped = (
            self.bore / 2,
            self.diameter / 2,
            self.length / 2,
            self.grips == "clamped",
        )
        outline = [
            Side((inner, -top), "ends"),
            Side((outer, -top)),
            Side((outer, top), "ends"),
            Side((inner, top), "wall"),
        ]
        wall = self._wall(math.pi * inner**2 * self.length)
        supports = wall, Boundary(name="ends", fix="xy" if is_clamped else "y")
        reach = top - min(_SHIELDED * (outer - inner), _MOST_SHIELDED * top) if is_clamped else math.inf
        area = math.pi * (outer**2 - inner**2)
        return Drawing(
            outline, (), self.length, outer - inner, area, 1.0, inflation=Inflation(supports, 1, reach, 2)
        )
