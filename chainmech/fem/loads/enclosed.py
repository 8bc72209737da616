"""Whether supports close a wall, and the volume that it then holds."""

import numpy as np

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.fem.elements.faces import Faces
from chainmech.fem.sparse.matrices import CellMatrices
from chainmech.mesh.mesh import label_rows

_ROUNDING = 1e-6  # relative; mesh files keep seven digits


def is_closed(wall: Faces, held: Bools) -> bool:
    """Whether no motion that the supports allow opens its rim. Then its pressure has a symmetric matrix."""
    matrices = wall.curvatures(np.zeros(held.shape))
    skew = CellMatrices(wall.nodes, matrices - matrices.swapaxes(1, 2))
    motion = np.random.default_rng(0).uniform(1, 2, held.shape) * ~held
    return bool(abs(skew.times(motion) * ~held).max() <= _ROUNDING * abs(matrices).max())


def enclosed_volume(wall: Faces, u: Floats) -> float:
    """That of a closed wall displaced by `u`, in mm³. It is negative if the wall is the outside of the part.

    By the divergence theorem, V = −∫ (x − c) n_x dA along any axis x. The planes that close the wall add
    nothing to that if each is parallel to the axis, or lies at x = c.
    """
    space, places, areas = wall.space, wall.places(u), wall.areas(u)
    moments, nets = -(places * areas).sum(axis=(0, 1)), areas.sum(axis=(0, 1))
    if space.kinematics == "axisymmetric":
        return float(moments[0] / 2)
    nodes = _rim(wall)
    rim, moved = space.points[nodes], (space.points + u)[nodes]
    if not len(rim):
        return float(moments.mean())
    tolerance = _ROUNDING * np.ptp(space.points, axis=0).max()
    low, high = space.points[wall.nodes].min(axis=(0, 1)), space.points[wall.nodes].max(axis=(0, 1))
    in_plane = (abs(rim - low) < tolerance).all(axis=1) | (abs(rim - high) < tolerance).all(axis=1)
    for axis in range(len(nets)):
        across = ~np.delete(in_plane, axis, axis=1).any(axis=1)
        if not across.any():
            return float(moments[axis])
        if np.ptp(rim[across, :, axis]) < tolerance:
            return float(moments[axis] + nets[axis] * moved[across, :, axis].mean())
    return float((moments + nets * moved.mean(axis=(0, 1))).mean())  # closed by a cone from the rim's middle


def _rim(wall: Faces) -> Ints:
    """The corners of each side that only one face has."""
    mesh = wall.space.mesh
    corners = wall.nodes[:, : 4 if mesh.kind == "hexahedron" else mesh.dimension]
    sides = corners[..., None] if mesh.dimension == 2 else np.stack([corners, np.roll(corners, 1, axis=1)], 2)
    sides = np.sort(sides.reshape(-1, mesh.dimension - 1), axis=1)
    labels = label_rows(sides)
    return sides[np.bincount(labels)[labels] == 1]
