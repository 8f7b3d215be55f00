"""Probing at a node: a child that propagation alone shows to be empty needs no LP."""

import cython
from cython.cimports.libc.math import floor
from cython.cimports.pbc.mip.state.domain import DECIDED, DERIVED
from cython.cimports.pbc.mip.subproblem import Subproblem


def probe_fractional(subproblem: Subproblem) -> cython.bint:
    """Tries both children of each fractional column, and excludes the empty ones. False if the node is empty."""
    domain = subproblem.domain
    for k in range(subproblem.fractional_count):
        if subproblem.meter.interrupted():
            break
        j = subproblem.fractional[k]
        below = floor(subproblem.engine.x[j])
        for is_up in range(2):
            if not domain.lower[j] <= below < domain.upper[j]:
                break
            size = domain.size
            domain.tighten(j, not is_up, below + is_up, DECIDED)
            feasible = subproblem.propagate()
            subproblem.undo(size)
            if not feasible:
                domain.tighten(j, is_up, below + 1 - is_up, DERIVED)
                if not subproblem.propagate():
                    return False
    return True
