"""Synthetic labs with scattered specimens: how often the intervals hold a new specimen, and the parameters.

Each lab has its own rubber and its own scatter. It pulls smooth replicates to the break, and either tears
notched ones or measures a fracture energy. It then predicts a part of another shape, of which new specimens
are drawn. All torn specimens are simulated at "fine" accuracy, and each curve has 1 % of noise.
"""

import argparse
import math
import time
from typing import NamedTuple

import numpy as np
import pandas as pd

import chainmech as cm
from benchmarks.coverage import pulled, white
from chainmech.lab.curve import ForceCurve
from chainmech.runtime.parallel import run_all

NAMES = ("network_modulus", "segments", "bond_stiffness", "bond_energy", "length_scale")
RUBBERS = (  # a stiff silicone, a soft one, and one between them
    (0.259, 2.24, 43.9, 2.91),
    (0.0232, 31.4, 22.7, 14.3),
    (0.1, 6.0, 60.0, 4.0),
)
NOTCHED = cm.SingleEdgeNotch(width=10, height=20, thickness=2, notch_depth=2)
PARTS = (
    cm.PlateWithHole(width=12, height=24, thickness=2, hole_radius=2),
    cm.CentreCrack(width=16, height=16, thickness=1, notch_depth=1),
    cm.PureShear(width=30, height=5, thickness=1, notch_depth=8),
    cm.DoubleEdgeNotch(width=8, height=24, thickness=2, notch_depth=1.5, notch_radius=0.3),
    cm.Dumbbell(standard="ISO-37-4"),
)
NEW_SPECIMENS = 2  # of each lab's part; more than one makes the count less a matter of chance
ENERGY_ERROR = 0.04  # the standard deviation of a measured fracture energy


class Lab(NamedTuple):
    truth: cm.Material
    calibration: object
    part: object
    new: list[tuple[float, float]]  # the peak force and stretch of each new specimen


def run_lab(seed: int) -> Lab:
    random = np.random.default_rng(seed)
    typical = np.array([*RUBBERS[random.integers(len(RUBBERS))], 0.12])
    mean = typical * np.exp(random.uniform(-1, 1, 5) * (0.3, 0.15, 0.2, 0.2, 0.7))
    scatter = random.uniform((0.01, 0.01, 0.01, 0.04, 0.0), (0.05, 0.04, 0.05, 0.15, 0.08))

    def specimen() -> cm.Material:
        return cm.Material(**dict(zip(NAMES, mean * np.exp(scatter * random.normal(size=5)), strict=True)))

    def torn(shape):
        return cm.simulate(specimen(), shape, until="peak", accuracy="fine", fields=False)

    truth, tests, energy = cm.Material(**dict(zip(NAMES, mean, strict=True))), [], None
    for _ in range(random.integers(3, 7)):
        stretch, stress = pulled(specimen(), 200, random)
        tests.append(cm.Curve(stretch, stress + white(stress, random)))
    if seed % 2:
        measured = cm.toughness(truth, accuracy="fine").fracture_energy
        energy = f"{measured * math.exp(ENERGY_ERROR * random.normal())} +- {196 * ENERGY_ERROR} %"
    else:
        tests += [logged(torn(NOTCHED), random) for _ in range(random.integers(3, 6))]
    calibration = cm.calibrate(tests, rupture=True, fracture_energy=energy, jobs=1)
    part = PARTS[seed // 2 % len(PARTS)]
    new = [torn(part) for _ in range(NEW_SPECIMENS)]
    return Lab(truth, calibration, part, [(one.peak_force, one.peak_stretch) for one in new])


def logged(result, random) -> cm.NotchedTest:
    """A notched test as a machine records it: even steps, noise, and then the drop."""
    rise = result.curve[: result.curve["force"].idxmax() + 1]
    travel = np.arange(160) * rise["displacement"].max() / (150 + random.uniform())
    force = np.interp(travel, rise["displacement"], rise["force"], right=0.0)
    return cm.NotchedTest(specimen=NOTCHED, curve=ForceCurve(travel, force + white(force, random)))


def holds(interval, value: float) -> bool:
    return (interval.low or -math.inf) <= value <= (interval.high or math.inf)


def judge(lab: Lab) -> dict:
    began = time.process_time()
    cm.simulate(lab.calibration, lab.part, until="peak", fields=False)
    plain = time.process_time() - began
    found = cm.simulate(lab.calibration, lab.part, until="peak", fields=False, intervals=True, jobs=1)
    force, stretch = found.intervals["peak_force"], found.intervals["peak_stretch"]
    return {
        "toughness": "Notched tests" if lab.calibration.notched else "A fracture energy",
        "part": lab.part.shape,
        "force": np.mean([holds(force, new[0]) for new in lab.new]),
        "stretch": np.mean([holds(stretch, new[1]) for new in lab.new]),
        **{name: holds(lab.calibration.parameters[name], getattr(lab.truth, name)) for name in NAMES},
        "width": force.high / force.low if force.low and force.high else math.inf,
        "cost": (time.process_time() - began - plain) / plain,
    }


def trial(seed: int) -> dict:
    return judge(run_lab(seed))


def report(table: pd.DataFrame) -> None:
    counted = ["force", "stretch", *NAMES]
    print(f"| Labs | Count | {' | '.join(counted)} | Median high/low |\n|---|{'---:|' * (len(counted) + 2)}")
    for name, own in [("All", table), *table.groupby("toughness"), *table.groupby("part")]:
        shares = " | ".join(f"{100 * own[key].mean():.1f} %" for key in counted)
        print(f"| {name} | {len(own)} | {shares} | {own['width'].median():.2f} |")
    print(f"\nOpen intervals of the force: {np.isinf(table['width']).sum()}.")
    cost = table["cost"]
    print(f"CPU time over one run's: {cost.median():.1f} at the median, {cost.max():.1f} at most.")


def main(quick: bool, first: int = 200) -> None:
    seeds = range(first, first + (2 if quick else 200))
    attempts = run_all(trial, seeds, jobs=1 if quick else None)
    for seed, attempt in zip(seeds, attempts, strict=True):
        if attempt.error:
            print(f"Lab {seed} gave no prediction: {attempt.error}")
    report(pd.DataFrame([attempt.value for attempt in attempts if attempt.value]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two labs, to see that it runs")
    parser.add_argument("--first", type=int, default=200, help="the first lab's seed")
    main(**vars(parser.parse_args()))
