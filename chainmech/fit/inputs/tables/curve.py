"""A [[curve]] table."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from chainmech.base.errors import InputError
from chainmech.base.keys import Choice, Switch
from chainmech.base.schema import at, from_table
from chainmech.base.text.toml_files import relative_path
from chainmech.fit.inputs.tables.files import A_FILE, Files, reading_keys
from chainmech.lab.curve import Curve
from chainmech.lab.options import Options
from chainmech.lab.reader import read_curves, read_shaped
from chainmech.material.homogeneous import MODES


@dataclass(frozen=True, kw_only=True)
class _CurveTable(Options):
    file: Files | None = None
    mode: Annotated[str, Choice(words=MODES)] | None = None
    rupture: Switch | None = None
    specimen: Any = None


def read_smooth(
    entry: Mapping[str, Any], path: Path, where: str, uniaxial_broke: bool
) -> list[tuple[Curve, bool]]:
    """The curves of one [[curve]] table, each with whether it is said to end at the break."""
    table = from_table(_CurveTable, entry, where)
    if table.file is None:
        raise InputError(f"{where} needs {A_FILE}.")
    files = [relative_path(file, path) for file in table.file]
    shape = None if table.specimen is None else _shape(table.specimen, path, where)
    with at(where):
        if shape is None:
            curves = read_curves(files, mode=table.mode, **reading_keys(entry))
        else:
            unsaid = [key for key in ("thickness", "height") if key not in table.specimen]
            curves = read_shaped(files, shape, unsaid, table.mode, reading_keys(entry))
    if table.rupture is None:
        return [(curve, uniaxial_broke and curve.mode == "uniaxial") for curve in curves]
    return [(curve, table.rupture) for curve in curves]


def _shape(table: object, path: Path, where: str) -> object:
    from chainmech.fem.case.tables import specimen_from_table  # loads the mesh libraries, which are slow

    if not isinstance(table, Mapping) or "shape" not in table:
        raise InputError(
            f'{where}: specimen must be a built-in shape, such as specimen = {{ shape = "dumbbell", '
            'standard = "ISO-37-2", thickness = 2 }.'
        )
    shape = specimen_from_table(table, path, f"{where}, specimen")
    for key, kind in (("standard", "dumbbell"), ("thickness", "bulge")):
        if getattr(shape, "shape", "") == kind and key not in table:
            raise InputError(f"{where}: the fit depends on the {kind}'s {key}. Add it to the specimen.")
    return shape
