"""Tell a cut from cells that were meant to be joined, but meet at unmatched nodes.

No force passes between such cells except at the nodes that they happen to share, so they are refused.
"""

import numpy as np

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.base.errors import InputError
from chainmech.mesh.connectivity import components
from chainmech.mesh.mesh import CELL_TYPES, Mesh, label_rows, place_text
from chainmech.mesh.proximity import Facing, Skin, facing, point_in_another_piece

# Facets touch if their gap is below this share of the smaller one. That is above a file's rounding, and far
# below any clearance that such elements could resolve.
_TOUCHING = 1e-3
# Nodes closer than this share of the largest coordinate are at one place, since files keep seven digits.
ROUNDING = 1e-6
_FUSE = (
    "Mesh them as one, so that they share their nodes: in Gmsh with BooleanFragments, in Abaqus/CAE by "
    "merging the instances' geometry. If one is a grip or a platen, leave it out and give a boundary instead."
)


def check_touching(mesh: Mesh) -> list[str]:
    """Refuse cells that touch without being joined, unless they are the faces of a cut. Returns notes."""
    skin, piece = Skin(mesh), _pieces(mesh)
    pairs = facing(skin)
    tolerance = _TOUCHING * np.minimum(skin.sizes[pairs.facet], skin.sizes[pairs.other])
    touch = abs(pairs.gap) <= tolerance
    shared = (skin.nodes[pairs.facet][:, :, None] == skin.nodes[pairs.other][:, None]).any(axis=2)
    apart = piece[skin.cells[pairs.facet]] != piece[skin.cells[pairs.other]]
    # On a curved face the facets of two pieces part a little between the nodes that they share.
    if (unjoined := apart & (touch | shared.any(axis=1))).any():
        place = _place(skin, pairs, unjoined)
        raise InputError(f"Pieces touch at unmatched or hanging nodes, as at {place}. {_FUSE}")
    if (point := point_in_another_piece(skin, piece)) is not None:
        place = place_text(point)
        raise InputError(f"Pieces overlap, or touch at unmatched nodes, as at {place}. {_FUSE}")
    # A facet that lies behind another and shares no node with it is only the far side of a thin wall.
    kept = ~apart & (touch | (pairs.gap > 0) | shared.any(axis=1))
    if not kept.any():
        return []
    return _check_seams(
        skin, Facing(*(row[kept] for row in pairs)), touch[kept], shared[kept], tolerance[kept]
    )


def _check_seams(skin: Skin, pairs: Facing, touch: Bools, shared: Bools, tolerance: Floats) -> list[str]:
    """Judge each seam: a connected stretch over which one piece faces itself.

    Unlike sides that are pinned together at single nodes were meant to be joined. Failing that, it is a cut
    if it has two nodes in one place. Otherwise it has hanging nodes if its sides touch all over, or if they
    share every corner of some facet. What is left is a narrow notch.
    """
    one, other = skin.nodes[pairs.facet], skin.nodes[pairs.other]
    links = np.c_[np.repeat(one[:, 0], 2 * one.shape[1]), np.c_[one, other].ravel()]
    seam = components(len(skin.mesh.points), links)[one[:, 0]]

    def on_seam_with(marked: Bools) -> Bools:
        return np.isin(seam, seam[marked])

    distances = np.linalg.norm(
        skin.corners[pairs.facet][:, :, None] - skin.corners[pairs.other][:, None], axis=3
    )
    together = distances <= tolerance[:, None, None]
    cut = on_seam_with((together & (one[:, :, None] != other[:, None])).any(axis=(1, 2)))
    probe = pairs.facet * skin.probes.shape[1] + pairs.probe
    opens = on_seam_with(~np.isin(probe, probe[touch]))
    corners_shared = np.zeros(skin.nodes.shape, bool)
    np.logical_or.at(corners_shared, pairs.facet, shared)
    twins = (together & (distances <= ROUNDING * abs(skin.mesh.points).max())).any(axis=2).all(axis=1)
    unlike = ~np.isin(pairs.facet, pairs.facet[twins])
    pins = _pins(skin.mesh, one[shared])
    stitched = np.isin(seam, seam[np.isin(one, pins).any(axis=1)]) & on_seam_with(unlike)
    if (hanging := stitched | (~cut & (~opens | corners_shared[pairs.facet].all(axis=1)))).any():
        raise InputError(
            f"Elements meet at unmatched or hanging nodes, as at {_place(skin, pairs, hanging)}. Mesh it so "
            "that neighbours share whole sides: in Gmsh, join solids with BooleanFragments. If a crack is "
            "meant there, give its two faces their own nodes in the same places."
        )
    notes = []
    if (unmatched := touch & (pairs.probe == 0) & unlike).any():
        notes.append(
            f"Elements meet without sharing their nodes, as at {_place(skin, pairs, unmatched)}, which is "
            "taken for a cut. If none is meant, mesh the two sides together."
        )
    if len(pins):
        notes.append(
            f"A cut is held shut at {place_text(skin.mesh.points[pins[0]])}, where its faces share a node. "
            "If it should open there, give each face its own."
        )
    return notes


def _pins(mesh: Mesh, nodes: Ints) -> Ints:
    """Those of the `nodes` whose cells are not all joined through facets, as they are round a crack's tip."""
    cells = mesh.cells[np.isin(mesh.cells, nodes).any(axis=1)]
    if not len(cells):
        return nodes
    # Corners are linked where they are the same node of the same facet. Each group is a fan of cells.
    corners = np.arange(cells.size).reshape(cells.shape)[:, CELL_TYPES[mesh.kind].facets].ravel()
    facets = _facet_labels(cells, mesh.kind)
    labels = label_rows(np.c_[np.repeat(facets, len(corners) // len(facets)), cells.ravel()[corners]])
    fan = _joined_by(labels, corners, cells.size)
    fans = np.bincount(cells.ravel()[np.unique(fan, return_index=True)[1]])
    return nodes[fans[nodes] > 1]


def _pieces(mesh: Mesh) -> Ints:
    """A label for each cell, the same for those that are joined through whole facets."""
    labels = _facet_labels(mesh.cells, mesh.kind)
    cells = np.arange(len(labels)) // len(CELL_TYPES[mesh.kind].facets)
    return _joined_by(labels, cells, len(mesh.cells))


def _facet_labels(cells: Ints, kind: str) -> Ints:
    """A label for each facet of each cell in turn, the same for those that have the same nodes."""
    facets = cells[:, CELL_TYPES[kind].facets]
    return label_rows(np.sort(facets.reshape(-1, facets.shape[2]), axis=1))


def _joined_by(labels: Ints, owners: Ints, count: int) -> Ints:
    """A group for each of `count` things. Those that are `owners` of the same label are in one group."""
    one_owner = np.empty(labels.max() + 1, np.int64)
    one_owner[labels] = owners
    return components(count, np.c_[owners, one_owner[labels]])


def _place(skin: Skin, pairs: Facing, marked: Bools) -> str:
    """The centre of the smallest of the marked facets."""
    facets = pairs.facet[marked]
    return place_text(skin.probes[facets[skin.sizes[facets].argmin()], 0])
