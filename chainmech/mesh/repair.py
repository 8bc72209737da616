"""Turn what a file holds into a valid mesh of one kind of linear cell, or refuse it with the reason."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.base.errors import InputError
from chainmech.mesh.connectivity import components
from chainmech.mesh.formats.cell_sets import Lineage
from chainmech.mesh.formats.raw import (
    CORNERS,
    IMPOSSIBLE_COORDINATE,
    SURFACES,
    Block,
    RawMesh,
    dimension_of,
    joined,
)
from chainmech.mesh.limits import check_nodes
from chainmech.mesh.mesh import CELL_TYPES, Mesh, label_rows, place_text
from chainmech.mesh.splitting import repeats, simplices
from chainmech.mesh.touching import ROUNDING, check_touching

# A smaller coordinate is only noise, and a product of three would underflow.
_AS_GOOD_AS_ZERO = 1e-100
# A surface mesh is plane if its depth is below this share of its size. Files keep seven digits or more.
_FLAT = 1e-6
# Nodes are merged only if closer than this share of the shortest side, so that no element is closed up.
_FAR_BELOW_A_SIDE = 1e-3
# Each node is compared with its three nearest neighbours (the first is itself). Larger clusters are still
# joined through their links.
_NEAREST_NEIGHBOURS = [2, 3, 4]
# A corner is flat if its volume is below this share of a cube on its longest edge. The limit is tiny, so
# that a badly shaped but valid cell is accepted.
_SLIVER = 1e-9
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
    lineage: Lineage


def repaired(raw: RawMesh) -> Repaired:
    """The cells of the highest dimension, and the nodes that they use."""
    notes: list[str] = []
    numbers = joined([block.numbers for block in raw.blocks])
    blocks = _corners(raw, notes)
    used = np.unique(joined([block.nodes for block in blocks]))
    check_nodes(len(used), "Coarsen it away from the crack.")
    rows = np.full(len(raw.points), -1)
    rows[used] = np.arange(len(used))
    blocks = [block._replace(nodes=rows[block.nodes]) for block in blocks]
    possible = (abs(raw.points[used]) < IMPOSSIBLE_COORDINATE).all(axis=1)
    if not possible.all():
        place = raw.points[used][~possible][0]
        raise InputError(f"A node is at {place_text(place)}, which is not a place. Export the mesh again.")
    axes = _axes(raw.points[used], blocks[0].kind in SURFACES, notes)
    points = raw.points[used][:, ["xyz".index(axis) for axis in axes]]
    points[abs(points) < _AS_GOOD_AS_ZERO] *= 0
    twin = _joined_pieces(points, blocks, notes)
    rows[used] = twin
    blocks = [block._replace(nodes=twin[block.nodes]) for block in blocks]
    (kind, cells, parents), lineage = _one_kind(blocks, points, numbers, notes)
    sets = {
        name: np.isin(np.arange(len(used)), rows[nodes]) for name, nodes in (raw.sets | raw.inferred).items()
    }
    mesh = Mesh(points, cells, kind, sets).compacted().oriented()
    _check_cells(mesh, numbers[parents])
    _check_overlap(mesh, numbers[parents])
    return Repaired(mesh, axes, notes + check_touching(mesh), lineage)


def _corners(raw: RawMesh, notes: list[str]) -> list[Block]:
    """The blocks of the highest dimension, with only their cells' corners, and with rows for numbers."""
    ends = np.cumsum([0, *(len(block.nodes) for block in raw.blocks)])
    blocks = [block._replace(numbers=np.arange(*ends[k : k + 2])) for k, block in enumerate(raw.blocks)]
    dimension = max((dimension_of(block.kind) for block in raw.blocks if len(block.nodes)), default=0)
    blocks = [block for block in blocks if len(block.nodes) and dimension_of(block.kind) == dimension]
    if dimension < 2:
        raise InputError(
            "It has no surface or volume elements that chainmech can use. Mesh it in 2D or 3D; in Gmsh, put "
            "the surface or volume in a physical group too, or its elements are not saved."
        )
    if any(block.nodes.shape[1] > CORNERS[block.kind] for block in blocks):
        notes.append("Only the corners of its higher-order elements are used, so their edges are straight.")
    notes += _notes_on_loose_elements(raw, blocks, dimension)
    return [block._replace(nodes=block.nodes[:, : CORNERS[block.kind]]) for block in blocks]


def _notes_on_loose_elements(raw: RawMesh, cells: list[Block], dimension: int) -> list[str]:
    """Lines and surfaces on the cells only mark boundaries. Any others are lost, so a note says so."""
    used = np.zeros(len(raw.points), bool)
    used[joined([block.nodes for block in cells])] = True
    lower = [block.nodes for block in raw.blocks if dimension_of(block.kind) < dimension]
    if not (count := sum(int((~used[nodes]).any(axis=1).sum()) for nodes in lower)):
        return []
    place = place_text(raw.points[joined([nodes[~used[nodes]] for nodes in lower])[0]])
    return [
        f"{count:,} of its {'line' if dimension == 2 else 'line or surface'} elements have nodes that no "
        f"cell has, as at {place}, and are left out. To hold or load them, embed them in the mesh."
    ]


