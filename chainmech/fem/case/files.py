"""Case files: a `Case` as TOML."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from chainmech.base.checks import choice
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.toml_files import check_keys, read_toml, relative_path, write_toml
from chainmech.fem.case.boundary import Boundary
from chainmech.fem.case.case import Case
from chainmech.fem.case.case_values import grip_speed, value_of
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.case.specimens import SHAPES, MeshedPart, Specimen
from chainmech.material.files import KEY_UNITS, load_material, material_table

_TOP = ("name", "material", "specimen", "boundary", "loading", "solver")


def _keys(*kinds: Any) -> tuple[str, ...]:
    return tuple({item.name: 0 for kind in kinds for item in fields(kind) if item.name != "boundaries"})


# Every key of every table, whatever the shape.
TABLE_KEYS = {
    "material": tuple(KEY_UNITS),
    "specimen": ("shape", *_keys(*SHAPES.values(), MeshedPart)),
    "boundary": _keys(Boundary),
    "loading": _keys(Loading),
    "solver": _keys(Solver),
}


def load_case(path: PathLike) -> Case:
    """The case in a TOML file. Paths in it are relative to the file. Its name is by default the file's."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A case is a chainmech.Case or the path of a case file, not {path!r}.")
    if os.path.isfile(Path(path, "material.toml")):  # noqa: PTH113 (pathlib raises for a name that is too long)
        raise InputError(
            f'{path} is the folder of a fit, not a case. Name it in a case file, as material = "{path}", '
            "above a [specimen] table."
        )
    return case_from_table(read_toml(path), Path(path))


def save_case(case: Case, path: PathLike) -> Path:
    """Write a case file that `load_case` reads back exactly. It holds the material, and points to a mesh."""
    table = case_table(case)
    if isinstance(case.specimen, MeshedPart):
        mesh = Path(case.specimen.mesh).resolve()
        try:
            table["specimen"]["mesh"] = Path(os.path.relpath(mesh, Path(path).resolve().parent))
        except ValueError:  # on another drive
            table["specimen"]["mesh"] = mesh
    return write_toml(path, table, "A chainmech case. Plain numbers are in mm, N, MPa, s and K.")


def case_inputs(path: PathLike) -> list[Path]:
    """The case file and the files that it names, which results must not replace."""
    table = read_toml(path)
    specimen = table.get("specimen")
    named = [table.get("material"), specimen.get("mesh") if isinstance(specimen, dict) else None]
    files = [relative_path(text, path) for text in named if isinstance(text, str)]
    return [Path(path), *(file / "material.toml" if file.is_dir() else file for file in files)]


def case_table(case: Case) -> dict[str, Any]:
    """The tables of the case's file, with every value that is set."""
    table: dict[str, Any] = {"name": case.name, "material": material_table(case.material)}
    if isinstance(case.specimen, MeshedPart):
        table["specimen"] = _values(case.specimen) | {"mesh": os.fspath(case.specimen.mesh)}
        table["boundary"] = [_values(boundary) for boundary in case.specimen.boundaries]
    else:
        table["specimen"] = {"shape": case.specimen.shape} | _values(case.specimen)
    return table | {"loading": _values(case.loading), "solver": _values(case.solver)}


def case_from_table(table: Mapping[str, Any], path: Path) -> Case:
    """The case that the tables of the file `path` describe."""
    table = with_boundary_list(table, path)
    if "network_modulus" in table and "specimen" not in table:
        raise InputError(
            f'{path} is a material, not a case. Name it in a case file, as material = "{path.name}", '
            "above a [specimen] table."
        )
    _check_keys(table, _TOP, str(path))
    for key in ("specimen", "loading", "solver"):
        if isinstance(table.get(key), Mapping) and "material" in table[key]:
            raise InputError(f"{path}: material is under [{key}]. Move it to the top, above the first table.")
    if "material" not in table:
        raise InputError(f'{path} names no material. Add a first line such as material = "paper".')
    if "specimen" not in table:
        raise InputError(f"{path} has no [specimen] table. Add one, with a shape or a mesh.")
    if isinstance(name := table.get("name", path.stem), bool) or not isinstance(name, str | int | float):
        raise InputError(f"{path}: name must be text in quotes, not {name!r}.")
    try:
        material = load_material(table["material"], relative_to=path)
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None
    specimen = specimen_from_table(table["specimen"], path, boundaries=table.get("boundary", ()))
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
    _check_keys(table, TABLE_KEYS["specimen"], where)
    if ("shape" in table) == ("mesh" in table):
        raise InputError(f'{where} needs either mesh = "part.msh" or a shape: {", ".join(SHAPES)}.')
    if "shape" in table:
        if boundaries:
            raise InputError(f"{path}: [[boundary]] tables go with a mesh. A built-in shape has its grips.")
        with _at(where):
            shape = choice("shape", str(table["shape"]).lower().replace("center", "centre"), SHAPES)
        sizes = {key: value for key, value in table.items() if key != "shape"}
        return _build(SHAPES[shape], sizes, f"{where} ({shape})")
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
    mesh = relative_path(table["mesh"], path)
    return _build(MeshedPart, {**table, "mesh": mesh}, f"{where} (a mesh)", boundaries=conditions)


