"""Newton's method on the total potential energy, at fixed damage."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Bools, Floats
from chainmech.fem.contribution import DEFINITE_TANGENT, TANGENT, Contribution, NoEquilibriumError, Share
from chainmech.fem.sparse.krylov import Operator, solve_with_remainder
from chainmech.fem.sparse.matrices import LinearSolver, Matrix, inner

ITERATIONS = 40  # a step that needs more is better made shorter

# An indefinite tangent is blended with a share of its absolute value.
_FIRST_BLEND = 0.6  # from a share of one half, each element is semidefinite
_BLEND_FACTOR = 3  # by which the share rises after a failure, and falls after a success
_LEAST_BLEND = 0.02  # below this share, the exact tangent is tried again

_ENERGY_ROUNDING = 1e-13  # of the energy: a smaller rise is rounding, and does not refuse a step
_LEAST_DECREMENT = 1e-3  # of that rounding: no tolerance is tighter
_CONTRACTION = 0.02  # a factor is kept while each iteration leaves less than this of the decrement

# The line search cuts a step to the minimum of a parabola.
_SUFFICIENT_DECREASE = 1e-4  # Armijo's share of the predicted fall of the energy, which a step must reach
_DEEPEST_CUT = 0.2  # a parabola through a very high energy would cut far too much
_LIGHTEST_CUT = 0.6  # each cut must make progress
_INVERTED_CUT = 0.4  # where a cell has turned inside out, and there is no parabola
_SHORTEST_STEP = 1e-8  # of Newton's step; with a shorter one the search has failed

# Held nodes are moved to their targets in parts, if the whole move would turn a cell inside out.
_CLOSE_TO_TARGET = 1e-9  # of the largest displacement: nodes this close are simply put there
_MOST_MOVES = 12  # with more parts, a shorter step in time is cheaper
_MOST_HALVINGS = 8  # of each part


class Task(NamedTuple):
    """Minimise the energy of the `contributions`, with the held unknowns at their `targets`.

    It is done when Newton's decrement, which is twice the energy still to be gained, is below `tolerance`.
    With a `grip`, the held unknowns may also move together along that field.
    """

    contributions: Sequence[Contribution]
    targets: Floats
    tolerance: float
    grip: Floats | None = None
    iterations: int = ITERATIONS


class Iterate(NamedTuple):
    """`shares` are the contributions' at `u`, and `near` the shares from which those were started."""

    u: Floats
    shares: list[Share]
    near: Sequence[Share | None]
    potential: float
    residual: Floats


