"""Saves the scheduler's state, and loads it again."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from pbc.scheduler.dispatcher import Dispatcher
from pbc.scheduler.in_flight import InFlight
from pbc.task.block import Block
from pbc.task.problem import Problem
from pbc.task.steps import GroupSubtrees, Subtrees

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
    "outgoing_tree": "_outgoing",
    "outlook": "_outlook",
    "pool": "_pool",
    "improvers": "_improvers",
    "clause_racers": "_clause_racers",
    "tree_racers": "_tree_racers",
}


@dataclass(frozen=True)
class Snapshot:
    """All of a search. The keys of `state` are part of the checkpoint format."""

    problems: dict[int, Problem]
    state: dict[str, Any]
    blocks: Iterable[tuple[int, Block]]  # those of the node store, with their keys


class Resumable(Dispatcher):
    def state(self) -> dict[str, Any]:
        """With `problems` and the store's blocks, a Snapshot. Take it before `stop`, and encode it at once."""
        plain = {key: getattr(self, name) for key, name in SAVED_VALUES.items()}
        parts = {key: getattr(self, name).state() for key, name in SAVED_PARTS.items()}
        limits = {name: getattr(self._settings, name) for name in SAVED_LIMITS}
        return plain | parts | limits | {"open": self._open.state(), "fingerprint": self._fingerprint.digest}

    def _load(self, snapshot: Snapshot) -> None:
        """The tasks in flight get the present limits."""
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

    def _limit_tasks_again(self) -> None:
        tasks, self._flight = self._flight.tasks.values(), InFlight(self._flight.clock)
        for task in tasks:
            step = task.step
            if isinstance(step, Subtrees):
                places = self._group_places() if isinstance(step, GroupSubtrees) else self.window
                step = replace(step, node_limit=max(self._node_limit(places), 0))
            self._flight.add(replace(task, step=step, solution_limit=self._solutions_left()))
