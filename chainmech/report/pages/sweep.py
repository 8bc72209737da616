"""A sweep: its table, its results against the varied keys, and all its curves."""

from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from chainmech.base.units import printed
from chainmech.fem.case.accuracy import DRAFT_NOTE
from chainmech.fem.case.part import regions_of
from chainmech.report.kit import style
from chainmech.report.kit.folder import output_folder
from chainmech.report.kit.page import (
    REPORT,
    Block,
    Bullets,
    Fact,
    Facts,
    Gallery,
    Note,
    Page,
    Picture,
    Section,
    Table,
    Text,
    fragment,
    write_page,
)
from chainmech.report.kit.tables import shown, write_csv, write_summary
from chainmech.report.pictures.gauge import FLUID, by_fluid
from chainmech.studies.sweep import Sweep
from chainmech.studies.variation import unit_of

# For each result that may be drawn against the keys, the figure's file name and its caption.
_FIGURES = {
    "peak_stress": ("strength", "Peak force over the whole uncut section."),
    "peak_stretch": ("stretch", "The grips' stretch at the peak."),
    "peak_pressure": ("peak-pressure", "The fluid's greatest pressure."),
    "burst_pressure": ("burst-pressure", "The pressure at which the wall tore, in the runs in which it did."),
    "failure_region": ("failure-region", "The region in which failure began."),
}
_PICTURES = style.figure_files(*(stem for stem, _ in _FIGURES.values()), "curves")
FILES = (REPORT, "sweep.csv", "sweep.json", "curves.csv", *_PICTURES)
_COLUMNS = {
    "onset_stretch": "Onset stretch",
    "peak_stretch": "Peak stretch",
    "peak_stress": "Peak stress (MPa)",
    "peak_force": "Peak force (N)",
    "rupture_stretch": "Rupture stretch",
    "peak_pressure": "Peak pressure (MPa)",
    "burst_pressure": "Burst pressure (MPa)",
    "failure_region": "Failure began in",
}
_OF_GRIPS = ("onset_stretch", "peak_stretch", "peak_stress", "peak_force", "rupture_stretch")

# These limits are judgements of what stays legible. The CSV files always hold every run.
_MOST_LABELS = 8  # a longer legend would cover the curves
_MOST_ROWS = 500  # of the report's table, so that the page stays light
_MOST_NOTEBOOK_ROWS = 20  # about one screen
_LOG_SPAN = 20  # values that span this ratio would crowd at one end of a linear axis
_DECADE_TICKS_SPAN = 500  # from this ratio on, ticks at 2 and 5 would crowd, so only decades are marked
_MOST_LEVEL_CHARACTERS = 50  # tick labels with more characters in all are slanted, so as not to overlap
_MOST_TICK_CHARACTERS = 30  # a longer label keeps its end, which is where file paths differ
_COLOUR_RANGE = 0.9  # the share of the colour map that is used, leaving out its extreme end


def _name(key: str) -> str:
    words = key.split(".")[1:] or [key]
    return " ".join(words).replace("_", " ")


def _unit(key: str) -> str:
    return printed(unit_of(key))


def _heading(key: str) -> str:
    return _name(key)[0].upper() + _name(key)[1:] + (f" ({_unit(key)})" if _unit(key) else "")


def _described(keys: list[str], values: Any) -> str:
    parts = (
        f"{_name(key)} {shown(value)} {_unit(key)}".strip() if isinstance(value, Real) else shown(value)
        for key, value in zip(keys, values, strict=True)
    )
    return ", ".join(parts)


def _changing(result: Sweep) -> list[str]:
    """The keys that tell the runs apart. A key with a single value only overrides the case."""
    return [key for key in result.keys if result.table[key].nunique() > 1] or list(result.keys)


def _by_fluid(result: Sweep) -> bool:
    """Whether only a fluid drives the runs, so that stretch and force say nothing of their own."""
    runs = [run for run in result.runs if run is not None]
    return bool(runs) and all(map(by_fluid, runs))


