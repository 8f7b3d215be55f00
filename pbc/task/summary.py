"""How a search ended, and what it found. Objectives and bounds are in the search's minimising sense."""

import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from pbc.model.result import NodeStoreUse
from pbc.task.accounts import Tally
from pbc.task.history import History
from pbc.task.solution import Solution


class Ending(Enum):
    EXHAUSTED = auto()  # every node was solved or pruned, the undecided ones aside
    GAP_REACHED = auto()  # some were left as within mipgap or absmipgap
    UNBOUNDED = auto()  # the relaxation is
    POPULATED = auto()  # populate has found or tried enough
    NODE_LIMIT = auto()
    SOLUTION_LIMIT = auto()
    TIME_LIMIT = auto()
    WORK_LIMIT = auto()
    TREE_MEMORY_LIMIT = auto()
    NO_NODE_FILE_SPACE = auto()
    INTERRUPTED = auto()
    FAILED = auto()
    OUT_OF_MEMORY = auto()
    DISPLACED = auto()  # the search has left this runtime, or lost it, and may go on from its checkpoint


FINISHED = Ending.EXHAUSTED, Ending.GAP_REACHED, Ending.UNBOUNDED, Ending.POPULATED


@dataclass(frozen=True)
class Usage:
    """Seconds, summed over the workers."""

    present: float = 0.0
    busy: float = 0.0
    cpu: float = 0.0  # the coordinator's too

    def __add__(self, other: "Usage") -> "Usage":
        return Usage(self.present + other.present, self.busy + other.busy, self.cpu + other.cpu)

    @property
    def busy_share(self) -> float | None:
        return min(self.busy / self.present, 1.0) if self.present else None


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
    usage: Usage = Usage()
    pool: tuple[Solution, ...] = ()  # at the end, if a directive asks for one
    work: int = 0
    pseudocosts: History = field(default_factory=History)  # at the end, in the columns of the whole model

    def with_solution(self, solution: Solution | None) -> "Summary":
        """With a solution found beside the search, if that is better."""
        if solution is None or self.best and self.best.objective <= solution.objective:
            return self
        return replace(self, best=solution, bound=min(self.bound, solution.objective))
