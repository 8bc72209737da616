"""The noise of a recorded channel."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from chainmech.base.arrays import Floats

# A test with at least this many rows is treated as a recording. With fewer, the rows are taken as points that
# someone chose to tabulate, and they are too far apart for noise to be told from the shape of the curve.
DENSE_ROWS = 30
# The standard deviation of normal noise, divided by its median absolute deviation.
SIGMA_PER_MAD = 1.4826
# A running median of five rows removes spikes of one or two rows, and keeps a real jump such as a break.
_DESPIKE_ROWS = 5
# Up to this many rows times their window, numpy finds a running median in less time than scipy takes to load.
_MOST_SORTED = 200_000
# A channel that is held still stays within this many standard deviations, even over many thousand rows.
HELD_SIGMAS = 10


def roughness(values: Floats) -> float:
    """The standard deviation of row-to-row noise, from second differences, which a smooth trend cancels.

    In a sparse table the curve's own bend counts too, so there it is an upper bound.
    """
    if len(values) < 3:
        return 0.0
    # A second difference has weights 1, −2, 1, so it has six times the variance of one row.
    return float(SIGMA_PER_MAD * np.median(np.abs(np.diff(values, 2))) / np.sqrt(6))


def scatter(values: Floats) -> float:
    """The `roughness` of a recording. That of a sparse table is taken as zero."""
    return roughness(values) if len(values) >= DENSE_ROWS else 0.0


def running_median(values: Floats, window: int) -> Floats:
    """The median of an odd `window` of rows around each row. The end rows repeat beyond the ends."""
    if len(values) * window > _MOST_SORTED:
        from scipy.ndimage import median_filter

        return median_filter(values, window, mode="nearest")
    half = window // 2
    return np.sort(sliding_window_view(np.pad(values, half, mode="edge"), window))[:, half].copy()


def despiked(values: Floats) -> Floats:
    """A recording without its spikes. A sparse table stays as it is."""
    return values if len(values) < DENSE_ROWS else running_median(values, _DESPIKE_ROWS)
