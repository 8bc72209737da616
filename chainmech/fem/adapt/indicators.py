"""Where the mesh must be fine: around growing damage, and wherever energy is concentrated."""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.base.compiled import kernel
from chainmech.fem.adapt.adaptive_mesh import AdaptiveMesh
from chainmech.fem.solver.damage import cell_means
from chainmech.fem.solver.stage import BROKEN, State
from chainmech.mesh.sizing import Sizing

SLACK = 1.19  # a cell may be this much too large: halfway, in ratio, from one level of bisection to the next

_REMESH_AFTER = 1.5  # the front's advance over ℓ, which is half of the distance that is kept fine
_FRONT_SPACING = 0.5  # over ℓ; closer points of the front would ask for the same mesh
_FRONT_DAMAGE = 0.03  # below this, damage may spread over large cells: it has not yet chosen a place
_LEAST_WOKEN_G = 0.1  # a coarsened cell with a lower g is part of the crack, and is not refined again

# Damage leads in the patches where it varies most within a cell. Only so many of them are refined at a time.
_PATCH_SIZE = 6.0  # over ℓ
_MOST_PATCHES = 16
_LEAST_SPREAD = 0.01  # of d within a cell; with less, the cell resolves it as it is

_INTACT_G = 0.8  # below this g, a cell is judged by its damage and not by its energy
_NEAR_ONSET = 0.6  # of the threshold: a cell with this driving energy is held to the stricter limits


class _Peak(NamedTuple):
    """When a cell's energy stands out: the least excess over its neighbours', in two measures."""

    share: float  # of the cell's own energy
    weight: float  # over the energy that breaks the material, times the cell's size over ℓ


_SPLIT, _SPLIT_NEAR_ONSET = _Peak(share=0.7, weight=0.5), _Peak(share=0.2, weight=0.2)
# A cell that nearly calls for splitting is not merged, or it would be split again at once.
_KEEP = _Peak(share=0.5, weight=0.25)


class Demand(NamedTuple):
    """The `front` of points that the mesh must be fine around, and triangles to `keep` and to `split`."""

    front: Floats
    keep: Ints
    split: Ints


def demand(adaptive: AdaptiveMesh, state: State) -> Demand | None:
    """What the next mesh must provide, or None if this one serves."""
    problem, view = adaptive.problem, adaptive.view
    scale, integrity = problem.length_scale, np.sqrt(state.g)
    large = adaptive.sizes > SLACK * problem.accuracy.path * scale
    driving = state.local.driving / problem.threshold
    growing = adaptive.stage.driving(state) >= state.history
    growing &= (integrity > 1 - BROKEN) & (integrity < 1 - _FRONT_DAMAGE)
    growing[growing] = _leading(view.mesh.centres[growing] / scale, state.damage[view.mesh.cells[growing]])
    # A coarsened cell that is loaded again would damage, if it were allowed to.
    woken = (
        view.coarse
        & (driving * integrity > 1)
        & (state.g > max(_LEAST_WOKEN_G, problem.spontaneous_damage_limit))
    )
    steep, nearly_steep = _concentrations(adaptive, state)
    front, split = view.mesh.centres[growing], (steep & large) | woken
    moved = distance(adaptive.front, front).max(initial=0.0) > _REMESH_AFTER * scale
    if not (moved or split.any() or (growing & large).any()):
        return None
    front = _thinned(front, _FRONT_SPACING * scale) if len(front) else adaptive.front
    return Demand(front, view.triangles[nearly_steep], view.triangles[split])


def distance(front: Floats, points: Floats) -> Floats:
    """The distance from each of `points` to the nearest point of the `front`."""
    return Sizing.around(front, 0.0, 0.0, 1.0)(points)


def _concentrations(adaptive: AdaptiveMesh, state: State) -> tuple[Bools, Bools]:
    """The cells that could hide a place about to break, and those that nearly could.

    A crack's tip inside a cell of size h gives it an energy of order G/h, well above its neighbours'. So the
    excess times h is compared with what breaks the material, times ℓ.
    """
    problem, view = adaptive.problem, adaptive.view
    energy = (state.local.energy - state.rest_energy) / problem.breaking_energy
    excess = energy - _lowest_nearby(view.mesh.cells, energy, len(view.mesh.points))
    weight = excess * np.maximum(adaptive.sizes / problem.length_scale, 1.0)
    weight *= (state.g > _INTACT_G) & (view.coarse | adaptive.stage.breakable)
    near_onset = state.local.driving > _NEAR_ONSET * problem.threshold

    def exceeds(limit: _Peak) -> Bools:
        return (excess > limit.share * energy) & (weight > limit.weight)

    return exceeds(_SPLIT) | (near_onset & exceeds(_SPLIT_NEAR_ONSET)), exceeds(_KEEP) | (
        near_onset & (weight > 0)
    )


def _leading(centres: Floats, damage: Floats) -> Bools:
    """The cells in the few patches where the `damage` at cells' corners varies most.

    Flawless material starts to damage everywhere at once, and must not be refined everywhere.
    """
    spread = np.ptp(damage, axis=1)
    patches, patch = np.unique(np.floor(centres / _PATCH_SIZE) @ [1.0, 1j], return_inverse=True)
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
