"""Profile intervals, for a variable or for any positive function of the variables.

A quantity is pushed away from its best value while everything else is fitted again. Its interval ends where
the rise in cost is the square of what noise can do along the direction in which the residuals have moved. For
a linear model that is the sandwich covariance's interval; otherwise it may be skew, or open.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fit.statistics.least_squares import Problem, Solution, Values, Variable
from chainmech.fit.statistics.noise import Noise, UnitNoise
from chainmech.fit.statistics.observations import Series

Quantity = Callable[[Values], float]

_TOLERANCE = 1e-5
_FARTHEST = math.log(1e3)  # a function that can move by this factor has no bound on that side


class End(NamedTuple):
    """One end of an interval, None if it is open, and the farthest values on that side that fit the data."""

    bound: float | None
    values: Values


class Interval(NamedTuple):
    low: End
    high: End


class _Point(NamedTuple):
    distance: float  # from the best fit, in the quantity's coordinate
    excess: float  # 0 at the best fit and 1 at the end of the interval
    values: Values


class Profiler:
    """Intervals around the first of `minima`. The others are followed too, where they fit as well.

    Without `series`, the residuals are independent and in standard deviations.
    """

    def __init__(self, problem: Problem, series: Sequence[Series] | None, minima: Sequence[Solution]) -> None:
        self._problem, self.best = problem, minima[0]
        self.lowest = self.best  # a profile may come upon a deeper minimum
        self._jacobian = problem.slopes(problem.residual, self.best.values)
        self._noise = UnitNoise() if series is None else Noise(series, self.best.residual, self._jacobian)
        # The ridge keeps the first step finite along directions that the data do not see.
        hessian = self._jacobian.T @ self._jacobian
        self._covariance = np.linalg.inv(hessian + 1e-14 * np.trace(hessian) * np.eye(len(hessian)))
        self._accepted = [solution for solution in minima if self.excess(solution) < 1]

    def excess(self, solution: Solution) -> float:
        """How much worse than the best `solution` is: 1 at the edge of the 95 % region."""
        rise = max(solution.cost - self.best.cost, 0.0)
        return math.sqrt(rise) / self._noise.reach(solution.residual - self.best.residual)

    def of_variable(self, variable: Variable) -> Interval:
        others = self._problem.holding(variable.name)

        def place(values: Values) -> float:
            return variable.coordinate(values[variable.name])

        def pinned(target: float, start: Values, step: float) -> Solution:
            return others.solve({**start, variable.name: variable.value(target)}, _TOLERANCE)

        ends = []
        for side, limit in zip((-1, 1), variable.limits, strict=True):
            bound, values = self._end(place, pinned, side, limit)
            edge = variable.least if side < 0 and variable.hard_least else None
            ends.append(End(edge if bound is None else variable.value(bound), values))
        return Interval(*ends)

    def of_function(self, quantity: Quantity) -> Interval:
        """Call this after `of_variable`, whose far ends show where else the function may go."""

        def place(values: Values) -> float:
            return math.log(quantity(values))

        def pinned(target: float, start: Values, step: float) -> Solution:
            # A spring pulls the quantity to the target. Wherever it settles is exactly on the profile.
            spring = 10 * self._linear(place)[1] / step

            def residual(values: Values) -> Floats:
                return np.append(self._problem.residual(values), spring * (place(values) - target))

            return self._problem.at(
                Problem(self._problem.variables, residual).solve(start, _TOLERANCE).values
            )

        centre = place(self.best.values)
        ends = [self._end(place, pinned, side, centre + side * _FARTHEST) for side in (-1, 1)]
        return Interval(*(End(None if x is None else math.exp(x), values) for x, values in ends))

    def correlation(self, quantities: Sequence[Quantity]) -> Floats:
        """The correlations between the errors of `quantities`, if the model were linear."""
        slopes = np.stack([self._problem.slopes(q, self.best.values) for q in quantities], axis=1)
        covariance = self._noise.covariance(self._jacobian @ self._covariance @ slopes)
        spread = np.sqrt(np.diag(covariance)) + 1e-150
        correlation = covariance / np.outer(spread, spread)
        np.fill_diagonal(correlation, 1.0)
        return correlation

    def _linear(self, place: Quantity) -> tuple[Floats, float]:
        """The step to the end of the interval if the model were linear, and the noise's reach along it."""
        step = self._covariance @ self._problem.slopes(place, self.best.values)
        direction = self._jacobian @ step
        if not (length := np.linalg.norm(direction)) > 0:
            return step, math.sqrt(self.best.cost)
        reach = self._noise.reach(direction)
        return step * reach / length, reach

    def _is_linear(self, trial: Solution, step: Floats) -> bool:
        """Whether the residuals have followed their slopes, so that no refit could lower them by much."""
        change = self._jacobian @ step
        bend = np.linalg.norm(trial.residual - self.best.residual - change) / np.linalg.norm(change)
        return float(bend) < 0.15 and abs(self.excess(trial) - 1) < 0.05

    def _end(
        self, place: Quantity, pinned: Callable[[float, Values, float], Solution], side: int, limit: float
    ) -> End:
        """March out to `limit` until the fit is too poor, then close in. The bound is a coordinate."""
        centre = place(self.best.values)
        room = side * (limit - centre)

        def point(solution: Solution) -> _Point:
            return _Point(side * (place(solution.values) - centre), self.excess(solution), solution.values)

        inner = point(max(self._accepted, key=lambda solution: side * place(solution.values)))
        outer: _Point | None = None
        step = side * self._linear(place)[0]
        width = max(abs(float(self._problem.slopes(place, self.best.values) @ step)), 1e-9)
        distance, start = max(min(width, 0.5), 1.5 * inner.distance), inner.values
        if inner.distance < 0.1 * width and np.abs(step).max() < 0.5:
            trial = self._problem.at(self._problem.moved(self.best.values, step))
            if self._is_linear(trial, step) and abs((found := point(trial)).distance / width - 1) < 0.05:
                return End(centre + side * found.distance / found.excess, trial.values)
            start = trial.values
        for _ in range(30):
            if inner.distance > room - 1e-4:
                return End(None, inner.values)
            distance = min(distance, room)
            solution = pinned(centre + side * distance, start, min(distance, 1.0))
            found = point(solution)
            self.lowest = min(self.lowest, solution, key=lambda candidate: candidate.cost)
            if abs(found.excess - 1) < 0.03:
                self._accepted.append(solution)
                return End(centre + side * min(found.distance / found.excess, room), found.values)
            if found.excess > 1:
                outer = found
            elif outer is None and found.distance < 0.5 * (inner.distance + distance):
                return End(None, found.values)  # only the limits of the search hold the quantity back
            else:
                inner = found
                self._accepted.append(solution)
            if outer is not None and outer.distance - inner.distance < 0.01 * outer.distance:
                break
            distance, start = _next_distance(inner, outer), inner.values
        return End(None if outer is None else centre + side * outer.distance, inner.values)


def _next_distance(inner: _Point, outer: _Point | None) -> float:
    if outer is None:
        least = 1.5 if inner.distance > 0.4 else 1.02  # far out, a profile that levels off must not stall
        return min(inner.distance * max(1 / max(inner.excess, 0.3), least), inner.distance + 4)
    share = (1 - inner.excess) / (outer.excess - inner.excess)
    return inner.distance + min(max(share, 0.15), 0.95) * (outer.distance - inner.distance)
