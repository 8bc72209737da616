"""A calibration: the material file, the fitted curves, and the report."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from chainmech.base.files import to_json, write_text
from chainmech.base.notes import is_grave
from chainmech.fit.results.calibration import RECORD, Calibration
from chainmech.fit.smooth.findings import SHEAR
from chainmech.fit.smooth.misfit import POOR
from chainmech.material.files import save_material
from chainmech.material.parameters import declaration, owner_of
from chainmech.material.terms.relaxation import Relaxation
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
    symbols,
    write_page,
)
from chainmech.report.kit.painter import saving
from chainmech.report.kit.sketch import Sketch
from chainmech.report.kit.tables import shown, write_csv
from chainmech.report.pictures import calibration_figures as figures
from chainmech.report.pictures import history_figures
from chainmech.report.sections import correction
from chainmech.report.sections.calibration_tables import headline, interval_table, percent
from chainmech.report.sections.notched import draw_notched, notched_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MATERIAL = "material.toml"

# The headlines are the parameters that a fit can search for, and these.
_HEADLINES = ("bond_energy", "length_scale", "fracture_energy", "fracture_rate", "release_rate")
_FIGURES: dict[str, tuple[Callable[..., Axes], str]] = {
    "fit": (figures.draw_fit, "The fitted rows, the model, and the best fit with rigid bonds."),
    "residuals": (figures.draw_residuals, "Scatter about zero is noise. A wave is the model's misfit."),
    "biaxial": (figures.draw_biaxial, "General biaxial tests. Both stresses are fitted at once."),
    "biaxial-residuals": (figures.draw_biaxial_residuals, "What is left of the biaxial stresses."),
    "loops": (history_figures.draw_loops, "Each whole history, and the model along it."),
    "loop-residuals": (
        history_figures.draw_residuals,
        "What is left along each history, in the same colours.",
    ),
    "relaxation": (history_figures.draw_relaxation, "The stress while the grips hold."),
    "moduli": (
        history_figures.draw_moduli,
        "The fitted material at small strains. Outside the band of the tested rates it is an extrapolation.",
    ),
    "notched": (draw_notched, "The notched tests, and their simulations with the fitted material."),
    **correction.FIGURES,
}
_TABLES = ("fitted.csv", "notched.csv", "specimens.csv")
FILES = (REPORT, MATERIAL, RECORD, *_TABLES, *style.figure_files(*_FIGURES))


def _stems(result: Calibration) -> list[str]:
    """The figures that these curves give."""
    kinds = {curve.mode == "biaxial" for curve in result.curves}
    has_memory = any(term.state for term in result.material.terms)
    simple = ["loops", "loop-residuals"] if has_memory else ["fit", "residuals"]
    stems = simple * (False in kinds) + ["biaxial", "biaxial-residuals"] * (True in kinds)
    stems += correction.figure_stems(result)
    stems += ["relaxation"] * any(True for _ in history_figures.holds(result.curves))
    return stems + ["moduli"] * bool(result.material.calibrated_rates) + ["notched"] * bool(result.notched)


def _facts(result: Calibration) -> Facts:
    known = {**result.parameters, **result.derived}
    facts = [
        headline(name, known[name])
        for name in known
        if name in _HEADLINES
        or ((key := declaration(name)) and key.search and owner_of(name)[0] is not Relaxation)
    ]
    if known["network_modulus"].status == "undetermined" and SHEAR in known:
        facts.insert(0, headline(SHEAR, known[SHEAR]))  # what such curves do show
    if branches := sum(isinstance(term, Relaxation) for term in result.material.terms):
        rates = result.material.calibrated_rates
        detail = f"for {shown(rates[0], 2)} to {shown(rates[1], 2)} /s" if rates else ""
        facts.append(Fact("Viscous branches", str(branches), detail=detail))
    error = None if result.notched else result.arruda_boyce_error
    rigid = "" if error is None else f"{figures.RIGID}: {percent(error)}"
    return Facts([Fact("Error", percent(result.error), detail=rigid), *facts])


def _notes(result: Calibration) -> list[Note]:
    # A stored calibration keeps its notes in order but not their ranks, so a poor fit is known by its words.
    return [Note(text, warning=is_grave(text) or text.startswith(POOR)) for text in result.notes]


def _curve_blocks(result: Calibration) -> list[Block]:
    header = (
        "Curve",
        "Test",
        "Rows",
        "Peak (MPa)",
        "Break stretch",
        symbols("ε_b^f/kT"),
        "Error",
        figures.RIGID,
    )
    rows, readings = [], []
    for c in result.curves:
        errors = percent(c.error), percent(c.arruda_boyce_error)
        rows.append((c.name, c.mode, c.rows, c.peak_stress, c.break_stretch, c.bond_energy, *errors))
        left_out = ", ".join(f"{count:,} ({reason})" for reason, count in c.left_out.items() if count)
        readings.append(f"{c.name}: {c.reading}." + (f" Rows left out: {left_out}." if left_out else ""))
    rigid = result.arruda_boyce
    assert rigid is not None
    caption = (
        "An error is the RMS stress residual over the curve's peak stress. The Arruda–Boyce fit is the same "
        f"network with rigid bonds: NkT = {shown(rigid.network_modulus, 3)} MPa, "
        f"n = {shown(rigid.segments, 3)}."
    )
    if any(term.state for term in result.material.terms):
        caption += " It is fitted to the first loadings, and compared over the whole histories."
    return [Table(header, rows, caption), Bullets(readings)]


def _write_numbers(result: Calibration, folder: Path) -> None:
    """Write the material, the record and the tables."""
    save_material(result.material, folder / MATERIAL)
    write_text(folder / RECORD, to_json(result.record()) + "\n")
    cut = [test.table.assign(test=test.name) for test in result.notched if len(test.table)]
    shaped = [
        s.table.assign(curve=s.name) for s in (result.correction.specimens if result.correction else ())
    ]
    tables = result.fitted, *(pd.concat(parts) if parts else pd.DataFrame() for parts in (cut, shaped))
    for name, table in zip(_TABLES, tables, strict=True):
        if len(table):
            write_csv(table, folder / name)
        else:
            (folder / name).unlink(missing_ok=True)


def write_files(result: Calibration, folder: Path) -> list[Picture]:
    """Write all but the report, and return the figures for a page."""
    sketches = {stem: Sketch(_FIGURES[stem][0], result) for stem in _stems(result)}
    with saving(sketches, folder):
        _write_numbers(result, folder)
    for name in style.figure_files(*(stem for stem in _FIGURES if stem not in sketches)):
        (folder / name).unlink(missing_ok=True)  # an earlier fit's figure would pass for this one's
    captions = {stem: _FIGURES[stem][1] for stem in sketches}
    for stem in captions.keys() & {"fit", "loops"} if result.correction else ():
        captions[stem] += " A simulated specimen is shown as its equivalent homogeneous test."
    return [Picture(folder / f"{stem}.png", caption) for stem, caption in captions.items()]


def _sections(result: Calibration, folder: Path) -> list[Section]:
    pictures, material = write_files(result, folder), folder / MATERIAL
    physical = f"At {result.material.temperature:g} K. G is the shear modulus at small strain."
    physical += " It is that of the fully relaxed material." * bool(result.material.calibrated_rates)
    files = (
        f"The CSV files hold the data beside the model, and {RECORD} the intervals and their "
        "covariance. Each figure is beside them as PNG and SVG."
    )
    return [
        Section("", [_facts(result), Gallery(pictures), *_notes(result)]),
        Section("Parameters", [interval_table(result.parameters)]),
        *(
            [Section("What the specimens changed", correction.correction_blocks(result))]
            if result.correction
            else []
        ),
        Section("In physical units", [interval_table(result.derived, physical)]),
        *([Section("Curves", _curve_blocks(result))] if result.curves else []),
        *([Section("Notched tests", [notched_table(result)])] if result.notched else []),
        Section("What was assumed", [Bullets(result.assumptions)]),
        Section("Material file", [Code(material.read_text(encoding="utf-8").strip(), MATERIAL), Text(files)]),
        Section("To repeat this fit", [Code(result.rerun)]),
    ]


def _page(result: Calibration, body: list[Section]) -> Page:
    kinds = [curve.mode for curve in result.curves] + ["notched"] * len(result.notched)
    modes = list(dict.fromkeys(kinds))
    tests = " and ".join(filter(None, [", ".join(modes[:-1]), modes[-1]]))
    count, noun = len(kinds), "test" if result.notched else "curve"
    curves = f"one {tests} {noun}" if count == 1 else f"{count} {noun}s ({tests})"
    return Page("Calibration", result.material.name, body, f"Fitted to {curves}, with 95 % intervals.")


def plot(result: Calibration, ax: Axes | None = None) -> Axes:
    """The data and the model."""
    return _FIGURES[_stems(result)[0]][0](result, style.axes_or_new(ax))


def save(result: Calibration, folder: Path) -> None:
    """Write the material, the numbers, the figures and the report."""
    inputs = [curve.source for curve in result.curves] + [test.source for test in result.notched]
    inputs += [path for test in result.notched for path in test.inputs]
    folder = output_folder(folder, inputs=inputs, writes=FILES)
    write_page(_page(result, _sections(result, folder)), folder)


def card(result: Calibration) -> str:
    """The parameters and the fit, for a notebook."""
    picture = Picture(style.drawn(_FIGURES[_stems(result)[0]][0], result))
    return fragment(_page(result, [Section("", [_facts(result), picture, *_notes(result)])]))
