"""`chainmech flaws`: strength and stretch at break against flaw size."""

import argparse
from typing import Any

from chainmech.cli.loading import load_lmfit, loading
from chainmech.cli.outcome import Outcome
from chainmech.cli.progress import progress
from chainmech.cli.worker_flags import add_interval_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Example: chainmech flaws results/silicone --stretch 1.5"
    add = parser.add_argument
    add("material", metavar="MATERIAL", help="a material file, a fit's folder, or paper, pdms or tangoplus")
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add(
        "--stretch",
        type=float,
        metavar="S",
        help="find the largest flaw that survives each stretch",
        **several,
    )
    add("--sizes", metavar="MM", help="flaw depths to simulate, besides the usual ones", **several)
    add("--stretch-rate", metavar="RATE", help="in 1/s, for a viscous material (default: infinitely slow)")
    add("--accuracy", default="normal", help="draft, normal (the default) or fine")
    add_interval_flags(parser)


def run(args: argparse.Namespace) -> Outcome:
    with loading():
        load_lmfit()
        from chainmech.predict.flaws import flaw_sensitivity, material_and_calibration
        from chainmech.report.kit.folder import output_folder
        from chainmech.report.kit.page import REPORT
        from chainmech.report.pages.flaws import FILES, terminal_lines

    material, calibration = material_and_calibration(args.material, args.intervals)
    folder = output_folder(args.out, f"{material.name}-flaws", [args.material], writes=FILES)
    keys = ("stretch", "sizes", "stretch_rate", "accuracy", "jobs", "scheduler")
    options = {key: getattr(args, key) for key in keys}
    with progress("Flaws") as callback:
        study = flaw_sensitivity(calibration or material, folder=folder, progress=callback, **options)
    study.save(folder)
    text = "\n".join([*terminal_lines(study), f"Report: {folder / REPORT}"])
    return Outcome(study.summary() | {"folder": folder}, text, int(study.status != "finished"), study.notes)
