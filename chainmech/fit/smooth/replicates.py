"""The mean material of specimens that differ, and how far their scatter leaves it in doubt.

One material fitted to all the rows is biased, since the largest stretches are reached only by the softest
specimens. So each replicate is first fitted with its own values (`statistics/mixed.py`), and what these add
to its stress is taken out. All the curves are then fitted together, as if cut from one piece. That fit's
intervals hold the noise, the misfit, and whatever scatter was too faint to tell from these. The error of the
specimens' mean is added to them.

Only the replicates of one test are moved towards each other, so test modes that disagree still show it.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fit.smooth.breaks import Breaks
from chainmech.fit.smooth.problem import SmoothTests
from chainmech.fit.statistics.least_squares import Solution, Values
from chainmech.fit.statistics.mixed import Batch, fit_batch, scaled
from chainmech.fit.statistics.noise import replicate_sets, student
from chainmech.fit.statistics.parameter import DEVIATIONS
from chainmech.fit.statistics.scatter import Scatter

_LEAST_START = 1e-3  # of the peak stress: a search in logarithms cannot start from a modulus of 0


def has_replicates(tests: SmoothTests) -> bool:
    """Whether some specimens of `tests` may have their own values."""
    return tests.tells_specimens_apart and bool(tests.unknowns and replicate_sets(tests.series))


class Replicates(NamedTuple):
    """`tests` with their replicates moved to the mean, their `best` fit, and the `batches` by specimens."""

    tests: SmoothTests
    best: Solution
    batches: Mapping[tuple[int, ...], Batch]

    @classmethod
    def of(cls, tests: SmoothTests, start: Values) -> "Replicates | None":
        """`start` is the best single material for `tests` as they were measured.

        Returns None if the curves of some test are too different to be of one material.
        """
        names, residuals = list(tests.unknowns), tests.own_residuals()
        linear = [variable for variable in tests.problem.variables if variable.linear]
        start = {**start, **{v.name: max(start[v.name], _LEAST_START * v.scale) for v in linear}}
        excess = np.zeros(len(tests.specimens))
        batches = {}
        for own in replicate_sets(tests.series):
            batch = batches[tuple(own)] = fit_batch([residuals[i] for i in own], start, names, tests.moduli)
            if not batch.is_one_material:
                return None
            for i, deviation in zip(own, batch.deviations, strict=True):
                its_own = scaled(batch.mean, names, deviation)
                excess[tests.specimens == i] = residuals[i](its_own) - residuals[i](batch.mean)
        moved = tests.less(excess)
        return cls(moved, moved.problem.minima([start, *(b.mean for b in batches.values())])[0], batches)

    def own_energies(self, breaks: Breaks) -> Floats:
        """The bond energy at the end of each curve, with that specimen's own deviation from the best fit."""
        values = self.best.values
        energies = breaks.energies(self.tests.law(values))
        for own, batch in self.batches.items():
            for i, deviation in zip(own, batch.deviations, strict=True):
                law = self.tests.law(scaled(values, list(self.tests.unknowns), deviation))
                energies[i] = breaks.energies(law)[i]
        return energies

    def scatter(self, values: Values, breaks: Breaks | None) -> Scatter:
        """How the choice of specimens moves the fit at `values`, and the bond energy from their `breaks`.

        The mean of each test is off by its specimens' scatter over the root of their number, and draws the
        fit after it. A test with one specimen is taken to scatter as the replicates of the others do.
        """
        problem, specimen = self.tests.problem, self.tests.specimens
        count = specimen.max() + 1
        jacobian = problem.slopes(problem.residual, values)
        to_coordinates = np.diag([values[v.name] / v.scale if v.linear else 1.0 for v in problem.variables])
        # Along a direction that the noise leaves open by a factor of e, the tests are simply averaged.
        ridge = max(batch.noise for batch in self.batches.values()) ** 2 * np.eye(len(problem.variables))
        hessian = jacobian.T @ jacobian + ridge
        energies, energy_slopes, shares = np.zeros(count), np.zeros(len(hessian)), np.zeros(count)
        if breaks:
            energy_slopes = problem.slopes(lambda x: math.log(breaks.bond_energy(self.tests.law(x))), values)
        if breaks and breaks.count > 1:
            shares, logarithms = breaks.broken / breaks.count, np.log(breaks.energies(self.tests.law(values)))
            energies = shares * (logarithms - shares @ logarithms) / math.sqrt(1 - 1 / breaks.count)

        def moves(own: Sequence[int], errors: Floats) -> Floats:
            """What `errors` in the mean of the specimens `own` do. Their own bond energies do not change."""
            rows, steps = jacobian[np.isin(specimen, own)], errors @ to_coordinates
            drawn = steps @ np.linalg.solve(hessian, rows.T @ rows + ridge * len(own) / count).T
            return np.column_stack([drawn, (drawn - shares[list(own)].sum() * steps) @ energy_slopes])

        singles = [i for i in range(count) if not any(i in own for own in self.batches)]
        freedoms = np.array([len(own) - 1 for own in self.batches])
        parts = []
        for (own, batch), freedom in zip(self.batches.items(), freedoms, strict=True):
            # The products of these rows add up to the covariance of one specimen.
            root = np.vstack([batch.deviations / math.sqrt(freedom), _root(batch.unseen)])
            rows = moves(own, root / math.sqrt(len(own)))
            rows[: len(own), -1] += energies[list(own)]
            borrowed = [moves([i], root * math.sqrt(freedom / freedoms.sum())) for i in singles]
            # The noise is known from many rows, so its bound is the normal one, and not Student's.
            forgone = moves(own, _root(batch.forgone) * DEVIATIONS / student(freedom))
            parts.append(np.vstack([rows, forgone, *borrowed]))
        parts[0] = np.vstack([parts[0], np.outer(energies[singles], np.eye(len(hessian) + 1)[-1])])
        return Scatter(problem, values, parts, freedoms, energy_slopes, breaks.count if breaks else 0)


def _root(covariance: Floats) -> Floats:
    """Rows whose products add up to the positive part of `covariance`."""
    variances, axes = np.linalg.eigh(covariance)
    return (axes * np.sqrt(variances.clip(0))).T
