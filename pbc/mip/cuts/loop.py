"""The root's cut loop: separate, select, solve again, and keep what is worth its cost in the tree."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pbc.directives.table import Settings
from pbc.lp.engine import EngineStatus, Verdict  # type: ignore[attr-defined]
from pbc.mip.budgets import CUT_ROUND_REWARD
from pbc.mip.cuts.audit import Audit
from pbc.mip.cuts.conflict_graph import add_row_cliques, conflict_graph
from pbc.mip.cuts.effort import EFFORT, MOST_ROUNDS, CutFamily, Round, after, is_closing, is_weak, noise
from pbc.mip.cuts.point import SeparationPoint
from pbc.mip.cuts.pool import CutPool
from pbc.mip.cuts.probing import CutProber, tighten_globally
from pbc.mip.cuts.selection import select
from pbc.mip.cuts.separators import SEPARATORS
from pbc.mip.cuts.variable_bounds import VariableBounds
from pbc.mip.cuts.worth import Appraisal, likely_gap
from pbc.mip.state.ledger import Ledger
from pbc.native.random import Random
from pbc.native.rows import rows_of
from pbc.task.inequalities import Inequalities
from pbc.task.problem import Problem
from pbc.task.steps import UNLIMITED, CutProgress

# These five are a fixed amount, and one for each nonzero or column of the model.
ROUND_WORK = (250_000, 100), (4_000_000, 20)  # the lesser is the unit of a family's budget for a round
LOOP_WORK = (600_000_000, 10_000)
ROUND_ENTRIES = (2000, 1.0)  # nonzeros that one round may add
WAITING_ENTRIES = (10_000, 1.0)  # of the cuts that the tree gets outside its LP
LONGEST_CUT = (100, 0.5)  # by columns; the length of an average row is added

WORK_PER_LP_WORK = 2  # the loop's budget also follows what the first LP took
PROBING_SHARE = 3  # in units of a round's budget
CLOSING_BOOST = 2  # the factor on that unit once the cuts have closed most of the known gap
OLDEST_SLACK = 2  # rounds in a row that a cut is slack before it goes back to the pool
OLDEST_SLACK_IF_WEAK = 6  # many cuts then take turns at being tight, and dropping them early makes the loop cycle
LARGE_TREE_EFFORT = 4
INHERITED = len(SEPARATORS)  # stands for the family of a cut from another task


def wants_cuts(problem: Problem) -> bool:
    settings = problem.settings
    if settings.cutpass < 0 or len(problem.postsolves) > 1 and settings.repeatpresolve == 2:
        return False
    return any(getattr(settings, separator.directive) >= 0 for separator in SEPARATORS)


class CutRounds:
    """One task's rounds, on a relaxation that is optimal under the domain's global bounds.

    The engine holds the model's rows and then the cuts. The domain may become infeasible, which proves that nothing
    lies below the cutoff.
    """

    def __init__(
        self, problem: Problem, relaxation: Any, domain: Any, ledger: Ledger, seed: int, progress: CutProgress | None
    ) -> None:
        self.problem, self.settings, self.model, self.audit = problem, problem.settings, problem.model, Audit(problem)
        self.relaxation, self.engine, self.domain, self.ledger = relaxation, relaxation.engine, domain, ledger
        self.cutoff, self.meter, self.random = math.inf, relaxation.engine.meter, Random(seed % 2**64)
        self.level = max(getattr(self.settings, separator.directive) for separator in SEPARATORS)
        self.model_rows, self.effort = problem.model_rows, EFFORT[self.level]
        if ledger.effort.wants_more_cuts:
            self.effort = max(self.effort, LARGE_TREE_EFFORT)
        self.nonzeros = int(self.model.matrix.start[self.model_rows])
        self.records = [CutFamily(separator, self.settings, ledger) for separator in SEPARATORS]
        effort = ledger.effort
        budget = (
            LOOP_WORK[0] + LOOP_WORK[1] * self.nonzeros + WORK_PER_LP_WORK * effort.root_work // (1 + effort.restarts)
        )
        limits = (self.settings.eachcutlim,) * len(SEPARATORS) + (2**62,)
        self.progress = progress or CutProgress(relaxation.bound, relaxation.bound, budget, limits)
        is_alike = len(self.progress.allowance) == len(limits)  # another version's checkpoint may know other families
        self.allowance, self.has_ended = list(self.progress.allowance if is_alike else limits), False
        self.pool = CutPool(self.model.columns)
        longest = LONGEST_CUT[0] + LONGEST_CUT[1] * self.model.columns + self.nonzeros / max(self.model_rows, 1)
        self.pool.longest = int(min(longest * self.effort, self.model.columns))
        self.take_in(problem.waiting_cuts)
        self.families = np.full(problem.cut_count, INHERITED)  # of the cuts in the LP
        self.ages = np.frombuffer(self.progress.ages.ljust(problem.cut_count, b"\0"), np.uint8).astype(int)
        self.prober = CutProber(domain, self.progress.probed)
        self.conflicts: Any = None
        self.variable_bounds: Any = None

    def take_in(self, cuts: Inequalities | None) -> None:
        """Into the pool."""
        self.pool.family = INHERITED
        self.pool.take_all(cuts)

    def run(self, cutoff: float, deadline: int = UNLIMITED, after_round: Callable[[], float] | None = None) -> bool:
        """Rounds until they stall, or one ends past the deadline. False if the LP is left without an optimum.

        `after_round` is called with each new optimum; it may tighten bounds, and returns the cutoff.
        """
        self.cutoff, self.has_ended = cutoff, False
        while not self.has_ended and self.meter.work < deadline:
            start, point, number = self.meter.work, self.observe(), self.progress.rounds
            if not point.fractional or number >= (self.settings.cutpass or MOST_ROUNDS * self.effort):
                self.has_ended = True
                break
            due = [
                f
                for f, each in enumerate(self.records)
                if self.allowance[f] and each.is_due(number, self.progress.stalls > 0)
            ]
            self.separate(point, due)
            chosen, rows = self.enter_cuts(point, OLDEST_SLACK_IF_WEAK if is_weak(self.progress) else OLDEST_SLACK)
            solved = self.solve()
            self.settle(due, chosen, rows if solved else 0, work := self.meter.work - start)
            if not solved:
                return False
            if after_round is not None:
                size, self.cutoff = self.domain.size, after_round()
                is_stale = self.domain.size > size or not -np.inf < self.relaxation.bound < self.cutoff
                if is_stale and not self.solve():
                    return False
            latest = Round(point.fractional, len(chosen), work, self.relaxation.bound, self.gap(), self.cutoff)
            self.progress, goes_on = after(self.progress, latest, self.effort)
            self.has_ended = not goes_on
        return True

    def finish(self) -> None:
        """Leaves in the LP the cuts that are worth their cost in the tree. It must then be solved again."""
        add_row_cliques(self.conflicts, self.observe(), self.model_rows, self.engine.m)
        self.retire(self.slack_cuts())
        if self.level == 0:
            self.shed()

    def reached(self) -> CutProgress:
        ages = np.minimum(self.ages, 255).astype(np.uint8).tobytes()
        return replace(self.progress, allowance=tuple(self.allowance), ages=ages, probed=self.prober.flags())

    def findings(self) -> dict[str, Any]:
        """Fields of the next Problem."""
        point = self.observe()
        self.variable_bounds.attach(point)
        return {
            "cliques": self.conflicts.beyond_rows(self.model_rows),
            "variable_bounds": self.variable_bounds.beyond_rows(point),
            "waiting_cuts": self.waiting_cuts(),
        }

    def new_cuts(self) -> Inequalities:
        """Those in the LP that this task has found, and that were not slack in the last round."""
        matrix, _, sides = self.engine.rows.to_arrays(self.model.columns)
        return Inequalities(matrix, sides)[
            self.model_rows + np.flatnonzero((self.families != INHERITED) & (self.ages == 0))
        ]

    def solve(self) -> bool:
        if self.domain.infeasible or self.meter.interrupted():
            return False
        return bool(self.relaxation.solve(self.cutoff) == Verdict.OPTIMAL)

    def gap(self) -> float:
        bound, matrix = self.relaxation.bound, self.engine.rows.to_arrays(self.model.columns)[0]
        lengths, gain = np.diff(matrix.start[self.model_rows :]), bound - self.progress.first_bound
        return likely_gap(self.cutoff - bound, gain, lengths, self.model.columns, is_weak(self.progress))

    def observe(self) -> Any:
        x, bounds = self.engine.primal(), self.domain.bounds()
        point: Any = SeparationPoint(
            self.engine.rows, self.model_rows, x, bounds, self.model.integer, self.meter, self.random
        )
        if self.conflicts is None:
            self.conflicts = conflict_graph(point, self.problem.cliques)
            self.variable_bounds = VariableBounds(point, self.problem.variable_bounds)
        point.settings, point.engine = self.settings, self.engine
        point.conflicts, point.variable_bounds = self.conflicts, self.variable_bounds
        return point

    def separate(self, point: Any, due: list[int]) -> None:
        """Fills the pool."""
        unit = min(fixed + each * self.nonzeros for fixed, each in ROUND_WORK)
        unit *= CLOSING_BOOST if is_closing(self.progress, self.cutoff) else 1
        if self.settings.probe >= 0 and any(SEPARATORS[f].uses_probing for f in due):
            start, size = self.meter.work, self.domain.size
            point.deadline = start + PROBING_SHARE * unit * self.effort
            self.prober.probe_fractional(point)
            self.ledger.tally("cuts/probing", 1, self.meter.work - start, self.domain.size - size)
            self.audit.check_bounds("cuts/probing", self.domain, self.cutoff)
        self.variable_bounds.attach(point)
        for f in due:
            record, start, known = self.records[f], self.meter.work, self.pool.cuts.count
            point.deadline, self.pool.family = start + record.work(unit), f
            record.separator.separate(point, self.pool)
            record.account.charge(self.meter.work - start, 0, 0)
            self.audit.check_cuts(record.account.name, self.pool.cuts, known, self.cutoff)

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

    def settle(self, due: list[int], chosen: list[int], rows: int, work: int) -> None:
        """Books a round of this work. Each family earns by its share of the binding cuts among the last `rows`."""
        binding = self.families[len(self.families) - rows :][self.engine.duals()[self.engine.m - rows :] != 0].tolist()
        for f, record in enumerate(self.records):
            record.account.successes += (found := chosen.count(f))
            if f in due:
                record.settle(found, CUT_ROUND_REWARD * work * binding.count(f) / max(len(binding), 1))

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
        """The shortest of the pool's."""
        matrix, _, sides = self.pool.cuts.to_arrays(self.model.columns)
        lengths = np.diff(matrix.start)
        order = np.argsort(lengths, kind="stable")
        kept = order[np.cumsum(lengths[order]) <= WAITING_ENTRIES[0] + WAITING_ENTRIES[1] * self.nonzeros]
        return Inequalities(matrix, sides)[kept] if len(kept) else None
