"""The stepping loop, the same for all kinematics."""

from dataclasses import dataclass, field

import numpy as np

from chainmech.base.errors import ComputationError
from chainmech.fem.adapt.adaptive_mesh import Follower
from chainmech.fem.adapt.remeshing import remesh
from chainmech.fem.case.settings import LARGEST_STRETCH
from chainmech.fem.milestones import Milestones
from chainmech.fem.solver.inertia import set_in_motion
from chainmech.fem.solver.problem import Problem
from chainmech.fem.solver.stage import Stage, State
from chainmech.fem.solver.stepping import take_step

COLUMNS = (
    "stretch",
    "stress",
    "displacement",
    "force",
    "work",
    "stored_energy",
    "dissipated_energy",
    "kinetic_energy",
    "time",
    "damage",
)
MOST_STEPS = 1_000_000


@dataclass
class Tally:
    """The running totals. Energies are the whole specimen's, in N·mm."""

    next_length: float
    work: float = 0.0
    dissipated: float = 0.0
    nodes: int = 0


@dataclass
class Run:
    """A simulation under way. `rows` has the `COLUMNS` of each step."""

    problem: Problem
    follower: Follower | None
    stage: Stage
    state: State
    tally: Tally
    milestones: Milestones = field(default_factory=Milestones)
    rows: list[list[float]] = field(default_factory=list)

    @classmethod
    def start(cls, problem: Problem) -> "Run":
        follower = Follower.start(problem) if problem.model.adaptive else None
        stage = follower.stage if follower else Stage(problem, problem.model.mesh)
        state = stage.at_rest()
        if problem.loading.inertia:
            state = set_in_motion(stage, state)
        first = 0.1 * problem.timeline.longest_step(0.0, problem.accuracy.stride)
        run = cls(
            problem, follower, stage, state, Tally(first, work=stage.kinetic_energy(state) * problem.scale)
        )
        run._record()
        return run

    @property
    def is_over(self) -> bool:
        return self.milestones.is_over(self.problem, self.state.time)

    @property
    def energy_error(self) -> float:
        """The part of the greatest work that the energies leave unexplained."""
        work, stored, dissipated, kinetic = np.array(self.rows)[:, 4:8].T
        return float(abs(work - stored - dissipated - kinetic)[-1] / (abs(work).max() or 1.0))

    def advance(self) -> str:
        """Take one step, and return the name of the event in it, if any."""
        if len(self.rows) > MOST_STEPS or self.milestones.stretch > LARGEST_STRETCH:
            raise ComputationError(
                f"it is past the limit of {MOST_STEPS:,} steps or a stretch of {LARGEST_STRETCH:g}"
            )
        rise, tally, scale = self.milestones.rise(self.problem), self.tally, self.problem.scale
        if self.follower and (better := remesh(self.follower, self.state, rise)):
            self.follower, self.state, released = better
            self.stage = self.follower.stage
            tally.dissipated += released * scale
        try:
            step = take_step(self.stage, self.state, tally.next_length, rise, tally.work / scale)
        except ComputationError:
            if self.milestones.give_way(self.stage, self.state):
                return "limit load"
            raise
        length, self.state = step.state.time - self.state.time, step.state
        tally.work += step.work * scale
        tally.dissipated += step.dissipated * scale
        stretch, force = self._record()
        tally.next_length = min(step.next_length, length * self._smooth_growth())
        self.milestones.tearing = step.tearing
        return self.milestones.update(self.stage, self.state, stretch, force)

    def _record(self) -> tuple[float, float]:
        stage, state, problem, tally = self.stage, self.state, self.problem, self.tally
        displacement, force = stage.gauge(state)
        stretch = 1 + displacement / problem.length
        stored, kinetic = (
            stage.stored_energy(state) * problem.scale,
            stage.kinetic_energy(state) * problem.scale,
        )
        curve = [stretch, force / problem.area, displacement, force]
        self.rows.append(
            [*curve, tally.work, stored, tally.dissipated, kinetic, state.time, float(state.damage.max())]
        )
        tally.nodes = max(tally.nodes, len(stage.space.points))
        return stretch, force

    def _smooth_growth(self) -> float:
        """How much longer the next step may be, if straight lines are to follow a rising curve."""
        if len(self.rows) < 3 or self.milestones.falling or self.problem.loading.inertia:
            return 2.0
        rows = np.array(self.rows[-3:])
        curve, steps = rows[:, 2:4], np.diff(rows[:, COLUMNS.index("time")])
        rates = np.diff(curve, axis=0) / steps[:, None]
        bend = abs(rates[1] - rates[0]) * steps[1] ** 2 / steps.sum() / (abs(curve).max(axis=0) + 1e-300)
        return max(float(0.1 * self.problem.accuracy.stride / (bend.max() + 1e-9)) ** 0.5, 0.7)
