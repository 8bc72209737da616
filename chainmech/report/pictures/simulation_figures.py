"""The curves of a simulation."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.integrate import cumulative_trapezoid

from chainmech.fem.output.simulation import Simulation
from chainmech.report.kit import style
from chainmech.report.kit.tables import shown
from chainmech.report.pictures.gauge import FLUID, GRIPS, Gauge, by_fluid, gauge_of, has_fluid
from chainmech.report.pictures.intervals import draw_intervals

TIME = "Time (s)"
_MARKS = {
    "onset": ("First damage", "o", style.GREEN),
    "peak": ("Peak", "^", style.VERMILION),
    "burst": ("Burst", "v", style.ORANGE),
    "propagation": ("Propagation", "s", style.PURPLE),
    "rupture": ("Rupture", "D", style.INK),
}
_LOSSES = {"viscous_loss": style.PURPLE, "softening_loss": style.ORANGE, "scission_loss": style.VERMILION}
# A cyclic load passes the same stretch many times. So propagation and rupture are looked for only once the
# damage has passed this value, which is just under the 0.95 at which material counts as cracked.
_NEARLY_BROKEN = 0.9
# A volume that goes back by less than this share of its range still serves as an axis. A pump gives a little.
_BACKFLOW = 0.01


def event_rows(result: Simulation) -> dict[str, int]:
    """The row of the curve at which each event was first seen."""
    curve = result.curve
    rows = {}
    stretch = curve["stretch"].to_numpy()
    if result.onset_stretch is not None:
        start = max(int((curve["damage"] > 0).argmax()), 1)
        rows = {"onset": start}
        if result.limit_load is not None:  # the force stays level while the specimen runs away
            rows["peak"] = int(abs(stretch - result.peak_stretch).argmin())
        elif (peak := int(curve["force"].abs().argmax())) < result.steps:
            rows["peak"] = peak
        broken = max(int((curve["damage"] > _NEARLY_BROKEN).argmax()), 1)
        for name, level in (("propagation", result.propagation_stretch), ("rupture", result.rupture_stretch)):
            if level is not None:
                crosses = (stretch[broken - 1 : -1] - level) * (stretch[broken:] - level) <= 0
                rows[name] = broken + int(crosses.argmax())
    # While the grips stand still, many rows have the same stretch. A saved frame records the exact step.
    return rows | {entry.event: entry.step for entry in result.fields.entries if entry.event in rows}


def pressure_rows(result: Simulation) -> dict[str, int]:
    """As `event_rows` for a run with a fluid: the peak is the pressure's, and there may be a burst."""
    rows = {name: row for name, row in event_rows(result).items() if name != "peak"}
    pressure = result.curve["pressure"]
    peak = int(pressure.abs().argmax())
    has_fallen = abs(pressure.iloc[-1]) < abs(pressure[peak])
    if has_fallen or (by_fluid(result) and (result.limit_load or result.burst_pressure)):
        rows["peak"] = peak
    if result.burst_pressure is not None:  # a pressure that is held has this value in many rows
        rows["burst"] = int(np.flatnonzero(pressure == result.burst_pressure)[-1])
    return {name: rows[name] for name in _MARKS if name in rows}


def state_at(result: Simulation, event: str, row: int) -> pd.Series:
    """The curve's values at an event. The first damage lies between two rows that may be far apart."""
    curve = result.curve
    if event != "onset":
        return curve.iloc[row]
    pair = curve.iloc[row - 1 : row + 1].sort_values("stretch", kind="stable")
    return pd.Series({key: np.interp(result.onset_stretch or 0, pair["stretch"], pair[key]) for key in pair})


def _curve(result: Simulation, ax: Axes, x: str, gauge: Gauge) -> None:
    """Draw the load of `gauge` against the column `x`, and mark the events on it."""
    curve, y = result.curve, gauge.load
    ax.plot(curve[x], curve[y], linewidth=1.8, **style.series(0))
    if result.intervals and x == gauge.travel:
        draw_intervals(result.curve, result.intervals, ax, gauge)
    for name, row in (pressure_rows if gauge is FLUID else event_rows)(result).items():
        words, marker, colour = _MARKS[name]
        state = state_at(result, name, row) if x == gauge.travel else curve.iloc[row]
        if gauge is FLUID and name in ("peak", "burst"):
            words += f", {shown(state[y])} MPa"
        look: dict[str, Any] = {"markersize": 7, "fillstyle": "none", "markeredgewidth": 1.4}
        ax.plot(state[x], state[y], marker, color=colour, label=words, **look)
    if result.status != "finished":
        ax.plot(*curve[[x, y]].iloc[-1], "x", color=style.VERMILION, label=result.status.capitalize())


