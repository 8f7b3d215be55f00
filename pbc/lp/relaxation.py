"""An LP whose verdicts are proved."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.lp.engine import CUTOFF, FAILED, INFEASIBLE, ITERATION_LIMIT, OPTIMAL, UNBOUNDED, Engine
from cython.cimports.pbc.lp.proof import Prover
from cython.cimports.pbc.native.memory import double_array
from cython.cimports.pbc.native.meter import Meter

from pbc.lp.choice import engine_for, highs_engine
from pbc.model.model import Model

AGREEMENT = cython.declare(cython.double, 1e-6)  # relative: how far the proof may fall short of the engine's objective


@cython.final
@cython.cclass
class Relaxation:
    """Change the LP through `engine`, and solve it here. Bounds and cutoffs include the model's offset."""

    def __init__(self, model: Model, meter: Meter, engine: Engine = None) -> None:
        self.engine = engine_for(model, meter) if engine is None else engine
        self.prover = Prover(self.engine)
        self.reduced = self.prover.reduced
        self.offset = model.offset
        self.bound = -INFINITY
        self.second_opinions = 0

    def solve(self, cutoff: cython.double, iteration_limit: cython.longlong = 2**62) -> cython.int:
        """Returns a Verdict. What cannot be proved is tried on a new factorisation, and then by HiGHS.

        CUTOFF and INFEASIBLE are proved. OPTIMAL sets engine.x, and `bound` with the `reduced` costs that prove it;
        after a second opinion that bound may be weaker than the objective. UNBOUNDED is HiGHS's word.
        """
        verdict = self._attempt(self.engine, cutoff, iteration_limit)
        if verdict == FAILED:
            self.engine.refactor()
            verdict = self._attempt(self.engine, cutoff, iteration_limit)
        if verdict == FAILED or verdict == UNBOUNDED:
            return self._second_opinion(cutoff, iteration_limit)
        return verdict

    def estimate(self, cutoff: cython.double, iteration_limit: cython.longlong) -> cython.int:
        """A cheaper solve for look-ahead: CUTOFF and INFEASIBLE are proved, and anything else is the engine's word."""
        verdict = self.engine.run(cutoff - self.offset, iteration_limit)
        if verdict == OPTIMAL or verdict == ITERATION_LIMIT:
            if self.engine.objective + self.offset < cutoff:
                return verdict
            verdict = CUTOFF
        return self._judge(self.engine, verdict, cutoff)

    def _attempt(self, engine: Engine, cutoff: cython.double, iteration_limit: cython.longlong) -> cython.int:
        claim = engine.run(cutoff - self.offset, iteration_limit)
        verdict = self._judge(engine, claim, cutoff)
        if claim == CUTOFF and verdict == FAILED:
            verdict = self._judge(engine, engine.run(INFINITY, iteration_limit), cutoff)
        return verdict

    def _judge(self, engine: Engine, verdict: cython.int, cutoff: cython.double) -> cython.int:
        self.bound = -INFINITY
        if verdict == INFEASIBLE:
            if not self.prover.infeasible(engine.y):
                return FAILED
            self.bound = INFINITY
        elif verdict == OPTIMAL or verdict == CUTOFF:
            proved = self.prover.bound(engine.y)
            self.bound = proved + self.offset
            if self.bound >= cutoff:
                return CUTOFF
            if verdict == CUTOFF or not proved >= engine.objective - AGREEMENT * (1 + fabs(engine.objective)):
                return FAILED
        return verdict

    def _second_opinion(self, cutoff: cython.double, iteration_limit: cython.longlong) -> cython.int:
        engine = self.engine
        self.second_opinions += 1
        highs: Engine = highs_engine(engine.as_model(), engine.meter)
        highs.load_basis(engine.status)
        claim = highs.run(INFINITY, iteration_limit)
        verdict = self._judge(highs, claim, cutoff)
        if verdict == FAILED:
            engine.iterations += highs.iterations
            highs = highs_engine(engine.as_model(), engine.meter)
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
