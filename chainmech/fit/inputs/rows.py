"""The rows of a smooth curve that are fitted, and a material's stresses at them."""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.lab.curve import BEYOND, Curve
from chainmech.material.homogeneous import History, follow
from chainmech.material.law import Law
from chainmech.material.material import Material, law_of

_MOST_SOLVED_ROWS = 50_000  # the model of a longer curve is interpolated, to save time
_GRID_ROWS = 20_000  # from this many, which is good to about 1e-7


class Rows(NamedTuple):
    """The rows of a curve that are fitted. `stresses` has two columns for a biaxial test, else one."""

    history: History
    stresses: list[Floats]

    @classmethod
    def of(cls, curve: Curve, whole_history: bool = False) -> "Rows":
        """The first loading; or, for a material with a memory, every row before the break or the cut."""
        kept = curve.used
        if whole_history:
            end = np.flatnonzero(kept)[-1] + 1 if curve.ruptured or BEYOND in curve.left_out else len(kept)
            kept = np.arange(len(kept)) < end
        times = None if curve.time is None else curve.time[kept]
        if curve.stretch_2 is None or curve.stress_2 is None:
            return cls(History.of(curve.mode, curve.stretch[kept], times), [curve.stress[kept]])
        history = History(curve.stretch[kept], curve.stretch_2[kept], times)
        return cls(history, [curve.stress[kept], curve.stress_2[kept]])

    @property
    def stretch(self) -> Floats:
        return self.history.first

    @property
    def peak(self) -> float:
        return max(float(np.abs(stress).max(initial=0.0)) for stress in self.stresses)


def unit_stresses(law: Law, rows: Rows) -> list[Floats]:
    """The undamaged material's stresses over NkT, beside the measured ones."""
    path = follow(law, rows.history)
    return [path.stress, path.stress_2][: len(rows.stresses)]


def model_stresses(material: Material, rows: Rows, mode: str) -> list[Floats]:
    """The undamaged material's stresses at every row, in MPa."""
    law = law_of(material)
    if len(rows.stretch) <= _MOST_SOLVED_ROWS or mode == "biaxial" or law.has_state:
        return [material.network_modulus * stress for stress in unit_stresses(law, rows)]
    grid = np.linspace(rows.stretch.min(), rows.stretch.max(), _GRID_ROWS)
    stress = material.network_modulus * follow(law, History.of(mode, grid)).stress
    return [np.interp(rows.stretch, grid, stress)]
