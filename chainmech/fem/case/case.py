"""Everything that decides a simulation's answer."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from typing import Any

from chainmech.base.errors import InputError
from chainmech.base.files import PathLike, to_json
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.case.specimens import MeshedPart, Shape, Specimen
from chainmech.material.material import Material
from chainmech.mesh.files import read_mesh


@dataclass(frozen=True, kw_only=True)
class Case:
    """A material, a specimen, its loading and the solver's settings: what a case file holds."""

    material: Material
    specimen: Specimen
    loading: Loading = field(default_factory=Loading)
    solver: Solver = field(default_factory=Solver)
    name: str = "specimen"

    def __post_init__(self) -> None:
        examples = {
            "material": (Material, "Material(...)"),
            "specimen": (Shape | MeshedPart, "SingleEdgeNotch(...)"),
            "loading": (Loading, "Loading(...)"),
            "solver": (Solver, "Solver(...)"),
        }
        for key, (kind, example) in examples.items():
            if not isinstance(value := getattr(self, key), kind):  # type: ignore[arg-type]
                raise InputError(f"{key} must be an object such as chainmech.{example}, not {value!r}.")


def identity(case: Case) -> dict[str, Any]:
    """The case as plain values by dotted key. Names do not count, and a mesh counts by its contents."""
    tables = {key: asdict(getattr(case, key)) for key in ("material", "specimen", "loading", "solver")}
    del tables["material"]["name"]
    if isinstance(case.specimen, MeshedPart):
        tables["specimen"]["mesh"] = mesh_digest(case.specimen.mesh)
    else:
        tables["specimen"]["shape"] = case.specimen.shape
    flat = {f"{name}.{key}": value for name, table in tables.items() for key, value in table.items()}
    return json.loads(to_json(flat))


def mesh_digest(path: PathLike) -> str:
    """Of the mesh as it is read, since its file may only include others."""
    mesh = read_mesh(path)
    arrays = (mesh.points, mesh.cells, *mesh.sets.values())
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()
