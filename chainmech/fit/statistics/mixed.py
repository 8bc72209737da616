"""Replicates that each have their own values, which scatter about a common mean: a mixed-effects model.

Specimen i has the mean values times exp(b_i). The deviations b_i are normal, with two parts: one factor on
all the moduli, as a wrong cross-section gives, and an independent factor on each value. The sizes of the two
are found by restricted maximum likelihood, alternating with Gauss–Newton steps (Lindstrom and Bates 1990).

So what each curve shows well is that specimen's own, and the mean is the geometric mean of these. What a
single curve leaves open stays near the mean, and is in effect fitted to all the curves together.
"""

import itertools
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import ComputationError
from chainmech.fit.statistics.least_squares import Values
from chainmech.fit.statistics.noise import RESOLUTION
from chainmech.fit.statistics.parameter import DEVIATIONS

Residual = Callable[[Values], Floats]

# Specimens whose logarithms scatter by more are different materials, and their mean may resemble none.
_MOST_SCATTER = 0.3
_SCATTERS = np.geomspace(1e-4, _MOST_SCATTER, 20)  # the standard deviations that are tried for each part
_DIFFERENCE_STEP = 1e-5  # in a logarithm: far above the model's rounding, and far below its curvature
_LONGEST_STEP = 0.5  # in a logarithm; the slopes say little beyond it
_SETTLED = 0.01  # a gain in χ² that is a move by a tenth of a standard error
_MOST_STEPS, _MOST_HALVINGS = 40, 8  # they bound the time in a flat valley, where the place does not matter


class Batch(NamedTuple):
    """The `mean` of some replicates, and their `deviations` from it: a row of logarithms for each.

    unseen    the covariance of that part of a specimen's deviation which its curve does not show
    noise     the standard deviation of a curve's residuals along a smooth unit direction
    forgone   by how much more the noise moves the mean than it would if the specimens were known to be
              alike, as a covariance. Their differences would then tell of the values too
    """

    mean: Values
    deviations: Floats
    unseen: Floats
    noise: float
    forgone: Floats

    @property
    def is_one_material(self) -> bool:
        return bool(self.deviations.std(axis=0).max() < _MOST_SCATTER)


def scaled(values: Values, names: Sequence[str], logarithms: Floats) -> Values:
    """`values`, with each of `names` multiplied by the exponential of its entry in `logarithms`."""
    return {
        **values,
        **{name: values[name] * float(x) for name, x in zip(names, np.exp(logarithms), strict=True)},
    }


def fit_batch(
    residuals: Sequence[Residual], start: Values, names: Sequence[str], moduli: Collection[str]
) -> Batch:
    """Fit the positive values `names` to two or more replicates, each of which has one of the `residuals`."""
    height = np.array([float(name in moduli) for name in names])
    candidates = np.array(
        [
            common**2 * np.outer(height, height) + each**2 * np.eye(len(names))
            for common, each in itertools.product(_SCATTERS, repeat=2)
        ]
    )

    def misses(own: Floats) -> list[Floats]:
        return [residual(scaled(start, names, x)) for residual, x in zip(residuals, own, strict=True)]

    def linearised(own: Floats, left: Sequence[Floats]) -> tuple[Floats, Floats, float]:
        nudged = [misses(own + _DIFFERENCE_STEP * axis) for axis in np.eye(len(names))]
        changes = [np.array(moved) - here for here, *moved in zip(left, *nudged, strict=True)]
        return _reduced([change.T / _DIFFERENCE_STEP for change in changes], left)

    def chi_squared(own: Floats, left: Sequence[Floats], noise: float, scatter: Floats) -> float:
        deviations = own - own.mean(axis=0)
        prior = np.sum(deviations.T * np.linalg.solve(scatter, deviations.T))
        return float(sum(x @ x for x in left) / noise**2 + prior)

    own = np.zeros((len(residuals), len(names)))  # the logarithms of each specimen's values over the start's
    left = misses(own)
    for _ in range(_MOST_STEPS):
        slopes, wanted, noise = linearised(own, left)
        deviations = own - own.mean(axis=0)
        wanted += np.einsum("ijk,ik->ij", slopes, deviations)
        scatter, target, unseen, blur = _likeliest(slopes / noise, wanted / noise, candidates)
        step = target - deviations
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1.0)
        before, gain = chi_squared(own, left, noise, scatter), 0.0
        for trial in (own + step / 2**halvings for halvings in range(_MOST_HALVINGS)):
            try:
                trial_left = misses(trial)
            except ComputationError:
                continue
            if (after := chi_squared(trial, trial_left, noise, scatter)) < before:
                own, left, gain = trial, trial_left, before - after
                break
        if gain < _SETTLED:
            break
    mean = own.mean(axis=0)
    alike = np.tile(mean, (len(own), 1))
    slopes = linearised(alike, misses(alike))[0] / noise
    blur_if_alike = np.linalg.inv(np.eye(len(names)) + np.einsum("ijk,ijl->kl", slopes, slopes))
    forgone = _if_linear(blur) - _if_linear(blur_if_alike)
    return Batch(scaled(start, names, mean), own - mean, unseen, noise, forgone)


