"""Which of some binaries exclude each other, as far as propagation shows."""

from typing import Any

import cython
import numpy as np
from cython.cimports.pbc.mip.state.domain import DECIDED, Domain
from cython.cimports.pbc.native.meter import Meter

from pbc.model.matrix import Flags, Ints
from pbc.model.model import Model

PROBE_WORK = 3000, 50  # fixed, and for each bound that it lowers


def rivals_among(model: Model, groups: list[Ints], feasibility: float, meter: Meter, work_limit: int) -> list[Flags]:
    """A symmetric table for each group of binaries. When the work runs out, the rest is left false."""
    domain: Domain = Domain(model, model.rows, meter, feasibility)
    deadline, tables = meter.work + work_limit if domain.propagate() else 0, []
    size: cython.int = domain.size
    place = np.full(model.columns, -1)  # the tables have a spare row and column for the others
    for binaries in groups:
        place[binaries] = np.arange(len(binaries))
        table: Any = np.zeros((len(binaries) + 1, len(binaries) + 1), bool)
        for k, column in enumerate(binaries.tolist()):
            if meter.work >= deadline:
                break
            if domain.tighten(column, False, 1, DECIDED) and domain.propagate():
                lowered = [domain.trail[at].column for at in range(size, domain.size) if domain.trail[at].is_upper]
                table[k, place[lowered]] = True
                meter.work += PROBE_WORK[0] + PROBE_WORK[1] * len(lowered)
            domain.undo(size)
        place[binaries] = -1
        tables.append((table | table.T)[:-1, :-1])
    return tables
