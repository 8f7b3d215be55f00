"""A model with linear and quadratic terms, built in SCIP."""

import math
from typing import Any

from pbc.model.constructs import Products
from pbc.model.model import Model


def scip_model(model: Model) -> Any:
    from pyscipopt import Model as Scip
    from pyscipopt import quicksum

    def bound(value: float) -> float | None:
        return float(value) if math.isfinite(value) else None

    def quadratic(products: Products) -> Any:
        terms = zip(products.first.tolist(), products.second.tolist(), products.value.tolist(), strict=True)
        return quicksum(value * x[i] * x[j] for i, j, value in terms)

    scip, matrix = Scip(), model.matrix
    scip.hideOutput()
    columns = zip(model.lower, model.upper, model.integer, strict=True)
    x = [scip.addVar(lb=bound(low), ub=bound(high), vtype="I" if whole else "C") for low, high, whole in columns]
    for row, (low, high) in enumerate(zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)):
        at = slice(matrix.start[row], matrix.start[row + 1])
        body = quicksum(a * x[j] for j, a in zip(matrix.index[at].tolist(), matrix.value[at].tolist(), strict=True))
        body += quadratic(model.quadratic_rows[row]) if row in model.quadratic_rows else 0
        if low > -math.inf or high < math.inf:
            scip.addCons(
                body <= high if low == -math.inf else body >= low if high == math.inf else low <= (body <= high)
            )
    objective = quicksum(cost * column for cost, column in zip(model.cost.tolist(), x, strict=True)) + model.offset
    if model.quadratic:
        level = scip.addVar(lb=None)
        scip.addCons(quadratic(Products.of(model.quadratic.scaled(model.sense))) <= level)
        objective += model.sense * level
    scip.setObjective(objective, "maximize" if model.maximize else "minimize")
    return scip
