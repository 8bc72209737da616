"""Find a plane in which a solid mesh is its own mirror image."""

import numpy as np
from scipy.spatial import KDTree

from chainmech.base.arrays import Bools, Floats
from chainmech.mesh.mesh import Mesh

_SAME_PLACE = 1e-3  # of the shortest edge: more than a file's rounding, and too little to change a result
_SAME_VOLUME = 0.1  # of the smallest cell's, so that one which a half lacks is missed


def upper_half(mesh: Mesh, axis: int, name: str) -> tuple[Mesh, float] | None:
    """The half of `mesh` above its middle along `axis`, and that plane, if the other half is its image.

    The nodes, their sets and each region must match, and no cell may cross the plane. The half has a new set
    with that `name`, of its nodes in the plane.
    """
    along, tolerance = mesh.points[:, axis], _SAME_PLACE * mesh.sizes.min()
    plane = float(along.min() + along.max()) / 2
    side = np.sign(along - plane) * (abs(along - plane) > tolerance)
    above, below = (side[mesh.cells] > 0).any(axis=1), (side[mesh.cells] < 0).any(axis=1)
    shared = np.intersect1d(mesh.cells[above], mesh.cells[below])
    if (above == below).any() or not 0 < len(shared) == np.count_nonzero(side == 0):  # or it is cut there
        return None
    folded = mesh.points.copy()
    folded[:, axis] = abs(along - plane)
    marked = np.column_stack([folded, *(2 * tolerance * marks for marks in mesh.sets.values())])
    if not _same_places(marked[side > 0], marked[side < 0], tolerance):
        return None
    regions = np.zeros(len(above), int) if mesh.regions is None else mesh.regions
    for cells in (regions == region for region in np.unique(regions)):
        if not _same_bodies(Mesh(folded, mesh.cells[cells], mesh.kind), above[cells], tolerance):
            return None
    points = mesh.points.copy()
    points[side == 0, axis] = plane
    half = Mesh(points, mesh.cells[above], mesh.kind, mesh.sets | {name: side == 0}, mesh.regions_of(above))
    return half.compacted(), plane


def _same_places(one: Floats, other: Floats, tolerance: float) -> bool:
    """Whether each place has as many points of both. A cut has two nodes in one place."""
    places = np.vstack([one, other])
    counts = (KDTree(x).query_ball_point(places, tolerance, return_length=True) for x in (one, other))
    return np.array_equal(*counts)


def _same_bodies(folded: Mesh, above: Bools, tolerance: float) -> bool:
    """Whether the cells `above` fill the same space as the others. Tetrahedra may divide it differently."""
    if _same_places(folded.centres[above], folded.centres[~above], tolerance):
        return True
    volumes, places = abs(folded.corner_volumes), folded.centres - folded.points.min(axis=0)
    moments = np.where(above, volumes, -volumes) @ np.c_[np.ones(len(places)), places / places.max(axis=0)]
    return folded.kind == "tetra" and abs(moments).max() < _SAME_VOLUME * volumes.min()