def _conversion(origin: float, unit: float) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    """The functions to and from a secondary axis that shows `origin` + value/`unit`."""
    return (lambda value: origin + value / unit), (lambda ratio: (ratio - origin) * unit)


def draw_force(result: Simulation, ax: Axes) -> Axes:
    """Force against displacement with the events, and axes of stretch on top and stress on the right."""
    _curve(result, ax, "displacement", GRIPS)
    far = result.curve.loc[result.curve["displacement"].abs().idxmax()]
    if far["stretch"] != 1 and result.peak_force:
        length = far["displacement"] / (far["stretch"] - 1)
        area = result.peak_force / result.peak_stress
        top = ax.secondary_xaxis("top", functions=_conversion(1.0, length))
        right = ax.secondary_yaxis("right", functions=_conversion(0.0, area))
        top.set_xlabel(style.STRETCH, color=style.GREY, fontsize=9.5)
        right.set_ylabel(style.STRESS, color=style.GREY, fontsize=9.5)
        for side in (top, right):
            side.tick_params(colors=style.GREY, labelsize=9)
            side.spines[:].set_color(style.GREY)
    return style.finish(ax, style.DISPLACEMENT, style.FORCE)


def draw_pressure(result: Simulation, ax: Axes) -> Axes:
    """The fluid's pressure against its volume, with the events."""
    _curve(result, ax, "volume", FLUID)
    ax.locator_params("x", nbins=6)
    return style.finish(ax, *FLUID.labels)


def draw_history(result: Simulation, ax: Axes) -> Axes:
    """Force against time; or pressure, if only a fluid drives the part."""
    gauge = gauge_of(result)
    _curve(result, ax, "time", gauge)
    return style.finish(ax, TIME, gauge.labels[1])


def fills_steadily(result: Simulation) -> bool:
    """Whether only a fluid drives the part, and its volume goes one way, so that it can be an axis."""
    if not by_fluid(result):
        return False
    volume = result.curve["volume"]
    back = min((volume.cummax() - volume).max(), (volume - volume.cummin()).max())
    return bool(back < _BACKFLOW * np.ptp(volume))


def draw_energy(result: Simulation, ax: Axes) -> Axes:
    """The work done, and its split into dissipated, stored and kinetic energy.

    Without inertia a crack runs in almost no time, so the energies are drawn against the step instead.
    """
    if result.case.loading.inertia:
        return _energies(result, ax, result.curve["time"], TIME)
    return _energies(result, ax, result.curve.index, "Step")


def draw_energy_by_volume(result: Simulation, ax: Axes) -> Axes:
    """The same against the fluid's volume."""
    return _energies(result, ax, result.curve["volume"], FLUID.labels[0])


def _energies(result: Simulation, ax: Axes, x: pd.Series | pd.Index, label: str) -> Axes:
    curve = result.curve
    inertia = result.case.loading.inertia
    parts = {name: colour for name, colour in _LOSSES.items() if name in curve and curve[name].any()}
    parts = (parts or {"dissipated_energy": style.VERMILION}) | {"stored_energy": style.SKY}
    parts |= {"kinetic_energy": style.GREEN} if inertia else {}
    layers = [curve[part] for part in parts]
    names = [part.partition("_")[0].capitalize() for part in parts]
    ax.stackplot(x, *layers, labels=names, colors=list(parts.values()), alpha=0.85, linewidth=0)
    ax.plot(x, curve["work"], color=style.INK, linewidth=1.6, label="Work done")
    highest = curve["work"].max()
    if has_fluid(result) and not by_fluid(result):
        by_pressure = cumulative_trapezoid(curve["pressure"], curve["volume"], initial=0)
        ax.plot(x, by_pressure, color=style.INK, linewidth=1.2, linestyle=style.DASHES[1], label="∫p dV")
        highest = max(highest, by_pressure.max())
    ax.margins(x=0)
    ax.locator_params("x", nbins=6)
    if (top := max(highest, np.sum(layers, axis=0).max())) > 0:
        ax.set_ylim(top=(1.22 if len(parts) < 4 else 1.35) * top)
    style.finish(ax, label, "Energy (N·mm)", legend=None)
    ax.legend(loc="upper left", ncols=4, fontsize=9, labelcolor=style.INK, frameon=False, columnspacing=1.2)
    return ax
