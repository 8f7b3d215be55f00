"""The spacing of the objective's possible values, by which a cutoff may be lowered."""

import math
from fractions import Fraction

import numpy as np

from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.numerics import LARGEST_TIE, ROUNDOFF

LARGEST_DENOMINATOR = 10**6
SMALLEST_STEP = LARGEST_TIE


def objective_step(model: Model, settling: bool = False) -> float:
    """The greatest number of which cost @ x is a whole multiple in every solution; zero if there is none.

    With `settling`, it need hold only for solutions whose continuous part is the best for their integers.
    """
    terms = model.cost[model.integer]
    if model.cost[~model.integer].any():
        if not settling or (settled := _settled_terms(model)) is None:
            return 0.0
        terms = np.r_[terms, settled]
    return _common_divisor(np.unique(np.abs(terms[terms != 0]))) if terms.any() else 0.0


def _settled_terms(model: Model) -> Floats | None:
    """Numbers of whose whole multiples the continuous part of the cost is a sum, as in a min-max objective.

    A column that shares its rows with integers alone comes to rest at one of its bounds or on one of those rows.
    """
    matrix, row_of = model.matrix, model.matrix.entry_rows()
    priced, is_continuous = ~model.integer & (model.cost != 0), ~model.integer[matrix.index]
    entries = np.flatnonzero(priced[matrix.index])
    rows = row_of[entries]
    if (np.bincount(row_of[is_continuous], minlength=model.rows)[rows] > 1).any():
        return None
    price = np.zeros(model.rows)  # of a unit of each row
    price[rows] = model.cost[matrix.index[entries]] / matrix.value[entries]
    ends = [price[rows] * side[rows] for side in (model.row_lower, model.row_upper)]
    ends += [model.cost[priced] * bound[priced] for bound in (model.lower, model.upper)]
    terms = np.concatenate([(price[row_of] * matrix.value)[~is_continuous], *ends])
    return np.asarray(terms[np.isfinite(terms)])


def _common_divisor(sizes: Floats) -> float:
    """Of rising positive numbers."""
    denominator = 1
    while denominator <= LARGEST_DENOMINATOR and sizes[-1] * denominator < 2**53:
        scaled = sizes * denominator
        stray = np.flatnonzero(np.abs(scaled - np.round(scaled)) > 2 * ROUNDOFF * scaled)
        if not len(stray):
            step = math.gcd(*np.round(scaled).astype(np.int64).tolist()) / denominator
            return step if step >= SMALLEST_STEP else 0.0
        factor = Fraction(scaled[stray[0]]).limit_denominator(LARGEST_DENOMINATOR).denominator
        if factor == 1:
            break
        denominator *= factor
    return 0.0
