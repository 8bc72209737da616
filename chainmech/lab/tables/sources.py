"""Load the user's data as sheets, from files, folders, patterns, DataFrames or arrays."""

import glob
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chainmech.base.arrays import Ints
from chainmech.base.errors import InputError
from chainmech.base.text import limits
from chainmech.base.text.decoding import decode, read_bytes
from chainmech.lab.tables.headings import column
from chainmech.lab.tables.sheet import MIN_ROWS_PER_SPECIMEN, Sheet, Table, read_sheet
from chainmech.lab.text import vocabulary as words
from chainmech.lab.text.lines import NUMBER, Lines
from chainmech.lab.text.percent_cells import percent_cells
from chainmech.lab.text.workbook import inspect_archive, is_workbook, sheet_texts

# Series may run along the rows instead of down the columns. A line with this many numbers may be one.
_SERIES_MIN_NUMBERS = 5
# A sheet is transposed only if it has at most this many such lines, since more look like an ordinary table.
_MOST_SERIES = 8
# The longest line must also hold more than this many numbers per series, so that the block is clearly wide.
_SERIES_ASPECT = 2
# Arrays are transposed if they have at most this many rows: a biaxial test has two stretches and two loads.
_MOST_ARRAYS = 4
# Numbers in file names are padded to this many digits for sorting, enough for a date with a time.
_SORTING_DIGITS = 20

# Files that are skipped when a whole folder is read. A file that the user names is always read.
_NOT_DATA = re.compile(
    r"(?i)^[.~]|^(readme|licen[cs]e|thumbs\.db|desktop\.ini)|"
    r"\.(toml|md|json|html?|pdf|png|jpe?g|svg|gif|tiff?|bmp|mp4|avi|mov|docx?|pptx?|zip|py|ipynb|m|zs2|zp2|i[dms]_\w+)$"
)


@dataclass(frozen=True, eq=False)
class Source:
    """One file, or one table that was already in memory."""

    name: str
    where: str
    sheets: list[Sheet]
    path: Path | None = None
    bare_arrays: bool = False


class NoCurveError(InputError):
    """A file or a table holds no test at all. In a folder it is skipped, whereas an ambiguous one is not."""


def each_source(source: Any) -> Iterator[tuple[Any, bool]]:
    """Each file or table in `source`, and whether it was only found in a folder."""
    items = list(source) if isinstance(source, list | tuple | Iterator | set) else [source]
    if not items:
        raise InputError("No files were given. Name a lab file, a folder or a pattern such as 'pull-*.csv'.")
    if not any(isinstance(item, str | os.PathLike | pd.DataFrame | Mapping) for item in items):
        yield (source if isinstance(source, np.ndarray) else items), False
        return
    found: dict[Any, tuple[Any, bool]] = {}
    for item in items:
        if isinstance(item, str | os.PathLike):
            for path, listed in _paths(os.fspath(item)):
                found.setdefault(os.path.realpath(path), (path, listed))
        else:
            found[id(item)] = item, False
        limits.within(len(found), limits.FILES, "files", str(item)[:200])
    yield from found.values()


def _paths(text: str) -> list[tuple[Path, bool]]:
    if not text.strip() or "\0" in text:
        raise InputError(f"{text!r} is not the name of a file.")
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (pathlib raises for a name such as ~$book.xlsx)
    if os.path.isdir(path):  # noqa: PTH112 (pathlib raises for a name that is too long)
        files = [file for file in path.iterdir() if file.is_file() and not _NOT_DATA.search(file.name)]
        if not files:
            raise InputError(f"The folder {text} holds no lab files. Name the folder that they are in.")
        return [(file, True) for file in sorted(files, key=_natural)]
    if os.path.lexists(path) or not re.search(r"[*?\[]", text):
        return [(path, False)]
    literal_folder = Path(glob.escape(str(path.parent)), path.name)
    matches = glob.glob(str(literal_folder)) or glob.glob(str(path), recursive=True)  # noqa: PTH207
    files = [file for file in map(Path, matches) if file.is_file() and not file.name.startswith("~$")]
    if not files:
        raise InputError(f"No file matches {text}. Check the pattern and the folder.")
    return [(file, False) for file in sorted(files, key=_natural)]


