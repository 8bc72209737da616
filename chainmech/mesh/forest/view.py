"""A coarse mesh of a finely torn body.

Behind a crack's tip the broken simplices are left out, and the rest merged into coarse ones. Where the crack
runs through a coarse simplex, each side gets its own copy of it, weighted by the material it really has: the
phantom-node method of Hansbo and Hansbo (2004). The fine simplices stay in the forest with their damage.
"""

from dataclasses import dataclass

import numpy as np

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.base.compiled import kernel
from chainmech.mesh.connectivity import components, neighbours, shared_corners
from chainmech.mesh.forest.bisection import Forest
from chainmech.mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class View:
    """`mesh` has one cell for each connected piece of each chosen simplex."""

    mesh: Mesh
    simplices: Ints  # of each piece, in the forest
    vertices: Ints  # of each node, in the forest
    areas: Floats  # of the material in each piece; volumes for tetrahedra
    share: Floats  # that over the simplex's own
    coarse: Bools  # whether each piece stands for finer ones
    leaves: Ints  # the finest simplices that are still there
    leaf_areas: Floats
    leaf_pieces: Ints  # the piece that holds each of them

    def mean(self, leaf_values: Floats) -> Floats:
        """The mean over each piece's leaves."""
        return np.bincount(self.leaf_pieces, self.leaf_areas * leaf_values) / self.areas


def make_view(forest: Forest, chosen: Ints, void: Bools, names: list[str]) -> View:
    """The view of the `chosen` simplices, without the `void` leaves. `names` names the forest's node sets."""
    leaves = np.flatnonzero((forest.child < 0) & ~void)
    holders = chosen[forest.ancestors(chosen)[leaves]]  # the chosen simplex that contains each leaf
    leaf_vertices = forest.cells.take(leaves, axis=0)
    leaf_pieces, touching = _pieces(neighbours(leaf_vertices, len(forest.points)), holders)
    simplices = np.empty(leaf_pieces.max() + 1, np.int64)
    simplices[leaf_pieces] = holders
    corners = forest.cells[simplices]
    cells = shared_corners(corners, touching)
    vertices = np.empty(cells.max() + 1, np.int64)
    vertices[cells] = corners
    sets = {
        name: _members(np.ascontiguousarray(forest.marks[:, k]), leaf_vertices, leaf_pieces, cells, vertices)
        for k, name in enumerate(names)
    }
    leaf_areas = forest.areas(leaves)
    areas = np.bincount(leaf_pieces, leaf_areas).astype(float)
    return View(
        mesh=Mesh(forest.points[vertices], cells, forest.kind, sets, forest.regions_of(simplices)),
        simplices=simplices,
        vertices=vertices,
        areas=areas,
        share=areas / forest.areas(simplices),
        coarse=forest.child[simplices] >= 0,
        leaves=leaves,
        leaf_areas=leaf_areas,
        leaf_pieces=leaf_pieces,
    )


def _pieces(pairs: Ints, holders: Ints) -> tuple[Ints, Ints]:
    """The piece of each leaf, and the pairs of pieces that touch, from the `pairs` of leaves that do."""
    within = holders.take(pairs[:, 0]) == holders.take(pairs[:, 1])
    pieces = components(len(holders), pairs.compress(within, axis=0))
    return pieces, pieces[pairs.compress(~within, axis=0)]


@kernel
def _members(marks: Bools, leaf_vertices: Ints, leaf_pieces: Ints, cells: Ints, vertices: Ints) -> Bools:
    """The nodes of a set. A phantom node is on a boundary only if its piece really lies along it."""
    members, corners = np.zeros(len(vertices), np.bool_), cells.shape[1]
    for leaf in range(len(leaf_vertices)):
        marked = 0
        for k in range(corners):
            marked += marks[leaf_vertices[leaf, k]]
        for a in range(corners if marked else 0):
            node = cells[leaf_pieces[leaf], a]
            present = marked >= corners - 1
            for k in range(corners):
                present |= leaf_vertices[leaf, k] == vertices[node]
            members[node] |= present and marks[vertices[node]]
    return members
