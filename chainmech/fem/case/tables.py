"""A case as the tables of its file, and back. The keys are declared in the classes that the tables fill."""

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import skfem

from chainmech.base.checks import choice, unknown_key
from chainmech.base.errors import InputError
from chainmech.base.keys import Key
from chainmech.base.schema import Declared, Kind, at, from_table, keys_of, values_of
from chainmech.base.text.toml_files import relative_path
from chainmech.base.units import quantity
from chainmech.fem.case.case import Case
from chainmech.fem.case.part import MeshedPart, Specimen, mesh_path
from chainmech.fem.case.region import Region
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.keys.boundary import Boundary
from chainmech.fem.shapes.shape import SHAPES
from chainmech.material.elastic import Elastic
from chainmech.material.files import load_material, load_solid, material_table
from chainmech.material.material import material_keys

_TOP = ("name", "material", "specimen", "boundary", "region", "loading", "solver")


def table_keys() -> dict[str, Mapping[str, Key]]:
    """Every key of every table of a case file, whatever the shape."""
    specimen = {name: key for kind in (*SHAPES.values(), MeshedPart) for name, key in keys_of(kind).items()}
    del specimen["boundaries"], specimen["regions"]
    return {
        "material": material_keys(),
        "specimen": {"shape": Key(), **specimen},
        "boundary": keys_of(Boundary),
        "loading": keys_of(Loading),
        "solver": keys_of(Solver),
    }


def case_table(case: Case) -> dict[str, Any]:
    """The tables of the case's file, with every value that is set."""
    table: dict[str, Any] = {"name": case.name, "material": material_table(case.material)}
    if isinstance(case.specimen, MeshedPart):
        table["specimen"] = _set_values(case.specimen)
        table["specimen"].pop("boundaries", None)
        if path := mesh_path(case.specimen):
            table["specimen"]["mesh"] = os.fspath(path)
        table["boundary"] = [_set_values(boundary) for boundary in case.specimen.boundaries]
        if regions := table["specimen"].pop("regions", None):
            table["region"] = [{"name": r.name, "material": material_table(r.material)} for r in regions]
    else:
        table["specimen"] = {"shape": case.specimen.shape} | _set_values(case.specimen)
    return table | {"loading": _set_values(case.loading), "solver": _set_values(case.solver)}


def case_from_table(table: Mapping[str, Any], path: Path) -> Case:
    """The case that the tables of the file `path` describe."""
    table = with_boundary_list(table, path)
    _check_layout(table, path)
    if isinstance(name := table.get("name", path.stem), bool) or not isinstance(name, str | int | float):
        raise InputError(f"{path}: name must be text in quotes, not {name!r}.")
    with at(path):
        material = load_material(table["material"], relative_to=path)
    specimen = specimen_from_table(table["specimen"], path, boundaries=table.get("boundary", ()))
    if regions := _regions(table.get("region", ()), path):
        if not isinstance(specimen, MeshedPart):
            raise InputError(f"{path}: [[region]] tables go with a mesh. A built-in shape has one material.")
        specimen = replace(specimen, regions=regions)
    return Case(
        name=str(name),
        material=material,
        specimen=specimen,
        loading=_loading(table.get("loading", {}), specimen, f"{path}, [loading]"),
        solver=_build(Solver, table.get("solver", {}), f"{path}, [solver]"),
    )


def specimen_from_table(table: Any, path: Path, where: str = "", boundaries: Any = ()) -> Specimen:
    """A [specimen] table of the file `path`, and the [[boundary]] tables that go with a mesh."""
    where = where or f"{path}, [specimen]"
    if not isinstance(table, Mapping):
        raise InputError(f"{where} must be a table of keys and values, not {table!r}.")
    _refuse_strays(table, table_keys()["specimen"], where)
    if ("shape" in table) == ("mesh" in table):
        raise InputError(f'{where} needs either mesh = "part.msh" or a shape: {", ".join(SHAPES)}.')
    if "shape" in table:
        if boundaries:
            raise InputError(f"{path}: [[boundary]] tables go with a mesh. A built-in shape has its grips.")
        with at(where):
            shape = choice("shape", str(table["shape"]).lower().replace("center", "centre"), SHAPES)
        sizes = {key: value for key, value in table.items() if key != "shape"}
        return from_table(SHAPES[shape], sizes, f"{where} ({shape})")
    if not boundaries:
        raise InputError(
            f'{path}: a mesh needs [[boundary]] tables, such as one with name = "bottom" and fix = "xy", '
            'and one with name = "top" and grip = "y".'
        )
    conditions = [
        _build(Boundary, entry | {"name": name} if name is not None else entry, f"{path}, [[boundary]] {k}")
        for k, entry in enumerate(boundaries, start=1)
        for name in _names(entry, f"{path}, [[boundary]] {k}")
    ]
    mesh = table["mesh"] if isinstance(table["mesh"], skfem.Mesh) else relative_path(table["mesh"], path)
    return from_table(MeshedPart, {**table, "mesh": mesh, "boundaries": conditions}, f"{where} (a mesh)")


