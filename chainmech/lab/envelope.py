"""Find the rows of a test that belong to its first loading, and whether the specimen broke.

Rows are picked by their deformation alone. Picking them by load, as a running maximum does, would keep the
upper edge of the noise and bias every fit. The load decides only where the curve ends, and which rows are
glitches, stale readings or holds.

Throughout, `x` is the deformation and `y` the load, both with the sign that makes the main loading positive.
The thresholds are judgements. Most come in pairs: a share of the signal, which decides for clean data, and a
number of standard deviations of the noise (named `_SIGMAS`), which decides for noisy data.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from chainmech.base.arrays import Bools, Floats, Ints

# --- Noise ---
# A test with at least this many rows is treated as a recording. With fewer, the rows are taken as points that
# someone chose to tabulate, and they are too far apart for noise to be told from the shape of the curve.
_DENSE_ROWS = 30
# The standard deviation of normal noise, divided by its median absolute deviation.
_SIGMA_PER_MAD = 1.4826
# The noise at the peak is measured on the last 1/10 of the rows before it, where the load is similar.
_PEAK_NOISE_DIVISOR = 10
# The trend of those rows is a polynomial that is flexible enough for strain hardening, but not for noise.
_TREND_DEGREE = 4
# The rows are thinned to at most this many, which keeps that fit quick on long recordings.
_TREND_ROWS = 2000

# --- Tables of points, whose order is not the order of loading ---
# A table that is listed backwards falls through nearly its whole range from the first row to the last.
_BACKWARDS_FALL = 0.9
# It also travels less than this many ranges in all, whereas loading and unloading would travel two.
_BACKWARDS_TRAVEL = 1.5
# In random order, 2/3 of the steps change direction and 1/2 go backwards. These shares leave room for chance.
_SHUFFLED_TURNS = 0.4
_SHUFFLED_BACKWARD_STEPS = 0.3
# Noise changes direction as often, but in small steps. A shuffled table's median step is about 0.3 of the
# range, so it must exceed this share.
_SHUFFLED_STEP = 0.12

# --- Glitches ---
# A running median of five rows removes spikes of one or two rows, and keeps a real jump such as a break.
_DESPIKE_ROWS = 5
# A glitch lies this far from the running median. Smaller outliers are left in, as noise.
_SPIKE_SHARE = 0.1  # of the range
_SPIKE_SIGMAS = 8
# It is also this many times the median step around it, so that a fast, coarsely sampled cycle is kept.
_SPIKE_STEPS = 8
# That median takes this many steps on each side, so that the glitch's own steps are a minority.
_SPIKE_NEIGHBOURS = 6

# --- A stale load before the test starts ---
# The grips count as still until they have moved by this share of their range.
_STILL_SHARE = 0.005
# While they are still, a load this far above the lowest one cannot be noise or drift, so it is stale.
_STALE_SHARE = 0.02  # of the range of the load
_STALE_SIGMAS = 10

# --- Unloading and reloading ---
# A reversal must be deeper than noise can be. Depth is counted from the running maximum, which itself lies
# several standard deviations above the trend.
_REVERSAL_SIGMAS = 10
# As shares of the range: a dip below the first is ignored even in clean data, and a dip above the second is
# a reversal even in very noisy data.
_SHALLOWEST_REVERSAL = 0.005
_CERTAIN_REVERSAL = 0.25
# Rows beyond zero are a loading in the opposite direction only if deformation and load both clearly change
# sign. A slack specimen or an offset of the load cell changes only one of them.
_OPPOSITE_DEFORMATION = 0.02  # of the largest deformation
_OPPOSITE_LOAD = 0.01  # of the peak load
_OPPOSITE_SIGMAS = 5

# --- A break at which the extensometer springs back ---
# Before the snap the load is near its peak, and well clear of the noise.
_SNAP_LOAD_BEFORE = 0.8  # of the peak load
_SNAP_SIGMAS = 12
# It then vanishes within these rows, counted from the largest deformation. A real unloading takes longer.
_SNAP_ROWS = 3
_SNAP_LOAD_AFTER = 0.1  # of the load before
# The load cell may ring afterwards, but a load above this share means that the specimen was loaded again.
_SNAP_REBOUND = 0.3

# --- The peak, and the fall after it ---
# To find the peak, the load is smoothed over as many rows as bring its noise down to about this share of it.
_SMOOTHED_NOISE = 0.003
# The window is at most 1/20 of the test, so that it does not flatten the peak.
_SMOOTHING_DIVISOR = 20
# It is also capped in rows, because a running median gets slower as its window grows.
_MOST_SMOOTHING_ROWS = 201
# A fall after the peak that is smaller than this does not end the loading.
_FALL_SHARE = 0.05  # of the peak load
_FALL_SIGMAS = 6
# A fall by this share of the peak load always ends it, however noisy the data are.
_CERTAIN_FALL = 0.75
# The loading ends at the last row whose load is within the noise of the peak.
_PEAK_SIGMAS = 3
# The specimen has broken if the load falls below this share of the peak. A milder fall may be softening.
_BROKEN_LOAD = 0.65
# A machine may stop recording as soon as it detects a break, so a smaller fall counts too if it is abrupt.
_ABRUPT_FALL = 0.1  # of the peak load
_ABRUPT_TRAVEL = 0.02  # within this last share of the range of deformation
# A load has recovered if this many rows show it, so that a glitch of one or two rows does not count.
_RECOVERED_ROWS = 3
# Recovery is judged only if more than this many rows follow the dip.
_RECOVERY_MIN_ROWS = 5

# --- Stress relaxation at the end of the test, as opposed to a break ---
# The shape of the decay cannot be judged from fewer rows.
_RELAXATION_MIN_ROWS = 10
# A cross-linked network keeps some of its load. Below this share of the peak, the specimen has broken.
_RELAXED_LOAD = 0.1
# The first 1/5 of the rows may still be moving to the held stretch, so they are not tested for stillness.
_SETTLING_DIVISOR = 5
# In the other rows, the deformation must stay within this band.
_HELD_SHARE = 0.002  # of its range
_HELD_SIGMAS = 10
# Relaxation slows down, so at half time it has made more of its fall than the 0.5 of a straight line.
_FALL_AT_HALF_TIME = 0.55
# A break is over at once, but relaxation takes at least this many rows to make most of its fall.
_GRADUAL_FALL_ROWS = 5
_MOST_OF_THE_FALL = 0.9

# --- Holds during the loading ---
# The range of deformation is cut into this many bins. Finer bins lose fewer rows of loading beside a hold,
# but let noise spread the hold over several bins.
_HOLD_BINS = 200
# A bin may contain a hold if it has many more rows than the median bin, and enough to see the load sink.
_HOLD_CROWDING = 8
_HOLD_MIN_ROWS = 10
# Its rows must stay within this share of the range (two bins) plus the noise, which rules out a cycle.
_HOLD_BAND = 0.01
# The load must sink by this much. A pause without relaxation does no harm, so its rows are kept.
_HOLD_FALL_SHARE = 0.02  # of the load at the start of the hold
_HOLD_FALL_SIGMAS = 8


@dataclass(frozen=True)
class Envelope:
    """The first loading of a test. `used` marks its rows, and `left_out` counts the others by reason."""

    used: Bools
    ruptured: bool
    left_out: dict[str, int]


def first_loading(extension: Floats, load: Floats) -> Envelope:
    """The envelope of a test in tension or compression. Both arguments are zero at rest."""
    sign = 1.0 if extension[np.argmax(np.abs(_despiked(extension)))] >= 0 else -1.0
    x, y = sign * extension, sign * load
    rows = np.arange(len(x))
    left_out: dict[str, int] = {}

    def keep(mask: Bools, reason: str) -> None:
        """Drop the remaining rows that `mask` does not mark, unless that would drop them all."""
        nonlocal rows
        if mask.any() and not mask.all():
            left_out[reason] = left_out.get(reason, 0) + int((~mask).sum())
            rows = rows[mask]

    if not _is_table(x):
        keep(_before_closing_zeros(x, y), "closing zeros")
    ruptured = False
    if not _is_table(x[rows]):
        keep(~(_spikes(x[rows]) | _spikes(y[rows])), "glitches")
        keep(_after_stale_start(x[rows], y[rows]), "stale load at the start")
        ruptured = _snaps(x[rows], y[rows])
        advancing = _advancing(x[rows]) | _opposite_loading(x[rows], y[rows])
        last, dropped = _end_of_loading(x[rows][advancing], y[rows][advancing])
        end, farthest = rows[advancing][[last, -1]]
        ruptured = ruptured or (dropped and not _recovers(y[rows[rows >= farthest]], y[end]))
        if ruptured:
            keep(rows <= end, "after the break")
        keep(advancing[: len(rows)], "unloading and reloading")
        keep(~_holds(x[rows], y[rows]), "holds")
        keep(rows <= end, "after the peak")
    used = np.zeros(len(x), dtype=bool)
    used[rows] = True
    return Envelope(used, ruptured, left_out)


def scatter(values: Floats) -> float:
    """The standard deviation of row-to-row noise, from second differences, which a smooth trend cancels."""
    if len(values) < _DENSE_ROWS:
        return 0.0
    # A second difference has weights 1, −2, 1, so it has six times the variance of one row.
    return float(_SIGMA_PER_MAD * np.median(np.abs(np.diff(values, 2))) / np.sqrt(6))


def _despiked(values: Floats) -> Floats:
    return values if len(values) < _DENSE_ROWS else median_filter(values, _DESPIKE_ROWS, mode="nearest")


def _before_closing_zeros(x: Floats, y: Floats) -> Bools:
    """Mark the rows before any padding with zeros, which would look like an unloading or a break."""
    real = np.flatnonzero((y != 0) | (x != 0))
    return np.arange(len(x)) <= (real[-1] if len(real) else len(x))


def _is_table(x: Floats) -> bool:
    """Whether the points are listed backwards or in no order. If so, they all count as first loading."""
    steps, span = np.diff(x), np.ptp(x)
    if len(x) < 3 or span == 0:
        return True
    if x[0] - x[-1] > _BACKWARDS_FALL * span and x[0] > 0 and np.abs(steps).sum() < _BACKWARDS_TRAVEL * span:
        return True
    turns = np.mean(steps[1:] * steps[:-1] < 0)
    return bool(
        turns > _SHUFFLED_TURNS
        and np.median(np.abs(steps)) > _SHUFFLED_STEP * span
        and np.mean(steps < 0) > _SHUFFLED_BACKWARD_STEPS
    )


def _spikes(values: Floats) -> Bools:
    """Mark the places where one or two rows jump away from their neighbours and back."""
    if len(values) < _DENSE_ROWS:
        return np.zeros(len(values), dtype=bool)
    smooth = _despiked(values)
    jump = np.abs(values - smooth)
    suspects = np.flatnonzero(jump > max(_SPIKE_SHARE * np.ptp(smooth), _SPIKE_SIGMAS * scatter(values)))
    steps = np.abs(np.diff(values))
    around = np.arange(-_SPIKE_NEIGHBOURS, _SPIKE_NEIGHBOURS)
    nearby = steps[np.clip(suspects[:, None] + around, 0, len(steps) - 1)]
    spikes = np.zeros(len(values), dtype=bool)
    spikes[suspects] = jump[suspects] > _SPIKE_STEPS * np.median(nearby, axis=1)
    return spikes


def _after_stale_start(x: Floats, y: Floats) -> Bools:
    """Mark the rows from the zeroing of the load cell, which may come after the recording has begun."""
    still = y[: max(1, int(np.argmax(np.abs(x - x[0]) > _STILL_SHARE * np.ptp(x))))]
    margin = max(_STALE_SHARE * np.ptp(y), _STALE_SIGMAS * scatter(y))
    return np.arange(len(x)) >= np.argmax(still <= still.min() + margin)


def _advancing(x: Floats) -> Bools:
    """Mark the rows that are neither unloading nor reloading. A dip within the noise of `x` is kept whole."""
    span, farthest = np.ptp(x), np.maximum.accumulate(x)
    tolerance = float(
        np.clip(_REVERSAL_SIGMAS * scatter(x), _SHALLOWEST_REVERSAL * span, _CERTAIN_REVERSAL * span)
    )
    new_maxima = _run_starts(np.diff(farthest) > 0)
    deep = np.maximum.reduceat(farthest - x, new_maxima) > tolerance
    in_reversal = np.repeat(deep, np.diff(new_maxima, append=len(x)))
    in_reversal[new_maxima] = False
    # A repeated cycle may overshoot the first one slightly, at a softened load. So a leg counts as first
    # loading only if it goes beyond the earlier ones by more than the tolerance.
    legs = _run_starts(np.diff(in_reversal))
    gain = np.diff(np.maximum.reduceat(farthest, legs), prepend=-np.inf)
    return np.repeat(gain > tolerance, np.diff(legs, append=len(x))) & ~in_reversal


def _run_starts(changes: Bools) -> Ints:
    """The first row of each run of rows, where `changes[k]` says that a new run begins at row k + 1."""
    return np.concatenate([[0], np.flatnonzero(changes) + 1])


def _opposite_loading(x: Floats, y: Floats) -> Bools:
    """Mark the first compression in a test that is mostly tension, or the reverse."""
    deepest = int(np.argmin(x))
    if x[deepest] > -_OPPOSITE_DEFORMATION * x.max() or y[deepest] > -max(
        _OPPOSITE_LOAD * y.max(), _OPPOSITE_SIGMAS * scatter(y)
    ):
        return np.zeros(len(x), dtype=bool)
    return _advancing(-x) & (x < 0)


def _snaps(x: Floats, y: Floats) -> bool:
    """Whether the specimen breaks as the extensometer springs back, which would pass for unloading."""
    top = int(np.argmax(x))
    if top < _DENSE_ROWS or y[top] < _SNAP_LOAD_BEFORE * y.max():
        return False
    unloaded = top + np.flatnonzero(y[top : top + _SNAP_ROWS] < _SNAP_LOAD_AFTER * y[top])
    return bool(
        len(unloaded)
        and y[top] > _SNAP_SIGMAS * scatter(y)
        and y[unloaded[0] :].max() < _SNAP_REBOUND * y[top]
    )


def _end_of_loading(x: Floats, y: Floats) -> tuple[int, bool]:
    """The last row before the load falls for good, and whether that fall is a break."""
    noise = _noise_near_peak(y)
    rows_needed = (noise / (_SMOOTHED_NOISE * np.abs(y).max() or 1.0)) ** 2
    window = int(min(rows_needed, len(y) / _SMOOTHING_DIVISOR, _MOST_SMOOTHING_ROWS)) // 2 * 2 + 1
    smooth = median_filter(y, window, mode="nearest") if window > 1 else y
    top = int(np.argmax(smooth))
    peak, lowest = smooth[top], smooth[top:].min()
    if peak <= 0 or peak - lowest < max(_FALL_SHARE * peak, min(_FALL_SIGMAS * noise, _CERTAIN_FALL * peak)):
        return len(y) - 1, False
    half_fallen = top + int(np.argmax(smooth[top:] <= 0.5 * (peak + lowest)))
    last = int(np.flatnonzero(y[:half_fallen] >= peak - _PEAK_SIGMAS * noise)[-1])
    if _is_relaxation(x[last:], smooth[last:], np.ptp(x), scatter(x)):
        return last, False
    final_loads = smooth[top:][x[top:] >= x[-1] - _ABRUPT_TRAVEL * np.ptp(x)]
    final_fall = max(final_loads.max(), smooth[-2]) - smooth[-1]
    abrupt = final_fall > max(_ABRUPT_FALL * peak, _FALL_SIGMAS * noise) and len(y) >= _DENSE_ROWS
    return last, bool(lowest < _BROKEN_LOAD * peak or abrupt)


def _recovers(y: Floats, peak: float) -> bool:
    """Whether the load climbs halfway back from `y[0]` to the `peak`, which a broken specimen cannot do.

    The jolt of a reversing crosshead can make the load dip as if the specimen had broken.
    """
    return len(y) > _RECOVERY_MIN_ROWS and bool(np.sort(y)[-_RECOVERED_ROWS] > 0.5 * (peak + y[0]))


def _noise_near_peak(y: Floats) -> float:
    """The standard deviation of the load just before its peak, since noise often grows with the load.

    A machine's filter hides noise from row-to-row differences, so it is also measured about a smooth trend.
    """
    top = int(np.argmax(y)) + 1
    if top < _DENSE_ROWS:
        return 0.0
    before_peak = y[top - max(_DENSE_ROWS, top // _PEAK_NOISE_DIVISOR) : top]
    thinned = before_peak[:: 1 + len(before_peak) // _TREND_ROWS]
    place = np.linspace(-1, 1, len(thinned))
    residuals = thinned - np.polyval(np.polyfit(place, thinned, _TREND_DEGREE), place)
    return max(scatter(before_peak), float(_SIGMA_PER_MAD * np.median(np.abs(residuals))))


def _is_relaxation(x: Floats, y: Floats, span: float, noise: float) -> bool:
    """Whether these rows are a held stretch at which the load sinks ever more slowly, but not to zero.

    `span` and `noise` are the range and the scatter of the deformation over the whole loading.
    """
    if len(y) < _RELAXATION_MIN_ROWS or y[-1] < _RELAXED_LOAD * y[0]:
        return False
    if np.ptp(x[len(x) // _SETTLING_DIVISOR :]) > max(_HELD_SHARE * span, _HELD_SIGMAS * noise):
        return False
    fall = (y[0] - y) / (y[0] - y[-1] or 1.0)
    return bool(
        fall[len(y) // 2] > _FALL_AT_HALF_TIME and np.argmax(fall > _MOST_OF_THE_FALL) >= _GRADUAL_FALL_ROWS
    )


def _holds(x: Floats, y: Floats) -> Bools:
    """Mark the rows that pile up at one stretch while the load relaxes."""
    holds = np.zeros(len(x), dtype=bool)
    if len(x) < _DENSE_ROWS or np.ptp(x) == 0:
        return holds
    bins = np.floor(_HOLD_BINS * (np.maximum.accumulate(x) - x[0]) / np.ptp(x))
    starts = _run_starts(np.diff(bins) > 0)
    counts = np.diff(starts, append=len(x))
    noise = scatter(y)
    crowded = max(_HOLD_MIN_ROWS, _HOLD_CROWDING * np.median(counts))
    band = _HOLD_BAND * np.ptp(x) + _HELD_SIGMAS * scatter(x)
    for start, count in zip(starts, counts, strict=True):
        load = y[start : start + count]
        if count > crowded and np.ptp(x[start : start + count]) <= band:
            top = int(np.argmax(load[: count // 2]))
            fall = load[top] - np.median(load[count // 2 :])
            relaxes = fall > max(_HOLD_FALL_SHARE * load[top], _HOLD_FALL_SIGMAS * noise)
            holds[start + top + 1 : start + count] = relaxes
    return holds
