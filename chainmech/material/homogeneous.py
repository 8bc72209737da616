"""The homogeneous tests, in units of NkT: uniaxial, planar, equibiaxial and general biaxial."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from chainmech.base.arrays import Floats
from chainmech.base.compiled import borrowing_kernel, kernel
from chainmech.base.errors import ComputationError
from chainmech.chain.damage import Drive, rate_independent_integrity, viscous_integrity
from chainmech.chain.history import LARGEST_STRETCH
from chainmech.material.energy import Constants, Terms, distortion
from chainmech.material.kinematics.free_faces import (
    Relaxed,
    driving_energy,
    relax_sides,
    relax_thickness,
    relaxed_energy,
)
from chainmech.material.law import SLOW, Law, Step
from chainmech.material.stress import stress_state
from chainmech.material.terms.chains import rest_energy

MODES = ("uniaxial", "planar", "equibiaxial", "biaxial")
SIMPLE_MODES = MODES[:3]  # those in which one stretch decides the other

_FREE = 0.0  # as a second stretch: that direction is free of stress
# A row's local solve starts from a linear extrapolation of the last two rows. These limits keep β positive.
_SMOOTH_CHANGE = 0.2  # the most that β may have changed in the last step, as a share
_LIKE_STEPS = 2.0  # the most that this step may be of the last
# Damage and the terms' states depend on each other, and are found in turns.
_SETTLED = 1e-8  # a smaller change of 1 − d is within the error of integrating its law
_MOST_TURNS = 50  # the dependence is weak, so a few turns mostly serve


class History(NamedTuple):
    """The stretches of a test, row by row from rest. Without `times` (s), the loading is slow."""

    first: Floats
    second: Floats
    times: Floats | None = None

    @classmethod
    def of(cls, mode: str, stretch: Floats, times: Floats | None = None) -> "History":
        """The history of one of the `SIMPLE_MODES`."""
        across = (
            stretch if mode == "equibiaxial" else np.full(len(stretch), 1.0 if mode == "planar" else _FREE)
        )
        return cls(stretch, across, times)

    @property
    def durations(self) -> Floats:
        """Of the step that ends at each row. With a clock, the first row is applied at once."""
        if self.times is None:
            return np.full(len(self.first), SLOW)
        return np.diff(self.times, prepend=self.times[0])


class Path(NamedTuple):
    """The states along a history. Stresses are nominal, and `driving` is ε_R⁰."""

    stress: Floats
    stress_2: Floats
    bond_stretch: Floats
    thickness_stretch: Floats
    driving: Floats
    energy: Floats
    dissipation: Floats  # what the terms lose in the step to each row


@kernel
def _state(
    c: Constants, terms: Terms, g: float, first: float, second: float, log_volume: float, beta: float
) -> Relaxed:
    if second == _FREE:
        return relax_sides(c, terms, g, first, log_volume, beta)
    return relax_thickness(c, terms, g, (first, 0.0, 0.0, second), log_volume, beta, 0.0)


@kernel
def _driving(c: Constants, terms: Terms, g: float, first: float, second: float) -> float:
    return driving_energy(_state(c, terms, g, first, second, 0.0, 0.0))


@kernel
def _nominal_stress(terms: Terms, state: Relaxed, axis: int, stretch: float, thickness: float) -> float:
    """The stress along `axis`, from its difference to the free direction's, so the pressure cancels."""
    pulled, free = (stretch / state.z) ** 2, (thickness / state.z) ** 2
    difference = (pulled - free) * (state.shape.d1 + state.shape.d2 / (pulled * free))
    if terms is not None and terms.tensorial:
        difference += terms.total.stress[axis, axis] * pulled - terms.total.stress[2, 2] * free
    return 2.0 * difference / stretch


@borrowing_kernel
def _onward(stretch: Floats, row: int) -> float:
    """The step to `row` over the step before, if they go the same way and are alike; else 0."""
    ratio = (stretch[row] - stretch[row - 1]) / (stretch[row - 1] - stretch[row - 2]) if row >= 2 else 0.0
    return ratio if 0.0 < ratio < _LIKE_STEPS else 0.0


