"""How lab files were understood: every row, and which of them a fit would use."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.lab.curve import Curve, ForceCurve, shared_notes
from chainmech.report.kit import style
from chainmech.report.kit.folder import output_folder
from chainmech.report.kit.page import (
    REPORT,
    Block,
    Fact,
    Facts,
    Note,
    Page,
    Picture,
    Section,
    Table,
    Text,
    fragment,
    write_page,
)
from chainmech.report.kit.tables import write_csv, write_summary

AnyCurve = Curve | ForceCurve

FILES = (REPORT, "curves.csv", "reading.json", *style.figure_files("curves"))
_DRAWN_ROWS = 4000  # a longer curve is thinned to about this many, which is still several to a pixel
_MOST_ROWS_AS_POINTS = 150  # a denser curve is drawn as a line, because its markers would hide each other
_MOST_FIGURES = 24  # further curves are only listed, which keeps the page small and quick to write
_MOST_IN_LEGEND = 8  # a longer legend would cover the curves


def _axes(curve: AnyCurve) -> tuple[Floats, Floats, str, str]:
    if isinstance(curve, Curve):
        return curve.stretch, curve.stress, style.STRETCH, style.STRESS
    x, y = f"Displacement ({curve.length_unit})", f"Force ({curve.force_unit})"
    return curve.displacement, curve.force, x, y


def _peak(curve: AnyCurve) -> tuple[float, float]:
    if isinstance(curve, Curve):
        return curve.peak_stretch, curve.peak_stress
    return curve.peak_displacement, curve.peak_force


def _thinned(y: Floats) -> Ints:
    """The rows to draw: the lowest and highest of each short run, so that no spike or drop is hidden."""
    if len(y) <= _DRAWN_ROWS:
        return np.arange(len(y))
    run = 2 * len(y) // _DRAWN_ROWS
    runs = y[: len(y) // run * run].reshape(-1, run)
    starts = run * np.arange(len(runs))
    return np.unique([0, len(y) - 1, *(starts + runs.argmin(axis=1)), *(starts + runs.argmax(axis=1))])


def _draw_used(ax: Axes, x: Floats, y: Floats, used: Bools, index: int, label: str, dots: bool) -> None:
    x, y = x[used], y[used]
    rows = _thinned(y)
    look: dict[str, Any] = style.points(index) if dots else style.series(index) | {"linewidth": 1.6}
    ax.plot(x[rows], y[rows], label=label, **look)


def _dotted(curve: AnyCurve) -> bool:
    """Whether to draw points and no line: for a single molecule, a sparse curve or a biaxial test."""
    chain = isinstance(curve, ForceCurve) and curve.length_unit == "nm"
    return chain or len(curve.used) <= _MOST_ROWS_AS_POINTS or getattr(curve, "mode", "") == "biaxial"


def draw_curve(curve: AnyCurve, ax: Axes) -> Axes:
    """Draw the rows that a fit would use in colour, over those that it would leave out in grey."""
    x, y, x_title, y_title = _axes(curve)
    dots = _dotted(curve)
    if not curve.used.all():
        rows = np.flatnonzero(~curve.used) if dots else _thinned(y)
        look: dict[str, Any] = {"marker": "x", "markersize": 4, "linestyle": "none"} if dots else {}
        ax.plot(x[rows], y[rows], color=style.GREY, linewidth=0.8, label="Left out", **look)
    if isinstance(curve, Curve) and curve.stretch_2 is not None and curve.stress_2 is not None:
        swept = len(np.unique(curve.stretch_2)) > len(np.unique(x))  # the other is held at a few values
        x, x_title = (curve.stretch_2, "Second stretch λ₂ (–)") if swept else (x, "First stretch λ₁ (–)")
        _draw_used(ax, x, y, curve.used, 0, "First direction", dots)
        _draw_used(ax, x, curve.stress_2, curve.used, 1, "Second direction", dots)
        return style.finish(ax, x_title, y_title)
    _draw_used(ax, x, y, curve.used, 0, "Used", dots)
    if curve.ruptured:
        ax.plot(*_peak(curve), "o", color=style.VERMILION, markersize=6, label="Peak before the break")
    return style.finish(ax, x_title, y_title)


def draw_curves(curves: Sequence[AnyCurve], ax: Axes) -> Axes:
    """Draw the rows that a fit would use, of every curve."""
    if len(curves) == 1:
        return draw_curve(curves[0], ax)
    for index, curve in enumerate(curves):
        x, y, x_title, y_title = _axes(curve)
        label = style.label(curve.name) if len(curves) <= _MOST_IN_LEGEND else ""
        _draw_used(ax, x, y, curve.used, index, label, _dotted(curve))
    return style.finish(ax, x_title, y_title)


def rows_line(curve: AnyCurve) -> str:
    """A sentence that says how many rows are used, and why the others are not."""
    if curve.used.all():
        return f"All {len(curve.used):,} rows are used."
    reasons = ", ".join(f"{count:,} ({reason})" for reason, count in curve.left_out.items())
    return f"{int(curve.used.sum()):,} of {len(curve.used):,} rows are used. Left out: {reasons}."


def _facts(curve: AnyCurve) -> Facts:
    x, y = _peak(curve)
    if isinstance(curve, Curve):
        peak = [Fact("Peak stress", y, "MPa", f"nominal, {curve.mode}"), Fact("Stretch at the peak", x)]
    else:
        peak = [
            Fact("Peak force", y, curve.force_unit),
            Fact("Displacement at the peak", x, curve.length_unit),
        ]
    rows = Fact("Rows used", int(curve.used.sum()), detail=f"of {len(curve.used):,}")
    return Facts([*peak, rows, Fact("Ends in a break", curve.ruptured)])


def _blocks(curve: AnyCurve, picture: Path | None, notes: Sequence[str]) -> list[Block]:
    figure = Picture(picture or style.drawn(draw_curve, curve), rows_line(curve))
    return [_facts(curve), Text(f"Read as {curve.reading}."), *map(Note, notes), figure]


def _overview(curves: Sequence[AnyCurve]) -> Table:
    _, _, x_title, y_title = _axes(curves[0])
    rows = [(c.name, int(c.used.sum()), *_peak(c)[::-1], c.ruptured) for c in curves]
    header = ("Curve", "Rows used", f"Peak {y_title[0].lower()}{y_title[1:]}", f"{x_title} there", "Break")
    return Table(header, rows)


def summary(curves: Sequence[AnyCurve]) -> dict[str, Any]:
    """What `chainmech read --json` prints."""
    return {"curves": [curve.summary() for curve in curves], "notes": shared_notes(curves)}


def save_curves(curves: Sequence[AnyCurve], folder: Path, name: str) -> Path:
    """Write the rows, the figure and the report."""
    folder = output_folder(folder, inputs=[curve.source for curve in curves], writes=FILES)
    write_csv(pd.concat([_rows(curve, len(curves) > 1) for curve in curves]), folder / "curves.csv")
    write_summary(summary(curves), folder / "reading.json")
    picture = style.save_figure(style.drawn(draw_curves, curves), folder, "curves")
    if len(curves) == 1:
        sections = [Section("", _blocks(curves[0], picture, curves[0].notes))]
    else:
        caption = "The rows that a fit would use."
        sections = [
            Section("", [_overview(curves), *map(Note, shared_notes(curves)), Picture(picture, caption)])
        ]
        sections += [Section(curve.name, _blocks(curve, None, ())) for curve in curves[:_MOST_FIGURES]]
        if rest := [(curve.name, curve.reading, rows_line(curve)) for curve in curves[_MOST_FIGURES:]]:
            sections.append(Section("The other curves", [Table(("Curve", "Read as", "Rows"), rest)]))
    files = "curves.csv holds every row, with a mark on those that are used. reading.json holds the rest."
    write_page(Page("Reading", name, [*sections, Section("Files", [Text(files)])]), folder)
    return folder


def _rows(curve: AnyCurve, named: bool) -> pd.DataFrame:
    """The curve's table, with units in its headings so that the file reads back as the same curve."""
    units = {"stress": "MPa", "stress_2": "MPa"}
    if isinstance(curve, ForceCurve):
        units = {"displacement": curve.length_unit, "force": curve.force_unit}
    table = curve.table.rename(columns={key: f"{key} ({unit})" for key, unit in units.items()})
    if named:
        table.insert(0, "specimen", curve.name)
    return table


def plot(curve: AnyCurve, ax: Axes | None = None) -> Axes:
    """Every row of the curve."""
    return draw_curve(curve, style.axes_or_new(ax))


def save(curve: AnyCurve, folder: Path) -> None:
    """Write the rows, the figure and the report of one curve."""
    save_curves([curve], folder, curve.name)


def card(curve: AnyCurve) -> str:
    """The reading and the figure, for a notebook."""
    return fragment(Page("Reading", curve.name, [Section("", _blocks(curve, None, curve.notes))]))
