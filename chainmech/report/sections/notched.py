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
    """Each test, and each specimen's simulation up to its peak. Replicates share a colour.

    Forces and pressures share no axis, so if there are both, each test is drawn over its simulated peak.
    """
    kinds = {test.burst_pressure is not None for test in result.notched}
    specimens = list({repr(test.specimen): test for test in result.notched}.items())
    for index, (key, last) in enumerate(specimens):
        own = [test for test in result.notched if repr(test.specimen) == key]
        more = f" and {len(own) - 1} more" if len(own) > 1 else ""
        travel, load = last.simulated.to_numpy().T
        x_unit, y_unit = (travel[-1], load[-1]) if len(kinds) > 1 else (1.0, 1.0)
        for k, test in enumerate(own):
            named = k == 0 and len(specimens) <= _MOST_NAMES
            marks: dict[str, Any] = measured(index, len(test.table)) | {
                "label": style.label(test.name + more) if named else None
            }
            if len(test.table):
                ax.plot(test.table["displacement"] / x_unit, test.table["force"] / y_unit, **marks)
            else:  # what was not measured is drawn where the model has it
                marks.update(markersize=8, markeredgewidth=1.4)
                x, y = (
                    test.peak_displacement or travel[-1],
                    test.peak_force or test.burst_pressure or load[-1],
                )
                ax.plot(x / x_unit, y / y_unit, **marks)
        words = "Model, to its peak" if index == len(specimens) - 1 else None
        ax.plot(
            travel / x_unit,
            load / y_unit,
            "-x",
            markevery=[-1],
            markeredgewidth=1.4,
            label=words,
            **MODEL_LINE,
        )
    if len(kinds) > 1:
        return style.finish(
            ax, "Travel or volume, over the model's at failure (–)", "Load, over the model's (–)"
        )
    if True in kinds:
        return style.finish(ax, "Volume pumped in (mm³)", "Pressure (MPa)")
    return style.finish(ax, style.DISPLACEMENT, style.FORCE)


def _specimen(test: FittedNotch) -> str:
    sizes = test.specimen
    words = [sizes.get("shape") or sizes["mesh"]]
    words += [f"{shown(sizes['width'])} × {shown(sizes['height'])}"] if "width" in sizes else []
    words += [f"notch {shown(sizes['notch_depth'])}"] if "notch_depth" in sizes else []
    if "case" in sizes:
        words += [f"{key} {shown(sizes[key])}" for key in ("diameter", "bore", "thickness") if key in sizes]
        words.append(sizes["kinematics"])
    return ", ".join(words)


def notched_table(result: Calibration) -> Table:
    """Measured and simulated peaks. Columns that no test fills are left out."""
    tests = result.notched
    columns: list[tuple[str, list[Any]]] = [
        ("Test", [t.name for t in tests]),
        ("Specimen (mm)", [_specimen(t) for t in tests]),
    ]
    if len({t.stretch_rate for t in tests if t.stretch_rate}) > 1:
        columns.append(("Rate (1/s)", [t.stretch_rate for t in tests]))
    if any(t.model_peak_force for t in tests):
        columns += [
            ("Peak (N)", [t.peak_force for t in tests]),
            ("Model", [t.model_peak_force for t in tests]),
            ("At (mm)", [t.peak_displacement for t in tests]),
            ("Model", [t.model_peak_displacement for t in tests]),
        ]
    if any(t.burst_pressure for t in tests):
        columns += [
            ("Burst (MPa)", [t.burst_pressure for t in tests]),
            ("Model", [t.model_burst_pressure for t in tests]),
        ]
    caption = "The error is the RMS residual of the load, over its peak."
    if any(t.release_rate for t in tests):
        columns.append(("J (N/mm)", [t.release_rate for t in tests]))
        caption = f"J is the elastic release rate at the break. {caption}"
    columns.append(("Error", [percent(t.error) for t in tests]))
    header, cells = zip(*columns, strict=True)
    return Table(header, list(zip(*cells, strict=True)), caption, digits=3)
