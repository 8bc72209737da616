"""A problem on one mesh, and the state of its fields."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chainmech.base.arrays import Bools, Floats
from chainmech.fem.elements.arrays import Local
from chainmech.fem.elements.body import Body, inner
from chainmech.fem.elements.space import discretise
from chainmech.fem.loads.conditions import Conditions
from chainmech.fem.solver.damage import DamageEquation, cell_means
from chainmech.fem.solver.equilibrium import Equilibrium
from chainmech.fem.solver.problem import Problem
from chainmech.fem.sparse.analysis import Pattern, analyse
from chainmech.material.material import constants
from chainmech.mesh.mesh import Mesh
from chainmech.runtime.threads import thread_count

BROKEN = 0.95  # the damage at which material counts as cracked
_LOADED = 0.2  # stored energy over that of the bonds
_NODES_PER_THREAD = 900
_BAND = 1.5  # over ℓ


@dataclass(frozen=True, eq=False, kw_only=True)
class State:
    """The fields at one time. Histories and driving energies are over ε_R^f/2."""

    time: float
    last_step: float
    u: Floats
    trend: Floats  # u's mean rate over the last step
    velocity: Floats
    acceleration: Floats  # likewise a mean
    external: Floats  # the loads and the reactions
    damage: Floats
    g: Floats
    history: Floats
    driving_trend: Floats
    rest_energy: Floats
    local: Local


class Stage:
    """`frozen` is g of the cells that stand for finer ones, whose damage cannot change; elsewhere NaN."""

    def __init__(
        self, problem: Problem, mesh: Mesh, share: Floats | None = None, frozen: Floats | None = None
    ) -> None:
        model = problem.model
        self.problem, self.mesh = problem, mesh
        self.space = discretise(mesh, model.kinematics, model.thickness, share)
        self.body = Body(self.space, constants(problem.material))
        self.conditions = Conditions(self.space, model, problem.loading, problem.material)
        self._frozen = np.full(len(mesh.cells), np.nan) if frozen is None else frozen
        self.live = np.isnan(self._frozen)
        self.frozen_nodes = np.zeros(len(mesh.points), bool)
        self.frozen_nodes[mesh.cells[~self.live]] = True

    @cached_property
    def breakable(self) -> Bools:
        """The cells whose history may grow.

        A half model stands for a crack along its plane of symmetry. One that left the plane would be two
        mirrored branches, of which a whole specimen keeps one. So ahead of the notch it is held to a band.
        """
        model, scale = self.problem.model, self.problem.length_scale
        if model.notch is None or all(mirror.axis != 1 for mirror in model.mirrors):
            return self.live
        x, y = self.mesh.points[self.mesh.cells, :2].min(axis=1).T
        beside = (y > _BAND * scale) & (y < 0.35 * self.problem.length)
        return self.live & ~(beside & (x > model.notch.tip + model.notch.radius + 2 * scale))

    @cached_property
    def _pattern(self) -> Pattern:
        # In three dimensions the largest fronts take most of the time, and BLAS shares those out itself.
        nodes = len(self.space.points)
        threads = min(thread_count(), nodes // _NODES_PER_THREAD) if self.mesh.dimension == 2 else 1
        return analyse(self.space.cells, nodes, threads)

    @cached_property
    def equilibrium(self) -> Equilibrium:
        return Equilibrium(self.body, self._pattern, self.conditions.held)

    @cached_property
    def damage_equation(self) -> DamageEquation:
        linear = self.space.cells.shape == self.mesh.cells.shape
        pattern = self._pattern if linear else analyse(self.mesh.cells, len(self.mesh.points))
        held = self.conditions.undamaged | self.frozen_nodes
        return DamageEquation(self.space, pattern, self.problem.length_scale, held)

    @cached_property
    def tip_volume(self) -> float:
        """The volume of a small cell at a crack's tip."""
        size = self.problem.accuracy.start * self.problem.length_scale
        depth = self.space.volumes / abs(self.mesh.corner_volumes)
        return float(np.median(depth)) * size**self.mesh.dimension

    def degradation(self, damage: Floats) -> Floats:
        """g = (1 − d)² + k of each cell."""
        own = (
            1 - cell_means(self.mesh.cells, damage)
        ) ** 2 + self.problem.residual_stiffness * self.problem.breaks
        return np.where(self.live, own, self._frozen)

    def driving(self, state: State) -> Floats:
        """What each cell's history must at least be: ε_R⁰/(ε_R^f/2) − 1, or −1 where it may not grow.

        Entropy alone stretches weakened bonds, so with ε_b^f ≪ kT the law lets a crack's faces dissolve
        at rest, without end. Such cells therefore count only while they carry load.
        """
        local = state.local
        unloaded = local.energy - state.rest_energy < _LOADED * state.g * local.driving
        counts = self.breakable & ~(unloaded & (state.g < self.problem.melting_g))
        return counts * local.driving / self.problem.threshold - 1

    def at_rest(self) -> State:
        """The state before any load."""
        zero, damage = np.zeros(self.space.points.shape), np.zeros(len(self.mesh.points))
        g, none = self.degradation(damage), np.zeros(len(self.mesh.cells))
        return State(
            time=0.0,
            last_step=0.0,
            u=zero,
            trend=zero,
            velocity=zero,
            acceleration=zero,
            external=zero,
            damage=damage,
            g=g,
            history=none,
            driving_trend=none,
            rest_energy=self.body.rest_energies(g),
            local=self.body.evaluate(zero, g, self.body.blank()).local,
        )

    def external(self, time: float, internal: Floats) -> Floats:
        """The loads, and the reactions that balance the `internal` forces at held nodes."""
        return np.where(self.conditions.held, internal, self.conditions.forces(time))

    def stored_energy(self, state: State) -> float:
        """In NkT·mm³."""
        return inner(state.local.energy - state.rest_energy, self.space.volumes)

    def kinetic_energy(self, state: State) -> float:
        """In NkT·mm³. Held nodes belong to the grips."""
        if not self.problem.loading.inertia:
            return 0.0
        moving = np.where(self.conditions.held, 0.0, state.velocity)
        return 0.5 * inner(self.conditions.mass[:, None] * moving, moving)

    def gauge(self, state: State) -> tuple[float, float]:
        """The whole specimen's displacement in mm and force in N."""
        field, prescribed = self.conditions.gauge
        if not field.any():
            return 0.0, 0.0
        if not prescribed:
            return inner(field, state.u), self.conditions.first_load(state.time) * self.problem.scale
        reactions = (
            state.external - self.conditions.forces(state.time)
            if self.conditions.is_loaded
            else state.external
        )
        return inner(field, state.u) / inner(field, field), inner(field, reactions) * self.problem.scale
