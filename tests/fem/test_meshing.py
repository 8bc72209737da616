"""Meshes of the built-in shapes, and bisection."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmech as cm
from chainmech.fem.case.accuracy import ACCURACIES
from chainmech.fem.elements.space import discretise
from chainmech.fem.model.shape_model import shape_model
from chainmech.fem.shapes.dumbbell import DIES
from chainmech.mesh.forest.bisection import Forest
from chainmech.mesh.forest.view import make_view
from chainmech.mesh.mesh import Mesh
from tests.fem.parts import block


def model(shape, scale=1.0, **solver):
    return shape_model(shape, scale, cm.Loading(), cm.Solver(**solver), ACCURACIES["draft"])


def volume(model):
    volumes = discretise(model.mesh, model.kinematics, model.thickness).volumes
    assert model.mesh.corner_volumes.min() > 0
    return volumes.sum() * model.copies


def perimeter(mesh):
    ends = mesh.points[mesh.edges[mesh.exterior]]
    return np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum()


@settings(max_examples=60)
@given(
    shape=st.sampled_from([cm.SingleEdgeNotch, cm.DoubleEdgeNotch, cm.CentreCrack]),
    width=st.floats(0.5, 3000),
    aspect=st.floats(0.1, 8),
    depth=st.floats(0.002, 0.98),
    bluntness=st.floats(1e-3, 1),
    symmetry=st.booleans(),
)
def test_a_notched_mesh_fills_its_outline(shape, width, aspect, depth, bluntness, symmetry):
    depth *= width / shape.notches
    radius = bluntness * min(depth, 0.4 * aspect * width)
    made = model(
        shape(width=width, height=aspect * width, notch_depth=depth, notch_radius=radius), symmetry=symmetry
    )
    slots = shape.notches * (2 * radius * (depth - radius) + math.pi * radius**2 / 2)
    assert aspect * width**2 - volume(made) == pytest.approx(slots, rel=0.08, abs=1e-9 * width**2)
    assert len(made.mesh.points) < 6000


@pytest.mark.parametrize("element", ["quadrilateral", "tetrahedron", "hexahedron"])
@pytest.mark.parametrize("symmetry", [True, False])
def test_other_elements_fill_the_same_plate(element, symmetry):
    plate = cm.PlateWithHole(width=4, height=6, hole_radius=0.5, thickness=0.3)
    assert volume(model(plate, element=element, symmetry=symmetry)) == pytest.approx(
        0.3 * (24 - math.pi / 4), rel=5e-3
    )


@pytest.mark.parametrize("standard", DIES)
def test_a_dumbbell_has_its_standard_widths(standard):
    x, y = model(cm.Dumbbell(standard=standard)).mesh.points.T
    die = DIES[standard]
    assert 2 * x[abs(y) <= die.narrow_length / 2].max() == pytest.approx(die.narrow_width)
    assert 2 * x.max() == pytest.approx(die.end_width)


@pytest.mark.parametrize("height", [49.2, 50, 50.9, 51.1])
def test_grips_may_hold_a_dumbbell_at_its_shoulders(height):
    x, y = model(cm.Dumbbell(standard="ISO-37-2", height=height)).mesh.points.T
    assert np.ptp(y) == pytest.approx(height)
    assert 2 * x.max() == pytest.approx(12.5, abs=0.02)


def test_the_mesh_does_not_depend_on_the_unit_of_length():
    small, large = (
        model(cm.SingleEdgeNotch(width=15 * s, height=40 * s, notch_depth=2.3 * s), s).mesh
        for s in (0.013, 7.0)
    )
    assert np.array_equal(small.cells, large.cells)
    np.testing.assert_allclose(small.points / 0.013, large.points / 7, atol=1e-9)


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0, 1)), min_size=1, max_size=4))
def test_bisection_stays_conforming_and_keeps_linear_fields(places):
    base = block("triangle", wobble=0.3)
    forest = Forest.plant(Mesh(base.points, base.cells, "triangle", {"left": base.points[:, 0] == 0}))
    for place in places:

        def too_large(some, place=place):
            return forest.sizes(some) > 0.01 + 0.5 * np.linalg.norm(forest.centres(some) - place, axis=1)

        chosen = forest.select(too_large)
        assert not too_large(chosen).any()
        for triangles in (chosen, forest.leaves):  # a hanging node would add to the perimeter
            assert perimeter(Mesh(forest.points, forest.cells[triangles], "triangle")) == pytest.approx(4)
            assert forest.areas(triangles).sum() == pytest.approx(1)
    np.testing.assert_allclose(forest.extend_nodal(base.points @ [2, 3]), forest.points @ [2, 3])
    assert np.array_equal(forest.marks[:, 0], forest.points[:, 0] == 0)


def test_a_cut_stays_open_in_a_coarse_view():
    forest = Forest.plant(block("triangle", (0, 1, 2), (0, 1, 2)))
    forest.select(lambda some: forest.sizes(some) > 0.02)
    x, y = forest.centres(np.arange(len(forest.cells))).T
    void = (abs(y - 0.2 - 0.55 * x) < 0.03) & (forest.child < 0)
    view = make_view(forest, np.arange(8), void, [])
    above = (y > 0.2 + 0.55 * x)[view.leaves]
    upper, lower = (np.unique(view.mesh.cells[view.leaf_pieces[side]]) for side in (above, ~above))
    assert len(view.mesh.cells) < 20 and not np.intersect1d(upper, lower).size
    assert view.share @ forest.areas(view.simplices) == pytest.approx(
        1 - forest.areas(np.flatnonzero(void)).sum()
    )
