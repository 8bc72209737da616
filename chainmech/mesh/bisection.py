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


@dataclass
class Forest:
    """A triangle is split across the edge between its first two corners. Parents come before children."""

    points: Floats
    marks: Bools  # vertices × sets
    marks_inside: Bools  # for each set: whether it may spread along inner edges
    ends: Ints  # of the edge that each vertex halves; itself twice for a vertex of the first mesh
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
        """A piecewise linear field from before the forest last grew, on all its vertices."""
        return _interpolate(self.ends, values)

    def inherited(self, known: int) -> Ints:
        """For each triangle, its nearest ancestor among the first `known`, or itself."""
        return self.ancestors(np.arange(known))

    def _bisect(self, chosen: Ints, marked: Bools) -> Ints:
        corners = self.cells[chosen]
        keys, sides, uses = np.unique(_keys(corners, np.roll(corners, -1, 1)), False, True, True)
        sides = sides.reshape(-1, 3)
        cut = np.zeros(len(keys), bool)
        while marked.any():
            cut[sides[marked, 0]] = True
            marked = cut[sides].any(axis=1) & ~cut[sides[:, 0]]
        keys = keys[cut]
        middles = self._middles(keys, uses[cut] == 1)
        for _ in range(2):  # a child's first edge is one of its parent's, and may be cut too
            first = _keys(self.cells[chosen, 0], self.cells[chosen, 1])
            place = np.minimum(np.searchsorted(keys, first), len(keys) - 1)
            split = keys[place] == first
            new = split & (self.child[chosen] < 0)
            self._add_children(chosen[new], middles[place[new]])
            chosen = np.r_[chosen[~split], self.child[chosen[split]], self.child[chosen[split]] + 1]
        return chosen

    def _middles(self, keys: Ints, on_surface: Bools) -> Ints:
        """The vertex at the middle of each edge, made if there is none."""
        middles = _find(keys, self.ends)
        new = middles < 0
        ends = np.c_[keys[new] >> 32, keys[new] & 0xFFFFFFFF]
        middles[new] = len(self.points) + np.arange(len(ends))
        if len(ends):
            marks = self.marks[ends].all(axis=1) & (on_surface[new, None] | self.marks_inside)
            self.points = np.vstack([self.points, self.points[ends].mean(axis=1)])
            self.marks, self.ends = np.vstack([self.marks, marks]), np.vstack([self.ends, ends])
        return middles

    def _add_children(self, parents: Ints, middles: Ints) -> None:
        if len(parents):
            a, b, c = self.cells[parents].T
            self.child[parents] = len(self.cells) + 2 * np.arange(len(parents))
            self.cells = np.vstack([self.cells, np.c_[c, a, middles, b, c, middles].reshape(-1, 3)])
            self.parent = np.r_[self.parent, np.repeat(parents, 2)]
            self.child = np.r_[self.child, np.full(2 * len(parents), -1)]


def _keys(one: Ints, other: Ints) -> Ints:
    return (np.minimum(one, other) << 32) | np.maximum(one, other)


@kernel
def _find(keys: Ints, ends: Ints) -> Ints:
    found, wanted = np.full(len(keys), -1), np.zeros(len(ends), np.bool_)
    wanted[keys >> 32] = True
    for vertex in range(len(ends)):
        if wanted[ends[vertex, 0]]:
            key = (ends[vertex, 0] << 32) | ends[vertex, 1]
            place = np.searchsorted(keys, key)
            if place < len(keys) and keys[place] == key:
                found[place] = vertex
    return found


@kernel
def _hand_down(parent: Ints, place: Ints) -> Ints:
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
