"""The commands, given a fluid or a cavitation strength."""

from dataclasses import replace
from pathlib import Path

import pytest

import chainmech as cm
from tests.fem.parts import DRAFT, SILICONE

CURVE = Path(__file__).parents[2] / "data" / "synthetic-silicone.csv"


def test_a_burst_is_told_in_pressure_and_volume(cli):
    case = cm.Case(material=replace(SILICONE, length_scale=0.3), specimen=cm.Bulge(diameter=20), solver=DRAFT)
    run = cli("simulate", cm.save_case(case, "bulge.toml"), "--no-fields")
    assert run.status == 0 and "stretch" not in run.out
    assert all(words in run.out for words in ("Peak pressure", "Burst pressure", "mm³", "region 'wall'"))


def test_a_fit_keeps_a_cavitation_strength_and_fits_none(cli):
    plain = cli("fit", CURVE, "--json", "--out", "plain").json["material"]
    run = cli("fit", CURVE, "--fix", "cavitation_strength=900 kPa", "--json", "--out", "kept")
    assert "cavitation_strength" not in plain
    assert run.json["material"] == plain | {"cavitation_strength": pytest.approx(0.9)}
    calibration = cm.load_calibration("kept")
    for material in (cm.load_material("kept"), calibration.material, *calibration.alternatives):
        assert material.cavitation_strength == pytest.approx(0.9)
    assert calibration.parameters["cavitation_strength"].status == "fixed"


def test_a_recipe_refuses_a_bulge_as_a_notched_test(cli):
    notched = 'specimen = { shape = "bulge", diameter = 20 }\npeak_force = 3'
    Path("recipe.toml").write_text(f"[[curve]]\nfile = '{CURVE}'\n[[notched]]\n{notched}")
    run = cli("fit", "recipe.toml")
    assert run.status == 2 and "is blown up" in run.err


def test_a_point_says_that_it_cannot_cavitate(cli):
    run = cli("point", cm.save_material(replace(SILICONE, cavitation_strength=0.1), "m.toml"), "--out", "out")
    assert run.status == 0 and "cavitation_strength has no effect" in run.err
    assert "an addition to the paper" in Path("out/report.html").read_text("utf-8")
