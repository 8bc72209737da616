"""What the fields say about the crack: how far it has come, whether it is through, and what drives it."""

import numpy as np

from chainmech.base.arrays import Bools, Ints
from chainmech.base.compiled import kernel
from chainmech.chain.balance import stretching_energy
from chainmech.fem.solver.stage import BROKEN, Stage, State
from chainmech.mesh.connectivity import components

_RADII_AHEAD = 4  # the paper judges propagation this many root radii ahead of the notch
_MOST_OF_LIGAMENT = 0.5  # but a short ligament is judged at its middle
_WORTH_PROBING = 0.8 * BROKEN  # with less damage anywhere, no step can bring the line ahead to BROKEN
_LEAST_CRUSHED_G = 0.5  # a cell with a lower g may be squeezed only because it has broken


def damage_ahead(stage: Stage, state: State) -> float:
    """The greatest damage on the line ahead of the notch; without a notch, anywhere."""
    if (notch := stage.problem.model.notch) is None or state.damage.max() < _WORTH_PROBING:
        return float(state.damage.max())
    edges = stage.mesh.edges[stage.active].reshape(-1, 2)
    line = notch.tip + min(_RADII_AHEAD * notch.radius, _MOST_OF_LIGAMENT * notch.ligament)
    offset = stage.mesh.points[:, 0] - line
    one, other = edges[(offset[edges[:, 0]] < 0) != (offset[edges[:, 1]] < 0)].T
    weight = offset[one] / (offset[one] - offset[other])
    return float(((1 - weight) * state.damage[one] + weight * state.damage[other]).max(initial=0.0))


def is_severed(stage: Stage, state: State) -> bool:
    """Whether no path of unbroken nodes is left from where the load acts to where it is resisted."""
    count, gauge = len(stage.mesh.points), stage.conditions.gauge.field
    axis = stage.conditions.gauge.axis
    along = gauge[:count, axis] * np.sign(gauge[abs(gauge[:, axis]).argmax(), axis])
    whole = (state.damage < BROKEN) | stage.frozen_nodes
    sources, sinks = along > 0, (along < 0) | (stage.conditions.held[:count, axis] & (along == 0))
    if (
        stage.conditions.gauge.cavity
        or not sources.any()
        or not (sinks.any() or stage.conditions.gauge.prescribed)
    ):
        return False
    holding = ~stage.active | (state.g > (1 - BROKEN) ** 2)
    labels = components(count, _whole_edges(stage.mesh.edges, holding, whole))
    reached = np.zeros(count, bool)
    reached[labels[sources & whole]] = True
    return not reached[labels[sinks & whole]].any()


@kernel
def _whole_edges(edges: Ints, cells: Bools, nodes: Bools) -> Ints:
    """Those `edges` of the marked `cells` that join two marked `nodes`."""
    whole, count = np.empty((edges.size // 2, 2), np.int64), 0
    for cell in range(len(edges)):
        for k in range(edges.shape[1] if cells[cell] else 0):
            whole[count, 0], whole[count, 1] = edges[cell, k, 0], edges[cell, k, 1]
            count += nodes[edges[cell, k, 0]] and nodes[edges[cell, k, 1]]
    return whole[:count]


def is_crushed(stage: Stage, state: State) -> bool:
    """Whether the energy of compression is more than half of what damages some cell."""
    materials, local = [one.material for one in stage.problem.constituents], state.local
    if local.log_volume.min() >= 0:
        return False
    stiffnesses = np.array([stretching_energy(one.segments, one.bond_stiffness, 1.0) for one in materials])
    bonds = stiffnesses[stage.space.regions] * (local.bond_stretch - 1) ** 2
    damaging = (local.driving > stage.limits.threshold) & (state.g > _LEAST_CRUSHED_G)
    return bool((damaging & (local.log_volume[:, 0] < 0) & (bonds < 0.5 * local.driving)).any())
