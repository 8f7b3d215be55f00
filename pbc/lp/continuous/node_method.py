"""How the HiGHS engine solves a MIP's LPs when directives choose the method."""

from dataclasses import replace
from typing import Any

import numpy as np
from highspy import HighsModelStatus, MatrixFormat

from pbc.directives.table import MANY, Settings
from pbc.lp.continuous.by_network import by_network
from pbc.lp.continuous.crossover import run_with_dual_crossover
from pbc.lp.continuous.job import ContinuousJob, Method
from pbc.lp.continuous.options import LARGEST, METHODS, tuning
from pbc.lp.highs import send_basis, set_options
from pbc.model.basis import settled
from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.model.numerics import HIGHS_FOR_PROOFS

BARRIER_WORK = 20_000, 200  # for each iteration: fixed, and for each nonzero


class NodeMethod:
    def __init__(self, method: Method, settings: Settings, meter: Any) -> None:
        self._method, self._crossover, self._meter = method, settings.mipcrossover, meter
        self._settings, self._options = settings, tuning(settings)
        for name, loosest in HIGHS_FOR_PROOFS.items():
            self._options[name] = min(float(self._options[name]), loosest)

    def __call__(self, highs: Any) -> None:
        """A solve that is cut short, as in strong branching, needs the dual simplex method's bound. So does a ray.

        The barrier leaves no factors, and HiGHS crashes if asked for a tableau row then. A simplex run makes them.
        """
        set_options(highs, self._options)
        if highs.getOptionValue("simplex_iteration_limit")[1] == LARGEST:
            self._run(highs)
            has_factors = self._method is not Method.BARRIER or self._crossover == 2
            if has_factors and highs.getModelStatus() == HighsModelStatus.kOptimal and highs.getBasis().valid:
                return
        set_options(highs, METHODS[Method.DUAL])
        highs.run()

    def _run(self, highs: Any) -> None:
        if self._method is Method.NETWORK:
            steps = self._start_from_network(highs)
        elif self._method is Method.BARRIER and self._crossover == 2:
            steps = run_with_dual_crossover(highs)
        else:
            set_options(highs, METHODS[self._method])
            highs.run()
            steps = max(highs.getInfo().ipm_iteration_count, 0)
        self._meter.work += steps * (BARRIER_WORK[0] + BARRIER_WORK[1] * highs.getNumNz())

    def _start_from_network(self, highs: Any) -> int:
        lp = highs.getLp()
        entries = lp.a_matrix_
        lines = np.repeat(np.arange(len(entries.start_) - 1), np.diff(entries.start_))
        rows, columns = (entries.index_, lines) if entries.format_ == MatrixFormat.kColwise else (lines, entries.index_)
        matrix = Matrix.from_entries(rows, columns, entries.value_, (lp.num_row_, lp.num_col_))
        model = Model(lp.col_cost_, matrix, lp.row_lower_, lp.row_upper_, lower=lp.col_lower_, upper=lp.col_upper_)
        job = ContinuousJob(model, replace(self._settings, lpiterlim=MANY), self._meter.asks_to_stop)
        if (found := by_network(job, must_be_whole=False)) and found.basis is not None:
            send_basis(highs, settled(found.basis, *model.all_bounds(), model.columns))
        set_options(highs, METHODS[Method.DUAL])
        highs.run()
        return 1  # it costs about as much as a barrier iteration
