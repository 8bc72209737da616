"""What the columns are, and how large the specimen is."""

import numpy as np
import pytest

import chainmech as cm
from chainmech.lab.reader import read_force_curves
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
    rows,
    table,
    write,
    xlsx,
)

PSI = 6894.757293168e-6
X_COLUMNS = {
    "Stretch": STRETCH,
    "λ [-]": STRETCH,
    "Extension ratio": STRETCH,
    "Stretch (%)": 100 * STRETCH,
    "Strain": STRAIN,
    "strain": 100 * STRAIN,
    "Strain (in/in)": STRAIN,
    "Strain%": 100 * STRAIN,
    "% Elongation": 100 * STRAIN,
    "Allongement en %": 100 * STRAIN,
    "Nominelle Dehnung in %": 100 * STRAIN,
    "Déformation de traction (mm/mm)": STRAIN,
    "ひずみ(%)": 100 * STRAIN,
    "Strain (µm/m)": 1e6 * STRAIN,
    "Extension": TRAVEL,
    "Percentage strain": 100 * STRAIN,
    "EngStrain": STRAIN,
    "True strain": np.log(STRETCH),
    "Wahre Dehnung (%)": 100 * np.log(STRETCH),
    "Dehnung (mm)": TRAVEL,
    "Stroke (µm)": 1e3 * TRAVEL,
    "Channel 3 (mm)": TRAVEL,
    "Position (mm)": TRAVEL + 3,
    "Crosshead (mm)": TRAVEL + 785,
}
Y_COLUMNS = {
    "Stress": STRESS,
    "sigma_kPa": 1e3 * STRESS,
    "Stress (Mpa)": STRESS,
    "Stress (GPa)": STRESS / 1e3,
    "Stress (N/mm²)": STRESS,
    "Stress (N/mm^2)": STRESS,
    "Stress [N mm-2]": STRESS,
    "Stress (MN/m2)": STRESS,
    "Stress (N/m2)": 1e6 * STRESS,
    "Stress (psi)": STRESS / PSI,
    "Stress (lbf/in^2)": STRESS / PSI,
    "Stress (kgf/cm²)": STRESS / 0.0980665,
    "Standardkraft (MPa)": STRESS,
    "Напряжение (МПа)": STRESS,
    "True stress (MPa)": STRESS * STRETCH,
    "Cauchy stress (kPa)": 1e3 * STRESS * STRETCH,
    "真应力(MPa)": STRESS * STRETCH,
    "Force (daN)": FORCE / 10,
    "Load": FORCE,
    "Load in lbs": FORCE / 4.4482216152605,
}


def read(folder, columns, preamble="", **options):
    return cm.read_curves(table(folder, columns, preamble, "pull.csv"), **options)


@pytest.mark.parametrize("heading", X_COLUMNS)
def test_kinds_of_deformation(tmp_path, heading):
    (curve,) = read(tmp_path, {"Stress (MPa)": STRESS, heading: X_COLUMNS[heading]}, gauge_length=25)
    assert_sample(curve)


@pytest.mark.parametrize("heading", Y_COLUMNS)
def test_kinds_of_load(tmp_path, heading):
    (curve,) = read(tmp_path, {"Stretch": STRETCH, heading: Y_COLUMNS[heading]}, area=12)
    assert_sample(curve)


DECOYS = {
    "Displacement command (mm)": 1.1 * TRAVEL,
    "Sollwert Kraft (N)": 1.1 * FORCE,
    "Traverse abs. (mm)": 700 + 1.1 * TRAVEL,
    "Width (mm)": 6 / np.sqrt(STRETCH),
    "Transverse strain (%)": -10 * STRAIN,
    "Tangent modulus (MPa)": 2 - STRAIN / 3,
    "Speed (mm/min)": 500 + TIME,
    "Humidity (%)": 40 + TIME,
    "Load 2 (N)": 0 * FORCE,
    "Temperature (°C)": 23 + TIME,
}


