"""Tables of numbers: as files for spreadsheets, and as text for readers."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path

import pandas as pd

from chainmech.base.files import PathLike, to_json, write_text

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LARGEST_WRITTEN_OUT = 1e6  # from here on, a power of ten is easier to read than a row of zeros


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    if not isinstance(cell, str):
        return cell
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_csv(frame: pd.DataFrame, path: PathLike) -> Path:
    """Write `frame` without its index, with every digit. A failed write leaves no partial file."""
    safe = frame.rename(columns=_inert)
    for position, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(_inert).to_numpy())
    text = safe.to_csv(index=False, lineterminator="\n")
    # Excel reads UTF-8 only after a byte-order mark. That can upset other programs, so ASCII goes without.
    return write_text(path, text if text.isascii() else f"\ufeff{text}")


def write_summary(summary: Mapping[str, object], path: PathLike) -> Path:
    """Write what `--json` prints, with the number of its format."""
    return write_text(path, to_json({"format": 1, **summary}) + "\n")


def shown(value: object, digits: int = 4) -> str:
    """`value` for a reader: a number to `digits` significant digits, and a dash for None or NaN."""
    if value is None or value is pd.NA or (isinstance(value, Real) and math.isnan(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return value if isinstance(value, str) else str(value)
    if isinstance(value, Integral):
        text = f"{int(value):,}"
    elif math.isinf(value):
        text = "∞" if float(value) > 0 else "-∞"
    elif 10**digits <= abs(rounded := float(f"{float(value):.{digits}g}")) < _LARGEST_WRITTEN_OUT:
        text = f"{rounded:,.0f}"
    else:
        text, _, exponent = f"{rounded + 0.0:.{digits}g}".partition("e")
        text += f" × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}" if exponent else ""
    return text.replace("-", "−")
