"""Adds to the LP the rows that its point violates, and drops those that have gone slack. All hold in the whole tree."""

import math
from dataclasses import replace

import numpy as np

from pbc.lp.engine import EngineStatus  # type: ignore[attr-defined]
from pbc.mip.constraints.tangents import Tangents
from pbc.mip.constraints.waiting import Numbers, WaitingRows
from pbc.mip.state.completion import convex_optimum
from pbc.mip.state.ledger import Ledger
from pbc.mip.state.user_rows import ask
from pbc.mip.subproblem import Subproblem
from pbc.model.matrix import Floats
from pbc.model.numerics import LP_ACCURACY, OBJECTIVE_NOISE
from pbc.task.inequalities import Inequalities

CONVEX_NODES, LINEAR_NODES = 1, 2  # of miqcpstrat
NODE_ROUNDS, ROOT_ROUNDS = 8, 300  # at a point that is no candidate solution
ROOT_PATIENCE = 10  # rounds in a row that may gain next to nothing
SLOW_ROOT = 25  # rounds of tangents, after which the convex problem is solved
CANDIDATE_ROUNDS = 6  # of tangents, before a candidate is offered
LAST_ROUND = 40  # of tangents for a candidate that has been offered
LEAST_GAIN = 0.05  # of the node's gap: what a round of tangents must promise, and must bring for another to follow
ROOT_GAIN = 1e-5  # the same at the root
SPARE_ROWS = 20, 2  # slack rows that may stay: fixed, and for each cone
ADD_WORK = 80_000, 20  # fixed, and for each nonzero of the LP
TANGENT = -1


