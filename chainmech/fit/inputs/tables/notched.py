"""A [[notched]] table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from chainmech.base.errors import InputError
from chainmech.base.keys import Compound, Instance, Text, one_or_more
from chainmech.base.schema import at, from_table
from chainmech.base.text.toml_files import relative_path
from chainmech.fit.inputs.notched import Displacement, Force, NotchedTest, Pressure, StretchRate
from chainmech.fit.inputs.tables.files import Files, reading_keys
from chainmech.lab.options import ColumnOptions
from chainmech.lab.reader import read_force_curves


def _replicates(value: Any) -> Compound:
    return Compound(checked_as=tuple[value, ...], prepare=one_or_more)


@dataclass(frozen=True, kw_only=True)
class _NotchedTable(ColumnOptions):
    file: Files | None = None
    specimen: Any = None
    case: (
        Annotated[str, Instance(kinds=(str,), form='the path of a case file, such as "part.toml"')] | None
    ) = None
    name: Text | None = None
    peak_force: Annotated[Sequence[float], _replicates(Force)] | None = None
    peak_displacement: Annotated[Sequence[float], _replicates(Displacement)] | None = None
    burst_pressure: Annotated[Sequence[float], _replicates(Pressure)] | None = None
    stretch_rate: StretchRate | None = None


def read_notched(entry: Mapping[str, Any], path: Path, number: int) -> list[NotchedTest]:
    """The tests of one [[notched]] table. Several files or peaks are replicates."""
    where = f"{path}, [[notched]] {number}"
    table = from_table(_NotchedTable, entry, where)
    files = [relative_path(file, path) for file in table.file or ()]
    name = table.name if table.name is not None else "" if files else f"notched {number}"
    common = _tested(table, path, where)
    if table.stretch_rate:
        common["stretch_rate"] = table.stretch_rate
    # Here stretch_rate is the rate at which the specimen is simulated, and says nothing about a file.
    reading = {key: value for key, value in reading_keys(entry).items() if key != "stretch_rate"}
    with at(where):
        if files:  # a file of pressures would be refused for its units, which is not the way out
            NotchedTest(**common, peak_force=1.0)
        found = _replicates_of(table, files, reading)
        names = [f"{name} ({k + 1})" if name and len(found) > 1 else name for k in range(len(found))]
        return [NotchedTest(**common, **one, name=own) for one, own in zip(found, names, strict=True)]


def _tested(table: _NotchedTable, path: Path, where: str) -> dict[str, Any]:
    """The `case` or the `specimen`, as `NotchedTest` takes it."""
    from chainmech.fem.case.tables import specimen_from_table  # loads the mesh libraries, which are slow

    if table.case is not None:
        if table.specimen is not None:
            raise InputError(f"{where} has a case and a specimen. Keep one: a case names its own specimen.")
        return {"case": relative_path(table.case, path)}
    if not isinstance(table.specimen, Mapping) or "shape" not in table.specimen:
        raise InputError(
            f'{where} needs a specimen of a built-in shape, such as specimen = {{ shape = "pure-shear", '
            "width = 100, height = 10, thickness = 2, notch_depth = 25 }. For a mesh, give "
            'case = "part.toml".'
        )
    specimen = specimen_from_table(table.specimen, path, f"{where}, specimen")
    is_pulled = hasattr(specimen, "width") and (table.file or table.peak_force)
    is_blown_up = table.specimen["shape"] == "bulge" and table.burst_pressure
    if "thickness" not in table.specimen and (is_pulled or is_blown_up):
        load = "pressure" if table.burst_pressure else "force"
        raise InputError(f"{where}: a {load} means nothing without the specimen's thickness. Add it.")
    return {"specimen": specimen}


def _replicates_of(table: _NotchedTable, files: list[Path], reading: dict[str, Any]) -> list[dict[str, Any]]:
    """What was measured of each specimen, as `NotchedTest` takes it. That refuses too much, or nothing."""
    peaks = {
        key: given
        for key in ("peak_force", "peak_displacement", "burst_pressure")
        if (given := getattr(table, key)) is not None
    }
    if "burst_pressure" not in peaks and len({len(values) for values in peaks.values()}) > 1:
        raise InputError("peak_force and peak_displacement must list the same specimens, in the same order.")
    rows = [dict(zip(peaks, row, strict=True)) for row in zip(*peaks.values(), strict=False)] or [{}]
    if files:
        return [{"curve": curve, **rows[0]} for curve in read_force_curves(files, **reading)]
    if reading:
        raise InputError(f"{', '.join(reading)} says how to read a file, and there is none.")
    return rows
