"""A factor in single precision where that serves, and in double precision where it does not.

Single precision halves the time and the memory of a large factorisation. Its error only slows Newton's method
a little, since the forces are always in double precision.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from chainmech.base.arrays import Bools, Floats
from chainmech.fem.sparse.analysis import Pattern
from chainmech.fem.sparse.cholesky import Cholesky
from chainmech.fem.sparse.matrices import Matrix, inner

# Rounding spoils the softest modes first. With this error in their stiffness, an iteration still leaves only
# its square of the energy that is to be gained.
_MOST_ERROR = 0.03


class MixedPrecision:
    """A `LinearSolver`, with the arguments of `Cholesky`."""

    def __init__(self, pattern: Pattern, held: Bools) -> None:
        self._pattern, self._held = pattern, held
        self._present = self._single = Cholesky(pattern, held, np.float32)

    @cached_property
    def _double(self) -> Cholesky:
        return Cholesky(self._pattern, self._held)

    def factor(self, parts: Sequence[Matrix]) -> bool:
        """Factor the sum of the `parts`. Returns False if it is not positive definite."""
        self._present = self._single
        if self._single.factor(parts) and self._error(parts) < _MOST_ERROR:
            return True
        self._present = self._double
        return self._double.factor(parts)

    def solve(self, right: Floats) -> Floats:
        """The solution for `right` (nodes × k), zero where held."""
        return self._present.solve(right)

    def _error(self, parts: Sequence[Matrix]) -> float:
        """That of the stiffness against an even load, which the softest modes carry."""
        load = np.ones(self._held.shape)
        response = self.solve(load)
        return abs(sum(inner(response, part.times(response)) for part in parts) / inner(response, load) - 1)
