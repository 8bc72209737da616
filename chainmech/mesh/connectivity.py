"""What is joined to what."""

import numpy as np

from chainmech.base.arrays import Ints
from chainmech.base.compiled import kernel


@kernel
def components(count: int, links: Ints) -> Ints:
    """A label from 0 for each of `count` things, the same for those that pairs in `links` join.

    scipy's version spends longer on building its matrix than a small run spends on a step.
    """
    root = np.arange(count)
    for k in range(len(links)):
        a, b = links[k, 0], links[k, 1]
        while root[a] != a:
            root[a] = root[root[a]]
            a = root[a]
        while root[b] != b:
            root[b] = root[root[b]]
            b = root[b]
        root[max(a, b)] = min(a, b)
    labels = 0
    for k in range(count):
        root[k], labels = (labels, labels + 1) if root[k] == k else (root[root[k]], labels)
    return root


@kernel
def neighbours(triangles: Ints, nodes: int) -> Ints:
    """The pairs of `triangles` that share an edge."""
    latest, earlier = np.full(nodes, -1), np.empty(triangles.size, np.int64)
    far, pairs, count = np.empty(triangles.size, np.int64), np.empty((triangles.size // 2, 2), np.int64), 0
    for side in range(triangles.size):
        a, b = triangles[side // 3, side % 3], triangles[side // 3, (side + 1) % 3]
        low, far[side] = min(a, b), max(a, b)
        other = latest[low]
        while other >= 0 and far[other] != far[side]:
            other = earlier[other]
        if other >= 0 and count < len(pairs):
            pairs[count, 0], pairs[count, 1], count = other // 3, side // 3, count + 1
        earlier[side], latest[low] = latest[low], side
    return pairs[:count]


@kernel
def shared_corners(triangles: Ints, pairs: Ints) -> Ints:
    """A node for each corner of `triangles`. Only triangles joined through `pairs` share their nodes."""
    links, count = np.empty((3 * len(pairs), 2), np.int64), 0
    for one, other in pairs:
        for a in range(3):
            for b in range(3):
                if triangles[one, a] == triangles[other, b]:
                    links[count, 0], links[count, 1], count = 3 * one + a, 3 * other + b, count + 1
    return components(triangles.size, links[:count]).reshape(-1, 3)
