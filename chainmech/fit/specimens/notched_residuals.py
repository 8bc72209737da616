"""How far a material misses the notched tests, in standard deviations.

Both the rising part of a curve and its peak are compared. Six errors are allowed for: the noise of the
logging, a misfit that is correlated along the curve, an error in the specimens' size, the scatter of their
stiffness, that of the break, and the discretisation error that remains in the simulations. The last two move
the peak along the curve, so they correlate the errors of its force and its displacement.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from chainmech.base.arrays import Floats
from chainmech.fit.inputs.notched import NotchedTest
from chainmech.fit.inputs.paces import Series
from chainmech.fit.specimens.surrogate import Prediction, SpecimenModel, Trial
from chainmech.fit.statistics.noise import margin_of_mean
from chainmech.fit.statistics.observations import condense, rms
from chainmech.fit.statistics.parameter import DEVIATIONS

# A rising curve is averaged over this many cells of displacement. The misfit is correlated over several of
# them, so more cells would add little.
_RISE_CELLS = 20

# Relative standard deviations. They are judgements of what a careful test and simulation can achieve, and
# they keep clean data or a single specimen from giving intervals that are too narrow.
_LEAST_MISFIT = 0.004  # of the force along a curve, over the peak force; a larger observed misfit replaces it
_SIZE_ERROR = 0.01  # of a specimen's cross-section, which scales all its forces together
_LEAST_PEAK_DISPLACEMENT_ERROR = 0.002  # added in quadrature to what the logging leaves in the peak
_LEAST_PEAK_FORCE_ERROR = 0.006  # likewise
_LEAST_BREAK_ERROR = 0.012  # of the energy density at the break, from scatter and again from the mesh

# The misfit is taken to vary slowly: its correlation length is this share of the curve, and only a small
# part of its standard deviation is independent from cell to cell. Both are judgements.
_MISFIT_LENGTH = 0.3
_INDEPENDENT_MISFIT_SHARE = 0.25
# The discretisation error that remains at "fine" accuracy is about half the change from "normal" to "fine".
_REMAINING_MESH_ERROR = 0.5
# The half-step in ln(energy density) of a central difference. Over it the curve is nearly a power law.
_LOG_WORK_STEP = 0.05
_ELASTIC_SHARE = 0.5  # of the displacement at the peak; below it, damage has not yet softened a specimen


class _Rise:
    """A curve up to its peak, averaged over cells, with forces divided by the peak force.

    The model is averaged over the same cells, so the curvature within a cell does not show as misfit.
    """

    def __init__(self, test: NotchedTest) -> None:
        displacement, force = test.rise
        self._peak_force = test.peak.force or math.nan
        fine = condense([displacement], [force])
        self._fine_displacement = fine.imposed[0]
        share = self._fine_displacement / self._fine_displacement.max()
        cell = np.minimum(share * _RISE_CELLS, _RISE_CELLS - 1).astype(int)
        rows = (np.unique(cell)[:, None] == cell) * fine.rows
        self._averaging = rows / rows.sum(axis=1, keepdims=True)
        self.displacement = self._averaging @ self._fine_displacement
        self.relative_force = self._averaging @ fine.measured[0] / self._peak_force
        self.white_variance = (test.noise / self._peak_force) ** 2 / rows.sum(axis=1)
        self.misfit = _LEAST_MISFIT

    def gaps(self, predicted: Prediction) -> Floats:
        """The predicted force less the measured one in each cell, over the peak force."""
        force = self._averaging @ predicted.force(self._fine_displacement)
        return force / self._peak_force - self.relative_force

    def ratio(self, predicted: Prediction) -> float:
        """The predicted force over the measured one, along the whole curve."""
        return 1 + float(self.gaps(predicted).sum() / self.relative_force.sum())

    @property
    def covariance(self) -> Floats:
        apart = np.abs(self.displacement[:, None] - self.displacement) / self.displacement.max()
        correlated = self.misfit**2 * np.exp(-apart / _MISFIT_LENGTH)
        return correlated + np.diag(self.white_variance + (_INDEPENDENT_MISFIT_SHARE * self.misfit) ** 2)


@dataclass
class Replicates:
    """Tests of the same specimen at the same rate, which share their simulations.

    `known_rate` is their stretch rate in 1/s, unless only a default gives it. Where no steady grips set the
    rate, `pace` is its mean in the first simulation. `smooth_scatter` is the standard deviation of the
    logarithm of one smooth specimen's stiffness, if replicates show it.
    """

    tests: list[NotchedTest]
    model: SpecimenModel
    known_rate: float | None = None
    pace: float | None = None
    smooth_scatter: float = 0.0
    rises: list[_Rise] = field(init=False)

    def __post_init__(self) -> None:
        self.rises = [_Rise(test) for test in self.tests if test.curve]
        # The columns are displacement, force and the standard deviations of their logarithms.
        peaks = np.array([test.peak for test in self.tests], dtype=float)
        logs = [np.log(column[np.isfinite(column)]) for column in peaks.T[:2]]
        # Each of these arrays has two entries: one for the peak's displacement and one for its force.
        self.observed = np.array([len(column) > 0 for column in logs])
        self.log_peak = np.array([column.mean() if len(column) else math.nan for column in logs])
        self._scatter = np.array([margin_of_mean(column) / DEVIATIONS for column in logs])
        logging_error = np.sqrt((peaks[:, 2:] ** 2).sum(axis=0)) / len(peaks)
        self._peak_error = np.hypot(logging_error, (_LEAST_PEAK_DISPLACEMENT_ERROR, _LEAST_PEAK_FORCE_ERROR))

    def peak_gaps(self, predicted: Prediction) -> Floats:
        """ln(predicted/measured) of the peak's displacement and force, or of the one that was measured."""
        return (np.log([predicted.peak_displacement, predicted.peak_force]) - self.log_peak)[self.observed]

    def gaps(self, trial: Trial) -> Floats:
        """The gaps of every rising curve, and then those of the mean peak."""
        predicted = self.model(trial)
        return np.concatenate([*(rise.gaps(predicted) for rise in self.rises), self.peak_gaps(predicted)])

    def break_strain(self, trial: Trial) -> float:
        """The nominal strain at the peak: the measured one, or the predicted one if only force was given."""
        travel = math.exp(self.log_peak[0]) if self.observed[0] else self.model(trial).peak_displacement
        return float(self.model.rig.gauge.strain(travel))

    def stiffness_gap(self, trial: Trial) -> float | None:
        """ln(predicted/measured) of the force well before the peak. None without a curve."""
        predicted, gaps = self.model(trial), []
        for rise in self.rises:
            early = rise.displacement <= max(_ELASTIC_SHARE * rise.displacement.max(), rise.displacement[0])
            if (measured := rise.relative_force[early].sum()) > 0:
                gaps.append(math.log1p(rise.gaps(predicted)[early].sum() / measured))
        return float(np.mean(gaps)) if gaps else None

    def errors(self, trial: Trial, inflation: float) -> tuple[Floats, Floats]:
        """The covariance of `gaps`, and their shift under one standard deviation of discretisation error.

        The shift is returned apart because all the specimens share it. `inflation` scales the peak's errors.
        """
        predicted = self.model(trial)
        mesh_load = _REMAINING_MESH_ERROR * self.model.load_refinement
        scatter = self._stiffness_scatter(predicted)
        # An error of scale multiplies the model's curve. Taken on the measured one, it would let the fit
        # explain noise and misfit as a lower force, and so bias the modulus (D'Agostini 1994).
        curves = [rise.relative_force + rise.gaps(predicted) for rise in self.rises]
        for rise, curve in zip(self.rises, curves, strict=True):
            # Where specimens are known to differ in stiffness, that is no misfit.
            stiffer = (1 - 1 / rise.ratio(predicted)) * curve * (len(self.rises) > 1)
            rise.misfit = max(rms(rise.gaps(predicted) - stiffer), _LEAST_MISFIT, mesh_load)

        peak_slopes = self._peak_slopes(trial, predicted)
        break_error = max(_LEAST_BREAK_ERROR, (self._scatter[self.observed] / abs(peak_slopes)).max())
        measurement = np.diag(self._peak_error[self.observed] ** 2)
        peak = inflation**2 * (measurement + break_error**2 * np.outer(peak_slopes, peak_slopes))

        # An error in the cross-section, or a mesh that is too stiff, scales every force and no displacement.
        peak_is_force = np.array([0, 1])[self.observed]
        size = np.concatenate([*curves, peak_is_force])
        size = math.hypot(_SIZE_ERROR, mesh_load) * size
        covariance = block_diag(*(rise.covariance for rise in self.rises), peak) + np.outer(size, size)

        # Each specimen also has a stiffness of its own, which scales its curve and its share of the peak.
        curves += [np.zeros(0)] * (len(self.tests) - len(curves))
        own = np.hstack([block_diag(*curves), np.tile(peak_is_force / len(curves), (len(curves), 1))])
        covariance += scatter**2 * own.T @ own

        mesh_error = max(_REMAINING_MESH_ERROR * abs(self.model.correction.refinement[0]), _LEAST_BREAK_ERROR)
        return covariance, mesh_error * np.pad(peak_slopes, (len(size) - len(peak_slopes), 0))

    def _stiffness_scatter(self, predicted: Prediction) -> float:
        """The standard deviation of one specimen's ln(stiffness), enlarged to give Student's bounds.

        Without replicates it is that of the smooth specimens.
        """
        ratios = [rise.ratio(predicted) for rise in self.rises]
        if len(ratios) < 2:
            peaks = [(x, force) for x, force, *_ in (test.peak for test in self.tests) if x and force]
            ratios = [float(predicted.force(x)) / force for x, force in peaks]
        if len(ratios) < 2:
            return self.smooth_scatter
        return margin_of_mean(np.log(ratios)) * math.sqrt(len(ratios)) / DEVIATIONS

    def _peak_slopes(self, trial: Trial, predicted: Prediction) -> Floats:
        """The slopes of the peak's ln(displacement) and ln(force) against ln(energy density at the break)."""
        strains = trial.tension.strain_at_work(predicted.work * np.exp([-_LOG_WORK_STEP, _LOG_WORK_STEP]))
        gauge, stresses = self.model.rig.gauge, trial.tension.stress(strains)
        changes = np.diff(np.log([gauge.travel(strains), gauge.section(strains) * stresses]))
        return changes[self.observed, 0] / (2 * _LOG_WORK_STEP)


