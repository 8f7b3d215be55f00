"""What the scheduler owns: the incumbent, the cutoffs, the open nodes and the books. And what follows from them."""

import math

from pbc.node_store.store import NodeStore
from pbc.scheduler.books import Books
from pbc.scheduler.fingerprint import Fingerprint
from pbc.scheduler.in_flight import InFlight
from pbc.scheduler.knowledge import Knowledge
from pbc.scheduler.open_blocks import OpenBlocks
from pbc.scheduler.outgoing_tree import OutgoingTree
from pbc.scheduler.outlook import Outlook
from pbc.scheduler.restarts import Restarts
from pbc.scheduler.root_stages import RootStages
from pbc.scheduler.solution_pool import SolutionPool
from pbc.scheduler.task_size import TaskSize
from pbc.task.cutoffs import cutoffs, rounded_up
from pbc.task.history import History
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import UNLIMITED
from pbc.task.summary import Ending, Summary

WORK_PER_UNIT = 1e9  # of worklimit


class GlobalState:
    def __init__(self, problems: dict[int, Problem], store: NodeStore) -> None:
        self.ending: Ending | None = None
        self.is_whole = True  # False once nodes have been lost, after which the state must not be saved
        self.problems = problems  # by version: the newest, and those of the tasks in flight
        self.tasks_retried = 0
        self._version = max(problems)
        problem = self._problem
        self.best = problem.solved.best if problem.solved else None
        self._settings, self.is_populating = problem.settings, problem.populating
        self._pool, self._wants_pool = SolutionPool(problem), problem.settings.wants_pool
        self._detail = ""
        self._cutoffs = cutoffs(problem, self.incumbent)
        self._solutions = 0
        self._elite: tuple[Solution, ...] = ()
        self._knowledge = Knowledge(problem.pseudocosts)
        self._books = Books()
        self._size = TaskSize()
        self._fingerprint = Fingerprint()

        self._root = RootStages()
        self._store, self._open, self._flight = store, OpenBlocks(store), InFlight()
        self._unbounded = False
        self._dropped_bound = self._undecided_bound = math.inf
        self._restarts, self._outlook = Restarts(self._settings), Outlook()
        self._outgoing = OutgoingTree()
        self._restarting = False  # no task is created until those in flight are back

    @property
    def incumbent(self) -> float:
        return self.best.objective if self.best else math.inf

    @property
    def nodes(self) -> int:
        return self._books.effort.nodes

    @property
    def iterations(self) -> int:
        return self._books.iterations

    @property
    def in_tree(self) -> bool:
        return not self._root.is_open

    @property
    def open_nodes(self) -> int:
        return 0 if self.ending is Ending.EXHAUSTED else self._root.is_open + self._open.nodes + self._flight.nodes

    @property
    def done(self) -> float:
        """An estimate of the share of the tree that is closed: each branching is taken to halve its node."""
        if not self._has_tree or self.ending in (Ending.EXHAUSTED, Ending.GAP_REACHED):
            return float(self.ending in (Ending.EXHAUSTED, Ending.GAP_REACHED))
        return min(max(1 - self._open.share - self._flight.share, 0.0), 1.0)

    def bound(self) -> float:
        """Holds for every solution: it covers the nodes in flight, on disk, dropped and pruned."""
        unexplored, floor = self._unexplored_bound(), self._cutoffs.floor
        return min(self._rounded(min(unexplored, floor) if unexplored < self._cutoffs.prune else floor), self.incumbent)

    def summary(self) -> Summary:
        """Asked before the end, it is the summary of a run interrupted now."""
        undecided = self._rounded(max(self._undecided_bound, self._root.bound))
        return Summary(
            self.ending or Ending.INTERRUPTED,
            self._detail,
            self.best,
            self.bound(),
            undecided if undecided < self._cutoffs.prune else math.inf,
            self.nodes,
            self.iterations,
            str(self._fingerprint),
            self._books.statistics(),
            tasks_retried=self.tasks_retried,
            node_store=self._store.use(),
            lp_bound=self._root.lp_bound,
            cut_bound=self._root.cut_bound,
            pool=self._pool.members() if self.ending else (),
            work=self._size.total_work,
            pseudocosts=self._whole_pseudocosts() if self.ending else History(),
        )

    @property
    def _has_tree(self) -> bool:
        """Whether the open nodes cover all that is left."""
        return self.in_tree or bool(self._outgoing)

    @property
    def _problem(self) -> Problem:
        return self.problems[self._version]

    def _whole_pseudocosts(self) -> History:
        history = self._knowledge.pseudocosts
        for postsolve in reversed(self._problem.postsolves):
            history = history.before_presolve(postsolve.kept_columns)
        return history

    def _work_left(self) -> int:
        limit = self._settings.worklimit * WORK_PER_UNIT
        return int(limit) - self._size.total_work if limit < UNLIMITED else UNLIMITED

    def _solutions_left(self) -> int:
        return self._pool.room() if self.is_populating else self._settings.solutionlim - self._solutions

    def _nodes_left(self) -> int:
        return self._settings.nodelim - self.nodes

    def _is_idle(self) -> bool:
        return not self._flight.has_needed() and not self._root.has_steps()

    def _open_bound(self) -> float:
        return min(self._open.best_bound(), self._flight.best_bound()) if self._has_tree else -math.inf

    def _unexplored_bound(self) -> float:
        return max(min(self._open_bound(), self._dropped_bound, self._undecided_bound), self._root.bound)

    def _rounded(self, bound: float) -> float:
        return max(bound, rounded_up(self._problem, bound))
