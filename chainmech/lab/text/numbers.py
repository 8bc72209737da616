"""Numbers as they are written: decimal commas, thousands separators, units and placeholders."""

import math
import re
import unicodedata
from collections.abc import Iterable

from chainmech.lab.text.column_units import Unit, unit_of

_NUMBER = re.compile(
    r"'?([+-]?) ?(\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?|\d+(?:[.,]\d+)*\.?|[.,]\d+)"
    r"(?:[eEdD]([+-]?\d+))? ?(\D.*)?"
)
_PLACEHOLDER = re.compile(r"(?i)[-–—*?./]*|[+-]?(nan|inf|infinity)|n/?a|n\.a\.|null|<?none>?|#[\w/]+[!?]?")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}


def is_blank(cell: str) -> bool:
    """Whether `cell` is empty, or stands for a missing value."""
    return len(cell) < 20 and _PLACEHOLDER.fullmatch(cell) is not None


def _parts(cell: str) -> re.Match[str] | None:
    if len(cell) > 60:
        return None
    if not cell.isascii():
        cell = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell)).replace("\u200b", "")
    parts = _NUMBER.fullmatch(cell.strip())
    if parts and parts[4] and (parts[4] in "-/–" or not unit_of(parts[4])):
        return None
    if parts and (digits := parts[2]).count(".") + digits.count(",") > 1:
        # Only thousands repeat a mark; 20.02.2008 is a date.
        whole = digits if len(set(digits) & set(".,")) == 1 else re.sub(r"[.,]\d*$", "", digits)
        return parts if any(grouped.fullmatch(whole) for grouped in _GROUPED.values()) else None
    return parts


def is_number(cell: str) -> bool:
    return _parts(cell) is not None


def unit_in(cell: str) -> Unit | None:
    """The unit that follows the number, as in "12 %"."""
    parts = _parts(cell)
    return unit_of(parts[4]) if parts and parts[4] else None


def value_of(cell: str, decimal: str | None) -> float:
    """The number in `cell`, or NaN. The `decimal` mark decides 1,234 and 1.234; None takes either for it."""
    if not (parts := _parts(cell)):
        return math.nan
    digits = re.sub("[ '’]", "", parts[2])
    marks = re.findall("[.,]", digits)
    if (
        len(set(marks)) == 2
        or len(marks) > 1
        or (
            marks
            and decimal not in (None, marks[0])
            and not parts[3]
            and _GROUPED[marks[0]].fullmatch(digits)
        )
    ):
        digits = digits.replace(marks[0], "")
    return float(f"{parts[1]}{digits.replace(',', '.')}e{parts[3] or 0}")


def values_of(cells: list[str], decimal: str | None) -> list[float]:
    """`value_of` each cell, and quickly for plain numbers that end in the unit of the first."""
    suffix = cells[0].lstrip("+-0123456789.,") if cells and unit_in(cells[0]) else ""
    plain = re.compile(rf"(-?[0-9]+(?:[{decimal or '.,'}][0-9]*)?){re.escape(suffix)}").fullmatch
    return [
        float(m[1].replace(",", ".")) if (m := plain(cell)) else value_of(cell, decimal) for cell in cells
    ]


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that are beyond doubt a decimal mark in some cell."""
    found = set()
    for parts in filter(None, map(_parts, cells)):
        if marks := re.findall("[.,]", parts[2]):
            if parts[3] or not _GROUPED[marks[-1]].fullmatch(parts[2]):
                found.add(marks[-1])
            elif len(marks) > 1:
                found.add("," if marks[0] == "." else ".")
    return found


def doubtful(column: list[str]) -> str | None:
    """A cell that could be a thousand times larger, in a column of a file that settles no decimal mark."""
    digits = [parts[2] for parts in map(_parts, column) if parts]
    # 1.250 is a plain decimal, unless it follows whole hundreds as 750, 1.000, 1.250 does.
    marks = ",." if any(len(cell) == 3 and cell.isdigit() for cell in digits) else ","
    return next((cell for cell in digits for mark in marks if _GROUPED[mark].fullmatch(cell)), None)
