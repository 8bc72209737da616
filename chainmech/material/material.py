"""The material: its parameters in physical units, and its response at one point."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.constants import Boltzmann

from chainmech.base.checks import choice, number, positive, settle
from chainmech.base.errors import InputError
from chainmech.chain.chain import Chain
from chainmech.chain.history import LARGEST_STRETCH, as_history
from chainmech.material import homogeneous
from chainmech.material.energy import Constants, distortion
from chainmech.material.stress import StressState, stress_state

BULK_RATIO = 5000.0  # K/NkT when no bulk modulus is given


class Strength(NamedTuple):
    """The stretch and nominal stress (MPa) at which flawless material starts to damage."""

    stretch: float
    stress: float


@dataclass(frozen=True, kw_only=True)
class Material:
    """The compressible eight-chain network with extensible, breakable bonds.

    network_modulus       NkT, MPa
    segments              n
    bond_stiffness        E_b/kT
    bond_energy           ε_b^f/kT; None: never damages
    bulk_modulus          K, MPa; None: 5000 NkT
    length_scale          ℓ, mm; needed only for specimens that break
    kinetic_modulus       ζ, MPa·s; None: rate effects are negligible
    entanglement_modulus  G_e, MPa; an addition to the paper, whose model has 0
    temperature           K; only turns the ratios into physical units
    density               kg/m³; needed only for inertia and gravity
    volumetric_energy     "symmetric", (K/8)(J − 1/J)², or "quadratic", ½K(J − 1)²
    volumetric_damage     "always", as in the paper, or "expansion": compression neither damages nor softens
    """

    network_modulus: float
    segments: float
    bond_stiffness: float
    bond_energy: float | None = None
    bulk_modulus: float | None = None
    length_scale: float | None = None
    kinetic_modulus: float | None = None
    entanglement_modulus: float = 0.0
    temperature: float = 298.15
    density: float | None = None
    volumetric_energy: str = "symmetric"
    volumetric_damage: str = "always"
    name: str = "material"

    def __post_init__(self) -> None:
        modulus = positive("network_modulus", self.network_modulus)
        chain = Chain(
            segments=self.segments, bond_stiffness=self.bond_stiffness, bond_energy=self.bond_energy
        )
        bulk = BULK_RATIO * modulus if self.bulk_modulus is None else self.bulk_modulus
        settle(
            self,
            **vars(chain),
            network_modulus=modulus,
            bulk_modulus=positive("bulk_modulus", bulk, least=1e-3 * modulus, most=1e13 * modulus),
            entanglement_modulus=number("entanglement_modulus", self.entanglement_modulus, least=0),
            temperature=positive("temperature", self.temperature),
            volumetric_energy=choice("volumetric_energy", self.volumetric_energy, ("symmetric", "quadratic")),
            volumetric_damage=choice("volumetric_damage", self.volumetric_damage, ("always", "expansion")),
            name=str(self.name),
        )
        for key in ("length_scale", "kinetic_modulus", "density"):
            if (value := getattr(self, key)) is not None:
                settle(self, **{key: positive(key, value)})

    @property
    def shear_modulus(self) -> float:
        """The small-strain shear modulus in MPa. It differs from NkT, since chains are stretched at rest."""
        rest = distortion(constants(self), 1.0, 3.0, 3.0, 0.0)
        return 2 * (rest.d1 + rest.d2) * self.network_modulus

    @property
    def chain_density(self) -> float:
        """N, in chains per m³."""
        return 1e6 * self.network_modulus / (Boltzmann * self.temperature)

    @property
    def scission_energy(self) -> float | None:
        """ε_R^f = N n ε_b^f in MPa: the energy to break every bond in a unit volume."""
        return None if self.bond_energy is None else self.network_modulus * self.segments * self.bond_energy

    def state(self, deformation_gradient: ArrayLike, damage: ArrayLike = 0.0) -> StressState:
        """Energy, stresses and tangent at gradients of shape (..., 3, 3), or (..., 2, 2) for plane stress."""
        return stress_state(constants(self), self.network_modulus, deformation_gradient, damage)

    def ideal_strength(self, mode: str = "uniaxial") -> Strength | None:
        """Where flawless material starts to damage in tension, or None if it never does."""
        mode = choice("mode", mode, homogeneous.MODES[:3])
        if self.bond_energy is None:
            return None
        stretch = np.array([homogeneous.onset_stretch(constants(self), damage_threshold(self), mode)])
        if math.isinf(stretch[0]):
            return None
        path = homogeneous.intact(constants(self), stretch, homogeneous.second_stretch(mode, stretch))
        return Strength(float(stretch[0]), float(self.network_modulus * path.stress[0]))

    def response(
        self,
        stretch: ArrayLike,
        mode: str = "uniaxial",
        *,
        stretch_2: ArrayLike | None = None,
        time: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """One material point along a history of `stretch`, which may fall again; damage stays.

        `mode` is "uniaxial", "planar", "equibiaxial" or, with `stretch_2`, "biaxial". Given a `time` (s) for
        each row, damage lags by the kinetic modulus. Stresses are nominal, in MPa. Broken material has
        `damage` 1, no stress, and its rest thickness and bond length.
        """
        mode = choice("mode", mode, homogeneous.MODES)
        if (mode == "biaxial") != (stretch_2 is not None):
            raise InputError('stretch_2 goes with mode="biaxial": give both or neither.')
        first = as_history(stretch, "stretch", least=1 / LARGEST_STRETCH)
        second = homogeneous.second_stretch(mode, first)
        if stretch_2 is not None:
            second = _matching(stretch_2, "stretch_2", len(first), 1 / LARGEST_STRETCH, LARGEST_STRETCH)
        times = None if time is None else _matching(time, "time", len(first), -1e30, 1e30)
        if times is not None and (np.diff(times) <= 0).any():
            raise InputError("time must rise from each row to the next.")

        c, integrity = constants(self), np.ones(len(first))
        if self.scission_energy is not None:
            scaled = None
            if times is not None and self.kinetic_modulus is not None:
                scaled = times * self.scission_energy / self.kinetic_modulus
            integrity = homogeneous.integrity_along(c, damage_threshold(self), first, second, scaled)
        path = homogeneous.follow(c, first, second, integrity)
        second = path.thickness_stretch if mode == "uniaxial" else second
        stress = self.network_modulus * path.stress
        table = {
            "stretch": first,
            "stress": stress,
            "damage": 1 - integrity,
            "bond_stretch": path.bond_stretch,
            "thickness_stretch": path.thickness_stretch,
            "true_stress": stress / (second * path.thickness_stretch),
            "stretch_2": second,
            "stress_2": self.network_modulus * path.stress_2,
            "energy": self.network_modulus * path.energy,
        }
        return pd.DataFrame(table if times is None else table | {"time": times})


def _matching(values: ArrayLike, name: str, rows: int, least: float, most: float) -> np.ndarray:
    history = as_history(values, name, least, most)
    if len(history) not in (1, rows):
        raise InputError(f"{name} has {len(history)} entries, but stretch has {rows}.")
    return np.resize(history, rows)


def constants(material: Material) -> Constants:
    """`material` as the kernels take it."""
    assert material.bulk_modulus is not None
    return Constants(
        material.segments,
        material.bond_stiffness,
        material.bulk_modulus / material.network_modulus,
        material.entanglement_modulus / material.network_modulus,
        material.volumetric_energy == "quadratic",
        material.volumetric_damage == "expansion",
    )


def damage_threshold(material: Material) -> float:
    """ε_R^f/2 over NkT: the driving energy at which damage starts; inf if it never does."""
    return math.inf if material.bond_energy is None else 0.5 * material.segments * material.bond_energy
