"""How far noise, misfit and scatter between specimens can move a fitted value.

Let e be the error of the data, in the space of weighted residuals. It moves the fit by a·e along a unit
direction a, and `Noise.reach(a)` is the 95 % bound on |a·e|. If the rows were independent, the bound would be
1.96 error/√rows, and a faster logger could shrink it to nothing. So the statistics of e are inferred from the
residuals instead:

- Each curve is divided into a few dozen groups of neighbouring rows at most, and the residuals are averaged
  over each group. More rows then lower only the white noise.
- Many noise models are tried. Each is white noise plus a part that is correlated along the curve, with an
  amplitude that is constant or follows the signal or its slope. The models are weighted by their restricted
  likelihood, which allows for the part of e that the fit has absorbed.
- Each model gives a standard deviation of a·e. The bound is Student's t times a weighted quantile of these.
  Their mean would be dominated by slow drifts that the residuals can neither show nor exclude.
- All the rows together count as at least one observation, which caps the bound near twice the fit's error.
  Without the cap, a few points with a smooth misfit would admit curves that visibly miss them.
- Replicates that share their values give a second bound, from the scatter of a·e between specimens. The
  larger of the two is used. For replicates with their own values, see `mixed.py` and `scatter.py`.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space, orth, solve_triangular
from scipy.special import fdtrc, stdtrit

from chainmech.base.arrays import Floats, Ints
from chainmech.fit.statistics.observations import Series

CONFIDENCE = 0.95  # the conventional level, which every report states

# The least bound, as a share of the peak. Neither a load cell nor the averaging into cells is more accurate.
RESOLUTION = 1e-5
# The quantile of the models' standard deviations that sets the bound. It was tuned on synthetic curves, so
# that the intervals hold the truth about 95 % of the time under both white noise and drift.
_SPREAD_QUANTILE = 0.7

# Each noise model costs an eigendecomposition as large as the number of groups, so the families of curves
# share a budget of groups. The three counts are judgements that trade detail along a curve against time.
_GROUP_BUDGET = 128
_MOST_GROUPS_PER_FAMILY = 32  # so that a densely logged curve says no more about misfit than a sparse one
_FEWEST_GROUPS_PER_FAMILY = 8  # so that a correlation along the curve can still show

# The candidate noise models. Their grids and prior probabilities are judgements: the grids span the plausible
# errors coarsely, and the priors favour the simplest model until the residuals speak against it.
_WHITE_PRIOR = 0.8  # of purely white noise; the correlated models share the rest equally
_VARIANCE_RATIOS = np.geomspace(0.1, 1e4, 11)  # correlated over white, from barely visible to dominant
_DRIFT_LENGTHS = (0.02, 0.05, 0.12, 0.3, 1.0)  # correlation lengths of a rough error, as shares of the curve
_MISFIT_LENGTHS = (0.05, 0.1, 0.2)  # the same for a smooth error
_CONSTANT_AMPLITUDE_PRIOR = 0.5
_VARYING_AMPLITUDE_PRIOR = 0.1  # for each of the five amplitudes that follow the slope or the signal
# An error in the imposed quantity shows in proportion to the slope. Where the curve is flat, this share of
# the amplitude at its steepest point remains.
_SLOPE_FLOOR = 0.1
# Noise in proportion to the signal keeps one of these shares of its peak amplitude at zero signal.
_SIGNAL_FLOORS = (0.4, 0.12, 0.03, 0.005)
# A family's noise level is drawn towards the common level as if by this many more groups, so that a short
# curve cannot claim a very low level by chance.
_POOLING_GROUPS = 2
# A model this far below the best in log evidence has under 5e-5 of its weight, and is dropped to save time.
_NEGLIGIBLE_LOG_EVIDENCE = 10

# Singular values of the Jacobian below this share of the largest are taken as errors of its finite
# differences, not as directions in which the fit can move.
_RANK_TOLERANCE = 1e-7
# The jackknife divides by 1 − leverage, which vanishes where one specimen alone fixes a parameter. This
# floor limits the magnification to ten.
_LEAST_LEVERAGE_COMPLEMENT = 0.1
_NO_SCATTER = 1e-30  # a variance between replicates below this is rounding error
_BY_CHANCE = 0.002  # white noise gives a gain that counts less often than this, by Fisher's F test


class _Groups(NamedTuple):
    """Groups of neighbouring rows. `member` gives the group of each residual; the rest are per group."""

    member: Ints
    family: Ints
    place: Floats  # from 0 to 1 along the family's rows
    weight: Floats
    white: Floats  # the variance that white noise leaves in the group's mean, scaled to average 1
    level: Floats  # the size of the model's signal, over the curve's scale
    slope: Floats  # the size of the signal's slope, over the family's steepest


class _NoiseModel(NamedTuple):
    """The covariance of the group means, variance × (diag(white) + ratio × correlated), at several ratios."""

    white: Floats
    correlated: Floats
    ratios: Floats
    variances: Floats  # the most likely variance at each ratio
    log_evidence: Floats  # ln(prior × restricted likelihood) at each ratio


def _joined(series: Sequence[Series], name: str) -> np.ndarray:
    """The attribute `name` of all the series, with one entry for each residual."""
    return np.concatenate([np.broadcast_to(getattr(s, name), len(s.weight)) for s in series])


def _grouped(series: Sequence[Series], residual: Floats) -> _Groups:
    """Divide each family's points, in order of position, into groups of nearly equal count."""
    family = np.unique(_joined(series, "family"), return_inverse=True)[1]
    position = _joined(series, "position")
    weight = _joined(series, "weight")
    family_count = family.max() + 1
    per_family = min(_MOST_GROUPS_PER_FAMILY, max(_FEWEST_GROUPS_PER_FAMILY, _GROUP_BUDGET // family_count))
    member = np.zeros(len(weight), dtype=np.int64)
    place = np.zeros(len(weight))
    for index in range(family_count):
        rows = np.flatnonzero(family == index)
        rows = rows[np.argsort(position[rows], kind="stable")]
        place[rows] = (np.cumsum(weight[rows]) - weight[rows] / 2) / weight[rows].sum()
        member[rows] = index * per_family + np.arange(len(rows)) * per_family // len(rows)
    occupied, member = np.unique(member, return_inverse=True)
    group_family = occupied // per_family
    group_weight = np.bincount(member, weight).astype(float)

    def mean(values: Floats) -> Floats:
        return np.bincount(member, weight * values) / group_weight

    white = mean(weight / _joined(series, "rows")) / group_weight
    # The level is the model's. An amplitude made from the noisy data would itself explain the residuals.
    level = mean(_joined(series, "measured") / _joined(series, "scale") + residual / np.sqrt(weight))
    group_position = mean(position)
    slope = np.ones(len(occupied))
    for index in range(family_count):
        own = group_family == index
        white[own] /= white[own].mean()
        slope[own] = _relative_slope(group_position[own], level[own])
    return _Groups(member, group_family, mean(place), group_weight, white, np.abs(level), slope)


def _relative_slope(position: Floats, level: Floats) -> Floats | float:
    """The size of a curve's slope over its steepest, or 1 throughout if the points do not define a slope."""
    if len(level) > 2 and np.ptp(level) > 0 and (spacing := np.gradient(position)).min() > 0:
        steepness = np.abs(np.gradient(level)) / spacing
        return steepness / (steepness.max() or 1.0)
    return 1.0


def _amplitudes(groups: _Groups, means: Floats) -> Iterator[tuple[Floats, float]]:
    """Candidates for the size of the noise along the curves, with their prior probabilities."""
    shapes = [
        (np.ones(len(means)), _CONSTANT_AMPLITUDE_PRIOR),
        (np.hypot(_SLOPE_FLOOR, groups.slope), _VARYING_AMPLITUDE_PRIOR),
        *((np.hypot(floor, groups.level), _VARYING_AMPLITUDE_PRIOR) for floor in _SIGNAL_FLOORS),
    ]
    for shape, prior in shapes:
        squares = (means / shape) ** 2 + 1e-24  # positive even for a perfect fit
        pooled_sums = np.bincount(groups.family, squares) + _POOLING_GROUPS * squares.mean()
        family_variance = pooled_sums / (np.bincount(groups.family) + _POOLING_GROUPS)
        yield shape * np.sqrt(family_variance[groups.family]), prior


def _correlations(groups: _Groups) -> list[Floats]:
    """Matérn correlations along a curve: rough ones (ν = 1/2) for drift, smooth ones (ν = 3/2) for misfit."""
    gap = np.abs(groups.place[:, None] - groups.place)
    same_family = groups.family[:, None] == groups.family
    rough = [np.exp(-gap / length) for length in _DRIFT_LENGTHS]
    smooth = [(1 + gap / length) * np.exp(-gap / length) for length in _MISFIT_LENGTHS]
    return [same_family * correlation for correlation in rough + smooth]


def _noise_models(groups: _Groups, means: Floats, contrasts: Floats) -> Iterator[_NoiseModel]:
    """Every candidate noise model, with its evidence.

    The evidence comes from the `contrasts` alone. Those are the combinations of the group `means` that no
    change of the parameters can alter, so the fit has absorbed none of their noise.
    """
    freedom = contrasts.shape[1]
    correlations = _correlations(groups)
    correlated_prior = (1 - _WHITE_PRIOR) / len(correlations) / len(_VARIANCE_RATIOS)
    options = [(np.zeros_like(correlations[0]), np.zeros(1), _WHITE_PRIOR)]
    options += [(correlation, _VARIANCE_RATIOS, correlated_prior) for correlation in correlations]
    for amplitude, amplitude_prior in _amplitudes(groups, means):
        white = amplitude**2 * groups.white
        cholesky = np.linalg.qr(np.sqrt(white)[:, None] * contrasts).R.T
        whiten = solve_triangular(cholesky, contrasts.T, lower=True)
        amplitude_term = math.log(amplitude_prior) - np.log(np.abs(np.diag(cholesky))).sum()
        for correlation, ratios, prior in options:
            correlated = amplitude[:, None] * correlation * amplitude
            # On these axes the covariance is diagonal at every ratio, so one decomposition serves them all.
            spectrum, axes = np.linalg.eigh(whiten @ correlated @ whiten.T)
            diagonal = 1 + ratios[:, None] * np.maximum(spectrum, 0)
            variances = ((axes.T @ whiten @ means) ** 2 / diagonal).mean(axis=1) + 1e-30  # never ln 0
            log_likelihood = -0.5 * (np.log(diagonal).sum(axis=1) + freedom * np.log(variances))
            log_evidence = log_likelihood + amplitude_term + math.log(prior)
            yield _NoiseModel(white, correlated, ratios, variances, log_evidence)


def replicate_sets(series: Sequence[Series]) -> list[list[int]]:
    """The specimens of each test that has more than one."""
    tests = itertools.groupby(sorted({(s.test, s.specimen) for s in series}), key=lambda pair: pair[0])
    specimens = ([specimen for _, specimen in pairs] for _, pairs in tests)
    return [own for own in specimens if len(own) > 1]


def _jackknife_residuals(
    residual: Floats, jacobian: Floats, specimen: Ints, replicates: Sequence[list[int]]
) -> Floats:
    """Each replicate's residuals from a fit without it, to first order, scaled as the jackknife does.

    The specimen that is stretched farthest draws the fit to itself, so its plain residuals understate the
    scatter.
    """
    basis = orth(jacobian, rcond=_RANK_TOLERANCE)
    result = residual.copy()
    for own in replicates:
        for rows in (specimen == index for index in own):
            leverage, axes = np.linalg.eigh(basis[rows].T @ basis[rows])
            modes = basis[rows] @ axes
            complement = np.maximum(1 - leverage, _LEAST_LEVERAGE_COMPLEMENT)
            result[rows] += modes @ (residual[rows] @ modes / complement)
            result[rows] *= 1 - 1 / len(own)
    return result


class Noise:
    """The error of the data, as the `residual` of the best fit and its `jacobian` show it."""

    def __init__(self, series: Sequence[Series], residual: Floats, jacobian: Floats) -> None:
        self._residual = residual
        self._root_weight = np.sqrt(_joined(series, "weight"))
        self._groups = groups = _grouped(series, residual)
        self._specimen = _joined(series, "specimen")
        self._replicates = replicate_sets(series)
        self._jackknifed = _jackknife_residuals(residual, jacobian, self._specimen, self._replicates)

        # Each row is the change of the group means that one parameter can produce, and so absorb.
        absorbed = np.array([self._group_sums(column) / groups.weight for column in jacobian.T])
        contrasts = null_space(absorbed / (np.linalg.norm(absorbed, axis=1, keepdims=True) + 1e-300))
        self._freedom = contrasts.shape[1]
        # The cap on the bound along the curves: all the rows count as one observation.
        self._most = student(self._freedom) * float(np.linalg.norm(residual))

        models = list(_noise_models(groups, self._group_sums(residual) / groups.weight, contrasts))
        best = max(model.log_evidence.max() for model in models)
        self._models = [m for m in models if m.log_evidence.max() > best - _NEGLIGIBLE_LOG_EVIDENCE]
        odds = np.exp(np.concatenate([model.log_evidence for model in self._models]) - best)
        self._probabilities = odds / odds.sum()

    def _group_sums(self, vector: Floats) -> Floats:
        return np.bincount(self._groups.member, self._root_weight * vector).astype(float)

    def reach(self, direction: Floats) -> float:
        """The 95 % bound on the error of the data along `direction`, which need not be a unit vector."""
        if (length := np.linalg.norm(direction)) == 0:
            return math.inf
        unit = direction / length
        along = min(self._bound_along_curves(unit), self._most)
        between = (self._bound_between_specimens(unit * r) for r in (self._residual, self._jackknifed))
        return max(along, *between, RESOLUTION)

    def covariance(self, directions: Floats) -> Floats:
        """The covariance of the data's error along the columns of `directions`, averaged over the models."""
        sums = np.stack([self._group_sums(column) for column in directions.T], axis=1)
        white = np.zeros(len(sums))
        correlated = np.zeros((len(sums), len(sums)))
        stops = np.cumsum([len(model.ratios) for model in self._models])
        for model, probabilities in zip(self._models, np.split(self._probabilities, stops[:-1]), strict=True):
            white += probabilities @ model.variances * model.white
            correlated += probabilities @ (model.variances * model.ratios) * model.correlated
        row_variance = (white * self._groups.weight)[self._groups.member]
        along_curves = directions.T @ (row_variance[:, None] * directions) + sums.T @ correlated @ sums
        scores = np.stack([np.bincount(self._specimen, x * self._residual) for x in directions.T], axis=1)
        return along_curves + sum(len(own) * np.cov(scores[own].T) for own in self._replicates)

    def _bound_along_curves(self, unit: Floats) -> float:
        sums = self._group_sums(unit)
        # White noise also acts on the part of the direction that varies within a group.
        squares = np.bincount(self._groups.member, unit**2) * self._groups.weight
        variances = [
            m.variances * (squares @ m.white + m.ratios * max(float(sums @ m.correlated @ sums), 0.0))
            for m in self._models
        ]
        spreads = np.sqrt(np.concatenate(variances))
        order = np.argsort(spreads)
        cumulative = np.cumsum(self._probabilities[order]) - self._probabilities[order] / 2
        return student(self._freedom) * float(np.interp(_SPREAD_QUANTILE, cumulative, spreads[order]))

    def _bound_between_specimens(self, contributions: Floats) -> float:
        """The bound from the scatter of replicates. `contributions` are each point's term of a·e."""
        scores = np.bincount(self._specimen, contributions)
        variances = np.array([len(own) * scores[own].var(ddof=1) for own in self._replicates])
        if not variances.sum() > _NO_SCATTER:
            return 0.0
        freedom = welch_freedom(variances, np.array([len(own) - 1 for own in self._replicates]))
        return student(freedom) * math.sqrt(variances.sum())


class UnitNoise:
    """Takes the place of `Noise` for residuals that are already independent and in standard deviations."""

    def reach(self, direction: Floats) -> float:
        return student(math.inf)

    def covariance(self, directions: Floats) -> Floats:
        return directions.T @ directions


def margin_of_mean(samples: Floats) -> float:
    """The half-width of the 95 % interval of the mean. It is 0 for one sample, whose scatter is unknown."""
    count = len(samples)
    return student(count - 1) * float(samples.std(ddof=1)) / math.sqrt(count) if count > 1 else 0.0


def is_beyond_chance(before: float, after: float, added: int, spare: int) -> bool:
    """Whether `added` unknowns lower a cost by more than white noise would let them, with `spare` points."""
    with np.errstate(divide="ignore"):
        return spare > 0 and fdtrc(added, spare, (np.divide(before, after) - 1) * spare / added) < _BY_CHANCE


def welch_freedom(variances: Floats, freedoms: Ints) -> float:
    """The degrees of freedom of a sum of estimated `variances`, by Welch and Satterthwaite."""
    return float(1 / ((variances / variances.sum()) ** 2 / freedoms).sum())


def student(freedom: float) -> float:
    """The half-width of a 95 % interval in standard errors: Student's t for these degrees of `freedom`."""
    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))
