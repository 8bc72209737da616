"""A solid cell's matrix, ∫ (∂F/∂u)ᵀ (∂P/∂F) (∂F/∂u) dV.

The tangent of the paper's material is a sum of a few outer products, and so is the matrix. Their factors are
noted at each quadrature point, and multiplied once for the cell. Only further terms need the 9 × 9 tangent.
"""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.compiled import borrowing_kernel, kernel
from chainmech.fem.elements.arrays import Geometry, Shape
from chainmech.fem.elements.definite import deficit
from chainmech.material.kinematics.solid import Moduli

_HOOP = 8  # the entry of a flat tensor that is normal to a plane mesh


class Factors(NamedTuple):
    """Each is unknowns × quadrature points. A `with_` array has the moduli and weights for its partner."""

    f: Floats  # F : ∂F/∂u
    with_f: Floats
    h: Floats  # F⁻ᵀ : ∂F/∂u
    with_h: Floats
    spatial: Floats  # the gradient of the node's shape function in the deformed body
    with_spatial: Floats
    gradient: Floats  # the same in the undeformed body
    with_gradient: Floats
    hoop: Floats  # the shape function over the radius; these two have a row for each node
    with_hoop: Floats
    shifts: Floats  # for each point, what is added to a tangent that is made definite; otherwise empty


@kernel
def blank_factors(nodes: int, dimension: int, points: int, definite: bool) -> Factors:
    a = np.zeros((10, nodes * dimension, points))
    return Factors(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9], np.zeros(points * definite))


@borrowing_kernel
def on_unknown(shape: Shape, geometry: Geometry, cell: int, q: int, a: int, i: int, tensor: Floats) -> float:
    """A flat `tensor` contracted with ∂F/∂u, for the displacement of node `a` along axis `i`."""
    total = 0.0
    for j in range(len(shape[1])):
        total += tensor[3 * i + j] * geometry.gradients[cell, q, a, j]
    if len(shape[1]) == 2 and i == 0:
        total += tensor[_HOOP] * geometry.values[q, a] * geometry.hoop[cell, q]
    return total


@borrowing_kernel
def note_moduli(
    shape: Shape, geometry: Geometry, cell: int, q: int, m: Moduli, f: Floats, h: Floats, x: Factors
) -> None:
    """Note the factors of one quadrature point."""
    dimension, weight = len(shape[1]), geometry.weights[cell, q]
    shift = 0.0
    if len(x.shifts):  # twice the deficit turns the lowest eigenvalue into its absolute value
        shift = 2.0 * deficit(m, f)
        x.shifts[q] = weight * shift
    for a in range(len(shape[0])):
        hoop = geometry.values[q, a] * geometry.hoop[cell, q] if dimension == 2 else 0.0
        x.hoop[a, q], x.with_hoop[a, q] = hoop, weight * hoop * (m.unit + (m.crossed + shift) * h[_HOOP] ** 2)
        for i in range(dimension):
            row, gradient = dimension * a + i, geometry.gradients[cell, q, a, i]
            on_f, on_h = (
                on_unknown(shape, geometry, cell, q, a, i, f),
                on_unknown(shape, geometry, cell, q, a, i, h),
            )
            spatial = on_h - hoop * h[_HOOP] if i == 0 else on_h
            x.f[row, q], x.with_f[row, q] = on_f, weight * (m.ff * on_f + m.fh * on_h)
            x.h[row, q], x.with_h[row, q] = on_h, weight * (m.fh * on_f + m.hh * on_h)
            x.spatial[row, q], x.with_spatial[row, q] = spatial, weight * m.crossed * spatial
            x.gradient[row, q], x.with_gradient[row, q] = gradient, weight * m.unit * gradient


@borrowing_kernel
def add_tangent(
    shape: Shape, geometry: Geometry, cell: int, q: int, tangent: Floats, work: Floats, matrix: Floats
) -> None:
    """Add a point's symmetric 9 × 9 `tangent` to the blocks of `matrix` on and below the diagonal."""
    dimension, row = len(shape[1]), work[0]
    for a in range(len(shape[0])):
        for i in range(dimension):
            for entry in range(9):
                row[entry] = geometry.weights[cell, q] * on_unknown(
                    shape, geometry, cell, q, a, i, tangent[entry]
                )
            for b in range(a + 1):
                for k in range(dimension):
                    matrix[dimension * a + i, dimension * b + k] += on_unknown(
                        shape, geometry, cell, q, b, k, row
                    )


@borrowing_kernel
def finish_matrix(shape: Shape, x: Factors, swelling: Floats, stiffness: float, matrix: Floats) -> None:
    """Add the noted products and the `stiffness` against a change of volume, and fill both halves."""
    dimension, points = len(shape[1]), len(shape[2])
    for a in range(len(shape[0])):
        for b in range(a + 1):
            one, other = np.uint64(dimension * a), np.uint64(dimension * b)
            alike = hoop = 0.0
            for q in range(points):
                for j in range(np.uint64(dimension)):
                    alike += x.with_gradient[one + j, q] * x.gradient[other + j, q]
                if dimension == 2:
                    hoop += x.with_hoop[a, q] * x.hoop[b, q]
            for q in range(len(x.shifts)):
                for j in range(np.uint64(dimension)):
                    alike += x.shifts[q] * x.spatial[one + j, q] * x.spatial[other + j, q]
            for i in range(np.uint64(dimension)):
                for k in range(np.uint64(dimension)):
                    row, column = one + i, other + k
                    entry = matrix[row, column] + stiffness * swelling[row] * swelling[column]
                    for q in range(points):
                        entry += x.with_f[row, q] * x.f[column, q] + x.with_h[row, q] * x.h[column, q]
                        entry += x.with_spatial[other + i, q] * x.spatial[one + k, q]
                    if i == k:
                        entry += alike + hoop if i == 0 else alike
                    matrix[row, column] = entry
                    if a != b:
                        matrix[column, row] = entry