class NotchedResiduals:
    """The residuals of all the notched tests, transformed to be independent and in standard deviations."""

    def __init__(self, series: Sequence[Series], smooth_scatter: float = 0.0) -> None:
        self.groups = [
            Replicates(
                tests,
                SpecimenModel(tests[0].rig, rate, tests[0].name),
                known_rate,
                smooth_scatter=smooth_scatter,
            )
            for tests, rate, known_rate in series
        ]
        self.inflation = 1.0  # the factor on the peaks' errors; above 1 if the specimens disagree

    def weigh(self, trial: Trial) -> None:
        """Set the errors from the misfit that `trial` leaves."""
        if self.groups:
            blocks, shifts = zip(*(group.errors(trial, self.inflation) for group in self.groups), strict=True)
            mesh_shift = np.concatenate(shifts)
            cholesky = np.linalg.cholesky(block_diag(*blocks) + np.outer(mesh_shift, mesh_shift))
            self._whiten = solve_triangular(cholesky, np.eye(len(cholesky)), lower=True)

    def allow_for_disagreement(self, trial: Trial, unknowns: int) -> None:
        """Widen the peaks' errors until their χ² per degree of freedom is at most 1.

        `unknowns` is the number of parameters that were fitted to the peaks.
        """
        self.inflation = 1.0
        chi_square = 0.0
        count = 0
        for group in self.groups:
            gaps = group.peak_gaps(group.model(trial))
            covariance = group.errors(trial, 1.0)[0][-len(gaps) :, -len(gaps) :]
            chi_square += float(gaps @ np.linalg.solve(covariance, gaps))
            count += len(gaps)
        self.inflation = math.sqrt(max(chi_square / max(count - unknowns, 1), 1.0))
        self.weigh(trial)

    def __call__(self, trial: Trial) -> Floats:
        if not self.groups:
            return np.zeros(0)
        return self._whiten @ np.concatenate([group.gaps(trial) for group in self.groups])
