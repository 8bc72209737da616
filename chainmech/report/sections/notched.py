"""The notched tests of a calibration, beside their simulations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from chainmech.fit.results.calibration import Calibration
from chainmech.fit.results.fitted_notch import FittedNotch
from chainmech.report.kit import style
from chainmech.report.kit.page import Table
from chainmech.report.kit.tables import shown
from chainmech.report.pictures.calibration_figures import MODEL_LINE, measured
from chainmech.report.sections.calibration_tables import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 6


def draw_notched(result: Calibration, ax: Axes) -> Axes:
    """Each test, and each specimen's simulation up to its peak. Replicates share a colour."""
    specimens = list({repr(test.specimen): test for test in result.notched}.items())
    for index, (key, last) in enumerate(specimens):
        own = [test for test in result.notched if repr(test.specimen) == key]
        more = f" and {len(own) - 1} more" if len(own) > 1 else ""
        for k, test in enumerate(own):
            named = k == 0 and len(specimens) <= _MOST_NAMES
            marks: dict[str, Any] = measured(index, len(test.table)) | {
                "label": style.label(test.name + more) if named else None
            }
            if len(test.table):
                ax.plot(test.table["displacement"], test.table["force"], **marks)
            else:  # what was not measured is drawn where the model has it
                place = (
                    test.peak_displacement or test.model_peak_displacement,
                    test.peak_force or test.model_peak_force,
                )
                marks.update(markersize=8, markeredgewidth=1.4)
                ax.plot(*place, **marks)
        words = "Model, to its peak" if index == len(specimens) - 1 else None
        line = last.simulated
        ax.plot(
            line["displacement"],
            line["force"],
            "-x",
            markevery=[-1],
            markeredgewidth=1.4,
            label=words,
            **MODEL_LINE,
        )
    return style.finish(ax, style.DISPLACEMENT, style.FORCE)


def _specimen(test: FittedNotch) -> str:
    sizes = test.specimen
    words = [
        sizes["shape"],
        *([f"{shown(sizes['width'])} × {shown(sizes['height'])}"] if "width" in sizes else []),
    ]
    return ", ".join(words + ([f"notch {shown(sizes['notch_depth'])}"] if "notch_depth" in sizes else []))


def notched_table(result: Calibration) -> Table:
    """Measured and simulated peaks."""
    header = ("Test", "Specimen (mm)", "Peak (N)", "Model", "At (mm)", "Model", "J (N/mm)", "Error")
    rows = [
        (
            *(t.name, _specimen(t), t.peak_force, t.model_peak_force),
            *(t.peak_displacement, t.model_peak_displacement, t.release_rate, percent(t.error)),
        )
        for t in result.notched
    ]
    caption = "J is the elastic release rate at the break. The error is the RMS force residual over the peak."
    return Table(header, rows, caption, digits=3)
