"""Which parts of a mesh's surface are held, and which are free."""

import numpy as np

from chainmech.base.arrays import Bools
from chainmech.fem.model.model import Model
from chainmech.mesh.mesh import CELL_TYPES, Mesh


def supports(mesh: Mesh, model: Model) -> list[Bools]:
    """The nodes of each boundary that is held or moved, and those on the axis of a round part."""
    held = [mesh.sets[b.name] for b in model.boundaries if b.fix or b.grip or b.displacement]
    if model.kinematics == "axisymmetric":
        held.append(np.isclose(mesh.points[:, 0] / mesh.points[:, 0].max(), 0.0))
    return held


def on_free_surface(mesh: Mesh, model: Model) -> Bools:
    """The nodes of the outer faces that lie in none of the `supports`."""
    faces = mesh.cells[:, CELL_TYPES[mesh.kind].facets][mesh.exterior]
    for marks in supports(mesh, model):
        faces = faces[~marks[faces].all(axis=1)]
    return np.isin(np.arange(len(mesh.points)), faces)
