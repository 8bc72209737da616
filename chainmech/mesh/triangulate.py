"""Graded triangles in an outline: a lattice of right triangles inside, joined to the edge by Delaunay's rule.

Right triangles have no obtuse angle, which keeps the lumped damage equation monotone where the crack runs.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pythoncdt as cdt
from scipy.spatial import KDTree

from chainmech.base.arrays import Floats
from chainmech.mesh.forest.bisection import SLACK, Forest
from chainmech.mesh.mesh import Mesh
from chainmech.mesh.sizing import Sizing

Point = tuple[float, float]

# A lattice node is kept only if it is this many element sizes from the outline. A nearer one makes a sliver.
_CLEARANCE = 0.5
# Points are rounded to a grid at least 2¹² times finer than the shortest edge of the outline. That is coarse
# enough to remove rounding errors, and too fine to change the shape of a triangle.
_GRID_BITS = 12
# The elements along a side are counted by integrating 1/size. The integral starts from this many points.
_FIRST_SAMPLES = 17
# Its intervals are halved until each is shorter than this many elements, so that it sees the size change.
_LONGEST_INTERVAL = 0.5
# The distance to the outline is measured to this many of its edges, those with the nearest middles. One is
# not enough, because the nearest edge need not have the nearest middle where lengths differ.
_NEAREST_EDGES = 6


class Side(NamedTuple):
    """A side of an outline, from `start` to the next side's start: straight, or an arc about `centre`."""

    start: Point
    name: str = ""
    centre: Point | None = None


def triangulate(outline: Sequence[Side], sizing: Sizing, origin: Point, unit: float, turn: float) -> Mesh:
    """Fill the `outline` with triangles. The nodes of each named side become a set.

    origin  a node of the lattice
    unit    a spacing that the lattice can have exactly; its other spacings differ by powers of √2
    turn    the angle, in radians, that an edge along an arc is not meant to exceed
    """
    corners = np.array([side.start for side in outline])
    lattice = _lattice(corners.min(axis=0), corners.max(axis=0), sizing, np.array(origin), unit)
    ends = np.roll(corners, -1, axis=0)
    pieces = [_sample(side, end, sizing, lattice, turn) for side, end in zip(outline, ends, strict=True)]
    edge = np.vstack(pieces)
    inside = lattice[_clearance(lattice, edge) > _CLEARANCE * sizing(lattice)]
    points = np.vstack([edge, inside])
    sets: dict[str, np.ndarray] = {}
    first = 0
    for side, piece in zip(outline, pieces, strict=True):
        if side.name:
            marks = sets.setdefault(side.name, np.zeros(len(points), bool))
            marks[np.arange(first, first + len(piece) + 1) % len(edge)] = True
        first += len(piece)
    shortest = np.linalg.norm(edge - np.roll(edge, 1, axis=0), axis=1).min()
    grid = unit * 2.0 ** (math.floor(math.log2(min(shortest / unit, 1))) - _GRID_BITS)
    # The corners of a lattice square lie on one circle, so rounding would pick its diagonal. On a grid of
    # whole numbers the choice is the same in any unit of length.
    cells = _delaunay(np.round(points / grid), len(edge))
    return Mesh(points, cells, "triangle", sets).compacted().oriented()


def _lattice(low: Floats, high: Floats, sizing: Sizing, origin: Floats, unit: float) -> Floats:
    """The nodes of a square grid over the box from `low` to `high`, bisected down to the wanted sizes."""
    step = unit * 2.0 ** math.ceil(math.log2(sizing.largest / unit))
    first, last = np.floor((low - origin) / step), np.ceil((high - origin) / step)
    i, j = np.meshgrid(*(np.arange(a, b + 1) for a, b in zip(first, last, strict=True)), indexing="ij")
    index = np.arange(i.size).reshape(i.shape)
    a, b, c, d = (part.ravel() for part in (index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]))
    rising = ((i + j)[:-1, :-1].ravel() % 2 == 0)[:, None]
    cells = np.reshape(np.where(rising, np.c_[a, b, c, a, c, d], np.c_[a, b, d, b, c, d]), (-1, 3))
    forest = Forest.plant(Mesh(origin + step * np.c_[i.ravel(), j.ravel()], cells, "triangle"))
    forest.select(lambda some: forest.sizes(some) > SLACK * sizing(forest.centres(some)))
    return forest.points


def _sample(side: Side, end: Floats, sizing: Sizing, lattice: Floats, turn: float) -> Floats:
    """Nodes along a side, without its end."""
    start = np.array(side.start)
    if side.centre is None and start[1] == end[1] == 0:  # the crack's path lies on a line of the lattice
        on_line = lattice[lattice[:, 1] == 0]
        along = (on_line[:, 0] - start[0]) * np.sign(end[0] - start[0])
        clear = np.minimum(along, abs(end[0] - start[0]) - along) > _CLEARANCE * sizing(on_line)
        return np.vstack([start, on_line[clear][np.argsort(along[clear])]])

    def place(fraction: Floats) -> Floats:
        if side.centre is None:
            return start + fraction[:, None] * (end - start)
        arm, last = complex(*(start - side.centre)), complex(*(end - side.centre))
        turned = arm * np.exp(1j * np.angle(last / arm) * fraction)
        return np.c_[turned.real, turned.imag] + side.centre

    longest = math.inf if side.centre is None else turn * math.dist(start, side.centre)
    fraction = np.linspace(0, 1, _FIRST_SAMPLES)
    while True:
        middle = 0.5 * (fraction[1:] + fraction[:-1])
        lengths = np.linalg.norm(np.diff(place(fraction), axis=0), axis=1)
        elements = lengths / np.minimum(sizing(place(middle)), longest)
        if elements.max() < _LONGEST_INTERVAL:
            break
        fraction = np.sort(np.r_[fraction, middle[elements >= _LONGEST_INTERVAL]])
    count = np.r_[0, np.cumsum(elements)]
    wanted = np.linspace(0, count[-1], max(round(count[-1]), 1), endpoint=False)
    return np.vstack([start, place(np.interp(wanted[1:], count, fraction))])


def _clearance(points: Floats, edge: Floats) -> Floats:
    """The distance from each point to the closed polygon `edge`."""
    along = np.roll(edge, -1, axis=0) - edge
    near = KDTree(edge + 0.5 * along).query(points, k=min(_NEAREST_EDGES, len(edge)))[1]
    offset = points[:, None] - edge[near]
    along = along[near]
    fraction = np.clip((offset * along).sum(axis=2) / (along * along).sum(axis=2), 0, 1)
    return np.linalg.norm(offset - fraction[..., None] * along, axis=2).min(axis=1)


def _delaunay(points: Floats, on_edge: int) -> np.ndarray:
    """The constrained Delaunay triangles inside the polygon of the first `on_edge` points."""
    mesher: Any = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    mesher.insert_vertices(np.ascontiguousarray(points))
    ring = np.arange(on_edge, dtype=np.uintc)
    mesher.insert_edges(np.ascontiguousarray(np.c_[ring, np.roll(ring, -1)]))
    mesher.erase_outer_triangles_and_holes()
    return np.array(mesher.triangles_array()["vertices"], np.int64)
