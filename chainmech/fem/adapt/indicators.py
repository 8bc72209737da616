"""Where the mesh must be fine: around growing damage, and wherever energy is concentrated."""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.base.compiled import kernel
from chainmech.fem.adapt.adaptive_mesh import Follower
from chainmech.fem.solver.damage import cell_means
from chainmech.fem.solver.stage import BROKEN, State
from chainmech.mesh.sizing import Sizing

SLACK = 1.19  # halfway, in ratio, between one level of bisection and the next
_REMESH_AFTER = 1.5  # the front's advance, over ℓ
_PATCH, _MOST_PATCHES, _LEAST_SPREAD = 6.0, 16, 0.01  # a side over ℓ, a count, and a difference of d
_FRONT_DAMAGE = 0.03  # below this, damage may spread over large cells: it has not yet chosen a place


class Demand(NamedTuple):
    """A `front` of points to be fine around, and the triangles not to merge and to split."""

    front: Floats
    keep: Ints
    split: Ints


def demand(follower: Follower, state: State) -> Demand | None:
    """What the next mesh must provide, or None if this one serves."""
    problem, view = follower.problem, follower.view
    scale, integrity = problem.length_scale, np.sqrt(state.g)
    large = follower.sizes > SLACK * problem.accuracy.path * scale
    driving = state.local.driving / problem.threshold
    growing = follower.stage.driving(state) >= state.history
    growing &= (integrity > 1 - BROKEN) & (integrity < 1 - _FRONT_DAMAGE)
    growing[growing] = _leading(view.mesh.centres[growing] / scale, state.damage[view.mesh.cells[growing]])
    woken = view.coarse & (driving * integrity > 1) & (state.g > max(0.1, problem.melting_g))
    steep, warm = _concentrations(follower, state)
    front, split = view.mesh.centres[growing], (steep & large) | woken
    moved = distance(follower.front, front).max(initial=0.0) > _REMESH_AFTER * scale
    if not (moved or split.any() or (growing & large).any()):
        return None
    front = _thinned(front, 0.5 * scale) if len(front) else follower.front
    return Demand(front, view.triangles[warm], view.triangles[split])


def distance(front: Floats, points: Floats) -> Floats:
    """From each of `points` to the nearest point of the `front`."""
    return Sizing.around(front, 0.0, 0.0, 1.0)(points)


def _concentrations(follower: Follower, state: State) -> tuple[Bools, Bools]:
    """The cells that could hide a place about to break, and those that nearly could.

    A crack's tip inside a cell of size h gives it an energy of order G/h, well above its neighbours'. So the
    excess times h is compared with what breaks the material, times ℓ.
    """
    problem, view = follower.problem, follower.view
    energy = (state.local.energy - state.rest_energy) / problem.breaking_energy
    excess = energy - _lowest_nearby(view.mesh.cells, energy, len(view.mesh.points))
    weight = excess * np.maximum(follower.sizes / problem.length_scale, 1.0)
    weight *= (state.g > 0.8) & (view.coarse | follower.stage.breakable)
    hot = state.local.driving > 0.6 * problem.threshold
    steep = ((excess > 0.7 * energy) & (weight > 0.5)) | (hot & (excess > 0.2 * energy) & (weight > 0.2))
    return steep, ((excess > 0.5 * energy) & (weight > 0.25)) | (hot & (weight > 0))


def _leading(centres: Floats, damage: Floats) -> Bools:
    """The cells in the few patches where the `damage` at cells' corners varies most.

    Flawless material starts to damage everywhere at once, and must not be refined everywhere.
    """
    spread = np.ptp(damage, axis=1)
    patches, patch = np.unique(np.floor(centres / _PATCH) @ [1.0, 1j], return_inverse=True)
    greatest = np.zeros(len(patches))
    np.maximum.at(greatest, patch, spread)
    return (spread > _LEAST_SPREAD) & np.isin(patch, np.argsort(-greatest, kind="stable")[:_MOST_PATCHES])


def _thinned(points: Floats, spacing: float) -> Floats:
    """One of the points in each square of a grid."""
    return points[np.unique(np.floor(points / spacing) @ [1.0, 1j], return_index=True)[1]]


@kernel
def _lowest_nearby(cells: Ints, values: Floats, nodes: int) -> Floats:
    """For each cell, the mean over its corners of the lowest value that meets there."""
    lowest = np.full(nodes, np.inf)
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            lowest[cells[cell, a]] = min(lowest[cells[cell, a]], values[cell])
    return cell_means(cells, lowest)
