"""Hands out tasks and applies their outcomes.

Deterministic mode is a sliding window: outcomes are applied in task order, and the window is refilled after each, so
the path depends on the window's size and on nothing that the runtime does. Opportunistic mode applies outcomes as they
come, and creates a task only when a worker asks for one.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

from pbc.node_store.files import NodeFileError, NoSpaceError
from pbc.node_store.store import MEGABYTE, NodeStore
from pbc.scheduler import groups
from pbc.scheduler.books import Books
from pbc.scheduler.clause_racers import ClauseRacers
from pbc.scheduler.crowd import heuristic_work, share_limit
from pbc.scheduler.fingerprint import Fingerprint
from pbc.scheduler.improvers import Improvers
from pbc.scheduler.in_flight import InFlight
from pbc.scheduler.knowledge import Knowledge
from pbc.scheduler.open_blocks import OpenBlocks
from pbc.scheduler.racing import SearchProgress
from pbc.scheduler.restarts import Restarts
from pbc.scheduler.root_stages import RootStages
from pbc.scheduler.solution_pool import SolutionPool
from pbc.scheduler.task_size import TaskSize
from pbc.scheduler.tree_racers import TreeRacers
from pbc.task.block import Block
from pbc.task.cutoffs import cutoffs, rounded_up
from pbc.task.history import History
from pbc.task.messages import HelperOutcome, Outcome, RacerOutcome, RootOutcome, Task, TreeOutcome
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import (
    UNLIMITED,
    ClauseRacer,
    GroupSubtrees,
    Improver,
    LpRacer,
    RestartTree,
    Step,
    Subtrees,
    TreeRacer,
    is_background,
)
from pbc.task.summary import FINISHED, Ending, Summary

WORK_PER_UNIT = 1e9  # of worklimit
ELITE = 3  # the next best solutions, which tasks are given
WINDOW_PER_WORKER = 2  # by default, when deterministic
SEED_STRIDE = 0x9E3779B97F4A7C15  # odd, and far from any small number, so two seeds' tasks never share a stream
MOST_NODE_SHARES = 4096  # the nodes left under nodelim are shared among at most this many tasks
ESTIMATES = (2, 3)  # the values of nodeselect that bbinterval applies to
CLOCK_ENDINGS = (Ending.TIME_LIMIT, Ending.INTERRUPTED)  # no path is promised for these, so late outcomes still count
# The attribute behind each key of the saved state. A key that an older checkpoint lacks keeps its first value.
SAVED_VALUES = {
    "incumbent": "best",
    "elite": "_elite",
    "tasks_retried": "tasks_retried",
    "tasks_created": "_tasks_created",
    "solutions": "_solutions",
    "picks": "_picks",
    "unbounded": "_unbounded",
    "restarting": "_restarting",
    "dropped_bound": "_dropped_bound",
    "undecided_bound": "_undecided_bound",
}
SAVED_LIMITS = "nodelim", "solutionlim", "mipgap", "absmipgap"
SAVED_PARTS = {
    "root": "_root",
    "in_flight": "_flight",
    "knowledge": "_knowledge",
    "books": "_books",
    "task_size": "_size",
    "restarts": "_restarts",
    "pool": "_pool",
    "improvers": "_improvers",
    "clause_racers": "_clause_racers",
    "tree_racers": "_tree_racers",
}


@dataclass(frozen=True)
class Applied:
    """What the log shows of one outcome."""

    step: Step
    outcome: Outcome
    improvements: tuple[Solution, ...]


@dataclass(frozen=True)
class Snapshot:
    """All of a search. The keys of `state` are part of the checkpoint format."""

    problems: dict[int, Problem]
    state: dict[str, Any]
    blocks: Iterable[tuple[int, Block]]  # those of the node store, with their keys


def _unshown(applied: Applied) -> None:
    """For a search that nobody watches."""


class Scheduler:
    def __init__(
        self,
        start: Problem | Snapshot,
        store: NodeStore,
        window: int,
        deterministic: bool,
        group_size: int = groups.GROUP_SIZE,
    ) -> None:
        """With a `group_size` of 0 it makes no group tasks, however wide the window."""
        self.deterministic = deterministic
        self.window = window
        self.ending: Ending | None = None
        self.show: Callable[[Applied], None] = _unshown  # called before the next outcome is applied
        self.is_whole = True  # False once nodes have been lost, after which the state must not be saved
        # By version: the newest, and those of the tasks in flight.
        self.problems = start.problems if isinstance(start, Snapshot) else {0: start}
        self.tasks_retried = 0
        self.cancelled: list[int] = []  # tasks whose outcomes are no longer wanted; the caller empties it
        self.cut_short: Outcome | None = None  # it would have passed worklimit, so its task stays in flight
        self._version = max(self.problems)
        problem = self.problems[self._version]
        self.best = problem.solved.best if problem.solved else None
        self._settings, self.is_populating = problem.settings, problem.populating
        self._pool, self._wants_pool = SolutionPool(problem), problem.settings.wants_pool
        self._store, self._group_size = store, group_size
        self._detail = ""
        self._cutoffs = cutoffs(problem, self.incumbent)
        self._solutions = 0
        self._elite: tuple[Solution, ...] = ()
        self._knowledge = Knowledge(problem.pseudocosts)
        self._books = Books()
        self._size = TaskSize()
        self._improvers = Improvers(deterministic)
        self._clause_racers, self._tree_racers = ClauseRacers(), TreeRacers()
        self._fingerprint = Fingerprint()

        self._root = RootStages()
        self._unbounded = False
        self._open = OpenBlocks(store)
        self._picks = 0
        self._restarts = Restarts(self._settings)
        self._restarting = False  # no task is created until those in flight are back
        self._dropped_bound = self._undecided_bound = math.inf

        self._tasks_created = 0
        self._flight = InFlight()
        self._begin(start)
        self._refill()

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
        if self._root.is_open or self.ending in (Ending.EXHAUSTED, Ending.GAP_REACHED):
            return float(self.ending in (Ending.EXHAUSTED, Ending.GAP_REACHED))
        return min(max(1 - self._open.share - self._flight.share, 0.0), 1.0)

    @property
    def has_two_levels(self) -> bool:
        return groups.has_two_levels(self._workers(), self._group_size)

    @property
    def takes_outcomes(self) -> bool:
        return self.ending is None or self.ending in CLOCK_ENDINGS

    @property
    def takes_next_outcome(self) -> bool:
        """Whether the running task's outcome will be applied, whatever it holds."""
        return self.window == 1 and self._work_left() == UNLIMITED

    def next_task(self) -> Task | None:
        """A task for an idle worker, if there is one now."""
        if not self._flight.has_unassigned() and not self.deterministic:
            self._create_task()
        return self._flight.assign() if self._flight.has_unassigned() and not self.ending else None

    def retry(self, number: int) -> None:
        """The task's worker is lost: it goes to the next idle one."""
        self.tasks_retried += self._flight.unassign(number)

    def deliver(self, outcome: Outcome) -> None:
        """Applies every outcome whose turn has come. A second outcome of the same task is ignored."""
        self._flight.receive(outcome)
        self._apply_waiting()

    def waiting(self) -> list[Outcome]:
        """The outcomes delivered before their turn."""
        return self._flight.waiting()

    def widen(self, window: int) -> None:
        self.window = window
        self._refill()

    def offer(self, solution: Solution) -> None:
        """A solution from outside the search. It takes a deterministic search off its path."""
        if not self.ending and self._accept(solution):
            self._update_cutoffs()
            self._check_end()

    def stop(self, ending: Ending, detail: str = "") -> None:
        """Ends the search from outside. Call it before delivering the outcome of a task that was told to stop."""
        if self.ending is None:
            self.ending, self._detail = ending, detail
        self._apply_waiting()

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

    def _whole_pseudocosts(self) -> History:
        history = self._knowledge.pseudocosts
        for postsolve in reversed(self.problems[self._version].postsolves):
            history = history.before_presolve(postsolve.kept_columns)
        return history

    # Saving and restoring

    def state(self) -> dict[str, Any]:
        """With `problems` and the store's blocks, a Snapshot. Take it before `stop`, and encode it at once."""
        plain = {key: getattr(self, name) for key, name in SAVED_VALUES.items()}
        parts = {key: getattr(self, name).state() for key, name in SAVED_PARTS.items()}
        limits = {name: getattr(self._settings, name) for name in SAVED_LIMITS}
        return plain | parts | limits | {"open": self._open.state(), "fingerprint": self._fingerprint.digest}

    def _begin(self, start: Problem | Snapshot) -> None:
        if isinstance(start, Snapshot):
            self._restore(start)

    def _restore(self, snapshot: Snapshot) -> None:
        """The limits and the gap may have changed. If not, the search goes on as if it had never stopped."""
        state = snapshot.state
        for key, name in SAVED_VALUES.items():
            setattr(self, name, state.get(key, getattr(self, name)))
        for key, name in SAVED_PARTS.items():
            if key in state:
                getattr(self, name).restore(state[key])
        self._open.restore(state["open"], snapshot.blocks)
        self._fingerprint.digest = state["fingerprint"]
        if (state["nodelim"], state["solutionlim"]) != (self._settings.nodelim, self._settings.solutionlim):
            self._limit_tasks_again()
        for task in list(self._flight.tasks.values()):
            self._flight.tasks[task.number] = replace(task, most_work=self._work_left())
        self._update_cutoffs()
        if self._settings.mipgap < state["mipgap"] or self._settings.absmipgap < state["absmipgap"]:
            dropped = -math.inf if self._root.is_open and self._is_idle() else self._dropped_bound
            if self._rounded(max(dropped, self._root.bound)) < self._cutoffs.close_enough:
                self._restart()  # nodes that were given up as within the gap are wanted after all
        self._check_end()
        self._restart_if_due()

    def _limit_tasks_again(self) -> None:
        tasks, self._flight = self._flight.tasks.values(), InFlight(self._flight.clock)
        for task in tasks:
            step = task.step
            if isinstance(step, Subtrees):
                places = self._group_places() if isinstance(step, GroupSubtrees) else self.window
                step = replace(step, node_limit=max(self._node_limit(places), 0))
            self._flight.add(replace(task, step=step, solution_limit=self._solutions_left()))

    # Creating tasks

    def _refill(self) -> None:
        while self.deterministic and self._create_task():
            pass

    def _create_task(self) -> bool:
        if self.ending or self._restarting or len(self._flight) >= self.window:
            return False
        if self.deterministic and self._flight.has_background_due():
            return False  # so that the next task knows what it has found
        if task := self._next_task():
            self._flight.add(task)
            self._tasks_created += 1
        return task is not None

    def _next_task(self) -> Task | None:
        if racer := self._clause_racers.hire(self._progress(), is_free=False):
            task: Task | None = self._task(racer)
        elif self._root.has_steps():
            if not self._flight.has_needed():
                self._root.start_stage()
            step = self._root.next_step()
            task = self._task(self._knowledge.with_basis(step)) if step else None
        else:
            task = self._paid_improver() or (self._group_task() if self._is_for_groups() else self._tree_task())
        return task or self._for_an_idle_worker()

    def _task(self, step: Step) -> Task:
        return Task(
            self._tasks_created,
            step,
            self._version,
            (self._settings.seed * SEED_STRIDE + self._tasks_created) % 2**63,
            self.best,
            self._solutions_left(),
            self._work_left(),
            self._workers() - 1,
            replace(self._books.effort, wants_more_cuts=self._restarts.wants_more_cuts),
            self._books.accounts,
            self._elite,
            **self._knowledge.for_task(step),
        )

    def _workers(self) -> int:
        """That the window is meant for."""
        return max(self.window // WINDOW_PER_WORKER, 1) if self.deterministic else self.window

    def _work_left(self) -> int:
        limit = self._settings.worklimit * WORK_PER_UNIT
        return int(limit) - self._size.total_work if limit < UNLIMITED else UNLIMITED

    def _solutions_left(self) -> int:
        return self._pool.room() if self.is_populating else self._settings.solutionlim - self._solutions

    def _nodes_left(self) -> int:
        return self._settings.nodelim - self.nodes

    def _node_limit(self, places: int) -> int:
        left = self._nodes_left()
        return min(-(-left // min(places, MOST_NODE_SHARES)), left - self._flight.nodes_reserved)

    def _tree_task(self) -> Task | None:
        if not self._open or (node_limit := self._node_limit(self.window)) <= 0:
            return None
        busy = (len(self._flight) - self._flight.background) // (WINDOW_PER_WORKER if self.deterministic else 1)
        step = self._subtrees(self._tree_work(busy), node_limit, self.window, busy)
        if step and self.problems[self._version].is_sub_mip:
            step = replace(step, work_limit=UNLIMITED)  # nobody waits for its nodes
        return self._task(step) if step else None

    def _tree_work(self, busy: int) -> int:
        nonzeros = self.problems[self._version].model.matrix.nonzeros
        work_limit = self._size.work_limit(self.window, len(self._open), busy, nonzeros)
        is_awaited = self._open.nodes + len(self._flight) < self._workers()  # the idle workers wait for its children
        return min(work_limit, self._size.least_work(busy)) if is_awaited else work_limit

    def _is_for_groups(self) -> bool:
        return self.has_two_levels and self.open_nodes >= groups.WIDE_TREE * self._group_size

    def _group_places(self) -> int:
        """The group tasks that may be in flight."""
        workers = self._workers() - self._flight.background
        return max(groups.TASKS_PER_GROUP * workers // self._group_size, 1) if self._group_size else self.window

    def _group_task(self) -> Task | None:
        places, size, workers = self._group_places(), self._size, self._group_size
        if not self._open or self._flight.group_tasks >= places or (node_limit := self._node_limit(places)) <= 0:
            return None
        busy = self._flight.group_tasks // groups.TASKS_PER_GROUP
        task_work = size.work_limit(places, len(self._open), 0, self.problems[self._version].model.matrix.nonzeros)
        for_each = groups.work_for_each_worker(size.total_work, self._workers(), task_work, size.node_work, busy)
        step = self._subtrees(workers * for_each, node_limit, places, busy, workers)
        return self._task(GroupSubtrees(**vars(step), workers=workers, task_size=size.state())) if step else None

    def _subtrees(self, work_limit: int, node_limit: int, places: int, busy: int, workers: int = 1) -> Subtrees | None:
        """For one of so many `places`, while `busy` others search the tree, each with so many `workers`."""
        share = share_limit(busy, places, self._open.share + self._flight.share)
        bound_in_flight = self._flight.best_bound()
        try:
            blocks = self._pick_blocks(work_limit, share, places)
        except NodeFileError as error:
            self.ending, self._detail, self.is_whole = Ending.FAILED, str(error), False
            return None
        outside_bound = min(self._open.best_bound(), bound_in_flight)
        for_heuristics = heuristic_work(self._tasks_created, busy, self._size.total_work // workers)
        return Subtrees(blocks, work_limit, node_limit, outside_bound, for_heuristics, self._has_improvers())

    def _has_improvers(self) -> bool:
        return self._improvers.serve_the_tree(self.problems[self._version], self._books.effort, self._workers())

    def _paid_improver(self) -> Task | None:
        is_paid = self._improvers.is_one_paid(self._flight.background, self._workers())
        return self._improver(True) if is_paid and self._flight.has_needed() and self._has_improvers() else None

    def _progress(self) -> SearchProgress:
        work = self._size.total_work, self._flight.clock
        standing = self.incumbent, self._root.bound, self.done
        return SearchProgress(self.problems[self._version], self._books.effort, *work, *standing, self._workers())

    def _for_an_idle_worker(self) -> Task | None:
        taken = len(self._flight) + self._flight.group_tasks * max(self._group_size - 1, 0)
        if self.ending or not self._flight.has_needed() or taken >= self._workers():
            return None
        progress = self._progress()
        if racer := self._tree_racers.hire(progress) or self._clause_racers.hire(progress, is_free=True):
            return self._task(racer)
        search = self.problems[self._version], self._books.effort, self._size.total_work
        is_free = self._improvers.is_one_free(*search, self._flight.background, self._workers())
        return self._improver(False) if is_free else None

    def _improver(self, is_paid: bool) -> Task:
        problem, blocks = self.problems[self._version], self._flight.newest_blocks()
        wait = self._flight.time_to_next_root_step() if self.deterministic else 0
        return self._task(self._improvers.hire(problem, self._flight.clock, wait, is_paid, blocks))

    def _pick_blocks(self, work_limit: int, share: float, places: int) -> tuple[Block, ...]:
        """The best blocks, up to `share` of the tree. With no such limit, one is left for each other free place."""
        by_share = share < math.inf
        room = self._size.start_nodes(places, work_limit, self._open.nodes, by_share)
        interval = self._settings.bbinterval if self._settings.nodeselect in ESTIMATES else 0
        to_leave = 0 if by_share else max(places - len(self._flight) - 1, 0)
        lacking = self._size.enough_nodes(work_limit)
        blocks: list[Block] = []
        while not blocks or len(self._open) > to_leave and lacking > 0:
            entry = self._open.first(by_bound=interval > 0 and (self._picks + 1) % interval == 0)
            if blocks and (entry.nodes > room or entry.share > share):
                break
            self._flight.cover(self._tasks_created, entry.bound)
            blocks.append(self._open.take(entry))
            room, lacking, share = room - entry.nodes, lacking - entry.nodes, share - entry.share
            self._picks += 1
        return tuple(blocks)

    # Applying outcomes

    def _apply_waiting(self) -> None:
        while self.takes_outcomes and (outcome := self._flight.next_outcome(self.deterministic and not self.ending)):
            task = self._flight.tasks[outcome.number]
            if not self.ending and outcome.work >= min(self._work_left(), task.most_work):
                self.ending, self.cut_short = Ending.WORK_LIMIT, outcome
                return
            applied = self._apply(task, outcome)
            self._refill()
            self.show(applied)

    def _apply(self, task: Task, outcome: Outcome) -> Applied:
        self._fingerprint.add(outcome)
        self._size.observe(outcome)
        improvements = tuple(solution for solution in outcome.solutions if self._accept(solution))
        leads = any(solution.objective == self.incumbent for solution in outcome.solutions)  # it may have come early
        self._books.add(task.step, outcome, len(improvements) or int(leads))
        known = task.incumbent.objective if task.incumbent else math.inf
        before = known if leads else self.incumbent
        if isinstance(task.step, Improver):
            self._improvers.settle(task.step, outcome.work, before, self.incumbent, self._root.bound)
        elif isinstance(outcome, RacerOutcome):
            self._settle_racer(task, outcome, before)
        elif isinstance(task.step, Subtrees) and task.step.has_improvers:
            self._improvers.take_share(self.problems[task.version], outcome.work, self.incumbent)

        if outcome.is_exhausted:
            self._root.bound = math.inf
        version = self._version
        if isinstance(outcome, TreeOutcome):
            self._advance_tree(outcome, has_turn=isinstance(task.step, Subtrees) and task.step.heuristic_work > 0)
        elif isinstance(outcome, RootOutcome):
            self._root.note_bounds(outcome)
            self._unbounded |= outcome.unbounded
            if task.version == version and self._root.is_open:
                self._advance_root(outcome)
        elif isinstance(outcome, HelperOutcome) and task.effort.restarts == self._books.effort.restarts:
            self._knowledge.take_help(outcome)
        self._flight.remove(task, outcome.work)  # only now, so that the bound holds even if memory ran out above
        if len(self.problems) > 1:
            versions = {self._version} | {task.version for task in self._flight.tasks.values()}
            self.problems = {version: self.problems[version] for version in sorted(versions)}

        if improvements or self._version > version:
            self._update_cutoffs()
        self._forget_pruned_bound()
        self._check_end()
        if isinstance(outcome, TreeOutcome) and self.ending not in FINISHED and not self._restarting:
            shares = self.done, outcome.fixed_share, self._root.cut_share(self.incumbent)
            self._restarting = self._restarts.begin_if_due(self._books.effort, *shares, self._workers())
        self._restart_if_due()
        return Applied(task.step, outcome, improvements)

    def _settle_racer(self, task: Task, outcome: RacerOutcome, incumbent_before: float) -> None:
        self._root.bound = max(self._root.bound, outcome.bound)
        if isinstance(task.step, TreeRacer):
            self._tree_racers.settle(task.step, outcome)
        elif isinstance(task.step, ClauseRacer):
            self._clause_racers.settle(task.step, task.effort.restarts, outcome)
            self._clause_racers.reward(task.step, incumbent_before, self.incumbent, self._root.bound)
            if task.effort.restarts == self._books.effort.restarts:
                self._knowledge.take_conflicts(outcome.conflicts)

    def _accept(self, solution: Solution) -> bool:
        """Any improvement is taken, even one below objdifference or past solutionlim: its task has pruned by it."""
        if self._wants_pool:
            self._pool.add(solution)
        if self.best and all(solution.objective != other.objective for other in (self.best, *self._elite)):
            others = *self._elite, max(self.best, solution, key=attrgetter("objective"))
            self._elite = tuple(sorted(others, key=attrgetter("objective"))[:ELITE])
        if solution.objective >= self.incumbent:
            return False
        self.best, self._tree_racers.improved_at = solution, self._size.total_work
        self._solutions += 1
        return True

    def _advance_tree(self, outcome: TreeOutcome, has_turn: bool) -> None:
        self._dropped_bound = min(self._dropped_bound, outcome.dropped_bound)
        self._undecided_bound = min(self._undecided_bound, outcome.undecided_bound)
        self._unbounded |= outcome.unbounded
        self._knowledge.learn(outcome, has_turn)
        self._add_blocks(outcome.blocks)

    def _advance_root(self, outcome: RootOutcome) -> None:
        if outcome.problem is not None:
            self._version += 1
            self.problems[self._version] = outcome.problem
            if outcome.is_restart:
                self._knowledge = Knowledge(outcome.problem.pseudocosts)
        if outcome.lp_bound is not None or outcome.blocks:
            self.cancelled += self._flight.drop(lambda step: isinstance(step, LpRacer))
        self._restarts.has_deferred_cuts |= outcome.has_deferred_cuts
        if outcome.stages is not None:
            self._root.plan(outcome.stages)
        if outcome.blocks:
            self._add_blocks(outcome.blocks)
            self._root.is_open = False

    def _add_blocks(self, blocks: tuple[Block, ...]) -> None:
        for block in reversed(blocks):  # the most urgent goes in last, and so wins its ties
            if block.bound < self._cutoffs.close_enough:
                self._open.add(block)
            else:
                self._dropped_bound = min(self._dropped_bound, block.bound)

    def _restart_if_due(self) -> None:
        if self._restarting and not self._flight.has_needed() and not self.ending:
            self._restart()

    def _restart(self) -> None:
        self._root.bound = self._unexplored_bound()
        self._open.drop_from(-math.inf)
        self._flight.drop(lambda step: not is_background(step))
        self._dropped_bound = self._undecided_bound = math.inf
        self._restarting, self._root.is_open = False, True
        self._root.plan(((RestartTree(),),))

    def _update_cutoffs(self) -> None:
        before, self._cutoffs = self._cutoffs, cutoffs(self.problems[self._version], self.incumbent)
        if self._cutoffs.close_enough < before.close_enough:
            self._dropped_bound = min(self._dropped_bound, self._open.drop_from(self._cutoffs.close_enough))
        self._forget_pruned_bound()

    def _forget_pruned_bound(self) -> None:
        if self._dropped_bound >= self._cutoffs.prune:  # pruned outright, which the floor accounts for
            self._dropped_bound = math.inf

    def _check_end(self) -> None:
        settings, fault, root, idle = self._settings, self._store.fault, self._root, self._is_idle()
        open_bound = self._rounded(max(self._open_bound(), root.bound))
        if self._unbounded:
            self.ending = Ending.UNBOUNDED
        elif open_bound >= self._cutoffs.close_enough:
            least = min(open_bound, self._rounded(max(self._dropped_bound, root.bound)))
            self.ending = Ending.EXHAUSTED if least >= self._cutoffs.prune else Ending.GAP_REACHED
        elif self.ending:
            return
        elif fault:
            self.ending = Ending.NO_NODE_FILE_SPACE if isinstance(fault, NoSpaceError) else Ending.FAILED
            self._detail, self.is_whole = str(fault), isinstance(fault, NoSpaceError)
        elif self.is_populating and self._pool.is_populated(self.nodes):
            self.ending = Ending.POPULATED
        elif self._solutions >= settings.solutionlim:
            self.ending = Ending.SOLUTION_LIMIT
        elif self._store.size + self._flight.group_bytes > settings.treememlim * MEGABYTE:
            self.ending = Ending.TREE_MEMORY_LIMIT
        elif idle and root.is_open:
            self.ending, self._detail = Ending.FAILED, "the root steps neither closed the gap nor returned a node"
        elif idle and self.nodes >= settings.nodelim:
            self.ending = Ending.NODE_LIMIT

    def _is_idle(self) -> bool:
        return not self._flight.has_needed() and not self._root.has_steps()

    def _open_bound(self) -> float:
        return -math.inf if self._root.is_open else min(self._open.best_bound(), self._flight.best_bound())

    def _unexplored_bound(self) -> float:
        return max(min(self._open_bound(), self._dropped_bound, self._undecided_bound), self._root.bound)

    def _rounded(self, bound: float) -> float:
        return max(bound, rounded_up(self.problems[self._version], bound))
