"""The part of the search space that a task is looking at: its bounds, the LP that follows them, and the cutoff."""

import math
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor
from cython.cimports.pbc.lp.engine import CUTOFF, INFEASIBLE
from cython.cimports.pbc.lp.relaxation import LpRelaxation
from cython.cimports.pbc.mip.conflicts.learning import Learning
from cython.cimports.pbc.mip.constraints.disjunctions import Disjunctions
from cython.cimports.pbc.mip.state.domain import DERIVED, Domain
from cython.cimports.pbc.mip.state.pseudocosts import Pseudocosts
from cython.cimports.pbc.native.memory import Arena, double_array
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.random import Random

from pbc.lp.directed import node_engine
from pbc.mip.state.incumbent import Incumbent
from pbc.mip.state.ledger import Ledger
from pbc.mip.state.row_order import propagated_rows
from pbc.model import numerics
from pbc.model.errors import DebugSolutionError
from pbc.task.cutoffs import tie
from pbc.task.problem import Problem

LISTEN_INTERVAL = cython.declare(cython.longlong, 4_000_000)  # work between looks at the other workers' incumbent
DEBUG_TOLERANCE = cython.declare(cython.double, numerics.DEBUG_TOLERANCE)
NEGLIGIBLE = cython.declare(cython.double, numerics.NEGLIGIBLE)
HUGE_BOUND = cython.declare(cython.double, numerics.HUGE_BOUND)
DRIFT = cython.declare(cython.double, numerics.DRIFT)
ZERO = cython.declare(cython.double, numerics.ZERO)
MOST_ROUNDS = cython.declare(cython.int, 50)  # between rows and disjunctions; on unbounded integers they may never end


