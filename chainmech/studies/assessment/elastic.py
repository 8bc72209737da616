"""Load a part that cannot break, and find the moment at which a measure of its energy reaches 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from chainmech.base.arrays import Floats
from chainmech.fem.case.case import Case
from chainmech.fem.run import Run
from chainmech.fem.solver.problem import Problem, pose
from chainmech.mesh.mesh import Mesh
from chainmech.runtime.threads import limited_threads
from chainmech.studies.assessment.averaging import Average
from chainmech.studies.assessment.usage import Usage

# Failure is interpolated between two steps. If neither has a measure this near to 1, the part is loaded
# again up to the interpolated moment. So the error stays near 1 % of the load, however long the steps are.
_NEAR_FAILURE = 0.12
_MOST_LANDINGS = 3  # each cuts the miss several times
_MOST_SHIELDED = 0.5  # of the greatest distance from the clamps, so that a thin pad can still fail


class Moment(NamedTuple):
    """The part at one time. `usage` is that of each cell, and the force is in N."""

    time: float
    stretch: float
    force: float
    usage: Floats

    def towards(self, later: "Moment", share: float) -> "Moment":
        """The moment that lies a `share` of the way to a `later` one. Energy goes as the square of load."""
        time, stretch, force = (a + share * (b - a) for a, b in zip(self[:3], later[:3], strict=True))
        roots = np.sqrt(self.usage), np.sqrt(later.usage)
        return Moment(time, stretch, force, (roots[0] + share * (roots[1] - roots[0])) ** 2)


class Limit(NamedTuple):
    """The part fails where its usage, averaged over `radius` mm, reaches `level`.

    Within `shield` mm of a boundary that cannot damage, it does not fail.
    """

    radius: float
    shield: float = 0.0
    level: float = 1.0


class Measure:
    """How near the part is to the nearest of some `limits`: 1 at failure."""

    def __init__(self, run: Run, limits: Sequence[Limit]) -> None:
        self.limits = tuple(limits)
        self._averages = [Average(run.stage.space, limit.radius) for limit in limits]
        self._levels = np.array([[limit.level] for limit in limits])
        distance = _distance_from_clamps(run)
        shields = np.minimum([[limit.shield] for limit in limits], _MOST_SHIELDED * distance.max())
        self.exposed = distance > shields  # limits × nodes: whether the node can fail

    def averages(self, moment: Moment) -> Floats:
        """The averaged usage: limits × nodes."""
        return np.array([average(moment.usage) for average in self._averages])

    def worst(self, moment: Moment) -> tuple[Limit, int]:
        """The limit that is nearest, and the node at which it is."""
        limit, node = divmod(int(self._shares(moment).argmax()), self.exposed.shape[1])
        return self.limits[limit], node

    def greatest(self, moment: Moment) -> float:
        return float(self._shares(moment).max())

    def _shares(self, moment: Moment) -> Floats:
        return self.averages(moment) / self._levels * self.exposed


@dataclass(frozen=True, eq=False)
class Path:
    """The `moments` of a `run`, from rest to the first past failure or else to the end of the loading."""

    case: Case
    run: Run
    moments: list[Moment]
    measure: Measure

    def reaching(self, level: float) -> Moment | None:
        """The first moment at which the measure reaches `level` anywhere, if it does."""
        return first_reaching(self.moments, lambda moment: self.measure.greatest(moment) ** 0.5, level**0.5)

    @property
    def severest(self) -> Moment:
        """The moment of failure or, without one, the nearest to it."""
        return self.reaching(1.0) or max(self.moments, key=self.measure.greatest)


def first_reaching(moments: Sequence[Moment], size: Callable[[Moment], float], level: float) -> Moment | None:
    """The first moment at which `size` reaches `level`, taking it to be linear between the `moments`."""
    below = None
    for moment in moments:
        if (value := size(moment)) >= level:
            return (
                moment if below is None else below[0].towards(moment, (level - below[1]) / (value - below[1]))
            )
        below = moment, value
    return None


def undamaged(case: Case, mesh: Mesh | None = None) -> Problem:
    """The elastic problem of `case`, on its own mesh or on a finer `mesh` of the same part."""
    problem = pose(case.material, case.specimen, case.loading, case.solver, elastic=True)
    return problem if mesh is None else replace(problem, model=problem.model.on(mesh))


def load(case: Case, usage: Usage, limits: Sequence[Limit], mesh: Mesh | None = None) -> Path:
    """Follow the loading until one of the `limits` is passed, or the loading ends."""
    run = Run.start(undamaged(case, mesh))
    measure = Measure(run, limits)
    return Path(case, run, follow(run, usage, lambda moment: measure.greatest(moment) >= 1), measure)


def follow(run: Run, usage: Usage, is_enough: Callable[[Moment], bool]) -> list[Moment]:
    """The moments of `run`, up to the first that `is_enough` or to the end of the loading."""
    moments = []
    with limited_threads(run.problem.model.kinematics):
        while True:
            row = run.rows[-1]
            moments.append(
                Moment(row.time, row.stretch, row.force, usage.of_driving(run.state.local.driving))
            )
            if is_enough(moments[-1]) or run.is_over:
                return moments
            run.advance()


def landed(path: Path, usage: Usage) -> Path:
    """The `path` with further moments until one of them is near to the failure."""
    for _ in range(_MOST_LANDINGS):
        failure = path.reaching(1.0)
        misses = [abs(path.measure.greatest(moment) - 1) for moment in path.moments]
        if failure is None or min(misses) < _NEAR_FAILURE:
            break
        shorter = replace(path.case, loading=replace(path.case.loading, duration=failure.time))
        last = follow(Run.start(undamaged(shorter, path.run.stage.mesh)), usage, lambda _: False)[-1]
        path = replace(path, moments=sorted([*path.moments, last], key=lambda moment: moment.time))
    return path


def _distance_from_clamps(run: Run) -> Floats:
    """Each node's distance from the boundaries that cannot damage; infinite if there are none."""
    mesh = run.stage.mesh
    marks = [mesh.sets[boundary.name] for boundary in run.problem.model.boundaries if boundary.zero_damage]
    if not marks:
        return np.full(len(mesh.points), np.inf)
    return KDTree(mesh.points[np.any(marks, axis=0)]).query(mesh.points)[0]
