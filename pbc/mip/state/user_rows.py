"""Calls one of the user's callbacks, and checks what it returns."""

import math
from typing import Any

import numpy as np

from pbc.model.errors import InputError
from pbc.model.matrix import Floats
from pbc.model.model import INFINITE
from pbc.native.meter import Meter
from pbc.task.callbacks import CallbackError, RowCallback
from pbc.task.inequalities import Inequalities

CALL_WORK = (200_000, 100)  # a guess, since no clock may steer the search: fixed, and for each column
TERM_WORK = 200


def ask(callback: RowCallback, name: str, x: Floats, meter: Meter) -> Inequalities:
    """`x` is in the user's columns. Raises CallbackError, or InputError for what is no row."""
    try:
        returned = callback(x.copy())
        given = [] if returned is None else list(returned) if hasattr(returned, "__iter__") else [returned]
    except Exception as error:
        raise CallbackError.of(error) from None
    rows = []
    for row in given:
        columns, values, lower, upper = _checked(row, name, len(x))
        rows += [(columns, sign * values, side) for sign, side in ((1, upper), (-1, -lower)) if side < INFINITE]
    found = Inequalities.listed(rows, len(x))
    meter.work += CALL_WORK[0] + CALL_WORK[1] * len(x) + TERM_WORK * found.matrix.nonzeros
    return found


def _checked(row: Any, name: str, count: int) -> tuple[Any, Floats, float, float]:
    try:
        coefficients, lower, upper = row
        columns, values = np.array(list(coefficients.keys())), np.array(list(coefficients.values()), float)
        lower, upper = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
    except (TypeError, ValueError, AttributeError):
        raise InputError(f"{name} must return rows like ({{column: coefficient}}, lower, upper): {row!r:.80}") from None
    if len(columns) and (
        columns.ndim > 1 or columns.dtype.kind not in "iu" or not 0 <= min(columns) <= max(columns) < count
    ):
        raise InputError(f"{name} must name columns by their numbers, from 0 to {count - 1}: {row!r:.80}")
    if values.ndim > 1 or not np.isfinite(values).all() or not (lower < math.inf and upper > -math.inf):
        raise InputError(f"{name} returned a row with a value that is not a finite number: {row!r:.80}")
    order = np.argsort(columns)
    order = order[values[order] != 0]
    return columns[order], values[order], lower, upper
