"""When a new mesh is due, and what it must provide."""

import math
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.fem.adapt.adaptive_mesh import AdaptiveMesh
from chainmech.fem.adapt.front import distance, thinned
from chainmech.fem.adapt.indicators import at_corners_of_clamps, breadth, concentrations, growing, woken
from chainmech.fem.model.part_model import COARSEST
from chainmech.fem.solver.stage import BROKEN, Stage, State
from chainmech.mesh.forest.bisection import SLACK

FRONT_SPACING = 0.5  # over the scale; closer points of the front would ask for the same mesh
LOOK_AHEAD = 4.0  # over the scale. Further costs more cells in each step, and nearer more meshes

_AT_CORNER = 0.25  # the size at a sharp corner over that on the path: about that at a built-in crack's root
_CELLS_IN_SCALE = 2.5  # once cells are coarse against ℓ, this many of them take its place as the scale

# A crack with far more energy than it needs runs through coarse cells as it does through fine ones, and
# dissipates the same. Coarse cells take more energy to break, and the overstress shows how much is to spare.
_LEVEL = math.sqrt(2)  # in size, from one bisection of a triangle to the next
_COARSEN_ABOVE = 2.0
_REFINE_BELOW = 0.7  # a crack runs on at a tenth of this, so its cells are fine before it could stall
# The part stays at least this many ℓ wide, times the coarseness, so that a crack stays thin against it.
_LEAST_SCALES_ACROSS = 30


class Demand(NamedTuple):
    """The `front` of points that the mesh must be fine around, and simplices to `keep` and to `split`.

    `length_scale` is the least ℓ at that front.
    """

    front: Floats
    length_scale: float
    coarseness: float
    keep: Ints
    split: Ints


def front_size(adaptive: AdaptiveMesh, coarseness: float) -> float:
    """The size of a simplex at the front, over its ℓ."""
    return coarseness * adaptive.problem.model.path_size


def front_scale(adaptive: AdaptiveMesh, coarseness: float) -> float:
    """The scale of the distances around the front, over ℓ."""
    return max(1.0, _CELLS_IN_SCALE * front_size(adaptive, coarseness))


def coarsest_solid_cell(stage: Stage, state: State) -> float:
    """The size in mm that is enough for the user's own solid, whatever its ℓ; 0 for any other mesh.

    Tetrahedra cannot resolve ℓ over a broad zone. Nor need they: if all of it is near the ideal strength, a
    crack runs from wherever it starts, in coarse cells as in fine ones.
    """
    return breadth(stage, state) if stage.problem.model.plan.dimension == 3 else 0.0


def is_too_coarse(stage: Stage, state: State) -> bool:
    """Whether a mesh that has never been refined fails to resolve damage, or could hide its start."""
    scales, sizes = stage.limits.length_scale, stage.mesh.sizes
    in_need = (
        growing(stage, state, stage.problem.length_scale) | concentrations(stage, state, sizes, scales).steep
    )
    in_need &= sizes > COARSEST * scales
    return bool(in_need.any() and sizes[in_need].max() > coarsest_solid_cell(stage, state))


def demand(adaptive: AdaptiveMesh, state: State, overstress: float) -> Demand | None:
    """What the next mesh must provide, or None if this one serves.

    `overstress` is that of a crack that runs while the load stands still, and otherwise 0.
    """
    problem, stage, coarseness = adaptive.problem, adaptive.stage, adaptive.coarseness
    if overstress < _REFINE_BELOW:
        coarseness = max(coarseness / _LEVEL, 1.0)
    fine = front_size(adaptive, 1.0) * problem.length_scale
    coarseness = max(coarseness, coarsest_solid_cell(stage, state) / fine)
    lengths, widening = stage.limits.length_scale, front_scale(adaptive, coarseness)
    size = front_size(adaptive, coarseness) * lengths
    large = adaptive.sizes > SLACK * size
    at_front = growing(stage, state, widening * problem.length_scale)
    length = float(lengths[at_front].min()) if at_front.any() else problem.length_scale
    scale = widening * length
    peaks = concentrations(stage, state, adaptive.sizes, widening * lengths if coarseness > 1 else lengths)
    if adaptive.filling.levels is not None and problem.model.notch and stage.conditions.undamaged.any():
        peaks = at_corners_of_clamps(stage, peaks, adaptive.sizes)
    split = (peaks.steep & large) | woken(stage, state)
    if not overstress and adaptive.forest.kind == "triangle":  # in a solid, a whole edge would need that
        split |= peaks.corner & (adaptive.sizes > SLACK * _AT_CORNER * size)
    front = adaptive.forest.centres(adaptive.holding(at_front))
    moved = distance(adaptive.front, front).max(initial=0.0) > LOOK_AHEAD * scale
    blocked = stage.frozen_nodes[stage.mesh.cells[at_front]].any()  # merged cells would stop the crack
    if not (moved or blocked or split.any() or (at_front & large).any()):
        return None
    if split.any():
        split |= peaks.soon_steep & large
    coarsest = np.ptp(problem.model.plan.points, axis=0).min() / (_LEAST_SCALES_ACROSS * length)
    if overstress > _COARSEN_ABOVE and coarseness < coarsest:
        coarseness *= _LEVEL
    front = thinned(front, FRONT_SPACING * scale) if len(front) else adaptive.front
    # Until there is a crack, any place that has been refined may be the one at which it starts.
    keep = adaptive.holding(peaks.nearly_steep) if state.damage.max() > BROKEN else adaptive.view.simplices
    return Demand(front, length, coarseness, keep, adaptive.holding(split))
