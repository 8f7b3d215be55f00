"""The steps of a MIP's solve: presolve, the search, polishing, populating, and the result in the user's terms."""

import hashlib
import math
import threading
import time
from dataclasses import replace
from typing import Any

import numpy as np

from pbc.checkpoint.reader import Checkpoint
from pbc.directives.table import HUGE, Settings
from pbc.formulation.formulate import formulate
from pbc.mip.heuristics.polish import polish
from pbc.mip.presolve.problem import presolved
from pbc.mip.run import run
from pbc.model.errors import InputError
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.result import PoolMember, PresolvedSize, Result
from pbc.native.meter import Meter
from pbc.report.log import Log
from pbc.report.verdict import search_result
from pbc.runtime.events import PRESOLVE, Pulse, Tallies
from pbc.runtime.job import Offers
from pbc.runtime.search import run_search
from pbc.scheduler.fingerprint import DIGITS
from pbc.stages.carried import take_carried
from pbc.stages.intake import debug_solution
from pbc.stages.offers import QueuedSolutions, last_incumbent
from pbc.task.callbacks import Callbacks
from pbc.task.cutoffs import cutoffs, pool_limit
from pbc.task.formulation import Formulation
from pbc.task.problem import Problem
from pbc.task.summary import FINISHED, Ending, Summary

POLISHED_ENDINGS = (
    Ending.NODE_LIMIT,
    Ending.SOLUTION_LIMIT,
    Ending.TIME_LIMIT,
    Ending.WORK_LIMIT,
    Ending.TREE_MEMORY_LIMIT,
)