class Equilibrium:
    """Solves tasks on one mesh. `iterations` is the number that the last one took.

    Up to `patience` steps in a row may raise the energy, before it goes back and searches along a line.
    """

    def __init__(self, solver: LinearSolver, held: Bools, patience: int = 0) -> None:
        self._solver, self._held, self._patience = solver, held, patience
        self._grip_mode: tuple[Floats, float] | None = None
        self._blend = 0.0
        self.iterations = 0

    def solve(self, task: Task, guesses: list[Floats]) -> Iterate:
        """The minimum, from the first of the `guesses` that turns no cell inside out."""
        self.iterations, self._blend = 0, 0.0
        for guess in guesses:
            if not self._gap(task, guess).any():
                guess = np.where(self._held, task.targets, guess)
            if math.isfinite((point := self._evaluate(task, guess, None)).potential):
                return self._minimise(task, self._reach_targets(task, point))
        raise NoEquilibriumError("an element is turned inside out")

    def _refactor(self, task: Task, point: Iterate) -> None:
        """Factor the tangent at `point`, which was the last to be evaluated.

        If it is indefinite, it is blended with its absolute value. That alone would be far too stiff, so the
        least share that serves is sought.
        """
        self._blend = blend = self._next_blend
        while not self._factor(task, _matrices(point.shares)):
            if blend == DEFINITE_TANGENT:
                raise NoEquilibriumError("the stiffness matrix is singular")
            self._blend = blend = min(_BLEND_FACTOR * blend, DEFINITE_TANGENT) or _FIRST_BLEND
            for part, share, near in zip(task.contributions, point.shares, point.near, strict=True):
                if share.matrix is not None and (blended := part.at(point.u, blend, near).matrix):
                    share.matrix.values[:] = blended.values

    @property
    def _next_blend(self) -> float:
        """That which the next factor tries first. Each evaluation gives its matrices so."""
        return self._blend / _BLEND_FACTOR if self._blend > _LEAST_BLEND else TANGENT

    def _factor(self, task: Task, matrices: list[Matrix]) -> bool:
        """Whether the tangent is positive definite, also along the motion of a free grip."""
        if not self._solver.factor(matrices):
            return False
        if task.grip is None:
            return True
        coupling = _product(matrices, task.grip)
        mode = task.grip - self._solver.solve(coupling)  # how the body follows its grip
        stiffness = inner(mode, coupling)
        self._grip_mode = mode, stiffness
        return stiffness > 0

    def _newton_step(self, task: Task, point: Iterate) -> tuple[Floats, float]:
        """The step by the present factor, and its decrement."""
        solve, remainders = partial(self._solve, task), [x.remainder for x in point.shares if x.remainder]
        if remainders:
            step = -solve_with_remainder(solve, partial(_sum, remainders), point.residual)
        else:
            step = -solve(point.residual)
        return step, -inner(step, point.residual)

    def _solve(self, task: Task, forces: Floats) -> Floats:
        response = self._solver.solve(forces)
        if task.grip is not None and self._grip_mode:
            mode, stiffness = self._grip_mode
            response += mode * (inner(mode, forces) / stiffness)
        return response

    def _gap(self, task: Task, u: Floats) -> Floats:
        """How far the held nodes are from their targets; zero if all are close."""
        gap = (task.targets - u) * self._held
        return gap * (abs(gap).max() > _CLOSE_TO_TARGET * max(abs(task.targets).max(), abs(u).max()))

    def _reach_targets(self, task: Task, point: Iterate) -> Iterate:
        """Move the held nodes to their targets, and the rest with them as the tangent predicts."""
        for _ in range(_MOST_MOVES):
            if not (gap := self._gap(task, point.u)).any():
                return point
            self._refactor(task, point)
            step = gap - self._solver.solve(point.residual + _product(_matrices(point.shares), gap))
            for _ in range(_MOST_HALVINGS):
                if math.isfinite((trial := self._evaluate(task, point.u + step, point)).potential):
                    break
                step = step / 2
            else:
                break
            point = trial
        raise NoEquilibriumError("moving the boundary turns an element inside out")

    def _minimise(self, task: Task, point: Iterate) -> Iterate:
        best, uphill_steps, patience, last_decrement = point, 0, self._patience, math.inf
        rounding = _ENERGY_ROUNDING * sum(abs(share.energy or 0.0) for share in point.shares)
        for self.iterations in range(task.iterations):
            has_factor = self.iterations > 0
            if has_factor:
                step, decrement = self._newton_step(task, point)
            if not has_factor or decrement > max(task.tolerance, _CONTRACTION * last_decrement):
                self._refactor(task, point)
                step, decrement = self._newton_step(task, point)
            if decrement <= max(task.tolerance, _LEAST_DECREMENT * rounding):
                return _with_corrected_forces(point, step)
            last_decrement, trial = decrement, self._evaluate(task, point.u + step, point)
            needed = 0.0 if uphill_steps else _SUFFICIENT_DECREASE * decrement
            if trial.potential <= best.potential - needed + rounding:
                best, point, uphill_steps = trial, trial, 0
            elif uphill_steps < patience and math.isfinite(trial.potential):
                point, uphill_steps = trial, uphill_steps + 1
            elif uphill_steps:  # going uphill did not pay: go back to the best, and try it no more
                point = self._evaluate(task, best.u, best)
                uphill_steps, patience, last_decrement = 0, 0, 0.0
            else:
                best = point = self._search_line(task, point, step, decrement, trial.potential, rounding)
                last_decrement = 0.0
        raise NoEquilibriumError(f"Newton's method did not converge in {task.iterations} iterations")

    def _search_line(
        self, task: Task, point: Iterate, step: Floats, decrement: float, reached: float, rounding: float
    ) -> Iterate:
        """The first shorter step that lowers the energy enough. The whole step `reached` that energy."""
        length = 1.0
        while length > _SHORTEST_STEP:
            excess = reached - point.potential + length * decrement
            cut = 0.5 * length * decrement / excess if math.isfinite(excess) else _INVERTED_CUT
            length *= min(max(cut, _DEEPEST_CUT), _LIGHTEST_CUT)
            trial = self._evaluate(task, point.u + length * step, point)
            reached = trial.potential
            if reached <= point.potential - _SUFFICIENT_DECREASE * length * decrement + rounding:
                return trial
        raise NoEquilibriumError("no step lowers the energy")

    def _evaluate(self, task: Task, u: Floats, before: Iterate | None) -> Iterate:
        near = before.shares if before else [None] * len(task.contributions)
        shares, potential = [], 0.0
        for part, earlier in zip(task.contributions, near, strict=True):
            share = part.at(u, self._next_blend, earlier)
            if (energy := share.energy) is None:
                energy = _work_so_far(share, earlier)
                share = share._replace(energy=energy)
            shares.append(share)
            potential += energy
        return Iterate(
            u, shares, near, potential, sum((share.forces for share in shares[1:]), shares[0].forces)
        )


def _work_so_far(share: Share, earlier: Share | None) -> float:
    """For forces without a potential: the work against them along the iterates, by the trapezoidal rule."""
    if earlier is None:
        return 0.0
    return (earlier.energy or 0.0) + 0.5 * inner(share.forces + earlier.forces, share.u - earlier.u)


def _matrices(shares: Sequence[Share]) -> list[Matrix]:
    return [share.matrix for share in shares if share.matrix is not None]


def _product(matrices: Sequence[Matrix], v: Floats) -> Floats:
    return _sum([matrix.times for matrix in matrices], v)


def _sum(operators: Sequence[Operator], v: Floats) -> Floats:
    return sum((operator(v) for operator in operators[1:]), operators[0](v))


def _with_corrected_forces(point: Iterate, step: Floats) -> Iterate:
    """Correct the forces, and so the reactions, with the last Newton increment."""

    def corrected(share: Share) -> Share:
        forces = share.forces if share.matrix is None else share.forces + share.matrix.times(step)
        return share._replace(forces=forces + share.remainder(step) if share.remainder else forces)

    return point._replace(shares=[corrected(share) for share in point.shares])
