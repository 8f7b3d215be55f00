"""A warm start together with presolve (advance=2). HiGHS by itself does one or the other."""

from dataclasses import replace

import numpy as np
from highspy import HighsModelStatus, HighsPresolveStatus

from pbc.lp.continuous.attempt import answer_of, attempt, prepared
from pbc.lp.continuous.job import Answer, Job, Method
from pbc.lp.highs import as_highs_lp, highs_of, send_basis
from pbc.model.basis import Basis, settled


def attempt_presolved(job: Job, method: Method, basis: Basis) -> Answer:
    """The rows and columns that presolve leaves keep their statuses. Their names tell which they are."""
    model, lp = job.model, as_highs_lp(job.model)
    names = list(map(str, range(len(basis))))
    lp.col_names_, lp.row_names_ = names[: model.columns], names[model.columns :]
    whole = prepared(job, method, True, highs_of(lp))
    whole.presolve()
    if whole.getModelPresolveStatus() == HighsPresolveStatus.kReduced:
        lp = whole.getPresolvedLp()
        kept = np.array([*lp.col_names_, *lp.row_names_], np.int64)
        bounds = np.r_[lp.col_lower_, lp.row_lower_], np.r_[lp.col_upper_, lp.row_upper_]
        smaller = prepared(job, method, False, highs_of(lp))
        send_basis(smaller, settled(basis[kept], *bounds, lp.num_col_))
        smaller.run()
        if smaller.getModelStatus() == HighsModelStatus.kOptimal:
            whole.postsolve(smaller.getSolution(), smaller.getBasis())
            answer = answer_of(whole, job, method)
            return replace(answer, iterations=answer.iterations + smaller.getInfo().simplex_iteration_count)
    return attempt(job, method, False, basis)
