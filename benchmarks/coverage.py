"""How often the fit's 95 % intervals hold the true values, for several kinds of synthetic error."""

import argparse
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

import chainmech as cm

NAMES = ("network_modulus", "segments", "bond_stiffness", "bond_energy")
COLUMNS = (*NAMES, "shear_modulus")
SILICONE = cm.Material(network_modulus=0.259, segments=2.237, bond_stiffness=43.67, bond_energy=2.92)
GEL = cm.Material(network_modulus=0.023, segments=31.4, bond_stiffness=22.7, bond_energy=14.3)
RUBBER = cm.Material(network_modulus=0.4, segments=40, bond_stiffness=500, bond_energy=2)
NOISE = 0.01

Random = np.random.Generator


def pulled(material, rows: int, random: Random) -> tuple[np.ndarray, np.ndarray]:
    """A curve that is logged at even steps, so that the break falls somewhere after its last row."""
    step = (material.ideal_strength().stretch - 1) / (rows - 1 + random.uniform())
    stretch = 1 + step * np.arange(rows)
    return stretch, material.response(stretch)["stress"].to_numpy()


def white(stress: np.ndarray, random: Random) -> np.ndarray:
    return NOISE * stress.max() * random.normal(size=len(stress))


def proportional(stress: np.ndarray, random: Random) -> np.ndarray:
    return NOISE * stress * random.normal(size=len(stress))


def drifting(stress: np.ndarray, random: Random) -> np.ndarray:
    """Noise that remembers a twentieth of the curve, however fast it is sampled."""
    memory = np.exp(-20 / len(stress))
    shocks = white(stress, random)
    shocks[1:] *= np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], shocks)


def misfit(stress: np.ndarray, random: Random) -> np.ndarray:
    """A smooth departure from the model, of a few waves, under a quiet load cell."""
    waves = np.arange(1, 9)
    phases = np.pi * np.outer(np.linspace(0, 1, len(stress)), waves) + random.uniform(
        0, 2 * np.pi, len(waves)
    )
    shape = np.cos(phases) @ (random.normal(size=len(waves)) / np.hypot(2, waves))
    return 0.5 * NOISE * stress.max() * shape + 0.05 * white(stress, random)


def single(material, rows: int, error: Callable) -> tuple:
    def curves(random: Random) -> list:
        stretch, stress = pulled(material, rows, random)
        return [cm.Curve(stretch, stress + error(stress, random))]

    return material, curves


def replicates(material, count: int, scatter: float = 0.03, size: float = 0.0) -> tuple:
    """Specimens whose parameters `scatter`, their bond energy by 10 %, and their cross-section by `size`."""

    def curves(random: Random) -> list:
        specimens = []
        for factors in np.exp(random.normal(size=(count, 4)) * (scatter, scatter, scatter, 0.1)):
            own = {name: getattr(material, name) * x for name, x in zip(NAMES, factors, strict=True)}
            specimens += single(replace(material, **own), 200, white)[1](random)
        sections = np.exp(random.normal(0, size, count))
        return [cm.Curve(c.stretch, c.stress * x) for c, x in zip(specimens, sections, strict=True)]

    return material, curves


CASES = {
    "White, 100 rows": single(SILICONE, 100, white),
    "White, 15 rows": single(SILICONE, 15, white),
    "White, 10,000 rows": single(SILICONE, 10_000, white),
    "White, soft gel, 300 rows": single(GEL, 300, white),
    "Proportional, 200 rows": single(SILICONE, 200, proportional),
    "Drift, 200 rows": single(SILICONE, 200, drifting),
    "Drift, 10,000 rows": single(SILICONE, 10_000, drifting),
    "Smooth misfit, 1,000 rows": single(SILICONE, 1000, misfit),
    "Five replicates": replicates(SILICONE, 5),
    "Two replicates, rubber": replicates(RUBBER, 2),
    "Three replicates, soft gel, scatter of 8 %": replicates(GEL, 3, scatter=0.08),
    "Ten replicates, only the section scatters, by 4 %": replicates(SILICONE, 10, scatter=0.0, size=0.04),
}


def coverage(case: str, trials: int, seed: int = 0) -> np.ndarray:
    """For each of `COLUMNS`, the share of `trials` in which the interval holds the truth."""
    (truth, curves), held = CASES[case], []
    for trial in range(trials):
        fit = cm.calibrate(curves(np.random.default_rng([seed, trial])), rupture=True)
        found = {**fit.parameters, **fit.derived}
        held.append([(found[n].low or 0) <= getattr(truth, n) <= (found[n].high or np.inf) for n in COLUMNS])
    return np.mean(held, axis=0)


def main(quick: bool) -> None:
    trials = 5 if quick else 200
    print(
        f"| Error in the data ({trials} fits each) | {' | '.join(COLUMNS)} |\n|---|{'---:|' * len(COLUMNS)}"
    )
    for case in CASES:
        print(f"| {case} | {' | '.join(f'{100 * x:.1f} %' for x in coverage(case, trials))} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few fits, to see that it runs")
    main(parser.parse_args().quick)
