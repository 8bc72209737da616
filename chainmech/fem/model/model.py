"""A specimen made ready for the solver: its mesh, its conditions, and how it relates to the whole."""

from dataclasses import dataclass

from chainmech.base.errors import InputError
from chainmech.fem.case.boundary import Boundary
from chainmech.fem.shapes.drawing import Mirror, Notch
from chainmech.mesh.mesh import Mesh

MOST_LENGTH_SCALES = 100_000  # across a specimen; with more, its sizes and ℓ are probably in different units
_ALL_IN_MM = "Check that its sizes and length_scale are all in mm."


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """The meshed part. With its images in `mirrors` it makes the whole specimen.

    `length` (mm) and `area` (mm²) turn displacement and force into stretch and stress. If they are None, they
    are measured on the mesh.
    """

    mesh: Mesh
    kinematics: str
    thickness: float
    boundaries: tuple[Boundary, ...]
    adaptive: bool
    mirrors: tuple[Mirror, ...] = ()
    length: float | None = None
    area: float | None = None
    notch: Notch | None = None
    notes: tuple[str, ...] = ()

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
