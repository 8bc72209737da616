"""All that holds and loads the nodes of one mesh. Forces are in NkT·mm²."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fem.contribution import FORCES
from chainmech.fem.keys.boundary import Boundary
from chainmech.fem.loads.cavity import Cavity, Fluid, cavities
from chainmech.fem.loads.dead import body_forces, tractions
from chainmech.fem.loads.load import Load, LoadKind, Setting
from chainmech.fem.loads.schedule import Pumping, Schedule

LOAD_KINDS: Sequence[LoadKind] = (tractions, body_forces)

_ROUNDING = 1e-9  # a radius or a net force below this share of the largest is zero


class Move(NamedTuple):
    """A given displacement: a nodal field in mm, which a schedule scales."""

    field: Floats
    schedule: Schedule


class Gauge(NamedTuple):
    """What the curve reports: the grips, if there are any; else the first displacement, cavity or load.

    A `prescribed` gauge moves its nodes by `field` for each mm, and its force is their reaction. Otherwise
    `field` is each node's share of a unit force, and its displacement is the one on which that force works.
    A `cavity` reports its volume and its pressure instead, and is prescribed if it is pumped.
    """

    field: Floats
    prescribed: bool
    cavity: Cavity | None = None

    @property
    def axis(self) -> int:
        """The direction in which it mostly acts."""
        return int(abs(self.field).sum(axis=0).argmax())


class Conditions:
    """The supports, the grips and the loads.

    held       which unknowns are given
    grip       how far each unknown moves when the grips part by 1 mm
    undamaged  which corner nodes cannot damage
    """

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        space, shape = setting.space, setting.space.points.shape
        self.held, self.grip = np.zeros(shape, bool), np.zeros(shape)
        self.undamaged = np.zeros(len(space.mesh.points), bool)
        self._moves: list[Move] = []
        for boundary in setting.model.boundaries:
            self._hold(boundary)
        if space.kinematics == "axisymmetric":  # nodes on the axis stay there
            self.held[space.points[:, 0] <= _ROUNDING * space.points[:, 0].max(), 0] = True
        # Two grips that pull apart share the travel, also when one of them is a mirror image.
        opposed = (self.grip.max(axis=0) > 0) & (self.grip.min(axis=0) < 0)
        self.grip[:, opposed | np.isin(range(shape[1]), [m.axis for m in setting.model.mirrors])] /= 2
        gripped = np.flatnonzero(self.grip.any(axis=0))
        self.grip_axis = int(gripped[0]) if len(gripped) else None
        self.loads: list[Load] = [load for kind in LOAD_KINDS for load in kind(setting)]
        self.cavities = cavities(setting, self.held)
        self.gauge = self._gauge()

    @property
    def schedules(self) -> list[Schedule]:
        """Those of the given displacements and of the loads."""
        pressures = [x.schedule for x in self.cavities if isinstance(x.schedule, Schedule)]
        return [move.schedule for move in self._moves] + [load.schedule for load in self.loads] + pressures

    @property
    def pumps(self) -> list[tuple[Pumping, float]]:
        """Each with the reference volume of its cavity."""
        return [(x.schedule, x.reference_volume) for x in self.cavities if isinstance(x.schedule, Pumping)]

    def displacements(self, time: float, travel: float) -> Floats:
        """Where the held nodes are, with the grips `travel` mm further apart than at the start."""
        return sum((field * schedule(time) for field, schedule in self._moves), self.grip * travel)

    def forces(self, time: float, u: Floats) -> Floats:
        """The forces that the loads apply to the body when it is displaced by `u`."""
        return sum((-load.at_time(time).at(u, FORCES, None).forces for load in self.loads), np.zeros(u.shape))

    def fluid_forces(self, u: Floats, damage: Floats, fluids: Sequence[Fluid]) -> Floats | float:
        """The same for the `fluids` in the cavities."""
        pairs = zip(self.cavities, fluids, strict=True)
        return sum(fluid.pressure * cavity.wetted(u, damage).swelling(u) for cavity, fluid in pairs)

    def first_load(self, time: float) -> float:
        """The size of the load that a gauge follows when it is not prescribed."""
        return _resultant(self.loads[0].forces) * self.loads[0].schedule(time)

    def _hold(self, boundary: Boundary) -> None:
        setting, nodes = self.setting, self.setting.space.sets[boundary.name]
        for axis in (*boundary.fix, *(boundary.displacement or ()), *(boundary.grip or "")[-1:]):
            if axis != "z" or setting.space.mesh.dimension == 3:
                self.held[nodes, setting.axis(axis)] = True
        if boundary.grip:
            self.grip[nodes, setting.axis(boundary.grip[-1])] = -1.0 if boundary.grip[0] == "-" else 1.0
        if (move := setting.vector(boundary.displacement)).any():
            for earlier in self._moves:  # a node that two boundaries share moves once
                earlier.field[np.ix_(nodes, move != 0)] = 0.0
            self._moves.append(Move(np.outer(nodes, move), Schedule.through(boundary.history)))
        self.undamaged |= boundary.zero_damage & nodes[: len(self.undamaged)]

    def _gauge(self) -> Gauge:
        if self.grip.any():
            return Gauge(self.grip, True)
        if self._moves:
            first = self._moves[0].schedule
            field = np.sum([move.field for move in self._moves if move.schedule == first], axis=0)
            direction = field[np.linalg.norm(field, axis=1).argmax()]
            along = field @ direction / np.linalg.norm(direction)
            return Gauge(field / (along.max() - min(along.min(), 0.0)), True)
        if self.cavities:
            first_cavity = self.cavities[0]
            field = first_cavity.wall.swelling(np.zeros(self.grip.shape)) / first_cavity.area
            return Gauge(field, first_cavity.is_pumped, first_cavity)
        if self.loads:
            return Gauge(self.loads[0].forces / _resultant(self.loads[0].forces), False)
        return Gauge(np.zeros(self.grip.shape), True)


def _resultant(field: Floats) -> float:
    """The net force; or, for a pressure whose directions differ, the sum of the nodal forces' sizes."""
    net, total = float(np.linalg.norm(field.sum(axis=0))), float(np.linalg.norm(field, axis=1).sum())
    parallel = np.linalg.matrix_rank(field, tol=_ROUNDING * total) == 1
    return net if parallel and net > _ROUNDING * total else total
