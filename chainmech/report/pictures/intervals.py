"""The intervals of a simulation, on its curve."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from chainmech.fem.output.intervals import Interval, Intervals
from chainmech.report.kit import style
from chainmech.report.pictures.gauge import FLUID, Gauge

_OPEN_LENGTH = 0.4  # of the value: the length of the arrow that stands for the open side of an interval
_LINE = {"color": style.VERMILION, "linewidth": 1.1, "markevery": [1]}


def draw_intervals(curve: pd.DataFrame, intervals: Intervals, ax: Axes, gauge: Gauge) -> None:
    """Draw the band of the load along the `curve`, and the intervals of its peak or its burst as a cross."""
    band = intervals.band
    assert band is not None
    travel, sides = curve[gauge.travel][: len(band)], band[[f"{gauge.load}_low", f"{gauge.load}_high"]]
    ax.fill_between(travel, *sides.to_numpy().T, color=style.SKY, alpha=0.4, linewidth=0, label="95 % band")
    load = (
        intervals["burst_pressure"] or intervals["peak_pressure"]
        if gauge is FLUID
        else intervals["peak_force"]
    )
    if load is None:
        return
    row = curve.iloc[int((curve[gauge.load][: len(band)] - load.value).abs()[::-1].idxmin())]
    x, y = row[gauge.travel], load.value
    ax.plot([], [], "+", color=style.VERMILION, markersize=10, label="Next specimen, 95 %")
    for end, marker in _ends(load, "v_^"):
        ax.plot([x, x], [y, end], marker=marker, **_LINE)  # type: ignore[arg-type]
    if gauge is not FLUID and (stretch := intervals["peak_stretch"]) and row["stretch"] != 1:
        for end, marker in _ends(stretch, "<|>"):
            ax.plot([x, x * (end - 1) / (row["stretch"] - 1)], [y, y], marker=marker, **_LINE)  # type: ignore[arg-type]


def _ends(interval: Interval, markers: str) -> Iterator[tuple[float, str]]:
    """Each end with its marker, of those for an open low end, a closed end and an open high one."""
    arrow = _OPEN_LENGTH * abs(interval.value - interval.at_rest)
    for side, end in ((-1, interval.low), (1, interval.high)):
        yield (interval.value + side * arrow, markers[1 + side]) if end is None else (end, markers[1])
