"""Simulate the specimens, fit their equivalent curves, and repeat until the material stays the same."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import ComputationError
from chainmech.base.progress import Progress
from chainmech.fem.shapes.shape import Shape
from chainmech.fit.inputs.blend import Blend
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.inputs.rows import Rows, model_stresses
from chainmech.fit.shapes.equivalent import Equivalent, blend_from, equivalent, fitted_rows, paths_of
from chainmech.fit.shapes.points import Point
from chainmech.fit.shapes.runs import Path, Trace, trace
from chainmech.fit.shapes.shoulders import usual_rise
from chainmech.fit.statistics.least_squares import Values
from chainmech.fit.statistics.observations import rms
from chainmech.lab.curve import Curve
from chainmech.material.material import Material

# Chains that never stiffen. The strains of such a specimen do not depend on its modulus.
_GAUSSIAN = Material(network_modulus=1.0, segments=1e4, bond_stiffness=1e5)
SETTLED = 2e-4  # of the peak stress: a round that changes the material's curves less ends the search
_MOST_ROUNDS = 15
_WORSE = 1.05  # a step that multiplies the error by more went too far; less comes from the rows' new weights
_MOST_HALVINGS = 3
_REMEMBERED_ROUNDS = 3  # from which the next step of a material with a memory is extrapolated
_LONGEST_LEAP = 1.0  # of that extrapolation, in a logarithm

_ACCURACIES = ("fine", "normal", "draft")


class Round(NamedTuple):
    """The recipe's `curves` as runs with `material` correct them, and what is `found` of each specimen."""

    material: Material
    curves: tuple[Curve, ...]
    found: dict[Curve, Equivalent]
    rises: dict[Shape, float]  # by which each dumbbell's break is taken to exceed the strength

    def whole(self) -> "Round":
        """The same round, unless a run does not cover its curve. Only a search can do with a part."""
        for curve, own in self.found.items():
            if own.reached is not None:
                raise ComputationError(
                    f"{curve.name}: its specimen can be simulated only to a stretch of {own.reached:.3g}, "
                    "where it folds or buckles. Use less of the curve, with up_to."
                )
        return self


class Specimens:
    """Those of a recipe, and the count of their `runs`."""

    def __init__(self, recipe: Recipe, progress: Progress | None) -> None:
        self.recipe, self._progress = recipe, progress
        self._paths = paths_of(recipe.curves, recipe.has_memory)
        self.runs = 0
        self.rises: dict[Shape, float] = {}  # those that runs to rupture have given

    def simulated(self, material: Material, coarser: bool = False) -> Round:
        """Each distinct specimen is run once, on a `coarser` mesh if that is asked for."""
        has_memory, found = self.recipe.has_memory, {}
        traces: dict[Path, Trace] = {}
        blends: dict[tuple[Path, ...], Blend] = {}
        rises: dict[Shape, float] = {}
        for curve, paths in zip(self.recipe.curves, self._paths, strict=True):
            traces |= {path: self._run(material, path, coarser) for path in paths if path not in traces}
            if own := [traces[path] for path in paths]:
                if not has_memory and paths not in blends:
                    shape = paths[0].shape
                    if shape.shape == "dumbbell":
                        rises[shape] = self.rises.get(shape) or usual_rise(own[-1])
                    blends[paths] = blend_from(shape, own, material, rises.get(shape))
                found[curve] = equivalent(curve, own, material, blends.get(paths), has_memory)
        return Round(
            material, tuple(found[c].curve if c in found else c for c in self.recipe.curves), found, rises
        )

    def _run(self, material: Material, path: Path, coarser: bool) -> Trace:
        if self._progress:
            self._progress(None, f"simulating the {path.shape.shape}; {self.runs} runs so far")
        self.runs += 1
        # A bulge has several quadratic elements through its wall even at "normal", and a history many steps.
        is_costly = path.shape.shape == "bulge" or bool(path.turns)
        return trace(material, path, _ACCURACIES[is_costly + coarser])

    def errors(self, state: Round) -> dict[Curve, float]:
        """Each curve's RMS miss over its peak, as it was recorded."""
        has_memory, errors = self.recipe.has_memory, {}
        for curve in self.recipe.curves:
            rows = Rows.of(curve, has_memory)
            own = state.found.get(curve)
            model = [own.simulated] if own else model_stresses(state.material, rows, curve.mode)
            errors[curve] = rms(np.array(model) - np.array(rows.stresses)) / rows.peak
        return errors

    def change(self, state: Round, other: Round) -> dict[Curve, float]:
        """The greatest difference between the simulated loads of each specimen, over its peak."""
        return {
            curve: float(
                np.abs(own.simulated - other.found[curve].simulated).max()
                / np.abs(curve.stress[fitted_rows(curve, self.recipe.has_memory)]).max()
            )
            for curve, own in state.found.items()
        }

    def gap(self, state: Round, material: Material) -> float:
        """How far the homogeneous curves of `material` lie from the round's own, over their peaks."""
        gaps = []
        for own in state.found.values():
            rows = Rows.of(own.curve, self.recipe.has_memory)
            (old,), (new,) = (model_stresses(m, rows, own.curve.mode) for m in (state.material, material))
            gaps.append(rms(new - old) / rows.peak)
        return max(gaps)


