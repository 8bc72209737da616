"""The events of a run, and when it is over."""

import math
from dataclasses import dataclass

import numpy as np

from chainmech.chain.balance import stretching_energy
from chainmech.fem.solver.problem import Problem
from chainmech.fem.solver.stage import BROKEN, Stage, State
from chainmech.mesh.connectivity import components

_PAST_PEAK, _PAST_PEAK_TEARING = 0.99, 0.998  # of the peak force
_CREEP = 2e-3
_UNLOADED = 1e-3  # of the peak force


@dataclass
class Milestones:
    """Stretches are None until their event. The other fields remember the last step."""

    onset: float | None = None
    propagation: float | None = None
    rupture: float | None = None
    rupture_time: float = 0.0
    peak_stretch: float = 1.0
    peak_force: float = 0.0
    past_peak: bool = False
    limit_load: bool = False
    crushed: bool = False  # pressure alone has driven damage
    falling: bool = False
    tearing: bool = False
    creep: float = 0.0  # the relative change of the strain
    stretch: float = 1.0
    force: float = 0.0
    driving: float = 0.0
    probe: float = 0.0
    calm_time: float = 0.0  # the last time at which the clock still kept up with the damage
    calm_stretch: float = 1.0

    def update(self, stage: Stage, state: State, stretch: float, force: float) -> str:
        """Take in a step, and return the name of the event in it, if any."""
        event, problem = "", stage.problem
        pulling = abs(stretch - 1) >= abs(self.peak_stretch - 1)
        self.falling = abs(force) < abs(self.force) and abs(stretch - 1) >= abs(self.stretch - 1)
        if abs(force) > abs(self.peak_force):
            self.peak_stretch, self.peak_force, self.past_peak = stretch, force, False
        driving = float(state.local.driving.max() / problem.threshold)
        if self.onset is None and driving > 1:
            root = _crossing(math.sqrt(self.driving), math.sqrt(driving), 1.0)
            self.onset, event = self.stretch + root * (stretch - self.stretch), "onset"
        if self.onset is not None:
            self.crushed = self.crushed or _is_crushed(stage, state)
            level = _PAST_PEAK_TEARING if self.tearing and self.propagation else _PAST_PEAK
            self.past_peak |= bool(
                pulling and abs(force) < level * abs(self.peak_force) and state.damage.max() > 0.1
            )
            probe = _probe(stage, state) if self.propagation is None else 1.0
            if self.propagation is None and probe >= BROKEN:
                self.propagation = self.stretch + _crossing(self.probe, probe, BROKEN) * (
                    stretch - self.stretch
                )
                event = "propagation"
            self.probe = probe
            limp = self.falling and pulling and abs(force) < _UNLOADED * abs(self.peak_force)
            limp = limp and not problem.loading.inertia
            if self.rupture is None and state.damage.max() >= BROKEN and (limp or _is_severed(stage, state)):
                self.rupture, self.propagation, event = stretch, self.propagation or stretch, "rupture"
                self.rupture_time = state.time
        if state.time > 1.01 * self.calm_time:
            self.calm_time, self.calm_stretch = state.time, stretch
        elif abs(stretch - 1) > 1.25 * abs(self.calm_stretch - 1) or self.rupture:
            self.give_way(stage, state)
        self.creep = abs(stretch - self.stretch) / max(abs(stretch - 1), 1e-9)
        self.stretch, self.force, self.driving = stretch, force, driving
        return event

    def give_way(self, stage: Stage, state: State) -> bool:
        """Whether a runaway is the limit load: under given forces and without inertia, nothing follows."""
        loading = stage.problem.loading
        forced = loading.by_force or not stage.conditions.gauge.prescribed
        if forced and not loading.inertia and state.damage.max() > 0.5:
            self.limit_load, self.peak_stretch = True, self.calm_stretch
        return self.limit_load

    def load_waits(self, problem: Problem) -> bool:
        """Whether the last step was too short for the stretch to change: the mark of an unstable crack."""
        return self.creep < _CREEP * problem.accuracy.running_step

    def rise(self, problem: Problem) -> float:
        """The rise of damage to aim for in the next step."""
        if self.propagation is None:
            runs = self.falling and abs(self.force) < 0.97 * abs(self.peak_force)
        else:
            # Large steps hold a crack back, which matters unless the load waits for it.
            waits = self.load_waits(problem) or problem.loading.inertia or problem.loading.by_force
            runs = (waits and (self.falling or self.tearing)) or self.rupture is not None
        return problem.accuracy.running_step if runs else problem.accuracy.damage_step

    def is_over(self, problem: Problem, time: float) -> bool:
        until = problem.loading.until
        if time >= problem.timeline.end or self.limit_load:
            return True
        if self.rupture is not None:
            beyond = abs(self.stretch / self.rupture - 1)
            if problem.loading.inertia:  # until the grips feel the tear, if they can
                felt = self.force * self.peak_force < 0.01 * self.peak_force**2
                return felt or beyond > 0.25 or problem.loading.by_force or time > 1.5 * self.rupture_time
            unloaded = abs(self.force) < _UNLOADED * abs(self.peak_force)
            left_by_k = max(0.01, 1e3 * problem.residual_stiffness) * abs(self.peak_force)
            small = abs(self.force) < 0.1 * abs(self.peak_force)  # its last threads may tauten before they go
            fading = (self.falling or small) and abs(self.force) > left_by_k
            return unloaded or beyond > (1.0 if fading else 0.005)
        if problem.loading.by_force and not isinstance(until, str):
            return self.stretch >= until
        return (until == "peak" and self.past_peak) or (
            until == "propagation" and self.propagation is not None
        )

    def fraction(self, problem: Problem, time: float) -> float:
        """A guess at how much of the run is done."""
        rising = (self.peak_stretch - 1) / (problem.breaking_stretch - 1)
        share = 0.25 if problem.loading.until not in ("peak", "propagation") else 0.9
        done = share * min(abs(rising), 1.0)
        if self.past_peak:
            done = share + (1 - share) * (1 - abs(self.force / self.peak_force))
        return min(max(done, time / problem.timeline.end), 1.0)


