"""Make the synthetic samples. Run `python data/make_synthetic.py [FOLDER]`; the default is this folder."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.constants import Boltzmann

import chainmech as cm

SILICONE = cm.Material(network_modulus=0.3, segments=2.5, bond_stiffness=45, bond_energy=3.2)
RUBBER = cm.Material(network_modulus=0.28, segments=22, bond_stiffness=150, entanglement_modulus=0.07)
TAPE = cm.Material(
    network_modulus=0.02,
    segments=8,
    bond_stiffness=40,
    bond_energy=2,
    terms=[cm.Relaxation(modulus=0.06, time=0.5), cm.Relaxation(modulus=0.02, time=20)],
)
DOUBLE_NETWORK = cm.Material(
    network_modulus=0.1,
    segments=12,
    bond_stiffness=200,
    bond_energy=1,
    terms=[cm.Sacrificial(modulus=0.3, break_stretch=1.8, spread=0.6, bond_energy=6)],
)
CHAIN = cm.Chain(segments=400, bond_stiffness=1500)
KUHN_LENGTH = 0.5  # nm
LENGTH_SCALE = 0.18  # mm, of the silicone
CUT_SHEET = cm.SingleEdgeNotch(width=10, height=20, thickness=2, notch_depth=2)
DUMBBELL = cm.Dumbbell(standard="ISO-37-2", thickness=2, height=55)
BUTTON = cm.Cylinder(diameter=29, height=12.5)

WIDTH, THICKNESS, GAUGE_LENGTH = 6.0, 2.0, 25.0  # mm
SPEED = 100.0  # mm/min
LOGGING_STEP = 0.05  # s


def silicone(random: np.random.Generator) -> list[str]:
    """A dumbbell pulled to break. The machine logs on for a second after it."""
    last = SILICONE.ideal_strength().stretch
    time = np.arange(0, (last - 1) * GAUGE_LENGTH / (SPEED / 60) + 1, LOGGING_STEP)
    travel = time * SPEED / 60
    stretch = 1 + travel / GAUGE_LENGTH
    force = WIDTH * THICKNESS * SILICONE.response(stretch)["stress"].to_numpy() * (stretch <= last)
    force += random.normal(0, 0.08, len(time))
    head = [
        "Note,Synthetic data: computed by make_synthetic.py and not measured",
        "Method,Tension to break",
        f"Width,{WIDTH:.2f},mm",
        f"Thickness,{THICKNESS:.2f},mm",
        f"Gauge length,{GAUGE_LENGTH:.2f},mm",
        f"Speed,{SPEED:.0f},mm/min",
        "",
        "Time,Displacement,Force",
        "(s),(mm),(N)",
    ]
    return head + [f"{t:.2f},{u:.4f},{f:.3f}" for t, u, f in zip(time, travel, force, strict=True)]


def rubber(mode: str, farthest: float, random: np.random.Generator) -> list[str]:
    """One test of an entangled rubber, stopped before the break."""
    stretch = np.linspace(1, farthest, 41)
    stress = RUBBER.response(stretch, mode)["stress"].to_numpy()
    stress = stress + random.normal(0, 0.004 * stress.max(), len(stress))
    rows = [f"{x:.4f},{y:.4f}" for x, y in zip(stretch, stress, strict=True)]
    return [f"# Synthetic data: {mode} tension", "Stretch,Nominal stress (MPa)", *rows]


def chain(random: np.random.Generator) -> list[str]:
    """One molecule under a cantilever whose zero is 12 pN off."""
    extension = np.linspace(5, 1.08 * CHAIN.segments * KUHN_LENGTH, 300)
    response = CHAIN.response(extension / (np.sqrt(CHAIN.segments) * KUHN_LENGTH))
    force = response["force"].to_numpy() * Boltzmann * 298.15 * 1e21 / KUHN_LENGTH
    force += 12 + random.normal(0, 8, len(force))
    rows = [f"{x:.3f},{y:.1f}" for x, y in zip(extension, force, strict=True)]
    return ["# Synthetic data: one chain", "Extension (nm),Force (pN)", *rows]


def notched(random: np.random.Generator) -> list[str]:
    """A cut sheet of the silicone, simulated at "fine" accuracy. The load is gone one row after its peak."""
    material = replace(SILICONE, length_scale=LENGTH_SCALE)
    curve = cm.simulate(material, CUT_SHEET, until="peak", accuracy="fine", fields=False).curve
    rise = curve.loc[: curve["force"].idxmax()]
    travel = np.arange(0, rise["displacement"].iloc[-1] + 0.5, LOGGING_STEP * SPEED / 60)
    force = np.interp(travel, rise["displacement"], rise["force"], right=0)
    force += random.normal(0, 0.04, len(travel))
    rows = [f"{u:.3f},{f:.3f}" for u, f in zip(travel, force, strict=True)]
    return ["# Synthetic data: a sheet with a razor cut", "Displacement (mm),Force (N)", *rows]


def gripped(
    title: str, specimen: cm.Dumbbell | cm.Cylinder, until: str | float, random: np.random.Generator
) -> list[str]:
    """A specimen of the silicone, as its grips record it. If it breaks, the load is gone one row later."""
    material = (
        replace(SILICONE, length_scale=LENGTH_SCALE)
        if until == "peak"
        else replace(SILICONE, bond_energy=None)
    )
    curve = cm.simulate(material, specimen, until=until, accuracy="fine", fields=False).curve
    rise = curve.loc[: curve["force"].abs().idxmax()]
    travel = np.linspace(0, rise["displacement"].iloc[-1], 201)
    force = np.interp(abs(travel), abs(rise["displacement"]), rise["force"])
    if until == "peak":
        travel, force = np.append(travel, travel[-1] + travel[1:6]), np.pad(force, (0, 5))
    force += random.normal(0, 0.003 * abs(force).max(), len(force))
    rows = [f"{u:.3f},{f:.3f}" for u, f in zip(travel, force, strict=True)]
    return [f"# Synthetic data: {title}", "Crosshead (mm),Force (N)", *rows]


def history(
    material: cm.Material, title: str, stretch: np.ndarray, time: np.ndarray, random: np.random.Generator
) -> list[str]:
    """A strip that goes slack rather than push, and that breaks where damage starts."""
    stress = replace(material, bond_energy=None).response(stretch, time=time)["stress"].to_numpy()
    stress = np.maximum(stress, 0) * (stretch <= material.ideal_strength().stretch)
    stress = stress + random.normal(0, 0.004 * stress.max(), len(stress))
    rows = [f"{t:.3f},{x:.4f},{y:.5f}" for t, x, y in zip(time, stretch, stress, strict=True)]
    return [f"# Synthetic data: {title}", "Time (s),Stretch,Nominal stress (MPa)", *rows]


def strokes(turns: list[float], rate: float, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Stretch and time, from rest through the `turns` at a steady rate, in rows a `step` apart."""
    times = np.cumsum(np.abs(np.diff([1, 1, *turns]))) / rate
    time = np.linspace(0, times[-1], round(times[-1] * rate / step) + 1)
    return np.interp(time, times, [1, *turns]), time


