"""The few traits of a material that decide when a part fails.

A calibration's parameters trade off against one another, so a load is far from linear in them. It is nearly
linear in the logarithms of these traits, which are also what one measured specimen shows of itself.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chainmech.base.arrays import Floats
from chainmech.material.material import Material, law_of
from chainmech.studies.rate import at_rate, rate_used
from chainmech.studies.scaling import Tension

# ζ starts to delay a break where ζ λ̇ is about this share of ε_R^f. The paper's is a seventh of it.
_NOTICEABLE_LAG = 1e-3
_UNBREAKABLE_STRAIN = 1.0  # sets only the range of an unbreakable material's table, up to 30 times this
_STRETCHES = 1 + np.append(
    0, np.geomspace(1e-3, 1e3, 400)
)  # uniaxial, among which an equivalent is looked up


class Traits(NamedTuple):
    """Logarithms, or their changes from those of the best fit. The first three are at the part's strain."""

    stress: float = 0.0
    work: float = 0.0
    biaxiality: float = 0.0  # the equibiaxial stress over the uniaxial, at the same stretch of the chains
    strength: float = 0.0  # W*, the work per volume at the ideal strength
    sensitivity: float = 0.0  # the flaw-sensitivity length G_c/W*, by its estimate
    bond_share: float = 0.0  # of W*
    lag: float = 0.0  # of the damage, by ζ

    @classmethod
    def scaled(cls, by: float) -> "Traits":
        """The change when every stress is multiplied by exp(`by`), as by an error in the cross-section."""
        return cls(stress=by, work=by, strength=by)


def equivalent_strain(first: ArrayLike, second: ArrayLike) -> Floats:
    """The uniaxial strain that stretches the chains as much as these two stretches do, at constant volume."""
    invariant = np.square(first) + np.square(second) + np.multiply(first, second) ** -2.0
    uniaxial = _STRETCHES**2 + 2 / _STRETCHES
    return np.interp(np.sqrt(np.maximum(invariant - 3, 0)), np.sqrt(uniaxial - 3), _STRETCHES) - 1


class Rubber:
    """A `material` that is pulled at a stretch `rate` in 1/s, or else infinitely slowly."""

    def __init__(self, material: Material, rate: float | None) -> None:
        self.material, self.rate = material, rate
        self.can_break = material.ideal_strength() is not None
        self.tension = Tension.of(material, rate) if self.can_break else self._up_to(_UNBREAKABLE_STRAIN)

    def _up_to(self, strain: float) -> Tension:
        rate = rate_used(self.material, self.rate)
        law = law_of(at_rate(self.material, rate)[0])
        return Tension.breaking_at(law, self.material.network_modulus, strain, rate)

    def bond_energy_at(self, strain: float) -> float:
        """The ε_b^f/kT with which it would break at this uniaxial `strain`."""
        return self._up_to(strain).scission_energy / (self.material.network_modulus * self.material.segments)

    def traits(self, strain: float) -> Floats:
        """The `Traits` as an array, for a part whose material has this uniaxial `strain`."""
        tension = self.tension
        stress, work = math.log(tension.stress(strain)), math.log(tension.work(strain))
        traits = Traits(stress, work, float(np.interp(strain, *self._biaxiality)))
        if self.can_break:
            length = tension.toughness_per_length * (self.material.length_scale or 1.0) / tension.ideal_work
            lag = (self.material.kinetic_modulus or 0.0) * (self.rate or 0.0) / tension.scission_energy
            traits = traits._replace(
                strength=math.log(tension.ideal_work),
                sensitivity=math.log(length),
                bond_share=math.log(tension.scission_energy / tension.ideal_work),
                lag=math.log1p(lag / _NOTICEABLE_LAG),
            )
        return np.array(traits)

    @cached_property
    def _biaxiality(self) -> tuple[Floats, Floats]:
        """Uniaxial strains, and that trait at each. Terms with a memory treat all modes alike."""
        elastic = replace(self.material, bond_energy=None, terms=())
        stretch = 1 + self.tension.ideal_strain * np.geomspace(0.01, 1, 8)
        strain = equivalent_strain(stretch, stretch)
        biaxial, uniaxial = elastic.response(stretch, "equibiaxial"), elastic.response(1 + strain)
        return strain, np.log(biaxial["stress"] / uniaxial["stress"]).to_numpy()
