"""An elastic solid that does not break, for the stiff regions of a part."""

from dataclasses import dataclass
from typing import Annotated

from chainmech.base.keys import Number, Positive, Text
from chainmech.base.schema import Declared
from chainmech.material.material import BULK_RATIO, Material

# Chains so long and bonds so stiff that the network is Neo-Hookean to nine digits.
_SEGMENTS, _BOND_STIFFNESS = 1e10, 1e3


@dataclass(frozen=True, kw_only=True)
class Elastic(Declared):
    """A compressible Neo-Hookean solid. It follows Hooke's law at small strains, however far it turns.

    youngs_modulus  MPa
    poissons_ratio  up to 0.5
    density         kg/m³; needed only for inertia and gravity

    >>> import chainmech as cm
    >>> plastic = cm.Elastic(youngs_modulus=2000, poissons_ratio=0.35)
    """

    youngs_modulus: Annotated[float, Positive("MPa", symbol="E")]
    poissons_ratio: Annotated[float, Number(symbol="ν", least=-0.9, most=0.5)]
    density: Annotated[float, Positive("kg/m^3", symbol="ρ")] | None = None
    name: Text = "elastic"


def as_network(solid: Elastic | Material) -> Material:
    """The network that has the same energy, so that the same elements serve."""
    if isinstance(solid, Material):
        return solid
    shear = solid.youngs_modulus / (2 * (1 + solid.poissons_ratio))
    compliance = 3 * (1 - 2 * solid.poissons_ratio) / solid.youngs_modulus
    return Material(
        network_modulus=shear,
        segments=_SEGMENTS,
        bond_stiffness=_BOND_STIFFNESS,
        bulk_modulus=1 / max(compliance, 1 / (BULK_RATIO * shear)),
        density=solid.density,
        name=solid.name,
    )
