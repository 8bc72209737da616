"""One material point along histories: reference values, unloading, rate, and any parameters."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import trapezoid

import chainmech as cm
from tests.strategies import bond_energies, bond_stiffnesses, decades, histories, segments

PAPER = cm.load_material("paper")
REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference" / "point.csv")
PARAMETERS = ["segments", "bond_stiffness", "bond_energy", "bulk_modulus"]
MODES = ["uniaxial", "planar", "equibiaxial"]

materials = st.builds(
    cm.Material,
    network_modulus=st.just(1),
    segments=segments,
    bond_stiffness=bond_stiffnesses,
    bond_energy=st.none() | bond_energies,
    bulk_modulus=decades(10, 1e7),
    entanglement_modulus=st.just(0) | decades(0.01, 3),
    kinetic_modulus=decades(1e-6, 1e3),
    volumetric_energy=st.sampled_from(["symmetric", "quadratic"]),
    volumetric_damage=st.sampled_from(["always", "expansion"]),
)


@pytest.mark.parametrize(("values", "rows"), list(REFERENCE.groupby([*PARAMETERS, "mode"])))
def test_reference_values_as_a_history_and_in_one_step(values, rows):
    material = cm.Material(network_modulus=1, **dict(zip(PARAMETERS, values[:4], strict=True)))
    expected = rows.drop(columns=[*PARAMETERS, "mode"])
    steps = pd.concat(material.response(stretch, values[4]) for stretch in rows["stretch"])
    for table in (material.response(rows["stretch"], values[4]), steps):
        np.testing.assert_allclose(table[expected.columns], expected, rtol=1e-7)


def test_ideal_strength_of_the_papers_material():
    stretches = [PAPER.ideal_strength(mode).stretch for mode in MODES]
    assert stretches == pytest.approx([3.922216, 3.854218, 2.820904], abs=1e-6)
    assert PAPER.ideal_strength().stress == pytest.approx(284.479, abs=1e-3)
    assert PAPER.shear_modulus == pytest.approx(1.292, abs=5e-4)
    assert replace(PAPER, bond_energy=None).ideal_strength() is None


@pytest.mark.parametrize(("mode", "second"), [(mode, None) for mode in MODES] + [("biaxial", 1.7)])
def test_each_test_is_a_state_of_the_solid(mode, second):
    material = replace(PAPER, network_modulus=0.4, entanglement_modulus=0.2, bulk_modulus=900)
    table = material.response([0.6, 2, 4.4], mode, stretch_2=second)
    assert table["damage"][2] > 0
    f = table[["stretch", "stretch_2", "thickness_stretch"]].to_numpy()[:, None] * np.eye(3)
    state = material.state(f, table["damage"])
    expected = np.c_[table["stress"], table["stress_2"], np.zeros(3)]
    np.testing.assert_allclose(np.einsum("nii->ni", state.piola), expected, atol=1e-8)
    np.testing.assert_allclose(state.cauchy[:, 0, 0], table["true_stress"], rtol=1e-9)
    np.testing.assert_allclose(state.energy, table["energy"], rtol=1e-9)


def test_long_stiff_chains_are_neo_hookean():
    material = cm.Material(network_modulus=0.5, segments=1e9, bond_stiffness=1e9, bulk_modulus=1e10)
    stretch = np.array([0.3, 0.9, 1.5, 4])
    for mode, power in zip(MODES, (2, 3, 5), strict=True):
        expected = 0.5 * (stretch - stretch**-power)
        np.testing.assert_allclose(material.response(stretch, mode)["stress"], expected, rtol=1e-7)


def test_unloading_keeps_the_damage_and_reloading_rejoins():
    table = PAPER.response([4.3, 3, 1, 0.7, 4.3, 5])
    np.testing.assert_allclose(table["damage"][:5], table["damage"][0], rtol=1e-12)
    assert table["stress"][2] == pytest.approx(0, abs=1e-12)
    assert table["stress"][1] < PAPER.response(3)["stress"][0]
    np.testing.assert_allclose(table["stress"][4:], PAPER.response([4.3, 5])["stress"], rtol=1e-10)


def test_past_the_fold_the_material_stays_broken():
    material = replace(PAPER, segments=25, bond_energy=1)
    table = material.response(material.ideal_strength().stretch * np.array([0.999, 1.001, 0.5]))
    assert list(table["damage"]) == [0, 1, 1]
    assert list(table["stress"][1:]) == [0, 0]


def test_softening_material_stays_on_the_damage_criterion():
    # Table 1's material does not fold as its chain does: it dilates, and the volume drives the damage on.
    table = PAPER.response([4, 6, 8, 10, 20])
    f = table[["stretch", "stretch_2", "thickness_stretch"]].to_numpy()[:, None] * np.eye(3)
    driving = PAPER.state(f, table["damage"]).driving_energy
    np.testing.assert_allclose((1 - table["damage"]) * driving, PAPER.scission_energy / 2, rtol=1e-8)
    assert (np.diff(table["stress"]) < 0).all()


def test_work_is_stored_or_spent_on_scission():
    table = cm.point_curves(PAPER, [5, 1], points=4000).tables["uniaxial"]
    damage = table["damage"].iloc[-1]
    rest = [cm.Chain(segments=3, bond_stiffness=1000 * g).response(1) for g in (1, (1 - damage) ** 2)]
    relaxed = rest[0]["free_energy"][0] - rest[1]["free_energy"][0]
    work = trapezoid(table["stress"], table["stretch"])
    assert work == pytest.approx(PAPER.scission_energy * damage - relaxed, rel=1e-5)


def test_rate_raises_the_peak_and_vanishes_when_slow():
    def pulled(rate):
        return cm.point_curves(PAPER, 5, stretch_rate=rate, points=150).tables["uniaxial"]

    peaks = [pulled(rate)["stress"].max() for rate in (None, 100, 1e4, 1e11)]
    assert (np.diff(peaks) > 0).all()
    assert peaks[-1] == pytest.approx(replace(PAPER, bond_energy=None).response(5)["stress"][0], rel=1e-5)
    for slow in (1e-3, 3e-5, 1e-6, 1e-12):
        np.testing.assert_allclose(pulled(slow)["damage"], pulled(None)["damage"], atol=1e-6)


def test_held_material_obeys_the_kinetic_law():
    material, time = replace(PAPER, kinetic_modulus=300), np.linspace(0, 2, 401)
    table = material.response(np.full(401, 4.5), time=time)
    f = table[["stretch", "stretch_2", "thickness_stretch"]].to_numpy()[:, None] * np.eye(3)
    damage = table["damage"].to_numpy()
    history = np.maximum.accumulate(material.state(f, damage).driving_energy - 150)
    expected = 2 * (1 - damage) * history - 300 * damage
    np.testing.assert_allclose(300 * np.gradient(damage, time)[1:-1], expected[1:-1], rtol=1e-3)


def test_damage_goes_on_after_a_quick_unloading():
    # H keeps its peak, so the law is linear and d tends to H/(H + ε_R^f/2).
    table = replace(PAPER, kinetic_modulus=300).response([4.5, 1, 1], time=[0, 1e-9, 0.4])
    intact = replace(PAPER, bond_energy=None).response(4.5).iloc[0]
    ratio = PAPER.state(np.diag(intact[["stretch", "stretch_2", "thickness_stretch"]])).driving_energy / 150
    assert table["damage"][2] == pytest.approx((1 - 1 / ratio) * (1 - np.exp(-0.4 * ratio)), rel=1e-6)


def test_entanglements_add_their_closed_form_stress():
    plain = cm.Material(network_modulus=0.26, segments=24, bond_stiffness=452, bulk_modulus=1e10)
    stretch = np.array([0.5, 1.5, 3.0])
    for mode, second, rate in [
        ("uniaxial", 2 * stretch + stretch**-2, 2 - 2 * stretch**-3),
        ("equibiaxial", stretch**4 + 2 * stretch**-2, 2 * stretch**3 - 2 * stretch**-3),
    ]:
        added = replace(plain, entanglement_modulus=0.065).response(stretch, mode) - plain.response(
            stretch, mode
        )
        np.testing.assert_allclose(added["stress"], 0.065 * np.sqrt(3 / second) * rate / 2, rtol=1e-6)


def test_the_expansion_switch_delays_damage_in_compression_only():
    usual = replace(PAPER, bulk_modulus=300, bond_energy=2)
    switched, squeeze, pull = (
        replace(usual, volumetric_damage="expansion"),
        np.linspace(1, 0.08, 200),
        [2, 3.4],
    )
    assert (switched.response(squeeze)["damage"] > 0).sum() < (usual.response(squeeze)["damage"] > 0).sum()
    assert usual.response(pull)["damage"][1] > 0
    pd.testing.assert_frame_equal(switched.response(pull), usual.response(pull))


def assert_sound(table):
    assert np.isfinite(table.to_numpy()).all()
    assert (np.diff(table["damage"], prepend=0, append=1) >= 0).all()
    assert (table["thickness_stretch"] > 0).all()


@settings(max_examples=300)
@given(materials, histories, st.sampled_from(MODES))
def test_any_material_is_finite_and_never_heals(material, stretch, mode):
    table = material.response(stretch, mode)
    assert_sound(table)
    assert (table["stress"] * (table["stretch"] - 1) >= -1e-12).all()


@given(materials, histories, decades(0.05, 100))
def test_any_biaxial_history_is_finite_and_never_heals(material, stretch, second):
    assert_sound(material.response(stretch, "biaxial", stretch_2=second))


@settings(max_examples=40)
@given(materials, histories, st.sampled_from(MODES), decades(1e-6, 1e3))
def test_any_rate_is_finite_and_never_heals(material, stretch, mode, seconds):
    assert_sound(material.response(stretch, mode, time=seconds * np.arange(len(stretch))))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mode": "uniaxal"}, "Did you mean 'uniaxial'"),
        ({"mode": "biaxial"}, "give both or neither"),
        ({"time": [1, 1]}, "time must rise"),
        ({"time": [1, 2, 3]}, "time has 3 entries"),
    ],
)
def test_a_bad_history_is_named(options, words):
    with pytest.raises(cm.InputError, match=words):
        PAPER.response([1, 2], **options)


@pytest.mark.parametrize(
    "change",
    [{"network_modulus": -1}, {"bulk_modulus": 0}, {"length_scale": "1"}, {"volumetric_energy": "cubic"}],
)
def test_a_bad_parameter_is_named(change):
    with pytest.raises(cm.InputError, match=next(iter(change))):
        replace(PAPER, **change)
