"""Cuts in the tree: one round at the start of a plunge, for as long as such rounds pay.

They are made with the whole tree's bounds, so they hold everywhere, and those that helped are shared with later tasks.
"""

import math
from typing import Any

import numpy as np

from pbc.lp.engine import EngineStatus, Verdict  # type: ignore[attr-defined]
from pbc.mip.budgets import NODE_CUT_REWARD
from pbc.mip.cuts.audit import Audit
from pbc.mip.cuts.conflict_graph import conflict_graph
from pbc.mip.cuts.point import SeparationPoint
from pbc.mip.cuts.pool import CutPool
from pbc.mip.cuts.selection import select
from pbc.mip.cuts.separators import SEPARATORS
from pbc.mip.cuts.variable_bounds import VariableBounds
from pbc.mip.state.account import Account
from pbc.mip.subproblem import Subproblem
from pbc.task.inequalities import Inequalities

PAYING_GAIN = 0.15  # of the node's gap
ROUND_WORK = (60_000, 25)  # a family's budget: fixed, and for each nonzero
CALL_WORK = 500_000  # the interpreter's part in a round
ROUND_CUTS, LONGEST_CUT = 20, 100
ROOT_ONLY = ("fraccuts", "disjcuts")  # a node's tableau rests on its own bounds, so its rows give weak global cuts


class NodeCuts:
    def __init__(self, subproblem: Subproblem, shared: bytes, account: Account) -> None:
        """The domain holds the whole tree's bounds."""
        settings = subproblem.problem.settings
        self._subproblem, self._bounds, self._own_rows = subproblem, subproblem.domain.bounds(), subproblem.engine.m
        self._model_rows = subproblem.problem.model_rows
        self._families = [f for f in SEPARATORS if f.directive not in ROOT_ONLY and getattr(settings, f.directive) >= 0]
        self._wanted = bool(self._families) and settings.cutpass == 0 and settings.eachcutlim > 0
        self._inherited, self._account = shared, account
        self._pool: Any = None
        self._tables: tuple[Any, Any] | None = None
        self._shared: list[bytes] = []

    def next_work(self) -> float:
        """The meter's reading from which the next round is due."""
        return self._account.due_at() if self._wanted else math.inf

    def separate(self) -> None:
        """Starts from an optimal LP, and leaves one to be solved again. The engine's saved states become void."""
        subproblem, engine = self._subproblem, self._subproblem.engine
        started, bound = subproblem.meter.work, subproblem.lp.bound
        point = self._observe()
        for family in self._families:
            point.deadline = (
                subproblem.meter.work + ROUND_WORK[0] + ROUND_WORK[1] * subproblem.problem.model.matrix.nonzeros
            )
            family.separate(point, self._pool)
        room = int(
            min(subproblem.problem.settings.cutsfactor * self._model_rows - (engine.m - self._model_rows), ROUND_CUTS)
        )
        cuts, _ = select(point, self._pool, room, ROUND_CUTS * LONGEST_CUT, [subproblem.problem.settings.eachcutlim])
        paid = cuts.count > 0 and self._try(cuts, bound)
        subproblem.meter.work += CALL_WORK
        work = subproblem.meter.work - started
        self._account.charge(work, paid, paid * NODE_CUT_REWARD * work)

    def worth_sharing(self) -> bytes:
        return b"".join(self._shared)

    def _observe(self) -> Any:
        subproblem, problem = self._subproblem, self._subproblem.problem
        engine, model = subproblem.engine, problem.model
        point: Any = SeparationPoint(
            engine.rows,
            self._model_rows,
            engine.primal(),
            self._bounds,
            model.integer,
            subproblem.meter,
            subproblem.random,
        )
        if self._tables is None:
            self._tables = conflict_graph(point, problem.cliques), VariableBounds(point, problem.variable_bounds)
            self._pool = CutPool(model.columns)
            self._pool.longest = LONGEST_CUT
            self._pool.take_all(Inequalities.unpacked(self._inherited, model.columns))
            self._pool.take_all(problem.waiting_cuts)
        point.settings, point.engine, point.conflicts = subproblem.problem.settings, engine, self._tables[0]
        self._tables[1].attach(point)
        return point

    def _try(self, cuts: Any, bound: float) -> bool:
        """Keeps the cuts that are tight, if the bound has gained enough from them."""
        subproblem, engine = self._subproblem, self._subproblem.engine
        matrix, _, sides = cuts.to_arrays(engine.n)
        Audit(subproblem.problem).check_cuts("a cut at a node", cuts, 0, subproblem.cutoff)
        first, basis = engine.m, engine.basis()
        engine.add_rows(cuts)
        verdict = subproblem.lp.solve(subproblem.cutoff)
        gap = min(subproblem.cutoff - bound, 1 + abs(bound))
        paid = verdict != Verdict.FAILED and subproblem.lp.bound - bound >= PAYING_GAIN * gap
        if not paid:
            engine.remove_rows(range(first, engine.m))
            engine.set_basis(basis)
            return False
        slack = np.frombuffer(engine.basis(), np.uint8)[engine.n :] == EngineStatus.BASIC
        self._shared += map(Inequalities(matrix, sides).packed, np.flatnonzero(~slack[first:]).tolist())
        if verdict == Verdict.OPTIMAL:
            idle = (self._own_rows + np.flatnonzero(slack[self._own_rows :])).tolist()
            for row in idle:
                self._pool.take_back(engine.rows, row)
            engine.remove_rows(idle)
        return True
