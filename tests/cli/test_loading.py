"""A command loads only what it uses, and what it has put off still works."""

import gc
import os
import subprocess
import sys

import pytest

import chainmech as cm
from chainmech.base.files import bundled
from chainmech.cli.loading import loading

SAMPLE = bundled("data/synthetic-silicone.csv")


def python(code, *arguments):
    """The last line that `code` prints, in a new process that may use two cores."""
    words, env = [sys.executable, "-c", code, *map(str, arguments)], os.environ | {"OMP_NUM_THREADS": "2"}
    return subprocess.check_output(words, env=env, text=True, encoding="latin-1").splitlines()[-1]


def test_garbage_is_collected_again_after_a_failed_import():
    with pytest.raises(ImportError), loading():
        import no_such_module  # noqa: F401
    assert gc.isenabled()


@pytest.mark.slow
def test_a_smooth_fit_loads_no_solver_and_its_painter_draws_the_same_figures(tmp_path):
    code = "import sys; from chainmech.cli.main import main; assert main() == 0; print(*sys.modules)"
    loaded = set(python(code, "fit", SAMPLE, "--out", tmp_path / "command").split())
    assert "lmfit" in loaded
    assert not loaded & {"chainmech.fem.run", "skfem", "meshio", "pint", "scipy.stats", "matplotlib"}
    cm.calibrate(SAMPLE).save(tmp_path / "library")
    for name in ("fit.png", "fit.svg", "residuals.png", "residuals.svg"):
        assert (tmp_path / "command" / name).read_bytes() == (tmp_path / "library" / name).read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [
        "painter._PROGRAM = 'raise SystemExit(1)'",
        "painter._PROGRAM = 'print(\"not a pickle\")'",
        "sys.executable = 'no-such-python'",
    ],
)
def test_figures_are_drawn_though_the_painter_fails(tmp_path, fault):
    code = f"""
import pathlib, sys
from chainmech.report.kit import painter, sketch
{fault}
sketches = {{"line": sketch.Sketch(lambda ax: ax.plot([0, 1], [1, 2]))}}
with painter.painter_ready(), painter.saving(sketches, pathlib.Path(sys.argv[1])):
    print("saving")
"""
    python(code, tmp_path)
    assert (tmp_path / "line.png").read_bytes().startswith(b"\x89PNG")
    assert b"</svg>" in (tmp_path / "line.svg").read_bytes()


@pytest.mark.slow
def test_lmfit_loads_what_was_put_off_when_it_needs_it():
    code = """
import sys
from chainmech.cli.loading import load_lmfit
load_lmfit()
assert "lmfit" in sys.modules and "scipy.stats" not in sys.modules
import lmfit, numpy as np
x = np.linspace(0, 1, 40)
y = 2 * x + 0.01 * np.cos(40 * x)
line = lmfit.models.LinearModel().fit(y, x=x, slope=1, intercept=0)
lmfit.models.SplineModel(np.linspace(0, 1, 6)).guess(y, x)
np.testing.assert_allclose(line.params["slope"].value, 2, rtol=0.01)
print(line.conf_interval(sigmas=[2])["slope"][0][1])
"""
    assert 1.95 < float(python(code)) < 2
