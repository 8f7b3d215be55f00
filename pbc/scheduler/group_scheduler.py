"""The scheduler of one group task. It hands out tree tasks, and sums their outcomes up in one."""

import math
from dataclasses import replace
from operator import attrgetter

from pbc.directives.table import Settings
from pbc.node_store.store import NodeStore
from pbc.scheduler.dispatcher import WINDOW_PER_WORKER
from pbc.scheduler.groups import INNER_NUMBERS, INNER_ROUNDS, TASKS_PER_GROUP
from pbc.scheduler.knowledge import Knowledge
from pbc.scheduler.restarts import Restarts
from pbc.scheduler.resumable import Snapshot
from pbc.scheduler.scheduler import Applied, Scheduler
from pbc.task.accounts import Entry, Tally, added
from pbc.task.history import History
from pbc.task.large_history import extended
from pbc.task.messages import Outcome, Task, TreeOutcome
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import UNLIMITED, GroupSubtrees, Step, Subtrees
from pbc.task.summary import Ending


class GroupScheduler(Scheduler):
    """If it is deterministic, the outcome depends only on the problem and the task. Any ending means that it is due."""

    def __init__(self, problem: Problem, task: Task, deterministic: bool) -> None:
        assert isinstance(task.step, GroupSubtrees)
        self._whole, self._step = task, task.step
        self._found: list[Solution] = []
        self._learnt = History()
        self._accounts: dict[str, Entry] = {}
        self._tallies: dict[str, Tally] = {}
        self._conflicts = self._cuts = b""  # the newest batches
        self._taken, self._fixed_share = 0, 0.0
        window = task.step.workers * (WINDOW_PER_WORKER if deterministic else 1)
        super().__init__(problem, NodeStore(Settings(nodefile=0)), window, deterministic, group_size=0)

    def running(self) -> list[int]:
        """The numbers of the tasks that have not been applied."""
        return list(self._flight.tasks)

    def outcome(self) -> TreeOutcome:
        """Call it once, at the end. The nodes of the tasks in flight stay open, as they were."""
        steps = (task.step for task in self._flight.tasks.values())
        blocks = [block for step in steps if isinstance(step, Subtrees) for block in step.blocks]
        # It may have pruned by a solution that it was offered.
        offered = [self.best] if self.best and self.best not in (self._whole.incumbent, *self._found) else []
        return TreeOutcome(
            self._whole.number,
            solutions=(*self._found, *offered),
            is_exhausted=self._root.bound == math.inf,
            iterations=self.iterations,
            work=self._spent() + (self.cut_short.work if self.cut_short else 0),
            pseudocosts=self._learnt,
            accounts=self._accounts,
            tallies=self._tallies,
            blocks=tuple(sorted(blocks + self._open.take_all(), key=attrgetter("priority"))),
            nodes=self.nodes - self._whole.effort.nodes,
            taken=self._taken,
            dropped_bound=self._dropped_bound,
            undecided_bound=self._undecided_bound,
            fixed_share=self._fixed_share,
            conflicts=self._conflicts,
            cuts=self._cuts,
            binding_cuts=self._knowledge.binding_cuts(),
            unbounded=self._unbounded,
        )

    def _begin(self, start: Problem | Snapshot) -> None:
        task = self._whole
        self.problems, self._version = {task.version: self.problems[0]}, task.version
        self.best, self._elite, self._wants_pool = task.incumbent, task.elite, False
        self._knowledge = Knowledge.of(task)
        self._books.effort, self._books.accounts = task.effort, task.accounts
        self._size.restore(self._step.task_size)
        self._restarts = Restarts(Settings(mipsearch=1))
        self._restarts.wants_more_cuts = task.effort.wants_more_cuts
        self._tasks_created = (task.number + 1) * INNER_NUMBERS
        self._root.is_open = False
        self._update_cutoffs()
        self._add_blocks(self._step.blocks)
        self._check_end()

    def _spent(self) -> int:
        return self._size.total_work - int(self._step.task_size["total_work"])

    def _work_left(self) -> int:
        return self._whole.most_work - self._spent() if self._whole.most_work < UNLIMITED else UNLIMITED

    def _solutions_left(self) -> int:
        return self._whole.solution_limit - (len(self._found) if self.is_populating else self._solutions)

    def _nodes_left(self) -> int:
        return self._step.node_limit - (self.nodes - self._whole.effort.nodes)

    def _has_budget(self) -> bool:
        """A narrow tree would take long to spend the work of all workers, so the longest chain is limited too."""
        step = self._step
        is_late = self._flight.clock >= TASKS_PER_GROUP * step.work_limit // step.workers
        return not is_late and self._spent() + self._flight.work_reserved < step.work_limit

    def _next_task(self) -> Task | None:
        if not self._has_budget() or not (task := self._tree_task()):
            return None
        own, step = self._step, task.step
        assert isinstance(step, Subtrees)
        bound, for_heuristics = min(step.outside_bound, own.outside_bound), min(step.heuristic_work, own.heuristic_work)
        return replace(task, step=replace(step, outside_bound=bound, heuristic_work=for_heuristics))

    def _tree_work(self, busy: int) -> int:
        share = self._step.work_limit // (INNER_ROUNDS * self._step.workers)
        return min(super()._tree_work(busy), max(share, self._size.least_work(busy)))

    def _stride(self, step: Step) -> int:
        return UNLIMITED

    def _has_improvers(self) -> bool:
        return self._step.has_improvers

    def _apply(self, task: Task, outcome: Outcome) -> Applied:
        self._found += outcome.solutions
        self._learnt = extended(self._learnt, outcome.pseudocosts)
        self._accounts, self._tallies = added(self._accounts, outcome.accounts), added(self._tallies, outcome.tallies)
        if isinstance(outcome, TreeOutcome):
            self._conflicts, self._cuts = outcome.conflicts or self._conflicts, outcome.cuts or self._cuts
            self._taken, self._fixed_share = self._taken + outcome.taken, max(self._fixed_share, outcome.fixed_share)
        return super()._apply(task, outcome)

    def _check_end(self) -> None:
        goes_on = len(self._flight) or self._open and self._nodes_left() > 0 and self._has_budget()
        if self._unbounded or self._root.bound == math.inf or self._solutions_left() <= 0 or not goes_on:
            self.ending = Ending.EXHAUSTED
