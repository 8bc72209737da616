"""Turns the visible surface of a specimen into pixels.

matplotlib has no depth test for solids, blends colours where it should blend values, and needs a second for
each frame of a long crack. So the triangles are filled here, and matplotlib gets an image.
"""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.colors import Colormap, to_rgb
from numpy.typing import NDArray
from PIL import Image

from chainmech.base.arrays import Floats, Ints
from chainmech.base.compiled import kernel
from chainmech.report.kit import style
from chainmech.report.pictures.specimen_surface import Surface

Layers = NDArray[np.float32]  # the depth, value and light of what is nearest at each pixel

INTERFACE = style.PURPLE  # no colour map here has it, so it shows on every field

_SAMPLES = 2  # along each side of a pixel; their mean smooths the edges
_OUTLINE_LIGHT = 0.55  # darker than the darkest face, so that an outline always shows
# Pixels are looked up in a table of colours by shades.
_COLOURS = 256  # as many as a matplotlib colour map has
_SHADES = 64  # enough that a curved face shows no clear bands
_INTERFACE_LIGHT = 1 + 1 / _SHADES  # one more row of that table has the interfaces' colour
# A sample this far outside a triangle, in barycentric coordinates, still counts as inside. Rounding would
# otherwise leave gaps along shared edges.
_EDGE_TOLERANCE = 1e-9
# An outline is drawn unless it lies this many pen widths behind the surface. Its own faces slope away under
# the pen, and would otherwise hide it.
_OUTLINE_DEPTH_ALLOWANCE = 3


class Window(NamedTuple):
    """The part of the picture's plane that is shown: its centre and size, in mm."""

    x: float
    y: float
    width: float
    height: float

    @classmethod
    def around(cls, points: Floats, margin: float = 0.0) -> "Window":
        """The smallest window that holds `points`, plus a `margin` given as a share of its shorter side."""
        low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
        return cls(*(low + high) / 2, *(high - low + 2 * margin * (high - low).min()))

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top."""
        across, up = self.width / 2, self.height / 2
        return self.x - across, self.x + across, self.y - up, self.y + up

    @property
    def aspect(self) -> float:
        return self.height / self.width

    def widened(self, aspect: float) -> "Window":
        """The smallest window of this `aspect` that holds the present one."""
        width = max(self.width, self.height / aspect)
        return self._replace(width=width, height=width * aspect)


class Scale(NamedTuple):
    """The values at the ends of a colour map, or of one for each of the `regions`."""

    colours: Colormap
    low: float
    high: float
    regions: tuple[Colormap, ...] = ()


@kernel
def _fill(points: Floats, values: Floats, triangles: Ints, light: Floats, layers: Layers) -> None:
    """Fill the triangles into `layers`, keeping the nearest at each pixel. `points` are in pixels."""
    _, rows, columns = layers.shape
    for t in range(len(triangles)):
        a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        x, y = points[a, 0], points[a, 1]
        bx, by, cx, cy = points[b, 0] - x, points[b, 1] - y, points[c, 0] - x, points[c, 1] - y
        area = bx * cy - by * cx
        if area == 0:
            continue
        left, right = math.ceil(x + min(0, bx, cx)), math.floor(x + max(0, bx, cx))
        top, bottom = math.ceil(y + min(0, by, cy)), math.floor(y + max(0, by, cy))
        for row in range(max(top, 0), min(bottom + 1, rows)):
            for column in range(max(left, 0), min(right + 1, columns)):
                u = ((column - x) * cy - (row - y) * cx) / area
                v = ((row - y) * bx - (column - x) * by) / area
                depth = (1 - u - v) * points[a, 2] + u * points[b, 2] + v * points[c, 2]
                if min(u, v, 1 - u - v) >= -_EDGE_TOLERANCE and depth > layers[0, row, column]:
                    layers[0, row, column] = depth
                    layers[1, row, column] = (1 - u - v) * values[a] + u * values[b] + v * values[c]
                    layers[2, row, column] = light[t]


@kernel
def _trace(points: Floats, values: Floats, lines: Ints, pen: int, light: float, layers: Layers) -> None:
    """Draw lines in a shade of the field, so that a crack narrower than a pixel still shows."""
    _, rows, columns = layers.shape
    for line in range(len(lines)):
        a, b = lines[line, 0], lines[line, 1]
        across, down = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
        steps = int(max(abs(across), abs(down))) + 1
        for step in range(steps + 1):
            u = step / steps
            left = math.ceil(points[a, 0] + u * across - pen / 2)
            top = math.ceil(points[a, 1] + u * down - pen / 2)
            depth = (1 - u) * points[a, 2] + u * points[b, 2]
            for row in range(max(top, 0), min(top + pen, rows)):
                for column in range(max(left, 0), min(left + pen, columns)):
                    if depth + _OUTLINE_DEPTH_ALLOWANCE * pen >= layers[0, row, column]:
                        layers[1, row, column] = (1 - u) * values[a] + u * values[b]
                        layers[2, row, column] = light


def paint(surface: Surface, window: Window, scale: Scale, size: tuple[int, int], pen: int = 3) -> Image.Image:
    """The `window` on white, `size` pixels wide and high. Outlines are `pen` half pixels wide."""
    columns, rows = (_SAMPLES * max(side, 1) for side in size)
    left, _, _, top = window.extent
    density = np.array([columns / window.width, -rows / window.height, columns / window.width])
    points = (surface.points - (left, top, 0)) * density - 0.5
    values = (surface.values - scale.low) / (scale.high - scale.low)
    maps = scale.regions or (scale.colours,)
    if scale.regions:  # the maps lie end to end in the table, and a region's values move along to its own
        values = (values.clip(0, 1) * (_COLOURS - 1) + surface.regions * _COLOURS) / (
            len(maps) * _COLOURS - 1
        )
    layers = np.zeros((3, rows, columns), np.float32)
    layers[0] = -np.inf
    _fill(points, values, np.ascontiguousarray(surface.triangles, np.int64), surface.light, layers)
    for lines, light in ((surface.interfaces, _INTERFACE_LIGHT), (surface.outline, _OUTLINE_LIGHT)):
        _trace(points, values, np.ascontiguousarray(lines, np.int64), pen, light, layers)

    colours = np.vstack([one(np.linspace(0, 1, _COLOURS))[:, :3] for one in maps])
    palette = np.full((_SHADES + 2, len(colours), 4), 255, np.uint8)  # no light means no material
    palette[1:-1, :, :3] = np.rint(255 * np.linspace(0, 1, _SHADES + 1)[1:, None, None] * colours)
    palette[-1, :, :3] = np.rint(255 * np.array(to_rgb(INTERFACE)))
    index = (layers[1].clip(0, 1) * (len(colours) - 1) + 0.5).astype(np.int32)
    index += (layers[2] * _SHADES).astype(np.int32) * len(colours)
    pixels = palette.view(np.uint32).take(index)
    return Image.frombytes("RGB", (columns, rows), pixels.tobytes(), "raw", "RGBX").reduce(_SAMPLES)
