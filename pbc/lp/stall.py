"""Tells when a simplex method has stopped gaining, by its objective alone."""

import cython
from cython.cimports.libc.math import INFINITY, fabs

NOISE = cython.declare(cython.double, 1e-13)  # relative: a smaller gain is rounding error
GROWTH = cython.declare(cython.double, 8.0)
# The perturbation after a stall lies between these shares of the largest dual.
LEAST_SHARE = cython.declare(cython.double, 1e-12)
MOST_SHARE = cython.declare(cython.double, 1e-6)


@cython.final
@cython.cclass
class StallWatch:
    """The length of a step says little: where the duals are far larger than the costs, as when a row defines the
    objective, rounding error alone makes steps that look like progress and add up to a cycle.

    A kernel calls `is_stalled` every LOOK_INTERVAL pivots, so that a short solve pays nothing.
    """

    def start(self) -> cython.void:
        self.best, self.perturbation = -INFINITY, 0.0

    def is_stalled(self, level: cython.double, largest_dual: cython.double) -> cython.bint:
        """Whether `level`, which should rise, has failed to pass its best. If so, `perturbation` grows."""
        stalled: cython.bint = level <= self.best + NOISE * max(fabs(level), largest_dual)
        self.best = max(self.best, level)
        if stalled:
            grown = max(GROWTH * self.perturbation, LEAST_SHARE * largest_dual)
            self.perturbation = min(grown, MOST_SHARE * largest_dual)
        return stalled
