"""A material's parameters, as a table for any report."""

from chainmech.base.units import printed
from chainmech.material.material import Material
from chainmech.material.parameters import declaration, flat_values
from chainmech.report.kit.page import Table, symbols

_VOLUMETRIC = {"symmetric": "(K/8)(J − 1/J)²", "quadratic": "½K(J − 1)²"}
CAVITATION = (
    "cavitation_strength is an addition to the paper: in a part, damage also starts where the smallest "
    "principal true stress reaches it."
)


def parameter_table(material: Material) -> Table:
    """The parameters that are set, by their names in a material file."""
    rows = [
        (name, symbols(key.symbol), value, printed(key.unit))
        for name, value in flat_values(material).items()
        if value and (key := declaration(name))
    ]
    caption = f"The volumetric energy is {_VOLUMETRIC[material.volumetric_energy]}."
    if material.volumetric_damage == "expansion":
        caption += " A loss of volume neither drives damage nor is softened by it."
    if material.cavitation_strength:
        caption += f" {CAVITATION}"
    return Table(("Parameter", "Symbol", "Value", "Unit"), rows, caption, digits=5)
