"""What a load is, and what it is made from."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.base.units import TONNES_PER_MM3
from chainmech.fem.case.settings import Loading
from chainmech.fem.contribution import Contribution
from chainmech.fem.elements.space import Space
from chainmech.fem.keys.values import AXES, Vector
from chainmech.fem.loads.schedule import Schedule
from chainmech.fem.model.model import Model
from chainmech.material.material import Material


class Load(Protocol):
    """Forces on the body of one mesh, which a schedule scales."""

    @property
    def forces(self) -> Floats:
        """The nodal forces on the undeformed body at a factor of 1, in NkT·mm². The curve reports them."""

    @property
    def schedule(self) -> Schedule: ...

    def at_time(self, time: float) -> Contribution:
        """What it adds to the equations at `time`."""


class Setting(NamedTuple):
    """What a load is made from."""

    space: Space
    model: Model
    loading: Loading
    materials: Sequence[Material]  # of the mesh's regions. The first one's NkT is the unit of stress

    @property
    def modulus(self) -> float:
        """The unit of stress, in MPa."""
        return self.materials[0].network_modulus

    @property
    def densities(self) -> Floats:
        """Each cell's, in tonnes per mm³; 0 if its material has none."""
        return TONNES_PER_MM3 * np.array([one.density or 0.0 for one in self.materials])[self.space.regions]

    def axis(self, name: str) -> int:
        if AXES.index(name) >= self.space.mesh.dimension:
            raise InputError(f'There is no z direction with kinematics = "{self.space.kinematics}".')
        return AXES.index(name)

    def vector(self, parts: Vector | None) -> Floats:
        """A vector from a table by direction."""
        vector = np.zeros(self.space.mesh.dimension)
        for name, value in (parts or {}).items():
            if value:
                vector[self.axis(name)] = value
        return vector


LoadKind = Callable[[Setting], Iterable[Load]]  # makes the loads of its kind that a case has
