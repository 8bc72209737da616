"""The rows of a smooth curve that are fitted, and a material's stresses at them."""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.lab.curve import Curve
from chainmech.material import homogeneous
from chainmech.material.energy import Constants
from chainmech.material.material import Material, constants


class Rows(NamedTuple):
    """The rows of a curve that are fitted. `stresses` has two columns for a biaxial test, else one."""

    stretch: Floats
    second: Floats  # as the kernels take it
    stresses: list[Floats]

    @classmethod
    def of(cls, curve: Curve) -> "Rows":
        stretch, stress = curve.stretch[curve.used], curve.stress[curve.used]
        if curve.stretch_2 is None or curve.stress_2 is None:
            return cls(stretch, homogeneous.second_stretch(curve.mode, stretch), [stress])
        return cls(stretch, curve.stretch_2[curve.used], [stress, curve.stress_2[curve.used]])

    @property
    def peak(self) -> float:
        return max(float(np.abs(stress).max(initial=0.0)) for stress in self.stresses)


def unit_stresses(c: Constants, rows: Rows) -> list[Floats]:
    path = homogeneous.intact(c, rows.stretch, rows.second)
    return [path.stress, path.stress_2][: len(rows.stresses)]


def model_stresses(material: Material, rows: Rows, mode: str) -> list[Floats]:
    """The undamaged material's stresses at every row. Very long curves are interpolated, to about 1e-7."""
    if len(rows.stretch) <= 50_000 or mode == "biaxial":
        return [material.network_modulus * stress for stress in unit_stresses(constants(material), rows)]
    grid = np.linspace(rows.stretch.min(), rows.stretch.max(), 20_000)
    (stress,) = model_stresses(material, Rows(grid, homogeneous.second_stretch(mode, grid), [grid]), mode)
    return [np.interp(rows.stretch, grid, stress)]
