"""Seeded random materials, shapes, notches and accuracies, each run to separation with default settings.

One set is at most 25 ℓ wide. The other has a lab's sizes: 5 to 50 mm wide, with ℓ from 0.03 to 0.5 mm.
"""

import argparse

import numpy as np

import chainmech as cm
from chainmech.fem.shapes.dumbbell import DIES
from chainmech.studies.batch import run_cases

NOTCHED = (cm.SingleEdgeNotch, cm.DoubleEdgeNotch, cm.CentreCrack)


def random_case(seed: int, lab_sized: bool) -> cm.Case:
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    modulus, scale, stiffness = between(0.01, 3), between(0.02, 2), between(10, 3000)
    width, grips = scale * between(2, 25), str(random.choice(["clamped", "roller"]))
    if lab_sized:
        scale, width = np.exp(
            np.random.default_rng([seed, 1]).uniform(*np.log([[0.03, 5], [0.5, 50]]))
        ).tolist()
    height, kind = width * between(1, 4), random.integers(12)
    if kind < 8:
        shape = NOTCHED[kind % 3]
        depth = width / shape.notches * between(0.03, 0.7)
        radius = None if random.random() < 0.5 else min(depth * between(0.02, 1), height / 4)
        specimen = shape(width=width, height=height, notch_depth=depth, notch_radius=radius, grips=grips)
    elif kind < 10:
        specimen = cm.PlateWithHole(
            width=width, height=height, hole_radius=width * between(0.03, 0.35), grips=grips
        )
    elif kind < 11:
        specimen = cm.PureShear(width=width, height=width / between(3, 8), notch_depth=width / 4)
    else:
        specimen = cm.Dumbbell(standard=str(random.choice(list(DIES))), grips=grips)
        scale = scale if lab_sized else DIES[specimen.standard].narrow_width / between(2, 15)
    material = cm.Material(
        network_modulus=modulus,
        segments=between(1.2, 60),
        bond_stiffness=stiffness,
        bond_energy=max(stiffness * between(1e-5, 1), 40 / stiffness),
        bulk_modulus=modulus * between(100, 1e4),
        volumetric_energy=str(random.choice(["symmetric", "quadratic"])),
        entanglement_modulus=modulus * random.choice([0, 0, 0.3]),
        length_scale=scale,
    )
    accuracy = str(random.choice(["draft", "normal", "fine"], p=[0.45, 0.45, 0.1]))
    return cm.Case(
        material=material, specimen=specimen, solver=cm.Solver(accuracy=accuracy), name=f"seed {seed}"
    )


def main(quick: bool, lab_sized: bool) -> None:
    print("Lab-sized:" if lab_sized else "Small:")
    cases = [random_case(seed, lab_sized) for seed in range(2 if quick else 100)]
    results = [attempt.get() for attempt in run_cases(cases)]
    torn = [r for r in results if r.status == "finished" and r.rupture_stretch]
    for result in results:
        if result not in torn:
            print(f"{result.case.name} did not separate: {result.notes}")
    print(f"{len(torn)} of {len(results)} ran to separation.")
    print(f"Largest final force: {max(abs(r.final_stress / r.peak_stress) for r in torn):.2%} of the peak.")
    for accuracy in sorted({r.case.solver.accuracy for r in torn}):
        alike = [r for r in torn if r.case.solver.accuracy == accuracy]
        seconds = [r.seconds for r in alike]
        print(
            f"{accuracy}: {len(alike)} cases, median {np.median(seconds):.1f} s, "
            f"slowest {max(seconds):.0f} s, "
            f"energy account within {max(r.energy_error for r in alike):.1%}."
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    for lab_sized in (False, True):
        main(parser.parse_args().quick, lab_sized)
