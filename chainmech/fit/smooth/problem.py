"""Smooth specimens: the least-squares problem that their stress-stretch curves pose."""

import itertools
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.chain.chain import RIGID
from chainmech.chain.history import LARGEST_STRETCH
from chainmech.fit.inputs.rows import Rows, unit_stresses
from chainmech.fit.statistics.least_squares import Problem, Values, Variable
from chainmech.fit.statistics.observations import Series, condense
from chainmech.lab.curve import Curve
from chainmech.material import homogeneous
from chainmech.material.energy import Constants
from chainmech.material.material import BULK_RATIO, Material, constants

_STARTS = 3
_STIFFNESSES = (1.0, 5.0, 25.0, 150.0, 1e3, 1e5)
_SLACKS = (
    0.03,
    0.1,
    0.2,
    0.35,
    0.5,
    0.65,
    0.8,
    0.92,
    1.05,
    1.2,
    1.5,
    2.2,
    4.0,
    20.0,
)  # n over the largest λ̄²


def _condensed(curve: Curve) -> tuple[Rows, Floats]:
    """The curve's cells, and the rows in each. Those at rest are left out, since every material fits them."""
    rows = Rows.of(curve)
    if not rows.peak > 0:
        raise InputError(
            f"{curve.name}: no row that can be fitted has a stress. Check it with 'chainmech read'."
        )
    if not 1 / LARGEST_STRETCH < rows.stretch.min() <= rows.stretch.max() < LARGEST_STRETCH:
        raise InputError(
            f"{curve.name}: its stretch runs from {rows.stretch.min():g} to {rows.stretch.max():g}, "
            "which no elastomer reaches. Check --x-kind, --x-unit and --gauge-length."
        )
    imposed = [rows.stretch, rows.second][: len(rows.stresses)]
    cells = condense(imposed, rows.stresses)
    strained = np.any([np.abs(column - 1) > 1e-9 for column in cells.imposed], axis=0)
    if not strained.any():
        raise InputError(f"{curve.name}: its stretch never leaves 1. Name the right column with --x.")
    stretch = cells.imposed[0][strained]
    second = (
        cells.imposed[1][strained] if len(imposed) == 2 else homogeneous.second_stretch(curve.mode, stretch)
    )
    return Rows(stretch, second, [stress[strained] for stress in cells.measured]), cells.rows[strained]


