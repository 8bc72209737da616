"""Where the first loading ends, and whether the specimen broke there.

`x` is the deformation and `y` the load, both with the sign that makes the main loading positive. Most
thresholds come in pairs, as in `envelope`: a share of the signal, and a number of standard deviations.
"""

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.lab.rows.noise import (
    DENSE_ROWS,
    HELD_SIGMAS,
    SIGMA_PER_MAD,
    roughness,
    running_median,
    scatter,
)

# --- The noise at the peak ---
# It is measured on the last 1/10 of the rows before the peak, where the load is similar.
_PEAK_NOISE_DIVISOR = 10
# The trend of those rows is a polynomial that is flexible enough for strain hardening, but not for noise.
_TREND_DEGREE = 4
# The rows are thinned to at most this many, which keeps that fit quick on long recordings.
_TREND_ROWS = 2000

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
# A coarsely rounded load flickers by one step, so a fall must be more than that.
_FLICKER_DIGITS = 1.5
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
# Relaxation slows down, so at half time it has made more of its fall than the 0.5 of a straight line.
_FALL_AT_HALF_TIME = 0.55
# A break is over at once, but relaxation takes at least this many rows to make most of its fall.
_GRADUAL_FALL_ROWS = 5
_MOST_OF_THE_FALL = 0.9

# --- A break after which the load climbs again ---
# An intact elastomer never bears less as it is pressed further, so in compression a modest fall is a break.
_CRUSH_FALL = 0.1  # of the load before it
# In tension a specimen may yield or slip and go on, so there only a nearly complete fall is.
_BURIED_TEAR_FALL = 0.8
# Debris that is pressed flat may bear hundreds of times the load at the break, but a fall smaller than this
# share of the largest load is within a load cell's drift.
_LEAST_CRUSH = 0.002
# The fall must also span this many steps of a coarsely rounded load, whose flicker shows in no median.
_CRUSH_DIGITS = 3
_REPEATING_SHARE = 0.9  # a load with fewer distinct values than this share of its rows is so rounded
# The load must have risen from this share of its value over this share of the whole travel. A shorter bump is
# the platen's first touch.
_RISE_FROM = 0.1
_LEAST_RISE = 0.1
_LEAST_RISE_ROWS = 4  # which leave a residual from a parabola
# Over thousands of rows, noise alone spans 7 standard deviations.
_CRUSH_SIGMAS = 10
# Below this share of its speed during that rise, the machine has paused and the load is relaxing.
_MOVING_SPEED = 0.3
# More rows than this between the peak and the fall, left out as unloading, mean that a cycle has softened it.
_SKIPPED_ROWS = 2
_MOST_FALLS = 200  # that are examined, which bounds the time on a test of very many cycles or holds


def snaps(x: Floats, y: Floats) -> bool:
    """Whether the specimen breaks as the extensometer springs back, which would pass for unloading."""
    top = int(np.argmax(x))
    if top < DENSE_ROWS or y[top] < _SNAP_LOAD_BEFORE * y.max():
        return False
    unloaded = top + np.flatnonzero(y[top : top + _SNAP_ROWS] < _SNAP_LOAD_AFTER * y[top])
    return bool(
        len(unloaded)
        and y[top] > _SNAP_SIGMAS * scatter(y)
        and y[unloaded[0] :].max() < _SNAP_REBOUND * y[top]
    )


def end_of_loading(x: Floats, y: Floats) -> tuple[int, bool]:
    """The last row before the load falls for good, and whether that fall is a break."""
    noise = _noise_near_peak(y)
    smooth = _smoothed(y, noise)
    top = int(np.argmax(smooth))
    peak, lowest = smooth[top], smooth[top:].min()
    if peak <= 0 or peak - lowest < max(_FALL_SHARE * peak, min(_FALL_SIGMAS * noise, _CERTAIN_FALL * peak)):
        return len(y) - 1, False
    if len(y) >= DENSE_ROWS and peak - lowest < _FLICKER_DIGITS * _resolution(y):
        return len(y) - 1, False
    half_fallen = top + int(np.argmax(smooth[top:] <= 0.5 * (peak + lowest)))
    last = int(np.flatnonzero(y[:half_fallen] >= peak - _PEAK_SIGMAS * noise)[-1])
    if _is_relaxation(x[last:], smooth[last:], np.ptp(x), scatter(x)):
        return last, False
    final_loads = smooth[top:][x[top:] >= x[-1] - _ABRUPT_TRAVEL * np.ptp(x)]
    final_fall = max(final_loads.max(), smooth[-2]) - smooth[-1]
    abrupt = final_fall > max(_ABRUPT_FALL * peak, _FALL_SIGMAS * noise) and len(y) >= DENSE_ROWS
    return last, bool(lowest < _BROKEN_LOAD * peak or abrupt)


def _smoothed(y: Floats, noise: float) -> Floats:
    rows_needed = (noise / (_SMOOTHED_NOISE * np.abs(y).max() or 1.0)) ** 2
    window = int(min(rows_needed, len(y) / _SMOOTHING_DIVISOR, _MOST_SMOOTHING_ROWS)) // 2 * 2 + 1
    return running_median(y, window) if window > 1 else y


