"""The cliques that the root's probing and cuts have found. The rows imply them, but do not propagate them."""

from typing import Any

import cython
import numpy as np
from cython.cimports.pbc.mip.state.domain import Domain
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rows import rows_of


@cython.final
@cython.cclass
class Cliques:
    """Literal 2j says that column j is 1, and 2j + 1 that it is 0: the keys of the bounds that make them so."""

    def __init__(self, domain: Domain, table: Any) -> None:
        """At most one literal in each row of this Matrix holds."""
        self.domain, self.memory = domain, Arena()
        self.members = rows_of(table, np.zeros(table.rows), np.zeros(table.rows))
        self.memberships = self.members.transposed(2 * domain.n)
        self.rivals = self.memory.ints(table.nonzeros)
        self.calls = self.work = 0
        domain.meter.work += 12 * table.nonzeros

    def list_rivals(self, literal: cython.int) -> cython.int:
        """Puts in `rivals` the literals that share a clique with this one and may still hold. Returns how many."""
        start, index, lower, upper = self.members.start, self.members.index, self.domain.lower, self.domain.upper
        count: cython.int = 0
        for place in range(self.memberships.start[literal], self.memberships.start[literal + 1]):
            clique = self.memberships.index[place]
            for k in range(start[clique], start[clique + 1]):
                other = index[k]
                self.rivals[count] = other
                count += other != literal and (lower[other >> 1] == 0 if other & 1 else upper[other >> 1] == 1)
            self.calls += 1
            self.work += 4 + 2 * (start[clique + 1] - start[clique])
        return count
