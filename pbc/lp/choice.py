"""Which engine solves an LP. The choice follows its shape, never a clock."""

from typing import Any

from pbc.lp.dense.kernel import DenseKernel
from pbc.model.model import Model

DENSE_ENTRIES = 400_000  # the largest tableau on which a dense pivot beats a warm call of HiGHS


def engine_for(model: Model, meter: Any) -> Any:
    if model.rows * model.columns <= DENSE_ENTRIES:
        return DenseKernel(model, meter)
    return highs_engine(model, meter)


def highs_engine(model: Model, meter: Any) -> Any:
    from pbc.lp.highs_engine import HighsEngine  # most solves never need highspy, which is slow to import

    return HighsEngine(model, meter)
