"""From what a file holds to a sound mesh of one kind of linear cell. What cannot be mended is refused."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.base.errors import InputError
from chainmech.mesh.connectivity import components
from chainmech.mesh.formats.raw import CORNERS, SURFACES, Block, RawMesh, joined
from chainmech.mesh.limits import check_nodes
from chainmech.mesh.mesh import CELL_TYPES, Mesh, label_rows
from chainmech.mesh.splitting import repeats, simplices

_FLAT = 1e-6  # of the mesh's size; files keep seven digits or more
_COINCIDENT = 1e-9
_SLIVER = 1e-9  # a corner's volume, over that of a cube on its longest edge
# Each corner, and its neighbours in right-handed order.
_FRAMES = {
    "triangle": [[0, 1, 2]],
    "tetra": [[0, 1, 2, 3]],
    "quad": [[k, (k + 1) % 4, (k + 3) % 4] for k in range(4)],
    "hexahedron": [[k, (k + 1) % 4, (k + 3) % 4, k + 4] for k in range(4)]
    + [[k + 4, (k + 3) % 4 + 4, (k + 1) % 4 + 4, k] for k in range(4)],
}
_REMESH = "Mesh that place again."


class Repaired(NamedTuple):
    """`axes` are the file's names for the mesh's coordinates, such as "xz"."""

    mesh: Mesh
    axes: str
    notes: list[str]


def repaired(raw: RawMesh) -> Repaired:
    """The cells of the highest dimension, and the nodes that they use."""
    notes: list[str] = []
    blocks = _corners(raw, notes)
    used = np.unique(joined([block.nodes for block in blocks]))
    check_nodes(len(used), "Coarsen it away from the crack.")
    rows = np.full(len(raw.points), -1)
    rows[used] = np.arange(len(used))
    blocks = [block._replace(nodes=rows[block.nodes]) for block in blocks]
    if not (abs(raw.points[used]) < 1e30).all():
        place = raw.points[used][~(abs(raw.points[used]) < 1e30).all(axis=1)][0]
        raise InputError(f"A node is at {_place(place)}, which is not a place. Export the mesh again.")
    axes = _axes(raw.points[used], blocks[0].kind in SURFACES, notes)
    points = raw.points[used][:, ["xyz".index(axis) for axis in axes]]
    twin = _joined_pieces(points, blocks, notes)
    rows[used] = twin
    kind, cells, numbers = _one_kind([b._replace(nodes=twin[b.nodes]) for b in blocks], points, notes)
    sets = {name: np.isin(np.arange(len(used)), rows[nodes]) for name, nodes in raw.sets.items()}
    mesh = Mesh(points, cells, kind, sets).compacted().oriented()
    _check_cells(mesh, numbers)
    _check_overlap(mesh, numbers)
    return Repaired(mesh, axes, notes + _hanging(mesh))


def _corners(raw: RawMesh, notes: list[str]) -> list[Block]:
    blocks = [block for block in raw.blocks if len(block.nodes)]
    blocks = [block for block in blocks if block.kind not in SURFACES] or blocks
    if not blocks:
        raise InputError(
            "It has no surface or volume elements that chainmech can use. Mesh it in 2D or 3D; in Gmsh, put "
            "the surface or volume in a physical group too, or its elements are not saved."
        )
    if any(block.nodes.shape[1] > CORNERS[block.kind] for block in blocks):
        notes.append("Only the corners of its higher-order elements are used, so their edges are straight.")
    return [block._replace(nodes=block.nodes[:, : CORNERS[block.kind]]) for block in blocks]


def _axes(points: Floats, surface: bool, notes: list[str]) -> str:
    """z takes the place of the constant coordinate, so that x and y never mean another of the file's axes."""
    if not surface:
        return "xyz"
    extent = np.ptp(points, axis=0)
    if extent.min() > _FLAT * extent.max():
        raise InputError(
            "Its surface elements do not lie in a plane of constant x, y or z. Turn a sheet into the "
            "x–y plane. For a solid, mesh the volume, and in Gmsh put it in a physical group."
        )
    constant = "zyx"[int(extent[::-1].argmin())]
    if constant != "z":
        notes.append(f"It lies in a plane of constant {constant}, so the results call its z {constant}.")
    return "xy".replace(constant, "z")


def _joined_pieces(points: Floats, blocks: list[Block], notes: list[str]) -> Ints:
    """The node that stands for each. Twins within one piece are a slit; between pieces, a missed merge."""
    twin, size = np.arange(len(points)), float(np.ptp(points, axis=0).max())
    places, place = np.unique(points, axis=0, return_inverse=True)
    gaps, nearest = KDTree(places).query(places, k=[2, 3, 4], distance_upper_bound=_COINCIDENT * size)
    close = np.isfinite(gaps)
    place = components(len(places), np.c_[np.nonzero(close)[0], nearest[close]])[place.ravel()]
    if place.max() + 1 == len(points):
        return twin
    links = [np.c_[np.repeat(b.nodes[:, 0], b.nodes.shape[1]), b.nodes.ravel()] for b in blocks]
    piece, first = components(len(points), np.vstack(links)), np.unique(place, return_index=True)[1][place]
    if (across := np.isin(place, place[piece != piece[first]])).any():
        twin[across] = first[across]
        count = (twin != np.arange(len(points))).sum()
        notes.append(f"Separate pieces touch, and are joined by merging {count:,} nodes.")
    if (slit := twin != first).any():
        notes.append(
            f"{slit.sum():,} of its nodes lie on others, as at {_place(points[slit][0])}, and are taken "
            "for a cut. If none is meant, merge them."
        )
    return twin


