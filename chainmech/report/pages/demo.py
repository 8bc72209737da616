"""The demo's report: a fit, a length scale, a torn sheet and a study of flaws on one page."""

from pathlib import Path

from chainmech.fem.case.files import save_case
from chainmech.predict.demo import FRACTURE_ENERGY, SPECIMEN, Demo
from chainmech.report.kit import style
from chainmech.report.kit.page import (
    Bullets,
    Code,
    Fact,
    Facts,
    Gallery,
    Page,
    Picture,
    Section,
    Text,
    write_page,
)
from chainmech.report.kit.tables import shown, write_csv
from chainmech.report.pages import calibration, flaws, simulation
from chainmech.report.pictures.simulation_figures import draw_energy, draw_force
from chainmech.report.pictures.specimen_scene import Scene
from chainmech.report.sections.calibration_tables import headline, interval_table, percent
from chainmech.report.sections.simulation_tables import headline as simulation_headline

_CURVES = {
    "force": (draw_force, "The whole sheet's force. Stress is over the whole, uncut section."),
    "energy": (draw_energy, "The running crack spends the energy that the sheet had stored."),
}
FILES = (
    *calibration.FILES,
    *simulation.RUN_FILES,
    *flaws.FIGURE_FILES,
    *style.figure_files(*_CURVES, "stages", "close-up"),
    *(simulation.ANIMATION, "curve.csv", "flaws.csv", "case.toml"),
)
_COMMANDS_FOR_OWN_FILE = """chainmech fit pull.csv --fracture-energy 1.2 --out results/mine
chainmech flaws results/mine
chainmech simulate case.toml"""


def save(demo: Demo, folder: Path) -> None:
    """Write the material, the case, the numbers, the figures and the report."""
    fitted, torn = demo.calibration, demo.simulation
    fit_pictures = calibration.write_files(fitted, folder)
    save_case(torn.case, folder / "case.toml")
    write_csv(torn.curve, folder / "curve.csv")
    write_csv(demo.flaws.table, folder / "flaws.csv")
    scene = Scene(torn, None)
    curves = [
        Picture(style.save_figure(style.drawn(draw, torn), folder, stem), words)
        for stem, (draw, words) in _CURVES.items()
    ]
    rigid = f"Arruda–Boyce: {percent(fitted.arruda_boyce_error or 0.0)}"
    facts = [
        Fact("Error of the fit", percent(fitted.error), detail=rigid),
        headline("length_scale", fitted.parameters["length_scale"]),
        Fact("The sheet tears at", shown(torn.peak_force, 3), "N", f"stretch {shown(torn.peak_stretch, 3)}"),
        Fact("Harmless flaws", shown(demo.flaws.harmless_size, 2), "mm", "and smaller"),
    ]
    fit = (
        "The sample is a synthetic testing-machine file: one dumbbell pulled to break. Its columns, units "
        "and sizes are read from the file. The curve gives the network, and the break the bonds' energy."
    )
    length = (
        f"A smooth curve cannot give ℓ. A tear test can: with a fracture energy of {FRACTURE_ENERGY} N/mm, "
        "also made up, one simulation finds the ℓ at which a long crack runs at just that rate."
    )
    sheet = (
        f"A sheet {SPECIMEN.width:g} mm wide, {SPECIMEN.height:g} mm between clamps and "
        f"{SPECIMEN.thickness:g} mm thick has a sharp cut {SPECIMEN.notch_depth:g} mm deep. "
        "Nothing was fitted to it."
    )
    toughness = {key: fitted.derived[key] for key in ("fracture_energy", "flaw_sensitivity_length")}
    body = [
        Section("", [Facts(facts), simulation.animation_picture(scene, folder)]),
        Section("1. Fit the lab file", [Text(fit), Gallery(fit_pictures)]),
        Section(
            "2. Find the length scale", [Text(length), interval_table({**fitted.parameters, **toughness})]
        ),
        Section(
            "3. Tear a specimen that was never tested",
            [
                Text(sheet),
                *simulation_headline(torn),
                *simulation.stage_pictures(scene, folder),
                Gallery(curves),
            ],
        ),
        Section(
            "4. Ask which flaws matter",
            [flaws.facts(demo.flaws), Gallery(flaws.pictures(demo.flaws, folder)[:2])],
        ),
        Section("What was assumed", [Bullets([*fitted.assumptions, *fitted.notes])]),
        Section(
            "With your own file",
            [Code(_COMMANDS_FOR_OWN_FILE, "case.toml and material.toml in this folder are ready to copy.")],
        ),
    ]
    lead = "From a testing machine's file to a torn sheet, in four steps."
    write_page(Page("Demo", fitted.material.name, body, lead), folder)
