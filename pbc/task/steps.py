"""The kinds of task.

The root is a list of stages, at first ((PlanRoot(),),). The steps of a stage run side by side, and a stage starts when
every earlier outcome is applied. The last step returns the root node as a block, unless it has closed the gap. Until
then the root counts as one open node, whose bound is the greatest that a step has proved.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto

from pbc.task.block import Block

UNLIMITED = 2**62


class Phase(Enum):
    """What a step of heuristics at the root is for."""

    START = auto()  # the user's
    WITHOUT_LP = auto()
    PUMP = auto()
    ROUNDING = auto()
    DIVES = auto()
    RENS = auto()
    FIRST_SOLUTION = auto()
    IMPROVEMENT = auto()


@dataclass(frozen=True)
class PlanRoot:
    """The first step on a presolved problem."""


@dataclass(frozen=True)
class RootLp:
    """Solves the first relaxation, or goes on with it."""

    work_limit: int = UNLIMITED


@dataclass(frozen=True)
class CutLoop:
    """Strengthens the relaxation with rounds of cuts."""

    has_helpers: bool = False  # other workers look for solutions meanwhile


@dataclass(frozen=True)
class RootHeuristics:
    phase: Phase


@dataclass(frozen=True)
class FinishRoot:
    """Presolves again if the root has fixed enough, and otherwise opens the tree."""


@dataclass(frozen=True)
class RestartTree:
    """Presolves again, after the scheduler has given a tree up."""


@dataclass(frozen=True)
class TuningTrial:
    """One solve in a contest of settings, which the runtimes take for a search that never leaves its root."""

    entrant: int
    model: int
    repeat: int


@dataclass(frozen=True, eq=False)
class Subtrees:
    """Branch and cut below some open nodes."""

    blocks: tuple[Block, ...]
    work_limit: int = UNLIMITED  # checked between nodes, after at least one
    node_limit: int = UNLIMITED
    outside_bound: float = math.inf  # the best bound among the open nodes that this task does not hold
    heuristic_work: int = UNLIMITED  # the most for one call, on top of its advance; 0 leaves them to other tasks


@dataclass(frozen=True)
class SpareTime:
    """Heuristics on a worker that would be idle. Nothing waits for it."""

    work_limit: int


RootStep = PlanRoot | RootLp | CutLoop | RootHeuristics | FinishRoot | RestartTree | TuningTrial
Step = RootStep | Subtrees | SpareTime
Stages = tuple[tuple[RootStep, ...], ...]
