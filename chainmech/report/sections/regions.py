"""The regions of a part and their materials, as a table."""

from chainmech.base.keys import Number
from chainmech.base.schema import keys_of
from chainmech.base.units import printed
from chainmech.fem.case.part import regions_of
from chainmech.fem.output.simulation import Simulation
from chainmech.material.elastic import Elastic
from chainmech.material.material import Material
from chainmech.material.parameters import declaration, flat_values
from chainmech.report.kit.page import Block, Table
from chainmech.report.kit.tables import shown
from chainmech.report.sections.material import CAVITATION

_AS_ABOVE = "as in the table above"
_DIGITS = 5  # as in the table of the case's own material


def regions_table(result: Simulation) -> list[Block]:
    """Each region with its material; nothing for a part of one. It follows that of the case's material."""
    own, regions = result.case.material, regions_of(result.case.specimen)
    names = result.fields[0].region_names if len(result.fields) else ()
    if not (regions or names):
        return []
    rows = [(f"{names[0]} (every other cell)" if names else "every other cell", own.name, _AS_ABOVE)]
    rows += [(one.name, one.material.name, _parameters(one.material)) for one in regions]
    caption = "Regions are bonded where they share nodes."
    if not regions:  # a built-in shape
        rows = [(names[0], own.name, _AS_ABOVE), *((x, own.name, "the same, unbreakable") for x in names[1:])]
        caption = "The wall cannot break close to a clamp, since a lab's rounded clamp does not cut it."
    if any(isinstance(one.material, Material) and one.material.cavitation_strength for one in regions):
        caption += f" {CAVITATION}"
    return [Table(("Region", "Material", "Parameters"), rows, caption)]


def _parameters(material: Material | Elastic) -> str:
    if isinstance(material, Elastic):
        found = [(name, getattr(material, name), key) for name, key in keys_of(Elastic).items()]
    else:
        values = flat_values(material).items()
        found = [(name, value, key) for name, value in values if value and (key := declaration(name))]
    words = ", ".join(
        f"{name} = {shown(value, _DIGITS)} {printed(key.unit)}".strip()
        for name, value, key in found
        if isinstance(key, Number) and value is not None
    )
    return words if isinstance(material, Material) and material.bond_energy else f"{words}; unbreakable"
