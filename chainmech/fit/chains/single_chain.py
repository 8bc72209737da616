"""Single molecules: the least-squares problem that their force-extension curves pose.

    F = (kT/L) f(r/(n L), E_b/kT) + offset

f is the chain's force law, r its extension, L the Kuhn length and n the number of segments. Molecules of one
polymer share L and E_b. Each has its own force offset, and its own contour length n L, since the tip of the
microscope picks a chain up anywhere along its length.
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

_LONGEST_EXTENSION = 1e6  # nm. No molecule is pulled by a millimetre, so a longer extension has a wrong unit
_PICONEWTON_NANOMETRES_PER_JOULE = 1e21
_CELLS = 1024  # four times as many as for a tensile test, because a chain's upturn is so steep

# The baseline is the median force over this share of the rows, those with the smallest extensions. There the
# chain is still slack, and the share holds enough rows to average out the noise.
_BASELINE_SHARE = 0.2
# The chain has let go if the median force after the peak is nearer to the baseline than to the peak.
_DETACHED_FORCE_SHARE = 0.5

# The limits of the search are far wider than any real chain needs. They only keep the search finite.
_KUHN_LENGTH_LIMITS = (1e-3, 1e7)  # times kT over the largest range of force
_STIFFNESS_LIMITS = (0.01, 1e8)  # E_b/kT
_CONTOUR_LENGTH_LIMITS = (1e-3, 1e3)  # times the largest extension
_OFFSET_LIMIT = 10  # ranges of force beyond the largest measured force
_TYPICAL_STIFFNESS = 1000.0  # E_b/kT of the paper's material, preferred where the data leave it open

# The fit starts once from each of these E_b/kT, which go from soft bonds to practically rigid ones.
_START_STIFFNESSES = (10.0, 100.0, 1e3, 1e5)
# Contour lengths to try for a start, over the largest extension. They crowd around 1, where the force is most
# sensitive to them. Below 1 the chain is pulled past its contour length by stretching its bonds.
_START_CONTOUR_RATIOS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 1.002, 1.01, 1.03, 1.1, 1.3, 2.0)
_LEAST_FORCE_UNIT = 1e-12  # kT/L at a start, over the range of force; a positive value keeps L finite


class Pull(NamedTuple):
    """The rows of a curve that are fitted: in nm and pN, with tension positive, before any detachment."""

    extension: Floats
    force: Floats
    detached: int  # rows left out

    @classmethod
    def of(cls, curve: ForceCurve) -> "Pull":
        to_nm = convert(1.0, curve.length_unit, "nm")
        to_pn = convert(1.0, curve.force_unit, "pN")
        if to_nm is None or to_pn is None:
            raise InputError(
                f"{curve.name}: {curve.length_unit} and {curve.force_unit} are not a length and a force."
            )
        x = to_nm * curve.displacement[curve.used]
        y = to_pn * curve.force[curve.used]
        if np.abs(x).max() > _LONGEST_EXTENSION:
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


def _baseline(extension: Floats, force: Floats) -> float:
    return np.median(force[extension <= np.quantile(extension, _BASELINE_SHARE)])


def _tension_sign(extension: Floats, force: Floats) -> float:
    """+1 if the force moves farther above its baseline than below it, so that tension is positive, or −1."""
    baseline = _baseline(extension, force)
    later = force[extension >= np.quantile(extension, _BASELINE_SHARE)]
    return 1.0 if later.max() - baseline >= baseline - later.min() else -1.0


def _attached(extension: Floats, force: Floats) -> np.ndarray:
    """Which rows to fit: those up to the peak if the chain lets go there, and otherwise all."""
    peak = np.argmax(force)
    later = force[extension > extension[peak]]
    baseline = _baseline(extension, force)
    let_go = len(later) > 0 and np.median(later) - baseline < _DETACHED_FORCE_SHARE * (force[peak] - baseline)
    return extension <= extension[peak] if let_go else np.ones(len(extension), dtype=bool)


class _LinearFit(NamedTuple):
    """One molecule's best kT/L and offset at a given contour length. The lowest cost sorts first."""

    cost: float
    contour_length: float
    force_unit: float  # kT/L, in pN
    offset: float