class IntegerSolve:
    def __init__(
        self,
        settings: Settings,
        log: Log,
        interrupt: threading.Event,
        deadline: float,
        callbacks: Callbacks | None = None,
    ) -> None:
        self.settings, self.log, self.interrupt, self.deadline = settings, log, interrupt, deadline
        self.callbacks = callbacks if callbacks and any(callbacks.functions) else None
        self._row_callbacks = callbacks if callbacks and callbacks.adds_rows else None
        self._queue = callbacks.solution_queue if callbacks else None
        if callbacks and callbacks.why_not_copied:
            log.notice(f"The callbacks run in this process, since they cannot be pickled: {callbacks.why_not_copied}")

    def should_stop(self) -> bool:
        return self.interrupt.is_set() or time.monotonic() >= self.deadline

    def result(self, model: Model, formulation: Formulation | None, resumed: Checkpoint | None) -> Result:
        settings, saved = self.settings, resumed.problem(self.settings) if resumed else None
        if resumed and saved:
            self._check_callbacks(saved, resumed.folder)
        whole = self._whole(model, formulation, settings)
        if resumed and saved and resumed.has_search:
            summary, size = self._resume(replace(saved, callbacks=self.callbacks), resumed)
            solved = saved.solved
        else:
            start = model.start
            start = None if start is None else np.r_[start, np.full(whole.model.columns - len(start), np.nan)]
            known = self._debug_solution(whole)
            first = replace(whole, start=start, debug_solution=known, populating=settings.populate == 2)
            summary, size = self._search(first)
            solved = None
        if not solved:
            summary = self._decided(whole, summary)
        if summary.ending is Ending.UNBOUNDED and not summary.best:
            with self.log.aside("looking for any solution"):
                summary = self._look_for_any_solution(model, summary)
        elif not solved and settings.populate != 2 and (settings.populate or settings.pool_effort > 1):
            if summary.best and summary.ending in (Ending.EXHAUSTED, Ending.GAP_REACHED):
                with self.log.aside("populating"):
                    solved, summary = summary, self._populate(whole, summary)
        if solved:
            summary = _after_populating(solved, summary)
        close_enough = cutoffs(whole, summary.best.objective if summary.best else math.inf).close_enough
        return replace(search_result(model, summary, size, close_enough), pool=_pool(whole, summary))

    def _whole(self, model: Model, formulation: Formulation | None, settings: Settings) -> Problem:
        if formulation is None:
            return Problem(model, settings, model.minimized(), callbacks=self.callbacks)
        whole = Problem(model, settings, formulation.model, formulation=formulation, extras=formulation.extras)
        return replace(whole, callbacks=self.callbacks)

    def _debug_solution(self, whole: Problem) -> Floats | None:
        if self.settings.debugsolution and whole.model.columns > whole.original.columns:
            raise InputError("debugsolution cannot follow the helper columns that this model needs")
        return debug_solution(whole.original, self.settings)

    def _check_callbacks(self, saved: Problem, folder: str) -> None:
        had, has_lazy = saved.formulation, bool(self.callbacks and self.callbacks.lazy)
        if had and had.has_lazy_callback and not has_lazy:
            raise InputError(f"the search in {folder} had a lazy_callback: pass it to pbc.resume again")
        if self._row_callbacks and not (had and had.has_callbacks and had.has_lazy_callback == has_lazy):
            raise InputError(f"the search in {folder} began without this callback, and cannot take it on")

    def _decided(self, whole: Problem, first: Summary) -> Summary:
        """If a search ends with a node undecided, the model is searched again as given, from the best solution."""
        settings, best = whole.settings, first.best
        is_open = first.undecided_bound < cutoffs(whole, best.objective if best else math.inf).close_enough
        is_as_given = not settings.presolve and settings.cutpass < 0
        if not is_open or is_as_given or first.ending not in (Ending.EXHAUSTED, Ending.GAP_REACHED):
            return first
        self.log.line("A node could not be decided: searching again without presolve and cuts.", 1)
        left = max(settings.nodelim - first.nodes, 0)
        careful = replace(settings, presolve=0, cutpass=-1, checkpoint="", nodelim=left)
        with self.log.aside("searching without presolve"):
            again = replace(whole, settings=careful, populating=settings.populate == 2)
            second, _ = self._search(replace(again, solved=replace(first, tallies={})))
        return replace(second, **_effort_of_both(first, second))

    def _populate(self, whole: Problem, solved: Summary) -> Summary:
        """A second tree, which closes a node only past the pool's gap. Heuristics seek only better solutions."""
        self.log.line("Populating the pool", 1)
        settings = replace(self.settings, rootheuristic=-1, heuristicfreq=-1, rinsheur=-1, fpheur=-1, polishtime=0.0)
        return self._search(replace(whole, settings=settings, populating=True, solved=replace(solved, tallies={})))[0]

    def _search(self, whole: Problem) -> tuple[Summary, PresolvedSize | None]:
        self.log.phase(PRESOLVE)
        before = time.monotonic()
        problem, tallies = presolved(whole, Meter(self.should_stop))
        seconds = time.monotonic() - before
        self.log.tell(Tallies(tallies))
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
        carried = take_carried()
        if len(carried.pseudocosts.columns):
            problem = replace(problem, pseudocosts=carried.pseudocosts.of_columns(problem.postsolves[-1].kept_columns))
        summary = run_search(problem, self.deadline, self.interrupt, self.log, offers=self._offers(problem))
        carried.pseudocosts = summary.pseudocosts.of_columns(np.arange(whole.original.columns, dtype=np.int32))
        return self._polished(problem, summary), size

    def _resume(self, problem: Problem, saved: Checkpoint) -> tuple[Summary, PresolvedSize | None]:
        rows, columns, nonzeros = saved.presolved
        if spare := last_incumbent(saved, problem, self.should_stop, self.log):
            objective = problem.original.sense * spare.objective + 0.0
            self.log.line(f"The last incumbent, {objective:.10g}, is newer than the checkpoint", 1)
            self.log.tell(Pulse(self.log.seconds(), objective, x=spare.x, source=spare.source))
        offers = self._offers(problem)
        summary = run_search(problem, self.deadline, self.interrupt, self.log, None, saved, spare, offers)
        return self._polished(problem, summary.with_solution(spare)), PresolvedSize(rows, columns, nonzeros, 0.0)

    def _offers(self, problem: Problem) -> Offers:
        return list if self._queue is None else QueuedSolutions(self._queue, problem, self.should_stop, self.log).take

    def _polished(self, problem: Problem, summary: Summary) -> Summary:
        if not self.settings.polishtime or not summary.best or summary.bound >= summary.best.objective:
            return summary
        if summary.ending not in (*POLISHED_ENDINGS, *FINISHED):
            return summary
        self.log.phase("polishing")
        end = time.monotonic() + self.settings.polishtime
        problem = replace(problem, settings=replace(problem.settings, mipgap=0.0, absmipgap=0.0))
        best = polish(problem, summary.best, lambda: self.interrupt.is_set() or time.monotonic() >= end, run)
        self.log.line(f"Polishing: {problem.original.sense * best.objective:.10g}", 1)
        ending = Ending.INTERRUPTED if self.interrupt.is_set() else summary.ending
        return replace(summary, ending=ending, best=best, bound=min(summary.bound, best.objective))

    def _look_for_any_solution(self, model: Model, first: Summary) -> Summary:
        """With rational data, a MIP whose relaxation is unbounded is so too unless it is infeasible (Meyer, 1974)."""
        self.log.line("The relaxation is unbounded: looking for any integer solution.", 2)
        in_rows = tuple(term for term in model.pieces if term.row is not None)
        aimless = replace(model, cost=0 * model.cost, offset=0.0, quadratic=None, pieces=in_rows)
        settings = replace(self.settings, uppercutoff=HUGE, lowercutoff=-HUGE, checkpoint="")
        whole = self._whole(aimless, formulate(aimless, settings, self._row_callbacks), settings)
        second = self._decided(whole, self._search(whole)[0])
        infeasible = second.ending is Ending.EXHAUSTED and not second.best and second.undecided_bound == math.inf
        ending = Ending.UNBOUNDED if second.best or second.ending is Ending.EXHAUSTED else second.ending
        return replace(
            second,
            ending=Ending.EXHAUSTED if infeasible else ending,
            bound=math.inf if infeasible else -math.inf,
            iterations=first.iterations + second.iterations,
            lp_bound=None,
            cut_bound=None,
            pool=(),
        )


