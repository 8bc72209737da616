"""Fits a built-in energy to the material, so that the largest relative error of the stress is least.

For given exponents the stress and Drucker's condition are both linear in the moduli. The fit is then a linear
programme, with stability among its constraints.
"""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.optimize import least_squares, linprog, minimize_scalar, nnls

from chainmech.base.arrays import Floats
from chainmech.export.assessment import principal_strains, ray, reach
from chainmech.export.potentials import Form, Potential
from chainmech.material.material import Material

_RAYS = (-0.5, -0.25, 0.0, 0.4, 1.0)  # from uniaxial to equibiaxial, which spans every change of shape
_ROWS = 40
_MARGIN = 1.25  # stability is imposed up to this multiple of the largest stretch
_FLOOR = 0.1  # the least stiffness allowed, over the shear modulus
_EXPONENTS = (-4.0, -1.5, 1.0, 2.0, 3.5, 6.0, 10.0, 16.0)
_EXPONENT_SIZES = (0.5, 20.0)


@dataclass(frozen=True, eq=False)
class Target:
    """The material's isochoric `strain`, and its two in-plane Kirchhoff stresses at each."""

    material: Material
    strain: Floats
    stress: Floats
    guarded: Floats  # the strains at which stability is imposed

    @classmethod
    def of(cls, material: Material, max_stretch: float) -> "Target":
        """Biaxial states in which the chains are stretched no further than at the uniaxial `max_stretch`."""
        share = np.linspace(0.002, 1, _ROWS)
        held = np.exp(np.vstack([ray(across, share * reach(across, max_stretch)) for across in _RAYS]))
        table = replace(material, bond_energy=None).response(held[:, 0], "biaxial", stretch_2=held[:, 1])
        strain = principal_strains(table)
        stress = table[["stress", "stress_2"]].to_numpy() * held[:, :2]
        guarded = np.vstack([ray(a, share[::2] * reach(a, _MARGIN * max_stretch)) for a in _RAYS])
        return cls(material, strain - strain.mean(axis=1, keepdims=True), stress, guarded)

    def rows(self, form: Form, shape: Floats) -> tuple[Floats, Floats, Floats]:
        """A, b and s such that A (s × moduli) − b is each stress's error over the larger stress."""
        terms, larger = form.terms(shape, self.strain), self.stress[:, :1]
        matrix = ((terms[:, :2] - terms[:, 2:]) / larger[..., None]).reshape(-1, terms.shape[-1])
        scale = np.abs(matrix).max(axis=0)
        return matrix / scale, (self.stress / larger).ravel(), scale


def _misfit(shape: Floats, form: Form, target: Target) -> Floats:
    matrix, wanted, _ = target.rows(form, shape)
    return matrix @ nnls(matrix, wanted, maxiter=200)[0] - wanted


def _exponents(form: Form, target: Target) -> Floats:
    """Ogden's exponents by variable projection, from the best starts on a grid. Each keeps its sign."""
    starts = sorted(
        map(np.array, combinations(_EXPONENTS, form.order)),
        key=lambda start: np.square(_misfit(start, form, target)).sum(),
    )
    fits = [
        least_squares(
            _misfit,
            start,
            bounds=np.sort(np.outer(_EXPONENT_SIZES, np.sign(start)), axis=0),
            args=(form, target),
            max_nfev=30,
        )
        for start in starts[:2]
    ]
    return min(fits, key=lambda fit: fit.cost).x


def _locking_stretch(form: Form, target: Target) -> Floats:
    def spread(logarithm: float) -> float:
        ratio = target.rows(form, np.exp([logarithm]))[0][::2]
        return ratio.max() / ratio.min()

    return np.exp([minimize_scalar(spread, bounds=(0, math.log(1e3))).x])


def _stability_rows(form: Form, shape: Floats, target: Target) -> Floats:
    """The stiffness along a fan of directions, over the shear modulus."""
    angles = np.linspace(0, np.pi, 12, endpoint=False)
    fan = np.c_[np.cos(angles), np.sin(angles)]
    rows = np.einsum("da,db,pabt->pdt", fan, fan, form.stiffness(shape, target.guarded))
    return rows.reshape(-1, rows.shape[-1]) / target.material.shear_modulus


def fit_potential(form: Form, target: Target) -> Potential | None:
    """The best constants of `form`, or None if none are found."""
    search = {"OGDEN": _exponents, "ARRUDA-BOYCE": _locking_stretch}.get(form.family)
    shape = search(form, target) if search else np.empty(0)
    matrix, wanted, scale = target.rows(form, shape)
    ones = np.ones((len(matrix), 1))
    rows, limits = [np.hstack([matrix, -ones]), np.hstack([-matrix, -ones])], [wanted, -wanted]
    if not search:  # the others are stable whenever their moduli are positive
        stiffness = _stability_rows(form, shape, target) / scale
        size = np.abs(stiffness).max(axis=1)
        rows.append(np.c_[-stiffness / size[:, None], np.zeros(len(size))])
        limits.append(-_FLOOR / size)
    best = linprog(
        np.append(np.zeros(len(scale)), 1),
        np.vstack(rows),
        np.concatenate(limits),
        bounds=(0 if search else None, None),
        options={"presolve": False},
    )
    if not best.success or not best.x[:-1].any():
        return None
    assert target.material.bulk_modulus is not None
    return Potential(form, best.x[:-1] / scale, shape, target.material.bulk_modulus)
