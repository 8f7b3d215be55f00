"""A task's best solution. Nothing becomes one without passing the checker on the original model."""

import math
from dataclasses import replace

import numpy as np

from pbc.lp.directed import completing_engine
from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.lp.relaxation import Relaxation
from pbc.model.check import violations
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.task.cutoffs import cutoffs
from pbc.task.messages import Solution
from pbc.task.problem import Problem


class Incumbent:
    def __init__(self, problem: Problem, best: Solution | None, meter: Meter) -> None:
        self.best = best
        self.found: list[Solution] = []
        self.objective = best.objective if best else math.inf
        self.cutoffs = cutoffs(problem, self.objective)
        self._problem = problem
        self._meter = meter

    def hear(self, objective: float) -> None:
        """Takes note of a solution's value, wherever it was found."""
        if objective < self.objective:
            self.objective = objective
            self.cutoffs = cutoffs(self._problem, objective)

    def offer(self, x: Floats, source: str) -> bool:
        """Keeps a point of the presolved model if, with its integers rounded, it is feasible and below the cutoff.

        The continuous part is solved again if it has to be. False if that LP could not be decided.
        """
        x = _rounded(self._problem.model, x)
        for postsolve in reversed(self._problem.postsolves):
            x = postsolve.undo(x)
        return self.offer_original(x, source)

    def offer_original(self, x: Floats, source: str) -> bool:
        """The same for a point of the original model."""
        original = self._problem.original
        self._meter.work += 50_000 + 30 * (original.matrix.nonzeros + original.columns)
        x = _rounded(original, x)
        tolerance = self._problem.settings.feasibility
        if violations(original, x, tolerance):
            verdict, x = self._completed(x)
            if verdict != Verdict.OPTIMAL or violations(original, x, tolerance):
                return verdict in (Verdict.INFEASIBLE, Verdict.CUTOFF)
        self.keep(Solution(original.sense * original.objective(x), x, source))
        return True

    def keep(self, solution: Solution) -> None:
        """Takes a solution that has passed the checker, if it is below the cutoff."""
        if solution.objective < self.cutoffs.prune:
            self.best = solution
            self.found.append(solution)
            self.hear(solution.objective)

    def guide(self) -> Floats | None:
        """The best solution in the presolved columns, where it need not be feasible."""
        if self.best is None:
            return None
        x = self.best.x
        for postsolve in self._problem.postsolves:
            x = postsolve.project(x)
        return x

    def _completed(self, x: Floats) -> tuple[int, Floats]:
        model = self._problem.original
        if model.integer.all():
            return Verdict.INFEASIBLE, x
        lower, upper = np.where(model.integer, x, model.lower), np.where(model.integer, x, model.upper)
        fixed = replace(model.minimized(), lower=lower, upper=upper)
        relaxation = Relaxation(fixed, self._meter, completing_engine(fixed, self._problem.settings, self._meter))
        return relaxation.solve(self.cutoffs.prune), _rounded(fixed, relaxation.engine.primal())


def _rounded(model: Model, x: Floats) -> Floats:
    x = np.clip(x, model.lower, model.upper)
    return np.where(model.integer, np.round(x), x) + 0.0  # adding zero turns -0.0 into 0.0
