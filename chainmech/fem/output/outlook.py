"""How long a run will still take, and in how much memory. It is a guess, and affects no result."""

import math
from time import perf_counter

import numpy as np
import psutil

from chainmech.base.progress import Announcement
from chainmech.fem.model.memory import estimate_bytes
from chainmech.fem.run import Run
from chainmech.fem.solver.stage import Stage

_WORTH_SHOWING = 10.0  # s that are left
_WORTH_ANNOUNCING = 45.0

# Until steps have been timed, one is taken to last as long as on a laptop.
_SECONDS_PER_MULTIPLY_ADD = 1e-10  # of one factorisation; a step has about three
_SECONDS_PER_POINT = 4e-6  # of quadrature
_FORGETTING = 0.1  # the weight of each new step in the machine's speed
_MOST_SURPRISE = 4.0  # a step that is slower by more than this factor has compiled something

# Typical numbers of steps.
_ELASTIC_STEPS = 1.0  # over the accuracy's stride
_STEPS_PAST_PEAK = 15
_STEPS_PER_LENGTH = 1.2  # over the free step, for each ℓ of crack
_TELLING_FALL = 0.03  # of the peak force; from then on, the crack's own pace says how long it will take


class Outlook:
    """Follows one run."""

    def __init__(self) -> None:
        self._slowness = 1.0  # of this machine and this run, against `_usual_seconds`
        self._last: tuple[float, float] | None = None  # the clock and the usual seconds of the step under way
        self._share, self._announced, self._peak_step = 0.0, False, 0

    def update(self, run: Run, place: str) -> tuple[float, str]:
        """The share of the run that is done, and the text `place` with the outlook if the run is long."""
        now, usual = perf_counter(), _usual_seconds(run.stage)
        if run.rows[-1].force == run.milestones.peak_force:
            self._peak_step = len(run.rows)
        if self._last:
            slowness = min((now - self._last[0]) / self._last[1], _MOST_SURPRISE * self._slowness)
            self._slowness += _FORGETTING * (slowness - self._slowness)
        self._last, steps = (now, usual), 0.0 if run.is_over else _steps_left(run, self._peak_step)
        self._share = max(self._share, len(run.rows) / (len(run.rows) + steps))
        if (left := steps * usual * self._slowness) < _WORTH_SHOWING:
            return self._share, place
        text = f"{place}; about {_in_words(left)} left"
        if self._announced or left < _WORTH_ANNOUNCING:
            return self._share, text
        self._announced = True
        # Tetrahedra are refined in all directions, and where that will be is not known yet.
        plan = run.problem.model.plan
        more = (
            ", and more as the mesh is refined" if run.problem.model.adaptive and plan.dimension == 3 else ""
        )
        return self._share, Announcement(f"{text}, in about {_bytes(run) / 1e9:.1f} GB of memory{more}")


def _usual_seconds(stage: Stage) -> float:
    pattern, dimension = stage.pattern, stage.mesh.dimension
    work = float(pattern.pivots @ np.diff(pattern.row_start) ** 2) * dimension**3
    return _SECONDS_PER_MULTIPLY_ADD * work + _SECONDS_PER_POINT * stage.space.weights.size


def _steps_left(run: Run, peak_step: int) -> float:
    """To the end of the loading, or to the failure if that comes first."""
    problem, events, row = run.problem, run.milestones, run.rows[-1]
    accuracy, done = problem.accuracy, len(run.rows)
    to_end = (problem.timeline.end - row.time) / problem.timeline.longest_step(row.time, accuracy.stride)
    if not problem.breaks or (events.onset is None and math.isfinite(to_end)):
        return to_end
    steps = max(_ELASTIC_STEPS / accuracy.stride - done, 0) + (1 - row.damage) / accuracy.damage_step
    if problem.loading.until in ("peak", "propagation") or problem.loading.by_force:
        return steps + _STEPS_PAST_PEAK
    if events.past_peak and (fall := 1 - abs(row.force / events.peak_force)) > _TELLING_FALL:
        return (done - peak_step) * (1 - fall) / fall
    model = problem.model
    path = model.notch.ligament if model.notch else float(np.ptp(model.plan.points[:, :2], axis=0).min())
    return steps + _STEPS_PER_LENGTH / accuracy.free_step * path / problem.length_scale


def _bytes(run: Run) -> float:
    held, filling = psutil.Process().memory_info().rss, run.problem.model.filling
    if run.problem.model.kinematics != "3d" or len(run.rows) > 1:
        return held
    return held + estimate_bytes(
        len(run.stage.space.points), None if filling.levels is None else filling.planes
    )


def _in_words(seconds: float) -> str:
    for unit, length in (("h", 3600), ("min", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{round(seconds, -1):.0f} s"
