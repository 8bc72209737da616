"""How far noise, misfit and scatter between specimens can push a fit.

A fit moves along a unit direction a, in the space of weighted residuals, by a·e, where e is the error of the
data. `Noise.reach(a)` is the 95 % bound on |a·e|. Independent rows would give 1.96 error/√rows, which a
faster logger could shrink to nothing, so the law of e is inferred from the residuals instead:

- Residuals are averaged into at most 32 stretches of each curve, so more rows only lower the white noise.
- Each candidate law is white noise plus a part correlated along the curve, with an amplitude that is
  constant or follows the signal or its slope. Candidates are weighted by their restricted likelihood, which
  allows for the part of e that the fit absorbed. The bound is Student's, for a quantile of their
  spreads: a mean would be ruled by slow drifts that the residuals can neither show nor exclude.
- All the rows together count as at least one observation, which caps the bound near twice the fit's error.
  Without the cap, a few points with a smooth misfit would admit curves that visibly miss them.
- Replicates give a second bound from the scatter of a·e between specimens. The larger of the two holds.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space, orth, solve_triangular
from scipy.special import stdtrit

from chainmech.base.arrays import Floats, Ints
from chainmech.fit.statistics.observations import Series

CONFIDENCE = 0.95

_RESOLUTION = 1e-5  # of the peak: neither a load cell nor the averaging into cells is better
_WHITE_PRIOR = 0.8
_QUANTILE = 0.7  # of the candidates' spreads: it brings white noise and drift alike close to 95 % coverage
_RATIOS = np.geomspace(0.1, 1e4, 11)  # correlated over white variance
_ROUGH_LENGTHS = (0.02, 0.05, 0.12, 0.3, 1.0)  # as shares of the curve
_SMOOTH_LENGTHS = (0.05, 0.1, 0.2)


class _Groups(NamedTuple):
    """Stretches of curve. `member` gives the group of each residual; the rest have one entry a group."""

    member: Ints
    family: Ints
    place: Floats  # from 0 to 1 along the family's rows
    weight: Floats
    white: Floats  # the variance that white noise leaves in the group's mean, 1 on average
    level: Floats
    slope: Floats


class _Law(NamedTuple):
    """Covariances of the group means, diag(white) + ratio × correlated, for several ratios."""

    white: Floats
    correlated: Floats
    ratios: Floats
    variances: Floats  # the factor on each
    log_evidence: Floats


def _joined(series: Sequence[Series], name: str) -> np.ndarray:
    return np.concatenate([np.broadcast_to(getattr(s, name), len(s.weight)) for s in series])


def _grouped(series: Sequence[Series], residual: Floats) -> _Groups:
    family = np.unique(_joined(series, "family"), return_inverse=True)[1]
    position, weight = _joined(series, "position"), _joined(series, "weight")
    most = min(32, max(8, 128 // (family.max() + 1)))
    member, place = np.zeros(len(weight), dtype=np.int64), np.zeros(len(weight))
    for index in range(family.max() + 1):
        rows = np.flatnonzero(family == index)
        rows = rows[np.argsort(position[rows], kind="stable")]
        place[rows] = (np.cumsum(weight[rows]) - weight[rows] / 2) / weight[rows].sum()
        member[rows] = index * most + np.arange(len(rows)) * most // len(rows)
    keys, member = np.unique(member, return_inverse=True)
    total = np.bincount(member, weight).astype(float)

    def mean(values: Floats) -> Floats:
        return np.bincount(member, weight * values) / total

    white = mean(weight / _joined(series, "rows")) / total
    # The model's level, since an amplitude made of the noisy data would itself explain the residuals.
    level = mean(_joined(series, "measured") / _joined(series, "scale") + residual / np.sqrt(weight))
    position, slope, family = mean(position), np.ones(len(keys)), keys // most
    for index in range(family.max() + 1):
        own = family == index
        white[own] /= white[own].mean()
        if own.sum() > 2 and np.ptp(level[own]) > 0 and (run := np.gradient(position[own])).min() > 0:
            steepness = np.abs(np.gradient(level[own])) / run
            slope[own] = steepness / (steepness.max() or 1.0)
    return _Groups(member, family, mean(place), total, white, np.abs(level), slope)


def _amplitudes(groups: _Groups, means: Floats) -> Iterator[tuple[Floats, float]]:
    """Candidates for the size of the noise along the curves, with their prior weights."""
    shapes = [(np.ones(len(means)), 0.5), (np.hypot(0.1, groups.slope), 0.1)]
    shapes += [(np.hypot(floor, groups.level), 0.1) for floor in (0.4, 0.12, 0.03, 0.005)]
    for shape, prior in shapes:
        squares = (means / shape) ** 2 + 1e-24
        # Each family has its own noise level, drawn towards the common one as if by two more groups.
        level = (np.bincount(groups.family, squares) + 2 * squares.mean()) / (np.bincount(groups.family) + 2)
        yield shape * np.sqrt(level[groups.family]), prior


def _correlations(groups: _Groups) -> list[Floats]:
    """Matérn correlations along a curve: rough ones for drift, smooth ones for misfit."""
    gap = np.abs(groups.place[:, None] - groups.place)
    same = groups.family[:, None] == groups.family
    rough = [np.exp(-gap / length) for length in _ROUGH_LENGTHS]
    smooth = [(1 + gap / length) * np.exp(-gap / length) for length in _SMOOTH_LENGTHS]
    return [same * correlation for correlation in rough + smooth]


def _laws(groups: _Groups, means: Floats, contrasts: Floats) -> Iterator[_Law]:
    """Every candidate, with its evidence from the `contrasts` that no change of parameters can alter."""
    freedom, correlations = contrasts.shape[1], _correlations(groups)
    for amplitude, prior in _amplitudes(groups, means):
        white = amplitude**2 * groups.white
        root = np.linalg.qr(np.sqrt(white)[:, None] * contrasts).R.T
        whiten = solve_triangular(root, contrasts.T, lower=True)
        base = math.log(prior) - np.log(np.abs(np.diag(root))).sum()
        options = [(np.zeros_like(correlations[0]), np.zeros(1), _WHITE_PRIOR)]
        options += [(c, _RATIOS, (1 - _WHITE_PRIOR) / len(correlations) / len(_RATIOS)) for c in correlations]
        for correlation, ratios, share in options:
            correlated = amplitude[:, None] * correlation * amplitude
            spectrum, axes = np.linalg.eigh(whiten @ correlated @ whiten.T)
            spread = 1 + ratios[:, None] * np.maximum(spectrum, 0)
            variances = ((axes.T @ whiten @ means) ** 2 / spread).mean(axis=1) + 1e-30
            evidence = -0.5 * (np.log(spread).sum(axis=1) + freedom * np.log(variances))
            yield _Law(white, correlated, ratios, variances, evidence + base + math.log(share))


def _left_out(residual: Floats, jacobian: Floats, specimen: Ints, replicates: Sequence[list[int]]) -> Floats:
    """Each replicate's residuals from a fit without it, to first order, scaled as the jackknife does.

    The specimen that goes farthest draws the fit to itself, so its own residuals understate the scatter.
    """
    basis, result = orth(jacobian, rcond=1e-7), residual.copy()
    for own in replicates:
        for rows in (specimen == index for index in own):
            leverage, axes = np.linalg.eigh(basis[rows].T @ basis[rows])
            modes = basis[rows] @ axes
            result[rows] += modes @ (residual[rows] @ modes / np.maximum(1 - leverage, 0.1))
            result[rows] *= 1 - 1 / len(own)
    return result


class Noise:
    """The error of the data, as the `residual` of the best fit and its `jacobian` show it."""

    def __init__(self, series: Sequence[Series], residual: Floats, jacobian: Floats) -> None:
        self._residual, self._root_weight = residual, np.sqrt(_joined(series, "weight"))
        self._groups = groups = _grouped(series, residual)
        self._specimen = _joined(series, "specimen")
        tests = itertools.groupby(sorted({(s.test, s.specimen) for s in series}), key=lambda pair: pair[0])
        self._replicates = [own for _, pairs in tests if len(own := [pair[1] for pair in pairs]) > 1]
        self._left_out = _left_out(residual, jacobian, self._specimen, self._replicates)

        absorbed = np.array([self._sums(column) / groups.weight for column in jacobian.T])
        contrasts = null_space(absorbed / (np.linalg.norm(absorbed, axis=1, keepdims=True) + 1e-300))
        self._freedom = contrasts.shape[1]
        self._most = _student(self._freedom) * float(np.linalg.norm(residual))
        laws = list(_laws(groups, self._sums(residual) / groups.weight, contrasts))
        best = max(law.log_evidence.max() for law in laws)
        self._laws = [law for law in laws if law.log_evidence.max() > best - 10]
        odds = np.exp(np.concatenate([law.log_evidence for law in self._laws]) - best)
        self._chances = odds / odds.sum()

    def _sums(self, vector: Floats) -> Floats:
        return np.bincount(self._groups.member, self._root_weight * vector).astype(float)

    def reach(self, direction: Floats) -> float:
        """The 95 % bound on the error of the data along `direction`, whatever its length."""
        if (length := np.linalg.norm(direction)) == 0:
            return math.inf
        unit = direction / length
        along = min(self._along_curves(unit), self._most)
        between = (self._between_specimens(unit * residual) for residual in (self._residual, self._left_out))
        return max(along, *between, _RESOLUTION)

    def covariance(self, directions: Floats) -> Floats:
        """The covariance of the data's error along the columns of `directions`, over all the candidates."""
        sums = np.stack([self._sums(column) for column in directions.T], axis=1)
        white, correlated = np.zeros(len(sums)), np.zeros((len(sums), len(sums)))
        stops = np.cumsum([len(law.ratios) for law in self._laws])
        for law, chances in zip(self._laws, np.split(self._chances, stops[:-1]), strict=True):
            white += chances @ law.variances * law.white
            correlated += chances @ (law.variances * law.ratios) * law.correlated
        rowwise = (white * self._groups.weight)[self._groups.member]
        total = directions.T @ (rowwise[:, None] * directions) + sums.T @ correlated @ sums
        scores = np.stack([np.bincount(self._specimen, x * self._residual) for x in directions.T], axis=1)
        return total + sum(len(own) * np.cov(scores[own].T) for own in self._replicates)

    def _along_curves(self, unit: Floats) -> float:
        sums = self._sums(unit)
        # White noise also acts on the part of the direction that varies within a group.
        squares = np.bincount(self._groups.member, unit**2) * self._groups.weight
        variances = [
            law.variances * (squares @ law.white + law.ratios * max(float(sums @ law.correlated @ sums), 0.0))
            for law in self._laws
        ]
        spreads = np.sqrt(np.concatenate(variances))
        order = np.argsort(spreads)
        below = np.cumsum(self._chances[order]) - self._chances[order] / 2
        return _student(self._freedom) * float(np.interp(_QUANTILE, below, spreads[order]))

    def _between_specimens(self, pushes: Floats) -> float:
        scores = np.bincount(self._specimen, pushes)
        variances = np.array([len(own) * scores[own].var(ddof=1) for own in self._replicates])
        if not variances.sum() > 1e-30:
            return 0.0
        counts = np.array([len(own) for own in self._replicates])
        freedom = variances.sum() ** 2 / (variances**2 / (counts - 1)).sum()  # Welch and Satterthwaite
        return _student(freedom) * math.sqrt(variances.sum())


class UnitNoise:
    """In place of `Noise`, for residuals that are already independent and in standard deviations."""

    def reach(self, direction: Floats) -> float:
        return _student(math.inf)

    def covariance(self, directions: Floats) -> Floats:
        return directions.T @ directions


def margin_of_mean(samples: Floats) -> float:
    """The half-width of the 95 % interval of the mean of `samples`; 0 for one, whose scatter is unknown."""
    count = len(samples)
    return _student(count - 1) * float(samples.std(ddof=1)) / math.sqrt(count) if count > 1 else 0.0


def _student(freedom: float) -> float:
    """The half-width of a 95 % interval, in standard errors."""
    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))
