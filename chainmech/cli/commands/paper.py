"""`chainmech paper`: every figure and table of the paper."""

import argparse

from chainmech.cli.loading import loading
from chainmech.cli.outcome import Outcome
from chainmech.cli.progress import progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The whole study takes minutes. Finished runs are kept, so a rerun does only what is missing."
    )
    add = parser.add_argument
    add("--quick", action="store_true", help="stop the three largest specimens just after their peak")
    add("--accuracy", default="normal", metavar="LEVEL", help="draft, normal (the default) or fine")
    add("--jobs", type=int, metavar="N", help="processes to use (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler whose workers can reach the output folder")


def run(args: argparse.Namespace) -> Outcome:
    with loading():
        from chainmech.report.kit.folder import output_folder
        from chainmech.report.kit.page import REPORT
        from chainmech.report.pages.paper import FILES
        from chainmech.studies.paper import RUNS, reproduce_paper

    folder = output_folder(args.out, "paper", writes=(*FILES, f"{RUNS}/notch-*"))
    with progress("The paper") as report:
        study = reproduce_paper(
            quick=args.quick,
            accuracy=args.accuracy,
            folder=folder,
            jobs=args.jobs,
            scheduler=args.scheduler,
            progress=report,
        )
        report(1.0, "drawing the report")
        study.save(folder)
    lines = [
        "Stretch at propagation (Table 2)",
        f"{'a/ℓ':>8} {'published':>10} {'chainmech':>10} {'difference':>11}",
    ]
    for row in study.table.itertuples():
        found = (
            f"{row.propagation_stretch:10.3f} {row.difference:+11.1%}"
            if row.propagation_stretch > 0
            else "    failed"
        )
        lines.append(f"{row.notch_depth:8.2f} {row.published_stretch:10.2f} {found}")
    lines.append(f"Report: {folder / REPORT}")
    status = int(study.status != "finished")
    return Outcome(study.summary() | {"folder": folder}, "\n".join(lines), status, study.notes)
