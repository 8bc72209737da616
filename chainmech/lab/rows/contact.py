"""Find where a platen that first travels through air meets the specimen.

The load is then flat, and rises from a kink as a rubber's does in compression. A tissue too may bear next to
nothing at first, but it stiffens without a kink. So an approach must explain the rows clearly better than
any smooth curve from the first row does.
"""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.lab.rows.noise import despiked, scatter
from chainmech.lab.rows.trials import RUBBERS, binned, misfits, rubber_stresses

# A shorter idle travel, in heights of the specimen, may be a face that is not quite flat. That is a toe.
_LEAST_APPROACH = 0.03
# The load has not begun to rise while it is within this share of its range, or the noise, of its first value.
_IDLE_SHARE = 0.002
_IDLE_SIGMAS = 4
# The rows are judged from this strain before that rise, since it may be noticed late, to this strain after
# it.
_BEFORE_RISE = 0.6
_AFTER_RISE = 0.3
_LEAST_LOADED_ROWS = 4  # that is extended in a sparse table, to have one row for each unknown of a trial
_BINS = 60
# Contact is sought among this many places, and then among as many between the neighbours of the best.
_PLACES = 40
_FLATTEST = 0.05  # the least stretch of a trial, which keeps it finite

# The smooth curves are powers of the travel, and exponentials that grow by these exponents over the rows.
_POWERS = np.linspace(1, 4, 25)
_GROWTHS = np.geomspace(0.1, 12, 40)
# An approach is likely if it lowers their sum of squares by this many variances of the noise: 2.5 sigmas.
_LIKELY_GAIN = 6
# It is certain at 5 sigmas, if it also halves that sum, since neither kind of trial is ever exact.
_CLEAR_GAIN = 25


class Contact(NamedTuple):
    """The `travel` at which a platen meets the specimen, and the `load` that is read until then.

    It is not `certain` if a smooth curve explains the rows nearly as well.
    """

    travel: float
    load: float
    certain: bool


def contact(x: Floats, y: Floats) -> Contact | None:
    """Where a compression begins, if not at once. `x` is in heights, and both rise with the loading."""
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    smooth = despiked(y)
    idle = np.median(y[x <= x[0] + _LEAST_APPROACH / 2])
    band = max(_IDLE_SIGMAS * scatter(y), _IDLE_SHARE * np.ptp(smooth))
    rise = int(np.flatnonzero(smooth <= idle + band).max(initial=0))
    if x[rise] == x[0] or rise + _LEAST_LOADED_ROWS >= len(x):
        return None
    near = (x >= x[rise] - _BEFORE_RISE) & (x <= max(x[rise] + _AFTER_RISE, x[rise + _LEAST_LOADED_ROWS]))
    travel, load = binned(x[near], y[near], _BINS)
    if len(travel) <= _LEAST_LOADED_ROWS + 1 or np.ptp(load) == 0:
        return None
    load = load / np.ptp(load)
    place, kinked = _best_kink(travel, load, x[rise + 1])
    along = (travel - x[0]) / (travel[-1] - x[0])
    smooth_curves = np.vstack([along ** _POWERS[:, None], np.expm1(along * _GROWTHS[:, None])])
    gain = misfits(smooth_curves, load).min() - kinked
    noise = kinked / (len(travel) - _LEAST_LOADED_ROWS)
    overruns = x[-1] - x[0] >= 1  # without an approach, the platen would pass the specimen's whole height
    if place - x[0] < _LEAST_APPROACH or gain <= (-kinked / 2 if overruns else _LIKELY_GAIN * noise):
        return None
    certain = bool(overruns or gain > max(kinked, _CLEAR_GAIN * noise))
    return Contact(place, float(np.median(y[x <= (x[0] + place) / 2])), certain)


def _best_kink(travel: Floats, load: Floats, latest: float) -> tuple[float, float]:
    """The place of contact, up to the `latest`, that explains the load best, and the sum of squares left."""
    low, high = travel[0], latest
    for _ in range(2):
        places, step = np.linspace(low, high, _PLACES, retstep=True)
        stretch = np.clip(1 - (travel - places[:, None]), _FLATTEST, 1)
        left = misfits(rubber_stresses(stretch, RUBBERS), load).min(axis=0)
        best = float(places[np.argmin(left)])
        low, high = best - step, best + step
    return best, float(left.min())
