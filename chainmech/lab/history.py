"""A history of stretch that a user gives row by row, as a table or a CSV file."""

from pathlib import Path

import pandas as pd

from chainmech.base.checks import suggestion
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.text.decoding import decode, read_bytes
from chainmech.base.text.limits import within
from chainmech.chain.history import MOST_POINTS
from chainmech.lab.text.lines import split
from chainmech.lab.text.numbers import decimal_marks, doubtful, is_number, unit_in, value_of

_COLUMNS = ("stretch", "stretch_2", "time")
_HISTORY_BYTES = 20_000_000  # 200 bytes for each of the most rows allowed, ample for three numbers


def _read_rows(path: Path) -> pd.DataFrame:
    """The file as a table. A cell that is not a plain number stays text, so that the caller can refuse it."""
    text = decode(read_bytes(path, _HISTORY_BYTES), str(path)).strip()
    within(text.count("\n"), MOST_POINTS, "rows", str(path))
    heading, *rows = [line for line in text.split("\n") if line.strip()] or [""]
    separator = next((mark for mark in ";\t," if mark in heading), ";")
    names = split(heading, separator)
    cells = [split(row, separator) for row in rows]
    for row, found in enumerate(cells, 1):
        if len(found) != len(names):
            raise InputError(f"{path}, row {row}: it has {len(found)} cells, under {len(names)} headings.")
    marks = decimal_marks(cell for row in cells for cell in row)
    if not marks and (unclear := doubtful([cell for row in cells for cell in row if "," in cell])):
        readings = f"{unclear.replace(',', '.')} or {unclear.replace(',', '')}"
        raise InputError(f"{path}: {unclear!r} can be read in two ways. Write {readings}.")
    decimal = marks.pop() if len(marks) == 1 else None
    return pd.DataFrame([[_number(cell, decimal) for cell in row] for row in cells], columns=names)


def _number(cell: str, decimal: str | None) -> float | str:
    return value_of(cell, decimal) if is_number(cell) and not unit_in(cell) else cell


def read_history(source: pd.DataFrame | PathLike) -> tuple[pd.DataFrame, str]:
    """The history as numbers, and its name for messages."""
    if isinstance(source, pd.DataFrame):
        table, where = source, "history"
    else:
        table, where = _read_rows(Path(source)), str(source)
    table = table.rename(columns=lambda name: str(name).strip().lower())
    for name in table.columns.difference(_COLUMNS):
        raise InputError(f"{where}: the column {name[:40]!r} is unknown. {suggestion(name[:40], _COLUMNS)}")
    if "stretch" not in table or table.columns.has_duplicates or table.empty:
        raise InputError(
            f"{where} needs one column headed stretch, with rows. It may add stretch_2 and time."
        )
    within(len(table), MOST_POINTS, "rows", where)
    numbers = table.apply(pd.to_numeric, errors="coerce")
    for row, column in zip(*numbers.isna().to_numpy().nonzero(), strict=True):
        cell = str(table.iloc[row, column])[:40]
        raise InputError(f"{where}, row {row + 1} of {table.columns[column]}: {cell!r} is not a number.")
    return numbers, where
