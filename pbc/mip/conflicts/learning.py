"""A tree task's conflicts, dual proofs and cliques: what it inherits, adds and passes on, and their accounts."""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.pbc.lp.engine import INFEASIBLE
from cython.cimports.pbc.lp.relaxation import LpRelaxation
from cython.cimports.pbc.mip.conflicts.analysis import Learner
from cython.cimports.pbc.mip.conflicts.dual_proofs import DualProofs
from cython.cimports.pbc.mip.state.clique_table import Cliques
from cython.cimports.pbc.mip.state.conflict_pool import ConflictPool
from cython.cimports.pbc.mip.state.domain import Domain
from cython.cimports.pbc.mip.state.pseudocosts import Pseudocosts

from pbc.mip.conflicts import effort
from pbc.mip.conflicts.sharing import batch_of, parts_of
from pbc.model import numerics
from pbc.model.errors import DebugSolutionError
from pbc.task.messages import Tally

LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)


@cython.final
@cython.cclass
class Learning:
    def __init__(
        self, domain: Domain, pseudocosts: Pseudocosts, problem: Any, shared: bytes, total: Callable[[str], Tally]
    ) -> None:
        """The domain holds the whole tree's bounds. This may tighten them, and may stop its propagation of rows."""
        plan, (conflicts, proofs) = effort.effort_after(total), parts_of(shared)
        table = Cliques(domain, problem.cliques) if problem.cliques is not None and plan.cliques else None
        self.domain, self.conflicts = domain, ConflictPool(domain, conflicts, plan.inherits_conflicts, table)
        self.conflicts.propagate()
        allowance = effort.TRIAL_WORK + plan.conflict_share * total("tree").work - total(effort.CONFLICTS).work
        self.learner = Learner(self.conflicts, pseudocosts, allowance, plan.conflict_share)
        only_integers_move = not (problem.extras and problem.extras.has_disjunctions)
        self.proofs = DualProofs(domain, proofs) if plan.proofs and only_integers_move else None
        domain.propagating = plan.rows or problem.settings.presolvenode > 0
        self.children = self.bites = self.conflict_bites = 0
        self.earlier_row_work = domain.work

    def learn(
        self, lp: LpRelaxation, verdict: cython.int, cutoff: cython.double, debug_solution: cython.p_double
    ) -> cython.int:
        """From a failed propagation, or else from the LP with this verdict. A debug solution must survive."""
        if self.domain.infeasible:
            learnt = self.learner.is_due() and self.learner.from_propagation()
        else:
            margin = lp.prover.margin if verdict == INFEASIBLE else lp.bound - cutoff
            learnt = self.learner.is_due() and self.learner.from_proof(lp.reduced, margin)
            proof: cython.int = -1 if self.proofs is None else self.proofs.add(lp.reduced, margin)
            if (
                debug_solution
                and self.proofs is not None
                and proof >= 0
                and self.proofs.excludes(proof, debug_solution)
            ):
                raise DebugSolutionError("a dual proof cut off the debug solution")
        if debug_solution and learnt and self.conflicts.newest_excludes(debug_solution):
            raise DebugSolutionError("a conflict cut off the debug solution")
        return 0

    def note_bite(self, size: cython.int, x: cython.p_double) -> cython.void:
        """After propagating a child whose branching took the trail to this size. `x` is its parent's point."""
        domain = self.domain
        reason = domain.failed_row if domain.infeasible else -1
        k = size
        while reason < 0 and k < domain.size:
            j = domain.trail[k].column
            if domain.integer[j] and not domain.lower[j] - LP_NOISE <= x[j] <= domain.upper[j] + LP_NOISE:
                reason = domain.trail[k].reason
            k += 1
        self.children += 1
        self.bites += reason >= 0
        self.conflict_bites += reason > domain.model_rows

    def tallies(self, nodes: int) -> dict[str, Tally]:
        """Of a task that has solved this many nodes."""
        conflicts, domain = self.conflicts, self.domain
        tallies = {
            effort.CONFLICTS: Tally(self.learner.calls, self.learner.work + conflicts.work, conflicts.uses),
            effort.CONFLICT_BITES: Tally(self.children, 0, self.conflict_bites),
        }
        if domain.propagating:
            tallies[effort.ROWS] = Tally(nodes, domain.work - self.earlier_row_work, domain.deductions)
            tallies[effort.PROPAGATED_NODES] = Tally(nodes, domain.meter.work)
            tallies[effort.BITES] = Tally(self.children, 0, self.bites)
        if self.proofs is not None:
            tallies[effort.PROOFS] = Tally(self.proofs.calls, self.proofs.work, self.proofs.uses)
        if conflicts.cliques is not None:
            tallies[effort.CLIQUES] = Tally(conflicts.cliques.calls, conflicts.cliques.work, conflicts.clique_uses)
        return tallies

    def worth_sharing(self) -> bytes:
        return batch_of(self.conflicts.worth_sharing(), b"" if self.proofs is None else self.proofs.worth_sharing())