class ChainTests:
    """The least-squares problem of several molecules. Values in `fixed` hold for every molecule.

    A curve's error is its RMS residual over its range of force. The residuals are weighted so that the sum of
    their squares is the mean of the curves' squared errors.
    """

    def __init__(self, pulls: Sequence[Pull], fixed: Mapping[str, float], temperature: float) -> None:
        self._fixed = dict(fixed)
        self.count = len(pulls)
        self.kT = Boltzmann * temperature * _PICONEWTON_NANOMETRES_PER_JOULE
        self.series = []
        for k, pull in enumerate(pulls):
            (x,), (y,), rows = condense([pull.extension], [pull.force], _CELLS)
            weight = rows / (len(pull.force) * len(pulls))
            self.series.append(Series(x, y, float(np.ptp(pull.force)), weight, rows, str(k), "chain", k))
        # Most finite differences change one molecule only, so the others' curves are remembered.
        self._cached_unit_force = lru_cache(4 * len(pulls))(self._unit_force)
        self.problem = Problem(self._variables(), self.residual)

    @staticmethod
    def variable_name(name: str, molecule: int) -> str:
        """The name of an unknown that belongs to one molecule."""
        return f"{name} {molecule}"

    def _variables(self) -> tuple[Variable, ...]:
        length_unit = self.kT / max(series.scale for series in self.series)
        shortest, longest = (factor * length_unit for factor in _KUHN_LENGTH_LIMITS)
        variables = [
            Variable("kuhn_length", shortest, longest, length_unit),
            Variable("bond_stiffness", *_STIFFNESS_LIMITS, typical=_TYPICAL_STIFFNESS),
        ]
        for k, series in enumerate(self.series):
            if not self._fixed.keys() & {"contour_length", "segments"}:
                extension = float(series.position.max())
                shortest, longest = (factor * extension for factor in _CONTOUR_LENGTH_LIMITS)
                name = self.variable_name("contour_length", k)
                variables.append(Variable(name, shortest, longest, extension))
            if "force_offset" not in self._fixed:
                limit = float(np.abs(series.measured).max()) + _OFFSET_LIMIT * series.scale
                name = self.variable_name("force_offset", k)
                variables.append(Variable(name, -limit, limit, series.scale, linear=True))
        return tuple(variable for variable in variables if variable.name not in self._fixed)

    def contour_length(self, values: Values, molecule: int) -> float:
        if "segments" in self._fixed:
            return self._fixed["segments"] * values["kuhn_length"]
        return self._fixed.get("contour_length") or values[self.variable_name("contour_length", molecule)]

    def mean_contour_length(self, values: Values) -> float:
        """The geometric mean over the molecules."""
        return math.exp(sum(math.log(self.contour_length(values, k)) for k in range(self.count)) / self.count)

    def offset(self, values: Values, molecule: int) -> float:
        return self._fixed.get("force_offset", values[self.variable_name("force_offset", molecule)])

    def force(self, values: Values, molecule: int, extension: Floats) -> Floats:
        """The model's force in pN, offset included."""
        shape = intact_force(extension / self.contour_length(values, molecule), values["bond_stiffness"])
        return self.kT / values["kuhn_length"] * shape + self.offset(values, molecule)

    def _unit_force(self, molecule: int, contour_length: float, bond_stiffness: float) -> Floats:
        """The force at one molecule's extensions, in units of kT/L."""
        return intact_force(self.series[molecule].position / contour_length, bond_stiffness)

    def residual(self, values: Values) -> Floats:
        force_unit = self.kT / values["kuhn_length"]
        parts = []
        for k, series in enumerate(self.series):
            shape = self._cached_unit_force(k, self.contour_length(values, k), values["bond_stiffness"])
            parts.append(series.residual(force_unit * shape + self.offset(values, k)))
        return np.concatenate(parts)

    def starts(self) -> list[Values]:
        """One starting point for each trial stiffness."""
        if "bond_stiffness" in self._fixed:
            return [self._start(self._fixed["bond_stiffness"])]
        return [self._start(stiffness) for stiffness in _START_STIFFNESSES]

    def _start(self, stiffness: float) -> Values:
        """Each molecule's best contour length on a grid, and the median of their Kuhn lengths."""
        values = {"bond_stiffness": stiffness}
        kuhn_lengths = []
        for k in range(self.count):
            best = min(self._linear_fit(k, ratio, stiffness) for ratio in _START_CONTOUR_RATIOS)
            values[self.variable_name("contour_length", k)] = best.contour_length
            values[self.variable_name("force_offset", k)] = best.offset
            if "segments" in self._fixed:
                kuhn_lengths.append(best.contour_length / self._fixed["segments"])
            else:
                kuhn_lengths.append(self.kT / best.force_unit)
        return values | {"kuhn_length": self._fixed.get("kuhn_length", float(np.median(kuhn_lengths)))}

    def _linear_fit(self, molecule: int, contour_ratio: float, stiffness: float) -> _LinearFit:
        """At a given contour length and stiffness, kT/L and the offset follow by linear regression."""
        series = self.series[molecule]
        contour_length = self._fixed.get("contour_length", contour_ratio * float(series.position.max()))
        shape = self._unit_force(molecule, contour_length, stiffness)
        centred = shape - np.average(shape, weights=series.weight)
        weighted = series.weight * centred
        slope = float(weighted @ series.measured / (weighted @ centred))
        force_unit = max(abs(slope), _LEAST_FORCE_UNIT * series.scale)
        offset = float(np.average(series.measured - force_unit * shape, weights=series.weight))
        cost = float(np.sum(series.residual(force_unit * shape + offset) ** 2))
        return _LinearFit(cost, contour_length, force_unit, offset)
