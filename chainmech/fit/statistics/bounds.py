"""Variables that end on a limit of their search, and whatever trades off against them.

Such a variable stopped because it could go no further, and not because the data fixed it. The interval that a
profile gives it is cut short by the limit, and so is that of any quantity which moves with it.
"""

import math
from collections.abc import Mapping, Sequence

from chainmech.fit.statistics.least_squares import Problem, Values, Variable
from chainmech.fit.statistics.profiles import Quantity

# A search approaches a limit without reaching it. These distances from one count as none:
_NEAR_IN_LOGARITHM = 0.005  # half a percent of the value
_NEAR_IF_LINEAR = 1e-5  # of the variable's scale, which is the resolution of the data

_STEP_INWARDS = math.log(1.2)  # large against the error of a refit, and small enough to stay near the fit
# A quantity trades off against a variable if its logarithm follows by more than this share of that step. It
# then takes on a visible part of however far the variable would have gone beyond its limit.
_LEAST_RESPONSE = 0.1
_REFIT_TOLERANCE = 1e-6  # on the cost; enough to place the quantities to far better than that share


def on_bounds(
    problem: Problem, variables: Sequence[Variable], values: Values, quantities: Mapping[str, Quantity]
) -> dict[str, list[str]]:
    """Each of `variables` that is on a limit at `values`, with the `quantities` that trade off against it.

    A linear variable on its limit is a term that is absent. The rest is then the fit without that term, which
    stands in its own right, so nothing is said to trade off.
    """
    stuck = {v.name: (v, side) for v in variables if (side := _way_inwards(v, values[v.name]))}
    found: dict[str, list[str]] = {name: [] for name in stuck}
    for name, (variable, side) in stuck.items():
        if variable.linear or not quantities:
            continue
        inside = variable.value(variable.coordinate(values[name]) + side * _STEP_INWARDS)
        moved = problem.holding(name).solve({**values, name: inside}, _REFIT_TOLERANCE).values
        found[name] = [
            other
            for other, quantity in quantities.items()
            if other not in stuck and _follows(quantity(values), quantity(moved))
        ]
    return found


def _way_inwards(variable: Variable, value: float) -> int:
    """+1 on the lower limit, −1 on the upper one, and 0 between them."""
    (low, high), here = variable.limits, variable.coordinate(value)
    near = _NEAR_IF_LINEAR if variable.linear else _NEAR_IN_LOGARITHM
    return int(here - low < near) - int(high - here < near)


def _follows(before: float, after: float) -> bool:
    return abs(after - before) > _LEAST_RESPONSE * _STEP_INWARDS * abs(before)