@pytest.mark.parametrize("decoy", DECOYS)
def test_decoy_columns(tmp_path, decoy):
    columns = {decoy: DECOYS[decoy], "Displacement (mm)": TRAVEL, "Load (N)": FORCE}
    (curve,) = read(tmp_path, columns, "Gauge length,25,mm\nArea,12,mm2\n")
    assert_sample(curve)


def test_engineering_beats_true_and_true_strain_settles_the_unit(tmp_path):
    stretch = np.linspace(1, 21, 50)
    columns = {"True Strain": np.log(stretch), "True Stress (MPa)": stretch**2, "Strain": stretch - 1}
    (curve,) = read(tmp_path, columns | {"Stress (MPa)": law(stretch)})
    assert (curve.peak_stretch, curve.peak_stress) == pytest.approx((21, law(21)))


def test_the_same_channel_in_two_units_is_one_specimen(tmp_path):
    columns = {
        "Strain (%)": 100 * STRAIN,
        "Stress (MPa)": STRESS,
        "Strain (mm/mm)": STRAIN,
        "Stress (psi)": STRESS / PSI,
    }
    (curve,) = read(tmp_path, columns)
    assert_sample(curve)


def test_a_flag_beats_the_file(tmp_path):
    columns = {
        "Extension (mm)": TRAVEL,
        "Load (N)": FORCE,
        "Strain (%)": 50 * STRAIN,
        "Stress (MPa)": 3 * STRESS,
    }
    preamble = "Length,50,mm\nWidth,2,mm\nThickness,2,mm\n"
    assert read(tmp_path, columns, preamble)[0].peak_stretch == 2.5
    assert_sample(read(tmp_path, columns, preamble, gauge_length="2.5 cm", width=6)[0])
    assert_sample(read(tmp_path, columns, x="extension", y=2, y_unit="kN", **SIZES)[0], scale=1000)


def test_no_heading(tmp_path):
    path = write(tmp_path, rows(FORCE, TRAVEL))
    (curve,) = cm.read_curves(path, x=2, x_kind="displacement", y=1, y_kind="force", **SIZES)
    assert_sample(curve)
    assert curve.reading == "x: column 2, displacement in mm over 25 mm; y: column 1, force in N over 12 mm²"


PREAMBLES = [
    "Gauge length: 25 mm\nWidth: 6 mm\nThickness: 2 mm\n",
    "# L0 = 25 mm, width = 6 mm, thickness = 2 mm\n",
    "Gauge length (cm),2.5\nCross-section (cm^2),0.12\n",
    "Width,mm,6\nThickness,mm,2\nLength,mm,25\n",
    "Width,6 mm,Thickness,2 mm,Gauge length,25 mm\n",
    "Einspannlänge,832,mm\nMesslänge,25,mm\nProbenbreite b0,6,mm\nProbendicke a0,2,mm\nWeg nach Bruch,5,mm\n",
    "Final length,40,mm\nLength,25,mm\nArea under curve,3,J\nFinal area,4,mm2\nA0,12,mm²\n",
    "Extensometer gauge length,10,mm\nGauge length (Displacement),25,mm\nArea,12,mm2\n",
    f"Diameter,{np.sqrt(48 / np.pi):.10f},mm\nGauge length,{25 / 25.4:.10f},in\n",
    ",Specimen Thickness,Length,Thickness,Width\n,,(mm),(mm),(mm)\n1,<None>,25,2,6\n\n",
    "Name,Thickness,Width,Gauge_Length\nSize Unit:,mm,mm,mm\nother,3,5,20\npull,2,6,25\n\n",
]


@pytest.mark.parametrize("preamble", PREAMBLES)
def test_sizes_in_the_preamble(tmp_path, preamble):
    assert_sample(read(tmp_path, {"Displacement (mm)": TRAVEL, "Force (N)": FORCE}, preamble)[0])


def test_sizes_beside_the_numbers(tmp_path):
    beside = {"": [""], "Width": ["Thickness", "Gauge length"], "6": [2, 25], "mm": ["mm", "mm"]}
    assert_sample(read(tmp_path, {"Displacement (mm)": TRAVEL, "Force (N)": FORCE} | beside)[0])


