"""Runs of a specimen that cannot break, along the path that its test took."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import ComputationError
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.run import Run
from chainmech.fem.shapes.inflated import Bulge
from chainmech.fem.shapes.shape import Shape
from chainmech.fem.solver.problem import pose
from chainmech.fit.shapes.places import strains_of, telling_stretch
from chainmech.lab.shaped.gauges import Cap, gauge_of, mode_of
from chainmech.material.homogeneous import History, follow
from chainmech.material.material import Material, law_of

_MOST_STEPS = 400  # for each leg of the path. Ten times the usual, so the mesh has folded
_OVERHANG = 0.02  # of a cylinder's height, at both ends together; less is only the corner's own cell
_FEWEST_STEPS = 3  # with the state at rest; fewer give no slope
_BEYOND_ANY_BULGE = 50.0  # a stretch; the run is stopped by its gauge long before


class Path(NamedTuple):
    """How `shape` is loaded: steadily to the nominal stretch `until`, or through (time, stretch) `turns`."""

    shape: Shape
    by_volume: bool
    until: float = 1.0
    turns: tuple[tuple[float, float], ...] = ()


class Trace(NamedTuple):
    """The steps of a run: the nominal `stretch` and `stress` of its gauge, and the `even` ones.

    The last are those of the homogeneous test that stands for the specimen. Stresses are in MPa.
    `distortions` has Ī₁ − 3 by step and cell, and `volumes` the size of each cell.
    """

    time: Floats
    stretch: Floats
    stress: Floats
    even_stretch: Floats
    even_stress: Floats
    distortions: Floats
    volumes: Floats
    is_complete: bool
    rolls_over: float | None  # the stretch at which a cylinder's side passes the plane of its plate


def trace(material: Material, path: Path, accuracy: str) -> Trace:
    """As much of the `path` as can be solved, which is at least two steps."""
    material = replace(material, bond_energy=None, length_scale=None, cavitation_strength=None)
    gauge, (shape, loading) = gauge_of(path.shape, path.by_volume), _loading(path)
    run = Run.start(pose(material, shape, loading, Solver(accuracy=accuracy)))
    space, rest = run.stage.space, run.rows[0].volume
    steps, points, rolls_over = [], [], None
    while True:
        row = run.rows[-1]._replace(volume=run.rows[-1].volume - rest)
        steps.append(strains_of(space, run.state.u))
        points.append(gauge.nominal(*(np.array(getattr(row, name)) for name in gauge.columns)))
        if rolls_over is None and shape.shape == "cylinder":
            overhang = np.ptp((space.points + run.state.u)[:, 1]) / shape.drawing().height - row.stretch
            rolls_over = row.stretch if overhang > _OVERHANG else None
        is_complete = run.is_over or (isinstance(gauge, Cap) and points[-1][0] >= path.until)
        if is_complete or len(steps) > _MOST_STEPS * max(len(path.turns), 1):
            break
        try:
            run.advance()
        except ComputationError:
            break
    if len(steps) < _FEWEST_STEPS:
        raise ComputationError(
            f"the {shape.shape} cannot be simulated with the material that fits so far. Check its sizes, or "
            "fit the curve without its specimen to see what is wrong with it."
        )
    times, mode = np.array([row.time for row in run.rows]), mode_of(shape)
    even = telling_stretch(shape, space, steps, mode)
    # The same steps as the run's, so that the errors of integrating a memory cancel.
    unit = follow(law_of(material), History.of(mode, even, times if path.turns else None)).stress
    stretch, stress = np.array(points).T
    cells = np.array([step.distortion for step in steps]), space.volumes
    return Trace(
        times, stretch, stress, even, material.network_modulus * unit, *cells, bool(is_complete), rolls_over
    )


def _loading(path: Path) -> tuple[Shape, Loading]:
    """A bulge is always pumped, which carries it past the greatest pressure."""
    shape = path.shape
    if not isinstance(shape, Bulge):
        if not path.turns:
            return shape, Loading(until=path.until)
        return shape, Loading(stretch_history=path.turns)
    return Bulge(diameter=shape.diameter, thickness=shape.thickness), Loading(until=_BEYOND_ANY_BULGE)
