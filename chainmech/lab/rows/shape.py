"""Whether a curve that is recorded with positive signs has the shape of a compression.

At small strain e, any incompressible elastomer has a nominal stress of about E e (1 − e) in tension, and
E e (1 + e) in compression. So the one bends down and the other up, by an amount that the strain alone fixes.
Slack and early stiffening also bend a tensile curve up, so they are given their chance to explain it.
"""

from enum import Enum

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.lab.rows.trials import RUBBERS, binned, misfits, rubber_stresses

# No test presses a specimen flatter than this strain.
_MOST_COMPRESSION = 0.99
# Below this strain the two bends differ by less than a machine's own faults, and the two moduli hardly
# differ.
_LEAST_STRAIN = 0.04
# The first rows are not judged, up to this share of the strain, since they hold the toe.
_TOE_SHARE = 0.15
# The other rows are averaged in this many bins, which damps the noise and bounds the time.
_BINS = 25
_LEAST_POINTS = 6  # twice the unknowns of a trial curve

# A tensile trial may also stiffen as fast as a tissue does.
_TISSUES = np.geomspace(0.4, 30, 15)
# A trial may be slack for these shares of the strain, with a sharp knee or a fully rounded one. In
# compression it is less, since a longer approach has been taken out.
_PULLED_SLACK = np.array([0.0, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4])
_PRESSED_SLACK = _PULLED_SLACK[:4]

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
    judged = strain >= _TOE_SHARE * reach
    e, load = binned(strain[judged], stress[judged], _BINS)
    if len(e) < _LEAST_POINTS or load[-1] <= load[0]:
        return Shape.OTHER
    load = load / np.ptp(load)
    line = _misfit(e[None], load)
    pressed = _misfit(_trials(e, -1, reach * _PRESSED_SLACK, RUBBERS), load)
    rubber = _misfit(_trials(e, 1, reach * _PULLED_SLACK, RUBBERS), load)
    pulled = min(rubber, _misfit(_trials(e, 1, reach * _PULLED_SLACK, _TISSUES), load))
    noise = min(pressed, pulled) / (len(e) - _LEAST_POINTS / 2)
    if line - pressed < _CLEAR_GAIN * noise or rubber < pressed:
        return Shape.OTHER
    matches = pressed - len(e) * noise < _MATCH**2 * line and pressed < _BETTER_IN_TENSION * pulled
    if matches and (reach >= _TELLING_STRAIN or rubber - pressed > _CLEAR_GAIN * noise):
        return Shape.COMPRESSION
    return Shape.CONVEX


def _trials(strain: Floats, sense: int, slack: Floats, stiffening: Floats) -> Floats:
    """A line of stresses for each trial, in tension or, with a `sense` of -1, in compression."""
    slack = slack[:, None]
    taut = np.vstack([np.maximum(strain - slack, 0), np.hypot(strain, slack) - slack])
    return rubber_stresses(1 + sense * taut, stiffening).reshape(-1, len(strain))


def _misfit(trials: Floats, load: Floats) -> float:
    return float(misfits(trials, load).min())
