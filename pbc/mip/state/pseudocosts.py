"""What branching on each column has brought so far, and the hybrid score (Achterberg and Berthold, 2009)."""

from typing import Any

import cython
import numpy as np
from cython.cimports.pbc.mip.state.pseudocosts import BranchSums
from cython.cimports.pbc.native.memory import Arena, double_array

from pbc.model import numerics
from pbc.task.history import History

LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)
FIELDS = cython.declare(cython.int, cython.sizeof(BranchSums) // 8)
CONFLICT_WEIGHT = cython.declare(cython.double, 1e-2)
INFERENCE_WEIGHT = cython.declare(cython.double, 1e-4)
CUTOFF_WEIGHT = cython.declare(cython.double, 1e-4)


@cython.final
@cython.cclass
class Pseudocosts:
    def __init__(self, n: cython.int, history: History) -> None:
        self.n = n
        self.initial = np.zeros((n, 2 * FIELDS))
        if len(history.columns):
            self.initial[history.columns] = history.sums
        self.memory = Arena()
        self.records = cython.cast(cython.pointer(BranchSums), self.memory.copy_doubles(self.initial))
        self.total = BranchSums(0, 0, 0, 0, 0, 0)
        for k in range(2 * n):
            self.total.gain += self.records[k].gain
            self.total.gains += self.records[k].gains
            self.total.inferences += self.records[k].inferences
            self.total.cutoffs += self.records[k].cutoffs
            self.total.trials += self.records[k].trials
            self.total.conflicts += self.records[k].conflicts

    def learnt(self) -> Any:
        """The History of what was added since this was built."""
        sums = double_array(cython.cast(cython.p_double, self.records), self.initial.size).reshape(self.initial.shape)
        columns = np.flatnonzero((sums != self.initial).any(axis=1)).astype(np.int32)
        return History(columns, sums[columns] - self.initial[columns])

    def add_gain(
        self, column: cython.int, is_up: cython.bint, distance: cython.double, gain: cython.double
    ) -> cython.void:
        if distance > LP_NOISE:
            record = self.records + 2 * column + is_up
            gain = max(gain, 0.0) / max(distance, 1e-3)
            record.gain += gain
            record.gains += 1
            self.total.gain += gain
            self.total.gains += 1

    def add_trial(
        self, column: cython.int, is_up: cython.bint, inferences: cython.int, cut_off: cython.bint
    ) -> cython.void:
        record = self.records + 2 * column + is_up
        record.inferences += inferences
        record.cutoffs += cut_off
        record.trials += 1
        self.total.inferences += inferences
        self.total.cutoffs += cut_off
        self.total.trials += 1

    def add_conflict(self, column: cython.int, is_up: cython.bint) -> cython.void:
        self.records[2 * column + is_up].conflicts += 1
        self.total.conflicts += 1

    def unit_gain(self, column: cython.int, is_up: cython.bint) -> cython.double:
        record = self.records + 2 * column + is_up
        return record.gain / record.gains if record.gains else self.mean_gain()

    def mean_gain(self) -> cython.double:
        return self.total.gain / self.total.gains if self.total.gains else 1.0

    def samples(self, column: cython.int) -> cython.double:
        """How often the less tried direction was seen."""
        down, up = self.records + 2 * column, self.records + 2 * column + 1
        return min(max(down.gains, down.trials), max(up.gains, up.trials))

    def score(self, column: cython.int, down: cython.double, up: cython.double) -> cython.double:
        """Of a branching with these gains. The other records decide where the objective does not move."""
        below, above = self.records + 2 * column, self.records + 2 * column + 1
        trials = self.total.trials + 1
        inferences = _share(
            below.inferences / (below.trials + 1), above.inferences / (above.trials + 1), self.total.inferences / trials
        )
        cutoffs = _share(
            below.cutoffs / (below.trials + 1), above.cutoffs / (above.trials + 1), self.total.cutoffs / trials
        )
        conflicts = _share(below.conflicts, above.conflicts, self.total.conflicts / (2 * self.n))
        others = INFERENCE_WEIGHT * inferences + CUTOFF_WEIGHT * cutoffs + CONFLICT_WEIGHT * conflicts
        return _share(down, up, self.mean_gain()) + others


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _share(down: cython.double, up: cython.double, mean: cython.double) -> cython.double:
    """The product rule, mapped to [0, 1) so that the mean in both directions gives a half."""
    mean = max(mean, 1e-9)
    product = max(down, 1e-4 * mean) * max(up, 1e-4 * mean)
    return product / (product + mean * mean)
