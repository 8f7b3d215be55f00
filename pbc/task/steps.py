"""The kinds of task.

The root is a list of stages, at first ((PlanRoot(),),). The steps of a stage run side by side, and a stage starts when
every earlier outcome is applied, or at once if it has a part of the LP or of the cut loop. The last step returns
the root node as a block, unless it has closed the gap. Until then the root counts as one open node, whose bound is the
greatest that a step has proved.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeGuard

from pbc.task.block import Block

UNLIMITED = 2**62
LATENESS = 1.1  # times its budget: a deterministic search waits for a background task once it has done so much


class Phase(Enum):
    """What a step of heuristics at the root is for."""

    START = auto()  # the user's
    WITHOUT_LP = auto()
    PUMP = auto()
    ROUNDING = auto()
    BETWEEN_CUTS = auto()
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
    spent: int = 0  # by the earlier parts
    has_racer: bool = False  # one has been started
    basis: bytes = b""  # from that racer, in place of the problem's


@dataclass(frozen=True)
class LpRacer:
    """Solves the first relaxation by the barrier. Its basis goes to the next part, if there is one."""

    work_limit: int  # it is not cut short, but from then on a deterministic search waits for it
    in_background: bool = False


@dataclass(frozen=True)
class CutProgress:
    """How far a cut loop has come. With the problem's cuts and tables, it lets another task go on."""

    first_bound: float
    level: float  # the bound at the last progress
    budget: int  # of work, past which the loop needs ever more progress
    allowance: tuple[int, ...]  # the cuts that each family may still add
    rounds: int = 0
    stalls: int = 0  # rounds since the last progress
    fewest: float = math.inf  # fractional columns
    work: int = 0
    idle_work: int = 0  # since the last progress
    ages: bytes = b""  # for each cut in the LP, the rounds in a row that it has been slack
    probed: bytes = b""  # a flag for each column


@dataclass(frozen=True)
class CutLoop:
    """Strengthens the relaxation with rounds of cuts, or goes on with that."""

    work_limit: int = UNLIMITED  # checked between rounds
    progress: CutProgress | None = None
    has_racers: bool = False  # so the loop does not end in this task: the next takes in what they have found
    is_brief: bool = False  # the loop ends with this task, to try the tree first


@dataclass(frozen=True)
class CutRacer:
    """The same rounds from another seed. Its last cuts are offered to the loop (Fischetti et al., 2016)."""

    work_limit: int
    progress: CutProgress | None


@dataclass(frozen=True)
class StrongBranching:
    """Looks ahead on one of some equal shares of the root's fractional columns."""

    work_limit: int
    share: int
    shares: int


@dataclass(frozen=True)
class Probing:
    """Probes one of some equal shares of the root's binaries against the cutoff."""

    work_limit: int
    share: int
    shares: int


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
class AdoptTree:
    """Makes a tree racer's problem and open nodes those of the main search, which has given its own up."""

    continuation: bytes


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
    has_improvers: bool = False  # they run all heuristics but the roundings
    is_outgoing: bool = False  # the root has started again, and does not wait for this tree


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupSubtrees(Subtrees):
    """The same by a scheduler of its own, which splits it into tasks for some workers. The limits hold for them all."""

    workers: int  # that its window is meant for
    task_size: dict[str, float]  # what the search has measured of its tasks, to size these by


@dataclass(frozen=True, eq=False)
class Improver:
    """Heuristics on a worker of their own. No step waits for it."""

    work_limit: int
    ends_at_first: bool = False  # solution, since the search takes its outcome as soon as it comes
    blocks: tuple[Block, ...] = ()  # copies of open nodes. It starts from the LP of the first, or else the root's.
    is_paid: bool = False  # from the improvers' share of the work, since the tree could have used its worker


@dataclass(frozen=True, eq=False)
class SearchRacer:
    """A stretch of a whole search of its own, beside the main one. No step waits for it."""

    work_limit: int
    style: int = 0  # each has its own rules, and one stretch running at most
    continuation: bytes = b""  # from its last stretch


@dataclass(frozen=True, eq=False)
class ClauseRacer(SearchRacer):
    """It searches the same problem without the LP."""


@dataclass(frozen=True, eq=False)
class TreeRacer(SearchRacer):
    """It searches a tree with other settings, from a copy of the root."""


RootHelp = CutRacer | Probing  # for idle workers, in no stage
LeadStep = PlanRoot | RootLp | CutLoop | FinishRoot | RestartTree | AdoptTree | TuningTrial
RootStep = LeadStep | LpRacer | RootHeuristics | StrongBranching
Step = RootStep | RootHelp | Subtrees | GroupSubtrees | Improver | ClauseRacer | TreeRacer
Stages = tuple[tuple[RootStep, ...], ...]


def is_background(step: Step) -> TypeGuard[Improver | SearchRacer | LpRacer | RootHelp | Subtrees]:
    """Whether the search goes on without waiting for it."""
    if isinstance(step, Subtrees):
        return step.is_outgoing
    return isinstance(step, Improver | SearchRacer | RootHelp) or isinstance(step, LpRacer) and step.in_background
