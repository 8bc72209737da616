"""The multifrontal Cholesky factorisation, filled straight from element matrices.

The kernels take the unknowns per node as the length of a tuple, which makes that a compile-time constant.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy import uint64 as unsigned  # indices that skip the test for negative values
from numpy.typing import DTypeLike

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.base.compiled import borrowing_kernel, kernel
from chainmech.fem.sparse.analysis import Pattern
from chainmech.fem.sparse.dense import Arguments, eliminate, lapack_arguments
from chainmech.fem.sparse.matrices import Diagonal, Matrix
from chainmech.runtime.threads import together

# Relative weight added to the diagonal, so that a piece that has come loose leaves the matrix definite.
_TETHER = 1e-12

Block = tuple[int, ...]


@kernel
def _add_cells(
    p: Pattern, block: Block, cells: Ints, cell_rows: Ints, matrices: Floats, held: Bools, panels: Floats
) -> None:
    b, column_start, column_height = len(block), p.column_start, p.column_height
    for k in range(len(cells)):
        for one in range(cells.shape[1]):
            node = unsigned(cells[k, one])
            for two in range(cells.shape[1]):
                row, other = cell_rows[k, one, two], unsigned(cells[k, two])
                if row < 0:
                    continue
                for j in range(b):
                    start = b * (b * column_start[node] + j * column_height[node] + row)
                    for i in range(b):
                        if not (held[node, j] or held[other, i]):
                            panels[unsigned(start + i)] += matrices[k, b * one + j, b * two + i]


@kernel
def _finish_diagonal(p: Pattern, diagonal: Floats, held: Bools, panels: Floats) -> None:
    b = held.shape[1]
    for n in range(len(held)):
        for j in range(b):
            entry = b * (b * p.column_start[n] + j * p.column_height[n] + p.diagonal_row[n]) + j
            panels[entry] = 1.0 if held[n, j] else (panels[entry] + diagonal[n, j]) * (1.0 + _TETHER)


@borrowing_kernel
def _add_columns(
    block: Block, places: Ints, update: Floats, first: int, last: int, target: Floats, height: int, shift: int
) -> None:
    """Add columns first..last of a child's update to `target`, whose rows and columns start at `shift`."""
    b, size = len(block), len(places)
    for column in range(first, last):
        for j in range(b):
            source = (b * column + j) * b * size
            start = (b * (places[unsigned(column)] - shift) + j) * b * height - b * shift
            for row in range(column, size):
                place = start + b * places[unsigned(row)]
                for i in range(b):
                    target[unsigned(place + i)] += update[unsigned(source + b * row + i)]


@borrowing_kernel
def _factor(
    p: Pattern, block: Block, panels: Floats, updates: Floats, arguments: Arguments, team: int
) -> bool:
    b = len(block)
    for front in range(len(p.pivots)):
        if p.team[front] != team:
            continue
        pivots, height = p.pivots[front], p.row_start[front + 1] - p.row_start[front]
        panel, own = panels[b * b * p.panel_start[front] :], updates[b * b * p.update_start[front] :]
        # The children's share of the panel goes in before the elimination, and the rest after it.
        for stage in range(2):
            for k in range(p.child_start[front], p.child_start[front + 1]):
                child = p.children[k]
                places = p.in_parent[p.row_start[child] + p.pivots[child] : p.row_start[child + 1]]
                update, split = updates[b * b * p.update_start[child] :], 0
                while split < len(places) and places[split] < pivots:
                    split += 1
                if stage == 0:
                    _add_columns(block, places, update, 0, split, panel, height, 0)
                else:
                    _add_columns(block, places, update, split, len(places), own, height - pivots, pivots)
            if stage == 0 and not eliminate(panel, own, b * height, b * pivots, arguments):
                return False
    return True


@borrowing_kernel
def _gather(block: Block, rows: Ints, x: Floats, local: Floats) -> None:
    for k in range(len(rows)):
        for i in range(len(block)):
            local[len(block) * k + i] = x[unsigned(len(block) * rows[k] + i)]


