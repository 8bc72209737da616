"""The error that is left in the correction, and intervals that allow for it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from chainmech.fit.results.calibration import Calibration
from chainmech.fit.shapes.points import Point
from chainmech.fit.shapes.settling import Round, Specimens
from chainmech.fit.statistics.parameter import DEVIATIONS, Parameter, in_physical_units, widened
from chainmech.material.material import Material
from chainmech.material.parameters import declaration, flat_values, material_from

Shift = Mapping[str, float]  # of the logarithm of each quantity

_CHAINS = ("segments", "bond_stiffness")  # these decide how the strain is shared within a specimen
_PROBE = 0.03  # a change of a logarithm that stands clear of the runs' own errors
_MOST_FEEDBACK = 0.95  # beyond this, the differences of two runs no longer tell how near it is to 1
_NEARBY = 0.7  # in a logarithm; an interval that reaches further is too wide to be linear, and is left
_LARGEST_SHIFT = 5.0  # in a logarithm, which already makes a parameter undetermined


def shift_between(one: Point, other: Point) -> Shift:
    """How the quantities move from `one` fit to the `other`."""
    old, new = one.quantities(), other.quantities()
    shifts = {name: math.log(new[name] / x) for name, x in old.items() if x > 0 and new.get(name, 0) > 0}
    return {name: min(max(x, -_LARGEST_SHIFT), _LARGEST_SHIFT) for name, x in shifts.items()}


def feedback(specimens: Specimens, point: Point, state: Round, result: Calibration) -> list[Shift]:
    """How much further the ends of the intervals lie, once the specimens are simulated with those materials.

    Only a history needs this, since it has no blend. Its equivalent curve takes the strain in a dumbbell for
    known, though that moves with the chains.
    """
    names = [name for name in _CHAINS if name in point.tests.unknowns]
    base, own = point.refitted(state.curves), flat_values(state.material)
    gains = []
    for name in names:
        probe = material_from(own | {name: own[name] * math.exp(_PROBE)})
        shift = shift_between(base, base.refitted(specimens.simulated(probe).whole().curves))
        gains.append({key: x / _PROBE for key, x in shift.items()})
    if not gains:
        return []
    loop = np.array([[gain[name] for gain in gains] for name in names])
    loop *= _MOST_FEEDBACK / max(np.linalg.eigvals(loop).real.max(), _MOST_FEEDBACK)
    farthest: dict[str, float] = {}
    best = flat_values(result.material)
    for end in map(flat_values, result.alternatives):
        direct = {k: math.log(end[k] / best[k]) for k in gains[0] if end.get(k) and best.get(k)}
        if max(abs(direct[name]) for name in names) > _NEARBY:
            continue
        chains = np.linalg.solve(np.eye(len(names)) - loop, [direct[name] for name in names])
        for key in gains[0]:
            first = direct.get(key, 0.0)
            total = first + sum(gain.get(key, 0.0) * x for gain, x in zip(gains, chains, strict=True))
            added = math.sqrt(max(total**2 - first**2, 0.0))  # since margins add in quadrature
            farthest[key] = max(farthest.get(key, 0.0), min(added, _LARGEST_SHIFT))
    return [farthest]


def margins_of(shifts: Sequence[Shift]) -> dict[str, float]:
    """The `shifts` have independent causes."""
    names = dict.fromkeys(name for shift in shifts for name in shift)
    return {name: math.hypot(*(shift.get(name, 0.0) for shift in shifts)) for name in names}


def allowing_for(result: Calibration, shifts: Sequence[Shift], spreads: Sequence[Shift]) -> Calibration:
    """`result` with intervals, covariance and alternatives that allow for `shifts` in either direction.

    `spreads` are only sizes, so they widen the intervals and the variances and give no alternatives.
    """
    if "length_scale" in result.parameters and result.parameters["length_scale"].status != "fixed":
        # The tests fix the fracture energy, which goes as ℓ times the scission energy.
        shifts, spreads = (
            [{**one, "length_scale": -one.get("scission_energy", 0.0)} for one in group]
            for group in (shifts, spreads)
        )
    margins = margins_of([*shifts, *spreads])
    parameters, derived = (
        {name: _wider(name, x, margins.get(name, 0.0)) for name, x in known.items()}
        for known in (result.parameters, result.derived)
    )
    names = [name for name in result.covariance if parameters[name].status == "fitted"]
    covariance = result.covariance.loc[names, names]
    for group, product in ((shifts, np.outer), (spreads, lambda one, other: np.diag(one * other))):
        for shift in group:
            deviations = np.array([shift.get(name, 0.0) for name in names]) / DEVIATIONS
            covariance = covariance + product(deviations, deviations)
    others = [_shifted(result, shift, sign) for shift in shifts for sign in (-1, 1)]
    return replace(
        result,
        parameters=parameters,
        derived=derived | in_physical_units(parameters, result.material.temperature),
        covariance=covariance,
        alternatives=tuple(dict.fromkeys([*result.alternatives, *filter(None, others)])),
    )


def _wider(name: str, parameter: Parameter, margin: float) -> Parameter:
    if parameter.status == "fixed" or not (margin and parameter.value):
        return parameter
    at_zero = parameter.low == 0
    wide = widened(replace(parameter, low=parameter.value) if at_zero else parameter, (margin, margin))
    least = key.least if (key := declaration(name)) else 0.0
    return replace(wide, low=0.0 if at_zero else wide.low and max(wide.low, least))


def _shifted(result: Calibration, shift: Shift, sign: int) -> Material | None:
    """None if the shift runs along a valley of undetermined values, which the alternatives already span."""
    values = flat_values(result.material)
    keys = {name: key for name in shift if values.get(name) and (key := declaration(name))}
    if any(abs(shift[name]) > _NEARBY for name in keys):
        return None
    moved = {name: values[name] * math.exp(sign * shift[name]) for name in keys}
    return material_from(values | {name: min(max(moved[name], k.least), k.most) for name, k in keys.items()})
