"""Whole specimens against the reference values, the material point and one another."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import chainmech as cm
from chainmech.fem.case.accuracy import ACCURACIES
from chainmech.fem.run import Row, Run
from chainmech.fem.solver.problem import pose
from tests.fem.parts import DRAFT, ELASTIC, PAPER, SILICONE, paper_specimen

REFERENCE = list(pd.read_csv(Path(__file__).parents[1] / "reference/specimens.csv").itertuples(index=False))
SMALL = cm.SingleEdgeNotch(width=5, height=10, notch_depth=1, notch_radius=0.1, thickness=0.2, grips="roller")


def tear(material, specimen, **options):
    result = cm.simulate(material, specimen, fields=False, **options)
    assert result.status == "finished", result.notes
    assert result.onset_stretch < result.rupture_stretch
    assert abs(result.final_stress) < 0.02 * result.peak_stress
    return result


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: str(row[0]))
@pytest.mark.parametrize(("accuracy", "stress_error"), [("normal", 0.04), ("fine", 0.015)])
def test_the_papers_specimens(row, accuracy, stress_error):
    specimen, solver = paper_specimen(row[0]), cm.Solver(accuracy=accuracy, residual_stiffness=1e-4)
    result = cm.simulate(PAPER, specimen, solver=solver, until="propagation", fields=False)
    assert result.propagation_stretch == pytest.approx(row.paper_propagation_stretch, rel=0.025)
    assert result.propagation_stretch == pytest.approx(row.propagation_stretch, rel=0.01)
    assert result.peak_stress == pytest.approx(row.peak_stress, rel=stress_error)
    if accuracy == "fine":
        rate = cm.j_integral(PAPER, specimen, result.propagation_stretch, solver=solver)
        assert rate / PAPER.scission_energy == pytest.approx(row[-1], rel=0.03)


@pytest.mark.parametrize(
    ("solver", "tolerance"),
    [({"symmetry": False}, 0.002), ({"element": "quadrilateral"}, 0.01), ({"adaptive": False}, 0.01)],
)
def test_other_models_of_one_specimen_agree(solver, tolerance):
    usual, other = tear(PAPER, SMALL), tear(PAPER, SMALL, solver=cm.Solver(**solver))
    assert other.peak_force == pytest.approx(usual.peak_force, rel=tolerance)
    assert other.curve["dissipated_energy"].iloc[-1] == pytest.approx(
        usual.curve["dissipated_energy"].iloc[-1], rel=0.02
    )


def test_a_thin_sheet_in_3d_has_the_plane_stress_peak():
    thin = cm.simulate(PAPER, SMALL, solver=cm.Solver(kinematics="3d"), until="peak", fields=False)
    assert thin.peak_force == pytest.approx(tear(PAPER, SMALL).peak_force, rel=0.05)


@pytest.mark.parametrize(
    "chain", [(3, 1000, 100), (2.237, 43.67, 2.92), (28.7, 20.8, 16.5), (24, 452, 0.12), (25.5, 2300, 0.02)]
)
def test_soft_and_stiff_bonds_run_to_separation(chain):
    material = replace(SILICONE, segments=chain[0], bond_stiffness=chain[1], bond_energy=chain[2])
    curve = tear(material, cm.SingleEdgeNotch(width=15, height=30, notch_depth=2)).curve
    work = np.trapezoid(curve["force"], curve["displacement"])
    np.testing.assert_allclose(
        curve["stored_energy"] + curve["dissipated_energy"], curve["work"], atol=0.03 * work
    )
    assert curve["work"].iloc[-1] == pytest.approx(work, rel=1e-3)


@pytest.mark.parametrize(
    "shape",
    [
        cm.DoubleEdgeNotch(width=12, height=20, notch_depth=2),
        cm.CentreCrack(width=12, height=20, notch_depth=2, grips="roller"),
        cm.PureShear(width=25, height=5, notch_depth=6),
        cm.PlateWithHole(width=12, height=20, hole_radius=2),
        cm.Dumbbell(standard="ISO-37-4"),
        cm.SingleEdgeNotch(width=4, height=10, notch_depth=0),
        cm.Cylinder(diameter=4, height=3),
    ],
    ids=lambda shape: shape.shape,
)
def test_every_shape_tears(shape):
    """A strip between clamps that are closer than ℓ passes this bound: see test_close_clamps.py."""
    result = tear(SILICONE, shape, solver=DRAFT)
    assert result.peak_stress < 1.3 * SILICONE.ideal_strength().stress
    assert result.energy_error < 0.03


def test_damaged_material_opens_in_plane_strain():
    assert tear(SILICONE, SMALL, solver=replace(DRAFT, kinematics="plane-strain")).energy_error < 0.03


def test_a_plain_strip_is_the_material_point_up_to_onset():
    strip = cm.SingleEdgeNotch(width=2, height=5, notch_depth=0, thickness=3, grips="roller")
    result = cm.simulate(SILICONE, strip, until="peak", fields=False)
    intact = result.curve[result.curve["stretch"] < SILICONE.ideal_strength().stretch]
    np.testing.assert_allclose(
        intact["force"] / 6, SILICONE.response(intact["stretch"])["stress"], rtol=1e-5, atol=1e-9
    )
    assert result.onset_stretch == pytest.approx(SILICONE.ideal_strength().stretch, rel=1e-3)


def test_only_sizes_over_the_length_scale_matter():
    big = replace(SMALL, width=40, height=80, notch_depth=8, notch_radius=0.8)
    one, other = (
        tear(SILICONE, SMALL, solver=DRAFT),
        tear(replace(SILICONE, length_scale=8, network_modulus=0.52, bulk_modulus=None), big, solver=DRAFT),
    )
    assert (other.peak_stress, other.peak_stretch) == pytest.approx(
        (2 * one.peak_stress, one.peak_stretch), rel=1e-6
    )


def test_damage_never_heals_through_unloading_and_remeshing():
    specimen = cm.SingleEdgeNotch(width=30, height=30, notch_depth=3)
    run = Run.start(pose(SILICONE, specimen, cm.Loading(stretches=[1.8, 1.0, 1.6, 1.2]), DRAFT))
    before = np.zeros(0)
    while not run.is_over:
        run.advance()
        damage = run.adaptive.recorded(run.state)[0]
        assert damage.min() >= 0 and damage.max() <= 1 and (damage[: len(before)] >= before).all()
        before = damage
    curve = np.array(run.rows)
    assert curve[curve[:, 0] == 1.0][-1, Row._fields.index("damage")] > 0.1, (
        "the first loading must have done damage"
    )
    assert run.adaptive.void.any() and len(run.stage.mesh.points) < 0.8 * len(run.adaptive.forest.points)


def test_letting_go_of_the_wake_does_not_change_the_answer():
    specimen = cm.PureShear(width=40, height=6, notch_depth=8)
    followed, fixed = (
        tear(SILICONE, specimen, solver=replace(DRAFT, adaptive=flag)) for flag in (True, False)
    )
    assert followed.nodes < fixed.nodes
    assert followed.peak_force == pytest.approx(fixed.peak_force, rel=0.01)
    assert followed.curve["dissipated_energy"].iloc[-1] == pytest.approx(
        fixed.curve["dissipated_energy"].iloc[-1], rel=0.03
    )


def test_unloaded_crack_faces_do_not_dissolve():
    weak = replace(cm.load_material("tangoplus"), kinetic_modulus=None)
    frame = cm.simulate(
        weak, cm.PureShear(width=30, height=12, notch_depth=10, notch_radius=0.25), solver=DRAFT
    ).fields[-1]
    assert frame.damage[frame.points[:, 0] < 5].max() < 0.1 and len(frame.points[frame.points[:, 0] < 5])


def test_j_does_not_depend_on_its_domain():
    fine = cm.Solver(accuracy="fine")
    rates = [
        cm.j_integral(PAPER, paper_specimen(6.35), 2.5, solver=fine, domain=size) for size in (0.1, 0.4, 1.0)
    ]
    assert rates == pytest.approx([rates[0]] * 3, rel=0.01)


def test_j_in_pure_shear_is_rivlin_and_thomass():
    stretch = np.array([1.3, 2.0])
    rates = cm.j_integral(ELASTIC, cm.PureShear(width=120, height=10, notch_depth=40, thickness=2), stretch)
    energy = ELASTIC.response([1, *stretch], "planar")["energy"].to_numpy()
    np.testing.assert_allclose(rates, 10 * (energy[1:] - energy[0]), rtol=0.01)


def test_j_of_a_centre_crack_at_small_strain_is_griffiths():
    specimen = cm.CentreCrack(width=400, height=800, notch_depth=10, grips="roller")
    rate = cm.j_integral(ELASTIC, specimen, 1.0001, solver=cm.Solver(accuracy="fine"))
    assert rate == pytest.approx(np.pi * 10 * 3 * ELASTIC.shear_modulus * 1e-8, rel=0.03)


def test_damage_that_starts_everywhere_does_not_refine_everywhere():
    strip = cm.SingleEdgeNotch(width=10, height=30, notch_depth=0, grips="roller")
    pdms = cm.load_material("pdms")
    result = tear(pdms, strip)
    assert result.nodes < 20_000
    assert result.peak_stress == pytest.approx(pdms.ideal_strength().stress, rel=0.01)


def test_a_very_slow_pull_is_rate_independent():
    usual = tear(SILICONE, SMALL, solver=DRAFT)
    slow = tear(
        replace(SILICONE, kinetic_modulus=1e-9), SMALL, loading=cm.Loading(stretch_rate=1e-6), solver=DRAFT
    )
    assert slow.peak_force == pytest.approx(usual.peak_force, rel=0.02)


def test_a_slowly_growing_crack_is_not_held_back_by_large_steps():
    soft = replace(SILICONE, segments=1.27, bond_stiffness=10.6, bond_energy=107)
    specimen, loading, peaks = paper_specimen(30), cm.Loading(until="peak"), []
    for steps in ({}, {"damage_step": 0.015, "running_step": 0.015}):
        run = Run.start(pose(soft, specimen, loading, DRAFT, accuracy=ACCURACIES["draft"]._replace(**steps)))
        while not run.is_over:
            run.advance()
        peaks.append(run.milestones.peak_force)
    assert run.milestones.peak_stretch > 1.03 * run.milestones.propagation
    assert peaks[0] == pytest.approx(peaks[1], rel=0.04)
