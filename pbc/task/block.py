"""The unit in which open nodes travel and rest."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Block:
    """Open nodes, packed. Only the search reads `data`."""

    data: bytes
    count: int
    bound: float  # the least bound of its nodes
    priority: float  # the least key of its nodes under `nodeselect`; lower goes first
    share: float = 0.0  # of the whole tree, if each branching halves it
