"""A mesh as its file has it, and what the readers share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.base.errors import InputError

# This is eight times the solver's limit, because a file also counts mid-side and unused nodes.
MOST_FILE_NODES = 4_000_000
# Each set becomes a flag on every node, so their number is limited to bound the memory.
MOST_SETS = 2_000
# From here on, a float cannot hold every whole number.
_EXACT_INTEGERS = 2**53
# A coordinate of this size can only be a marker for a missing value. The same test catches NaN and infinity.
IMPOSSIBLE_COORDINATE = 1e30
_FORTRAN = re.compile(r"([+-]?(?:\d++\.?\d*+|\.\d++))(?:[EDQ]([+-]?\d++)|([+-]\d++))?", re.IGNORECASE)
ENTITIES = ("point", "curve", "surface", "volume")  # what a group of each dimension is called
CORNERS = {"triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
SURFACES = ("triangle", "quad")


class Block(NamedTuple):
    """Cells of one `kind` in CORNERS, or lines. Their `nodes` are rows of the points, corners first."""

    kind: str
    nodes: Ints
    numbers: Ints  # as the file calls them


@dataclass(kw_only=True)
class RawMesh:
    """`points` have three coordinates, and `sets` hold rows of them.

    `inferred` sets are only guessed from the file's data, so they give way to the others. `unusable` has
    the sets that cannot be read, each with the reason. `kinematics` and `thickness` are what the file itself
    says, if anything.

    `groups`, `inferred_groups` and `materials` are sets of elements. They hold rows of the `blocks`, counted
    through all of them in turn, because a file's own numbers may repeat.
    """

    points: Floats
    blocks: list[Block]
    sets: dict[str, Ints]
    inferred: dict[str, Ints] = field(default_factory=dict)
    groups: dict[str, Ints] = field(default_factory=dict)
    inferred_groups: dict[str, Ints] = field(default_factory=dict)
    materials: dict[str, Ints] = field(default_factory=dict)
    unusable: dict[str, str] = field(default_factory=dict)
    kinematics: str | None = None
    thickness: float | None = None
    notes: list[str] = field(default_factory=list)


class Numbering:
    """Finds the rows of things that a file numbers in any order, with gaps. The rows start at `first`."""

    def __init__(self, numbers: Ints, what: str, first: int = 0) -> None:
        self._what = what
        order = np.argsort(numbers, kind="stable")
        self._rows, self._sorted = first + order, numbers[order]
        if len(twice := self._sorted[1:][np.diff(self._sorted) == 0]):
            raise InputError(f"{what} {twice[0]} is defined twice. Renumber the mesh and export it again.")

    def rows_between(self, first: int, last: int, step: int) -> Ints:
        """The rows of those numbers in a range that exist. A long range costs no more than a short one."""
        span = slice(*np.searchsorted(self._sorted, [first, last + 1]))
        return self._rows[span][(self._sorted[span] - first) % step == 0]

    def rows(self, numbers: Ints, user: str) -> Ints:
        """The row of each of the `numbers`. `user` names what refers to them, in case one is missing."""
        places = np.searchsorted(self._sorted, numbers)
        missing = places == len(self._sorted)
        missing[~missing] = self._sorted[places[~missing]] != numbers[~missing]
        if missing.any():
            raise InputError(
                f"{user} uses {self._what} {numbers[missing][0]}, which is not defined. "
                "The file may be cut off: export it again."
            )
        return self._rows[places]


def whole(values: np.ndarray) -> Ints:
    """`values` as integers. Raises ValueError unless they are all whole."""
    if (
        values.dtype.kind == "f"
        and not ((abs(values) < _EXACT_INTEGERS) & (values == np.floor(values))).all()
    ):
        raise ValueError("a whole number was expected")
    return values.astype(np.int64)


def fortran_number(word: str) -> float:
    """A number such as 5., .5, 5D-1 or 5.-1. An empty word is 0. Raises ValueError for any other."""
    if (found := _FORTRAN.fullmatch(word or "0")) is None:
        raise ValueError("a number was expected")
    return float(f"{found[1]}e{found[2] or found[3] or 0}")


def dimension_of(kind: str) -> int:
    return 1 if kind == "line" else 2 if kind in SURFACES else 3


def joined(parts: Sequence[Ints]) -> Ints:
    return np.concatenate([np.zeros(0, np.int64), *(part.ravel() for part in parts)])


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} is past the limit of {limit:,}. Export a mesh with fewer.")
