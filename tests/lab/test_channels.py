"""Preloads, channels that are not the test's, headings that do not line up, and cells shown in percent."""

import io

import numpy as np
import openpyxl
import pytest
import xlwt

import chainmech as cm
from tests.lab.samples import (
    FORCE,
    SIZES,
    STRAIN,
    STRESS,
    STRETCH,
    TIME,
    TRAVEL,
    assert_sample,
    grid,
    law,
    ods,
    rows,
    table,
    write,
    xlsx,
)

AIR, TOUCH = np.linspace(0, 6, 13), np.r_[np.zeros(11), 0.02, 0.05]
PULL = {"Travel (mm)": TRAVEL, "Force (N)": FORCE}
HEADING = "Travel (mm),Force (N)\n"
PRELOADS = {
    "zeroed": HEADING + rows(np.r_[AIR, TRAVEL], np.r_[TOUCH, FORCE]),
    "named once": "Step,"
    + HEADING
    + rows(["Approach", *[""] * 12, "Pull"], np.r_[-AIR, TRAVEL], np.r_[TOUCH, FORCE]),
    "not zeroed": "Step,"
    + HEADING
    + rows(["Vorkraft"] * 13 + ["Test"] * 81, np.r_[4 * AIR, 24 + TRAVEL], np.r_[TOUCH, FORCE]),
    "own block": HEADING + rows(AIR, TOUCH) + "\n" + HEADING + rows(TRAVEL, FORCE),
    "own clock": "Time (s)," + HEADING + rows(np.r_[AIR, TIME], np.r_[AIR, TRAVEL], np.r_[TOUCH, FORCE]),
}


@pytest.mark.parametrize("kind", PRELOADS)
def test_a_preload_is_left_out(tmp_path, kind):
    (curve,) = cm.read_curves(write(tmp_path, PRELOADS[kind]), **SIZES)
    assert_sample(curve)
    assert "13 rows of a preload or an approach are left out." in curve.notes


def test_a_displacement_that_is_zeroed_under_load_runs_on(tmp_path):
    order = np.r_[0:21, 20:81]
    travel = TRAVEL[order] - np.r_[np.zeros(21), np.full(61, TRAVEL[20])]
    (curve,) = cm.read_curves(table(tmp_path, {"Travel (mm)": travel, "Force (N)": FORCE[order]}), **SIZES)
    np.testing.assert_allclose(curve.stretch, STRETCH[order])


def test_a_compression_that_is_listed_before_the_tension_is_no_preload(tmp_path):
    stretch = np.r_[np.linspace(1, 0.93, 8), STRETCH]
    (curve,) = cm.read_curves(table(tmp_path, {"Stretch": stretch, "Stress (MPa)": law(stretch)}))
    assert curve.stretch[curve.used].min() == pytest.approx(0.93)


WOBBLE = 0.1 * np.sin(TIME)
CHANNELS = {
    "counts": {"Load": (3000 * FORCE + 17).round()} | PULL,
    "raw in volts": PULL | {"Raw load": FORCE / 7, "Raw position": TRAVEL * 80},
    "three axes": {
        **{"Position (x) [mm]": 3 + WOBBLE, "Position (z) [mm]": TRAVEL - 40},
        **{"Fx (N)": WOBBLE, "Fy (N)": FORCE / 50, "Fz (N)": FORCE},
    },
    "named shear": PULL | {"gamma (%)": TIME, "tau (kPa)": 3 * TIME},
    "shear first": {"γ [-]": TIME / 20, "Stress (kPa)": TIME, "Stretch": STRETCH, "Stress (MPa)": STRESS},
    "strains first": {"Stretch": STRETCH, "Shear strain": TIME / 20, "P1 (MPa)": STRESS, "P2 (MPa)": TIME},
}


@pytest.mark.parametrize("kind", CHANNELS)
def test_channels_that_are_not_the_tests(tmp_path, kind):
    (curve,) = cm.read_curves(table(tmp_path, CHANNELS[kind]), **SIZES)
    assert_sample(curve)


def test_a_lone_stress_after_a_shear_strain_is_doubted(tmp_path):
    columns = {"Stretch": STRETCH, "P": STRESS, "gamma": TIME / 20}
    path = table(tmp_path, columns | {"P (MPa)": TIME / 20})
    assert any("may be a shear stress" in note for note in cm.read_curves(path)[0].notes)
    assert_sample(cm.read_curves(path, y=2, y_unit="MPa")[0])
    path = table(tmp_path, columns | {"Normal stress (MPa)": STRESS})
    assert not any("shear" in note for note in cm.read_curves(path)[0].notes)


def test_forces_along_two_busy_axes_are_no_replicates(tmp_path):
    path = table(tmp_path, {"Travel (mm)": TRAVEL, "Fx (N)": FORCE / 2, "Fz (N)": FORCE})
    with pytest.raises(cm.InputError, match="--y 2 or --y 3"):
        cm.read_curves(path, **SIZES)


def test_a_test_in_shear_is_left_out_or_pointed_out(tmp_path):
    heading = ["Strain (%)", "Stress (MPa)"]
    columns = grid([["Tension", "", "Simple shear", ""], 2 * heading], 100 * STRAIN, STRESS, TIME, TIME)
    sheets = {"Pull": grid([heading], 100 * STRAIN, STRESS), "Shear": grid([heading], TIME, TIME)}
    for book in (xlsx({"Data": columns}), xlsx(sheets)):
        (curve,) = cm.read_curves(path := write(tmp_path, book, "gel.xlsx"))
        assert_sample(curve)
        assert any("shear" in note and "left out" in note for note in curve.notes)
    assert any("says shear" in note for note in cm.read_curves(path, sheet="Shear")[0].notes)