class Enforcer:
    """A method that returns True has changed the LP's rows, which voids the engine's saved states."""

    def __init__(self, subproblem: Subproblem, shared: bytes, ledger: Ledger) -> None:
        self._ledger = ledger
        problem = subproblem.problem
        assert problem.extras
        self._subproblem, self._extras, self._own_rows = subproblem, problem.extras, subproblem.engine.m
        self._waiting = WaitingRows(problem.extras, shared, subproblem.meter)
        self._tangents = Tangents(problem.extras, problem.model, subproblem.meter)
        self._cut_callback = problem.callbacks and problem.callbacks.cuts
        self._origins = np.zeros(0, int)  # of the rows added: a waiting row's number, or TANGENT
        self.has_cones = bool(len(self._tangents))
        self.has_rows = bool(
            self.has_cones or len(self._waiting.rows) or problem.callbacks and problem.callbacks.adds_rows
        )
        self.begin()

    def begin(self) -> None:
        """At each node."""
        self._rounds = self._stalls = self._tangent_rounds = 0
        self._bound = -math.inf  # before the last round
        self._solved_convex = self._completed = False

    def separate(self, is_candidate: bool, at_root: bool = False) -> bool:
        """After an optimal solve. A candidate solution is cut off if it violates any row that is known."""
        subproblem, x = self._subproblem, self._subproblem.engine.primal()
        bound = subproblem.lp.bound
        gain, gap = bound - self._bound, min(subproblem.close_enough - bound, OBJECTIVE_NOISE + abs(bound))
        is_over = self._rounds >= (ROOT_ROUNDS if at_root else NODE_ROUNDS) or self._stalls >= ROOT_PATIENCE
        if is_over and (at_root or not is_candidate):
            return False
        numbers, cuts = self._violated(x, is_candidate), None
        if self.has_cones and self._wants_convex_problem(at_root):
            self._solved_convex, cuts = True, self._at_convex_optimum(x)
        if self.has_cones and cuts is None:
            if at_root:
                cuts = self._tangents.cutting_off(x, ROOT_GAIN * gap)
            elif self._tangent_rounds < CANDIDATE_ROUNDS if is_candidate else not gain < LEAST_GAIN * gap:
                cuts = self._tangents.cutting_off(x, (1e-3 if is_candidate else LEAST_GAIN) * gap)
        return self._add(numbers, cuts)

    def refine(self) -> bool:
        """After a candidate was offered and did not close its node."""
        subproblem, x = self._subproblem, self._subproblem.engine.primal()
        numbers, cuts, incumbent = self._violated(x, True), None, subproblem.incumbent
        if self.has_cones and not len(numbers):
            if self._tangent_rounds < LAST_ROUND:
                cuts = self._tangents.cutting_off(x)
            if cuts is None and incumbent.completion is None and not self._completed:
                incumbent.offer(x, "convex leaf", must_complete=True)
                subproblem.follow_incumbent()
            if incumbent.completion is not None and not self._completed:
                self._completed, optimum = True, self._tangents.touching(incumbent.projected(incumbent.completion))
                cuts = optimum if cuts is None else cuts if optimum is None else cuts + optimum
        return self._add(numbers, cuts)

    def cut_ray(self, ray: Floats) -> bool:
        """Raises OverflowError if it ought to be cut off, and cannot be."""
        self._rounds += 1  # an unbounded LP's basis does not say which rows are slack
        self._hear_lazy_callback()
        return self._add(self._waiting.against(ray), self._tangents.against(ray) if self.has_cones else None)

    def _drop_slack_rows(self, spare: int) -> None:
        """If there are more than `spare`."""
        engine = self._subproblem.engine
        slack = np.frombuffer(engine.basis(), np.uint8)[engine.n + self._own_rows :] == EngineStatus.BASIC
        if np.count_nonzero(slack) > spare:
            engine.remove_rows((self._own_rows + np.flatnonzero(slack)).tolist())
            self._waiting.in_lp[self._origins[slack & (self._origins != TANGENT)]] = False
            self._origins = self._origins[~slack]

    def worth_sharing(self) -> bytes:
        return self._waiting.worth_sharing()

    def _hear_lazy_callback(self) -> None:
        for rows in self._subproblem.incumbent.take_lazy_rows():
            self._waiting.learn(rows)

    def _violated(self, x: Floats, is_candidate: bool) -> Numbers:
        subproblem, waiting = self._subproblem, self._waiting
        self._hear_lazy_callback()
        tolerance = subproblem.problem.settings.feasibility / 2 if is_candidate else None
        numbers = waiting.violated(x, tolerance) if len(waiting.rows) else np.zeros(0, int)
        if self._cut_callback and not len(numbers) and not is_candidate:
            waiting.learn(
                ask(self._cut_callback, "cut_callback", x[: subproblem.problem.original.columns], subproblem.meter)
            )
            numbers = waiting.violated(x, None)
        return numbers

    def _wants_convex_problem(self, at_root: bool) -> bool:
        strategy = self._subproblem.problem.settings.miqcpstrat
        is_slow = at_root and strategy != LINEAR_NODES and self._tangent_rounds >= SLOW_ROOT
        return not self._solved_convex and (strategy == CONVEX_NODES or is_slow)

    def _at_convex_optimum(self, x: Floats) -> Inequalities | None:
        subproblem, problem = self._subproblem, self._subproblem.problem
        (lower, upper), before = subproblem.engine.bounds(), subproblem.meter.work
        node = replace(problem.model, lower=lower, upper=upper, integer=np.zeros(len(x), bool))
        _, optimum = convex_optimum(node, self._extras, subproblem.problem.settings, subproblem.meter, x)
        self._ledger.tally("enforcement/convex problems", 1, subproblem.meter.work - before, optimum is not None)
        return None if optimum is None else self._tangents.touching(optimum)

    def _add(self, numbers: Numbers, cuts: Inequalities | None) -> bool:
        if not len(numbers) and cuts is None:
            return False
        subproblem, spare = self._subproblem, SPARE_ROWS[0] + SPARE_ROWS[1] * len(self._tangents)
        if not self._rounds or not self._stalls and self._rounds % NODE_ROUNDS == 0:  # never in a stall: it may cycle
            self._drop_slack_rows(spare)
        bound = subproblem.lp.bound
        self._stalls = self._stalls + 1 if bound - self._bound <= LP_ACCURACY * (1e-3 + abs(bound)) else 0
        self._bound = bound
        self._rounds += 1
        self._tangent_rounds += cuts is not None
        work = ADD_WORK[0] + ADD_WORK[1] * subproblem.problem.model.matrix.nonzeros
        for name, rows in (
            ("lazy rows and user cuts", len(numbers) and self._waiting.enter(numbers)),
            ("tangents", cuts),
        ):
            if rows:
                subproblem.engine.add_rows(rows.compiled())
                subproblem.meter.work += work
                self._ledger.tally(f"enforcement/{name}", 1, work, len(rows))
        self._origins = np.concatenate([self._origins, numbers, np.full(len(cuts or ()), TANGENT)])
        return True
