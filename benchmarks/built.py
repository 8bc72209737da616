"""Seeded random parts with regions or a fluid, each run to its end with default settings.

They have a lab's sizes, with ℓ from 0.05 to 0.5 mm. None may fail, and each energy account should close.
"""

import argparse
import time

import numpy as np
import skfem

import chainmech as cm
from chainmech.base.files import bundled
from chainmech.studies.batch import run_cases


class Dice:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng([seed, 2])

    def between(self, low: float, high: float) -> float:
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def one_of(self, *choices):
        return choices[self.random.integers(len(choices))]

    def rubber(self, modulus: float) -> cm.Material:
        stiffness = self.between(10, 1000)
        return cm.Material(
            network_modulus=modulus,
            segments=self.between(1.5, 20),
            bond_stiffness=stiffness,
            bond_energy=max(stiffness * self.between(0.003, 0.3), 100 / stiffness),
            bulk_modulus=modulus * self.between(200, 5000),
            length_scale=self.between(0.05, 0.5),
        )

    def other(self, rubber: cm.Material) -> cm.Material | cm.Elastic:
        """A second rubber, or a solid up to 100,000 times as stiff."""
        if self.one_of(True, False):
            return self.rubber(rubber.network_modulus * self.between(0.3, 3))
        modulus = 3 * rubber.shear_modulus * self.one_of(1e5, self.between(30, 1e5))
        return cm.Elastic(youngs_modulus=modulus, poissons_ratio=self.random.uniform(0.2, 0.45))

    def fluid(self, rubber: cm.Material, volume: float) -> dict[str, float]:
        """A pump, or a pressure that rises beyond what any wall bears."""
        given = {"pressure": 3 * rubber.ideal_strength().stress}
        return self.one_of({"inflate": volume}, {"inflate": volume}, given)


def grid(dice: Dice, *counts: int) -> skfem.Mesh:
    kind = dice.one_of(skfem.MeshTri, skfem.MeshQuad)
    return kind.init_tensor(*(np.linspace(0, 1, count + 1) for count in counts))


def strip(dice: Dice, rubber: cm.Material) -> tuple[cm.MeshedPart, str]:
    """Pulled, with an insert or a layer."""
    mesh, width = grid(dice, 10, 16), dice.between(5, 20)
    x, y = mesh.p[:, mesh.t].mean(axis=1)
    insert = (abs(x - dice.one_of(0.4, 0.5)) < 0.2) & (abs(y - 0.5) < 0.125)
    cells = dice.one_of(insert, insert, y > 0.625)
    mesh = type(mesh)(mesh.p * [[width], [width * dice.between(1, 3)]], mesh.t)
    ends = [
        cm.Boundary(name="ymin", fix="xy", zero_damage=True),
        cm.Boundary(name="ymax", fix="x", grip="y", zero_damage=True),
    ]
    part = cm.MeshedPart(
        mesh=mesh.with_subdomains({"other": np.flatnonzero(cells)}),
        boundaries=ends,
        regions=[cm.Region(name="other", material=dice.other(rubber))],
        mesh_unit="mm",
    )
    return part, dice.one_of("plane-stress", "plane-stress", "plane-strain")


def shell(dice: Dice, rubber: cm.Material) -> tuple[cm.MeshedPart, str]:
    """A quarter of a ring or of a sphere's section, which is thinner on one side, and may have two layers."""
    mesh, inner = grid(dice, 4, 16), dice.between(2, 15)
    across, angle = mesh.p[0], mesh.p[1] * np.pi / 2
    wall = dice.between(0.5, 2.5) * (1 + dice.one_of(-0.3, 0.3) * np.cos(2 * angle))
    bore, outer = mesh.facets_satisfying(lambda p: p[0] == 0), mesh.elements_satisfying(lambda p: p[0] > 0.5)
    points = (inner + wall * across) * np.array([np.cos(angle), np.sin(angle)]).round(15)
    mesh = type(mesh)(points, mesh.t).with_boundaries({"bore": bore}).with_subdomains({"outer": outer})
    second = dice.rubber(rubber.network_modulus * dice.between(0.3, 3))
    boundaries = [
        cm.Boundary(name="bore", **dice.fluid(rubber, inner**2)),
        *(cm.Boundary(name=f"{axis}min", fix=axis) for axis in "xy"),
    ]
    regions = dice.one_of([], [cm.Region(name="outer", material=second)])
    part = cm.MeshedPart(mesh=mesh, boundaries=boundaries, regions=regions, mesh_unit="mm")
    return part, dice.one_of("plane-stress", "plane-strain", "axisymmetric")


def bulge(dice: Dice, rubber: cm.Material) -> tuple[cm.Bulge, str]:
    diameter, thickness = dice.between(15, 60), dice.between(0.3, 2)
    return cm.Bulge(diameter=diameter, thickness=thickness, **dice.fluid(rubber, diameter**3)), "axisymmetric"


def tube(dice: Dice, rubber: cm.Material) -> tuple[cm.Tube, str]:
    bore, wall = dice.between(3, 12), dice.between(0.5, 2)
    sizes = {"diameter": bore + 2 * wall, "bore": bore, "length": bore * dice.between(2, 5)}
    return cm.Tube(**sizes, **dice.fluid(rubber, bore**3)), "axisymmetric"


def random_case(seed: int) -> cm.Case:
    dice, kind = Dice(seed), (strip, shell, bulge, strip, shell, tube)[seed % 6]
    rubber = dice.rubber(dice.between(0.02, 1))
    specimen, kinematics = kind(dice, rubber)
    solver = cm.Solver(kinematics=kinematics, accuracy=dice.one_of("draft", "normal"))
    return cm.Case(material=rubber, specimen=specimen, solver=solver, name=f"{kind.__name__} {seed}")


def seeded(count: int, first: int) -> None:
    results = [attempt.get() for attempt in run_cases([random_case(first + seed) for seed in range(count)])]
    for result in results:
        if result.status != "finished" or not (result.rupture_stretch or result.limit_load):
            print(f"{result.case.name} did not reach its end: {result.notes}")
    seconds, worst = [result.seconds for result in results], max(results, key=lambda r: r.energy_error)
    print(
        f"{sum(r.status == 'finished' for r in results)} of {count} finished: "
        f"{sum(bool(r.rupture_stretch) for r in results)} torn or breached, and "
        f"{sum(bool(r.limit_load and not r.rupture_stretch) for r in results)} at a given pressure's limit. "
        f"Median {np.median(seconds):.1f} s, slowest {max(seconds):.0f} s. "
        f"Energy accounts within {worst.energy_error:.1%} ({worst.case.name})."
    )


def actuator() -> None:
    began, result = time.perf_counter(), cm.simulate(bundled("fem/actuator.toml"))
    print(
        f"The actuator bursts at {result.burst_pressure:.4g} MPa after {time.perf_counter() - began:.0f} s, "
        f"on {result.nodes:,} nodes. Its energy account is within {result.energy_error:.1%}."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    seeded(2 if arguments.quick else 50, arguments.first)
    if not arguments.quick:
        actuator()
