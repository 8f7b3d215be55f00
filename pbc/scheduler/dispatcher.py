"""Makes the tasks: which role a free place in the window gets, and with how much work."""

import math
from dataclasses import replace

from pbc.node_store.files import NodeFileError
from pbc.node_store.store import NodeStore
from pbc.scheduler import groups, outgoing_tree
from pbc.scheduler.clause_racers import ClauseRacers
from pbc.scheduler.crowd import byte_limit, heuristic_work, share_limit
from pbc.scheduler.global_state import GlobalState
from pbc.scheduler.improvers import Improvers
from pbc.scheduler.racing import SearchProgress
from pbc.scheduler.tree_racers import TreeRacers
from pbc.scheduler.turns import stride_of
from pbc.task.block import Block
from pbc.task.messages import Task
from pbc.task.problem import Problem
from pbc.task.steps import UNLIMITED, GroupSubtrees, LpRacer, Step, Subtrees
from pbc.task.summary import Ending

WINDOW_PER_WORKER = 2  # by default, when deterministic
SEED_STRIDE = 0x9E3779B97F4A7C15  # odd, and far from any small number, so two seeds' tasks never share a stream
MOST_NODE_SHARES = 4096  # the nodes left under nodelim are shared among at most this many tasks
NARROW_TREE = 0.75  # open nodes and tasks for each worker
ESTIMATES = (2, 3)  # the values of nodeselect that bbinterval applies to


