"""Single molecules: the least-squares problem that their force-extension curves pose.

    F = (kT/L) f(r/(n L), E_b/kT) + offset

f is the chain's own force law. Molecules of one polymer share L and E_b. Each has its own contour length
n L, since the tip picks a chain up anywhere along it, and its own offset.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.constants import Boltzmann

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.base.units import convert
from chainmech.chain.chain import intact_force
from chainmech.fit.statistics.least_squares import Problem, Values, Variable
from chainmech.fit.statistics.observations import Series, condense
from chainmech.lab.curve import ForceCurve

_LONGEST = 1e6  # nm
_STIFFNESSES = (10.0, 100.0, 1e3, 1e5)
_SLACKS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 1.002, 1.01, 1.03, 1.1, 1.3, 2.0)  # contour over largest extension


class Pull(NamedTuple):
    """The rows of a curve that are fitted: in nm and pN, with tension positive, before any detachment."""

    extension: Floats
    force: Floats
    detached: int  # rows left out

    @classmethod
    def of(cls, curve: ForceCurve) -> "Pull":
        length, force = convert(1.0, curve.length_unit, "nm"), convert(1.0, curve.force_unit, "pN")
        if length is None or force is None:
            raise InputError(
                f"{curve.name}: {curve.length_unit} and {curve.force_unit} are not a length and a force."
            )
        x, y = length * curve.displacement[curve.used], force * curve.force[curve.used]
        if np.abs(x).max() > _LONGEST:
            raise InputError(
                f"{curve.name}: its extension reaches {np.abs(x).max():.3g} nm, which no molecule does. "
                "Check --x-unit."
            )
        if not (np.ptp(x) > 0 and np.ptp(y) > 0):
            raise InputError(f"{curve.name}: its extension or its force never changes. Check --x and --y.")
        x = x * np.sign(x[np.argmax(np.abs(x))])
        y = y * _tension_sign(x, y)
        attached = _attached(x, y)
        return cls(x[attached], y[attached], int((~attached).sum()))


def _tension_sign(x: Floats, y: Floats) -> float:
    """Tension is the side to which the force leaves the level that it has at the smallest extensions."""
    start = np.median(y[x <= np.quantile(x, 0.2)])
    later = y[x >= np.quantile(x, 0.2)]
    return 1.0 if later.max() - start >= start - later.min() else -1.0


def _attached(x: Floats, y: Floats) -> np.ndarray:
    """All rows, or those up to the peak if the force then falls most of the way back, and stays down."""
    top = np.argmax(y)
    later, base = y[x > x[top]], np.median(y[x <= np.quantile(x, 0.2)])
    fell = len(later) > 0 and np.median(later) - base < 0.5 * (y[top] - base)
    return x <= x[top] if fell else np.ones(len(x), dtype=bool)


class ChainTests:
    """The sum of squared residuals is the squared error: each curve's RMS over its range, RMS over curves.

    The unknowns of molecule k are named by `own`. Values in `fixed` hold for every molecule.
    """

    def __init__(self, pulls: Sequence[Pull], fixed: Mapping[str, float], temperature: float) -> None:
        self._fixed, self.count = dict(fixed), len(pulls)
        self.thermal = Boltzmann * temperature * 1e21  # pN·nm
        self.series = []
        for k, pull in enumerate(pulls):
            (x,), (y,), rows = condense([pull.extension], [pull.force], 1024)  # the upturn is steep
            weight = rows / (len(pull.force) * len(pulls))
            self.series.append(Series(x, y, float(np.ptp(pull.force)), weight, rows, str(k), "chain", k))
        self._shape = lru_cache(4 * len(pulls))(self._unit_force)  # most steps move one molecule only
        self.problem = Problem(self._variables(), self.residual)

    @staticmethod
    def own(name: str, molecule: int) -> str:
        return f"{name} {molecule}"

    def _variables(self) -> tuple[Variable, ...]:
        length = self.thermal / max(series.scale for series in self.series)
        variables = [
            Variable("kuhn_length", 1e-3 * length, 1e7 * length, length),
            Variable("bond_stiffness", 0.01, 1e8, typical=1000.0),
        ]
        for k, series in enumerate(self.series):
            reach, force = float(series.position.max()), series.scale
            span = float(np.abs(series.measured).max()) + 10 * force
            if not self._fixed.keys() & {"contour_length", "segments"}:
                variables.append(Variable(self.own("contour_length", k), 1e-3 * reach, 1e3 * reach, reach))
            if "force_offset" not in self._fixed:
                variables.append(Variable(self.own("force_offset", k), -span, span, force, linear=True))
        return tuple(variable for variable in variables if variable.name not in self._fixed)

    def contour_length(self, values: Values, molecule: int) -> float:
        if "segments" in self._fixed:
            return self._fixed["segments"] * values["kuhn_length"]
        return self._fixed.get("contour_length") or values[self.own("contour_length", molecule)]

    def mean_contour_length(self, values: Values) -> float:
        """The geometric mean over the molecules."""
        return math.exp(sum(math.log(self.contour_length(values, k)) for k in range(self.count)) / self.count)

    def offset(self, values: Values, molecule: int) -> float:
        return self._fixed.get("force_offset", values[self.own("force_offset", molecule)])

    def force(self, values: Values, molecule: int, extension: Floats) -> Floats:
        """The model's force in pN, offset included."""
        shape = intact_force(extension / self.contour_length(values, molecule), values["bond_stiffness"])
        return self.thermal / values["kuhn_length"] * shape + self.offset(values, molecule)

    def _unit_force(self, molecule: int, contour_length: float, bond_stiffness: float) -> Floats:
        return intact_force(self.series[molecule].position / contour_length, bond_stiffness)

    def residual(self, values: Values) -> Floats:
        unit, parts = self.thermal / values["kuhn_length"], []
        for k, series in enumerate(self.series):
            shape = self._shape(k, self.contour_length(values, k), values["bond_stiffness"])
            parts.append(series.residual(unit * shape + self.offset(values, k)))
        return np.concatenate(parts)

    def starts(self) -> list[Values]:
        """For each stiffness, every molecule's best contour length on a grid. The rest enters linearly."""
        stiffnesses = [self._fixed["bond_stiffness"]] if "bond_stiffness" in self._fixed else _STIFFNESSES
        starts: list[Values] = []
        for stiffness in stiffnesses:
            values, lengths = {"bond_stiffness": stiffness}, []
            for k in range(self.count):
                _, contour, unit, offset = min(self._linear_fit(k, slack, stiffness) for slack in _SLACKS)
                values |= {self.own("contour_length", k): contour, self.own("force_offset", k): offset}
                lengths.append(
                    contour / self._fixed["segments"] if "segments" in self._fixed else self.thermal / unit
                )
            starts.append(values | {"kuhn_length": self._fixed.get("kuhn_length", float(np.median(lengths)))})
        return starts

    def _linear_fit(self, molecule: int, slack: float, stiffness: float) -> tuple[float, float, float, float]:
        """The cost, the contour length, kT/L and the offset."""
        series = self.series[molecule]
        contour = self._fixed.get("contour_length", slack * float(series.position.max()))
        shape = self._unit_force(molecule, contour, stiffness)
        centred = shape - np.average(shape, weights=series.weight)
        unit = abs(float((series.weight * centred) @ series.measured / ((series.weight * centred) @ centred)))
        unit = max(unit, 1e-12 * series.scale)
        offset = float(np.average(series.measured - unit * shape, weights=series.weight))
        return float(np.sum(series.residual(unit * shape + offset) ** 2)), contour, unit, offset