@pytest.mark.parametrize(
    ("heading", "separator"),
    [
        ("Time (s) Travel (mm) Force (N)", ","),
        ("Time (s),Travel (mm),Force (N)", ";"),
        ("Time (s)\tTravel (mm)   Force (N)", "\t"),
        ("Time, s,Travel, mm,Force, N", ","),
        ("Time  Travel  Force\ns  mm  N", "\t"),
    ],
)
@pytest.mark.parametrize("clock", [TIME, [f"00:00:{t:05.2f}" for t in TIME]], ids=["seconds", "text"])
def test_a_heading_that_is_split_otherwise_than_its_rows(tmp_path, heading, separator, clock):
    path = write(tmp_path, f"{heading}\n" + rows(clock, TRAVEL, FORCE, separator=separator))
    (curve,) = cm.read_curves(path, **SIZES)
    assert_sample(curve)
    assert not any("No unit" in note for note in curve.notes)


def formatted(kind, heading, strain, code):
    """A workbook whose strain has the number format `code`, with one other cell in percent."""
    cells = grid([[heading, "Stress (MPa)"]], strain, STRESS)
    if kind == "ods":
        return ods(cells, percent_column=0 if code == "0.0%" else None)
    book = xlwt.Workbook() if kind == "xls" else openpyxl.Workbook()
    sheet = book.add_sheet("Data") if kind == "xls" else book.active
    placed = [(i, j, v, "General" if j else code) for i, row in enumerate(cells) for j, v in enumerate(row)]
    for i, j, value, own in [*placed, (0, 4, 0.15, "0%")]:
        if kind == "xls":
            sheet.write(i, j, value, xlwt.easyxf(num_format_str=own))
        else:
            sheet.cell(i + 1, j + 1, value).number_format = own
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
@pytest.mark.parametrize(
    ("heading", "stored", "code"),
    [
        ("Strain (%)", 0.01, "0.0%"),
        ("Strain", 0.01, "0.0%"),
        ("Strain (%)", 1, "0.0"),
        ("Strain (%)", 1, '0.0"%"'),
    ],
)
def test_a_strain_is_read_as_its_cells_show_it(tmp_path, kind, heading, stored, code):
    path = write(tmp_path, formatted(kind, heading, 3 * stored * STRAIN, code), f"gel.{kind}")
    np.testing.assert_allclose(cm.read_curves(path)[0].stretch, 1 + 0.03 * STRAIN)


@pytest.mark.parametrize("scale", [1, 1e9])
def test_mpa_with_a_small_m_is_judged_by_its_size(tmp_path, scale):
    (curve,) = cm.read_curves(table(tmp_path, {"Stretch": STRETCH, "Stress (mPa)": scale * STRESS}))
    assert_sample(curve)
    assert any("mPa" in note for note in curve.notes)


@pytest.mark.parametrize(
    ("heading", "options", "assumed"),
    [
        ("Stress (MPa)", {}, True),
        ("Stress (MPa)", {"y_kind": "stress"}, False),
        ("Engineering stress (MPa)", {}, False),
        ("Cauchy stress (MPa)", {}, False),
        ("Force (N)", {"area": 1}, False),
    ],
)
def test_the_reading_says_when_a_stress_is_only_assumed_nominal(tmp_path, heading, options, assumed):
    (curve,) = cm.read_curves(table(tmp_path, {"Stretch": STRETCH, heading: STRESS}), **options)
    assert ("--y-kind true-stress" in curve.reading) == assumed


@pytest.mark.parametrize(
    ("stress", "words"),
    [(STRESS - 0.7, "against the sign of the strain"), (STRESS + 1, "already 34% of its peak")],
)
def test_a_load_cell_that_was_not_zeroed_is_pointed_out(tmp_path, stress, words):
    (curve,) = cm.read_curves(table(tmp_path, {"Stretch": STRETCH, "Stress (MPa)": stress}))
    assert any(words in note for note in curve.notes)


def test_a_coarsely_rounded_stress_gives_way_to_its_force(tmp_path):
    columns = {"Strain (%)": 100 * STRAIN, "Stress (MPa)": STRESS.round(), "Force (N)": FORCE}
    path = table(tmp_path, columns, "Area,12,mm2\n")
    with pytest.raises(cm.InputError, match=r"coarsely rounded.* with --y 3"):
        cm.read_curves(path)
    assert_sample(cm.read_curves(path, y=3)[0])


def test_the_flicker_of_a_rounded_load_is_no_break():
    stretch = np.linspace(1, 1.5, 300)
    flickering = np.round(3 * (stretch - 1) + 0.2 * np.cos(np.arange(300) * np.pi / 13))
    assert not cm.Curve(stretch, flickering).ruptured


def test_a_load_cell_that_lags_is_pointed_out():
    stretch = np.r_[np.linspace(1, 0.6, 10), np.full(5, 0.6)]
    for lag in (0, 3):
        (curve,) = cm.read_curves((stretch, law(np.r_[np.ones(lag), stretch][:15])))
        assert any("load cell lags" in note for note in curve.notes) == bool(lag)


def test_the_example_for_a_table_without_a_heading_suits_a_stretch(tmp_path):
    path = write(tmp_path, rows(STRETCH, STRESS))
    with pytest.raises(cm.InputError, match="--x 1 --x-kind stretch --y 2 --y-kind stress --y-unit MPa"):
        cm.read_curves(path)