@borrowing_kernel
def _scatter(block: Block, rows: Ints, local: Floats, x: Floats) -> None:
    for k in range(len(rows)):
        for i in range(len(block)):
            x[unsigned(len(block) * rows[k] + i)] = local[len(block) * k + i]


@borrowing_kernel
def _substitute(p: Pattern, block: Block, panels: Floats, x: Floats, local: Floats) -> None:
    b, one = len(block), unsigned(1)
    for front in range(len(p.pivots)):
        rows = p.rows[p.row_start[front] : p.row_start[front + 1]]
        height, base = unsigned(b * len(rows)), unsigned(b * b * p.panel_start[front])
        _gather(block, rows, x, local)
        for j in range(unsigned(b * p.pivots[front])):
            start = base + j * height
            value = local[j] = local[j] / panels[start + j]
            for i in range(j + one, height):
                local[i] -= value * panels[start + i]
        _scatter(block, rows, local, x)
    for front in range(len(p.pivots) - 1, -1, -1):
        rows = p.rows[p.row_start[front] : p.row_start[front + 1]]
        height, base = unsigned(b * len(rows)), unsigned(b * b * p.panel_start[front])
        _gather(block, rows, x, local)
        for column in range(b * p.pivots[front] - 1, -1, -1):
            k, total = unsigned(column), 0.0
            start = base + k * height
            for i in range(k + one, height):
                total += local[i] * panels[start + i]
            local[k] = (local[k] - total) / panels[start + k]
        _scatter(block, rows[: p.pivots[front]], local, x)


@kernel
def _solve(p: Pattern, block: Block, panels: Floats, held: Bools, right: Floats, work: Floats) -> Floats:
    b, x, result = len(block), work[0], np.empty_like(right)
    for node in range(len(right)):
        for i in range(b):
            x[b * p.position[node] + i] = 0.0 if held[node, i] else right[node, i]
    _substitute(p, block, panels, x, work[1])
    for node in range(len(right)):
        for i in range(b):
            result[node, i] = x[b * p.position[node] + i]
    return result


class Cholesky:
    """A `LinearSolver` for the given `pattern`, without the unknowns marked in `held` (nodes × k)."""

    def __init__(self, pattern: Pattern, held: Bools, precision: DTypeLike = float) -> None:
        self._pattern, self._held = pattern, held
        self._no_diagonal = np.zeros(held.shape)
        self._block = (0,) * held.shape[1]
        self._panels = np.empty(held.shape[1] ** 2 * pattern.panel_start[-1], precision)
        self._updates = np.zeros(held.shape[1] ** 2 * pattern.update_size + 1, precision)
        job = partial(_factor, pattern, self._block, self._panels, self._updates)
        self._teams = [
            partial(job, lapack_arguments(precision), team) for team in range(pattern.team.max() + 1)
        ]
        self._work = np.empty((2, held.size))

    def factor(self, parts: Sequence[Matrix]) -> bool:
        """Factor the sum of the `parts`. Returns False if it is not positive definite."""
        self.fill(parts)
        return self.eliminate()

    def fill(self, parts: Sequence[Matrix]) -> None:
        """The first half of `factor`: assemble the sum in the factor's own storage."""
        self._panels.fill(0.0)
        diagonal = self._no_diagonal
        for part in parts:
            if isinstance(part, Diagonal):
                diagonal = diagonal + part.values
            else:
                rows = self._pattern.cell_rows
                if part.which is not None:
                    slots = np.arange(rows.shape[1])[None] if part.slots is None else part.slots
                    rows = rows[part.which[:, None, None], slots[:, :, None], slots[:, None]]
                _add_cells(
                    self._pattern, self._block, part.cells, rows, part.values, self._held, self._panels
                )
        _finish_diagonal(self._pattern, diagonal, self._held, self._panels)

    def eliminate(self) -> bool:
        """The second half. The teams take their subtrees side by side, and then the fronts above those."""
        *first, last = self._teams
        return (not first or all(together(first))) and last()

    def solve(self, right: Floats) -> Floats:
        """The solution for `right` (nodes × k), zero where held."""
        return _solve(self._pattern, self._block, self._panels, self._held, right, self._work)
