"""Read a table's headings to find what each column measures. A unit takes precedence over a name."""

import re
from dataclasses import dataclass, replace

from chainmech.base.arrays import Floats
from chainmech.lab.text import vocabulary as words
from chainmech.lab.text.column_units import Unit, split_unit, unit_of, unknown_unit
from chainmech.lab.text.lines import split
from chainmech.lab.text.numbers import is_blank, is_number

# A row without any known name or unit is taken for the names only if it is among this many rows above the
# numbers. That leaves room for rows of units and labels; anything higher is more likely a title.
_UNKNOWN_NAMES_ROWS = 3
# At least half of a row of units are units, and at most this many cells are something else, such as a unit
# that is not known.
_MOST_CELLS_NOT_UNITS = 3

_BY_DIMENSION = {"length": "displacement", "force": "force", "stress": "stress", "time": "time"}
_BY_NAME = (
    (words.STRESS, "stress"),
    (words.STRETCH, "stretch"),
    (words.STRAIN, "strain"),
    (words.FORCE, "force"),
    (words.TIME, "time"),
    (words.DISPLACEMENT, "displacement"),
    (words.POSITION, "displacement"),
    (words.ELONGATION, "elongation"),
)


@dataclass(frozen=True, eq=False)
class Column:
    """One column of numbers, and what its heading says.

    position  counts from 1, as in a spreadsheet
    name      the heading without its unit
    kind      one of the x and y kinds, "time", "other", "elongation" (a strain or a length) or "" (unknown)
    label     a specimen's name, from a row above or below the names
    odd_unit  text that stands for the unit but is not a known one, or that gives two different units
    """

    position: int
    heading: str
    name: str
    unit: Unit | None
    kind: str
    values: Floats
    label: str = ""
    odd_unit: str | None = None

    def __str__(self) -> str:
        return repr(self.name[:80]) if self.name else f"column {self.position}"


def kind_of(name: str, unit: Unit | None) -> str:
    """What a column of this name and unit measures."""
    dimension = unit.dimension if unit else None
    named = next((kind for known, kind in _BY_NAME if name in known), "")
    sized = any(name in size for size in (words.WIDTH, words.THICKNESS, words.DIAMETER, words.GAUGE_LENGTH))
    if not (named or sized or dimension) and words.names_a_length(name):
        return "displacement"
    if (
        name in words.UNWANTED
        or name in words.SHEAR
        or dimension in ("other", "area")
        or (sized and not named)
    ):
        return "other"
    if dimension == "ratio":
        kind = "stretch" if name in words.STRETCH else "strain"
        if unit and unit.is_dash and named not in ("strain", "stretch", "elongation"):
            kind = named
        elif named in ("stress", "force") and name not in words.STRAIN:
            kind = "other"  # such as a percentage of the peak load
    else:
        kind = _BY_DIMENSION.get(dimension or "", named)
    return f"true-{kind}" if kind in ("strain", "stress") and name in words.TRUE else kind


def column(position: int, heading: str, values: Floats, unit: Unit | None = None, label: str = "") -> Column:
    """The column under `heading`. The heading may contain a unit; `unit` is one that was found elsewhere."""
    heading = " ".join(heading.split())
    name, own = ("", unit_of(heading)) if len(heading) > 1 and unit_of(heading) else split_unit(heading)
    if heading in ("%", "N"):
        name, own = "", unit_of(heading)
    if own and unit and unit.is_dash:
        unit = None
    if own and unit and own.dimension != unit.dimension:  # the end of the name only looked like a unit
        name = heading
    clash = own and unit and own.dimension == unit.dimension and own.factor != unit.factor
    odd = f"{own.text} or {unit.text}" if own and unit and clash else None
    unit = unit or own or (unit_of("%") if name in words.PERCENT else None)
    odd = odd if unit else unknown_unit(heading)
    return Column(position, heading, name, unit, kind_of(name, unit), values, label, odd)


