"""The least-squares problem that whole histories pose, for a material with a memory.

A search calls the model some ten thousand times, so it sees a cheap one: each history is averaged into cells,
the viscous branches come from a table, and that of the sacrificial chains is coarse. `anchored` then adds
what that model lacks against the full one.
"""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from chainmech.base.arrays import Bools, Floats
from chainmech.base.checks import settle
from chainmech.base.keys import Number
from chainmech.base.schema import unchecked, values_of
from chainmech.fit.inputs.legs import cell_means
from chainmech.fit.inputs.rows import Rows, goes_slack, may_go_slack, stresses_if_taut, unit_stresses
from chainmech.fit.smooth.measurements import Measurement, whole_histories
from chainmech.fit.smooth.memory.branches import (
    branch_count,
    is_time,
    modulus_of,
    number_in,
    tabulated,
    time_of,
)
from chainmech.fit.smooth.memory.window import Window
from chainmech.fit.smooth.problem import NETWORK, SmoothTests
from chainmech.fit.statistics.least_squares import Values, Variable
from chainmech.lab.curve import Curve
from chainmech.material.law import Law
from chainmech.material.material import BULK_RATIO, Material, law_of
from chainmech.material.parameters import material_from, term_parameters
from chainmech.material.terms.relaxation import Relaxation
from chainmech.material.terms.sacrificial import Sacrificial, TableSizes
from chainmech.material.terms.term import Term

_BEYOND_WINDOW = 100.0  # a time this far outside the tested ones acts as a viscosity, or as a spring
_TOLERANCE = 1e-7  # on the cost; a finer search would only follow the cheap model's own error
_SLACK_STRESS = 0.02  # of the peak: below it, a strip that may be slack says nothing about a linear fit
_LEAST_ROOM = 1.1  # neighbours whose times are closer than this ratio would leave a search no room
_SOFTENING_WIDTH = ("mullins.m", "mullins.beta")  # either may be 0, but a material cannot have both at 0
_LEAST_WIDTH = 1e-9  # which then stands for 0


class _RoughSacrificial(Sacrificial):
    """Its table has a tenth of the chains to solve, and is good to about 0.5 % of the peak."""

    table_sizes: ClassVar = TableSizes(largest_knots=28, share_knots=14, gauss_points=14)


