"""The specimens in a file: side by side, one under another, named in a column, or sheet by sheet."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chainmech.base.arrays import Floats, Ints
from chainmech.base.errors import InputError
from chainmech.base.notes import Gravity, RankedNote
from chainmech.base.text import limits
from chainmech.lab.columns.choosing import Pair, choose
from chainmech.lab.columns.clocks import clocks_of
from chainmech.lab.columns.phases import is_preload_block, zeroings
from chainmech.lab.options import Options
from chainmech.lab.tables.headings import Column
from chainmech.lab.tables.sheet import MIN_ROWS_PER_SPECIMEN, Sheet, Table
from chainmech.lab.tables.sources import NoCurveError, Source
from chainmech.lab.text import vocabulary as words

# Words such as "peak" may also head a curve's columns. So the longest table in a file is taken for results
# only if it has fewer rows than this, which is more like a batch of specimens than a recording.
_LONGEST_TABLE_AS_RESULTS = 30
# Beside a longer table, one with fewer rows than this is taken for part of a preamble.
_SIDE_TABLE_MIN_ROWS = 4
# So is one that has no known headings and less than 1/10 of the longest table's rows.
_SIDE_TABLE_DIVISOR = 10
# A table that cannot be read gets a note if it has enough rows to have been a curve.
_NOTED_TABLE_ROWS = 10
_FEW_SPOILT = 0.01  # losing a smaller share of the rows changes no fit
_MOST_TABLE_NOTES = 5  # more would bury the other notes

# The deformation before a break in the table is the median of this many rows, so one glitch does not decide.
_END_ROWS = 3
# A new specimen starts nearer to the old one's start than this share of where the old one ended. This allows
# for a different slack, and is still a jump that a running test does not make in one row.
_RESTART_SHARE = 0.3
# The old specimen must have ended beyond this share of its largest deformation. If not, it was unloaded, and
# what follows is its next cycle.
_STILL_LOADED_SHARE = 0.3
# The new specimen must move by this share of the old one's deformation. If not, the rows are only padding.
_MOVES_ON_SHARE = 0.1

# Headings of a table of results, which has a row for each specimen and is not a curve.
_RESULT = words.Words(
    "<at> <max <peak <break <ultimate strength <yield <bei> bruch fmax rupture <à> 最大 断裂 破断"
)


@dataclass(frozen=True, eq=False)
class Specimen:
    """One test's columns, cut to its own rows.

    beside  the table's other columns on those rows
    clocks  the columns that may be its time
    """

    x: list[Column]
    y: list[Column]
    beside: list[Column]
    clocks: list[Column]
    sheet: Sheet
    table: Table
    label: str
    notes: tuple[str, ...]
    first_line: int

    @property
    def strain_is_travel(self) -> bool:
        """Whether the file says that its strain is worked out from the crosshead."""
        return any(
            line in words.STRAIN and "crosshead" in words.folded(line) for line in self.sheet.description()
        )


def find_specimens(source: Source, given: Options, mode: str | None) -> list[Specimen]:
    """Every specimen in the file, or on the sheet that the user named."""
    found: list[Specimen] = []
    refused: list[tuple[int, str, NoCurveError]] = []
    tables = [(sheet, table) for sheet in _sheets(source, given.sheet) for table in sheet.tables]
    tables = [(sheet, table) for sheet, table in tables if len(table.lines) >= 2]
    longest = max((len(table.lines) for _, table in tables), default=0)
    for sheet, table in tables:
        rows = len(table.lines)
        headed = sum(c.kind not in ("", "other") for c in table.columns) >= 2
        result_names = sum(c.name in _RESULT for c in table.columns) >= 2
        results = result_names and (rows < longest or rows < _LONGEST_TABLE_AS_RESULTS)
        minor = rows < _SIDE_TABLE_MIN_ROWS or (not headed and rows < longest / _SIDE_TABLE_DIVISOR)
        if rows < longest and (results or minor):
            continue
        try:
            if results and not (given.x and given.y):
                raise NoCurveError(
                    f"{sheet.where} holds a table of results, but no curve. Export the raw data of the test, "
                    f"or name the columns with {' and '.join(given.not_given('--x', '--y'))}."
                )
            pairs = choose(table.columns, given, mode, sheet.where)
            own: list[Specimen] = []
            for pair, clocks in zip(pairs, clocks_of(pairs, table, given, sheet.where), strict=True):
                own += _stacked(pair, clocks, sheet, table, len(pairs) > 1)
            found += own
        except NoCurveError as error:
            place = f"sheet {sheet.name!r}" if sheet.name else f"line {table.lines[0] + 1}"
            refused.append((rows, place, error))
        limits.within(len(found), limits.FILES, "specimens", source.where)
    if not found:
        if refused:
            raise max(refused, key=lambda refusal: refusal[0])[2]
        raise NoCurveError(
            f"{source.where} holds no table of numbers with at least two columns and two rows. "
            "Export the raw data of the test, as CSV or as a workbook."
        )
    unread = [
        f"The table of {rows:,} rows at {place} is not read."
        for rows, place, _ in refused
        if rows >= _NOTED_TABLE_ROWS
    ]
    axial = [
        s for s in found if mode == "planar" or not (s.sheet.name in words.SHEAR or s.label in words.SHEAR)
    ]
    if 0 < len(axial) < len(found):
        names = dict.fromkeys(
            s.label if s.label in words.SHEAR else s.sheet.name for s in found if s not in axial
        )
        unread.insert(0, f"{', '.join(map(repr, names))[:200]} is left out, as a test in shear.")
        found = axial
    found[0] = replace(found[0], notes=(*found[0].notes, *unread[:_MOST_TABLE_NOTES]))
    return found


def _sheets(source: Source, pick: object) -> list[Sheet]:
    if pick is None or not any(sheet.name for sheet in source.sheets):
        return source.sheets
    found = [sheet for sheet in source.sheets if sheet.name.strip().casefold() == str(pick).casefold()]
    found = found or [sheet for k, sheet in enumerate(source.sheets, start=1) if str(k) == pick]
    if not found:
        names = ", ".join(f"{k}: {sheet.name!r}" for k, sheet in enumerate(source.sheets[:20], start=1))
        raise InputError(f"{source.where} has no sheet {pick!r}. Give --sheet one of {names}.")
    return found


def _stacked(
    pair: Pair, clocks: list[Column], sheet: Sheet, table: Table, one_of_several: bool
) -> Iterator[Specimen]:
    """The specimens in one pair of columns. `one_of_several` says that other pairs stand beside it."""
    filled = np.array([np.isfinite(c.values) for c in (*pair.x, *pair.y)])
    rows = np.flatnonzero(filled.all(axis=0))
    if len(rows) < 2:
        raise NoCurveError(
            f"{sheet.where}: {pair.x[0]} and {pair.y[0]} share no two rows. Name two columns of one test."
        )
    partial = np.asarray(filled.any(axis=0) & ~filled.all(axis=0))
    # Beside longer specimens, the rows after this one's end are not missing data.
    partial[rows[-1] :] &= not one_of_several
    notes = [*pair.notes, *table.notes]
    if spoilt := sorted({*table.skipped, *table.lines[partial].tolist()}):
        count = f"Line {spoilt[0] + 1} lacks" if len(spoilt) == 1 else f"{len(spoilt):,} lines lack"
        first = "is left out" if len(spoilt) == 1 else f"are left out, from line {spoilt[0] + 1}"
        gravity = Gravity.ASIDE if len(spoilt) < _FEW_SPOILT * len(rows) else Gravity.LIMITED
        notes.append(RankedNote(f"{count} a number and {first}.", gravity=gravity))
    own = (pair.y[0].label or pair.x[0].label or _suffix(pair.y[0])) if one_of_several else ""
    for title, part, before in _tests(pair, table, rows, sheet.where):
        x, y, beside, times = (
            [replace(c, values=c.values if len(part) == len(c.values) else c.values[part]) for c in group]
            for group in (pair.x, pair.y, table.columns if not one_of_several else [], clocks)
        )
        label, line = f"{title} {own}".strip(), int(table.lines[part[0]])
        yield _without_zeroings(Specimen(x, y, beside, times, sheet, table, label, (*notes, *before), line))


def _tests(pair: Pair, table: Table, rows: Ints, where: str) -> Iterator[tuple[str, Ints, list[str]]]:
    """Each specimen's title and rows, without a preload that is named or stands apart, and a note on that."""
    parts, load = _parts(pair, table, rows, where), pair.y[0].values
    left_out = 0
    for k, (title, part) in enumerate(parts):
        named = title in words.PRELOAD
        if k + 1 < len(parts) and (
            named or (not title and is_preload_block(load[part], load[parts[k + 1][1]]))
        ):
            left_out += len(part)
            continue
        if table.preload is not None and (~table.preload[part]).sum() >= MIN_ROWS_PER_SPECIMEN:
            left_out += int(table.preload[part].sum())
            part = part[~table.preload[part]]
        yield title, part, [_preload_note(left_out)] * (left_out > 0)
        left_out = 0


