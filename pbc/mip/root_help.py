"""What other workers do for the root: they race its cut loop, and share its strong branching.

Their findings go to the root's next step as cuts, which hold wherever that step's own would.
"""

from dataclasses import replace

import numpy as np

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip import budgets
from pbc.mip.branching.brancher import Brancher
from pbc.mip.cuts.loop import CutRounds
from pbc.mip.restart import worth_restarting
from pbc.mip.search_state import SearchState
from pbc.task.inequalities import Inequalities
from pbc.task.messages import HelperOutcome
from pbc.task.steps import CutProgress, CutRacer, Stages, StrongBranching

LEAST_ROOT_WORK = 100_000_000  # a cheaper root is over before help would arrive
MOST_RACERS = 3
HELPERS_PER_RACER = 2  # the others look for solutions
LEAST_BRANCHING_HELPERS, MOST_SHARES = 3, 32
BRANCHING_SHARE, MOST_BRANCHING_WORK = 0.1, 300_000_000  # of the root's work so far
DERIVED = -2  # as in domain.pxd, whose constants only compiled modules see


def cut_racers(state: SearchState, work_limit: int, progress: CutProgress | None) -> tuple[CutRacer, ...]:
    count = min(state.task.helpers // HELPERS_PER_RACER, MOST_RACERS) if _wants_help(state) else 0
    return (CutRacer(work_limit, progress),) * count


def strong_branching(state: SearchState) -> Stages:
    """The stage before the tree, so that its workers do not all start without pseudocosts."""
    shares = min(state.task.helpers + 1, MOST_SHARES, state.subproblem.find_fractional())
    if shares <= LEAST_BRANCHING_HELPERS or state.settings.varselect or not _wants_help(state):
        return ()
    work = min(int(BRANCHING_SHARE * state.ledger.search_work), MOST_BRANCHING_WORK)
    return (tuple(StrongBranching(work, share, shares) for share in range(shares)),)


def race_cuts(state: SearchState, step: CutRacer) -> HelperOutcome:
    subproblem, cuts = state.subproblem, b""
    if subproblem.solve() != Verdict.OPTIMAL or not subproblem.fix_by_reduced_costs():
        return HelperOutcome(**state.sums())
    if subproblem.solve() == Verdict.OPTIMAL and not (step.progress and worth_restarting(subproblem)):
        rounds = CutRounds(
            state.problem, subproblem.lp, subproblem.domain, state.ledger, state.task.seed, step.progress
        )
        state.meter.limit = min(state.meter.limit, step.work_limit)
        rounds.run(subproblem.cutoff)
        cuts = rounds.new_cuts().all_packed()
    return replace(HelperOutcome(**state.sums(), cuts=cuts), accounts={})  # the lead's budgets stay one worker's


def branch_strongly(state: SearchState, step: StrongBranching) -> HelperOutcome:
    subproblem, bounds = state.subproblem, []
    if subproblem.solve() == Verdict.OPTIMAL:
        brancher = Brancher(subproblem, state.pseudocosts, state.ledger.account(budgets.STRONG_BRANCHING))
        bounds = brancher.sample(step.share, step.shares, step.work_limit)
    rows = [([j], [1.0], value) if is_upper else ([j], [-1.0], -value) for j, is_upper, value in bounds]
    return HelperOutcome(**state.sums(), cuts=Inequalities.listed(rows, state.problem.model.columns).all_packed())


def take_help(state: SearchState) -> Inequalities | None:
    """Gives the domain the helpers' bounds, and returns their other cuts."""
    if state.problem.extras or not state.task.cuts:
        return None
    cuts = Inequalities.unpacked(state.task.cuts, state.problem.model.columns)
    lengths, domain = np.diff(cuts.matrix.start), state.subproblem.domain
    bounds = cuts[np.flatnonzero(lengths == 1)]
    for j, sign, side in zip(bounds.matrix.index.tolist(), bounds.matrix.value.tolist(), bounds.sides, strict=True):
        if not domain.infeasible:
            domain.tighten(j, sign > 0, side / sign + 0.0, DERIVED)
    return cuts[np.flatnonzero(lengths > 1)]


def _wants_help(state: SearchState) -> bool:
    """With constraints outside the LP, a task's cuts are taken for their rows."""
    return state.ledger.search_work >= LEAST_ROOT_WORK and not state.problem.extras and not state.problem.populating
