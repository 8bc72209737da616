"""`chainmech simulate`: stretch a specimen to rupture."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from chainmech.base.checks import choice
from chainmech.base.errors import InputError
from chainmech.cli.loading import loading
from chainmech.cli.outcome import Outcome
from chainmech.cli.progress import progress
from chainmech.cli.worker_flags import add_interval_flags

if TYPE_CHECKING:
    from chainmech.fem.output.simulation import Simulation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Ctrl-C saves the results so far. Example: chainmech simulate sheet.toml --until peak"
    add = parser.add_argument
    add("case", metavar="CASE.toml", help="a case file: material, specimen, loading and solver")
    add("--accuracy", metavar="LEVEL", help="draft, normal or fine, in place of the file's")
    add("--until", metavar="END", help="rupture, propagation, peak or a stretch, in place of the file's")
    add("--resume", action="store_true", help="go on from the last checkpoint in the output folder")
    add_interval_flags(parser)
    add = parser.add_argument_group(
        "pictures (with --resume, a finished run is only drawn again)"
    ).add_argument
    add(
        "--field",
        metavar="NAME",
        help="damage (the default), bond-stretch, stress, displacement, viscous-loss, "
        "softening-loss or scission-loss",
    )
    add("--undeformed", action="store_true", help="draw the specimen in its shape at rest")
    add(
        "--no-fields", action="store_true", help="curves only: no pictures of the specimen, no ParaView files"
    )


def run(args: argparse.Namespace) -> Outcome:
    with loading():
        from chainmech.fem.case.files import case_inputs, load_case
        from chainmech.fem.output import checkpoint
        from chainmech.predict.simulate import simulate
        from chainmech.report.kit.folder import file_stem, output_folder
        from chainmech.report.pages.simulation import FILES, RUN_FILES, save
        from chainmech.report.pictures.specimen_scene import FIELDS, check_field

    field = args.field and choice("--field", args.field, FIELDS)
    if args.no_fields and (field or args.undeformed):
        raise InputError(
            "--no-fields leaves no pictures for --field or --undeformed to change. Give one or the other."
        )
    case = load_case(args.case)
    check_field(field or "", case)
    inputs = case_inputs(args.case)
    out = (args.out or Path("results", file_stem(case.name))).expanduser()
    # On resuming, the run's own files are not checked against the folder's record of what chainmech wrote.
    # A checkpoint written from Python is not in that record, and the solver checks that it is this case's.
    resumes = args.resume and (out / checkpoint.FILE).is_file()
    folder = output_folder(out, inputs=inputs, writes=FILES if resumes else (*FILES, *RUN_FILES))
    with progress(case.name) as report:
        result = simulate(
            args.case,
            until=_until(args.until),
            accuracy=args.accuracy,
            folder=folder,
            resume=args.resume,
            fields=not args.no_fields,
            intervals=args.intervals,
            jobs=args.jobs,
            scheduler=args.scheduler,
            progress=report,
        )
        report(1.0, "drawing the report")
        try:
            save(result, folder, inputs=inputs, field=field, deformed=not args.undeformed)
        except (OSError, InputError) as error:
            cause = f"{error.strerror or error}." if isinstance(error, OSError) else error
            note = f"{folder} lacks some results: {cause} Put that right, and go on with --resume."
            result = replace(result, status="failed", notes=(note, *result.notes))
    restart_notes = (
        [f"{folder} held no checkpoint, so the run started from rest."] if args.resume and not resumes else []
    )
    status = int(result.status != "finished")
    return Outcome(
        result.summary() | {"folder": folder}, _text(result, folder), status, [*restart_notes, *result.notes]
    )


def _until(word: str | None) -> str | float | None:
    try:
        return None if word is None else float(word)
    except ValueError:
        return word


def _text(result: Simulation, folder: Path) -> str:
    from chainmech.report.kit.page import REPORT
    from chainmech.report.pictures.gauge import by_fluid, has_fluid
    from chainmech.report.sections.intervals import interval_lines
    from chainmech.report.sections.simulation_tables import losses, time_to_failure

    facts = {} if by_fluid(result) else _grip_facts(result)
    if has_fluid(result):
        facts = _fluid_facts(result) | facts
    facts |= {name: f"{loss:.4g} N·mm" for name, loss in losses(result).items()}
    if time := time_to_failure(result):
        facts["Fails after"] = f"{time:.4g} s"
    if result.failure_region is not None:
        facts["Failure began"] = f"in the region {result.failure_region!r}"
    lines = [
        f"{result.case.name}: {result.status} after {result.steps:,} steps and {result.seconds:.1f} s, "
        f"on up to {result.nodes:,} nodes.",
        *(f"  {name:14} {words}" for name, words in facts.items()),
        *interval_lines(result.intervals),
    ]
    if (folder / REPORT).exists():
        lines.append(f"Report: {folder / REPORT}")
    return "\n".join(lines)


def _grip_facts(result: Simulation) -> dict[str, str]:
    events = {
        "First damage": result.onset_stretch,
        "Propagation": result.propagation_stretch,
        "Rupture": result.rupture_stretch,
    }
    load = f"{result.peak_force:.5g} N, or {result.peak_stress:.5g} MPa, at stretch {result.peak_stretch:.4f}"
    reached = {name: f"at stretch {at:.4f}" for name, at in events.items() if at is not None}
    return {"Greatest load": load} | reached


def _fluid_facts(result: Simulation) -> dict[str, str]:
    from chainmech.report.pictures.gauge import by_fluid
    from chainmech.report.pictures.simulation_figures import pressure_rows, state_at

    rows = {"peak": int(result.curve["pressure"].abs().argmax())} | pressure_rows(result)
    names = {"peak": "Peak pressure", "burst": "Burst pressure"}
    if by_fluid(result):
        names["onset"] = "First damage"
    states = {name: state_at(result, event, rows[event]) for event, name in names.items() if event in rows}
    return {
        name: f"{at['pressure']:.5g} MPa, at volume {at['volume']:.5g} mm³" for name, at in states.items()
    }
