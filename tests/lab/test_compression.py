"""One synthetic compression, of a disc 10 mm high and 8 mm across, however a machine writes it down."""

import itertools
import re

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import chainmech as cm
from tests.lab.samples import (
    FORCE,
    SIZES,
    STRAIN,
    STRESS,
    TRAVEL,
    assert_sample,
    grid,
    law,
    table,
    write,
    xlsx,
)

HEIGHT, AREA = 10.0, 16 * np.pi
DISC = {"gauge_length": HEIGHT, "diameter": 8}
STRETCH = np.linspace(1, 0.5, 51)
STROKE, LOAD = HEIGHT * (1 - STRETCH), -AREA * law(STRETCH)
RAW = {"Travel (mm)": STROKE, "Force (N)": LOAD}
FORMS = {
    "displacement": ("Displacement (mm)", lambda stretch, zero: HEIGHT * (stretch - zero)),
    "position": ("Position (mm)", lambda stretch, zero: 130 + HEIGHT * stretch),
    "gap": ("Gap (µm)", lambda stretch, zero: 1e3 * HEIGHT * stretch),
    "strain": ("Strain (%)", lambda stretch, zero: 100 * (stretch - zero)),
    "stretch": ("Stretch", lambda stretch, zero: stretch + 1 - zero),
}
SIGNS = list(itertools.product((1, -1), repeat=2))


def read(folder, columns, preamble="", name="test.csv", **options):
    (curve,) = cm.read_curves(table(folder, columns, preamble, name), **options)
    return curve


def assert_disc(curve, rtol=1e-6):
    stretch, stress = curve.stretch[curve.used], curve.stress[curve.used]
    assert stretch.min() == pytest.approx(0.5, rel=rtol) and stretch.max() < 1.006
    np.testing.assert_allclose(stress, law(np.minimum(stretch, 1)), atol=rtol * 1.75)


def as_advised(path, form):
    """Read as the user of a compression would, who does what each refusal and each note on slack says."""
    options = {"diameter": 8} | ({} if form in ("strain", "stretch") else {"gauge_length": HEIGHT})
    for _ in range(3):
        try:
            (curve,) = cm.read_curves(path, **options)
        except cm.InputError as refusal:
            assert "--compression" in str(refusal) and "compression" not in options
            options["compression"] = True
            continue
        if not any("Add --correct-slack" in note for note in curve.notes):
            return curve
        options["correct_slack"] = True
    raise AssertionError(f"The advice does not end: {options}")


def saved(folder, material, end, rows, form, signs, preload):
    """A preload is a first row that is already pressed. The machine may have set its zero there."""
    start = 1.0 if preload == "none" else 0.97
    stretch = np.linspace(start, end, rows)
    heading, convert = FORMS[form]
    x = convert(stretch, start if preload == "zeroed" else 1.0)
    force = AREA * material.response(stretch).stress
    return table(folder, {heading: signs[0] * x, "Force (N)": signs[1] * force})


CONVENTIONS = list(itertools.product(FORMS, SIGNS, ("none", "kept", "zeroed")))


