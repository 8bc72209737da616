"""How far a built-in energy is from the material, and where it is stable, in the homogeneous tests."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from chainmech.base.arrays import Floats
from chainmech.export.potentials import Potential
from chainmech.material.material import Material

# The strain across the pull over the strain along it, at constant volume.
ACROSS = {"uniaxial": -0.5, "planar": 0.0, "equibiaxial": 1.0, "compression": -0.5}

_ROWS = 300
_CHECKED = 10.0  # stability is checked to this stretch and its inverse, as Abaqus does, or further


class Agreement(NamedTuple):
    """One test, from rest to `stretch`.

    `error` bounds |card − material|/|material| of the nominal stress. `unstable_stretch` is where Drucker's
    condition first fails, or None if it holds as far as `checked_stretch`.
    """

    mode: str
    stretch: float
    error: float
    unstable_stretch: float | None
    checked_stretch: float


@dataclass(frozen=True, eq=False)
class Card:
    """A built-in energy, fitted up to the uniaxial `max_stretch`. `table` has both stresses."""

    potential: Potential
    max_stretch: float
    tests: tuple[Agreement, ...]
    table: pd.DataFrame

    @property
    def error(self) -> float:
        """The largest relative error of the stress, at any stretch of any test."""
        return max(test.error for test in self.tests)

    @property
    def stable(self) -> bool:
        """Whether it is stable throughout the fitted range."""
        return all(
            test.unstable_stretch is None or math.log(test.unstable_stretch) / math.log(test.stretch) > 1
            for test in self.tests
        )


def ray(across: float, along: Floats) -> Floats:
    """The isochoric principal strains of a test."""
    return np.outer(along, [1, across, -1 - across])


def reach(across: float, max_stretch: float, sign: int = 1) -> float:
    """The strain at which a test stretches the chains as far as uniaxial tension to `max_stretch` does."""

    def excess(strain: float) -> float:
        return np.exp(2 * ray(across, np.array([strain]))).sum() - max_stretch**2 - 2 / max_stretch

    return brentq(excess, 0, sign * (2 * math.log(max_stretch) + 1), xtol=1e-14)


def principal_strains(table: pd.DataFrame) -> Floats:
    """The logarithmic strains in a table from `Material.response`."""
    return np.log(table[["stretch", "stretch_2", "thickness_stretch"]].to_numpy())


def reference_curves(material: Material, max_stretch: float) -> dict[str, pd.DataFrame]:
    """The intact material in each test, over the range of a card."""
    intact, curves = replace(material, bond_energy=None), {}
    for mode, across in ACROSS.items():
        squeezed = mode == "compression"
        end = math.exp(reach(across, max_stretch, -1 if squeezed else 1))
        stretch = end ** np.append(1e-4, np.linspace(0, 1, _ROWS)[1:])
        curves[mode] = intact.response(stretch, "uniaxial" if squeezed else mode)
    return curves


def _nominal_stress(potential: Potential, mode: str, start: Floats) -> Floats:
    """The card's own solution of a test: Newton's method frees the faces, from the material's strains."""
    free, strain = np.array([0, ACROSS[mode] < 0, 1]), start
    with np.errstate(all="ignore"):  # a poor candidate may have no solution, and is then dropped
        for _ in range(40):
            face = potential.kirchhoff(strain + 1e-30j * free)[:, 2]
            step = np.clip(-1e-30 * face.real / face.imag, -0.1, 0.1)
            strain = strain + np.outer(step, free)
            if np.abs(step).max() < 1e-11:
                break
        stress = potential.kirchhoff(strain)
        return np.where(np.abs(step) < 1e-9, (stress[:, 0] - stress[:, 2]) / np.exp(strain[:, 0]), np.inf)


def _rounded_up(error: float) -> float:
    """To two digits, with room for a peak between rows, so that the stated error is a bound."""
    if not math.isfinite(error):
        return math.inf
    error = max(1.005 * error, 1e-5)
    digits = 1 - math.floor(math.log10(error))
    return math.ceil(error * 10**digits) / 10**digits


def _agreement(potential: Potential, mode: str, table: pd.DataFrame) -> Agreement:
    end = float(table["stretch"].iloc[-1])
    checked = max(_CHECKED, 2 * end) if end > 1 else min(1 / _CHECKED, end / 2)
    stretch = checked ** np.linspace(0, 1, 2 * _ROWS)
    stable = potential.is_stable(ray(ACROSS[mode], np.log(stretch)))
    unstable = None if stable.all() else float(stretch[stable.argmin()])
    error = float(np.abs(table["card_stress"].to_numpy() / table["stress"].to_numpy() - 1).max())
    return Agreement(mode, end, _rounded_up(error), unstable, checked)


def assess(potential: Potential, max_stretch: float, curves: dict[str, pd.DataFrame]) -> Card:
    """Compare `potential`, with its own compressibility, to the material's `reference_curves`."""
    tables = {
        mode: curve[["stretch", "stress"]].assign(
            card_stress=_nominal_stress(potential, mode, principal_strains(curve))
        )
        for mode, curve in curves.items()
    }
    tests = tuple(_agreement(potential, mode, table) for mode, table in tables.items())
    table = pd.concat(tables, names=["mode"]).reset_index(level="mode").reset_index(drop=True)
    return Card(potential, max_stretch, tests, table)
