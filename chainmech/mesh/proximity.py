"""Find where a mesh's surface faces itself across a narrow gap, and where its pieces overlap."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from chainmech.base.arrays import Floats, Ints
from chainmech.mesh.formats.raw import Block
from chainmech.mesh.mesh import CELL_TYPES, Mesh
from chainmech.mesh.splitting import simplices

# Two meshes of one curved face differ by the sag of their facets. With six facets round a circle, that is
# 0.13 of a facet's length, and their normals differ by up to 30°.
_NARROW = 0.15
_OPPOSED = -np.cos(np.radians(31))
# A facet is probed at its centre, and this share of the way there from each corner. The corners themselves
# would not do, since they lie on the neighbouring facets too.
_INSET = 1e-2
_ON_RIM = 1e-9  # a point this far outside a triangle or a cell, over its size, is still in it
_BATCH = 5_000  # facets or cells that are searched at one time, to bound the memory


@dataclass(frozen=True, eq=False)
class Skin:
    """The exterior facets of a mesh of right-handed cells."""

    mesh: Mesh

    @cached_property
    def nodes(self) -> Ints:
        return self.mesh.cells[:, CELL_TYPES[self.mesh.kind].facets][self.mesh.exterior]

    @cached_property
    def cells(self) -> Ints:
        return np.nonzero(self.mesh.exterior)[0]

    @cached_property
    def corners(self) -> Floats:
        return self.mesh.points[self.nodes]

    @cached_property
    def sizes(self) -> Floats:
        """Each facet's longest side."""
        return np.linalg.norm(self.corners - np.roll(self.corners, 1, axis=1), axis=2).max(axis=1)

    @cached_property
    def normals(self) -> Floats:
        """Outward, and of unit length."""
        at = self.corners / self.sizes[:, None, None]
        if self.mesh.dimension == 2:
            normals = (at[:, 1] - at[:, 0])[:, ::-1] * [1, -1]
        else:  # from the diagonals of a quadrilateral, or two sides of a triangle
            normals = np.cross(at[:, 2] - at[:, 0], at[:, -1] - at[:, 1])
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        return normals / np.where(lengths > 0, lengths, 1.0)

    @cached_property
    def probes(self) -> Floats:
        """Points on each facet, its centre first: facets × probes × coordinates."""
        centres = self.corners.mean(axis=1, keepdims=True)
        return np.concatenate([centres, self.corners + _INSET * (centres - self.corners)], axis=1)


class Facing(NamedTuple):
    """In each row, a `probe` of a `facet` lies `gap` in front of the `other` facet; behind, if negative."""

    facet: Ints
    probe: Ints
    other: Ints
    gap: Floats


def facing(skin: Skin) -> Facing:
    """The probes that lie close over a facet that faces the other way."""
    found = [(np.zeros(0, np.int64),) * 3 + (np.zeros(0),)]
    count, dimension = skin.probes.shape[1:]
    radii = np.linalg.norm(skin.corners - skin.probes[:, :1], axis=2).max(axis=1) + _NARROW * skin.sizes
    main_axis = abs(skin.normals).argmax(axis=1)
    # Facets are taken by the axis that they face along, so that the search never meets their own neighbours.
    for axis, sign in product(range(dimension), (1, -1)):
        own = np.flatnonzero((main_axis == axis) & (sign * skin.normals[:, axis] > 0))
        others = np.flatnonzero(sign * skin.normals[:, axis] < 0)
        points = skin.probes[own].reshape(-1, dimension)
        for point, ball in _within(points, skin.probes[others, 0], radii[others]):
            facet, probe, other = own[point // count], point % count, others[ball]
            gap = ((points[point] - skin.probes[other, 0]) * skin.normals[other]).sum(axis=1)
            close = (skin.normals[facet] * skin.normals[other]).sum(axis=1) < _OPPOSED
            close &= (abs(gap) < _NARROW * skin.sizes[other]) & (skin.cells[facet] != skin.cells[other])
            close[close] = _over(skin, other[close], points[point[close]])
            found.append((facet[close], probe[close], other[close], gap[close]))
    return Facing(*map(np.concatenate, zip(*found, strict=True)))


def point_in_another_piece(skin: Skin, piece: Ints) -> Floats | None:
    """A point of one piece's surface that lies in a cell of another. `piece` labels the cells."""
    if not piece.any():
        return None
    mesh = skin.mesh
    _, nodes, cells = simplices(Block(mesh.kind, mesh.cells, np.arange(len(mesh.cells))), mesh.points)
    corners = mesh.points[nodes]
    points = skin.probes.reshape(-1, mesh.dimension)
    owners = np.repeat(piece[skin.cells], skin.probes.shape[1])
    # Any two labels differ in some binary digit, so a few searches cover all pairs of pieces.
    for digit, value in product(range(int(piece.max()).bit_length()), (0, 1)):
        own, foreign = (owners >> digit) & 1 == value, (piece[cells] >> digit) & 1 != value
        if (point := _point_inside(points[own], corners[foreign])) is not None:
            return point
    return None


def _point_inside(points: Floats, corners: Floats) -> Floats | None:
    """One of the `points` that lies in a triangle or a tetrahedron, if any does."""
    near = (corners.max(axis=1) >= points.min(axis=0)) & (corners.min(axis=1) <= points.max(axis=0))
    corners = corners[near.all(axis=1)]
    corners = corners[np.linalg.det((corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1)) != 0]
    centres = corners.mean(axis=1)
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    for point, cell in _within(points, centres, radii):
        frames = (corners[cell, 1:] - corners[cell, :1]).transpose(0, 2, 1)
        shares = np.linalg.solve(frames, (points[point] - corners[cell, 0])[..., None])[..., 0]
        inside = (shares.min(axis=1) > -_ON_RIM) & (shares.sum(axis=1) < 1 + _ON_RIM)
        if inside.any():
            return points[point[inside][0]]
    return None


def _within(points: Floats, centres: Floats, radii: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Batches of pairs of a point and a ball that holds it."""
    tree = KDTree(points)
    for start in range(0, len(centres), _BATCH):
        held = tree.query_ball_point(centres[start : start + _BATCH], radii[start : start + _BATCH])
        balls = np.repeat(start + np.arange(len(held)), [len(some) for some in held])
        yield np.fromiter(chain.from_iterable(held), np.int64, len(balls)), balls


def _over(skin: Skin, facets: Ints, points: Floats) -> np.ndarray:
    """Whether each point lies over its facet, as seen along the facet's normal."""
    offsets = (points[:, None] - skin.corners[facets]) / skin.sizes[facets, None, None]
    sides = (np.roll(skin.corners[facets], -1, axis=1) - skin.corners[facets]) / skin.sizes[
        facets, None, None
    ]
    inward = sides if skin.mesh.dimension == 2 else np.cross(skin.normals[facets, None], sides)
    return ((offsets * inward).sum(axis=2) > -_ON_RIM).all(axis=1)
