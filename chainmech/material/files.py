"""Material files, and the built-in materials."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from chainmech.base.checks import check_keys, quoted, suggestion
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.schema import at, from_table, read_value, values_of
from chainmech.base.text.toml_files import FORMAT, check_format, read_toml, relative_path, write_toml
from chainmech.material.elastic import Elastic
from chainmech.material.library import BUILT_IN
from chainmech.material.material import Material, material_keys
from chainmech.material.terms.term import TERMS, Term

_LAB_SUFFIXES = (".csv", ".tsv", ".xls", ".xlsx", ".ods")


def load_material(
    source: Material | Mapping[str, Any] | PathLike, *, relative_to: Path | None = None
) -> Material:
    """The material in a file, in a table of the file's keys, or with a built-in name.

    `relative_to` is the TOML file that named `source`, or a folder: a relative path starts there.
    Plain numbers are in MPa, mm, s, K and kT; text may carry a unit.

    >>> import chainmech as cm
    >>> table = {"network_modulus": "259 kPa", "segments": 2.24, "bond_stiffness": 43.9}
    >>> cm.load_material(table).network_modulus
    0.259
    """
    if isinstance(source, Material):
        return source
    if isinstance(source, str) and source.strip().lower() in BUILT_IN:
        return BUILT_IN[source.strip().lower()]
    if isinstance(source, Mapping):
        table, where = dict(source), f"{relative_to}, [material]" if relative_to else "material"
        check_format(table.pop("format", FORMAT), where)
    else:
        path = _located(source, relative_to)
        table, where = {"name": path.stem} | read_toml(path), str(path)
    return _from_table(table, where)


def load_solid(source: Any, relative_to: Path) -> Material | Elastic:
    """As `load_material`, but a table or a file with an elastic solid's keys gives that."""
    table, where = source, "material"
    if isinstance(source, str) and source.strip().lower() not in BUILT_IN:
        path = _located(source, relative_to)
        table, where = {"name": path.stem} | read_toml(path), str(path)
    if isinstance(table, Mapping) and table.keys() & {"youngs_modulus", "poissons_ratio"}:
        return from_table(Elastic, table, where)
    return source if isinstance(source, Elastic) else load_material(source, relative_to=relative_to)


def material_table(material: Material | Elastic) -> dict[str, Any]:
    """The material file's keys and values, without those that are not set."""
    if isinstance(material, Elastic):
        return {key: value for key, value in values_of(material).items() if value is not None}
    own = {key: value for key in material_keys() if (value := getattr(material, key)) is not None}
    return own | term_tables(material)


def term_tables(material: Material) -> dict[str, Any]:
    """The table of each further term, or the list of them if it repeats."""
    tables: dict[str, Any] = {}
    for term in material.terms:
        tables[term.name] = [*tables.get(term.name, ()), values_of(term)] if term.repeats else values_of(term)
    return tables


def save_material(material: Material, path: PathLike) -> Path:
    """Write a material file that `load_material` reads back exactly, in MPa, mm, s, K and kT.

    >>> import chainmech as cm
    >>> cm.save_material(cm.load_material("pdms"), "pdms.toml").name
    'pdms.toml'
    """
    units = "Moduli in MPa, bond stiffness and energy in kT, length in mm, time in s, temperature in K."
    return write_toml(path, material_table(material), f"A chainmech material.\n{units}")


def _located(source: object, relative_to: Path | None) -> Path:
    if not (isinstance(source, str) or hasattr(source, "__fspath__")) or "\0" in str(source):
        raise InputError(f"A material is a built-in name, a file or a table, not {quoted(source)}.")
    path = Path(str(source))
    if relative_to is not None:
        anchor = Path(relative_to)
        path = relative_path(str(source), anchor / "material.toml" if anchor.is_dir() else anchor)
    try:
        if (path / "material.toml").is_file():  # the folder that a fit wrote
            return path / "material.toml"
        if path.is_dir():
            raise InputError(
                f"The folder {path} holds no material.toml. Name the folder of a fit that has finished."
            )
        if path.suffix.lower() in _LAB_SUFFIXES:
            raise InputError(
                f"{path} is not a material file. Calibrate a lab file with 'chainmech fit', and name the "
                "folder that it writes."
            )
        if relative_to is not None and not path.exists() and Path(str(source)).exists():
            meant = Path(os.path.relpath(str(source), anchor if anchor.is_dir() else anchor.parent))
            raise InputError(
                f"{path} does not exist. A path in a file starts from that file's folder: "
                f'write "{meant.as_posix()}".'
            )
        if path.suffix or path.exists():
            return path
    except OSError:
        return path  # reading it says what is wrong
    raise InputError(f"{path} is neither a file nor a built-in material. {suggestion(path.name, BUILT_IN)}")


def _from_table(table: Mapping[str, Any], where: str) -> Material:
    kinds = {name: kind for name, kind in TERMS.items() if not kind.inline}
    if "youngs_modulus" in table:
        raise InputError(
            f"{where}: youngs_modulus describes an elastic solid, which only a [[region]] of a mesh can be. "
            "Give the rubber here."
        )
    check_keys(table, [*material_keys(), *kinds], where)
    given = {key: value for key, value in table.items() if value is not None}
    with at(where):  # bond energies in eV or J need the temperature
        temperature = read_value(Material, "temperature", given.get("temperature", Material.temperature))
    terms = [
        term
        for name in kinds
        if name in given
        for term in _terms(kinds[name], given.pop(name), where, temperature)
    ]
    return from_table(Material, given | {"terms": terms}, where, temperature=temperature)


def _terms(kind: type[Term], tables: object, where: str, temperature: float) -> list[Term]:
    if kind.repeats and isinstance(tables, list | tuple):
        placed = {f"{where}, [[{kind.name}]] {number}": table for number, table in enumerate(tables, start=1)}
    else:
        placed = {f"{where}, [{kind.name}]": tables}
    return [from_table(kind, table, place, temperature=temperature) for place, table in placed.items()]
