"""The specimens: built-in shapes and the user's own mesh. All are pulled along y, and sizes are in mm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from chainmech.base.checks import choice, number, positive, settle
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.fem.case.boundary import Boundary


@dataclass(frozen=True, kw_only=True)
class Shape:
    """A built-in specimen. `grips` are "clamped", or "roller" to let the ends narrow freely."""

    shape: ClassVar[str]
    grips: str = "clamped"

    def __post_init__(self) -> None:
        settle(self, grips=choice("grips", self.grips, ("clamped", "roller")))
        for key in ("width", "height", "thickness", "diameter", "hole_radius"):
            if key in vars(self):
                settle(self, **{key: positive(key, getattr(self, key), least=1e-9, most=1e9)})


@dataclass(frozen=True, kw_only=True)
class Notched(Shape):
    """A sheet of whole `width`, and `height` between the grips, with slots across its middle.

    `notch_depth` reaches to the tip of the root; 0 gives a plain strip. Without a `notch_radius` the notch is
    as sharp as a crack for the material: 0.063 ℓ.
    """

    notches: ClassVar[int] = 1
    width: float
    height: float
    notch_depth: float
    thickness: float = 1.0
    notch_radius: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        depth, room = number("notch_depth", self.notch_depth, least=0), self.width / self.notches
        settle(self, notch_depth=depth)
        if depth > 0.999 * room:
            raise InputError(
                f"A notch_depth of {depth:g} mm cuts through a {self.shape} specimen {self.width:g} mm wide. "
                f"It must be less than {room:g} mm."
            )
        if self.notch_radius is not None:
            radius = positive("notch_radius", self.notch_radius)
            settle(self, notch_radius=radius)
            if 0 < depth < radius:
                raise InputError(
                    f"notch_radius ({radius:g} mm) cannot exceed notch_depth ({depth:g} mm), "
                    "which is measured to the tip of the root."
                )
            if depth > 0 and radius > 0.45 * self.height:
                raise InputError(
                    f"A notch_radius of {radius:g} mm does not fit in a height of {self.height:g} mm."
                )


@dataclass(frozen=True, kw_only=True)
class SingleEdgeNotch(Notched):
    """A sheet with a notch in one edge: the paper's specimen."""

    shape = "single-edge-notch"


@dataclass(frozen=True, kw_only=True)
class PureShear(Notched):
    """A wide, short, clamped sheet with a long notch in one edge: Rivlin and Thomas's test."""

    shape = "pure-shear"


@dataclass(frozen=True, kw_only=True)
class DoubleEdgeNotch(Notched):
    """A sheet with a notch of `notch_depth` in each edge."""

    shape, notches = "double-edge-notch", 2


@dataclass(frozen=True, kw_only=True)
class CentreCrack(Notched):
    """A sheet with a central slot that reaches `notch_depth` to each side, so is twice that long."""

    shape, notches = "centre-crack", 2


@dataclass(frozen=True, kw_only=True)
class PlateWithHole(Shape):
    """A sheet with a central round hole."""

    shape = "plate-with-hole"
    width: float
    height: float
    hole_radius: float
    thickness: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hole_radius > min(0.499 * self.width, 0.45 * self.height):
            raise InputError(
                f"A hole_radius of {self.hole_radius:g} mm does not fit in a plate of "
                f"{self.width:g} × {self.height:g} mm."
            )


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
    """A dumbbell of a `standard` die, gripped `height` apart: by default halfway up its ends.

    Stress is over the narrow section. Stretch is the grips', which is less than the narrow part's.
    """

    shape = "dumbbell"
    standard: str = "ASTM-D412-C"
    thickness: float = 2.0
    height: float | None = None

    def __post_init__(self) -> None:
        settle(self, standard=choice("standard", self.standard, DIES))
        die = DIES[self.standard]
        if self.height is None:
            settle(self, height=round((die.waist_length + die.length) / 2))
        super().__post_init__()
        if not die.waist_length + 1 <= (self.height or 0) <= die.length:
            raise InputError(
                f"The grips must hold the ends of an {self.standard} dumbbell, so its height must be from "
                f"{math.ceil(die.waist_length + 1)} to {die.length:g} mm, not {self.height:g}."
            )


@dataclass(frozen=True, kw_only=True)
class Cylinder(Shape):
    """An axisymmetric disc or rod, or a tube with a `bore` (a diameter). Clamps are bonded plates."""

    shape = "cylinder"
    diameter: float
    height: float
    bore: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, bore=number("bore", self.bore, least=0, most=0.999 * self.diameter))


@dataclass(frozen=True, kw_only=True)
class MeshedPart:
    """The user's own `mesh` file, in mm, with conditions on its named `boundaries`.

    Stretch is measured over `gauge_length` and stress over `area`: by default the mesh's whole length along
    the load, and its whole section across it.
    """

    mesh: PathLike
    boundaries: Sequence[Boundary]
    thickness: float = 1.0
    gauge_length: float | None = None
    area: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.boundaries, Boundary) or not all(isinstance(b, Boundary) for b in self.boundaries):
            raise InputError("boundaries must be a list of Boundary conditions.")
        settle(self, boundaries=tuple(self.boundaries), thickness=positive("thickness", self.thickness))
        for key in ("gauge_length", "area"):
            if (value := getattr(self, key)) is not None:
                settle(self, **{key: positive(key, value)})


Specimen = Shape | MeshedPart
SHAPES: dict[str, type[Shape]] = {
    kind.shape: kind
    for kind in (SingleEdgeNotch, DoubleEdgeNotch, CentreCrack, PureShear, PlateWithHole, Dumbbell, Cylinder)
}
