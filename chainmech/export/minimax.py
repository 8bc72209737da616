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

# The fitted tests, as the strain across the pull over the strain along it. They go from uniaxial through
# planar to equibiaxial tension, which spans every change of shape.
_STRAIN_RATIOS = (-0.5, -0.25, 0.0, 0.4, 1.0)
_ROWS = 40  # for each test; few keep the fit quick, and the card is assessed on many more afterwards
_FIRST_STRAIN_SHARE = 0.002  # the first row is just off rest, where a relative error would be 0/0

# Stability is imposed only at sample states and directions, so it is imposed with margins that cover the
# gaps between them. The margins are judgements: larger ones would cost accuracy.
_STABLE_RANGE_FACTOR = 1.25  # it is imposed up to this multiple of the largest stretch
_LEAST_STIFFNESS = 0.1  # the least stiffness allowed in any direction, over the shear modulus
_STIFFNESS_DIRECTIONS = 12  # one every 15° in the plane of strains at constant volume

# Ogden's exponents start from combinations of these. Negative ones stiffen biaxial tension, 2 is
# neo-Hookean, and large ones give the upturn.
_START_EXPONENTS = (-4.0, -1.5, 1.0, 2.0, 3.5, 6.0, 10.0, 16.0)
# The least and greatest size of an exponent. The energy is singular at 0, and a higher power is so steep that
# the card would be useless just beyond its range.
_EXPONENT_SIZES = (0.5, 20.0)
# The exponents need only be roughly right, as the moduli are fitted again. These two keep the search short.
_REFINED_STARTS = 2
_MOST_EVALUATIONS = 30
_MOST_NNLS_ITERATIONS = 200  # far more than three moduli need, so that nearly equal exponents do not fail
_LARGEST_LOCKING_STRETCH = 1e3  # by here the Arruda–Boyce energy is practically neo-Hookean


@dataclass(frozen=True, eq=False)
class Target:
    """The material's isochoric `strain`, and its two in-plane Kirchhoff stresses at each."""

    material: Material
    strain: Floats
    stress: Floats
    stable_strain: Floats  # the strains at which stability is imposed

    @classmethod
    def of(cls, material: Material, max_stretch: float) -> "Target":
        """Biaxial states in which the chains are stretched no further than at the uniaxial `max_stretch`."""
        share = np.linspace(_FIRST_STRAIN_SHARE, 1, _ROWS)
        stretch = np.exp(np.vstack([ray(r, share * reach(r, max_stretch)) for r in _STRAIN_RATIOS]))
        intact = replace(material, bond_energy=None)
        table = intact.response(stretch[:, 0], "biaxial", stretch_2=stretch[:, 1])
        strain = principal_strains(table)
        stress = table[["stress", "stress_2"]].to_numpy() * stretch[:, :2]
        stable_stretch = _STABLE_RANGE_FACTOR * max_stretch
        stable_strain = np.vstack([ray(r, share[::2] * reach(r, stable_stretch)) for r in _STRAIN_RATIOS])
        return cls(material, strain - strain.mean(axis=1, keepdims=True), stress, stable_strain)

    def rows(self, form: Form, shape: Floats) -> tuple[Floats, Floats, Floats]:
        """A, b and s such that A (s × moduli) − b is each stress's error over the larger stress.

        The scales s bring the columns of A to the same size, which the solvers need.
        """
        terms = form.terms(shape, self.strain)
        larger = self.stress[:, :1]
        matrix = ((terms[:, :2] - terms[:, 2:]) / larger[..., None]).reshape(-1, terms.shape[-1])
        scale = np.abs(matrix).max(axis=0)
        return matrix / scale, (self.stress / larger).ravel(), scale


def _misfit(shape: Floats, form: Form, target: Target) -> Floats:
    """The errors that the best non-negative moduli leave at these exponents."""
    matrix, wanted, _ = target.rows(form, shape)
    return matrix @ nnls(matrix, wanted, maxiter=_MOST_NNLS_ITERATIONS)[0] - wanted


def _exponents(form: Form, target: Target) -> Floats:
    """Ogden's exponents by variable projection, from the best starts on a grid. Each keeps its sign."""
    starts = sorted(
        map(np.array, combinations(_START_EXPONENTS, form.order)),
        key=lambda start: np.square(_misfit(start, form, target)).sum(),
    )
    fits = [
        least_squares(
            _misfit,
            start,
            bounds=np.sort(np.outer(_EXPONENT_SIZES, np.sign(start)), axis=0),
            args=(form, target),
            max_nfev=_MOST_EVALUATIONS,
        )
        for start in starts[:_REFINED_STARTS]
    ]
    return min(fits, key=lambda fit: fit.cost).x


def _locking_stretch(form: Form, target: Target) -> Floats:
    """The locking stretch at which the card's stress is most nearly proportional to the material's."""

    def spread(logarithm: float) -> float:
        ratio = target.rows(form, np.exp([logarithm]))[0][::2]
        return ratio.max() / ratio.min()

    return np.exp([minimize_scalar(spread, bounds=(0, math.log(_LARGEST_LOCKING_STRETCH))).x])


def _stability_rows(form: Form, shape: Floats, target: Target) -> Floats:
    """Each term's stiffness over the shear modulus, with a row for each state and direction of strain."""
    angles = np.linspace(0, np.pi, _STIFFNESS_DIRECTIONS, endpoint=False)
    fan = np.c_[np.cos(angles), np.sin(angles)]
    rows = np.einsum("da,db,pabt->pdt", fan, fan, form.stiffness(shape, target.stable_strain))
    return rows.reshape(-1, rows.shape[-1]) / target.material.shear_modulus


def fit_potential(form: Form, target: Target) -> Potential | None:
    """The best constants of `form`, or None if none are found.

    The unknowns of the linear programme are the scaled moduli and a bound t. It minimises t, subject to
    −t ≤ error ≤ t for every stress.
    """
    search = {"OGDEN": _exponents, "ARRUDA-BOYCE": _locking_stretch}.get(form.family)
    shape = search(form, target) if search else np.empty(0)
    matrix, wanted, scale = target.rows(form, shape)
    ones = np.ones((len(matrix), 1))
    rows = [np.hstack([matrix, -ones]), np.hstack([-matrix, -ones])]
    limits = [wanted, -wanted]
    # A polynomial's moduli may be negative, so its stability must be imposed. The Ogden and Arruda–Boyce
    # energies are stable whenever their moduli are positive, and are bounded to that instead.
    if not search:
        stiffness = _stability_rows(form, shape, target) / scale
        size = np.abs(stiffness).max(axis=1)
        rows.append(np.c_[-stiffness / size[:, None], np.zeros(len(size))])
        limits.append(-_LEAST_STIFFNESS / size)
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
