"""The mechanical half of a step: the deformation at a given time and damage."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fem.contribution import Contribution
from chainmech.fem.elements.body import Deformation, Evaluation
from chainmech.fem.loads.dead import DeadForces
from chainmech.fem.solver.equilibrium import ITERATIONS, Task
from chainmech.fem.solver.inertia import Inertia, Motion, motion
from chainmech.fem.solver.stage import Stage, State
from chainmech.fem.sparse.matrices import inner

# Newton's tolerance is an energy. In a body that cannot break, it is this share of what that stores.
_ELASTIC_TOLERANCE = 1e-10
_LOOSER_WITH_DAMAGE = 1e4  # the factor on that in one that can, since a step's own error is then larger
_TIP_TOLERANCE = 0.1  # but it stays below this share of what a step's damage is worth in a cell at the tip
_FIRST_STRAIN = 1e-4  # less than any first step has
_FREE_TOLERANCE = 0.03  # while a crack runs freely, it is this share of what a step dissipates


class Pace(NamedTuple):
    """How boldly to take a step."""

    rise: float  # of the damage, to aim for
    # If a crack runs so fast that the load stands still, its timing matters to no result. Then these are the
    # last step's, and otherwise 0.
    overstress: float = 0.0
    dissipated: float = 0.0

    @property
    def is_free(self) -> bool:
        return self.overstress > 0


def deform(
    stage: Stage, state: State, damage: Floats, time: float, duration: float, pace: Pace, iterations: int
) -> tuple[State, float]:
    """The state at `time`, `duration` later, with the given damage, and the error of integrating inertia.

    More `iterations` than usual mark a second try.
    """
    problem = stage.problem
    g = state.g if damage is state.damage else stage.degradation(damage)
    task = _task(stage, state, g, time, pace)._replace(iterations=iterations)
    # The last step's trend is the best guess, unless it has just led astray. Nor does it serve a free crack,
    # whose flanks spring back within one step.
    move = duration * state.trend * (stage.conditions.held if pace.is_free else 1.0)
    guesses = [state.u + move, state.u] if iterations == ITERATIONS else [state.u]
    u, body = _solve(stage, task, guesses)
    moved = Motion(state.velocity, state.acceleration, 0.0)
    if problem.loading.inertia:
        moved = motion(stage, state, u, duration)
    new = State(
        time=time,
        last_step=duration,
        u=u,
        trend=(u - state.u) / duration,
        velocity=moved.velocity,
        acceleration=moved.acceleration,
        external=stage.external(time, u, body.forces),
        damage=damage,
        g=g,
        history=state.history,
        driving_trend=(body.local.driving - state.local.driving) / (problem.threshold * duration),
        earlier_driving_trend=state.driving_trend,
        rest_energy=stage.body.rest_energies(g, state.rest_energy, g != state.g),
        memory=body.memory,
        local=body.local,
    )
    return replace(new, history=np.maximum(state.history, stage.driving(new))), moved.error


def settle(stage: Stage, state: State, pace: Pace) -> State:
    """`state` in equilibrium on a new mesh, at the same time and with the same damage and memory."""
    if stage.problem.loading.inertia:
        return state
    u, body = _solve(stage, _task(stage, state, state.g, state.time, pace), [state.u])
    return replace(state, u=u, local=body.local, external=stage.external(state.time, u, body.forces))


def _solve(stage: Stage, task: Task, guesses: list[Floats]) -> tuple[Floats, Evaluation]:
    """The displacement, and the body there, which is the task's first contribution."""
    point = stage.equilibrium.solve(task, guesses)
    body = point.shares[0]
    return point.u, body.fields._replace(forces=body.forces)


def _task(stage: Stage, state: State, g: Floats, time: float, pace: Pace) -> Task:
    """The equations of the step from `state` to `time`."""
    problem, conditions, drive = stage.problem, stage.conditions, stage.problem.timeline.drive
    duration, travel, free_grip = time - state.time, 0.0, None
    parts: list[Contribution] = [Deformation(stage.body, g, state.local, state.memory, duration)]
    parts += [load.at_time(time) for load in conditions.loads]
    if problem.loading.inertia:
        parts.append(Inertia.of_step(stage, state, duration))
    if drive and problem.loading.by_force:
        free_grip = conditions.grip
        unit_force = free_grip / inner(free_grip, free_grip)
        parts.append(DeadForces(unit_force * (drive(time) / problem.scale)))
        travel = inner(unit_force, state.u + duration * state.trend)  # only a guess
    elif drive:
        travel = (drive(time) - 1) * problem.length
    return Task(parts, conditions.displacements(time, travel), _tolerance(stage, state, pace), free_grip)


def _tolerance(stage: Stage, state: State, pace: Pace) -> float:
    # From rest, the energy of a strain too small to matter stands in for the stored one.
    stored = abs(stage.stored_energy(state)) or _FIRST_STRAIN**2 * stage.space.volumes.sum()
    tolerance = _ELASTIC_TOLERANCE * stored
    if not stage.problem.breaks:
        return tolerance
    at_tip = _TIP_TOLERANCE * pace.rise**2 * stage.problem.breaking_energy * stage.tip_volume
    return max(min(_LOOSER_WITH_DAMAGE * tolerance, at_tip), _FREE_TOLERANCE * pace.dissipated)
