"""Where the mesh must be fine: around growing damage, and wherever energy is concentrated."""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.base.compiled import kernel
from chainmech.fem.adapt.front import patches
from chainmech.fem.solver.damage import cell_means
from chainmech.fem.solver.stage import BROKEN, Stage, State

_FRONT_DAMAGE = 0.03  # below this, damage may spread over large cells: it has not yet chosen a place
_LEAST_WOKEN_G = 0.1  # a coarsened cell with a lower g is part of the crack, and is not refined again

# Damage leads in the patches where it varies most within a cell. Only so many of them are refined at a time.
_PATCH_SIZE = 6.0  # over ℓ
_MOST_PATCHES = 16
_LEAST_SPREAD = 0.01  # of d within a cell; with less, the cell resolves it as it is

_INTACT_G = 0.8  # below this g, a cell is judged by its damage and not by its energy
_NO_ENERGY = 1e-12  # over that which breaks the material; keeps a share finite at rest
_SOON = 0.7  # of each limit
_NEAR_ONSET = 0.6  # of the threshold: a cell with this driving energy is held to the stricter limits
_RIVAL = 0.9  # of the greatest severity; a place with less would not be the first to fail

# Over ℓ. Nothing damages at a clamp and little within ℓ of it, so such simplices show whether a crack starts.
_AT_CLAMP = 1.5
_CLAMP_SLOPE = 2.0  # of their size with distance from the corner: as steep as bisection can grade


class _Peak(NamedTuple):
    """When a cell's energy stands out: the least excess over its neighbours', in two measures."""

    share: float  # of the cell's own energy
    weight: float  # over the energy that breaks the material, times the cell's size over ℓ


_SPLIT, _SPLIT_NEAR_ONSET = _Peak(share=0.7, weight=0.5), _Peak(share=0.2, weight=0.2)
# A sharp corner gives the cell that holds it little more energy than the next, but more than any around it.
_SPLIT_AT_SUMMIT = _Peak(share=0.25, weight=0.25)
# A cell that nearly calls for splitting is not merged, or it would be split again at once.
_KEEP = _Peak(share=0.5, weight=0.25)
_KEEP_AT_SUMMIT = 0.4  # of the limits for splitting


