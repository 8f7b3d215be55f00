"""The steps of a MIP's solve: presolve, the search, polishing, and the result in the user's terms."""

import math
import threading
import time
from dataclasses import replace

from pbc.checkpoint.reader import Checkpoint
from pbc.directives.table import HUGE, Settings
from pbc.intake import debug_solution
from pbc.model.model import Model
from pbc.model.result import PresolvedSize, Result
from pbc.native.meter import Meter
from pbc.report.log import Log
from pbc.report.verdict import search_result
from pbc.runtime.search import run_search
from pbc.search.heuristics.polish import polish
from pbc.search.prepare import presolved
from pbc.task.cutoffs import cutoffs
from pbc.task.problem import Problem
from pbc.task.summary import Ending, Summary

POLISHED_ENDINGS = Ending.NODE_LIMIT, Ending.SOLUTION_LIMIT, Ending.TIME_LIMIT, Ending.TREE_MEMORY_LIMIT


class IntegerSolve:
    def __init__(self, settings: Settings, log: Log, interrupt: threading.Event, deadline: float) -> None:
        self.settings, self.log, self.interrupt, self.deadline = settings, log, interrupt, deadline

    def should_stop(self) -> bool:
        return self.interrupt.is_set() or time.monotonic() >= self.deadline

    def result(self, model: Model, resumed: Checkpoint | None) -> Result:
        if resumed and resumed.has_search:
            whole = Problem(model, self.settings, model.minimized())
            summary, size = self._resume(resumed)
        else:
            known = debug_solution(model, self.settings)
            whole = Problem(model, self.settings, model.minimized(), start=model.start, debug_solution=known)
            summary, size = self._search(whole)
        if summary.ending is Ending.UNBOUNDED and not summary.best:
            summary = self._look_for_any_solution(model, summary)
        close_enough = cutoffs(whole, summary.best.objective if summary.best else math.inf).close_enough
        return search_result(model, summary, size, close_enough)

    def _search(self, whole: Problem) -> tuple[Summary, PresolvedSize | None]:
        before = time.monotonic()
        problem, tallies = presolved(whole, Meter(self.should_stop))
        seconds = time.monotonic() - before
        for name, tally in tallies.items():
            level = 0 if self.settings.prestats else 3
            self.log.line(
                f"{name:<36}{tally.calls:>6} calls {tally.found:>9} found {tally.work / 1e6:>9.1f} Mwork", level
            )
        if problem is None:
            self.log.line("Presolve: infeasible", 2)
            return Summary(Ending.EXHAUSTED, bound=math.inf), PresolvedSize(0, 0, 0, seconds)
        size = PresolvedSize(problem.model.rows, problem.model.columns, problem.model.matrix.nonzeros, seconds)
        self.log.line(f"Presolved: {size.rows} rows, {size.columns} columns, {size.nonzeros} nonzeros", 2)
        return self._polished(problem, run_search(problem, self.deadline, self.interrupt, self.log)), size

    def _resume(self, saved: Checkpoint) -> tuple[Summary, PresolvedSize | None]:
        problem, (rows, columns, nonzeros) = saved.problem(self.settings), saved.presolved
        summary = run_search(problem, self.deadline, self.interrupt, self.log, resumed=saved)
        return self._polished(problem, summary), PresolvedSize(rows, columns, nonzeros, 0.0)

    def _polished(self, problem: Problem, summary: Summary) -> Summary:
        if not self.settings.polishtime or not summary.best or summary.ending not in POLISHED_ENDINGS:
            return summary
        end = time.monotonic() + self.settings.polishtime
        best = polish(problem, summary.best, lambda: self.interrupt.is_set() or time.monotonic() >= end)
        self.log.line(f"Polishing: {problem.original.sense * best.objective:.10g}", 1)
        ending = Ending.INTERRUPTED if self.interrupt.is_set() else summary.ending
        return replace(summary, ending=ending, best=best, bound=min(summary.bound, best.objective))

    def _look_for_any_solution(self, model: Model, first: Summary) -> Summary:
        """With rational data, a MIP whose relaxation is unbounded is so too unless it is infeasible (Meyer, 1974)."""
        self.log.line("The relaxation is unbounded: looking for any integer solution.", 2)
        aimless = replace(model, cost=0 * model.cost, offset=0.0)
        settings = replace(self.settings, uppercutoff=HUGE, lowercutoff=-HUGE, checkpoint="")
        second, _ = self._search(Problem(aimless, settings, aimless.minimized()))
        infeasible = second.ending is Ending.EXHAUSTED and not second.best and second.undecided_bound == math.inf
        ending = Ending.UNBOUNDED if second.best or second.ending is Ending.EXHAUSTED else second.ending
        return replace(
            second,
            ending=Ending.EXHAUSTED if infeasible else ending,
            bound=math.inf if infeasible else -math.inf,
            iterations=first.iterations + second.iterations,
            lp_bound=None,
            cut_bound=None,
        )
