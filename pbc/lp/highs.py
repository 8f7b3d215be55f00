"""Hands a model's relaxation to HiGHS. No integrality is ever passed, so its MIP solver cannot run."""

from collections.abc import Callable, Mapping
from typing import Any

import highspy
import numpy as np

from pbc.lp.highs_thread import ThreadedHighs
from pbc.model.basis import Basis, Status, settled
from pbc.model.model import Model

Options = Mapping[str, bool | str | float]
OPTIONS: Options = {
    "output_flag": False,
    "parallel": "off",
    "small_matrix_value": 1e-12,
    "large_matrix_value": 1e100,
    "infinite_cost": 1e100,
}
TO_HIGHS = {
    Status.BASIC: highspy.HighsBasisStatus.kBasic,
    Status.LOWER: highspy.HighsBasisStatus.kLower,
    Status.EQUAL: highspy.HighsBasisStatus.kLower,
    Status.UPPER: highspy.HighsBasisStatus.kUpper,
    Status.BETWEEN: highspy.HighsBasisStatus.kZero,
}
FROM_HIGHS = {theirs.value: ours for ours, theirs in TO_HIGHS.items()}


def highs_lp(model: Model, should_stop: Callable[[], bool] | None = None) -> Any:
    """A silent, single-threaded Highs that minimises sense * cost @ x, and asks `should_stop` as it runs."""
    highs = highs_of(as_highs_lp(model))
    if should_stop:
        highs.stop_when(should_stop)
    return highs


def highs_of(lp: Any) -> Any:
    highs = ThreadedHighs()
    set_options(highs, OPTIONS)
    highs.passModel(lp)
    return highs


def as_highs_lp(model: Model) -> Any:
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = model.columns, model.rows
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.sense * model.cost, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = model.matrix.start, model.matrix.index, model.matrix.value
    return lp


def set_options(highs: Any, options: Options) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)


def send_basis(highs: Any, basis: Basis) -> None:
    """`basis` is settled. HiGHS mends one that is singular or has the wrong count of basic variables."""
    statuses, theirs = [TO_HIGHS[status] for status in basis.tolist()], highspy.HighsBasis()
    columns = highs.getNumCol()
    theirs.col_status, theirs.row_status, theirs.alien = statuses[:columns], statuses[columns:], True
    highs.setBasis(theirs)


def basis_of(highs: Any, model: Model) -> Basis | None:
    theirs = highs.getBasis()
    if not theirs.valid:
        return None
    statuses = [FROM_HIGHS.get(status.value, Status.LOWER) for status in theirs.col_status + theirs.row_status]
    return settled(np.array(statuses, np.int8), *model.all_bounds(), model.columns)
