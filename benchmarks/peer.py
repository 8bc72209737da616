"""A Newton iteration and a whole elastic solve, beside FEniCSx with CHOLMOD, on one thread each.

FEniCSx does not install by pip. Give the command that starts its Python in FENICSX_PYTHON, such as:

    micromamba create -n fenicsx -c conda-forge fenics-dolfinx
    FENICSX_PYTHON="micromamba run -n fenicsx python" python -m benchmarks peer

Both sides pull the same clamped block. Theirs is Neo-Hookean, and ours has chains so long that it nearly is.
"""

import argparse
import json
import os
import shlex
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import skfem
from threadpoolctl import threadpool_limits

import chainmech as cm
from benchmarks.newton import stretched
from chainmech.fem.contribution import TANGENT, NoEquilibriumError
from chainmech.fem.elements.body import Deformation
from chainmech.fem.solver.equilibrium import Task
from chainmech.fem.solver.problem import pose
from chainmech.fem.solver.stage import Stage

BULK = 20.0  # over the shear modulus. With much more, the peer's fully integrated cells would lock
MATERIAL = cm.Material(network_modulus=1, segments=300, bond_stiffness=1000, bulk_modulus=BULK)
TOLERANCE = 1e-10  # on Newton's decrement, which is about that share of the stored energy
STEPS = (1, 2, 3, 4, 6, 8, 12, 16, 24)  # each side takes the number that is quickest for it
SIZES = ((45, 2), (110, 2), (245, 2), (13, 3), (25, 3))  # nodes along a side, and dimensions

Answer = dict[str, float]


class Ours:
    def __init__(self, side: int, dimension: int) -> None:
        kind = skfem.MeshQuad if dimension == 2 else skfem.MeshHex
        mesh = kind.init_tensor(*[np.linspace(0, 1, side)] * dimension)
        ends = [cm.Boundary(name="ymin", fix="all"), cm.Boundary(name="ymax", fix="xz", grip="y")]
        self.case = cm.Case(
            material=MATERIAL,
            specimen=cm.MeshedPart(mesh=mesh, boundaries=ends, mesh_unit="mm"),
            loading=cm.Loading(until=2),
            solver=cm.Solver(kinematics="plane-strain" if dimension == 2 else "3d"),
        )
        problem = pose(MATERIAL, self.case.specimen, self.case.loading, self.case.solver)
        self.stage = Stage(problem, problem.model.mesh)
        self.rest = self.stage.at_rest()

    def iterate(self, stretch: float) -> Answer:
        """Local solves start 1 % of stretch earlier."""
        body, g, points = self.stage.body, self.rest.g, self.stage.space.points
        u, before = np.zeros((2, *points.shape))
        u[:, :2], before[:, :2] = (stretched(points[:, :2], x) for x in (stretch, 0.99 * stretch))
        start, solver = body.evaluate(before, g, body.blank()).local, self.stage.linear_solver
        began = time.perf_counter()
        forces = body.evaluate(u, g, start, TANGENT).forces
        assert solver.factor([body.matrices])
        solver.solve(forces)
        return {"seconds": time.perf_counter() - began}

    def pull(self, steps: int, tolerance: float) -> Answer:
        stage, u, before, local = self.stage, self.rest.u, self.rest.u, self.rest.local
        began = time.perf_counter()
        for step in range(1, steps + 1):
            task = Task(
                [Deformation(stage.body, self.rest.g, local)], stage.conditions.grip * step / steps, tolerance
            )
            try:
                point = stage.equilibrium.solve(task, [2 * u - before])
            except NoEquilibriumError:
                return {"force": 0.0}
            u, before, local = point.u, u, point.shares[0].fields.local
        force = float((point.shares[0].forces * stage.conditions.grip).sum())
        return {"seconds": time.perf_counter() - began, "force": force}


def ask(peer: subprocess.Popen[str], **job: float) -> Answer:
    assert peer.stdin and peer.stdout
    print(json.dumps(job), file=peer.stdin, flush=True)
    return json.loads(next(line for line in peer.stdout if line.startswith("{")))


def quickest(pull: Callable[..., Answer]) -> int:
    """The number of steps with which `pull` is quickest. The search ends when more of them take longer."""
    times: dict[int, float] = {}
    for steps in STEPS:
        if (found := pull(steps=steps, tolerance=TOLERANCE))["force"]:
            times[steps] = found["seconds"]
            if times[steps] > 1.3 * min(times.values()):
                break
    return min(times, key=times.__getitem__)


def in_turns(works: list[Callable[[], Answer]], rounds: int) -> list[float]:
    """The median seconds of each. They take turns, so that a drift in speed touches all alike."""
    return np.median([[work()["seconds"] for work in works] for _ in range(rounds)], axis=0).tolist()


def main(quick: bool) -> None:
    if not (python := os.environ.get("FENICSX_PYTHON")):
        print(f"Skipped. {__doc__}")
        return
    os.environ["OMP_NUM_THREADS"] = "1"
    command = [*shlex.split(python), str(Path(__file__).with_name("_fenicsx.py"))]
    start = partial(subprocess.Popen, command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    print(
        "| Nodes | Iteration, ms | FEniCSx | Ratio | With -O3 | Solve, s | FEniCSx | Ratio | Steps | Forces |"
    )
    print("|---:" * 10 + "|")
    with start() as plain, start() as tuned, threadpool_limits(1):
        steps = {}  # by dimension, found on the smallest mesh
        for side, dimension in SIZES[:1] if quick else SIZES:
            ours, rounds = Ours(side, dimension), 9 if side**dimension > 15_000 else 41
            for peer in (plain, tuned):
                ask(peer, side=side, dimension=dimension, bulk=BULK, tuned=peer is tuned)
            ours.iterate(1.02)
            if dimension not in steps:
                ours.pull(1, TOLERANCE)  # so that no timed run compiles anything
            iterations = [ours.iterate, partial(ask, plain), partial(ask, tuned)]
            own, other, best = in_turns([partial(work, stretch=1.02) for work in iterations], rounds)
            pulls = [ours.pull, partial(ask, plain)]
            counts = steps[dimension] = steps.get(dimension) or [quickest(pull) for pull in pulls]
            found = [pull(steps=n, tolerance=TOLERANCE) for pull, n in zip(pulls, counts, strict=True)]
            if not all(answer["force"] for answer in found):
                counts = [quickest(pull) for pull in pulls]
                found = [pull(steps=n, tolerance=TOLERANCE) for pull, n in zip(pulls, counts, strict=True)]
            mine, theirs = (answer["seconds"] for answer in found)
            print(
                f"| {side**dimension:,}, {dimension}D | {1e3 * own:.1f} | {1e3 * other:.1f} "
                f"| {other / own:.2f} | {best / own:.2f} | {mine:.3f} | {theirs:.3f} | {theirs / mine:.1f} "
                f"| {counts[0]}, {counts[1]} | {found[0]['force']:.3f}, {found[1]['force']:.3f} |",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    main(parser.parse_args().quick)
