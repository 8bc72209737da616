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
from chainmech.fem.elements.arrays import LEAST_RATIO, MOST_RATIO, Geometry, Local, Shape
from chainmech.fem.elements.stiffness import (
    Factors,
    add_tangent,
    blank_factors,
    finish_matrix,
    note_moduli,
    on_unknown,
)
from chainmech.material.energy import Constants, Terms
from chainmech.material.kinematics.solid import inverse_transpose, isochoric, with_volume, workspace
from chainmech.material.terms.bulk import Bulk, dilatation
from chainmech.material.terms.chains import with_entropy

# The bulk modulus that stays at the quadrature points, in NkT: enough against folding, too little to lock.
_POINTWISE_BULK = 5.0
_MOST_LOG_VOLUME = 30.0  # a predicted ln J is kept within this, so that its pressure is finite
# NkT by which the predicted pressure may exceed the present one: more than rubber bears at a notch's root.
_PRESSURE_MARGIN = 30.0


class _Cell(NamedTuple):
    """Room for one cell. The first three have a row for each quadrature point."""

    f: Floats
    h: Floats  # F⁻ᵀ
    ratios: Floats  # J
    u: Floats  # nodes × dimension
    stress: Floats
    tangent: Floats  # of the further terms; empty if no matrix is wanted
    work: Floats
    factors: Factors


@borrowing_kernel
def _deform(shape: Shape, geometry: Geometry, cell: int, u: Floats, room: _Cell) -> tuple[float, float]:
    """Fill in the deformation at each point. Returns the cell's volume, and its mean J: inf if inside out."""
    nodes, dimension, points = len(shape[0]), len(shape[1]), len(shape[2])
    for a in range(nodes):
        for i in range(dimension):
            room.u[a, i] = u[geometry.cells[cell, a], i]
    volume = deformed = 0.0
    for q in range(points):
        f, weight = room.f[q], geometry.weights[cell, q]
        for i in range(dimension):
            for j in range(dimension):
                entry = 1.0 if i == j else 0.0
                for a in range(nodes):
                    entry += room.u[a, i] * geometry.gradients[cell, q, a, j]
                f[3 * i + j] = entry
        if dimension == 2:
            radial = 0.0
            for a in range(nodes):
                radial += room.u[a, 0] * geometry.values[q, a]
            f[8] = 1.0 + radial * geometry.hoop[cell, q]
        ratio = room.ratios[q] = inverse_transpose(f, room.h[q])
        volume += weight
        deformed += weight * ratio if ratio > LEAST_RATIO else math.inf
    return volume, deformed / volume


@borrowing_kernel
def _add_kirchhoff(stress: Floats, f: Floats, weight: float, total: Floats) -> None:
    for i in range(3):
        for j in range(3):
            entry = 0.0
            for k in range(3):
                entry += stress[3 * i + k] * f[3 * j + k]
            total[3 * i + j] += weight * entry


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
    shape: Shape,
    geometry: Geometry,
    room: _Cell,
    cell: int,
    volume: float,
    mean_ratio: float,
    g: float,
    start: Local,
    out: Local,
    matrix: Floats,
) -> None:
    """Sum a deformed cell's energies and forces over its points, and its matrix if that is wanted."""
    nodes, dimension, points = len(shape[0]), len(shape[1]), len(shape[2])
    stress, forces, swelling = room.stress, out.forces[cell], out.swelling[cell]
    pointwise = min(_POINTWISE_BULK / c.bulk.modulus, 1.0)  # the shares of the volumetric energy
    averaged = 1.0 - pointwise
    mean = dilatation(c.bulk, g, mean_ratio)
    predicted = _predicted_pressure(c.bulk, g, start.log_volume[cell, 0], mean.d1)
    energy = driving = degradable = dissipation = potential = bond_strain = 0.0
    for row in range(nodes * dimension):
        forces[row] = swelling[row] = 0.0
    for q in range(points):
        if terms is not None:
            terms.point = cell * points + q
        f, h, weight, ratio = room.f[q], room.h[q], geometry.weights[cell, q], room.ratios[q]
        share, relative = weight / volume, ratio / mean_ratio
        found, moduli = isochoric(
            c, terms, g, f, h, ratio, start.beta[cell, q], room.work, stress, room.tangent
        )
        own = dilatation(c.bulk, g, ratio)
        out.beta[cell, q] = found.beta
        energy += share * (with_entropy(c.chains, found) + pointwise * own.energy)
        driving += share * (found.driving + pointwise * own.driving)
        degradable += share * (found.degradable + pointwise * own.driving)
        dissipation += share * found.dissipation
        potential += share * found.dissipation_potential
        bond_strain += share * found.bond_strain

        for k in range(9):
            stress[k] += (averaged * mean.d1 * relative + pointwise * own.d1) * h[k]
        _add_kirchhoff(stress, f, share, out.kirchhoff[cell])
        for a in range(nodes):
            for i in range(dimension):
                forces[dimension * a + i] += weight * on_unknown(shape, geometry, cell, q, a, i, stress)
                swelling[dimension * a + i] += (
                    share * relative * on_unknown(shape, geometry, cell, q, a, i, h)
                )
        if len(room.tangent):
            pressure = averaged * predicted * relative
            moduli = with_volume(moduli, pressure + pointwise * own.d1, pressure + pointwise * own.d11)
            note_moduli(shape, geometry, cell, q, moduli, f, h, room.factors)
            if terms is not None:
                add_tangent(shape, geometry, cell, q, room.tangent, room.work, matrix)
    if len(room.tangent):
        bulk = averaged * (mean.d11 - predicted) * volume
        finish_matrix(shape, room.factors, swelling, abs(bulk) if len(room.factors.shifts) else bulk, matrix)
    log_volume = math.log(mean_ratio)
    for q in range(points):
        out.log_volume[cell, q] = log_volume
    out.energy[cell] = energy + averaged * mean.energy
    out.driving[cell] = driving + averaged * mean.driving
    out.degradable[cell] = degradable + averaged * mean.driving
    out.dissipation[cell], out.dissipation_potential[cell] = dissipation, potential
    out.bond_stretch[cell] = 1.0 + bond_strain


@kernel
def solid_cells(
    c: Constants,
    terms: Terms,
    shape: Shape,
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
    nodes, dimension, points = len(shape[0]), len(shape[1]), len(shape[2])
    room = _Cell(
        f=np.zeros((points, 9)),
        h=np.empty((points, 9)),
        ratios=np.empty(points),
        u=np.empty((nodes, dimension)),
        stress=np.empty(9),
        tangent=np.empty((0 if wanted == FORCES else 9, 9)),
        work=workspace(),
        factors=blank_factors(nodes, dimension, points, wanted == DEFINITE_TANGENT),
    )
    _evaluate(c, terms, shape, geometry, room, chosen, u, g, start, out, matrices)


@borrowing_kernel
def _evaluate(
    c: Constants,
    terms: Terms,
    shape: Shape,
    geometry: Geometry,
    room: _Cell,
    chosen: Ints,
    u: Floats,
    g: Floats,
    start: Local,
    out: Local,
    matrices: Floats,
) -> None:
    size = len(shape[0]) * len(shape[1])
    for place in range(len(chosen)):
        cell = chosen[place]
        volume, ratio = _deform(shape, geometry, cell, u, room)
        if not ratio < MOST_RATIO:
            out.energy[cell] = math.inf
            continue
        for row in range(size if len(room.tangent) else 0):
            for column in range(size):
                matrices[cell, row, column] = 0.0
        _integrate(c, terms, shape, geometry, room, cell, volume, ratio, g[cell], start, out, matrices[cell])
