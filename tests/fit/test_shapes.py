"""Fits through simulations of the specimens that were tested."""

import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import PchipInterpolator

import chainmech as cm
from chainmech.base.files import bundled
from chainmech.base.notes import is_grave
from chainmech.fit.shapes.equivalent import blend_from
from chainmech.fit.shapes.runs import Path, trace
from chainmech.material.material import law_of
from tests.fit.curves import agrees

pytestmark = pytest.mark.slow

MAKER = runpy.run_path(str(bundled("data/make_synthetic.py")))
SILICONE = cm.Material(network_modulus=0.259, segments=2.24, bond_stiffness=43.9)
STRIP = cm.DoubleEdgeNotch(width=24, height=24, thickness=2.5, notch_depth=0)
ELASTIC = ("network_modulus", "segments", "bond_stiffness")


def recorded(material, shape, until, x="displacement", y="force", units=("mm", "N"), accuracy="fine"):
    curve = cm.simulate(material, shape, until=until, accuracy=accuracy, fields=False).curve
    travel = np.linspace(0, curve[x].iloc[-1], 200)
    load = PchipInterpolator(curve[x].abs(), curve[y])(abs(travel))
    load *= 1 + 0.002 * np.random.default_rng(1).standard_normal(len(load))
    return pd.DataFrame({f"{x} ({units[0]})": travel, f"{y} ({units[1]})": load})


def assert_finds(found, truth, names=ELASTIC):
    for name in names:
        parameter, value = {**found.parameters, **found.derived}[name], getattr(truth, name)
        assert parameter.value == pytest.approx(value, rel=0.03), name
        assert agrees(parameter, value), name


@pytest.mark.parametrize(
    ("shape", "until"), [(cm.Dumbbell(standard="ISO-37-4"), 2.2), (cm.Cylinder(diameter=20, height=4), 0.8)]
)
def test_a_blend_has_the_slopes_of_the_simulation(shape, until):
    other = replace(SILICONE, segments=1.02 * SILICONE.segments)
    run = trace(SILICONE, Path(shape, False, until), "normal")
    model = blend_from(shape, [run], SILICONE, None).model(run.even_stretch[-1:])
    changed = cm.simulate(other, shape, until=until, fields=False).final_stress / run.stress[-1] - 1
    assert model(law_of(other))[0] / model(law_of(SILICONE))[0] - 1 == pytest.approx(changed, rel=0.1)


def test_a_strip_gives_its_material_and_replicates_share_their_runs(tmp_path):
    table = recorded(SILICONE, STRIP, 2.8)
    one = cm.read_curves(table, specimen=STRIP)
    thin = cm.read_curves(table[:150] * [1, 0.4], specimen=replace(STRIP, thickness=1))
    found = cm.calibrate([one, thin], rupture=True)
    assert_finds(found, SILICONE)
    correction = found.correction
    assert correction.without["shear_modulus"] > 1.03 * SILICONE.shear_modulus
    assert correction.runs <= cm.calibrate(one).correction.runs + 1
    assert any("lower bound" in note for note in found.notes)
    force = cm.simulate(
        replace(found.material, bond_energy=None), STRIP, until=2.8, accuracy="fine"
    ).peak_force
    assert correction.specimens[0].table["model"].iloc[-1] == pytest.approx(force, rel=1e-3)
    even = found.curves[0].table
    assert np.allclose(
        even["model"], replace(found.material, bond_energy=None).response(even["stretch"])["stress"]
    )

    loaded = cm.load_calibration(found.save(tmp_path / "fit")).correction
    assert loaded.summary() == correction.summary()
    assert np.allclose(loaded.specimens[1].table, correction.specimens[1].table)
    assert "What the specimens changed" in (tmp_path / "fit/report.html").read_text(encoding="utf-8")


def test_a_lubricated_cylinder_needs_no_correction():
    stretch = np.linspace(1, 0.4, 60)
    shape = cm.Cylinder(diameter=20, height=10, grips="roller")
    found = cm.calibrate(cm.Curve(stretch, SILICONE.response(stretch)["stress"], specimen=shape))
    assert np.allclose(found.curves[0].table["stretch"], stretch, rtol=1e-3)
    assert found.material.shear_modulus == pytest.approx(SILICONE.shear_modulus, rel=2e-3)


