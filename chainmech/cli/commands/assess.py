"""`chainmech assess`: where and at what load a part fails, from one elastic run."""

import argparse

from chainmech.cli.outcome import Outcome
from chainmech.cli.progress import progress
from chainmech.cli.worker_flags import add_interval_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Example: chainmech assess part.toml --flaw 0.2"
    add = parser.add_argument
    add("case", metavar="CASE.toml", help="a case file: material, specimen, loading and solver")
    add("--flaw", metavar="MM", help="assume a sharp flaw of this depth at the worst place")
    add("--stretch-rate", metavar="RATE", help="in 1/s, in place of the file's; for a viscous material")
    add_interval_flags(parser)


def run(args: argparse.Namespace) -> Outcome:
    from chainmech.fem.case.files import case_inputs, load_case
    from chainmech.predict.assess import assess
    from chainmech.report.kit.folder import output_folder
    from chainmech.report.kit.page import REPORT
    from chainmech.report.pages.assessment import FILES, terminal_lines

    case = load_case(args.case)
    folder = output_folder(args.out, f"{case.name}-assessment", case_inputs(args.case), writes=FILES)
    options = {key: getattr(args, key) for key in ("flaw", "stretch_rate", "intervals", "jobs", "scheduler")}
    with progress(case.name) as callback:
        found = assess(args.case, folder=folder, progress=callback, **options)
    found.save(folder)
    text = "\n".join([*terminal_lines(found), f"Report: {folder / REPORT}"])
    return Outcome(found.summary() | {"folder": folder}, text, 0, found.notes)
