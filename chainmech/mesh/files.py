"""The user's mesh, from a file or from scikit-fem."""

import hashlib
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import skfem

from chainmech.base.arrays import Bools
from chainmech.base.checks import suggestion
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.text.decoding import read_bytes
from chainmech.base.text.limits import FILE_BYTES
from chainmech.mesh.formats.abaqus.reader import read_abaqus
from chainmech.mesh.formats.gmsh import read_gmsh
from chainmech.mesh.formats.nastran import read_nastran
from chainmech.mesh.formats.others import READERS, read_with_meshio
from chainmech.mesh.formats.raw import MOST_SETS, RawMesh, check_count
from chainmech.mesh.mesh import Mesh
from chainmech.mesh.repair import repaired
from chainmech.mesh.scikit_fem import raw_mesh

_GEOMETRY = (".geo", ".step", ".stp", ".iges", ".igs", ".brep", ".dxf", ".cae", ".sldprt")
_NASTRAN = (".bdf", ".nas", ".fem")
_NO_NAMES = "It names none: add physical groups or sets, or in scikit-fem use with_boundaries."
_LISTED = 40  # the most names that a message offers
_ON_SIDE = 1e-6  # a node this near an outer side, over the mesh's extent, is on it; files keep seven digits


@dataclass(frozen=True, eq=False, kw_only=True)
class MeshFile:
    """A user's mesh, with what its file says besides.

    `origin` names the mesh in errors, and `name` in notes. `axes` are the file's names for the mesh's
    coordinates. `kinematics` and `thickness` are those that the file gives, if any. Lengths are in the
    file's own unit. `inferred` names the sets that are only guessed from the file's data, and `unusable`
    has the sets that cannot be read, each with the reason.
    """

    origin: str
    name: str
    mesh: Mesh
    axes: str
    kinematics: str | None
    thickness: float | None
    notes: tuple[str, ...]
    inferred: tuple[str, ...]
    unusable: dict[str, str]

    def nodes(self, name: str) -> Bools:
        """The set called `name`, in any letter case, with or without its instance; or a side, as "ymax"."""
        sets, wanted, found = self.mesh.sets, name.strip().casefold(), self._meanings(name)
        if len(found) > 1:
            choices = " or ".join(map(repr, found[:_LISTED]))
            raise InputError(f"In {self.origin}, {name!r} could be {choices}. Name one.")
        if found and found[0] in self.unusable:
            raise InputError(f"In {self.origin}, {found[0]!r} cannot be used. {self.unusable[found[0]]}")
        if found and not sets[found[0]].any():
            raise InputError(
                f"In {self.origin}, {found[0]!r} has no node of the mesh: it may be a reference point, or a "
                "line that is not part of the surface. Name the nodes on the part itself."
            )
        if found:
            return sets[found[0]]
        if wanted in (sides := self._sides()):
            return sides[wanted]
        names = ([key for key in sets if not key.startswith("_")] or list(sets))[:_LISTED]
        known = suggestion(name, names) if names else _NO_NAMES
        raise InputError(
            f"{self.origin} has no boundary called {name!r}. {known} Its outer sides are {', '.join(sides)}."
        )

    @property
    def groups(self) -> dict[str, Bools]:
        return {}

    def cells(self, name: str) -> Bools:
        return self.nodes(name)[self.mesh.cells].all(axis=1)

    def digest(self, boundaries: Iterable[str], regions: Iterable[str] = ()) -> str:
        """A hash of the mesh as it is read, and not of its file, which may only include others.

        An inferred set counts only if one of the `boundaries` names it, since most data are no groups at all.
        """
        idle = set(self.inferred) - {key for name in boundaries for key in self._meanings(name)}
        sets = [marks for name, marks in self.mesh.sets.items() if name not in idle]
        arrays = (self.mesh.points, self.mesh.cells, *sets)
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()

    def _meanings(self, name: str) -> list[str]:
        """The sets that `name` may mean. Inferred ones come after all others, and after the outer sides."""
        declared = [
            key for key in dict.fromkeys([*self.mesh.sets, *self.unusable]) if key not in self.inferred
        ]
        if (found := _matches(name, declared)) or name.strip().casefold() in self._sides():
            return found
        return _matches(name, self.inferred)

    def _sides(self) -> dict[str, Bools]:
        return {
            f"{axis}{end.__name__}": abs(values - end(values)) <= _ON_SIDE * np.ptp(values)
            for axis, values in zip(self.axes, self.mesh.points.T, strict=True)
            for end in (np.min, np.max)
        }


def _matches(name: str, keys: Collection[str]) -> list[str]:
    """The keys that fit `name` best. It may leave out blanks, the start of a key, or its middle."""
    wanted = name.strip().casefold()
    start, _, end = wanted.rpartition(".")
    return (
        [key for key in keys if key == name]
        or [key for key in keys if key.strip().casefold() == wanted]
        or [key for key in keys if key.casefold().endswith(f".{wanted}")]
        or [
            key
            for key in keys
            if f".{key.casefold()}".replace(" ", "").endswith(f".{wanted}".replace(" ", ""))
        ]
        or [key for key in keys if key.casefold().startswith(f"{start}.") and key.endswith(f".{end}")]
    )


def read_mesh(source: PathLike | skfem.Mesh) -> Mesh:
    """The cells of the highest dimension in the file, made linear and right-handed, with its node sets."""
    return read_mesh_file(source).mesh


def read_mesh_file(source: PathLike | skfem.Mesh) -> MeshFile:
    """The mesh, with what its file says besides and what was done to it."""
    read: Callable[[], RawMesh]
    if isinstance(source, skfem.Mesh):
        origin = name = f"scikit-fem's {type(source).__name__}"
        read = partial(raw_mesh, source)
    else:
        path = Path(source)
        origin, name = str(path), path.name
        read = partial(_raw, path, read_bytes(path, FILE_BYTES))
    try:
        with np.errstate(over="ignore", invalid="ignore"):  # a coordinate that overflows is refused below
            raw = read()
        check_count(len(raw.sets), MOST_SETS, "sets")
        if len(raw.sets) + len(raw.inferred) > MOST_SETS:
            raw.inferred = {}
        mesh, axes, notes = repaired(raw)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    return MeshFile(
        origin=origin,
        name=name,
        mesh=mesh,
        axes=axes,
        kinematics=raw.kinematics,
        thickness=raw.thickness,
        notes=tuple(f"{name}: {note}" for note in (*raw.notes, *notes)),
        inferred=tuple(raw.inferred),
        unusable=raw.unusable,
    )


def _raw(path: Path, content: bytes) -> RawMesh:
    suffix = path.suffix.lower()
    if suffix == ".msh" or b"$MeshFormat" in content[:100]:
        return read_gmsh(content)
    if suffix == ".inp":
        return read_abaqus(path, content)
    if suffix in _NASTRAN:
        return read_nastran(content)
    if suffix in READERS:
        return read_with_meshio(path, content)
    if suffix in _GEOMETRY:
        raise InputError("It is a geometry, not a mesh. Mesh it in Gmsh or Abaqus, and save a .msh or .inp.")
    raise InputError(
        f"Its format is not known. Save it as one of .msh, .inp, {', '.join([*_NASTRAN, *READERS])}."
    )
