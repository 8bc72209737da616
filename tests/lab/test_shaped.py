"""Reading the file of a specimen whose shape is known."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chainmech as cm
from chainmech.base.notes import is_grave
from chainmech.fit.inputs.recipe_file import read_recipe
from chainmech.lab.shaped.gauges import Cap

STRIP = cm.SingleEdgeNotch(width=10, height=40, thickness=2, notch_depth=0)
BULGE = cm.Bulge(diameter=40, thickness=1)
DUMBBELL = 'shape = "dumbbell", standard = "ISO-37-2"'
TRAVEL = np.linspace(0, 60, 61)
FORCE = 8 * (1 + TRAVEL / 60 - (1 + TRAVEL / 60) ** -2)
PLAIN = {"Crosshead (mm)": TRAVEL, "Force (N)": FORCE}


@pytest.fixture
def read(tmp_path):
    def curve(specimen, keys="", preamble="", columns=PLAIN):
        (tmp_path / "pull.csv").write_text(preamble + pd.DataFrame(columns).to_csv(index=False))
        recipe = f'[[curve]]\nfile = "pull.csv"\nspecimen = {{ {specimen} }}\n{keys}'
        (tmp_path / "recipe.toml").write_text(recipe)
        return read_recipe(tmp_path / "recipe.toml").curves[0]

    return curve


def test_the_specimen_gives_the_sizes_and_silences_the_warning():
    (plain,) = cm.read_curves(pd.DataFrame(PLAIN), gauge_length=40, area=20)
    (curve,) = cm.read_curves(pd.DataFrame(PLAIN), specimen=STRIP)
    assert any("--dumbbell" in note for note in plain.notes)
    assert (curve.specimen, curve.notes) == (STRIP, ())
    assert np.allclose([curve.stretch, curve.stress], [1 + TRAVEL / 40, FORCE / 20])


def test_a_wide_strip_is_planar():
    wide = cm.PureShear(width=100, height=10, thickness=2, notch_depth=0)
    assert cm.read_curves(pd.DataFrame(PLAIN), specimen=wide)[0].mode == "planar"


def test_the_file_may_give_the_thickness_and_the_grips_but_not_by_its_gauge_length(read):
    told = read(DUMBBELL, preamble="Thickness,2.5,mm\nGrip separation,55,mm\n")
    assumed = read(DUMBBELL, "thickness = 3", preamble="Gauge length,20,mm\n")
    assert (told.specimen.thickness, told.specimen.height, told.notes) == (2.5, 55, ())
    assert told.peak_stress == pytest.approx(FORCE[-1] / 10)
    assert assumed.peak_stretch == pytest.approx(1 + 60 / 62)
    assert "assumed to be 62 mm apart" in assumed.notes[0]


def test_a_dumbbell_may_have_its_measured_width(read):
    assert read(DUMBBELL + ", thickness = 2", "width = 4.2").peak_stress == pytest.approx(FORCE[-1] / 8.4)


def test_a_size_that_the_file_contradicts_is_noted(read):
    curve = read(DUMBBELL + ", thickness = 2, height = 60", preamble="Width,6,mm\n")
    assert [is_grave(note) and "'Width' as 6" in note for note in curve.notes] == [True]


@pytest.mark.parametrize(
    ("preamble", "keys", "base", "grave"),
    [
        ("Length (mm),33\nStrain calculation,From the crosshead\n", "", 33, False),
        ("Length (mm),33\n", "", 33, True),
        ("Length (mm),25\n", "gauge_length = 33", 33, False),
        ("", "", 60, True),
    ],
)
def test_a_strain_from_the_grips_is_turned_back_into_their_travel(read, preamble, keys, base, grave):
    columns = {"Strain (%)": 100 * TRAVEL / 33, "True stress (MPa)": FORCE / 8 * (1 + TRAVEL / 33)}
    curve = read(DUMBBELL + ", thickness = 2, height = 60", keys + '\nx_kind = "strain"', preamble, columns)
    assert np.allclose([curve.stretch, curve.stress], [1 + TRAVEL / 33 * base / 60, FORCE / 8])
    assert any(map(is_grave, curve.notes)) == grave


def test_travel_is_preferred_to_an_extensometer_which_is_pointed_out(read):
    columns = PLAIN | {"Extensometer strain (%)": 2 * TRAVEL}
    curve = read(DUMBBELL + ", thickness = 2, height = 60", columns=columns)
    assert curve.peak_stretch == pytest.approx(2)
    assert "extensometer" in curve.notes[0]
    with pytest.raises(cm.InputError, match="without the specimen"):
        read(DUMBBELL + ", thickness = 2", "x = 3", columns=columns)


@pytest.mark.parametrize(
    ("specimen", "keys", "words"),
    [
        (DUMBBELL, "", "does not give the specimen's thickness"),
        (DUMBBELL + ", thickness = 2", "thickness = 3", "leave thickness out"),
        (DUMBBELL + ", thickness = 2", "gauge_length = 20", "leave gauge_length out"),
        (DUMBBELL + ", thickness = 2", "width = 6", "leave width out"),
        (DUMBBELL + ", thickness = 2", "diameter = 6", "has no diameter"),
        (DUMBBELL + ", thickness = 2", 'mode = "planar"', "fitted as uniaxial"),
        ('shape = "dumbbell", thickness = 2', "", "dumbbell's standard"),
        ('shape = "cylinder", diameter = 20, height = 50', "thickness = 2", "has no thickness"),
        ('shape = "tube", diameter = 10, bore = 6, length = 40', "", "A tube cannot"),
        ('shape = "bulge", diameter = 40', "", "bulge's thickness"),
        ('shape = "bulge", diameter = 40, thickness = 1', "", "is the pressure"),
        ('shape = "bulge", diameter = 40, thickness = 1', "area = 3", "does not apply"),
        ('mesh = "part.msh"', "", "built-in shape"),
    ],
)
def test_refusals(read, specimen, keys, words):
    with pytest.raises(cm.InputError, match=words):
        read(specimen, keys)


@pytest.mark.parametrize(
    ("travel", "half_ball", "pressure", "factor"),
    [
        ("Deflection (mm)", 20, "Pressure (kPa)", 1e3),
        ("Apex height [in]", 20 / 25.4, "P (mbar)", 1e4),
        ("Volume (mL)", 2 / 3 * math.pi * 8, "pressure_psi", 145.0377),
        ("volume_mm3", 2 / 3 * math.pi * 8000, "Pressure (mmHg)", 7500.616),
    ],
)
def test_a_bulge_that_is_half_a_ball(travel, half_ball, pressure, factor):
    share = np.linspace(0, 1, 30)
    table = pd.DataFrame({"Time (s)": share, pressure: 0.03 * factor * share, travel: half_ball * share})
    (curve,) = cm.read_curves(table, specimen=BULGE)
    # Its area has doubled, and the true stress is pR/2t.
    assert (curve.peak_stretch, curve.peak_stress) == pytest.approx((2**0.5, 0.3 * 2**0.5), rel=1e-5)


def test_a_falling_pressure_is_no_break_but_an_absolute_one_is_refused():
    rise = np.linspace(0, 50, 100)
    stretch = np.hypot(1, rise / 20)
    pressure = 0.1 * rise / 20 * (stretch - stretch**-5) / stretch**3
    table = pd.DataFrame({"Deflection (mm)": rise, "Pressure (MPa)": pressure})
    (curve,) = cm.read_curves(table, specimen=BULGE)
    assert pressure[-1] < pressure.max()
    assert curve.used[1:].all()
    assert not curve.ruptured
    with pytest.raises(cm.InputError, match="absolute"):
        cm.read_curves(table.add([0, 0.1]), specimen=BULGE)


@given(st.floats(1, 100), st.floats(0.05, 5), st.floats(1e-4, 1), st.booleans())
def test_a_caps_formulas_undo_each_other(radius, size, pressure, by_volume):
    cap, travel = Cap(radius, 0.5, by_volume), size * radius ** (3 if by_volume else 1)
    assert cap.recorded(*cap.nominal(np.array(travel), np.array(pressure))) == pytest.approx(
        (travel, pressure)
    )
