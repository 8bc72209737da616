"""Shape functions at any point, for moving fields between meshes. Integration uses scikit-fem's."""

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.mesh.mesh import CELL_TYPES

# The corners of the reference hexahedron. The first four, without z, are the quadrilateral's.
_CORNERS = np.array([(x, y, z) for z in (-1, 1) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))], float)
_INVERSIONS = 4  # of Newton's method, which reach rounding in cells that are as regular as ours


def barycentric(corners: Floats, points: Floats) -> Floats:
    """The coordinates of `points` (… × dimension) in simplices with `corners` (… × corners × dimension)."""
    arms = np.moveaxis(corners - points[..., None, :], (-2, -1), (0, 1))
    if len(arms) == 3:
        a, b, c = arms
        parts = [p[0] * q[1] - p[1] * q[0] for p, q in ((b, c), (c, a), (a, b))]
    else:
        a, b, c, d = arms
        one, other = np.cross(a, b, axis=0), np.cross(c, d, axis=0)
        parts = [(p * q).sum(axis=0) for p, q in ((b, other), (-a, other), (d, one), (-c, one))]
    return np.stack(parts, axis=-1) / np.sum(parts, axis=0)[..., None]


def linear_shapes(corners: Floats, points: Floats) -> Floats:
    """The shape functions of a cell's corners, as `barycentric` but for any kind of cell.

    One of them is negative where the point lies outside.
    """
    count, dimension = corners.shape[-2:]
    if count == dimension + 1:
        return barycentric(corners, points)
    signs, place = _CORNERS[:count, :dimension], np.zeros(corners[..., 0, :].shape)
    for _ in range(_INVERSIONS):
        factors = 0.5 * (1 + signs * place[..., None, :])
        others = np.stack([np.delete(factors, i, axis=-1).prod(axis=-1) for i in range(dimension)], axis=-1)
        jacobian = corners.swapaxes(-1, -2) @ (0.5 * signs * others)
        miss = points - (factors.prod(axis=-1)[..., None] * corners).sum(axis=-2)
        # Far outside the cell the map may fold. It is enough to know that the point is outside.
        place = np.clip(place + np.linalg.solve(jacobian, miss[..., None])[..., 0], -1.5, 1.5)
    return (0.5 * (1 + signs * place[..., None, :])).prod(axis=-1)


def with_middles(linear: Floats, kind: str) -> Floats:
    """The quadratic shape functions of a simplex, from its `linear` ones."""
    one, other = np.transpose(CELL_TYPES[kind].edges)
    return np.concatenate([linear * (2 * linear - 1), 4 * linear[..., one] * linear[..., other]], axis=-1)
