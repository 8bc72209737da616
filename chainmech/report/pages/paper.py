"""The paper's figures and tables, computed again, on one page."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chainmech.fem.case.accuracy import DRAFT_NOTE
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
    symbols,
    write_page,
)
from chainmech.report.kit.tables import write_csv, write_summary
from chainmech.report.pages import chain
from chainmech.report.pictures import paper_figures as figures
from chainmech.report.pictures.specimen import stages_figure
from chainmech.report.pictures.specimen_scene import Scene
from chainmech.report.sections.material import parameter_table
from chainmech.studies.paper import LARGE, SMALL, PaperStudy

_TITLE = "Progressive damage and rupture in polymers"
_LEAD = "The results of Talamini, Mao and Anand (arXiv:1707.07736), computed again by chainmech."
_CAPTIONS = {
    "table-2": "Table 2, drawn.",
    "figure-4-specimen": "Figure 4. The specimen, not to scale. Its ends may narrow freely.",
    "figure-5-stages": f"Figure 5. The specimen with a/ℓ = {SMALL}. Cells with d > 0.95 are hidden.",
    "figure-5-close-up": "Figure 5, close to the notch.",
    "figure-5-curve": "Figure 5, its curve. The letters mark the pictures.",
    "figure-6-large-flaw": f"Figure 6. With a/ℓ = {LARGE}, bonds stretch only within a few ℓ of the tip.",
    "figure-6-close-up": "Figure 6, close to the tip.",
    "figure-7-small-flaw": f"Figure 7. With a/ℓ = {SMALL}, bonds stretch everywhere. Drawn undeformed.",
    "figure-8-curves": "Figure 8. The smaller the flaw, the nearer the specimen comes to the ideal strength.",
    "figure-9a-stretch": "Figure 9a. The stretch at the greatest load.",
    "figure-9b-stress": "Figure 9b. Flaws well under ℓ hardly weaken the material.",
    "figure-10-release-rate": "Figure 10. J at propagation levels off: only large flaws obey Griffith.",
}
_WIDE = ("figure-5-stages", "figure-5-close-up", "figure-7-small-flaw")
_OWN_FIGURES = style.figure_files(*_CAPTIONS)
FILES = (REPORT, "specimens.csv", "curves.csv", "summary.json", *chain.FIGURE_FILES, *_OWN_FIGURES)


def plot(study: PaperStudy, ax: Axes | None = None) -> Axes:
    """Figure 8: the curves of all the specimens."""
    return figures.draw_curves(study, style.axes_or_new(ax))


def card(study: PaperStudy) -> str:
    """Table 2 and Figure 8, for a notebook."""
    blocks = [*_headline(study), _table(study), Picture(style.drawn(figures.draw_curves, study))]
    return fragment(Page("The paper", _TITLE, [Section("", blocks)], _LEAD))


def save(study: PaperStudy, folder: Path) -> None:
    """Write the numbers, the figures and the report."""
    folder = output_folder(folder, writes=FILES)
    # Remove an earlier study's files, which could be mistaken for this one's if they are not written again.
    for name in (REPORT, "curves.csv", *_OWN_FIGURES):
        (folder / name).unlink(missing_ok=True)
    write_csv(study.table, folder / "specimens.csv")
    write_summary(study.summary(), folder / "summary.json")
    if study.runs:
        curves = pd.concat({depth: run.curve for depth, run in study.runs.items()}, names=["notch_depth"])
        write_csv(curves.reset_index(level="notch_depth"), folder / "curves.csv")
    pictures = {
        stem: Picture(style.save_figure(figure, folder, stem), _CAPTIONS[stem], wide=stem in _WIDE)
        for stem, figure in _figures(study).items()
    }
    write_page(Page("The paper", _TITLE, _sections(study, pictures, folder), _LEAD), folder)


def _sections(study: PaperStudy, pictures: dict[str, Picture], folder: Path) -> list[Section]:
    """The body of the report. It also writes the figures of one chain into `folder`."""

    def gallery(*numbers: str) -> Block:
        found = [picture for stem, picture in pictures.items() if stem.startswith(numbers)]
        return Gallery(found) if found else Note("The fields for these figures are missing.", warning=True)

    curve = [picture for stem, picture in pictures.items() if stem == "figure-5-curve"]
    command = f"chainmech paper --accuracy {study.accuracy}" + " --quick" * study.quick
    files = (
        "specimens.csv holds the table and curves.csv every curve. Figures are beside them as PNG and SVG. "
        "The paper prints numbers only in its tables, so the other figures show chainmech's results alone."
    )
    return [
        Section("", _headline(study)),
        Section(
            "Table 2: the stretch at which a crack propagates", [_table(study), gallery("table", "figure-4")]
        ),
        Section("One chain", [Gallery(chain.save_figures(study.chain, folder))]),
        Section("Progressive rupture", [gallery("figure-5-stages", "figure-5-close"), *curve]),
        Section("Bond stretch", [gallery("figure-6", "figure-7")]),
        Section("Sensitivity to flaws", [gallery("figure-8", "figure-9", "figure-10")]),
        Section("Table 1: the material", [parameter_table(study.material)]),
        Section("Files", [Text(files), Code(command, "This makes the page again.")]),
    ]


def _figures(study: PaperStudy) -> dict[str, Figure]:
    drawn = {
        "table-2": style.drawn(figures.draw_propagation, study),
        "figure-4-specimen": style.drawn(figures.draw_geometry),
        "figure-8-curves": style.drawn(figures.draw_curves, study),
        "figure-9a-stretch": style.drawn(figures.draw_peak_stretch, study),
        "figure-9b-stress": style.drawn(figures.draw_peak_stress, study),
        "figure-10-release-rate": style.drawn(figures.draw_release_rate, study),
    }
    pictured = {depth: run for depth, run in study.runs.items() if len(run.fields)}
    if small := pictured.get(SMALL):
        scene = Scene(small, "damage")
        stages = figures.tearing_stages(scene)
        drawn["figure-5-stages"] = stages_figure(scene, stages)
        drawn["figure-5-close-up"] = stages_figure(scene, stages, close=True)
        drawn["figure-5-curve"] = style.drawn(figures.draw_stages, scene)
        drawn["figure-7-small-flaw"] = figures.small_flaw(small)
    if large := pictured.get(LARGE):
        drawn["figure-6-large-flaw"], drawn["figure-6-close-up"] = figures.large_flaw(large)
    return {stem: drawn[stem] for stem in _CAPTIONS if stem in drawn}


def _headline(study: PaperStudy) -> list[Block]:
    table = study.table
    torn = int(table["rupture_stretch"].notna().sum())
    largest = table.iloc[-1]
    worst = np.ceil(1000 * table["difference"].abs().max(skipna=False)) / 10  # in %, rounded up to a tenth
    facts = [
        Fact("Table 2, within", worst, "%", "of the published stretches"),
        Fact("Ideal strength", study.flawless["stress"].iloc[-1], "NkT", "without a flaw"),
        Fact(symbols("G_c / (ε_R^f ℓ)"), round(largest["release_rate"], 2), detail="J at the largest flaw"),
        Fact("Torn through", f"{torn} of {len(table)}", detail=f"at {study.accuracy} accuracy"),
    ]
    notes = [Note(note, warning=study.status != "finished" or note == DRAFT_NOTE) for note in study.notes]
    return [Facts(facts), *notes]


def _table(study: PaperStudy) -> Table:
    columns = {
        "a/ℓ": ("notch_depth", "5.2f"),
        "Published": ("published_stretch", ".2f"),
        "chainmech": ("propagation_stretch", ".3f"),
        "Difference": ("difference", "+.1%"),
        "Peak stress / NkT": ("peak_stress", "6.2f"),
        symbols("J / (ε_R^f ℓ)"): ("release_rate", ".3f"),
    }
    rows = [[_aligned(row[key], form) for key, form in columns.values()] for _, row in study.table.iterrows()]
    caption = "A crack propagates when d reaches 0.95 at four root radii ahead of the notch."
    return Table(list(columns), rows, caption)


def _aligned(value: float, form: str) -> str | None:
    """Fixed decimals, padded with spaces as wide as a digit, so that a column's points line up."""
    return None if pd.isna(value) else format(value, form).replace(" ", "\u2007").replace("-", "−")
