"""The material in real felupe jobs."""

import sys
from dataclasses import replace

import numpy as np
import pytest

import chainmech as cm

MATERIAL = replace(cm.load_material("pdms"), entanglement_modulus=0.1)
STRETCH = np.linspace(1, 2.4, 8)


@pytest.fixture
def fem(package):
    return package("felupe")


def pull(fem, body, clamped=False):
    """The forces on a unit block, and the number of Newton iterations in each step."""
    boundaries = fem.dof.uniaxial(body.field, clamped=clamped, return_loadcase=False)
    step = fem.Step(items=[body], ramp={boundaries["move"]: STRETCH[1:] - 1}, boundaries=boundaries)
    results = [
        (fem.tools.force(body.field, result.fun, boundaries["move"])[0], result.iterations)
        for result in step.generate(x0=body.field, tol=1e-10, verbose=False)
    ]
    return list(zip(*results, strict=True))


def cube(fem):
    return fem.FieldContainer([fem.Field(fem.RegionHexahedron(fem.Cube(n=3)), dim=3)])


@pytest.mark.parametrize("size", [3, 2], ids=["solid", "plane-stress"])
def test_a_job_gives_the_uniaxial_curve_and_the_state(fem, size):
    sheet = fem.FieldContainer([fem.Field(fem.RegionQuad(fem.Rectangle(n=3)), dim=2)])
    body = fem.SolidBody(cm.to_felupe(MATERIAL), cube(fem) if size == 3 else sheet)
    expected = MATERIAL.response(STRETCH[1:])
    np.testing.assert_allclose(pull(fem, body)[0], expected["stress"], rtol=1e-8)
    last = expected.iloc[-1]
    state = MATERIAL.state(np.diag(last[["stretch", "stretch_2", "thickness_stretch"]]))
    np.testing.assert_allclose(body.results.statevars[0], last["bond_stretch"], rtol=1e-8)
    np.testing.assert_allclose(body.results.statevars[1], state.driving_energy / 0.7, rtol=1e-8)


def test_the_isochoric_part_serves_a_nearly_incompressible_body(fem):
    material = replace(MATERIAL, bulk_modulus=2000)
    body = fem.SolidBodyNearlyIncompressible(cm.to_felupe(material, isochoric=True), cube(fem), bulk=2000)
    np.testing.assert_allclose(pull(fem, body)[0], material.response(STRETCH[1:])["stress"], rtol=1e-7)


def test_a_clamped_block_matches_felupes_own_neo_hookean_law_iteration_for_iteration(fem):
    gaussian = cm.Material(
        network_modulus=0.5, segments=1e12, bond_stiffness=1e9, bulk_modulus=20, volumetric_energy="quadratic"
    )
    laws = (cm.to_felupe(gaussian), fem.NeoHooke(mu=0.5, bulk=20))
    ours, theirs = (pull(fem, fem.SolidBody(law, cube(fem)), clamped=True) for law in laws)
    np.testing.assert_allclose(ours[0], theirs[0], rtol=1e-9)
    assert ours[1] == theirs[1]


def test_an_inverted_point_gives_nan_there_only(fem):
    f = np.stack([np.eye(3), -np.eye(3)], axis=-1)[..., None]
    stress = cm.to_felupe("paper").gradient([f, None])[0]
    assert list(np.isnan(stress).any(axis=(0, 1, 3))) == [False, True]


def test_without_felupe_the_way_out_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "felupe", None)
    with pytest.raises(ImportError, match="pip install felupe"):
        cm.to_felupe("paper")
