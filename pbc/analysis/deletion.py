"""A deletion filter for any model: a member is dropped if the rest is still infeasible.

Members go in blocks that double after a success and halve after a failure, so a few among thousands cost few solves.
Each point found is kept, and proves a member to be needed once it violates no other.
"""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum

import numpy as np

from pbc.analysis.inner import ALONE, InnerSolver
from pbc.analysis.members import Members
from pbc.model.codes import Code
from pbc.model.matrix import Flags
from pbc.model.model import Model
from pbc.model.result import Result

FIRST_NODES = 500  # for a solve, beyond twice those that the whole model took
GROWTH = 8  # of that limit, each time that the undecided members are tried again
ENDLESS_ROUNDS = 3  # after these, a search over unbounded integers is given up, since it may never end
BOXES = 10, 1000  # where such a search looks for a point: this far beyond the model's own bounds
SHARED_NODES = 20_000  # a solve with a greater limit gets all the workers
# Propagation and strong branching can push an unbounded integer on for ever within one node, which no node limit ends.
NO_CREEP = {"presolvenode": -1, "varselect": 2}


class Feasibility(Enum):
    INFEASIBLE = "infeasible"
    FEASIBLE = "feasible"
    OPEN = "undecided so far"
    HOPELESS = "undecided"


class DeletionFilter:
    """`kept` is infeasible throughout. Without one that is `needed`, the rest of it is feasible."""

    def __init__(
        self, members: Members, kept: Flags, solver: InnerSolver, nodes: int, say: Callable[[str], None]
    ) -> None:
        self.kept, self.needed = kept.copy(), np.zeros_like(kept)
        self._members, self._solver, self._say = members, solver, say
        self._first_limit = FIRST_NODES + 2 * nodes
        self._misses: list[np.ndarray] = []  # for each point found, the members that it violates

    def run(self) -> None:
        """Whole columns come before single bounds, and the sets last. So the rows and columns that stay are irreducible
        also with both bounds of each, and with every set in force."""
        members, numbers = self._members, np.arange(len(self.kept))
        self._drop_unused_bounds()
        pairs = np.column_stack([numbers[members.lowers], numbers[members.uppers]])
        for groups in numbers[members.rows, None], pairs, pairs.reshape(-1, 1), numbers[members.sets, None]:
            round = 0
            while len(groups) and not self._solver.should_stop():
                groups, round = self._sweep(groups, round), round + 1

    def _sweep(self, groups: np.ndarray, round: int) -> np.ndarray:
        """Each row of `groups` holds members that go together. Returns those to try again with more nodes."""
        again, step = [], len(groups) if round == 0 else 1
        while not self._solver.should_stop():
            groups = groups[self.kept[groups].any(axis=1) & ~self.needed[groups].any(axis=1)]
            if not len(groups):
                break
            block = groups[: (step := min(step, (len(groups) + 1) // 2))]
            verdict = self._verdict_without(block.ravel(), round)
            if verdict is Feasibility.INFEASIBLE:
                self.kept[block] = False
                self._drop_unused_bounds()
                step *= 2
            elif step > 1:
                step //= 2
            else:
                groups = groups[1:]
                again += [block[0]] * (verdict is Feasibility.OPEN)
                self.needed[block] |= verdict is Feasibility.FEASIBLE and block.size == 1
            self._mark_needed()
        return np.array(again, int).reshape(-1, groups.shape[1])

    def _verdict_without(self, dropped: np.ndarray, round: int) -> Feasibility:
        rest = self.kept.copy()
        rest[dropped] = False
        if any(not rest[missed].any() for missed in self._misses):
            return Feasibility.FEASIBLE
        model, most = self._members.only(rest), self._solver.settings.nodelim
        limit = min(self._first_limit * GROWTH**round, most)
        result = self._solve(model, limit)
        may_not_end = _may_not_end(model)
        if may_not_end and result.status == "limit":
            boxed = (self._solve(self._boxed(model, width), limit) for width in BOXES)
            result = next((each for each in boxed if each.x is not None), result)
        if result.x is not None and result.code != Code.LP_OPTIMAL_VIOLATED:
            missed = self._members.violated_by(result.x, self._solver.settings.feasibility) & self.kept & ~rest
            self._misses += [np.flatnonzero(missed)] * bool(missed.any())
            verdict = Feasibility.FEASIBLE
        elif result.status == "infeasible":
            verdict = Feasibility.INFEASIBLE
        else:
            is_last = limit == most or may_not_end and round + 1 >= ENDLESS_ROUNDS
            verdict = Feasibility.OPEN if result.status == "limit" and not is_last else Feasibility.HOPELESS
        self._say(f"{rest.sum()} of {self.kept.sum()} members: {verdict.value} after {result.nodes} nodes")
        return verdict

    def _solve(self, model: Model, limit: int) -> Result:
        directives = (ALONE if limit < SHARED_NODES else {}) | (NO_CREEP if _may_not_end(model) else {})
        return self._solver.solve(model, nodelim=limit, **directives)

    def _boxed(self, model: Model, width: float) -> Model:
        own = self._members.model
        middle = np.clip(0, own.lower, own.upper)
        lower, upper = (np.where(np.isfinite(bounds), bounds, middle) for bounds in (own.lower, own.upper))
        lower = np.where(model.integer & np.isinf(model.lower), lower - width, model.lower)
        upper = np.where(model.integer & np.isinf(model.upper), upper + width, model.upper)
        return replace(model, lower=lower, upper=upper)

    def _drop_unused_bounds(self) -> None:
        if not self._solver.lazy:  # whose rows may hold any column
            used = self._members.used_columns(self.kept)
            self.kept[self._members.lowers] &= used
            self.kept[self._members.uppers] &= used

    def _mark_needed(self) -> None:
        self._misses = [missed[self.kept[missed]] for missed in self._misses]
        self.needed[[missed[0] for missed in self._misses if len(missed) == 1]] = True
        self._misses = [missed for missed in self._misses if len(missed) and not self.needed[missed].all()]


def _may_not_end(model: Model) -> bool:
    return bool((model.integer & (np.isinf(model.lower) | np.isinf(model.upper))).any())
