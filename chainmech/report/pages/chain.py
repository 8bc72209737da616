"""One chain: the paper's Figures 1 to 3, for any parameters."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import brentq

from chainmech.base.arrays import Floats
from chainmech.chain.curves import ChainCurves
from chainmech.report.kit import style
from chainmech.report.kit.folder import output_folder
from chainmech.report.kit.page import (
    REPORT,
    Block,
    Fact,
    Facts,
    Gallery,
    Page,
    Picture,
    Section,
    Text,
    fragment,
    symbols,
    write_page,
)
from chainmech.report.kit.tables import shown, write_csv, write_summary

_STRETCH = "Chain stretch λ (–)"
_MOST_SEGMENTS_DRAWN = 24  # a longer chain is sketched with this many, so that its joints stay apart


def _landmarks(result: ChainCurves, ax: Axes) -> None:
    """Mark the contour stretch √n and the onset of damage, if the curve reaches them."""
    farthest = result.table["stretch"].max()
    marks = {"√n": result.contour_stretch, "onset": result.onset and result.onset.stretch}
    for (name, stretch), side in zip(marks.items(), ("right", "left"), strict=True):
        if stretch and stretch <= farthest:
            ax.axvline(stretch, color=style.GREY, linewidth=0.8, linestyle=":", zorder=1)
            ax.text(
                stretch, 1.01, name, transform=ax.get_xaxis_transform(), ha=side, size=9, color=style.GREY
            )
    ax.set_xlim(left=0)


def _zigzag(segments: int, alignment: float) -> Floats:
    """The joints of a sketched chain of unit segments whose ends lie on the x axis, `alignment` × n apart."""
    index = np.arange(segments)
    turns = np.sin(0.62 * index + 2.2) + 0.3 * np.sin(2.4 * index + 1.0)  # waves out of step look random

    def joints(spread: float) -> Floats:
        return np.append(0, np.cumsum(np.exp(1j * spread * turns)))

    # Wider angles coil the chain. Scan for the first spread that makes it short enough, and then refine it.
    spreads = np.linspace(0, 4, 200)
    excess = [abs(joints(spread)[-1]) - alignment * segments for spread in spreads]
    first = next((k for k, value in enumerate(excess) if value < 0), int(np.argmin(excess)))
    spread = spreads[first]
    if first and excess[first] < 0:
        spread = brentq(lambda s: abs(joints(s)[-1]) - alignment * segments, spreads[first - 1], spread)
    path = joints(spread) * np.exp(-1j * np.angle(joints(spread)[-1]))
    return np.array([path.real, path.imag])


def draw_sketch(result: ChainCurves, ax: Axes) -> Axes:
    """Figure 1: the chain aligns first, and then its segments lengthen."""
    count = min(max(round(result.chain.segments), 2), _MOST_SEGMENTS_DRAWN)
    unit = result.contour_stretch / count  # a drawn segment at rest, in units of √n L
    shapes = [_zigzag(count, pose.alignment) * unit * pose.bond_stretch for pose in result.poses]
    width = max(shape[0].max() for shape in shapes)
    level = 0.0  # the height at which the next pose is drawn
    for k, (pose, (x, y)) in enumerate(zip(result.poses, shapes, strict=True)):
        words = f"λ = {pose.stretch:.3g}: {pose.alignment:.1%} aligned, "
        words += rf"λ$_\mathrm{{b}}$ = {pose.bond_stretch:.3f}"
        ax.text(0.5, level, words, size=9.5, color=style.INK, transform=ax.get_yaxis_transform(), ha="center")
        y = y - y.max() + level - 0.04 * width
        ax.plot(x, y, "o-", color=style.PALETTE[k], linewidth=2, markersize=5, markerfacecolor="white")
        level = y.min() - 0.13 * width
    ax.update_datalim([(0, level + 0.1 * width), (0, 0.03 * width)])
    ax.set_aspect("equal", adjustable="datalim")
    ax.spines["left"].set_visible(False)
    ax.set_yticks([])
    ax.grid(False)
    return style.finish(ax, "Distance along the pull (√n L)", "")


def draw_bond_stretch(result: ChainCurves, ax: Axes) -> Axes:
    """How far the bonds stretch while the chain is whole."""
    table = result.table[result.table["damage"] < 1]
    ax.plot(table["stretch"], table["bond_stretch"], **style.series(0))
    _landmarks(result, ax)
    return style.finish(ax, _STRETCH, style.BOND_STRETCH)


def draw_damage(result: ChainCurves, ax: Axes) -> Axes:
    """Figure 2a: damage against stretch."""
    ax.plot(result.table["stretch"], result.table["damage"], **style.series(0))
    ax.set_ylim(-0.04, 1.04)
    _landmarks(result, ax)
    return style.finish(ax, _STRETCH, style.DAMAGE)


def draw_force(result: ChainCurves, ax: Axes) -> Axes:
    """Figure 2b: force against stretch, beside that of the classical chain with rigid bonds."""
    table = result.table
    ax.plot(table["stretch"], table["force"], label="Extensible bonds", **style.series(0))
    top = table["force"].max() or 1.0
    rigid = table[["stretch", "rigid_force"]].dropna().sort_values("stretch").to_numpy()
    if table["stretch"].max() >= result.contour_stretch:  # continue the line up its asymptote at √n
        rigid = np.vstack([rigid, (result.contour_stretch, max(2 * top, rigid[-1, 1]))])
    ax.plot(*rigid.T, label="Rigid bonds", **style.series(1))
    ax.set_ylim(-0.04 * top, 1.06 * top)
    _landmarks(result, ax)
    return style.finish(ax, _STRETCH, "Force F L/kT (–)", legend="upper left")


def draw_alignment(result: ChainCurves, ax: Axes) -> Axes:
    """Figure 3a: the part of the stretch that aligns segments."""
    ax.plot(result.table["stretch"], result.table["entropic_stretch"], **style.series(0))
    _landmarks(result, ax)
    return style.finish(ax, _STRETCH, r"Entropic stretch λ/λ$_\mathrm{b}$ (–)")


def draw_energies(result: ChainCurves, ax: Axes) -> Axes:
    """Figure 3b: the internal and entropic parts of the free energy."""
    table = result.table
    ax.plot(table["stretch"], table["internal_energy"], label="Internal, ε", **style.series(0))
    ax.plot(table["stretch"], table["entropic_energy"], label="Entropic, −Tη", **style.series(1))
    _landmarks(result, ax)
    return style.finish(ax, _STRETCH, "Free energy (kT)", legend="upper left")


_FIGURES = {
    "figure-1-sketch": (draw_sketch, "Figure 1. A sketch: segments align first, and then lengthen by λ_b."),
    "figure-2a-damage": (draw_damage, "Figure 2a. Damage starts when the bonds hold half of n ε_b^f."),
    "figure-2b-force": (draw_force, "Figure 2b. Rigid bonds lock at √n; extensible ones stretch on."),
    "figure-3a-alignment": (draw_alignment, "Figure 3a. As damaged bonds lengthen, the chain coils again."),
    "figure-3b-energies": (draw_energies, "Figure 3b. The two parts of the free energy."),
}
FIGURE_FILES = style.figure_files(*_FIGURES)
FILES = (REPORT, "chain.csv", "chain.json", *FIGURE_FILES, *style.figure_files("bond-stretch"))


def save_figures(result: ChainCurves, folder: Path) -> list[Picture]:
    """Write Figures 1 to 3 as `FIGURE_FILES`, and return them in order, with captions."""
    return [
        Picture(style.save_figure(style.drawn(draw, result), folder, stem), symbols(caption))
        for stem, (draw, caption) in _FIGURES.items()
    ]


def _page(result: ChainCurves, blocks: list[Block], more: list[Section]) -> Page:
    chain, onset = result.chain, result.onset
    title = f"n = {shown(chain.segments)}, E_b/kT = {shown(chain.bond_stiffness)}"
    facts = [Fact("Contour stretch √n", result.contour_stretch, detail="where rigid bonds would lock")]
    if onset:
        title += f", ε_b^f/kT = {shown(chain.bond_energy)}"
        facts += [
            Fact("Damage starts at", onset.stretch, detail=f"bond stretch {shown(onset.bond_stretch)}"),
            Fact("Peak force", onset.force, "kT/L"),
            Fact("Breaks at", result.break_stretch, detail="the fold of the curve"),
        ]
    lead = "" if onset else "This chain does not damage."
    return Page("One chain", symbols(title), [Section("", [Facts(facts), *blocks]), *more], lead)


def plot(result: ChainCurves, ax: Axes | None = None) -> Axes:
    """Force against stretch."""
    return draw_force(result, style.axes_or_new(ax))


def save(result: ChainCurves, folder: Path) -> None:
    """Write the numbers, the figures and the report."""
    folder = output_folder(folder, writes=FILES)
    write_csv(result.table, folder / "chain.csv")
    write_summary(result.summary(), folder / "chain.json")
    sketch, *curves = save_figures(result, folder)
    bonds = style.save_figure(style.drawn(draw_bond_stretch, result), folder, "bond-stretch")
    gallery = Gallery([sketch, Picture(bonds, "Bonds stretch once the chain is nearly straight."), *curves])
    files = (
        "chain.csv holds every curve, and each figure is beside it as PNG and SVG, numbered as in the paper. "
        "Stretch is the end-to-end distance over √n\u00a0L, where L is a segment's rest length."
    )
    write_page(_page(result, [gallery], [Section("Files", [Text(files)])]), folder)


def card(result: ChainCurves) -> str:
    """The landmarks and the force, for a notebook."""
    return fragment(_page(result, [Picture(style.drawn(draw_force, result))], []))
