"""What each column measures. Its unit decides, and its name says the rest."""

import re
from dataclasses import dataclass, replace

from chainmech.base.arrays import Floats
from chainmech.lab.text import vocabulary as words
from chainmech.lab.text.column_units import Unit, split_unit, unit_of, unknown_unit
from chainmech.lab.text.lines import split
from chainmech.lab.text.numbers import is_blank, is_number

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
    """`position` counts from 1, as in a spreadsheet. `label` is a specimen's name from above the heading.

    `kind` is one of the x and y kinds, "time", "other", "elongation" (a strain or a length) or "" (unknown).
    `odd_unit` is text that stands for the unit but is not a known one.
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
    if name in words.UNWANTED or dimension in ("other", "area") or (sized and not named):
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
    """The column under `heading`, which may hold the unit too."""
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
    """The cells of the lines above a table, set out under the table's own columns."""
    rows = []
    for line in above:
        if not _is_units(line.split()):
            line = re.sub(r"^\s*(#+|//|!|%(?= +\w+ +\S))(?![ ]*[,;\t])[ ]*", "", line)
        cells = _spaced(line, len(first_row)) if separator == " " else split(line, separator)
        filled = [cell for cell in cells if cell]
        if len(filled) == 1 and len(spaced := _spaced(filled[0], len(columns))) == len(columns):
            filled = spaced if sum(map(words.names_a_quantity, spaced)) >= 2 else filled
        # Tabs that only align, and a heading that leaves out the column of row numbers, shift the cells.
        astray = any(k >= len(cells) or not cells[k] for k in columns)
        if (
            astray
            and len(filled) == len(columns)
            and all(filter(None, first_row))
            and _numbers_only(first_row)
        ):
            placed = dict(zip(columns, filled, strict=True))
            cells = [placed.get(k, "") for k in range(columns[-1] + 1)]
        rows.append(cells)
    return rows


def _numbers_only(cells: list[str]) -> bool:
    return all(is_number(cell) or not cell for cell in cells)


def _spaced(line: str, count: int) -> list[str]:
    """A heading of `count` names that may hold spaces themselves."""
    line = line.strip()
    single: list[str] = []
    for word in split(line, " "):
        if single and (word[:1] in ("(", "[", "/") or unit_of(word)) and not unit_of(single[-1]):
            single[-1] += f" {word}"
        else:
            single.append(word)
    gaps = (r"\s*\t\s*|\s{2,}", r"\s*[,;]\s*", r"(?<=[)\]])\s+")
    tries = [split(line, " "), *(re.split(gap, line) for gap in gaps), single]
    tries = (
        tries[1:] if any(word[:1] in ("(", "[") for word in tries[0]) and not unit_of(tries[0][0]) else tries
    )
    return next((cells for cells in tries if len(cells) == count), [line])


def read_headings(
    rows: list[list[str]], positions: list[int], values: list[Floats], units: list[Unit | None]
) -> tuple[list[Column], list[str]]:
    """The columns at `positions`, from 0, and the row of names. `units` are those written in the cells."""
    under = [[row[k] if k < len(row) else "" for k in positions] for row in rows]
    unit_rows = [i for i, row in enumerate(under) if _is_units(row)]
    others = [i for i in range(len(under)) if i not in unit_rows and _covers(under[i])]
    best = max(others, key=lambda i: (_known(under[i]), i), default=None)
    if best is not None and not _known(under[best]) and best < len(under) - 3:
        best = None
    blank = [""] * len(positions)
    names = blank if best is None else under[best]
    below = [i for i in unit_rows if i > (len(under) - 2 if best is None else best)]
    spelt = under[below[0]] if below else blank
    near = (
        [] if best is None else [i for i in (best + 1, best + 2, best - 1, best - 2) if 0 <= i < len(under)]
    )
    if best and _is_qualifiers(rows[best - 1]):
        qualifiers = _filled_rightwards(rows[best - 1], positions)
        names = [f"{first} {rest}".strip() for first, rest in zip(qualifiers, names, strict=True)]
        near.remove(best - 1)
    elif best is not None and best + 1 in others and all(map(any, zip(names, under[best + 1], strict=True))):
        names = _filled_rightwards(rows[best], positions)  # one name over the columns of several specimens
    label_rows = [_filled_rightwards(rows[i], positions) for i in near if i not in unit_rows]
    labels = next((row for row in label_rows if len(set(row)) > 1 and not _known(row)), blank)
    columns = []
    for k, name, text, own, label, numbers in zip(
        positions, names, spelt, units, labels, values, strict=True
    ):
        unit = own or unit_of(text)
        found = column(k + 1, name, numbers, unit, label)
        columns.append(
            found if found.unit or is_blank(text) else replace(found, odd_unit=text.strip("()[] ") or None)
        )
    return columns, [] if best is None else rows[best]


def is_heading(row: list[str]) -> bool:
    """Whether the row holds names or units of columns, and is no mere remark."""
    return _covers(row) and (_known(row) > 0 or _is_units(row))


def _known(row: list[str]) -> int:
    return sum(words.names_a_quantity(cell) or split_unit(cell)[1] is not None for cell in row if cell)


def _is_qualifiers(row: list[str]) -> bool:
    """Whether the row holds the first words of names, as "True" above "stress"."""
    filled = [cell for cell in row if cell]
    return len(filled) >= 2 and all(cell in words.QUALIFIER for cell in filled)


def _covers(row: list[str]) -> bool:
    return sum(bool(cell) and not is_number(cell) for cell in row) >= 2


def _is_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    units = [cell for cell in filled if unit_of(cell) or re.fullmatch(r"[(\[].*[)\]]", cell)]
    return (
        any(cell != "1" for cell in units)
        and len(units) >= max(len(filled) / 2, len(filled) - 3)
        and (not any(words.names_a_quantity(cell) and len(cell) > 1 for cell in filled if cell not in units))
    )


def _filled_rightwards(row: list[str], positions: list[int]) -> list[str]:
    """A merged cell holds its text in its first column only."""
    filled, last = {}, ""
    for k in range(positions[-1] + 1):
        filled[k] = last = (row[k] if k < len(row) else "") or last
    return [filled[k] for k in positions]