def _axes(points: Floats, surface: bool, notes: list[str]) -> str:
    """The file's axes that become the mesh's coordinates.

    In a plane of constant x or y, z takes the place of that axis, so that the other one keeps its name.
    """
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
    """Merge nodes that coincide where separate pieces touch. Returns the node that replaces each node.

    Between pieces, such nodes are taken for a forgotten merge. Within one piece they are a cut, and stay.
    """
    twin = np.arange(len(points))
    places, place = np.unique(points, axis=0, return_inverse=True)
    reach = min(ROUNDING * abs(points).max(), _FAR_BELOW_A_SIDE * _shortest_side(points, blocks))
    gaps, nearest = KDTree(places).query(places, k=_NEAREST_NEIGHBOURS, distance_upper_bound=reach)
    close = np.isfinite(gaps)
    place = components(len(places), np.c_[np.nonzero(close)[0], nearest[close]])[place.ravel()]
    if place.max() + 1 == len(points):
        return twin
    links = [np.c_[np.repeat(b.nodes[:, 0], b.nodes.shape[1]), b.nodes.ravel()] for b in blocks]
    piece = components(len(points), np.vstack(links))
    first = np.unique(place, return_index=True)[1][place]  # the first node at each node's place
    if (across := np.isin(place, place[piece != piece[first]])).any():
        twin[across] = first[across]
        count = (twin != np.arange(len(points))).sum()
        notes.append(f"Separate pieces touch, and are joined by merging {count:,} nodes.")
    if (slit := twin != first).any():
        notes.append(
            f"{slit.sum():,} of its nodes lie on others, as at {place_text(points[slit][0])}, and are taken "
            "for a cut. If none is meant, merge them."
        )
    return twin


def _shortest_side(points: Floats, blocks: list[Block]) -> float:
    """The least distance between two corners that follow each other in a cell, unless they coincide."""
    pairs = (pair for block in blocks for pair in pairwise(block.nodes.T))
    lengths = (np.linalg.norm(points[one] - points[other], axis=1) for one, other in pairs)
    return min(float(some.min(where=some > 0, initial=np.inf)) for some in lengths)


def _one_kind(blocks: list[Block], points: Floats, numbers: Ints, notes: list[str]) -> tuple[Block, Lineage]:
    """All the cells in one block. If they cannot be used as they are, all are split into simplices.

    `numbers` are the file's own for each row, for messages.
    """
    kinds = sorted({block.kind for block in blocks})
    merged, kept = [], np.arange(len(numbers))
    for kind in kinds:
        alike = [block for block in blocks if block.kind == kind]
        distinct, places = _distinct(alike)
        kept[joined([block.numbers for block in alike])] = distinct.numbers[places]
        merged.append(distinct)
    if len(kinds) > 1:
        reason = f"It mixes {' and '.join(kinds)} cells"
    elif kinds[0] not in CELL_TYPES:
        reason = f"It has {kinds[0]} cells"
    elif kinds[0] == "quad" and not _convex(_volumes(points, merged[0].nodes, "quad")).all():
        reason = "Some of its quadrilaterals are not convex"
    elif kinds[0] == "hexahedron" and repeats(merged[0].nodes).any():
        reason = "Some of its hexahedra are collapsed"
    else:
        return merged[0], Lineage(kept, merged[0].numbers, np.arange(len(merged[0].nodes)))
    notes.append(f"{reason}, so all are split into {'triangles' if kinds[0] in SURFACES else 'tetrahedra'}.")
    for block in (block for block in merged if block.kind == "quad"):
        volumes = _volumes(points, block.nodes, "quad")
        # A quadrilateral that crosses itself turns left at two corners and right at the other two.
        twisted = ((volumes > _SLIVER).sum(axis=1) == 2) & ((volumes < -_SLIVER).sum(axis=1) == 2)
        if twisted.any():
            number = numbers[block.numbers[twisted][0]]
            raise InputError(f"Element {number} crosses itself. List its corners in turn.")
    pieces = [simplices(block, points) for block in merged]
    cells, places = _distinct(pieces)
    if not len(cells.nodes):
        raise InputError("Its elements all have no size. Export the mesh again.")
    return cells, Lineage(kept, joined([block.numbers for block in pieces]), places)


def _distinct(blocks: list[Block]) -> tuple[Block, Ints]:
    """The blocks' cells without repeats, and the place among those of each of the given cells.

    Gmsh's older format writes a cell once for each group it is in.
    """
    nodes = np.vstack([block.nodes for block in blocks])
    numbers = joined([block.numbers for block in blocks])
    _, first, labels = np.unique(np.sort(nodes, axis=1), axis=0, return_index=True, return_inverse=True)
    kept = np.sort(first)
    return Block(blocks[0].kind, nodes[kept], numbers[kept]), np.searchsorted(kept, first)[labels.ravel()]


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
            f"Element {numbers[bad][0]}, at {place_text(mesh.centres[bad][0])}, {fault}{others}. {_REMESH}"
        )


def _check_overlap(mesh: Mesh, numbers: Ints) -> None:
    """Refuse two cells that lie on the same side of a facet.

    Right-handed cells on opposite sides list the facet's nodes in opposite senses, so no sense may repeat.
    """
    facets = mesh.cells[:, CELL_TYPES[mesh.kind].facets]
    nodes = facets.reshape(-1, facets.shape[2])
    lowest = nodes.argmin(axis=1)
    rows = np.arange(len(nodes))
    size = nodes.shape[1]
    sense = lowest == 0 if size == 2 else nodes[rows, (lowest + 1) % size] < nodes[rows, lowest - 1]
    sides = 2 * label_rows(np.sort(nodes, axis=1)) + sense
    order = np.argsort(sides, kind="stable")
    if len(clashes := np.flatnonzero(np.diff(sides[order]) == 0)):
        one, other = order[clashes[0] : clashes[0] + 2] // facets.shape[1]
        place = place_text(mesh.centres[one])
        raise InputError(f"Elements {numbers[one]} and {numbers[other]} overlap, at {place}. {_REMESH}")
