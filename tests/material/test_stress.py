"""Energy, stress and tangent at a general deformation, in space and in plane stress."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import chainmech as cm
from tests.strategies import deformations, rotation

PAPER = cm.load_material("paper")
MATERIALS = {
    "paper": PAPER,
    "quadratic": cm.load_material("pdms"),
    "entangled": cm.Material(
        network_modulus=0.26, segments=24, bond_stiffness=452, entanglement_modulus=0.065, bulk_modulus=40
    ),
    "expansion": replace(PAPER, bulk_modulus=200, entanglement_modulus=2, volumetric_damage="expansion"),
}
each_material = pytest.mark.parametrize("material", MATERIALS.values(), ids=MATERIALS)
each_damage = pytest.mark.parametrize("damage", [0, 0.4, 0.97])
each_size = pytest.mark.parametrize("size", [3, 2], ids=["space", "plane-stress"])


def assert_close(found, expected, tolerance):
    """Each point is judged against its own largest component."""
    miss, scale = (np.abs(a).reshape(len(a), -1).max(axis=1) for a in (found - expected, expected))
    assert (miss / scale).max() < tolerance


def slope(function, f, step=1e-6):
    """The derivative in F by central differences, with the two indices of F last."""
    size = f.shape[-1]
    units = step * np.eye(size * size).reshape(-1, size, size)
    slopes = np.stack([function(f + unit) - function(f - unit) for unit in units], axis=-1) / (2 * step)
    return slopes.reshape(*slopes.shape[:-1], size, size)


def inverse_langevin(x):
    return brentq(lambda beta: 1 / np.tanh(beta) - 1 / beta - x, 1e-3, 1e13, xtol=1e-14)


def free_energy(m, f, damage):
    """The paper's energy written out, with the bond stretch found by minimising it."""
    g, volume = (1 - damage) ** 2, np.linalg.det(f)
    c = f.T @ f / volume ** (2 / 3)
    extension = np.sqrt(np.trace(c) / 3 / m.segments)

    def chain(bond_stretch):
        beta = inverse_langevin(x := extension / bond_stretch)
        entropic = x * beta + np.log(2 * beta) - beta - np.log1p(-np.exp(-2 * beta))
        return m.segments * (g * m.bond_stiffness * (bond_stretch - 1) ** 2 / 2 + entropic)

    chains = minimize_scalar(chain, bounds=(max(1, extension * 1.000001), 30), options={"xatol": 1e-11}).fun
    entangled = m.entanglement_modulus * (np.sqrt(1.5 * (np.trace(c) ** 2 - np.trace(c @ c))) - 3)
    strain = volume - 1 if m.volumetric_energy == "quadratic" else (volume - 1 / volume) / 2
    kept = 1 if m.volumetric_damage == "expansion" and volume < 1 else g
    return m.network_modulus * chains + g * entangled + kept * m.bulk_modulus * strain**2 / 2


@each_material
@each_damage
def test_energy_is_the_papers(material, damage):
    f = deformations(8)
    expected = [free_energy(material, one, damage) - free_energy(material, np.eye(3), damage) for one in f]
    np.testing.assert_allclose(material.state(f, damage).energy, expected, rtol=1e-8)


@each_material
@each_damage
@each_size
def test_stress_and_tangent_match_finite_differences(material, damage, size):
    f = deformations(25, size)
    state = material.state(f, damage)
    assert_close(state.piola, slope(lambda x: material.state(x, damage).energy, f), 1e-7)
    assert_close(state.tangent, slope(lambda x: material.state(x, damage).piola, f), 1e-7)


@each_material
@each_size
def test_objectivity_and_isotropy(material, size):
    f, rng = deformations(25, size), np.random.default_rng(1)
    q, r = rotation(rng, size), rotation(rng, size)
    before, after = material.state(f, 0.3), material.state(q @ f @ r, 0.3)
    assert_close(after.energy, before.energy, 1e-10)
    assert_close(after.piola, q @ before.piola @ r, 1e-10)
    assert_close(after.cauchy, q @ before.cauchy @ q.T, 1e-10)
    assert_close(after.second_piola, r.T @ before.second_piola @ r, 1e-10)
    assert_close(after.tangent, np.einsum("ai,bk,niJkL,JA,LB->naAbB", q, q, before.tangent, r, r), 1e-10)
    assert_close(before.cauchy, before.cauchy.swapaxes(1, 2), 1e-12)
    assert_close(f @ before.second_piola, before.piola, 1e-12)


