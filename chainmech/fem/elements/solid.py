"""Plane-strain, axisymmetric and three-dimensional elements, by the mean dilatation method.

The volumetric energy is evaluated once for each cell, at its ratio of volumes, so that nearly incompressible
material does not lock. It is degraded like any other, so that broken cells open. A small share of it stays at
the quadrature points, where it keeps a strongly stretched cell from folding over at one corner.

The tangent takes its pressure from the volume in `start`, as in the three-field form of the method: the
pressure of an unconverged displacement is far off, and would make the tangent indefinite.
"""

import math
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.base.compiled import borrowing_kernel, kernel
from chainmech.fem.contribution import DEFINITE_TANGENT, FORCES
from chainmech.fem.elements.arrays import LEAST_RATIO, MOST_RATIO, Geometry, Local
from chainmech.fem.elements.definite import make_definite
from chainmech.material.energy import Constants, Terms
from chainmech.material.kinematics.solid import add_log_volume_terms, inverse_transpose, isochoric, workspace
from chainmech.material.terms.bulk import Bulk, dilatation
from chainmech.material.terms.chains import with_entropy

# The bulk modulus that stays at the quadrature points, in NkT: enough against folding, too little to lock.
_POINTWISE_BULK = 5.0
_MOST_LOG_VOLUME = 30.0  # a predicted ln J is kept within this, so that its pressure is finite
_PRESSURE_MARGIN = 1.0  # NkT by which the predicted pressure may exceed the present one


class _Cell(NamedTuple):
    """Room for one cell. The first four have a row for each quadrature point."""

    operators: Floats  # ∂F/∂u
    f: Floats
    h: Floats  # F⁻ᵀ
    ratios: Floats  # J
    u: Floats
    stress: Floats
    tangent: Floats  # empty if no matrix is wanted
    row_work: Floats
    work: Floats


@borrowing_kernel
def _strain_operator(geometry: Geometry, cell: int, q: int, operator: Floats) -> None:
    """∂F/∂u at a quadrature point: unknowns × 9. Only the entries that can differ from zero are written."""
    dimension = geometry.gradients.shape[3]
    for a in range(geometry.cells.shape[1]):
        for i in range(dimension):
            for j in range(dimension):
                operator[dimension * a + i, 3 * i + j] = geometry.gradients[cell, q, a, j]
        if dimension == 2:
            operator[2 * a, 8] = geometry.values[q, a] * geometry.hoop[cell, q]


@borrowing_kernel
def _deformation(operator: Floats, local: Floats, f: Floats) -> None:
    for k in range(9):
        f[k] = 1.0 if k % 4 == 0 else 0.0
    for row in range(len(local)):
        for k in range(9):
            f[k] += local[row] * operator[row, k]


@borrowing_kernel
def _add_kirchhoff(stress: Floats, f: Floats, weight: float, total: Floats) -> None:
    for i in range(3):
        for j in range(3):
            for k in range(3):
                total[3 * i + j] += weight * stress[3 * i + k] * f[3 * j + k]


@borrowing_kernel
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


@borrowing_kernel
def _finish_matrix(matrix: Floats, swelling: Floats, stiffness: float) -> None:
    """Mirror the lower triangle, and add the stiffness against a change of the cell's volume."""
    size = len(matrix)
    for row in range(size):
        for column in range(row):
            matrix[column, row] = matrix[row, column]
    for row in range(size):
        for column in range(size):
            matrix[row, column] += stiffness * swelling[row] * swelling[column]


