"""Write actuator.inp: half of a finger with one chamber, meshed in hexahedra. Sizes are in mm.

It lies along z, and is cut in the plane x = 0. The chamber is round, so that no sharp corner decides its
strength. It lies above the axis, and narrows towards the root.
"""

from pathlib import Path

import numpy as np

LENGTH, RADIUS = 45.0, 5.0  # up to the rounded tip
BORE, ROOT_BORE, NECK = 2.8, 1.4, 10.0  # the chamber's radius, that at the root, and the length between
LIFT = 1.1  # of the chamber above the axis, which leaves a wall of 1.1 on top
BASE = -2.5  # below this y, the outer half of the wall is of the stiffer silicone
AROUND, ALONG, THROUGH = 4, 20, 6  # cells in an eighth of the circle, along the finger, and through the wall


def surface():
    """Quadrilaterals on the sides and the end of half a box, and their corners on a grid of whole numbers."""
    x, y, z = np.arange(AROUND + 1), np.arange(-AROUND, AROUND + 1), np.arange(ALONG + AROUND + 1)
    sides = [(x, y[:1], z), (x, y[-1:], z), (x[-1:], y, z), (x, y, z[-1:])]
    quads = []
    for side in sides:
        grid = np.stack(np.meshgrid(*side, indexing="ij"), axis=-1).squeeze()
        quads.append(np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2))
    corners, quads = np.unique(np.vstack([q.reshape(-1, 3) for q in quads]), axis=0, return_inverse=True)
    return corners, quads.reshape(-1, 4)


def solid():
    """The nodes, in layers from the chamber outwards, and the cells."""
    corners, quads = surface()
    along = np.minimum(corners[:, 2], ALONG)
    outwards = np.tan(np.pi / 4 / AROUND * (corners - np.outer(along, [0, 0, 1])))
    outwards /= np.linalg.norm(outwards, axis=1, keepdims=True)
    z = LENGTH * along / ALONG
    opening = 0.5 - 0.5 * np.cos(np.pi * np.minimum(z / NECK, 1))
    inner = np.c_[0 * z, LIFT * opening, z] + outwards * (ROOT_BORE + (BORE - ROOT_BORE) * opening)[:, None]
    outer = np.c_[0 * z, 0 * z, z] + outwards * RADIUS
    points = np.vstack([inner + share * (outer - inner) for share in np.linspace(0, 1, THROUGH + 1)])
    cells = np.vstack([np.c_[quads, quads + len(corners)] + k * len(corners) for k in range(THROUGH)])
    edges = points[cells[:, [1, 3, 4]]] - points[cells[:, :1]]
    is_left_handed = np.linalg.det(edges) < 0
    cells[is_left_handed] = cells[is_left_handed][:, [0, 3, 2, 1, 4, 7, 6, 5]]
    return points, cells, len(corners)


def main(path):
    points, cells, in_layer = solid()
    lines = ["** Synthetic: written by make_actuator.py. Sizes are in mm.", "*Node"]
    lines += [f"{k}, {x:.4f}, {y:.4f}, {z:.4f}" for k, (x, y, z) in enumerate(points, start=1)]
    lines += ["*Element, type=C3D8", *(", ".join(map(str, [k, *row])) for k, row in enumerate(cells + 1, 1))]
    lines += ["*Nset, nset=chamber, generate", f"1, {in_layer}, 1"]
    layers = points[cells].mean(axis=1)[:, 1].reshape(THROUGH, -1)
    is_base = np.outer(np.arange(THROUGH) >= THROUGH / 2, layers[-1] < BASE).ravel()
    for name, marks in (("base", is_base), ("body", ~is_base)):
        numbers = 1 + np.flatnonzero(marks)
        rows = (", ".join(map(str, numbers[k : k + 16])) for k in range(0, len(numbers), 16))
        lines += [f"*Elset, elset={name}", *rows]
    path.write_text("\n".join(lines) + "\n", encoding="ascii", newline="\n")


if __name__ == "__main__":
    main(Path(__file__).with_name("actuator.inp"))
