"""A crack's front, as the cloud of points at which damage grows."""

import math

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.base.compiled import vector_kernel
from chainmech.mesh.mesh import label_rows

# Over the look ahead: the part of a front that moves as one, with where it has just been.
_NEIGHBOURHOOD = 2.5
_LEAST_MOVE = 0.1  # over the look ahead; a front that has moved less has only grown


def patches(points: Floats, size: float) -> Ints:
    """A number from 0 for each point, the same within each square or cube of a grid."""
    places = np.floor(points / size).astype(np.int64)
    return label_rows(places - places.min(axis=0))


def thinned(points: Floats, spacing: float) -> Floats:
    """One of the `points` in each square or cube of a grid."""
    return points[np.unique(patches(points, spacing), return_index=True)[1]] if len(points) else points


def swept_ahead(front: Floats, earlier: Floats, reach: float, spacing: float) -> Floats:
    """The `front`, and the places that it passes if it goes on for `reach` as it has come from `earlier`."""
    headings = _local_centres(front, front, _NEIGHBOURHOOD * reach)
    headings -= _local_centres(front, earlier, _NEIGHBOURHOOD * reach)
    moves = np.linalg.norm(headings, axis=1)
    moving = moves > _LEAST_MOVE * reach
    ahead = np.arange(spacing, reach, spacing)[:, None, None] * (headings[moving] / moves[moving, None])
    return thinned(np.vstack([front, *(front[moving] + ahead)]), spacing)


@vector_kernel
def distance(front: Floats, points: Floats) -> Floats:
    """The distance from each of the `points` to the nearest point of the `front`; inf if that is empty."""
    distances, squares, across = np.empty(len(points)), np.empty(len(front)), front.T.copy()
    for k in range(len(points)):
        squares[:] = 0.0
        for i in range(points.shape[1]):
            for other in range(len(front)):
                squares[other] += (across[i, other] - points[k, i]) ** 2
        least = math.inf
        for square in squares:
            least = square if square < least else least
        distances[k] = math.sqrt(least)
    return distances


@vector_kernel
def _local_centres(points: Floats, cloud: Floats, radius: float) -> Floats:
    """The mean of the `cloud` within `radius` of each point; NaN where there is none of it."""
    centres = np.zeros(points.shape)
    for k in range(len(points)):
        count = 0.0
        for other in range(len(cloud)):
            square = 0.0
            for i in range(points.shape[1]):
                square += (cloud[other, i] - points[k, i]) ** 2
            if square < radius * radius:
                count += 1.0
                for i in range(points.shape[1]):
                    centres[k, i] += cloud[other, i]
        for i in range(points.shape[1]):
            centres[k, i] /= count
    return centres
