"""Fields from one mesh of a forest to another."""

import numpy as np
import scipy.sparse

from chainmech.base.arrays import Floats, Ints
from chainmech.fem.elements.space import Space, shape_functions
from chainmech.mesh.bisection import Forest
from chainmech.mesh.view import View


def transfer_matrix(old: Space, old_cells: Ints, view: View, new: Space) -> scipy.sparse.csr_array:
    """The matrix that takes nodal fields from `old` to `new`. `old_cells` held the leaves of `view`.

    A node takes the old value at its place. A phantom node continues the mean gradient of its pieces.
    """
    nodes = new.cells[view.leaf_cells]
    counts = np.pad(view.leaf_corners, ((0, 0), (0, nodes.shape[1] - 3)), constant_values=True)
    real = np.zeros(len(new.points), bool)
    real[nodes[counts]] = True
    leaf, corner = np.nonzero(counts | ~real[nodes])
    rows, weights = nodes[leaf, corner], view.leaf_areas[leaf]
    shape = (len(new.points), len(old.cells))
    links = scipy.sparse.csr_array(
        (weights / np.bincount(rows, weights)[rows], (rows, old_cells[leaf])), shape
    ).tocoo()
    values = interpolation(old, links.col, new.points[links.row]) * links.data[:, None]
    places = np.repeat(links.row, values.shape[1]), old.cells[links.col].ravel()
    return scipy.sparse.csr_array((values.ravel(), places), (len(new.points), len(old.points)))


def interpolation(space: Space, cells: Ints, points: Floats) -> Floats:
    """The shape functions of triangular `cells` at `points`, which may lie outside them."""
    a, b, c = space.points[space.cells[cells, :3].T] - points
    areas = np.stack([p[:, 0] * q[:, 1] - p[:, 1] * q[:, 0] for p, q in ((b, c), (c, a), (a, b))], axis=1)
    return shape_functions(areas / areas.sum(axis=1, keepdims=True), space.cells.shape[1])


def carried_memory(
    old: Space, memory: Floats, old_cells: Ints, forest: Forest, view: View, new: Space
) -> Floats:
    """The terms' state at the quadrature points of `new`. `old_cells` held the leaves of `view`.

    Each point takes the whole state of the nearest old point in the material around it. A state is never
    averaged, since a mean may break its rules, as it does det C = 1.
    """
    if not memory.shape[2]:
        return np.empty((*new.weights.shape, 0))
    old_places, new_places = (np.einsum("qa,eai->eqi", s.values, s.points[s.cells]) for s in (old, new))
    carried, centres = np.empty((*new.weights.shape, memory.shape[2])), forest.centres(view.leaves)
    first_leaf = np.searchsorted(np.sort(view.leaf_cells), np.arange(len(new.cells)))
    for q, places in enumerate(new_places.transpose(1, 0, 2)):
        to_leaf = np.linalg.norm(centres - places[view.leaf_cells], axis=1)
        cells = old_cells[np.lexsort((to_leaf, view.leaf_cells))[first_leaf]]
        nearest = np.linalg.norm(old_places[cells] - places[:, None], axis=2).argmin(axis=1)
        carried[:, q] = memory[cells, nearest]
    return carried
