"""The bond energy ε_b^f, from where smooth specimens broke: damage is made to start there."""

import copy
import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fit.inputs.blend import moved_breaks
from chainmech.fit.inputs.rows import Rows
from chainmech.fit.statistics.noise import margin_of_mean
from chainmech.fit.statistics.observations import evenly
from chainmech.lab.curve import BEYOND, Curve
from chainmech.material.homogeneous import History, driving_energies
from chainmech.material.law import Law

_MOST_BIAXIAL_ROWS = 5000  # that are searched for the most loaded one
_LOAD_LOST = 0.9  # of the peak stress: a row below it is after the break, whatever the noise
_LAST_ROWS = 6  # from which the logger's step at the end of a curve is taken
# A curve holds a pull if it goes this share of its compression beyond a stretch of 1. Less is only the noise
# of a platen's first touch.
_LEAST_PULL = 0.1


def is_pulled(curve: Curve, share: float = _LEAST_PULL) -> bool:
    """Whether the curve's strain in tension exceeds this `share` of that in compression."""
    stretch = curve.stretch[curve.used]
    return bool(stretch.max() - 1 > share * max(1 - stretch.min(), 0))


def breaks_in_tension(curve: Curve, said: bool) -> bool:
    """Whether a pull ends in a break, as its load shows or as is `said` of it.

    A drop of the load belongs to the longer side of the curve, and what is said to a curve that is not cut.
    """
    shown = curve.ruptured and is_pulled(curve, share=1.0)
    return shown or (said and BEYOND not in curve.left_out and is_pulled(curve))


def onset_energies(law: Law, stretches: History) -> Floats:
    """The ε_b^f/kT with which damage would start at each of the `stretches`."""
    return 2 * driving_energies(law, stretches) / law.constants.chains.segments


def _farthest_states(curve: Curve, law: Law, whole_history: bool) -> tuple[Floats, Floats]:
    """The two stretches of the most loaded row, and of the row that would have followed it."""
    rows = Rows.of(curve, whole_history)
    if curve.mode == "biaxial":
        first, second, _ = rows.history
        some = evenly(len(first), _MOST_BIAXIAL_ROWS)
        row = some[onset_energies(law, History(first[some], second[some])).argmax()]
        return first[[row, row]], second[[row, row]]
    end = rows.stretch.max() if is_pulled(curve) else rows.stretch.min()
    # Noise can move the highest stress a few rows ahead of the break, so look for where the load really went.
    later = np.flatnonzero(curve.history if whole_history else curve.used)[-1] + 1
    lost = later + np.flatnonzero(curve.stress[later:] < _LOAD_LOST * rows.peak)
    step = np.median(np.abs(np.diff(rows.stretch[-_LAST_ROWS:]))) if len(rows.stretch) > 1 else 0.0
    after = curve.stretch[lost[0]] if curve.ruptured and len(lost) else end + step
    history = History.of(curve.mode, np.array([end, max(after, end)]))
    return history.first, history.second


class Breaks:
    """The ends of `curves`, of which those marked `broken` ended in a break, and the rest survived."""

    def __init__(
        self, curves: Sequence[Curve], broken: Sequence[bool], rough: Law, whole_history: bool = False
    ) -> None:
        # By curve, direction and row. With a memory, the stress may peak long before the farthest state.
        states = np.array([_farthest_states(curve, rough, whole_history) for curve in curves])
        self._ends, self._next = (History(*np.ascontiguousarray(states[:, :, row].T)) for row in (0, 1))
        self._curves = curves
        self.broken = np.array(broken)
        self.count = int(self.broken.sum())
        self._factors = np.ones(len(curves))

    def with_own(self, energies: Floats, law: Law) -> Self:
        """The same breaks, of specimens that differ from the mean `law` and so have these own `energies`.

        A single break is left as it is: it shows no scatter, and the material is to break where it did.
        """
        other = copy.copy(self)
        if self.count > 1:
            other._factors = np.where(self.broken, energies / self._onset(law, self._ends), 1.0)
        return other

    def _onset(self, law: Law, rows: History) -> Floats:
        return onset_energies(law, moved_breaks(self._curves, law, rows))

    @property
    def stretches(self) -> Floats:
        """The stretch at the end of each curve."""
        return self._ends.first

    def energies(self, law: Law) -> Floats:
        """For each curve, the ε_b^f/kT with which damage starts at its end."""
        return self._factors * self._onset(law, self._ends)

    def bond_energy(self, law: Law) -> float:
        """The geometric mean over the breaks or, with none, the least value that every specimen survives."""
        energies = self.energies(law)
        return math.exp(np.log(energies[self.broken]).mean()) if self.count else float(energies.max())

    def margins(self, law: Law) -> tuple[float, float] | None:
        """How far ln ε_b^f may lie below and above, through the breaks themselves; None without a break.

        Specimens scatter, and each broke somewhere between its last row and the next.
        """
        if not self.count:
            return None
        scatter = margin_of_mean(np.log(self.energies(law))[self.broken])
        return scatter, math.hypot(scatter, self.gap(law))

    def gap(self, law: Law) -> float:
        """How much higher ln ε_b^f is if each specimen broke only at the row after its last."""
        at_end, at_next = (np.log(self._onset(law, rows))[self.broken] for rows in (self._ends, self._next))
        return float(np.mean(at_next - at_end))
