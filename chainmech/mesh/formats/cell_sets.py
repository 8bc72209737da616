"""Sets of a file's elements, as marks on the cells that repair has made of them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Bools, Ints


class Lineage(NamedTuple):
    """What became of a file's elements, which go by their rows as in `RawMesh.groups`.

    An element is kept once, and then is one piece or is split into several. Equal pieces are one cell.
    """

    kept: Ints  # for each element, the first that has the same corners
    parents: Ints  # for each piece, the element that it is cut from
    cells: Ints  # for each piece, the cell that it is

    def marks(self, rows: Ints) -> Bools:
        """The cells that come from these elements."""
        chosen = np.zeros(len(self.kept), bool)
        chosen[self.kept[rows]] = True
        marks = np.zeros(self.cells.max() + 1, bool)
        marks[self.cells[chosen[self.parents]]] = True
        return marks


class CellSets(Mapping[str, Bools]):
    """Those of the `sets` of elements that have cells. Marks are made on demand, as sets may be thousands."""

    def __init__(self, sets: Mapping[str, Ints], lineage: Lineage) -> None:
        has_cells = np.isin(lineage.kept, lineage.parents)
        self._sets = {name: rows for name, rows in sets.items() if has_cells[rows].any()}
        self._lineage = lineage

    def __getitem__(self, name: str) -> Bools:
        return self._lineage.marks(self._sets[name])

    def __contains__(self, name: object) -> bool:
        return name in self._sets

    def __iter__(self) -> Iterator[str]:
        return iter(self._sets)

    def __len__(self) -> int:
        return len(self._sets)