def heading_rows(
    above: list[str], separator: str, columns: list[int], first_row: list[str]
) -> list[list[str]]:
    """Split the lines `above` a table into cells that line up with its `columns` of numbers."""
    rows = []
    for line in above:
        if not _is_units(line.split()):  # strip a comment sign, but not a % that is a unit
            line = re.sub(r"^\s*(#+|//|!|%(?= +\w+ +\S))(?![ ]*[,;\t])[ ]*", "", line)
        cells = _spaced(line, len(first_row)) if separator == " " else split(line, separator)
        filled = [cell for cell in cells if cell]
        if len(filled) != len(first_row) and (again := _resplit(cells, columns, first_row)):
            cells = filled = again
        # Tabs used for alignment can shift the names off their columns. If the table holds only numbers and
        # there is one name for each column, the names are assigned in order.
        shifted = any(k >= len(cells) or not cells[k] for k in columns)
        if (
            shifted
            and len(filled) == len(columns)
            and all(filter(None, first_row))
            and _numbers_only(first_row)
        ):
            placed = dict(zip(columns, filled, strict=True))
            cells = [placed.get(k, "") for k in range(columns[-1] + 1)]
        rows.append(cells)
    return rows


def _resplit(cells: list[str], columns: list[int], first_row: list[str]) -> list[str] | None:
    """The names of a heading that is split otherwise than its rows: by spaces, say, over rows with tabs."""
    filled = [cell for cell in cells if cell]
    if len(filled) > 1 and filled != cells[: len(filled)]:  # an empty cell shows that it is lined up already
        return None
    joined: list[str] = []  # with each lone unit back on its name, as in "Force, N" between commas
    for cell in filled:
        if joined and unit_of(cell) and not unit_of(joined[-1]) and not split_unit(joined[-1])[1]:
            joined[-1] += f", {cell}"
        else:
            joined.append(cell)
    for count in (len(first_row), len(columns)):
        names = joined if len(joined) == count else _spaced("\t".join(filled), count)
        known = sum(map(words.names_a_quantity, names))
        is_better = names == joined or known > sum(map(words.names_a_quantity, filled))
        if len(names) == count and ((known >= 2 and is_better) or all(map(unit_of, names))):
            return names
    return None


def _numbers_only(cells: list[str]) -> bool:
    return all(is_number(cell) or not cell for cell in cells)


def _spaced(line: str, count: int) -> list[str]:
    """Split a heading into `count` names, which may contain spaces. If no way fits, the line stays whole."""
    line = line.strip()
    with_units: list[str] = []  # the words, with each unit attached to the word before it
    for word in split(line, " "):
        if with_units and (word[:1] in ("(", "[", "/") or unit_of(word)) and not unit_of(with_units[-1]):
            with_units[-1] += f" {word}"
        else:
            with_units.append(word)
    gaps = (r"\s*\t\s*|\s{2,}", r"\s*[,;]\s*", r"(?<=[)\]])\s+")
    splits = [split(line, " "), *(re.split(gap, line) for gap in gaps), with_units]
    if any(word[:1] in ("(", "[") for word in splits[0]) and not unit_of(splits[0][0]):
        splits = splits[1:]  # splitting at every space would part "Force (N)" from its unit
    return next((cells for cells in splits if len(cells) == count), [line])


