"""A study of flaws: its figures, tables and report."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter

from chainmech.report.kit import style
from chainmech.report.kit.folder import output_folder
from chainmech.report.kit.page import (
    REPORT,
    Bullets,
    Fact,
    Facts,
    Gallery,
    Note,
    Page,
    Picture,
    Section,
    Table,
    fragment,
    write_page,
)
from chainmech.report.kit.tables import shown, write_csv, write_summary
from chainmech.report.sections.intervals import interval_lines, interval_sections, range_text
from chainmech.report.sections.material import parameter_table
from chainmech.report.sections.rate import rate_facts, rate_words
from chainmech.studies.flaws import FlawStudy, Survivor

_SIZE = "Flaw depth (mm)"
_HEADINGS = {
    "size": "Depth (mm)",
    "stretch": "Stretch at break",
    "strength": "Strength (MPa)",
    "release_rate": "Release rate (N/mm)",
    "griffith_stretch": "Griffith stretch",
    "griffith_strength": "Griffith strength (MPa)",
}
_ASSUMED = (
    "Each flaw is a sharp notch in the edge of a thin sheet, 10 depths wide and 40 high, that is pulled "
    "{pace}. A crack inside a sheet acts about like an edge flaw of half its length.",
    "Strength is the peak force over the whole, uncut section. A flaw is harmless if it leaves over 90 % of "
    "the ideal strength.",
    "Griffith's limit is where the undamaged sheet's release rate reaches the fracture energy. It carries "
    "the curve on past the deepest simulated flaw.",
    "The flaw-sensitivity length is the fracture energy over the work to rupture of flawless material.",
)
_MEMORY = (
    "The fracture energy, the release rates and the work to rupture count all the work of a first loading, "
    "stored or lost, as a lab does."
)
_BAND = (
    "The band holds the next sheet with such a flaw, 19 times in 20. It is found from a few more materials, "
    "each simulated with flaws of four depths."
)


def _size_axis(ax: Axes) -> None:
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    ax.margins(x=0.02)


def _against_size(study: FlawStudy, ax: Axes, key: str, ideal: float, floor: float) -> None:
    """Draw the column `key` against flaw depth, with its `ideal` value, on an axis that starts at `floor`."""
    curve = study.curve
    size = curve["size"]
    ax.axhline(ideal, color=style.GREY, linestyle=style.DASHES[1], linewidth=1.1, label="No flaw")
    ax.plot(
        size,
        curve[f"griffith_{key}"],
        color=style.VERMILION,
        linestyle=style.DASHES[2],
        linewidth=1.2,
        label="Griffith",
    )
    top = ideal
    if f"{key}_low" in curve:
        band = curve[f"{key}_low"], curve[f"{key}_high"]
        ax.fill_between(size, *band, color=style.SKY, alpha=0.35, linewidth=0, label="95 % band")
        top = min(max(ideal, band[1].max()), 2 * ideal)
    ax.plot(size, curve[key], color=style.BLUE, linewidth=1.6)
    ax.plot(
        study.table["size"],
        study.table[key],
        "o",
        color=style.BLUE,
        markersize=5,
        markeredgecolor="white",
        label="Simulated",
    )
    if study.harmless_size:
        ax.axvspan(
            size.min(), study.harmless_size, color=style.GREEN, alpha=0.1, linewidth=0, label="Harmless"
        )
    _size_axis(ax)
    ax.set(xlim=(size.min() / 1.15, size.max()), ylim=(floor, top + 0.15 * (top - floor)))


def draw_strength(study: FlawStudy, ax: Axes) -> Axes:
    """Peak nominal stress against flaw depth."""
    _against_size(study, ax, "strength", study.ideal_strength, 0.0)
    style.finish(ax, _SIZE, "Strength (MPa)", legend=None)
    return _with_legend(ax)


def draw_stretch(study: FlawStudy, ax: Axes) -> Axes:
    """Stretch at the peak against flaw depth, with the flaws that just survive."""
    _against_size(study, ax, "stretch", study.ideal_stretch, 1.0)
    if places := [(one.size, one.stretch) for one in study.survivors if one.size]:
        ax.plot(*zip(*places, strict=True), "x", color=style.INK, markersize=7, label="Just survives")
    style.finish(ax, _SIZE, "Stretch at break (–)", legend=None)
    return _with_legend(ax)


def _with_legend(ax: Axes) -> Axes:
    """Put the legend on the right, under the line of the flawless material, where no curve goes."""
    ax.legend(
        loc="upper right",
        bbox_to_anchor=(1, 0.85),
        fontsize=9,
        labelcolor=style.INK,
        edgecolor="none",
        handlelength=2.4,
    )
    return ax


def draw_release_rate(study: FlawStudy, ax: Axes) -> Axes:
    """The undamaged sheet's J at propagation against flaw depth."""
    ax.axhline(
        study.fracture_energy,
        color=style.VERMILION,
        linestyle=style.DASHES[2],
        linewidth=1.2,
        label="Fracture energy",
    )
    ax.plot(
        study.table["size"],
        study.table["release_rate"],
        "o-",
        color=style.BLUE,
        markersize=5,
        markeredgecolor="white",
        label="Simulated",
    )
    _size_axis(ax)
    ax.set_ylim(0, 1.15 * max(study.fracture_energy, study.table["release_rate"].max()))
    return style.finish(ax, _SIZE, "Release rate J (N/mm)", legend="lower right")