def _preload_note(count: int) -> str:
    return RankedNote(f"{count:,} rows of a preload or an approach are left out.", gravity=Gravity.ASIDE)


def _without_zeroings(specimen: Specimen) -> Specimen:
    """The specimen from the end of its preload, with its displacement counted on where it is zeroed."""
    (x, *second), y = specimen.x, specimen.y[0]
    rest = 1 / (x.unit.factor if x.unit else 1) if x.kind == "stretch" else 0
    if second or not (found := zeroings(x.values - rest, y.values)):
        return specimen
    start = max((zeroing.row for zeroing in found if zeroing.preload), default=0)
    values, notes = x.values.copy(), [_preload_note(start)] * (start > 0)
    for zeroing in (zeroing for zeroing in found if zeroing.row > start):
        values[zeroing.row :] += zeroing.travel
        notes.append(
            f"{x} is set to zero again under load, in row {zeroing.row + 1}. It is counted on there."
        )
    xs, ys, beside, clocks = (
        [replace(c, values=c.values[start:]) for c in group]
        for group in ([replace(x, values=values)], specimen.y, specimen.beside, specimen.clocks)
    )
    return replace(specimen, x=xs, y=ys, beside=beside, clocks=clocks, notes=(*specimen.notes, *notes))


def _suffix(column: Column) -> str:
    """What a name such as "Stress B" says besides the quantity."""
    rest = [word for word in re.split(r"[\s_]+", column.name) if not words.names_a_quantity(word)]
    return " ".join(rest).strip("-:() ")


