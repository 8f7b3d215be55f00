"""Hands a model's LP relaxation to HiGHS. No integrality is ever passed, so its MIP solver cannot run."""

from collections.abc import Callable
from typing import Any

import highspy

from pbc.model.model import Model

OPTIONS: dict[str, bool | str | float] = {
    "output_flag": False,
    "parallel": "off",
    "small_matrix_value": 1e-12,
    "large_matrix_value": 1e100,
    "infinite_cost": 1e100,
}


def highs_lp(model: Model, should_stop: Callable[[], bool]) -> Any:
    """A silent, single-threaded Highs that minimises sense * cost @ x, and asks `should_stop` at each iteration."""
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = model.columns, model.rows
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.sense * model.cost, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = model.matrix.start, model.matrix.index, model.matrix.value
    highs = highspy.Highs()
    for name, value in OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
    return highs
