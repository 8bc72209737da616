"""The damage law of one point: ζ ḋ = 2 (1 − d) H − ε_f d, with H = max over time of ⟨ε⁰ − ε_f/2⟩.

It serves a chain and a network alike. The unknown is the integrity 1 − d, which stays precise at rupture.
"""

import math
import warnings
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from chainmech.base.arrays import Floats

# Gives ε⁰/(ε_f/2) from a place along the history and an integrity. Place k is row k, and a fractional place
# lies between two rows.
Drive = Callable[[float, float], float]

# The model is not evaluated below this integrity, at which the bonds keep only 1e-18 of their stiffness.
_LEAST_INTEGRITY = 1e-9
# Time integration declares rupture at this integrity, well before it meets that floor or its own tolerance.
_RUPTURED_INTEGRITY = 1e3 * _LEAST_INTEGRITY
# This floor keeps the logarithm finite in an unloaded state, where ε⁰ = 0.
_LEAST_DRIVE = 1e-300

# The shortest step of the search in ln(integrity). A longer one is quicker, but may pass over two roots.
_SEARCH_STEP = 0.05
# A root in ln(integrity) is found to rounding.
_ROOT_TOLERANCE = 1e-15
# A minimum is flat, so it need not be placed as precisely for its value to be exact.
_MINIMUM_TOLERANCE = 1e-10

# The tolerances on the integrity in time integration. The absolute one is a millionth of the integrity at
# rupture, so that the collapse is still resolved.
_RELATIVE_TOLERANCE = 1e-8
_ABSOLUTE_TOLERANCE = 1e-12
# If LSODA has not crossed a row in this many steps, it is taken to have stalled, and BDF takes over.
_MOST_LSODA_STEPS = 500
# Over a row that lasts this many times ζ/ε_f, damage lags by less than 1e-7 of its rise. The rate-independent
# law is then used, since the viscous one is too stiff to be worth integrating.
_RATE_INDEPENDENT_SPAN = 1e7


def _first_root(excess: Callable[[float], float], start: float) -> float:
    """The first ln(integrity) below `start` at which `excess` vanishes, or −inf past the fold.

    `excess` is the logarithm of (1 − d) ε⁰/(ε_f/2). ε⁰ rises with damage, so a step of length `excess` cannot
    pass a root. Near a root or the fold that step is too short to be of use. There the search takes a fixed
    step, and if it has passed a minimum of `excess`, checks whether that minimum is below zero.
    """
    before = here = start
    value = excess(start)
    falling = True
    if value <= 0:
        return start
    while here > math.log(_LEAST_INTEGRITY):
        ahead = here - max(value, _SEARCH_STEP)
        value_ahead = excess(ahead)
        if value_ahead <= 0:
            return brentq(excess, ahead, here, xtol=_ROOT_TOLERANCE)
        if falling and value_ahead > value and value < _SEARCH_STEP:
            dip = minimize_scalar(excess, bounds=(ahead, before), options={"xatol": _MINIMUM_TOLERANCE})
            if dip.fun <= 0:
                return brentq(excess, dip.x, before, xtol=_ROOT_TOLERANCE)
        falling = value_ahead < value
        before, here = here, ahead
        value = value_ahead
    return -math.inf


def _settled(drive: Drive, row: int, start: float) -> float:
    """ln(integrity) at `row` when ζ = 0, given its value `start` before."""
    return _first_root(lambda trial: trial + math.log(max(drive(row, math.exp(trial)), _LEAST_DRIVE)), start)


def rate_independent_integrity(drive: Drive, rows: int) -> Floats:
    """1 − d at each row when ζ = 0, where (1 − d) ε⁰ never exceeds ε_f/2. It is 0 past the fold."""
    integrity = np.zeros(rows)
    logarithm = 0.0
    for row in range(rows):
        logarithm = _settled(drive, row, logarithm)
        if logarithm == -math.inf:
            break
        integrity[row] = math.exp(logarithm)
    return integrity


def _integrated(drive: Drive, row: int, span: float, value: float, history: float) -> tuple[float, float]:
    """The integrity and H/(ε_f/2) at the next row, a time `span` later, from their values at `row`."""
    from scipy.integrate import BDF, LSODA  # slow to load, and only viscous damage needs it

    def driving(place: float, integrity: float) -> float:
        return max(history, drive(place, min(max(integrity, _LEAST_INTEGRITY), 1.0)) - 1.0)

    def rate(place: float, state: Floats) -> Floats:
        return span * (1.0 - state - state * driving(place, state[0]))

    if driving(row + 1, value) <= 0:
        return value, history
    place = float(row)
    # LSODA is quick, but in slow loading it can miss that the law is stiff, and then crawls or gives up.
    for method, most_steps in ((LSODA, _MOST_LSODA_STEPS), (BDF, math.inf)):
        solver = method(rate, place, [value], row + 1, rtol=_RELATIVE_TOLERANCE, atol=_ABSOLUTE_TOLERANCE)
        steps = 0
        while solver.status == "running" and steps < most_steps:
            solver.step()
            if solver.status != "failed":
                place = solver.t
                value = min(value, solver.y[0])  # damage does not heal
                steps += 1
                history = driving(place, value)
            if value <= _RUPTURED_INTEGRITY:
                return 0.0, history
        if solver.status == "finished":
            return value, history
    # BDF fails when it needs a step below the rounding of the time. So fast a collapse is a rupture.
    return 0.0, history


def viscous_integrity(drive: Drive, times: Floats) -> Floats:
    """1 − d at each of `times`, in units of ζ/ε_f. The first row is applied at once, on intact material."""
    integrity = np.zeros(len(times))
    integrity[0] = value = 1.0
    history = max(drive(0, 1.0) - 1.0, 0.0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda: ")
        for row, span in enumerate(np.diff(times)):
            if span < _RATE_INDEPENDENT_SPAN:
                value, history = _integrated(drive, row, span, value, history)
            else:
                start = _settled(drive, row, min(math.log(value), -math.log1p(history)))
                value = math.exp(_settled(drive, row + 1, start)) if start > -math.inf else 0.0
                history = 1 / value - 1 if value else history
            if not value:
                break
            integrity[row + 1] = min(value, integrity[row])
    return integrity