def read_headings(
    rows: list[list[str]], positions: list[int], values: list[Floats], units: list[Unit | None]
) -> tuple[list[Column], list[str]]:
    """The columns at `positions` (from 0), and the one of the heading's `rows` that holds their names.

    `units` are those written in the cells beside the numbers.
    """
    cells = [[row[k] if k < len(row) else "" for k in positions] for row in rows]
    unit_rows = [i for i, row in enumerate(cells) if _is_units(row)]
    text_rows = [i for i in range(len(cells)) if i not in unit_rows and _has_several_texts(cells[i])]
    name_row = _name_row(cells, text_rows)
    blank = [""] * len(positions)
    names = blank if name_row is None else cells[name_row]

    # The units stand below the names or, if there are no names, directly above the numbers.
    below = [i for i in unit_rows if i > (len(cells) - 2 if name_row is None else name_row)]
    unit_texts = cells[below[0]] if below else blank

    near = []  # the rows that may label the specimens, the likeliest first
    if name_row is not None:
        near = [i for i in (name_row + 1, name_row + 2, name_row - 1, name_row - 2) if 0 <= i < len(cells)]
        if name_row > 0 and _is_qualifiers(rows[name_row - 1]):
            qualifiers = _filled_rightwards(rows[name_row - 1], positions)
            names = [f"{first} {rest}".strip() for first, rest in zip(qualifiers, names, strict=True)]
            near.remove(name_row - 1)
        elif name_row + 1 in text_rows and all(map(any, zip(names, cells[name_row + 1], strict=True))):
            # One name spans the columns of several specimens.
            names = _filled_rightwards(rows[name_row], positions)
    label_rows = [_filled_rightwards(rows[i], positions) for i in near if i not in unit_rows]
    labels = next((row for row in label_rows if _is_labels(row)), blank)

    columns = []
    for k, name, text, unit_in_cells, label, numbers in zip(
        positions, names, unit_texts, units, labels, values, strict=True
    ):
        found = column(k + 1, name, numbers, unit_in_cells or unit_of(text), label)
        if not found.unit and not is_blank(text):
            found = replace(found, odd_unit=text.strip("()[] ") or None)
        columns.append(found)
    return columns, [] if name_row is None else rows[name_row]


def _name_row(cells: list[list[str]], text_rows: list[int]) -> int | None:
    """The row with the most known names and units. Of equals, it is the one nearest to the numbers."""
    best = max(text_rows, key=lambda i: (_known_cells(cells[i]), i), default=None)
    if best is not None and not _known_cells(cells[best]) and best < len(cells) - _UNKNOWN_NAMES_ROWS:
        return None
    return best


def is_heading(row: list[str]) -> bool:
    """Whether the row holds names or units of columns, rather than a remark."""
    return _has_several_texts(row) and (_known_cells(row) > 0 or _is_units(row))


def _known_cells(row: list[str]) -> int:
    """The number of cells that name a quantity or end in a unit."""
    return sum(words.names_a_quantity(cell) or split_unit(cell)[1] is not None for cell in row if cell)


def _is_labels(row: list[str]) -> bool:
    """Whether the row tells specimens apart. "Tension" then names a test, not a stress as in Spanish."""
    return len(set(row)) > 1 and not _known_cells([cell for cell in row if cell.casefold() != "tension"])


def _is_qualifiers(row: list[str]) -> bool:
    """Whether the row holds the first words of names, as "True" above "stress"."""
    filled = [cell for cell in row if cell]
    return len(filled) >= 2 and all(cell in words.QUALIFIER for cell in filled)


def _has_several_texts(row: list[str]) -> bool:
    return sum(bool(cell) and not is_number(cell) for cell in row) >= 2


def _is_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    units = [cell for cell in filled if unit_of(cell) or re.fullmatch(r"[(\[].*[)\]]", cell)]
    return (
        any(cell != "1" for cell in units)
        and len(units) >= max(len(filled) / 2, len(filled) - _MOST_CELLS_NOT_UNITS)
        and (not any(words.names_a_quantity(cell) and len(cell) > 1 for cell in filled if cell not in units))
    )


def _filled_rightwards(row: list[str], positions: list[int]) -> list[str]:
    """Fill each empty cell from its left, because a merged cell has its text only in its first column."""
    filled = {}
    last = ""
    for k in range(positions[-1] + 1):
        filled[k] = last = (row[k] if k < len(row) else "") or last
    return [filled[k] for k in positions]