@cython.final
@cython.cclass
class Subproblem:
    """Change bounds in `domain`. The engine takes those of firm columns at the next `sync` or `solve`; the others
    serve propagation alone. To go back use `undo`, or `restore` after `engine.save`.
    """

    def __init__(self, problem: Problem, incumbent: Incumbent, meter: Meter, seed: int, idle_cuts: bytes = b"") -> None:
        """The cuts that `idle_cuts` flags are left out of the LP, and of `problem`."""
        propagated = propagated_rows(problem)
        if idle_cuts:
            problem = problem.without_cuts(np.frombuffer(idle_cuts, bool))
        model, settings = problem.model, problem.settings
        self.problem, self.incumbent, self.meter = problem, incumbent, meter
        self.memory = Arena()
        self.random = Random(seed)
        self.domain = Domain(propagated, propagated.rows, meter, settings.feasibility)
        self.domain.propagating = settings.presolvenode >= 0
        has_disjunctions = problem.extras is not None and problem.extras.has_disjunctions
        self.disjunctions = Disjunctions(self.domain, problem.extras) if has_disjunctions else None
        self.lp = LpRelaxation(model, meter, node_engine(model, settings, meter), settings.feasibility)
        self.engine = self.lp.engine
        if problem.basis:
            self.engine.set_basis(problem.basis)
        if problem.edge_weights is not None:
            self.engine.set_edge_weights(problem.edge_weights)
        self.learning: Learning = None
        self.integrality = settings.integrality
        self.integer_count, self.fractional_count = np.count_nonzero(model.integer), 0
        self.integers = self.memory.copy_ints(np.flatnonzero(model.integer))
        self.fractional = self.memory.ints(self.integer_count + 1)
        self.synced = self.next_listen = 0
        self.debug_solution, self.debug_objective = cython.NULL, INFINITY
        if problem.debug_solution is not None:
            self.debug_solution = self.memory.copy_doubles(problem.debug_solution)
            objective = model.objective(problem.debug_solution)
            self.debug_objective = objective + numerics.AGREEMENT * (1 + abs(objective))
        self.follow_incumbent()

    # Bounds and the LP

    def propagate(self) -> cython.bint:
        """False if nothing below the cutoff is left."""
        held = self.holds_debug_solution()
        feasible = self._propagate_rows()
        rounds = 0
        while feasible and self.disjunctions is not None and self.domain.examined < self.domain.size:
            size = self.domain.size
            self.disjunctions.propagate()
            rounds += 1
            if self.domain.size == size or rounds == MOST_ROUNDS:  # another round would only let the rows creep on
                feasible = not self.domain.infeasible
                break
            feasible = self._propagate_rows()
        self.audit(held, not feasible, "propagation")
        return feasible

    def _propagate_rows(self) -> cython.bint:
        return self.domain.propagate() if self.learning is None else self.learning.conflicts.propagate()

    def sync(self) -> cython.int:
        domain = self.domain
        for k in range(self.synced, domain.size):
            j = domain.trail[k].column
            if domain.firm[j]:
                self.engine.set_bounds(j, domain.lower[j], domain.upper[j])
        self.synced = domain.size
        return 0

    def solve(self, iteration_limit: cython.longlong = 2**62) -> cython.int:
        """Propagates, then solves the LP. Returns a Verdict, as LpRelaxation.solve does."""
        if not self.propagate():
            return INFEASIBLE
        self.sync()
        verdict = self.lp.solve(self.cutoff, iteration_limit)
        if verdict == CUTOFF or verdict == INFEASIBLE:
            self.audit(self.holds_debug_solution(), True, "the LP's proof")
        return verdict

    def bound_so_far(self) -> float:
        """What the duals of a run that was cut short prove. Afterwards the engine is good for nothing else.

        They belong to perturbed costs, so a column with no bound spoils the proof. Propagation gives many one.
        """
        domain = self.domain
        for j in range(domain.n):
            self.engine.set_bounds(j, domain.lower[j], domain.upper[j])
        return self.lp.bound_so_far()

    def enter_tree(self, conflicts: bytes, pseudocosts: Pseudocosts, ledger: Ledger) -> bool:
        """Applies what holds in the whole tree: the root's reduced costs and the shared conflicts. False if empty.

        From here on, `propagate` uses the conflicts too, and `learn` adds to them.
        """
        problem = self.problem
        if problem.reduced_costs is not None:
            reduced = self.memory.copy_doubles(problem.reduced_costs)
            if problem.reduced_bound >= self.cutoff:
                return False
            self.fix_by(reduced, problem.reduced_bound, self.engine.lower, self.engine.upper)
        if self.propagate() and self.domain.propagating:
            self.learning = Learning(self.domain, pseudocosts, problem, conflicts, ledger)
        return not self.domain.infeasible

    def fixed_share(self) -> float:
        """Of the integer columns, those that are fixed and that presolve may remove."""
        lower, upper = self.domain.bounds()
        fixed = (lower == upper) & self.problem.model.integer & ~self.problem.protected()
        return int(np.count_nonzero(fixed)) / float(self.integer_count or 1)

    def learn(self, verdict: cython.int) -> cython.int:
        """Call when `propagate`, or the LP with this verdict, has just found the bounds empty."""
        if self.learning is not None:
            debug_solution: cython.p_double = self.debug_solution if self.debug_objective < self.cutoff else cython.NULL
            self.learning.learn(self.lp, verdict, self.cutoff, debug_solution)
        return 0

    def undo(self, size: cython.int) -> cython.int:
        """Takes the bounds back to when the trail had this size. The basis stays as it is."""
        domain = self.domain
        domain.undo(size)
        for k in range(size, self.synced):
            j = domain.trail[k].column
            if domain.firm[j]:
                self.engine.set_bounds(j, domain.lower[j], domain.upper[j])
        self.synced = min(self.synced, size)
        return 0

    def restore(self, slot: cython.int, size: cython.int) -> cython.int:
        """Returns to a state saved in the engine when it was in sync with a trail of this size."""
        self.domain.undo(size)
        self.synced = size
        return self.engine.restore(slot)

    def find_fractional(self) -> cython.int:
        """Lists in `fractional` the integer columns whose LP value is not integral, and returns how many."""
        x, integers, fractional, tolerance = self.engine.x, self.integers, self.fractional, self.integrality
        lower, upper = self.domain.lower, self.domain.upper
        count: cython.int = 0
        for k in range(self.integer_count):
            j = integers[k]
            if (x[j] > lower[j]) & (x[j] < upper[j]):
                fractional[count] = j
                count += fabs(x[j] - floor(x[j] + 0.5)) > tolerance
        self.fractional_count = count
        self.meter.work += self.integer_count + 4 * count
        return count

    def find_open(self) -> cython.int:
        """As `find_fractional`, but the binary of a violated switch counts too, and the point gets a half there."""
        count = self.find_fractional()
        if self.disjunctions is not None:
            count = self.disjunctions.flag_switches(self.engine.x, self.integrality, self.fractional, count)
            self.fractional_count = count
        return count

    def is_candidate(self) -> cython.bint:
        """Whether the engine's point is integral, and obeys the disjunctions."""
        return not self.find_open() and (
            self.disjunctions is None or not self.disjunctions.choose_set(self.engine.x, False)
        )

    def set_point(self, x: Any) -> None:
        """In place of the engine's, until its next run."""
        for j, value in enumerate(x.tolist()):
            self.engine.x[j] = value

    def point_against(self, ray: Any) -> bool:
        """As Disjunctions.point_against, into the engine's point."""
        arena: Arena = Arena()
        return self.disjunctions is not None and self.disjunctions.point_against(arena.copy_doubles(ray), self.engine.x)

    def point_is_inside(self, size: cython.int) -> cython.bint:
        """Whether the LP's point obeys the firm bounds set since the trail had this size."""
        domain, x = self.domain, self.engine.x
        for k in range(size, domain.size):
            j = domain.trail[k].column
            if domain.firm[j] and not domain.lower[j] - NEGLIGIBLE <= x[j] <= domain.upper[j] + NEGLIGIBLE:
                return False
        return True

    def fix_by_reduced_costs(self) -> cython.bint:
        """After an OPTIMAL solve: tightens the bounds that the proof of the LP's bound allows. False if they cross."""
        return self.fix_by(self.lp.reduced, self.lp.bound, self.engine.lower, self.engine.upper)

    def fix_by_proofs(self) -> cython.bint:
        """Excludes the children of fractional columns that the dual proofs forbid. False if nothing is left."""
        if self.learning is None or self.learning.proofs is None:
            return True
        held = self.holds_debug_solution()
        feasible = self.learning.proofs.cut_children(self.fractional, self.fractional_count, self.engine.x)
        self.audit(held, not feasible, "a dual proof")
        return feasible

    def fix_by(
        self, reduced: cython.p_double, bound: cython.double, lower: cython.p_double, upper: cython.p_double
    ) -> cython.bint:
        """`bound` was proved with each column at the end of [lower, upper] that its reduced cost favours."""
        domain = self.domain
        room = self.cutoff - bound + DRIFT * fabs(bound)
        if not room < INFINITY:
            return True
        held = self.holds_debug_solution()
        for k in range(self.integer_count):
            j = self.integers[k]
            if fabs(reduced[j]) * (upper[j] - lower[j]) > room and fabs(reduced[j]) > ZERO * self.lp.prover.unit:
                if reduced[j] > 0 and fabs(lower[j]) < HUGE_BOUND:
                    domain.tighten(j, True, lower[j] + floor(min(room / reduced[j], 1e15) + NEGLIGIBLE), DERIVED)
                elif reduced[j] < 0 and fabs(upper[j]) < HUGE_BOUND:
                    domain.tighten(j, False, upper[j] + ceil(max(room / reduced[j], -1e15) - NEGLIGIBLE), DERIVED)
        self.meter.work += self.integer_count
        self.audit(held, domain.infeasible, "reduced-cost fixing")
        return not domain.infeasible

    # Solutions and signals

    def offer(self, x: cython.p_double, source: str) -> cython.bint:
        """As Incumbent.offer. It costs far more than a node, so check the point against `cutoff` and the rows first."""
        decided = self.incumbent.offer(double_array(x, self.domain.n), source)
        self.follow_incumbent()
        return decided

    def offer_lp_point(self) -> bool:
        """As `offer`. If big numbers leave digits of the objective in doubt, the continuous part is solved again."""
        x = self.engine.primal()
        decided = self.incumbent.offer(x, "integral LP")
        if self.lp.rounding > tie(self.problem, self.lp.bound) and not self.problem.extras:
            self.incumbent.offer(x, "integral LP", must_complete=True)
        self.follow_incumbent()
        return decided

    def follow_incumbent(self) -> None:
        incumbent = self.incumbent
        self.cutoff, self.close_enough = incumbent.cutoffs.prune, incumbent.cutoffs.close_enough
        self.has_incumbent = incumbent.objective < math.inf
        self.satisfied = incumbent.is_satisfied()
        self.domain.set_cutoff(self.cutoff)

    def ending(self) -> cython.bint:
        """Whether the task should return now. Also picks up an incumbent found elsewhere."""
        if self.meter.work >= self.next_listen:
            self.next_listen = self.meter.work + LISTEN_INTERVAL
            if self.incumbent.listen():
                self.follow_incumbent()
        return self.satisfied or self.meter.interrupted()

    # The debug solution

    def holds_debug_solution(self) -> cython.bint:
        """Whether there is a debug solution that is below the cutoff and within the bounds."""
        if not self.debug_objective < self.cutoff or self.domain.infeasible:
            return False
        for j in range(self.domain.n):
            margin = DEBUG_TOLERANCE * (1 + 1e-3 * fabs(self.debug_solution[j]))
            if not self.domain.lower[j] - margin <= self.debug_solution[j] <= self.domain.upper[j] + margin:
                return False
        return True

    def audit(self, held: cython.bint, pruned: cython.bint, what: str) -> cython.int:
        """Call after a deduction, with what `holds_debug_solution` said before it."""
        if held and self.debug_objective < self.cutoff and (pruned or not self.holds_debug_solution()):
            raise DebugSolutionError(f"{what} cut off the debug solution")
        return 0
