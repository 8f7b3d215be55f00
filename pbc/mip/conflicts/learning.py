"""A tree task's conflicts, dual proofs and cliques: what it inherits, adds and passes on, and their accounts."""

from typing import Any

import cython
from cython.cimports.pbc.lp.engine import INFEASIBLE
from cython.cimports.pbc.lp.relaxation import LpRelaxation
from cython.cimports.pbc.mip.conflicts.analysis import Learner
from cython.cimports.pbc.mip.conflicts.dual_proofs import DualProofs
from cython.cimports.pbc.mip.state.clique_table import CliqueTable
from cython.cimports.pbc.mip.state.conflict_pool import ConflictPool
from cython.cimports.pbc.mip.state.domain import Domain
from cython.cimports.pbc.mip.state.pseudocosts import Pseudocosts

from pbc.mip import budgets
from pbc.mip.conflicts.sharing import batch_of, parts_of
from pbc.mip.state.ledger import Ledger
from pbc.model import numerics
from pbc.model.errors import DebugSolutionError

LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)
CONFLICT_WORTH = cython.declare(cython.double, budgets.NODES_PER_CONFLICT_DEDUCTION)


@cython.final
@cython.cclass
class Learning:
    def __init__(self, domain: Domain, pseudocosts: Pseudocosts, problem: Any, shared: bytes, ledger: Ledger) -> None:
        """The domain holds the whole tree's bounds. This may tighten them, and may stop its propagation of rows."""
        self.domain, self.ledger, self.account = domain, ledger, ledger.account(budgets.CONFLICTS)
        conflicts, proofs = parts_of(shared)
        if problem.cliques is not None and ledger.account(budgets.CLIQUE_PROPAGATION).balance() >= 0:
            domain.cliques = CliqueTable(domain.n, problem.cliques.nonzeros, domain.meter)
            domain.cliques.add_all(problem.cliques)
        self.conflicts = ConflictPool(domain, conflicts, self.account.balance() >= -0.5 * self.account.allowance())
        self.conflicts.propagate()
        self.learner = Learner(self.conflicts, pseudocosts, self.account)
        only_integers_move = not (problem.extras and problem.extras.has_disjunctions)
        keeps_proofs = only_integers_move and ledger.account(budgets.DUAL_PROOFS).balance() >= 0
        self.proofs = DualProofs(domain, proofs) if keeps_proofs else None
        domain.propagating = ledger.account(budgets.ROW_PROPAGATION).balance() >= 0 or problem.settings.presolvenode > 0
        self.children = self.effective = 0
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
        if debug_solution and learnt and self.conflicts.excludes(self.conflicts.count - 1, debug_solution):
            raise DebugSolutionError("a conflict cut off the debug solution")
        return 0

    def note_deductions(self, size: cython.int, x: cython.p_double) -> cython.void:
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
        self.effective += reason >= 0
        if reason > domain.model_rows:
            self.account.earned += cython.cast(
                cython.longlong, CONFLICT_WORTH * domain.meter.work / (self.children + 4)
            )

    def settle_accounts(self, nodes: int) -> None:
        """At the end of a task that has solved this many nodes."""
        conflicts, domain, work = self.conflicts, self.domain, self.domain.meter.work
        node_work = work / float(max(nodes, 1))
        self._book(budgets.CONFLICTS, self.learner.calls, self.learner.work + conflicts.work, conflicts.uses, 0)
        if domain.propagating:
            worth = budgets.NODES_PER_ROW_DEDUCTION * (self.effective + 0.5) / (self.children + 1)
            earned = max(budgets.HARMLESS_ROW_SHARE, min(worth, 1)) * work
            self._book(budgets.ROW_PROPAGATION, nodes, domain.work - self.earlier_row_work, domain.deductions, earned)
        if self.proofs is not None:
            earned = budgets.NODES_PER_PROOF_USE * self.proofs.uses * node_work
            self._book(budgets.DUAL_PROOFS, self.proofs.calls, self.proofs.work, self.proofs.uses, earned)
        if domain.cliques is not None:
            earned = budgets.NODES_PER_CLIQUE_USE * domain.clique_deductions * node_work
            self._book(budgets.CLIQUE_PROPAGATION, nodes, domain.clique_work, domain.clique_deductions, earned)

    def _book(self, budget: budgets.Budget, calls: int, work: int, found: int, earned: float) -> None:
        account = self.ledger.account(budget)
        account.charge(work, found, earned)
        account.calls += calls - 1

    def worth_sharing(self) -> bytes:
        return batch_of(self.conflicts.worth_sharing(), b"" if self.proofs is None else self.proofs.worth_sharing())
