"""Dead loads, which keep their size and direction as the body deforms: tractions, and body forces."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.fem.contribution import Share
from chainmech.fem.loads.load import Setting
from chainmech.fem.loads.schedule import Schedule
from chainmech.fem.sparse.matrices import inner

_MM_PER_M = 1e3


class DeadForces(NamedTuple):
    """The `Contribution` of constant nodal forces."""

    forces: Floats

    def at(self, u: Floats, wanted: float, near: Share | None) -> Share:
        return Share(u, -inner(self.forces, u), -self.forces)


class DeadLoad(NamedTuple):
    forces: Floats
    schedule: Schedule

    def at_time(self, time: float) -> DeadForces:
        return DeadForces(self.forces * self.schedule(time))


def tractions(setting: Setting) -> Iterator[DeadLoad]:
    """A load for each boundary with a `traction` or a `normal_traction`."""
    for boundary in setting.model.boundaries:
        traction = setting.vector(boundary.traction)
        if traction.any() or boundary.normal_traction:
            areas, normals = setting.space.surface(boundary.name)
            if not areas.any():
                raise InputError(f"Boundary {boundary.name!r} has no face on the surface to take a traction.")
            forces = np.outer(areas, traction) + boundary.normal_traction * normals
            yield DeadLoad(forces / setting.modulus, Schedule.through(boundary.history))


def body_forces(setting: Setting) -> Iterator[DeadLoad]:
    """The `body_force` and the weight together, if there are any."""
    space, loading = setting.space, setting.loading
    weights = _MM_PER_M * np.outer(setting.densities, setting.vector(loading.gravity))
    per_volume = setting.vector(loading.body_force) + weights
    if per_volume.any():
        volumes = space.weights @ space.values / setting.modulus
        forces = np.column_stack([space.gather(volumes * along[:, None]) for along in per_volume.T])
        yield DeadLoad(forces, Schedule.through(loading.body_history))
