"""The fracture energy that a material has, by one simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from chainmech.base.errors import ComputationError
from chainmech.base.files import PathLike
from chainmech.fem.case.case import Case
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.shapes.notched import SingleEdgeNotch
from chainmech.material.files import load_material
from chainmech.material.material import Material
from chainmech.studies.peaks import Peak, pull
from chainmech.studies.scaling import Tension

DEEP = 30.0  # a/ℓ from which J at propagation stays within about 1 %
DISCRETISATION = 0.03  # the most that "normal" accuracy misses G_c by


@dataclass(frozen=True)
class Toughness:
    """How a material resists a long, sharp, slow crack in a thin sheet.

    ratio                    G_c/(ε_R^f ℓ), which does not depend on ℓ
    work_to_rupture          W*, the energy density of flawless tension at its ideal strength, MPa
    fracture_energy          G_c, N/mm; None without a length scale, like the next
    flaw_sensitivity_length  G_c/W*, mm: much deeper flaws follow Griffith, and much smaller ones do no harm
    """

    ratio: float
    work_to_rupture: float
    fracture_energy: float | None
    flaw_sensitivity_length: float | None


def toughness(material: Material | Mapping[str, Any] | PathLike, *, accuracy: str = "normal") -> Toughness:
    """The plateau of J at propagation, from a sheet with a sharp notch 30 ℓ deep. It takes a few seconds."""
    material = load_material(material)
    Tension.of(material)
    try:
        return toughness_from(material, pull(deep_case(material, accuracy)))
    except ComputationError as error:
        raise ComputationError(f"The fracture energy of {material.name} was not found: {error}.") from None


def flawed_sheet(depth: float) -> SingleEdgeNotch:
    """The paper's specimen, whose sizes all follow the depth of its sharp notch."""
    return SingleEdgeNotch(width=10 * depth, height=40 * depth, notch_depth=depth, grips="roller")


def flaw_case(material: Material, depth: float, accuracy: str, until: str = "propagation") -> Case:
    """`flawed_sheet`, pulled so slowly that a kinetic modulus does not matter."""
    return Case(
        material=replace(material, kinetic_modulus=None),
        specimen=flawed_sheet(depth),
        loading=Loading(until=until),
        solver=Solver(accuracy=accuracy),
    )


def deep_case(material: Material, accuracy: str = "normal") -> Case:
    """The dimensionless case that gives the toughness: ℓ is 1 mm."""
    return flaw_case(replace(material, length_scale=1.0), DEEP, accuracy)


def toughness_from(material: Material, deep: Peak) -> Toughness:
    """From the run of `deep_case`."""
    assert deep.release_rate and material.scission_energy
    work, length = float(Tension.of(material).ideal_work), material.length_scale
    energy = length and length * deep.release_rate
    return Toughness(deep.release_rate / material.scission_energy, work, energy, energy and energy / work)
