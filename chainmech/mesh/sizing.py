"""Element sizes that grow steadily away from the places that need fine ones."""

import math
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.compiled import vector_kernel


class Zone(NamedTuple):
    """Elements of `size` within `reach` of the line from (`left`, `y`) to (`right`, `y`)."""

    left: float
    right: float
    y: float
    reach: float
    size: float


class Sizing(NamedTuple):
    """Sizes grow at `slope` with the distance from the `zones` (rows of `Zone`), up to `largest`."""

    zones: Floats
    slope: float
    largest: float

    @classmethod
    def around(cls, points: Floats, reach: float, size: float, slope: float) -> "Sizing":
        """Elements of `size` within `reach` of any of the `points`."""
        zones = np.empty((len(points), len(Zone._fields)))
        zones[:, 0], zones[:, 1:3], zones[:, 3:] = points[:, 0], points, (reach, size)
        return cls(zones, slope, math.inf)

    def __call__(self, points: Floats) -> Floats:
        zones = np.ascontiguousarray(np.reshape(self.zones, (-1, len(Zone._fields))), float)
        return _sizes(np.ascontiguousarray(points), zones, self.slope, self.largest)


@vector_kernel
def _sizes(points: Floats, zones: Floats, slope: float, largest: float) -> Floats:
    sizes = np.empty(len(points))
    for k in range(len(points)):
        x, y, least = points[k, 0], points[k, 1], largest
        for z in range(len(zones)):
            across, up = max(zones[z, 0] - x, x - zones[z, 1], 0.0), y - zones[z, 2]
            beyond = max(math.sqrt(across * across + up * up) - zones[z, 3], 0.0)
            least = min(least, zones[z, 4] + slope * beyond)
        sizes[k] = least
    return sizes
