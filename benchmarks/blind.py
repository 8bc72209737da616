"""Blind predictions of measured TangoPlus strips: each notch from each other one, and strips with discs.

python -m benchmarks.blind FOLDER. The data are not in this repository. FOLDER holds tangoplus-notches/, with
smooth.csv and double-edge-1.2mm.csv, -2.4mm.csv and -4.8mm.csv, and tangoplus-discs/, with smooth.csv and
double-edge-2.4mm.csv. Each file has the displacement in mm and the force in N.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import tomli_w

import chainmech as cm
from benchmarks import discs

DEPTHS = (1.2, 2.4, 4.8)
STRIP = {"shape": "double-edge-notch", "width": 24, "height": 48, "thickness": 2.5}
ROOT_RADIUS = 0.25


def strip(depth: float) -> dict:
    return STRIP | {"notch_depth": depth} | ({"notch_radius": ROOT_RADIUS} if depth else {})


def file(folder: Path, depth: float) -> Path:
    return folder.absolute() / (f"double-edge-{depth}mm.csv" if depth else "smooth.csv")


def fitted(folder: Path, depths: tuple[float, ...], scratch: Path):
    """To the plain strip, as the clamped specimen that it was, and to those with these notches."""
    recipe = {
        "curve": [{"file": str(file(folder, 0)), "specimen": strip(0), "rupture": True}],
        "notched": [{"file": str(file(folder, depth)), "specimen": strip(depth)} for depth in depths],
    }
    (scratch / "recipe.toml").write_text(tomli_w.dumps(recipe), encoding="utf-8")
    return cm.calibrate(scratch / "recipe.toml")


def row(words: str, result, measured: Path, copies: int = 1) -> tuple[float, float]:
    """Print a prediction beside its measurement, and return its errors. `copies` of its part make a strip."""
    (curve,) = cm.read_force_curves(measured)
    cells, errors = [], []
    for name, truth, convert in (
        ("peak_force", curve.peak_force, lambda force: copies * force),
        ("peak_stretch", curve.peak_displacement, lambda stretch: STRIP["height"] * (stretch - 1)),
    ):
        interval = result.intervals[name]
        low, high = (end and convert(end) for end in (interval.low, interval.high))
        errors.append(convert(interval.value) / truth - 1)
        span = " to ".join("open" if end is None else f"{end:.1f}" for end in (low, high))
        is_inside = (low or 0) <= truth <= (high or np.inf)
        cells += [f"{truth:.1f}", f"{100 * errors[-1]:+.1f} %", span if is_inside else f"**{span}**"]
    print(f"| {words} | {' | '.join(cells)} |".replace("-", "−"), flush=True)
    return errors[0], errors[1]


def main(folder: Path | None, quick: bool) -> None:
    if folder is None:
        print("Name the folder of the measurements: python -m benchmarks.blind FOLDER")
        return
    notches, with_discs = folder / "tangoplus-notches", folder / "tangoplus-discs"
    print("| Predicted | Fitted notches | Force, N | Error | Interval | Stroke, mm | Error | Interval |")
    print("|---|---|" + "---:|" * 6)
    options, errors = {"until": "peak", "fields": False, "intervals": True}, []
    with tempfile.TemporaryDirectory() as scratch:
        for known in DEPTHS[1:2] if quick else DEPTHS:
            calibration = fitted(notches, (known,), Path(scratch))
            for depth in (depth for depth in DEPTHS if depth != known):
                sizes = {key: value for key, value in strip(depth).items() if key != "shape"}
                result = cm.simulate(calibration, cm.DoubleEdgeNotch(**sizes), **options)
                errors.append(row(f"Notches of {depth} mm | {known} mm", result, file(notches, depth)))
        calibration = fitted(notches, DEPTHS, Path(scratch))
        for depth, words in () if quick else ((0, "Discs"), (2.4, "Discs, and notches of 2.4 mm")):
            part, solver = discs.part(Path(scratch), depth, 0.4, 5), cm.Solver(adaptive=False)
            result = cm.simulate(calibration, part, solver=solver, **options)
            row(f"{words} | All three", result, file(with_discs, depth), copies=4)
    force, stroke = 100 * np.abs(errors).mean(axis=0)
    print(f"\nWithout discs, the mean miss is {force:.1f} % in force and {stroke:.1f} % in stroke.")
    print(
        f"The fit to all three notches has an error of {100 * calibration.error:.2f} %:\n{calibration.table}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--quick", action="store_true", help="two predictions, to see that it runs")
    main(**vars(parser.parse_args()))
