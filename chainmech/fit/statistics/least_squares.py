"""A bounded least-squares problem in named variables, solved by lmfit. It knows nothing of the model."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import lmfit
import numpy as np

from chainmech.base.arrays import Floats

Values = Mapping[str, float]

_ROUGH = 1e-5  # a relative tolerance on the cost that is enough to rank the minima
_POLISHED = 1e-10  # that of the minimum that is reported
_LEAST_STEP, _LEAST_SLOPE = 1e-11, 1e-15  # so small that the cost's tolerance is what ends a search
_MOST_ITERATIONS = 200  # a search in a flat valley ends here
_DIFFERENCE_STEP = 1e-4  # in a search coordinate: far above the model's rounding, and far below its curvature
_OFF_LIMIT = 1e-6  # how far inside its limits a coordinate starts
_MOST_LOGARITHM = 200.0  # keeps an exponential finite


@dataclass(frozen=True)
class Variable:
    """An unknown, searched between `least` and `most` as ln(value/scale), or as value/scale if `linear`.

    `scale` comes from the data, which makes the search the same in any units. The limits only keep the search
    finite, so an interval that reaches one is open, unless `hard_least` says that the lower one is physics.
    `typical` is the value to prefer where the data have no preference.
    """

    name: str
    least: float
    most: float
    scale: float = 1.0
    linear: bool = False
    hard_least: bool = False
    typical: float | None = None

    def coordinate(self, value: float) -> float:
        share = min(max(value, self.least), self.most) / self.scale
        return share if self.linear else math.log(share)

    def value(self, coordinate: float) -> float:
        value = self.scale * (coordinate if self.linear else math.exp(min(coordinate, _MOST_LOGARITHM)))
        return min(max(value, self.least), self.most)

    @property
    def limits(self) -> tuple[float, float]:
        return self.coordinate(self.least), self.coordinate(self.most)


@dataclass(frozen=True)
class Convergence:
    """What lmfit said of a search."""

    evaluations: int = 0
    success: bool = True
    message: str = "No search was needed."


@dataclass(frozen=True)
class Solution:
    """Values of all the unknowns, held ones included, and the weighted residuals there."""

    values: Values
    residual: Floats
    convergence: Convergence = Convergence()

    @property
    def cost(self) -> float:
        return float(self.residual @ self.residual)


@dataclass(frozen=True)
class Problem:
    """Minimise the sum of squares of `residual(values)`. Values that are not `variables` pass through.

    No search is finer than `least_tolerance`, which spares a rough fit the crawl along a flat valley.
    """

    variables: tuple[Variable, ...]
    residual: Callable[[Values], Floats]
    least_tolerance: float = 0.0

    def holding(self, *names: str) -> "Problem":
        """The problem in which `names` stay where they start."""
        return replace(self, variables=tuple(v for v in self.variables if v.name not in names))

    def at(self, values: Values) -> Solution:
        return Solution(values, self.residual(values))

    def moved(self, values: Values, step: Iterable[float]) -> Values:
        """`values` after a `step` in the search coordinates, kept within the limits."""
        pairs = zip(self.variables, step, strict=True)
        return {**values, **{v.name: v.value(v.coordinate(values[v.name]) + s) for v, s in pairs}}

    def slopes(self, function: Callable[[Values], Floats | float], values: Values) -> Floats:
        """The derivatives of `function` in the search coordinates, along the last axis."""
        columns = []
        for variable in self.variables:
            here = variable.coordinate(values[variable.name])
            low, high = (
                max(here - _DIFFERENCE_STEP, variable.limits[0]),
                min(here + _DIFFERENCE_STEP, variable.limits[1]),
            )
            below, above = (function({**values, variable.name: variable.value(x)}) for x in (low, high))
            columns.append((above - below) / (high - low))
        return np.stack(columns, axis=-1)

    def solve(self, start: Values, tolerance: float = _POLISHED) -> Solution:
        """The local minimum below `start`, to a relative `tolerance` on the cost."""
        if not self.variables:
            return self.at(start)
        parameters = lmfit.Parameters()
        for index, variable in enumerate(self.variables):
            low, high = variable.limits
            # The trust region is scaled by the distance to a limit, so it cannot start on one.
            inside = min(max(variable.coordinate(start[variable.name]), low + _OFF_LIMIT), high - _OFF_LIMIT)
            parameters.add(f"x{index}", inside, min=low, max=high)

        def values(trial: lmfit.Parameters) -> Values:
            pairs = zip(self.variables, trial.values(), strict=True)
            return {**start, **{v.name: v.value(x.value) for v, x in pairs}}

        minimizer = lmfit.Minimizer(lambda trial: self.residual(values(trial)), parameters)
        # lmfit also inverts the Hessian, which is singular for an undetermined parameter and is not used.
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            result = minimizer.least_squares(
                ftol=max(tolerance, self.least_tolerance),
                xtol=_LEAST_STEP,
                gtol=_LEAST_SLOPE,
                max_nfev=_MOST_ITERATIONS * (len(self.variables) + 1),
            )
        found = values(result.params)
        return Solution(
            found, self.residual(found), Convergence(result.nfev, bool(result.success), str(result.message))
        )

    def minima(self, starts: Iterable[Values]) -> list[Solution]:
        """The minimum below each start, best first. Only the best is polished."""
        found = sorted((self.solve(start, _ROUGH) for start in starts), key=lambda solution: solution.cost)
        return [self.solve(found[0].values), *found[1:]]
