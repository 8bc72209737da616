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
from chainmech.lab.reader import read_curves
from chainmech.material.homogeneous import MODES


@dataclass(frozen=True, kw_only=True)
class _CurveTable(Options):
    file: Files | None = None
    mode: Annotated[str, Choice(words=MODES)] | None = None
    rupture: Switch | None = None


def read_smooth(
    entry: Mapping[str, Any], path: Path, where: str, uniaxial_broke: bool
) -> list[tuple[Curve, bool]]:
    """The curves of one [[curve]] table, each with whether it is said to end at the break."""
    table = from_table(_CurveTable, entry, where)
    if table.file is None:
        raise InputError(f"{where} needs {A_FILE}.")
    files = [relative_path(file, path) for file in table.file]
    with at(where):
        curves = read_curves(files, mode=table.mode, **reading_keys(entry))
    if table.rupture is None:
        return [(curve, uniaxial_broke and curve.mode == "uniaxial") for curve in curves]
    return [(curve, table.rupture) for curve in curves]
