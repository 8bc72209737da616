"""The worked strip with stiff discs runs and shows what its comments say."""

import runpy
from dataclasses import replace

import numpy as np
import pytest

import chainmech as cm
from chainmech.base.files import bundled
from chainmech.mesh.files import read_mesh

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def result():
    return cm.simulate(bundled("fem/stiff-discs.toml"))


def test_the_discs_stiffen_the_strip(result):
    case = result.case
    plain = cm.simulate(case.material, replace(case.specimen, regions=()), until=1.1, fields=False)
    assert np.interp(1.1, result.curve["stretch"], result.curve["force"]) > 1.5 * plain.peak_force


def test_the_crack_starts_in_a_gap_and_parts_the_strip(result):
    assert result.status == "finished" and result.failure_region == "rubber" and result.energy_error < 0.03
    first = next(frame for frame in result.fields if frame.damage.max() > 0.5)
    x, y = abs(first.points[first.damage.argmax()])
    assert x < 1 and y == pytest.approx(6, abs=0.8)
    assert result.rupture_stretch and abs(result.final_stress) < 0.02 * result.peak_stress


def test_the_discs_keep_their_area_and_stay_undamaged(result):
    frame = result.fields[-1]
    cells = frame.cells[frame.region == frame.region_names.index("discs")]
    x, y = (frame.points + frame.displacement)[cells].transpose(2, 0, 1)
    area = (x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)).sum() / 2
    assert area == pytest.approx(3 * np.pi * 5.25**2, rel=0.01) and not frame.damage[cells].any()


def test_the_script_makes_the_mesh(tmp_path):
    runpy.run_path(str(bundled("fem/make_stiff_discs.py")))["main"](tmp_path / "strip.inp")
    made, kept = read_mesh(tmp_path / "strip.inp"), read_mesh(bundled("fem/stiff-discs.inp"))
    np.testing.assert_allclose(made.points, kept.points, atol=1e-5)
    assert made.corner_volumes.sum() / 2 == pytest.approx(24 * 48)