@each_material
@each_damage
def test_plane_stress_is_the_solid_with_free_faces(material, damage):
    flat = deformations(25, 2)
    sheet = material.state(flat, damage)
    f = np.zeros((25, 3, 3))
    f[:, :2, :2], f[:, 2, 2] = flat, sheet.volume_ratio / np.linalg.det(flat)
    solid = material.state(f, damage)
    assert_close(solid.cauchy, np.pad(sheet.cauchy, [(0, 0), (0, 1), (0, 1)]), 1e-9)
    assert_close(solid.driving_energy, sheet.driving_energy, 1e-10)


def test_rigid_bonds_give_arruda_boyce_with_the_exact_inverse_langevin():
    material = cm.Material(network_modulus=0.3, segments=9, bond_stiffness=1e14, bulk_modulus=50)
    for f in deformations(20):
        volume = np.linalg.det(f)
        b = f @ f.T / volume ** (2 / 3)
        x = np.sqrt(np.trace(b) / 27)
        deviator = 0.3 * inverse_langevin(x) / (3 * x) * (b - np.trace(b) / 3 * np.eye(3)) / volume
        pressure = 50 / 4 * (volume - 1 / volume) * (1 + 1 / volume**2)
        np.testing.assert_allclose(material.state(f).cauchy, deviator + pressure * np.eye(3), atol=1e-10)


@each_material
def test_small_strain_is_hookes_law(material):
    state, one = material.state(np.eye(3)), np.eye(3)
    shear = np.einsum("ik,jl->ijkl", one, one) + np.einsum("il,jk->ijkl", one, one)
    lame = material.bulk_modulus - 2 * material.shear_modulus / 3
    assert np.abs(state.piola).max() < 1e-14
    expected = material.shear_modulus * shear + lame * np.multiply.outer(one, one)
    np.testing.assert_allclose(state.tangent, expected, atol=1e-10)


def test_entanglements_stiffen_but_do_not_drive_damage():
    f, entangled = deformations(10), replace(PAPER, entanglement_modulus=0.5)
    assert entangled.shear_modulus == pytest.approx(PAPER.shear_modulus + 0.5)
    np.testing.assert_allclose(entangled.state(f).driving_energy, PAPER.state(f).driving_energy, rtol=1e-13)


def test_the_expansion_switch_spares_only_compression():
    switched, small, large = replace(PAPER, volumetric_damage="expansion"), 0.9 * np.eye(3), 1.1 * np.eye(3)
    np.testing.assert_allclose(switched.state(small, 1).piola, PAPER.state(small, 0).piola, rtol=1e-12)
    np.testing.assert_allclose(switched.state(large, 0.6).piola, PAPER.state(large, 0.6).piola, rtol=1e-12)
    assert switched.state(small).driving_energy == pytest.approx(PAPER.state(np.eye(3)).driving_energy)
    assert PAPER.state(small).driving_energy > 250


@each_size
def test_broken_material_carries_nothing(size):
    state = PAPER.state(deformations(10, size), 1.0)
    assert np.abs(state.piola).max() < 1e-12
    assert np.abs(state.tangent).max() < 1e-12


@pytest.mark.parametrize(
    ("f", "damage", "words"),
    [
        (-np.eye(3), 0, "positive determinant"),
        (np.full((3, 3), np.nan), 0, "finite"),
        (np.eye(4), 0, "shape"),
        (np.eye(3), 1.1, "between 0 and 1"),
        (np.eye(3), [0, 0], "one for each"),
    ],
)
def test_bad_input_is_named(f, damage, words):
    with pytest.raises(cm.InputError, match=words):
        PAPER.state(f, damage)