@kernel
def _follow(
    c: Constants, terms: Terms, first: Floats, second: Floats, durations: Floats, integrity: Floats
) -> Path:
    rows = len(first)
    path = Path(
        np.zeros(rows),
        np.zeros(rows),
        np.ones(rows),
        np.ones(rows),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros(rows),
    )
    log_volume = beta = volume_change = beta_change = rest = rest_g = 0.0
    for row in range(rows):
        g = integrity[row] ** 2
        if g == 0.0:
            continue
        if g != rest_g:
            rest, rest_g = rest_energy(c.chains, g), g
        if terms is not None:
            terms.point, terms.at.step = row, durations[row]
        onward = _onward(first, row) if abs(beta_change) < _SMOOTH_CHANGE * beta else 0.0
        volume_start, beta_start = log_volume + onward * volume_change, beta + onward * beta_change
        state = _state(c, terms, g, first[row], second[row], volume_start, beta_start)
        volume_change, beta_change = state.log_volume - log_volume, state.shape.beta - beta
        log_volume, beta = state.log_volume, state.shape.beta
        thickness = state.z**3 / first[row]
        if second[row] == _FREE:
            thickness = math.sqrt(thickness)
        else:
            thickness /= second[row]
            path.stress_2[row] = _nominal_stress(terms, state, 1, second[row], thickness)
        path.stress[row] = _nominal_stress(terms, state, 0, first[row], thickness)
        path.bond_stretch[row] = 1.0 + state.shape.bond_strain
        path.thickness_stretch[row] = thickness
        path.driving[row] = driving_energy(state)
        path.energy[row] = relaxed_energy(c, state) - rest
        path.dissipation[row] = state.shape.dissipation
    return path


def follow(law: Law, history: History, integrity: Floats | None = None) -> Path:
    """The states along a `history`, with 1 − d given or else undamaged. Broken material is free of stress."""
    return _follow_with_states(law, history, np.ones(len(history.first)) if integrity is None else integrity)[
        0
    ]


def _follow_with_states(law: Law, history: History, integrity: Floats) -> tuple[Path, Floats]:
    """The path, and the state of the terms at rest and after each row."""
    states = law.at_rest(len(history.first) + 1)
    each_from_the_last = Step(SLOW, states[:-1], states[1:])
    path = law.run(_follow, each_from_the_last, history.first, history.second, history.durations, integrity)
    return path, states


def driving_energies(law: Law, stretches: History) -> Floats:
    """ε_R⁰ of undamaged material that is taken straight from rest to each of the `stretches`."""
    rows = len(stretches.first)
    step = law.from_rest(rows)
    return law.run(
        _follow, step, stretches.first, stretches.second, stretches.durations, np.ones(rows)
    ).driving


def integrity_along(law: Law, threshold: float, history: History, lag: float | None) -> Floats:
    """1 − d along a `history`, given the `threshold` ε_R^f/2. With a clock, it lags by `lag` = ζ/ε_R^f."""
    integrity = np.ones(len(history.first))
    path, states = _follow_with_states(law, history, integrity)
    if path.driving.max() <= threshold:
        return integrity
    for _ in range(_MOST_TURNS):
        before, drive = integrity, _drive(law, threshold, history, states)
        if lag is None or history.times is None:
            integrity = rate_independent_integrity(drive, len(before))
        else:
            integrity = viscous_integrity(drive, history.times / lag)
        if not law.has_state or abs(integrity - before).max() < _SETTLED:
            return integrity
        states = _follow_with_states(law, history, integrity)[1]
    raise ComputationError("The damage of the material point did not settle. Give the history more rows.")


def _drive(law: Law, threshold: float, history: History, states: Floats) -> Drive:
    """ε_R⁰ over the threshold at a place along the history, which is taken as straight between its rows."""
    first, second, durations = history.first.tolist(), history.second.tolist(), history.durations.tolist()
    slow = law.from_rest(1)
    is_elastic = not (law.has_state or law.needs_time)

    def drive(place: float, integrity: float) -> float:
        end = math.ceil(place)  # the row at which this step ends
        early = end - place  # the share of the step that is still to come
        one = first[end] - early * (first[end] - first[end - 1])
        two = second[end] - early * (second[end] - second[end - 1])
        step = slow if is_elastic else Step((1 - early) * durations[end], states[end : end + 1], slow.new)
        return law.run(_driving, step, integrity**2, one, two) / threshold

    return drive


def onset_stretch(law: Law, threshold: float, mode: str) -> float:
    """The tensile stretch at which ε_R⁰ reaches `threshold`: 1 if it does at rest, inf if it never does."""
    step = law.from_rest(1)

    def excess(logarithm: float) -> float:
        first, second, _ = History.of(mode, np.exp([logarithm]))
        return math.log(law.run(_driving, step, 1.0, first[0], second[0]) / threshold)

    farthest = math.log(LARGEST_STRETCH)
    if excess(0.0) >= 0:
        return 1.0
    return math.exp(brentq(excess, 0.0, farthest, xtol=1e-15)) if excess(farthest) > 0 else math.inf


@kernel
def _invariant_slopes_at_rest(c: Constants, terms: Terms) -> float:
    at_rest = distortion(c, terms, 1.0, 3.0, 3.0, 0.0)
    return at_rest.d1 + at_rest.d2


def shear_modulus(law: Law) -> float:
    """The shear modulus at small strain, in slow loading."""
    if any(term.kind.tensorial for term in law.terms):
        return float(stress_state(law, 1.0, np.eye(3), 0.0).tangent[0, 1, 0, 1])
    return 2 * law.run(_invariant_slopes_at_rest, law.from_rest(1))