_FIGURES = {
    "flaw-strength": (draw_strength, "Small flaws leave the ideal strength, and deep ones follow Griffith."),
    "flaw-stretch": (draw_stretch, "The stretch at the peak force."),
    "flaw-release-rate": (
        draw_release_rate,
        "A small flaw runs before its J has reached the fracture energy.",
    ),
}
FIGURE_FILES = style.figure_files(*_FIGURES)
FILES = (REPORT, "flaws.csv", "flaw-curve.csv", "summary.json", *FIGURE_FILES)


def _survivors(study: FlawStudy) -> list[Section]:
    def span(one: Survivor) -> str | None:
        return range_text(one.low, one.high) if study.intervals else None

    rows = [(one.stretch, one.size or "none", span(one)) for one in study.survivors]
    table = Table(("Stretch", "Depth (mm)", "95 % band"), rows, digits=3)
    return [Section("The largest flaw that survives", [table])] if rows else []


def _strength_ranges(study: FlawStudy) -> list[str]:
    ends = study.table[["strength_low", "strength_high"]].to_numpy(object, na_value=None)
    return [range_text(low, high) for low, high in ends]


def facts(study: FlawStudy) -> Facts:
    """The headline figures."""
    items = [
        Fact(
            "Ideal strength",
            shown(study.ideal_strength, 3),
            "MPa",
            f"at stretch {shown(study.ideal_stretch, 3)}",
        ),
        Fact("Fracture energy", shown(study.fracture_energy, 3), "N/mm"),
        Fact(
            "Flaw sensitivity",
            shown(study.flaw_sensitivity_length, 3),
            "mm",
            "fracture energy over work to rupture",
        ),
    ]
    if study.harmless_size:
        items.append(Fact("Harmless below", shown(study.harmless_size, 2), "mm"))
    return Facts([*items, *rate_facts(study.material, study.stretch_rate)])


def pictures(study: FlawStudy, folder: Path) -> list[Picture]:
    """Write the figures of strength, stretch and release rate, and return them for a page."""
    return [
        Picture(style.save_figure(style.drawn(draw, study), folder, stem), words)
        for stem, (draw, words) in _FIGURES.items()
    ]


def terminal_lines(study: FlawStudy) -> list[str]:
    """The study in a few lines."""
    lines = [
        f"{study.material.name}{rate_words(study.material, study.stretch_rate)}: "
        f"ideal strength {study.ideal_strength:.4g} MPa at stretch {study.ideal_stretch:.4g}.",
        f"Fracture energy {study.fracture_energy:.3g} N/mm; "
        f"flaw-sensitivity length {study.flaw_sensitivity_length:.3g} mm.",
        "  depth (mm)  stretch  strength (MPa)" + "  next sheet, 95 %" * bool(study.intervals),
    ]
    rows = study.table[["size", "stretch", "strength"]].to_numpy()
    ranges = _strength_ranges(study) if study.intervals else [""] * len(rows)
    for (size, stretch, strength), span in zip(rows, ranges, strict=True):
        lines.append(f"  {size:10.3g}  {stretch:7.3f}  {strength:14.4g}  {span}".rstrip())
    if study.harmless_size:
        lines.append(f"Flaws under {study.harmless_size:.2g} mm cost less than 10 % of the strength.")
    for one in study.survivors:
        band = f" ({range_text(one.low, one.high)})" if study.intervals else ""
        verdict = f"flaws up to {one.size:.3g} mm{band} survive" if one.size else "no flaw survives"
        lines.append(f"At a stretch of {one.stretch:g}, {verdict}.")
    return lines + interval_lines(study.intervals)


def _page(study: FlawStudy, body: list[Section]) -> Page:
    return Page("Flaws", study.material.name, body, "How deep a cut the material bears before it tears.")


def _assumed(study: FlawStudy) -> list[str]:
    pace = f"at a stretch rate of {study.stretch_rate:.3g}/s" if study.stretch_rate else "slowly"
    return [
        *(text.format(pace=pace) for text in _ASSUMED),
        *([_MEMORY] if any(term.loss for term in study.material.terms) else []),
        *([_BAND] if "stretch_low" in study.curve else []),
    ]


def _notes(study: FlawStudy) -> list[Note]:
    return [Note(text, warning=True) for text in study.notes]


def plot(study: FlawStudy, ax: Axes | None = None) -> Axes:
    """Strength against flaw depth."""
    return draw_strength(study, style.axes_or_new(ax))


def card(study: FlawStudy) -> str:
    """The headline figures and the strength, for a notebook."""
    picture = Picture(style.drawn(draw_strength, study))
    return fragment(_page(study, [Section("", [facts(study), picture, *_notes(study)])]))


def save(study: FlawStudy, folder: Path) -> None:
    """Write the numbers, the figures and the report."""
    folder = output_folder(folder, writes=FILES)
    write_csv(study.table, folder / "flaws.csv")
    write_csv(study.curve, folder / "flaw-curve.csv")
    write_summary(study.summary(), folder / "summary.json")
    strength, stretch, rate = pictures(study, folder)
    caption = "flaws.csv holds these rows, and flaw-curve.csv the lines between and beyond them."
    rows = study.table[list(_HEADINGS)].rename(columns=_HEADINGS)
    if study.intervals:
        rows.insert(3, "Next sheet, 95 % (MPa)", _strength_ranges(study))
    table = Table.of(rows, caption)
    body = [
        Section("", [facts(study), Gallery([strength, stretch]), *_notes(study)]),
        *_survivors(study),
        *interval_sections(study.intervals),
        Section("Simulated flaws", [table, rate]),
        Section("What was assumed", [Bullets(_assumed(study))]),
        Section("Material", [parameter_table(study.material)]),
    ]
    write_page(_page(study, body), folder)
