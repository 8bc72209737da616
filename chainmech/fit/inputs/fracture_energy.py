"""A measured fracture energy, as its user writes it."""

import math
import re
from typing import NamedTuple

from chainmech.base.checks import number, positive
from chainmech.base.units import quantity

_WITH_MARGIN = re.compile(r"\(?(.+?)\s*(?:±|\+/?-)\s*([\d.,]+(?:[eE][-+]?\d+)?)\s*\)?\s*(.*)", re.DOTALL)
_MOST_CHARACTERS = 200  # far more than a value needs; it bounds the time that the pattern can take

# These bounds, in N/mm, lie far outside any real material. They only stop nonsense from reaching the fit.
_LEAST_ENERGY = 1e-9
_MOST_ENERGY = 1e6
_MOST_MARGIN_SHARE = 0.99  # the interval must stay above zero, because the fit works with its logarithm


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
    if not isinstance(given, str) or not (parts := _WITH_MARGIN.fullmatch(given.strip()[:_MOST_CHARACTERS])):
        return FractureEnergy(_checked_energy(given, name))
    head, digits, tail = parts.groups()
    # The unit may follow the value, the margin or both. Either one without a unit takes the other's.
    value_unit = re.sub(r"^[-+\d.,]+(?:[eE][-+]?\d+)?\s*", "", head)
    unit = value_unit or tail.removeprefix("%").strip()
    value = _checked_energy(head if value_unit else f"{head} {unit}", name)
    if tail.startswith("%"):
        margin = value * quantity(digits, "", name) / 100
    else:
        margin = quantity(f"{digits} {tail or unit}", "N/mm", name)
    return FractureEnergy(
        value, number(f"The margin of {name}", margin, least=0, most=_MOST_MARGIN_SHARE * value)
    )


def _checked_energy(given: object, name: str) -> float:
    return positive(name, quantity(given, "N/mm", name), least=_LEAST_ENERGY, most=_MOST_ENERGY)
