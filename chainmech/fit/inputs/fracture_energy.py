"""A measured fracture energy, as its user writes it."""

import math
import re
from typing import NamedTuple

from chainmech.base.checks import number, positive
from chainmech.base.units import quantity

_WITH_MARGIN = re.compile(r"\(?(.+?)\s*(?:±|\+/?-)\s*([\d.,]+(?:[eE][-+]?\d+)?)\s*\)?\s*(.*)", re.DOTALL)


class FractureEnergy(NamedTuple):
    """A measured G_c in N/mm, and the half-width of its 95 % interval."""

    value: float
    margin: float = 0.0

    @property
    def log_margins(self) -> tuple[float, float]:
        """How far its logarithm may fall and rise."""
        return -math.log1p(-self.margin / self.value), math.log1p(self.margin / self.value)

    def __str__(self) -> str:
        return f"{self.value:.12g}" + (f" ± {self.margin:.12g}" if self.margin else "")


def measured_energy(given: object) -> FractureEnergy | None:
    """From a number, or from text such as "300 J/m^2", "300 ± 40 J/m^2" or "0.3 +- 10 %"."""
    if given is None:
        return None
    name = "fracture_energy"
    if not isinstance(given, str) or not (parts := _WITH_MARGIN.fullmatch(given.strip()[:200])):
        return FractureEnergy(positive(name, quantity(given, "N/mm", name), least=1e-9, most=1e6))
    head, digits, tail = parts.groups()
    own = re.sub(r"^[-+\d.,]+(?:[eE][-+]?\d+)?\s*", "", head)
    unit = own or tail.removeprefix("%").strip()
    value = positive(name, quantity(head if own else f"{head} {unit}", "N/mm", name), least=1e-9, most=1e6)
    if tail.startswith("%"):
        margin = value * quantity(digits, "", name) / 100
    else:
        margin = quantity(f"{digits} {tail or unit}", "N/mm", name)
    return FractureEnergy(value, number(f"The margin of {name}", margin, least=0, most=0.99 * value))
