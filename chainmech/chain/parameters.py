"""The parameters of one chain. The network's material has them too."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from scipy.constants import Avogadro, Boltzmann

from chainmech.base.keys import Number, Positive, Search
from chainmech.base.units import quantity

ROOM_TEMPERATURE = 298.15  # K


@dataclass(frozen=True, kw_only=True)
class ThermalEnergy(Positive):
    """An energy in kT. Chemistry tabulates these in eV or kJ/mol, so a file may use those units too."""

    def from_text(self, value: object, name: str, context: Mapping[str, Any]) -> float:
        text = value.strip() if isinstance(value, str) else ""
        thermal = Boltzmann * context.get("temperature", ROOM_TEMPERATURE)
        if text.lower().endswith("kt"):
            return quantity(text[:-2], "", name)
        if text.lower().endswith("/mol"):
            return quantity(text, "J/mol", name) / (Avogadro * thermal)
        if text.lower().endswith(("j", "ev")):
            return quantity(text, "J", name) / thermal
        return quantity(value, "", name)


_SEGMENTS_SEARCH = Search(
    least=1.0,
    most=1e6,
    typical=100.0,
    remedy="Pull further, until the curve turns up; an equibiaxial test gets there sooner.",
)
_STIFFNESS_SEARCH = Search(
    least=0.01,
    most=1e8,
    typical=1000.0,  # that of a covalent bond
    remedy="Bonds show their stiffness only where the upturn straightens again: pull to the break, or take "
    "it from a single-chain curve with fit-chain.",
)

Segments = Annotated[float, Number(symbol="n", least=1, most=1e12, search=_SEGMENTS_SEARCH)]
BondStiffness = Annotated[
    float, ThermalEnergy(symbol="E_b/kT", least=1e-6, most=1e18, search=_STIFFNESS_SEARCH)
]
BondEnergy = Annotated[float, ThermalEnergy(symbol="ε_b^f/kT")]
