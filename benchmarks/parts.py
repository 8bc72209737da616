"""Lab-sized parts of a real silicone, and two whole commands, side by side with the first release.

That release is taken from this clone's history. Each run has a fresh process, with its kernels compiled.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import chainmech as cm
from benchmarks.draft import SILICONE
from benchmarks.specimens import REFERENCE

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "d9aaae356c420df5356a5f201ee8751c045ab82e"
STRIP = cm.PureShear(width=100, height=10, thickness=2, notch_depth=25)
PLANE = {
    "Dumbbell": cm.Dumbbell(),
    "Plate with a hole": cm.PlateWithHole(width=30, height=60, thickness=2, hole_radius=3),
    "Pure shear": STRIP,
}
SHEET = cm.SingleEdgeNotch(width=10, height=40, thickness=2, notch_depth=2)


def command(source: Path, work: Path, *words: object) -> dict:
    """What a command of the package in `source` prints, with its `wall` time and its peak `memory` in GB."""
    line = [
        sys.executable,
        "-m",
        "chainmech",
        *map(str, words),
        "--json",
        "--out",
        tempfile.mkdtemp(dir=work),
    ]
    began, env = time.perf_counter(), os.environ | {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}
    with subprocess.Popen(line, cwd=work, env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as job:
        assert job.stdout
        found, usage = json.load(job.stdout), os.wait4(job.pid, 0)[2]
    memory = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    return found | {"wall": time.perf_counter() - began, "memory": memory}


def simulated(source: Path, work: Path, case: cm.Case, *flags: str) -> dict:
    cm.save_case(case, work / "case.toml")
    return command(source, work, "simulate", "case.toml", "--no-fields", *flags)


def plane_parts(sources: list[Path], work: Path) -> None:
    print("| Part | First release, s | Now, s | Steps | Peak force, N | Against fine |\n|---|" + "---:|" * 5)
    totals = np.zeros(2)
    for name, shape in PLANE.items():
        case = cm.Case(material=SILICONE, specimen=shape)
        then, now = (simulated(source, work, case) for source in sources)
        fine = cm.simulate(case, until="peak", accuracy="fine", fields=False).peak_force
        totals += then["seconds"], now["seconds"]
        print(
            f"| {name} | {then['seconds']:.0f} | {now['seconds']:.1f} | {now['steps']:,} "
            f"| {now['peak_force']:.2f} | {now['peak_force'] / fine - 1:+.1%} |",
            flush=True,
        )
    dissipated = pd.read_csv(Path(now["folder"], "curve.csv"))["dissipated_energy"].iloc[-1]
    parting = (now["rupture_stretch"] - 1) / (now["peak_stretch"] - 1)
    tearing = (STRIP.width - STRIP.notch_depth) * STRIP.thickness * cm.toughness(SILICONE).fracture_energy
    print(
        f"\nTogether {totals[1]:.0f} s against {totals[0]:.0f} s, which is {totals[1] / totals[0]:.2f}. "
        f"The strip parts at {parting:.4f} of its peak's strain, "
        f"and dissipates {dissipated / tearing:.3f} of G_c times its area.\n"
    )


def solid_sheet(work: Path) -> None:
    case = cm.Case(material=SILICONE, specimen=SHEET, loading=cm.Loading(until="peak"))
    for accuracy in ("normal", "fine"):
        run = simulated(ROOT, work, replace(case, solver=cm.Solver(kinematics="3d", accuracy=accuracy)))
        print(
            f"The 3D sheet at {accuracy}: {run['peak_force']:.3f} N after {run['seconds']:.0f} s, "
            f"on {run['nodes']:,} nodes and in {run['memory']:.1f} GB.",
            flush=True,
        )


def whole_commands(sources: list[Path], work: Path, rounds: int) -> None:
    cases = [ROOT / f"fem/paper/notch-{depth:g}.toml" for depth in REFERENCE.iloc[:, 0]]
    table, fit = np.zeros((rounds, len(cases), 2)), np.zeros((2 * rounds + 1, 2))
    for k in range(rounds):
        stresses = []
        for n, case in enumerate(cases):
            runs = [command(source, work, "simulate", case, "--until", "propagation") for source in sources]
            table[k, n] = [run["seconds"] for run in runs]
            stresses.append(runs[-1]["peak_stress"])
    for k in range(len(fit)):
        fit[k] = [command(x, work, "fit", ROOT / "data/synthetic-silicone.csv")["wall"] for x in sources]
    for name, (then, now) in (
        ("Table 2", np.median(table, axis=0).sum(axis=0)),
        ("fit", np.median(fit, axis=0)),
    ):
        print(f"{name}: {now:.2f} s against {then:.2f} s, which is {now / then:.2f}.")
    print(
        f"Table 2's peak stresses are within {abs(stresses / REFERENCE['peak_stress'] - 1).max():.1%}.\n",
        flush=True,
    )


def main(quick: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        work, sources = Path(folder), [Path(folder, "first"), ROOT]
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "chainmech"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(sources[0], filter="data")
        small = cm.Case(material=SILICONE, specimen=cm.PureShear(width=3, height=1, notch_depth=1))
        for source in sources:  # these compile the kernels
            simulated(source, work, small)
            command(source, work, "fit", ROOT / "data/synthetic-silicone.csv")
        whole_commands(sources, work, 1 if quick else 3)
        if not quick:
            plane_parts(sources, work)
            simulated(ROOT, work, replace(small, solver=cm.Solver(kinematics="3d")), "--until", "1.01")
            solid_sheet(work)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    main(parser.parse_args().quick)