def test_the_flag_gives_a_dumbbells_material_with_its_break(cli):
    flags = "--dumbbell", "ISO-37-2", "--thickness", 2, "--gauge-length", 55, "--fix", "length_scale=0.18"
    run = cli("fit", bundled("data/synthetic-silicone-grips.csv"), *flags, "--out", "fit", "--json")
    found = cm.load_calibration("fit")
    truth = MAKER["SILICONE"]
    assert_finds(found, truth)
    # Noise moves the bond energy along with the chains, while the strength stays where it was measured.
    assert agrees(found.parameters["bond_energy"], truth.bond_energy)
    assert found.material.ideal_strength().stress == pytest.approx(truth.ideal_strength().stress, rel=0.01)
    assert run.json["correction"]["without"]["shear_modulus"] > 1.1 * found.material.shear_modulus
    assert not any("grips" in note for note in found.notes)
    assert "--dumbbell ISO-37-2" in found.rerun


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fit/specimens.toml", "--dumbbell", "ISO-37-2"], "set specimen in its [[curve]]"),
        (["data/synthetic-silicone-grips.csv", "--dumbbell", "ISO-38"], "ISO-37-2"),
        (["data/synthetic-silicone-grips.csv", "--dumbbell", "ISO-37-2"], "--thickness"),
        (
            ["data/synthetic-silicone.csv", "--dumbbell", "ISO-37-2", "--gauge-length", "20"],
            "between the grips",
        ),
    ],
)
def test_the_flags_refusals(cli, words, message):
    run = cli("fit", bundled(words[0]), *words[1:])
    assert (run.status, message in run.err) == (2, True)


def test_a_thin_disc_gives_the_shear_modulus_and_says_that_the_bulk_modulus_matters():
    disc = cm.Cylinder(diameter=20, height=1.6)
    found = cm.calibrate(cm.read_curves(recorded(SILICONE, disc, 0.92), specimen=disc))
    assert_finds(found, SILICONE, ["shear_modulus"])
    assert any("--fix bulk_modulus" in note for note in found.notes)
    assert found.correction.margins["shear_modulus"] > 0.01


def test_a_bulge_gives_its_material_from_the_volume():
    bulge = cm.Bulge(diameter=16, thickness=1)
    table = recorded(SILICONE, bulge, 2.0, "volume", "pressure", ("mm^3", "MPa"), "normal")
    assert_finds(cm.calibrate(cm.read_curves(table, specimen=bulge)), SILICONE)


def test_a_notched_sheet_gives_no_break():
    sheet = cm.PlateWithHole(width=20, height=20, hole_radius=4)
    found = cm.calibrate(cm.read_curves(recorded(SILICONE, sheet, 1.8), specimen=sheet), rupture=True)
    assert_finds(found, SILICONE, ["shear_modulus"])
    assert found.material.bond_energy is None
    assert any("[[notched]]" in note and "hole" in note for note in found.notes)


def test_a_viscous_strip_gives_its_branch():
    truth = replace(SILICONE, terms=[cm.Relaxation(modulus=0.2, time=5)])
    turns = [(0, 1), (5, 2.8), (35, 2.8), (45, 1.6)]
    run = cm.simulate(truth, STRIP, loading=cm.Loading(stretch_history=turns), accuracy="fine").curve
    curve = cm.Curve(run["stretch"], run["stress"], time=run["time"], specimen=STRIP)
    found = cm.calibrate(curve, branches=1)
    assert_finds(found, truth, ["shear_modulus"])
    (branch,) = found.material.terms
    assert (branch.modulus, branch.time) == pytest.approx((0.2, 5), rel=0.03)
    assert not any(map(is_grave, found.notes))
    with pytest.raises(cm.InputError, match="dumbbell or a plain strip"):
        cm.calibrate(replace(curve, specimen=cm.Cylinder(diameter=20, height=4)), viscous=True)
