"""How far a material misses the notched tests, in standard deviations.

A curve's rise and its peak are both observed. Their errors are the logging noise, a misfit that is correlated
along the curve, the specimen's size, the scatter of the break, and what is left of the discretisation. The
last two slide a peak along its curve, so they tie its force to its displacement.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from chainmech.base.arrays import Floats
from chainmech.fit.inputs.notched import NotchedTest
from chainmech.fit.specimens.surrogate import Prediction, SpecimenModel, Trial
from chainmech.fit.statistics.noise import margin_of_mean
from chainmech.fit.statistics.observations import condense, rms

DEVIATIONS = 1.96  # in half a 95 % interval

_CELLS = 20
# The least standard deviations, as shares: of the peak force along a curve, of all of a specimen's forces,
# of a peak's displacement and force, and of the energy density at a break.
_LEAST_MISFIT, _SIZE, _LEAST_PEAK, _LEAST_BREAK = 0.004, 0.01, (0.002, 0.006), 0.012
_MISFIT_LENGTH = 0.3  # as a share of the curve


class _Rise:
    """A curve averaged over cells, with forces over its peak. The model is averaged alike."""

    def __init__(self, test: NotchedTest) -> None:
        (displacement, force), self._peak = test.rise, test.peak.force or math.nan
        fine = condense([displacement], [force])
        self._places = fine.imposed[0]
        cell = np.minimum(self._places / self._places.max() * _CELLS, _CELLS - 1).astype(int)
        rows = (np.unique(cell)[:, None] == cell) * fine.rows
        self._mean = rows / rows.sum(axis=1, keepdims=True)
        self.displacement, self.level = self._mean @ self._places, self._mean @ fine.measured[0] / self._peak
        self.white = (test.noise / self._peak) ** 2 / rows.sum(axis=1)
        self.misfit = _LEAST_MISFIT

    def gaps(self, predicted: Prediction) -> Floats:
        return self._mean @ predicted.force(self._places) / self._peak - self.level

    @property
    def covariance(self) -> Floats:
        apart = np.abs(self.displacement[:, None] - self.displacement) / self.displacement.max()
        along = self.misfit**2 * np.exp(-apart / _MISFIT_LENGTH)
        return along + np.diag(self.white + (self.misfit / 4) ** 2)


@dataclass
class Replicates:
    """The tests of one specimen, which share its simulations."""

    tests: list[NotchedTest]
    model: SpecimenModel
    rises: list[_Rise] = field(init=False)

    def __post_init__(self) -> None:
        self.rises = [_Rise(test) for test in self.tests if test.curve]
        table = np.array([test.peak for test in self.tests], dtype=float)
        logs = [np.log(column[np.isfinite(column)]) for column in table.T[:2]]
        self.observed = np.array([len(column) > 0 for column in logs])  # displacement, force
        self.log_peak = np.array([column.mean() if len(column) else math.nan for column in logs])
        self._scatter = np.array([margin_of_mean(column) / DEVIATIONS for column in logs])
        self._doubt = np.hypot(np.sqrt((table[:, 2:] ** 2).sum(axis=0)) / len(table), _LEAST_PEAK)

    def peak_gaps(self, predicted: Prediction) -> Floats:
        return (np.log([predicted.peak_displacement, predicted.peak_force]) - self.log_peak)[self.observed]

    def gaps(self, trial: Trial) -> Floats:
        predicted = self.model(trial)
        return np.concatenate([*(rise.gaps(predicted) for rise in self.rises), self.peak_gaps(predicted)])

    def break_strain(self, trial: Trial) -> float:
        """As measured or, where only the force was, as predicted."""
        travel = math.exp(self.log_peak[0]) if self.observed[0] else self.model(trial).peak_displacement
        return travel / self.model.drawing.height

    def errors(self, trial: Trial, inflation: float) -> tuple[Floats, Floats]:
        """The covariance of `gaps`, and their shift by one deviation of the discretisation."""
        predicted = self.model(trial)
        for rise in self.rises:
            rise.misfit = max(rms(rise.gaps(predicted)), _LEAST_MISFIT)
        strains = trial.tension.strain_at_work(predicted.work * np.exp([-0.05, 0.05]))
        slide = np.diff(np.log([strains, trial.tension.stress(strains)]))[self.observed, 0] / 0.1
        scatter = max(_LEAST_BREAK, (self._scatter[self.observed] / slide).max())
        peak = inflation**2 * (np.diag(self._doubt[self.observed] ** 2) + scatter**2 * np.outer(slide, slide))
        size = _SIZE * np.concatenate([*(rise.level for rise in self.rises), np.array([0, 1])[self.observed]])
        covariance = block_diag(*(rise.covariance for rise in self.rises), peak) + np.outer(size, size)
        # The step from "normal" to "fine" is about twice what is left after it.
        left = max(0.5 * abs(self.model.correction.refinement[0]), _LEAST_BREAK)
        return covariance, left * np.pad(slide, (len(size) - len(slide), 0))


class NotchedResiduals:
    """The whitened residuals of all the notched tests."""

    def __init__(self, tests: Sequence[NotchedTest]) -> None:
        alike: dict[object, list[NotchedTest]] = {}
        for test in sorted(tests, key=lambda test: (repr(test.specimen), test.peak[0] or 0, test.name)):
            alike.setdefault((test.specimen, test.stretch_rate), []).append(test)
        self.groups = [
            Replicates(own, SpecimenModel(own[0].specimen, own[0].stretch_rate)) for own in alike.values()
        ]
        self.inflation = 1.0  # of the peaks' errors, where they disagree by more than those allow

    def weigh(self, trial: Trial) -> None:
        """Set the errors from the misfit that `trial` leaves."""
        if self.groups:
            blocks, shifts = zip(*(group.errors(trial, self.inflation) for group in self.groups), strict=True)
            common = np.concatenate(shifts)
            root = np.linalg.cholesky(block_diag(*blocks) + np.outer(common, common))
            self._whiten = solve_triangular(root, np.eye(len(root)), lower=True)

    def allow_for_disagreement(self, trial: Trial, unknowns: int) -> None:
        """Widen the peaks' errors until they explain the misfit that `unknowns` break parameters leave."""
        squares, count, self.inflation = 0.0, 0, 1.0
        for group in self.groups:
            gaps = group.peak_gaps(group.model(trial))
            covariance = group.errors(trial, 1.0)[0][-len(gaps) :, -len(gaps) :]
            squares, count = squares + float(gaps @ np.linalg.solve(covariance, gaps)), count + len(gaps)
        self.inflation = math.sqrt(max(squares / max(count - unknowns, 1), 1.0))
        self.weigh(trial)

    def __call__(self, trial: Trial) -> Floats:
        if not self.groups:
            return np.zeros(0)
        return self._whiten @ np.concatenate([group.gaps(trial) for group in self.groups])
