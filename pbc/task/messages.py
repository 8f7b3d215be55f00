"""Tasks and their outcomes. `run(problem, task, signals)` is a pure function until a signal changes."""

import math
from dataclasses import dataclass, field
from typing import Protocol

from pbc.task.accounts import Effort, Entry, Tally
from pbc.task.block import Block
from pbc.task.history import History
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import UNLIMITED, RootHelp, Stages, Step


class Signals(Protocol):
    """How a running task hears from the coordinator. It asks every few milliseconds."""

    def stopped(self) -> bool:
        """The run is ending: return what there is."""

    def incumbent(self) -> float:
        """The best objective known anywhere. Always infinite in deterministic mode."""
        return math.inf

    def found(self, solution: Solution) -> None:
        """The other way round: a better solution. It is in the outcome too, so a listener need not care."""
        return None

    def reached(self, work: int) -> None:
        """The task has done so much. Only one with a stride says so, and a listener need not care."""
        return None


@dataclass(frozen=True, eq=False)
class Task:
    """A step, with what the search knows so far."""

    number: int  # 0, 1, 2... in the order created
    step: Step
    version: int = 0  # of the problem it runs on
    seed: int = 0
    incumbent: Solution | None = None
    solution_limit: int = UNLIMITED  # return after finding this many
    most_work: int = UNLIMITED  # what is left of the run's worklimit, which ends the task as a stop would
    helpers: int = 0  # the other workers that the window has room for
    effort: Effort = Effort()
    accounts: dict[str, Entry] = field(default_factory=dict)
    elite: tuple[Solution, ...] = ()  # the next best solutions in order, and then some recent ones
    # What the tasks on this version of the problem have learnt. Only the search reads the bytes.
    pseudocosts: History = field(default_factory=History)
    conflicts: bytes = b""  # joined, oldest first
    cuts: bytes = b""  # likewise
    idle_cuts: bytes = b""  # flags the problem's cuts that a tree task leaves out of its LP, if there are any
    stride: int = UNLIMITED  # its worker reports each multiple of this work; see `pbc.scheduler.turns`


@dataclass(frozen=True)
class TaskProgress:
    """The task's outcome will have at least this work."""

    number: int
    work: int
    solutions: tuple[Solution, ...] = ()  # the last of each stride since the previous report


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """What every task returns, and all that a task of heuristics does. The sums are to be added to the run's."""

    number: int = field(kw_only=False)
    solutions: tuple[Solution, ...] = ()  # each better than the one before, unless the problem is populating
    is_exhausted: bool = False  # it has proved that the whole problem has no solution below its cutoff
    iterations: int = 0
    work: int = 0
    pseudocosts: History = field(default_factory=History)
    accounts: dict[str, Entry] = field(default_factory=dict)
    tallies: dict[str, Tally] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class HelperOutcome(Outcome):
    """Its pseudocosts, cuts and basis are for the root's next step, and its conflicts for the tree."""

    cuts: bytes = b""
    conflicts: bytes = b""
    basis: bytes = b""


@dataclass(frozen=True, eq=False, kw_only=True)
class RacerOutcome(Outcome):
    continuation: bytes = b""  # all that the racer's next stretch needs; only the search reads it
    conflicts: bytes = b""  # for the main tree
    promise: float = 0.0  # from 0 to 1: how well the problem suits a search without the LP
    bound: float = -math.inf  # as in RootOutcome
    done: float = 0.0  # the share of its tree that is closed, if the main search could go on with that tree
    tree_work: int = 0  # over all its stretches


@dataclass(frozen=True, eq=False, kw_only=True)
class RootOutcome(Outcome):
    problem: Problem | None = None  # replaces the problem for later tasks, and what was learnt of the old one
    is_restart: bool = False  # that problem comes from a new presolve
    stages: Stages | None = None  # replaces the root steps not yet started
    wanted_help: tuple[RootHelp, ...] = ()  # steps for idle workers; with `stages`, it replaces those not yet started
    blocks: tuple[Block, ...] = ()  # the root node, once the tree may start
    bound: float = -math.inf  # holds for every solution below the cutoff; infinite if there is none
    dropped_bound: float = math.inf  # as in TreeOutcome, if the blocks are what a racer has left
    lp_bound: float | None = None  # of the first relaxation
    cut_bound: float | None = None  # of the relaxation with its cuts
    has_had_cuts: bool = False  # as in Effort
    has_deferred_cuts: bool = False  # a restart should add them, if the tree turns out large
    unbounded: bool = False  # there is no finite optimum, if there is a solution; the search ends


@dataclass(frozen=True, eq=False, kw_only=True)
class TreeOutcome(Outcome):
    blocks: tuple[Block, ...] = ()  # the nodes left open, in blocks that grow from the most urgent on
    nodes: int = 0
    taken: int = 0  # of the nodes in the task's blocks, those that it got to
    dropped_bound: float = math.inf  # the least bound of the nodes dropped as within the gap
    undecided_bound: float = math.inf  # the same for fully fixed nodes whose LP no engine could decide
    fixed_share: float = 0.0  # of the integer columns, those that are fixed in the whole tree
    conflicts: bytes = b""  # these two are for later tasks
    cuts: bytes = b""
    binding_cuts: bytes = b""  # flags the problem's cuts that were tight or violated at some node
    unbounded: bool = False