@borrowing_kernel
def _deform(geometry: Geometry, cell: int, u: Floats, room: _Cell) -> tuple[float, float]:
    """Fill in the deformation at each point. Returns the cell's volume, and its mean J: inf if inside out."""
    cells, weights, dimension = geometry.cells, geometry.weights, u.shape[1]
    for k in range(len(room.u)):
        room.u[k] = u[cells[cell, k // dimension], k % dimension]
    volume = deformed = 0.0
    for q in range(weights.shape[1]):
        _strain_operator(geometry, cell, q, room.operators[q])
        _deformation(room.operators[q], room.u, room.f[q])
        ratio = room.ratios[q] = inverse_transpose(room.f[q], room.h[q])
        volume += weights[cell, q]
        deformed += weights[cell, q] * ratio if ratio > LEAST_RATIO else math.inf
    return volume, deformed / volume


@kernel
def _predicted_pressure(bulk: Bulk, g: float, log_volume: float, present: float) -> float:
    """∂U/∂ln J at the volume that Newton's last step aimed for, but not far above the `present` one."""
    predicted = dilatation(bulk, g, math.exp(min(max(log_volume, -_MOST_LOG_VOLUME), _MOST_LOG_VOLUME))).d1
    most = abs(present) + _PRESSURE_MARGIN
    return min(max(predicted, -most), most)


@borrowing_kernel
def _integrate(
    c: Constants,
    terms: Terms,
    room: _Cell,
    cell: int,
    weights: Floats,
    volume: float,
    mean_ratio: float,
    g: float,
    start: Local,
    out: Local,
    matrix: Floats,
) -> None:
    """Sum a deformed cell's energies and forces over its points, and its matrix if that is wanted."""
    operators, h, stress, tangent = room.operators, room.h, room.stress, room.tangent
    forces, swelling = out.forces[cell], out.swelling[cell]
    pointwise = min(_POINTWISE_BULK / c.bulk.modulus, 1.0)  # the shares of the volumetric energy
    averaged = 1.0 - pointwise
    mean = dilatation(c.bulk, g, mean_ratio)
    predicted = _predicted_pressure(c.bulk, g, start.log_volume[cell, 0], mean.d1)
    energy = driving = degradable = dissipation = potential = bond_strain = 0.0
    forces[:], swelling[:] = 0.0, 0.0
    for q in range(len(weights)):
        if terms is not None:
            terms.point = cell * len(weights) + q
        weight, ratio, share = weights[q], room.ratios[q], weights[q] / volume
        shape = isochoric(
            c, terms, g, room.f[q], h[q], ratio, start.beta[cell, q], room.work, stress, tangent
        )
        own = dilatation(c.bulk, g, ratio)
        out.beta[cell, q] = shape.beta
        energy += share * (with_entropy(c.chains, shape) + pointwise * own.energy)
        driving += share * (shape.driving + pointwise * own.driving)
        degradable += share * (shape.degradable + pointwise * own.driving)
        dissipation += share * shape.dissipation
        potential += share * shape.dissipation_potential
        bond_strain += share * shape.bond_strain

        relative = ratio / mean_ratio
        for k in range(9):
            stress[k] += (averaged * mean.d1 * relative + pointwise * own.d1) * h[q, k]
        _add_kirchhoff(stress, room.f[q], share, out.kirchhoff[cell])
        for row in range(len(forces)):
            dilation = force = 0.0
            for k in range(9):
                dilation += operators[q, row, k] * h[q, k]
                force += operators[q, row, k] * stress[k]
            forces[row] += weight * force
            swelling[row] += share * relative * dilation
        if len(tangent):
            pressure = averaged * predicted * relative
            add_log_volume_terms(h[q], pressure + pointwise * own.d1, pressure + pointwise * own.d11, tangent)
            _add_stiffness(operators[q], tangent, weight, room.row_work, matrix)
    if len(tangent):
        _finish_matrix(matrix, swelling, averaged * (mean.d11 - predicted) * volume)
    out.log_volume[cell] = math.log(mean_ratio)
    out.energy[cell] = energy + averaged * mean.energy
    out.driving[cell] = driving + averaged * mean.driving
    out.degradable[cell] = degradable + averaged * mean.driving
    out.dissipation[cell], out.dissipation_potential[cell] = dissipation, potential
    out.bond_stretch[cell] = 1.0 + bond_strain


@kernel
def solid_cells(
    c: Constants,
    terms: Terms,
    geometry: Geometry,
    chosen: Ints,
    u: Floats,
    g: Floats,
    start: Local,
    out: Local,
    matrices: Floats,
    wanted: int,
) -> None:
    """Evaluate the `chosen` cells, with local solves that begin at `start`."""
    points, size = geometry.weights.shape[1], geometry.cells.shape[1] * u.shape[1]
    room = _Cell(
        operators=np.zeros((points, size, 9)),
        f=np.empty((points, 9)),
        h=np.empty((points, 9)),
        ratios=np.empty(points),
        u=np.empty(size),
        stress=np.empty(9),
        tangent=np.empty((0 if wanted == FORCES else 9, 9)),
        row_work=np.empty(9),
        work=workspace(),
    )
    for cell in chosen:
        volume, ratio = _deform(geometry, cell, u, room)
        if not ratio < MOST_RATIO:
            out.energy[cell] = math.inf
            continue
        if wanted != FORCES:
            matrices[cell] = 0.0
        _integrate(
            c, terms, room, cell, geometry.weights[cell], volume, ratio, g[cell], start, out, matrices[cell]
        )
        if wanted == DEFINITE_TANGENT:
            make_definite(matrices[cell])
