"""A chain calibrated to single molecules: the fitted curves, and the report."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from chainmech.base.notes import is_grave
from chainmech.fit.chains.calibrate_chain import ChainCalibration
from chainmech.report.kit import style
from chainmech.report.kit.folder import output_folder
from chainmech.report.kit.page import (
    REPORT,
    Block,
    Bullets,
    Code,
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
from chainmech.report.kit.tables import write_csv, write_summary
from chainmech.report.pictures.calibration_figures import MODEL_LINE, measured, zero_line
from chainmech.report.sections.calibration_tables import headline, interval_table, percent

FILES = (REPORT, "chain-calibration.json", "fitted.csv", *style.figure_files("fit", "residuals"))

_EXTENSION = "Extension (nm)"


def _marks(result: ChainCalibration, index: int) -> dict[str, Any]:
    """The markers of one molecule. It is named in the legend only if every molecule has its own colour."""
    curve = result.curves[index]
    few = len(result.curves) <= len(style.PALETTE)
    return measured(index, len(curve.table)) | {"label": style.label(curve.name) if few else None}


def _draw_fit(result: ChainCalibration, ax: Axes) -> Axes:
    for k, curve in enumerate(result.curves):
        ax.plot(curve.table["extension"], curve.table["force"], **_marks(result, k))
    for k, curve in enumerate(result.curves):
        ax.plot(curve.line["extension"], curve.line["model"], label=None if k else "Model", **MODEL_LINE)
    return style.finish(ax, _EXTENSION, "Force (pN)", legend="upper left")


def _draw_residuals(result: ChainCalibration, ax: Axes) -> Axes:
    zero_line(ax)
    for k, curve in enumerate(result.curves):
        ax.plot(curve.table["extension"], curve.table["residual"], **_marks(result, k))
    return style.finish(ax, _EXTENSION, "Model − data (pN)", legend=None)


def _page(result: ChainCalibration, picture: Block, more: list[Section]) -> Page:
    names = ("contour_length", "kuhn_length", "segments", "bond_stiffness")
    facts = [Fact("Error", percent(result.error), detail="of the force range")]
    facts += [headline(name, result.parameters[name]) for name in names]
    count = len(result.curves)
    lead = (
        f"An extensible Langevin chain, fitted to {'one molecule' if count == 1 else f'{count} molecules'}."
    )
    first = Section("", [Facts(facts), picture, *(Note(note, is_grave(note)) for note in result.notes)])
    return Page("Chain calibration", result.name, [first, *more], lead)


def _sections(result: ChainCalibration) -> list[Section]:
    several = "The contour length and the segments are geometric means over the molecules."
    header = ("Curve", "Rows", "Contour length (nm)", "Segments", "Offset (pN)", "Error")
    rows = [
        (c.name, c.rows, c.contour_length, c.segments, c.force_offset, percent(c.error))
        for c in result.curves
    ]
    assumed = (
        "Each curve is one chain, in equilibrium, and its extension is measured from where it is anchored.",
        "Molecules share the Kuhn length and the bond stiffness. Each has its own length and force offset.",
        "A pull ends when the chain lets go, not when a bond breaks, so it gives no bond energy.",
        "Intervals are 95 % profile intervals that allow for residuals correlated along a curve. They cannot "
        "include an error in the cantilever's calibration.",
        f"The temperature is {result.temperature:g} K.",
    )
    files = "fitted.csv holds the data, the model and the residuals. Each figure is beside it as PNG and SVG."
    return [
        Section(
            "Parameters", [interval_table({**result.parameters, **result.derived}, several * (len(rows) > 1))]
        ),
        Section("Curves", [Table(header, rows), Bullets([f"{c.name}: {c.reading}." for c in result.curves])]),
        Section("What was assumed", [Bullets(assumed)]),
        Section("To repeat this fit", [Code(result.rerun), Text(files)]),
    ]


def plot(result: ChainCalibration, ax: Axes | None = None) -> Axes:
    """The data and the model."""
    return _draw_fit(result, style.axes_or_new(ax))


def save(result: ChainCalibration, folder: Path) -> None:
    """Write the numbers, the figures and the report."""
    folder = output_folder(folder, inputs=[curve.source for curve in result.curves], writes=FILES)
    write_csv(result.fitted, folder / "fitted.csv")
    write_summary(result.summary(), folder / "chain-calibration.json")
    figures = {
        "fit": (_draw_fit, "Tension is drawn positive. The model includes the force offset."),
        "residuals": (_draw_residuals, "Where the curve is steep, a small error in extension looks large."),
    }
    pictures = [
        Picture(style.save_figure(style.drawn(draw, result), folder, stem), words)
        for stem, (draw, words) in figures.items()
    ]
    write_page(_page(result, Gallery(pictures), _sections(result)), folder)


def card(result: ChainCalibration) -> str:
    """The parameters and the fit, for a notebook."""
    return fragment(_page(result, Picture(style.drawn(_draw_fit, result)), []))