def growing(stage: Stage, state: State, scale: float) -> Bools:
    """The cells in which damage grows and leads. `scale` is ℓ, or more for a crack in coarse cells.

    Flawless material starts to damage everywhere at once, and must not be refined everywhere.
    """
    found = stage.driving(state) >= state.history
    found &= (state.g > (1 - BROKEN) ** 2) & (state.g < (1 - _FRONT_DAMAGE) ** 2)
    cells = np.flatnonzero(found)
    spread = np.ptp(state.damage[stage.mesh.cells[cells].T], axis=0)
    found[cells] = spread > _LEAST_SPREAD
    centres, size = stage.mesh.centres[cells], _PATCH_SIZE * scale
    if len(cells) and np.prod(np.ptp(centres, axis=0) // size + 2) > _MOST_PATCHES:
        patch = patches(centres, size)
        greatest = np.zeros(patch.max() + 1)
        np.maximum.at(greatest, patch, spread)
        found[cells] &= np.isin(patch, np.argsort(-greatest, kind="stable")[:_MOST_PATCHES])
    return found


def breadth(stage: Stage, state: State) -> float:
    """How broad the zone is that is near to failure, in mm: its volume over its boundary within the body.

    That is about ℓ along a crack's front. Where smooth material fails, it is a good part of the body.
    """
    space, cells = stage.space, stage.mesh.cells
    inside = (stage.severity(state) > _NEAR_ONSET) | (state.g < (1 - _FRONT_DAMAGE) ** 2)
    if not inside.any():
        return 0.0
    within, total = (
        np.bincount(cells.ravel(), (space.corner_volumes * x).ravel()) for x in (inside[:, None], 1)
    )
    shares = (within / total)[cells]
    slopes = np.einsum("ea,eab,eb->e", shares, space.laplacian, shares)  # ∫ |∇ share|² dV
    volume, boundary = space.volumes[inside].sum(), np.sqrt(abs(slopes) * space.volumes).sum()
    return float(volume / max(boundary, volume ** (2 / 3)))


def woken(stage: Stage, state: State) -> Bools:
    """The coarsened cells that are loaded again, and would damage if they were allowed to."""
    intact = state.g > np.maximum(stage.limits.spontaneous_damage_limit, _LEAST_WOKEN_G)
    return ~stage.active & intact & (stage.severity(state) * np.sqrt(state.g) > 1)


class Concentrations(NamedTuple):
    """Marks for each cell."""

    steep: Bools  # it could hide a place that is about to break
    corner: Bools  # it is steep, and has more energy than any around it
    soon_steep: Bools  # it is split too if any cell is, which saves a mesh
    nearly_steep: Bools


def concentrations(stage: Stage, state: State, sizes: Floats, scale: Floats) -> Concentrations:
    """Where energy stands out in cells of the given `sizes`.

    A crack's tip inside a cell of size h gives it an energy of order G/h, well above its neighbours'. So the
    excess times h is compared with what breaks the material, times ℓ.
    """
    corners = stage.body.corners_apart
    energy = (state.local.energy - state.rest_energy) / stage.limits.breaking_energy
    lowest, highest = _extremes_nearby(corners, energy, corners.max() + 1)
    excess, at_summit = energy - lowest, energy >= highest
    weight = excess * np.maximum(sizes / scale, 1.0)
    weight *= (state.g > _INTACT_G) & ((stage.most_history > 0) | ~stage.active)
    severity, near = stage.severity(state), _NEAR_ONSET
    if stage.problem.model.plan.dimension == 3:  # tetrahedra are too costly for all but the worst place
        near = max(near, _RIVAL * min(severity.max(), 1.0))
    to_onset = severity / near

    def exceeding(limit: _Peak) -> Floats:
        """The factor by which both measures exceed the `limit`."""
        return np.minimum(share / limit.share, weight / limit.weight)

    share = excess / (abs(energy) + _NO_ENERGY)
    at_corner = at_summit * exceeding(_SPLIT_AT_SUMMIT)
    steepness = np.maximum(
        np.maximum(at_corner, exceeding(_SPLIT)), np.minimum(to_onset, exceeding(_SPLIT_NEAR_ONSET))
    )
    nearly = (exceeding(_KEEP) > 1) | ((to_onset > 1) & (weight > 0)) | (at_corner > _KEEP_AT_SUMMIT)
    return Concentrations(steepness > 1, at_corner > 1, steepness > _SOON, nearly)


def at_corners_of_clamps(stage: Stage, peaks: Concentrations, sizes: Floats) -> Concentrations:
    """The `peaks` of a notched shape in 3D, with those along its clamps moved to their corners.

    The stress is singular all along a clamp's edges, and every layer would repeat the finest cells there.
    It is worst where two edges meet, so that is where damage would start.
    """
    model, (x, y) = stage.problem.model, stage.mesh.centres[:, :2].T
    clamp = stage.mesh.points[stage.conditions.undamaged]
    mirrors = [mirror.plane for mirror in model.mirrors if mirror.axis == 0]
    ends = [end for end in (clamp[:, 0].min(), clamp[:, 0].max()) if end not in mirrors]
    to_clamp = abs(clamp[:, 1]).max() - abs(y)
    to_corner = np.hypot(abs(x[:, None] - ends).min(axis=1), to_clamp)
    # Beyond its thickness, a sheet no longer feels those edges. Nearer to the notch, that must be resolved.
    near = to_clamp < np.minimum(np.maximum(sizes, model.thickness), abs(y))
    coarse = sizes > np.maximum(_AT_CLAMP * stage.problem.length_scale, _CLAMP_SLOPE * to_corner)
    steep = np.where(near, coarse & (peaks.steep & near).any(), peaks.steep)
    return Concentrations(steep, peaks.corner & ~near, peaks.soon_steep & ~near, peaks.nearly_steep)


@kernel
def _extremes_nearby(cells: Ints, values: Floats, nodes: int) -> tuple[Floats, Floats]:
    """For each cell, the mean over its corners of the lowest value that meets there, and the highest."""
    lowest, highest, around = np.full(nodes, np.inf), np.full(nodes, -np.inf), values.copy()
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            node = cells[cell, a]
            lowest[node], highest[node] = min(lowest[node], values[cell]), max(highest[node], values[cell])
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            around[cell] = max(around[cell], highest[cells[cell, a]])
    return cell_means(cells, lowest), around
