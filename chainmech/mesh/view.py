"""A coarse mesh of a finely torn body.

Behind a crack's tip the broken triangles are left out, and the rest merged into coarse ones. Where the crack
runs through a coarse triangle, each side gets its own copy of it, weighted by the area it really has: the
phantom-node method of Hansbo and Hansbo (2004). The fine triangles stay in the forest with their damage.
"""

from dataclasses import dataclass

import numpy as np

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.mesh.bisection import Forest
from chainmech.mesh.connectivity import components, neighbours, shared_corners
from chainmech.mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class View:
    """`mesh` has one cell for each connected piece of each chosen triangle."""

    mesh: Mesh
    triangles: Ints  # of each cell, in the forest
    vertices: Ints  # of each node, in the forest
    share: Floats  # the part of each cell that is material
    coarse: Bools  # whether each cell stands for finer ones
    leaves: Ints  # the finest triangles that are still there
    leaf_areas: Floats
    leaf_cells: Ints  # the cell that holds each of them
    leaf_corners: Bools  # leaves × 3: whether the leaf reaches each corner of its cell

    def mean(self, leaf_values: Floats) -> Floats:
        """The mean over each cell's leaves."""
        return np.bincount(self.leaf_cells, self.leaf_areas * leaf_values) / np.bincount(
            self.leaf_cells, self.leaf_areas
        )


def make_view(forest: Forest, chosen: Ints, void: Bools, names: list[str]) -> View:
    """The view of the `chosen` triangles, without the `void` leaves. `names` names the forest's node sets."""
    leaves = np.flatnonzero((forest.child < 0) & ~void)
    holders = chosen[forest.ancestors(chosen)[leaves]]  # the chosen triangle that contains each leaf
    leaf_vertices = forest.cells[leaves]
    pairs = neighbours(leaf_vertices, len(forest.points))
    within = holders[pairs[:, 0]] == holders[pairs[:, 1]]
    leaf_cells = components(len(leaves), pairs[within])
    triangles = np.empty(leaf_cells.max() + 1, np.int64)
    triangles[leaf_cells] = holders
    corners = forest.cells[triangles]
    cells = shared_corners(corners, leaf_cells[pairs[~within]])
    vertices = np.empty(cells.max() + 1, np.int64)
    vertices[cells] = corners

    # A phantom node is on a boundary only if its piece really lies along that boundary.
    own = corners[leaf_cells]
    reaches = (own == leaf_vertices[:, :1]) | (own == leaf_vertices[:, 1:2]) | (own == leaf_vertices[:, 2:])
    sets = {}
    for name, marks in zip(names, forest.marks.T, strict=True):
        present = np.zeros(len(vertices), bool)
        present[cells[leaf_cells][reaches]] = True
        present[cells[leaf_cells[marks[leaf_vertices].sum(axis=1) > 1]]] = True
        sets[name] = marks[vertices] & present
    areas = forest.areas(leaves)
    return View(
        mesh=Mesh(forest.points[vertices], cells, "triangle", sets),
        triangles=triangles,
        vertices=vertices,
        share=np.bincount(leaf_cells, areas) / forest.areas(triangles),
        coarse=forest.child[triangles] >= 0,
        leaves=leaves,
        leaf_areas=areas,
        leaf_cells=leaf_cells,
        leaf_corners=reaches,
    )
