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

    def __call__(self, points: Floats) -> Floats:
        zones = np.ascontiguousarray(np.reshape(self.zones, (-1, len(Zone._fields))), float)
        return _sizes(np.ascontiguousarray(points), zones, self.slope, self.largest)


@vector_kernel
def _sizes(points: Floats, zones: Floats, slope: float, largest: float) -> Floats:
    sizes = np.empty(len(points))
    for k in range(len(points)):
        x, y = points[k, 0], points[k, 1]
        least = largest
        for z in range(len(zones)):
            left, right, level, reach, size = zones[z, 0], zones[z, 1], zones[z, 2], zones[z, 3], zones[z, 4]
            across = max(left - x, x - right, 0.0)
            up = y - level
            beyond = max(math.sqrt(across * across + up * up) - reach, 0.0)
            least = min(least, size + slope * beyond)
        sizes[k] = least
    return sizes
