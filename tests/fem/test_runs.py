"""Checkpoints, failures and refusals."""

import os
from dataclasses import replace

import numpy as np
import pytest

import chainmech as cm
from chainmech.fem.solver import equilibrium
from tests.fem.parts import DRAFT, ELASTIC, PAPER, SILICONE, block, interrupt_at, part

FIXED_3D = cm.Solver(kinematics="3d", adaptive=False)
SHEET = cm.SingleEdgeNotch(width=20, height=20, notch_depth=2)


@pytest.mark.parametrize(
    ("options", "step"),
    [
        ({"solver": DRAFT}, 62),
        ({"solver": replace(DRAFT, element="quadrilateral"), "until": "peak"}, 30),
        ({"solver": DRAFT, "loading": cm.Loading(inertia=True, stretch_rate=20, until="propagation")}, 50),
    ],
)
def test_a_resumed_run_is_the_uninterrupted_one(options, step, tmp_path):
    material = replace(SILICONE, density=1100)
    whole = cm.simulate(material, SHEET, **options)
    first = cm.simulate(material, SHEET, folder=tmp_path, progress=interrupt_at(step), **options)
    assert (first.status, first.steps) == ("interrupted", step)
    resumed = cm.simulate(material, SHEET, folder=tmp_path, resume=True, **options)
    assert resumed.curve.equals(whole.curve) and resumed.fields.entries == whole.fields.entries
    with np.load(tmp_path / "checkpoint.npz", allow_pickle=False) as file:
        assert all(file[key].dtype != object for key in file)


def test_a_checkpoint_of_another_case_or_a_damaged_one_is_refused(tmp_path):
    cm.simulate(SILICONE, SHEET, until=1.05, folder=tmp_path)
    kept = (tmp_path / "checkpoint.npz").read_bytes()
    with pytest.raises(cm.InputError, match=r"specimen.width was 20.0 and is now 21.0"):
        cm.simulate(SILICONE, replace(SHEET, width=21), until=1.05, folder=tmp_path, resume=True)
    assert (tmp_path / "checkpoint.npz").read_bytes() == kept
    (tmp_path / "checkpoint.npz").write_bytes(kept[: len(kept) // 2])
    with pytest.raises(cm.InputError, match="cannot be read as a checkpoint"):
        cm.simulate(SILICONE, SHEET, until=1.05, folder=tmp_path, resume=True)


def test_a_run_that_cannot_converge_says_where_and_keeps_its_curve(monkeypatch, tmp_path):
    solve = equilibrium.Equilibrium.solve

    def failing(self, task, *rest):
        if task.targets.max() > 2:
            raise equilibrium.NoEquilibriumError("no step lowers the energy")
        return solve(self, task, *rest)

    monkeypatch.setattr(equilibrium.Equilibrium, "solve", failing)
    result = cm.simulate(SILICONE, SHEET, solver=DRAFT, folder=tmp_path)
    assert result.status == "failed" and "stretch 1.2000" in result.notes[0] and "lowers" in result.notes[0]
    assert result.fields[-1].step == result.steps > 3


def test_threads_do_not_change_the_answer(monkeypatch):
    curves = []
    for threads in "13":
        monkeypatch.setitem(os.environ, "OMP_NUM_THREADS", threads)
        solver = cm.Solver(accuracy="fine", symmetry=False)
        curves.append(cm.simulate(SILICONE, SHEET, solver=solver, until=1.3, fields=False).curve)
    assert curves[0].equals(curves[1])


def test_a_mesh_too_coarse_for_the_length_scale_is_said_to_be(tmp_path):
    ends = {"name": "ymin", "fix": "xy"}, {"name": "ymax", "grip": "y"}
    result = cm.simulate(SILICONE, part(tmp_path, block("quad", (0, 9, 3), (0, 9, 3)), *ends), until=1.1)
    assert "too coarse" in result.notes[0]


def test_another_note_does_not_hide_that_the_mesh_is_too_coarse_where_it_broke(tmp_path):
    mesh = block("quad", (0, 9, 3), (0, 9, 3))
    graded = replace(mesh, points=mesh.points.copy())
    graded.points[mesh.points[:, 0] == 3, 0] = 0.1  # fine along one side only
    specimen = part(tmp_path, graded, {"name": "ymin", "fix": "xy"}, {"name": "ymax", "grip": "y"})
    specimen.mesh.write_text(specimen.mesh.read_text().replace("CPS4", "CPE4"))
    result = cm.simulate(
        SILICONE, specimen, until="propagation", solver=cm.Solver(adaptive=False), fields=False
    )
    assert "plane-strain" in result.notes[0] and any("where it broke" in note for note in result.notes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cm.SingleEdgeNotch(width=1, height=4, notch_depth=2), "cuts through"),
        (lambda: cm.DoubleEdgeNotch(width=4, height=4, notch_depth=2), "less than 2 mm"),
        (lambda: cm.SingleEdgeNotch(width=4, height=4, notch_depth=1, notch_radius=2), "cannot exceed"),
        (lambda: cm.PlateWithHole(width=4, height=9, hole_radius=2), "does not fit"),
        (lambda: cm.Dumbbell(height=30), "must hold the ends"),
        (lambda: cm.Dumbbell(standard="ASTM D412 G"), "ASTM-D412-C"),
        (lambda: cm.Loading(force_rate=1, stretches=[2]), "Give one"),
        (lambda: cm.Loading(stretch_history=[[1, 2], [1, 3]]), "must rise"),
        (lambda: cm.Loading(initial_velocity={"y": 1}), "needs inertia"),
        (lambda: cm.Boundary(name="top", fix="y", grip="y"), "more than one"),
        (lambda: cm.simulate(replace(PAPER, length_scale=None), SHEET), "no length_scale"),
        (lambda: cm.simulate(ELASTIC, SHEET), "never reaches"),
        (lambda: cm.simulate(PAPER, SHEET, loading=cm.Loading(inertia=True)), "density"),
        (lambda: cm.simulate(PAPER, SHEET, solver=cm.Solver(kinematics="axisymmetric")), "cylinder"),
        (
            lambda: cm.simulate(PAPER, SHEET, solver=cm.Solver(kinematics="3d", element="triangle")),
            "does not go",
        ),
        (lambda: cm.simulate(PAPER, replace(SHEET, width=1e6, height=1e6)), "length scales across"),
        (
            lambda: cm.simulate("pdms", replace(SHEET, width=900, thickness=90), solver=FIXED_3D),
            "GB|nodes",
        ),
        (
            lambda: cm.simulate("pdms", replace(SHEET, width=200, thickness=200), solver=FIXED_3D),
            "GB of memory",
        ),
        (lambda: cm.j_integral(PAPER, cm.Dumbbell(), 2), "with a notch"),
    ],
)
def test_an_impossible_case_is_refused(make, message):
    with pytest.raises(cm.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("boundaries", "message"),
    [
        ([{"name": "ymax", "grip": "y"}], "Nothing holds"),
        ([{"name": "ymax", "traction": {"y": 1}}, {"name": "xmin", "fix": "x"}], "Nothing holds"),
        ([{"name": "ymin", "fix": "xy"}], "Nothing loads"),
        ([{"name": "ymin", "fix": "xy"}, {"name": "top", "grip": "y"}], "no boundary called 'top'"),
    ],
)
def test_a_part_that_is_not_held_or_loaded_is_refused(boundaries, message, tmp_path):
    with pytest.raises(cm.InputError, match=message):
        cm.simulate(SILICONE, part(tmp_path, block("quad"), *boundaries))
