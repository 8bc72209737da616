"""However a file spells a part, the force is the same, or the user is told why not."""

import re
from dataclasses import replace
from pathlib import Path

import meshio
import numpy as np
import pytest

import chainmech as cm
from chainmech.fem.case.case import identity
from chainmech.fem.model.part_model import part_model
from chainmech.mesh.files import read_mesh, read_mesh_file

FAULTS = Path(__file__).with_name("faults")
CONTROL = (FAULTS / "control.inp").read_text()
GRID = CONTROL[: CONTROL.index("*Nset")]
BOTTOM = "*Nset, nset=bottom\n1, 2, 3, 4, 5\n"
DRAFT = cm.Solver(accuracy="draft")
CONTROL_FORCE = 2.357


def clamped(mesh, bottom="bottom", top="top", **options):
    ends = [cm.Boundary(name=bottom, fix="all"), cm.Boundary(name=top, fix="x", grip="y")]
    return cm.MeshedPart(mesh=mesh, boundaries=ends, **options)


def pulled(part, until=1.2, solver=DRAFT):
    case = cm.Case(
        material=cm.load_material("pdms"), specimen=part, loading=cm.Loading(until=until), solver=solver
    )
    return cm.simulate(case, fields=False)


def saved(folder, text):
    (folder / "strip.inp").write_text(text)
    return folder / "strip.inp"


def scaled(factor):
    def line(node):
        return f"{node[1]}, {int(node[2]) * factor}, {int(node[3]) * factor}"

    nodes, rest = CONTROL.split("*Element")
    return re.sub(r"(\d+), (\d+), (\d+)", line, nodes) + "*Element" + rest


def assembled(elements):
    return (
        f"*Part, name=Strip\n{CONTROL}*End Part\n*Assembly, name=A\n*Instance, name=Strip-1, part=Strip\n"
        f"*End Instance\n*Node\n1, 4., 20., 0.\n{elements}\n*End Assembly"
    )


def sections(*thicknesses):
    halves = "*Elset, elset=h0, generate\n1, 12\n*Elset, elset=h1, generate\n13, 24\n"
    cards = (f"*Solid Section, elset=h{k}, material=rubber\n{t},\n" for k, t in enumerate(thicknesses))
    return CONTROL + halves + "".join(cards)


