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

# The least integration domain, as a share of the largest that fits. The floor is a judgement: a very small
# domain holds only the few elements at the root, where the fields are least accurate.
_LEAST_DOMAIN = 0.05
# J is more sensitive to the mesh's grading than the force is, and an elastic run is cheap. So at "fine"
# accuracy the mesh is refined further, by factors that were judged to be worth their time.
_FINE_SLOPE_FACTOR = 0.75  # on the growth of the element size with distance from the root
_FINE_ACROSS_FACTOR = 1.5  # on the number of elements across the specimen
# The virtual advance fades to zero along the notch's straight flank, so there must be some flank.
_LEAST_FLANK = 0.05  # over the root's radius
# With this slope the advance is 1 in the inner third of the domain, so the elements at the root move rigidly
# and their errors stay out of the integral.
_ADVANCE_SLOPE = 1.5
# The step of the central difference, over the domain's size. It balances truncation against rounding.
_DIFFERENCE_STEP = 1e-5


def j_integral(
    material: Material | Mapping[str, Any] | PathLike,
    specimen: Notched,
    stretch: ArrayLike,
    *,
    solver: Solver | None = None,
    domain: float = 0.5,
) -> float | Floats:
    """The energy release rate J of the undamaged specimen at each `stretch`, in N/mm (which is kJ/m²).

    The specimen's sizes are in mm, and `stretch` is the distance between its grips over that at rest. One
    stretch gives a float, and several give an array. With two notch tips, J is the rate at each.

    `domain` is the size of the region that is integrated over, as a share of the largest that fits. The
    result hardly depends on it.

    >>> import chainmech as cm
    >>> sheet = cm.SingleEdgeNotch(width=10, height=40, notch_depth=1)
    >>> round(cm.j_integral("pdms", sheet, 1.2, solver=cm.Solver(accuracy="draft")), 2)
    0.18
    """
    if not isinstance(specimen, Notched) or specimen.notch_depth == 0:
        raise InputError("The J-integral needs a built-in shape with a notch.")
    stretches = as_history(stretch, "stretch", least=1.0)
    domain = positive("domain", domain, least=_LEAST_DOMAIN, most=1.0)
    levels = np.unique(stretches[stretches > 1])
    rates = {1.0: 0.0}
    if len(levels):
        loading = Loading(stretches=levels[:-1].tolist(), until=float(levels[-1]))
        case = Case(material=load_material(material), specimen=specimen, solver=solver or Solver())
        # On the simulation's own mesh, the errors in J and in a propagation stretch partly cancel.
        accuracy = ACCURACIES[case.solver.accuracy]
        if case.solver.accuracy == "fine":
            accuracy = accuracy._replace(
                slope=_FINE_SLOPE_FACTOR * accuracy.slope, across=round(_FINE_ACROSS_FACTOR * accuracy.across)
            )
        solver = replace(case.solver, symmetry=True)
        problem = pose(case.material, specimen, loading, solver, accuracy=accuracy, elastic=True)
        run = Run.start(problem)
        drive = problem.timeline.drive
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

    It is evaluated as the change of the discrete energy when the undeformed nodes move by q with their
    displacements, which is that integral for every element and kinematics.
    """
    problem, stage, state = run.problem, run.stage, run.state
    notch = problem.model.notch
    points = stage.mesh.points
    assert notch is not None
    flank = notch.tip - notch.radius
    if flank < _LEAST_FLANK * notch.radius:
        raise InputError("The J-integral needs a notch that is deeper than its root's radius.")
    # Each node's distance from the root, as a share of the room that the domain has in that direction.
    behind = (flank - points[:, 0]) / flank
    ahead = (points[:, 0] - notch.tip) / min(notch.ligament, notch.tip)
    above = (points[:, 1] - notch.radius) / min(problem.length / 2 - notch.radius, notch.tip)
    distance = np.hypot(np.maximum(np.maximum(behind, ahead), 0), np.maximum(above, 0)) / domain
    advance = np.zeros(points.shape)
    advance[:, 0] = np.clip(_ADVANCE_SLOPE * (1 - distance), 0, 1)
    step = _DIFFERENCE_STEP * domain * min(flank, notch.ligament, problem.length)
    energies = []
    for shift in (-step, step):
        moved = Stage(problem, replace(stage.mesh, points=points + shift * advance))
        local = moved.body.evaluate(state.u, state.g, state.local, memory=state.memory, duration=0.0).local
        energies.append(moved.stored_energy(replace(state, local=local)))
    return problem.scale * (energies[0] - energies[1]) / (2 * step)
