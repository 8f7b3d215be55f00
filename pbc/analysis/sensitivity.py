"""How far each cost and right-hand side of an LP can move before its optimal basis changes."""

import math
from typing import Any

import numpy as np

from pbc.lp.continuous.contained import is_large_for_highs, job_apart
from pbc.lp.continuous.job import ContinuousJob, Method
from pbc.model.basis import Basis, Status
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.result import Ranges, Sensitivity
from pbc.process.apart import Died, Stopped


def sensitivity(job: ContinuousJob, basis: Basis) -> Sensitivity | None:
    """None if HiGHS cannot confirm the basis, as at a limit."""
    try:
        return job_apart(_ranged, job, basis) if is_large_for_highs(job.model) else _ranged(job, basis)
    except (Stopped, Died):
        return None


def _ranged(job: ContinuousJob, basis: Basis) -> Sensitivity | None:
    from pbc.lp.continuous.attempt import prepared  # these import highspy
    from pbc.lp.highs import send_basis

    model, highs = job.model, prepared(job, Method.DUAL, presolve=False)
    highs.setOptionValue("output_flag", False)
    # HiGHS ranges nothing for an empty matrix. A free row changes no range.
    highs.addRow(-math.inf, math.inf, 1, np.zeros(1, np.int32), np.ones(1))
    send_basis(highs, np.append(basis, Status.BASIC).astype(np.int8)[: highs.getNumCol() + highs.getNumRow()])
    highs.run()
    _, ranging = highs.getRanging()
    if not ranging.valid:
        return None
    activity = np.array(highs.getSolution().row_value[: model.rows])
    return Sensitivity(_costs(model, ranging), _sides(model, basis[model.columns :], activity, ranging))


def _costs(model: Model, ranging: Any) -> Ranges:
    ends = [model.sense * np.array(end.value_[: model.columns]) for end in (ranging.col_cost_dn, ranging.col_cost_up)]
    down, up = ends[:: int(model.sense)]
    is_fixed = model.lower == model.upper
    return _ranges(np.where(is_fixed, -math.inf, down), model.cost, np.where(is_fixed, math.inf, up))


def _sides(model: Model, status: Basis, activity: Floats, ranging: Any) -> Ranges:
    """A row with two sides is ranged on the one that binds, or else on the nearer."""
    lower, upper, is_basic = model.row_lower, model.row_upper, status == Status.BASIC
    down, up = (np.array(end.value_[: model.rows]) for end in (ranging.row_bound_dn, ranging.row_bound_up))
    on_upper = np.where(is_basic, upper - activity <= activity - lower, status == Status.UPPER)
    is_equation = lower == upper
    down = np.select(
        [is_basic & (on_upper | is_equation), is_basic, on_upper], [activity, -math.inf, np.maximum(down, lower)], down
    )
    up = np.select(
        [is_basic & (~on_upper | is_equation), is_basic, on_upper | is_equation],
        [activity, math.inf, up],
        np.minimum(up, upper),
    )
    return _ranges(down, np.where(on_upper, upper, lower), up)


def _ranges(down: Floats, current: Floats, up: Floats) -> Ranges:
    return Ranges(np.minimum(down, current) + 0.0, current + 0.0, np.maximum(up, current) + 0.0)
