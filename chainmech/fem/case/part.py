"""The user's own mesh as a specimen."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import skfem

from chainmech.base.files import PathLike
from chainmech.base.keys import Choice, Instance, Positive, list_of
from chainmech.base.schema import Declared
from chainmech.fem.case.region import Region
from chainmech.fem.keys.boundary import Boundary
from chainmech.fem.shapes.shape import Shape

_MESH = Instance(kinds=(str, os.PathLike, skfem.Mesh), form="the path of a mesh file, or a scikit-fem mesh")
MESH_UNITS = {"m": 1e3, "cm": 10.0, "mm": 1.0, "um": 1e-3, "nm": 1e-6, "in": 25.4, "ft": 304.8}  # each in mm
_PREFIXES = {"": "m", "centi": "cm", "milli": "mm", "micro": "um", "nano": "nm"}
_ENDINGS = ("re", "er", "res", "ers")
_UNIT = Choice(
    words=tuple(MESH_UNITS),
    synonyms={
        **{f"{start}met{end}": unit for start, unit in _PREFIXES.items() for end in _ENDINGS},
        **dict.fromkeys(("µm", "μm", "micron", "microns"), "um"),  # the micro sign, and the Greek letter
        **{"inch": "in", "inches": "in", "foot": "ft", "feet": "ft"},
    },
)
_BOUNDARIES = list_of(Instance(kinds=(Boundary,)), "a list of Boundary conditions")
_REGIONS = list_of(Instance(kinds=(Region,)), "a list of Region objects")


@dataclass(frozen=True, kw_only=True)
class MeshedPart(Declared):
    """The user's own mesh, with conditions on its named boundaries.

    mesh          a mesh file, or a scikit-fem mesh with named `boundaries`
    boundaries    a `Boundary` for each of them that is held or loaded
    regions       a `Region` for each set of cells that is not of the case's material
    mesh_unit     of the mesh's coordinates: "m", "cm", "mm" (by default), "um", "nm", "in" or "ft"
    thickness     mm, of a plane mesh
    gauge_length  mm, over which stretch is measured; by default the mesh's whole length along the load
    area          mm², over which stress is measured; by default its whole section across the load

    >>> import chainmech as cm, skfem
    >>> mesh = skfem.MeshTri().refined(2).with_defaults()
    >>> ends = [cm.Boundary(name="bottom", fix="xy"), cm.Boundary(name="top", grip="y")]
    >>> cm.simulate("paper", cm.MeshedPart(mesh=mesh, boundaries=ends), until=1.5).status
    'finished'
    """

    mesh: Annotated[PathLike | skfem.Mesh, _MESH]
    boundaries: Annotated[Sequence[Boundary], _BOUNDARIES]
    thickness: Annotated[float, Positive("mm")] = 1.0
    gauge_length: Annotated[float, Positive("mm")] | None = None
    area: Annotated[float, Positive("mm^2")] | None = None
    mesh_unit: Annotated[str, _UNIT] | None = None
    regions: Annotated[Sequence[Region], _REGIONS] = ()


Specimen = Shape | MeshedPart


def mesh_path(specimen: Specimen) -> Path | None:
    """The specimen's mesh file, if it has one."""
    if isinstance(specimen, MeshedPart) and isinstance(specimen.mesh, str | os.PathLike):
        return Path(specimen.mesh)
    return None


def regions_of(specimen: Specimen) -> Sequence[Region]:
    return specimen.regions if isinstance(specimen, MeshedPart) else ()
