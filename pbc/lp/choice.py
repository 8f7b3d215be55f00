"""Which engine solves an LP. The choice follows its shape, never a clock."""

from typing import Any

from pbc.lp.dense.kernel import DenseKernel
from pbc.lp.sparse.kernel import SparseKernel
from pbc.model.model import Model

# A dense pivot beats a sparse one on any tiny tableau, and on a small one if the matrix is full enough.
TINY_ENTRIES = 8_000
SMALL_ENTRIES = 50_000
ENTRIES_PER_NONZERO = 25


def engine_for(model: Model, meter: Any) -> Any:
    entries = model.rows * model.columns
    if entries <= max(TINY_ENTRIES, min(SMALL_ENTRIES, ENTRIES_PER_NONZERO * model.matrix.nonzeros)):
        return DenseKernel(model, meter)
    return SparseKernel(model, meter)


def highs_engine(model: Model, meter: Any) -> Any:
    from pbc.lp.highs_engine import HighsEngine  # most solves never need highspy, which is slow to import

    return HighsEngine(model, meter)