def with_boundary_list(table: Mapping[str, Any], path: Path) -> dict[str, Any]:
    """`table` with its conditions as one list, from [[boundary]], [boundary.top] or [[specimen.boundary]]."""
    result, found = dict(table), []
    homes = [result]
    if isinstance(result.get("specimen"), Mapping):
        result["specimen"] = dict(result["specimen"])
        homes.append(result["specimen"])
    for given in (home.pop(key) for home in homes for key in ("boundary", "boundaries") if key in home):
        if isinstance(given, Mapping):
            by_name = "name" not in given and all(isinstance(entry, Mapping) for entry in given.values())
            given = [{"name": name, **entry} for name, entry in given.items()] if by_name else [given]
        if not isinstance(given, list | tuple) or not all(isinstance(entry, Mapping) for entry in given):
            raise InputError(f"{path}: write each condition as a [[boundary]] table, not as {given!r}.")
        found += [dict(entry) for entry in given]
    return result | ({"boundary": found} if found else {})


def _names(entry: Mapping[str, Any], where: str) -> list[Any]:
    """One table may serve several boundaries. A number is a physical group that has no name."""
    if "name" not in entry:
        return [None]
    names = entry["name"] if isinstance(entry["name"], list) else [entry["name"]]
    if not names or any(isinstance(name, bool) or not isinstance(name, str | int) for name in names):
        raise InputError(f"{where}: name must be text in quotes, or a list of names, not {entry['name']!r}.")
    return names


def _loading(table: Any, specimen: Specimen, where: str) -> Loading:
    if isinstance(table, Mapping) and (speed := grip_speed(table.get("stretch_rate"))) is not None:
        length = getattr(specimen, "height", None) or getattr(specimen, "gauge_length", None)
        if length is None:
            raise InputError(f"{where}: stretch_rate is a speed, so [specimen] needs a gauge_length.")
        table = {**table, "stretch_rate": speed / length}
    return _build(Loading, table, where)


def _build(kind: Any, table: Any, where: str, **more: Any) -> Any:
    _check_keys(table, _keys(kind), where)
    needed = [item.name for item in fields(kind) if item.default is MISSING is item.default_factory]
    if missing := [key for key in needed if key not in table and key not in more]:
        raise InputError(f"{where} lacks {', '.join(missing)}.")
    with _at(where):
        return kind(**{key: value_of(key, value) for key, value in table.items()}, **more)


def _check_keys(table: Any, known: tuple[str, ...], where: str) -> None:
    """A key that is known elsewhere was most likely typed under the wrong heading."""
    for key in table if isinstance(table, Mapping) else ():
        homes = [name for name, keys in TABLE_KEYS.items() if key in keys]
        if key not in known and homes and not set(known) <= {*TABLE_KEYS[homes[0]]} and key != "name":
            heading = "[[boundary]]" if homes[0] == "boundary" else f"[{homes[0]}]"
            raise InputError(f"{where}: unknown key {key!r}. It belongs in the {heading} table.")
    check_keys(table, known, where)


@contextmanager
def _at(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _values(item: Any) -> dict[str, Any]:
    values = {key: getattr(item, key) for key in _keys(type(item))}
    return {key: value for key, value in values.items() if value not in (None, (), "")}
