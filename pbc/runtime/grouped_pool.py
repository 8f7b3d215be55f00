"""A pool that lends workers to groups, whose own schedulers run the group tasks.

The pool still starts, greets and replaces every worker. A worker joins one group for that group's life. It is lent
while the group has a task, and is called back whenever another kind of task finds no idle worker.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pbc.runtime.group import Order
from pbc.runtime.pool import Lost, Question, Reply
from pbc.runtime.stragglers import Pace
from pbc.runtime.worker_pool import MOST_FAILED_STARTS, Death, Place, WorkerPool
from pbc.scheduler.groups import TASKS_PER_GROUP
from pbc.task import wire
from pbc.task.failure import Failure
from pbc.task.messages import Outcome, Task
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import GroupSubtrees
from pbc.task.summary import Usage

FEWEST_GROUPS = 2  # one would be no faster than the coordinator
LATER_PATIENCE = 4  # the factor with each further group that has the same task
SHARE_PAUSE = 0.004  # seconds before the next incumbent is told, for each group that was


@dataclass(eq=False)
class GroupPlace(Place):
    """One group's scheduler. A replacement has a new one."""

    desk: int = 0  # under which its workers know it; the coordinator has 0
    turns: int = 0  # the lists of orders that it has been sent
    is_ready: bool = False  # it has answered since the last group was lost
    tasks: dict[int, tuple[Task, float]] = field(default_factory=dict)  # with when each was sent, until it replies
    members: list[Place] = field(default_factory=list)
    lent: list[Place] = field(default_factory=list)