def _chief(result: Sweep) -> str:
    """The column that stands for the strength."""
    return "peak_pressure" if _by_fluid(result) else "peak_stress"


def _shown_columns(result: Sweep) -> list[str]:
    """The results that some run has, and that tell a reader something."""
    idle = set(_OF_GRIPS if _by_fluid(result) else ())
    if not any(run is not None and regions_of(run.case.specimen) for run in result.runs):
        idle.add("failure_region")  # a built-in shape can fail only in its wall
    return [
        key for key in _COLUMNS if key in result.table and key not in idle and result.table[key].notna().any()
    ]


def _is_numeric(column: pd.Series) -> bool:
    return all(isinstance(value, Real) and not isinstance(value, bool) for value in column)


def _axes_keys(table: pd.DataFrame, keys: tuple[str, ...]) -> tuple[str, list[str]]:
    """The key for the x axis, preferably a numeric one with many values, and the keys that label lines."""
    along = max(
        keys,
        key=lambda key: (_is_numeric(table[key]) and table[key].nunique() > 1, table[key].nunique()),
    )
    # A paired key, or one with a single value, follows from the first and makes no lines of its own.
    return along, [key for key in keys if table.groupby(along, sort=False)[key].nunique().max() > 1]


def _draw_result(result: Sweep, column: str, ax: Axes) -> Axes:
    table = result.table[result.table["status"] != "refused"].infer_objects()
    along, others = _axes_keys(table, result.keys)
    numeric = _is_numeric(table[along])
    names = list(dict.fromkeys(table[along]))
    is_region = column == "failure_region"
    if is_region:
        places, regions = pd.factorize(table[column])
        table = table.assign(**{column: places})[places >= 0]
        ax.set_yticks(range(len(regions)), [style.label(x[-_MOST_TICK_CHARACTERS:]) for x in regions])
        ax.set_ylim(-0.5, len(regions) - 0.5)
    groups = list(table.groupby(others, sort=False)) if others else [((), table)]
    for index, (values, rows) in enumerate(groups):
        rows = rows.sort_values(along) if numeric else rows
        look = style.points(index) | (style.series(index) if numeric and not is_region else {})
        words = style.label(_described(others, values)) if others and len(groups) <= _MOST_LABELS else None
        ax.plot(rows[along] if numeric else rows[along].map(names.index), rows[column], label=words, **look)
    if not numeric:
        crowded = sum(len(shown(name)) for name in names) > _MOST_LEVEL_CHARACTERS
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
        ax.set_xticks(
            range(len(names)), [style.label(shown(name)[-_MOST_TICK_CHARACTERS:]) for name in names], **slant
        )
        ax.set_xlim(-0.5, len(names) - 0.5)
    elif min(names) > 0 and max(names) >= _LOG_SPAN * min(names) and table[column].notna().any():
        ax.set_xscale("log")
        ticks = (1, 2, 5) if max(names) < _DECADE_TICKS_SPAN * min(names) else (1,)
        ax.xaxis.set_major_locator(LogLocator(subs=ticks))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    return style.finish(ax, style.label(_heading(along)), _COLUMNS[column])


def _draw_curves(result: Sweep, ax: Axes) -> Axes:
    keys = _changing(result)
    rows = result.table[keys].itertuples(index=False)
    many, is_fluid = len(result.runs) > _MOST_LABELS, _by_fluid(result)
    x, y = ("volume", "pressure") if is_fluid else ("stretch", "stress")
    for index, (run, values) in enumerate(zip(result.runs, rows, strict=True)):
        if run is not None:
            shade = colormaps[style.FIELD_COLOURS](_COLOUR_RANGE * index / len(result.runs))
            look = {"color": shade, "linewidth": 1, "rasterized": True} if many else style.series(index)
            if not many or index in (0, len(result.runs) - 1):
                look["label"] = style.label(_described(keys, values))
            ax.plot(run.curve[x], run.curve[y], **look)
            if run.status == "finished":
                top = run.curve.iloc[int(run.curve[y].abs().argmax())]
                peak = (top[x], top[y]) if is_fluid else (run.peak_stretch, run.peak_stress)
                ax.plot(*peak, "o", color=look["color"], markersize=3.5)
    if is_fluid:
        return style.finish(ax, *FLUID.labels)
    return style.finish(ax, style.STRETCH, style.STRESS, legend="upper left")


