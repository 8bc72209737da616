"""Boundary conditions and loads as nodal arrays on one mesh. Forces are in NkT·mm²."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.fem.case.boundary import AXES, Boundary
from chainmech.fem.case.settings import Loading
from chainmech.fem.elements.space import Space
from chainmech.fem.loads.timeline import Path
from chainmech.fem.model.model import Model
from chainmech.material.material import Material

_TONNES_PER_MM3 = 1e-12  # in a kg/m³: with these, a mass times mm/s² is in N


class Scaled(NamedTuple):
    """A nodal field times a function of time."""

    field: Floats
    factor: Path


class Gauge(NamedTuple):
    """What the curve reports. The grips, if there are any; else the first displacement, or the first load.

    A `prescribed` gauge moves its nodes by `field` for each mm, and the force is the reaction. Otherwise
    `field` is the nodal share of each unit of force, and the displacement is the one that force works on.
    """

    field: Floats
    prescribed: bool

    @property
    def axis(self) -> int:
        """The direction in which it mostly acts."""
        return int(abs(self.field).sum(axis=0).argmax())


class Conditions:
    """What holds and loads the nodes of `space`."""

    def __init__(self, space: Space, model: Model, loading: Loading, material: Material) -> None:
        self._space, shape = space, space.points.shape
        self.held, self.grip = np.zeros(shape, bool), np.zeros(shape)
        self.undamaged = np.zeros(len(space.mesh.points), bool)
        self._moves: list[Scaled] = []
        self._loads: list[Scaled] = []
        for boundary in model.boundaries:
            self._add(boundary, material.network_modulus)
        if space.kinematics == "axisymmetric":
            self.held[space.points[:, 0] <= 1e-9 * space.points[:, 0].max(), 0] = True
        # Two grips that pull apart share the travel, also when one of them is a mirror image.
        axes = np.flatnonzero(self.grip.any(axis=0))
        opposed = (self.grip.max(axis=0) > 0) & (self.grip.min(axis=0) < 0)
        self.grip[:, opposed | np.isin(range(shape[1]), [m.axis for m in model.mirrors])] /= 2
        self.grip_axis = int(axes[0]) if len(axes) else None

        density = (material.density or 0.0) * _TONNES_PER_MM3
        weight = self.vector(loading.body_force) + 1e3 * density * self.vector(loading.gravity)
        volumes = space.gather(space.weights @ space.values) / material.network_modulus
        if weight.any():
            self._loads.append(Scaled(np.outer(volumes, weight), Path.through(loading.body_history)))
        self.mass = np.zeros(len(volumes))
        if loading.inertia:
            self.mass = density * space.lumped_volumes() / material.network_modulus
        self.gauge = self._gauge()

    def displacements(self, time: float, travel: float) -> Floats:
        """Where the held nodes are, with the grips `travel` mm apart from their start."""
        return sum((field * factor(time) for field, factor in self._moves), self.grip * travel)

    def forces(self, time: float) -> Floats:
        return sum((field * factor(time) for field, factor in self._loads), np.zeros(self.grip.shape))

    def first_load(self, time: float) -> float:
        """The size of the load that a gauge follows when it is not prescribed."""
        field, factor = self._loads[0]
        return _resultant(field) * factor(time)

    @property
    def is_loaded(self) -> bool:
        return bool(self._loads)

    def vector(self, parts: Mapping[str, float] | None) -> Floats:
        """A vector from a table by direction."""
        vector = np.zeros(self._space.mesh.dimension)
        for axis, value in (parts or {}).items():
            if value:
                vector[self._axis(axis)] = value
        return vector

    def _axis(self, name: str) -> int:
        if AXES.index(name) >= self._space.mesh.dimension:
            raise InputError(f'There is no z direction with kinematics = "{self._space.kinematics}".')
        return AXES.index(name)

    def _add(self, boundary: Boundary, modulus: float) -> None:
        nodes, factor = self._space.sets[boundary.name], Path.through(boundary.history)
        for axis in (*boundary.fix, *(boundary.displacement or ()), *(boundary.grip or "")[-1:]):
            if axis != "z" or self._space.mesh.dimension == 3:
                self.held[nodes, self._axis(axis)] = True
        if boundary.grip:
            self.grip[nodes, self._axis(boundary.grip[-1])] = -1.0 if boundary.grip[0] == "-" else 1.0
        if (move := self.vector(boundary.displacement)).any():
            for earlier in self._moves:  # a node that two boundaries share moves once
                earlier.field[np.ix_(nodes, move != 0)] = 0.0
            self._moves.append(Scaled(np.outer(nodes, move), factor))
        if (traction := self.vector(boundary.traction)).any() or boundary.normal_traction:
            areas, normals = self._space.surface(boundary.name)
            if not areas.any():
                raise InputError(f"Boundary {boundary.name!r} has no face on the surface to take a traction.")
            self._loads.append(
                Scaled((np.outer(areas, traction) + boundary.normal_traction * normals) / modulus, factor)
            )
        self.undamaged |= boundary.zero_damage & nodes[: len(self.undamaged)]

    def _gauge(self) -> Gauge:
        if self.grip.any():
            return Gauge(self.grip, True)
        if self._moves:
            field, factor = self._moves[0]
            field = sum(other.field for other in self._moves if other.factor == factor) + 0 * field
            direction = field[np.linalg.norm(field, axis=1).argmax()]
            along = field @ direction / np.linalg.norm(direction)
            return Gauge(field / (along.max() - min(along.min(), 0.0)), True)
        if self._loads:
            return Gauge(self._loads[0].field / _resultant(self._loads[0].field), False)
        return Gauge(np.zeros(self.grip.shape), True)


def _resultant(field: Floats) -> float:
    """The net force; or, for a pressure whose directions differ, the sum of the nodal forces' sizes."""
    net, total = float(np.linalg.norm(field.sum(axis=0))), float(np.linalg.norm(field, axis=1).sum())
    parallel = np.linalg.matrix_rank(field, tol=1e-9 * total) == 1
    return net if parallel and net > 1e-9 * total else total
