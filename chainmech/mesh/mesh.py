"""A mesh of linear cells with named sets of nodes."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Bools, Floats, Ints


class CellType(NamedTuple):
    """How the corners of one kind of cell are joined. They are in VTK's order; kinds have meshio's names."""

    facets: tuple[tuple[int, ...], ...]
    frame: tuple[int, ...]  # the neighbours of corner 0 that make a right-handed frame
    flipped: tuple[int, ...]  # the order of the corners that turns a cell inside out
    edges: tuple[tuple[int, int], ...]


_RING = ((0, 1), (1, 2), (2, 3), (3, 0))
CELL_TYPES = {
    "triangle": CellType(((0, 1), (1, 2), (2, 0)), (1, 2), (1, 0, 2), ((0, 1), (1, 2), (2, 0))),
    "quad": CellType(_RING, (1, 3), (0, 3, 2, 1), _RING),
    "tetra": CellType(
        ((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)),
        (1, 2, 3),
        (1, 0, 2, 3),
        ((0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)),
    ),
    "hexahedron": CellType(
        ((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)),
        (1, 3, 4),
        (4, 5, 6, 7, 0, 1, 2, 3),
        (*_RING, *((a + 4, b + 4) for a, b in _RING), *((a, a + 4) for a in range(4))),
    ),
}


@dataclass(frozen=True, eq=False)
class Mesh:
    """`points` in mm, `cells` of one `kind`, and `sets` that mark nodes by name.

    If it is of several materials, `regions` has the number of each cell's.
    """

    points: Floats
    cells: Ints
    kind: str
    sets: dict[str, Bools] = field(default_factory=dict)
    regions: Ints | None = None

    @property
    def dimension(self) -> int:
        return self.points.shape[1]

    @cached_property
    def centres(self) -> Floats:
        return self.points[self.cells].mean(axis=1)

    @cached_property
    def corner_volumes(self) -> Floats:
        """The signed volume of the frame at each cell's first corner."""
        corners = self.points[self.cells]
        return np.linalg.det(corners[:, CELL_TYPES[self.kind].frame] - corners[:, :1])

    @cached_property
    def sizes(self) -> Floats:
        """Each cell's shortest edge."""
        ends = self.points[self.edges]
        return np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=2).min(axis=1)

    @cached_property
    def edges(self) -> Ints:
        """The two ends of each edge of each cell: cells × edges × 2."""
        return self.cells.take(CELL_TYPES[self.kind].edges, axis=1)

    @cached_property
    def exterior(self) -> Bools:
        """Whether each facet of each cell is on the surface: cells × facets."""
        facets = self.cells[:, CELL_TYPES[self.kind].facets]
        labels = label_rows(np.sort(facets.reshape(-1, facets.shape[2]), axis=1))
        return (np.bincount(labels)[labels] == 1).reshape(facets.shape[:2])

    def regions_of(self, cells: Ints | Bools) -> Ints | None:
        """The `regions` of a mesh that is made from these cells."""
        return None if self.regions is None else self.regions[cells]

    def oriented(self) -> "Mesh":
        """The same mesh with every cell right-handed."""
        flipped = self.cells[:, CELL_TYPES[self.kind].flipped]
        return replace(self, cells=np.where(self.corner_volumes[:, None] < 0, flipped, self.cells))

    def compacted(self) -> "Mesh":
        """The same mesh without the nodes that no cell uses."""
        used, cells = np.unique(self.cells, return_inverse=True)
        sets = {name: marks[used] for name, marks in self.sets.items()}
        return Mesh(self.points[used], cells.reshape(self.cells.shape), self.kind, sets, self.regions)

    def with_means(self, groups: Ints, on_surface: Bools) -> tuple[Floats, dict[str, Bools]]:
        """The points and sets after adding a node at the middle of each of the `groups` of nodes.

        A new node joins a set that contains its whole group. If the set lies wholly on the surface, the new
        node must be `on_surface` too, so that an inner edge across a corner does not join a boundary.
        """
        surface = np.zeros(len(self.points), bool)
        surface[self.cells[:, CELL_TYPES[self.kind].facets][self.exterior]] = True
        sets = {
            name: np.r_[marks, marks[groups].all(axis=1) & (on_surface | (marks & ~surface).any())]
            for name, marks in self.sets.items()
        }
        return np.vstack([self.points, self.points[groups].mean(axis=1)]), sets


def label_rows(rows: Ints) -> Ints:
    """A label from 0 for each row, the same for equal rows."""
    labels = rows[:, 0].astype(np.int64)
    for column in rows.T[1:]:
        labels = np.unique(labels * (column.max() + 1) + column, return_inverse=True)[1]
    return labels


def unique_edges(mesh: Mesh) -> tuple[Ints, Ints, Bools]:
    """Each edge once, the edges of each cell, and whether each edge is on the surface."""
    ends = np.sort(mesh.edges.reshape(-1, 2), axis=1)
    labels = label_rows(ends)
    edges = np.empty((labels.max() + 1, 2), np.int64)
    edges[labels] = ends
    of_cell = labels.reshape(len(mesh.cells), -1)
    kind = CELL_TYPES[mesh.kind]
    in_facet = np.array([[set(edge) <= set(facet) for edge in kind.edges] for facet in kind.facets])
    on_surface = np.zeros(len(edges), bool)
    on_surface[of_cell[mesh.exterior @ in_facet]] = True
    return edges, of_cell, on_surface


def place_text(point: Floats) -> str:
    """A point as a message gives it."""
    return f"({', '.join(f'{value:.6g}' for value in point)})"


def cells_apart(cells: Ints, groups: Ints) -> Ints:
    """The `cells`, with the nodes numbered so that no two of their `groups` share one."""
    return np.unique(cells + (cells.max() + 1) * groups[:, None], return_inverse=True)[1].reshape(cells.shape)
