"""Tasks and their outcomes. `run(problem, task, signals)` is a pure function until a signal changes."""

import hashlib
import math
from dataclasses import dataclass, field
from typing import Protocol, Self

import numpy as np

from pbc.model.matrix import Floats, Ints
from pbc.model.model import Model
from pbc.task.problem import Problem

FIRST_STEP = "root"
TREE_STEP = "tree"
SPARE_STEP = "spare"  # heuristics on a worker that would be idle
RESTART_STEP = "tree restart"  # the first after the scheduler has given a tree up


class Signals(Protocol):
    """How a running task hears from the coordinator. It asks every few milliseconds."""

    def stopped(self) -> bool:
        """The run is ending: return what there is."""

    def incumbent(self) -> float:
        """The best objective known anywhere. Always infinite in deterministic mode."""


@dataclass(frozen=True, eq=False)
class Block:
    """Open nodes, packed. Only the search reads `data`."""

    data: bytes
    count: int
    bound: float  # the least bound of its nodes
    priority: float  # the least key of its nodes under `nodeselect`; lower goes first
    share: float = 0.0  # of the whole tree, if each branching halves it


@dataclass(frozen=True, eq=False)
class Solution:
    """Has passed the checker on the original model. `x` may have a formulation's helper columns after the user's."""

    objective: float
    x: Floats
    source: str  # the technique that found it

    def choice(self, original: Model) -> bytes:
        """Equal for two solutions just if the user's integer columns have the same values."""
        return hashlib.blake2b(self.x[: original.columns][original.integer].tobytes(), digest_size=16).digest()


@dataclass(frozen=True)
class Tally:
    """What one technique cost and gave."""

    calls: int = 0
    work: int = 0
    found: int = 0

    def __add__(self, other: Self) -> "Tally":
        return Tally(self.calls + other.calls, self.work + other.work, self.found + other.found)


@dataclass(frozen=True, eq=False)
class History:
    """Branching statistics: a row of sums for each column that has any. Histories add."""

    columns: Ints = field(default_factory=lambda: np.zeros(0, np.int32))  # ascending
    sums: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    def __add__(self, other: "History") -> "History":
        if not len(self.columns) or not len(other.columns):
            return self if len(self.columns) else other
        columns = np.union1d(self.columns, other.columns)
        sums = np.zeros((len(columns), self.sums.shape[1]))
        for part in self, other:
            sums[np.searchsorted(columns, part.columns)] += part.sums
        return History(columns, sums)

    def of_columns(self, kept: Ints) -> "History":
        """For a model whose column k is column kept[k] of this one."""
        columns = np.flatnonzero(np.isin(kept, self.columns)).astype(np.int32)
        return History(columns, self.sums[np.searchsorted(self.columns, kept[columns])])


@dataclass(frozen=True, eq=False)
class Task:
    number: int  # 0, 1, 2... in the order cut
    step: str  # TREE_STEP, SPARE_STEP, or a root step, whose name only the search interprets
    version: int  # of the problem it runs on
    seed: int
    incumbent: Solution | None = None
    solution_limit: int = 2**62  # return after finding this many
    tallies: dict[str, Tally] = field(default_factory=dict)  # totals so far, which steer effort
    history: History = field(default_factory=History)
    conflicts: bytes = b""  # what the tree tasks on this version have learnt, joined, oldest first
    cuts: bytes = b""  # likewise
    # Tree tasks only, except that a spare task has a work limit too:
    blocks: tuple[Block, ...] = ()
    work_limit: int = 2**62  # checked between nodes, after at least one
    node_limit: int = 2**62
    rival_bound: float = math.inf  # the best bound among the open nodes that this task does not hold
    heuristic_work: int = 2**62  # the most for one call, on top of its least budget; 0 leaves them to other tasks


@dataclass(frozen=True, eq=False)
class Outcome:
    number: int
    blocks: tuple[Block, ...] = ()  # the nodes left open, in blocks that grow from the most urgent on
    solutions: tuple[Solution, ...] = ()  # each better than the one before, unless the problem is populating
    history: History = field(default_factory=History)  # to be added
    tallies: dict[str, Tally] = field(default_factory=dict)  # to be added
    nodes: int = 0
    taken: int = 0  # of the nodes in the task's blocks, those that it got to
    iterations: int = 0
    work: int = 0
    dropped_bound: float = math.inf  # the least bound of the nodes dropped as within the gap
    undecided_bound: float = math.inf  # the same for fully fixed nodes whose LP no engine could decide
    conflicts: bytes = b""  # for later tree tasks; only the search reads them
    cuts: bytes = b""  # likewise
    fixed_share: float = 0.0  # of the integer columns, those that are fixed in the whole tree
    unbounded: bool = False  # there is no finite optimum, if there is a solution; the search ends
    # Root steps only:
    problem: Problem | None = None  # replaces the problem for later tasks; `history` then replaces the old one
    stages: tuple[tuple[str, ...], ...] | None = None  # replaces the root steps not yet started; see below
    bound: float = -math.inf  # holds for every solution below the cutoff; infinite if there is none
    lp_bound: float | None = None  # of the first relaxation
    cut_bound: float | None = None  # of the relaxation with its cuts


# The root is a list of stages, at first ((FIRST_STEP,),). The steps of a stage run side by side, and a stage starts
# when every earlier outcome is applied. The last step returns the root node as a block, unless it has closed the gap.
# Until then the root counts as one open node, whose bound is the greatest `Outcome.bound` so far.
