"""How one result of a part moves with the traits of its material.

An estimate from flawless tension carries the usual dependence, and the Gaussian process of the notched fit
learns the rest from a few runs. Those teach it, for example, that a smooth part does not care about ℓ.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fit.specimens.surrogate import Correction
from chainmech.predict.uncertainty.traits import Traits
from chainmech.studies.scaling import Tension

Kind = Literal["load", "travel", "energy"]

# How much the estimate may miss of each trait's effect, against the usual. The estimate of G_c already has
# most of that of the bonds' share, and the trait of the lag grows several times faster than a load does.
_WEIGHTS = np.array(Traits(1.0, 1.0, 1.0, 1.0, 1.0, bond_share=0.3, lag=0.3))
_WEIGHTS_IF_INTACT = np.array(Traits(stress=1.0, work=1.0, biaxiality=1.0))


class Loaded(NamedTuple):
    """How far a part is loaded: the uniaxial `strain` of the bulk of its material, and whether it `fails`."""

    strain: float
    fails: bool


class Response:
    """The change in the logarithm of a result of this `kind`, for a change of the `Traits`.

    `tension` is that of the best fit. An "energy" is the fracture energy, whatever the part.
    """

    def __init__(self, kind: Kind, tension: Tension, loaded: Loaded) -> None:
        self.kind, self.loaded, self._tension = kind, loaded, tension
        self._work, self._stress = float(tension.work(loaded.strain)), float(tension.stress(loaded.strain))
        # A part that fails far below the ideal strength is first taken to fail by Griffith's criterion.
        self._griffith = 1.0 if kind == "energy" else max(1 - self._work / tension.ideal_work, 0.0)
        self._weights = _WEIGHTS if loaded.fails else _WEIGHTS_IF_INTACT
        self._correction, self._runs = Correction(1), 0
        self.learn(np.zeros(len(Traits._fields)), 0.0)

    def _estimate(self, change: Floats) -> float:
        traits = Traits(*change)
        energy = traits.strength + self._griffith * traits.sensitivity
        if self.kind == "energy":
            return energy
        strain = self.loaded.strain
        if self.loaded.fails:
            strain = float(self._tension.strain_at_work(self._work * math.exp(energy - traits.work)))
        if self.kind == "travel":
            return math.log(strain / self.loaded.strain)
        return traits.stress + math.log(self._tension.stress(strain) / self._stress)

    def learn(self, change: Floats, result: float) -> None:
        """Take in a run, whose material's traits and whose result have changed by so much."""
        self._correction.add(self._weights * change, np.array([result - self._estimate(change)]))
        self._runs += 1
        self._at_best = float(self._correction(np.zeros(len(change)))[0])

    def __call__(self, change: Floats | Traits) -> float:
        change = np.asarray(change)
        return self._estimate(change) + float(self._correction(self._weights * change)[0]) - self._at_best

    def doubt(self, change: Floats) -> float:
        """The standard deviation of that change, beyond the noise that the best fit's own run has.

        It is 0 where no other material is run, since only a rough answer is then wanted.
        """
        if self._runs == 1:
            return 0.0
        here, at_best = (self._correction.uncertainty(self._weights * x) for x in (change, 0 * change))
        return math.sqrt(max(here**2 - at_best**2, 0.0))

    @property
    def flaw_share(self) -> float:
        """How far toughness decides the result: 1 for a deep crack, and 0 where the strength does."""
        step = 0.1  # in the logarithm; about as much as specimens differ
        by_length, by_both = self(Traits(sensitivity=step)), self(Traits(strength=step))
        return float(np.clip(by_length / by_both, 0, 1)) if self.loaded.fails and by_both else 0.0
