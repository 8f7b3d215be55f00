"""The tolerances that the inline functions of rounding.pxd use."""

import cython

from pbc.model import numerics

DATA_ERROR = cython.cast(cython.double, numerics.DATA_ERROR)
ROUNDOFF = cython.cast(cython.double, numerics.ROUNDOFF)
SUM_ROUNDOFF = cython.cast(cython.double, numerics.SUM_ROUNDOFF)
NEGLIGIBLE = cython.cast(cython.double, numerics.NEGLIGIBLE)
HUGE_BOUND = cython.cast(cython.double, numerics.HUGE_BOUND)
LARGEST_ROUNDING = cython.cast(cython.double, numerics.LARGEST_ROUNDING)
SPARSITY = cython.cast(cython.double, numerics.SPARSITY)
LARGEST_GUESS = cython.cast(cython.double, numerics.LARGEST_GUESS)
