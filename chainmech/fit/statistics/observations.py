"""Measured rows condensed to a few hundred points, and weighted so that every curve counts the same."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chainmech.base.arrays import Floats, Ints

# The cells into which a dense curve is averaged. The mean over so narrow a cell lies within about 1e-5 of the
# peak from the curve itself.
CELLS = 256
TABLE_ROWS = 10_000  # the most rows of one curve that a result keeps: ample for a plot, and a small file

# Biaxial rows along a few paths fill a few times CELLS cells. Rows that cover an area fill far more, which
# would slow the fit, so beyond this count they are averaged again on a coarser grid.
_MOST_FILLED_CELLS = 8 * CELLS
_COARSENING = 3  # along each axis, so each pass leaves about a ninth of an area's cells


class Cells(NamedTuple):
    """Rows averaged over narrow cells of the imposed quantities, in rising order of those."""

    imposed: list[Floats]
    measured: list[Floats]
    rows: Floats


def condense(imposed: Sequence[Floats], measured: Sequence[Floats], cells: int = CELLS) -> Cells:
    """Average dense rows over cells. A fit to the cells, weighted by their `rows`, is the fit to the rows."""
    key = np.zeros(len(imposed[0]), dtype=np.int64)
    for column in imposed:
        if len(column) <= cells:
            index = np.unique(column, return_inverse=True)[1]
        else:
            index = np.rint((column - column.min()) * ((cells - 1) / (np.ptp(column) or 1.0))).astype(int)
        key = key * cells + index
    counts = np.bincount(key)
    filled = counts > 0
    if filled.sum() > _MOST_FILLED_CELLS:
        return condense(imposed, measured, cells // _COARSENING)

    def mean(column: Floats) -> Floats:
        return np.bincount(key, column)[filled] / counts[filled]

    return Cells([mean(x) for x in imposed], [mean(y) for y in measured], counts[filled].astype(float))


def evenly(count: int, most: int) -> Ints:
    """The indices of at most `most` of `count` rows, evenly spread, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def rms(values: ArrayLike) -> float:
    """The root of the mean square."""
    return float(np.sqrt(np.mean(np.square(values))))


@dataclass(frozen=True)
class Series:
    """One measured column of one specimen. A problem's residuals are those of its series, end to end.

    The difference between the model and `measured` is divided by `scale`. `weight` is each point's share of
    the squared error, and `rows` is the number of rows averaged into it. Series of one `family` measure the
    same function of `position`, so they share the model's misfit. Specimens of one `test` are replicates.
    """

    position: Floats
    measured: Floats
    scale: float
    weight: Floats
    rows: Floats
    family: str
    test: str
    specimen: int

    def residual(self, model: Floats) -> Floats:
        return np.sqrt(self.weight) * (model - self.measured) / self.scale