def _natural(path: Path) -> list[str]:
    """A sorting key that puts specimen 2 before specimen 10."""
    return [
        re.sub(r"\d+", lambda digits: digits[0].zfill(_SORTING_DIGITS), part.lower()) for part in path.parts
    ]


def load(item: Any, decimal: str | None) -> Source:
    """The sheets of one item of `each_source`. `decimal` is the user's decimal mark, if one was given."""
    if not isinstance(item, Path):
        return _in_memory(item, decimal)
    where = str(item)
    content = read_bytes(item, limits.FILE_BYTES)
    if not is_workbook(content):
        text = decode(content, where, words.known_words)
        del content
        return Source(item.stem, where, [_sheet(text, "", where, decimal)], item)
    inspect_archive(content, where)
    percent = cache(partial(percent_cells, content, where))  # read only if a strain is in doubt
    sheets = [
        replace(_sheet(text, name, f"{where}, sheet {name!r}", decimal, "\t"), percent_cells=percent)
        for name, text in sheet_texts(content, where)
    ]
    return Source(item.stem, where, sheets, item)


def _sheet(text: str, name: str, where: str, decimal: str | None, separator: str | None = None) -> Sheet:
    lines = Lines(text, where, separator)
    numbers = (lines.kinds == NUMBER).sum(axis=1)
    if numbers.max() < 2 and len(lines) > 2:
        # A spreadsheet that expects another separator keeps each whole line in one cell.
        whole = re.sub(r'(?m)^"(.*)"[,;\t]*$', lambda line: line[1].replace('""', '"'), text)
        lines = Lines(whole, where) if separator or whole != text else lines
    elif transposed := _transposed(lines, numbers):
        lines = Lines(transposed, where, "\t")
    return read_sheet(lines, name, where, decimal)


def _transposed(lines: Lines, numbers: Ints) -> str | None:
    """If the series run along the rows, the same series as columns. `numbers` counts them in each shape."""
    series = np.flatnonzero(numbers[lines.shape] >= _SERIES_MIN_NUMBERS)
    if not (2 <= len(series) <= _MOST_SERIES and numbers.max() > _SERIES_ASPECT * len(series)):
        return None
    rows = [lines.cells(k) for k in series.tolist()]
    if sum(words.names_a_quantity(row[0]) for row in rows) < 2:
        return None
    return "".join("\t".join(cells) + "\n" for cells in zip_longest(*rows, fillvalue=""))


def _in_memory(item: Any, decimal: str | None) -> Source:
    bare = not isinstance(item, pd.DataFrame | Mapping)
    where = "the arrays" if bare else "the DataFrame"
    try:
        if bare:
            array = np.asarray(item, dtype=float)
            if array.ndim != 2:
                raise ValueError
            series_in_rows = array.shape[0] <= min(_MOST_ARRAYS, array.shape[1]) and array.shape[1] != 2
            item = array.T if series_in_rows else array
        frame = pd.DataFrame(item)
    except (TypeError, ValueError):
        raise InputError(
            "Data must be a file, a folder, a DataFrame, or arrays of equal length such as (stretch, stress)."
        ) from None
    limits.within(len(frame), limits.ROWS, "rows", where)
    limits.within(frame.shape[1], limits.COLUMNS, "columns", where)
    frame = frame.reset_index() if any(frame.index.names) else frame
    headings = [" ".join(map(str, key)) if isinstance(key, tuple) else key for key in frame.columns]
    headings = [key if isinstance(key, str) else "" for key in headings]
    if not all(dtype.kind in "fiub" for dtype in frame.dtypes):
        text = frame.to_csv(
            sep="\t", index=False, header=headings if any(headings) else False, lineterminator="\n"
        )
        return Source("curve", where, [_sheet(text, "", where, decimal, "\t")])
    values = frame.to_numpy(dtype=float, na_value=np.nan)
    values = np.where(np.isfinite(values), values, np.nan)
    columns = [column(k + 1, heading, values[:, k]) for k, heading in enumerate(headings)]
    named = [c.values for c in columns if c.name in words.SPECIMEN and not c.kind]
    repeated = (ids for ids in named if 1 < len(np.unique(ids)) <= len(ids) / MIN_ROWS_PER_SPECIMEN)
    labels = next((np.char.mod("%g", ids) for ids in repeated), None)
    table = Table(columns, np.arange(len(frame)), labels=labels)
    return Source("curve", where, [Sheet("", where, [table])], bare_arrays=bare)
