"""The curves that were fitted through simulations of their specimens, and what that changed."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from chainmech.fit.results.calibration import Calibration
from chainmech.fit.results.correction import Correction, FittedSpecimen
from chainmech.report.kit import style
from chainmech.report.kit.page import Block, Table
from chainmech.report.kit.tables import shown
from chainmech.report.pictures.calibration_figures import MODEL_LINE, measured
from chainmech.report.sections.calibration_tables import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 6
# Each kind of record has its own figure: its stem, and the labels of its axes. So has compression.
_KINDS = {
    "displacement": ("specimens", "Grip travel (mm)", style.FORCE),
    "compression": ("pressed-specimens", "Travel of the plates (mm)", style.FORCE),
    "deflection": ("bulge-deflection", "Deflection of the pole (mm)", "Pressure (MPa)"),
    "volume": ("bulge-volume", "Volume (mm³)", "Pressure (MPa)"),
}
_CAPTION = "What was recorded, and each specimen's simulation with the fitted material."
_HEADLINE = ("shear_modulus", "network_modulus", "segments", "bond_stiffness", "bond_energy")


def _kind(specimen: FittedSpecimen) -> str:
    return "compression" if specimen.table.iloc[:, 0].sum() < 0 else str(specimen.table.columns[0])


def _of_kind(result: Calibration, kind: str) -> list[FittedSpecimen]:
    return [one for one in result.correction.specimens if _kind(one) == kind] if result.correction else []


def _draw(kind: str, result: Calibration, ax: Axes) -> Axes:
    specimens = _of_kind(result, kind)
    for index, one in enumerate(specimens):
        words = style.label(one.name) if len(specimens) <= _MOST_NAMES else None
        ax.plot(one.table.iloc[:, 0], one.table.iloc[:, 1], label=words, **measured(index, len(one.table)))
    for index, one in enumerate(specimens):
        ax.plot(one.table.iloc[:, 0], one.table["model"], label=None if index else "Simulated", **MODEL_LINE)
    return style.finish(ax, *_KINDS[kind][1:], legend="upper left")


FIGURES = {stem: (partial(_draw, kind), _CAPTION) for kind, (stem, *_) in _KINDS.items()}


def figure_stems(result: Calibration) -> list[str]:
    """Those of the `FIGURES` that these curves give."""
    return [stem for kind, (stem, *_) in _KINDS.items() if _of_kind(result, kind)]


def _change(correction: Correction, name: str) -> str:
    old = correction.without.get(name)
    return f"{100 * (correction.corrected[name] / old - 1):+,.1f} %" if old else "–"


def _is_open(result: Calibration, name: str) -> bool:
    return {**result.parameters, **result.derived}[name].status == "undetermined"


def correction_blocks(result: Calibration) -> list[Block]:
    """The parameters without the simulations and with them, and how well each specimen is followed."""
    correction = result.correction
    assert correction is not None
    changes = [
        (
            *(
                name,
                shown(correction.without[name], 4) if name in correction.without else "undetermined",
                shown(value, 4),
            ),
            *(
                ("undetermined", "–")
                if _is_open(result, name)
                else (_change(correction, name), f"± {100 * correction.margins[name]:.1f} %")
            ),
        )
        for name, value in correction.corrected.items()
    ]
    about_changes = (
        "Without the simulations, each specimen is taken to deform uniformly. The last column is the error "
        f"that is left in the correction, which the intervals include. It took {correction.runs} runs."
    )
    rows = [(s.name, s.description, percent(s.error), percent(s.mesh_error)) for s in correction.specimens]
    about_rows = (
        "The error is the RMS miss of the simulated load, and the last column its greatest change on a "
        "coarser mesh. Both are over the peak."
    )
    return [
        Table(("Parameter", "Without", "With", "Change", "Left"), changes, about_changes),
        Table(("Curve", "Specimen", "Error", "Mesh"), rows, about_rows),
    ]


def correction_lines(result: Calibration) -> list[str]:
    """The same in brief, for the terminal."""
    if (correction := result.correction) is None:
        return []
    names = [name for name in _HEADLINE if name in correction.without and not _is_open(result, name)]
    old, new = correction.without, correction.corrected
    lines = [f"  {name}: {old[name]:.4g} -> {new[name]:.4g} ({_change(correction, name)})" for name in names]
    return [f"Simulating the specimen{'s' * (len(correction.specimens) > 1)} changed:", *lines] * bool(lines)
