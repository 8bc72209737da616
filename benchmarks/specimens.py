"""The paper's seven specimens to propagation, and the adaptive mesh against a fixed fine one."""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

import chainmech as cm
from chainmech.fem.case.accuracy import ACCURACIES, Accuracy
from chainmech.fem.run import Run
from chainmech.fem.solver.problem import pose
from chainmech.runtime.threads import limited_threads

PAPER = cm.load_material("paper")
SOLVER = cm.Solver(residual_stiffness=1e-4)
REFERENCE = pd.read_csv(Path(__file__).parents[1] / "tests/reference/specimens.csv")


def sheet(depth: float) -> cm.SingleEdgeNotch:
    return cm.SingleEdgeNotch(
        width=10 * depth, height=40 * depth, notch_depth=depth, notch_radius=0.063, grips="roller"
    )


def table(accuracy: str) -> None:
    solver, seconds = replace(SOLVER, accuracy=accuracy), 0.0
    print(f"| a/ℓ, {accuracy} | Stretch | vs paper | vs converged | Peak stress | J | Nodes | Steps |")
    print("|---:" * 8 + "|")
    for depth, published, converged, stress, rate in REFERENCE.itertuples(index=False):
        start = time.perf_counter()
        run = cm.simulate(PAPER, sheet(depth), solver=solver, until="propagation", fields=False)
        seconds += time.perf_counter() - start
        stretch = run.propagation_stretch
        j = cm.j_integral(PAPER, sheet(depth), stretch, solver=solver) / PAPER.scission_energy
        errors = (stretch / published, stretch / converged, run.peak_stress / stress, j / rate)
        print(
            f"| {depth} | {stretch:.3f} |",
            *(f"{e - 1:+.1%} |" for e in errors),
            f"{run.nodes} | {run.steps} |",
        )
    print(f"\nTogether {seconds:.1f} s.\n", flush=True)


def torn(name: str, depth: float, solver: cm.Solver, accuracy: Accuracy | None = None) -> None:
    run = Run.start(pose(PAPER, sheet(depth), cm.Loading(), solver, accuracy=accuracy))
    with limited_threads("plane-stress"):
        while not run.is_over:
            run.advance()
    stored = run.stage.stored_energy(run.state) * run.problem.scale
    print(
        f"| {name} | {solver.residual_stiffness:g} | {run.milestones.peak_force / run.problem.area:.2f} "
        f"| {run.tally.dissipated:,.0f} | {stored:,.0f} | {run.tally.nodes:,} | {len(run.rows) - 1:,} |",
        flush=True,
    )


def against_a_fixed_mesh(depth: float, stiffnesses: tuple[float, ...] = (1e-8, 1e-4)) -> None:
    print(f"| a/ℓ = {depth} | k | Peak stress | Dissipated | Left stored | Nodes | Steps |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    small_steps = ACCURACIES["fine"]._replace(damage_step=0.004, running_step=0.02, free_step=0.02)
    for k in stiffnesses:
        torn("normal", depth, cm.Solver(residual_stiffness=k))
        torn("fixed, fine, small steps", depth, cm.Solver(residual_stiffness=k, adaptive=False), small_steps)


def main(quick: bool) -> None:
    cm.simulate(PAPER, sheet(0.33), accuracy="draft")  # loads the compiled kernels
    for accuracy in ("draft",) if quick else ACCURACIES:
        table(accuracy)
    against_a_fixed_mesh(0.33 if quick else 6.35)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    main(parser.parse_args().quick)
