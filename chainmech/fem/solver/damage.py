"""The damage equation, ζ ḋ = 2 (1 − d) H − ε_R^f (d − ℓ² Δd), by backward Euler with lumped terms."""

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.base.compiled import kernel
from chainmech.fem.elements.space import Space
from chainmech.fem.sparse.matrices import CellMatrices, Diagonal, LinearSolver, inner

_LEAST_RISE = 1e-12  # a smaller one is dropped, so that far from the crack nothing has to be found again


class DamageEquation:
    """Each cell's history H is over its ε_R^f/2, and a step's duration is over the least ζ/ε_R^f.

    `solver` has one unknown for each corner node. The nodes that it holds keep their damage. The others may
    differ from cell to cell: ℓ, ε_R^f, which is 0 where nothing breaks, and ζ/ε_R^f over the least.
    """

    def __init__(
        self,
        space: Space,
        solver: LinearSolver,
        length_scale: Floats | float,
        scission_energy: Floats | float = 1.0,
        slowness: Floats | float = 1.0,
    ) -> None:
        self._cells, ones, nodes = space.mesh.cells, np.ones(len(space.cells)), len(space.mesh.points)
        weights = scission_energy * ones
        self._shares = weights[:, None] * space.corner_volumes
        self._diffusion = (weights * np.where(weights > 0, length_scale, 0) ** 2)[
            :, None, None
        ] * space.laplacian
        self._volumes = _to_nodes(self._cells, self._shares, ones, nodes)
        self._drags = _to_nodes(self._cells, self._shares, slowness * ones, nodes)
        self._solver = solver

    def advance(self, damage: Floats, history: Floats, step: float) -> Floats:
        """The damage one `step` later."""
        source = _to_nodes(self._cells, self._shares, history, len(damage))
        lumped = self._volumes + self._drags / step + source
        self._solver.factor([CellMatrices(self._cells, self._diffusion), Diagonal(lumped[:, None])])
        imbalance = (
            (1 - damage) * source - self._volumes * damage - _diffuse(self._cells, self._diffusion, damage)
        )
        # Lumping keeps d rising and below 1 unless cells have obtuse angles; the bounds cover those too.
        risen = self._solve(imbalance)
        return np.minimum(damage + risen * (risen > _LEAST_RISE), 1.0)

    def sensitivity(self, damage: Floats, change: Floats) -> Floats:
        """How much the last `advance` would have differed, had the history been greater by `change`."""
        return self._solve((1 - damage) * _to_nodes(self._cells, self._shares, change, len(damage)))

    def drag(self, risen: Floats, step: float) -> float:
        """∫ ζ ḋ² dt dV, in a `step` in which the damage has `risen` so far."""
        return inner(self._drags * risen, risen) / step

    def _solve(self, right: Floats) -> Floats:
        return self._solver.solve(right[:, None].copy())[:, 0]


@kernel
def cell_means(cells: Ints, nodal: Floats) -> Floats:
    """The mean over each cell's corners."""
    means = np.zeros(len(cells))
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            means[cell] += nodal[cells[cell, a]]
    return means / cells.shape[1]


@kernel
def _to_nodes(cells: Ints, shares: Floats, values: Floats, nodes: int) -> Floats:
    total = np.zeros(nodes)
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            total[cells[cell, a]] += shares[cell, a] * values[cell]
    return total


@kernel
def _diffuse(cells: Ints, matrices: Floats, damage: Floats) -> Floats:
    total = np.zeros(len(damage))
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            for b in range(cells.shape[1]):
                total[cells[cell, a]] += matrices[cell, a, b] * damage[cells[cell, b]]
    return total
