"""Bisection of triangles and tetrahedra, with every simplex ever made kept in a forest.

Meshes drawn from one forest are nested, so fields pass between them without interpolation error. A triangle
is split opposite its newest vertex, which leaves a few shapes however often it is done. A tetrahedron is
split across its longest edge, so that neighbours split their common face alike whatever the first mesh.
scikit-fem's refinement keeps no ancestry.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.base.compiled import kernel
from chainmech.mesh.connectivity import surface_nodes
from chainmech.mesh.mesh import Mesh

# Each bisection shrinks a triangle by √2. Splitting above about the square root of that, relative to the
# wanted size, gives the level that is nearest to it.
SLACK = 1.19

# For each edge of a tetrahedron, an order of its corners that starts with that edge and keeps its handedness.
_EDGE_FIRST = np.array([[0, 1, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3], [0, 3, 1, 2], [1, 3, 2, 0], [2, 3, 0, 1]])
_EQUAL_LENGTH = 1e-9  # edges that differ by less are told apart by their vertices, so the unit plays no part
_SPARE_ROWS = 4096  # the least room for new simplices, which serves most moves of a crack's tip


@dataclass
class Forest:
    """The simplices of a first mesh (the roots) and all their descendants. Those not yet split are leaves.

    A simplex is split across the edge between its first two corners. Parents come before their children.
    """

    points: Floats
    marks: Bools  # vertices × sets: whether the vertex is in the set
    marks_inside: Bools  # for each set: whether it has inner vertices, so that inner edges pass it on too
    ends: Ints  # the ends of the edge that each vertex halves; a vertex of the first mesh has itself twice
    cells: Ints
    parent: Ints  # −1 for a root
    child: Ints  # the first of two, or −1
    regions: Ints  # of the roots; empty if the mesh has none

    @classmethod
    def plant(cls, mesh: Mesh) -> "Forest":
        """The forest whose roots are the cells of `mesh`, each to be split across its longest edge."""
        if mesh.kind == "triangle":
            sides = mesh.points[mesh.edges]
            longest = np.linalg.norm(sides[:, :, 0] - sides[:, :, 1], axis=2).argmax(axis=1)
            cells = np.take_along_axis(mesh.cells, (longest[:, None] + np.arange(3)) % 3, axis=1)
        else:
            cells = mesh.cells.copy()
            _put_longest_first(mesh.points, cells, 0, len(cells))
        nodes = np.arange(len(mesh.points))
        marks = np.array(list(mesh.sets.values()), bool).reshape(-1, len(nodes)).T
        inside = marks[~surface_nodes(cells, len(nodes))].sum(axis=0) > 0
        none = np.full(len(cells), -1)
        points, regions = (
            np.ascontiguousarray(mesh.points),
            none[:0] if mesh.regions is None else mesh.regions,
        )
        return cls(points, marks, inside, np.c_[nodes, nodes], cells, none, none.copy(), regions)

    @property
    def kind(self) -> str:
        return "triangle" if self.points.shape[1] == 2 else "tetra"

    @property
    def leaves(self) -> Ints:
        return np.flatnonzero(self.child < 0)

    def areas(self, simplices: Ints) -> Floats:
        """Their areas or, for tetrahedra, their volumes."""
        return _frame_volumes(self.points, self.cells, simplices) / math.factorial(self.points.shape[1])

    def sizes(self, simplices: Ints) -> Floats:
        """The short side of a square's or a cube's corner of the same area or volume."""
        return _frame_volumes(self.points, self.cells, simplices) ** (1 / self.points.shape[1])

    def centres(self, simplices: Ints) -> Floats:
        return _centres(self.points, self.cells, simplices)

    def regions_of(self, simplices: Ints) -> Ints | None:
        """The `regions` of a mesh of these simplices. Each has its root's, so interfaces stay put."""
        if not len(self.regions):
            return None
        while ((parents := self.parent[simplices]) >= 0).any():
            simplices = np.where(parents < 0, simplices, parents)
        return self.regions[simplices]

    def select(self, too_large: Callable[[Ints], Bools]) -> Ints:
        """The coarsest conforming mesh with no simplex `too_large`.

        The forest grows as needed, in new arrays: a shallow copy that was made before stays as it was.
        """
        known, roots = len(self.points), np.searchsorted(self.parent >= 0, True)
        room, chosen = _Room.around(self), np.arange(roots)
        fresh = chosen
        while len(marked := fresh[too_large(fresh)]):
            while (found := _bisect(room, chosen, marked)) is None:
                room = room.doubled()
            chosen, fresh = found
            vertices, simplices = room.counts
            self.points, self.ends = room.points[:vertices], room.ends[:vertices]
            self.cells, self.parent, self.child = (rows[:simplices] for rows in room[2:5])
        if len(self.points) > known:
            on_surface = surface_nodes(self.cells[chosen], len(self.points))
            self.marks = _inherit_marks(
                self.ends, np.ascontiguousarray(self.marks), self.marks_inside, on_surface
            )
        return chosen

    def ancestors(self, chosen: Ints) -> Ints:
        """For each simplex of the forest, the place in `chosen` of the one that holds it, or −1."""
        place = np.full(len(self.cells), -1)
        place[chosen] = np.arange(len(chosen))
        return _hand_down(self.parent, place)

    def extend_nodal(self, values: Floats) -> Floats:
        """Interpolate nodal `values` linearly to the vertices that have been added since they were made."""
        columns = np.ascontiguousarray(values).reshape(len(values), -1)
        return _interpolate(self.ends, columns).reshape(-1, *values.shape[1:])

    def inherited(self, known: int) -> Ints:
        """For each simplex, its nearest ancestor among the first `known`, or itself."""
        return self.ancestors(np.arange(known))


