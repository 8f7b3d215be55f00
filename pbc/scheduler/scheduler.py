"""Hands out tasks and applies their outcomes.

Deterministic mode is a sliding window: outcomes are applied in the order of `turns`, and the window is refilled after
each, so the path depends on the window's size and on nothing that the runtime does. Opportunistic mode applies outcomes
as they come, and creates a task only when a worker asks for one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pbc.node_store.files import NoSpaceError
from pbc.node_store.store import MEGABYTE, NodeStore
from pbc.scheduler import groups
from pbc.scheduler.elite import elite_with
from pbc.scheduler.knowledge import Knowledge
from pbc.scheduler.outgoing_tree import OutgoingTree
from pbc.scheduler.resumable import Resumable, Snapshot
from pbc.scheduler.tree_racers import MainTree
from pbc.task.block import Block
from pbc.task.cutoffs import cutoffs
from pbc.task.messages import HelperOutcome, Outcome, RacerOutcome, RootOutcome, Task, TaskProgress, TreeOutcome
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import (
    UNLIMITED,
    ClauseRacer,
    Improver,
    LpRacer,
    RestartTree,
    RootLp,
    Step,
    Subtrees,
    TreeRacer,
    is_background,
)
from pbc.task.summary import FINISHED, Ending

CLOCK_ENDINGS = (Ending.TIME_LIMIT, Ending.INTERRUPTED)  # no path is promised for these, so late outcomes still count


@dataclass(frozen=True)
class Applied:
    """What the log shows of one outcome."""

    step: Step
    outcome: Outcome
    improvements: tuple[Solution, ...]


def _unshown(news: Applied | Solution) -> None:
    """For a search that nobody watches."""


class Scheduler(Resumable):
    def __init__(
        self,
        start: Problem | Snapshot,
        store: NodeStore,
        window: int,
        deterministic: bool,
        group_size: int = groups.GROUP_SIZE,
    ) -> None:
        """With a `group_size` of 0 it makes no group tasks, however wide the window."""
        problems = start.problems if isinstance(start, Snapshot) else {0: start}
        super().__init__(problems, store, window, deterministic, group_size)
        self.show: Callable[[Applied], None] = _unshown  # called before the next outcome is applied
        self.show_offered: Callable[[Solution], None] = _unshown  # the same for an incumbent that no outcome brings
        self.cancelled: list[int] = []  # tasks whose outcomes are no longer wanted; the caller empties it
        self.cut_short: Outcome | None = None  # it would have passed worklimit, so its task stays in flight
        self._begin(start)
        self._refill()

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

    def hear(self, progress: TaskProgress) -> None:
        """It may let other outcomes have their turn sooner, but never changes their order."""
        self._flight.note(progress)
        self._apply_waiting()

    def waiting(self) -> list[Outcome]:
        """The outcomes delivered before their turn."""
        return self._flight.waiting()

    def widen(self, window: int) -> None:
        self.window = window
        self._refill()

    def offer(self, solution: Solution) -> None:
        """A solution that no outcome has brought. One from outside takes a deterministic search off its path."""
        if not self.ending and self._accept(solution):
            self._update_cutoffs()
            self._check_end()
            self.show_offered(solution)

    def stop(self, ending: Ending, detail: str = "") -> None:
        """Ends the search from outside. Call it before delivering the outcome of a task that was told to stop."""
        if self.ending is None:
            self.ending, self._detail = ending, detail
        self._apply_waiting()

    # Starting

    def _begin(self, start: Problem | Snapshot) -> None:
        if isinstance(start, Snapshot):
            self._restore(start)

    def _restore(self, snapshot: Snapshot) -> None:
        """The limits and the gap may have changed. If not, the search goes on as if it had never stopped."""
        state = snapshot.state
        self._load(snapshot)
        self._update_cutoffs()
        if self._settings.mipgap < state["mipgap"] or self._settings.absmipgap < state["absmipgap"]:
            dropped = -math.inf if self._root.is_open and self._is_idle() else self._dropped_bound
            if self._rounded(max(dropped, self._root.bound)) < self._cutoffs.close_enough:
                self._restart()  # nodes that were given up as within the gap are wanted after all
        self._check_end()
        self._restart_if_due()

    # Applying outcomes

    def _apply_waiting(self) -> None:
        while outcome := self._next_outcome():
            task = self._flight.tasks[outcome.number]
            if not self.ending and outcome.work >= min(self._work_left(), task.most_work):
                self.ending, self.cut_short = Ending.WORK_LIMIT, outcome
                return
            applied = self._apply(task, outcome)
            self._refill()
            self.show(applied)

    def _next_outcome(self) -> Outcome | None:
        while self.deterministic and not self.ending and (passed := self._flight.turns.pass_on()):
            if passed.solutions and not self.is_populating:
                self.offer(passed.solutions[0])
            self._refill()
        return self._flight.next_outcome(self.deterministic and not self.ending) if self.takes_outcomes else None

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
            self._improvers.take_share(self._progress(), outcome.work)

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
            if outcome.basis:
                self._cut_the_lp_short()
        queues = self._workers() if self.deterministic and isinstance(task.step, Subtrees) else UNLIMITED
        self._flight.remove(task, outcome.work, queues)  # only now, so the bound holds even if memory ran out above
        if len(self.problems) > 1:
            used = {self._version, self._outgoing.version} | {task.version for task in self._flight.tasks.values()}
            self.problems = {version: self.problems[version] for version in sorted(self.problems) if version in used}

        if improvements or self._version > version:
            self._update_cutoffs()
        self._forget_pruned_bound()
        self._check_end()
        if isinstance(outcome, TreeOutcome) and self.ending not in FINISHED and not self._restarting:
            self._outlook.observe(self._restarts.work_since(self._books.effort), self._open_bound(), self.done)
            shares = self.done, outcome.fixed_share, self._root.cut_share(self.incumbent)
            self._restarting = self.in_tree and self._restarts.begin_if_due(
                self._books.effort, *shares, self._workers()
            )
        self._restart_if_due()
        return Applied(task.step, outcome, improvements)

    def _settle_racer(self, task: Task, outcome: RacerOutcome, incumbent_before: float) -> None:
        if isinstance(task.step, TreeRacer):
            main = self._main_tree() if self._settings.restarts and not self._restarting else None
            self._restarting |= self._tree_racers.settle(task.step, outcome, main)
        elif isinstance(task.step, ClauseRacer):
            self._clause_racers.settle(task.step, task.effort.restarts, outcome)
            self._clause_racers.reward(task.step, incumbent_before, self.incumbent, self._root.bound)
            if task.effort.restarts == self._books.effort.restarts:
                self._knowledge.take_conflicts(outcome.conflicts)
        self._root.bound = max(self._root.bound, outcome.bound)

    def _main_tree(self) -> MainTree:
        effort = self._books.effort
        work = self._restarts.work_since(effort) if self._has_tree else effort.root_work * self._workers()
        own_bound = self._problem.reduced_bound
        if self._has_tree:
            own_bound = self._open_bound() if self.in_tree else max(self._open_bound(), own_bound)
        return MainTree(self._has_tree, self._rounded(own_bound), self.done, work)

    def _accept(self, solution: Solution) -> bool:
        """Any improvement is taken, even one below objdifference or past solutionlim: its task has pruned by it."""
        if self._wants_pool:
            self._pool.add(solution)
        if self.best:
            self._elite = elite_with(self._elite, self.best, solution, self._workers() - 1)
        if solution.objective >= self.incumbent:
            return False
        self.best, self._outlook.improved_at = solution, self._size.total_work
        self._solutions += 1
        return True

    def _advance_tree(self, outcome: TreeOutcome, has_turn: bool) -> None:
        self._dropped_bound = min(self._dropped_bound, outcome.dropped_bound)
        self._undecided_bound = min(self._undecided_bound, outcome.undecided_bound)
        self._unbounded |= outcome.unbounded
        (self._outgoing.knowledge if self._outgoing else self._knowledge).learn(outcome, has_turn)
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
            self._root.plan(outcome.stages, outcome.wanted_help)
        if outcome.blocks:
            if self._outgoing:
                self._drop_tree()
            self._add_blocks(outcome.blocks)
            self._root.is_open, self._dropped_bound = False, min(self._dropped_bound, outcome.dropped_bound)
            self._restarts.open_tree(self._books.effort)

    def _cut_the_lp_short(self) -> None:
        """A racer has its basis, so the part that is running starts again from there."""
        if parts := [task.step for task in self._flight.tasks.values() if isinstance(task.step, RootLp)]:
            self.cancelled += self._flight.drop(lambda step: isinstance(step, RootLp))
            self._root.repeat(parts[0])

    def _add_blocks(self, blocks: tuple[Block, ...]) -> None:
        for block in reversed(blocks):  # the most urgent goes in last, and so wins its ties
            if block.bound < self._cutoffs.close_enough:
                self._open.add(block)
            else:
                self._dropped_bound = min(self._dropped_bound, block.bound)

    def _restart_if_due(self) -> None:
        if self._restarting and not self._flight.has_needed() and not self.ending:
            self._restart(may_keep_tree=self.in_tree and self._workers() > 1)

    def _restart(self, may_keep_tree: bool = False) -> None:
        hand_over = self._tree_racers.hand_over()
        if may_keep_tree and not hand_over:
            self._outgoing.begin(self._version, self._knowledge)
        else:
            self._drop_tree()
            self._flight.drop(lambda step: not is_background(step))
        self._restarting, self._root.is_open = False, True
        self._root.plan(((hand_over or RestartTree(),),))

    def _drop_tree(self) -> None:
        self._root.bound = self._unexplored_bound()
        self._open.drop_from(-math.inf)
        self.cancelled += self._flight.drop(lambda step: isinstance(step, Subtrees))
        self._dropped_bound = self._undecided_bound = math.inf
        self._outgoing = OutgoingTree()
        self._outlook.forget_tree()

    def _update_cutoffs(self) -> None:
        before, self._cutoffs = self._cutoffs, cutoffs(self._problem, self.incumbent)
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
