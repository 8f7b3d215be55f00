"""Probing at a node: a child that propagation alone shows to be empty needs no LP."""

import cython
from cython.cimports.libc.math import floor
from cython.cimports.pbc.mip.state.prober import Prober
from cython.cimports.pbc.mip.subproblem import Subproblem


def probe_fractional(subproblem: Subproblem, prober: Prober) -> cython.bint:
    """Tries both children of each fractional column, and excludes the empty ones. False if the node is empty."""
    domain = subproblem.domain
    for k in range(subproblem.fractional_count):
        if subproblem.meter.interrupted():
            break
        j = subproblem.fractional[k]
        below = floor(subproblem.engine.x[j])
        if domain.lower[j] <= below < domain.upper[j]:
            held = subproblem.holds_debug_solution()
            feasible = prober.probe(j, below)
            subproblem.audit(held, not feasible, "probing")
            if not feasible or not subproblem.propagate():
                return False
    return True
