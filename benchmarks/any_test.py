"""Calibration from cases, bursts and several rates: are the synthetic truths inside the intervals?

Run `python -m benchmarks.any_test [--quick] [NAME ...]`. The tests are simulated at "fine" accuracy, and
their curves get white noise of 1 % of the peak. Times are CPU seconds of one process, once compiled.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import skfem

import chainmech as cm
from benchmarks.toughness import logged
from chainmech.lab.curve import ForceCurve

SILICONE = cm.Material(
    network_modulus=0.259, segments=2.24, bond_stiffness=43.9, bond_energy=2.91, length_scale=0.0625
)
COARSE = replace(SILICONE, length_scale=0.25)
RUBBER = cm.Material(network_modulus=0.4, segments=12, bond_stiffness=150, bond_energy=8, length_scale=0.5)
SHEET = cm.SingleEdgeNotch(width=10, height=20, thickness=2, notch_depth=2)
BULGE = cm.Bulge(diameter=20, thickness=0.5)
NAMES = ("network_modulus", "segments", "bond_stiffness", "bond_energy", "length_scale", "kinetic_modulus")
RANDOM = np.random.default_rng(0)
SCRATCH = tempfile.TemporaryDirectory()

Lab = tuple[cm.Material, list]


def holed_plate(material: cm.Material, radius: float) -> Path:
    """The file of a case: a quarter of a plate 16 mm square with a central hole, in a mesh file."""
    grid = skfem.MeshTri.init_tensor(np.linspace(0, 1, 19), np.linspace(0, np.pi / 2, 25))
    outwards, angle = grid.p
    edge = 8 / np.maximum(np.cos(angle), np.sin(angle))
    points = radius * (edge / radius) ** outwards * np.array([np.cos(angle), np.sin(angle)])
    mesh = skfem.MeshTri(points, grid.t).with_boundaries(
        {"left": lambda x: x[0] < 1e-9, "bottom": lambda x: x[1] < 1e-9, "top": lambda x: x[1] > 8 - 1e-9}
    )
    held = [cm.Boundary(name="left", fix="x"), cm.Boundary(name="bottom", fix="y")]
    part = cm.MeshedPart(mesh=mesh, boundaries=[*held, cm.Boundary(name="top", grip="y")], thickness=2)
    return cm.save_case(cm.Case(material=material, specimen=part), Path(SCRATCH.name, "hole.toml"))


def smooth(material: cm.Material, share: float = 1.0, rate: float | None = None) -> cm.Curve:
    """A pull to its break, or to this `share` of that strain."""
    onset = material.ideal_strength().stretch - 1
    strain = np.linspace(0, 3 * onset if rate else onset * share * (1 - 1e-9), 6000)
    stress = material.response(1 + strain, time=strain / rate if rate else None)["stress"].to_numpy()
    end = stress.argmax() + 1
    strain, stress = logged(strain[:end], stress[:end], RANDOM)
    if share == 1:
        strain, stress = np.append(strain, strain[-1] * np.array([1.002, 1.004])), np.append(stress, [0, 0])
    return cm.Curve(1 + strain, stress, time=strain / rate if rate else None)


def curve_of(case: cm.Case) -> ForceCurve:
    rows = cm.simulate(case, until="peak", accuracy="fine", fields=False).curve
    rise = rows.loc[: rows["force"].idxmax(), ["displacement", "force"]].to_numpy().T
    return ForceCurve(*logged(*rise, RANDOM))


def pulled(source: Path | cm.Case) -> cm.NotchedTest:
    case = cm.load_case(source) if isinstance(source, Path) else source
    return cm.NotchedTest(case=source, curve=curve_of(case))


def burst(material: cm.Material, shape: cm.Bulge | cm.Tube) -> cm.NotchedTest:
    pressure = cm.simulate(material, shape, accuracy="fine", fields=False).burst_pressure
    return cm.NotchedTest(specimen=shape, burst_pressure=pressure)


def cut(material: cm.Material, rate: float = 1.0) -> cm.NotchedTest:
    case = cm.Case(material=material, specimen=SHEET, loading=cm.Loading(stretch_rate=rate))
    return cm.NotchedTest(specimen=SHEET, curve=curve_of(case), stretch_rate=rate)


def with_discs() -> Lab:
    case = replace(cm.load_case(Path(__file__).parents[1] / "fem/stiff-discs.toml"), material=COARSE)
    return COARSE, [smooth(COARSE), pulled(case)]


def with_insert(truth: cm.Material) -> Lab:
    """A strip with a stiff square in it, which tears at the square's corners."""
    mesh = skfem.MeshTri.init_tensor(np.linspace(-5, 5, 21), np.linspace(-10, 10, 41))
    mesh = mesh.with_boundaries({"bottom": lambda x: x[1] == -10, "top": lambda x: x[1] == 10})
    part = cm.MeshedPart(
        mesh=mesh.with_subdomains({"square": lambda x: abs(x).max(axis=0) < 2}),
        boundaries=[cm.Boundary(name="bottom", fix="xy"), cm.Boundary(name="top", fix="x", grip="y")],
        regions=[cm.Region(name="square", material=cm.Elastic(youngs_modulus=2000, poissons_ratio=0.35))],
    )
    return truth, [smooth(truth), pulled(cm.Case(material=truth, specimen=part))]


