"""Mixed cells as triangles or tetrahedra that still fit together."""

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


def simplices(block: Block, points: Floats) -> Block:
    """The pieces of `block`'s cells, each under its cell's number. A collapsed corner leaves no piece."""
    if block.kind in ("triangle", "tetra"):
        return block
    if block.kind == "quad":
        kind, pieces = "triangle", _halves(block.nodes, _better_diagonal(points[block.nodes]))
    else:
        kind, pieces = "tetra", _cones(block)
    numbers, nodes = np.repeat(block.numbers, pieces.shape[1]), pieces.reshape(-1, pieces.shape[2])
    kept = ~repeats(nodes)
    return Block(kind, nodes[kept], numbers[kept])


def repeats(cells: Ints) -> np.ndarray:
    """Whether each cell has a node twice."""
    return (np.diff(np.sort(cells, axis=1), axis=1) == 0).any(axis=1)


def _halves(quads: Ints, diagonal: Ints) -> Ints:
    return quads[np.arange(len(quads))[:, None, None], _HALVES[diagonal]]


def _better_diagonal(corners: Floats) -> Ints:
    """The shorter one, unless it lies outside the cell or along two of its sides."""
    halves = corners[:, _HALVES]
    areas = np.linalg.det(halves[..., 1:, :] - halves[..., :1, :])
    whole = areas.sum(axis=2, keepdims=True)
    inside = (areas * whole > 1e-3 * whole**2).all(axis=2)
    lengths = np.linalg.norm(corners[:, :2] - corners[:, 2:], axis=2)
    return np.where(inside[:, 0] == inside[:, 1], lengths.argmin(axis=1), inside.argmax(axis=1))


def _cones(block: Block) -> Ints:
    """Join each cell's lowest node to its faces, each split through its own lowest node.

    Two cells then split the face between them alike.
    """
    faces = [block.nodes[:, face] for face in _FACES[block.kind]]
    bases = np.hstack([f[:, None] if f.shape[1] == 3 else _halves(f, f.argmin(axis=1) % 2) for f in faces])
    apex = np.broadcast_to(block.nodes.min(axis=1)[:, None, None], (*bases.shape[:2], 1))
    return np.concatenate([apex, bases], axis=2)
