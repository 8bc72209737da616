"""The loads as functions of time."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from chainmech.fem.case.boundary import RAMP, Boundary, History
from chainmech.fem.case.settings import Loading


@dataclass(frozen=True)
class Path:
    """A piecewise linear function of time, which goes on at `slope` after its last point."""

    times: tuple[float, ...]
    values: tuple[float, ...]
    slope: float = 0.0

    @classmethod
    def through(cls, points: History | None, rest: float = 0.0) -> "Path":
        """From `rest` at time 0, unless the points say otherwise."""
        points = points or RAMP
        times, values = zip(*([(0.0, rest)] if points[0][0] > 0 else []), *points, strict=True)
        return cls(times, values)

    def __call__(self, time: float) -> float:
        if time >= self.times[-1]:
            return self.values[-1] + self.slope * (time - self.times[-1])
        return float(np.interp(time, self.times, self.values))

    def rate(self, time: float) -> float:
        """The slope just after `time`."""
        k = int(np.searchsorted(self.times, time, "right"))
        if k == len(self.times):
            return self.slope
        return (self.values[k] - self.values[k - 1]) / (self.times[k] - self.times[k - 1])

    @property
    def fastest(self) -> float:
        return max(abs(self.rate(time)) for time in self.times)

    @property
    def largest(self) -> float:
        return max(map(abs, self.values))


class Timeline:
    """`drive` is the grips' stretch or force, or None without grips. `unit_force` is a typical one, in N."""

    def __init__(self, loading: Loading, boundaries: tuple[Boundary, ...], unit_force: float) -> None:
        self.drive = _drive(loading) if any(b.grip for b in boundaries) else None
        loaded = [
            b.history
            for b in boundaries
            if any((b.displacement or {}).values()) or b.traction or b.normal_traction
        ]
        loaded += [loading.body_history] if loading.body_force or loading.gravity else []
        self._scales = [(path, path.largest or 1.0) for path in map(Path.through, loaded)]
        self._by_force = loading.by_force
        self._unit_force = min(unit_force, self.drive.largest or unit_force) if self.drive else unit_force
        paths = [path for path, _ in self._scales] + ([self.drive] if self.drive else [])
        last = max((path.times[-1] for path in paths), default=0.0)
        if self.drive and self.drive.slope:
            last = math.inf
        elif self.drive and not (loading.stretch_history or loading.force_history) and self.drive.times[-1]:
            last = self.drive.times[-1]
        self.end = loading.duration or last
        self._turns = np.unique([self.end, *(t for path in paths for t in path.times if t < self.end)])

    @property
    def rate(self) -> float:
        """A typical rate of straining, in 1/s."""
        rates = [path.fastest / scale for path, scale in self._scales]
        if self.drive:
            rates.append(self.drive.fastest / (self._unit_force if self._by_force else 1.0))
        return max(rates, default=0.0) or 1 / self.end

    def next_turn(self, time: float) -> float:
        """The first time after `time` at which a load changes its rate, or the end."""
        return float(self._turns[np.searchsorted(self._turns, time, "right")])

    def longest_step(self, time: float, stride: float) -> float:
        """The step in which no load changes by more than `stride` of its size."""
        rates = [abs(path.rate(time)) / scale for path, scale in self._scales]
        if self.drive:
            level = abs(self.drive(time))
            rates.append(
                abs(self.drive.rate(time)) / (2 * max(level, self._unit_force) if self._by_force else level)
            )
        return stride / max([*rates, 1 / self.end])


def _drive(loading: Loading) -> Path:
    if loading.force_rate:
        return Path((0.0,), (0.0,), loading.force_rate)
    if loading.force_history:
        return Path.through(loading.force_history)
    if loading.stretch_history:
        return Path.through(loading.stretch_history, rest=1.0)
    open_ended = isinstance(loading.until, str)
    stretches = [1.0, *loading.stretches, *([] if open_ended else [float(loading.until)])]
    turns = [1.0, *(later for earlier, later in pairwise(stretches) if later != earlier)]
    times = np.cumsum([0.0, *abs(np.diff(turns))]) / loading.stretch_rate
    return Path(tuple(times.tolist()), tuple(turns), loading.stretch_rate if open_ended else 0.0)