def _parts(pair: Pair, table: Table, rows: Ints, where: str) -> list[tuple[str, Ints]]:
    """Divide the `rows` among specimens, by a column of names or where the test starts again."""
    if table.labels is not None:
        # A name may stand only on its specimen's first row.
        labels = pd.Series(table.labels).replace("", None).ffill().iloc[rows]
        # A name that only one row has is taken for a typing error.
        labels = labels.where(labels.duplicated(keep=False)).ffill().bfill().fillna("")
        groups = pd.Series(rows).groupby(labels.to_numpy(), sort=False)
        limits.within(groups.ngroups, limits.FILES, "specimens", where)
        return [(str(label), part.to_numpy()) for label, part in groups]
    x = pair.x[0].values[rows]
    clock = next((c.values[rows] for c in table.columns if c.kind == "time"), None)
    titles = {int(np.searchsorted(rows, row)): title for row, title in table.breaks.items()}
    resets = [] if clock is None else (np.flatnonzero(np.diff(clock) < 0) + 1).tolist()[: limits.TABLES]
    starts = [0]
    for row in sorted({*titles, *resets}) if len(pair.x) == 1 else ():
        long_enough = min(row - starts[-1], len(rows) - row) >= MIN_ROWS_PER_SPECIMEN
        if long_enough and _starts_again(x, clock, starts[-1], row):
            starts.append(row)
    parts = np.split(rows, starts[1:])
    return [(titles.get(row, "") if len(parts) > 1 else "", p) for row, p in zip(starts, parts, strict=True)]


def _starts_again(x: Floats, clock: Floats | None, start: int, row: int) -> bool:
    """Whether another specimen starts at `row`: the deformation jumps back, and the clock does not run on."""
    if clock is not None and clock[row] > clock[row - 1]:
        return False
    before = abs(np.median(x[row - _END_ROWS : row]) - x[start])
    after = abs(x[row] - x[start])
    if after >= _RESTART_SHARE * before and clock is None:
        return False
    reach = np.abs(x[start:row] - x[start]).max()
    moves_on = np.abs(x[row:] - x[row]).max() > _MOVES_ON_SHARE * reach
    return bool(moves_on and before > _STILL_LOADED_SHARE * reach and after < _RESTART_SHARE * before)


def specimen_names(source: Source, specimens: list[Specimen]) -> list[str]:
    """A name for each specimen: the file's name, followed by its sheet and label if there are several."""
    if len(specimens) == 1:
        return [source.name]
    by_sheet = len({specimen.sheet.name for specimen in specimens}) > 1
    tails = [
        f"{specimen.sheet.name if by_sheet else ''} {specimen.label}".strip()[:80] for specimen in specimens
    ]
    return [f"{source.name}: {tail}" for tail in numbered(tails)]


def numbered(names: list[str]) -> list[str]:
    """`names`, with a count after each that is empty or comes more than once."""
    total, seen = Counter(names), Counter[str]()
    result = []
    for name in names:
        seen[name] += 1
        result.append(name if name and total[name] == 1 else f"{name} #{seen[name]}".strip())
    return result
