"""Finds the tables of numbers in a sheet, among its titles, preambles, results and footers."""

import re
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from chainmech.base import limits
from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.base.errors import InputError
from chainmech.lab.tables.headings import Column, heading_rows, is_heading, read_headings
from chainmech.lab.text import vocabulary as words
from chainmech.lab.text.lines import BLANK, NUMBER, TEXT, Lines
from chainmech.lab.text.numbers import decimal_marks, doubtful, unit_in

_BESIDE = 60  # how many of a table's first lines may have a specimen's size beside the numbers
_PROSE = 30_000  # cells of text that are searched for sizes


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of numbers under one heading, which may have been repeated.

    lines     the line of the sheet that each row is on, from 0
    breaks    the rows that follow a repeated heading or a gap, with the title above each
    labels    each row's specimen, if a column names it
    skipped   the lines of text among the rows
    """

    columns: list[Column]
    lines: Ints
    breaks: dict[int, str] = field(default_factory=dict)
    labels: np.ndarray | None = None
    skipped: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Sheet:
    """`prose` holds the cells of every line that may say something about the specimen, by line."""

    name: str
    where: str
    tables: list[Table]
    prose: dict[int, list[str]] = field(default_factory=dict)
    decimal: str | None = None
    percent_cells: bool = False  # the workbook shows some fractions as percentages


@dataclass
class _Block:
    """Runs of lines of numbers that share their columns and heading."""

    columns: list[int]
    heading: list[list[str]]
    runs: list[Ints]
    titles: list[str]
    skipped: list[int] = field(default_factory=list)


def read_sheet(lines: Lines, name: str, where: str, decimal: str | None) -> Sheet:
    """The tables in `lines`. `decimal` is the user's decimal mark, if one was given."""
    numeric, text = _classify(lines)
    rows, prose = np.flatnonzero(numeric), np.flatnonzero(text)
    cuts = np.flatnonzero(np.diff(np.searchsorted(prose, rows))) + 1
    limits.within(len(cuts), limits.TABLES, "separate runs of numbers", where)
    blocks = _blocks(lines, np.split(rows, cuts) if len(rows) else [], prose)
    marks = {decimal} if decimal else _marks(lines, rows, blocks, where)
    mark = None if len(marks) == 2 else next(iter(marks), ".")
    tables = [_table(lines, block, mark, where) for block in blocks]
    beside = [line for block in blocks[:200] for run in block.runs[:200] for line in run[:_BESIDE]]
    worded = (lines.kinds == TEXT).any(axis=1)
    short = {line for table in tables if len(table.lines) <= _BESIDE for line in table.lines}
    kept = sorted({*prose[:_PROSE], *(k for k in beside if k in short or worded[lines.shape[k]])})
    budget = np.cumsum((lines.kinds == TEXT).sum(axis=1)[lines.shape[kept]]) <= _PROSE
    kept = list(compress(kept, budget))
    cells = {int(k): [lines.text(k)] if lines.separator == " " else lines.cells(k) for k in kept}
    return Sheet(name, where, tables, cells, mark if marks else None)


def _classify(lines: Lines) -> tuple[Bools, Bools]:
    """Which lines are rows of numbers, and which are text. The rest are blank."""
    numbers, texts = lines.kinds == NUMBER, lines.kinds == TEXT
    counts = np.bincount(lines.shape)
    several = numbers.sum(axis=1) >= 2
    # Text counts against a line only in a column that mostly holds numbers; elsewhere it is a remark.
    share = np.where(several, counts, 0)
    main = share @ numbers > np.maximum(share @ texts, 0.1 * share.sum())
    against, support = texts[:, main].sum(axis=1), numbers[:, main].sum(axis=1)
    numeric = (several & ((against == 0) | (support > against))) | (numbers.any(axis=1) & ~texts.any(axis=1))
    for shape in np.flatnonzero(numeric & texts.any(axis=1) & (counts < max(2, 0.1 * share.sum()))):
        first = int(np.argmax(lines.kinds[shape] != BLANK))
        if texts[shape, first] and lines.cells(lines.examples[shape])[first] in words.SUMMARY:
            numeric[shape] = False
    return numeric[lines.shape], (~numeric & texts.any(axis=1))[lines.shape]


def _blocks(lines: Lines, runs: list[Ints], prose: Ints) -> list[_Block]:
    blocks: list[_Block] = []
    for run in runs:
        shapes, counts = np.unique(lines.shape[run], return_counts=True)
        numbers, texts = (counts @ (lines.kinds[shapes] == kind) for kind in (NUMBER, TEXT))
        columns = np.flatnonzero(numbers > texts).tolist()
        if len(columns) < 2 and not blocks:
            continue
        after = blocks[-1].runs[-1][-1] if blocks else -1
        above = prose[np.searchsorted(prose, after) : np.searchsorted(prose, run[0])][-6:]
        heading = heading_rows([lines.text(k) for k in above], lines.separator, columns, lines.cells(run[0]))
        titles = (" ".join(filter(None, lines.cells(k))) for k in above[::-1])
        title = next((t for t in titles if t in words.SPECIMEN and not words.names_a_quantity(t)), "")
        headed = any(map(is_heading, heading))
        # Results may stand between two specimens, so a heading also continues an earlier block.
        same = [b for b in blocks[-20:] if headed and b.columns == columns and b.heading[-2:] == heading[-2:]]
        same = same or [b for b in blocks[-1:] if headed and b.columns == columns and _repeats(b, heading)]
        if not headed and blocks and _continues(blocks[-1], columns, len(run), len(above)):
            same = blocks[-1:]
            same[0].skipped += [] if title else above.tolist()
        if same:
            same[-1].runs.append(run)
            same[-1].titles.append(title)
        elif len(columns) >= 2:
            blocks.append(_Block(columns, heading, [run], [title]))
    return blocks