class SmoothTests:
    """The sum of squared residuals is the squared error: each curve's RMS over its peak, RMS over curves.

    Values are a material's keys. Those in `fixed` are held, and the unknowns are the rest of NkT, n, E_b/kT
    and, with `entanglement`, G_e.
    """

    def __init__(self, curves: Sequence[Curve], fixed: Mapping[str, Any], entanglement: bool) -> None:
        self._fixed, self._entanglement = dict(fixed), entanglement
        self.series: list[Series] = []
        self._cells = []
        for specimen, curve in enumerate(curves):
            cells, counts = _condensed(curve)
            self._cells.append(cells)
            test = curve.mode + (" compression" if cells.stretch.max() < 1 else "")
            weight = counts / (np.count_nonzero(curve.used) * len(cells.stresses) * len(curves))
            peak = Rows.of(curve).peak
            self.series += [
                Series(cells.stretch, stress, peak, weight, counts, f"{test} {column}", test, specimen)
                for column, stress in enumerate(cells.stresses)
            ]
        self._stress_scale = max(series.scale for series in self.series)
        neutral: dict[str, Any] = {
            "network_modulus": self._stress_scale,
            "segments": 1.0,
            "bond_stiffness": 1.0,
        }
        self._template = Material(**(neutral | self._fixed))
        self._constants = constants(self._template)
        self._weights = np.concatenate([np.sqrt(s.weight) / s.scale for s in self.series])
        self._measured = self._weights * np.concatenate([s.measured for s in self.series])
        self._unit_model = lru_cache(4)(self._weighted_stresses)  # a step in NkT alone needs no new solve
        self.problem = Problem(self._variables(), self.residual)

    def _variables(self) -> tuple[Variable, ...]:
        scale = self._stress_scale
        least, most = 1e-8 * scale, 1e6 * scale
        if (bulk := self._fixed.get("bulk_modulus")) is not None:
            least, most = max(least, 1e-12 * bulk), min(most, 1e2 * bulk)
        variables = [
            Variable("network_modulus", least, most, scale),
            Variable("segments", 1.0, 1e6, hard_least=True, typical=100.0),
            Variable("bond_stiffness", 0.01, 1e8, typical=1000.0),
        ]
        if self._entanglement:
            variables.append(Variable("entanglement_modulus", 0.0, 1e3 * scale, scale, True, hard_least=True))
        return tuple(variable for variable in variables if variable.name not in self._fixed)

    def material(self, values: Values) -> Material:
        """The material with `values`, and whatever else was fixed."""
        return Material(**{**self._fixed, **values})

    def constants(self, values: Values) -> Constants:
        """The same material as the kernels take it, without the cost of checking it again."""
        modulus = values["network_modulus"]
        return self._constants._replace(
            segments=float(values["segments"]),
            bond_stiffness=float(values["bond_stiffness"]),
            bulk_modulus=self._fixed["bulk_modulus"] / modulus
            if "bulk_modulus" in self._fixed
            else BULK_RATIO,
            entanglement_modulus=values["entanglement_modulus"] / modulus,
        )

    def residual(self, values: Values) -> Floats:
        """The weighted residuals of all the series, end to end."""
        return values["network_modulus"] * self._unit_model(self.constants(values)) - self._measured

    def _weighted_stresses(self, c: Constants) -> Floats:
        return self._weights * np.concatenate([s for cells in self._cells for s in unit_stresses(c, cells)])

    @property
    def points(self) -> int:
        """How many measurements away from rest there are, after averaging."""
        return sum(len(series.position) for series in self.series)

    def starts(self) -> list[Values]:
        """The best few of a grid over n and E_b, each with another E_b. The stress is linear in NkT."""
        reach = max(_chain_stretch_squared(cells) for cells in self._cells)
        segments = self._options("segments", sorted({max(slack * reach, 1.0) for slack in _SLACKS}))
        measured, found = self._measured, []
        for stiffness, n in itertools.product(self._options("bond_stiffness", _STIFFNESSES), segments):
            values = {"network_modulus": self._template.network_modulus, "segments": n}
            values |= {
                "bond_stiffness": stiffness,
                "entanglement_modulus": self._template.entanglement_modulus,
            }
            model = self.residual(values) + measured
            factor = 1.0 if "network_modulus" in self._fixed else abs(model @ measured) / (model @ model)
            values["network_modulus"] *= factor
            found.append((float(np.sum((factor * model - measured) ** 2)), stiffness, values))
        best: dict[float, Values] = {}
        for _, stiffness, values in sorted(found, key=lambda entry: entry[0]):
            best.setdefault(stiffness, values)
        return list(best.values())[:_STARTS]

    def _options(self, name: str, grid: Sequence[float]) -> Sequence[float]:
        return [self._fixed[name]] if name in self._fixed else grid


def _chain_stretch_squared(rows: Rows) -> float:
    """The largest λ̄² if the volume were constant. It only places the starts."""
    second = np.where(rows.second > 0, rows.second, rows.stretch**-0.5)
    return float((rows.stretch**2 + second**2 + (rows.stretch * second) ** -2).max() / 3)


def check_direction(curve: Curve) -> None:
    """Refuse a curve whose stress opposes its stretch, which no material can fit."""
    rows = Rows.of(curve)
    if curve.mode != "biaxial" and (rows.stretch - 1) @ rows.stresses[0] < 0:
        raise InputError(
            f"{curve.name}: its stress and its strain have opposite signs, and tension must be positive. "
            "If the column is a strain rather than a stretch, add --x-kind strain."
        )


def best_material(
    curves: Sequence[Curve], fixed: Mapping[str, Any], entanglement: bool
) -> tuple[Material, float]:
    """The best material and its error, with no intervals: for comparisons."""
    tests = SmoothTests(curves, fixed, entanglement)
    best = tests.problem.minima(tests.starts())[0]
    return tests.material(best.values), best.cost**0.5


def arruda_boyce(curves: Sequence[Curve]) -> Material:
    """The best fit with rigid bonds."""
    return best_material(curves, {"bond_stiffness": RIGID}, False)[0]
