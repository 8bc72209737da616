"""Mesh files as Gmsh, Abaqus and meshio write them."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmech as cm
from chainmech.mesh.files import read_mesh, read_mesh_file

MESHES = Path(__file__).with_name("meshes")
GMSH = sorted(MESHES.glob("plate-*.msh"))
ASSEMBLY = (MESHES / "assembly.inp").read_text()
PLATE_AREA = 4 * 6 - 7 / 2 * 0.6**2 * np.sin(2 * np.pi / 7)  # the hole is a heptagon


def places(file, name):
    return sorted(map(tuple, file.mesh.points[file.nodes(name)].round(9).tolist()))


@pytest.mark.parametrize("path", [*GMSH, MESHES / "plate-gmsh.inp"], ids=lambda path: path.name)
def test_every_form_of_gmsh_gives_the_plate(path):
    file = read_mesh_file(path)
    assert file.mesh.corner_volumes.sum() / 2 == pytest.approx(PLATE_AREA)
    assert places(file, "BOTTOM") == [(0, 0), (2, 0), (4, 0)]
    assert places(file, "pin") == [(0, 0)]
    assert file.nodes("rubber").all()
    assert "corners" in file.notes[0] and "split into triangles" in file.notes[1]


@pytest.mark.parametrize("path", GMSH, ids=lambda path: path.name)
def test_groups_without_names_go_by_number(path):
    file = read_mesh_file(path)
    assert (file.nodes("curve.3") == file.nodes("bottom") | file.nodes("top edge")).all()
    with pytest.raises(cm.InputError, match=r"could be 'curve\.3' or 'surface\.3'"):
        file.nodes("3")


@pytest.mark.parametrize("name", ["slab-4.1-binary.msh", "slab-gmsh.inp"])
def test_hexahedra_and_wedges_become_tetrahedra_that_fit(name):
    file = read_mesh_file(MESHES / name)
    a, b, c = file.mesh.points[
        file.mesh.cells[:, [(0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)]][file.mesh.exterior].T
    ]
    rim = 20 + 14 * 0.6 * np.sin(np.pi / 7)
    assert file.mesh.corner_volumes.sum() / 6 == pytest.approx(PLATE_AREA)
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(2 * PLATE_AREA + rim)
    assert (file.nodes("bottom") == file.nodes("ymin")).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_gmsh_text_from_a_windows_editor(read, encoding):
    text = (MESHES / "plate-4.1-text.msh").read_text().replace("\n", "\r\n").replace("pin", "Fuß")
    assert places(read(text.encode(encoding), "PART.MSH"), "fuß") == [(0, 0)]


@pytest.mark.parametrize("change", [str, str.upper, str.lower, lambda text: text.replace("\n", " \r\n\r\n")])
def test_an_assembly(read, change):
    file = read(change(ASSEMBLY))
    assert (file.mesh.kind, len(file.mesh.points), file.thickness, file.notes) == ("quad", 9, 2.0, ())
    assert places(file, "bottom") == [(10, 0), (11, 0), (12, 0)]  # not the element set of that name
    assert places(file, "top, pulled") == [(10, 2), (11, 2), (12, 2)]
    assert places(file, "right") == [(12, 0), (12, 1), (12, 2)]
    assert places(file, "left") == places(file, "Sheet-1.Left") == [(10, 0), (10, 1), (10, 2)]
    with pytest.raises(cm.InputError, match="reference point"):
        file.nodes("rp")


def test_instances_are_moved_then_turned_and_joined(read):
    second = (
        '*Instance, name=B, part="Rubber sheet"\n10, 0, 0\n10,0,0, 10,0,1, 90\n*End Instance\n*End Assembly'
    )
    file = read(ASSEMBLY.replace("*End Assembly", second))
    assert places(file, "b.left") == [(8, 0), (9, 0), (10, 0)]
    assert len(file.mesh.points) == 15 and "merging 3 nodes" in file.notes[0]
    with pytest.raises(cm.InputError, match="could be"):
        file.nodes("left")


def test_sets_of_sets_free_surfaces_and_included_files(read, tmp_path):
    (tmp_path / "more.inp").write_text(
        "*NSET,\n NSET=both\nBottom, Sheet-1.Left\n*NSET, NSET=low, ELSET=Bottom\n"
        "*SURFACE, NAME=rim\nSheet-1.Set-1,\n*SURFACE, NAME=tip, TYPE=NODE\nSheet-1.9, 1."
    )
    file = read(ASSEMBLY.replace("*End Assembly", "*Include, input=more.inp\n*End Assembly"))
    assert [file.nodes(name).sum() for name in ("both", "low", "rim")] == [5, 6, 8]
    assert places(file, "tip") == [(12, 2)]


@pytest.mark.parametrize(
    ("face", "side"), [(1, "zmin"), (2, "zmax"), (3, "ymin"), (4, "xmax"), (5, "ymax"), (6, "xmin")]
)
def test_the_faces_of_a_second_order_brick(read, face, side):
    corners = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))] + [(0.5, 0, 0)] * 12
    nodes = "\n".join(f"{10 * k}, {x}, {y}, {z}D0" for k, (x, y, z) in enumerate(corners, 1))
    numbers = ", ".join(str(10 * k) for k in range(1, 21)).replace("150, ", "150,\n")
    file = read(f"*NODE\n{nodes}\n*ELEMENT, TYPE=C3D20RH\n7, {numbers}\n*SURFACE, NAME=face\n7, S{face}")
    assert places(file, "face") == places(file, side)


@pytest.mark.parametrize(
    ("element", "kinematics"),
    [("CPE4H", "plane-strain"), ("CAX4RH", "axisymmetric"), ("CAX4P", None), ("S4R", None)],
)
def test_element_types_suggest_the_kinematics(read, element, kinematics):
    assert read(ASSEMBLY.replace("CPS4R", element)).kinematics == kinematics


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4, 5, 6, 9, 8", "4, 5, 6, 19, 8", "line 18 uses node 19"),
        ("4, 5, 6, 9, 8", "4, 5, 6", "must list 4 nodes"),
        ("      9, ", "      8, ", "node 8 is defined twice"),
        ("2.,           2.", "2.,  two", "'two' where a number belongs"),
        ("2.,           2.", "2.,  nan", "not a place"),
        (" 1, 4, 7", " 1, 4, other", "the set 'other'"),
        (" 1,  9,  1", " 1,  9999999999,  1", "first, last and step"),
        ("*End Assembly", "", "cut off"),
        ("*End Assembly", "*Ngen\n1, 5", "not supported"),
        ("*End Assembly", "*Include, input=part.inp", "include itself"),
        ("*End Assembly", "*Include, input=lost.inp", "no such file"),
        ("CPS4R", "COH2D4", "no surface or volume elements"),
    ],
)
def test_faults_of_an_input_file(read, old, new, message):
    with pytest.raises(cm.InputError, match=r"part\.inp: .*" + message):
        read(ASSEMBLY.replace(old, new))


@pytest.mark.parametrize("suffix", [".vtu", ".vtk", ".mesh", ".bdf", ".stl", ".inp", ".vol"])
def test_what_meshio_writes(tmp_path, suffix):
    plate = read_mesh(GMSH[0])
    points = np.pad(plate.points, ((0, 0), (0, 1))).round(6)
    meshio.write(tmp_path / f"part{suffix}", meshio.Mesh(points, [("triangle", plate.cells)]))
    file = read_mesh_file(tmp_path / f"part{suffix}")
    assert file.mesh.corner_volumes.sum() / 2 == pytest.approx(PLATE_AREA, rel=1e-5)
    assert places(file, "ymax") == [(0, 6), (2, 6), (4, 6)]


def test_tags_and_marks_become_sets(tmp_path):
    points, cells = np.eye(3) * [1, 1, 0], [("triangle", [[0, 1, 2]]), ("line", [[0, 1]])]
    mesh = meshio.Mesh(points, cells, {"corner": [0, 0, 1]}, {"CellEntityIds": [[1], [5]]})
    meshio.write(tmp_path / "part.vtu", mesh)
    file = read_mesh_file(tmp_path / "part.vtu")
    assert (places(file, "5"), places(file, "corner")) == ([(0, 1), (1, 0)], [(0, 0)])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.msh", b"", "empty"),
        ("a.msh", bytes(range(256)), "binary file"),
        ("a.msh", b"(0 Fluent)", "not a Gmsh mesh"),
        ("a.msh", b"$MeshFormat\n4 0 8\n$EndMeshFormat\n", "format 4 is not supported"),
        ("a.msh", b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n999999999999\n$EndNodes", "past the limit"),
        ("a.vtu", b"<VTKFile", "cannot be read as a vtu"),
        ("a.vtk", b"words", "cannot be read as a vtk"),
        ("a.step", b"ISO-10303", "a geometry, not a mesh"),
        ("a.docx", b"PK", "format is not known"),
    ],
)
def test_other_files_are_refused_quietly(read, capfd, name, content, message):
    with pytest.raises(cm.InputError, match=message):
        read(content, name)
    assert capfd.readouterr() == ("", "")


@settings(max_examples=60)
@given(path=st.sampled_from(GMSH), share=st.floats(0, 0.99))
def test_a_cut_off_gmsh_file_is_always_refused(tmp_path_factory, path, share):
    cut, content = tmp_path_factory.mktemp("cut") / "part.msh", path.read_bytes()
    cut.write_bytes(content[: int(share * len(content))])
    with pytest.raises(cm.InputError, match=r"part\.msh"):
        read_mesh(cut)
