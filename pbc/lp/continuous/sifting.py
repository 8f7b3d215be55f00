"""Sifting (Bixby, Gregory, Lustig, Marsten and Shanno, 1992): solve over a few columns, price the others, repeat."""

from dataclasses import replace

import numpy as np

from pbc.lp.continuous.attempt import after, attempt, following
from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.lp.continuous.options import MARGIN
from pbc.model.basis import Basis, Status, settled
from pbc.model.codes import Code
from pbc.model.matrix import Floats, Ints, Matrix
from pbc.model.model import Model

FEWEST_NEW = 20  # a round brings in a column for each row, or this many


def sift(job: ContinuousJob, basis: Basis | None) -> Answer:
    """The last step is a solve of the whole LP from the basis found, which has nothing to do if all went well."""
    model, n = job.model, job.model.columns
    by_column, cost = model.matrix.transposed(), model.sense * model.cost
    basis = settled(np.zeros(n + model.rows, np.int8) if basis is None else basis, *model.all_bounds(), n)
    is_working = (basis[:n] == Status.BASIC) | (basis[:n] == Status.BETWEEN)
    resting = np.where(is_working, 0.0, np.where(basis[:n] == Status.UPPER, model.upper, model.lower))
    way_out = np.select([basis[:n] == Status.LOWER, basis[:n] == Status.UPPER], [1.0, -1.0], 0.0)
    slopes, so_far = way_out * cost, Answer(Code.LP_FAILED)
    new = np.argsort(slopes, kind="stable")
    while len(new) and not job.should_stop():
        is_working[new[: max(model.rows, FEWEST_NEW)]] = True
        working = np.flatnonzero(is_working).astype(np.int32)
        places = np.r_[working, n : n + model.rows]
        smaller = _restricted(model, by_column, working, np.where(is_working, 0.0, resting))
        method = Method.PRIMAL if so_far.code == Code.LP_OPTIMAL else Method.DUAL
        so_far = after(so_far, attempt(replace(following(job, so_far), model=smaller), method, False, basis[places]))
        if so_far.basis is not None:
            basis[places] = so_far.basis
        if so_far.code.status == "optimal" and so_far.duals is not None:
            slopes = way_out * (cost - by_column.times(model.sense * so_far.duals))
        elif so_far.dual_ray is not None:  # take the columns that break the proof of infeasibility
            slopes = -way_out * by_column.times(model.sense * so_far.dual_ray)
        else:
            break
        new = np.flatnonzero(~is_working & (slopes < -job.settings.optimality / MARGIN))
        new = new[np.argsort(slopes[new], kind="stable")]
        if job.say and job.settings.lpdisplay:
            job.say(f"Sifting: {len(working)} of {n} columns, and {len(new)} more would improve it")
    return replace(after(so_far, attempt(following(job, so_far), Method.DUAL, False, basis)), method=Method.SIFTING)


def _restricted(model: Model, by_column: Matrix, working: Ints, resting: Floats) -> Model:
    used = model.matrix.times(resting)
    rows = by_column.with_rows(working).transposed(), model.row_lower - used, model.row_upper - used
    lower, upper = model.lower[working], model.upper[working]
    return Model(model.cost[working], *rows, lower=lower, upper=upper, maximize=model.maximize)
