"""An LP whose verdicts are proved."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.lp.engine import (
    CUTOFF,
    FAILED,
    INFEASIBLE,
    INTERRUPTED,
    ITERATION_LIMIT,
    OPTIMAL,
    UNBOUNDED,
    Engine,
)
from cython.cimports.pbc.lp.proof import Prover
from cython.cimports.pbc.native.memory import data_of, double_array
from cython.cimports.pbc.native.meter import Meter

from pbc.lp.choice import engine_for, highs_engine
from pbc.lp.continuous.rays import checked_ray, recession_lp
from pbc.lp.exact import exact_answer
from pbc.lp.fixed_columns import without_fixed_entries
from pbc.model import numerics
from pbc.model.model import Model

AGREEMENT = cython.declare(cython.double, numerics.AGREEMENT)
HUGE_VALUE = cython.declare(cython.double, numerics.HUGE_VALUE)
NO_LIMIT = cython.declare(cython.longlong, 2**62)
SMALL_TABLEAU = cython.declare(cython.double, numerics.SMALL_TABLEAU)
EXACT_TABLEAU = 200_000  # entries: no larger LP is tried in fractions
EXACT_WORK = 1_000_000_000
BRIEF_EXACT_WORK = 20_000_000  # unless it is small or the caller insists, since branching is mostly the cheaper way out


@cython.final
@cython.cclass
class LpRelaxation:
    """Change the LP through `engine`, and solve it here. Bounds and cutoffs include the model's offset."""

    def __init__(
        self, model: Model, meter: Meter, engine: Engine = None, feasibility: float = numerics.FEASIBILITY
    ) -> None:
        self.engine = engine_for(model, meter) if engine is None else engine
        self.exact_tolerance = numerics.exact_tolerance(feasibility)
        if feasibility > numerics.FEASIBILITY:
            self.engine.primal_tolerance = numerics.primal_tolerance(feasibility)
            self.engine.reshape()
        self.prover = Prover(self.engine)
        self.reduced = self.prover.reduced
        self.offset = model.offset
        self.bound = -INFINITY
        self.second_opinions = self.exact_solves = 0

    def solve(self, cutoff: cython.double, iteration_limit: cython.longlong = 2**62) -> cython.int:
        """Returns a Verdict. What cannot be proved is tried on a new factorisation, then by HiGHS or in fractions.

        CUTOFF and INFEASIBLE are proved. OPTIMAL sets engine.x, and `bound` with the `reduced` costs that prove it.
        That bound is `rounding` below the objective, and after a second opinion perhaps more.
        """
        verdict = self._attempt(self.engine, cutoff, iteration_limit)
        if verdict == FAILED:
            self.engine.refactor()
            verdict = self._attempt(self.engine, cutoff, iteration_limit)
        if verdict == OPTIMAL and fabs(self.engine.objective) > HUGE_VALUE * self.prover.largest_cost:
            verdict = FAILED if self.is_small() else UNBOUNDED if self._has_ray() else OPTIMAL
        if verdict != FAILED and verdict != UNBOUNDED:
            return verdict
        if verdict == UNBOUNDED and not self.is_small() and self._has_ray():
            return UNBOUNDED
        if self.is_small():
            return self.reconsider(cutoff, iteration_limit)
        verdict = self._second_opinion(cutoff, iteration_limit)
        return self._in_fractions(cutoff, BRIEF_EXACT_WORK) if verdict == FAILED else verdict

    def reconsider(self, cutoff: cython.double, iteration_limit: cython.longlong = 2**62) -> cython.int:
        """As `solve`, without the engine: a small LP in fractions first, and a large one by HiGHS first."""
        if self.is_small() and (verdict := self.solve_exactly(cutoff)) != FAILED:
            return verdict
        verdict = self._second_opinion(cutoff, iteration_limit)
        return self.solve_exactly(cutoff) if verdict == FAILED and not self.is_small() else verdict

    def solve_exactly(self, cutoff: cython.double) -> cython.int:
        """As `solve`, in fractions. FAILED, with nothing changed, if that is too much work."""
        return self._in_fractions(cutoff, EXACT_WORK)

    def _in_fractions(self, cutoff: cython.double, work: int) -> int:
        engine = self.engine
        if 1.0 * engine.m * engine.n > EXACT_TABLEAU:
            return FAILED
        self.exact_solves += 1
        answer = exact_answer(engine.as_model(), engine.basis(), self.exact_tolerance, engine.meter, work)
        if answer is None:
            return INTERRUPTED if engine.meter.stopped else FAILED
        engine.iterations += answer.iterations
        engine.set_basis(answer.basis)
        memcpy(engine.x, data_of(answer.x), engine.n * cython.sizeof(cython.double))
        memcpy(engine.y, data_of(answer.y), engine.m * cython.sizeof(cython.double))
        memcpy(self.reduced, data_of(answer.reduced), engine.n * cython.sizeof(cython.double))
        self.rounding, self.prover.margin = answer.rounding, max(answer.least - answer.rounding, 0.0)
        if answer.verdict != OPTIMAL:
            self.bound = INFINITY if answer.verdict == INFEASIBLE else -INFINITY
            return answer.verdict
        engine.objective, self.bound = answer.least, answer.least - answer.rounding + self.offset
        return CUTOFF if self.bound >= cutoff else OPTIMAL

    def estimate(self, cutoff: cython.double, iteration_limit: cython.longlong) -> cython.int:
        """A cheaper solve for look-ahead: CUTOFF and INFEASIBLE are proved, and anything else is the engine's word."""
        verdict = self.engine.run(cutoff - self.offset, iteration_limit)
        if verdict == OPTIMAL or verdict == ITERATION_LIMIT:
            if self.engine.objective + self.offset < cutoff:
                return verdict
            verdict = CUTOFF
        return self._judge(self.engine, verdict, cutoff)

    def bound_so_far(self) -> float:
        """What the duals of a run that was cut short prove."""
        return self.prover.bound(self.engine.y) + self.offset

    def is_small(self) -> cython.bint:
        return 1.0 * self.engine.m * self.engine.n <= SMALL_TABLEAU

    def _has_ray(self) -> bool:
        lp = self.engine.as_model()
        cone: Engine = engine_for(recession_lp(lp), self.engine.meter)
        return cone.run(INFINITY, NO_LIMIT) == OPTIMAL and checked_ray(lp, cone.primal()) is not None

    def _attempt(self, engine: Engine, cutoff: cython.double, iteration_limit: cython.longlong) -> cython.int:
        claim = engine.run(cutoff - self.offset, iteration_limit)
        verdict = self._judge(engine, claim, cutoff)
        if claim == CUTOFF and verdict == FAILED:
            verdict = self._judge(engine, engine.run(INFINITY, iteration_limit), cutoff)
        return verdict

    def _judge(self, engine: Engine, verdict: cython.int, cutoff: cython.double) -> cython.int:
        self.bound, self.rounding, self.prover.strict = -INFINITY, 0.0, self.is_small()
        if verdict == INFEASIBLE:
            if not self.prover.infeasible(engine.y):
                return FAILED
            self.bound = INFINITY
        elif verdict == OPTIMAL or verdict == CUTOFF:
            proved = self.prover.bound(engine.y)
            self.bound, self.rounding = proved + self.offset, self.prover.rounding
            if self.bound >= cutoff:
                return CUTOFF
            shortfall = AGREEMENT * (self.prover.unit + fabs(engine.objective))
            if verdict == CUTOFF or not proved + self.rounding >= engine.objective - shortfall:
                return FAILED
        return verdict

    def _second_opinion(self, cutoff: cython.double, iteration_limit: cython.longlong) -> cython.int:
        engine = self.engine
        self.second_opinions += 1
        lp = without_fixed_entries(engine.as_model())
        highs: Engine = highs_engine(lp, engine.meter)
        highs.load_basis(engine.status)
        claim = highs.run(INFINITY, iteration_limit)
        verdict = self._judge(highs, claim, cutoff)
        if verdict == FAILED:
            engine.iterations += highs.iterations
            highs = highs_engine(lp, engine.meter)
            claim = highs.run(INFINITY, iteration_limit)
            verdict = self._judge(highs, claim, cutoff)
        engine.iterations += highs.iterations
        if claim == OPTIMAL or claim == ITERATION_LIMIT:
            engine.load_basis(highs.status)
            engine.objective = highs.objective
            memcpy(engine.x, highs.x, engine.n * cython.sizeof(cython.double))
        memcpy(engine.y, highs.y, engine.m * cython.sizeof(cython.double))
        return OPTIMAL if verdict == FAILED and claim == OPTIMAL else verdict

    def reduced_costs(self) -> Any:
        return double_array(self.reduced, self.engine.n)
