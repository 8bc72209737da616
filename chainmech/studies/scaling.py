"""What flawless tension says about toughness, without a simulation.

These estimates are good to some tens of percent, and their ratios between similar materials to a few. They
carry a simulated result over to a neighbouring material, and never stand in for one.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.fem.shapes.drawing import Drawing
from chainmech.material import homogeneous
from chainmech.material.law import Law
from chainmech.material.material import Material, law_of, refuse_damage_at_rest

# Strains over the ideal one. They crowd towards 1, where a locking network's stress is steep.
_BELOW = np.concatenate([np.geomspace(1e-3, 0.3, 30, endpoint=False), np.linspace(0.3, 1, 90)])
_SHARES = np.concatenate([[0.0], _BELOW, np.geomspace(1.01, 30, 20)])


@dataclass(frozen=True, eq=False)
class Tension:
    """Undamaged uniaxial tension of a material that starts to damage at `ideal_strain`. Moduli are in MPa."""

    ideal_strain: float
    ideal_stress: float
    ideal_work: float  # W*, the energy density there
    scission_energy: float  # ε_R^f
    _log_strain: Floats
    _log_stress: Floats
    _log_work: Floats

    @classmethod
    def breaking_at(cls, law: Law, modulus: float, ideal_strain: float) -> "Tension":
        """For a material with this `law`, whose NkT is `modulus`."""
        stretch, ideal = 1 + ideal_strain * _SHARES, len(_BELOW)
        path = homogeneous.follow(law, homogeneous.History.of("uniaxial", stretch))
        stress = modulus * path.stress
        # At the least strains, the difference of two energies would be rounding.
        work = np.maximum(modulus * (path.energy - path.energy[0]), 1e-3 * stress * (stretch - 1))
        logs = (np.log(np.maximum(column[1:], 1e-300)) for column in (stretch - 1, stress, work))
        return cls(ideal_strain, stress[ideal], work[ideal], 2 * modulus * path.driving[ideal], *logs)

    @classmethod
    def of(cls, material: Material) -> "Tension":
        if (strength := material.ideal_strength()) is None:
            raise InputError(
                f"{material.name} never damages, so it has no toughness. Give it a bond_energy, or fit "
                "a curve that was pulled to the break."
            )
        refuse_damage_at_rest(material, strength)
        return cls.breaking_at(law_of(material), material.network_modulus, strength.stretch - 1)

    def stress(self, strain: ArrayLike) -> Floats:
        return _along(strain, self._log_strain, self._log_stress)

    def work(self, strain: ArrayLike) -> Floats:
        return _along(strain, self._log_strain, self._log_work)

    def strain_at_work(self, work: ArrayLike) -> Floats:
        return _along(work, self._log_work, self._log_strain)

    @property
    def toughness_per_length(self) -> float:
        """G_c/ℓ, roughly. A crack wastes some of the entropic energy as well as that of the bonds."""
        return 2.8 * math.sqrt(self.ideal_work * self.scission_energy)

    def work_at_break(self, drawing: Drawing, length_scale: float) -> float:
        """The far energy density at which a specimen breaks, roughly: between Griffith's and the ideal."""
        if (notch := drawing.notch) is None:
            return self.ideal_work
        unloaded = 1 / (1 / (4 * notch.tip) + 1 / drawing.height)  # J over the far energy density
        resistance = self.toughness_per_length * length_scale + self.ideal_work * notch.radius
        return 1 / (1 / self.ideal_work + unloaded / resistance)


def _along(x: ArrayLike, log_x: Floats, log_y: Floats) -> Floats:
    """Interpolation between logarithms, which goes on as a power law past both ends."""
    at = np.log(np.maximum(x, 1e-300))
    first, last = ((log_y[k] - log_y[k - 1]) / (log_x[k] - log_x[k - 1] + 1e-12) for k in (1, -1))
    beyond = first * np.minimum(at - log_x[0], 0) + last * np.maximum(at - log_x[-1], 0)
    return np.exp(np.minimum(np.interp(at, log_x, log_y) + beyond, 300))
