"""Which rows of a test are its first loading, and whether the specimen broke.

Rows are picked by their deformation alone. Picking them by load, as a running maximum does, would keep the
upper edge of the noise and bias every fit. Load decides only where the curve ends, and what is a glitch.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from chainmech.base.arrays import Bools, Floats, Ints

_DENSE = 30  # with fewer rows, each is a point that someone chose to tabulate, and scatter cannot be measured


@dataclass(frozen=True)
class Envelope:
    """`left_out` counts the rows that are not `used`, by their reason."""

    used: Bools
    ruptured: bool
    left_out: dict[str, int]


def first_loading(extension: Floats, load: Floats) -> Envelope:
    """The envelope of a test in tension or compression. Both arguments are zero at rest."""
    sign = 1.0 if extension[np.argmax(np.abs(_despiked(extension)))] >= 0 else -1.0
    x, y = sign * extension, sign * load
    rows, left_out = np.arange(len(x)), dict[str, int]()

    def keep(mask: Bools, reason: str) -> None:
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
        advancing = _advancing(x[rows]) | _other_side(x[rows], y[rows])
        last, dropped = _end_of_loading(x[rows][advancing], y[rows][advancing])
        end, farthest = rows[advancing][[last, -1]]
        ruptured = ruptured or (dropped and not _recovers(y[rows[rows >= farthest]], y[end]))
        if ruptured:
            keep(rows <= end, "after the break")
        keep(advancing[: len(rows)], "unloading and reloading")
        keep(~_relaxing(x[rows], y[rows]), "holds")
        keep(rows <= end, "after the peak")
    used = np.zeros(len(x), dtype=bool)
    used[rows] = True
    return Envelope(used, ruptured, left_out)


def scatter(values: Floats) -> float:
    """The standard deviation of row-to-row noise, from second differences, which a smooth trend cancels."""
    if len(values) < _DENSE:
        return 0.0
    return float(1.4826 * np.median(np.abs(np.diff(values, 2))) / np.sqrt(6))


def _despiked(values: Floats) -> Floats:
    return values if len(values) < _DENSE else median_filter(values, 5, mode="nearest")


def _before_closing_zeros(x: Floats, y: Floats) -> Bools:
    """Exports pad a curve with rows of zeros, which are no unloading and no break."""
    real = np.flatnonzero((y != 0) | (x != 0))
    return np.arange(len(x)) <= (real[-1] if len(real) else len(x))


def _is_table(x: Floats) -> bool:
    """Points listed backwards or in no order are a table of first-loading states, not a history."""
    steps, span = np.diff(x), np.ptp(x)
    if len(x) < 3 or span == 0:
        return True
    if x[0] - x[-1] > 0.9 * span and x[0] > 0 and np.abs(steps).sum() < 1.5 * span:
        return True
    turns = np.mean(steps[1:] * steps[:-1] < 0)
    return bool(turns > 0.4 and np.median(np.abs(steps)) > 0.12 * span and np.mean(steps < 0) > 0.3)


def _spikes(values: Floats) -> Bools:
    """One or two rows that leap away from their neighbours and back."""
    if len(values) < _DENSE:
        return np.zeros(len(values), dtype=bool)
    smooth = _despiked(values)
    leap = np.abs(values - smooth)
    suspects = np.flatnonzero(leap > max(0.1 * np.ptp(smooth), 8 * scatter(values)))
    steps = np.abs(np.diff(values))
    nearby = steps[np.clip(suspects[:, None] + np.arange(-6, 6), 0, len(steps) - 1)]
    spikes = np.zeros(len(values), dtype=bool)
    spikes[suspects] = leap[suspects] > 8 * np.median(nearby, axis=1)
    return spikes


def _after_stale_start(x: Floats, y: Floats) -> Bools:
    """The load cell may show an earlier load until it is zeroed, before anything moves."""
    still = y[: max(1, int(np.argmax(np.abs(x - x[0]) > 0.005 * np.ptp(x))))]
    margin = max(0.02 * np.ptp(y), 10 * scatter(y))
    return np.arange(len(x)) >= np.argmax(still <= still.min() + margin)


def _advancing(x: Floats) -> Bools:
    """Rows outside every real reversal. A dip no deeper than the noise in `x` is none, and stays whole."""
    span, farthest = np.ptp(x), np.maximum.accumulate(x)
    tolerance = float(np.clip(10 * scatter(x), 0.005 * span, 0.25 * span))
    records = _starts(np.diff(farthest) > 0)
    deep = np.maximum.reduceat(farthest - x, records) > tolerance
    reversed_ = np.repeat(deep, np.diff(records, append=len(x)))
    reversed_[records] = False
    # Repeated cycles overshoot the first by a hair, at a softened load: that is no new ground.
    legs = _starts(np.diff(reversed_))
    gain = np.diff(np.maximum.reduceat(farthest, legs), prepend=-np.inf)
    return np.repeat(gain > tolerance, np.diff(legs, append=len(x))) & ~reversed_


def _starts(changes: Bools) -> Ints:
    return np.concatenate([[0], np.flatnonzero(changes) + 1])


def _other_side(x: Floats, y: Floats) -> Bools:
    """The first compression in a test that is mostly tension, or the reverse; not a slack return to zero."""
    deepest = int(np.argmin(x))
    if x[deepest] > -0.02 * x.max() or y[deepest] > -max(0.01 * y.max(), 5 * scatter(y)):
        return np.zeros(len(x), dtype=bool)
    return _advancing(-x) & (x < 0)


def _snaps(x: Floats, y: Floats) -> bool:
    """Whether the load vanishes at once while an extensometer springs back, which looks like unloading."""
    top = int(np.argmax(x))
    if top < _DENSE or y[top] < 0.8 * y.max():
        return False
    gone = top + np.flatnonzero(y[top : top + 3] < 0.1 * y[top])
    return bool(len(gone) and y[top] > 12 * scatter(y) and y[gone[0] :].max() < 0.3 * y[top])


def _end_of_loading(x: Floats, y: Floats) -> tuple[int, bool]:
    """The last row before the load falls for good, and whether that fall is a break."""
    noise = _noise_near_peak(y)
    window = int(min((noise / (0.003 * np.abs(y).max() or 1.0)) ** 2, len(y) / 20, 201)) // 2 * 2 + 1
    smooth = median_filter(y, window, mode="nearest") if window > 1 else y
    top = int(np.argmax(smooth))
    peak, lowest = smooth[top], smooth[top:].min()
    if peak <= 0 or peak - lowest < max(0.05 * peak, min(6 * noise, 0.75 * peak)):
        return len(y) - 1, False
    fallen = top + int(np.argmax(smooth[top:] <= 0.5 * (peak + lowest)))
    last = int(np.flatnonzero(y[:fallen] >= peak - 3 * noise)[-1])
    if _is_relaxation(x[last:], smooth[last:], np.ptp(x), scatter(x)):
        return last, False
    closing = smooth[top:][x[top:] >= x[-1] - 0.02 * np.ptp(x)]
    steep = max(closing.max(), smooth[-2]) - smooth[-1] > max(0.1 * peak, 6 * noise) and len(y) >= _DENSE
    return last, bool(lowest < 0.65 * peak or steep)


def _recovers(y: Floats, peak: float) -> bool:
    """The jolt of a reversing crosshead makes the load dip, but an unbroken specimen takes it up again."""
    return len(y) > 5 and bool(np.sort(y)[-3] > 0.5 * (peak + y[0]))


def _noise_near_peak(y: Floats) -> float:
    """Noise often grows with the load, and a machine's filter hides it from row-to-row differences."""
    top = int(np.argmax(y)) + 1
    if top < _DENSE:
        return 0.0
    stretch = y[top - max(_DENSE, top // 10) : top]
    thinned = stretch[:: 1 + len(stretch) // 2000]
    place = np.linspace(-1, 1, len(thinned))
    wander = thinned - np.polyval(np.polyfit(place, thinned, 4), place)
    return max(scatter(stretch), float(1.4826 * np.median(np.abs(wander))))


def _is_relaxation(x: Floats, y: Floats, span: float, noise: float) -> bool:
    """At a held stretch the load sinks ever more slowly, and some of it stays."""
    if len(y) < 10 or y[-1] < 0.1 * y[0] or np.ptp(x[len(x) // 5 :]) > max(0.002 * span, 10 * noise):
        return False
    fall = (y[0] - y) / (y[0] - y[-1] or 1.0)
    return bool(fall[len(y) // 2] > 0.55 and np.argmax(fall > 0.9) >= 5)


def _relaxing(x: Floats, y: Floats) -> Bools:
    """Rows that pile up at one stretch while the load sinks."""
    holds = np.zeros(len(x), dtype=bool)
    if len(x) < _DENSE or np.ptp(x) == 0:
        return holds
    starts = _starts(np.diff(np.floor(200 * (np.maximum.accumulate(x) - x[0]) / np.ptp(x))) > 0)
    counts, noise = np.diff(starts, append=len(x)), scatter(y)
    piled, still = max(10, 8 * np.median(counts)), 0.01 * np.ptp(x) + 10 * scatter(x)
    for start, count in zip(starts, counts, strict=True):
        load = y[start : start + count]
        if count > piled and np.ptp(x[start : start + count]) <= still:
            top = int(np.argmax(load[: count // 2]))
            sunk = load[top] - np.median(load[count // 2 :])
            holds[start + top + 1 : start + count] = sunk > max(0.02 * load[top], 8 * noise)
    return holds
