"""A part of a mesh with a material of its own."""

from dataclasses import dataclass
from typing import Annotated

from chainmech.base.keys import Instance, Text
from chainmech.base.schema import Declared, at
from chainmech.material.elastic import Elastic
from chainmech.material.material import Material

_SOLID = Instance(kinds=(Material, Elastic), form="a chainmech.Material or a chainmech.Elastic")


@dataclass(frozen=True, kw_only=True)
class Region(Declared):
    """The cells called `name` in a `MeshedPart`. They are bonded to others where they share nodes.

    name      an element set, a physical group, or a subdomain of a scikit-fem mesh
    material  another rubber, or an `Elastic` solid

    >>> import chainmech as cm
    >>> insert = cm.Region(name="insert", material=cm.Elastic(youngs_modulus=2000, poissons_ratio=0.35))
    """

    name: Text
    material: Annotated[Material | Elastic, _SOLID]

    def __post_init__(self) -> None:
        with at(f"Region {self.name!r}"):
            super().__post_init__()
