"""The J-integral of an elastic notched specimen, by the domain method."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chainmech.base.arrays import Floats
from chainmech.base.checks import positive
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.chain.history import as_history
from chainmech.fem.case.accuracy import ACCURACIES
from chainmech.fem.case.case import Case
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.run import Run
from chainmech.fem.shapes.notched import Notched
from chainmech.fem.solver.problem import pose
from chainmech.fem.solver.stage import Stage
from chainmech.material.files import load_material
from chainmech.material.material import Material
from chainmech.runtime.threads import limited_threads


def j_integral(
    material: Material | Mapping[str, Any] | PathLike,
    specimen: Notched,
    stretch: ArrayLike,
    *,
    solver: Solver | None = None,
    domain: float = 0.5,
) -> float | Floats:
    """The energy in N/mm that the undamaged specimen releases as a notch deepens, at each `stretch`.

    `domain` is the size of the region that is integrated over, as a part of the largest that fits. The result
    hardly depends on it. With two tips, it is the rate at each.
    """
    if not isinstance(specimen, Notched) or specimen.notch_depth == 0:
        raise InputError("The J-integral needs a built-in shape with a notch.")
    stretches, domain = (
        as_history(stretch, "stretch", least=1.0),
        positive("domain", domain, least=0.05, most=1.0),
    )
    levels, rates = np.unique(stretches[stretches > 1]), {1.0: 0.0}
    if len(levels):
        loading = Loading(stretches=levels[:-1].tolist(), until=float(levels[-1]))
        case = Case(material=load_material(material), specimen=specimen, solver=solver or Solver())
        # On the simulation's own mesh, the errors in J and in a propagation stretch partly cancel.
        accuracy = ACCURACIES[case.solver.accuracy]
        if case.solver.accuracy == "fine":  # J feels the grading more than the force does, and is cheap
            accuracy = accuracy._replace(slope=0.75 * accuracy.slope, across=round(1.5 * accuracy.across))
        solver = replace(case.solver, symmetry=True)
        problem = pose(case.material, specimen, loading, solver, accuracy=accuracy, elastic=True)
        run, drive = Run.start(problem), problem.timeline.drive
        assert drive is not None
        with limited_threads(problem.model.kinematics):
            for level, time in zip(levels, drive.times[1:], strict=True):
                while run.state.time < time:
                    run.advance()
                rates[level] = _domain_integral(run, domain) / (specimen.notches * specimen.thickness)
    found = np.array([rates[level] for level in stretches])
    return found if np.ndim(stretch) else float(found[0])


def _domain_integral(run: Run, domain: float) -> float:
    """−dΠ/da = ∫ (FᵀP − ψ 1) : ∇q dV, for a virtual advance q that is 1 at the root and fades with distance.

    It is evaluated as the change of the discrete energy when the undeformed nodes move by q and the deformed
    ones stay, which is that integral for every element and kinematics.
    """
    problem, stage, state = run.problem, run.stage, run.state
    notch, points = problem.model.notch, stage.mesh.points
    assert notch is not None
    flank = notch.tip - notch.radius
    if flank < 0.05 * notch.radius:
        raise InputError("The J-integral needs a notch that is deeper than its root's radius.")
    behind = (flank - points[:, 0]) / flank
    ahead = (points[:, 0] - notch.tip) / min(notch.ligament, notch.tip)
    above = (points[:, 1] - notch.radius) / min(problem.length / 2 - notch.radius, notch.tip)
    distance = np.hypot(np.maximum(np.maximum(behind, ahead), 0), np.maximum(above, 0)) / domain
    advance = np.zeros(points.shape)
    advance[:, 0] = np.clip(1.5 * (1 - distance), 0, 1)
    size, energies = 1e-5 * domain * min(flank, notch.ligament, problem.length), []
    for shift in (-size, size):
        moved = Stage(problem, replace(stage.mesh, points=points + shift * advance))
        u = state.u + stage.space.points - moved.space.points
        local = moved.body.evaluate(u, state.g, state.local, memory=state.memory, duration=0.0).local
        energies.append(moved.stored_energy(replace(state, local=local)))
    return problem.scale * (energies[0] - energies[1]) / (2 * size)
