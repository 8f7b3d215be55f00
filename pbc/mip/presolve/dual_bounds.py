"""Bounds on the dual values, and what complementary slackness makes of them (Achterberg and others, 2020, 7.5).

With the integers fixed, the continuous columns solve an LP. Each of them that lacks a bound is a row of its dual, and
propagation bounds the dual values. A column whose reduced cost cannot be zero is at a bound in every optimum.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.lines import least_term, side
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.mip.state.domain import Domain
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rounding import HUGE_BOUND
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics
from pbc.model.model import Model

CLEAR = cython.declare(cython.double, 10 * numerics.LP_NOISE)  # of the terms: a value this far from zero is not zero


def infer_from_duals(w: WorkingModel) -> None:
    dual = _dual_model(w) if _has_least_objective(w) else None
    if dual is None:
        return
    domain: Domain = Domain(dual, dual.rows, w.meter, numerics.NEGLIGIBLE)
    domain.review()
    for j in range(w.column_count if domain.propagate() else 0):
        if w.columns[j].alive and not w.integer[j] and not w.protected[j]:
            _fix_by_reduced_cost(w, j, domain)


@cython.cfunc
def _has_least_objective(w: WorkingModel) -> cython.bint:
    """By the bounds alone. An unbounded model has no dual solution, of which anything could be proved."""
    w.meter.work += 2 * w.column_count
    for j in range(w.column_count):
        if w.columns[j].alive and w.cost[j] and least_term(w.columns + j, w.cost[j]) == -INFINITY:
            return False
    return True


def _dual_model(w: WorkingModel) -> Any:
    """None if it has no rows."""
    rows: Rows = Rows()
    memory: Arena = Arena()
    index, value = memory.ints(w.row_count), memory.doubles(w.row_count)
    for j in range(w.column_count):
        column = w.columns + j
        if not column.alive or w.integer[j] or w.protected[j]:
            continue
        low = w.cost[j] if column.lower == -INFINITY else -INFINITY
        high = w.cost[j] if column.upper == INFINITY else INFINITY
        if low > -INFINITY or high < INFINITY:
            for k in range(column.length):
                index[k], value[k] = column.entries[k].index, column.entries[k].value
            rows.append(column.length, index, value, low, high)
    w.meter.work += 20 * (w.column_count + w.row_count) + 60 * rows.start[rows.count]
    if not rows.count:
        return None
    matrix, lower, upper = rows.to_arrays(w.row_count)
    least = [-INFINITY if w.rows[i].upper < INFINITY else 0.0 for i in range(w.row_count)]
    most = [INFINITY if w.rows[i].lower > -INFINITY else 0.0 for i in range(w.row_count)]
    return Model(np.zeros(w.row_count), matrix, lower, upper, lower=least, upper=most)


@cython.cfunc
def _fix_by_reduced_cost(w: WorkingModel, j: cython.int, duals: Domain) -> cython.int:
    column = w.columns + j
    direction: cython.int
    for direction in range(-1, 2, 2):
        least, size = -direction * w.cost[j], 1 + abs(w.cost[j])  # of what a move that way saves
        for k in range(column.length):
            a: cython.double = direction * column.entries[k].value
            term: cython.double = a * (duals.lower if a > 0 else duals.upper)[column.entries[k].index]
            least, size = least + term, size + abs(term)
        w.meter.work += 4 * column.length
        if least > CLEAR * size and abs(side(column, direction)) < HUGE_BOUND and column.lower < column.upper:
            w.fix(j, direction * side(column, direction))
            w.found()
    return 0
