"""Split cells of any kind into triangles or tetrahedra that still fit together."""

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.mesh.formats.raw import Block
from chainmech.mesh.mesh import CELL_TYPES

_FACES = {
    "hexahedron": CELL_TYPES["hexahedron"].facets,
    "wedge": ((0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
    "pyramid": ((0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
}
_HALVES = np.array([[[0, 1, 2], [0, 2, 3]], [[1, 2, 3], [1, 3, 0]]])  # for each diagonal of a quadrilateral
# A diagonal is usable if each half has this share of the cell's area. A smaller half is flat or inverted.
_SMALLEST_HALF = 1e-3


def simplices(block: Block, points: Floats) -> Block:
    """Split the cells of `block`. Each piece keeps its cell's number; one with a repeated node is dropped."""
    if block.kind in ("triangle", "tetra"):
        return block
    if block.kind == "quad":
        kind, pieces = "triangle", _halves(block.nodes, _better_diagonal(points[block.nodes]))
    else:
        kind, pieces = "tetra", _cones(block)
    numbers = np.repeat(block.numbers, pieces.shape[1])
    nodes = pieces.reshape(-1, pieces.shape[2])
    kept = ~repeats(nodes)
    return Block(kind, nodes[kept], numbers[kept])


def repeats(cells: Ints) -> np.ndarray:
    """Whether each cell has a node twice."""
    return (np.diff(np.sort(cells, axis=1), axis=1) == 0).any(axis=1)


def _halves(quads: Ints, diagonal: Ints) -> Ints:
    return quads[np.arange(len(quads))[:, None, None], _HALVES[diagonal]]


def _better_diagonal(corners: Floats) -> Ints:
    """The shorter diagonal of each quadrilateral, unless it lies outside the cell or along two sides."""
    halves = corners[:, _HALVES]
    areas = np.linalg.det(halves[..., 1:, :] - halves[..., :1, :])
    whole = areas.sum(axis=2, keepdims=True)
    inside = (areas * whole > _SMALLEST_HALF * whole**2).all(axis=2)
    lengths = np.linalg.norm(corners[:, :2] - corners[:, 2:], axis=2)
    return np.where(inside[:, 0] == inside[:, 1], lengths.argmin(axis=1), inside.argmax(axis=1))


def _cones(block: Block) -> Ints:
    """Make tetrahedra by joining each cell's lowest-numbered node to the triangles of its faces.

    A four-sided face is split through its own lowest-numbered node, so both of its cells split it alike.
    """
    faces = [block.nodes[:, face] for face in _FACES[block.kind]]
    bases = np.hstack([f[:, None] if f.shape[1] == 3 else _halves(f, f.argmin(axis=1) % 2) for f in faces])
    apex = np.broadcast_to(block.nodes.min(axis=1)[:, None, None], (*bases.shape[:2], 1))
    return np.concatenate([apex, bases], axis=2)
