"""An estimate of the memory that a three-dimensional run needs, made before anything large is built."""

import math

import psutil

from chainmech.base.errors import InputError

_ELEMENT_BYTES = 16_000  # for each node: element matrices, gradients and the pattern


def estimate_bytes(nodes: float, layers: float | None = None) -> float:
    """For a mesh of `nodes` that is `layers` nodes thick, or bulky if that is not known.

    Nested dissection of a slab leaves about 4 L N log₂(N/L) pairs of nodes in the factor and its work space.
    """
    layers = min(layers or math.inf, nodes ** (1 / 3))
    pairs = 4 * layers * nodes * math.log2(max(nodes / layers, 2))
    return _ELEMENT_BYTES * nodes + 8 * (3**2 + 1) * pairs


def check_memory(nodes: float, layers: float | None = None) -> None:
    """Refuse a run that would not fit in this machine."""
    needed, present = estimate_bytes(nodes, layers), psutil.virtual_memory().total
    if needed > 0.8 * present:
        raise InputError(
            f"This 3D case has about {nodes:,.0f} nodes and would need about {needed / 1e9:,.1f} GB of "
            f'memory; the machine has {present / 1e9:.1f} GB. Use accuracy = "draft", a smaller part, '
            "or plane kinematics."
        )
