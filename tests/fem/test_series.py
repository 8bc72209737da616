"""`fields.pvd` and its frames, as VTK reads them through pyvista."""

from dataclasses import replace

import numpy as np
import pytest

import chainmech as cm
from chainmech.fem.output.fields import Fields
from tests.fem.parts import DRAFT, ELASTIC, ELEMENTS, PAPER, block, interrupt_at, part

SHEET = cm.SingleEdgeNotch(width=10, height=20, notch_depth=2, notch_radius=0.5)


@pytest.fixture(scope="module")
def read(package):
    """`read(folder)` maps each time in the series to the one grid that it has."""
    pyvista = package("pyvista")

    def series(folder):
        reader, grids = pyvista.get_reader(folder / "fields.pvd"), {}
        for time in reader.time_values:
            reader.set_active_time_value(time)
            (grids[time],) = reader.read()
        return grids

    return series


def assert_shows(series, result):
    frames = list(result.fields)
    assert list(series) == [result.curve["time"][frame.step] for frame in frames]
    for grid, frame in zip(series.values(), frames, strict=True):
        size = frame.points.shape[1]
        np.testing.assert_array_equal(grid.points[:, :size], frame.points)
        np.testing.assert_array_equal(grid.cell_connectivity, frame.cells.ravel())
        np.testing.assert_array_equal(grid.point_data["displacement"][:, :size], frame.displacement)
        np.testing.assert_array_equal(grid.point_data["damage"], frame.damage)
        np.testing.assert_array_equal(grid.cell_data["bond_stretch"], frame.bond_stretch)
        in_vtks_order = [frame.stress[:, i, j] for i, j in ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))]
        np.testing.assert_array_equal(grid.cell_data["stress"].T, in_vtks_order)


def test_every_frame_of_a_tear_has_its_own_time_also_after_a_resume_and_in_a_copy(read, tmp_path):
    folder = tmp_path / "run"
    first = cm.simulate(PAPER, SHEET, solver=DRAFT, folder=folder, progress=interrupt_at(80))
    assert first.status == "interrupted" and first.propagation_stretch
    assert_shows(read(folder), first)

    whole = cm.simulate(PAPER, SHEET, solver=DRAFT, folder=folder, resume=True)
    series = read(folder)
    assert whole.rupture_stretch and len(series) > len(first.fields)
    assert np.diff(list(series)).min() < 1e-5 * max(series)  # so times that were rounded would merge
    assert_shows(series, whole)

    whole.fields.copy_to(tmp_path / "copy")
    assert_shows(read(tmp_path / "copy"), whole)


def test_two_events_at_one_step_are_one_frame(read, tmp_path):
    """The limit load is found by a step that fails, so it belongs to the step before."""
    frame = cm.simulate(PAPER, SHEET, solver=DRAFT, until=1.01).fields[-1]
    fields = Fields(tmp_path)
    for event in ("", "limit load"):
        fields.append(replace(frame, event=event), np.float64(0.01))
    fields.tidy()
    assert list(read(tmp_path)) == [0.01]


@pytest.mark.parametrize("kind", dict(ELEMENTS))
def test_each_kind_of_cell_fills_the_part(read, kind, tmp_path):
    mesh = block(kind)
    solid = mesh.points.shape[1] == 3
    ends = {"name": "ymin", "fix": "xyz" if solid else "xy"}, {"name": "ymax", "grip": "y"}
    result = cm.simulate(ELASTIC, part(tmp_path, mesh, *ends), until=1.1, folder=tmp_path / "run")
    series = read(tmp_path / "run")
    assert_shows(series, result)
    assert series[0.0].compute_cell_sizes()["Volume" if solid else "Area"].sum() == pytest.approx(1)
