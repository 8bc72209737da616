"""Find the specimen's size in a preamble, a table of results or another sheet."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from chainmech.base.errors import InputError
from chainmech.lab.columns.specimens import Specimen
from chainmech.lab.tables.sheet import RESULTS_ROWS, Sheet, Table
from chainmech.lab.tables.sources import Source
from chainmech.lab.text import vocabulary as words
from chainmech.lab.text.column_units import Unit, split_unit, unit_of
from chainmech.lab.text.numbers import is_number, unit_in, value_of

# Two statements of a size are the same if they differ by less than this share, as by rounding.
_SAME_SIZE = 1e-3
# A size may name the channel that it belongs to. A name this short would match other text by chance.
_SHORT_CHANNEL_NAME = 3
# A key this short, such as "t", may mean something else, so a cross-section's size then needs a unit.
_SHORT_KEY = 2
# A longer cell is running text, and is not searched.
_LONGEST_CELL = 300
# No specimen is this large, in mm or mm². Such a value is a serial number or the like.
_IMPOSSIBLE_SIZE = 1e9
# A key heads a table's column if the numbers start within this many lines, leaving room for units and labels.
_HEADING_DEPTH = 3
# In a table of results, a word such as "Mean" in one of this many first cells marks a row as a summary.
_SUMMARY_CELLS = 2

# The words for each size, with their rank. Where a file gives several, the lowest rank is used.
_KEYS = (
    (words.GAUGE_LENGTH, "gauge-length", 0),
    (words.GRIP_DISTANCE, "gauge-length", 2),
    (words.WIDTH, "width", 0),
    (words.THICKNESS, "thickness", 0),
    (words.AREA, "area", 0),
    (words.DIAMETER, "diameter", 0),
    (words.LENGTH, "gauge-length", 1),
    (words.HEIGHT, "height", 0),
)
# A key, a number and a unit in one cell, such as "Width: 6 mm".
_INLINE = re.compile(r"([^\W\d][^:=;,\t]{0,80}?)(?:\s*[:=：]\s*|\s+)(\d*[.,]?\d+)(?![\d.])\s*([^\s;,]*)")


class Size(NamedTuple):
    """A size that the file states under the name `key`, with its `value` in mm or mm².

    `owner` holds the cells to its left in a table of results, which may name the specimen.
    """

    what: str
    rank: int
    key: str
    value: float
    has_unit: bool
    owner: tuple[str, ...] = ()


class Sizes:
    """Every size that one file states."""

    def __init__(self, source: Source, specimens: list[Specimen]) -> None:
        self._source, self._specimens = source, specimens
        self._stated: dict[Sheet, list[Size]] = {}

    def find(self, what: str, specimen: Specimen) -> Size | None:
        """The size of `specimen`: from its own sheet, or else from the sheets that hold no curve."""
        own = [other for other in self._specimens if other.sheet is specimen.sheet]
        curveless = [s for s in self._source.sheets if not s.holds_a_curve]
        curveless = [s for s in curveless if all(other.sheet is not s for other in self._specimens)]
        for sheets, peers in (([specimen.sheet], own), (curveless, self._specimens)):
            for sheet in sheets:
                if sheet not in self._stated:
                    self._stated[sheet] = list(_stated(sheet, [other.table for other in self._specimens]))
            if found := [size for sheet in sheets for size in self._stated[sheet] if size.what == what]:
                return self._choose(found, specimen, peers)
        return None

    def _choose(self, found: list[Size], specimen: Specimen, peers: list[Specimen]) -> Size:
        """The size among those `found` that belongs to `specimen`, one of the `peers` that they describe."""
        channel = words.folded(specimen.x[0].name)
        if len(channel) > _SHORT_CHANNEL_NAME:
            found = [size for size in found if channel in words.folded(size.key)] or found
        gauged = specimen.x[0].name in words.EXTENSOMETER
        found = [size for size in found if (size.key in words.EXTENSOMETER) == gauged] or found
        best = min(size.rank for size in found)
        found = [size for size in found if size.rank == best]
        names = [specimen.label, specimen.sheet.name, specimen.y[0].label, self._source.name]
        for name in filter(None, map(words.folded, names)):
            if named := [size for size in found if name in size.owner]:
                found = named
                break
        if all(math.isclose(size.value, found[0].value, rel_tol=_SAME_SIZE) for size in found):
            return found[0]
        if len(found) == len(peers) and len({size.key for size in found}) == 1:
            return found[peers.index(specimen)]
        values = ", ".join(f"{size.value:g} ({size.key[:60]!r})" for size in found[:6])
        flag = "gauge-length" if found[0].what == "height" else found[0].what
        raise InputError(
            f"{specimen.sheet.where} gives more than one {found[0].what.replace('-', ' ')}: {values}. "
            f"Say which holds with --{flag}."
        )


def _stated(sheet: Sheet, curves: list[Table]) -> Iterator[Size]:
    """Every size in the sheet. Its value may be in the key's own cell, to the right of it, or below it.

    `curves` are the tables that hold tests.
    """
    for line, cells in sheet.prose.items():
        for k, cell in enumerate(cells):
            if not cell or len(cell) > _LONGEST_CELL or is_number(cell):
                continue
            inline = [_size(m[1], m[2], unit_of(m[3].rstrip(".)")), sheet) for m in _INLINE.finditer(cell)]
            if any(size and (size.has_unit or re.search("[:=：]", cell)) for size in inline):
                yield from filter(None, inline)
            elif _meaning(cell):
                yield from filter(
                    None, _rightwards(cell, cells[k + 1 :], sheet) or _below(cell, line, k, sheet, curves)
                )


@lru_cache(maxsize=1024)
def _meaning(key: str) -> tuple[str, int] | None:
    """The size that `key` names, if any, and its rank."""
    name = split_unit(key)[0].rstrip(":=： ")
    meaning = next(((what, rank) for known, what, rank in _KEYS if name in known), None)
    of_machine = name in words.TOOL and name in words.DIAMETER
    return meaning if meaning and name not in words.NOT_A_SIZE and not of_machine else None


def _size(key: str, cell: str, unit: Unit | None, sheet: Sheet, owner: tuple[str, ...] = ()) -> Size | None:
    if not (meaning := _meaning(key)):
        return None
    what, rank = meaning
    name, own = split_unit(key.rstrip(":=： "))
    unit = unit_in(cell) or unit or own
    if unit and unit.dimension == "area" and name in words.AREA:  # A0 is a thickness or an area
        what = "area"
    if unit and unit.dimension != ("area" if what == "area" else "length"):
        return None
    if not unit and len(name) <= _SHORT_KEY and what != "gauge-length":
        return None
    value = value_of(cell, None if what != "area" else sheet.decimal) * (unit.factor if unit else 1)
    return Size(what, rank, name, value, unit is not None, owner) if 0 < value < _IMPOSSIBLE_SIZE else None


def _rightwards(key: str, rest: list[str], sheet: Sheet) -> list[Size | None]:
    """The values after a key in its own line, one for each specimen, with the unit before or after them."""
    values = []
    unit = None
    for cell in rest:
        if is_number(cell):
            values.append(cell)
        elif cell and not unit and unit_of(cell):
            unit = unit_of(cell)
        elif cell not in ("", ":", "="):
            break
    return [_size(key, cell, unit, sheet) for cell in values]


def _below(key: str, line: int, k: int, sheet: Sheet, curves: list[Table]) -> list[Size | None]:
    """The values under a key that heads a column, with a row for each specimen."""
    tables = [table for table in sheet.tables if line < table.lines[0] <= line + _HEADING_DEPTH]
    if any(len(table.lines) >= RESULTS_ROWS or table in curves for table in tables):
        columns = (c for table in tables for c in table.columns)
        # In the table of a curve, a column is a size only if it repeats its first value or is empty below it.
        own = next(
            (c for c in columns if c.position == k + 1 and not (abs(c.values - c.values[0]) > 0).any()), None
        )
        return [_size(key, repr(float(own.values[0])), own.unit, sheet)] if own else []
    found = []
    unit = None
    while (cells := sheet.prose.get(line := line + 1)) and k < len(cells):
        if is_number(cells[k]):
            if not any(cell in words.SUMMARY for cell in cells[:_SUMMARY_CELLS]):
                found.append(_size(key, cells[k], unit, sheet, tuple(map(words.folded, cells[:k]))))
        elif not found and not unit and unit_of(cells[k]):
            unit = unit_of(cells[k])
        elif cells[k]:
            break
    return found
