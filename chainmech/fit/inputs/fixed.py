"""Values that the user holds fixed."""

from collections.abc import Iterable, Mapping
from typing import Any

from chainmech.base.checks import suggestion
from chainmech.base.errors import InputError
from chainmech.material.files import KEY_UNITS, load_material

MATERIAL_KEYS = tuple(key for key in KEY_UNITS if key != "name")


def named_values(fix: object, known: Iterable[str]) -> dict[str, Any]:
    """`fix`, checked to be a mapping whose keys are `known`. Its values are as they were given."""
    if fix is None:
        return {}
    if not isinstance(fix, Mapping):
        raise InputError(f"fix must be a table of names and values, such as segments = 10, not {fix!r}.")
    values, names = {}, list(known)
    for key, value in fix.items():
        if (name := str(key).strip().replace("-", "_")) not in names:
            raise InputError(f"'{key}' is not a parameter that can be fixed. {suggestion(name, names)}")
        if value is not None:
            values[name] = value
    return values


def material_values(fix: object) -> dict[str, Any]:
    """`fix` as a material file would give it: checked, and with units such as "1 GPa" or "3 eV" converted."""
    given = named_values(fix, MATERIAL_KEYS)
    try:
        material = load_material({"network_modulus": 1e-3, "segments": 1, "bond_stiffness": 1} | given)
    except InputError as error:
        raise InputError(str(error).removeprefix("material: ")) from None
    return {name: getattr(material, name) for name in given}
