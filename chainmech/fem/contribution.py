"""Whatever adds to the equations of equilibrium: the body, its inertia, and each load.

Newton's method sums their shares, and knows nothing else about them. Energies are in NkT·mm³ and forces in
NkT·mm².
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from chainmech.base.arrays import Floats
from chainmech.fem.sparse.matrices import Matrix

# What a contribution is asked for: its forces, its matrix too, or that matrix with no negative eigenvalue.
# A number between the last two asks for a blend, with that share of the definite matrix.
FORCES, TANGENT, DEFINITE_TANGENT = -1.0, 0.0, 1.0


class Share(NamedTuple):
    """A contribution's part of the equations at the displacement `u`.

    energy     its potential; inf where `u` is impossible, and None if its forces have no potential
    forces     its part of the residual, which is the derivative of `energy`: a load enters with a minus sign
    matrix     the derivative of `forces`, as far as it is sparse and symmetric; None if that is zero. The
               solver may overwrite it, and so may the contribution's next evaluation
    fields     whatever else it has found, for itself and for the results
    remainder  multiplies a field by the rest of that derivative, if there is any
    """

    u: Floats
    energy: float | None
    forces: Floats
    matrix: Matrix | None = None
    fields: Any = None
    remainder: Callable[[Floats], Floats] | None = None


class NoEquilibriumError(ArithmeticError):
    """Newton's method gave up. A shorter step may succeed."""


class RunawayError(NoEquilibriumError):
    """A contribution has been moved so far that the step, if it has a solution, would have jumped to it."""


class Contribution(Protocol):
    """One part of the equations of one step. Everything but the displacement is fixed."""

    def at(self, u: Floats, wanted: float, near: Share | None) -> Share:
        """Its share at `u`. `near` is its share at the iterate before, if any, to start local solves from."""
