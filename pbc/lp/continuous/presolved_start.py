"""A warm start together with presolve (advance=2). HiGHS by itself does one or the other."""

from dataclasses import replace
from typing import Any

import numpy as np
from highspy import HighsModelStatus, HighsPresolveStatus

from pbc.lp.continuous.attempt import answer_of, attempt, prepared, vertex
from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.lp.highs import as_highs_lp, highs_of, send_basis
from pbc.model.basis import Basis, Status, basis_at
from pbc.model.matrix import Floats, Matrix


def attempt_presolved(job: ContinuousJob, method: Method, basis: Basis) -> Answer:
    """The rows and columns are named by their places, which tells those that presolve keeps."""
    model, lp = job.model, as_highs_lp(job.model)
    names = list(map(str, range(len(basis))))
    lp.col_names_, lp.row_names_ = names[: model.columns], names[model.columns :]
    whole = prepared(job, method, True, highs_of(lp))
    whole.presolve()
    if whole.getModelPresolveStatus() == HighsPresolveStatus.kReduced and (x := vertex(model, basis)) is not None:
        lp = whole.getPresolvedLp()
        smaller = prepared(job, method, False, highs_of(lp))
        send_basis(smaller, _mapped(lp, basis, x))
        smaller.run()
        if smaller.getModelStatus() == HighsModelStatus.kOptimal:
            whole.postsolve(smaller.getSolution(), smaller.getBasis())
            answer = answer_of(whole, job, method)
            return replace(answer, iterations=answer.iterations + smaller.getInfo().simplex_iteration_count)
    return attempt(job, method, False, basis)


def _mapped(lp: Any, basis: Basis, x: Floats) -> Basis:
    kept, entries = np.array([*lp.col_names_, *lp.row_names_], np.int64), lp.a_matrix_
    by_column = Matrix(np.array(entries.start_), np.array(entries.index_), np.array(entries.value_), lp.num_row_)
    x = x[kept[: lp.num_col_]]
    bounds = np.r_[lp.col_lower_, lp.row_lower_], np.r_[lp.col_upper_, lp.row_upper_]
    return basis_at(np.r_[x, by_column.transposed().times(x)], *bounds, lp.num_row_, basis[kept] == Status.BASIC)