@pytest.mark.slow
@settings(max_examples=8, phases=[Phase.generate])  # shrinking would read thousands of files
@given(st.floats(0.002, 1), st.floats(2, 100), st.floats(0.35, 0.8), st.sampled_from([15, 60, 400]))
def test_every_convention_gives_the_same_curve(tmp_path_factory, modulus, segments, end, rows):
    material = cm.Material(network_modulus=modulus, segments=segments, bond_stiffness=300)
    folder = tmp_path_factory.mktemp("conventions")
    for form, signs, preload in CONVENTIONS:
        curve = as_advised(saved(folder, material, end, rows, form, signs, preload), form)
        truth = np.linspace(1.0 if preload == "none" else 0.97, end, rows)
        assert curve.used.all(), (form, signs, preload)
        np.testing.assert_allclose(curve.stretch, truth, atol=0.002, err_msg=str((form, signs, preload)))
        np.testing.assert_allclose(curve.stress, material.response(truth).stress, rtol=1e-6, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_every_convention_gives_the_same_material(tmp_path, form):
    material = cm.Material(network_modulus=0.02, segments=4, bond_stiffness=300)
    for _, signs, preload in (one for one in CONVENTIONS if one[0] == form):
        curve = as_advised(saved(tmp_path, material, 0.3, 80, form, signs, preload), form)
        fitted = cm.calibrate(curve, fix={"bond_stiffness": 300}).material
        assert (fitted.network_modulus, fitted.segments) == pytest.approx((0.02, 4), rel=0.01), (
            signs,
            preload,
        )


@pytest.mark.parametrize("signs", SIGNS)
def test_the_flag_holds_whatever_the_signs(tmp_path, signs):
    columns = {"Travel (mm)": signs[0] * STROKE, "Force (N)": signs[1] * LOAD}
    assert_disc(read(tmp_path, columns, compression=True, **DISC))
    pulled = {"Travel (mm)": signs[0] * TRAVEL, "Force (N)": signs[1] * FORCE}
    assert_sample(read(tmp_path, pulled, tension=True, **SIZES))


LINEAR = {"Travel (mm)": STROKE / 20, "Force (N)": STROKE}  # too short for its shape to tell


@pytest.mark.parametrize(
    ("more", "preamble", "name", "reason"),
    [
        ({}, "Druckversuch an Gel 3\n", "a.csv", "Druckversuch"),
        ({}, "Load cell: tension/compression\nMethod,unconfined\n", "compression-3.csv", "compression-3"),
        ({"Size_mm": HEIGHT - STROKE / 20}, "Tensile tester\n", "a.csv", "'Size' falls"),
    ],
)
def test_positive_signs_against_the_evidence(tmp_path, more, preamble, name, reason):
    with pytest.raises(cm.InputError, match=f"looks like compression: .*{reason}"):
        read(tmp_path, LINEAR | more, preamble, name, **DISC)
    assert read(tmp_path, LINEAR | more, preamble, name, tension=True, **DISC).peak_stretch > 1


@pytest.mark.parametrize("preamble", ["Compression moulded sheet\n", "3D-Druck\n", "Compressor: on\n"])
def test_words_that_name_no_test(tmp_path, preamble):
    assert read(tmp_path, LINEAR, preamble, **DISC).peak_stretch > 1


def test_digits_in_a_row_name_no_tensile_standard(tmp_path):
    with pytest.raises(cm.InputError, match="opposite signs"):
        read(tmp_path, {"Travel (mm)": -STROKE, "Force (N)": LOAD + 0.53504}, **DISC)


def test_a_long_pull_is_no_compression_whatever_its_name(tmp_path):
    assert_sample(
        read(tmp_path, {"Strain (%)": 100 * STRAIN, "Stress (MPa)": STRESS}, name="compression.csv")
    )


@settings(max_examples=30)
@given(
    st.floats(0.05, 0.95),
    st.floats(0, 0.03),
    st.floats(0, 0.3),
    st.sampled_from([0, 0.01]),
    st.integers(0, 99),
)
def test_a_short_pull_of_rubber_is_never_taken_for_compression(
    tmp_path_factory, end, toe, hardening, noise, seed
):
    strain = np.linspace(0, end, 100)
    stretch = 1 + np.hypot(strain, toe) - toe
    stress = law(stretch) * (1 + hardening * (stretch**2 + 2 / stretch - 3))
    stress += noise * stress.max() * np.random.default_rng(seed).standard_normal(100)
    curve = read(tmp_path_factory.mktemp("pull"), {"Strain (%)": 100 * strain, "Stress (MPa)": stress})
    assert not any("--compression" in note for note in curve.notes)


def test_opposite_signs_are_settled_by_a_title(tmp_path):
    curve = read(tmp_path, RAW | {"Force (N)": -LOAD}, "Compression test\n", **DISC)
    assert_disc(curve)
    assert any("add --tension" in note for note in curve.notes)


def test_sheets_of_both_kinds_under_one_flag(tmp_path):
    heading = [["Strain (%)", "Stress (MPa)"]]
    sheets = {
        "Tension": grid(heading, 100 * STRAIN, STRESS),
        "Compression": grid(heading, 10 * STROKE, LOAD / AREA),
    }
    path = write(tmp_path, xlsx(sheets), "gel.xlsx")
    with pytest.raises(cm.InputError, match="sheet is named 'Compression'"):
        cm.read_curves(path)
    pulled, pressed = cm.read_curves(path, compression=True)
    assert_sample(pulled)
    assert_disc(pressed)


@pytest.mark.parametrize(
    "preamble",
    [
        "Diameter,8,mm\nHeight,10,mm\nPlate diameter,25,mm\n",
        "Probenhöhe h0,10,mm\nDurchmesser,0.8,cm\n",
        "Thickness: 10 mm\nDiameter: 8 mm\n",
        f"Length,{2 * np.pi:.9f},mm\nWidth,8,mm\nHeight,10,mm\n",
    ],
)
def test_the_sizes_of_a_disc_or_a_block(tmp_path, preamble):
    assert_disc(read(tmp_path, RAW, preamble, compression=True))


def test_a_gap_needs_no_height(tmp_path):
    assert_disc(read(tmp_path, {"Gap (mm)": HEIGHT - STROKE, "Normal force (N)": LOAD}, diameter=8))
    unnamed = {"Channel 2 (mm)": HEIGHT - STROKE, "Force (N)": LOAD}
    assert_disc(read(tmp_path, unnamed, x_kind="length", diameter=8))


@pytest.mark.parametrize("preload", [0, 0.02, 0.1, 0.2])
@pytest.mark.parametrize("heading", ["Gap (mm)", "Height (mm)", "Crosshead (mm)"])
def test_a_contact_load_does_not_change_what_a_column_is(tmp_path, heading, preload):
    columns = {heading: HEIGHT - STROKE, "Force (N)": LOAD + preload * LOAD.max()}
    np.testing.assert_allclose(read(tmp_path, columns, compression=True, **DISC).stretch, STRETCH)


def test_the_distance_between_the_grips_of_a_dumbbell_is_a_position(tmp_path):
    curve = read(tmp_path, {"Grip separation (mm)": 65 + TRAVEL, "Force (N)": FORCE}, **SIZES)
    assert_sample(curve)
    assert any("--x-kind length" in note for note in curve.notes)


@pytest.mark.parametrize("air", [0.6, 4, 25])
@pytest.mark.parametrize("form", ["travel", "gap", "gap and height"])
def test_an_approach_and_a_retraction_are_no_strain(tmp_path, form, air):
    down = np.linspace(-air, 5, 600)
    stroke = np.r_[down, down[::-3], np.linspace(-air, -2 * air, 50)]
    force = 0.5 - AREA * law(1 - np.maximum(stroke, 0) / HEIGHT)
    x = {"Travel (mm)": stroke + air} if form == "travel" else {"Gap (mm)": HEIGHT - stroke}
    sizes = {"diameter": 8} if form == "gap" else DISC
    assert_disc(read(tmp_path, x | {"Force (N)": force}, compression=True, **sizes), rtol=0.004)


@pytest.mark.parametrize("growth", [2, 5, 8])
def test_a_tissue_that_starts_softly_has_no_approach(tmp_path, growth):
    columns = {"Travel (mm)": STROKE, "Force (N)": np.expm1(growth * STROKE / 5)}
    np.testing.assert_allclose(read(tmp_path, columns, compression=True, **DISC).stretch, STRETCH)


@settings(max_examples=40)
@given(st.floats(0.3, 0.6), st.floats(0.03, 0.6), st.sampled_from([45, 3000]), st.integers(0, 99))
def test_a_crushed_gel_ends_at_its_break(strain_at_break, left, rows, seed):
    strain = np.linspace(0, 0.9, rows)
    stress = law(1 - strain) * np.where(strain > strain_at_break, left, 1)
    stress += 0.003 * law(1 - strain_at_break) * np.random.default_rng(seed).standard_normal(rows)
    curve = cm.Curve(1 - strain, stress)
    assert curve.ruptured
    assert 1 - curve.peak_stretch == pytest.approx(strain_at_break, abs=0.021)


@pytest.mark.parametrize("rows", [10, 300])
def test_steps_with_relaxation_are_no_crush(rows):
    ramps = np.split(np.linspace(1, 0.4, 4 * rows), 4)
    stretch = np.concatenate([np.r_[ramp, np.full(3 * rows, ramp[-1])] for ramp in ramps])
    over = np.tile(np.r_[np.linspace(0, 0.5, rows), 0.5 * np.exp(-np.arange(1, 3 * rows + 1) / rows)], 4)
    curve = cm.Curve(stretch, law(stretch) * (1 + over))
    assert (curve.ruptured, curve.peak_stretch) == (False, pytest.approx(0.4))


def test_a_platen_may_run_on_through_the_debris(tmp_path):
    stroke = np.linspace(0, 11, 111)
    force = np.where(stroke <= 5.01, np.interp(stroke, STROKE, LOAD), stroke**4 / 50)
    curve = read(tmp_path, {"Travel (mm)": stroke, "Force (N)": force}, compression=True, **DISC)
    assert_disc(curve)
    assert curve.ruptured


def test_up_to_cuts_the_curve_and_its_break(tmp_path):
    columns = {"Travel (mm)": np.r_[STROKE, 5.1, 5.2], "Force (N)": np.r_[LOAD, 1, 1]}
    assert read(tmp_path, columns, compression=True, up_to=0.3, **DISC).ruptured
    curve = read(tmp_path, columns, compression=True, up_to=0.7, **DISC)
    assert (curve.peak_stretch, curve.ruptured, curve.used.sum()) == (pytest.approx(0.7), False, 31)
    assert sum(curve.left_out.values()) == 22
    with pytest.raises(cm.InputError, match="in compression, below 1"):
        read(tmp_path, columns, compression=True, up_to=30, **DISC)


def test_friction_is_mentioned_for_a_squat_disc_only(tmp_path):
    def notes(diameter):
        return " ".join(read(tmp_path, RAW, compression=True, gauge_length=HEIGHT, diameter=diameter).notes)

    assert "friction" not in notes(8)
    assert "by up to 200 %" in notes(40)  # 1 + 2 S², with S = 40 / (4 × 10)


def test_friction_is_mentioned_beside_columns_of_strain_and_stress(tmp_path):
    columns = {"Strain (%)": 100 * (STRETCH - 1), "Stress (MPa)": law(STRETCH)}

    def notes(preamble="", **sizes):
        return " ".join(read(tmp_path, columns, preamble, **sizes).notes)

    assert "by up to 200 %" in notes("Diameter,40,mm\nHeight,10,mm\n")
    assert "by up to 200 %" in notes(gauge_length=HEIGHT, diameter=40)
    assert "friction" not in notes("Diameter,8,mm\nHeight,10,mm\n")
    # Sizes that contradict each other do not matter to this curve, which is still read.
    assert "friction" not in notes("Area,900,mm^2\nWidth,5,mm\nThickness,5,mm\nHeight,1,mm\n")


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        (RAW, DISC | {"compression": True, "tension": True}, "contradict"),
        (RAW, DISC | {"area": 3}, "whole cross-section"),
        (RAW, {"gauge_length": HEIGHT, "width": 3}, r"Add --thickness\.$"),
        (RAW, DISC | {"x_kind": "length"}, "starts at 0"),
        (RAW, {"gauge_length": 2, "area": 1, "compression": True, "x": 1}, "cannot be"),
        (RAW | {"Force (N)": LOAD - 100}, DISC, "greatest at rest"),
        (RAW | {"Force (N)": -LOAD}, DISC | {"y_unit": "N"}, "Add --tension for"),
        ({"Strain (%)": 200 + 100 * STRAIN, "Stress (MPa)": STRESS}, {"x_unit": "%"}, "not near 1"),
        ({"a": STROKE, "b": LOAD, "c": LOAD}, {"x_kind": "strain"}, "Name one with --x"),
    ],
)
def test_a_refusal_never_asks_for_a_flag_that_was_given(tmp_path, columns, options, words):
    with pytest.raises(cm.InputError, match=words) as refusal:
        read(tmp_path, columns, **options)
    advice = re.sub(r"(?i)^--.*|drop --[\w-]+", "", str(refusal.value))
    assert not {flag.replace("-", "_") for flag in re.findall(r"--([\w-]+)", advice)} & set(options)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_unloading_past_rest_is_no_break(sign):
    strain = sign * np.r_[np.linspace(0, 0.4, 100), np.linspace(0.4, -0.1, 100)[1:]]
    curve = cm.Curve(1 + strain, law(1 + strain) * np.r_[np.ones(100), np.full(99, 0.8)])
    assert (curve.ruptured, curve.left_out) == (False, {"unloading and reloading": 99})


@pytest.mark.parametrize("rows", [8, 200])
@pytest.mark.parametrize("ends", [(2, 0.6), (0.6, 2), (0.5, 1.2), (1.2, 0.5)])
def test_a_tension_and_a_compression_in_one_table_both_count(ends, rows):
    stretch = np.concatenate([np.linspace(1, end, rows) for end in ends])
    curve = cm.Curve(stretch, law(stretch))
    assert not curve.ruptured
    assert set(curve.stretch[curve.used]) >= set(stretch) - {1}


def test_a_stretch_that_is_headed_as_a_strain(tmp_path):
    columns = {"mean strain": STRETCH, "Stress (MPa)": LOAD / AREA}
    with pytest.raises(cm.InputError, match="--x-kind stretch"):
        read(tmp_path, columns)
    with pytest.raises(cm.InputError, match=r"rises as the specimen comes nearer to rest.* --x-kind"):
        read(tmp_path, columns, x_unit="%")
    assert_disc(read(tmp_path, columns, x_kind="stretch"))
