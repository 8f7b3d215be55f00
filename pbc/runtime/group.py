"""A group's side of a search on two levels: it runs the coordinator's group tasks on the workers that it is lent."""

import itertools
import math
from collections.abc import Callable
from typing import Any

from pbc.runtime.deltas import NO_TASK, patched
from pbc.runtime.parcels import ORIGINAL, Delivered
from pbc.runtime.pool import SIGNAL_PAUSE, Lost, Question, Reply
from pbc.runtime.worker_pool import Place, WorkerPool
from pbc.scheduler.group_tasks import GroupTasks
from pbc.task import wire
from pbc.task.messages import Outcome
from pbc.task.solution import Solution
from pbc.task.summary import Usage

ACCOUNT_INTERVAL = 1.0  # seconds, after which the coordinator hears what the workers have done, even with no outcome

Order = tuple[Any, ...]  # a word and its arguments, as in Group.obey


class Crew(WorkerPool):
    """Workers that another pool starts and replaces. Their lanes are that pool's."""

    def __init__(self) -> None:
        super().__init__(0, start_after=math.inf, inline_after=math.inf, gather_for=0)
        self._by_lane: dict[int, Place] = {}
        self._parked: list[Place] = []  # idle, but not lent now

    def borrow(self, lanes: list[int], joining: list[tuple[int, Any, str]]) -> None:
        """From now on it uses just these lanes. Each worker that is new to it comes with its link and host."""
        for lane, link, host in joining:
            if replaced := self._by_lane.get(lane):
                replaced.lane, replaced.is_wanted = 0, False
            self._by_lane[lane] = Place(lane, link, host)
            self._parked.append(self._by_lane[lane])
        for lane, place in self._by_lane.items():
            place.is_wanted = lane in lanes
        self.size = len(lanes)
        self._idle += self._parked
        self._parked = []
        self._park()

    def stock(self, parcels: dict[int, Any], versions: list[int]) -> None:
        """It passes on the parcels that it was sent, and so makes none."""
        self._parcels = {key: kept for key, kept in self._parcels.items() if key in (ORIGINAL, *versions)} | parcels

    def opened(self, parcels: list[Any]) -> list[bytes]:
        return parcels

    def take_account(self) -> tuple[dict[int, float], float]:
        """The seconds of each lane's tasks since the last call, and the CPU seconds of all."""
        by_lane = {lane: place.worked for lane, place in self._by_lane.items() if place.worked}
        for lane in by_lane:
            self._by_lane[lane].worked = 0.0
        worked, self._worked = self._worked, Usage()
        return by_lane, worked.cpu

    def has_idle_worker(self) -> bool:
        return bool(self._idle)

    def wait(self, seconds: float) -> list[Reply]:
        replies = super().wait(seconds)
        self._unlaunched.clear()
        self._park()
        return replies

    def _park(self) -> None:
        for place in [place for place in self._idle if not place.is_wanted]:
            self._idle.remove(place)
            self._parked += [place] if place.lane else []

    def _launch(self, place: Place) -> None:
        raise NotImplementedError("a crew starts no workers")


class Group:
    def __init__(self, crew: Crew, deterministic: bool, send: Callable[[bytes], object]) -> None:
        """`send` takes a list of news to the coordinator."""
        self._crew, self._deterministic, self._send = crew, deterministic, send
        self._tasks = GroupTasks(deterministic)
        self._delivered, self._task = Delivered(), NO_TASK
        self._news: list[Any] = []
        self._questions: dict[int, Question] = {}
        self._tickets = itertools.count()
        self._signalled, self._signal_due, self._account_due = math.inf, -math.inf, -math.inf

    def obey(self, order: Order) -> None:
        match order:
            case "task", changes, parcels, versions:
                keys = self._delivered.unpack(self._crew.opened(parcels), versions)
                self._crew.stock(dict(zip(keys, parcels, strict=True)), versions)
                self._task = patched(self._task, wire.decode(changes))
                self._tasks.add(self._delivered.problems[self._task.version], self._task)
            case "crew", lanes, joining:
                self._crew.borrow(lanes, joining)
            case "offer", solution:
                self._tasks.offer(wire.decode(solution))
            case "stop", number:
                self._tasks.stop(number)
            case "answer", ticket, answer:
                self._questions.pop(ticket).answer(answer)
            case ("ready",):
                self._news.append("ready")

    def serve(self, seconds: float) -> None:
        """One round: it waits at most so long for its workers."""
        self._go_on()
        for reply in self._crew.wait(seconds):
            self._handle(reply)
            self._go_on()
        self._go_on()
        best, now = self._tasks.best, self._crew.now()
        if not self._deterministic and best and best.objective < self._signalled and now >= self._signal_due:
            self._signalled, self._signal_due = best.objective, now + SIGNAL_PAUSE * self._crew.running()
            self._crew.signal(best.objective, stop=False)

    def _go_on(self) -> None:
        crew, tasks, problems = self._crew, self._tasks, self._delivered.problems
        outcomes = tasks.take_outcomes()
        if outcomes or len(tasks) and crew.now() >= self._account_due:
            self._account_due = crew.now() + ACCOUNT_INTERVAL
            self._news += [["worked", *crew.take_account()], *outcomes]
        if self._news:
            news, self._news = self._news, []
            self._send(wire.encode(news))
        while tasks.cancelled:
            crew.cancel(tasks.cancelled.pop())
        while crew.has_idle_worker():
            if task := tasks.next_task():
                crew.submit(task, problems)
            elif crew.double_straggler(problems) is None:
                return

    def _handle(self, reply: Reply) -> None:
        if isinstance(reply, Outcome):
            self._tasks.deliver(reply)
            for solution in reply.solutions[-1:]:
                self._pass_on(solution)
        elif isinstance(reply, Solution):
            self._pass_on(reply)
        elif isinstance(reply, Question):
            self._questions[ticket := next(self._tickets)] = reply
            self._news.append(["question", ticket, reply.data])
        elif isinstance(reply, Lost):
            if reply.number is not None and not reply.runs_elsewhere:
                self._tasks.retry(reply.number)
            if reply.lane:  # or else the coordinator has replaced it already
                self._news.append(["lost", vars(reply)])
        else:
            self._news.append(reply)

    def _pass_on(self, solution: Solution) -> None:
        if not self._tasks.best or solution.objective < self._tasks.best.objective:
            self._tasks.offer(solution)
            self._news += [] if self._deterministic else [solution]
