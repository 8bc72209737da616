"""How the simplices that are bisected become the cells that are solved.

Only triangles and tetrahedra are refined and merged. Quadrilaterals come from splitting each triangle in
three, and a sheet in 3D from extruding those or the triangles in layers. So every kind of cell follows a
crack in the same way, and a sheet's cells may be long along the crack's front, where little changes.
"""

from dataclasses import dataclass, replace

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.mesh.mesh import Mesh
from chainmech.mesh.transform import extruded, quadrilaterals


@dataclass(frozen=True, eq=False)
class Filling:
    """By default the cells are the simplices themselves.

    Cells are numbered by layer and then by simplex. Nodes are numbered by plane, with the simplices' own
    vertices first in each. A mesh that is not extruded counts as one layer and one plane.
    """

    quadrilaterals: bool = False
    levels: Floats | None = None  # the z of the planes

    @property
    def planes(self) -> int:
        return 1 if self.levels is None else len(self.levels)

    @property
    def layers(self) -> int:
        return max(self.planes - 1, 1)

    @property
    def slots(self) -> int:
        """The cells in one layer of one simplex."""
        return 3 if self.quadrilaterals or self.levels is not None else 1

    def fill(self, simplices: Mesh) -> Mesh:
        """The mesh of cells. If it is extruded, each set has a twin with "-z" for its nodes at z = 0."""
        mesh = quadrilaterals(simplices) if self.quadrilaterals else simplices
        if self.levels is None:
            return (
                mesh if simplices.regions is None else replace(mesh, regions=self.to_cells(simplices.regions))
            )
        thick = extruded(mesh, self.levels)
        middle = thick.points[:, 2] == 0
        twins = {f"{name}-z": marks & middle for name, marks in thick.sets.items()}
        return replace(thick, sets=thick.sets | twins | {"mirror-z": middle})

    def grouped(self, of_cells: np.ndarray) -> np.ndarray:
        """An array with a row for each cell, as layers × simplices × slots × whatever a row holds."""
        return of_cells.reshape(self.layers, -1, self.slots, *of_cells.shape[1:])

    def to_cells(self, of_simplices: np.ndarray) -> np.ndarray:
        """A value for each cell, from one for each simplex, or from a row of those for each layer."""
        shape = (self.layers, of_simplices.shape[-1], self.slots)
        return np.broadcast_to(of_simplices[..., None], shape).ravel()

    def at_vertices(self, nodal: Floats, vertices: int) -> Floats:
        """The part of a nodal field that lies on the simplices' own `vertices`: vertices × planes."""
        return nodal.reshape(self.planes, -1)[:, :vertices].T

    def to_nodes(self, at_vertices: Floats, simplices: Ints, filled: Mesh) -> Floats:
        """The nodal field that is linear in each simplex, from its values as `at_vertices` gives them."""
        nodal = np.empty((len(filled.points) // self.planes, self.planes))
        nodal[: len(at_vertices)] = at_vertices
        if self.quadrilaterals:
            quads, corners = self.grouped(filled.cells)[0], at_vertices[simplices]
            nodal[quads[:, :, 1]] = 0.5 * (corners + np.roll(corners, -1, axis=1))
            nodal[quads[:, 0, 2]] = corners.mean(axis=1)
        return nodal.T.ravel()
