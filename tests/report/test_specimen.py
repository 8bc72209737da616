"""Pictures of specimens, against shapes and fields whose pictures are known."""

from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from chainmech.fem.output.fields import Frame
from chainmech.mesh.mesh import Mesh
from chainmech.mesh.transform import extruded
from chainmech.report.pictures.specimen_raster import Scale, Window, paint
from chainmech.report.pictures.specimen_surface import surface

# No value is white, and the red channel is the value.
REDS = Scale(matplotlib.colors.LinearSegmentedColormap.from_list("", ["#0000ff", "#ff00ff"]), 0.0, 1.0)


def block(kind="triangle", n=8):
    """A unit square or cube at rest."""
    x, y = np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2)
    first = (np.arange(n) + (n + 1) * np.arange(n)[:, None]).ravel()
    cells = first[:, None] + [0, 1, n + 2, n + 1]
    if kind in ("triangle", "tetra"):
        cells = np.vstack([cells[:, :3], cells[:, [0, 2, 3]]])
    mesh = Mesh(np.c_[x.ravel(), y.ravel()], cells, "triangle" if cells.shape[1] == 3 else "quad")
    if kind in ("tetra", "hexahedron"):
        mesh = extruded(mesh, np.linspace(0, 1, n + 1))
    return Frame(
        step=0,
        stretch=1.0,
        event="",
        points=mesh.points,
        cells=mesh.cells,
        kind=kind,
        displacement=np.zeros(mesh.points.shape),
        damage=np.zeros(len(mesh.points)),
        bond_stretch=np.ones(len(mesh.cells)),
        stress=np.zeros((len(mesh.cells), 3, 3)),
    )


def painted_area(seen, window):
    pixels = np.asarray(paint(seen, window, REDS, (300, round(300 * window.aspect)), pen=0))
    return (1 - pixels[..., 1] / 255).mean() * window.width * window.height


def outline_length(seen):
    return np.linalg.norm(np.subtract(*seen.points[seen.outline.T]), axis=1).sum()


@settings(max_examples=20)
@given(
    st.sampled_from(["triangle", "quad"]),
    st.floats(0.4, 4),
    st.floats(-1, 1),
    st.floats(0, 6),
    st.floats(-6, 6),
)
def test_the_painted_area_is_the_deformed_area_at_any_size(kind, stretch, shear, angle, decade):
    turn = Rotation.from_euler("z", angle).as_matrix()[:2, :2]
    frame, size = block(kind), 10**decade
    moved = frame.points @ (turn @ [[1, shear], [0, stretch]]).T
    frame = replace(frame, points=size * frame.points, displacement=size * (moved - frame.points))
    for deformed, area in ((True, stretch), (False, 1.0)):
        seen = surface(frame, "damage", deformed=deformed)
        assert painted_area(seen, Window.around(seen.points, 0.1)) == pytest.approx(area * size**2, rel=0.01)


def test_values_are_interpolated_the_right_way_up():
    frame = block(n=1)
    frame = replace(frame, damage=frame.points @ [0.2, 0.7])
    image = paint(surface(frame, "damage", deformed=True), Window(0.5, 0.5, 1, 1), REDS, (50, 50), pen=0)
    x, y = np.meshgrid(np.arange(0.01, 1, 0.02), np.arange(0.99, 0, -0.02))
    assert np.asarray(image)[..., 0] / 255 == pytest.approx(0.2 * x + 0.7 * y, abs=1.5 / 255)


@pytest.mark.parametrize(("damage", "area", "outline"), [(0.949, 1.0, 4.0), (0.951, 0.75, 5.5)])
def test_cells_are_hidden_above_a_mean_damage_of_095(damage, area, outline):
    frame = block("quad")
    frame = replace(frame, damage=damage * (abs(frame.points[:, 1] - 0.5) < 0.13))
    seen = surface(frame, "damage", deformed=False)
    assert painted_area(seen, Window(0.5, 0.5, 1.5, 1.5)) == pytest.approx(area, rel=0.005)
    assert outline_length(seen) == pytest.approx(outline)


def test_a_section_through_an_axis_has_both_sides_and_no_seam():
    seen = surface(block(), "damage", deformed=True, revolved=True)
    assert Window.around(seen.points) == pytest.approx((0, 0.5, 2, 1))
    assert outline_length(seen) == pytest.approx(6)


@pytest.mark.parametrize("kind", ["tetra", "hexahedron"])
def test_a_solid_shows_its_near_faces_and_its_edges(kind):
    frame = block(kind, 4)
    frame = replace(frame, damage=0.9 * np.all(frame.points == (0.5, 0.5, 0), axis=1))  # on the far face
    seen = surface(frame, "damage", deformed=True)
    window = Window.around(seen.points, 0.1)
    turn, tilt = np.radians([32, 16])
    shadow = (np.sin(turn) + np.cos(turn)) * np.cos(tilt) + np.sin(tilt)
    assert len(seen.triangles) == 6 * 16 * 2
    assert outline_length(seen) == pytest.approx(12)
    assert painted_area(seen, window) == pytest.approx(shadow, rel=0.01)

    def reddest(one):
        pixels = np.asarray(paint(one, window, REDS, (100, 100))).astype(int)
        return (pixels[..., 0] - pixels[..., 1]).max()

    near = replace(frame, damage=0.9 * np.all(frame.points == (0.5, 0.5, 1), axis=1))
    assert reddest(seen) == 0
    assert reddest(surface(near, "damage", deformed=True)) > 150


def test_stress_is_the_largest_principal_value():
    frame, turn = block(), Rotation.from_euler("z", 0.7).as_matrix()
    frame = replace(frame, stress=frame.stress + turn @ np.diag([3.0, -5.0, 1.0]) @ turn.T)
    assert surface(frame, "stress", deformed=True).values == pytest.approx(3)


@pytest.mark.parametrize("kind", ["triangle", "hexahedron"])
def test_a_wholly_broken_body_is_a_blank_picture(kind):
    frame = block(kind, 2)
    seen = surface(replace(frame, damage=frame.damage + 1), "stress", deformed=True)
    assert painted_area(seen, Window(0.5, 0.5, 2, 2)) == 0
