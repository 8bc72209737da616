"""How near `assess` comes to the simulated peak load, on seeded parts.

Run `python -m benchmarks.assessment [--quick] [--first SEED] [--count N] [--cache FILE]`. The method's
constants were settled on seeds below 200, so the default ones are a fair test. Times are CPU seconds of the
Python call, once compiled.
"""

import argparse
import json
import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import skfem

import chainmech as cm
from chainmech.mesh.sizing import Sizing, Zone
from chainmech.mesh.triangulate import Side, triangulate
from chainmech.studies.assessment import radius

KEYS = ("network_modulus", "segments", "bond_stiffness", "bond_energy", "length_scale")
FITTED = {
    "RTV615": (0.259, 2.24, 43.9, 2.91, 0.0625),
    "Dragon Skin 30": (0.19, 1.27, 10.6, 107, 0.06),
    "Ecoflex": (0.023, 31.4, 22.7, 14.3, 0.1),
    "weak bonds": (0.258, 24, 452, 0.12, 0.05),
}
MATERIALS = [
    *(cm.Material(name=name, **dict(zip(KEYS, values, strict=True))) for name, values in FITTED.items()),
    *map(cm.load_material, ("paper", "pdms", "tangoplus")),
]
SIZES = (0.5, 100.0)  # of the hole, fillet, notch or flaw, over ℓ
STRETCH_RATE = 0.01  # 1/s, as in a usual tensile test
TIP_SIZE = 0.05  # over ℓ
AIM = (0.85, 1.05)


def between(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def hole(size: float, random: np.random.Generator) -> cm.PlateWithHole:
    width = size * between(random, 4, 14)
    grips = str(random.choice(["clamped", "roller"]))
    return cm.PlateWithHole(width=width, height=width * between(random, 1, 3), hole_radius=size, grips=grips)


def flaw(size: float, random: np.random.Generator) -> cm.SingleEdgeNotch:
    shape = [cm.SingleEdgeNotch, cm.DoubleEdgeNotch, cm.CentreCrack][random.integers(3)]
    width = size * between(random, 4, 14)
    grips = str(random.choice(["clamped", "roller"]))
    return shape(width=width, height=width * between(random, 0.7, 4), notch_depth=size, grips=grips)


def notch(size: float, random: np.random.Generator) -> cm.SingleEdgeNotch:
    return replace(flaw(size, random), notch_radius=size * between(random, 0.04, 0.8))


def meshed(outline: list[Side], size: float, zones: list[Zone]) -> cm.MeshedPart:
    """A part as a user would mesh it: arcs are followed closely, and ℓ plays no part."""
    mesh = triangulate(outline, Sizing(np.array(zones), 0.2, size), (0.0, 0.0), size, turn=0.1)
    top, slack = mesh.points[:, 1].max(), 1e-9 * size
    ends = {"bottom": lambda x: x[1] < slack, "top": lambda x: x[1] > top - slack}
    grid = skfem.MeshTri(mesh.points.T.copy(), mesh.cells.T.copy()).with_boundaries(ends)
    held = cm.Boundary(name="bottom", fix="xy", zero_damage=True)
    pulled = cm.Boundary(name="top", fix="x", grip="y", zero_damage=True)
    return cm.MeshedPart(mesh=grid, boundaries=[held, pulled], mesh_unit="mm")


def fillet(size: float, random: np.random.Generator) -> cm.MeshedPart:
    """A bar with a recess in one side, whose two corners are rounded."""
    neck, step = size * between(random, 2, 6), size * between(random, 1.3, 3)
    width = neck + step
    low, high, top = width, width + 2 * size + neck, 2.5 * width + 2 * size + neck
    outline = [
        Side((0.0, 0.0)),
        Side((width, 0.0)),
        Side((width, low)),
        Side((neck + size, low), centre=(neck + size, low + size)),
        Side((neck, low + size)),
        Side((neck, high - size), centre=(neck + size, high - size)),
        Side((neck + size, high)),
        Side((width, high)),
        Side((width, top)),
        Side((0.0, top)),
    ]
    return meshed(outline, neck / 6, [])


def vee(size: float, random: np.random.Generator, tip_size: float | None = None) -> cm.MeshedPart:
    """A bar with a sharp, slanting V in one side. With a `tip_size`, the mesh is graded down to it."""
    width = size * between(random, 3, 8)
    opening, slant = size * between(random, 0.15, 1), size * random.uniform(0, 0.6)
    corners = [(0, 0), (width, 0), (width, 2 * width), (0, 2 * width), (0, width + opening)]
    corners += [(size, width + slant), (0, width - opening)]
    zones = [Zone(size, size, width + slant, 0.0, tip_size)] if tip_size else []
    return meshed([Side((float(x), float(y))) for x, y in corners], size / 3, zones)


KINDS = (hole, flaw, notch, fillet, vee)


def seeded_case(seed: int, *, resolved: bool = False) -> cm.Case:
    """Any 35 seeds in a row pair each kind of part with each material.

    A simulation is more accurate if a sharp corner's mesh is graded. So it gets a V that is
    `resolved`, while `assess` must refine the coarse one itself.
    """
    random = np.random.default_rng(seed)
    material, kind = MATERIALS[seed % len(MATERIALS)], KINDS[seed % len(KINDS)]
    size = between(random, *SIZES)
    options = {"tip_size": TIP_SIZE * material.length_scale} if resolved and kind is vee else {}
    return cm.Case(
        material=material,
        specimen=kind(size * material.length_scale, random, **options),
        loading=cm.Loading(stretch_rate=STRETCH_RATE, until="peak"),
        name=f"{kind.__name__} of {size:.3g} ℓ",
    )


def main(seeds: range, cache: Path | None) -> None:
    """`cache` is a JSON file that keeps the simulated peaks, which take most of the time."""
    peaks = json.loads(cache.read_text()) if cache and cache.exists() else {}
    cm.assess(seeded_case(0))  # loads the kernels
    print("| Seed | Material | Part | Cause | Force over the simulated peak | Seconds |")
    print("|---:|---|---|---|---:|---:|")
    ratios, times = [], []
    for seed in seeds:
        if str(seed) not in peaks:
            peaks[str(seed)] = cm.simulate(seeded_case(seed, resolved=True), fields=False).peak_force
            if cache:
                cache.write_text(json.dumps(peaks))
        case = seeded_case(seed)
        radius.of_sheet.cache_clear()  # so that each time includes the material's own simulations
        began = time.process_time()
        found = cm.assess(case)
        times.append(time.process_time() - began)
        ratios.append(found.failure_force / peaks[str(seed)])
        miss = "" if AIM[0] <= ratios[-1] <= AIM[1] else " (a miss)"
        cells = (
            seed,
            case.material.name,
            case.name,
            found.cause,
            f"{ratios[-1]:.3f}{miss}",
            f"{times[-1]:.1f}",
        )
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    within = sum(AIM[0] <= ratio <= AIM[1] for ratio in ratios)
    print(
        f"\n{within} of {len(ratios)} within {AIM[0]} to {AIM[1]}: from {min(ratios):.3f} to "
        f"{max(ratios):.3f}, median {np.median(ratios):.3f}. "
        f"Median time {np.median(times):.1f} s, longest {max(times):.1f} s."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--first", type=int, default=200, metavar="SEED")
    parser.add_argument("--count", type=int, default=35, metavar="N")
    parser.add_argument("--cache", type=Path, metavar="FILE")
    given = parser.parse_args()
    main(range(given.first, given.first + (3 if given.quick else given.count)), given.cache)
