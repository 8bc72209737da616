"""Connected components, and the triangles that share an edge or a node."""

import numpy as np

from chainmech.base.arrays import Ints
from chainmech.base.compiled import kernel


@kernel
def components(count: int, links: Ints) -> Ints:
    """Label `count` items from 0, so that items joined through the pairs in `links` have the same label.

    This is a union-find. scipy's version spends longer on building its matrix than a small run on a step.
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
        if root[k] == k:
            root[k] = labels
            labels += 1
        else:
            root[k] = root[root[k]]  # an item points to an earlier one, which already holds its label
    return root


@kernel
def neighbours(triangles: Ints, nodes: int) -> Ints:
    """The pairs of `triangles` that share an edge."""
    # The sides seen so far are kept in one linked list for each node, under their lower node.
    latest = np.full(nodes, -1)  # the last side in each node's list
    earlier = np.empty(triangles.size, np.int64)  # the side before each side in its list
    far = np.empty(triangles.size, np.int64)  # the higher node of each side
    pairs = np.empty((triangles.size // 2, 2), np.int64)
    count = 0
    for side in range(triangles.size):
        a, b = triangles[side // 3, side % 3], triangles[side // 3, (side + 1) % 3]
        low = min(a, b)
        far[side] = max(a, b)
        other = latest[low]
        while other >= 0 and far[other] != far[side]:
            other = earlier[other]
        if other >= 0 and count < len(pairs):
            pairs[count, 0] = other // 3
            pairs[count, 1] = side // 3
            count += 1
        earlier[side] = latest[low]
        latest[low] = side
    return pairs[:count]


@kernel
def shared_corners(triangles: Ints, pairs: Ints) -> Ints:
    """A node for each corner of `triangles`. Only triangles joined through `pairs` share their nodes."""
    links = np.empty((3 * len(pairs), 2), np.int64)
    count = 0
    for one, other in pairs:
        for a in range(3):
            for b in range(3):
                if triangles[one, a] == triangles[other, b]:
                    links[count, 0] = 3 * one + a
                    links[count, 1] = 3 * other + b
                    count += 1
    return components(triangles.size, links[:count]).reshape(-1, 3)
