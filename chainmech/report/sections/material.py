"""A material's parameters, as a table for any report."""

from chainmech.material.material import Material
from chainmech.report.kit.page import Table, symbols

_PARAMETERS = {
    "network_modulus": ("NkT", "MPa"),
    "segments": ("n", ""),
    "bond_stiffness": ("E_b/kT", ""),
    "bond_energy": ("ε_b^f/kT", ""),
    "bulk_modulus": ("K", "MPa"),
    "entanglement_modulus": ("G_e", "MPa"),
    "length_scale": ("ℓ", "mm"),
    "kinetic_modulus": ("ζ", "MPa·s"),
}
_VOLUMETRIC = {"symmetric": "(K/8)(J − 1/J)²", "quadratic": "½K(J − 1)²"}


def parameter_table(material: Material) -> Table:
    """The parameters that are set, by their names in a material file."""
    rows = [
        (key, symbols(symbol), value, unit)
        for key, (symbol, unit) in _PARAMETERS.items()
        if (value := getattr(material, key))
    ]
    caption = f"The volumetric energy is {_VOLUMETRIC[material.volumetric_energy]}."
    if material.volumetric_damage == "expansion":
        caption += " A loss of volume neither drives damage nor is softened by it."
    return Table(("Parameter", "Symbol", "Value", "Unit"), rows, caption, digits=5)
