"""Cells that touch are joined, or are the faces of a cut, or are refused."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import chainmech as cm
from chainmech.mesh.formats.raw import Block, RawMesh
from chainmech.mesh.mesh import Mesh
from chainmech.mesh.repair import repaired
from tests.fem.parts import block

KINDS = ["triangle", "quad", "tetra", "hexahedron"]


def together(*meshes, merged=lambda points: np.zeros(len(points), bool), seed=None):
    """The meshes as one file, whose nodes are `merged` in places. A seed turns and rounds it."""
    points = np.vstack([mesh.points for mesh in meshes])
    starts = np.cumsum([0, *(len(mesh.points) for mesh in meshes)])
    _, first, place = np.unique(points.round(9) + 0.0, axis=0, return_index=True, return_inverse=True)
    twin = np.where(merged(points), first[place.ravel()], np.arange(len(points)))
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    if seed is not None:
        random = np.random.default_rng(seed)
        turn = random.normal(size=3) * ([1, 1, 1] if meshes[0].dimension == 3 else [0, 0, 1])
        points = Rotation.from_rotvec(turn).apply(points) * (1 + random.uniform(-1e-7, 1e-7, points.shape))
    cells = [twin[mesh.cells + start] for mesh, start in zip(meshes, starts, strict=False)]
    blocks = [Block(mesh.kind, own, np.arange(len(own))) for mesh, own in zip(meshes, cells, strict=True)]
    return repaired(RawMesh(points=points, blocks=blocks, sets={}))


def everywhere(points):
    return np.ones(len(points), bool)


def layer(kind, level, across, gap=0.0):
    return block(kind, x=(0, 1, across), y=(level + gap, level + 1, 2), z=(0, 1, across))


def spaced(kind, level, xs):
    """A layer whose nodes lie at `xs`."""
    mesh = block(kind, x=(0, len(xs) - 1, len(xs) - 1), y=(level, level + 1, 2))
    mesh.points[:, 0] = np.array(xs)[mesh.points[:, 0].round().astype(int)]
    return mesh


def arc(kind, radii, cells):
    mesh = block(kind, x=(*radii, 2), y=(0, 2, cells))
    radius, angle = mesh.points.T[:2].copy()
    mesh.points[:, 0], mesh.points[:, 1] = radius * np.cos(angle), radius * np.sin(angle)
    return mesh


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_layers_are_joined_if_their_nodes_match_and_refused_if_not(kind, seed):
    lower, upper = np.random.default_rng(seed).choice(range(1, 7), 2, replace=False)
    mesh, _, notes, _ = together(layer(kind, 0, lower), layer(kind, 1, lower), seed=seed)
    whole = block(kind, x=(0, 1, lower), y=(0, 2, 4), z=(0, 1, lower))
    assert (len(mesh.points), mesh.exterior.sum()) == (len(whole.points), whole.exterior.sum())
    assert len(notes) == 1 and "joined" in notes[0]
    for options in ({}, {"merged": everywhere}):
        with pytest.raises(cm.InputError, match="unmatched"):
            together(layer(kind, 0, lower), layer(kind, 1, upper), seed=seed, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_a_small_piece_on_or_in_a_large_one(kind):
    for y, message in (((1, 1.1, 1), "touch"), ((0.9, 1.1, 1), "overlap"), ((0.6, 0.7, 1), "overlap")):
        with pytest.raises(cm.InputError, match=f"Pieces {message}"):
            together(layer(kind, 0, 1), block(kind, x=(0.1, 0.2, 1), y=y, z=(0.6, 0.7, 1)))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cells", [(4, 8), (8, 4), (5, 7), (20, 3)])
def test_pieces_that_meet_on_a_curve(kind, cells):
    with pytest.raises(cm.InputError, match="unmatched"):
        together(arc(kind, (1, 2), cells[0]), arc(kind, (2, 3), cells[1]))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("xs", [(0, 1, 1.5, 2, 3, 4), (0, 1, 2.5, 3, 4)], ids=["hanging", "shifted"])
def test_unmatched_nodes_inside_one_piece(kind, xs):
    with pytest.raises(cm.InputError, match=r"Elements meet at unmatched or hanging nodes, as at \([12]"):
        together(spaced(kind, 0, range(5)), spaced(kind, 1, xs), merged=everywhere)


def test_a_hanging_node_that_lies_off_its_edge():
    upper = spaced("quad", 1, (0, 1, 1.5, 2, 3))
    upper.points[(upper.points == [1.5, 1]).all(axis=1), 1] += 0.05
    with pytest.raises(cm.InputError, match="hanging"):
        together(spaced("quad", 0, range(4)), upper, merged=everywhere)


def test_tetrahedra_whose_diagonals_cross():
    upper = layer("tetra", 1, 2)
    with pytest.raises(cm.InputError, match="unmatched"):
        together(layer("tetra", 0, 2), Mesh(upper.points * [-1, 1, 1] + [1, 0, 0], upper.cells, "tetra"))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [None, 0, 1])
@pytest.mark.parametrize("joined", [lambda p: p[:, 0] >= 2, lambda p: p[:, 0] != 2], ids=["edge", "centre"])
def test_a_crack_stays_open(kind, seed, joined):
    halves = [spaced(kind, level, range(5)) for level in (0, 1)]
    mesh, _, notes, _ = together(*halves, merged=joined, seed=seed)
    merged = (joined(halves[0].points) & (halves[0].points[:, 1] == 1)).sum()
    assert len(mesh.points) == 2 * len(halves[0].points) - merged
    assert len(notes) == 1 and "taken for a cut" in notes[0]


@pytest.mark.parametrize("kind", KINDS)
def test_an_edge_crack_may_have_unlike_faces(kind):
    halves = spaced(kind, 0, range(5)), spaced(kind, 1, (0, 0.7, 1.4, 2, 3, 4))
    assert "without sharing their nodes" in together(*halves, merged=lambda p: p[:, 0] >= 2).notes[1]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", [{}, {"merged": everywhere}], ids=["separate", "merged"])
def test_layers_that_match_in_part_are_not_taken_for_a_cut(kind, options):
    """A mesher gives this to two solids that were not fused: some nodes agree, and one all but does."""
    halves = spaced(kind, 0, range(6)), spaced(kind, 1, (0, 1.0001, 2.4, 3, 4, 5))
    with pytest.raises(cm.InputError, match=r"unmatched.*BooleanFragments"):
        together(*halves, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_nodes_that_all_but_match_are_named(kind):
    halves = spaced(kind, 0, range(5)), spaced(kind, 1, (0, 1, 2.0001, 3, 4))
    assert "without sharing their nodes" in together(*halves).notes[1]


@pytest.mark.parametrize("kind", KINDS)
def test_a_crack_that_is_shut_at_its_mouth_is_named(kind):
    halves = [spaced(kind, level, range(5)) for level in (0, 1)]
    assert "held shut at (0, 1" in together(*halves, merged=lambda p: p[:, 0] != 1).notes[1]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("slope", [0.01, 0.03, 0.3])
def test_a_sharp_notch_is_no_fault(kind, slope):
    upper = spaced(kind, 1, (0, 0.7, 1.4, 2, 3, 4))
    x, y = upper.points.T[:2]
    upper.points[:, 1] += slope * np.maximum(2 - x, 0) * (2 - y)
    assert together(spaced(kind, 0, range(5)), upper, merged=everywhere).notes == []


@pytest.mark.parametrize("kind", KINDS)
def test_thin_sheets_close_together_are_no_fault(kind):
    sheets = [block(kind, x=(0, 1, cells), y=(y, y + 0.01, 1)) for cells, y in ((2, 0), (3, 0.02))]
    assert together(*sheets).notes == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(5))
def test_a_porous_block_is_no_fault(kind, seed):
    """Its cells also meet at mere edges and corners, as in a scan of a foam."""
    full = block(kind, x=(0, 1, 5), y=(0, 1, 5), z=(0, 1, 5), wobble=0.1)
    kept = np.random.default_rng(seed).random(len(full.cells)) < 0.5
    assert together(Mesh(full.points, full.cells[kept], kind)).notes == []