def buried_break(x: Floats, y: Floats, rows: Ints, compressed: bool) -> int | None:
    """The last row before a break after which the load climbs again, as a crushed gel's debris makes it.

    `x` and `y` are the advancing rows, and `rows` their numbers in the test, which show where it unloaded.
    """
    smooth = _smoothed(y, scatter(y))
    share = _CRUSH_FALL if compressed else _BURIED_TEAR_FALL
    least_fall = max(_FALL_SIGMAS * roughness(y), _CRUSH_DIGITS * _resolution(y), _LEAST_CRUSH * smooth.max())
    start = 0
    for _ in range(_MOST_FALLS):
        highest = np.maximum.accumulate(smooth[start:])
        fallen = highest - smooth[start:] > np.maximum(share * highest, least_fall)
        lasting = np.flatnonzero(fallen[1:] & fallen[:-1])
        if not len(lasting):
            return None
        low, peak = start + int(lasting[0]), highest[lasting[0]]
        top = start + int(np.flatnonzero(smooth[start:low] == peak)[-1])
        regained = low + np.flatnonzero(smooth[low:] > (1 - share / 2) * peak)
        if not len(regained):
            return None  # the load stays down, which `end_of_loading` judges
        unbroken = rows[low + 1] - rows[top] <= low + 1 - top + _SKIPPED_ROWS
        if unbroken and (noise := _noise_of_rise(x, y, top, low, peak)) is not None:
            trough = float(
                np.maximum(smooth[low : regained[0] - 1], smooth[low + 1 : regained[0]]).min(initial=peak)
            )
            if peak - trough > _CRUSH_SIGMAS * noise:
                return int(np.flatnonzero(y[:low] >= peak - _PEAK_SIGMAS * noise)[-1])
        start = low + int(np.argmin(smooth[low : regained[0]]))
    return None


def _resolution(y: Floats) -> float:
    """The smallest step between readings, if they are so coarsely rounded that many repeat."""
    levels = np.unique(y)
    return float(np.diff(levels).min()) if 1 < len(levels) < _REPEATING_SHARE * len(y) else 0.0


def _noise_of_rise(x: Floats, y: Floats, top: int, low: int, peak: float) -> float | None:
    """The scatter of the load about its trend, as it rises to the `peak` in row `top`.

    None if the fall from there to row `low` is no break: it ends no real loading, or the machine has paused.
    """
    rise = int(np.flatnonzero(y[: top + 1] < _RISE_FROM * peak).max(initial=0))
    if x[top] - x[rise] <= _LEAST_RISE * np.ptp(x) or top - rise < _LEAST_RISE_ROWS:
        return None
    speed = (x[top] - x[rise]) / (top - rise)
    # The motion is judged over enough rows to stand out from its noise. The peak may come a few rows before a
    # pause, so the second half of the fall is judged too.
    end = min(low + int(HELD_SIGMAS * scatter(x) / speed), len(x) - 1)
    if any(x[end] - x[row] <= _MOVING_SPEED * speed * (end - row) for row in (top, (top + low) // 2)):
        return None
    rows = slice((rise + top) // 2 if top - rise >= DENSE_ROWS else rise, top + 1)
    degree = _TREND_DEGREE if top - rise >= 2 * _TREND_DEGREE else _TREND_DEGREE // 2
    powers = np.vander(np.linspace(-1, 1, len(y[rows])), degree + 1)
    residuals = y[rows] - powers @ np.linalg.lstsq(powers, y[rows])[0]
    return float(np.sqrt(residuals @ residuals / (len(residuals) - degree - 1)))


def recovers(y: Floats, peak: float) -> bool:
    """Whether the load climbs halfway back from `y[0]` to the `peak`, which a broken specimen cannot do.

    The jolt of a reversing crosshead can make the load dip as if the specimen had broken.
    """
    return len(y) > _RECOVERY_MIN_ROWS and bool(np.sort(y)[-_RECOVERED_ROWS] > 0.5 * (peak + y[0]))


def _noise_near_peak(y: Floats) -> float:
    """The standard deviation of the load just before its peak, since noise often grows with the load.

    A machine's filter hides noise from row-to-row differences, so it is also measured about a smooth trend.
    """
    top = int(np.argmax(y)) + 1
    if top < DENSE_ROWS:
        return 0.0
    before_peak = y[top - max(DENSE_ROWS, top // _PEAK_NOISE_DIVISOR) : top]
    thinned = before_peak[:: 1 + len(before_peak) // _TREND_ROWS]
    place = np.linspace(-1, 1, len(thinned))
    residuals = thinned - np.polyval(np.polyfit(place, thinned, _TREND_DEGREE), place)
    return max(scatter(before_peak), float(SIGMA_PER_MAD * np.median(np.abs(residuals))))


def _is_relaxation(x: Floats, y: Floats, span: float, noise: float) -> bool:
    """Whether these rows are a held stretch at which the load sinks ever more slowly, but not to zero.

    `span` and `noise` are the range and the scatter of the deformation over the whole loading.
    """
    if len(y) < _RELAXATION_MIN_ROWS or y[-1] < _RELAXED_LOAD * y[0]:
        return False
    if np.ptp(x[len(x) // _SETTLING_DIVISOR :]) > max(_HELD_SHARE * span, HELD_SIGMAS * noise):
        return False
    fall = (y[0] - y) / (y[0] - y[-1] or 1.0)
    return bool(
        fall[len(y) // 2] > _FALL_AT_HALF_TIME and np.argmax(fall > _MOST_OF_THE_FALL) >= _GRADUAL_FALL_ROWS
    )
