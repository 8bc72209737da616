"""Whether a curve that is recorded with positive signs has the shape of a compression.

At small strain e, any incompressible elastomer has a nominal stress of about E e (1 − e) in tension, and
E e (1 + e) in compression. So the one bends down and the other up, by an amount that the strain alone fixes.
Slack and early stiffening also bend a tensile curve up, so they are given their chance to explain it.
"""

from enum import Enum
from itertools import product

import numpy as np

from chainmech.base.arrays import Floats

# No test presses a specimen flatter than this strain.
_MOST_COMPRESSION = 0.99
# Below this strain the two bends differ by less than a machine's own faults, and the two moduli hardly
# differ.
_LEAST_STRAIN = 0.04
# The first rows are not judged, up to this share of the strain, since they hold the toe.
_TOE_SHARE = 0.15
# The other rows are averaged in this many bins, which damps the noise and bounds the time.
_BINS = 30
_LEAST_POINTS = 6  # twice the unknowns of a trial curve

# Trial curves are neo-Hookean, times 1 + k (I₁ − 3). These are the values of k: in compression up to that of
# chains of about two segments, and in tension on to that of a tissue.
_PRESSED_STIFFENING = (0.0, *np.geomspace(0.005, 0.3, 13))
_PULLED_STIFFENING = (0.0, *np.geomspace(0.02, 30, 25))
# A tensile trial may be slack for these shares of the strain, with a sharp knee or a fully rounded one.
_SLACK_SHARES = (0.0, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4)

# One trial beats another if its sum of squares is lower by this many variances of the noise: 4 sigmas.
_CLEAR_GAIN = 16
# A compression matches if it leaves at most this share of what a straight line misses, beyond the noise.
_MATCH = 0.25
# From this strain, slack cannot make a tensile curve look like a compression, so a match need not beat it.
_TELLING_STRAIN = 0.25
# Tension explains a curve better only if it also divides the sum of squares by this.
_BETTER_IN_TENSION = 3


class Shape(Enum):
    COMPRESSION = "it bends up just as a compression does"
    CONVEX = "it bends up, as a compression or a tissue in tension does"
    TOO_LONG = "it goes further than a specimen can be pressed"
    OTHER = "it does not bend up, or is too short or too noisy to tell"


def shape_of(strain: Floats, stress: Floats) -> Shape:
    """The shape of a first loading, whose `strain` and `stress` are both positive."""
    reach = float(strain.max())
    if not _LEAST_STRAIN <= reach <= _MOST_COMPRESSION:
        return Shape.OTHER if reach < _LEAST_STRAIN else Shape.TOO_LONG
    e, load = _binned(strain, stress, reach)
    if len(e) < _LEAST_POINTS or load[-1] <= load[0]:
        return Shape.OTHER
    load = load / np.ptp(load)
    line = _misfit(e, load)
    pressed = min(_misfit(_trial(1 - e, k), load) for k in _PRESSED_STIFFENING)
    pulled = min(
        _misfit(_trial(1 + taut, k), load)
        for share, k in product(_SLACK_SHARES, _PULLED_STIFFENING)
        for taut in (np.maximum(e - share * reach, 0), np.hypot(e, share * reach) - share * reach)
    )
    noise = min(pressed, pulled) / (len(e) - _LEAST_POINTS / 2)
    if line - pressed < _CLEAR_GAIN * noise:
        return Shape.OTHER
    matches = pressed - len(e) * noise < _MATCH**2 * line and pressed < _BETTER_IN_TENSION * pulled
    if matches and (reach >= _TELLING_STRAIN or pulled - pressed > _CLEAR_GAIN * noise):
        return Shape.COMPRESSION
    return Shape.CONVEX


def _binned(strain: Floats, stress: Floats, reach: float) -> tuple[Floats, Floats]:
    judged = strain >= _TOE_SHARE * reach
    bins = np.minimum(_BINS * strain[judged] / reach, _BINS - 1).astype(int)
    counts = np.bincount(bins)
    x, y = (np.bincount(bins, values[judged])[counts > 0] / counts[counts > 0] for values in (strain, stress))
    return x, y


def _trial(stretch: Floats, stiffening: float) -> Floats:
    return np.abs(stretch - stretch**-2) * (1 + stiffening * (stretch**2 + 2 / stretch - 3))


def _misfit(trial: Floats, load: Floats) -> float:
    """The sum of squares that is left when `trial` is scaled and shifted onto the `load`."""
    trial, load = trial - trial.mean(), load - load.mean()
    left = load - trial * (trial @ load) / ((trial @ trial) or 1.0)
    return float(left @ left)
