"""Plane-strain, axisymmetric and three-dimensional elements, by the mean dilatation method.

The volumetric energy is evaluated once for each cell, at its ratio of volumes, so that nearly incompressible
material does not lock. It is degraded like any other, so that broken cells open. A small share of it stays at
the quadrature points, where it keeps a strongly stretched cell from folding over at one corner.

The tangent takes its pressure from the volume in `start`, as in the three-field form of the method: the
pressure of an unconverged displacement is far off, and would make the tangent indefinite.
"""

import math

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.compiled import kernel, vector_kernel
from chainmech.fem.elements.arrays import DEFINITE_TANGENT, FORCES, Geometry, Local
from chainmech.material.energy import (
    Constants,
    bond_energy,
    dilatation,
    distortion_energy,
    entanglement_energy,
)
from chainmech.material.kinematics.solid import add_log_volume_terms, inverse_transpose, isochoric, workspace

_POINTWISE_BULK = 5.0  # in NkT


@kernel
def _strain_operator(geometry: Geometry, cell: int, q: int, operator: Floats) -> None:
    """∂F/∂u at a quadrature point: unknowns × 9. Only the entries that can differ from zero are written."""
    dimension = geometry.gradients.shape[3]
    for a in range(geometry.cells.shape[1]):
        for i in range(dimension):
            for j in range(dimension):
                operator[dimension * a + i, 3 * i + j] = geometry.gradients[cell, q, a, j]
        if dimension == 2:
            operator[2 * a, 8] = geometry.values[q, a] * geometry.hoop[cell, q]


@vector_kernel
def _deformation(operator: Floats, local: Floats, f: Floats) -> None:
    for k in range(9):
        f[k] = 1.0 if k % 4 == 0 else 0.0
    for row in range(len(local)):
        for k in range(9):
            f[k] += local[row] * operator[row, k]


@kernel
def _add_kirchhoff(stress: Floats, f: Floats, weight: float, total: Floats) -> None:
    for i in range(3):
        for j in range(3):
            for k in range(3):
                total[3 * i + j] += weight * stress[3 * i + k] * f[3 * j + k]


@vector_kernel
def _add_stiffness(
    operator: Floats, tangent: Floats, weight: float, row_work: Floats, matrix: Floats
) -> None:
    for row in range(len(matrix)):
        row_work[:] = 0.0
        for k in range(9):
            if operator[row, k] != 0.0:
                for m in range(9):
                    row_work[m] += weight * operator[row, k] * tangent[k, m]
        for column in range(row + 1):
            entry = 0.0
            for m in range(9):
                entry += row_work[m] * operator[column, m]
            matrix[row, column] += entry


@kernel
def _finish_matrix(matrix: Floats, growth: Floats, stiffness: float, definite: bool) -> None:
    """Mirror the lower triangle, and add the stiffness against a change of the cell's volume."""
    size = len(matrix)
    for row in range(size):
        for column in range(row):
            matrix[column, row] = matrix[row, column]
    for row in range(size):
        for column in range(size):
            matrix[row, column] += stiffness * growth[row] * growth[column]
    if definite and np.isfinite(matrix).all():
        values, vectors = np.linalg.eigh(matrix)
        for k in range(size):
            if values[k] < 0.0:
                for row in range(size):
                    for column in range(size):
                        matrix[row, column] -= 2.0 * values[k] * vectors[row, k] * vectors[column, k]


@vector_kernel
def solid_cells(
    c: Constants,
    geometry: Geometry,
    u: Floats,
    g: Floats,
    start: Local,
    out: Local,
    matrices: Floats,
    wanted: int,
    first: int,
    last: int,
) -> None:
    """Evaluate cells `first` to `last`, warm-started from `start`."""
    cells, weights, dimension = geometry.cells, geometry.weights, u.shape[1]
    size, points, share = (
        cells.shape[1] * dimension,
        weights.shape[1],
        min(_POINTWISE_BULK / c.bulk_modulus, 1.0),
    )
    operators, f, h = np.zeros((points, size, 9)), np.empty((points, 9)), np.empty((points, 9))
    ratios, local, growth, stress, row_work = (
        np.empty(points), np.empty(size), np.empty(size), np.empty(9), np.empty(9)
    )  # fmt: skip
    tangent, work = np.empty((0 if wanted == FORCES else 9, 9)), workspace()
    for cell in range(first, last):
        for k in range(size):
            local[k] = u[cells[cell, k // dimension], k % dimension]
        volume = deformed = 0.0
        for q in range(points):
            _strain_operator(geometry, cell, q, operators[q])
            _deformation(operators[q], local, f[q])
            ratios[q] = inverse_transpose(f[q], h[q])
            volume += weights[cell, q]
            deformed += weights[cell, q] * ratios[q] if ratios[q] > 1e-12 else math.inf
        if not deformed < 1e18 * volume:
            out.energy[cell] = math.inf
            continue
        mean = dilatation(c, g[cell], deformed / volume)
        expected = dilatation(c, g[cell], math.exp(min(max(start.log_volume[cell, 0], -30.0), 30.0))).d1
        expected = min(max(expected, -abs(mean.d1) - 1.0), abs(mean.d1) + 1.0)
        energy, driving, entangled, bond_strain = 0.0, 0.0, 0.0, 0.0
        out.forces[cell], growth[:] = 0.0, 0.0
        if wanted != FORCES:
            matrices[cell] = 0.0
        for q in range(points):
            weight, beta = weights[cell, q], start.beta[cell, q]
            shape, second = isochoric(c, g[cell], f[q], h[q], ratios[q], beta, work, stress, tangent)
            own = dilatation(c, g[cell], ratios[q])
            out.beta[cell, q], out.log_volume[cell, q] = shape.beta, math.log(deformed / volume)
            energy += weight * (distortion_energy(c, g[cell], second, shape) + share * own.energy)
            driving += weight * (bond_energy(c, shape.bond_strain) + share * own.driving)
            entangled += weight * entanglement_energy(c, second)
            bond_strain += weight * shape.bond_strain
            part = ratios[q] * volume / deformed
            pressure = (1.0 - share) * mean.d1 * part
            for k in range(9):
                stress[k] += (pressure + share * own.d1) * h[q, k]
            _add_kirchhoff(stress, f[q], weight / volume, out.kirchhoff[cell])
            for row in range(size):
                swelling = force = 0.0
                for k in range(9):
                    swelling += operators[q, row, k] * h[q, k]
                    force += operators[q, row, k] * stress[k]
                out.forces[cell, row] += weight * force
                growth[row] += weight * part * swelling
            if wanted != FORCES:
                pressure = (1.0 - share) * expected * part
                add_log_volume_terms(h[q], pressure + share * own.d1, pressure + share * own.d11, tangent)
                _add_stiffness(operators[q], tangent, weight, row_work, matrices[cell])
        if wanted != FORCES:
            stiffness = (1.0 - share) * (mean.d11 - expected) / volume
            _finish_matrix(matrices[cell], growth, stiffness, wanted == DEFINITE_TANGENT)
        for k in range(size):
            out.growth[cell, k] = growth[k] / volume
        out.energy[cell] = energy / volume + (1.0 - share) * mean.energy
        out.driving[cell] = driving / volume + (1.0 - share) * mean.driving
        out.degradable[cell] = out.driving[cell] + entangled / volume
        out.bond_stretch[cell] = 1.0 + bond_strain / volume
