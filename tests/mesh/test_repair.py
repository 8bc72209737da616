"""Untidy meshes give the tidy answer, and unsound ones are refused."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmech as cm
from chainmech.mesh.formats.raw import Block, RawMesh
from chainmech.mesh.repair import repaired

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
CUBE = [(x, y, z) for z in (0, 1) for x, y in SQUARE]


def repair(points, **cells):
    points = np.array(points, float)
    blocks = [Block(kind, np.array(rows), 1 + np.arange(len(rows))) for kind, rows in cells.items()]
    return repaired(
        RawMesh(points=np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), blocks=blocks, sets={})
    )


@pytest.mark.parametrize("turn", range(4))
def test_a_dart_is_split_inside_itself(turn):
    mesh, _, notes, _ = repair([(0, 0), (1, 5), (0, 4), (-1, 5)], quad=[np.roll(range(4), turn)])
    assert mesh.corner_volumes.tolist() == pytest.approx([4, 4]) and "not convex" in notes[0]


def test_collapsed_cells_become_simplices():
    assert repair(SQUARE, quad=[[0, 1, 2, 2]]).mesh.corner_volumes.tolist() == [1]
    assert repair(CUBE, hexahedron=[[0, 1, 2, 2, 4, 5, 6, 6]]).mesh.corner_volumes.sum() == pytest.approx(3)


def test_a_repeated_cell_counts_once():
    assert len(repair(SQUARE, triangle=[[0, 1, 2], [0, 2, 3], [2, 1, 0]]).mesh.cells) == 2


@settings(max_examples=25)
@given(order=st.permutations(range(9)))
def test_a_roof_fits_its_house_however_they_are_numbered(order):
    points, new = np.array([*CUBE, (0.5, 0.5, 2)])[np.argsort(order)], np.array(order)
    mesh = repair(points, hexahedron=[new[:8]], pyramid=[new[4:]]).mesh
    assert mesh.corner_volumes.sum() / 6 == pytest.approx(4 / 3)
    assert mesh.exterior.sum() == 5 * 2 + 4


def test_a_slit_stays_open():
    fan = [[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5]]
    mesh, _, notes, _ = repair([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1), (1, 0)], triangle=fan)
    assert len(mesh.points) == 6 and "taken for a cut" in notes[0]


def test_a_hanging_node_is_refused():
    with pytest.raises(cm.InputError, match=r"hanging nodes, as at \(0.25, 0.25\)"):
        repair([*SQUARE, (0.5, 0.5)], triangle=[[0, 1, 2], [0, 4, 3], [4, 2, 3]])


@pytest.mark.parametrize(
    ("points", "cells", "message"),
    [
        ([*SQUARE, (2, 0)], {"triangle": [[0, 1, 2], [0, 1, 4]]}, r"Element 2, at \(1, 0\), has no area"),
        (SQUARE, {"triangle": [[0, 1, 2], [0, 1, 3]]}, "Elements 1 and 2 overlap"),
        (SQUARE, {"quad": [[0, 1, 3, 2]]}, "crosses itself"),
        (CUBE, {"tetra": [[0, 1, 2, 3]]}, "has no volume"),
        (CUBE, {"tetra": [[0, 1, 2, 4], [0, 1, 2, 5]]}, "overlap"),
        (CUBE, {"hexahedron": [[0, 1, 2, 3, 4, 5, 7, 6]]}, "twisted"),
        (CUBE, {"triangle": [[0, 1, 7]]}, "do not lie in a plane"),
    ],
)
def test_unsound_meshes(points, cells, message):
    with pytest.raises(cm.InputError, match=message):
        repair(points, **cells)


@pytest.mark.parametrize(("plane", "across", "along"), ["zxy", "yxz", "yxy", "xzy", "xxy"])
def test_an_untidy_strip_in_any_plane_is_the_material_point(tmp_path, plane, across, along):
    """Nodes are out of order, one is unused, a cell is reversed, and the cells are of two kinds."""
    flat = {7: (0, 0), 3: (2, 0), 50: (2, 1), 4: (0, 2), 5: (2, 3), 9: (0, 3), 8: (99, 99)}
    line = {"z": "{0}, {1}, {2}, 5", "y": "{0}, {1}, 5, {2}", "x": "{0}, 5, {2}, {1}"}[plane]
    nodes = "\n".join(line.format(number, *place) for number, place in flat.items())
    cells = "*element, type=cps4\n1, 4, 50, 3, 7\n*element, type=cps3\n2, 4, 50, 5\n3, 4, 9, 5"
    (tmp_path / "strip.inp").write_text(f"*node\n{nodes}\n{cells}\n*nset, nset=Top\n5, 9\n*nset, nset=pin\n7")
    boundaries = [
        cm.Boundary(name="ZMIN" if plane == "y" else "ymin", fix=along),
        cm.Boundary(name="PIN", fix=across),
        cm.Boundary(name="top", grip=along),
    ]
    material = replace(cm.load_material("pdms"), bond_energy=None)
    part = cm.MeshedPart(mesh=tmp_path / "strip.inp", boundaries=boundaries)
    result = cm.simulate(material, part, until=1.5, fields=False)
    assert result.final_stress == pytest.approx(material.response([1.5])["stress"].iloc[0], rel=1e-4)

    with pytest.raises(cm.InputError, match=r"no boundary called 'tip'.*Known: Top, pin"):
        cm.simulate(material, replace(part, boundaries=[cm.Boundary(name="tip", grip="y")]), until=1.5)


def test_a_coordinate_that_would_underflow_is_zero():
    mesh = repair([(1e-320, 1e-320), (1, 1e-320), (1, 1), (1e-320, 1)], quad=[[0, 1, 2, 3]]).mesh
    assert mesh.points.tolist() == [list(point) for point in SQUARE]
    with pytest.raises(cm.InputError, match="no area"):
        repair(1e-200 * np.array(SQUARE[:3]), triangle=[[0, 1, 2]])