def _if_linear(covariance: Floats) -> Floats:
    """`covariance`, levelled off where the slopes no longer hold. A profile finds such an interval wide."""
    variances, axes = np.linalg.eigh(covariance)
    return axes * np.minimum(variances, (_LONGEST_STEP / DEVIATIONS) ** 2) @ axes.T


def _reduced(jacobians: Sequence[Floats], residuals: Sequence[Floats]) -> tuple[Floats, Floats, float]:
    """Each curve as a square system, slopes @ step = wanted, and the noise in each of its equations.

    Drift and misfit are smooth, as a change of the values is, and the scatter from row to row does not tell
    their size. So the noise is also measured along the smoothest shapes that no change of the values gives.
    """
    count = jacobians[0].shape[1]
    triangles = np.zeros((len(jacobians), 2 * count + 1, 2 * count + 1))
    for triangle, jacobian, residual in zip(triangles, jacobians, residuals, strict=True):
        waves = np.cos(np.pi * np.outer(np.linspace(0, 1, len(residual)), np.arange(count)))
        factor = np.linalg.qr(np.column_stack([jacobian, waves, -residual]), mode="r")
        triangle[: len(factor)] = factor
    spare = np.array([max(len(residual) - count, 0) for residual in residuals])
    squares = triangles[:, count:, -1] ** 2
    if spare.any():
        variance = max(squares.sum() / spare.sum(), squares[:, :-1].sum() / np.minimum(spare, count).sum())
    else:  # each curve can be met exactly, so noise cannot be told from scatter
        variance = np.mean(np.concatenate(residuals) ** 2)
    return triangles[:, :count, :count], triangles[:, :count, -1], max(float(np.sqrt(variance)), RESOLUTION)


def _likeliest(slopes: Floats, wanted: Floats, candidates: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Solve slopes_i @ (mean + b_i) = wanted_i, where each equation has unit noise.

    Returns the likeliest of the `candidates` for the covariance of b, then each mean + b_i, the average
    covariance that the equations leave to a b_i, and that which their noise gives the mean.
    """
    identity = np.eye(slopes.shape[-1])
    roots = np.linalg.cholesky(identity + slopes @ candidates[:, None] @ slopes.swapaxes(1, 2))
    whitened = np.linalg.solve(roots, np.dstack([slopes, wanted])[None])  # by candidate and specimen
    design, data = whitened[..., :-1], whitened[..., -1]
    # The identity damps the step of the mean along directions that the data leave open by a factor of e.
    information = identity + np.einsum("cijk,cijl->ckl", design, design)
    means = np.linalg.solve(information, np.einsum("cijk,cij->ck", design, data)[..., None])[..., 0]
    left = data - np.einsum("cijk,ck->cij", design, means)
    deviance = (
        2 * np.log(np.einsum("cijj->cij", roots)).sum(axis=(1, 2))
        + np.linalg.slogdet(information)[1]
        + np.sum(left**2, axis=(1, 2))
        + np.sum(means**2, axis=1)
    )
    best = deviance.argmin()
    scatter = candidates[best]
    gains = design[best] @ scatter
    unseen = scatter - np.einsum("ijk,ijl->kl", gains, gains) / len(slopes)
    blur = np.linalg.inv(information[best]) - scatter / len(slopes)
    return scatter, means[best] + np.einsum("ijk,ij->ik", gains, left[best]), unseen, blur
