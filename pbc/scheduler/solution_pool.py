"""The solution pool: solutions that differ in their integer values, within the pool's gap and its capacity."""

import math
from typing import Any

import numpy as np

from pbc.task.cutoffs import pool_limit
from pbc.task.problem import Problem
from pbc.task.solution import Solution

NEWEST, BEST = 0, 1  # of poolreplace
MOST_NODES = {1: 1000, 2: 100_000, 3: 10_000_000, 4: math.inf}  # of populating, by its intensity
MOST_PER_TASK = 1000


class SolutionPool:
    """Whatever `poolreplace` says, the best solution stays."""

    def __init__(self, problem: Problem) -> None:
        self._original, self._settings, self._populating = problem.original, problem.settings, problem.populating
        self._members: dict[bytes, Solution] = {}  # by choice of integers, oldest first
        self._seen: dict[bytes, float] = {}  # the least objective of each choice that was ever let in
        self._best, self._added = math.inf, 0
        for solution in problem.solved.pool if problem.solved else ():
            self.add(solution, counts=False)

    def members(self) -> tuple[Solution, ...]:
        return tuple(self._members.values())

    def room(self) -> int:
        """How many solutions a populating task should return."""
        return int(min(max(self._settings.most_populated - self._added, 1), MOST_PER_TASK))

    def is_populated(self, nodes: int) -> bool:
        settings = self._settings
        has_enough = self._added >= settings.most_populated or nodes >= MOST_NODES[settings.pool_effort]
        return self._best < math.inf and has_enough

    def add(self, solution: Solution, counts: bool = True) -> None:
        choice, objective, settings = solution.choice(self._original), solution.objective, self._settings
        if objective >= self._seen.get(choice, math.inf) or objective > pool_limit(settings, self._best):
            return
        if counts and self._populating and choice not in self._seen:
            if self._added >= settings.most_populated:  # from a task that was running: only a new best gets a place
                if objective >= self._best:
                    return
                if self._members:
                    del self._members[max(self._members, key=lambda key: self._members[key].objective)]
            self._added += 1
        self._seen[choice], self._members[choice] = objective, solution
        if objective < self._best:
            self._best, limit = objective, pool_limit(settings, objective)
            self._members = {key: member for key, member in self._members.items() if member.objective <= limit}
        if len(self._members) > settings.poolcapacity:
            del self._members[self._least_wanted()]

    def state(self) -> dict[str, Any]:
        seen = {"choices": list(self._seen), "objectives": list(self._seen.values())}
        return seen | {"members": list(self._members.values()), "best": self._best, "added": self._added}

    def restore(self, state: dict[str, Any]) -> None:
        self._members = {member.choice(self._original): member for member in state["members"]}
        self._seen = dict(zip(state["choices"], state["objectives"], strict=True))
        self._best, self._added = state["best"], state["added"]

    def _least_wanted(self) -> bytes:
        choices, members = list(self._members), self.members()
        objectives = np.array([member.objective for member in members])
        if self._settings.poolreplace == NEWEST:
            worth = np.arange(len(members), dtype=float)
        elif self._settings.poolreplace == BEST:
            worth = -objectives
        else:  # the member nearest the centre adds least to the sum of squared distances
            integers = np.flatnonzero(self._original.integer)
            points = np.array([member.x[integers] for member in members])
            worth = np.square(len(points) * points - points.sum(axis=0)).sum(axis=1)
        worth[objectives.argmin()] = math.inf
        return choices[int(worth.argmin())]
