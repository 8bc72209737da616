"""Energy, stresses and tangent at given deformation gradients and damage."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from chainmech.base.arrays import Floats
from chainmech.base.compiled import kernel
from chainmech.base.errors import InputError
from chainmech.material.energy import Constants, bond_energy, dilatation, distortion_energy, rest_energy
from chainmech.material.kinematics.free_faces import relax_thickness
from chainmech.material.kinematics.plane_stress import (
    condense,
    driving_energy,
    membrane_stress,
    membrane_tangent,
    relaxed_energy,
)
from chainmech.material.kinematics.solid import add_log_volume_terms, inverse_transpose, isochoric, workspace


@dataclass(frozen=True)
class StressState:
    """The material at one or many deformations. Stresses and energy densities are in MPa.

    `energy` is counted from the undeformed state with the same damage. `tangent[..., i, J, k, L]` is
    ∂P_iJ/∂F_kL at fixed damage. `driving_energy` is ε_R⁰; damage starts where it reaches ε_R^f/2.
    """

    energy: Floats
    piola: Floats
    second_piola: Floats
    cauchy: Floats
    tangent: Floats
    bond_stretch: Floats
    volume_ratio: Floats
    driving_energy: Floats


@kernel
def _solid_points(
    c: Constants, f: Floats, g: Floats, stress: Floats, tangent: Floats, scalars: Floats
) -> None:
    h, work = np.empty(9), workspace()
    for k in range(len(f)):
        volume = inverse_transpose(f[k], h)
        shape, second = isochoric(c, g[k], f[k], h, volume, 0.0, work, stress[k], tangent[k])
        bulk = dilatation(c, g[k], volume)
        for entry in range(9):
            stress[k, entry] += bulk.d1 * h[entry]
        add_log_volume_terms(h, bulk.d1, bulk.d11, tangent[k])
        scalars[0, k] = distortion_energy(c, g[k], second, shape) + bulk.energy - rest_energy(c, g[k])
        scalars[1, k], scalars[2, k] = 1.0 + shape.bond_strain, volume
        scalars[3, k] = bond_energy(c, shape.bond_strain) + bulk.driving


@kernel
def _plane_points(
    c: Constants, f: Floats, g: Floats, stress: Floats, tangent: Floats, scalars: Floats
) -> None:
    for k in range(len(f)):
        flat = (f[k, 0], f[k, 1], f[k, 2], f[k, 3])
        trace, area = np.sum(f[k] * f[k]), flat[0] * flat[3] - flat[1] * flat[2]
        state = relax_thickness(c, g[k], trace, area, 0.0, 0.0, 0.0)
        membrane = condense(state, trace, area)
        stress[k, 0], stress[k, 1], stress[k, 2], stress[k, 3] = membrane_stress(membrane, flat)
        membrane_tangent(membrane, flat, tangent[k])
        scalars[0, k] = relaxed_energy(c, g[k], state) - rest_energy(c, g[k])
        scalars[1, k], scalars[2, k] = 1.0 + state.shape.bond_strain, state.z**3
        scalars[3, k] = driving_energy(c, state)


def _checked(deformation: ArrayLike, damage: ArrayLike) -> tuple[Floats, Floats]:
    try:
        f = np.asarray(deformation, dtype=float)
        d = np.broadcast_to(np.asarray(damage, dtype=float), f.shape[:-2])
    except (TypeError, ValueError):
        raise InputError("Give matrices of numbers, with one damage for all or one for each.") from None
    if f.shape[-2:] not in ((2, 2), (3, 3)):
        raise InputError(f"A deformation gradient is 3×3, or 2×2 for plane stress; this has shape {f.shape}.")
    if not (np.isfinite(f).all() and (np.linalg.det(f) > 0).all()):
        raise InputError("A deformation gradient must be finite, with a positive determinant.")
    if not ((d >= 0) & (d <= 1)).all():
        raise InputError("damage must lie between 0 and 1.")
    return f, d


def stress_state(c: Constants, modulus: float, deformation: ArrayLike, damage: ArrayLike) -> StressState:
    """The state at gradients of shape (..., 3, 3), or (..., 2, 2) for plane stress; `modulus` is NkT."""
    f, d = _checked(deformation, damage)
    size, broken = f.shape[-1], (d == 1).ravel()
    flat = np.array(f.reshape(-1, size * size), order="C")
    stress, tangent = np.empty_like(flat), np.empty((len(flat), size * size, size * size))
    scalars = np.empty((4, len(flat)))
    # Broken material is the limit g → 0, in which only undegraded compression still carries load.
    g = np.where(broken, 1e-60, (1 - d.ravel()) ** 2)
    (_plane_points if size == 2 else _solid_points)(c, flat, g, stress, tangent, scalars)
    scalars[1, broken], scalars[3, broken] = 1.0, 0.0
    energy, bond_stretch, volume, driving = scalars.reshape(4, *d.shape)
    piola = modulus * stress.reshape(f.shape)
    return StressState(
        energy=modulus * energy,
        piola=piola,
        second_piola=np.linalg.solve(f, piola).astype(float, copy=False),
        cauchy=piola @ f.swapaxes(-1, -2) / np.asarray(volume)[..., None, None],
        tangent=modulus * tangent.reshape(*f.shape, size, size),
        bond_stretch=bond_stretch,
        volume_ratio=volume,
        driving_energy=modulus * driving,
    )
