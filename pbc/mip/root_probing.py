"""Probing at the root once there is a cutoff, which presolve did not have.

A branch fails if propagation empties it, or if the bounds that it moves cost more, at the LP's reduced costs, than the
gap has room for.
"""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.mip.state.domain import Domain
from cython.cimports.pbc.mip.state.prober import Prober
from cython.cimports.pbc.mip.subproblem import Subproblem
from cython.cimports.pbc.native.rounding import HUGE_BOUND

from pbc.model import numerics

DRIFT = cython.declare(cython.double, numerics.DRIFT)
ZERO = cython.declare(cython.double, numerics.ZERO)
PROBE_WORK = cython.declare(cython.int, 60)
STRIDE = 0.6180339887498949  # its multiples, modulo 1, spread the probes of a short task over the whole model


@cython.final
@cython.cclass
class _CutoffProber(Prober):
    subproblem: Subproblem
    room: cython.double

    def __init__(self, subproblem: Subproblem) -> None:
        Prober.__init__(self, subproblem.domain)
        self.subproblem = subproblem
        self.room = (subproblem.cutoff - subproblem.lp.bound) * (1 + DRIFT) + DRIFT * fabs(subproblem.lp.bound)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def assumed(self, column: cython.int, is_up: cython.bint, size: cython.int) -> cython.int:
        domain: Domain = self.domain
        lp, engine = self.subproblem.lp, self.subproblem.engine
        rise: cython.double = 0
        for position in range(size, domain.size if self.room < INFINITY else size):
            change = domain.trail + position
            j = change.column
            sign: cython.double = -1 if change.is_upper else 1
            end: cython.double = engine.upper[j] if change.is_upper else engine.lower[j]  # where the bound was proved
            if sign * lp.reduced[j] > ZERO * lp.prover.unit and fabs(end) < HUGE_BOUND:
                rise += sign * lp.reduced[j] * max(sign * change.new - max(sign * change.old, sign * end), 0.0)
        domain.meter.work += 4 * (domain.size - size)
        domain.infeasible = rise > self.room
        return 0


def probe_binaries(subproblem: Subproblem, share: int, shares: int, deadline: cython.longlong) -> int:
    """Probes one of some equal shares, at an optimal LP, and returns how many of them it has fixed.

    The domain may be left infeasible.
    """
    prober: _CutoffProber = _CutoffProber(subproblem)
    domain: Domain = subproblem.domain
    lower, upper = domain.bounds()
    own = np.flatnonzero(subproblem.problem.model.integer & (upper - lower == 1))[share::shares]
    successes: cython.int = 0
    j: cython.int
    for j in own[np.argsort((own + subproblem.random.below(2**30)) * STRIDE % 1, kind="stable")].tolist():
        if domain.infeasible or domain.meter.work >= deadline or domain.meter.interrupted():
            break
        if domain.lower[j] < domain.upper[j]:
            held = subproblem.holds_debug_solution()
            subproblem.audit(held, not prober.probe(j, domain.lower[j]), "probing at the root")
            domain.meter.work += PROBE_WORK
            successes += domain.lower[j] == domain.upper[j]
    return successes
