"""Newest-vertex bisection of triangles, with every triangle ever made kept in a forest.

Meshes drawn from one forest are nested, so fields pass between them without interpolation error, and their
triangles fall into a few shapes however often they are split. scikit-fem's refinement keeps no ancestry.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.base.compiled import kernel
from chainmech.mesh.mesh import Mesh

# An edge's key is one 64-bit integer, with the lower vertex in its upper half and the higher in its lower.
_VERTEX_BITS = 32
_VERTEX_MASK = (1 << _VERTEX_BITS) - 1


@dataclass
class Forest:
    """The triangles of a first mesh (the roots) and all their descendants. Those not yet split are leaves.

    A triangle is split across the edge between its first two corners. Parents come before their children.
    """

    points: Floats
    marks: Bools  # vertices × sets: whether the vertex is in the set
    marks_inside: Bools  # for each set: whether it has inner vertices, so that inner edges pass it on too
    ends: Ints  # the ends of the edge that each vertex halves; a vertex of the first mesh has itself twice
    cells: Ints
    parent: Ints  # −1 for a root
    child: Ints  # the first of two, or −1

    @classmethod
    def plant(cls, mesh: Mesh) -> "Forest":
        """The forest whose roots are the cells of `mesh`, each to be split across its longest edge."""
        sides = mesh.points[mesh.edges]
        longest = np.linalg.norm(sides[:, :, 0] - sides[:, :, 1], axis=2).argmax(axis=1)
        cells = np.take_along_axis(mesh.cells, (longest[:, None] + np.arange(3)) % 3, axis=1)
        nodes = np.arange(len(mesh.points))
        marks = np.array(list(mesh.sets.values()), bool).reshape(-1, len(nodes)).T
        inside = marks[np.setdiff1d(nodes, mesh.edges[mesh.exterior])].sum(axis=0) > 0
        none = np.full(len(cells), -1)
        return cls(mesh.points, marks, inside, np.c_[nodes, nodes], cells, none, none.copy())

    @property
    def leaves(self) -> Ints:
        return np.flatnonzero(self.child < 0)

    def areas(self, triangles: Ints) -> Floats:
        a, b, c = self.points[self.cells[triangles].T]
        return 0.5 * ((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0])

    def sizes(self, triangles: Ints) -> Floats:
        """The short side of a right isosceles triangle of the same area."""
        return np.sqrt(2 * self.areas(triangles))

    def centres(self, triangles: Ints) -> Floats:
        a, b, c = self.points[self.cells[triangles].T]
        return (a + b + c) / 3

    def select(self, too_large: Callable[[Ints], Bools]) -> Ints:
        """The coarsest conforming mesh with no triangle `too_large`. The forest grows as needed."""
        chosen = np.flatnonzero(self.parent < 0)
        settled = np.zeros(len(self.cells), bool)
        while True:
            settled = np.r_[settled, np.zeros(len(self.cells) - len(settled), bool)]
            fresh = chosen[~settled[chosen]]
            settled[fresh] = ~too_large(fresh)
            if settled[chosen].all():
                return chosen
            chosen = self._bisect(chosen, ~settled[chosen])

    def ancestors(self, chosen: Ints) -> Ints:
        """For each triangle of the forest, the place in `chosen` of the one that holds it, or −1."""
        place = np.full(len(self.cells), -1)
        place[chosen] = np.arange(len(chosen))
        return _hand_down(self.parent, place)

    def extend_nodal(self, values: Floats) -> Floats:
        """Interpolate nodal `values` linearly to the vertices that have been added since they were made."""
        return _interpolate(self.ends, values)

    def inherited(self, known: int) -> Ints:
        """For each triangle, its nearest ancestor among the first `known`, or itself."""
        return self.ancestors(np.arange(known))

    def _bisect(self, chosen: Ints, marked: Bools) -> Ints:
        """Split the `marked` ones of the `chosen` triangles, and others as needed to avoid hanging nodes."""
        corners = self.cells[chosen]
        keys, sides, uses = np.unique(
            _edge_keys(corners, np.roll(corners, -1, 1)), return_inverse=True, return_counts=True
        )
        sides = sides.reshape(-1, 3)
        cut = np.zeros(len(keys), bool)
        while marked.any():
            cut[sides[marked, 0]] = True
            marked = cut[sides].any(axis=1) & ~cut[sides[:, 0]]
        keys = keys[cut]
        middles = self._middles(keys, uses[cut] == 1)
        for _ in range(2):  # a child's first edge is one of its parent's, and may be cut too
            first = _edge_keys(self.cells[chosen, 0], self.cells[chosen, 1])
            place = np.minimum(np.searchsorted(keys, first), len(keys) - 1)
            split = keys[place] == first
            new = split & (self.child[chosen] < 0)
            self._add_children(chosen[new], middles[place[new]])
            chosen = np.r_[chosen[~split], self.child[chosen[split]], self.child[chosen[split]] + 1]
        return chosen

    def _middles(self, keys: Ints, on_surface: Bools) -> Ints:
        """The vertex at the middle of each edge, made if there is none."""
        middles = _existing_middles(keys, self.ends)
        new = middles < 0
        ends = np.c_[keys[new] >> _VERTEX_BITS, keys[new] & _VERTEX_MASK]
        middles[new] = len(self.points) + np.arange(len(ends))
        if len(ends):
            marks = self.marks[ends].all(axis=1) & (on_surface[new, None] | self.marks_inside)
            self.points = np.vstack([self.points, self.points[ends].mean(axis=1)])
            self.marks = np.vstack([self.marks, marks])
            self.ends = np.vstack([self.ends, ends])
        return middles

    def _add_children(self, parents: Ints, middles: Ints) -> None:
        if len(parents):
            a, b, c = self.cells[parents].T
            self.child[parents] = len(self.cells) + 2 * np.arange(len(parents))
            self.cells = np.vstack([self.cells, np.c_[c, a, middles, b, c, middles].reshape(-1, 3)])
            self.parent = np.r_[self.parent, np.repeat(parents, 2)]
            self.child = np.r_[self.child, np.full(2 * len(parents), -1)]


def _edge_keys(one: Ints, other: Ints) -> Ints:
    return (np.minimum(one, other) << _VERTEX_BITS) | np.maximum(one, other)


@kernel
def _existing_middles(keys: Ints, ends: Ints) -> Ints:
    """The vertex that halves each edge in the sorted `keys`, or −1 if there is none yet."""
    found = np.full(len(keys), -1)
    wanted = np.zeros(len(ends), np.bool_)
    wanted[keys >> _VERTEX_BITS] = True
    for vertex in range(len(ends)):
        if wanted[ends[vertex, 0]]:
            key = (ends[vertex, 0] << _VERTEX_BITS) | ends[vertex, 1]
            place = np.searchsorted(keys, key)
            if place < len(keys) and keys[place] == key:
                found[place] = vertex
    return found


@kernel
def _hand_down(parent: Ints, place: Ints) -> Ints:
    """Give each triangle that has no `place` that of its parent."""
    for triangle in range(len(parent)):
        if place[triangle] < 0 and parent[triangle] >= 0:
            place[triangle] = place[parent[triangle]]
    return place


@kernel
def _interpolate(ends: Ints, known: Floats) -> Floats:
    values = np.empty(len(ends))
    for vertex in range(len(ends)):
        old = vertex < len(known)
        values[vertex] = known[vertex] if old else 0.5 * (values[ends[vertex, 0]] + values[ends[vertex, 1]])
    return values
