"""How a search ended, and what it found. Objectives and bounds are in the search's minimising sense."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from pbc.model.result import NodeStoreUse
from pbc.task.messages import Solution, Tally


class Ending(Enum):
    EXHAUSTED = auto()  # every node was solved or pruned, the undecided ones aside
    GAP_REACHED = auto()  # some were left as within mipgap or absmipgap
    UNBOUNDED = auto()  # the relaxation is
    NODE_LIMIT = auto()
    SOLUTION_LIMIT = auto()
    TIME_LIMIT = auto()
    TREE_MEMORY_LIMIT = auto()
    NO_NODE_FILE_SPACE = auto()
    INTERRUPTED = auto()
    FAILED = auto()
    OUT_OF_MEMORY = auto()


@dataclass(frozen=True, eq=False)
class Summary:
    ending: Ending
    detail: str = ""  # the cause of a failure
    best: Solution | None = None
    bound: float = -math.inf  # holds for every solution, and is never above `best`
    undecided_bound: float = math.inf  # of the nodes whose LP no engine could decide, if they are below the cutoff
    nodes: int = 0
    iterations: int = 0
    fingerprint: str = ""
    tallies: dict[str, Tally] = field(default_factory=dict)
    workers: int = 1
    hosts: int = 1
    tasks_retried: int = 0
    node_store: NodeStoreUse = NodeStoreUse()
    lp_bound: float | None = None
    cut_bound: float | None = None
