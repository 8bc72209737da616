"""From a problem and its starts to values with intervals."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np
import pandas as pd

from chainmech.fit.statistics.least_squares import Problem, Solution, Values, Variable
from chainmech.fit.statistics.observations import Series
from chainmech.fit.statistics.parameter import Parameter
from chainmech.fit.statistics.profiles import End, Interval, Profiler, Quantity

_DEVIATIONS = 3.92  # standard deviations across a 95 % interval


@dataclass(frozen=True)
class Estimate:
    """The chosen `values`, and the interval of each variable and function.

    `preferred` names the variables that the data left open, and that were set to a typical value.
    """

    values: Values
    intervals: Mapping[str, Interval]
    parameters: Mapping[str, Parameter]
    correlation: pd.DataFrame
    preferred: tuple[str, ...] = ()

    def log_covariance(self, reported: Mapping[str, Parameter]) -> pd.DataFrame:
        """The covariance of the logarithms of those `reported` parameters that the data fix.

        Spreads come from the intervals. Where one is wider than the fit's own, the excess is independent.
        """
        names = [
            name for name, parameter in reported.items() if parameter.status == "fitted" and parameter.value
        ]
        shared = np.array([_log_spread(self.parameters[name]) for name in names])
        correlation = self.correlation.reindex(index=names, columns=names, fill_value=0.0).to_numpy(
            dtype=float
        )
        covariance = correlation * np.outer(shared, shared)
        np.fill_diagonal(covariance, [_log_spread(reported[name]) ** 2 for name in names])
        return pd.DataFrame(covariance, names, names)


def _log_spread(parameter: Parameter) -> float:
    """The standard deviation of the logarithm. An interval that reaches zero gives it by its width."""
    if not parameter.value or parameter.low is None or parameter.high is None:
        return 0.0
    if parameter.low > 0:
        return math.log(parameter.high / parameter.low) / _DEVIATIONS
    return (parameter.high - parameter.low) / parameter.value / _DEVIATIONS


def estimate(
    problem: Problem,
    series: Sequence[Series] | None,
    starts: Iterable[Values],
    functions: Mapping[str, Quantity],
    *,
    nuisance: Collection[str] = (),
) -> Estimate:
    """Fit `problem`, and profile its variables, except the `nuisance` ones, and the positive `functions`."""
    minima = problem.minima(starts)
    if not problem.variables:
        values = minima[0].values
        known = {name: function(values) for name, function in functions.items()}
        ends = {name: Interval(End(x, values), End(x, values)) for name, x in known.items()}
        return Estimate(values, ends, {name: Parameter(x) for name, x in known.items()}, pd.DataFrame())

    wanted = [variable for variable in problem.variables if variable.name not in nuisance]
    for _ in range(3):
        profiler = Profiler(problem, series, minima)
        intervals = {variable.name: profiler.of_variable(variable) for variable in wanted}
        if profiler.lowest.cost > 0.99 * profiler.best.cost - 1e-14:
            break
        minima = [problem.solve(profiler.lowest.values), *minima]
    intervals |= {name: profiler.of_function(function) for name, function in functions.items()}

    chosen, preferred = profiler.best, list[str]()
    for variable in wanted:
        if any(end.bound is None for end in intervals[variable.name]):
            others = problem.holding(variable.name, *preferred)
            if typical := _towards_typical(others, profiler, chosen, variable):
                chosen = typical
                preferred.append(variable.name)
    found = {**chosen.values, **{name: function(chosen.values) for name, function in functions.items()}}
    parameters = {
        name: Parameter.within(found[name], low.bound, high.bound) for name, (low, high) in intervals.items()
    }
    quantities = [functions.get(name) or itemgetter(name) for name in intervals]
    correlation = pd.DataFrame(profiler.correlation(quantities), list(intervals), list(intervals))
    return Estimate(chosen.values, intervals, parameters, correlation, tuple(preferred))


def _towards_typical(
    others: Problem, profiler: Profiler, chosen: Solution, variable: Variable
) -> Solution | None:
    """The fit with `variable` as few decades from its typical value as costs under 1 % of the error.

    An open variable ends wherever the search stopped, which would make a needlessly extreme material.
    """
    if variable.typical is None:
        return None
    decades = math.log10(chosen.values[variable.name] / variable.typical)
    for decade in np.arange(0, decades, math.copysign(1, decades)):
        trial = others.solve({**chosen.values, variable.name: variable.typical * 10 ** float(decade)})
        if trial.cost < 1.02 * profiler.best.cost + 1e-11 and profiler.excess(trial) < 0.5:
            return trial
    return None
