"""A [[notched]] table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from chainmech.base.errors import InputError
from chainmech.base.keys import Compound, Text, one_or_more
from chainmech.base.schema import at, from_table
from chainmech.base.text.toml_files import relative_path
from chainmech.fit.inputs.notched import DEFAULT_RATE, Displacement, Force, NotchedTest, StretchRate
from chainmech.fit.inputs.tables.files import Files, reading_keys
from chainmech.lab.options import ColumnOptions
from chainmech.lab.reader import read_force_curves


def _replicates(value: Any) -> Compound:
    return Compound(checked_as=tuple[value, ...], prepare=one_or_more)


@dataclass(frozen=True, kw_only=True)
class _NotchedTable(ColumnOptions):
    file: Files | None = None
    specimen: Any = None
    name: Text | None = None
    peak_force: Annotated[Sequence[float], _replicates(Force)] | None = None
    peak_displacement: Annotated[Sequence[float], _replicates(Displacement)] | None = None
    stretch_rate: StretchRate = DEFAULT_RATE


def read_notched(entry: Mapping[str, Any], path: Path, number: int) -> list[NotchedTest]:
    """The tests of one [[notched]] table. Several files or peaks are replicates."""
    from chainmech.fem.case.tables import specimen_from_table  # loads the mesh libraries, which are slow

    where = f"{path}, [[notched]] {number}"
    table = from_table(_NotchedTable, entry, where)
    if not isinstance(table.specimen, Mapping) or "shape" not in table.specimen:
        raise InputError(
            f'{where} needs a specimen of a built-in shape, such as specimen = {{ shape = "pure-shear", '
            "width = 100, height = 10, thickness = 2, notch_depth = 25 }."
        )
    specimen = specimen_from_table(table.specimen, path, f"{where}, specimen")
    if "thickness" not in table.specimen and hasattr(specimen, "width") and (table.file or table.peak_force):
        raise InputError(f"{where}: a force means nothing without the specimen's thickness. Add it.")
    files = [relative_path(file, path) for file in table.file or ()]
    name = table.name if table.name is not None else "" if files else f"notched {number}"
    common: dict[str, Any] = {"specimen": specimen, "stretch_rate": table.stretch_rate}
    # Here stretch_rate is the rate at which the specimen is simulated, and says nothing about a file.
    reading = {key: value for key, value in reading_keys(entry).items() if key != "stretch_rate"}
    with at(where):
        found = _replicates_of(table, files, reading)
        names = [f"{name} ({k + 1})" if name and len(found) > 1 else name for k in range(len(found))]
        return [NotchedTest(**common, **one, name=own) for one, own in zip(found, names, strict=True)]


def _replicates_of(table: _NotchedTable, files: list[Path], reading: dict[str, Any]) -> list[dict[str, Any]]:
    """What was measured of each specimen, as `NotchedTest` takes it. That refuses too much, or nothing."""
    peaks = {
        key: given
        for key in ("peak_force", "peak_displacement")
        if (given := getattr(table, key)) is not None
    }
    if len({len(values) for values in peaks.values()}) > 1:
        raise InputError("peak_force and peak_displacement must list the same specimens, in the same order.")
    rows = [dict(zip(peaks, row, strict=True)) for row in zip(*peaks.values(), strict=True)] or [{}]
    if files:
        return [{"curve": curve, **rows[0]} for curve in read_force_curves(files, **reading)]
    if reading:
        raise InputError(f"{', '.join(reading)} says how to read a file, and there is none.")
    return rows
