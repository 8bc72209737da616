"""Inertia, by the second-order backward difference formula with variable steps.

Newmark's family carries accelerations over, and so gains energy when the flanks of a crack strike each other.
This formula damps whatever a step cannot resolve, and the error control keeps that small.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fem.contribution import Share
from chainmech.fem.solver.stage import Stage, State
from chainmech.fem.sparse.matrices import Diagonal, inner

_ERROR_CONSTANT = 0.4  # the formula's local error, over its difference from a Taylor prediction
# A start from rest has no displacement to compare an error with. This share of the motion to come stands in.
_MOTION_TO_COME = 0.02


class Inertia(NamedTuple):
    """The inertial forces at the end of a step, as a `Contribution`: springs that pull towards `anchors`."""

    stiffness: Floats  # of each unknown; zero where it is held, since those masses belong to the grips
    anchors: Floats

    @classmethod
    def of_step(cls, stage: Stage, state: State, duration: float) -> "Inertia":
        past = duration / (duration + state.last_step)
        lead = duration / (1 + past)
        anchors = state.u + lead * (past * state.trend + state.velocity + lead * past * state.acceleration)
        return cls(np.where(stage.conditions.held, 0.0, stage.mass / lead**2), anchors)

    def at(self, u: Floats, wanted: float, near: Share | None) -> Share:
        lag = u - self.anchors
        pull = self.stiffness * lag
        return Share(u, 0.5 * inner(pull, lag), pull, Diagonal(self.stiffness))


class Motion(NamedTuple):
    """The velocity at the end of a step, the mean acceleration in it, and its error over the displacement."""

    velocity: Floats
    acceleration: Floats
    error: float


def set_in_motion(stage: Stage, state: State) -> State:
    """`state` with the initial velocity, and the acceleration that the first loads give."""
    conditions, problem, points = stage.conditions, stage.problem, stage.space.points
    given, velocity = problem.loading.initial_velocity, np.zeros(points.shape)
    if isinstance(given, Mapping):
        velocity += conditions.setting.vector(given)
    elif given and problem.timeline.drive and (axis := conditions.grip_axis) is not None:
        held = conditions.held[:, axis]
        even_stretching = np.polyfit(points[held, axis], conditions.grip[held, axis], 1)
        velocity[:, axis] = (
            np.polyval(even_stretching, points[:, axis]) * problem.length * problem.timeline.drive.rate(0.0)
        )
    loads = stage.applied(state)
    acceleration = np.where(conditions.held, 0.0, loads / stage.mass)
    trend = velocity if isinstance(given, str) else np.where(conditions.held, 0.0, velocity)
    return replace(state, velocity=velocity, trend=trend, acceleration=acceleration, external=loads)


def motion(stage: Stage, state: State, u: Floats, duration: float) -> Motion:
    """The motion in a step from `state` to `u`."""
    held, mass, timeline = stage.conditions.held, stage.mass, stage.problem.timeline
    past, trend = duration / (duration + state.last_step), (u - state.u) / duration
    velocity = np.where(held, trend, (1 + past) * trend - past * state.trend)
    acceleration = np.where(held, 0.0, (velocity - state.velocity) / duration)
    unforeseen = trend - state.velocity - 0.5 * duration * state.acceleration
    error = np.where(held, 0.0, _ERROR_CONSTANT * duration * unforeseen)
    to_come = _MOTION_TO_COME * min(timeline.end, 1 / timeline.rate) * abs(trend).max()
    size = max(inner(mass * u, u), to_come**2 * mass.sum(), np.finfo(float).tiny)
    return Motion(velocity, acceleration, (inner(mass * error, error) / size) ** 0.5)
