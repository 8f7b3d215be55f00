"""Hands out tasks and applies their outcomes.

Deterministic mode is a sliding window: outcomes are applied in task order, and the window is refilled after each, so
the path depends on the window's size and on nothing that the runtime does. Opportunistic mode applies outcomes as they
come, and cuts a task only when a worker asks for one.
"""

import heapq
import math
from collections import deque
from dataclasses import dataclass, replace

from pbc.node_store.files import NodeFileError, NoSpaceError
from pbc.node_store.store import MEGABYTE, NodeStore
from pbc.scheduler.budget import Budget
from pbc.scheduler.fingerprint import Fingerprint
from pbc.scheduler.open_blocks import OpenBlocks
from pbc.scheduler.restarts import Restarts
from pbc.scheduler.shared_pool import SharedPool
from pbc.task.cutoffs import cutoffs, rounded_up
from pbc.task.messages import FIRST_STEP, RESTART_STEP, TREE_STEP, Block, History, Outcome, Solution, Tally, Task
from pbc.task.problem import Problem
from pbc.task.summary import Ending, Summary

SEED_STRIDE = 0x9E3779B97F4A7C15  # odd, and far from any small number, so two seeds' tasks never share a stream
MOST_NODE_SHARES = 4096  # the nodes left under nodelim are shared among at most this many tasks
ESTIMATES = (2, 3)  # the values of nodeselect that bbinterval applies to
CLOCK_ENDINGS = (Ending.TIME_LIMIT, Ending.INTERRUPTED)  # no path is promised for these, so late outcomes still count


@dataclass(frozen=True)
class Applied:
    """What the log shows of one outcome."""

    step: str
    outcome: Outcome
    improvements: tuple[Solution, ...]


