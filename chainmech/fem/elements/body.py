"""A material on a space: energy, nodal forces and element matrices at a displacement."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.base.compiled import kernel, vector_kernel
from chainmech.fem.elements.arrays import FORCES, Geometry, Local
from chainmech.fem.elements.membrane import membrane_cells
from chainmech.fem.elements.solid import solid_cells
from chainmech.fem.elements.space import Space
from chainmech.material.energy import Constants, rest_energy
from chainmech.runtime.threads import thread_count, together

_POINTS_PER_THREAD = 1500  # with less, waking a thread costs more than it saves


class Evaluation(NamedTuple):
    """Energies are in NkT·mm³ and forces in NkT·mm²."""

    energy: float
    forces: Floats
    local: Local


class Body:
    """`matrices` holds the element matrices of the last evaluation that asked for them."""

    def __init__(self, space: Space, constants: Constants) -> None:
        self.space, self.constants = space, constants
        self._unknowns = space.cells.shape[1] * space.mesh.dimension
        self.matrices = np.empty((len(space.cells), self._unknowns, self._unknowns))
        geometry = Geometry(space.cells, space.gradients, space.values, space.weights, space.hoop)
        self._kernel: Callable[..., None] = partial(solid_cells, constants, geometry)
        effort = 4
        if space.kinematics == "plane-stress":
            self._kernel, effort = (
                partial(membrane_cells, (0,) * space.cells.shape[1], constants, geometry),
                1,
            )
        threads = min(max(effort * space.weights.size // _POINTS_PER_THREAD, 1), thread_count())
        self._ranges = list(pairwise(np.linspace(0, len(space.cells), threads + 1).astype(int).tolist()))

    def blank(self) -> Local:
        """A state with no warm starts."""
        cells, points = self.space.weights.shape
        solids = 0 if self.space.kinematics == "plane-stress" else cells
        energy, driving, degradable, bond_stretch = np.zeros((4, cells))
        log_volume, beta = np.zeros((2, cells, points))
        forces, growth = np.empty((cells, self._unknowns)), np.empty((solids, self._unknowns))
        kirchhoff = np.zeros((solids, 9))
        return Local(energy, driving, degradable, bond_stretch, log_volume, beta, forces, growth, kirchhoff)

    def linearised(self, local: Local, step: Floats) -> Local:
        """The start for an evaluation one Newton `step` on, with each cell's volume as the step meant it."""
        if self.space.kinematics == "plane-stress":
            return local
        change = np.einsum("ek,ek->e", local.growth, step[self.space.cells].reshape(local.growth.shape))
        return local._replace(log_volume=local.log_volume + change[:, None])

    def evaluate(self, u: Floats, g: Floats, start: Local, wanted: int = FORCES) -> Evaluation:
        """The response at `u` with each cell degraded by `g`. `start` is left as it is."""
        local = self.blank()
        together([partial(self._kernel, u, g, start, local, self.matrices, wanted, *r) for r in self._ranges])
        energy = inner(local.energy, self.space.volumes)
        return Evaluation(energy, _scatter(self.space.cells, local.forces, *u.shape), local)

    def times(self, v: Floats) -> Floats:
        """The tangent stiffness times a nodal field."""
        return _scatter(self.space.cells, _apply(self.space.cells, self.matrices, v), *v.shape)

    def true_stress(self, u: Floats, local: Local) -> Floats:
        """The mean Cauchy stress of each cell, in NkT: cells × 3 × 3."""
        space = self.space
        if space.kinematics == "plane-stress":
            moments = np.einsum(
                "eai,eaj->eij", local.forces.reshape(len(space.cells), -1, 2), (space.points + u)[space.cells]
            )
            kirchhoff = np.pad(moments / space.volumes[:, None, None], ((0, 0), (0, 1), (0, 1)))
        else:
            kirchhoff = local.kirchhoff.reshape(-1, 3, 3)
        stress = kirchhoff / np.exp(local.log_volume).mean(axis=1)[:, None, None]
        if (
            space.mesh.kind == "tetra"
        ):  # their pressures scatter about the right one, so average through nodes
            pressure, cells = np.trace(stress, axis1=1, axis2=2) / 3, space.mesh.cells
            sums = [np.bincount(cells.ravel(), np.repeat(space.volumes * p, 4)) for p in (pressure, 1.0)]
            stress += np.eye(3) * ((sums[0] / sums[1])[cells].mean(axis=1) - pressure)[:, None, None]
        return stress

    def rest_energies(self, g: Floats) -> Floats:
        """ψ of each cell when it is not deformed. Stored energy is counted from there."""
        return _rest_energies(self.constants, g)


def inner(a: Floats, b: Floats) -> float:
    """The sum of the products of entries."""
    return _inner(a.ravel(), b.ravel())


@vector_kernel
def _inner(a: Floats, b: Floats) -> float:  # BLAS would wake its threads, and its sum depends on their number
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@kernel
def _scatter(cells: Ints, local: Floats, nodes: int, dimension: int) -> Floats:
    total = np.zeros((nodes, dimension))
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            for i in range(dimension):
                total[cells[cell, a], i] += local[cell, dimension * a + i]
    return total


@vector_kernel
def _apply(cells: Ints, matrices: Floats, v: Floats) -> Floats:
    dimension, product = v.shape[1], np.zeros(matrices.shape[:2])
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            for i in range(dimension):
                value = v[cells[cell, a], i]
                if value != 0.0:
                    for k in range(matrices.shape[1]):
                        product[cell, k] += value * matrices[cell, dimension * a + i, k]
    return product


@kernel
def _rest_energies(c: Constants, g: Floats) -> Floats:
    energies = np.empty(len(g))
    for cell in range(len(g)):
        same = cell > 0 and g[cell] == g[cell - 1]
        energies[cell] = energies[cell - 1] if same else rest_energy(c, g[cell])
    return energies
