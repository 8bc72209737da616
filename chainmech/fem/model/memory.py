"""An estimate of the memory that a three-dimensional run needs, made before anything large is built."""

import math

import psutil

from chainmech.base.errors import InputError

_ELEMENT_BYTES = 16_000  # a rough figure for each node: element matrices, gradients and the sparsity pattern
_PAIR_BYTES = 8 * (3**2 + 1)  # two coupled nodes store a 3 × 3 block for displacement and a number for damage
_USABLE_SHARE = 0.8  # of the machine's memory; the rest is left for the system and for error in the estimate


def estimate_bytes(nodes: float, layers: float | None = None) -> float:
    """The memory for a mesh of N `nodes` that is L `layers` of nodes thick. Without L, it is a cube.

    Nested dissection of a slab leaves about 4 L N log₂(N/L) pairs of nodes in the factor and its work space.
    """
    layers = min(layers or math.inf, nodes ** (1 / 3))
    pairs = 4 * layers * nodes * math.log2(max(nodes / layers, 2))
    return _ELEMENT_BYTES * nodes + _PAIR_BYTES * pairs


def memory_shortage(nodes: float, layers: float | None = None) -> str:
    """What to say of a mesh that would not fit in this machine; nothing if it would."""
    needed, present = estimate_bytes(nodes, layers), psutil.virtual_memory().total
    if needed <= _USABLE_SHARE * present:
        return ""
    return (
        f"about {nodes:,.0f} nodes and would need about {needed / 1e9:,.1f} GB of memory; the machine has "
        f"{present / 1e9:.1f} GB"
    )


def check_memory(nodes: float, layers: float | None = None) -> None:
    """Refuse a run that would not fit in this machine."""
    if shortage := memory_shortage(nodes, layers):
        raise InputError(
            f'This 3D case has {shortage}. Use accuracy = "draft", a smaller part, or plane kinematics.'
        )
