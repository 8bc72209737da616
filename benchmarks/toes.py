"""How often what a fit calls determined is right, on nearly linear curves that start with a toe."""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import chainmech as cm

NAMES = ("shear_modulus", "network_modulus", "segments", "bond_stiffness")
LARGEST_TOE = 0.02
TARGET = 0.9
ROWS = (10, 5000)
NOISE = (0.0005, 0.02)  # as a share of the peak stress

# The specimen's own strain, from the strain `e` that the machine reports and the toe `t`. All end as e − t.
SHAPES = {
    "sharp slack": lambda e, t: np.maximum(e - t, 0),
    "exponential": lambda e, t: e + t * np.expm1(-e / t),
    "rounded contact": lambda e, t: np.where(e < 2 * t, e**2 / (4 * t), e - t),
    "hyperbolic": lambda e, t: np.hypot(e, t) - t,
}


def trial(
    random: np.random.Generator, rows: Sequence[float] = ROWS, noise: Sequence[float] = NOISE
) -> tuple[cm.Material, str]:
    """A gel or a rubber, and its lab file, up to 8 to 40 % of tension or compression."""

    def between(least: float, most: float) -> float:
        return float(np.exp(random.uniform(np.log(least), np.log(most))))

    truth = cm.Material(
        network_modulus=between(0.002, 1), segments=between(5, 500), bond_stiffness=between(100, 3000)
    )
    shape, toe = str(random.choice(list(SHAPES))), LARGEST_TOE * (1 - random.uniform())
    sign, strain = random.choice([-1, 1]), np.linspace(0, between(0.08, 0.4), round(between(*rows)))
    stress = truth.response(1 + sign * SHAPES[shape](strain, toe))["stress"].to_numpy()
    stress = stress + between(*noise) * np.abs(stress).max() * random.normal(size=len(stress))
    lines = [f"{100 * sign * x:.4f},{1000 * y:.5g}" for x, y in zip(strain, stress, strict=True)]
    return truth, "\n".join(["Strain (%),Stress (kPa)", *lines, ""])


def main(trials: int, seed: int, correct_slack: bool, rows: Sequence[float], noise: Sequence[float]) -> None:
    held, widths, misses = defaultdict(list), [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "curve.csv"
        for index in range(trials):
            truth, text = trial(np.random.default_rng([seed, index]), rows, noise)
            path.write_text(text, encoding="utf-8")
            found = cm.calibrate(cm.read_curves(path, correct_slack=correct_slack))
            known = {**found.parameters, **found.derived}
            for name in NAMES:
                if known[name].status == "fitted":
                    held[name].append(known[name].low <= getattr(truth, name) <= known[name].high)
            if (shear := known["shear_modulus"]).status == "fitted":
                widths.append((shear.high - shear.low) / truth.shear_modulus)
                misses.append(abs(shear.value / truth.shear_modulus - 1))
    held["All"] = [inside for name in NAMES for inside in held[name]]
    print(
        f"| {trials} curves, {'with' if correct_slack else 'without'} --correct-slack | Determined | Right |"
    )
    print("|---|---:|---:|")
    for name in (*NAMES, "All"):
        share = f"{100 * np.mean(held[name]):.1f} %" if held[name] else "–"
        print(f"| {name} | {len(held[name])} | {share} |")
    print(
        f"\nThe target for all is {100 * TARGET:.0f} %. At the median, the shear modulus is off by "
        f"{100 * np.median(misses):.1f} % and its interval is {100 * np.median(widths):.1f} % wide.\n",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few fits, to see that it runs")
    parser.add_argument("--seed", type=int, default=0, help="other curves")
    parser.add_argument("--curves", type=int, default=200, help="how many")
    parser.add_argument("--rows", type=int, nargs=2, default=ROWS, help="the fewest and the most")
    parser.add_argument("--noise", type=float, nargs=2, default=NOISE, help="the least and the most")
    parser.add_argument("--correct-slack", action="store_true", help="read the curves with this flag")
    given = parser.parse_args()
    main(4 if given.quick else given.curves, given.seed, given.correct_slack, given.rows, given.noise)
