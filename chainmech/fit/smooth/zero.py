"""Smooth tests whose zero of strain is unknown, because the specimen was slack or preloaded.

Strains here are logarithmic, and positive in the direction of loading. With x the strain since the record
began and t the slack, the specimen's own strain is (x^p + t^p)^(1/p) − t. That rises from zero and approaches
x − t: at once if p is large, as when a slack strip comes taut, and gradually if p is near 2, as when a platen
meets an uneven face. With a preload t is negative, and the strain is x − t throughout.

All the curves share one zero and one p. That finds the mean of their errors; the rest shows as scatter.
"""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fit.inputs.rows import Rows
from chainmech.fit.smooth.measurements import model_of
from chainmech.fit.smooth.problem import REMEMBERED, SmoothTests
from chainmech.fit.statistics.least_squares import Problem, Values, Variable
from chainmech.lab.curve import CORRECTED, Curve
from chainmech.material.homogeneous import History
from chainmech.material.law import Law
from chainmech.material.material import Material
from chainmech.material.terms.term import Term

ZERO = "zero"  # the strain, as it was read, at which the straight part of the curve would carry no load
ROUNDING = "rounding"  # 1/p

_LEAST_ROUNDING = 0.02  # as good as a corner
_MOST_ROUNDING = 0.55  # a little rounder than a hyperbola; at 1 there would be no toe
_START_ROUNDING = 0.3  # midway
_FARTHEST_ZERO = 0.5  # of the shortest curve's strain, so that most of every curve bears load
# Nor is the zero sought beyond this strain. A longer toe is plain to the reader, whereas a rounded one of any
# length would pass for the strain hardening of a silicone.
_LONGEST_TOE = 0.08
_START_ZERO = 0.1  # of the farthest zero: inside a toe, where the cost has a slope in the rounding too
# Toes of other shapes than the family above move the modulus by up to their length, but no more than this.
_MOST_SHAPE_DOUBT = 0.02
# A curve that also goes this share of its strain the other way passes through its zero, and has no toe.
_BOTH_WAYS = 0.1
# A preload is believed if the first row bears this share of the stress that it implies. Otherwise the shift
# only mimics a curve that softens.
_BORNE_PRELOAD = 0.5
_TOE_LENGTH = 2.0  # a rounded toe lasts for about this many times its slack


class Loading(NamedTuple):
    """One curve's `sign`, +1 in tension, and the strains at which its record starts and its loading ends.

    `corrected` is the slack that the reader has taken out, or less than 0 the preload.
    """

    sign: float
    start: float
    end: float
    corrected: float

    @classmethod
    def of(cls, curve: Curve) -> "Loading | None":
        """None for a curve that does not load one way along one axis."""
        strain = np.log(curve.stretch[curve.used])
        sign = math.copysign(1.0, strain[np.abs(strain).argmax()])
        end = float(np.abs(strain).max())
        if curve.mode == "biaxial" or (sign * strain).min() < -_BOTH_WAYS * end:
            return None
        rest = re.search(rf"{CORRECTED} (\d+\.?\d*)", curve.reading)
        corrected = sign * math.log(float(rest[1])) if rest else 0.0
        # If slack was corrected, the record starts before the zero, and half a rounded toe is still there.
        return cls(sign, min(sign * float(strain[0]), -corrected, 0.0), end, corrected)

    def taut(self, stretch: Floats, zero: float, rounding: float) -> Floats:
        """The specimen's own stretch at each `stretch` that was read."""
        travel, slack = self.sign * np.log(stretch) - self.start, zero - self.start
        if slack > 0:
            longer, shorter = np.maximum(travel, slack), np.clip(travel, 0.0, slack)
            travel = longer * (1 + (shorter / longer) ** (1 / rounding)) ** rounding
        return np.exp(self.sign * (travel - slack))


class LooseZero(SmoothTests):
    """Elastic tests with `ZERO` and `ROUNDING` as further unknowns. Some curve must have a `Loading`."""

    tells_specimens_apart = False

    def __init__(
        self, curves: Sequence[Curve], fixed: Mapping[str, Any], terms: Sequence[type[Term]] = ()
    ) -> None:
        super().__init__(curves, fixed, terms)
        self._curves = curves
        self._loadings = {curve: loading for curve in curves if (loading := Loading.of(curve))}
        self._shifted_model = lru_cache(REMEMBERED)(self._shifted_stresses)
        shortest = min(loading.end for loading in self._loadings.values())
        self._farthest = min(_FARTHEST_ZERO * shortest, _LONGEST_TOE)
        own = (
            Variable(ZERO, -self._farthest, self._farthest, self._farthest, linear=True),
            Variable(ROUNDING, _LEAST_ROUNDING, _MOST_ROUNDING, linear=True),
        )
        self.problem = Problem((*self.problem.variables, *own), self.residual)

    def material(self, values: Values) -> Material:
        return super().material(_of_material(values))

    def law(self, values: Values) -> Law:
        return super().law(_of_material(values))

    def residual(self, values: Values) -> Floats:
        model = self._shifted_model(self.law(values), values[ZERO], values[ROUNDING])
        return values["network_modulus"] * model - self._measured

    def stresses(self, values: Values, curve: Curve, rows: Rows) -> Floats:
        return super().stresses(values, curve, self._taut(curve, rows, values[ZERO], values[ROUNDING]))

    def _shifted_stresses(self, law: Law, zero: float, rounding: float) -> Floats:
        pairs = zip(self._curves, self._measurements, strict=True)
        shifted = [one._replace(rows=self._taut(curve, one.rows, zero, rounding)) for curve, one in pairs]
        return self._weights * model_of(shifted)(law)

    def _taut(self, curve: Curve, rows: Rows, zero: float, rounding: float) -> Rows:
        if not (loading := self._loadings.get(curve)):
            return rows
        return Rows(History.of(curve.mode, loading.taut(rows.stretch, zero, rounding)), rows.stresses)

    def start_from(self, values: Values) -> Values:
        """The material's `values`, with a little slack."""
        return {**values, ZERO: _START_ZERO * self._farthest, ROUNDING: _START_ROUNDING}

    def doubt(self, values: Values) -> float:
        """By what share the moduli may be off for reasons that no residual shows.

        The gauge length may have been measured with the slack in it or without, and a toe has many shapes.
        """
        slack = max(abs(values[ZERO] + loading.corrected) for loading in self._loadings.values())
        return slack + min(slack, _MOST_SHAPE_DOUBT)

    def is_between_rows(self, values: Values) -> bool:
        """Whether `values` imply a toe that ends before the first strained row, so that no row shows it."""
        strains = np.abs(np.log(np.concatenate([one.rows.stretch for one in self._measurements])))
        return bool(0 < _TOE_LENGTH * values[ZERO] < strains.min())

    def is_borne_out(self, values: Values) -> bool:
        """Whether the first rows bear the preload that `values` imply, if they imply one."""
        if values[ZERO] >= 0:
            return True
        measured = implied = 0.0
        for curve, loading in self._loadings.items():
            rows = Rows.of(curve)
            first = np.abs(rows.stretch - 1).argmin()
            measured += loading.sign * rows.stresses[0][first] / rows.peak
            implied += loading.sign * self.stresses(values, curve, rows)[0, first] / rows.peak
        return measured > _BORNE_PRELOAD * implied


def _of_material(values: Values) -> Values:
    return {name: value for name, value in values.items() if name not in (ZERO, ROUNDING)}
