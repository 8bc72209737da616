"""The error that a fit has because its specimens are only a sample, added to that from its noise."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from chainmech.base.arrays import Floats, Ints
from chainmech.fit.statistics.estimate import Estimate
from chainmech.fit.statistics.least_squares import Problem, Values
from chainmech.fit.statistics.noise import student, welch_freedom
from chainmech.fit.statistics.parameter import DEVIATIONS, Parameter, no_surer_than
from chainmech.fit.statistics.profiles import End, Interval, Quantity

_CORRECTIONS = 3  # of the sample's mean; each shrinks its error by about the size of the scatter


class MovedEnd(NamedTuple):
    """The `values` at an end of an interval, those `before` the scatter moved it, and what that did to the
    strength."""

    values: Values
    before: Values
    strength_ratio: float


@dataclass(frozen=True, eq=False)
class Scatter:
    """The error of the `values` that solve `problem`, and of a strength that the specimens' breaks give.

    Each of `parts` comes from one set of replicates, and has one of the `freedoms`. Its rows are independent
    moves of one standard deviation: in the search coordinates and, last, in the logarithm of the strength.
    `strength_slopes` are those of that logarithm if the breaks stay where they are. There are `breaks` of
    them.
    """

    problem: Problem
    values: Values
    parts: Sequence[Floats]
    freedoms: Ints
    strength_slopes: Floats
    breaks: int

    def _step(self, slopes: Floats) -> Floats:
        """The likeliest move that takes a quantity with these `slopes` to its upper 95 % bound."""
        variances = np.array([np.sum((part @ slopes) ** 2) for part in self.parts])
        if not variances.sum() > 0:
            return np.zeros(len(slopes))
        freedom = welch_freedom(variances, self.freedoms)
        if slopes[-1] and self.breaks > 1:
            freedom = min(freedom, self.breaks - 1)
        rows = np.vstack(self.parts)
        return student(freedom) * rows.T @ (rows @ slopes) / math.sqrt(variances.sum())

    def widen(
        self, found: Estimate, functions: Mapping[str, Quantity], strengths: Collection[str]
    ) -> tuple[Estimate, list[MovedEnd]]:
        """Add the scatter to each interval of `found` in quadrature, and move its ends accordingly.

        Those of the `functions` that are named in `strengths` are proportional to the strength.
        """
        variables = {variable.name: variable for variable in self.problem.variables}
        intervals, parameters, ends, slopes, noise = {}, {}, [], [], []
        for name, interval in found.intervals.items():
            variable = variables.get(name)
            coordinate, value = (variable.coordinate, variable.value) if variable else (math.log, math.exp)
            if variable:
                own = np.array([*(float(name == other) for other in variables), 0.0])
            else:
                own = self.problem.slopes(functions[name], self.values) / functions[name](self.values)
                own = np.append(own - self.strength_slopes, 1.0) if name in strengths else np.append(own, 0.0)
            old, step = found.parameters[name], self._step(own)
            assert old.value is not None
            centre, margin = coordinate(old.value), float(step @ own)
            moved, distances = [], [0.0]
            for side, end, bound in zip((-1, 1), interval, (old.low, old.high), strict=True):
                move = np.zeros(len(step))
                if bound is not None and margin > 0:
                    distances.append(distance := abs(coordinate(bound) - centre))
                    total = math.hypot(distance, margin)
                    bound, move = value(centre + side * total), side * step * (total - distance) / margin
                moved.append(End(bound, self.problem.moved(end.values, move[:-1])))
                ends.append(MovedEnd(moved[-1].values, end.values, math.exp(move[-1])))
            intervals[name] = Interval(*moved)
            parameters[name] = no_surer_than(Parameter.within(old.value, moved[0].bound, moved[1].bound), old)
            effects = np.vstack(self.parts) @ own
            slopes.append(effects * margin / (np.linalg.norm(effects) or 1.0))
            noise.append(max(distances))
        names = list(intervals)
        covariance = found.correlation.loc[names, names].to_numpy() * np.outer(noise, noise)
        covariance += np.array(slopes) @ np.array(slopes).T
        spread = np.sqrt(np.diag(covariance)) + 1e-150  # never zero, even when squared
        correlation = covariance / np.outer(spread, spread)
        np.fill_diagonal(correlation, 1.0)
        table = pd.DataFrame(correlation, names, names)
        return replace(found, intervals=intervals, parameters=parameters, correlation=table), ends

    def likeliest_sample(self, values: Values, noise: float) -> tuple[Values, Floats]:
        """If the material has `values`: the likeliest mean of the specimens that were tested, and residuals.

        The residuals are in standard deviations, of which those of the problem have `noise`. They are the
        miss of that mean on the curves, and then its distance from `values`.
        """
        slopes = self._jacobian @ self._root / noise
        design = np.vstack([slopes, np.eye(len(self._root))])
        solver = np.linalg.solve(design.T @ design, design.T)
        distance = np.zeros(len(self._root))
        for _ in range(_CORRECTIONS):
            sample = self.problem.moved(values, self._root @ distance)
            residual = np.append(self.problem.residual(sample) / noise, distance)
            distance = distance - (correction := solver @ residual)
        return self.problem.moved(values, self._root @ distance), residual - design @ correction

    @cached_property
    def _jacobian(self) -> Floats:
        return self.problem.slopes(self.problem.residual, self.values)

    @cached_property
    def _root(self) -> Floats:
        """A root of the covariance of the coordinates, enlarged so that normal bounds are Student's."""
        parts = [part[:, :-1] for part in self.parts]
        freedom = welch_freedom(np.array([np.sum(part**2) for part in parts]), self.freedoms)
        return np.linalg.qr(np.vstack(parts)).R.T * student(freedom) / DEVIATIONS
