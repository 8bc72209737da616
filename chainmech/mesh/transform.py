"""New meshes from old: mirrored, split into quadrilaterals, extruded."""

import numpy as np

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.mesh.mesh import CELL_TYPES, Mesh, unique_edges


def mirrored(mesh: Mesh, axis: int, plane: float, renamed: dict[str, str]) -> Mesh:
    """`mesh` joined to its image in a plane. The image of a set in `renamed` takes the new name."""
    count = len(mesh.points)
    images = mesh.points.copy()
    images[:, axis] = 2 * plane - images[:, axis]
    twin = np.where(mesh.points[:, axis] == plane, np.arange(count), count + np.arange(count))
    sets: dict[str, Bools] = {}
    for name, marks in mesh.sets.items():
        for key, nodes in ((name, np.flatnonzero(marks)), (renamed.get(name, name), twin[marks])):
            sets.setdefault(key, np.zeros(2 * count, bool))[nodes] = True
    cells = np.vstack([mesh.cells, twin[mesh.cells][:, CELL_TYPES[mesh.kind].flipped]])
    return Mesh(np.vstack([mesh.points, images]), cells, mesh.kind, sets).compacted()


def quadrilaterals(mesh: Mesh) -> Mesh:
    """Each triangle split into three quadrilaterals."""
    edges, of_cell, on_surface = unique_edges(mesh)
    points, sets = mesh.with_means(edges, on_surface)
    middles = len(mesh.points) + of_cell
    centres = len(points) + np.arange(len(mesh.cells))
    cells = np.stack([mesh.cells, middles, np.tile(centres[:, None], 3), np.roll(middles, 1, axis=1)], axis=2)
    sets = {name: np.r_[marks, np.zeros(len(centres), bool)] for name, marks in sets.items()}
    return Mesh(np.vstack([points, mesh.centres]), cells.reshape(-1, 4), "quad", sets)


def extruded(mesh: Mesh, levels: Floats) -> Mesh:
    """Hexahedra from quadrilaterals or tetrahedra from triangles, in layers between the z of `levels`."""
    count = len(mesh.points)
    points = np.c_[np.tile(mesh.points, (len(levels), 1)), np.repeat(levels, count)]
    sets = {name: np.tile(marks, len(levels)) for name, marks in mesh.sets.items()}
    layer = np.c_[mesh.cells, mesh.cells + count] if mesh.kind == "quad" else _split_prisms(mesh.cells, count)
    cells = np.vstack([layer + k * count for k in range(len(levels) - 1)])
    return Mesh(points, cells, "hexahedron" if mesh.kind == "quad" else "tetra", sets).oriented()


def _split_prisms(triangles: Ints, count: int) -> Ints:
    """Three tetrahedra for the prism over each triangle. A node's copy in the next layer is `count` later."""
    a, b, c = np.sort(triangles, axis=1).T  # sorted, so that neighbours cut their common face alike
    top_a, top_b, top_c = a + count, b + count, c + count
    return np.c_[a, b, c, top_c, a, b, top_b, top_c, a, top_a, top_b, top_c].reshape(-1, 4)
