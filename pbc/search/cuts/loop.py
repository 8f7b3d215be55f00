"""The root's cut loop: separate, select, solve again, and keep what is worth its cost in the tree."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pbc.lp.engine import Status, Verdict  # type: ignore[attr-defined]
from pbc.model.errors import DebugSolutionError
from pbc.native.random import Random
from pbc.native.rows import rows_of
from pbc.search.cuts.conflicts import Conflicts
from pbc.search.cuts.families import FAMILIES
from pbc.search.cuts.point import Point
from pbc.search.cuts.pool import Pool
from pbc.search.cuts.probing import Prober, tighten_globally
from pbc.search.cuts.selection import select
from pbc.search.cuts.variable_bounds import VariableBounds
from pbc.search.cuts.worth import Appraisal
from pbc.task.messages import Tally
from pbc.task.problem import Problem

MOST_ROUNDS = 100
MOST_STALLS = 3  # rounds in a row that together make no progress
LEAST_PROGRESS = 0.02  # as a share of the gap that is left, or of all that the bound has gained if that is less
FULL_CREDIT = 5  # a family keeps its whole budget while it gives one in this many of the binding cuts
LEAST_STANDING = 0.15  # the share of its budget that any family keeps
CLOSING_BOOST = 4  # the factor on budgets once the cuts have closed most of the known gap
OLDEST_SLACK = 2  # rounds that a cut may stay in the LP without being tight
ROUND_WORK = (120_000, 50)  # a family's budget for a round: fixed, and for each nonzero
LOOP_WORK = (300_000_000, 20_000, 20)  # fixed, for each nonzero, and times the work before the loop
EFFORT = (1, 2, 8, 32)  # the factor on budgets, by a directive's level
LONGEST_CUT = (100, 0.15)  # fixed, and for each column; the length of an average row is added
ROUND_ENTRIES = (2000, 1.0)  # nonzeros that one round may add: fixed, and for each of the model's
INHERITED = len(FAMILIES)  # stands for the family of a cut from before a restart


def strengthen(
    problem: Problem,
    relaxation: Any,
    domain: Any,
    cutoff: float,
    meter: Any,
    seed: int,
    after_round: Callable[[], float] | None = None,
) -> dict[str, Tally]:
    """Adds cuts to the relaxation, which must be solved to optimality under the domain's global bounds.

    `after_round` is called with each new optimum; it may tighten bounds, and returns the cutoff. On return the engine
    holds the model's rows and then the cuts for the tree, and must be solved again. The domain may have become
    infeasible, which proves that nothing lies below the cutoff. Returns a tally for each family that ran.
    """
    loop = _Loop(problem, relaxation, domain, cutoff, meter, seed)
    if problem.settings.cutpass >= 0 and max(loop.levels) >= 0 and problem.model.integer.any():
        loop.run(after_round)
    return loop.tallies


def _noise(bound: float) -> float:
    return 1e-7 * (1 + abs(bound))


class _Loop:
    def __init__(self, problem: Problem, relaxation: Any, domain: Any, cutoff: float, meter: Any, seed: int) -> None:
        self.problem, self.settings, self.model = problem, problem.settings, problem.model
        self.relaxation, self.engine, self.domain = relaxation, relaxation.engine, domain
        self.cutoff, self.meter, self.random = cutoff, meter, Random(seed % 2**64)
        self.model_rows = self.model.rows - problem.cut_count
        self.nonzeros = int(self.model.matrix.start[self.model_rows])
        self.levels = [getattr(self.settings, family.directive) for family in FAMILIES]
        self.allowance = [self.settings.eachcutlim] * len(FAMILIES) + [problem.cut_count * MOST_ROUNDS]
        self.failures = [0] * len(FAMILIES)  # calls since each family's last cut entered the LP
        self.rest = [0] * len(FAMILIES)  # the round in which each is next called
        self.standing = [1.0] * len(FAMILIES)  # the factor on each automatic family's budget
        self.called: list[int] = []  # the families of the last round
        self.old_cuts = 0  # the cuts in the LP from before that round
        self.tallies: dict[str, Tally] = {}
        self.pool = Pool(self.model.columns)
        longest = LONGEST_CUT[0] + (LONGEST_CUT[1] * self.model.columns + self.nonzeros / max(self.model_rows, 1))
        self.pool.longest = int(min(longest * EFFORT[max(0, *self.levels)], self.model.columns))
        self.families = np.full(problem.cut_count, INHERITED)  # of the cuts in the LP
        self.ages = np.zeros(problem.cut_count, int)
        self.prober = Prober(domain)
        self.conflicts: Any = None
        self.variable_bounds: Any = None

    def run(self, after_round: Callable[[], float] | None) -> None:
        first = self.relaxation.bound
        if self.add_cuts(after_round):
            self.retire(self.slack_cuts())
            if max(self.levels) == 0:
                self.shed(self.relaxation.bound - first)

    def add_cuts(self, after_round: Callable[[], float] | None) -> bool:
        """Runs rounds until they stall. False if the LP is left without an optimum."""
        effort = EFFORT[max(self.levels)]
        budget = LOOP_WORK[0] + LOOP_WORK[1] * self.nonzeros + LOOP_WORK[2] * self.meter.work
        deadline = self.meter.work + effort * budget
        first = level = self.relaxation.bound
        fewest, stalls = math.inf, 0
        for number in range(self.settings.cutpass or MOST_ROUNDS * effort):
            point = self.observe()
            if not point.fractional:
                break
            changed = self.separate(point, number, stalls > 0, closing=level - first > 2 * (self.cutoff - level))
            if not self.solve():
                return False
            self.credit()
            if after_round is not None:
                size, self.cutoff = self.domain.size, after_round()
                if (self.domain.size > size or self.relaxation.bound >= self.cutoff) and not self.solve():
                    return False
            bound = self.relaxation.bound
            wanted = LEAST_PROGRESS / effort * min(bound - first, self.cutoff - bound)
            if bound - level > max(wanted, _noise(bound)) or point.fractional < 0.8 * fewest:
                level, stalls, fewest = bound, 0, min(point.fractional, fewest)
            else:
                stalls += 1
            if stalls >= (MOST_STALLS if changed else 2) or self.meter.work > deadline:
                break
        return True

    def solve(self) -> bool:
        if self.domain.infeasible or self.meter.interrupted():
            return False
        return bool(self.relaxation.solve(self.cutoff) == Verdict.OPTIMAL)

    def shed(self, gain: float) -> None:
        """Drops the longest cuts, half at a time, for as long as the bound loses less than the nodes gain."""
        bound, lengths = self.relaxation.bound, self.cut_lengths()
        shape = self.model_rows, self.model.columns, self.nonzeros
        appraisal = Appraisal(*shape, lengths, gain, self.cutoff - bound)
        while (suspects := appraisal.suspects(lengths)).any():
            cuts = self.engine.as_model().with_rows(np.arange(self.model_rows, self.engine.m))
            basis = self.engine.basis()
            self.engine.remove_rows((self.model_rows + np.flatnonzero(suspects)).tolist())
            solved = self.solve()
            kept = lengths[~suspects]
            if not solved or not appraisal.accept_loss(bound - self.relaxation.bound - _noise(bound), lengths, kept):
                self.engine.remove_rows(range(self.model_rows, self.engine.m))
                self.engine.add_rows(rows_of(cuts.matrix, cuts.row_lower, cuts.row_upper))
                self.engine.set_basis(basis)
                return
            bound, lengths = self.relaxation.bound, kept

    def cut_lengths(self) -> Any:
        return np.diff(self.engine.rows.to_arrays(self.model.columns)[0].start[self.model_rows :])

    def credit(self) -> None:
        """Moves each family's standing towards its share of the new cuts that hold the new optimum in place."""
        binding = self.engine.duals()[self.model_rows + self.old_cuts :] != 0
        counts = np.bincount(self.families[self.old_cuts :][binding], minlength=INHERITED + 1).tolist()
        for f in self.called:
            share = min(FULL_CREDIT * counts[f] / max(sum(counts), 1), 1.0)
            self.standing[f] = max((self.standing[f] + share) / 2, LEAST_STANDING)

    def observe(self) -> Any:
        engine = self.engine
        bounds = self.domain.bounds()
        point: Any = Point(
            engine.rows, self.model_rows, engine.primal(), bounds, self.model.integer, self.meter, self.random
        )
        if self.conflicts is None:
            self.conflicts, self.variable_bounds = Conflicts(point), VariableBounds(point)
        point.settings, point.engine = self.settings, engine
        point.conflicts, point.variable_bounds = self.conflicts, self.variable_bounds
        return point

    def separate(self, point: Any, number: int, thorough: bool, closing: bool) -> bool:
        """One round, up to the LP's solve. Returns whether the LP has changed."""
        self.called = due = [f for f in range(len(FAMILIES)) if self.is_due(f, number, thorough)]
        budget = (ROUND_WORK[0] + ROUND_WORK[1] * self.nonzeros) * (CLOSING_BOOST if closing else 1)
        if self.settings.probe >= 0 and any(FAMILIES[f].uses_probing for f in due):
            start, size = self.meter.work, self.domain.size
            point.deadline = start + 4 * budget
            self.prober.probe(point)
            self.book("probing", Tally(1, self.meter.work - start, self.domain.size - size))
            self.check_bounds("probing")
        self.variable_bounds.attach(point)
        for f in due:
            family, start, known = FAMILIES[f], self.meter.work, self.pool.cuts.count
            point.deadline = start + int(
                budget * family.share * (EFFORT[self.levels[f]] if self.levels[f] else self.standing[f])
            )
            self.pool.family = f
            family.separate(point, self.pool)
            self.book(family.name, Tally(1, self.meter.work - start))
            self.check_cuts(family.name, known)

        slack = self.slack_cuts()
        self.ages = np.where(slack, self.ages + 1, 0)
        cap = int(min(self.settings.cutsfactor * self.model_rows, 2**30))
        old = self.ages >= (1 if 2 * len(slack) > cap else OLDEST_SLACK)
        entries = int(ROUND_ENTRIES[0] + ROUND_ENTRIES[1] * self.nonzeros)
        cuts, families = select(point, self.pool, cap - int((~old).sum()), entries, self.allowance)
        counts = np.bincount(np.array(families, int), minlength=INHERITED + 1).tolist()
        for f, family in enumerate(FAMILIES):
            if counts[f]:
                self.book(family.name, Tally(found=counts[f]))
                self.failures[f] = self.rest[f] = 0
            elif f in due:
                self.failures[f] += 1
                self.rest[f] = number + 2 ** (self.failures[f] - 1)
        wanted, moved = tighten_globally(self.domain, self.engine, cuts)
        self.check_bounds("cuts")
        if cuts.count:
            self.retire(old)
            self.engine.add_rows(cuts)
            self.families = np.append(self.families, np.array(families)[wanted != 0])
            self.ages = np.append(self.ages, np.zeros(cuts.count, int))
        self.old_cuts = len(self.families) - cuts.count
        return bool(moved or cuts.count)

    def is_due(self, f: int, number: int, thorough: bool) -> bool:
        """An automatic family that has given nothing lately rests for ever longer, or until the loop stalls."""
        if self.levels[f] < 0 or self.allowance[f] <= 0:
            return False
        if FAMILIES[f].directive == "fraccuts" and 0 < self.settings.fracpass <= number:
            return False
        if FAMILIES[f].directive == "disjcuts" and self.levels[f] == 0 and not thorough:
            return False
        return self.levels[f] > 0 or number >= self.rest[f] or (thorough and self.failures[f] < 4)

    def slack_cuts(self) -> Any:
        return np.frombuffer(self.engine.basis(), np.uint8)[self.model.columns + self.model_rows :] == Status.BASIC

    def retire(self, unwanted: Any) -> None:
        """Moves the flagged cuts from the LP back to the pool."""
        cuts = np.flatnonzero(unwanted)
        for cut, family in zip(cuts.tolist(), self.families[cuts].tolist(), strict=True):
            self.pool.family = family
            self.pool.take_back(self.engine.rows, self.model_rows + cut)
        if len(cuts):
            self.engine.remove_rows((self.model_rows + cuts).tolist())
            self.families, self.ages = self.families[~unwanted], self.ages[~unwanted]

    def book(self, name: str, tally: Tally) -> None:
        self.tallies[f"cuts/{name}"] = self.tallies.get(f"cuts/{name}", Tally()) + tally

    def protected_solution(self) -> Any:
        x = self.problem.debug_solution
        objective = math.inf if x is None else self.model.objective(x)
        return x if objective + 10 * _noise(objective) < self.cutoff else None

    def check_cuts(self, name: str, first: int) -> None:
        x = self.protected_solution()
        if x is not None:
            matrix, _, sides = self.pool.cuts.to_arrays(self.model.columns)
            tolerance = 1e-6 * matrix.row_sums(np.abs(matrix.value)) + 1e-9 * np.abs(sides)
            excess = (matrix.times(x) - sides - tolerance)[first:]
            if (excess > 0).any():
                raise DebugSolutionError(f"a cut of cuts/{name} cuts off the debug solution by {excess.max():g}")

    def check_bounds(self, name: str) -> None:
        x = self.protected_solution()
        if x is not None:
            lower, upper = self.domain.bounds()
            if self.domain.infeasible or (np.maximum(lower - x, x - upper) > 1e-5 * (1 + np.abs(x))).any():
                raise DebugSolutionError(f"a bound from cuts/{name} cuts off the debug solution")