def tape(random: np.random.Generator) -> dict[str, list[str]]:
    """Cycles at three rates, a relaxation, and a pull to the break."""
    tests = {
        f"cycle-{name}": (f"a cycle at {rate} /s", *strokes([3, 1], rate, 0.025))
        for name, rate in {"slow": 0.01, "medium": 0.1, "fast": 1.0}.items()
    }
    time = np.concatenate([np.linspace(0, 1, 41), 1 + np.geomspace(0.02, 300, 100)])
    tests["relaxation"] = ("a pull in 1 s, and a hold", np.minimum(1 + time, 2), time)
    last = round(TAPE.ideal_strength().stretch + 0.2, 1)
    tests["break"] = ("a pull to the break at 0.1 /s", *strokes([last], 0.1, 0.02))
    return {f"tape-{name}": history(TAPE, *test, random) for name, test in tests.items()}


def double_network(random: np.random.Generator) -> list[str]:
    """Cycles that go further each time, until the specimen breaks."""
    last = round(DOUBLE_NETWORK.ideal_strength().stretch + 0.2, 1)
    turns = [1.8, 1, 2.6, 1, 3.4, 1, 4.6, 1, last]
    return history(DOUBLE_NETWORK, "stepped cycles to the break", *strokes(turns, 0.05, 0.04), random)


def main(folder: Path) -> None:
    random = np.random.default_rng(2018)
    files = {"silicone": silicone(random), "chain": chain(random)}
    for mode, farthest in {"uniaxial": 8.0, "planar": 6.0, "equibiaxial": 5.0}.items():
        files[f"rubber-{mode}"] = rubber(mode, farthest, random)
    files["silicone-notched"] = notched(random)
    files |= tape(random) | {"double-network": double_network(random)}
    files["silicone-grips"] = gripped("a dumbbell without an extensometer", DUMBBELL, "peak", random)
    files["silicone-button"] = gripped("a bonded cylinder in compression", BUTTON, 0.85, random)
    for name, lines in files.items():
        (folder / f"synthetic-{name}.csv").write_text("\n".join([*lines, ""]), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
