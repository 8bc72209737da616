"""Fields from one mesh of a forest to another."""

import numpy as np
import scipy.sparse

from chainmech.base.arrays import Floats, Ints
from chainmech.fem.elements.space import Space, shape_functions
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
