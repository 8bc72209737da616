"""Split text into lines of cells, and find which cells are numbers.

The shape of a line is its text with each run of digits replaced by one 0, such as `0.0;0.0e0`. A million
lines of numbers have only a few shapes. Each shape is examined once, so finding the separator and the numbers
costs little more than reading the file.
"""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from chainmech.base.arrays import Floats, Ints
from chainmech.base.text import limits
from chainmech.lab.text.numbers import is_blank, is_number, values_of

BLANK, NUMBER, TEXT = 0, 1, 2
_SEPARATORS = ("\t", ";", "|", " ", ",")  # the comma last, since it may be a decimal mark
# Cells that differ only in these digits are of the same kind, so they can share an entry in the cache.
# 0 and 2 are kept, because they can change the meaning, as in 0,125 and mm2.
_MERGE_DIGITS = str.maketrans("3456789", "1111111")
# Long files are handled this many lines at a time, which bounds the temporary memory.
_CHUNK_LINES = 50_000
# Shorter files are parsed with exact rounding. Longer ones use pandas' faster parser, which may be off in the
# last digits.
_EXACT_PARSING_LINES = 50_000
# Up to this many lines are split in Python, because a call of pandas' parser has a fixed cost.
_FEW_LINES = 50
# The separator is chosen from the start of the commonest shapes, which bounds the time on a file of prose.
_SEPARATOR_SHAPES = 300
_SEPARATOR_CHARACTERS = 2000
# A separator scores the lines that it splits into two numbers or more. The first in `_SEPARATORS` with this
# share of the best score wins, since decimal commas can give the comma a higher score than the true one.
_SEPARATOR_SHARE = 0.6
# A quoted heading may contain line breaks. It is sought only at the start of the file, where headings are,
# and only up to four short lines, so that a stray quote cannot swallow rows of numbers.
_HEAD_CHARACTERS = 65_536
_MULTILINE_CELL = re.compile(
    r'(?:^|(?<=[,;\t]))"[^"\n,;\t][^"\n]{0,200}(?:\n[^"\n]{0,200}){1,3}"(?=[,;\t]|$)', re.M
)
_MISSING = ["", "-", "--", "---", "-----", "NaN", "nan", "NA", "N/A", "n/a", "#N/A", "null"]


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, without quotes and outer spaces."""
    if separator == " ":
        line = " ".join(re.split("[ \t]+", line.strip(" \t")))
    cells = line.split(separator)
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


@lru_cache(maxsize=4096)
def _kind(cell: str) -> int:
    return NUMBER if is_number(cell) else BLANK if is_blank(cell) else TEXT


class Lines:
    """The lines of one text file or sheet.

    complete  whether the last line has a line end
    shape     the number of each line's shape
    examples  the first line of each shape
    kinds     `kinds[shape[i], j]` says whether cell j of line i is BLANK, a NUMBER or TEXT
    """

    def __init__(self, text: str, where: str, separator: str | None = None) -> None:
        limits.within(text.count("\n"), limits.ROWS, "rows", where)
        self.complete = text.endswith("\n")
        head = _MULTILINE_CELL.sub(lambda cell: cell[0].replace("\n", " \v"), text[:_HEAD_CHARACTERS])
        self._bytes = (head + text[_HEAD_CHARACTERS:] + "\n" * (not self.complete)).encode(errors="replace")
        self._bytes = self._bytes.replace(b"\0", b"")  # fixed-width exports pad their text with it
        self._codes = np.frombuffer(self._bytes, dtype=np.uint8)
        self._starts = np.concatenate([[0], np.flatnonzero(self._codes == ord("\n")) + 1])
        longest = int(np.diff(self._starts).max())
        limits.within(longest, limits.LINE_CHARACTERS, "characters in one line", where)
        self.shape = self._shapes(where)
        _, self.examples, counts = np.unique(self.shape, return_index=True, return_counts=True)
        self.separator = separator or self._separator(counts)
        self.kinds = self._kinds(where)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def text(self, line: int) -> str:
        raw = self._bytes[self._starts[line] : self._starts[line + 1] - 1]
        return raw.decode().replace(" \v", " ")

    def cells(self, line: int) -> list[str]:
        return split(self.text(line), self.separator)

    def _shapes(self, where: str) -> Ints:
        """The number of each line's shape. Minus signs and repeated spaces do not change a shape."""
        known: dict[bytes, int] = {}
        shapes = []
        for first in range(0, len(self), _CHUNK_LINES):
            codes = self._codes[self._starts[first] : self._starts[min(first + _CHUNK_LINES, len(self))]]
            digit = (codes >= ord("0")) & (codes <= ord("9"))
            space = codes == ord(" ")
            keep = np.ones(len(codes), dtype=bool)
            keep[1:] = ~((digit[1:] & digit[:-1]) | (space[1:] & space[:-1]))
            keep[1:-1] &= ~((codes[1:-1] == ord("-")) & digit[2:] & ~digit[:-2])
            lines = np.where(digit, np.uint8(ord("0")), codes)[keep].tobytes().split(b"\n")[:-1]
            shapes.append(np.array([known.setdefault(line, len(known)) for line in lines]))
            limits.within(len(known), limits.LINE_SHAPES, "differently worded lines", where)
        return np.concatenate(shapes)

    def _separator(self, counts: Ints) -> str:
        common = np.argsort(-counts, kind="stable")[:_SEPARATOR_SHAPES]
        scores = dict.fromkeys(_SEPARATORS, 0)
        for shape in common:
            line = self.text(self.examples[shape])[:_SEPARATOR_CHARACTERS]
            for mark in _SEPARATORS:
                cells = split(line, mark)
                # In "1, 2" the space only pads another separator.
                if mark == " " and any(re.search("^[,;|]$|[,;|]$|^[;|]", cell) for cell in cells):
                    continue
                scores[mark] += counts[shape] * (sum(map(is_number, cells)) >= 2)
        return next(mark for mark in _SEPARATORS if scores[mark] >= _SEPARATOR_SHARE * max(scores.values()))

    def _kinds(self, where: str) -> NDArray[np.int8]:
        rows = []
        width = 0
        for line in self.examples:
            cells = self.cells(line)
            while cells and not cells[-1]:
                cells.pop()
            width = max(width, len(cells))
            limits.within(width, limits.COLUMNS, "columns", where)
            limits.within(width * len(self), limits.CELLS, "cells", where)
            rows.append([_kind(cell.translate(_MERGE_DIGITS)) for cell in cells])
        kinds = np.zeros((len(rows), width + 1), dtype=np.int8)
        for shape, row in enumerate(rows):
            kinds[shape, : len(row)] = row
        return kinds

    def values(self, lines: Ints, columns: list[int], decimal: str | None) -> Floats:
        """The numbers in these lines and columns, with NaN where there is none."""
        values = np.empty((len(lines), len(columns)), order="F")
        for first, frame in self._frames(lines, columns, decimal):
            for place, column in enumerate(columns):
                cells = frame[column]
                if cells.dtype.kind not in "fiu":
                    codes, spelt = pd.factorize(cells)
                    cells = np.array([*values_of(list(map(str, spelt.tolist())), decimal), np.nan])[codes]
                values[first : first + len(frame), place] = cells
        values[~np.isfinite(values)] = np.nan
        return values

    def words(self, lines: Ints, column: int) -> np.ndarray:
        """One column of these lines as text."""
        parts = [frame[column].fillna("").astype(str) for _, frame in self._frames(lines, [column], None)]
        return pd.concat(parts).str.strip().to_numpy(dtype=object)

    def _frames(
        self, lines: Ints, columns: list[int], decimal: str | None
    ) -> Iterator[tuple[int, pd.DataFrame]]:
        for first in range(0, len(lines), _CHUNK_LINES):
            chunk = lines[first : first + _CHUNK_LINES]
            frame = self._parsed(chunk, columns, decimal) if len(chunk) > _FEW_LINES else None
            if frame is None:
                rows = (self.cells(line) for line in chunk)
                cells = [[row[k] if k < len(row) else "" for k in columns] for row in rows]
                frame = pd.DataFrame(cells, columns=columns, dtype=object)
            yield first, frame

    def _parsed(self, lines: Ints, columns: list[int], decimal: str | None) -> pd.DataFrame | None:
        """Parse the lines with pandas, which is fast. Returns None if it fails or stray quotes join lines."""
        gaps = np.flatnonzero(np.diff(lines) > 1)
        starts = self._starts[lines[np.r_[0, gaps + 1]]]
        ends = self._starts[lines[np.r_[gaps, -1]] + 1]
        # A first line of full width tells the parser how many cells a line may have.
        widest = self.separator.join(map(str, range(self.kinds.shape[1]))).encode() + b"\n"
        text = b"".join([widest, *(self._bytes[a:b] for a, b in zip(starts, ends, strict=True))])
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                io.BytesIO(text),
                sep=r"\s+" if self.separator == " " else self.separator,
                decimal=decimal or ".",
                usecols=columns,
                index_col=False,
                skipinitialspace=True,
                na_values=_MISSING,
                keep_default_na=False,
                low_memory=False,
                float_precision="round_trip" if len(self) < _EXACT_PARSING_LINES else None,
            )
            if len(frame) == len(lines):
                return frame.rename(columns=int)
        return None