class GroupedPool(WorkerPool):
    may_have_groups = True

    def __init__(self, size: int, start_after: float, inline_after: float, gather_for: float) -> None:
        super().__init__(size, start_after, inline_after, gather_for)
        self._groups: list[GroupPlace] = []
        self._wanted_groups = self._desks = 0
        self._deterministic = True
        self._group_of: dict[Place, GroupPlace] = {}
        self._doubted: set[str | None] = set()  # hosts that have lost a worker since their last greeting
        self._queued: dict[int, Task] = {}  # group tasks for which no group has room yet
        self._problems: dict[int, Problem] = {}
        self._group_holders: dict[int, list[GroupPlace]] = {}  # as `_holders`
        self._group_pace = Pace()
        self._shared: Solution | None = None
        self._share_due = -math.inf

    def form_groups(self, group_size: int, deterministic: bool) -> None:
        self._deterministic = deterministic
        self._wanted_groups = max(self.size // group_size, FEWEST_GROUPS)
        while self.size >= FEWEST_GROUPS * group_size and self.groups < self._wanted_groups:
            self._add_group(failed_starts=0)
        for group in self._groups[self._wanted_groups :]:  # or it would keep a host from the autoscaler
            if not group.tasks:
                self._disband(group)

    def has_idle_worker(self) -> bool:
        return super().has_idle_worker() or self._lent_worker() is not None

    def running(self) -> int:
        return super().running() + len(self._group_holders)

    def submit(self, task: Task, problems: dict[int, Problem]) -> None:
        if isinstance(task.step, GroupSubtrees):
            self._queued[task.number], self._problems = task, problems
            self._send_queued()
        else:
            super().submit(task, problems)

    def double_straggler(self, problems: dict[int, Problem]) -> int | None:
        """A group task may go to a further group too, since the second may be left with only a frozen worker."""
        for number, holders in self._group_holders.items():
            task, since = holders[-1].tasks[number]
            is_overdue = self.now() - since >= self._group_pace.patience(task) * LATER_PATIENCE ** (len(holders) - 1)
            if is_overdue and (group := self._group_with_room(number)):
                self._give_to_group(group, task, problems)
                return number
        return super().double_straggler(problems)

    def wait(self, seconds: float) -> list[Reply]:
        for group in self._groups if self._idle else ():
            if group.tasks and (orders := self._lend(group)):
                self._send_orders(group, orders)
        replies = super().wait(seconds)
        self._send_queued()
        return replies

    def share(self, solution: Solution) -> None:
        if self._group_holders and solution is not self._shared and self.now() >= self._share_due:
            busy, encoded = [group for group in self._groups if group.tasks], wire.encode(solution)
            for group in busy:
                self._send_orders(group, [("offer", encoded)])
            self._shared, self._share_due = solution, self.now() + SHARE_PAUSE * len(busy)

    def signal(self, incumbent: float, stop: bool) -> None:
        super().signal(incumbent, stop)
        for group in self._groups if stop else ():
            if group.tasks:
                self._send_orders(group, [("stop", None)])

    def lane_of(self, number: int) -> int:
        return 0 if number in self._group_holders else super().lane_of(number)

    def close(self) -> None:
        self._kill(list(self._groups))
        super().close()

    # Group tasks

    def _send_queued(self) -> None:
        while self._queued and not self._stopping and (group := self._group_with_room(oldest := min(self._queued))):
            self._give_to_group(group, self._queued.pop(oldest), self._problems)

    def _group_with_room(self, number: int) -> GroupPlace | None:
        staying = self._groups[: self._wanted_groups]
        ready = [group for group in staying if group.is_ready and len(group.tasks) < TASKS_PER_GROUP]
        ready.sort(key=lambda group: (len(group.tasks), -len(group.lent)))
        return next((each for each in ready if number not in each.tasks and (each.lent or self._spare(each))), None)

    def _give_to_group(self, group: GroupPlace, task: Task, problems: dict[int, Problem]) -> None:
        group.tasks[task.number] = task, self.now()
        self._group_holders.setdefault(task.number, []).append(group)
        self._send_orders(group, [*self._lend(group), ("task", *self._message(group, task, problems))])

    def _take_group_outcome(self, group: GroupPlace, outcome: Outcome) -> list[Reply]:
        _, since = group.tasks.pop(outcome.number)
        if not group.tasks:
            self._take_back(group)
        holders = self._group_holders.pop(outcome.number, [])
        for other in holders:
            if other is group:
                self._group_pace.observe(outcome, self.now() - since)
            else:
                self._send_orders(other, [("stop", outcome.number)])
        return [outcome] if holders else []

    # Lending workers

    def _spare(self, group: GroupPlace) -> list[Place]:
        """Its idle members, and as many idle workers of no group as it has room for, from few hosts."""
        room = math.ceil(self.size / self.groups) - len(group.members)
        if room <= 0 and len(group.lent) == len(group.members):
            return []
        free = sorted((place for place in self._idle if place not in self._group_of), key=lambda each: each.host or "")
        return [place for place in self._idle if self._group_of.get(place) is group] + free[: max(room, 0)]

    def _lend(self, group: GroupPlace) -> list[Order]:
        if not (spare := self._spare(group)):
            return []
        joining = [place for place in spare if place not in self._group_of]
        self._group_of |= dict.fromkeys(joining, group)
        group.members += joining
        group.lent += spare
        for place in spare:
            self._idle.remove(place)
        return [("crew", [place.lane for place in group.lent], [(new.lane, new.link, new.host) for new in joining])]

    def _take_back(self, group: GroupPlace) -> None:
        self._idle += group.lent
        group.lent = []

    def _lent_worker(self) -> Place | None:
        """One that could be called back. Each group keeps a worker."""
        groups = sorted((group for group in self._groups if len(group.lent) > 1), key=lambda group: -len(group.lent))
        return next((place for group in groups for place in group.lent if place.host not in self._doubted), None)

    def _free_a_worker(self) -> None:
        """It first ends the task that it has from its group."""
        if not self._idle and (place := self._lent_worker()):
            self._call_back(place, self._group_of[place])
            self._idle.append(place)

    def _call_back(self, place: Place, group: GroupPlace) -> None:
        group.lent.remove(place)
        self._send_orders(group, [("crew", [other.lane for other in group.lent], [])])

    def _may_let_go(self, place: Place) -> bool:
        """A busy group may never give its workers back, so it runs the tasks of those that go again."""
        is_last = place in self._group_of and self._group_of[place].lent == [place]
        return super()._may_let_go(place) and not is_last

    def _welcome(self, place: Place, host: str, name: str) -> list[Reply]:
        self._doubted.discard(host)
        return super()._welcome(place, host, name)

    def _bury(self, place: Place, cause: str) -> list[Reply]:
        self._doubted.add(place.host)
        return super()._bury(place, cause)

    def _vacate(self, place: Place) -> None:
        if group := self._group_of.pop(place, None):
            group.members.remove(place)
            if place in group.lent:
                self._call_back(place, group)
        super()._vacate(place)

    # What the groups tell

    def _hear(self, place: Place, event: bytes | Death) -> list[Reply]:
        if not isinstance(place, GroupPlace):
            return super()._hear(place, event)
        if place not in self._groups:
            return []
        if isinstance(event, Death):
            return self._bury_group(place, event.cause)
        if place.host is None:
            if cause := self._reason_to_refuse(place, *(greeting := wire.decode(event))[:4]):
                return self._bury_group(place, cause)
            place.host, place.is_ready, place.failed_starts = greeting[0], True, 0
            self._await_news(place)
            return []
        self._await_news(place)
        replies = [reply for news in wire.decode(event) for reply in self._take_news(place, news)]
        return replies + (self._bury_group(place, "it has no worker left") if place.tasks and not place.lent else [])

    def _take_news(self, group: GroupPlace, news: Any) -> list[Reply]:
        match news:
            case Outcome():
                return self._take_group_outcome(group, news)
            case "question", ticket, data:
                return [Question(data, partial(self._answer_group, group, ticket))]
            case "lost", fields:
                lost = Lost(**fields)
                if (worker := self._places[lost.lane - 1]) in group.members:  # or else it is known to be gone
                    idle_loss = Lost(None, lost.cause, lane=lost.lane)
                    return [lost, *(reply for reply in self._bury(worker, lost.cause) if reply != idle_loss)]
            case "worked", seconds_by_lane, cpu:
                self._worked += Usage(0, sum(seconds_by_lane.values()), cpu)
                for lane, seconds in seconds_by_lane.items():
                    worker = self._places[lane - 1]
                    worker.worked, worker.worked_on = worker.worked + seconds, worker.host or worker.worked_on
            case "ready":
                group.is_ready = True
            case Solution() | Failure():
                return [news]
        return []

    def _answer_group(self, group: GroupPlace, ticket: int, answer: bytes) -> None:
        if group in self._groups:
            self._send_orders(group, [("answer", ticket, answer)])

    # Starting and losing groups

    def _add_group(self, failed_starts: int) -> None:
        self._desks += 1
        self._groups.append(group := GroupPlace(0, desk=self._desks, failed_starts=failed_starts))
        self.groups = len(self._groups)
        self._launch_group(group, self._deterministic)

    def _disband(self, group: GroupPlace) -> None:
        """Its workers go on."""
        self._groups.remove(group)
        self.groups = len(self._groups)
        self._kill([group])
        self._take_back(group)
        for place in group.members:
            del self._group_of[place]
            self._dismiss(place, group.desk)

    def _bury_group(self, group: GroupPlace, cause: str) -> list[Reply]:
        """Other groups and workers may have gone with its host, so each must answer before it gets a task."""
        self._disband(group)
        self._greet_idle_workers()
        for other in self._groups:
            if other.is_ready:
                other.is_ready = False
                self._send_orders(other, [("ready",)])
        lost = Lost(None, cause, who="group")
        replies: list[Reply] = []
        for number in group.tasks:
            if holders := self._group_holders.pop(number, None):
                holders.remove(group)
                self._group_holders |= {number: holders} if holders else {}
                replies.append(replace(lost, number=number, runs_elsewhere=bool(holders)))
        if (failed_starts := group.failed_starts + (group.host is None)) >= MOST_FAILED_STARTS:
            return [Failure("failure", f"no group's scheduler can be started: {cause}")]
        self._add_group(failed_starts)
        return replies or [lost]

    @abstractmethod
    def _launch_group(self, group: GroupPlace, deterministic: bool) -> None:
        """Sets `group.link`. `_poll` gives its greeting, then its news, and at last perhaps its death."""

    @abstractmethod
    def _send_orders(self, group: GroupPlace, orders: list[Order]) -> None:
        """For Group.obey, which must get them in the order sent."""

    def _await_news(self, group: GroupPlace) -> None:
        """After each message."""

    def _dismiss(self, place: Place, desk: int) -> None:
        """Has the worker drop all that it has from a lost group."""
