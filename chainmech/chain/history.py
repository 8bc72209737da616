"""Check loading histories, and fill in the straight legs between their turning points."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from chainmech.base.arrays import Floats
from chainmech.base.checks import number
from chainmech.base.errors import InputError

# This is far beyond any real stretch, so it refuses only mistakes, and its powers do not overflow.
LARGEST_STRETCH = 1e6
# A longer history would be slow to compute and to draw.
MOST_POINTS = 100_000

# Even a short leg gets this many points, so that its curve can be seen.
_FEWEST_IN_A_LEG = 10
# A crossing within this share of a leg from an existing point is that point, up to rounding.
_SAME_PLACE = 1e-9


def as_history(values: ArrayLike, name: str, least: float, most: float = LARGEST_STRETCH) -> Floats:
    """`values` as a row of floats in [least, most]."""
    try:
        history = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or a list of numbers.") from None
    if history.ndim != 1 or not history.size:
        raise InputError(f"{name} must be a number or a flat list of numbers, not of shape {history.shape}.")
    bad = np.flatnonzero(~((history >= least) & (history <= most)))
    if bad.size:
        raise InputError(
            f"{name} must lie between {least:g} and {most:g}, but entry {bad[0] + 1} is {history[bad[0]]:g}."
        )
    return history


def through(turns: Floats, points: int, landmark: float | None = None) -> Floats:
    """About `points` places along the straight legs between `turns`. Turning point k has place k.

    They include every turning point, and every crossing of the value `landmark`, so that a kink in the
    response there is not cut off.
    """
    if len(turns) > MOST_POINTS // _FEWEST_IN_A_LEG:
        raise InputError(f"stretch takes at most {MOST_POINTS // _FEWEST_IN_A_LEG:,} turning points.")
    lengths = np.abs(np.diff(turns))
    shares = lengths / lengths.sum() if lengths.all() else np.full(len(lengths), 1 / len(lengths))
    places = [np.zeros(1)]
    for leg, (start, end) in enumerate(pairwise(turns)):
        count = max(round(shares[leg] * (points - 1)), min(points - 1, _FEWEST_IN_A_LEG))
        steps = np.linspace(0, 1, count + 1)[1:]
        if landmark is not None and min(start, end) < landmark < max(start, end):
            crossing = (landmark - start) / (end - start)
            if np.abs(steps - crossing).min() > _SAME_PLACE:
                steps = np.sort(np.append(steps, crossing))
        places.append(leg + steps)
    return np.concatenate(places)


def values_at(places: Floats, turns: Floats) -> Floats:
    """The values at the `places` that `through` returned."""
    return np.interp(places, np.arange(len(turns)), turns)


def point_count(points: object) -> int:
    """`points` as a number of rows that is quick to compute and to draw."""
    return round(number("points", points, least=2, most=MOST_POINTS))
