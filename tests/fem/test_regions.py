"""Parts of several materials, against closed forms and against parts of one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import chainmech as cm
from tests.fem.parts import DRAFT, ELEMENTS, SILICONE, block, interrupt_at, part

SOFT = replace(SILICONE, bond_energy=None, length_scale=None)
HARD = cm.Material(network_modulus=1.5, segments=9, bond_stiffness=200, entanglement_modulus=0.3)
PLASTIC = cm.Elastic(youngs_modulus=2000, poissons_ratio=0.35)
ROLLERS = {"name": "ymin", "fix": "y"}, {"name": "xmin", "fix": "x"}, {"name": "ymax", "grip": "y"}
CLAMPS = {"name": "ymin", "fix": "all"}, {"name": "ymax", "fix": "xz", "grip": "y"}


def with_region(folder, mesh, cells, material, boundaries=ROLLERS, **options):
    regions = [cm.Region(name="other", material=material)]
    return part(
        folder, mesh, *boundaries, groups={"other": cells, "main": ~cells}, regions=regions, **options
    )


def stress(material, stretch, mode="uniaxial"):
    return material.response(stretch, mode)["stress"][0]


@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra", "hexahedron"])
def test_side_by_side_their_forces_add(tmp_path, kind):
    """In 3D they share a face, and so narrow alike only because both keep their volume."""
    mesh = block(kind, (0, 1, 4))
    supports = (*ROLLERS, *[{"name": "zmin", "fix": "z"}] * (mesh.dimension == 3))
    specimen = with_region(tmp_path, mesh, mesh.centres[:, 0] > 0.75, HARD, supports)
    result = cm.simulate(SOFT, specimen, until=1.8, fields=False)
    assert result.peak_force == pytest.approx(0.75 * stress(SOFT, 1.8) + 0.25 * stress(HARD, 1.8), rel=1e-4)


@pytest.mark.parametrize("kind", ["triangle", "quad"])
def test_in_series_their_stretches_add(tmp_path, kind):
    mesh = block(kind, y=(0, 1, 4))
    specimen = with_region(
        tmp_path, mesh, mesh.centres[:, 1] > 0.75, HARD, (*ROLLERS, {"name": "xmax", "fix": "x"})
    )
    force = cm.simulate(SOFT, specimen, until=1.6, fields=False).peak_force
    soft, hard = (brentq(lambda x, m=m: stress(m, x, "planar") - force, 1, 3) for m in (SOFT, HARD))
    assert 0.75 * soft + 0.25 * hard == pytest.approx(1.6, rel=1e-5)


@pytest.mark.parametrize("ratio", [-0.3, 0.0, 0.35, 0.5])
def test_an_elastic_solid_follows_hookes_law(tmp_path, ratio):
    mesh, solid = block("quad"), cm.Elastic(youngs_modulus=2000, poissons_ratio=ratio)
    result = cm.simulate(SOFT, with_region(tmp_path, mesh, mesh.centres[:, 0] > 0, solid), until=1.0001)
    assert result.peak_stress == pytest.approx(0.2, rel=1e-3)
    assert result.fields[-1].displacement[:, 0].min() == pytest.approx(-1e-4 * max(ratio, 0), abs=1e-7)


@pytest.mark.parametrize("kinematics", ["plane-stress", "plane-strain"])
def test_two_regions_of_one_material_are_one(tmp_path, kinematics):
    mesh, solver = block("triangle", (0, 6, 6), (0, 6, 6)), replace(DRAFT, kinematics=kinematics)
    one = cm.simulate(SILICONE, part(tmp_path, mesh, *CLAMPS), solver=solver, fields=False)
    specimen = with_region(tmp_path, mesh, mesh.centres @ [1, 0.3] > 3, SILICONE, CLAMPS)
    two = cm.simulate(SILICONE, specimen, solver=solver, fields=False)
    assert one.rupture_stretch and two.steps == one.steps
    np.testing.assert_allclose(two.curve, one.curve, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize(("kind", "kinematics"), [ELEMENTS[k] for k in (0, 1, 2, 3, 6, 7)])
def test_a_solid_100000_times_stiffer_turns_with_the_rubber_as_a_rigid_one(tmp_path, kind, kinematics):
    """A lever on a pivot is turned by a rubber band at its end."""
    mesh = block(kind, (0, 6, 6), (0, 5, 5), (0, 1, 1))
    x, y = mesh.centres[:, :2].T
    mesh = replace(mesh, cells=mesh.cells[(y < 1) | (x > 5)]).compacted()
    mesh.sets["pivot"] = (mesh.points[:, :2] == 0).all(axis=1)
    supports = (
        {"name": "pivot", "fix": "all"},
        {"name": "ymax", "fix": "z", "displacement": {"x": -6, "y": 7}},
    )
    forces, steps, solver = [], [], cm.Solver(kinematics=kinematics)
    for contrast in (1e3, 1e5):
        solid = cm.Elastic(youngs_modulus=3 * contrast * SOFT.shear_modulus, poissons_ratio=0.3)
        result = cm.simulate(
            SOFT, with_region(tmp_path, mesh, mesh.centres[:, 1] < 1, solid, supports), solver=solver
        )
        forces.append(result.curve["force"].iloc[-1])
        steps.append(result.steps)
    frame = result.fields[-1]
    end = (frame.points + frame.displacement)[(frame.points[:, :2] == [6, 0]).all(axis=1)][0, :2]
    assert np.hypot(*end) == pytest.approx(6, rel=1e-4) and np.degrees(np.arctan2(end[1], end[0])) > 60
    assert result.status == "finished" and steps[1] < 1.2 * steps[0] and result.energy_error < 0.01
    assert forces[1] == pytest.approx(forces[0], rel=0.01)


@pytest.mark.parametrize("weaker", ["main", "other"])
def test_each_rubber_keeps_its_own_strength(tmp_path, weaker):
    mesh = block("quad", (0, 1, 1), (0, 40, 20))
    weak = replace(SILICONE, network_modulus=0.5, bond_energy=1.0, length_scale=0.5)
    strong = replace(SILICONE, bond_energy=9.0, length_scale=2.0)
    main, other = (weak, strong) if weaker == "main" else (strong, weak)
    specimen = with_region(tmp_path, mesh, (mesh.centres[:, 1] > 20) == (weaker == "other"), other)
    result = cm.simulate(main, specimen)
    frame = result.fields[-1]
    assert result.failure_region == weaker and result.rupture_stretch and result.energy_error < 0.03
    assert result.peak_stress == pytest.approx(weak.ideal_strength().stress, rel=0.02)
    assert frame.points[frame.damage > 0.5, 1].min() > 19


@pytest.mark.parametrize("kind", ["triangle", "quad"])
@pytest.mark.slow
def test_a_crack_meets_its_own_regions_toughness(tmp_path, kind):
    """A notched sheet that is all one region is that material's, whatever the case's own."""
    mesh = block(kind, (0, 8, 8), (0, 8, 8))
    x, y = mesh.centres.T
    mesh = replace(mesh, cells=mesh.cells[(x > 2) | (abs(y - 3.5) > 0.5)]).compacted()
    tough = replace(SILICONE, length_scale=0.6)
    alone = cm.simulate(tough, part(tmp_path, mesh, *CLAMPS), solver=DRAFT, fields=False)
    host = replace(cm.load_material("paper"), length_scale=0.05)
    specimen = with_region(tmp_path, mesh, mesh.centres[:, 0] > 0, tough, CLAMPS)
    within = cm.simulate(host, specimen, solver=DRAFT, fields=False)
    assert within.peak_force == pytest.approx(alone.peak_force, rel=0.01) and within.nodes < 1.3 * alone.nodes
    assert within.curve["dissipated_energy"].max() == pytest.approx(
        alone.curve["dissipated_energy"].max(), rel=0.03
    )


@pytest.mark.parametrize("kind", ["triangle", "quad"])
@pytest.mark.slow
def test_a_crack_goes_round_an_insert_whose_outline_stays(tmp_path, kind):
    mesh = block(kind, (0, 8, 8), (0, 9, 9))
    inside = (abs(mesh.centres - [4, 4.5]) < [2, 1.5]).all(axis=1)
    material = replace(SILICONE, length_scale=0.4)
    case = cm.Case(
        material=material, specimen=with_region(tmp_path, mesh, inside, PLASTIC, CLAMPS), solver=DRAFT
    )
    result = cm.simulate(case)
    assert result.rupture_stretch and result.failure_region == "main" and result.energy_error < 0.03
    for frame in result.fields:
        insert = frame.cells[frame.region == frame.region_names.index("other")]
        x, y = frame.points[insert].transpose(2, 0, 1)
        assert (x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)).sum() / 2 == pytest.approx(12)
        assert (x.min(), x.max(), y.min(), y.max()) == (2, 6, 3, 6) and not frame.damage[insert].any()
    cm.simulate(case, folder=tmp_path / "run", progress=interrupt_at(result.steps - 10))
    np.testing.assert_array_equal(cm.simulate(case, folder=tmp_path / "run", resume=True).curve, result.curve)


def test_each_region_has_its_own_weight(tmp_path):
    mesh, heavy = block("quad", y=(0, 4, 4)), replace(PLASTIC, density=8000)
    specimen = with_region(tmp_path, mesh, mesh.centres[:, 1] < 1, heavy, [{"name": "ymax", "fix": "xy"}])
    result = cm.simulate(replace(SOFT, density=1000), specimen, loading=cm.Loading(gravity={"y": -10}))
    assert result.curve["force"].iloc[-1] == pytest.approx(1e-8 * (3 * 1000 + 8000), rel=1e-9)


CASE = """material = "paper"
[specimen]
mesh = "part.inp"
[[boundary]]
name = "ymin"
fix = "xy"
[[boundary]]
name = "ymax"
grip = "y"
"""


def case_with(folder, regions):
    mesh = block("quad")
    x = mesh.centres[:, 0]
    part(folder, mesh, groups={"left": x < 0.3, "right": x > 0.7, "wide": x > 0.4})
    (folder / "case.toml").write_text(CASE + regions)
    return cm.load_case(folder / "case.toml")


@pytest.mark.parametrize(
    "text",
    [
        '[[region]]\nname = ["left", "right"]\nmaterial = {youngs_modulus = "2 GPa", poissons_ratio = 0.35}',
        '[region.left]\nmaterial = "plastic.toml"\n[region.right]\nmaterial = "plastic.toml"',
    ],
)
def test_regions_are_read_and_saved(tmp_path, text):
    (tmp_path / "plastic.toml").write_text('name = "elastic"\nyoungs_modulus = 2000\npoissons_ratio = 0.35')
    case = case_with(tmp_path, text)
    assert list(case.specimen.regions) == [
        cm.Region(name=name, material=PLASTIC) for name in ("left", "right")
    ]
    assert cm.load_case(cm.save_case(case, tmp_path / "copy.toml")) == case


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[region]]\nname = "middle"\nmaterial = "pdms"', "'middle'.*left, right, wide"),
        ('[[region]]\nname = ["wide", "right"]\nmaterial = "pdms"', "'wide' and 'right' both claim 3"),
        ('[[region]]\nname = "left"', "lacks material"),
        ('[[region]]\nname = "left"\nyoungs_modulus = 3', "belong in its material"),
        ('[[region]]\nname = "left"\nmaterial = { youngs_modulus = 3 }', "lacks poissons_ratio"),
        ('[[region]]\nname = "left"\nmaterial = { youngs_modulus = 3, poissons_ratio = 0.6 }', "at most 0.5"),
    ],
)
def test_bad_regions_are_refused(tmp_path, text, words):
    with pytest.raises(cm.InputError, match=words):
        cm.simulate(case_with(tmp_path, text))