def with_boundary_list(table: Mapping[str, Any], path: Path) -> dict[str, Any]:
    """`table` with its conditions as one list, from [[boundary]], [boundary.top] or [[specimen.boundary]]."""
    result, found = dict(table), []
    homes = [result]
    if isinstance(result.get("specimen"), Mapping):
        result["specimen"] = dict(result["specimen"])
        homes.append(result["specimen"])
    for given in (home.pop(key) for home in homes for key in ("boundary", "boundaries") if key in home):
        found += _listed(given, path, "boundary")
    return result | ({"boundary": found} if found else {})


def region_tables(given: Any, path: Path) -> list[dict[str, Any]]:
    """The regions as one list, from [[region]] or [region.insert]."""
    return _listed(given, path, "region")


def _listed(given: Any, path: Path, kind: str) -> list[dict[str, Any]]:
    if isinstance(given, Mapping):
        by_name = "name" not in given and all(isinstance(entry, Mapping) for entry in given.values())
        by_name &= "material" not in given
        given = [{"name": name, **entry} for name, entry in given.items()] if by_name else [given]
    if not isinstance(given, list | tuple) or not all(isinstance(entry, Mapping) for entry in given):
        what = "condition" if kind == "boundary" else kind
        raise InputError(f"{path}: write each {what} as a [[{kind}]] table, not as {given!r}.")
    return [dict(entry) for entry in given]


def _regions(given: Any, path: Path) -> list[Region]:
    regions = []
    for k, entry in enumerate(region_tables(given, path), start=1):
        where = f"{path}, [[region]] {k}"
        if entry.keys() & {*keys_of(Elastic), *material_keys()} - {"name"}:
            raise InputError(
                f"{where}: its moduli belong in its material, as in "
                "material = { youngs_modulus = 2000, poissons_ratio = 0.35 }."
            )
        if "material" in entry:
            with at(where):
                entry["material"] = load_solid(entry["material"], path)
        for name in _names(entry, where):
            regions.append(from_table(Region, entry if name is None else entry | {"name": name}, where))
    return regions


def _names(entry: Mapping[str, Any], where: str) -> list[Any]:
    """One table may serve several boundaries. A number is a physical group that has no name."""
    if "name" not in entry:
        return [None]
    names = entry["name"] if isinstance(entry["name"], list) else [entry["name"]]
    if not names or any(isinstance(name, bool) or not isinstance(name, str | int) for name in names):
        raise InputError(f"{where}: name must be text in quotes, or a list of names, not {entry['name']!r}.")
    return names


def _check_layout(table: Mapping[str, Any], path: Path) -> None:
    """Refuse a file that lacks a case's tables, and say what it may have been meant to be."""
    if "network_modulus" in table and "specimen" not in table:
        raise InputError(
            f'{path} is a material, not a case. Name it in a case file, as material = "{path.name}", '
            "above a [specimen] table."
        )
    _refuse_strays(table, _TOP, str(path))
    for key in ("specimen", "loading", "solver"):
        if isinstance(table.get(key), Mapping) and "material" in table[key]:
            raise InputError(f"{path}: material is under [{key}]. Move it to the top, above the first table.")
    if "material" not in table:
        raise InputError(f'{path} names no material. Add a first line such as material = "paper".')
    if "specimen" not in table:
        raise InputError(f"{path} has no [specimen] table. Add one, with a shape or a mesh.")


def _loading(table: Any, specimen: Specimen, where: str) -> Loading:
    if isinstance(table, Mapping) and (speed := _grip_speed(table.get("stretch_rate"))) is not None:
        length = getattr(specimen, "height", None) or getattr(specimen, "gauge_length", None)
        if length is None:
            raise InputError(f"{where}: stretch_rate is a speed, so [specimen] needs a gauge_length.")
        table = {**table, "stretch_rate": speed / length}
    return _build(Loading, table, where)


def _grip_speed(value: object) -> float | None:
    """The speed in mm/s, if `value` is text such as "500 mm/min", as a testing machine's speed is given."""
    if not isinstance(value, str) or not any(letter.isalpha() for letter in value.partition("/")[0][-2:]):
        return None
    try:
        return quantity(value, "mm/s", "stretch_rate") if "/" in value else None
    except InputError:
        return None


def _build(kind: type[Kind], table: Any, where: str) -> Kind:
    if isinstance(table, Mapping):
        _refuse_strays(table, keys_of(kind), where)
    return from_table(kind, table, where)


def _refuse_strays(table: Mapping[str, Any], known: Collection[str], where: str) -> None:
    """Refuse an unknown key. One that another table has was most likely typed under the wrong heading."""
    for key in (key for key in table if key not in known):
        homes = [name for name, keys in table_keys().items() if key in keys and key != "name"]
        if not homes:
            raise InputError(f"{where}: {unknown_key(key, known)}")
        home = "boundary" if "boundary" in homes else homes[0]  # a few shapes have its keys too
        heading = "[[boundary]]" if home == "boundary" else f"[{home}]"
        raise InputError(f"{where}: unknown key {key!r}. It belongs in the {heading} table.")


def _set_values(item: Declared) -> dict[str, Any]:
    return {key: value for key, value in values_of(item).items() if value not in (None, (), "")}