def test_sizes_as_constant_columns(tmp_path):
    columns = {
        "Displacement (mm)": TRAVEL,
        "Force (N)": FORCE,
        "Area (mm2)": [12] * 81,
        "Gauge length (mm)": [25],
    }
    assert_sample(read(tmp_path, columns)[0])


def test_sizes_on_another_sheet_go_by_the_specimens_name(tmp_path):
    results = [["", "a0", "b0", "L0", "S0"], ["", "mm", "mm", "mm", "mm²"], ["B", 1, 6, 25], ["A", 2, 6, 25]]
    values = grid([["Course standard", "Force standard"], ["mm", "N"]], TRAVEL, FORCE)
    a, b = cm.read_curves(write(tmp_path, xlsx({"Résultats": results, "A": values, "B": values}), "z.xlsx"))
    assert_sample(a)
    assert_sample(b, scale=2)


@pytest.mark.parametrize(("word", "sign"), [("", 1), ("Compressive ", 1), ("Compressive ", -1)])
def test_compression(tmp_path, word, sign):
    stretch = np.linspace(1, 0.4, 50)
    (curve,) = read(
        tmp_path,
        {f"{word}strain (%)": sign * 100 * (stretch - 1), f"{word}stress (MPa)": sign * law(stretch)},
    )
    assert curve.used.all()
    assert (curve.peak_stretch, curve.peak_stress) == pytest.approx((0.4, law(0.4)))


def test_a_minus_before_the_unit_turns_a_column_round(tmp_path):
    columns = {"Displacement (mm)": TRAVEL, "Force (N)": -FORCE}
    with pytest.raises(cm.InputError, match="--y-unit=-N for a test in tension"):
        read(tmp_path, columns, **SIZES)
    assert_sample(read(tmp_path, columns, y_unit="-N", **SIZES)[0])


def test_biaxial(tmp_path):
    second = np.resize([1.0, 1.5, 2.0], 81)
    columns = {
        "stretch_1": STRETCH,
        "stretch_2": second,
        "true_stress_1_MPa": STRETCH**2,
        "true_stress_2_MPa": 3 * second,
    }
    for mode in (None, "Biaxial"):
        (curve,) = read(tmp_path, columns, mode=mode)
        assert curve.mode == "biaxial"
        np.testing.assert_allclose(
            [curve.stress, curve.stretch_2, curve.stress_2], [STRETCH, second, [3] * 81]
        )
    with pytest.raises(cm.InputError, match="--biaxial FILE"):
        read(tmp_path, columns, mode="uniaxial")
    path = write(tmp_path, rows(STRETCH, STRESS, second, STRESS / 2))
    (curve,) = cm.read_curves(path, mode="biaxial", x="1,3", y="2,4", x_kind="stretch", y_unit="MPa")
    np.testing.assert_allclose([curve.stretch_2, curve.stress_2], [second, STRESS / 2], rtol=1e-8)


def test_a_notched_test_needs_no_sizes(tmp_path):
    text = "Strain (%),Force (kN),Stroke (in)\n" + rows(100 * STRAIN, FORCE / 1e3, TRAVEL / 25.4)
    (curve,) = read_force_curves(write(tmp_path, text))
    assert (curve.peak_displacement, curve.peak_force) == pytest.approx((75, FORCE[-1]))


@pytest.mark.parametrize(
    ("name", "heading", "scales", "options"),
    [
        ("chain.csv", "", (1, 1), {}),
        ("chain-nm-nN.csv", "", (1, -1e-3), {}),
        ("chain-nm-nN.csv", "", (1e-3, 1), {"x_unit": "µm", "y_unit": "pN"}),
        ("chain.txt", "Tip-sample separation (m),Force (N)\n", (1e-9, -1e-12), {}),
    ],
)
def test_single_chains(tmp_path, name, heading, scales, options):
    path = write(tmp_path, heading + rows((TRAVEL + 40) * scales[0], FORCE * scales[1]), name)
    (curve,) = read_force_curves(path, chain=True, **options)
    np.testing.assert_allclose([curve.displacement, curve.force], [TRAVEL + 40, FORCE], rtol=1e-8)
