"""FEniCSx's side of the `peer` benchmark. It runs in FEniCSx's own environment, which has no chainmech.

It reads one job as JSON from each line of its input, and answers with one line.
"""

import json
import sys
import time

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc


class Block:
    """A Neo-Hookean unit square in plane strain, or a cube, of `side` nodes, clamped at y = 0 and y = 1."""

    def __init__(self, side: int, dimension: int, bulk: float, tuned: bool) -> None:
        if dimension == 2:
            domain = mesh.create_unit_square(MPI.COMM_SELF, side - 1, side - 1, mesh.CellType.quadrilateral)
        else:
            domain = mesh.create_unit_cube(MPI.COMM_SELF, *[side - 1] * 3, mesh.CellType.hexahedron)
        space = fem.functionspace(domain, ("Lagrange", 1, (dimension,)))
        self.points, self.u = space.tabulate_dof_coordinates()[:, :dimension], fem.Function(space)
        f = ufl.Identity(dimension) + ufl.grad(self.u)
        j = ufl.det(f)
        energy = 0.5 * (j ** (-2 / 3) * (ufl.inner(f, f) + 3 - dimension) - 3) + bulk / 8 * (j - 1 / j) ** 2
        residual = ufl.derivative(energy * ufl.dx(metadata={"quadrature_degree": 3}), self.u)
        options = {"cffi_extra_compile_args": ["-O3", "-march=native", "-ffast-math"]} if tuned else {}
        self.forms = [
            fem.form(form, jit_options=options) for form in (residual, ufl.derivative(residual, self.u))
        ]
        self.top = np.isclose(self.points[:, 1], 1)
        self.ends = np.flatnonzero(self.top | np.isclose(self.points[:, 1], 0)).astype(np.int32)
        self.move = fem.Function(space)  # of the held nodes, in the next iteration
        self.held = [fem.dirichletbc(self.move, self.ends)]
        self.matrix = petsc.create_matrix(self.forms[1])
        self.values = self.u.x.array.reshape(-1, dimension)
        self.renew_solver()

    def renew_solver(self) -> None:
        """The symbolic factorisation, which neither side times. A solver that has failed needs it again."""
        self.u.x.array[:] = self.move.x.array[:] = 0.0
        self.vector, self.step = self.u.x.petsc_vec.copy(), self.u.x.petsc_vec.copy()
        self.solver = PETSc.KSP().create(MPI.COMM_SELF)
        self.solver.setOperators(self.matrix)
        self.solver.setType("preonly")
        self.solver.getPC().setType("cholesky")
        self.solver.getPC().setFactorSolverType("cholmod")
        self.iterate()

    def forces(self) -> None:
        self.vector.set(0.0)
        petsc.assemble_vector(self.vector, self.forms[0])

    def iterate(self) -> float:
        """Find Newton's step, and return its decrement."""
        self.forces()
        self.vector.scale(-1.0)
        if self.move.x.array.any():
            petsc.apply_lifting(self.vector, [self.forms[1]], [self.held])
        petsc.set_bc(self.vector, self.held)
        self.matrix.zeroEntries()
        petsc.assemble_matrix(self.matrix, self.forms[1], bcs=self.held)
        self.matrix.assemble()
        self.solver.solve(self.vector, self.step)
        return self.step.dot(self.vector)

    def pull(self, steps: int, tolerance: float) -> dict[str, float]:
        """To a stretch of 2, by Newton's method from a secant predictor."""
        self.values[:], before, iterations = 0.0, np.zeros(self.values.shape), 0
        self.move.x.array.reshape(self.values.shape)[self.top, 1] = 1 / steps
        for _ in range(steps):
            self.values[:], before = 2 * self.values - before, self.values.copy()
            while True:
                try:
                    decrement, iterations = self.iterate(), iterations + 1
                except PETSc.Error:  # the tangent is indefinite
                    decrement = np.nan
                if not np.isfinite(decrement) or iterations > 20 * steps:
                    self.renew_solver()
                    return {"iterations": 0, "force": 0.0}
                self.u.x.array[:] += self.step.array
                self.move.x.array[:] = 0.0
                if abs(decrement) < tolerance:
                    break
        self.forces()
        return {
            "iterations": iterations,
            "force": self.vector.array.reshape(self.values.shape)[self.top, 1].sum(),
        }


for line in sys.stdin:
    job, found = json.loads(line), {}
    if "side" in job:
        block = Block(**job)
    start = time.perf_counter()
    if "steps" in job:
        found = block.pull(**job)
    elif "stretch" in job:
        x, y = block.points.T[:2]
        block.values[:] = 0.0
        block.values[:, :2] = np.c_[x * (1 / job["stretch"] - 1), (y + 0.1 * x**2) * (job["stretch"] - 1)]
        start = time.perf_counter()
        block.iterate()
    print(json.dumps(found | {"seconds": time.perf_counter() - start}), flush=True)
