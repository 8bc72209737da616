"""One chain under a history of stretch."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from chainmech.base.arrays import Floats
from chainmech.base.compiled import kernel
from chainmech.base.schema import Declared
from chainmech.chain.balance import balance_bonds, stretching_energy
from chainmech.chain.damage import rate_independent_integrity
from chainmech.chain.history import as_history
from chainmech.chain.langevin import segment_entropy
from chainmech.chain.parameters import BondEnergy, BondStiffness, Segments

# E_b/kT of bonds that are rigid for every purpose: with it the network is Arruda and Boyce's.
RIGID = 1e14

_AT_REST = 1e-100  # stands in for zero stretch, where β = 0
_LEAST_WARM_START = 1e-3  # at a smaller extension β is so small that it is a poor start for the next row
_LOG_RANGE = 60  # onset is sought between these logarithms of the extension, which bracket every valid chain


@kernel
def intact_force(extension: Floats, bond_stiffness: float) -> Floats:
    """F L/kT of an undamaged chain at each r/(n L). The force is odd in the extension."""
    force, beta = np.empty(len(extension)), 0.0
    for row, value in enumerate(extension):
        balance = balance_bonds(max(abs(value), _AT_REST), bond_stiffness, beta)
        beta = balance.beta if abs(value) > _LEAST_WARM_START else 0.0
        force[row] = math.copysign(balance.beta / (1.0 + balance.bond_strain), value)
    return force


@kernel
def _states(extension: Floats, stiffness: Floats) -> tuple[Floats, Floats, Floats]:
    """β, λ_b − 1 and the entropic energy of a segment, all zero for a slack or a broken chain."""
    beta, strain, entropy = np.zeros(len(extension)), np.zeros(len(extension)), np.zeros(len(extension))
    for row in range(len(extension)):
        if extension[row] > _AT_REST and stiffness[row] > 0.0:
            balance = balance_bonds(extension[row], stiffness[row], 0.0)
            beta[row], strain[row] = balance.beta, balance.bond_strain
            entropy[row] = segment_entropy(balance.beta)
    return beta, strain, entropy


@dataclass(frozen=True, kw_only=True)
class Chain(Declared):
    """A freely jointed chain whose bonds stretch and break.

    segments        n, the number of segments
    bond_stiffness  E_b, in kT
    bond_energy     ε_b^f, in kT; without it the chain never damages

    >>> import chainmech as cm
    >>> chain = cm.Chain(segments=3, bond_stiffness=1000, bond_energy=100)
    >>> round(chain.onset_stretch, 4)
    2.2743
    """

    segments: Segments
    bond_stiffness: BondStiffness
    bond_energy: BondEnergy | None = None

    @property
    def onset_stretch(self) -> float | None:
        """The stretch at which damage starts and the force is greatest; None if it never does."""
        if self.bond_energy is None:
            return None

        def excess(logarithm: float) -> float:
            return math.log(self._drive(math.exp(logarithm), 1.0))

        return math.sqrt(self.segments) * math.exp(brentq(excess, -_LOG_RANGE, _LOG_RANGE, xtol=1e-15))

    def _drive(self, extension: float, integrity: float) -> float:
        """ε⁰ over its value at onset, n ε_b^f/2."""
        strain = balance_bonds(max(extension, _AT_REST), integrity**2 * self.bond_stiffness, 0.0).bond_strain
        return 2 * stretching_energy(1.0, self.bond_stiffness, strain) / (self.bond_energy or math.inf)

    def response(self, stretch: ArrayLike) -> pd.DataFrame:
        """The chain along a history of `stretch` = r/(√n L), which may fall again; damage stays.

        `force` is F L/kT and energies are in kT. Past the fold of the softening branch the chain is broken:
        `damage` is 1, it carries no force and stores no energy, and its bonds are back at rest length.
        """
        history = as_history(stretch, "stretch", least=0)
        extension = history / math.sqrt(self.segments)
        integrity = np.ones(len(history))
        if self.bond_energy is not None:
            integrity = rate_independent_integrity(
                lambda row, trial: self._drive(extension[int(row)], trial), len(history)
            )
        stiffness = integrity**2 * self.bond_stiffness
        beta, strain, entropy = _states(extension, stiffness)
        internal = stretching_energy(self.segments, stiffness, strain)  # type: ignore[arg-type]
        return pd.DataFrame(
            {
                "stretch": history,
                "force": beta / (1 + strain),
                "damage": 1 - integrity,
                "bond_stretch": 1 + strain,
                "internal_energy": internal,
                "entropic_energy": self.segments * entropy,
                "free_energy": internal + self.segments * entropy,
                "entropic_stretch": np.where(integrity > 0, history / (1 + strain), 0.0),
            }
        )