class _Room(NamedTuple):
    """A forest's arrays with rows to spare, and for each vertex a linked list of the edges cut beside it."""

    points: Floats
    ends: Ints
    cells: Ints
    parent: Ints
    child: Ints
    latest: Ints  # the last middle of an edge whose lower end is this vertex, or −1
    earlier: Ints  # the middle before this one in its list
    used: Bools  # whether the vertex is in the mesh that is being selected
    counts: Ints  # of the vertices and of the simplices

    @classmethod
    def around(cls, forest: Forest) -> "_Room":
        arrays = (forest.points, forest.ends, forest.cells, forest.parent, forest.child)
        lists = (*_middle_lists(forest.ends), np.zeros(len(forest.points), bool))
        counts = np.array([len(forest.points), len(forest.cells)])
        return cls(*(_longer(rows, _SPARE_ROWS) for rows in (*arrays, *lists)), counts)  # type: ignore[call-arg]

    def doubled(self) -> "_Room":
        return _Room(*(_longer(rows, len(rows)) for rows in self[:-1]), self.counts)  # type: ignore[call-arg]


def _longer(rows: np.ndarray, spare: int) -> np.ndarray:
    return np.concatenate([rows, np.zeros((spare, *rows.shape[1:]), rows.dtype)])


@kernel
def _middle_lists(ends: Ints) -> tuple[Ints, Ints]:
    latest, earlier = np.full(len(ends), -1), np.full(len(ends), -1)
    for vertex in range(len(ends)):
        if ends[vertex, 0] != vertex:
            earlier[vertex] = latest[ends[vertex, 0]]
            latest[ends[vertex, 0]] = vertex
    return latest, earlier


@kernel
def _middle(room: _Room, a: int, b: int) -> int:
    """The vertex that halves the edge from `a` to `b`, or −1 if there is none yet."""
    vertex = room.latest[min(a, b)]
    while vertex >= 0 and room.ends[vertex, 1] != max(a, b):
        vertex = room.earlier[vertex]
    return vertex


@kernel
def _bisect(room: _Room, before: Ints, marked: Ints) -> tuple[Ints, Ints] | None:
    """Split the `marked` simplices of the mesh `before`, and others until no node hangs.

    Returns the new mesh and those of its simplices that are new in it, or None if the room has run out.
    """
    cells, child, used = room.cells, room.child, room.used
    wanted, fresh = np.zeros(len(cells), np.bool_), np.zeros(len(cells), np.bool_)
    touched = np.zeros(len(used), np.bool_)  # the ends of the edges that have been cut
    chosen, count, settled = np.empty(len(cells), np.int64), len(before), False
    for k in range(count):
        chosen[k] = before[k]
    for simplex in marked:
        wanted[simplex] = True
    while not settled:
        k, settled = 0, True
        while k < count:
            simplex = chosen[k]
            split = wanted[simplex]
            for i in range(cells.shape[1]):
                for j in range(i):
                    a, b = cells[simplex, i], cells[simplex, j]
                    if not split and touched[a] and touched[b]:
                        middle = _middle(room, a, b)
                        split = middle >= 0 and used[middle]
            if not split:
                k += 1
                continue
            if child[simplex] < 0 and not _add_children(room, simplex):
                return None
            a, b = cells[simplex, 0], cells[simplex, 1]
            used[_middle(room, a, b)] = touched[a] = touched[b] = True
            chosen[k], chosen[count] = child[simplex], child[simplex] + 1
            fresh[chosen[k]] = fresh[chosen[count]] = True
            count, settled = count + 1, False
    return chosen[:count], chosen[:count][fresh[chosen[:count]]]


