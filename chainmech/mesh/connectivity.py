"""Connected components, and the simplices that share a facet or a node."""

import numpy as np

from chainmech.base.arrays import Bools, Ints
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
def _facing(simplices: Ints, nodes: int) -> Ints:
    """The simplex beyond the facet opposite each corner, or −1."""
    # The facets that await their twin are kept in one linked list for each node, under their lowest node.
    corners = simplices.shape[1]
    latest = np.full(nodes, -1)  # the last facet in each node's list
    earlier = np.empty(simplices.size, np.int64)  # the facet before each facet in its list
    rest = np.empty(simplices.size, np.int64)  # one number for each facet's other nodes
    facing = np.full(simplices.size, -1)
    for cell in range(len(simplices)):
        for opposite in range(corners):
            low, high, total = nodes, -1, 0
            for k in range(corners):
                if k != opposite:
                    node = simplices[cell, k]
                    low, high, total = min(low, node), max(high, node), total + node
            facet, key, other = cell * corners + opposite, total * nodes + high, latest[low]
            while other >= 0 and (rest[other] != key or facing[other] >= 0):
                other = earlier[other]
            if other >= 0:
                facing[facet], facing[other] = other // corners, cell
            else:
                rest[facet], earlier[facet], latest[low] = key, latest[low], facet
    return facing.reshape(simplices.shape)


@kernel
def neighbours(simplices: Ints, nodes: int) -> Ints:
    """The pairs of triangles that share an edge, or of tetrahedra that share a face."""
    facing, pairs, count = _facing(simplices, nodes), np.empty((simplices.size // 2, 2), np.int64), 0
    for cell in range(len(simplices)):
        for k in range(simplices.shape[1]):
            if facing[cell, k] > cell:
                pairs[count, 0], pairs[count, 1] = cell, facing[cell, k]
                count += 1
    return pairs[:count]


def surface_nodes(simplices: Ints, nodes: int) -> Bools:
    """Whether each node lies on a facet that only one of the `simplices` has."""
    outer, on_surface = _facing(simplices, nodes) < 0, np.zeros(nodes, bool)
    on_surface[simplices[outer.sum(axis=1, keepdims=True) > outer]] = True
    return on_surface


@kernel
def shared_corners(simplices: Ints, pairs: Ints) -> Ints:
    """A node for each corner of `simplices`. Only those joined through `pairs` share their nodes."""
    corners = simplices.shape[1]
    links, count = np.empty((corners * len(pairs), 2), np.int64), 0
    for k in range(len(pairs)):
        one, other = pairs[k, 0], pairs[k, 1]
        for a in range(corners):
            for b in range(corners):
                if simplices[one, a] == simplices[other, b]:
                    links[count, 0] = corners * one + a
                    links[count, 1] = corners * other + b
                    count += 1
    return components(simplices.size, links[:count]).reshape(simplices.shape)
