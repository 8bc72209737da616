"""Smooth specimens: the least-squares problem that their stress-stretch curves pose."""

import copy
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, ClassVar, Self

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.base.errors import InputError
from chainmech.base.keys import Number
from chainmech.chain.chain import RIGID
from chainmech.fit.inputs.blend import blend_of
from chainmech.fit.inputs.recipe import with_fixed
from chainmech.fit.inputs.rows import Rows, model_stresses
from chainmech.fit.smooth.measurements import Measurement, first_loading, model_of
from chainmech.fit.statistics.least_squares import Problem, Values, Variable
from chainmech.lab.curve import Curve
from chainmech.material.homogeneous import History
from chainmech.material.law import Law
from chainmech.material.material import Material, law_of
from chainmech.material.parameters import declaration, material_from, term_parameters
from chainmech.material.terms.term import Term

NETWORK = ("network_modulus", "segments", "bond_stiffness")  # what every smooth fit finds

# The starts come from a grid of E_b/kT, from soft bonds to rigid ones, and of n over the largest λ̄² in the
# data.
# That grid crowds around 1, where the chains lock just at the end of the curve.
_STIFFNESSES = (1.0, 5.0, 25.0, 150.0, 1e3, 1e5)
_SEGMENT_RATIOS = (0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 1.05, 1.2, 1.5, 2.2, 4.0, 20.0)
REMEMBERED = 64  # trial materials; every interval comes back to those around the best fit
_SPARE_POINTS = 2  # beyond one for each unknown, to tell how large the noise is
_STARTS = 3  # the best of them that are followed to their minima
_MODULUS_OVER_BULK = (1e-12, 1e2)  # with a given K, NkT stays inside the ratios that a material may have