@kernel
def _add_children(room: _Room, simplex: int) -> bool:
    """Halve a leaf. Returns False if there is no room."""
    cells, vertex, first = room.cells, room.counts[0], room.counts[1]
    if vertex == len(room.points) or first + 2 > len(cells):
        return False
    a, b, c = cells[simplex, 0], cells[simplex, 1], cells[simplex, 2]
    middle = _middle(room, a, b)
    if middle < 0:
        middle, low = vertex, min(a, b)
        for i in range(room.points.shape[1]):
            room.points[middle, i] = 0.5 * (room.points[a, i] + room.points[b, i])
        room.ends[middle, 0], room.ends[middle, 1] = low, max(a, b)
        room.latest[middle], room.earlier[middle] = -1, room.latest[low]
        room.latest[low] = middle
        room.counts[0] += 1
    for new, one, other in ((first, c, a), (first + 1, b, c)):
        cells[new, 0], cells[new, 1], cells[new, 2] = one, other, middle
        room.parent[new], room.child[new] = simplex, -1
    if cells.shape[1] == 4:
        cells[first, 3] = cells[first + 1, 3] = cells[simplex, 3]
        _put_longest_first(room.points, cells, first, first + 2)
    room.child[simplex] = first
    room.counts[1] += 2
    return True


@kernel
def _put_longest_first(points: Floats, cells: Ints, start: int, stop: int) -> None:
    """Reorder the corners of the tetrahedra from `start` to `stop`."""
    for cell in range(start, stop):
        corners = (cells[cell, 0], cells[cell, 1], cells[cell, 2], cells[cell, 3])
        best, greatest = 0, (-math.inf, 0, 0)
        for edge in range(len(_EDGE_FIRST)):
            a, b, square = corners[_EDGE_FIRST[edge, 0]], corners[_EDGE_FIRST[edge, 1]], 0.0
            for i in range(3):
                square += (points[a, i] - points[b, i]) ** 2
            # The older of equal edges goes first. All cells rank two edges alike, as conformity needs.
            rank = (np.floor(math.log(square) / _EQUAL_LENGTH), -max(a, b), -min(a, b))
            if rank > greatest:
                best, greatest = edge, rank
        for k in range(4):
            cells[cell, k] = corners[_EDGE_FIRST[best, k]]


@kernel
def _inherit_marks(ends: Ints, known: Bools, inside: Bools, on_surface: Bools) -> Bools:
    """A new vertex joins the sets that hold both ends of its edge, unless it would leave the surface."""
    marks = np.empty((len(ends), len(inside)), np.bool_)
    for vertex in range(len(ends)):
        for k in range(len(inside)):
            if vertex < len(known):
                marks[vertex, k] = known[vertex, k]
            else:
                between = marks[ends[vertex, 0], k] and marks[ends[vertex, 1], k]
                marks[vertex, k] = between and (on_surface[vertex] or inside[k])
    return marks


@kernel
def _frame_volumes(points: Floats, cells: Ints, simplices: Ints) -> Floats:
    """The determinant of the edges from each simplex's first corner."""
    volumes, e = np.empty(len(simplices)), np.zeros((3, 3))
    e[2, 2] = 1.0
    for k in range(len(simplices)):
        for i in range(points.shape[1]):
            for j in range(points.shape[1]):
                e[i, j] = points[cells[simplices[k], i + 1], j] - points[cells[simplices[k], 0], j]
        volumes[k] = (
            e[2, 0] * (e[0, 1] * e[1, 2] - e[0, 2] * e[1, 1])
            + e[2, 1] * (e[0, 2] * e[1, 0] - e[0, 0] * e[1, 2])
            + e[2, 2] * (e[0, 0] * e[1, 1] - e[0, 1] * e[1, 0])
        )
    return volumes


@kernel
def _centres(points: Floats, cells: Ints, simplices: Ints) -> Floats:
    centres = np.zeros((len(simplices), points.shape[1]))
    for k in range(len(simplices)):
        for i in range(points.shape[1]):
            for corner in range(cells.shape[1]):
                centres[k, i] += points[cells[simplices[k], corner], i]
            centres[k, i] /= cells.shape[1]
    return centres


@kernel
def _hand_down(parent: Ints, place: Ints) -> Ints:
    """Give each simplex that has no `place` that of its parent."""
    for simplex in range(len(parent)):
        if place[simplex] < 0 and parent[simplex] >= 0:
            place[simplex] = place[parent[simplex]]
    return place


@kernel
def _interpolate(ends: Ints, known: Floats) -> Floats:
    values = np.empty((len(ends), known.shape[1]))
    for vertex in range(len(ends)):
        for k in range(known.shape[1]):
            if vertex < len(known):
                values[vertex, k] = known[vertex, k]
            else:
                values[vertex, k] = 0.5 * (values[ends[vertex, 0], k] + values[ends[vertex, 1], k])
    return values
