"""The bond balance of an extensible Langevin chain at fixed damage.

With x = L(β), the balance g E (λ_b − 1) λ_b = x β makes λ_b, and then λ = √n x λ_b, explicit and rising in β.
So the unknown is β: one scalar Newton iteration, no inverse Langevin function, and no locking stretch.
"""

import math
from typing import NamedTuple

from chainmech.base.compiled import inline_kernel, kernel
from chainmech.chain.langevin import langevin

# The first guess is Cohen's approximation of the inverse Langevin function, which has a pole at x = 1.
# Capping x keeps the guess finite for a chain that is stretched to its contour length or beyond.
_LARGEST_FIRST_ALIGNMENT = 0.9
# Newton's method needs only a few iterations. The cap ends the loop on input such as NaN.
_MOST_ITERATIONS = 200
# The last relative step in β is applied too, so the error that remains is its cube: about rounding.
_STEP_TOLERANCE = 5e-6
# A relative error in the extension of about two roundings cannot be reduced, however large a step it implies.
_EXTENSION_TOLERANCE = 4e-16
# A relative step below this is applied directly, which saves a logarithm and an exponential. A larger one is
# taken in ln β, which keeps β positive.
_SMALL_STEP = 0.2
# A step in ln β is capped at this (a factor of 55), since it overshoots where the extension hardly rises.
_LARGEST_LOG_STEP = 4.0


class Balance(NamedTuple):
    """A chain in balance. ψ is its free energy in kT, as a function of the squared stretch."""

    beta: float
    bond_strain: float  # λ_b − 1
    slope: float  # dψ/d(λ²)
    stiffening: float  # d ln(slope)/d ln(λ²)
    beta_rate: float  # d ln β/d ln(λ²)


@kernel
def _first_beta(extension: float, stiffness: float) -> float:
    """A first guess of β: the larger of those for rigid bonds and for a straight chain of stretched bonds."""
    x = min(extension, _LARGEST_FIRST_ALIGNMENT)
    return max(x * (3.0 - x * x) / (1.0 - x * x), stiffness * extension * (extension - 1.0))


@inline_kernel
def balance_bonds(extension: float, stiffness: float, beta: float) -> Balance:
    """Balance a chain at `extension` = λ/√n with bonds of `stiffness` g E_b/kT.

    `beta` is a first guess, such as the last solution, or 0 for none. A name that ends in `_rate` inside the
    loop is a logarithmic derivative with respect to β, and one in `_bend` is the derivative of that in ln β.
    With those, each step triples the number of right digits.
    """
    if not beta > 0.0:
        beta = _first_beta(extension, stiffness)
    low, high = 0.0, math.inf
    for _ in range(_MOST_ITERATIONS):
        x, x_rate = langevin(beta)
        load = x * beta / stiffness
        root = math.sqrt(1.0 + 4.0 * load)
        strain, per_root = 2.0 * load / (1.0 + root), 1.0 / root
        bond_rate = (1.0 + x_rate) * strain * per_root
        x_bend = 2.0 + x_rate - x_rate * (beta / x + beta * x)
        bond_bend = (x_bend * strain + ((1.0 + x_rate) * per_root) ** 2 * load) * per_root
        compliance = 1.0 / (x_rate + bond_rate)
        error = extension / (x * (1.0 + strain)) - 1.0
        step = error * compliance
        if abs(step) < _SMALL_STEP:
            step -= 0.5 * step * (error + step * (x_bend + bond_bend) * compliance)
        if abs(step) < _STEP_TOLERANCE or abs(error) < _EXTENSION_TOLERANCE:
            break
        if error > 0.0:
            low = beta
        else:
            high = beta
        if abs(step) < _SMALL_STEP:
            beta *= 1.0 + step + 0.5 * step * step
        else:
            beta *= math.exp(min(max(math.log1p(error) * compliance, -_LARGEST_LOG_STEP), _LARGEST_LOG_STEP))
        if not low < beta < high:
            beta = math.sqrt(low * high)
    # The last step is applied by Taylor series, without a new evaluation.
    beta *= 1.0 + step + 0.5 * step * step
    lengthening = step * (bond_rate + 0.5 * step * bond_bend)
    strain += (1.0 + strain) * lengthening * (1.0 + 0.5 * lengthening)
    x_rate, bond_rate = x_rate + step * x_bend, bond_rate + step * bond_bend
    compliance = 1.0 / (x_rate + bond_rate)
    stiffening = 0.5 * (1.0 - x_rate - 2.0 * bond_rate) * compliance
    return Balance(beta, strain, 0.5 * beta / (extension * (1.0 + strain)), stiffening, 0.5 * compliance)


@kernel
def stretching_energy(segments: float, bond_stiffness: float, bond_strain: float) -> float:
    """ε⁰ = ½ n E_b (λ_b − 1)²: the internal energy of a chain's bonds before degradation, in kT."""
    return 0.5 * segments * bond_stiffness * bond_strain * bond_strain
