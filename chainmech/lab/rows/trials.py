"""Hold simple trial curves against a measured one, to tell what kind of test it is."""

import numpy as np

from chainmech.base.arrays import Floats

# Values of k for `rubber_stresses`: from a neo-Hookean solid to one whose chains have about two segments.
RUBBERS = np.array([0.0, *np.geomspace(0.005, 0.3, 13)])


def rubber_stresses(stretch: Floats, stiffening: Floats) -> Floats:
    """The size of a neo-Hookean nominal stress times 1 + k (I₁ − 3), with a first axis for each k."""
    return np.abs(stretch - stretch**-2) * (1 + np.multiply.outer(stiffening, stretch**2 + 2 / stretch - 3))


def binned(x: Floats, y: Floats, count: int) -> tuple[Floats, Floats]:
    """The means of `x` and `y` in `count` equal steps of `x`, which damps the noise and bounds the time."""
    bins = np.minimum(count * (x - x.min()) / (np.ptp(x) or 1.0), count - 1).astype(int)
    rows = np.bincount(bins)
    means = [np.bincount(bins, values)[rows > 0] / rows[rows > 0] for values in (x, y)]
    return means[0], means[1]


def misfits(trials: Floats, load: Floats) -> Floats:
    """The sum of squares that each trial, along the last axis, leaves once scaled and shifted onto `load`."""
    trials, load = trials - trials.mean(axis=-1, keepdims=True), load - load.mean()
    scales = trials @ load / np.maximum((trials**2).sum(axis=-1), np.finfo(float).tiny)
    return ((load - scales[..., None] * trials) ** 2).sum(axis=-1)