def _crossing(before: float, after: float, level: float) -> float:
    return (level - before) / (after - before)


def _probe(stage: Stage, state: State) -> float:
    """The greatest damage on the line four root radii ahead of the notch; without a notch, anywhere."""
    if (notch := stage.problem.model.notch) is None or state.damage.max() < 0.8 * BROKEN:
        return float(state.damage.max())
    edges = stage.mesh.edges[stage.live].reshape(-1, 2)
    offset = stage.mesh.points[:, 0] - (notch.tip + min(4 * notch.radius, 0.5 * notch.ligament))
    one, other = edges[(offset[edges[:, 0]] < 0) != (offset[edges[:, 1]] < 0)].T
    weight = offset[one] / (offset[one] - offset[other])
    return float(((1 - weight) * state.damage[one] + weight * state.damage[other]).max(initial=0.0))


def _is_severed(stage: Stage, state: State) -> bool:
    """Whether no path of unbroken nodes is left from where the load acts to where it is resisted."""
    count, gauge = len(stage.mesh.points), stage.conditions.gauge.field
    axis = stage.conditions.gauge.axis
    along = gauge[:count, axis] * np.sign(gauge[abs(gauge[:, axis]).argmax(), axis])
    whole = (state.damage < BROKEN) | stage.frozen_nodes
    sources, sinks = along > 0, (along < 0) | (stage.conditions.held[:count, axis] & (along == 0))
    if not sources.any() or not (sinks.any() or stage.conditions.gauge.prescribed):
        return False
    edges = stage.mesh.edges[~stage.live | (state.g > (1 - BROKEN) ** 2)].reshape(-1, 2)
    labels = components(count, edges[whole[edges[:, 0]] & whole[edges[:, 1]]])
    reached = np.zeros(count, bool)
    reached[labels[sources & whole]] = True
    return not reached[labels[sinks & whole]].any()


def _is_crushed(stage: Stage, state: State) -> bool:
    """Whether the energy of compression is most of what damages some cell."""
    material, local = stage.problem.material, state.local
    if material.volumetric_damage != "always" or local.log_volume.min() >= 0:
        return False
    bonds = stretching_energy(material.segments, material.bond_stiffness, 1.0) * (local.bond_stretch - 1) ** 2
    squeezed = (local.log_volume[:, 0] < 0) & (local.driving > stage.problem.threshold) & (state.g > 0.5)
    return bool((squeezed & (bonds < 0.5 * local.driving)).any())
