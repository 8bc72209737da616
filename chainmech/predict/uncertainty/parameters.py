"""What the uncertainty of a calibration's parameters does to a result."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fit.results.calibration import Calibration
from chainmech.fit.statistics.parameter import DEVIATIONS
from chainmech.material.material import Material
from chainmech.material.parameters import flat_values
from chainmech.predict.uncertainty.response import Response
from chainmech.predict.uncertainty.traits import Traits

# A parameter without a bound is judged by its mean effect over this factor, since a fit may have tried a
# smaller change or a far larger one. An effect that has levelled off, as for rigid bonds, then counts little.
_DECADE = math.log(10)
_LEAST_MOVE = 0.05  # of its logarithm; a fit that moved it less says nothing of its effect
_FRACTURE = ("bond_energy", "length_scale")


class Margin(NamedTuple):
    """How far the logarithm of a result may fall and rise. An open side is infinite."""

    below: float
    above: float

    @classmethod
    def even(cls, margin: float) -> "Margin":
        return cls(margin, margin)

    @classmethod
    def of_all(cls, margins: "Sequence[Margin]") -> "Margin":
        """That of independent errors together."""
        return cls(math.hypot(*(one.below for one in margins)), math.hypot(*(one.above for one in margins)))

    @property
    def variance(self) -> float:
        """The mean square of the two sides."""
        return (self.below**2 + self.above**2) / 2


class Alternative(NamedTuple):
    """A material at the edge of the calibration's 95 % region, and the `change` of its traits."""

    material: Material
    change: Floats


class Effect(NamedTuple):
    """The `margin` from one independent part of the calibration, and the share that toughness has in it."""

    margin: Margin
    by_toughness: float


def effects(best: Material, alternatives: Sequence[Alternative], response: Response) -> Iterator[Effect]:
    """The extremes of a result over the alternatives of each independent kind.

    A fit varies the stress, the break and ℓ together only if its tests tie them. Otherwise it has some
    alternatives that change only ℓ, and some that leave the stress as it is.
    """
    kinds: dict[int, list[Floats]] = {}
    for material, change in alternatives:
        changed = {name for name, x in flat_values(material).items() if x != flat_values(best).get(name)}
        kinds.setdefault(2 if changed - set(_FRACTURE) else "bond_energy" in changed, []).append(change)
    for changes in kinds.values():
        shifts = np.array([response(change) for change in changes])
        doubts = DEVIATIONS * np.array([response.doubt(change) for change in changes])
        below, above = (float(np.hypot(np.maximum(side * shifts, 0), doubts).max()) for side in (-1, 1))
        farthest, share = Traits(*changes[np.abs(shifts).argmax()]), response.flaw_share
        tough = share * abs(farthest.strength + farthest.sensitivity)
        smooth = abs(farthest.stress) + (1 - share) * abs(farthest.strength)
        yield Effect(Margin(below, above), tough / (tough + smooth) if tough else 0.0)


def open_sides(
    calibration: Calibration, alternatives: Sequence[Alternative], response: Response, others: Margin
) -> dict[str, set[int]]:
    """Each parameter that has no bound and matters, with the ways (−1, +1) in which it takes the result.

    It matters if a tenfold change moves the result by more than the `others`, which are the other errors.
    """
    found: dict[str, set[int]] = {}
    for name, parameter in calibration.parameters.items():
        if parameter.status != "undetermined" or not parameter.value:
            continue
        values = [(flat_values(one.material).get(name), one.change) for one in alternatives]
        moves = [(math.log(x / parameter.value), change) for x, change in values if x]
        for side, end in ((-1, parameter.low), (1, parameter.high)):
            distance, change = max(((side * x, c) for x, c in moves), key=lambda m: m[0], default=(0, None))
            if end is None and change is not None and distance > _LEAST_MOVE:
                shift = response(change) * _DECADE / distance
                if abs(shift) > (others.above if shift > 0 else others.below):
                    found.setdefault(name, set()).add(1 if shift > 0 else -1)
    return found