SPELLINGS = {
    "control": (CONTROL, None),
    "abbreviated": (GRID + "*Nset, nset=bottom, gen\n1, 5\n*Nset, nset=top, gen\n31, 35", None),
    "union": (
        f"{GRID}{BOTTOM}*Surface, name=a\n21, S3\n22, S3\n*Surface, name=b\n23, S3\n24, S3\n"
        "*Surface, name=top, combine=union\na, b",
        None,
    ),
    "thicknesses": (sections("2.", "6."), "differ in thickness (2, 6)"),
    "exponent": (sections("2.500000E+00", "2.5"), "is 2.5 mm thick"),
    "cord": (CONTROL + "*Element, type=T2D2\n101, 3, 8\n102, 8, 13", "T2D2 elements are left out"),
    "connector": (
        assembled("*Element, type=CONN2D2\n1, 1, Strip-1.33\n*Elset, elset=Wire\n1,"),
        "CONN2D2 elements are left out",
    ),
    "spring": (
        assembled("*Element, type=SpringA, elset=s\n1, Strip-1.33, 1"),
        "SPRINGA elements are left out",
    ),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_the_strip_in_other_words(tmp_path, name):
    text, note = SPELLINGS[name]
    result = pulled(clamped(saved(tmp_path, text)))
    assert result.peak_force == pytest.approx(CONTROL_FORCE, abs=5e-4)
    about_file = [line for line in result.notes if line.startswith("strip.inp")]
    assert [note in line for line in about_file] == ([True] if note else [])


def test_generalised_plane_strain_runs_as_plane_strain(tmp_path):
    general = pulled(clamped(saved(tmp_path, CONTROL.replace("CPS4R", "CPEG4H"))))
    plain = pulled(clamped(saved(tmp_path, CONTROL.replace("CPS4R", "CPE4H"))))
    assert general.peak_force == plain.peak_force > 1.3 * CONTROL_FORCE
    assert "CPEG4H elements may strain out of their plane" in general.notes[0]


@pytest.mark.slow
def test_two_fused_cubes_bear_their_load():
    part = clamped(FAULTS / "fused-3d.msh", "ymin", "ymax")
    assert pulled(part, solver=replace(DRAFT, adaptive=False)).peak_force == pytest.approx(10.83, abs=5e-3)


def test_two_cubes_that_are_not_fused_are_refused():
    with pytest.raises(cm.InputError, match=r"unmatched .* as at \(.*, 6, .*\).*BooleanFragments"):
        read_mesh(FAULTS / "unfused-3d.msh")


@pytest.mark.parametrize(
    ("name", "bottom", "top"),
    [("tags.vtu", "1", "2"), ("gmsh-nastran.bdf", "curve.1", "3"), ("node-groups.med", "bottom", "top")],
)
def test_the_ends_of_the_strip_are_found(name, bottom, top, package):
    if name.endswith(".med"):
        package("h5py")
    file = read_mesh_file(FAULTS / name)
    assert (file.nodes(bottom) == (file.mesh.points[:, 1] == 0)).all()
    assert (file.nodes(top) == (file.mesh.points[:, 1] == 12)).all()


def test_pieces_with_a_gap_between_them_are_named(tmp_path):
    text = (
        f"*Part, name=P\n{CONTROL}*End Part\n*Assembly\n*Instance, name=A, part=P\n*End Instance\n"
        "*Instance, name=B, part=P\n8.01, 12.01\n*End Instance\n*End Assembly"
    )
    (note,) = part_model(clamped(saved(tmp_path, text), "A.bottom", "B.top"), None, cm.Loading(), DRAFT).notes
    assert "2 separate pieces" in note and "(8.01, 12.01)" in note


def test_a_strip_in_metres(tmp_path):
    part = clamped(saved(tmp_path, scaled(1e-3)))
    assert 'mesh_unit = "m" makes it 12 mm' in pulled(part).notes[0]
    result = pulled(replace(part, mesh_unit="m"), until="peak")
    in_mm = pulled(clamped(saved(tmp_path, scaled(1.0))), until="peak")
    assert result.peak_force == pytest.approx(in_mm.peak_force, rel=1e-6)
    assert result.peak_force == pytest.approx(19.77, abs=5e-3)  # 19.62 at "fine"
    assert "mesh_unit" not in " ".join(result.notes)


@pytest.mark.parametrize(("unit", "in_mm"), [("Metres", 1e3), ("cm", 10), ("µm", 1e-3), ("inch", 25.4)])
def test_the_unit_scales_the_mesh_and_its_section_but_not_the_case(tmp_path, unit, in_mm):
    text = scaled(1 / in_mm) + f"*Elset, elset=a, gen\n1, 24\n*Solid Section, elset=a\n{3 / in_mm}"
    model = part_model(clamped(saved(tmp_path, text), mesh_unit=unit, thickness=3), None, cm.Loading(), DRAFT)
    assert model.mesh.points.max(axis=0) == pytest.approx([8, 12])
    assert (model.thickness, model.notes) == (3, ())


@pytest.mark.parametrize(
    ("factor", "options", "length_scale", "reason"),
    [
        (1e3, {}, None, "large for a rubber part"),
        (0.1, {}, 2, "small beside ℓ = 2 mm"),
        (0.1, {"thickness": 2}, None, "small beside its thickness"),
        (0.1, {"gauge_length": 30}, None, "small beside its gauge_length"),
        (0.1, {"area": 20}, None, "small beside its area"),
        (50, {"thickness": 0.02}, None, "large beside its thickness"),
        (50, {"gauge_length": 0.6}, None, "large beside its gauge_length"),
    ],
)
def test_an_implausible_size_names_the_unit_until_it_is_given(
    tmp_path, factor, options, length_scale, reason
):
    part = clamped(saved(tmp_path, scaled(factor)), **options)
    note = part_model(part, length_scale, cm.Loading(), DRAFT).notes[0]
    assert reason in note and "mesh_unit" in note
    assert "mesh_unit" not in " ".join(
        part_model(replace(part, mesh_unit="mm"), length_scale, cm.Loading(), DRAFT).notes
    )


@pytest.mark.parametrize("unit", [None, "mm"])
def test_too_many_length_scales_name_the_unit_until_it_is_given(tmp_path, unit):
    with pytest.raises(cm.InputError, match="length scales across") as refusal:
        part_model(clamped(saved(tmp_path, scaled(1e3)), mesh_unit=unit), 0.1, cm.Loading(), DRAFT)
    assert ("mesh_unit" in str(refusal.value)) == (unit is None)


def test_the_unit_is_saved_and_counts_only_where_it_is_given(tmp_path):
    plain = cm.Case(material=cm.load_material("pdms"), specimen=clamped(saved(tmp_path, CONTROL)))
    cm.save_case(replace(plain, specimen=replace(plain.specimen, mesh_unit="cm")), tmp_path / "case.toml")
    assert identity(cm.load_case(tmp_path / "case.toml")) == identity(plain) | {"specimen.mesh_unit": "cm"}
    assert "specimen.mesh_unit" not in identity(plain)
    with pytest.raises(cm.InputError, match="mesh_unit cannot be 'yard'"):
        replace(plain.specimen, mesh_unit="yard")


def test_data_count_in_a_checkpoints_identity_only_where_a_boundary_names_them(tmp_path):
    mesh = meshio.read(FAULTS / "tags.vtu")
    mesh.cell_data["facet_tags"][1] = np.array([2, 2, 1, 1])
    meshio.write(tmp_path / "swapped.vtu", mesh)
    one, other = read_mesh_file(FAULTS / "tags.vtu"), read_mesh_file(tmp_path / "swapped.vtu")
    assert one.digest(["ymin"]) == other.digest(["ymin"])
    assert one.digest(["1"]) != other.digest(["1"])
