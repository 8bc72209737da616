"""The course of a run in time: when the loads turn, how fast they change, and when they end."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from chainmech.fem.case.settings import Loading
from chainmech.fem.loads.schedule import Pumping, Schedule

_FORCE_STRIDE = 2  # a force may change by this many strides in a step, since the stretch changes less
SWELLING = 1.5  # a cavity's volume may take strides this much longer than a stretch, of which it is a power


class Timeline:
    """`drive` is the grips' stretch or force, or None without grips. The loading lasts until `end`."""

    def __init__(
        self,
        loading: Loading,
        has_grips: bool,
        others: Sequence[Schedule],
        unit_force: float,
        pumps: Sequence[tuple[Pumping, float]] = (),
    ) -> None:
        """`others` are the schedules of all but the grips. `unit_force` is a typical force, in N.

        Each of the `pumps` comes with the volume against which its cavity's changes count.
        """
        self._pumps = pumps
        self.drive = _drive(loading) if has_grips else None
        self._scales = [(schedule, schedule.largest or 1.0) for schedule in others]
        self._by_force = loading.by_force
        self._unit_force = min(unit_force, self.drive.largest or unit_force) if self.drive else unit_force
        schedules = [schedule for schedule, _ in self._scales] + ([self.drive] if self.drive else [])
        schedules += [pump.factor for pump, _ in pumps]
        last = max((schedule.times[-1] for schedule in schedules), default=0.0)
        # A pump without a history goes on for as long as the grips move or, without any, for ever.
        if self.drive.slope if self.drive else any(len(pump.factor.times) == 1 for pump, _ in pumps):
            last = math.inf
        elif self.drive and not (loading.stretch_history or loading.force_history) and self.drive.times[-1]:
            last = self.drive.times[-1]
        self.end = loading.duration or last
        self._turns = np.unique(
            [self.end, *(t for schedule in schedules for t in schedule.times if t < self.end)]
        )

    @property
    def rate(self) -> float:
        """A typical rate of straining, in 1/s."""
        rates = [schedule.fastest / scale for schedule, scale in self._scales]
        rates += [pump.fastest / volume for pump, volume in self._pumps]
        if self.drive:
            rates.append(self.drive.fastest / (self._unit_force if self._by_force else 1.0))
        return max(rates, default=0.0) or 1 / self.end

    @property
    def span(self) -> float:
        """A typical reading of the clock late in the run, in s."""
        return float(max(1 / self.rate, self._turns[np.isfinite(self._turns)].max(initial=0.0)))

    def next_turn(self, time: float) -> float:
        """The first time after `time` at which a load changes its rate, or the end."""
        return float(self._turns[np.searchsorted(self._turns, time, "right")])

    def longest_step(self, time: float, stride: float) -> float:
        """The step in which no load changes by more than `stride` of its size."""
        rates = [abs(schedule.rate(time)) / scale for schedule, scale in self._scales]
        rates += [pump.fastest / (SWELLING * (volume + max(pump(time), 0))) for pump, volume in self._pumps]
        if self.drive:
            size = abs(self.drive(time))
            if self._by_force:
                size = _FORCE_STRIDE * max(size, self._unit_force)
            rates.append(abs(self.drive.rate(time)) / size)
        return stride / max([*rates, 1 / self.end])


def _drive(loading: Loading) -> Schedule:
    if loading.force_rate:
        return Schedule((0.0,), (0.0,), loading.force_rate)
    if loading.force_history:
        return Schedule.through(loading.force_history)
    if loading.stretch_history:
        return Schedule.through(loading.stretch_history, rest=1.0)
    open_ended = isinstance(loading.until, str)
    stretches = [1.0, *loading.stretches, *([] if open_ended else [float(loading.until)])]
    turns = [1.0, *(later for earlier, later in pairwise(stretches) if later != earlier)]
    times = np.cumsum([0.0, *abs(np.diff(turns))]) / loading.stretch_rate
    return Schedule(tuple(times.tolist()), tuple(turns), loading.stretch_rate if open_ended else 0.0)
