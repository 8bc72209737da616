"""Solve (M + R) x = b with a factor of M, where R is dense or not symmetric, but matters in few directions.

This is Arnoldi's method in the inner product of M, so it needs no product with M. scipy's solvers would go
towards a saddle point where M + R is indefinite. Here the small projected matrix is made definite instead.
"""

from collections.abc import Callable

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fem.sparse.matrices import inner

Operator = Callable[[Floats], Floats]

_MOST_DIRECTIONS = 40  # which together cost about as much as a few factors
_TOLERANCE = 1e-3  # of the residual, against the step; Newton's next iteration takes what is left
_LEAST_CURVATURE = 1e-6  # against M; with less, a direction would take an endless step


def solve_with_remainder(solve: Operator, remainder: Operator, right: Floats) -> Floats:
    """`solve` applies the inverse of M, which is positive definite, and `remainder` applies R."""
    direction = solve(right)
    size = inner(direction, right) ** 0.5
    if not size > 0:
        return direction
    directions, images = [direction / size], [right / size]  # the images are M times the directions
    projected = np.eye(_MOST_DIRECTIONS + 1)
    for count in range(1, _MOST_DIRECTIONS + 1):
        image = remainder(directions[-1])
        direction = solve(image)
        for k in [*range(count)] * 2:  # once leaves too much rounding, since R may be huge in one direction
            overlap = inner(directions[k], image)
            projected[k, count - 1] += overlap
            direction, image = direction - overlap * directions[k], image - overlap * images[k]
        left = projected[count, count - 1] = max(inner(direction, image), 0.0) ** 0.5
        amounts = np.linalg.solve(_definite(projected[:count, :count]), size * np.eye(count)[0])
        if left * abs(amounts[-1]) <= _TOLERANCE * (size * amounts[0]) ** 0.5:
            break
        directions.append(direction / left)
        images.append(image / left)
    return sum(
        (amount * x for amount, x in zip(amounts[1:], directions[1:], strict=False)),
        amounts[0] * directions[0],
    )


def _definite(matrix: Floats) -> Floats:
    """`matrix` with the absolute eigenvalues in its symmetric part."""
    values, vectors = np.linalg.eigh(0.5 * (matrix + matrix.T))
    return matrix + (vectors * (np.maximum(abs(values), _LEAST_CURVATURE) - values)) @ vectors.T
