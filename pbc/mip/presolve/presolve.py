"""Presolve: runs the reductions in rounds until they stop paying."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pbc.directives.table import Settings
from pbc.mip.presolve.debug import check_debug_solution, cut_off
from pbc.mip.presolve.techniques import Stage, Technique, techniques_for
from pbc.mip.presolve.transfer import load, unload
from pbc.mip.presolve.working_model import WorkingModel
from pbc.mip.state.account import Account
from pbc.model.matrix import Flags, Floats, Ints
from pbc.model.model import Model
from pbc.model.numerics import LARGEST_ROUNDING, heuristic_tolerance
from pbc.native.meter import Meter
from pbc.task.accounts import Entry
from pbc.task.postsolve import Postsolve

MAX_ROUNDS = 20
MIN_PROGRESS = 0.002  # another round follows one with this many finds for each row and column
RETRY_SIZE = 0.99  # see `_is_due`
CALL_WORK = 1500  # the work of starting a reduction
NO_LIMIT = 2**62
PRIMAL, DUAL = 1, 2  # the bits of `prereduce`


@dataclass(frozen=True, eq=False)
class Presolved:
    """If `infeasible`, only `statistics` means anything."""

    infeasible: bool
    model: Model  # nameless, with whole bounds on integer columns; perhaps without rows or columns
    postsolve: Postsolve
    kept_rows: Ints  # for each row, the input row it came from; rising
    debug_solution: Floats | None
    statistics: dict[str, tuple[int, int, int]]  # calls, work and finds of each reduction


def presolve(
    model: Model,
    settings: Settings,
    meter: Meter,
    *,
    protected_columns: ArrayLike | None = None,
    protected_rows: ArrayLike | None = None,
    dual_reductions: bool = True,
    debug_solution: Floats | None = None,
    work_limit: float | None = None,
    only: Collection[str] | None = None,
) -> Presolved:
    """Reduces a model that is to be minimised.

    The result is feasible if and only if the model is, and has the same optimum or is likewise unbounded.
    Every row of it is a constraint, even one that came in as a cut: it may have replaced other rows or bounds.

    Protected columns and rows are given as flags or as numbers. Such a column stays, with its meaning, and is never
    moved by a dual argument. Such a row stays as it is, takes no part in any deduction, and protects its columns.
    Without `dual_reductions`, `undo` maps the feasible points one to one. `work_limit` is the most to add to the
    meter, apart from copying the model. `only` names the reductions to use.
    """
    rounded = _with_rounded_bounds(model, settings.feasibility)
    if debug_solution is not None:
        debug_solution = np.where(model.integer, np.round(debug_solution), debug_solution)
        if rounded is None:
            raise cut_off("rounding bounds", "a model with a debug solution was found infeasible")
    if rounded is None or not settings.presolve:
        identity = Postsolve(np.arange(model.columns, dtype=np.int32))
        all_rows = np.arange(model.rows, dtype=np.int32)
        return Presolved(rounded is None, rounded or model, identity, all_rows, debug_solution, {})

    verbatim_rows = _flags(protected_rows, model.rows)
    protected = _flags(protected_columns, model.columns)
    if protected_rows is not None:
        protected[model.matrix.index[verbatim_rows[model.matrix.entry_rows()]]] = True
    dual = dual_reductions and bool(settings.prereduce & DUAL)
    techniques = [
        technique
        for technique in techniques_for(settings)
        if (dual if technique.dual else settings.prereduce & PRIMAL) and (only is None or technique.name in only)
    ]
    working = WorkingModel(model.rows, model.columns, len(techniques), settings, meter, dual)
    load(working, rounded, protected, verbatim_rows, debug_solution)
    schedule = _Schedule(working, techniques, meter, work_limit)
    if debug_solution is not None:
        schedule.watch(rounded, verbatim_rows, model.objective(debug_solution))
    schedule.run()
    reduced, postsolve, kept_rows, debug_solution = unload(working, rounded, verbatim_rows)
    return Presolved(working.infeasible, reduced, postsolve, kept_rows, debug_solution, schedule.statistics())


def _flags(chosen: ArrayLike | None, count: int) -> Flags:
    flags = np.zeros(count, bool)
    if chosen is not None and np.size(chosen):
        flags[np.asarray(chosen)] = True
    return flags


def _with_rounded_bounds(model: Model, feasibility: float) -> Model | None:
    """None if bounds or sides cross by more than the tolerance. The costs of fixed columns go to the offset."""
    margin = min(heuristic_tolerance(feasibility), LARGEST_ROUNDING)
    lower = np.where(model.integer, np.ceil(model.lower - margin) + 0.0, model.lower)
    upper = np.where(model.integer, np.floor(model.upper + margin), model.upper)
    for low, high in (lower, upper), (model.row_lower, model.row_upper):
        if ((low > high + feasibility) | (low == math.inf) | (high == -math.inf)).any():
            return None
    fixed = lower >= upper
    return Model(
        np.where(fixed, 0.0, model.cost),
        model.matrix,
        np.minimum(model.row_lower, model.row_upper),
        model.row_upper,
        lower=np.minimum(lower, upper),
        upper=upper,
        integer=model.integer,
        offset=math.fsum([model.offset, *(model.cost[fixed] * upper[fixed]).tolist()]),
    )


@dataclass
class _Progress:
    """Where one technique stands."""

    technique: Technique
    reader: int
    account: Account
    failed_at: float = math.inf  # the model's size at its last call, if that found nothing
    seen: int = -1  # finds of all techniques when it last started


class _Schedule:
    def __init__(
        self, working: WorkingModel, techniques: list[Technique], meter: Meter, work_limit: float | None
    ) -> None:
        self.working = working
        self.meter = meter
        self.limit = NO_LIMIT if work_limit is None else meter.work + int(min(work_limit, NO_LIMIT))
        self.debug: tuple[Model, Flags, float] | None = None
        size = self._size()
        self.records = [
            _Progress(each, reader, Account(each.budget, Entry(), size, 0, meter))
            for reader, each in enumerate(techniques)
        ]
        self.quick = self._of_stage(Stage.QUICK)

    def watch(self, model: Model, verbatim_rows: Flags, objective: float) -> None:
        """From now on, checks the debug solution after every reduction."""
        self.debug = model, verbatim_rows, objective
        self._check("the model as given")

    def run(self) -> None:
        w = self.working
        self._run_quick()
        self._run_each(self._of_stage(Stage.FIRST))
        for number in range(1, MAX_ROUNDS + 1):
            finds = w.finds
            self._run_each(progress for progress in self._of_stage(Stage.ROUND) if self._is_due(progress, number))
            for progress in self.records:
                w.revisit_columns(progress.reader)
            self._run_quick()
            if w.finds - finds <= MIN_PROGRESS * (w.live_rows + w.live_columns):
                break
        self._run_each(self._of_stage(Stage.LAST))

    def statistics(self) -> dict[str, tuple[int, int, int]]:
        lines: dict[str, tuple[int, int, int]] = {}
        for progress in self.records:
            calls, work, finds = lines.get(progress.technique.name, (0, 0, 0))
            account = progress.account
            lines[account.name] = calls + account.calls, work + account.work, finds + account.successes
        return lines

    def _of_stage(self, stage: Stage) -> list[_Progress]:
        return [progress for progress in self.records if progress.technique.stage is stage]

    def _size(self) -> int:
        return self.working.nonzeros + self.working.live_rows + self.working.live_columns

    def _is_due(self, progress: _Progress, round_number: int) -> bool:
        """After finding nothing, a technique waits for the model to shrink or for rounds 2, 4, 8 and so on."""
        return self._size() < RETRY_SIZE * progress.failed_at or round_number.bit_count() == 1

    def _run_each(self, records: Iterable[_Progress]) -> None:
        for progress in records:
            if progress.seen != self.working.finds and self._call(progress):
                self._run_quick()

    def _run_quick(self) -> None:
        while sum(map(self._call, self.quick)):
            pass

    def _call(self, progress: _Progress) -> int:
        """Returns the number of finds."""
        w, technique, account = self.working, progress.technique, progress.account
        start, balance = self.meter.work, int(account.balance())
        if w.infeasible or balance <= 0 or start >= self.limit or account.calls >= technique.most_calls:
            return 0
        if not (w.live_rows or w.live_columns) or self.meter.interrupted():
            return 0
        progress.seen = w.finds
        earned = w.run(technique.reduce, progress.reader, balance, technique.reward, self.limit)
        self.meter.work += CALL_WORK
        finds = w.finds - progress.seen
        account.charge(self.meter.work - start, finds, earned)
        progress.failed_at = math.inf if finds else self._size()
        if self.debug and (finds or w.infeasible):
            self._check(technique.name)
        return finds

    def _check(self, reduction: str) -> None:
        assert self.debug
        model, verbatim_rows, objective = self.debug
        if self.working.infeasible:
            raise cut_off(reduction, "a model with a debug solution was found infeasible")
        if self.working.debug_lost:
            raise cut_off(reduction, "a column was given a value that it does not have in the debug solution")
        reduced, _, _, x = unload(self.working, model, verbatim_rows)
        check_debug_solution(reduction, reduced, x, objective)
