"""The matrices that contributions give, and what Newton's method asks of a linear solver."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.base.compiled import kernel, vector_kernel


class CellMatrices(NamedTuple):
    """A matrix for each of the mesh's cells, whose nodes are `cells`. To be factored it must be symmetric.

    They may be for only the cells in `which`, or for faces of those, whose nodes have the places `slots`.
    """

    cells: Ints
    values: Floats  # cells × unknowns × unknowns, with a node's unknowns side by side
    which: Ints | None = None
    slots: Ints | None = None

    def times(self, v: Floats) -> Floats:
        return assemble(self.cells, _apply(self.cells, self.values, v), *v.shape)


class Diagonal(NamedTuple):
    """An entry for each unknown."""

    values: Floats  # nodes × unknowns of a node

    def times(self, v: Floats) -> Floats:
        return self.values * v


Matrix = CellMatrices | Diagonal


class LinearSolver(Protocol):
    """Solves with a sum of matrices on one mesh, without the unknowns that it was told are held."""

    def factor(self, parts: Sequence[Matrix]) -> bool:
        """Get ready to solve with the sum of the `parts`. Returns False if it is not positive definite."""

    def solve(self, right: Floats) -> Floats:
        """The solution for `right` (nodes × unknowns of a node), which is zero where held."""


def inner(a: Floats, b: Floats) -> float:
    """The sum of the products of entries. BLAS's sum would depend on the number of its threads."""
    return _inner(a.ravel(), b.ravel())


@vector_kernel
def _inner(a: Floats, b: Floats) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@kernel
def assemble(cells: Ints, local: Floats, nodes: int, dimension: int) -> Floats:
    """The nodal field that is the sum of each cell's `local` vector."""
    total = np.zeros((nodes, dimension))
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            for i in range(dimension):
                total[cells[cell, a], i] += local[cell, dimension * a + i]
    return total


@vector_kernel
def _apply(cells: Ints, matrices: Floats, v: Floats) -> Floats:
    dimension, product, local = v.shape[1], np.empty(matrices.shape[:2]), np.empty(matrices.shape[1])
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            for i in range(dimension):
                local[dimension * a + i] = v[cells[cell, a], i]
        for row in range(len(local)):
            total = 0.0
            for column in range(len(local)):
                total += matrices[cell, row, column] * local[column]
            product[cell, row] = total
    return product
