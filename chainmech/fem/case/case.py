"""Everything that decides a simulation's answer."""

import json
from dataclasses import dataclass, field
from typing import Annotated, Any

import skfem

from chainmech.base.errors import InputError
from chainmech.base.files import to_json
from chainmech.base.keys import Instance, Text
from chainmech.base.schema import Declared, values_of
from chainmech.fem.case.part import MeshedPart, Specimen
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.shapes.shape import Shape
from chainmech.material.files import term_tables
from chainmech.material.material import Material
from chainmech.mesh.files import read_mesh_file


def _object(example: str, *kinds: type) -> Instance:
    return Instance(kinds=kinds, form=f"an object such as chainmech.{example}(...)")


@dataclass(frozen=True, kw_only=True)
class Case(Declared):
    """A material, a specimen, its loading and the solver's settings: what a case file holds.

    Sizes are in mm, forces in N, stresses in MPa and times in s. `simulate` runs a case.

    >>> import chainmech as cm
    >>> sheet = cm.SingleEdgeNotch(width=10, height=40, notch_depth=1)
    >>> case = cm.Case(material=cm.load_material("pdms"), specimen=sheet, loading=cm.Loading(until="peak"))
    """

    material: Annotated[Material, _object("Material", Material)]
    specimen: Annotated[Specimen, _object("SingleEdgeNotch", Shape, MeshedPart)]
    loading: Annotated[Loading, _object("Loading", Loading)] = field(default_factory=Loading)
    solver: Annotated[Solver, _object("Solver", Solver)] = field(default_factory=Solver)
    name: Text = "specimen"

    def __post_init__(self) -> None:
        if isinstance(self.specimen, skfem.Mesh):
            raise InputError(
                "A mesh needs conditions on its boundaries. Give chainmech.MeshedPart(mesh=mesh, boundaries="
                '[chainmech.Boundary(name="bottom", fix="xy"), chainmech.Boundary(name="top", grip="y")]).'
            )
        super().__post_init__()


def identity(case: Case) -> dict[str, Any]:
    """The case as plain values, by the dotted keys of its file. Names do not count."""
    tables = {key: values_of(getattr(case, key)) for key in ("material", "specimen", "loading", "solver")}
    del tables["material"]["name"], tables["material"]["terms"]
    tables["material"] |= term_tables(case.material)
    if isinstance(case.specimen, MeshedPart):
        names = [boundary.name for boundary in case.specimen.boundaries]
        tables["specimen"]["mesh"] = read_mesh_file(case.specimen.mesh).digest(names)
        if case.specimen.mesh_unit is None:  # sweeps name their folders by a hash of every key that is here
            del tables["specimen"]["mesh_unit"]
        tables["specimen"]["boundaries"] = [values_of(boundary) for boundary in case.specimen.boundaries]
    else:
        tables["specimen"]["shape"] = case.specimen.shape
    flat = {f"{name}.{key}": value for name, table in tables.items() for key, value in table.items()}
    return json.loads(to_json(flat))