class HistoryTests(SmoothTests):
    """Every row of each history. `window` is None unless there are viscous branches."""

    tells_specimens_apart = False  # replicates follow one history, so none goes farther than the others

    def __init__(
        self, curves: Sequence[Curve], fixed: Mapping[str, Any], terms: Sequence[type[Term]]
    ) -> None:
        """They have no unknowns until `seeking` names these."""
        self._curves = curves
        self._rows = [Rows.of(curve, whole_history=True) for curve in curves]
        super().__init__(curves, fixed, terms)

    def _begin(self, terms: Sequence[type[Term]]) -> None:
        self._bulk = self._fixed.get("bulk_modulus", BULK_RATIO * self._stress_scale)
        self._floor = self._floors([may_go_slack(rows) for rows in self._rows])
        self._lacking = np.zeros(len(self._measured))
        self.window = window = Window.of([r.history for r in self._rows]) if Relaxation in terms else None
        if window:
            self._times = window.shortest / _BEYOND_WINDOW, window.longest * _BEYOND_WINDOW
            times = [*self._times, *(x for name, x in self._fixed.items() if is_time(name))]
            self.branch = tabulated(self._weighted_stresses, min(times), max(times))

    def _measure(self, curves: Sequence[Curve]) -> list[Measurement]:
        return whole_histories(curves)

    def seeking(self, terms: Sequence[type[Term]], branches: int) -> Self:
        """The same tests, with the unknowns of these `terms` and this many `branches`."""
        names = [name for kind in terms if kind is not Relaxation for name in term_parameters(kind)]
        names += [name(number) for number in range(1, branches + 1) for name in (modulus_of, time_of)]
        other = copy.copy(self)
        other._seek([*NETWORK, *names])
        other.problem = replace(other.problem, least_tolerance=_TOLERANCE)
        return other

    def holding(self, fixed: Mapping[str, Any]) -> Self:
        """The same tests, whose fixed branches have other numbers. `seeking` must follow."""
        other = copy.copy(self)
        other._fixed = dict(fixed)
        return other

    def _variable(self, name: str, key: Number) -> Variable:
        return Variable(name, *self._times) if is_time(name) else super()._variable(name, key)

    def between_neighbours(self, values: Values) -> tuple[Variable, ...]:
        """The variables, with each time kept between those of the next branches, which are in order.

        A profile then cannot swap two branches. A first or last one stays as near the tests as they allow.
        """
        variables = {name: self._variable(name, key) for name, key in self.unknowns.items()}
        for name in filter(is_time, variables):
            assert self.window
            old, number = variables[name], number_in(name)
            least, most = (
                values.get(time_of(number - 1), old.least),
                values.get(time_of(number + 1), old.most),
            )
            typical = min(max(values[name], self.window.shortest), self.window.longest)
            if most > _LEAST_ROOM * least:
                is_outside = typical != values[name] and least < typical < most
                variables[name] = replace(
                    old, least=least, most=most, typical=typical if is_outside else None
                )
        return tuple(variables.values())

    def material(self, values: Values) -> Material:
        own: dict[str, Any] = {**values, "calibrated_rates": self.window and self.window.rates}
        if not any(own.get(name, 1.0) for name in _SOFTENING_WIDTH):
            own |= dict.fromkeys(self.unknowns.keys() & _SOFTENING_WIDTH, _LEAST_WIDTH)
        return material_from(dict(sorted((self._fixed | own).items())))  # the branches by their numbers

    def residual(self, values: Values) -> Floats:
        return np.maximum(self._if_taut(values), self._floor) + self._lacking - self._measured

    def _if_taut(self, values: Values) -> Floats:
        """The weighted stresses of the cheap model, if no strip went slack."""
        stress = values["network_modulus"] * self._unit_model(
            self.law({**values, "bulk_modulus": self._bulk})
        )
        for number in range(1, branch_count(values) + 1):
            stress += values[modulus_of(number)] * self.branch(values[time_of(number)])
        return stress

    def law(self, values: Values) -> Law:
        """The law in slow loading, which is all that the breaks and the long-term modulus depend on."""
        others = {name: x for name, x in values.items() if not number_in(name)}
        added = sum(x for name, x in values.items() if name.endswith(".modulus"))
        bulk = self._fixed.get("bulk_modulus", BULK_RATIO * (values["network_modulus"] + added))
        return super().law({"bulk_modulus": bulk, **others})

    def _law_of(self, values: tuple[tuple[str, float], ...]) -> Law:
        fixed = {name: x for name, x in self._fixed.items() if not number_in(name)}
        material = material_from(fixed | dict(values), check=False)
        terms = [
            unchecked(_RoughSacrificial, **values_of(term)) if isinstance(term, Sacrificial) else term
            for term in material.terms
        ]
        settle(material, terms=terms)
        return law_of(material)

    def _weighted_stresses(self, law: Law) -> Floats:
        if not (law.has_state or law.needs_time):
            return self._weights * self._model(law)
        each = [stress for one in self._measurements for stress in unit_stresses(law, one.rows)]
        return self._weights * np.concatenate(each)

    def _floors(self, slack: Sequence[bool]) -> Floats:
        """The least stress of each point, given which specimens go `slack`."""
        return np.concatenate(
            [np.full(len(s.weight), 0.0 if slack[s.specimen] else -np.inf) for s in self.series]
        )

    def anchored(self, values: Values) -> Self:
        """The same tests, whose residuals at `values` are those of the full model, averaged in cells."""
        material, other = self.material(values), copy.copy(self)
        slack, full = [], []
        for curve, rows, one in zip(self._curves, self._rows, self._measurements, strict=True):
            assert one.cells is not None
            stresses = stresses_if_taut(material, rows, curve.mode)
            slack.append(goes_slack(rows, stresses))
            full += [cell_means(one.cells, np.maximum(s, 0.0) if slack[-1] else s) for s in stresses]
        other._bulk, other._floor = material.bulk_modulus, self._floors(slack)
        other._lacking = self._weights * np.concatenate(full) - np.maximum(
            other._if_taut(values), other._floor
        )
        other.problem = replace(self.problem, residual=other.residual)
        return other

    def linearised(self, values: Values, moduli: Sequence[str]) -> tuple[Floats, Floats, Bools]:
        """The stress of a unit of each of `moduli`, what these must add up to, and the points that count."""
        stress, steps = self._if_taut(values), [values[name] or self._stress_scale for name in moduli]
        slopes = [
            (self._if_taut({**values, name: values[name] + step}) - stress) / step
            for name, step in zip(moduli, steps, strict=True)
        ]
        columns = np.reshape(slopes, (len(moduli), len(stress))).T
        wanted = self._measured - self._lacking - stress + columns @ [values[name] for name in moduli]
        peaks = np.concatenate([np.sqrt(series.weight) for series in self.series])
        return columns, wanted, self._measured > self._floor + _SLACK_STRESS * peaks
