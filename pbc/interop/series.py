"""A series of solves of a changing model, each of which starts from what the earlier ones have left."""

import math
import time
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pbc.interop.call import Call, Write
from pbc.interop.quick import LARGEST, OBEYED, Deadline, quick_result
from pbc.lp.continuous.kept import KeptLp
from pbc.model.basis import Status
from pbc.model.changes import changed
from pbc.model.check import violations
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.native.meter import Meter
from pbc.process.stopping import Stop
from pbc.runtime.kept_workers import KeptWorkers
from pbc.stages.carried import Carried

KEPT_SOLUTIONS = 10
OBEYED_BY_AN_LP = OBEYED | {"relax"}
NEW = -1

Origins = NDArray[np.integer]  # for each column or row, its index before a change, or NEW


class Series:
    """What it keeps is only ever a start, so no change of the model can make an answer wrong."""

    def __init__(self, model: Model) -> None:
        self.model = changed(model, start=None, basis=None)  # assign to it if no row or column has moved
        self._basis = model.basis
        self._start = model.start  # the user's, until there is a solution
        self._solutions: list[Floats] = []  # the latest first
        self._deadline = Deadline(math.inf)
        self._lp: KeptLp | None = None
        self._workers, self._carried = KeptWorkers(), Carried()

    def follow(self, model: Model, columns: Origins | None = None, rows: Origins | None = None) -> None:
        """Goes over to a model in which columns or rows have come, gone or moved."""
        if self._basis is not None:
            of_columns, of_rows = self._basis[: self.model.columns], self._basis[self.model.columns :]
            parts = _moved(of_columns, columns, Status.NONE), _moved(of_rows, rows, Status.BASIC)
            self._basis = np.concatenate(parts)
        if self._start is not None:
            self._start = _moved(self._start, columns, math.nan)
        self._solutions = [_moved(x, columns, math.nan) for x in self._solutions]
        if columns is not None:
            self._carried.pseudocosts = self._carried.pseudocosts.of_columns(np.asarray(columns, np.int32))
        self.model = model

    def solve(self, call: Call, write: Write | None, stop: Stop, wants_duals: bool = False) -> Result:
        started, model = time.monotonic(), call.started(self.model)
        is_lp = call.settings.relax or not model.is_discrete
        if call.start is None:
            model = changed(model, start=self._best_solution() if self._solutions and not is_lp else self._start)
        result = None
        if not (write or call.has_callbacks) and call.settings.timelimit > 0:
            self._deadline.at = started + call.settings.timelimit
            try:
                if is_lp:
                    result = self._warm_lp(call, started)
                elif not wants_duals:
                    result = self._small_mip(model, call, started)
            except KeyboardInterrupt:  # the pipeline then ends as it does after any Ctrl-C
                self._lp, stop.signalled_at = None, time.monotonic()
                stop.request.set()
        if result is None:
            self._lp = None
            with self._workers.in_use(), self._carried.in_use():
                result = call.run(changed(model, basis=self._basis), write, started, stop, wants_duals=wants_duals)
        self._remember(result, is_lp)
        return result

    def close(self) -> None:
        self._lp = None
        self._workers.close()

    def _warm_lp(self, call: Call, started: float) -> Result | None:
        """A large LP with no basis is left to HiGHS, which has a presolve."""
        model = self.model
        is_linear = model.columns and model.is_plain and model.quadratic is None and not model.objectives
        if not (is_linear and OBEYED_BY_AN_LP.issuperset(call.settings.given)):
            return None
        if self._basis is None and model.rows + model.columns + model.matrix.nonzeros > LARGEST:
            return None
        self._lp = self._lp or KeptLp(Meter(self._deadline.stopped))
        return self._lp.result(model, self._basis, started)

    def _small_mip(self, model: Model, call: Call, started: float) -> Result | None:
        if model.start is not None:
            model = changed(model, start=_completed(model.start, model))
        result = quick_result(model, call.settings, self._deadline.at)
        return result and replace(result, seconds=time.monotonic() - started, model=self.model)

    def _best_solution(self) -> Floats:
        """The best solution that is still feasible. With none, the latest, for the search to complete or repair."""
        model = self.model
        points = [_completed(x, model) for x in self._solutions]
        points.sort(key=lambda x: model.sense * model.objective(x))
        return next((x for x in points if not violations(model, x)), self._solutions[0])

    def _remember(self, result: Result, is_lp: bool) -> None:
        """A MIP's basis is that of the LP with its integers fixed, and no start for its root."""
        if is_lp and result.basis is not None:
            self._basis = result.basis.copy()
        elif not is_lp and result.x is not None and result.relaxation is None:
            found = [result.x, *(member.x for member in (result.pool or ())[1:KEPT_SOLUTIONS])]
            older = [x for x in self._solutions if not np.array_equal(x, result.x)]
            self._solutions = [*map(np.copy, found), *older][:KEPT_SOLUTIONS]


def _moved(values: NDArray, origins: Origins | None, new: float) -> NDArray:
    return values if origins is None else np.concatenate([values, np.array([new], values.dtype)])[origins]


def _completed(x: Floats, model: Model) -> Floats:
    """A column with no value is as near to zero as it can be."""
    return np.where(np.isnan(x), np.nan_to_num(np.clip(0.0, model.lower, model.upper), posinf=0, neginf=0), x)
