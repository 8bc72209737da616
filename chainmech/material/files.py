"""Material files, and the built-in materials."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scipy.constants import Avogadro, Boltzmann

from chainmech.base.checks import positive, suggestion
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.toml_files import FORMAT, check_format, check_keys, read_toml, relative_path, write_toml
from chainmech.base.units import quantity
from chainmech.material.library import BUILT_IN
from chainmech.material.material import Material

# The file's keys in the order in which they are written, each with its unit; None marks text.
KEY_UNITS = {
    "name": None,
    "network_modulus": "MPa",
    "segments": "",
    "bond_stiffness": "",
    "bond_energy": "",
    "bulk_modulus": "MPa",
    "length_scale": "mm",
    "kinetic_modulus": "MPa*s",
    "entanglement_modulus": "MPa",
    "temperature": "K",
    "density": "kg/m^3",
    "volumetric_energy": None,
    "volumetric_damage": None,
}
_REQUIRED = ("network_modulus", "segments", "bond_stiffness")
_LAB_SUFFIXES = (".csv", ".tsv", ".xls", ".xlsx", ".ods")
_IN_KT = ("bond_stiffness", "bond_energy")


def load_material(
    source: Material | Mapping[str, Any] | PathLike, *, relative_to: Path | None = None
) -> Material:
    """The material in a file, in a table of the file's keys, or with a built-in name.

    `relative_to` is the TOML file that named `source`, or a folder: a relative path starts there.
    """
    if isinstance(source, Material):
        return source
    if isinstance(source, Mapping):
        where = f"{relative_to}, [material]" if relative_to else "material"
        check_format(source.get("format", FORMAT), where)
        return _from_table({key: value for key, value in source.items() if key != "format"}, where)
    if isinstance(source, str) and source.strip().lower() in BUILT_IN:
        return BUILT_IN[source.strip().lower()]
    path = _located(source, relative_to)
    return _from_table({"name": path.stem} | read_toml(path), str(path))


def material_table(material: Material) -> dict[str, Any]:
    """The material file's keys and values, without those that are not set."""
    return {key: value for key in KEY_UNITS if (value := getattr(material, key)) is not None}


def save_material(material: Material, path: PathLike) -> Path:
    """Write a material file that `load_material` reads back exactly."""
    units = "Moduli in MPa, bond stiffness and energy in kT, length in mm, time in s, temperature in K."
    return write_toml(path, material_table(material), f"A chainmech material.\n{units}")


def _located(source: object, relative_to: Path | None) -> Path:
    if not (isinstance(source, str) or hasattr(source, "__fspath__")) or "\0" in str(source):
        raise InputError(f"A material is a built-in name, a file or a table, not {source!r}.")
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
    check_keys(table, KEY_UNITS, where)
    given = {key: value for key, value in table.items() if value is not None}
    if missing := [key for key in _REQUIRED if key not in given]:
        raise InputError(f"{where} lacks {', '.join(missing)}. A material needs {', '.join(_REQUIRED)}.")
    try:
        temperature = quantity(given.get("temperature", Material.temperature), "K", "temperature")
        thermal = Boltzmann * positive("temperature", temperature)
        return Material(**{key: _value(key, value, thermal) for key, value in given.items()})
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _value(key: str, value: object, thermal: float) -> Any:
    """The bond's energies are in kT, but chemistry tabulates them in eV or kJ/mol."""
    if (unit := KEY_UNITS[key]) is None:
        return value
    if key in _IN_KT and isinstance(value, str):
        text = value.strip()
        if text.lower().endswith("kt"):
            return quantity(text[:-2], "", key)
        if text.lower().endswith("/mol"):
            return quantity(text, "J/mol", key) / (Avogadro * thermal)
        if text.lower().endswith(("j", "ev")):
            return quantity(text, "J", key) / thermal
    return quantity(value, unit, key)