class SmoothTests:
    """The sum of squared residuals is the squared error: each curve's RMS over its peak, RMS over curves.

    Values go by the names in `material/parameters.py`. The unknowns are those of the network and of the
    `terms`, except for the `fixed` ones. Each curve is a first loading; `memory/` has the whole histories.
    """

    # Whether replicates may each have their own values. A subclass with another model lacks `own_residuals`.
    tells_specimens_apart: ClassVar = True

    def __init__(
        self, curves: Sequence[Curve], fixed: Mapping[str, Any], terms: Sequence[type[Term]] = ()
    ) -> None:
        self._fixed = dict(fixed)
        self._measurements = self._measure(curves)
        self.series = [series for measurement in self._measurements for series in measurement.series]
        self.specimens = np.concatenate([np.full(len(s.weight), s.specimen) for s in self.series])
        self._stress_scale = max(series.scale for series in self.series)
        self._weights = np.concatenate([np.sqrt(s.weight) / s.scale for s in self.series])
        self._measured = self._weights * np.concatenate([s.measured for s in self.series])
        self._model = model_of(self._measurements)
        self._laws = lru_cache(REMEMBERED)(self._law_of)
        self._unit_model = lru_cache(REMEMBERED)(self._weighted_stresses)  # a step in NkT needs no new solve
        self._names = ", ".join(curve.name for curve in curves)
        self._begin(with_fixed(terms, fixed))

    def _measure(self, curves: Sequence[Curve]) -> list[Measurement]:
        return [first_loading(curve, k, len(curves)) for k, curve in enumerate(curves)]

    def _begin(self, terms: Sequence[type[Term]]) -> None:
        self._seek([*NETWORK, *(name for kind in terms for name in term_parameters(kind))])

    def _seek(self, names: Sequence[str]) -> None:
        """Pose the `problem` for those of the parameters `names` that are not fixed."""
        declared = {name: key for name in names if (key := declaration(name)) and key.search}
        self.unknowns = {name: key for name, key in declared.items() if name not in self._fixed}
        self.start = {
            name: self._fixed.get(name, key.search.start * self._scale(key))
            for name, key in declared.items()
            if key.search
        }
        self.material(self.start)  # refuses fixed values that cannot go together
        self.problem = Problem(tuple(itertools.starmap(self._variable, self.unknowns.items())), self.residual)

    def _scale(self, key: Number) -> float:
        return self._stress_scale if "MPa" in key.unit else 1.0

    def _variable(self, name: str, key: Number) -> Variable:
        search, scale = key.search, self._scale(key)
        assert search is not None
        least, most = search.least * scale, search.most * scale
        if name == "network_modulus" and (bulk := self._fixed.get("bulk_modulus")) is not None:
            least, most = max(least, _MODULUS_OVER_BULK[0] * bulk), min(most, _MODULUS_OVER_BULK[1] * bulk)
        return Variable(
            name,
            least,
            most,
            scale,
            linear=search.linear,
            hard_least=search.least == key.least,
            typical=search.typical and search.typical * scale,
        )

    def material(self, values: Values) -> Material:
        """The material with `values`, and whatever else was fixed."""
        return material_from({**self._fixed, **values})

    def law(self, values: Values) -> Law:
        """The same material as the kernels take it, without the cost of checking it again."""
        return self._laws(tuple(values.items()))

    def _law_of(self, values: tuple[tuple[str, float], ...]) -> Law:
        return law_of(material_from(self._fixed | dict(values), check=False))

    def residual(self, values: Values) -> Floats:
        """The weighted residuals of all the series, end to end."""
        return values["network_modulus"] * self._unit_model(self.law(values)) - self._measured

    def own_residuals(self) -> list[Callable[[Values], Floats]]:
        """For each specimen, the function that gives its part of the residuals."""

        def residual(model: Callable[[Law], Floats], rows: Ints, values: Values) -> Floats:
            stresses = values["network_modulus"] * model(self.law(values))
            return self._weights[rows] * stresses - self._measured[rows]

        return [
            partial(residual, model_of([one]), np.flatnonzero(self.specimens == index))
            for index, one in enumerate(self._measurements)
        ]

    def less(self, excess: Floats) -> Self:
        """The same tests, with `excess` taken from the weighted stresses that were measured."""
        other = copy.copy(self)
        other._measured = self._measured - excess
        stops = np.cumsum([len(series.weight) for series in self.series])
        stresses = np.split(other._measured / self._weights, stops[:-1])
        other.series = [replace(s, measured=x) for s, x in zip(self.series, stresses, strict=True)]
        other.problem = replace(self.problem, residual=other.residual)
        return other

    def stresses(self, values: Values, curve: Curve, rows: Rows) -> Floats:
        """The model beside some `rows` of `curve`, none of them averaged: a line for each measured stress."""
        if blend := blend_of(curve):
            return values["network_modulus"] * blend.model(rows.stretch)(self.law(values))[None]
        return np.array(model_stresses(self.material(values), rows, curve.mode))

    def _weighted_stresses(self, law: Law) -> Floats:
        return self._weights * self._model(law)

    @property
    def moduli(self) -> list[str]:
        """The unknowns that set the height of a curve."""
        return [name for name, key in self.unknowns.items() if "MPa" in key.unit]

    @property
    def points(self) -> int:
        """How many measurements away from rest there are, after averaging."""
        return sum(len(series.position) for series in self.series)

    @property
    def needed_points(self) -> int:
        return len(self.problem.variables) + _SPARE_POINTS

    def check_points(self) -> None:
        if self.points < self.needed_points:
            raise InputError(
                f"{self._names}: too few points. There are {self.points} away from rest, and "
                f"{len(self.problem.variables)} parameters need at least {self.needed_points}. "
                "Add rows, or hold a parameter with --fix NAME=VALUE."
            )

    @property
    def reach(self) -> float:
        """The largest λ̄² in the data."""
        return max(_chain_stretch_squared(one.rows.history) for one in self._measurements)

    def chain_grid(self) -> list[Values]:
        """The values of n and E_b from which a search may start."""
        reach = self.reach
        segments = self._options("segments", sorted({max(ratio * reach, 1.0) for ratio in _SEGMENT_RATIOS}))
        pairs = itertools.product(self._options("bond_stiffness", _STIFFNESSES), segments)
        return [{"segments": n, "bond_stiffness": stiffness} for stiffness, n in pairs]

    def starts(self) -> list[Values]:
        """The best few of the grid of chains. Stress is linear in the moduli."""
        measured, found = self._measured, []
        for chains in self.chain_grid():
            values = {**self.start, **chains}
            model = self.residual(values) + measured
            factor = 1.0 if "network_modulus" in self._fixed else abs(model @ measured) / (model @ model)
            values |= {name: factor * values[name] for name in self.moduli}
            found.append((float(np.sum((factor * model - measured) ** 2)), values))
        return best_of_each_stiffness(found)

    def _options(self, name: str, grid: Sequence[float]) -> Sequence[float]:
        return [self._fixed[name]] if name in self._fixed else grid


def best_of_each_stiffness(trials: Iterable[tuple[float, Values]]) -> list[Values]:
    """The few of `trials` with the least misfit, each with another E_b."""
    best: dict[float, Values] = {}
    for _, values in sorted(trials, key=lambda trial: trial[0]):
        best.setdefault(values["bond_stiffness"], values)
    return list(best.values())[:_STARTS]


def _chain_stretch_squared(history: History) -> float:
    """The largest λ̄² if the volume were constant. It only places the starts."""
    first = history.first
    second = np.where(history.second > 0, history.second, first**-0.5)
    return float((first**2 + second**2 + (first * second) ** -2).max() / 3)


def arruda_boyce(curves: Sequence[Curve]) -> Material:
    """The best fit with rigid bonds. It has no intervals, being only for comparison."""
    tests = SmoothTests(curves, {"bond_stiffness": RIGID})
    return tests.material(tests.problem.minima(tests.starts())[0].values)
