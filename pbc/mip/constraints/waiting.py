"""Lazy constraints and user cuts that wait outside the LP: the model's, and those that callbacks have returned."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pbc.model.matrix import Floats
from pbc.model.numerics import LEAST_EFFICACY, NEGLIGIBLE
from pbc.native.meter import Meter
from pbc.task.formulation import Extras
from pbc.task.inequalities import Inequalities

ROUND_ROWS = 200  # and a tenth of the columns
SHARED_BYTES = 2**16

Numbers = NDArray[np.integer]


class WaitingRows:
    """A lazy constraint is looked at only for candidate solutions, until it has been needed once."""

    def __init__(self, extras: Extras, shared: bytes, meter: Meter) -> None:
        self.rows = Inequalities(extras.waiting, extras.sides)
        self.in_lp = np.zeros(len(self.rows), bool)
        self._is_eager, self._meter = extras.is_user_cut.copy(), meter
        self._norms = _norms(self.rows)
        self._known: dict[bytes, int] = {}  # the callbacks' rows, packed, and their numbers
        self._used: dict[int, None] = {}  # in this task, in order
        self.learn(Inequalities.unpacked(shared, extras.waiting.columns))

    def learn(self, rows: Inequalities) -> None:
        fresh: list[int] = []
        for row in range(len(rows)):
            if (packed := rows.packed(row)) not in self._known:
                self._known[packed] = len(self.rows) + len(fresh)
                fresh.append(row)
        self._meter.work += 5000 * len(rows)
        if fresh:
            rows = rows[np.array(fresh)]
            self.rows += replace(rows, matrix=replace(rows.matrix, columns=self.rows.matrix.columns))
            self._norms = np.r_[self._norms, _norms(rows)]
            self.in_lp = np.r_[self.in_lp, np.zeros(len(rows), bool)]
            self._is_eager = np.r_[self._is_eager, np.ones(len(rows), bool)]

    def violated(self, x: Floats, tolerance: float | None) -> Numbers:
        """The worst. With a tolerance, x is a candidate solution."""
        if tolerance is None and not self._is_eager.any():
            return np.zeros(0, int)
        excess = self.rows.excess(x)
        is_violated = (
            self._is_eager & (excess > LEAST_EFFICACY * self._norms) if tolerance is None else excess > tolerance
        )
        return self._worst(is_violated, excess)

    def against(self, ray: Floats) -> Numbers:
        rates = self.rows.matrix.times(ray)
        return self._worst(rates > NEGLIGIBLE * self._norms, rates)

    def enter(self, numbers: Numbers) -> Inequalities:
        self.in_lp[numbers] = self._is_eager[numbers] = True
        self._used |= dict.fromkeys(numbers.tolist())
        return self.rows[numbers]

    def worth_sharing(self) -> bytes:
        """The callbacks' rows that this task has needed, the latest first."""
        packed, parts, size = {number: data for data, number in self._known.items()}, [], 0
        for number in reversed(self._used):
            if number in packed and (size := size + len(packed[number])) <= SHARED_BYTES:
                parts.append(packed[number])
        return b"".join(parts)

    def _worst(self, is_violated: NDArray[np.bool_], excess: Floats) -> Numbers:
        self._meter.work += 15_000 + 8 * self.rows.matrix.nonzeros
        numbers = np.flatnonzero(is_violated & ~self.in_lp)
        order = np.argsort(-excess[numbers] / self._norms[numbers], kind="stable")
        return numbers[order[: ROUND_ROWS + self.rows.matrix.columns // 10]]


def _norms(rows: Inequalities) -> Floats:
    return np.maximum(np.sqrt(rows.matrix.row_sums(rows.matrix.value * rows.matrix.value)), 1e-12)