class Scheduler:
    def __init__(self, problem: Problem, store: NodeStore, window: int, deterministic: bool) -> None:
        self.deterministic = deterministic
        self.ending: Ending | None = None
        self.problems = {0: problem}  # by version: the newest, and those of the tasks in flight
        self.best: Solution | None = None
        self.nodes = self.iterations = self.tasks_retried = 0
        self._settings = problem.settings
        self._window = window
        self._store = store
        self._detail = ""
        self._version = 0
        self._cutoffs = cutoffs(problem, math.inf)
        self._solutions = 0
        self._history = History()
        self._conflicts, self._cuts = SharedPool(), SharedPool()
        self._tallies: dict[str, Tally] = {}
        self._budget = Budget(window)
        self._fingerprint = Fingerprint()

        self._root_is_open = True  # until a step returns it as a block
        self._stage: deque[str] = deque()  # the steps of the running stage that have not started
        self._stages: deque[tuple[str, ...]] = deque([(FIRST_STEP,)])
        self._root_bound = -math.inf
        self._lp_bound: float | None = None
        self._cut_bound: float | None = None

        self._open = OpenBlocks(store)
        self._picks = 0
        self._restarts = Restarts(problem.settings)
        self._restarting = False  # no task is cut until those in flight are back
        self._dropped_bound = self._undecided_bound = math.inf

        self._tasks_cut = 0
        self._in_flight: dict[int, Task] = {}  # cut and not yet applied, oldest first
        self._flight_bounds: dict[int, float] = {}  # of the tree tasks among them
        self._nodes_reserved = 0
        self._unassigned: list[int] = []  # a heap of the tasks in flight that no worker has
        self._early: dict[int, Outcome] = {}  # outcomes that wait for an earlier one
        self._refill()

    @property
    def incumbent(self) -> float:
        return self.best.objective if self.best else math.inf

    @property
    def open_nodes(self) -> int:
        held = sum(block.count for task in self._in_flight.values() for block in task.blocks)
        return 0 if self.ending is Ending.EXHAUSTED else self._root_is_open + self._open.nodes + held

    @property
    def done(self) -> float:
        """An estimate of the share of the tree that is closed: each branching is taken to halve its node."""
        if self._root_is_open or self.ending in (Ending.EXHAUSTED, Ending.GAP_REACHED):
            return float(self.ending in (Ending.EXHAUSTED, Ending.GAP_REACHED))
        held = sum(block.share for task in self._in_flight.values() for block in task.blocks)
        return min(max(1 - self._open.share - held, 0.0), 1.0)

    @property
    def takes_outcomes(self) -> bool:
        return self.ending is None or self.ending in CLOCK_ENDINGS

    def next_task(self) -> Task | None:
        """A task for an idle worker, if there is one now."""
        if not self._unassigned and not self.deterministic:
            self._cut()
        if self.ending or not self._unassigned:
            return None
        return self._in_flight[heapq.heappop(self._unassigned)]

    def retry(self, number: int) -> None:
        """The task's worker is lost: it goes to the next idle one."""
        if number in self._in_flight and number not in self._early and number not in self._unassigned:
            heapq.heappush(self._unassigned, number)
            self.tasks_retried += 1

    def deliver(self, outcome: Outcome) -> list[Applied]:
        """Applies every outcome whose turn has come. A second outcome of the same task is ignored."""
        if outcome.number in self._in_flight:
            self._early.setdefault(outcome.number, outcome)
            if outcome.number in self._unassigned:
                self._unassigned = sorted(set(self._unassigned) - {outcome.number})
        return self._apply_waiting()

    def stop(self, ending: Ending, detail: str = "") -> list[Applied]:
        """Ends the search from outside. Call it before any task is told to stop: their outcomes are then partial."""
        if self.ending is None:
            self.ending, self._detail = ending, detail
        return self._apply_waiting()

    def bound(self) -> float:
        """Holds for every solution: it covers the nodes in flight, on disk, dropped and pruned."""
        unexplored = max(min(self._open_bound(), self._dropped_bound, self._undecided_bound), self._root_bound)
        floor = self._cutoffs.floor
        return min(self._rounded(min(unexplored, floor) if unexplored < self._cutoffs.prune else floor), self.incumbent)

    def summary(self) -> Summary:
        """Asked before the end, it is the summary of a run interrupted now."""
        undecided = self._rounded(max(self._undecided_bound, self._root_bound))
        return Summary(
            self.ending or Ending.INTERRUPTED,
            self._detail,
            self.best,
            self.bound(),
            undecided if undecided < self._cutoffs.prune else math.inf,
            self.nodes,
            self.iterations,
            str(self._fingerprint),
            self._tallies,
            tasks_retried=self.tasks_retried,
            node_store=self._store.use(),
            lp_bound=self._lp_bound,
            cut_bound=self._cut_bound,
        )

    # Cutting tasks

    def _refill(self) -> None:
        while self.deterministic and self._cut():
            pass

    def _cut(self) -> bool:
        if self.ending or self._restarting or len(self._in_flight) >= self._window:
            return False
        while not self._stage and self._stages and not self._in_flight:
            self._stage = deque(self._stages.popleft())
        if self._stage:
            task = self._task(self._stage.popleft())
        elif self._stages or not (tree_task := self._tree_task()):
            return False
        else:
            task = tree_task
        self._in_flight[task.number] = task
        heapq.heappush(self._unassigned, task.number)
        self._tasks_cut += 1
        return True

    def _task(self, step: str) -> Task:
        seed = (self._settings.seed * SEED_STRIDE + self._tasks_cut) % 2**63
        solutions_left = self._settings.solutionlim - self._solutions
        knowledge = self._tallies, self._history, self._conflicts.joined(), self._cuts.joined()
        return Task(self._tasks_cut, step, self._version, seed, self.best, solutions_left, *knowledge)

    def _tree_task(self) -> Task | None:
        nodes_left = self._settings.nodelim - self.nodes
        node_limit = min(-(-nodes_left // min(self._window, MOST_NODE_SHARES)), nodes_left - self._nodes_reserved)
        if node_limit <= 0 or not self._open:
            return None
        work_limit = self._budget.work_limit(len(self._open))
        try:
            blocks = self._pick_blocks(self._budget.start_nodes(work_limit, self._open.nodes))
        except NodeFileError as error:
            self.ending, self._detail = Ending.FAILED, str(error)
            return None
        self._nodes_reserved += node_limit
        rivals = (bound for number, bound in self._flight_bounds.items() if number != self._tasks_cut)
        rival_bound = min(self._open.best_bound(), min(rivals, default=math.inf))
        return replace(
            self._task(TREE_STEP),
            blocks=blocks,
            work_limit=work_limit,
            node_limit=node_limit,
            rival_bound=rival_bound,
        )

    def _pick_blocks(self, room: int) -> tuple[Block, ...]:
        """The best blocks with at most `room` nodes in all, leaving one for each other free place in the window."""
        interval = self._settings.bbinterval if self._settings.nodeselect in ESTIMATES else 0
        to_leave = self._window - len(self._in_flight) - 1
        blocks: list[Block] = []
        bound = math.inf
        while not blocks or len(self._open) > to_leave:
            entry = self._open.first(by_bound=interval > 0 and (self._picks + 1) % interval == 0)
            if blocks and entry.nodes > room:
                break
            bound = self._flight_bounds[self._tasks_cut] = min(bound, entry.bound)
            blocks.append(self._open.take(entry))
            room -= entry.nodes
            self._picks += 1
        return tuple(blocks)

    # Applying outcomes

    def _apply_waiting(self) -> list[Applied]:
        applied = []
        while self._early and self.takes_outcomes:
            in_order = self.deterministic and self.ending is None
            number = next(iter(self._in_flight if in_order else self._early))
            if number not in self._early:
                break
            applied.append(self._apply(self._in_flight[number], self._early.pop(number)))
            self._refill()
        return applied

    def _apply(self, task: Task, outcome: Outcome) -> Applied:
        self._fingerprint.add(outcome)
        self._budget.observe(task, outcome)
        self.nodes += outcome.nodes
        self.iterations += outcome.iterations
        self._tallies = self._tallies | {
            name: self._tallies.get(name, Tally()) + tally for name, tally in outcome.tallies.items()
        }
        self._dropped_bound = min(self._dropped_bound, outcome.dropped_bound)
        self._undecided_bound = min(self._undecided_bound, outcome.undecided_bound)
        improvements = tuple(solution for solution in outcome.solutions if self._accept(solution))

        is_current = task.version == self._version
        if task.step == TREE_STEP:
            self._history += outcome.history
            self._conflicts.add(outcome.conflicts)
            self._cuts.add(outcome.cuts)
            self._add_blocks(outcome.blocks)
            self._nodes_reserved -= task.node_limit
            del self._flight_bounds[task.number]  # only now, so that the bound holds even if memory ran out above
        else:
            self._note_root_bounds(outcome)
            if is_current and self._root_is_open:
                self._advance_root(outcome)
        del self._in_flight[task.number]
        if len(self.problems) > 1:
            versions = {self._version} | {task.version for task in self._in_flight.values()}
            self.problems = {version: self.problems[version] for version in sorted(versions)}

        self._update_cutoffs()
        self._check_end(outcome)
        if task.step == TREE_STEP and not self.ending:
            self._consider_restart(outcome)
        return Applied(task.step, outcome, improvements)

    def _accept(self, solution: Solution) -> bool:
        """Any improvement is taken, even one below objdifference or past solutionlim: its task has pruned by it."""
        if solution.objective >= self.incumbent:
            return False
        self.best = solution
        self._solutions += 1
        return True

    def _note_root_bounds(self, outcome: Outcome) -> None:
        self._root_bound = max(self._root_bound, outcome.bound)
        if self._lp_bound is None:
            self._lp_bound = outcome.lp_bound
        if outcome.cut_bound is not None:
            self._cut_bound = outcome.cut_bound

    def _advance_root(self, outcome: Outcome) -> None:
        if outcome.problem is not None:
            self._version += 1
            self.problems[self._version] = outcome.problem
            self._history = History()
            self._conflicts, self._cuts = SharedPool(), SharedPool()
        self._history += outcome.history
        if outcome.stages is not None:
            self._stage.clear()
            self._stages = deque(stage for stage in outcome.stages if stage)
        if outcome.blocks:
            self._add_blocks(outcome.blocks)
            self._root_is_open = False

    def _add_blocks(self, blocks: tuple[Block, ...]) -> None:
        for block in reversed(blocks):  # the most urgent goes in last, and so wins its ties
            if block.bound < self._cutoffs.close_enough:
                self._open.add(block)
            else:
                self._dropped_bound = min(self._dropped_bound, block.bound)

    def _consider_restart(self, outcome: Outcome) -> None:
        if not self._restarting:
            self._restarting = self._restarts.begin_if_due(self.nodes, self.done, outcome.fixed_share)
        if self._restarting and not self._in_flight:
            self._root_bound = max(
                self._root_bound, min(self._open_bound(), self._dropped_bound, self._undecided_bound)
            )
            self._open.drop_from(-math.inf)
            self._dropped_bound = self._undecided_bound = math.inf
            self._restarting, self._root_is_open = False, True
            self._stages.append((RESTART_STEP,))

    def _update_cutoffs(self) -> None:
        before, self._cutoffs = self._cutoffs, cutoffs(self.problems[self._version], self.incumbent)
        if self._cutoffs.close_enough < before.close_enough:
            self._dropped_bound = min(self._dropped_bound, self._open.drop_from(self._cutoffs.close_enough))
        if self._dropped_bound >= self._cutoffs.prune:  # pruned outright, which the floor accounts for
            self._dropped_bound = math.inf

    def _check_end(self, outcome: Outcome) -> None:
        settings, fault = self._settings, self._store.fault
        idle = not self._in_flight and not self._stage and not self._stages
        if idle and self._root_is_open and not self.ending and self._undecided_bound < math.inf:
            self._root_is_open = False  # the root itself is the undecided node
        open_bound = self._rounded(max(self._open_bound(), self._root_bound))
        if outcome.unbounded:
            self.ending = Ending.UNBOUNDED
        elif open_bound >= self._cutoffs.close_enough:
            least = min(open_bound, self._rounded(max(self._dropped_bound, self._root_bound)))
            self.ending = Ending.EXHAUSTED if least >= self._cutoffs.prune else Ending.GAP_REACHED
        elif self.ending:
            return
        elif fault:
            self.ending = Ending.NO_NODE_FILE_SPACE if isinstance(fault, NoSpaceError) else Ending.FAILED
            self._detail = str(fault)
        elif self._solutions >= settings.solutionlim:
            self.ending = Ending.SOLUTION_LIMIT
        elif self._store.size > settings.treememlim * MEGABYTE:
            self.ending = Ending.TREE_MEMORY_LIMIT
        elif idle and self._root_is_open:
            self.ending, self._detail = Ending.FAILED, "the root steps neither closed the gap nor returned a node"
        elif idle and self.nodes >= settings.nodelim:
            self.ending = Ending.NODE_LIMIT

    def _open_bound(self) -> float:
        if self._root_is_open:
            return -math.inf
        return min(self._open.best_bound(), min(self._flight_bounds.values(), default=math.inf))

    def _rounded(self, bound: float) -> float:
        return max(bound, rounded_up(self.problems[self._version], bound))
