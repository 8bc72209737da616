"""Plane-stress triangles and quadrilaterals."""

import math

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.compiled import kernel, vector_kernel
from chainmech.fem.elements.arrays import DEFINITE_TANGENT, FORCES, Geometry, Local
from chainmech.material.energy import Constants, entanglement_energy
from chainmech.material.kinematics.free_faces import relax_thickness
from chainmech.material.kinematics.plane_stress import (
    Membrane,
    condense,
    driving_energy,
    membrane_stress,
    membrane_tangent,
    relaxed_energy,
)

Flat = tuple[float, float, float, float]
_TOLERANCE = 1e-9  # on ln J, in the local solve


@kernel
def _add_outer(tangent: Floats, weight: float, v: Flat) -> None:
    for row in range(4):
        for column in range(4):
            tangent[row, column] += weight * v[row] * v[column]


@kernel
def make_definite(w: Membrane, f: Flat, tangent: Floats) -> None:
    """Replace the eigenvalues of an isotropic ∂P/∂F by their absolute values.

    F is the sum of a scaled rotation and a scaled reflection. Turning either one is an eigenvector, and
    scaling them spans the other two.
    """
    a, b = math.atan2(f[2] - f[1], f[0] + f[3]), math.atan2(f[2] + f[1], f[0] - f[3])
    half = math.sqrt(0.5)
    ca, sa, cb, sb = half * math.cos(a), half * math.sin(a), half * math.cos(b), half * math.sin(b)
    p, q = (ca, -sa, sa, ca), (cb, sb, sb, -cb)
    pp = pq = qq = 0.0
    for row in range(4):
        for column in range(4):
            pp += p[row] * tangent[row, column] * p[column]
            pq += p[row] * tangent[row, column] * q[column]
            qq += q[row] * tangent[row, column] * q[column]
    _add_outer(tangent, -2.0 * min(2.0 * w.w_i + w.w_j, 0.0), (-sa, -ca, ca, -sa))
    _add_outer(tangent, -2.0 * min(2.0 * w.w_i - w.w_j, 0.0), (-sb, cb, cb, sb))
    mean, radius, angle = 0.5 * (pp + qq), math.hypot(0.5 * (pp - qq), pq), 0.5 * math.atan2(2 * pq, pp - qq)
    c, s = math.cos(angle), math.sin(angle)
    for value, x, y in ((mean + radius, c, s), (mean - radius, -s, c)):
        if value < 0.0:
            mode = (x * p[0] + y * q[0], x * p[1] + y * q[1], x * p[2] + y * q[2], x * p[3] + y * q[3])
            _add_outer(tangent, -2.0 * value, mode)


@vector_kernel
def membrane_cells(
    nodes: tuple[int, ...],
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
    """Evaluate cells `first` to `last`, warm-started from `start`. `nodes` is as long as a cell."""
    count, tangent = len(nodes), np.empty((4, 4))
    cells, gradients, weights, forces = geometry.cells, geometry.gradients, geometry.weights, out.forces
    for cell in range(first, last):
        volume = energy = driving = entangled = bond_strain = 0.0
        for k in range(2 * count):
            forces[cell, k] = 0.0
            if wanted != FORCES:
                for m in range(2 * count):
                    matrices[cell, k, m] = 0.0
        for q in range(weights.shape[1]):
            f0, f1, f2, f3, weight = 1.0, 0.0, 0.0, 1.0, weights[cell, q]
            for a in range(count):
                ux, uy = u[cells[cell, a], 0], u[cells[cell, a], 1]
                x, y = gradients[cell, q, a, 0], gradients[cell, q, a, 1]
                f0, f1, f2, f3 = f0 + ux * x, f1 + ux * y, f2 + uy * x, f3 + uy * y
            f, trace, area = (f0, f1, f2, f3), f0 * f0 + f1 * f1 + f2 * f2 + f3 * f3, f0 * f3 - f1 * f2
            volume += weight
            if not (area > 1e-12 and trace < 1e24):
                energy = math.inf
                break
            state = relax_thickness(
                c, g[cell], trace, area, start.log_volume[cell, q], start.beta[cell, q], _TOLERANCE
            )
            out.log_volume[cell, q], out.beta[cell, q] = state.log_volume, state.shape.beta
            energy += weight * relaxed_energy(c, g[cell], state)
            driving += weight * driving_energy(c, state)
            entangled += weight * entanglement_energy(c, state.held_second + state.free_second)
            bond_strain += weight * state.shape.bond_strain
            w = condense(state, trace, area)
            p = membrane_stress(w, f)
            for a in range(count):
                x, y = weight * gradients[cell, q, a, 0], weight * gradients[cell, q, a, 1]
                forces[cell, 2 * a] += p[0] * x + p[1] * y
                forces[cell, 2 * a + 1] += p[2] * x + p[3] * y
            if wanted == FORCES:
                continue
            membrane_tangent(w, f, tangent)
            if wanted == DEFINITE_TANGENT:
                make_definite(w, f, tangent)
            for a in range(count):
                x, y = weight * gradients[cell, q, a, 0], weight * gradients[cell, q, a, 1]
                for i in range(2):
                    for k in range(2):
                        along_x = x * tangent[2 * i, 2 * k] + y * tangent[2 * i + 1, 2 * k]
                        along_y = x * tangent[2 * i, 2 * k + 1] + y * tangent[2 * i + 1, 2 * k + 1]
                        for b in range(count):
                            entry = along_x * gradients[cell, q, b, 0] + along_y * gradients[cell, q, b, 1]
                            matrices[cell, 2 * a + i, 2 * b + k] += entry
        out.energy[cell], out.driving[cell] = energy / volume, driving / volume
        out.degradable[cell], out.bond_stretch[cell] = (
            (driving + entangled) / volume,
            1 + bond_strain / volume,
        )
