"""The ways in which formats other than Abaqus's give groups, and what their files hold besides cells."""

from pathlib import Path

import meshio
import numpy as np
import pytest

import chainmech as cm
from chainmech.mesh.files import read_mesh_file
from chainmech.mesh.formats.others import raw_from_meshio

SEEDS = Path(__file__).parents[1] / "fuzz" / "seeds"
NASTRAN = (SEEDS / "nastran" / "fields.bdf").read_text()
SLIT = (SEEDS / "gmsh" / "slit.msh").read_text()
POINTS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], float)
CELLS = [("triangle", [[0, 1, 2], [0, 2, 3]]), ("line", [[0, 1], [2, 3]])]


@pytest.fixture
def written(tmp_path):
    def file(suffix=".vtu", points=POINTS, cells=CELLS, **data):
        meshio.write(tmp_path / f"part{suffix}", meshio.Mesh(points, cells, **data))
        return read_mesh_file(tmp_path / f"part{suffix}")

    return file


def rows(file, name):
    return np.flatnonzero(file.nodes(name)).tolist()


@pytest.mark.parametrize("suffix", [".vtu", ".vtk", ".mesh", ".avs", ".bdf"])
def test_cell_tags_of_any_name(written, suffix):
    key = "nastran:ref" if suffix == ".bdf" else "markers"
    file = written(suffix, cell_data={key: [np.array([1, 1]), np.array([5, 6])]})
    assert (rows(file, "5"), rows(file, "curve.6"), file.notes) == ([0, 1], [2, 3], ())


def test_tags_that_several_arrays_share_need_the_arrays_name(written):
    file = written(
        cell_data={"a": [[0, 0], [5.0, 6.0]], "b": [[0, 0], [6, 5]]}, point_data={"c": [7, 0, 0, 2]}
    )
    assert (rows(file, "a.5"), rows(file, "b.5"), rows(file, "7")) == ([0, 1], [2, 3], [0])
    with pytest.raises(cm.InputError, match=r"could be 'a\.curve\.5' or 'b\.curve\.5'"):
        file.nodes("5")


def test_a_formats_own_tags_come_first_and_fields_are_no_groups(written):
    data = {"gmsh:physical": [5, 6], "gmsh:geometrical": [7, 8], "other": [6, 5], "stress": [9, 0.5]}
    file = written(cell_data={key: [[1, 1], values] for key, values in data.items()})
    assert rows(file, "5") == [0, 1]
    for name in ("7", "9"):
        with pytest.raises(cm.InputError, match="no boundary"):
            file.nodes(name)


def test_sets_that_meshio_has_turned_into_data(written):
    file = written(
        point_sets={"pin": [0], "mid": [1], "tip": [2]}, cell_sets={"low": [[], [0]], "high": [[], [1]]}
    )
    assert [rows(file, name) for name in ("pin", "tip", "low", "high")] == [[0], [2], [0, 1], [2, 3]]
    assert len(file.notes) == 1 and "node sets pin, mid, tip are kept in one array" in file.notes[0]


def test_the_families_of_a_med_file():
    data = meshio.Mesh(POINTS, CELLS, {"point_tags": [1, 2, 0, 0]}, {"cell_tags": [[0, 0], [0, -1]]})
    data.point_tags, data.cell_tags = {1: ["low", "pin"], 2: ["low"]}, {-1: ["high"]}
    data.field_data = {"med:nom": [["x", "y"], ["t"]]}
    raw = raw_from_meshio(data)
    sets = {name: nodes.tolist() for name, nodes in (raw.sets | raw.inferred).items()}
    assert (sets["low"], sets["pin"], sets["high"]) == ([0, 1], [0], [2, 3])


def test_the_names_of_su2_markers(read):
    file = read(
        "NDIME= 2\nNELEM= 1\n5 0 1 2\nNPOIN= 3\n0 0\n1 0\n0 1\nNMARK= 2\n"
        "MARKER_TAG= base\nMARKER_ELEMS= 1\n3 0 1\nMARKER_TAG= wall\nMARKER_ELEMS= 1\n3 0 2\n",
        "part.su2",
    )
    assert (rows(file, "base"), rows(file, "wall")) == ([0, 1], [0, 2])


