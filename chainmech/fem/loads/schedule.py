"""A load's size as a function of time."""

from dataclasses import dataclass

import numpy as np

from chainmech.fem.keys.values import History

_RAMP = ((0.0, 0.0), (1.0, 1.0))  # a load with no history rises over one second, and then stays


@dataclass(frozen=True)
class Schedule:
    """A piecewise linear function of time, which goes on at `slope` after its last point."""

    times: tuple[float, ...]
    values: tuple[float, ...]
    slope: float = 0.0

    @classmethod
    def through(cls, points: History | None, rest: float = 0.0) -> "Schedule":
        """The schedule through the `points`. If they start after time 0, it starts from `rest`."""
        points = points or _RAMP
        times, values = zip(*([(0.0, rest)] if points[0][0] > 0 else []), *points, strict=True)
        return cls(times, values)

    def times_factor(self, factor: float) -> "Schedule":
        return Schedule(self.times, tuple(factor * value for value in self.values), factor * self.slope)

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


@dataclass(frozen=True)
class Pumping:
    """The volume that a `flow` has brought by each time, when a schedule scales that flow."""

    factor: Schedule
    flow: float

    def __call__(self, time: float) -> float:
        times = [*(earlier for earlier in self.factor.times if earlier < time), time]
        factors = np.array([self.factor(moment) for moment in times])
        return self.flow * float(np.diff(times) @ (factors[1:] + factors[:-1])) / 2

    @property
    def fastest(self) -> float:
        return abs(self.flow) * self.factor.largest
