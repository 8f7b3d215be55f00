"""Cuts in the tree: one round at the start of a plunge, for as long as such rounds pay.

They are made with the whole tree's bounds, so they hold everywhere, and those that helped are shared with later tasks.
"""

import math
from typing import Any

import numpy as np

from pbc.lp.engine import Status, Verdict  # type: ignore[attr-defined]
from pbc.mip.cuts.audit import Audit
from pbc.mip.cuts.conflict_graph import ConflictGraph
from pbc.mip.cuts.point import SeparationPoint
from pbc.mip.cuts.pool import CutPool
from pbc.mip.cuts.selection import select
from pbc.mip.cuts.separators import SEPARATORS
from pbc.mip.cuts.variable_bounds import VariableBounds
from pbc.mip.state.inequalities import Inequalities
from pbc.mip.workspace import Workspace

TALLY = "cuts/at nodes"
# Their share of the tree's work rises between these two with the share of rounds that paid.
LEAST_SHARE, MOST_SHARE = 0.004, 0.15
FIRST_WORK = 1e8  # a tree smaller than this does without
PAYING_GAIN = 0.15  # of the node's gap
ROUND_WORK = (60_000, 25)  # a family's budget: fixed, and for each nonzero
CALL_WORK = 500_000  # the interpreter's part in a round
ROUND_CUTS, LONGEST_CUT = 20, 100
ROOT_ONLY = ("fraccuts", "disjcuts")  # a node's tableau rests on its own bounds, so its rows give weak global cuts


class NodeCuts:
    def __init__(self, space: Workspace) -> None:
        """The domain holds the whole tree's bounds."""
        settings = space.settings
        self._space, self._bounds, self._own_rows = space, space.domain.bounds(), space.engine.m
        self._model_rows = space.domain.model_rows
        self._families = [f for f in SEPARATORS if f.directive not in ROOT_ONLY and getattr(settings, f.directive) >= 0]
        self._wanted = bool(self._families) and settings.cutpass == 0 and settings.eachcutlim > 0
        self._pool: Any = None
        self._tables: tuple[Any, Any] | None = None
        self._shared: list[bytes] = []

    def next_work(self) -> float:
        """The meter's reading from which the next round is due."""
        if not self._wanted:
            return math.inf
        spent = self._space.total(TALLY)
        share = LEAST_SHARE + (MOST_SHARE - LEAST_SHARE) * (spent.found + 1) / (spent.calls + 10)
        return float(FIRST_WORK + spent.work / share - self._space.total("tree").work)

    def separate(self) -> None:
        """Starts from an optimal LP, and leaves one to be solved again. The engine's saved states become void."""
        space, engine = self._space, self._space.engine
        started, bound = space.meter.work, space.lp.bound
        point = self._observe()
        for family in self._families:
            point.deadline = space.meter.work + ROUND_WORK[0] + ROUND_WORK[1] * space.problem.model.matrix.nonzeros
            family.separate(point, self._pool)
        room = int(min(space.settings.cutsfactor * self._model_rows - (engine.m - self._model_rows), ROUND_CUTS))
        cuts, _ = select(point, self._pool, room, ROUND_CUTS * LONGEST_CUT, [space.settings.eachcutlim])
        paid = cuts.count > 0 and self._try(cuts, bound)
        space.meter.work += CALL_WORK
        space.tally(TALLY, 1, space.meter.work - started, paid)

    def worth_sharing(self) -> bytes:
        return b"".join(self._shared)

    def _observe(self) -> Any:
        space, model = self._space, self._space.problem.model
        engine = space.engine
        point: Any = SeparationPoint(
            engine.rows, self._model_rows, engine.primal(), self._bounds, model.integer, space.meter, space.random
        )
        if self._tables is None:
            self._tables = ConflictGraph(point), VariableBounds(point)
            self._pool = CutPool(model.columns)
            self._pool.longest = LONGEST_CUT
            inherited = Inequalities.unpacked(space.task.cuts, model.columns).compiled()
            for cut in range(inherited.count):
                self._pool.take_back(inherited, cut)
        point.settings, point.engine, point.conflicts = space.settings, engine, self._tables[0]
        self._tables[1].attach(point)
        return point

    def _try(self, cuts: Any, bound: float) -> bool:
        """Keeps the cuts that are tight, if the bound has gained enough from them."""
        space, engine = self._space, self._space.engine
        matrix, _, sides = cuts.to_arrays(engine.n)
        Audit(space.problem).check_cuts("a cut at a node", cuts, 0, space.cutoff)
        first, basis = engine.m, engine.basis()
        engine.add_rows(cuts)
        verdict = space.lp.solve(space.cutoff)
        gap = min(space.cutoff - bound, 1 + abs(bound))
        paid = verdict != Verdict.FAILED and space.lp.bound - bound >= PAYING_GAIN * gap
        if not paid:
            engine.remove_rows(range(first, engine.m))
            engine.set_basis(basis)
            return False
        slack = np.frombuffer(engine.basis(), np.uint8)[engine.n :] == Status.BASIC
        self._shared += map(Inequalities(matrix, sides).packed, np.flatnonzero(~slack[first:]).tolist())
        if verdict == Verdict.OPTIMAL:
            idle = (self._own_rows + np.flatnonzero(slack[self._own_rows :])).tolist()
            for row in idle:
                self._pool.take_back(engine.rows, row)
            engine.remove_rows(idle)
        return True
