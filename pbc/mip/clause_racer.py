"""A stretch of the clause search that races the main search. It keeps its conflicts from one stretch to the next.

No one rule for a decision's value suits all models, so a stretch takes three in turn.
"""

from dataclasses import replace
from enum import Enum

import numpy as np

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.budgets import CONFLICTS
from pbc.mip.conflicts.sharing import batch_of
from pbc.mip.heuristics.clause_search import ClauseSearch, nearest_zero
from pbc.mip.search_state import SearchState
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.task import wire
from pbc.task.history import History
from pbc.task.messages import RacerOutcome
from pbc.task.steps import ClauseRacer

MOST_DEAD_ENDS = 20  # runs in one turn that end early with no solution
HANDED_ON = 3  # so short a conflict goes to the tree
# A model suits the search if its conflicts are as short and as cheap as this.
SHORT_CONFLICT, CHEAP_CONFLICT = 20, 100_000


class Rule(Enum):
    """For a decision's value."""

    TARGET = 0  # or the incumbent's value
    GREEDY = 1  # a one in a partitioning row; with an incumbent, the cheaper bound if there is a cost
    SAVED_PHASES = 2  # which start from the LP's point, if there is one


def race_clauses(state: SearchState, step: ClauseRacer) -> RacerOutcome:
    subproblem, meter, model = state.subproblem, state.meter, state.problem.model
    has_lp = state.problem.reduced_costs is not None
    lp_point = subproblem.engine.primal() if has_lp and subproblem.solve() == Verdict.OPTIMAL else None
    known, basis, choices = wire.decode(step.continuation) if step.continuation else (b"", b"", None)
    if len(basis) == model.columns + model.rows:
        subproblem.engine.set_basis(basis)
    search = ClauseSearch(subproblem, state.pseudocosts, state.ledger.account(CONFLICTS), step.work_limit, known)
    if choices is None:
        search.start_from(nearest_zero(model) if lp_point is None else lp_point)
    else:
        search.set_choices(*choices)
    for turn in range(len(Rule)):
        rule = Rule((turn + step.style) % len(Rule))
        if rule is Rule.SAVED_PHASES and lp_point is not None:
            search.start_from(lp_point)
        if not _take_turn(state, search, rule, meter.work + (step.work_limit - meter.work) // (len(Rule) - turn)):
            break
    continuation = wire.encode([search.learnt(), subproblem.engine.basis(), search.choices()])
    state.ledger.tally("heuristics/clause racer", 1, meter.work, len(state.incumbent.found))
    promise = _promise(*search.counts(), meter.work)
    for_tree = batch_of(search.learnt(HANDED_ON), b"")
    outcome = RacerOutcome(**state.sums(), continuation=continuation, conflicts=for_tree, promise=promise)
    return replace(outcome, pseudocosts=History(), accounts={})  # the main search's budgets stay its own


def _take_turn(state: SearchState, search: ClauseSearch, rule: Rule, deadline: int) -> bool:
    """False if the stretch is over: nothing is left, or there is a first solution, which others improve faster."""
    incumbent, model, dead_ends = state.incumbent, state.problem.model, 0
    while state.meter.work < deadline and dead_ends < MOST_DEAD_ENDS and not state.subproblem.ending():
        found, guide = len(incumbent.found), incumbent.guide()
        state.meter.work += 50_000 + 20 * model.columns
        state.is_exhausted = search.run(deadline, guide is None and rule is Rule.TARGET, _preferred(rule, model, guide))
        if state.is_exhausted or guide is None and incumbent.found:
            return False
        dead_ends += len(incumbent.found) == found
    return True


def _preferred(rule: Rule, model: Model, best: Floats | None) -> Floats | None:
    if best is None:
        return _ones_of_partitions(model) if rule is Rule.GREEDY else None
    if rule is Rule.GREEDY:
        cheaper = np.where(model.cost > 0, model.lower, model.upper)
        return np.where((model.cost != 0) & np.isfinite(cheaper), cheaper, np.round(best))
    return np.round(best) if rule is Rule.TARGET else None


def _ones_of_partitions(model: Model) -> Floats:
    """One for the binaries of equations that choose among three or more, where a zero tells little. NaN elsewhere."""
    matrix, is_binary = model.matrix, model.integer & (model.lower == 0) & (model.upper == 1)
    rows = matrix.entry_rows()
    is_unlike = (matrix.value != np.sign(model.row_lower)[rows]) | ~is_binary[matrix.index]
    chooses = (matrix.row_sums(is_unlike) == 0) & (model.row_lower == model.row_upper) & (np.diff(matrix.start) > 2)
    values = np.full(model.columns, np.nan)
    values[matrix.index[chooses[rows]]] = 1
    return values


def _promise(conflicts: int, literals: int, work: int) -> float:
    if not literals:
        return 0.0
    return min(SHORT_CONFLICT * conflicts / literals, 1.0) * min(CHEAP_CONFLICT * conflicts / work, 1.0)
