"""The barrier with a dual crossover (mipcrossover=2): guess the basis from its point, and finish by dual simplex."""

from typing import Any

import numpy as np

from pbc.lp.continuous.job import Method
from pbc.lp.continuous.options import METHODS
from pbc.lp.highs import send_basis, set_options
from pbc.model.basis import Status, settled


def run_with_dual_crossover(highs: Any) -> int:
    """Returns the barrier's iterations. Those basic are the furthest from a bound, against their reduced costs."""
    set_options(highs, METHODS[Method.BARRIER] | {"run_crossover": "off"})
    highs.run()
    point, steps = highs.getSolution(), max(highs.getInfo().ipm_iteration_count, 0)
    if point.value_valid and point.dual_valid:
        lp = highs.getLp()
        lower, upper = np.r_[lp.col_lower_, lp.row_lower_], np.r_[lp.col_upper_, lp.row_upper_]
        values, slopes = np.r_[point.col_value, point.row_value], np.r_[point.col_dual, point.row_dual]
        basis = np.where(upper - values < values - lower, Status.UPPER, Status.LOWER).astype(np.int8)
        freedom = np.minimum(values - lower, upper - values) - np.abs(slopes)
        basis[np.argsort(-freedom, kind="stable")[: lp.num_row_]] = Status.BASIC
        highs.clearSolver()
        send_basis(highs, settled(basis, lower, upper, lp.num_col_))
    set_options(highs, METHODS[Method.DUAL])
    highs.run()
    return int(steps)
