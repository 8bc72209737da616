"""Move the mesh with the crack: refine ahead of it, and let go behind it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Bools, Ints
from chainmech.base.compiled import kernel
from chainmech.base.errors import ComputationError
from chainmech.fem.adapt.adaptive_mesh import AdaptiveMesh
from chainmech.fem.adapt.indicators import SLACK, Demand, demand, distance
from chainmech.fem.solver.damage import cell_means
from chainmech.fem.solver.deforming import settle
from chainmech.fem.solver.equilibrium import NoEquilibriumError
from chainmech.fem.solver.stage import BROKEN, State
from chainmech.fem.sparse.matrices import inner
from chainmech.mesh.bisection import Forest
from chainmech.mesh.connectivity import components, neighbours
from chainmech.mesh.limits import MOST_NODES
from chainmech.mesh.sizing import Sizing

_FINE_WITHIN = 3.0  # ℓ from the front, at which damage has fallen to a twentieth
_RELEASE_BEYOND = 6.0  # ℓ from the front, where broken cells no longer shield the tip
_RELEASE_TRIES = 3  # each keeps more of the present mesh; then the mesh is only refined
_STEEPER = 1.6  # the grading around a moving front, over that around the notch
_CRUMB = 1e-3  # of the area: a loose fragment smaller than this is let go too


class Remeshed(NamedTuple):
    adaptive: AdaptiveMesh
    state: State
    released: float  # the energy that broken cells held when they were let go, in NkT·mm³


def remesh(adaptive: AdaptiveMesh, state: State, rise: float) -> Remeshed | None:
    """A better mesh with the state in equilibrium on it, or None if there is none."""
    if (wanted := demand(adaptive, state)) is None:
        return None
    present = adaptive.view.triangles
    for release in [True] * _RELEASE_TRIES * _may_release(adaptive) + [False]:
        new = _next_mesh(adaptive, state, wanted if release else wanted._replace(keep=present), release)
        carried = adaptive.carry(state, new)
        folded = new.view.triangles[~np.isfinite(carried.local.energy)]
        if len(folded):  # merging has turned these cells inside out
            inside = new.forest.ancestors(folded)[present] >= 0
            wanted = wanted._replace(keep=np.r_[wanted.keep, present[inside]])
            continue
        try:
            settled = settle(new.stage, carried, rise)
        except NoEquilibriumError:
            wanted = wanted._replace(keep=present)
            continue
        lost = (state.local.energy - state.rest_energy) * new.void[present]
        return Remeshed(new, settled, inner(lost, adaptive.stage.space.volumes))
    return None


def _may_release(adaptive: AdaptiveMesh) -> bool:
    """Whether broken cells may be let go. That would change masses and loads, and needs linear triangles."""
    loading = adaptive.problem.loading
    driven = not (loading.inertia or loading.by_force or adaptive.stage.conditions.loads)
    return driven and adaptive.problem.model.kinematics == "plane-stress"


def _next_mesh(old: AdaptiveMesh, state: State, wanted: Demand, release: bool) -> AdaptiveMesh:
    problem, forest = old.problem, replace(old.forest, child=old.forest.child.copy())
    scale, known = problem.length_scale, len(forest.cells)
    leaves, void = old.view.leaves, old.void.copy()
    damage, history = old.recorded(state)
    broken = leaves[cell_means(forest.cells[leaves], damage) > BROKEN]
    if release and (far := distance(wanted.front, forest.centres(broken)) > _RELEASE_BEYOND * scale).any():
        void[broken[far]] = True
        void[_crumbs(forest, leaves[~void[leaves]])] = True
    needed = _to_split(forest.parent, np.r_[wanted.keep, broken[~void[broken]]], wanted.split)
    finished = void.copy()
    finished[broken] = True
    accuracy = problem.accuracy
    sizing = Sizing.around(
        wanted.front, _FINE_WITHIN * scale, accuracy.path * scale, _STEEPER * accuracy.slope
    )

    def too_large(some: Ints) -> Bools:
        if len(some) > MOST_NODES:
            raise ComputationError(f"the damage has spread too far for a mesh of {MOST_NODES:,} nodes")
        large = forest.sizes(some) > SLACK * sizing(forest.centres(some))
        earlier = np.minimum(some, known - 1)
        return np.where(some < known, (large | needed[earlier]) & ~finished[earlier], large)

    chosen, heir = forest.select(too_large), forest.inherited(known)
    return AdaptiveMesh(
        problem=problem,
        forest=forest,
        chosen=chosen,
        void=void[heir],
        damage=forest.extend_nodal(damage),
        history=history[heir],
        front=wanted.front,
    )


def _crumbs(forest: Forest, leaves: Ints) -> Ints:
    """The leaves in small fragments that letting go has cut loose."""
    fragments = components(len(leaves), neighbours(forest.cells[leaves], len(forest.points)))
    areas = np.bincount(fragments, forest.areas(leaves))
    return leaves[areas[fragments] < _CRUMB * areas.sum()]


@kernel
def _to_split(parent: Ints, keep: Ints, split: Ints) -> Bools:
    """The triangles to `split`, with all their ancestors and those of the triangles to `keep`."""
    marked, kept = np.zeros(len(parent), np.bool_), np.zeros(len(parent), np.bool_)
    marked[split], kept[keep] = True, True
    for triangle in range(len(parent) - 1, -1, -1):
        if (kept[triangle] or marked[triangle]) and parent[triangle] >= 0:
            marked[parent[triangle]] = True
    return marked
