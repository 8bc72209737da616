"""The time of a calibration with its intervals, beside felupe's three-term Ogden fit of the same curve."""

import argparse
import importlib.util
import time
import warnings
from collections.abc import Callable

import numpy as np

import chainmech as cm
from benchmarks.coverage import GEL, SILICONE, pulled, white

# felupe needs a start. This one is of the kind that fits natural rubber.
OGDEN = {"mu": [0.4095, 0.003, 0.01], "alpha": [1.3, 5.0, -2.0]}


def ours(stretch: np.ndarray, stress: np.ndarray) -> float:
    return cm.calibrate(cm.Curve(stretch, stress), rupture=True).error


def ogden(stretch: np.ndarray, stress: np.ndarray) -> float:
    import felupe

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start = felupe.Hyperelastic(felupe.ogden, **OGDEN)
        _, result = start.optimize(ux=np.array([stretch, stress]), incompressible=True)
    return float(np.sqrt(np.mean(result.fun**2)) / stress.max())


def timed(fit: Callable, curve: tuple, repeats: int) -> str:
    """The median CPU time of `repeats` fits, and the error."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        error = fit(*curve)
        seconds.append(time.process_time() - start)
    return f"{np.median(seconds):.2f} s | {100 * error:.2f} %"


def noisy(material: cm.Material, rows: int) -> tuple[np.ndarray, np.ndarray]:
    random = np.random.default_rng(0)
    stretch, stress = pulled(material, rows, random)
    return stretch, stress + white(stress, random)


def main(quick: bool) -> None:
    # felupe leaves this class out if tensortrax is missing, or too old for it.
    peer = importlib.util.find_spec("felupe") and hasattr(importlib.import_module("felupe"), "Hyperelastic")
    if not peer:
        print('The comparison needs felupe with a tensortrax that suits it: pip install "felupe[autodiff]"\n')
    ours(*noisy(SILICONE, 50))  # loads the compiled kernels
    cases = [("Silicone", SILICONE, 1000), ("Gel", GEL, 1000), ("Silicone", SILICONE, 100_000)]
    print("| Curve, 1 % noise | chainmech, with intervals | Error | felupe, Ogden | Error |")
    print("|---|---:|---:|---:|---:|")
    for name, material, rows in [("Silicone", SILICONE, 30)] if quick else cases:
        curve = noisy(material, rows)
        theirs = timed(ogden, curve, 1) if peer and material is SILICONE and rows <= 1000 else "– | –"
        print(f"| {name}, {rows:,} rows | {timed(ours, curve, 1 if quick else 5)} | {theirs} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one short curve, to see that it runs")
    main(parser.parse_args().quick)
