"""The Langevin function and the entropy of a freely jointed segment, exact to rounding for any β ≥ 0."""

import math

from chainmech.base.compiled import inline_kernel, kernel

# Below this, coth β − 1/β loses digits to cancellation and a series takes over.
_SERIES_LIMIT = 1.0
# Up to that limit, the first term left out is at most 1/21! ≈ 2e-20, which is below rounding.
_SERIES_TERMS = 9
_INVERSE_FACTORIALS = tuple(1 / math.factorial(2 * k + 1) for k in range(_SERIES_TERMS + 1))
# From this β on, exp(−2β) is below 2e-22 and is lost in rounding, so it is not computed.
_ASYMPTOTIC_LIMIT = 25.0


@inline_kernel
def _series(square: float) -> tuple[float, float]:
    """(sinh β/β − 1) and (β cosh β − sinh β)/β³ from β². Every term is positive, so nothing cancels."""
    power = 1.0
    sinh_excess = numerator = 0.0
    for k in range(1, _SERIES_TERMS + 1):
        sinh_excess += _INVERSE_FACTORIALS[k] * power
        numerator += 2 * k * _INVERSE_FACTORIALS[k] * power
        power *= square
    return square * sinh_excess, numerator


@inline_kernel
def langevin(beta: float) -> tuple[float, float]:
    """L(β) = coth β − 1/β, and its logarithmic slope β L′/L."""
    if beta < _SERIES_LIMIT:
        sinh_excess, numerator = _series(beta * beta)
        ratio = numerator / (1.0 + sinh_excess)
        return beta * ratio, 1.0 / ratio - 2.0 - beta * beta * ratio
    decay = math.exp(-2.0 * beta) if beta < _ASYMPTOTIC_LIMIT else 0.0
    tail = 1.0 / (1.0 - decay)
    inverse = 1.0 / beta
    value = (1.0 + decay) * tail - inverse
    return value, (inverse - 4.0 * beta * decay * tail * tail) / value


@kernel
def segment_entropy(beta: float) -> float:
    """β L(β) + ln(β/sinh β): the entropic free energy of one segment, in kT."""
    if beta < _SERIES_LIMIT:
        sinh_excess, numerator = _series(beta * beta)
        return beta * beta * numerator / (1.0 + sinh_excess) - math.log1p(sinh_excess)
    decay = math.exp(-2.0 * beta) if beta < _ASYMPTOTIC_LIMIT else 0.0
    scaled = 2.0 * beta / (1.0 - decay)
    return scaled * decay - 1.0 + math.log(scaled)
