"""A simplex basis: a status for each column, then one for each row's activity."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from pbc.model.matrix import Flags, Floats
from pbc.model.numerics import ZERO

Basis = NDArray[np.int8]


class Status(IntEnum):
    """The numbers are those of AMPL's suffix .sstatus."""

    NONE = 0
    BASIC = 1
    SUPERBASIC = 2
    LOWER = 3
    UPPER = 4
    EQUAL = 5
    BETWEEN = 6


def settled(basis: Basis, lower: Floats, upper: Floats, columns: int) -> Basis:
    """Puts each nonbasic variable at a bound that it has. A row with no status is new, and so basic."""
    is_basic = (basis == Status.BASIC) | (basis == Status.NONE) & (np.arange(len(basis)) >= columns)
    at_upper = np.isfinite(upper) & ((basis == Status.UPPER) | np.isinf(lower))
    cases = [is_basic, lower == upper, at_upper, np.isfinite(lower)]
    return np.select(cases, [Status.BASIC, Status.EQUAL, Status.UPPER, Status.LOWER], Status.BETWEEN).astype(np.int8)


def places(values: Floats, lower: Floats, upper: Floats) -> Basis:
    """The nonbasic status that each value has."""
    margin = ZERO * (1 + np.abs(values))
    at_lower, at_upper = np.abs(values - lower) <= margin, np.abs(values - upper) <= margin
    cases = [at_lower & at_upper, at_lower, at_upper]
    return np.select(cases, [Status.EQUAL, Status.LOWER, Status.UPPER], Status.BETWEEN).astype(np.int8)


def basis_at(values: Floats, lower: Floats, upper: Floats, rows: int, was_basic: Flags) -> Basis:
    """A basis for this vertex: what is off its bounds, filled up with what was basic before. It may be singular."""
    basis = places(values, lower, upper)
    merit = 2 * (basis == Status.BETWEEN) + was_basic
    chosen = np.argsort(-merit, kind="stable")[:rows]
    basis[chosen[merit[chosen] > 0]] = Status.BASIC
    return settled(basis, lower, upper, len(basis) - rows)
