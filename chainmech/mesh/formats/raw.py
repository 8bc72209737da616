"""A mesh as its file has it, and what the readers share."""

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
CORNERS = {"triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
SURFACES = ("triangle", "quad")


class Block(NamedTuple):
    """Cells of one `kind` in CORNERS. Their `nodes` are rows of the points, corners first."""

    kind: str
    nodes: Ints
    numbers: Ints  # as the file calls them


@dataclass(kw_only=True)
class RawMesh:
    """`points` have three coordinates, and `sets` hold rows of them.

    `kinematics` and `thickness` are what the file itself says, if anything.
    """

    points: Floats
    blocks: list[Block]
    sets: dict[str, Ints]
    kinematics: str | None = None
    thickness: float | None = None
    notes: list[str] = field(default_factory=list)


class Numbering:
    """Finds the rows of things that a file numbers in any order, with gaps."""

    def __init__(self, numbers: Ints, what: str) -> None:
        self._what = what
        self._order = np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]
        if len(twice := self._sorted[1:][np.diff(self._sorted) == 0]):
            raise InputError(f"{what} {twice[0]} is defined twice. Renumber the mesh and export it again.")

    def has(self, numbers: Ints) -> np.ndarray:
        return np.isin(numbers, self._sorted)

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
        return self._order[places]


def whole(values: np.ndarray) -> Ints:
    """`values` as integers. Raises ValueError unless they are all whole."""
    if (
        values.dtype.kind == "f"
        and not ((abs(values) < _EXACT_INTEGERS) & (values == np.floor(values))).all()
    ):
        raise ValueError("a whole number was expected")
    return values.astype(np.int64)


def joined(parts: Sequence[Ints]) -> Ints:
    return np.concatenate([np.zeros(0, np.int64), *(part.ravel() for part in parts)])


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} is past the limit of {limit:,}. Export a mesh with fewer.")
