"""Probing at a node: a child that propagation alone shows to be empty needs no LP."""

import cython
from cython.cimports.libc.math import floor
from cython.cimports.pbc.mip.state.domain import DECIDED, DERIVED
from cython.cimports.pbc.mip.workspace import Workspace


def probe_fractional(space: Workspace) -> cython.bint:
    """Tries both children of each fractional column, and excludes the empty ones. False if the node is empty."""
    domain = space.domain
    for k in range(space.fractional_count):
        if space.meter.interrupted():
            break
        j = space.fractional[k]
        below = floor(space.engine.x[j])
        for is_up in range(2):
            if not domain.lower[j] <= below < domain.upper[j]:
                break
            size = domain.size
            domain.tighten(j, not is_up, below + is_up, DECIDED)
            feasible = space.propagate()
            space.undo(size)
            if not feasible:
                domain.tighten(j, is_up, below + 1 - is_up, DERIVED)
                if not space.propagate():
                    return False
    return True
