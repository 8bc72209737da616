"""`chainmech assess`."""

import json
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

CASE = """
name = "<b>sheet</b>"
material = "pdms"
[specimen]
shape = "single-edge-notch"
width = 10
height = 30
notch_depth = {depth}
[loading]
stretch_rate = 0.01
until = 1.05
"""


def test_it_writes_the_answer_and_a_clean_report(cli, open_in_browser):
    Path("part.toml").write_text(CASE.format(depth=2))
    run = cli("assess", "part.toml", "--flaw", "100 um", "--out", "out", "--json")
    found = run.json
    assert run.status == 0 and "ends before the part fails" in run.err
    assert (found["cause"], found["flaw"], found["failure_pressure"]) == ("flaw", 0.1, None)
    assert found["failure_stretch"] > 1.05 and found["margin"] > 1
    assert found["location"] == pytest.approx([2, 0], abs=0.01)
    assert json.loads(Path("out/summary.json").read_text())["failure_force"] == found["failure_force"]
    assert "<b>sheet" not in Path("out/report.html").read_text(encoding="utf-8")
    open_in_browser(Path("out/report.html").resolve())


def test_a_rerun_leaves_no_close_up_of_the_earlier_part(cli):
    for depth, cause in ((2, "acts as a flaw"), (0, "their strength")):
        Path("part.toml").write_text(CASE.format(depth=depth))
        assert cause in cli("assess", "part.toml", "--out", "out").out
        assert Path("out/margin-close-up.png").exists() == bool(depth)


def test_a_bad_flaw_is_refused(cli):
    Path("part.toml").write_text(CASE.format(depth=2))
    run = cli("assess", "part.toml", "--flaw", "deep")
    assert run.status == 2 and "must be a number" in run.err


def test_a_bulge_gets_its_pressure_and_its_region(cli, open_in_browser):
    Path("part.toml").write_text('material = "pdms"\n[specimen]\nshape = "bulge"\ndiameter = 10\n')
    run = cli("assess", "part.toml", "--out", "out")
    found = json.loads(Path("out/summary.json").read_text())
    assert f"a pressure of {found['failure_pressure']:.4g} MPa" in run.out
    assert found["failure_region"] == "wall" and "Region  wall" in run.out
    assert "Failure pressure" in Path("out/report.html").read_text(encoding="utf-8")
    open_in_browser(Path("out/report.html").resolve())
