"""Fields from one mesh of a forest to another."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse

from chainmech.base.arrays import Floats, Ints
from chainmech.fem.elements.shape_functions import barycentric, linear_shapes, with_middles
from chainmech.fem.elements.space import Space
from chainmech.fem.solver.stage import Stage, State
from chainmech.mesh.forest.filling import Filling
from chainmech.mesh.forest.view import View
from chainmech.mesh.mesh import CELL_TYPES

_MOST_STRAIGHTENINGS = 8  # each may fold a neighbour, which the next one mends
_ON_THE_EDGE = 1e-6  # a node this far outside a simplex, in barycentric coordinates, still lies in it


@dataclass(frozen=True, eq=False, kw_only=True)
class Transfer:
    """From the `space` on the view `old` to the view `new`, both with the same `filling`."""

    filling: Filling
    space: Space
    old: View
    new: View
    old_pieces: Ints  # the piece of `old` that held each leaf of `new`

    @cached_property
    def _overlaps(self) -> tuple[Ints, Ints]:
        """The pairs of a new piece and an old one that share material. One of the two contains the other."""
        inside_old, inside_new = np.full(len(self.new.areas), -1), np.full(len(self.old.areas), -1)
        inside_old[self.new.leaf_pieces] = self.old_pieces
        inside_new[self.old_pieces] = self.new.leaf_pieces
        merged = np.flatnonzero((inside_new >= 0) & (inside_old[inside_new] != np.arange(len(inside_new))))
        return np.r_[np.arange(len(inside_old)), inside_new[merged]], np.r_[inside_old, merged]

    def matrix(self, points: Floats, cells: Ints) -> scipy.sparse.csr_array:
        """The matrix that takes nodal fields to the `points` of the new view's `cells`.

        A node takes the old value at its place. A phantom node continues the mean gradient of its pieces.
        """
        filling, space, (new, old) = self.filling, self.space, self._overlaps
        nodes = filling.grouped(cells)[:, new].reshape(filling.layers, len(new), -1)
        old_cells = filling.grouped(np.arange(len(space.cells)))[:, old]
        corners = self.old.mesh.points[self.old.mesh.cells[old]]
        within = (
            barycentric(corners[:, None], points[nodes[0], : corners.shape[2]]).min(axis=2) > -_ON_THE_EDGE
        )
        layer, pair, slot = np.nonzero(np.broadcast_to(within, nodes.shape))
        found = np.full(len(points), -1)
        found[nodes[layer, pair, slot]] = np.arange(len(pair))
        real = np.flatnonzero(found >= 0)
        holders, values = _interpolation(space, old_cells[layer, pair][found[real]], points[real])

        layer, pair, slot = np.nonzero(found[nodes] < 0)
        phantoms, pieces = np.repeat(nodes[layer, pair, slot], filling.slots), old_cells[layer, pair].ravel()
        shares = space.volumes[pieces] / np.bincount(phantoms, space.volumes[pieces])[phantoms]
        continued = _continuation(space, pieces, points[phantoms]) * shares[:, None]
        rows = np.repeat(np.r_[real, phantoms], space.cells.shape[1])
        entries = np.vstack([values, continued]).ravel(), (rows, space.cells[np.r_[holders, pieces]].ravel())
        return scipy.sparse.csr_array(entries, (len(points), len(space.points)))

    def nearest(self, old_places: Floats, new_places: Floats) -> Ints:
        """For some places in each new cell, the number of the nearest old place in the same material.

        Both are cells × places × dimension.
        """
        return _nearest(self.filling, *self._overlaps, new_places, old_places)

    def typical(self, values: Floats, new_places: Floats) -> Ints:
        """For each new quadrature point, the old one whose `values` (points × numbers) stand best for it.

        That is the nearest or, where several merge into it, the one that is closest to their mean. A state is
        copied and never averaged, since a mean may break its rules, as it does det C = 1.
        """
        (new, old), places, weights = self._overlaps, self.space.quadrature_points, self.space.weights.ravel()
        chosen, heirs = self.nearest(places, new_places), _nearest(self.filling, old, new, places, new_places)
        kept = np.flatnonzero(heirs >= 0)
        kept = kept[np.bincount(heirs.flat[kept])[heirs.flat[kept]] > 1]
        heirs, values, weights = heirs.flat[kept], values[kept], weights[kept]
        sums = np.transpose([np.bincount(heirs, weights * column)[heirs] for column in values.T])
        misses = np.linalg.norm(values - sums / np.bincount(heirs, weights)[heirs, None], axis=1)
        order = np.argsort(-misses, kind="stable")  # the last to be written stays
        chosen.flat[heirs[order]] = kept[order]
        return chosen


def _nearest(filling: Filling, ours: Ints, theirs: Ints, our_places: Floats, their_places: Floats) -> Ints:
    """For each of our places, the nearest of theirs in a piece that is paired with ours; else −1."""
    count = filling.slots * our_places.shape[1]
    nearest = np.full((filling.layers, len(filling.grouped(our_places)[0]), count), -1)
    for layer, both in enumerate(zip(*map(filling.grouped, (our_places, their_places)), strict=True)):
        here, there = (places.reshape(len(places), count, -1) for places in both)
        squares = ((here[ours][:, :, None] - there[theirs][:, None]) ** 2).sum(axis=3)
        numbers = (layer * len(there) + theirs[:, None]) * count + squares.argmin(axis=2)
        order = np.argsort(-squares.min(axis=2), axis=0, kind="stable")  # the last to be written stays
        nearest[layer, ours[order], np.arange(count)] = np.take_along_axis(numbers, order, axis=0)
    return nearest.reshape(our_places.shape[:2])


class Splitting(NamedTuple):
    """As a `Transfer`, from the cells of `space` to the simplices that they are split into."""

    space: Space
    parents: Ints  # of each simplex

    def matrix(self, points: Floats, cells: Ints) -> scipy.sparse.csr_array:
        parents = np.empty((len(points), 1), np.int64)
        parents[cells, 0] = self.parents[:, None]
        holders, values = _interpolation(self.space, parents, points)
        rows = np.repeat(np.arange(len(points)), values.shape[1])
        return scipy.sparse.csr_array((values.ravel(), (rows, self.space.cells[holders].ravel())))

    def nearest(self, old_places: Floats, new_places: Floats) -> Ints:
        squares = ((new_places[:, :, None] - old_places[self.parents][:, None]) ** 2).sum(axis=3)
        return self.parents[:, None] * old_places.shape[1] + squares.argmin(axis=2)

    def typical(self, values: Floats, new_places: Floats) -> Ints:
        return self.nearest(self.space.quadrature_points, new_places)


def carried(
    old: Stage, state: State, new: Stage, transfer: Transfer | Splitting, damage: Floats, history: Floats
) -> State:
    """`state` on a `new` stage with the given `damage`. Cells that were merged take the given `history`.

    A cell that this turns inside out has an infinite energy.
    """
    space = new.space
    matrix = transfer.matrix(space.points, space.cells)
    source = transfer.nearest(old.mesh.centres[:, None], new.mesh.centres[:, None])[:, 0]
    u, memory = matrix @ state.u, new.body.memory_at_rest()
    if memory.size:
        states = state.memory.reshape(-1, memory.shape[2])
        memory = states[transfer.typical(states, space.quadrature_points)]
    g, start = new.degradation(damage), new.body.blank()
    start.log_volume[:], start.beta[:] = state.local.log_volume[source, :1], state.local.beta[source, :1]
    evaluation = new.body.evaluate(u, g, start, memory=memory, duration=0.0)
    # A curved cell may be folded between its quadrature points, where its children's points then lie. Their
    # sides are straightened.
    for _ in range(0 if space.is_linear else _MOST_STRAIGHTENINGS):
        if not len(folded := space.cells[~np.isfinite(evaluation.local.energy)]):
            break
        edges = CELL_TYPES[space.mesh.kind].edges
        u[folded[:, -len(edges) :]] = u[folded[:, edges]].mean(axis=2)
        evaluation = new.body.evaluate(u, g, start, memory=memory, duration=0.0)
    moved = replace(
        state,
        trend=matrix @ state.trend,
        velocity=matrix @ state.velocity,
        acceleration=matrix @ state.acceleration,
        damage=damage,
        g=g,
        history=np.where(old.active[source], state.history[source], history) * new.active,
        driving_trend=state.driving_trend[source],
        earlier_driving_trend=state.earlier_driving_trend[source],
        rest_energy=new.body.rest_energies(g),
        memory=memory,
    )
    return new.solved(moved, u, evaluation)


def _interpolation(space: Space, candidates: Ints, points: Floats) -> tuple[Ints, Floats]:
    """Which of its `candidates` holds each point, and the shape functions of that cell there."""
    shapes = linear_shapes(space.mesh.points[space.mesh.cells[candidates]], points[:, None])
    best = np.arange(len(points)), shapes.min(axis=2).argmax(axis=1)
    return candidates[best], shapes[best] if space.is_linear else with_middles(shapes[best], space.mesh.kind)


def _continuation(space: Space, cells: Ints, points: Floats) -> Floats:
    """The weights of the nodes of `cells` that continue a field's mean and mean gradient to `points`."""
    weights = space.weights[cells] / space.volumes[cells, None]
    means, gradients = weights @ space.values, np.einsum("eq,eqai->eai", weights, space.gradients[cells])
    centres = np.einsum("ea,eai->ei", means, space.points[space.cells[cells]])
    return means + np.einsum("eai,ei->ea", gradients, points - centres)
