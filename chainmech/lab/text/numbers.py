"""Numbers as they are written: decimal commas, thousands separators, units and placeholders."""

import math
import re
import unicodedata
from collections.abc import Iterable

from chainmech.lab.text.column_units import Unit, unit_of

# Longer cells are rejected without a pattern match. Both limits are generous: a placeholder is one word, and
# a number at full precision takes 24 characters before its unit.
_PLACEHOLDER_LENGTH_LIMIT = 20
_LONGEST_NUMBER = 60

# The groups are: 1 the sign, 2 the digits with their marks, 3 the exponent, 4 any text that follows.
_NUMBER = re.compile(
    r"'?([+-]?) ?(\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?|\d+(?:[.,]\d+)*\.?|[.,]\d+)"
    r"(?:[eEdD]([+-]?\d+))? ?(\D.*)?"
)
_PLACEHOLDER = re.compile(r"(?i)[-–—*?./]*|[+-]?(nan|inf|infinity)|n/?a|n\.a\.|null|<?none>?|#[\w/]+[!?]?")
# For each mark, the whole numbers in which it could be a thousands separator, such as 1,234 or 12.345.678.
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}


def is_blank(cell: str) -> bool:
    """Whether `cell` is empty, or stands for a missing value."""
    return len(cell) < _PLACEHOLDER_LENGTH_LIMIT and _PLACEHOLDER.fullmatch(cell) is not None


def _parts(cell: str) -> re.Match[str] | None:
    """The match of `_NUMBER` if the cell is a number, with or without a known unit after it."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    if not cell.isascii():
        cell = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell)).replace("\u200b", "")
    parts = _NUMBER.fullmatch(cell.strip())
    if parts and parts[4] and (parts[4] in "-/–" or not unit_of(parts[4])):
        return None
    if parts and (digits := parts[2]).count(".") + digits.count(",") > 1:
        # A number has several marks only if they group thousands. This rejects a date such as 20.02.2008.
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
    """The number in `cell`, or NaN.

    `decimal` is the file's decimal mark, which decides whether 1,234 and 1.234 are thousands. If it is None,
    both are read as decimals.
    """
    if not (parts := _parts(cell)):
        return math.nan
    digits = re.sub("[ '’]", "", parts[2])
    marks = re.findall("[.,]", digits)
    first_mark_groups_thousands = len(marks) > 1 or (
        marks and decimal not in (None, marks[0]) and not parts[3] and _GROUPED[marks[0]].fullmatch(digits)
    )
    if first_mark_groups_thousands:
        digits = digits.replace(marks[0], "")
    return float(f"{parts[1]}{digits.replace(',', '.')}e{parts[3] or 0}")


def values_of(cells: list[str], decimal: str | None) -> list[float]:
    """The `value_of` each cell, with a fast path for plain numbers that have the first cell's unit."""
    suffix = cells[0].lstrip("+-0123456789.,") if cells and unit_in(cells[0]) else ""
    plain = re.compile(rf"(-?[0-9]+(?:[{decimal or '.,'}][0-9]*)?){re.escape(suffix)}").fullmatch
    return [
        float(m[1].replace(",", ".")) if (m := plain(cell)) else value_of(cell, decimal) for cell in cells
    ]


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks, point or comma, that some cell proves to be a decimal mark."""
    found = set()
    for parts in filter(None, map(_parts, cells)):
        if marks := re.findall("[.,]", parts[2]):
            if parts[3] or not _GROUPED[marks[-1]].fullmatch(parts[2]):
                found.add(marks[-1])
            elif len(marks) > 1:
                found.add("," if marks[0] == "." else ".")
    return found


def doubtful(column: list[str]) -> str | None:
    """The first cell, such as 1,250, that could be a decimal or thousands if the decimal mark is unknown."""
    digits = [parts[2] for parts in map(_parts, column) if parts]
    # A point is taken as a decimal mark, unless the column also has whole hundreds, as in 750, 1.000, 1.250.
    marks = ",." if any(len(cell) == 3 and cell.isdigit() for cell in digits) else ","
    return next((cell for cell in digits for mark in marks if _GROUPED[mark].fullmatch(cell)), None)