def overview(result: Sweep) -> Table:
    """The keys and the chief results of each run."""
    columns = _shown_columns(result)
    table = result.table[[*result.keys, "status", *columns]]
    header = [*map(_heading, result.keys), "Status", *(_COLUMNS[key] for key in columns)]
    return Table(header, list(table.itertuples(index=False)))


def _page(result: Sweep, picture: Block, more: list[Section]) -> Page:
    table = result.table
    keys = _changing(result)
    finished = table[table["status"] == "finished"]
    facts = [Fact("Runs finished", f"{len(finished):,} of {len(table):,}")]
    chief = _chief(result)
    for word, pick in (("Lowest", pd.Series.idxmin), ("Highest", pd.Series.idxmax)):
        if len(finished) > 1:
            row = finished.loc[pick(finished[chief])]
            facts.append(Fact(f"{word} {_name(chief)}", row[chief], "MPa", _described(keys, row[keys])))
    notes = [Note(note, warning=result.status != "finished" or DRAFT_NOTE in note) for note in result.notes]
    lead = f"The case for each value of {' and '.join(map(_name, keys))}."
    return Page("Sweep", result.name, [Section("", [Facts(facts), *notes, picture]), *more], lead)


def _run_blocks(result: Sweep, most: int) -> list[Block]:
    table = overview(result)
    keys = _changing(result)
    caption = f"The first {most} runs." if len(table.rows) > most else ""
    noted = result.table[result.table["notes"] != ""].head(most).groupby("notes", sort=False)
    remarks = [
        f"With {_described(keys, rows[keys].iloc[0])}"
        + (f", and {len(rows) - 1} more" if len(rows) > 1 else "")
        + f": {note}"
        for note, rows in noted
    ]
    return [Table(table.header, table.rows[:most], caption), *([Bullets(remarks)] if remarks else [])]


def plot(result: Sweep, ax: Axes | None = None) -> Axes:
    """Peak stress, or a fluid's peak pressure, against a varied key. The others' values make lines."""
    return _draw_result(result, _chief(result), style.axes_or_new(ax))


def save(result: Sweep, folder: Path) -> None:
    """Write the table, the curves, the figures and the report."""
    folder = output_folder(folder, writes=FILES)
    table = result.table.reset_index(names="run")
    write_csv(table, folder / "sweep.csv")
    write_summary(result.summary(), folder / "sweep.json")
    curves = {number: run.curve for number, run in enumerate(result.runs) if run is not None}
    stacked = pd.concat(curves, names=["run"]).reset_index(level="run") if curves else table[["run"]][:0]
    write_csv(stacked, folder / "curves.csv")
    for name in _PICTURES:  # an earlier sweep's, which could be mistaken for this one's
        (folder / name).unlink(missing_ok=True)
    wanted = {_chief(result), *_shown_columns(result), *(() if _by_fluid(result) else ("peak_stretch",))}
    figures = {
        stem: (style.drawn(_draw_result, result, column), words)
        for column, (stem, words) in _FIGURES.items()
        if column in wanted
    }
    figures["curves"] = style.drawn(_draw_curves, result), "The curve of every run, with its peak."
    pictures = [
        Picture(style.save_figure(figure, folder, stem), words) for stem, (figure, words) in figures.items()
    ]
    files = "sweep.csv has a row for each run, and curves.csv all their curves, under the same run numbers."
    more = [Section("Runs", _run_blocks(result, _MOST_ROWS)), Section("Files", [Text(files)])]
    write_page(_page(result, Gallery(pictures), more), folder)


def card(result: Sweep) -> str:
    """The strength and the table, for a notebook."""
    picture = Picture(style.drawn(_draw_result, result, _chief(result)))
    return fragment(_page(result, picture, [Section("", _run_blocks(result, _MOST_NOTEBOOK_ROWS))]))
