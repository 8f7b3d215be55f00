"""A task's solutions. Nothing becomes one without passing the checker on the original model, and the lazy callback."""

import math
from dataclasses import replace

import numpy as np

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.state.completion import completed
from pbc.mip.state.user_rows import ask
from pbc.model.check import violations
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.task.callbacks import proposals
from pbc.task.cutoffs import cutoffs, tie
from pbc.task.formulation import CONE_MARGINS
from pbc.task.inequalities import Inequalities
from pbc.task.messages import Signals
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import UNLIMITED

MOST_REJECTIONS = 100  # of a point's completions, by the lazy callback
CONSTRUCT_WORK = 15_000  # to check a set, a piecewise-linear term or a quadratic row


class Incumbent:
    def __init__(
        self,
        problem: Problem,
        best: Solution | None,
        meter: Meter,
        wanted: int = UNLIMITED,
        signals: Signals | None = None,
    ) -> None:
        self.best, self._wanted, self._signals = best, wanted, signals
        self.found: list[Solution] = []
        self.objective = best.objective if best else math.inf
        self.cutoffs = cutoffs(problem, self.objective)
        self.latest = math.inf  # the objective of the solution that the last offer gave
        self.completion: Floats | None = None  # the optimum of the last offer's continuous part, if that was solved
        self._problem, self._meter = problem, meter
        self._lazy_rows: list[Inequalities] = []
        self._lazy_rows_taken = 0
        self._members: dict[bytes, float] = {}  # when populating: the best objective for each choice of integers
        original = problem.original
        self._check_work = 50_000 + 30 * (original.matrix.nonzeros + original.columns) + 200 * len(original.indicators)
        self._check_work += CONSTRUCT_WORK * (len(original.sets) + len(original.pieces) + len(original.quadratic_rows))

    def is_satisfied(self) -> bool:
        return len(self.found) >= self._wanted

    def want_no_more(self) -> None:
        self._wanted = 0

    def listen(self) -> bool:
        """Whether another task has lowered the cutoff."""
        before = self.objective
        self.hear(self._signals.incumbent() if self._signals else math.inf)
        return self.objective < before

    def consult_callback(self, x: Floats) -> None:
        """Shows the user's heuristic an LP point of the presolved model, and offers what that makes of it."""
        problem, original = self._problem, self._problem.original
        assert problem.callbacks and problem.callbacks.heuristic
        for postsolve in reversed(problem.postsolves):
            x = postsolve.undo(x, problem.settings.feasibility)
        self._meter.work += self._check_work
        for point in proposals(problem.callbacks.heuristic, x[: original.columns], original):
            self.offer_original(np.r_[point, np.zeros(len(x) - len(point))], "heuristic_callback")

    def hear(self, objective: float) -> None:
        """Takes note of a solution's value, wherever it was found."""
        if objective < self.objective:
            self.objective = objective
            self.cutoffs = cutoffs(self._problem, objective)

    def offer(self, x: Floats, source: str, must_complete: bool = False) -> bool:
        """Keeps a point of the presolved model if, with its integers rounded, it is feasible and below the cutoff.

        The continuous part is solved again if it has to be. False if that could not be decided.
        """
        return self.offer_original(self._postsolved(x), source, must_complete)

    def offer_original(self, x: Floats, source: str, must_complete: bool = False) -> bool:
        """The same for a point of the whole model."""
        self.latest = math.inf
        for _ in range(MOST_REJECTIONS):
            decided, solution = self._repaired(x, source, self.cutoffs.prune, must_complete)
            if solution is None:
                return decided
            if solution.objective >= self.cutoffs.prune or self.passes_lazy_callback(solution.x):
                self.latest = solution.objective
                self.keep(solution)
                return True
            if self.completion is None:  # the point itself was rejected, so the new rows will cut it off
                return bool(self._problem.original.integer.all())
        return False

    def admits(self, x: Floats) -> bool:
        """Offers a point of the presolved model, and says whether it gave a solution, however poor."""
        _, solution = self._repaired(self._postsolved(x), "unbounded LP", math.inf, False)
        if solution is None or not self.passes_lazy_callback(solution.x):
            return False
        self.keep(solution)
        return True

    def keep(self, solution: Solution, inner_work: int = 0) -> None:
        """Takes a solution that has passed the checks, if it is below the cutoff. The meter lacks `inner_work` yet."""
        if solution.objective >= self.cutoffs.prune:
            return
        if self._problem.populating:
            choice = solution.choice(self._problem.original)
            if solution.objective >= self._members.get(choice, math.inf) - tie(self._problem, solution.objective):
                return
            self._members[choice] = solution.objective
        solution = replace(solution, found_at=self._meter.work + inner_work)
        if not self.best or solution.objective < self.best.objective:
            self.best = solution
        self.found.append(solution)
        self.hear(solution.objective)
        if self._signals and self.best is solution:
            self._signals.found(solution)

    def passes_lazy_callback(self, x: Floats) -> bool:
        """`x` starts with the user's columns. The rows that it returns are kept for `take_lazy_rows`."""
        problem = self._problem
        if not problem.callbacks or not problem.callbacks.lazy:
            return True
        x = x[: problem.original.columns]
        rows = ask(problem.callbacks.lazy, "lazy_callback", x, self._meter)
        self._lazy_rows += [rows] * bool(len(rows))
        return not (rows.excess(x) > problem.settings.feasibility).any()

    def take_lazy_rows(self) -> list[Inequalities]:
        """Those that are new since the last call."""
        first, self._lazy_rows_taken = self._lazy_rows_taken, len(self._lazy_rows)
        return self._lazy_rows[first:]

    def guide(self) -> Floats | None:
        """The best solution in the presolved columns, where it need not be feasible."""
        return self.projected(self.best.x) if self.best else None

    def projected(self, x: Floats) -> Floats:
        for postsolve in self._problem.postsolves:
            x = postsolve.project(x)
        return x

    def _postsolved(self, x: Floats) -> Floats:
        problem = self._problem
        x = _rounded(problem.model, x)
        if problem.extras and problem.extras.has_disjunctions:  # the LP leaves traces where they ask for zero
            x[problem.extras.zeros_at(x)] = 0
        for postsolve in reversed(problem.postsolves):
            x = postsolve.undo(x, problem.settings.feasibility)
        return x

    def _repaired(self, x: Floats, source: str, cutoff: float, must_complete: bool) -> tuple[bool, Solution | None]:
        """Whether the point's discrete choices were decided, and a solution with them if one was found."""
        problem, original = self._problem, self._problem.original
        x, self.completion = self._tidied(x), None
        self._meter.work += self._check_work
        is_feasible = self._is_feasible(x)
        if not original.integer.all() and (must_complete or not is_feasible):
            has_cones = problem.formulation and len(problem.formulation.extras.cones)
            for margin in CONE_MARGINS if has_cones else CONE_MARGINS[:1]:
                verdict, point = completed(problem, x, self._lazy_rows, cutoff, margin, self._meter)
                if point is None:
                    return not margin and verdict in (Verdict.INFEASIBLE, Verdict.CUTOFF), None
                self.completion = x = self._tidied(point)
                if is_feasible := self._is_feasible(x):
                    break
            else:
                return False, None
        objective = original.sense * original.objective(x[: original.columns]) if is_feasible else math.inf
        return True, Solution(objective, x, source) if is_feasible else None

    def _tidied(self, x: Floats) -> Floats:
        original, formulation = self._problem.original, self._problem.formulation
        return formulation.settled(original, _rounded(formulation.model, x)) if formulation else _rounded(original, x)

    def _is_feasible(self, x: Floats) -> bool:
        original = self._problem.original
        return not violations(original, x[: original.columns], self._problem.settings.feasibility)


def _rounded(model: Model, x: Floats) -> Floats:
    x = np.clip(x, model.lower, model.upper)
    return np.where(model.integer, np.round(x), x) + 0.0  # adding zero turns -0.0 into 0.0
