"""A simplex basis: a status for each column, then one for each row's activity."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from pbc.model.matrix import Floats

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


def places(values: Floats, lower: Floats, upper: Floats, inside: Status, tolerance: float = 0.0) -> Basis:
    """The bound that each value is at, and the status `inside` for those at neither."""
    margin = tolerance * (1 + np.abs(values))
    cases = [lower == upper, values <= lower + margin, values >= upper - margin]
    return np.select(cases, [Status.EQUAL, Status.LOWER, Status.UPPER], inside).astype(np.int8)
