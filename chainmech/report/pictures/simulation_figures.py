"""The curves of a simulation."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from chainmech.fem.output.simulation import Simulation
from chainmech.report.kit import style

TIME = "Time (s)"
_MARKS = {
    "onset": ("First damage", "o", style.GREEN),
    "peak": ("Peak", "^", style.VERMILION),
    "propagation": ("Propagation", "s", style.PURPLE),
    "rupture": ("Rupture", "D", style.INK),
}
# A cyclic load passes the same stretch many times. So propagation and rupture are looked for only once the
# damage has passed this value, which is just under the 0.95 at which material counts as cracked.
_NEARLY_BROKEN = 0.9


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


def _curve(result: Simulation, ax: Axes, x: str) -> None:
    """Draw the force against the column `x`, and mark the events on it."""
    curve = result.curve
    ax.plot(curve[x], curve["force"], linewidth=1.8, **style.series(0))
    for name, row in event_rows(result).items():
        words, marker, colour = _MARKS[name]
        place = curve[x][row], curve["force"][row]
        if name == "onset" and x == "displacement":  # it lies between two rows that may be far apart
            pair = curve.iloc[row - 1 : row + 1].sort_values("stretch")
            place = tuple(
                np.interp(result.onset_stretch or 0, pair["stretch"], pair[k]) for k in (x, "force")
            )
        ax.plot(
            *place, marker, color=colour, label=words, markersize=7, fillstyle="none", markeredgewidth=1.4
        )
    if result.status != "finished":
        ax.plot(*curve[[x, "force"]].iloc[-1], "x", color=style.VERMILION, label=result.status.capitalize())


def _conversion(origin: float, unit: float) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    """The functions to and from a secondary axis that shows `origin` + value/`unit`."""
    return (lambda value: origin + value / unit), (lambda ratio: (ratio - origin) * unit)


def draw_force(result: Simulation, ax: Axes) -> Axes:
    """Force against displacement with the events, and axes of stretch on top and stress on the right."""
    _curve(result, ax, "displacement")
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


def draw_history(result: Simulation, ax: Axes) -> Axes:
    """Force against time."""
    _curve(result, ax, "time")
    return style.finish(ax, TIME, style.FORCE)


def draw_energy(result: Simulation, ax: Axes) -> Axes:
    """The work done, and its split into dissipated, stored and kinetic energy.

    Without inertia a crack runs in almost no time, so the energies are drawn against the step instead.
    """
    curve = result.curve
    inertia = result.case.loading.inertia
    x = curve["time"] if inertia else curve.index
    parts = {"dissipated": style.VERMILION, "stored": style.SKY} | (
        {"kinetic": style.GREEN} if inertia else {}
    )
    layers = [curve[f"{part}_energy"] for part in parts]
    names = [part.capitalize() for part in parts]
    ax.stackplot(x, *layers, labels=names, colors=list(parts.values()), alpha=0.85, linewidth=0)
    ax.plot(x, curve["work"], color=style.INK, linewidth=1.6, label="Work done")
    ax.margins(x=0)
    ax.locator_params("x", nbins=6)
    if (top := max(curve["work"].max(), np.sum(layers, axis=0).max())) > 0:
        ax.set_ylim(top=1.22 * top)
    style.finish(ax, TIME if inertia else "Step", "Energy (N·mm)", legend=None)
    ax.legend(loc="upper left", ncols=4, fontsize=9, labelcolor=style.INK, frameon=False, columnspacing=1.2)
    return ax