def settled(specimens: Specimens) -> Round:
    """The round of the material that fits best."""
    recipe = specimens.recipe
    point = Point.searched(replace(recipe, curves=specimens.simulated(_GAUSSIAN, coarser=True).curves))
    state = specimens.simulated(point.material)
    steps: list[tuple[Floats, Floats]] = []
    for _ in range(_MOST_ROUNDS):
        if recipe.has_memory:
            target = _extrapolated(point, point.refitted(state.curves), steps)
        else:  # a rough start may lie in another valley, so each round also searches afresh
            fits = point.refitted(state.curves), Point.searched(replace(recipe, curves=state.curves))
            target = fits[fits[1].cost < fits[0].cost / _WORSE]
        if specimens.gap(state, target.material) < SETTLED:
            break
        if (moved := _towards(specimens, point, state, target)) is None:
            break
        point, state = moved
    return state


def _towards(specimens: Specimens, point: Point, state: Round, target: Point) -> tuple[Point, Round] | None:
    """The `target`, or a point on the way to it at which the simulations are no worse than at `point`."""
    allowed = _WORSE * rms(list(specimens.errors(state).values())) + SETTLED
    step = _coordinates(target, target.values) - _coordinates(target, point.values)
    for halvings in range(_MOST_HALVINGS + 1):
        trial = target._replace(values=target.tests.problem.moved(point.values, step / 2**halvings))
        new = specimens.simulated(trial.material)
        if rms(list(specimens.errors(new).values())) < allowed:
            return trial, new
    return None


def _coordinates(point: Point, values: Values) -> Floats:
    return np.array([v.coordinate(values[v.name]) for v in point.tests.problem.variables])


def _extrapolated(point: Point, refitted: Point, steps: list[tuple[Floats, Floats]]) -> Point:
    """Where the last rounds are heading, by Anderson's method. This round is added to `steps`.

    A history has no blend, so each round of a dumbbell takes only a part of the way that is left.
    """
    end = _coordinates(refitted, refitted.values)
    steps.append((end, end - _coordinates(refitted, point.values)))
    ends, moves = (np.diff(column, axis=0).T for column in zip(*steps[-_REMEMBERED_ROUNDS:], strict=True))
    if not moves.size:
        return refitted
    problem = refitted.tests.problem
    slopes = problem.slopes(problem.residual, refitted.values)  # a move counts by its effect on the stresses
    leap = -ends @ np.linalg.lstsq(slopes @ moves, slopes @ steps[-1][1], rcond=None)[0]
    leap *= min(1.0, _LONGEST_LEAP / (np.abs(leap).max() or math.inf))
    return refitted._replace(values=problem.moved(refitted.values, leap))
