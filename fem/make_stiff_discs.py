"""Write stiff-discs.inp: a strip with three discs along its axis, meshed in triangles. Sizes are in mm.

A quarter is meshed and mirrored. The discs share their outline's nodes with the rubber, which bonds them.
"""

from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

WIDTH, HEIGHT = 24.0, 48.0
RADIUS, PITCH = 5.25, 12.0  # which leave gaps of 1.5 between the discs
NOTCH_RADIUS = 0.25
SIZE, GAP_SIZE, GROWTH = 2.5, 0.5, 0.3  # the largest element, that in the gaps, and its rise with distance


def from_discs(points):
    """The distance from the nearest disc's edge; negative inside it."""
    x, y = points.T
    return np.hypot(x, np.minimum(abs(y), abs(abs(y) - PITCH))) - RADIUS


def from_notch(points, depth):
    x, y = points.T
    return np.hypot(np.minimum(x - (WIDTH / 2 - depth + NOTCH_RADIUS), 0), y) - NOTCH_RADIUS


def along(curve, size):
    """Nodes on a densely sampled curve, `size(points)` apart."""
    count = np.r_[0, np.cumsum(np.linalg.norm(np.diff(curve, axis=0), axis=1) / size(curve[1:]))]
    return curve[np.searchsorted(count, np.linspace(0, count[-1], 1 + int(np.ceil(count[-1]))))]


def arc(x, y, radius, start, end):
    angles = np.radians(np.linspace(start, end, 2000))
    return np.c_[x + radius * np.cos(angles), y + radius * np.sin(angles)]


def outline(notch):
    """The curves that bound the quarter x, y ≥ 0 and its discs."""
    x, y, root = WIDTH / 2, HEIGHT / 2, WIDTH / 2 - notch
    corners = [(root, 0), (RADIUS, 0), (0, 0), (0, RADIUS), (0, PITCH - RADIUS), (0, PITCH + RADIUS), (0, y)]
    corners += [(x, y), (x, NOTCH_RADIUS), (root + NOTCH_RADIUS, NOTCH_RADIUS)] if notch else [(x, y), (x, 0)]
    curves = [np.linspace(a, b, 2000) for a, b in pairwise(corners)]
    curves += [arc(0, 0, RADIUS, 0, 90), arc(0, PITCH, RADIUS, -90, 90)]
    return [*curves, arc(root + NOTCH_RADIUS, 0, NOTCH_RADIUS, 90, 180)] if notch else curves


def quarter(gap_size=GAP_SIZE, notch=0.0):
    """Nodes and triangles, graded from the gap and from the root of an edge notch that is `notch` deep."""

    def size(points):
        x, y = points.T
        from_gap = np.hypot(np.maximum(x - 3, 0), np.maximum(abs(y - PITCH / 2) - 1, 0))
        at_root = gap_size / 4 + GROWTH * np.hypot(x - (WIDTH / 2 - notch), y) if notch else np.inf
        on_discs = 2 * gap_size + GROWTH * abs(from_discs(points))
        return np.minimum(np.minimum(gap_size + GROWTH * from_gap, SIZE), np.minimum(at_root, on_discs))

    def triangles(points):
        cells = Delaunay(points).simplices
        return cells[from_notch(points[cells].mean(axis=1), notch) > 0] if notch else cells

    points = np.unique(np.vstack([along(curve, size) for curve in outline(notch)]).round(6), axis=0)
    fixed = len(points)
    while True:  # put a node in the triangle that is most too large
        corners = points[triangles(points)]
        centres = corners.mean(axis=1)
        room = np.linalg.norm(corners - centres[:, None], axis=2).min(axis=1) / size(centres)
        if room.max() < 0.62:
            break
        points = np.vstack([points, centres[room.argmax()]])
    for _ in range(20):  # move each inner node to the middle of its neighbours
        cells, sums = triangles(points), np.zeros_like(points)
        np.add.at(sums, cells, points[cells].mean(axis=1, keepdims=True))
        points[fixed:] = sums[fixed:] / np.bincount(cells.ravel())[fixed:, None]
    return points.round(6), triangles(points)


def whole():
    points, cells = quarter()
    images = np.vstack([points * signs + 0.0 for signs in ((1, 1), (-1, 1), (-1, -1), (1, -1))])
    cells = np.vstack([cells[:, :: (-1) ** k] + k * len(points) for k in range(4)])
    points, merged = np.unique(images, axis=0, return_inverse=True)
    return points, merged.ravel()[cells]


def write(path, points, cells, element="CPS3"):
    lines = ["** Synthetic: written by make_stiff_discs.py. Sizes are in mm.", "*Node"]
    lines += [", ".join([str(k), *(f"{x:.6f}" for x in point)]) for k, point in enumerate(points, start=1)]
    lines += [f"*Element, type={element}"]
    lines += [", ".join(map(str, [k, *row])) for k, row in enumerate(cells + 1, start=1)]
    is_disc = from_discs(points[cells, :2].mean(axis=1)) < 0
    for name, marks in (("discs", is_disc), ("rubber", ~is_disc)):
        numbers = 1 + np.flatnonzero(marks)
        rows = (", ".join(map(str, numbers[k : k + 16])) for k in range(0, len(numbers), 16))
        lines += [f"*Elset, elset={name}", *rows]
    path.write_text("\n".join(lines) + "\n", encoding="ascii", newline="\n")


def main(path):
    write(path, *whole())


if __name__ == "__main__":
    main(Path(__file__).with_name("stiff-discs.inp"))
