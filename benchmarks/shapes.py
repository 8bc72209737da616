"""How well a fit through the specimen gives back the material of synthetic records, and how long it takes."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

import chainmech as cm

ELASTIC = ("network_modulus", "segments", "bond_stiffness")
NAMES = ("shear_modulus", *ELASTIC, "bond_energy")
NOISE, ROWS = 0.01, 400
TARGET, TARGET_SECONDS = 0.03, 30
MATERIALS = {
    "silicone": cm.Material(
        network_modulus=0.259, segments=2.24, bond_stiffness=43.9, bond_energy=2.91, length_scale=0.0625
    ),
    "gel": cm.Material(
        network_modulus=0.02, segments=12, bond_stiffness=150, bond_energy=8, length_scale=0.1
    ),
    "rubber": cm.Material(
        network_modulus=0.5, segments=6, bond_stiffness=400, bond_energy=2, length_scale=0.05
    ),
}
DUMBBELL = cm.Dumbbell(standard="ISO-37-2")
# Each shape with the stretch that it is taken to, from the one at which its material starts to damage.
SHAPES = {
    "dumbbell": (DUMBBELL, lambda _: "peak"),
    "strip": (cm.DoubleEdgeNotch(width=24, height=48, thickness=2.5, notch_depth=0), lambda end: end),
    "pulled disc": (cm.Cylinder(diameter=20, height=5), lambda end: 0.7 * end),
    "pressed disc": (cm.Cylinder(diameter=20, height=5), lambda _: 0.7),
    "bulge": (cm.Bulge(diameter=40, thickness=1), lambda end: 0.65 * end),
}


def record(material: cm.Material, kind: str) -> pd.DataFrame:
    """What a machine without noise would log. Only the dumbbell breaks."""
    shape, until = SHAPES[kind]
    end = until(material.ideal_strength().stretch)
    material = material if end == "peak" else replace(material, bond_energy=None)
    curve = cm.simulate(material, shape, until=end, accuracy="fine", fields=False).curve
    x, y, unit = ("deflection", "pressure", "MPa") if kind == "bulge" else ("displacement", "force", "N")
    curve = curve.loc[: curve["force"].idxmax()] if end == "peak" else curve
    curve = curve[curve[x].abs() >= curve[x].abs().cummax()]  # a very tall bulge may dip for a step
    travel = np.linspace(0, curve[x].iloc[-1], ROWS)
    load = PchipInterpolator(curve[x].abs(), curve[y])(abs(travel))
    return pd.DataFrame({f"{x} (mm)": travel, f"{y} ({unit})": load})


def noisy(table: pd.DataFrame, seed: int, of_peak: bool) -> pd.DataFrame:
    load = table.iloc[:, 1]
    noise = NOISE * np.random.default_rng(seed).standard_normal(len(load))
    return table.assign(**{load.name: load + noise * (load.abs().max() if of_peak else load)})


def cell(truth: float, found: list) -> str:
    """The RMS and the greatest error, the interval's usual half-width, and how often it holds the truth."""
    held = f"{sum((one.low or 0) <= truth <= (one.high or np.inf) for one in found)}/{len(found)}"
    if sum(one.status == "fitted" for one in found) < len(found) / 2:
        return f"undetermined, {held}" if found[0].value else "–"
    errors = np.array([one.value / truth - 1 for one in found])
    width = np.median([np.log((one.high or np.inf) / (one.low or 1e-300)) / 2 for one in found])
    usual, worst = np.sqrt(np.mean(errors**2)), abs(errors).max()
    return f"{100 * usual:.1f} / {100 * worst:.1f}{'!' * bool(worst > TARGET)} / ±{100 * width:.1f}, {held}"


def command_seconds(table: pd.DataFrame) -> tuple[float, float]:
    """The whole command for a dumbbell, by the clock and in processor time."""
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder) / "pull.csv", index=False)
        flags = ["--dumbbell", DUMBBELL.standard, "--thickness", "2", "--rupture", "--out", f"{folder}/out"]
        began, used = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run(
            [sys.executable, "-m", "chainmech", "fit", path, *flags], check=True, capture_output=True
        )
    return time.perf_counter() - began, sum(os.times()[2:4]) - used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one material and one seed, without the bulge")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument(
        "--of-peak", action="store_true", help="noise is 1 %% of the peak, not of each reading"
    )
    args = parser.parse_args()
    print(
        "Errors in %: RMS / greatest (! if over 3) / half the interval, and how often it holds the truth.\n"
    )
    print(f"| Shape | Material | {' | '.join(NAMES)} | Runs | Processor s |\n{'|---' * (len(NAMES) + 4)}|")
    for kind in args.shapes[:3] if args.quick else args.shapes:
        for name, material in list(MATERIALS.items())[: 1 if args.quick else None]:
            table, began, fits = record(material, kind), time.process_time(), []
            for seed in range(1 if args.quick else args.seeds):
                curves = cm.read_curves(noisy(table, seed, args.of_peak), specimen=SHAPES[kind][0])
                fits.append(cm.calibrate(curves, rupture=kind == "dumbbell"))
            seconds, runs = (time.process_time() - began) / len(fits), max(f.correction.runs for f in fits)
            cells = [
                cell(getattr(material, n), [{**f.parameters, **f.derived}[n] for f in fits]) for n in NAMES
            ]
            print(f"| {kind} | {name} | {' | '.join(cells)} | {runs} | {seconds:.1f} |", flush=True)
    if "dumbbell" in args.shapes:
        clock, used = command_seconds(noisy(record(MATERIALS["silicone"], "dumbbell"), 0, args.of_peak))
        print(f"\nDumbbell command: {clock:.1f} s (target {TARGET_SECONDS}), {used:.1f} s of processor time.")


if __name__ == "__main__":
    main()
