"""The largest mesh that chainmech takes on."""

from chainmech.base.errors import InputError

# The factorisation's time and memory grow faster than the number of nodes. The limit is a judgement of what
# one machine can run, and stops a mistyped element size before it fills the memory.
MOST_NODES = 500_000


def check_nodes(nodes: float, advice: str) -> None:
    """Refuse a mesh that is past the limit."""
    if nodes > MOST_NODES:
        raise InputError(
            f"The mesh would have about {nodes:,.0f} nodes; the limit is {MOST_NODES:,}. {advice}"
        )
