"""The duals of a model with quadratic rows, from the LP that agrees with it to first order at its optimum."""

from dataclasses import replace

import numpy as np

from pbc.lp.continuous.job import ContinuousJob
from pbc.lp.continuous.solve import solve_continuous
from pbc.model.check import activities
from pbc.model.matrix import Floats, Matrix
from pbc.model.model import Model

STEP = 1e-3  # relative: the point is only nearly optimal, so without a limit the LP could run along a tangent


def multipliers(job: ContinuousJob, x: Floats) -> Floats | None:
    """None at the tip of a cone, where there is no gradient."""
    model, matrix = job.model, job.model.matrix
    rows, columns, values = [matrix.entry_rows()], [matrix.index], [matrix.value]
    for row, products in model.quadratic_rows.items():
        rows.append(np.full(2 * len(products.value), row, np.int32))
        columns.append(np.r_[products.first, products.second])
        values.append(np.r_[products.value * x[products.second], products.value * x[products.first]])
    gradients = Matrix.from_entries(np.concatenate(rows), np.concatenate(columns), np.concatenate(values), matrix.shape)
    cost = model.cost + model.quadratic.times(x) if model.quadratic else model.cost
    activity, scale = activities(model, x)[0], STEP * (1 + np.abs(x).max(initial=0))
    lower, upper = np.maximum((model.lower - x) / scale, -1), np.minimum((model.upper - x) / scale, 1)
    sides = np.minimum(model.row_lower - activity, 0) / scale, np.maximum(model.row_upper - activity, 0) / scale
    steps = Model(
        cost, gradients, *sides, lower=np.minimum(lower, 0), upper=np.maximum(upper, 0), maximize=model.maximize
    )
    answer = solve_continuous(replace(job, model=steps))
    if answer.x is None or answer.duals is None:
        return None
    is_held = (np.abs(answer.x) >= 1 - 1e-9) & (np.abs(model.lower - x) > scale) & (np.abs(model.upper - x) > scale)
    residual = (cost - gradients.transposed().times(answer.duals))[is_held]
    return answer.duals if np.abs(residual).max(initial=0) <= 0.1 * np.abs(cost).max(initial=0) else None
