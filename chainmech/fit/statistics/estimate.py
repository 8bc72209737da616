"""Fit a least-squares problem from several starting points, and give each result its 95 % interval."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter

import numpy as np
import pandas as pd

from chainmech.fit.statistics.bounds import on_bounds
from chainmech.fit.statistics.least_squares import Convergence, Problem, Solution, Values, Variable
from chainmech.fit.statistics.observations import Series
from chainmech.fit.statistics.parameter import DEVIATIONS, Parameter
from chainmech.fit.statistics.profiles import End, Interval, Profiler, Quantity

# A profile may come upon a deeper minimum than the fit found, and the profiles then start again from there.
_DEEPER_COST_RATIO = 0.99  # a gain of under 1 % in the cost is judged not worth profiling again
_DEEPER_COST_MARGIN = 1e-14  # nor is a gain this small, which data without noise show by numerical error
_MOST_PROFILE_ROUNDS = 3  # each round repeats every profile, so this bounds the time

# An undetermined variable is moved towards its typical value as long as the fit hardly suffers:
_TYPICAL_COST_RATIO = 1.02  # the cost may rise by 2 %, which is 1 % of the RMS error
_TYPICAL_COST_MARGIN = 1e-11  # an error of 3e-6 of the peak is allowed even if the best fit is exact
_TYPICAL_MOST_EXCESS = 0.5  # and the fit must stay well inside the 95 % region, whose edge is at 1


@dataclass(frozen=True)
class Estimate:
    """The chosen `values`, and the interval of each variable and function.

    `preferred` names the variables that the data left open, and that were set to a typical value. `stuck`
    names those that sit on a limit, each with what trades off against it. All of these are undetermined.
    """

    values: Values
    intervals: Mapping[str, Interval]
    parameters: Mapping[str, Parameter]
    correlation: pd.DataFrame
    preferred: tuple[str, ...] = ()
    convergence: Convergence = Convergence()
    stuck: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def log_covariance(self, reported: Mapping[str, Parameter]) -> pd.DataFrame:
        """The covariance of the logarithms of those `reported` parameters that the data fix.

        Standard deviations come from the intervals. Where a reported interval is wider than the fit's own,
        the added variance is taken as independent of the other parameters.
        """
        names = [
            name for name, parameter in reported.items() if parameter.status == "fitted" and parameter.value
        ]
        fit_spreads = np.array([_log_spread(self.parameters[name]) for name in names])
        correlation = self.correlation.reindex(index=names, columns=names, fill_value=0.0).to_numpy(
            dtype=float
        )
        covariance = correlation * np.outer(fit_spreads, fit_spreads)
        np.fill_diagonal(covariance, [_log_spread(reported[name]) ** 2 for name in names])
        return pd.DataFrame(covariance, names, names)


def _log_spread(parameter: Parameter) -> float:
    """The standard deviation of the logarithm, or the relative one if the interval reaches zero."""
    if not parameter.value or parameter.low is None or parameter.high is None:
        return 0.0
    if parameter.low > 0:
        return math.log(parameter.high / parameter.low) / (2 * DEVIATIONS)
    return (parameter.high - parameter.low) / parameter.value / (2 * DEVIATIONS)


def estimate(
    problem: Problem,
    series: Sequence[Series] | None,
    starts: Iterable[Values],
    functions: Mapping[str, Quantity],
    *,
    nuisance: Collection[str] = (),
    measured: Collection[str] = (),
) -> Estimate:
    """Fit `problem`, and profile its variables, except the `nuisance` ones, and the positive `functions`.

    `measured` names those functions that the data show directly, so that no stuck variable unsettles them.
    """
    minima = problem.minima(starts)
    if not problem.variables:
        values = minima[0].values
        known = {name: function(values) for name, function in functions.items()}
        ends = {name: Interval(End(x, values), End(x, values)) for name, x in known.items()}
        return Estimate(values, ends, {name: Parameter(x) for name, x in known.items()}, pd.DataFrame())

    wanted = [variable for variable in problem.variables if variable.name not in nuisance]
    for _ in range(_MOST_PROFILE_ROUNDS):
        profiler = Profiler(problem, series, minima)
        intervals = {variable.name: profiler.of_variable(variable) for variable in wanted}
        if profiler.lowest.cost > _DEEPER_COST_RATIO * profiler.best.cost - _DEEPER_COST_MARGIN:
            break
        minima = [problem.solve(profiler.lowest.values), *minima]
    intervals |= {name: profiler.of_function(function) for name, function in functions.items()}

    chosen = profiler.best
    preferred: list[str] = []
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
    quantities = {name: functions.get(name) or itemgetter(name) for name in intervals}
    determined = [name for name in intervals if parameters[name].status == "fitted" and name not in measured]
    stuck = on_bounds(problem, wanted, chosen.values, {name: quantities[name] for name in determined})
    for name in {*stuck, *(other for others in stuck.values() for other in others)}:
        parameters[name] = replace(parameters[name], status="undetermined")
    names = list(quantities)
    correlation = pd.DataFrame(profiler.correlation(list(quantities.values())), names, names)
    return Estimate(
        chosen.values, intervals, parameters, correlation, tuple(preferred), chosen.convergence, stuck
    )


def _towards_typical(
    others: Problem, profiler: Profiler, chosen: Solution, variable: Variable
) -> Solution | None:
    """The fit with `variable` at its typical value, or as few decades from it as the data allow.

    A variable with an open interval ends wherever the search stopped, which would make a needlessly extreme
    material. Returns None if no value nearer to the typical one fits about as well as the best.
    """
    if variable.typical is None:
        return None
    allowed_cost = _TYPICAL_COST_RATIO * profiler.best.cost + _TYPICAL_COST_MARGIN
    decades = math.log10(chosen.values[variable.name] / variable.typical)
    for decade in np.arange(0, decades, math.copysign(1, decades)):
        trial = others.solve({**chosen.values, variable.name: variable.typical * 10 ** float(decade)})
        if trial.cost < allowed_cost and profiler.excess(trial) < _TYPICAL_MOST_EXCESS:
            return trial
    return None
