"""How well toughness is calibrated: G_c against an independent code, and five parameters from noisy curves.

Run `python -m benchmarks.toughness [--quick]`. Times are CPU seconds of one process, once compiled.
"""

import argparse
import time

import numpy as np

import chainmech as cm
from chainmech.lab.curve import ForceCurve

# n, E_b/kT, ε_b^f/kT, and G_c/(ε_R^f ℓ) by an independent implementation.
RATIOS = [(3, 1000, 100, 2.24), (2.237, 43.67, 2.92, 2.79), (28.7, 20.8, 16.5, 1.70), (24, 452, 0.12, 15.5)]
NAMES = ("network_modulus", "segments", "bond_stiffness", "bond_energy", "length_scale")
TRUTHS = {
    "paper": (1.0, 3.0, 1000.0, 100.0, 1.0),
    "silicone": (0.259, 2.237, 43.67, 2.92, 0.1),
}
NOISE, ROWS = 0.01, 300


def ratios() -> None:
    print("n       E_b/kT  ε_b^f/kT  G_c/(ε_R^f ℓ)  reference  seconds")
    for n, stiffness, energy, reference in RATIOS:
        material = cm.Material(network_modulus=1, segments=n, bond_stiffness=stiffness, bond_energy=energy)
        began = time.process_time()
        ratio = cm.toughness(material).ratio
        seconds = time.process_time() - began
        print(f"{n:<8}{stiffness:<8}{energy:<10}{ratio:<15.3f}{reference:<11}{seconds:.1f}")


def logged(x: np.ndarray, y: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced rows, with white noise of 1 % of the peak."""
    places = np.linspace(x[0], x[-1], ROWS)
    return places, np.interp(places, x, y) + NOISE * y.max() * random.normal(size=ROWS)


def recovery(name: str, depths: tuple[float, ...], seeds: int) -> None:
    """Fit a smooth curve to the break and notches of `depths` ℓ, all made at "fine" accuracy."""
    truth = cm.Material(**dict(zip(NAMES, TRUTHS[name], strict=True)))
    stretch = np.linspace(1, truth.ideal_strength().stretch * (1 - 1e-9), 2000)
    stress, runs = truth.response(stretch)["stress"].to_numpy(), {}
    for depth in np.multiply(depths, truth.length_scale):
        specimen = cm.SingleEdgeNotch(width=5 * depth, height=15 * depth, notch_depth=depth)
        curve = cm.simulate(truth, specimen, until="peak", accuracy="fine", fields=False).curve
        runs[specimen] = curve.loc[: curve["force"].idxmax(), ["displacement", "force"]].to_numpy().T
    for seed in range(seeds):
        random, began = np.random.default_rng(seed), time.process_time()
        tests = [cm.Curve(*logged(stretch, stress, random))]
        tests += [
            cm.NotchedTest(specimen=s, curve=ForceCurve(*logged(*run, random))) for s, run in runs.items()
        ]
        found = cm.calibrate(tests, rupture=True, jobs=1).parameters
        cells = []
        for key, true in zip(NAMES, TRUTHS[name], strict=True):
            p = found[key]
            low, high = p.low or 0.0, p.high or np.inf
            span = f"({100 * (low / true - 1):+.0f}, {100 * (high / true - 1):+.0f})"
            cells.append(f"{100 * (p.value / true - 1):+5.1f} {span}{'' if low <= true <= high else '!'}")
        row = "".join(f"{cell:<19}" for cell in cells)
        print(f"{name:<10}{depths!s:<9}{row}{time.process_time() - began:.0f}", flush=True)


def main(quick: bool) -> None:
    cm.toughness("paper", accuracy="draft")
    ratios()
    print("\nError and 95 % interval, in % of the truth; ! marks a truth outside its interval.")
    print(f"{'':<10}{'a/ℓ':<9}{''.join(f'{name:<19}' for name in NAMES)}seconds")
    for name in ["silicone"] if quick else TRUTHS:
        for depths in [(10,)] if quick else [(10,), (2, 20)]:
            recovery(name, depths, 1 if quick else 3)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    main(parser.parse_args().quick)