def _repeats(block: _Block, heading: list[list[str]]) -> bool:
    """Whether `heading` is the block's own again, under another title or without its units."""
    names_last = sum(map(words.names_a_quantity, heading[-1])) >= 2
    last = [row for row in heading[-1 if names_last else -2 :] if is_heading(row)]
    return bool(last) and all(row in block.heading for row in last)


def _continues(block: _Block, columns: list[int], rows: int, lines_between: int) -> bool:
    """Whether numbers without a heading go on from `block`, after a remark or a spoilt line."""
    lone = len(block.runs) == len(block.runs[0]) == 1
    if lone and not any(map(is_heading, block.heading)):
        return False
    if rows < 3:
        return columns == block.columns and lines_between <= 1
    return len(columns) >= 2 and set(columns) <= set(block.columns)


def _marks(lines: Lines, rows: Ints, blocks: list[_Block], where: str) -> set[str]:
    """The decimal marks in use, from a sample of the rows that has each of their shapes."""
    if not blocks:
        return set()
    examples = lines.examples[np.unique(lines.shape[rows])][:300]
    count = max(20, 20_000 // lines.kinds.shape[1])
    sample = [lines.cells(k) for k in np.union1d(examples, rows[:: 1 + len(rows) // count])]
    largest = max(blocks, key=lambda block: sum(map(len, block.runs)))
    columns = [[row[k] for row in sample if k < len(row)] for k in largest.columns]
    if marks := decimal_marks(cell for column in columns for cell in column):
        return marks
    if cell := next(filter(None, map(doubtful, columns)), None):
        raise InputError(
            f"{where}: {cell!r} may be {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}, and no other "
            "number tells. Name the decimal mark with --decimal comma or --decimal point."
        )
    return set()


def _table(lines: Lines, block: _Block, decimal: str | None, where: str) -> Table:
    rows, notes = np.concatenate(block.runs), []
    if rows[-1] == len(lines) - 1 and not lines.complete and _cut_short(lines, rows):
        notes.append(f"The file seems cut off in line {rows[-1] + 1}, which is left out. Is it all there?")
        rows = rows[:-1]
    values: Floats = lines.values(rows, block.columns, decimal)
    first = lines.cells(rows[len(rows) // 2])
    units = [unit_in(first[k]) if k < len(first) else None for k in block.columns]
    columns, names = read_headings(block.heading, block.columns, list(values.T), units)
    if _lacks_counter(names, columns):
        shifted = [["", *row] for row in block.heading]
        columns, names = read_headings(shifted, block.columns, list(values.T), units)
        notes.append(
            "The first column counts the rows and has no heading, so the headings start at the second."
        )
    if lines.separator == "," and len(rows) > 2 and _split_decimals(names, columns):
        raise InputError(
            f"{where}, line {rows[0] + 1}: the heading has {len(list(filter(None, names)))} columns and the "
            f"rows have {len(columns)}, as if commas were both separator and decimal mark. "
            "Export it again with semicolons or tabs between the columns."
        )
    starts = np.cumsum([0, *map(len, block.runs[:-1])]).tolist()
    gaps = np.flatnonzero(np.diff(rows) > 1) + 1
    breaks = dict.fromkeys(gaps.tolist() if len(gaps) < min(len(rows) / 3, limits.TABLES) else [], "")
    breaks |= dict(zip(starts, block.titles, strict=True))
    named = [k for k, name in enumerate(names) if name in words.SPECIMEN and not words.names_a_quantity(name)]
    labels = [lines.words(rows, k) for k in named[:3] if k < lines.kinds.shape[1]]
    labels = [column for column in labels if 1 < len(set(column)) <= len(rows) / 3]
    label = max(labels, key=lambda column: len(set(column)), default=None)
    spoilt = [k for k in block.skipped if rows[0] < k < rows[-1]]
    return Table(columns, rows, breaks, label, tuple(spoilt), tuple(notes))


def _lacks_counter(names: list[str], columns: list[Column]) -> bool:
    """Whether the heading is one cell short because it leaves out the row numbers, as R does."""
    first = columns[0]
    short = (
        len(names) == columns[-1].position - 1 and first.position == 1 and first.kind not in ("time", "other")
    )
    return (
        short
        and len(first.values) > 3
        and first.values[0] in (0, 1)
        and bool(np.all(np.diff(first.values) == 1))
    )


def _split_decimals(names: list[str], columns: list[Column]) -> bool:
    whole = all(np.all(np.nan_to_num(column.values) % 1 == 0) for column in columns)
    return whole and sum(map(words.names_a_quantity, names)) >= 2 and columns[-1].position > len(names)


def _cut_short(lines: Lines, rows: Ints) -> bool:
    """Whether a last line without a line end lacks cells, a quote or digits that all before it have."""
    if len(rows) < 6:
        return False
    *before, last = (lines.cells(k) for k in rows[-21:])
    if len(last) < min(map(len, before)) or lines.text(rows[-1]).count('"') % 2:
        return True
    *decimals, final = (len(re.sub(r"^[^.,]*", "", cells[-1])) for cells in [*before, last])
    return len(set(decimals)) == 1 and final < decimals[0] and len(before) >= 20
