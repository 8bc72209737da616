"""`chainmech fit-chain`: calibrate a chain to single-molecule force-extension curves."""

import argparse
from dataclasses import replace

from chainmech.cli.fit_flags import add_fix_flag, command_line, fixed_values
from chainmech.cli.loading import load_lmfit, loading
from chainmech.cli.outcome import Outcome, few_notes, reading_lines, report_line
from chainmech.cli.reading_flags import add_reading_flags, reading_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Plain numbers are in nm and pN. Example: chainmech fit-chain pull.csv --y-unit nN"
    parser.add_argument("files", nargs="+", metavar="FILE", help="extension and force, one molecule a file")
    add_fix_flag(parser, "kuhn_length=0.5, force_offset=0 or temperature=310")
    add_reading_flags(parser)


def run(args: argparse.Namespace) -> Outcome:
    with loading():
        load_lmfit()
        from chainmech.fit.chains.calibrate_chain import calibrate_chain
        from chainmech.report.kit.folder import output_folder
        from chainmech.report.kit.page import REPORT
        from chainmech.report.pages.chain_calibration import FILES
        from chainmech.report.sections.calibration_tables import percent, terminal_table

    result = calibrate_chain(args.files, fix=fixed_values(args.fix), **reading_options(args))
    result = replace(result, rerun=command_line("fit-chain", args, ("fix",)))
    inputs = [curve.source for curve in result.curves]
    folder = result.save(output_folder(args.out, result.name, inputs, writes=FILES))
    count = len(result.curves)
    lines = [
        *reading_lines((curve.name, curve.reading) for curve in result.curves),
        f"{result.name}: error {percent(result.error)} on {count} curve{'s' * (count > 1)}.",
        *terminal_table(result.parameters),
        report_line(folder / REPORT, result.notes),
    ]
    return Outcome(result.summary() | {"folder": folder}, "\n".join(lines), notes=few_notes(result.notes))
