"""The largest mesh that chainmech takes on."""

from chainmech.base.errors import InputError

MOST_NODES = 500_000


def check_nodes(nodes: float, advice: str) -> None:
    """Refuse a mesh that is past the limit."""
    if nodes > MOST_NODES:
        raise InputError(
            f"The mesh would have about {nodes:,.0f} nodes; the limit is {MOST_NODES:,}. {advice}"
        )
