"""Entanglements: ψ = g G_e (√(3 Ī₂) − 3).

This term is not in the paper. It stiffens equibiaxial tension more than uniaxial, which the eight-chain
network alone cannot do. It is degraded, but does not drive damage.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Any

from chainmech.base.keys import Number, Search
from chainmech.material.terms.term import Point, Term, Total

_SEARCH = Search(least=0.0, most=1e3, linear=True, start=0.0, remedy="Add an equibiaxial or a planar test.")
Modulus = Annotated[float, Number("MPa", symbol="G_e", least=0, search=_SEARCH)]


@dataclass(frozen=True, kw_only=True)
class Entanglement(Term):
    name = "entanglement"
    description = "G_e, a term that is not in the paper"
    assumption = "The entanglement energy is an addition to the model of Talamini, Mao and Anand."
    inline = True

    entanglement_modulus: Modulus

    def update(self, at: Point, old: Any, new: Any, total: Total) -> None:
        root = math.sqrt(3.0 * at.second)
        intact = self.entanglement_modulus * (root - 3.0)
        slope = 1.5 * at.g * self.entanglement_modulus / root
        total.energy += at.g * intact
        total.degradable += intact
        total.d2 += slope
        total.d22 -= 0.5 * slope / at.second
