"""`chainmech demo`: the whole job, on a bundled sample."""

import argparse

from chainmech.base.files import bundled
from chainmech.cli.commands.fit import summary_lines
from chainmech.cli.loading import load_lmfit, loading
from chainmech.cli.outcome import Outcome
from chainmech.cli.progress import progress

_SHARE_BEFORE_REPORT = 0.85  # roughly how much of the progress bar the computations take


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The sample is a synthetic testing-machine file of a silicone pulled to break."


def run(args: argparse.Namespace) -> Outcome:
    with loading():
        load_lmfit()
        from chainmech.predict.demo import SAMPLE, SPECIMEN, run_demo
        from chainmech.report.kit.folder import output_folder
        from chainmech.report.kit.page import REPORT
        from chainmech.report.pages.demo import FILES, save

    sample = bundled(SAMPLE)
    folder = output_folder(args.out, "demo", [sample], writes=FILES)
    with progress("Demo") as callback:
        demo = run_demo(folder, callback)
        callback(_SHARE_BEFORE_REPORT, "drawing the report")
        save(demo, folder)
    torn = demo.simulation
    lines = [
        f"Sample: {sample}",
        *summary_lines(demo.calibration),
        f"A sheet {SPECIMEN.width:g} mm wide with a {SPECIMEN.notch_depth:g} mm cut tears at "
        f"{torn.peak_force:.3g} N and a stretch of {torn.peak_stretch:.3g}.",
        f"Report: {folder / REPORT}",
        "For your own file, run: chainmech fit FILE --fracture-energy G",
    ]
    payload = demo.calibration.summary() | {"simulation": torn.summary(), "flaws": demo.flaws.summary()}
    return Outcome(payload | {"folder": folder}, "\n".join(lines), int(torn.status != "finished"), torn.notes)