# numpy itself silences this harmless warning of netCDF4's import, but pytest resets its filters.
@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_the_sets_of_an_exodus_file(written, package, tmp_path):
    netcdf = package("netCDF4")
    sets = {"low": np.array([0, 1]), "high": np.array([2, 3])}
    assert rows(written(".exo", cells=CELLS[:1], point_sets=sets), "high") == [2, 3]
    with netcdf.Dataset(tmp_path / "part.exo", "a") as file:
        file.renameVariable("ns_names", "unused")
        file["ns_prop1"][:] = [10, 20]
        file.createVariable("ss_prop1", "i4", ("num_node_sets",))[:] = [30, 40]
    file = read_mesh_file(tmp_path / "part.exo")
    assert (rows(file, "10"), rows(file, "20")) == ([0, 1], [2, 3])
    with pytest.raises(cm.InputError, match="side set"):
        file.nodes("30")


def test_cells_that_meshio_would_drop_are_refused(read):
    text = (Path(__file__).with_name("faults") / "tags.vtu").read_text()
    with pytest.raises(cm.InputError, match="type 6 cells are not supported"):
        read(text.replace("9\n3\n3", "6\n3\n3"), "strips.vtu")
    piece = text[text.index("<Piece") : text.index("</UnstructuredGrid>")]
    with pytest.raises(cm.InputError, match="several pieces"):
        read(text.replace(piece, 2 * piece), "pieces.vtu")


def test_regions_are_named(written):
    assert "(surface.1, surface.2)" in written(".mesh", cell_data={"a": [[1, 2], [5, 6]]}).notes[0]


def test_what_a_gmsh_file_leaves_out(read):
    file = read(SLIT, "part.msh")
    assert "several groups (upper, lower)" in file.notes[0]
    assert "1 of its line elements have nodes that no cell has, as at (0, 2, 0)" in file.notes[1]
    with pytest.raises(cm.InputError, match="group has no elements"):
        file.nodes("empty")
    with pytest.raises(cm.InputError, match=r"several \$Nodes sections"):
        read(SLIT + SLIT, "part.msh")


def test_nastran_in_every_form_of_field(read):
    file = read(NASTRAN, "part.bdf")
    assert file.mesh.points.tolist() == [[0, 0], [2, 0], [2, 1], [0, 1], [0, 2], [2, 2]]
    assert file.mesh.cells.tolist() == [[0, 1, 2, 3], [3, 2, 5, 4]]
    assert (rows(file, "1"), rows(file, "surface.8")) == ([0, 1], [2, 3, 4, 5])
    notes = " ".join(file.notes)
    assert "thickness (0.5, 1.5)" in notes and "materials (1, 2)" in notes and "CROD, RBE2 entries" in notes


@pytest.mark.parametrize(
    ("entries", "kinematics", "notes"),
    [
        ("CTRIA3,1,1,1,2,3\nPSHELL,1,1,2.,1", None, 0),
        ("CTRIA3,1,1,1,2,3\nPSHELL,1,1,2.,-1", "plane-strain", 0),
        ("CTRIA3,1,1,1,2,3\nPLPLANE,1,1", "plane-strain", 0),
        ("CTRAX3,1,1,1,2,3", "axisymmetric", 0),
        ("CTRAX3,1,1,1,2,3\nCTRIA3,2,1,2,4,3", None, 1),
    ],
)
def test_nastran_elements_set_the_kinematics(read, entries, kinematics, notes):
    file = read(f"GRID,1\nGRID,2,,1.\nGRID,3,,0.,1.\nGRID,4,,1.,1.\n{entries}\nENDDATA", "part.bdf")
    assert (file.kinematics, len(file.notes)) == (kinematics, notes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("GRID,6,0", "GRID,6,5", "GRID at line 11 uses a local coordinate system"),
        ("RBE2", "INCLUDE 'more.bdf'\nRBE2", "as one file"),
        ("ENDDATA", "", "cut off"),
        ("*       6               5\n", "", "must list 4 corners"),
        ("GRID,6,0,2.,2.", "GRID 6 0 2. 2.", "neither fixed nor free"),
    ],
)
def test_faults_of_a_nastran_file(read, old, new, message):
    with pytest.raises(cm.InputError, match=message):
        read(NASTRAN.replace(old, new), "part.bdf")
