"""Maps solutions between a presolved model and the model it came from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbc.model.matrix import Floats, Ints
from pbc.model.numerics import FEASIBILITY, presolve_tolerance
from pbc.task.replay import merge_columns, undo_steps


def _empty(kind: type) -> Any:
    return field(default_factory=lambda: np.zeros(0, kind))


@dataclass(frozen=True, eq=False)
class Postsolve:
    """Plain arrays only, so that it travels inside a Problem. Given only `kept_columns`, it changes nothing.

    Every removal but a fixing is undone by steps of one kind. A step is a sparse row over the input's columns, and
    moves the row's first column just enough to satisfy it. If that column is also the second, there it stands for
    its value before the step. Steps are undone from the last.
    """

    kept_columns: Ints  # for each presolved column, the column it came from
    fixed_values: Floats = _empty(np.float64)  # for each input column; zero unless it was fixed
    step_start: Ints = _empty(np.int32)
    step_index: Ints = _empty(np.int32)
    step_value: Floats = _empty(np.float64)
    step_lower: Floats = _empty(np.float64)
    step_upper: Floats = _empty(np.float64)
    step_integer: NDArray[np.uint8] = _empty(np.uint8)

    def undo(self, x: Floats, feasibility: float = FEASIBILITY) -> Floats:
        """The solution of the input model that a solution of the presolved one stands for, with no worse objective."""
        if not len(self.fixed_values):
            return x
        full = np.array(self.fixed_values)
        full[self.kept_columns] = x
        undo_steps(self, full, presolve_tolerance(feasibility))
        return full

    def project(self, x: Floats) -> Floats:
        """The presolved columns' values in a solution of the input model. A guide: it may be infeasible."""
        full = np.array(x, np.float64)
        merge_columns(self, full)
        return full[self.kept_columns]
