"""A simulation's folder and report."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.fem.case.case import Case
from chainmech.fem.case.files import load_case, save_case
from chainmech.fem.case.part import MeshedPart, mesh_path
from chainmech.fem.keys.boundary import Boundary
from chainmech.fem.output import checkpoint
from chainmech.fem.output.fields import INDEX
from chainmech.fem.output.simulation import Simulation
from chainmech.fem.shapes.inflated import Inflated
from chainmech.report.kit import style
from chainmech.report.kit.folder import output_folder
from chainmech.report.kit.page import (
    REPORT,
    Block,
    Code,
    Gallery,
    Page,
    Picture,
    Section,
    Text,
    fragment,
    write_page,
)
from chainmech.report.kit.tables import write_csv, write_summary
from chainmech.report.pictures.animation import write_animation
from chainmech.report.pictures.gauge import by_fluid, gauge_of, has_fluid
from chainmech.report.pictures.simulation_figures import (
    draw_energy,
    draw_energy_by_volume,
    draw_force,
    draw_history,
    draw_pressure,
    fills_steadily,
)
from chainmech.report.pictures.specimen import frame_figure, regions_figure, stages_figure
from chainmech.report.pictures.specimen_scene import Scene
from chainmech.report.sections.intervals import interval_sections
from chainmech.report.sections.material import parameter_table
from chainmech.report.sections.regions import regions_table
from chainmech.report.sections.simulation_tables import case_table, events_table, headline, lead, run_facts

ANIMATION = "animation.gif"
FIELD_FILES = (INDEX, "fields/step-*.vtu")
RUN_FILES = (checkpoint.FILE, *FIELD_FILES)  # written as the run goes
_CURVES = ("force", "pressure", "energy-by-volume", "energy", "history")
_LOSS_FIELDS = {
    "viscous-loss": "Where viscosity has spent energy,",
    "softening-loss": "Where softening has spent energy,",
}
_FIGURES = (*_CURVES, "stages", "close-up", "regions", "bond-stretch", "stress", *_LOSS_FIELDS)
_PICTURES = (ANIMATION, *style.figure_files(*_FIGURES))
FILES = (REPORT, "curve.csv", "summary.json", *_PICTURES)
_CASE_NAMES = ("case.toml", "case-as-run.toml")

_Figures = dict[
    str, tuple[Callable[[Simulation, Axes], Axes], str]
]  # by file name: how to draw it, and its caption


def plot(result: Simulation, ax: Axes | None = None) -> Axes:
    """Force against displacement, with the milestones; or pressure against volume, if only a fluid drives."""
    return (draw_pressure if by_fluid(result) else draw_force)(result, style.axes_or_new(ax))


def card(result: Simulation) -> str:
    """The headline figures and the curve, for a notebook."""
    blocks = [*headline(result), *(Picture(style.drawn(draw, result)) for draw, _ in _loads(result).values())]
    sections = [Section("", blocks), *interval_sections(result.intervals)]
    return fragment(Page("Simulation", result.case.name, sections, lead(result)))


def save(
    result: Simulation,
    folder: Path,
    *,
    inputs: Iterable[PathLike] = (),
    field: str | None = None,
    deformed: bool = True,
) -> None:
    """Write the numbers first, then the fields, the pictures and the report. `inputs` are never replaced."""
    sources = [*inputs, mesh_path(result.case.specimen)]
    in_place = result.fields.folder.resolve() == folder.expanduser().resolve()
    copies = bool(len(result.fields)) and not in_place
    folder = output_folder(folder, inputs=sources, writes=(*FILES, *(FIELD_FILES if copies else ())))
    # Remove an earlier run's files, which could be mistaken for this one's if they are not written again.
    for name in (REPORT, *_PICTURES):
        (folder / name).unlink(missing_ok=True)
    band = result.intervals.band if result.intervals else None
    write_csv(result.curve if band is None else result.curve.join(band), folder / "curve.csv")
    write_summary(result.summary(), folder / "summary.json")
    case_name = _keep_case(result.case, folder, sources)
    if copies:
        result.fields.copy_to(folder)

    opening = headline(result)
    pictures = []
    if len(result.fields):
        scene = Scene(result, field, deformed=deformed)
        pictures = [*stage_pictures(scene, folder), _field_pictures(scene, folder)]
        if len(result.fields) > 1:
            opening.append(animation_picture(scene, folder))
    load = "Pressure" if by_fluid(result) else "Force, pressure" if has_fluid(result) else "Force"
    materials = [parameter_table(result.case.material), *regions_table(result)]
    sections = [
        Section("", opening),
        Section(f"{load} and energy", [_curves(result, folder), *events_table(result)]),
        *interval_sections(result.intervals),
        Section("The specimen", pictures),
        Section("Case", [case_table(result.case), *materials, run_facts(result)]),
        Section("Files", _files(result, case_name)),
    ]
    write_page(Page("Simulation", result.case.name, sections, lead(result)), folder)


def animation_picture(scene: Scene, folder: Path) -> Picture:
    """Write `ANIMATION`, and return it for a page."""
    words = "Frames follow the curve, not the clock, so a running crack is slowed down."
    return Picture(write_animation(scene, folder / ANIMATION), words, wide=True)


def stage_pictures(scene: Scene, folder: Path) -> list[Block]:
    """Write the figure "stages", and "close-up" if the crack is small against the specimen."""
    words = f"The {'deformed' if scene.deformed else 'undeformed'} specimen"
    words += ", cut through its axis." if scene.revolved else "."
    words += " Cells with a mean damage over 0.95 are hidden." if scene.damaged else ""
    figures = {"stages": (stages_figure(scene), words)}
    if scene.needs_close_up:
        figures["close-up"] = stages_figure(scene, close=True), "The same, close to where it tears."
    return [
        Picture(style.save_figure(figure, folder, stem), caption, wide=True)
        for stem, (figure, caption) in figures.items()
    ]


def _field_pictures(scene: Scene, folder: Path) -> Gallery:
    """Pictures of the bond stretch, stress and losses: halfway through the tear, or at the peak without one.

    One of the regions goes before them, if there are any.
    """
    tears = scene.result.propagation_stretch is not None
    pictures = []
    if scene.regions:
        pictures.append(
            Picture(
                style.save_figure(regions_figure(scene.result), folder, "regions"), "The regions, at rest."
            )
        )
    frame = scene.tearing(0.5) if tears else scene.peak
    curve, names = (
        scene.result.curve,
        {"bond-stretch": "Bond stretch", "stress": "The largest principal stress"},
    )
    names |= {f: words for f, words in _LOSS_FIELDS.items() if np.any(curve.get(f.replace("-", "_"), 0))}
    for field, name in names.items():
        flat = Scene(scene.result, field, deformed=False)
        window = flat.whole.widened(min(max(flat.whole.aspect, 0.6), 1.5))
        if flat.needs_close_up and field not in _LOSS_FIELDS:  # a loss reaches far beyond the tip
            window = flat.close_up(flat.surface(frame), flat.tip(frame))
        figure = frame_figure(flat, frame, window)
        words = f"{name} {'as it tears' if tears else 'at the greatest load'}."
        pictures.append(Picture(style.save_figure(figure, folder, field), words))
    return Gallery(pictures)


def _loads(result: Simulation) -> _Figures:
    """The curve of the grips, that of the fluid, or both."""
    figures: _Figures = {}
    if not by_fluid(result):
        figures["force"] = draw_force, "The whole specimen's force. Stress is over the whole, uncut section."
    if has_fluid(result):
        words = "The fluid's pressure. The volume is the cavity's, or without one what the wall has swept."
        if sum(one.is_wetted for one in _boundaries(result.case)) > 1:
            words += " Of several cavities, it is the first that is pumped, or else the first."
        figures["pressure"] = draw_pressure, words
    return figures


def _boundaries(case: Case) -> Sequence[Boundary]:
    return case.specimen.boundaries if isinstance(case.specimen, MeshedPart) else ()


def _curves(result: Simulation, folder: Path) -> Gallery:
    case, loading = result.case, result.case.loading
    account = (
        f"Where the work went{', that of the pressure included' if has_fluid(result) else ''}. "
        f"The account closes to {100 * result.energy_error:.2f}\u00a0%. What a freely running crack or a "
        "snap sets free in a step is booked as dissipated, so those steps close by construction."
    )
    figures = _loads(result)
    if fills_steadily(result):
        figures["energy-by-volume"] = draw_energy_by_volume, account
        account = "The same, with the tear spread out."
    if result.onset_stretch is not None or not fills_steadily(result):
        figures["energy"] = draw_energy, account
    histories = [loading.stretch_history, loading.force_history, loading.body_history]
    histories += [one.history for one in _boundaries(case) if one.is_wetted]
    if loading.inertia or any(histories) or (isinstance(case.specimen, Inflated) and case.specimen.history):
        figures["history"] = draw_history, f"The same {gauge_of(result).load}, against time."
    return Gallery(
        [
            Picture(style.save_figure(style.drawn(draw, result), folder, stem), words)
            for stem, (draw, words) in figures.items()
        ]
    )


def _keep_case(case: Case, folder: Path, inputs: list[PathLike | None]) -> str:
    """Save the case and return its file name. The user's own file, often case.toml, is never replaced."""
    for name in _CASE_NAMES:
        with suppress(InputError):
            if load_case(folder / name) == case:
                return name
        with suppress(InputError):
            return save_case(case, output_folder(folder, inputs=inputs, writes=[name]) / name).name
    raise InputError(
        f"{folder} has your own {' and '.join(_CASE_NAMES)}, so the case cannot be saved beside its results. "
        "Move one of them, or choose another folder with --out."
    )


def _files(result: Simulation, case_name: str) -> list[Block]:
    words = "curve.csv has a row for each step, and summary.json the headline figures. "
    words += "Each figure is beside them as PNG and SVG. "
    if len(result.fields):
        words += f"Open {INDEX} in ParaView for the displacement, damage, bond stretch and true stress."
        if losses := result.fields[0].losses:
            words += f" It also has {', '.join(losses)}, in MPa."
        if names := result.fields[0].region_names:
            numbered = ", ".join(f"{number} for {name}" for number, name in enumerate(names))
            words += f" There, region is {numbered}."
    else:
        words += "This run kept no fields, so there are no pictures of the specimen."
    return [
        Text(words),
        Code(f"chainmech simulate {case_name}", "Run in this folder, it repeats the simulation."),
    ]
