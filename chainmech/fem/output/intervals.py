"""The 95 % intervals of a prediction, as a result carries them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd


class Bounds(NamedTuple):
    """An end is None where it is open."""

    low: float | None
    high: float | None


@dataclass(frozen=True)
class Interval:
    """The next specimen gives a `value` between `low` and `high`, 19 times in 20. An open end is None.

    `shares` has the interval that each source of error would give alone: "parameters", "scatter", "solver"
    and "misfit". They add in quadrature, in the logarithm of the load or the strain.
    """

    value: float
    low: float | None
    high: float | None
    shares: Mapping[str, Bounds] = field(repr=False)
    at_rest: float = field(default=0.0, repr=False)  # 1 for a stretch

    def summary(self) -> dict[str, Any]:
        shares = {source: bounds._asdict() for source, bounds in self.shares.items()}
        return {"value": self.value, "low": self.low, "high": self.high, "shares": shares}


@dataclass(frozen=True, eq=False)
class Intervals(Mapping[str, Interval | None]):
    """The `Interval` of each result by its name, or None for a result that was not reached.

    next_test    the further test that would narrow them most
    assumptions  what the calibration could not show, and was taken for granted
    band         of a simulation: `force_low` and `force_high` for each row of its curve up to the failure,
                 for a specimen that gets so far. With a fluid, also `pressure_low` and `pressure_high`
    """

    by_name: Mapping[str, Interval | None]
    next_test: str
    assumptions: tuple[str, ...] = field(repr=False)
    band: pd.DataFrame | None = field(default=None, repr=False)

    def __getitem__(self, name: str) -> Interval | None:
        return self.by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_name)

    def __len__(self) -> int:
        return len(self.by_name)


def summary_of(intervals: Intervals | None) -> dict[str, Any]:
    """The keys that `intervals` add to the summary of a result."""
    if intervals is None:
        return {}
    return {
        "intervals": {name: one and one.summary() for name, one in intervals.items()},
        "next_test": intervals.next_test,
        "assumptions": list(intervals.assumptions),
    }