def _after_populating(solved: Summary, populated: Summary) -> Summary:
    """The first search's proof stands, whatever ended the second."""
    best = populated.best or solved.best
    assert best is not None
    return replace(
        populated,
        ending=solved.ending if populated.ending in FINISHED else populated.ending,
        best=best,
        bound=min(max(solved.bound, populated.bound), best.objective),
        undecided_bound=solved.undecided_bound,
        pool=populated.pool or solved.pool,
        **_effort_of_both(solved, populated),
    )


def _effort_of_both(first: Summary, second: Summary) -> dict[str, Any]:
    return {
        "nodes": first.nodes + second.nodes,
        "iterations": first.iterations + second.iterations,
        "fingerprint": hashlib.sha256(f"{first.fingerprint}{second.fingerprint}".encode()).hexdigest()[:DIGITS],
        "lp_bound": first.lp_bound,
        "cut_bound": first.cut_bound,
    }


def _pool(whole: Problem, summary: Summary) -> list[PoolMember] | None:
    """The best first. That may have come from outside the search, as from polishing."""
    model, settings, best = whole.original, whole.settings, summary.best
    if not settings.wants_pool or not best or summary.ending is Ending.UNBOUNDED:
        return [] if settings.wants_pool else None
    limit, choice = pool_limit(settings, best.objective), best.choice(model)
    others = [each for each in summary.pool if each.objective <= limit and each.choice(model) != choice]
    members = [best, *sorted(others, key=lambda each: each.objective)][: settings.poolcapacity]
    return [PoolMember(model.sense * each.objective + 0.0, each.x[: model.columns]) for each in members]
