"""The bond energy ε_b^f, from where smooth specimens broke: damage is made to start there."""

import math
from collections.abc import Sequence

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fit.inputs.rows import Rows
from chainmech.fit.statistics.noise import margin_of_mean
from chainmech.fit.statistics.observations import evenly
from chainmech.lab.curve import Curve
from chainmech.material import homogeneous
from chainmech.material.energy import Constants


def onset_energies(c: Constants, first: Floats, second: Floats) -> Floats:
    """The ε_b^f/kT with which damage would start at each state."""
    return 2 * homogeneous.intact(c, first, second).driving / c.segments


def _farthest_states(curve: Curve, c: Constants) -> tuple[Floats, Floats]:
    """The stretches of the most loaded row, and of the row that would have followed it."""
    rows = Rows.of(curve)
    if curve.mode == "biaxial":
        some = evenly(len(rows.stretch), 5000)
        row = some[onset_energies(c, rows.stretch[some], rows.second[some]).argmax()]
        return rows.stretch[[row, row]], rows.second[[row, row]]
    end = rows.stretch.max() if rows.stretch.max() > 1 else rows.stretch.min()
    # Noise can move the highest stress a few rows ahead of the break, so look for where the load really went.
    later = np.flatnonzero(curve.used)[-1] + 1
    lost = later + np.flatnonzero(curve.stress[later:] < 0.9 * rows.peak)
    step = np.median(np.abs(np.diff(rows.stretch[-6:]))) if len(rows.stretch) > 1 else 0.0
    after = curve.stretch[lost[0]] if curve.ruptured and len(lost) else end + step
    stretch = np.array([end, max(after, end)])
    return stretch, homogeneous.second_stretch(curve.mode, stretch)


class Breaks:
    """The ends of `curves`, of which those marked `broken` ended in a break, and the rest survived."""

    def __init__(self, curves: Sequence[Curve], broken: Sequence[bool], rough: Constants) -> None:
        states = np.array([_farthest_states(curve, rough) for curve in curves])  # curve, direction, row
        self._ends, self._next = (np.ascontiguousarray(states[:, :, row].T) for row in (0, 1))
        self.broken = np.array(broken)
        self.count = int(self.broken.sum())

    @property
    def stretches(self) -> Floats:
        """The stretch at the end of each curve."""
        return self._ends[0]

    def energies(self, c: Constants) -> Floats:
        """For each curve, the ε_b^f/kT with which damage starts at its end."""
        return onset_energies(c, *self._ends)

    def bond_energy(self, c: Constants) -> float:
        """The geometric mean over the breaks or, with none, the least value that every specimen survives."""
        energies = self.energies(c)
        return math.exp(np.log(energies[self.broken]).mean()) if self.count else float(energies.max())

    def margins(self, c: Constants) -> tuple[float, float] | None:
        """How far ln ε_b^f may lie below and above, through the breaks themselves; None without a break.

        Specimens scatter, and each broke somewhere between its last row and the next.
        """
        if not self.count:
            return None
        at_end = np.log(self.energies(c))[self.broken]
        gap = float(np.mean(np.log(onset_energies(c, *self._next))[self.broken] - at_end))
        return margin_of_mean(at_end), math.hypot(margin_of_mean(at_end), gap)
