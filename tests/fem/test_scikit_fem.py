"""A scikit-fem mesh as a specimen."""

import numpy as np
import pytest
import skfem

import chainmech as cm
from chainmech.mesh.files import read_mesh
from tests.fem.parts import ELASTIC

GRID = np.linspace(0, 2, 3), np.linspace(0, 4, 4), np.linspace(0, 1, 2)
SIDES = {'west "wall" <1>': lambda x: x[0] == 0, "foot": lambda x: x[1] == 0, "head": lambda x: x[1] == 4}
MESHES = {
    "triangles": lambda: skfem.MeshTri.init_tensor(*GRID[:2]),
    "quadratic triangles": lambda: skfem.MeshTri2.from_mesh(skfem.MeshTri.init_tensor(*GRID[:2])),
    "quadrilaterals": lambda: skfem.MeshQuad.init_tensor(*GRID[:2]),
    "tetrahedra": lambda: skfem.MeshTet.init_tensor(*GRID),
    "hexahedra": lambda: skfem.MeshHex.init_tensor(*GRID),
}


def strip(kind):
    mesh = MESHES[kind]()
    sides = SIDES | ({"back": lambda x: x[2] == 0} if mesh.dim() == 3 else {})
    held = [
        cm.Boundary(name=name, fix=axis) for name, axis in zip(sides, "xy z", strict=False) if axis != " "
    ]
    named = mesh.with_boundaries(sides).with_subdomains({"all": lambda x: x[0] > -1})
    return cm.MeshedPart(mesh=named, boundaries=[*held, cm.Boundary(name="head", grip="y")])


@pytest.mark.parametrize("kind", MESHES)
def test_a_strip_is_the_material_point(kind):
    result = cm.simulate(ELASTIC, strip(kind), until=1.8, fields=False)
    assert result.peak_force == pytest.approx(2 * ELASTIC.response(1.8)["stress"][0], rel=1e-5)


@pytest.mark.parametrize("kind", MESHES)
def test_a_saved_case_keeps_the_mesh(kind, tmp_path):
    case = cm.Case(material=ELASTIC, specimen=strip(kind))
    again = cm.load_case(cm.save_case(case, tmp_path / "case.toml"))
    before, after = (read_mesh(one.specimen.mesh) for one in (case, again))
    np.testing.assert_equal(
        (after.points, after.cells, after.sets), (before.points, before.cells, before.sets)
    )


def test_a_saved_run_opens_again_from_its_case_file(tmp_path):
    result = cm.simulate(ELASTIC, strip("quadrilaterals"), until=1.2, folder=tmp_path, fields=False)
    result.save(tmp_path)
    again = cm.simulate(tmp_path / "case.toml", folder=tmp_path, resume=True, fields=False)
    assert again.curve.equals(result.curve)


def test_a_sweep_takes_it(tmp_path):
    case = cm.Case(material=ELASTIC, specimen=strip("triangles"), loading=cm.Loading(until=1.2))
    forces = cm.sweep(case, {"thickness": [1, 3]}, folder=tmp_path, jobs=1).table["peak_force"]
    assert forces[1] == pytest.approx(3 * forces[0])


@pytest.mark.parametrize(
    ("specimen", "message"),
    [
        (skfem.MeshTri(), "MeshedPart"),
        (cm.MeshedPart(mesh=skfem.MeshLine(), boundaries=[]), "MeshLine1: Use a mesh of triangles"),
        (
            cm.MeshedPart(
                mesh=skfem.MeshTri().with_defaults(), boundaries=[cm.Boundary(name="topp", grip="y")]
            ),
            "no boundary called 'topp'. Did you mean 'top'",
        ),
    ],
)
def test_what_cannot_be_a_specimen_is_refused(specimen, message):
    with pytest.raises(cm.InputError, match=message):
        cm.simulate(ELASTIC, specimen, until=2)
