"""The look of every figure.

    figure, ax = new_figure()
    ax.plot(stretch, stress, label=label(name), **series(0))
    finish(ax, STRETCH, STRESS)
    png = save_figure(figure, folder, "curve")

Pages reflow on a narrow screen and figures cannot, so prefer several one-panel figures to one of many panels.
matplotlib is imported only where it is used, so that a command that leaves its figures to `painter.py` does
not wait for it.
"""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chainmech.base.files import replacing
from chainmech.report.kit.fonts import label as label
from chainmech.report.kit.fonts import set_fonts
from chainmech.report.kit.sketch import Sketch

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, FAINT = "#1c2530", "#6b7683", "#e4e8ec"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK)
DASHES = ("-", (0, (5, 2)), (0, (5, 1.5, 1, 1.5)), (0, (1, 1.5)))
MARKERS = ("o", "s", "^", "D", "v")
FIELD_COLOURS = "viridis"

STRETCH = "Stretch λ (–)"
STRESS = "Nominal stress (MPa)"
DISPLACEMENT, FORCE = "Displacement (mm)", "Force (N)"
DAMAGE = "Damage d (–)"
BOND_STRETCH = r"Bond stretch λ$_\mathrm{b}$ (–)"

PANEL = (5.4, 3.7)  # inches
_DOTS_PER_INCH = 200  # sharp on a high-resolution screen, and small enough to embed in a page
# matplotlib's settings while a figure is saved, whatever the user's own are.
_SAVING: dict[Any, Any] = {
    "svg.hashsalt": "chainmech",
    "svg.fonttype": "path",
    "savefig.bbox": None,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}


def series(index: int) -> dict[str, Any]:
    """The line of the `index`-th curve. Dashes differ as well as colours, for printers without colour."""
    return {"color": PALETTE[index % len(PALETTE)], "linestyle": DASHES[index % len(DASHES)]}


def points(index: int) -> dict[str, Any]:
    """Open markers for the `index`-th set of measured or computed points."""
    colour = PALETTE[index % len(PALETTE)]
    marker = MARKERS[index % len(MARKERS)]
    return {"color": colour, "marker": marker, "linestyle": "none", "markersize": 4.5, "fillstyle": "none"}


def style_axes(ax: Axes) -> Axes:
    """Give axes that were made some other way the common look."""
    ax.set_facecolor("white")
    ax.set_prop_cycle(color=PALETTE)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[:].set_color(GREY)
    ax.tick_params(which="both", color=GREY, labelcolor=INK, labelsize=9.5)
    ax.grid(True, color=FAINT, linewidth=0.7)
    ax.set_axisbelow(True)
    return ax


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure that pyplot does not keep open, and its axes as `Figure.subplots(**options)` returns them.

    `size` is the whole figure's, in inches.
    """
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    size = size or (PANEL[0] * columns, PANEL[1] * rows)
    figure = Figure(figsize=size, layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    axes = figure.subplots(rows, columns, **options)
    for ax in figure.axes:
        style_axes(ax)
    return figure, axes


def drawn(draw: Callable[..., object], *subject: object) -> Figure:
    """A new one-panel figure, after `draw(*subject, ax)`."""
    figure, ax = new_figure()
    draw(*subject, ax)
    return figure


def axes_or_new(ax: Axes | None) -> Axes:
    """For `result.plot(ax)`: the user's axes as they are, or new ones that a notebook or `plt.show()` shows.

    pyplot keeps such a figure open, so code that only saves passes axes from `new_figure`.
    """
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return style_axes(pyplot.figure(figsize=PANEL, layout="constrained", facecolor="white").subplots())


def finish(ax: Axes, x: str, y: str, *, title: str = "", legend: str | None = "best") -> Axes:
    """Label the axes, with units, and put a legend of whatever has a label at the place `legend`."""
    if isinstance(ax, Sketch):
        ax.steps.append(partial(finish, x=x, y=y, title=title, legend=legend))
        return ax
    ax.set_xlabel(x, color=INK, fontsize=10.5)
    ax.set_ylabel(y, color=INK, fontsize=10.5)
    if title:
        ax.set_title(title, loc="left", color=INK, fontsize=11)
    if legend and ax.get_legend_handles_labels()[0]:
        options: dict[str, Any] = {"loc": legend, "facecolor": "white", "edgecolor": "none"}
        ax.legend(fontsize=9, labelcolor=INK, handlelength=2.4, **options).set_in_layout(False)
    set_fonts(ax)
    return ax


def _settle_layout(figure: Figure, dpi: float) -> None:
    """Place the panels once and for all. While a figure has a layout engine, saving it draws it twice."""
    if engine := figure.get_layout_engine():
        own, figure.dpi = figure.dpi, dpi  # the size of text depends a little on the resolution
        engine.execute(figure)
        figure.dpi = own
        figure.set_layout_engine(None)


def render(figure: Figure, kind: str = "png", *, dpi: float = _DOTS_PER_INCH) -> bytes:
    """`figure` as a "png" or "svg" file. The same figure gives the same bytes."""
    import matplotlib

    set_fonts(figure)
    stream = io.BytesIO()
    with matplotlib.rc_context(_SAVING):
        _settle_layout(figure, dpi)
        metadata = {"Date": None} if kind == "svg" else None
        figure.savefig(stream, format=kind, dpi=dpi, facecolor="white", transparent=False, metadata=metadata)
    return stream.getvalue()


def figure_files(*stems: str) -> tuple[str, ...]:
    """The names that `save_figure` writes for these stems, for `output_folder`."""
    return tuple(f"{stem}.{kind}" for stem in stems for kind in ("png", "svg"))


def rendered_files(figure: Figure, stem: str) -> dict[str, bytes]:
    """The content of each of `figure_files(stem)`."""
    return {name: render(figure, name.rpartition(".")[2]) for name in figure_files(stem)}


def write_files(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        with replacing(folder / name) as scratch:
            scratch.write_bytes(content)


def save_figure(figure: Figure, folder: Path, stem: str) -> Path:
    """Write `stem`.png and `stem`.svg, and return the first, for a page's `Picture`.

    Draw meshes and other crowded artists with `rasterized=True`, to keep the vector file small.
    """
    write_files(rendered_files(figure, stem), folder)
    return folder / f"{stem}.png"
