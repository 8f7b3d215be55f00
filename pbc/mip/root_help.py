"""What other workers do for the root: they race its cut loop, and share its probing and strong branching.

Only the last is waited for. Their findings go to the root's next step as cuts, which hold wherever that step's own
would. Bounds also go to the tree, as conflicts.
"""

from dataclasses import replace

import numpy as np

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip import budgets
from pbc.mip.branching.brancher import Brancher
from pbc.mip.conflicts.sharing import batch_of, units_of
from pbc.mip.cuts.loop import CutRounds
from pbc.mip.restart import worth_restarting
from pbc.mip.root_probing import probe_binaries
from pbc.mip.search_state import SearchState
from pbc.task.inequalities import Inequalities
from pbc.task.messages import HelperOutcome
from pbc.task.steps import LATENESS, CutProgress, CutRacer, Probing, RootHelp, Stages, StrongBranching

LEAST_ROOT_WORK = 100_000_000  # a cheaper root is over before help would arrive
MOST_RACERS = 3
HELPERS_PER_RACER, HELPERS_PER_PROBER = 2, 5  # the others look for solutions
LEAST_SHARES, MOST_SHARES = 4, 32
PAID_SHARES = 8  # of strong branching; further ones run on workers that would be idle, and are not held against it
PROBING_SHARE, MOST_PROBING_WORK = 0.15, 300_000_000  # of the root's work so far
DERIVED = -2  # as in domain.pxd, whose constants only compiled modules see


def beside_the_cuts(
    state: SearchState, part: int, progress: CutProgress | None, is_raced: bool
) -> tuple[RootHelp, ...]:
    """Each is due when the loop's next part, of this work, ends."""
    count, work = min(state.task.helpers // HELPERS_PER_RACER, MOST_RACERS) * is_raced, int(part / LATENESS)
    return (*(CutRacer(work, progress),) * count, *_probers(state, work)) if _wants_help(state) else ()


def before_the_tree(state: SearchState) -> Stages:
    """The root's strong branching, in shares. Together they spend what the tree would at its first node."""
    if not _wants_help(state) or state.task.effort.nodes or state.settings.varselect:
        return ()
    shares = min(state.task.helpers + 1, MOST_SHARES, state.subproblem.find_fractional())
    work = int(state.ledger.account(budgets.STRONG_BRANCHING).balance() / PAID_SHARES)
    return (tuple(StrongBranching(work, share, shares) for share in range(shares)),) if shares >= LEAST_SHARES else ()


def beside_the_first_nodes(state: SearchState) -> tuple[RootHelp, ...]:
    work = min(int(PROBING_SHARE * state.ledger.search_work), MOST_PROBING_WORK)
    return _probers(state, work) if _wants_help(state) and not state.task.effort.nodes else ()


def _probers(state: SearchState, work: int) -> tuple[Probing, ...]:
    shares = min(state.task.helpers // HELPERS_PER_PROBER, MOST_SHARES)
    if not shares or not state.subproblem.has_incumbent or state.settings.probe < 0:
        return ()
    is_paid = state.ledger.account(budgets.SHARED_PROBING).balance() > 0
    return tuple(Probing(work, share, shares) for share in range(shares * is_paid))


def race_cuts(state: SearchState, step: CutRacer) -> HelperOutcome:
    subproblem, cuts = state.subproblem, b""
    if subproblem.solve() != Verdict.OPTIMAL or not subproblem.fix_by_reduced_costs():
        return HelperOutcome(**state.sums())
    if subproblem.solve() == Verdict.OPTIMAL and not (step.progress and worth_restarting(subproblem)):
        rounds = CutRounds(
            state.problem, subproblem.lp, subproblem.domain, state.ledger, state.task.seed, step.progress
        )
        state.meter.stop_at(step.work_limit)
        rounds.run(subproblem.cutoff)
        cuts = rounds.new_cuts().all_packed()
    return replace(HelperOutcome(**state.sums(), cuts=cuts), accounts={})  # the lead's budgets stay one worker's


def branch_strongly(state: SearchState, step: StrongBranching) -> HelperOutcome:
    subproblem, bounds = state.subproblem, []
    if subproblem.solve() == Verdict.OPTIMAL:
        account, before = state.ledger.account(budgets.STRONG_BRANCHING), state.meter.work
        brancher = Brancher(subproblem, state.pseudocosts, account)
        bounds = brancher.sample(step.share, step.shares, before + step.work_limit)
        account.charge((state.meter.work - before) * (step.share < PAID_SHARES), len(bounds), 0)
    return _with_bounds(state, bounds)


def probe(state: SearchState, step: Probing) -> HelperOutcome:
    subproblem, domain = state.subproblem, state.subproblem.domain
    if subproblem.solve() != Verdict.OPTIMAL or not subproblem.fix_by_reduced_costs() or not subproblem.propagate():
        return HelperOutcome(**state.sums())
    before = domain.bounds()
    fixed = probe_binaries(subproblem, step.share, step.shares, step.work_limit)
    earned = budgets.PROBING_REWARD * state.ledger.search_work * fixed / max(subproblem.integer_count, 1)
    state.ledger.account(budgets.SHARED_PROBING).charge(state.meter.work, fixed, earned)
    state.is_exhausted = domain.infeasible
    bounds = [
        (j, bool(is_upper), new[j])
        for is_upper, (old, new) in enumerate(zip(before, domain.bounds(), strict=True))
        for j in np.flatnonzero((old != new) & state.problem.model.integer).tolist()
    ]
    return _with_bounds(state, bounds)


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


def _with_bounds(state: SearchState, bounds: list[tuple[int, bool, float]]) -> HelperOutcome:
    """Each is a column, is_upper and a value."""
    rows = [([j], [1.0], value) if is_upper else ([j], [-1.0], -value) for j, is_upper, value in bounds]
    cuts = Inequalities.listed(rows, state.problem.model.columns).all_packed()
    return HelperOutcome(**state.sums(), cuts=cuts, conflicts=batch_of(units_of(bounds), b""))


def _wants_help(state: SearchState) -> bool:
    """With constraints outside the LP, a task's cuts are taken for their rows."""
    return state.ledger.search_work >= LEAST_ROOT_WORK and not state.problem.extras and not state.problem.populating
