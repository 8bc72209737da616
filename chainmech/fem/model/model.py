"""A specimen made ready for the solver: its mesh, its conditions, and how it relates to the whole."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from chainmech.base.arrays import Ints
from chainmech.base.errors import InputError
from chainmech.fem.case.region import Region
from chainmech.fem.keys.boundary import Boundary
from chainmech.fem.shapes.drawing import Mirror, Notch
from chainmech.mesh.forest.filling import Filling
from chainmech.mesh.mesh import Mesh

MOST_LENGTH_SCALES = 100_000  # across a specimen; with more, its sizes and ℓ are probably in different units
_ALL_IN_MM = "Check that its sizes and length_scale are all in mm."


class Drawn(NamedTuple):
    """A user's quadrilaterals or hexahedra, which are solved as they are until they need refining."""

    mesh: Mesh
    parents: Ints  # the cell of `mesh` that each simplex of the plan is a part of


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """The meshed part. With its images in `mirrors` it makes the whole specimen.

    `length` (mm) and `area` (mm²) turn displacement and force into stretch and stress. If they are None, they
    are measured on the mesh. An `adaptive` mesh is refined by bisecting its `plan`, down to `path_size`.
    """

    plan: Mesh
    filling: Filling = field(default_factory=Filling)
    drawn: Drawn | None = None
    path_size: float  # of a simplex on a crack's path, over ℓ
    slope: float  # the growth of that size with distance
    kinematics: str
    thickness: float
    boundaries: tuple[Boundary, ...]
    adaptive: bool
    mirrors: tuple[Mirror, ...] = ()
    length: float | None = None
    area: float | None = None
    notch: Notch | None = None
    notes: tuple[str, ...] = ()
    # The mesh numbers these from 1. Its cells of number 0 have the case's material, and are called `rest`.
    regions: tuple[Region, ...] = ()
    rest: str = ""
    wall_stretches: int | None = None  # the power of a cavity's stretch that its volume goes with, if known

    @cached_property
    def mesh(self) -> Mesh:
        """The cells at the start."""
        return self.drawn.mesh if self.drawn else self.filling.fill(self.plan)

    def on(self, mesh: Mesh) -> "Model":
        """The same specimen on another mesh, which stays as it is."""
        return replace(self, plan=mesh, filling=Filling(), drawn=None, adaptive=False)

    @property
    def is_wetted(self) -> bool:
        """Whether a fluid presses on it."""
        return any(boundary.is_wetted for boundary in self.boundaries)

    @property
    def copies(self) -> int:
        """How many copies of the meshed part make up the whole specimen."""
        return 2 ** len(self.mirrors)


def check_extent(extent: float, length_scale: float | None, advice: str = _ALL_IN_MM) -> None:
    """Refuse a specimen so large against ℓ that a unit is probably wrong."""
    if length_scale and extent > MOST_LENGTH_SCALES * length_scale:
        raise InputError(
            f"The specimen is {extent / length_scale:,.0f} length scales across; the limit is "
            f"{MOST_LENGTH_SCALES:,}. {advice}"
        )
