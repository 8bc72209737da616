"""The mesh that follows the crack: the finest triangles so far, and the coarser view that is solved."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.fem.adapt.transfer import carried_memory, transfer_matrix
from chainmech.fem.solver.damage import cell_means
from chainmech.fem.solver.problem import Problem
from chainmech.fem.solver.stage import Stage, State
from chainmech.mesh.bisection import Forest
from chainmech.mesh.view import View, make_view

_MOST_STRAIGHTENINGS = 8  # each may fold a neighbour, which the next one mends


@dataclass(frozen=True, eq=False, kw_only=True)
class AdaptiveMesh:
    """The forest keeps every triangle with its damage. Only the `chosen` ones are ever merged.

    So coarsening neither heals damage nor smears it.
    """

    problem: Problem
    forest: Forest
    chosen: Ints  # the triangles that are solved
    void: Bools  # the broken triangles that have been let go
    damage: Floats  # at the forest's vertices, as of the last remeshing
    history: Floats  # in its triangles, likewise
    front: Floats  # where damage grew then

    @classmethod
    def start(cls, problem: Problem) -> "AdaptiveMesh":
        forest = Forest.plant(problem.model.mesh)
        count = len(forest.cells)
        return cls(
            problem=problem,
            forest=forest,
            chosen=np.arange(count),
            void=np.zeros(count, bool),
            damage=np.zeros(len(forest.points)),
            history=np.zeros(count),
            front=np.empty((0, 2)),
        )

    @cached_property
    def view(self) -> View:
        return make_view(self.forest, self.chosen, self.void, list(self.problem.model.mesh.sets))

    @cached_property
    def stage(self) -> Stage:
        view = self.view
        integrity = 1 - cell_means(self.forest.cells[view.leaves], self.damage)
        frozen = np.where(view.coarse, view.mean(integrity**2) + self.problem.residual_stiffness, np.nan)
        return Stage(self.problem, view.mesh, view.share, frozen)

    @cached_property
    def sizes(self) -> Floats:
        """The size of each cell of the view."""
        return self.forest.sizes(self.view.triangles)

    def recorded(self, state: State) -> tuple[Floats, Floats]:
        """The forest's damage and history, brought up to `state`."""
        view, damage, history = self.view, self.damage.copy(), self.history.copy()
        np.maximum.at(damage, view.vertices, state.damage)
        history[view.triangles[~view.coarse]] = state.history[~view.coarse]
        return damage, history

    def carry(self, state: State, new: "AdaptiveMesh") -> State:
        """`state` on the mesh of `new`. A cell that this turns inside out has an infinite energy."""
        view, stage = new.view, new.stage
        cell_of = np.empty(len(self.forest.cells), np.int64)
        cell_of[self.view.leaves] = self.view.leaf_cells
        old_cells = cell_of[new.forest.inherited(len(cell_of))[view.leaves]]
        matrix = transfer_matrix(self.stage.space, old_cells, view, stage.space)
        source = np.empty(len(view.triangles), np.int64)
        source[view.leaf_cells] = old_cells
        damage, u = new.damage[view.vertices], matrix @ state.u
        memory = carried_memory(self.stage.space, state.memory, old_cells, new.forest, view, stage.space)
        g, warm = stage.degradation(damage), state.local
        start = stage.body.blank()._replace(log_volume=warm.log_volume[source], beta=warm.beta[source])
        evaluation = stage.body.evaluate(u, g, start, memory=memory, duration=0.0)
        # A curved cell may be folded between its quadrature points, where its children's points then lie.
        # Their sides are straightened.
        for _ in range(0 if stage.space.is_linear else _MOST_STRAIGHTENINGS):
            if not len(folded := stage.space.cells[~np.isfinite(evaluation.local.energy)]):
                break
            u[folded[:, 3:]] = 0.5 * (u[folded[:, :3]] + u[np.roll(folded[:, :3], -1, axis=1)])
            evaluation = stage.body.evaluate(u, g, start, memory=memory, duration=0.0)
        return replace(
            state,
            u=u,
            trend=matrix @ state.trend,
            velocity=matrix @ state.velocity,
            acceleration=matrix @ state.acceleration,
            external=stage.external(state.time, u, evaluation.forces),
            damage=damage,
            g=g,
            history=new.history[view.triangles] * ~view.coarse,
            driving_trend=state.driving_trend[source],
            rest_energy=stage.body.rest_energies(g),
            memory=memory,
            local=evaluation.local,
        )
