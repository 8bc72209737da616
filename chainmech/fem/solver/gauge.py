"""What the curve reports of a state, for the whole specimen."""

from typing import NamedTuple

import numpy as np

from chainmech.fem.solver.stage import Stage, State
from chainmech.fem.sparse.matrices import inner


class CavityReading(NamedTuple):
    """Of the first cavity, in MPa, mm³ and mm; zero without one."""

    pressure: float = 0.0
    volume: float = 0.0
    deflection: float = 0.0  # the greatest displacement of its wall


def read_gauge(stage: Stage, state: State) -> tuple[float, float]:
    """The displacement in mm and the force in N."""
    problem, conditions = stage.problem, stage.conditions
    field, prescribed, cavity = conditions.gauge
    if cavity:  # the volume swept over the first area, and the pressure on that area
        swept, pressure = state.fluids[0].swept, state.fluids[0].pressure * problem.material.network_modulus
        return problem.model.copies * swept / problem.area, pressure * problem.area
    if not field.any():
        return 0.0, 0.0
    if not prescribed:
        return inner(field, state.u), conditions.first_load(state.time) * problem.scale
    reactions = state.external
    if conditions.loads or conditions.cavities:
        reactions = reactions - stage.applied(state)
    pairs = zip(conditions.cavities, state.fluids, strict=True)
    thrust = sum(fluid.pressure * one.thrust(state.u, field) for one, fluid in pairs)
    return inner(field, state.u) / inner(field, field), (inner(field, reactions) - thrust) * problem.scale


def stretch_at(stage: Stage, displacement: float) -> float:
    """That at a `displacement` of the gauge. A cavity's is a root of its ratio of volumes."""
    strain, cavity = displacement / stage.problem.length, stage.conditions.gauge.cavity
    if cavity is None:
        return 1 + strain
    is_flat = cavity.volume < cavity.reference_volume  # and so is stretched whichever way it moves
    return max(1 + (abs(strain) if is_flat else strain), 0.0) ** (1 / cavity.power)


def read_cavity(stage: Stage, state: State) -> CavityReading:
    if not state.fluids:
        return CavityReading()
    cavity, fluid, problem = stage.conditions.cavities[0], state.fluids[0], stage.problem
    return CavityReading(
        pressure=fluid.pressure * problem.material.network_modulus,
        volume=problem.model.copies * (cavity.volume + fluid.swept),
        deflection=float(np.linalg.norm(state.u[cavity.wall.nodes], axis=2).max()),
    )
