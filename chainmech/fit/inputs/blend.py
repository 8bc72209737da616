"""How the force on a specimen of uneven strain changes with its material, without solving it again.

The force is the rate at which the stored energy grows with the travel. Equilibrium makes that energy least,
so to first order another material stores what it would at the same strains. The force is then a sum of
homogeneous stresses, each weighted by the volume at that stretch and by how fast that stretch grows. This
gives a fit the specimen's own slopes for the price of one homogeneous curve.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.lab.curve import Curve
from chainmech.material.homogeneous import History, follow
from chainmech.material.law import Law

_REMEMBERED = 8  # trial materials; replicates and their breaks ask for the same one in turn


class Blend:
    """A run with the material `law`, as `weights` on the homogeneous stresses at the stretches of `grid`.

    They have a row for each step, at which the equivalent curve has one of the rising `stretches`.
    In a dumbbell the force gives the stress where it breaks, which then is `rise` times the strength. For
    other shapes `rise` is None, and the travel gives the stretch there.
    """

    def __init__(
        self, law: Law, mode: str, stretches: Floats, grid: Floats, weights: Floats, rise: float | None
    ) -> None:
        self._law, self._mode, self._stretches, self._grid = law, mode, stretches, grid
        self._on_grid = lru_cache(_REMEMBERED)(lambda other: follow(other, History.of(mode, grid)).stress)
        self._own = self._on_grid(law)
        self._weights = weights / (weights @ self._own)[:, None]
        self._rise = rise

    def model(self, stretch: Floats) -> Callable[[Law], Floats]:
        """The function from a law to the stresses over NkT that its specimen gives the equivalent curve."""
        own = follow(self._law, History.of(self._mode, stretch)).stress
        return lambda law: own * self._gain(law, stretch)

    def break_stretch(self, law: Law, stretch: float) -> float:
        """Where damage started in the material `law`, if the equivalent curve breaks at `stretch`."""
        if self._rise is None:
            return stretch
        stress = np.interp(stretch, self._grid, self._own) * self._gain(law, np.array(stretch))
        return float(np.interp(stress / self._rise, self._on_grid(law), self._grid))

    def _gain(self, law: Law, stretch: Floats) -> Floats:
        return np.interp(stretch, self._stretches, self._weights @ self._on_grid(law))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BlendedCurve(Curve):
    """The homogeneous equivalent of a specimen's curve, with the `blend` of its run, if it has one."""

    blend: Blend | None


def blend_of(curve: Curve) -> Blend | None:
    return curve.blend if isinstance(curve, BlendedCurve) else None


def moved_breaks(curves: Sequence[Curve], law: Law, ends: History) -> History:
    """The `ends` of the `curves`, one row each, as they would be in specimens of the material `law`."""
    first = ends.first.copy()
    for row, blend in enumerate(map(blend_of, curves)):
        if blend:
            first[row] = blend.break_stretch(law, first[row])
    return ends._replace(first=first)
