"""The mean of a field over the neighbourhood of each node."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from chainmech.base.arrays import Floats
from chainmech.fem.elements.space import Space


class Average:
    """Solves w̄ − R² Δw̄ = w with no flux through the surface, for w in the cells and w̄ at the corner nodes.

    This is a mean whose weight fades over the `radius` R. It spreads only through material, so it does not
    reach across a slot, and a plane of symmetry reflects it as the missing half would.
    """

    def __init__(self, space: Space, radius: float) -> None:
        cells, nodes = space.mesh.cells, len(space.mesh.points)
        count, corners = cells.shape
        owners = np.repeat(np.arange(count), corners)
        self._to_nodes = sparse.csr_matrix(
            (space.corner_volumes.ravel(), (cells.ravel(), owners)), shape=(nodes, count)
        )
        pairs = np.repeat(cells, corners, axis=1).ravel(), np.tile(cells, corners).ravel()
        laplacian = sparse.csc_matrix((space.laplacian.ravel(), pairs), shape=(nodes, nodes))
        matrix = sparse.diags(self._to_nodes @ np.ones(count)) + radius**2 * laplacian
        # The matrix is symmetric and positive definite, so it needs no pivoting.
        self._factor = splu(
            matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )

    def __call__(self, values: Floats) -> Floats:
        # Flat or obtuse cells can give a slightly negative mean beside a steep peak.
        return np.maximum(self._factor.solve(self._to_nodes @ values), 0.0)
