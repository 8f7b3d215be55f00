"""The root's cut loop: separate, select, solve again, and keep what is worth its cost in the tree."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbc.directives.table import Settings
from pbc.lp.engine import EngineStatus, Verdict  # type: ignore[attr-defined]
from pbc.mip.cuts.audit import Audit
from pbc.mip.cuts.conflict_graph import add_row_cliques, conflict_graph
from pbc.mip.cuts.effort import EFFORT, MOST_ROUNDS, FamilyRecord, StallRule, noise
from pbc.mip.cuts.point import SeparationPoint
from pbc.mip.cuts.pool import CutPool
from pbc.mip.cuts.probing import CutProber, tighten_globally
from pbc.mip.cuts.selection import select
from pbc.mip.cuts.separators import SEPARATORS
from pbc.mip.cuts.variable_bounds import VariableBounds
from pbc.mip.cuts.worth import Appraisal, likely_gap
from pbc.model.matrix import Matrix
from pbc.native.random import Random
from pbc.native.rows import rows_of
from pbc.task.accounts import Tally
from pbc.task.inequalities import Inequalities
from pbc.task.problem import Problem

# These five are a fixed amount, and one for each nonzero or column of the model.
ROUND_WORK = (250_000, 100), (4_000_000, 20)  # the lesser is the unit of a family's budget for a round
LOOP_WORK = (600_000_000, 10_000)
ROUND_ENTRIES = (2000, 1.0)  # nonzeros that one round may add
WAITING_ENTRIES = (10_000, 1.0)  # of the cuts that the tree gets outside its LP
LONGEST_CUT = (100, 0.5)  # by columns; the length of an average row is added

WORK_PER_EARLIER_WORK = 20  # the loop's budget also follows what the first LP took
PROBING_SHARE = 3  # in units of a round's budget
CLOSING_BOOST = 2  # the factor on that unit once the cuts have closed most of the known gap
OLDEST_SLACK = 2  # rounds in a row that a cut is slack before it goes back to the pool
OLDEST_SLACK_IF_WEAK = 6  # many cuts then take turns at being tight, and dropping them early makes the loop cycle
INHERITED = len(SEPARATORS)  # stands for the family of a cut from before a restart


@dataclass(frozen=True)
class Findings:
    tallies: dict[str, Tally]  # for each family that ran
    cliques: Matrix | None = None  # these two as in Problem
    waiting_cuts: Inequalities | None = None


def strengthen(
    problem: Problem,
    relaxation: Any,
    domain: Any,
    cutoff: float,
    meter: Any,
    seed: int,
    after_round: Callable[[], float] | None = None,
) -> Findings:
    """Adds cuts to the relaxation, which must be solved to optimality under the domain's global bounds.

    `after_round` is called with each new optimum; it may tighten bounds, and returns the cutoff. On return the engine
    holds the model's rows and then the cuts for the tree, and must be solved again. The domain may have become
    infeasible, which proves that nothing lies below the cutoff.
    """
    level = max(getattr(problem.settings, family.directive) for family in SEPARATORS)
    if level < 0 or problem.settings.cutpass < 0:
        return Findings({})
    loop = _Loop(problem, relaxation, domain, cutoff, meter, seed, EFFORT[level])
    cliques = None
    if loop.add_cuts(after_round):
        point = loop.observe()
        add_row_cliques(loop.conflicts, point, loop.model_rows, relaxation.engine.m)
        cliques = loop.conflicts.beyond_rows(loop.model_rows)
        loop.retire(loop.slack_cuts())
        if level == 0:
            loop.shed()
    return Findings(loop.tallies, cliques, loop.waiting_cuts())


class _Loop:
    def __init__(
        self, problem: Problem, relaxation: Any, domain: Any, cutoff: float, meter: Any, seed: int, effort: int
    ) -> None:
        self.settings, self.model, self.audit = problem.settings, problem.model, Audit(problem)
        self.relaxation, self.engine, self.domain = relaxation, relaxation.engine, domain
        self.cutoff, self.meter, self.random, self.effort = cutoff, meter, Random(seed % 2**64), effort
        self.model_rows = self.model.rows - problem.cut_count
        self.nonzeros = int(self.model.matrix.start[self.model_rows])
        self.records = [FamilyRecord(family, self.settings) for family in SEPARATORS]
        self.allowance = [self.settings.eachcutlim] * len(SEPARATORS) + [2**62]  # cuts that each family may still add
        self.tallies: dict[str, Tally] = {}
        self.pool = CutPool(self.model.columns)
        longest = LONGEST_CUT[0] + LONGEST_CUT[1] * self.model.columns + self.nonzeros / max(self.model_rows, 1)
        self.pool.longest = int(min(longest * effort, self.model.columns))
        self.families = np.full(problem.cut_count, INHERITED)  # of the cuts in the LP
        self.ages = np.zeros(problem.cut_count, int)
        self.first_bound = relaxation.bound
        self.prober = CutProber(domain)
        self.conflicts: Any = None
        self.variable_bounds: Any = None

    def add_cuts(self, after_round: Callable[[], float] | None) -> bool:
        """Runs rounds until they stall. False if the LP is left without an optimum."""
        start = self.meter.work
        budget = LOOP_WORK[0] + LOOP_WORK[1] * self.nonzeros + WORK_PER_EARLIER_WORK * start
        progress = StallRule(self.first_bound, budget, self.effort)
        for number in range(self.settings.cutpass or MOST_ROUNDS * self.effort):
            point = self.observe()
            if not point.fractional:
                break
            stalled = progress.stalls > 0
            due = [f for f, record in enumerate(self.records) if self.allowance[f] and record.is_due(number, stalled)]
            self.separate(point, due, stalled, progress.is_closing(self.cutoff))
            chosen, rows = self.enter_cuts(point, OLDEST_SLACK_IF_WEAK if progress.is_weak() else OLDEST_SLACK)
            solved = self.solve()
            self.settle(number, due, chosen, rows if solved else 0)
            if not solved:
                return False
            if after_round is not None:
                size, before, self.cutoff = self.domain.size, self.meter.work, after_round()
                start += self.meter.work - before
                is_stale = self.domain.size > size or not -np.inf < self.relaxation.bound < self.cutoff
                if is_stale and not self.solve():
                    return False
            work = self.meter.work - start
            if not progress.goes_on(self.relaxation.bound, self.gap(), point.fractional, len(chosen), work):
                break
        return True

    def solve(self) -> bool:
        if self.domain.infeasible or self.meter.interrupted():
            return False
        return bool(self.relaxation.solve(self.cutoff) == Verdict.OPTIMAL)

    def gap(self) -> float:
        bound, matrix = self.relaxation.bound, self.engine.rows.to_arrays(self.model.columns)[0]
        lengths = np.diff(matrix.start[self.model_rows :])
        return likely_gap(self.cutoff - bound, bound - self.first_bound, lengths, self.model.columns)

    def observe(self) -> Any:
        x, bounds = self.engine.primal(), self.domain.bounds()
        point: Any = SeparationPoint(
            self.engine.rows, self.model_rows, x, bounds, self.model.integer, self.meter, self.random
        )
        if self.conflicts is None:
            self.conflicts, self.variable_bounds = conflict_graph(point), VariableBounds(point)
        point.settings, point.engine = self.settings, self.engine
        point.conflicts, point.variable_bounds = self.conflicts, self.variable_bounds
        return point

    def separate(self, point: Any, due: list[int], stalled: bool, closing: bool) -> None:
        """Fills the pool."""
        unit = min(fixed + each * self.nonzeros for fixed, each in ROUND_WORK) * (CLOSING_BOOST if closing else 1)
        if self.settings.probe >= 0 and any(SEPARATORS[f].uses_probing for f in due):
            start, size = self.meter.work, self.domain.size
            point.deadline = start + PROBING_SHARE * unit * self.effort
            self.prober.probe_fractional(point)
            self.book("cuts/probing", Tally(1, self.meter.work - start, self.domain.size - size))
            self.audit.check_bounds("cuts/probing", self.domain, self.cutoff)
        self.variable_bounds.attach(point)
        for f in due:
            record, start, known = self.records[f], self.meter.work, self.pool.cuts.count
            point.deadline, self.pool.family = start + record.budget(unit, stalled), f
            record.family.separate(point, self.pool)
            self.book(record.name, Tally(1, self.meter.work - start))
            self.audit.check_cuts(record.name, self.pool.cuts, known, self.cutoff)

    def enter_cuts(self, point: Any, oldest: int) -> tuple[list[int], int]:
        """Swaps old slack cuts for the pool's best. Returns the families of those, and how many became rows."""
        slack = self.slack_cuts()
        self.ages = np.where(slack, self.ages + 1, 0)
        cap = int(min(self.settings.cutsfactor * max(self.model_rows, 1), 2**30))
        cap = max(cap, self.model.columns) if self.settings.cutsfactor >= Settings.cutsfactor else cap
        old = self.ages >= (1 if 2 * len(slack) > cap else oldest)
        entries = int(ROUND_ENTRIES[0] + ROUND_ENTRIES[1] * self.nonzeros)
        cuts, chosen = select(point, self.pool, cap - int((~old).sum()), entries, self.allowance)
        is_row = tighten_globally(self.domain, self.engine, cuts)
        self.audit.check_bounds("cuts on one column", self.domain, self.cutoff)
        if cuts.count:
            self.retire(old)
            self.engine.add_rows(cuts)
            self.families = np.append(self.families, np.array(chosen)[is_row != 0])
            self.ages = np.append(self.ages, np.zeros(cuts.count, int))
        return chosen, cuts.count

    def settle(self, number: int, due: list[int], chosen: list[int], rows: int) -> None:
        """Books a round's cuts, and credits each family with its share of those of the last `rows` that bind."""
        binding = self.families[len(self.families) - rows :][self.engine.duals()[self.engine.m - rows :] != 0].tolist()
        for f, record in enumerate(self.records):
            if found := chosen.count(f):
                self.book(record.name, Tally(found=found))
            if f in due:
                record.settle(number, found, binding.count(f) / max(len(binding), 1))

    def slack_cuts(self) -> Any:
        return (
            np.frombuffer(self.engine.basis(), np.uint8)[self.model.columns + self.model_rows :] == EngineStatus.BASIC
        )

    def retire(self, unwanted: Any) -> None:
        """Moves the flagged cuts from the LP back to the pool."""
        cuts = np.flatnonzero(unwanted)
        for cut, family in zip(cuts.tolist(), self.families[cuts].tolist(), strict=True):
            self.pool.family = family
            self.pool.take_back(self.engine.rows, self.model_rows + cut)
        if len(cuts):
            self.engine.remove_rows((self.model_rows + cuts).tolist())
            self.families, self.ages = self.families[~unwanted], self.ages[~unwanted]

    def shed(self) -> None:
        """Drops the longest cuts, half at a time, for as long as the bound loses less than the nodes gain."""
        engine, bound = self.engine, self.relaxation.bound
        cuts = engine.as_model().with_rows(np.arange(self.model_rows, engine.m))
        shape = self.model_rows, self.model.columns, self.nonzeros
        appraisal = Appraisal(*shape, np.diff(cuts.matrix.start), self.gap())
        while (suspects := appraisal.suspects()).any():
            basis = engine.basis()
            engine.remove_rows((self.model_rows + np.flatnonzero(suspects)).tolist())
            loss = bound - self.relaxation.bound - noise(bound) if self.solve() else np.inf
            if not appraisal.accepts(suspects, loss):
                engine.remove_rows(range(self.model_rows, engine.m))
                engine.add_rows(rows_of(cuts.matrix, cuts.row_lower, cuts.row_upper))
                engine.set_basis(basis)
                return
            bound, cuts = self.relaxation.bound, cuts.with_rows(np.flatnonzero(~suspects))

    def waiting_cuts(self) -> Inequalities | None:
        """The shortest of the pool's, for the tree."""
        matrix, _, sides = self.pool.cuts.to_arrays(self.model.columns)
        lengths = np.diff(matrix.start)
        order = np.argsort(lengths, kind="stable")
        kept = order[np.cumsum(lengths[order]) <= WAITING_ENTRIES[0] + WAITING_ENTRIES[1] * self.nonzeros]
        return Inequalities(matrix, sides)[kept] if len(kept) else None

    def book(self, name: str, tally: Tally) -> None:
        self.tallies[name] = self.tallies.get(name, Tally()) + tally