def _one_kind(blocks: list[Block], points: Floats, notes: list[str]) -> Block:
    """Gmsh's older format writes a cell once for each group that it is in."""
    kinds = sorted({block.kind for block in blocks})
    merged = [_distinct([block for block in blocks if block.kind == kind]) for kind in kinds]
    if len(kinds) > 1:
        reason = f"It mixes {' and '.join(kinds)} cells"
    elif kinds[0] not in CELL_TYPES:
        reason = f"It has {kinds[0]} cells"
    elif kinds[0] == "quad" and not _convex(_volumes(points, merged[0].nodes, "quad")).all():
        reason = "Some of its quadrilaterals are not convex"
    elif kinds[0] == "hexahedron" and repeats(merged[0].nodes).any():
        reason = "Some of its hexahedra are collapsed"
    else:
        return merged[0]
    notes.append(f"{reason}, so all are split into {'triangles' if kinds[0] in SURFACES else 'tetrahedra'}.")
    for block in (block for block in merged if block.kind == "quad"):
        volumes = _volumes(points, block.nodes, "quad")
        if (
            twisted := ((volumes > _SLIVER).sum(axis=1) == 2) & ((volumes < -_SLIVER).sum(axis=1) == 2)
        ).any():
            raise InputError(f"Element {block.numbers[twisted][0]} crosses itself. List its corners in turn.")
    pieces = _distinct([simplices(block, points) for block in merged])
    if not len(pieces.nodes):
        raise InputError("Its elements all have no size. Export the mesh again.")
    return pieces


def _distinct(blocks: list[Block]) -> Block:
    nodes, numbers = np.vstack([block.nodes for block in blocks]), joined([block.numbers for block in blocks])
    first = np.sort(np.unique(np.sort(nodes, axis=1), axis=0, return_index=True)[1])
    return Block(blocks[0].kind, nodes[first], numbers[first])


def _volumes(points: Floats, cells: Ints, kind: str) -> Floats:
    """The signed volume at each corner, over that of a cube on the corner's longest edge."""
    corners = points[cells[:, _FRAMES[kind]]]
    edges = corners[:, :, 1:] - corners[:, :, :1]
    longest = np.linalg.norm(edges, axis=3).max(axis=2)
    return np.linalg.det(edges / np.where(longest > 0, longest, 1.0)[..., None, None])


def _convex(volumes: Floats) -> Bools:
    return (volumes.min(axis=1) > _SLIVER) | (volumes.max(axis=1) < -_SLIVER)


def _check_cells(mesh: Mesh, numbers: Ints) -> None:
    if (bad := ~_convex(_volumes(mesh.points, mesh.cells, mesh.kind))).any():
        fault = {"triangle": "has no area", "tetra": "has no volume"}.get(mesh.kind, "is flat or twisted")
        others = f", like {bad.sum() - 1:,} more" if bad.sum() > 1 else ""
        raise InputError(
            f"Element {numbers[bad][0]}, at {_place(mesh.centres[bad][0])}, {fault}{others}. {_REMESH}"
        )


def _check_overlap(mesh: Mesh, numbers: Ints) -> None:
    """Right-handed cells on either side of a facet list its nodes in opposite senses."""
    facets = mesh.cells[:, CELL_TYPES[mesh.kind].facets]
    nodes = facets.reshape(-1, facets.shape[2])
    lowest, rows, size = nodes.argmin(axis=1), np.arange(len(nodes)), nodes.shape[1]
    sense = lowest == 0 if size == 2 else nodes[rows, (lowest + 1) % size] < nodes[rows, lowest - 1]
    sides = 2 * label_rows(np.sort(nodes, axis=1)) + sense
    order = np.argsort(sides, kind="stable")
    if len(clashes := np.flatnonzero(np.diff(sides[order]) == 0)):
        one, other = order[clashes[0] : clashes[0] + 2] // facets.shape[1]
        raise InputError(
            f"Elements {numbers[one]} and {numbers[other]} overlap, at {_place(mesh.centres[one])}. {_REMESH}"
        )


def _hanging(mesh: Mesh) -> list[str]:
    """A node in the middle of a neighbour's edge is not joined to it."""
    if mesh.dimension == 3:
        return []
    edges = mesh.edges[mesh.exterior]
    nodes, (start, end) = mesh.points[np.unique(edges)], mesh.points[edges.T]
    nearest = nodes[KDTree(nodes).query((start + end) / 2)[1]]
    first, second = (np.linalg.norm(nearest - point, axis=1) for point in (start, end))
    length = np.linalg.norm(end - start, axis=1)
    if not (
        inside := (first + second < length * (1 + 1e-9)) & (np.minimum(first, second) > 1e-3 * length)
    ).any():
        return []
    return [
        f"Elements meet without sharing their nodes, as at {_place(nearest[inside][0])}, which is taken for "
        "a cut. If none is meant, mesh the two sides together."
    ]


def _place(point: Floats) -> str:
    return f"({', '.join(f'{value:.6g}' for value in point)})"
