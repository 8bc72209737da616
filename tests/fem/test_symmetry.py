"""A user's solid that is symmetric is solved in part, and gives what the whole does."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import skfem

import chainmech as cm
from chainmech.fem.model import part_model
from chainmech.fem.model.part_symmetry import Reduced
from chainmech.fem.solver.problem import pose
from chainmech.mesh.mesh import Mesh
from chainmech.mesh.symmetry import upper_half
from tests.fem.parts import DRAFT, SILICONE, block

ENDS = [cm.Boundary(name="ymin", fix="all"), cm.Boundary(name="ymax", fix="xz", grip="y")]
WHOLE = replace(DRAFT, symmetry=False)
box = partial(block, x=(1, 3, 4), y=(0, 1, 3), z=(0, 1, 2))


def waisted(kind=skfem.MeshHex, boundaries=ENDS):
    """A bar with a neck, so that it breaks there."""
    mesh = kind.init_tensor(np.linspace(-0.6, 0.6, 5), np.linspace(0, 3, 11), np.linspace(1, 1.6, 3))
    x, y, z = mesh.p
    return cm.MeshedPart(
        mesh=kind(np.array([x * (1 - 0.4 * np.exp(-2 * (y - 1.2) ** 2)), y, z]), mesh.t),
        boundaries=boundaries,
    )


def without(mesh, *cells):
    return replace(mesh, cells=np.delete(mesh.cells, cells, axis=0))


def cut_along(mesh, nodes, cells):
    """Gives the `cells` their own copies of the `nodes`."""
    copies = np.arange(len(mesh.points))
    copies[nodes] = len(copies) + np.arange(nodes.sum())
    connected = np.where(cells[:, None], copies[mesh.cells], mesh.cells)
    return Mesh(np.vstack([mesh.points, mesh.points[nodes]]), connected, mesh.kind)


@pytest.mark.parametrize("kind", ["hexahedron", "tetra"])
def test_a_box_has_a_half_even_after_rounding(kind):
    mesh = box(kind)
    noise = np.random.default_rng(0).uniform(-1e-6, 1e-6, mesh.points.shape)
    half, plane = upper_half(replace(mesh, points=mesh.points + noise, sets={}), 0, "cut")
    assert plane == pytest.approx(2, abs=1e-5) and 2 * len(half.cells) == len(mesh.cells)
    assert (half.points[half.sets["cut"], 0] == plane).all() and half.sets["cut"].sum() == 12


@pytest.mark.parametrize("kind", ["hexahedron", "tetra"])
def test_what_differs_from_its_image_has_no_half(kind):
    mesh = replace(box(kind), sets={})
    (x, y, z), centres = mesh.points.T, mesh.centres
    inner = np.linalg.norm(centres - [1.75, 0.5, 0.25], axis=1).argmin()
    elsewhere = np.linalg.norm(centres - [2.25, 0.2, 0.75], axis=1).argmin()
    others = {
        "cells cross the plane": replace(block(kind, x=(0, 1, 3)), sets={}),
        "a node is moved": replace(mesh, points=mesh.points + 0.01 * ((x == 1.5) & (z == 0.5))[:, None]),
        "a set is on one side": replace(mesh, sets={"pin": (x == 1) & (y == 0)}),
        "a cell is missing": without(mesh, inner),
        "each side lacks another cell": without(mesh, inner, elsewhere),
        "it is cut in the plane": cut_along(mesh, (x == 2) & (y == 0), centres[:, 0] > 2),
        "one side is cut": cut_along(mesh, (x == 2.5) & (y == 0), centres[:, 0] > 2.5),
    }
    assert [name for name, other in others.items() if upper_half(other, 0, "cut")] == []


def test_a_quarter_gives_the_whole_parts_curve_and_fields():
    quarter, whole = (cm.simulate(SILICONE, waisted(), solver=s, until="peak") for s in (DRAFT, WHOLE))
    assert any("x = 0 mm and z = 1.3 mm, so a quarter" in note for note in quarter.notes)
    assert not any("symmetric" in note for note in whole.notes) and quarter.nodes < whole.nodes / 2
    for key in ("peak_force", "peak_stress", "peak_stretch", "onset_stretch"):
        assert getattr(quarter, key) == pytest.approx(getattr(whole, key), rel=2e-3)
    assert quarter.curve["work"][8] == pytest.approx(whole.curve["work"][8], rel=1e-4)
    ours, theirs = (run.fields[2].points + run.fields[2].displacement for run in (quarter, whole))
    np.testing.assert_allclose([ours.min(0), ours.max(0)], [theirs.min(0), theirs.max(0)], atol=1e-4)


@pytest.mark.parametrize(
    ("boundaries", "loading", "solver"),
    [
        (ENDS, cm.Loading(until=0.7), DRAFT),
        (ENDS, cm.Loading(stretches=[1.2, 0.9]), DRAFT),
        (ENDS, cm.Loading(force_history=[(0, 0), (1, -1)]), DRAFT),
        (ENDS, cm.Loading(body_force={"x": 0.01}), DRAFT),
        ([*ENDS, cm.Boundary(name="zmax", normal_traction=-0.1)], cm.Loading(), DRAFT),
        ([ENDS[0], cm.Boundary(name="ymax", displacement={"y": -1})], cm.Loading(), DRAFT),
        (ENDS, cm.Loading(), replace(DRAFT, adaptive=False)),
    ],
)
def test_a_part_that_might_buckle_or_must_keep_its_nodes_is_solved_whole(boundaries, loading, solver):
    assert pose(SILICONE, waisted(boundaries=boundaries), loading, solver).model.copies == 1


@pytest.mark.slow
def test_a_run_that_began_on_the_whole_part_resumes_on_it(tmp_path, monkeypatch):
    def stop(_share, text):
        if text.startswith("step 5,"):
            raise KeyboardInterrupt

    run = partial(cm.simulate, SILICONE, waisted(skfem.MeshTet), until=1.5, fields=False)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(part_model, "reduced", lambda mesh, *_: Reduced(mesh))
        earlier_release.setattr("chainmech.fem.driver.CHECKPOINT_SECONDS", 0)
        with pytest.raises(KeyboardInterrupt):
            run(solver=DRAFT, folder=tmp_path, progress=stop)
    resumed = run(solver=DRAFT, folder=tmp_path, resume=True)
    np.testing.assert_array_equal(resumed.curve, run(solver=WHOLE).curve)
    assert run(solver=DRAFT).nodes < resumed.nodes


def test_a_quarter_is_assessed_as_the_whole_is():
    quarter, whole = (
        cm.assess(cm.Case(material=SILICONE, specimen=waisted(), solver=s)) for s in (DRAFT, WHOLE)
    )
    assert quarter.failure_force == pytest.approx(whole.failure_force, rel=0.01)
