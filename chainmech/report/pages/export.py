"""An exported material: its files, how to use them, and how well a fitted card follows the material."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from chainmech.base.files import write_text
from chainmech.export.assessment import Card
from chainmech.export.formats import CARD_FILE, UMAT_FILE, Export
from chainmech.export.hyperelastic import whole_range
from chainmech.export.keywords import stability
from chainmech.material.curves import TESTS
from chainmech.report.kit import style
from chainmech.report.kit.folder import output_folder
from chainmech.report.kit.page import (
    REPORT,
    Block,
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
from chainmech.report.sections.material import parameter_table

_TITLES = {"abaqus": "Abaqus card", "abaqus-umat": "Abaqus user material", "calculix": "CalculiX card"}


def file_names(result: Export) -> tuple[str, ...]:
    """Every file that `save` writes."""
    comparison = ("card.csv", *style.figure_files("card-stress", "card-error")) if result.card else ()
    return (REPORT, "export.json", *result.files, *comparison)


def _draw_stress(fitted: Card, ax: Axes) -> Axes:
    """Tension only: the nominal stress in compression would dwarf the rest."""
    circles: dict[str, Any] = {"markersize": 4.5, "fillstyle": "none"}
    for mode, table in fitted.table[fitted.table["stretch"] > 1].groupby("mode", sort=False):
        index = TESTS.index(str(mode))
        marked = table.iloc[::-15]  # counted from the end, so that the last row has a circle
        ax.plot(table["stretch"], table["stress"], label=str(mode).capitalize(), **style.series(index))
        ax.plot(marked["stretch"], marked["card_stress"], "o", color=style.series(index)["color"], **circles)
    ax.plot([], [], "o", label="Card", color=style.INK, **circles)
    return style.finish(ax, style.STRETCH, style.STRESS)


def _draw_error(fitted: Card, ax: Axes) -> Axes:
    for mode, table in fitted.table.groupby("mode", sort=False):
        error = 100 * (table["card_stress"] / table["stress"] - 1)
        line = style.series(TESTS.index(str(mode)))
        ax.plot(table["stretch"], error, label=str(mode).capitalize(), **line)
    ax.set_ylim(-110 * fitted.error, 190 * fitted.error)  # room for the legend
    return style.finish(ax, style.STRETCH, "Error of the card's stress (%)", legend="upper right")


def _comparison(fitted: Card, folder: Path) -> list[Block]:
    write_csv(fitted.table, folder / "card.csv")
    figures = {
        "card-stress": (_draw_stress, "The material (lines) and the card (circles), in tension."),
        "card-error": (_draw_error, "Relative to the material's stress at the same stretch."),
    }
    pictures = [
        Picture(style.save_figure(style.drawn(draw, fitted), folder, stem), words)
        for stem, (draw, words) in figures.items()
    ]
    rows = [
        (test.mode.capitalize(), test.stretch, 100 * test.error, stability(test)) for test in fitted.tests
    ]
    caption = "Each test ends with the chains equally stretched. Stability is Drucker's, at constant volume."
    return [Gallery(pictures), Table(("Test", "To stretch", "Error (%)", "Stability"), rows, caption)]


def _usage(result: Export) -> list[Block]:
    section = f"*INCLUDE, INPUT={CARD_FILE}\n*SOLID SECTION, ELSET=RUBBER, MATERIAL={result.keyword_name}"
    blocks: list[Block] = [Code(section, "In your input file, with NLGEOM in each step.")]
    if result.card is None:
        blocks += [
            Code(f"abaqus job=part user={UMAT_FILE}", "On Windows, rename the file to umat.for."),
            Text("Request SDV output. Results hold while DAMAGE_ONSET is below 1: there damage would start."),
        ]
    return blocks


def _page(result: Export, blocks: list[Block], more: list[Section]) -> Page:
    facts = [Fact("Shear modulus", result.material.shear_modulus, "MPa", "at small strain")]
    if fitted := result.card:
        form = fitted.potential.form
        facts = [
            Fact(
                "Energy",
                form.family.capitalize().replace("-boyce", "–Boyce"),
                detail=form.keyword.partition(", ")[2],
            ),
            Fact("Largest error", 100 * fitted.error, "%", "of stress, in any test"),
            Fact("Fitted up to", fitted.max_stretch, detail="uniaxial stretch"),
        ]
    if strength := result.material.ideal_strength():
        facts.append(Fact("Damage starts at", strength.stretch, detail="uniaxial stretch"))
    first = [Facts(facts), *map(Note, result.notes), *blocks, Code(result.files[CARD_FILE], CARD_FILE)]
    return Page(_TITLES[result.to], result.material.name, [Section("", first), *more])


def plot(result: Export, ax: Axes | None = None) -> Axes:
    """The card against the material or, for a UMAT, the uniaxial curve as far as it is valid."""
    ax = style.axes_or_new(ax)
    if result.card:
        return _draw_stress(result.card, ax)
    table = result.material.response(np.linspace(1, whole_range(result.material), 200, endpoint=False))
    ax.plot(table["stretch"], table["stress"], label="Uniaxial", **style.series(0))
    return style.finish(ax, style.STRETCH, style.STRESS)


def save(result: Export, folder: Path) -> None:
    """Write the files for the other code, and the report."""
    folder = output_folder(folder, writes=file_names(result))
    for name, text in result.files.items():
        write_text(folder / name, text)
    write_summary(result.summary(), folder / "export.json")
    more = [Section("Use", _usage(result)), Section("Material", [parameter_table(result.material)])]
    write_page(_page(result, _comparison(result.card, folder) if result.card else [], more), folder)


def card(result: Export) -> str:
    """The headline figures and the card, for a notebook."""
    return fragment(_page(result, [], []))
