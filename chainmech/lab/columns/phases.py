"""Part a test from the preload before it, after which a machine often sets its displacement to zero again."""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.lab.rows.noise import despiked

# A stage that stays below this share of the later load is a preload or an approach.
_PRELOAD_SHARE = 0.1
# A block of its own is taken so only below this share, since it may be a softer specimen.
_PRELOAD_BLOCK_SHARE = 0.03
# A displacement was zeroed if it falls in one row to within this share of what it was. No crosshead can.
_ZEROED_SHARE = 0.1
# The fall must be this many usual steps, and this share of the range, to stand out from noise.
_ZEROING_STEPS = 3
_ZEROING_SHARE = 0.01
# The travel must go on from zero for this many rows, or else the fall is a glitch or a closing zero.
_ROWS_AFTER = 3
# A table with more such falls is in no order, or holds cycles whose unloading was not recorded.
_MOST_ZEROINGS = 2
# The load is unbroken if it changes by less than this share there, so the specimen has not moved back.
_UNBROKEN_LOAD = 0.2


class Zeroing(NamedTuple):
    """A displacement that is zeroed at `row`, having reached `travel`. The rows before may be a `preload`."""

    row: int
    travel: float
    preload: bool


def zeroings(x: Floats, y: Floats) -> list[Zeroing]:
    """Where the deformation `x`, which is zero at rest, starts again although the specimen does not."""
    size, load = np.abs(x), np.abs(despiked(y))
    least = max(_ZEROING_STEPS * float(np.median(np.abs(np.diff(x)))), _ZEROING_SHARE * np.ptp(x))
    step = np.abs(np.diff(x, append=x[-1]))
    near_zero = size[1:] <= _ZEROED_SHARE * size[:-1] + np.minimum(step[1:], size[:-1] / _ZEROING_STEPS)
    rows = np.flatnonzero(near_zero & (size[:-1] - size[1:] > least)) + 1
    found = []
    for row in rows[(rows >= _ROWS_AFTER) & (rows <= len(x) - _ROWS_AFTER)][: _MOST_ZEROINGS + 1].tolist():
        before, after = x[row - 2 : row], x[row : row + _ROWS_AFTER]
        top = row + int(np.argmax(load[row:]))
        smooth = max(np.ptp(before), np.abs(np.diff(after)).max()) < size[row - 1] / 2
        if not (smooth and x[top] * x[row - 1] > 0):
            continue
        preload = load[:row].max() < _PRELOAD_SHARE * load[top]
        unbroken = abs(load[row] - load[row - 1]) < _UNBROKEN_LOAD * load[row - 1]
        if preload or (unbroken and load[row - 1] > (1 - _UNBROKEN_LOAD) * load[:row].max()):
            found.append(Zeroing(row, float(x[row - 1]), bool(preload)))
    return found if len(rows) <= _MOST_ZEROINGS + 1 and len(found) <= _MOST_ZEROINGS else []


def is_preload_block(load: Floats, next_load: Floats) -> bool:
    """Whether a block of rows, under a heading or a clock of its own, only prepares the next one."""
    return bool(np.abs(despiked(load)).max() < _PRELOAD_BLOCK_SHARE * np.abs(despiked(next_load)).max())
