"""The homogeneous tests, in units of NkT: uniaxial, planar, equibiaxial and general biaxial."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from chainmech.base.arrays import Floats
from chainmech.base.compiled import kernel
from chainmech.chain.damage import rate_independent_integrity, viscous_integrity
from chainmech.chain.history import LARGEST_STRETCH
from chainmech.material.energy import Constants, rest_energy
from chainmech.material.kinematics.free_faces import Relaxed, relax_sides, relax_thickness
from chainmech.material.kinematics.plane_stress import driving_energy, relaxed_energy

MODES = ("uniaxial", "planar", "equibiaxial", "biaxial")

_FREE = 0.0  # as a second stretch: that direction is free of stress


class Path(NamedTuple):
    """The states along a history. Stresses are nominal; `driving` is ε_R⁰."""

    stress: Floats
    stress_2: Floats
    bond_stretch: Floats
    thickness_stretch: Floats
    driving: Floats
    energy: Floats


def second_stretch(mode: str, stretch: Floats) -> Floats:
    """The stretch that `mode` imposes across the pull, as `follow` takes it. A biaxial test has its own."""
    return stretch if mode == "equibiaxial" else np.full(len(stretch), 1.0 if mode == "planar" else _FREE)


@kernel
def _state(c: Constants, g: float, first: float, second: float, log_volume: float, beta: float) -> Relaxed:
    if second == _FREE:
        return relax_sides(c, g, first, log_volume, beta)
    return relax_thickness(c, g, first * first + second * second, first * second, log_volume, beta, 0.0)


@kernel
def _driving(c: Constants, g: float, first: float, second: float) -> float:
    return driving_energy(c, _state(c, g, first, second, 0.0, 0.0))


@kernel
def _nominal_stress(state: Relaxed, stretch: float, thickness: float) -> float:
    """From the difference to the stress-free direction, in which the pressure cancels."""
    pulled, free = (stretch / state.z) ** 2, (thickness / state.z) ** 2
    return 2.0 * (pulled - free) * (state.shape.d1 + state.shape.d2 / (pulled * free)) / stretch


@kernel
def follow(c: Constants, first: Floats, second: Floats, integrity: Floats) -> Path:
    """The states at the stretches `first` and `second`, with 1 − d given. Broken material is stress-free."""
    rows = len(first)
    path = Path(np.zeros(rows), np.zeros(rows), np.ones(rows), np.ones(rows), np.zeros(rows), np.zeros(rows))
    log_volume = beta = rest = rest_g = 0.0
    for row in range(rows):
        g = integrity[row] ** 2
        if g == 0.0:
            continue
        if g != rest_g:
            rest, rest_g = rest_energy(c, g), g
        state = _state(c, g, first[row], second[row], log_volume, beta)
        log_volume, beta = state.log_volume, state.shape.beta
        thickness = state.z**3 / first[row]
        if second[row] == _FREE:
            thickness = math.sqrt(thickness)
        else:
            thickness /= second[row]
            path.stress_2[row] = _nominal_stress(state, second[row], thickness)
        path.stress[row] = _nominal_stress(state, first[row], thickness)
        path.bond_stretch[row] = 1.0 + state.shape.bond_strain
        path.thickness_stretch[row] = thickness
        path.driving[row] = driving_energy(c, state)
        path.energy[row] = relaxed_energy(c, g, state) - rest
    return path


def intact(c: Constants, first: Floats, second: Floats) -> Path:
    """The states of material that never damages."""
    return follow(c, first, second, np.ones(len(first)))


def integrity_along(
    c: Constants, threshold: float, first: Floats, second: Floats, times: Floats | None
) -> Floats:
    """1 − d along a history, given the `threshold` ε_R^f/2. `times`, in units of ζ/ε_R^f, add the lag."""
    if intact(c, first, second).driving.max() <= threshold:
        return np.ones(len(first))

    def drive(place: float, integrity: float) -> float:
        row = int(place)
        ahead, share = min(row + 1, len(first) - 1), place - row
        one, two = (s[row] + share * (s[ahead] - s[row]) for s in (first, second))
        return _driving(c, integrity**2, one, two) / threshold

    return rate_independent_integrity(drive, len(first)) if times is None else viscous_integrity(drive, times)


def onset_stretch(c: Constants, threshold: float, mode: str) -> float:
    """The tensile stretch at which ε_R⁰ reaches `threshold`: 1 if it does at rest, inf if it never does."""

    def excess(logarithm: float) -> float:
        stretch = np.exp([logarithm])
        return math.log(_driving(c, 1.0, stretch[0], second_stretch(mode, stretch)[0]) / threshold)

    farthest = math.log(LARGEST_STRETCH)
    if excess(0.0) >= 0:
        return 1.0
    return math.exp(brentq(excess, 0.0, farthest, xtol=1e-15)) if excess(farthest) > 0 else math.inf