class Dispatcher(GlobalState):
    def __init__(
        self, problems: dict[int, Problem], store: NodeStore, window: int, deterministic: bool, group_size: int
    ) -> None:
        super().__init__(problems, store)
        self.deterministic, self.window, self._group_size = deterministic, window, group_size
        self._improvers = Improvers(deterministic)
        self._clause_racers, self._tree_racers = ClauseRacers(), TreeRacers()
        self._tasks_created = self._picks = 0

    @property
    def has_two_levels(self) -> bool:
        return groups.has_two_levels(self._workers(), self._group_size)

    def _workers(self) -> int:
        """That the window is meant for."""
        return max(self.window // WINDOW_PER_WORKER, 1) if self.deterministic else self.window

    def _refill(self) -> None:
        while self.deterministic and self._create_task():
            pass

    def _create_task(self) -> bool:
        if self.ending or self._restarting or len(self._flight) >= self.window:
            return False
        if self.deterministic and self._flight.turns.has_background_due():
            return False  # so that the next task knows what it has found
        if task := self._next_task():
            self._flight.add(task)
            self._tasks_created += 1
        return task is not None

    def _next_task(self) -> Task | None:
        if racer := self._clause_racers.hire(self._progress(), is_free=False):
            task: Task | None = self._task(racer)
        elif self._root.has_steps():
            step = self._root_step()
            task = self._task(self._knowledge.with_basis(step)) if step else None
        elif not (task := self._paid_improver()) and self.in_tree:
            task = self._group_task() if self._is_for_groups() else self._tree_task()
        return task or self._for_an_idle_worker()

    def _root_step(self) -> Step | None:
        if not self._flight.has_needed():
            self._root.start_stage()
        step = self._root.next_step()
        if isinstance(step, LpRacer) and self._clause_racers.keep_their_worker(self._progress(), step):
            self._root.put_the_racer_off()
            return self._root_step()
        return step

    def _task(self, step: Step) -> Task:
        version, knowledge = self._version, self._knowledge
        if isinstance(step, Subtrees) and self._outgoing.version is not None:
            version, knowledge = self._outgoing.version, self._outgoing.knowledge
        return Task(
            self._tasks_created,
            step,
            version,
            (self._settings.seed * SEED_STRIDE + self._tasks_created) % 2**63,
            self.best,
            self._solutions_left(),
            self._work_left(),
            self._workers() - 1,
            replace(self._books.effort, wants_more_cuts=self._restarts.wants_more_cuts),
            self._books.accounts,
            self._elite,
            **knowledge.for_task(step),
            stride=self._stride(step),
        )

    def _stride(self, step: Step) -> int:
        return stride_of(step, self._workers(), self._flight.clock) if self.deterministic else UNLIMITED

    # The tree

    def _node_limit(self, places: int) -> int:
        left = self._nodes_left()
        return min(-(-left // min(places, MOST_NODE_SHARES)), left - self._flight.nodes_reserved)

    def _tree_task(self) -> Task | None:
        if not self._open or (node_limit := self._node_limit(self.window)) <= 0:
            return None
        busy = (len(self._flight) - self._flight.background) // (WINDOW_PER_WORKER if self.deterministic else 1)
        step = self._subtrees(self._tree_work(busy), node_limit, self.window, busy)
        if step and self._problem.is_sub_mip:
            step = replace(step, work_limit=UNLIMITED)  # nobody waits for its nodes
        return self._task(step) if step else None

    def _outgoing_step(self) -> Subtrees | None:
        busy, places = self._flight.tree_tasks, min(self._workers(), outgoing_tree.MOST_TASKS)
        if not self._outgoing or not self._open or busy >= places or (node_limit := self._node_limit(places)) <= 0:
            return None
        work_limit = self._size.work_limit(places, len(self._open), busy, self._problem.model.matrix.nonzeros)
        step = self._subtrees(work_limit, node_limit, places, busy)
        return step and replace(step, is_outgoing=True)

    def _tree_work(self, busy: int) -> int:
        nonzeros = self._problem.model.matrix.nonzeros
        work_limit = self._size.work_limit(self.window, len(self._open), busy, nonzeros)
        width = self._open.nodes + len(self._flight) - self._flight.background
        is_awaited = width < NARROW_TREE * self._workers()  # other workers wait for its children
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
        task_work = size.work_limit(places, len(self._open), 0, self._problem.model.matrix.nonzeros)
        for_each = groups.work_for_each_worker(size.total_work, self._workers(), task_work, size.node_work, busy)
        step = self._subtrees(workers * for_each, node_limit, places, busy, workers)
        return self._task(GroupSubtrees(**vars(step), workers=workers, task_size=size.state())) if step else None

    def _subtrees(self, work_limit: int, node_limit: int, places: int, busy: int, workers: int = 1) -> Subtrees | None:
        """For one of so many `places`, while `busy` others search the tree, each with so many `workers`."""
        share = share_limit(busy, places, self._open.share + self._flight.share)
        bound_in_flight = self._flight.best_bound()
        try:
            blocks = self._pick_blocks(work_limit, share, places, byte_limit(busy, work_limit))
        except NodeFileError as error:
            self.ending, self._detail, self.is_whole = Ending.FAILED, str(error), False
            return None
        outside_bound = min(self._open.best_bound(), bound_in_flight)
        for_heuristics = heuristic_work(self._tasks_created, busy, self._size.total_work // workers)
        return Subtrees(blocks, work_limit, node_limit, outside_bound, for_heuristics, self._has_improvers())

    def _pick_blocks(self, work_limit: int, share: float, places: int, free_bytes: float) -> tuple[Block, ...]:
        """The best blocks, up to `share` of the tree. With no such limit, one is left for each other free place."""
        by_share = share < math.inf
        room = self._size.start_nodes(places, work_limit, self._open.nodes, by_share)
        interval = self._settings.bbinterval if self._settings.nodeselect in ESTIMATES else 0
        to_leave = 0 if by_share else max(places - len(self._flight) - 1, 0)
        lacking = self._size.enough_nodes(work_limit)
        blocks: list[Block] = []
        while not blocks or len(self._open) > to_leave and lacking > 0 and free_bytes > 0:
            entry = self._open.first(by_bound=interval > 0 and (self._picks + 1) % interval == 0)
            if blocks and (entry.nodes > room or entry.share > share):
                break
            self._flight.cover(self._tasks_created, entry.bound)
            blocks.append(self._open.take(entry))
            room, lacking, share = room - entry.nodes, lacking - entry.nodes, share - entry.share
            free_bytes -= len(blocks[-1].data)
            self._picks += 1
        return tuple(blocks)

    # Improvers and racers

    def _has_improvers(self) -> bool:
        return self._improvers.serve_the_tree(self._problem, self._books.effort, self._workers())

    def _paid_improver(self) -> Task | None:
        is_paid = self._improvers.is_one_paid(self._flight.background, self._workers())
        is_due = is_paid and self._flight.has_needed() and self._has_improvers()
        return self._improver(self._progress(), True) if is_due else None

    def _progress(self) -> SearchProgress:
        total = max(self._size.total_work, self._flight.clock)  # a long task may have moved the clock alone
        outlook, workers = self._outlook, self._workers()
        return SearchProgress(
            self._problem,
            self._books.effort,
            total,
            self._flight.clock,
            self.incumbent,
            self._root.bound,
            self.done,
            workers,
            outlook.freshness(total),
            outlook.need(self.incumbent, self._root.bound, total) if workers > 1 else 0.0,
        )

    def _for_an_idle_worker(self) -> Task | None:
        taken = len(self._flight) + self._flight.group_tasks * max(self._group_size - 1, 0)
        if self.ending or not self._flight.has_needed() or taken >= self._workers():
            return None
        progress = self._progress()
        is_free = self._improvers.is_one_free(progress, self._flight.background)
        is_urgent = is_free and self._improvers.is_one_urgent(progress, self._flight.improvers)
        if not is_urgent and (step := self._helper_or_racer(progress)):
            return self._task(step)
        return self._improver(progress, False) if is_free else None

    def _helper_or_racer(self, progress: SearchProgress) -> Step | None:
        step: Step | None = self._root.next_help() or self._outgoing_step() or self._tree_racers.hire(progress)
        return step or self._clause_racers.hire(progress, is_free=True)

    def _improver(self, progress: SearchProgress, is_paid: bool) -> Task:
        flight = self._flight
        return self._task(self._improvers.hire(progress, flight.background, is_paid, flight.newest_blocks()))