def in_plane_strain() -> Lab:
    case = cm.Case(material=RUBBER, specimen=SHEET, solver=cm.Solver(kinematics="plane-strain"))
    return RUBBER, [smooth(RUBBER), pulled(case)]


def at_rates(kinetic_modulus: float | None) -> Lab:
    truth = replace(COARSE, kinetic_modulus=kinetic_modulus)
    return truth, [smooth(truth, rate=0.1), *(cut(truth, rate) for rate in (0.01, 0.1, 1.0))]


LABS: dict[str, Callable[[], Lab]] = {
    "hole": lambda: (COARSE, [smooth(COARSE), pulled(holed_plate(COARSE, 0.5))]),
    "hole-silicone": lambda: (SILICONE, [smooth(SILICONE), pulled(holed_plate(SILICONE, 0.5))]),
    "hole-alone": lambda: (COARSE, [pulled(holed_plate(COARSE, 0.5))]),
    "discs": with_discs,
    "insert": lambda: with_insert(SILICONE),
    "plane-strain": in_plane_strain,
    "bulge": lambda: (SILICONE, [smooth(SILICONE, 0.8), burst(SILICONE, BULGE)]),
    "bulge-and-notch": lambda: (COARSE, [smooth(COARSE, 0.8), burst(COARSE, BULGE), cut(COARSE)]),
    "tube": lambda: (COARSE, [smooth(COARSE, 0.8), burst(COARSE, cm.Tube(diameter=6, bore=5, length=12))]),
    "rates": lambda: at_rates(0.05),
    "rates-without-zeta": lambda: at_rates(None),
}


def recover(name: str) -> None:
    RANDOM.bit_generator.state = np.random.default_rng(0).bit_generator.state  # whichever labs ran before
    truth, tests = LABS[name]()
    began = time.process_time()
    found = cm.calibrate(tests, jobs=1)
    print(f"{name}: {time.process_time() - began:.0f} s, error {100 * found.error:.1f} %")
    for key in (key for key in NAMES if key in found.parameters):
        known, true = found.parameters[key], getattr(truth, key) or 0.0
        inside = "inside" if (known.low or 0.0) <= true <= (known.high or np.inf) else "OUTSIDE"
        print(
            f"  {key:<17}{true:<8g}{known.value_text:<9}{known.interval_text:<22}{known.status:<14}{inside}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(LABS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="one small lab")
    arguments = parser.parse_args()
    print(f"  {'':<17}{'truth':<8}{'fit':<9}95 % interval")
    for lab in arguments.names or (["hole"] if arguments.quick else LABS):
        recover(lab)
