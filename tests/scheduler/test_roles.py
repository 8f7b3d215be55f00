"""Which role a worker gets, and where its findings go."""

from dataclasses import replace

import numpy as np
import pytest
from runtime import toy
from scheduler.by_hand import block, play, scheduler_for, solution

from pbc.mip.conflicts.sharing import batch_of, units_of
from pbc.scheduler.improvers import LASTING_SHARE, LONG_SEARCH, SHARES, Improvers
from pbc.scheduler.outlook import Outlook
from pbc.scheduler.racing import SearchProgress
from pbc.task.accounts import Effort
from pbc.task.history import History
from pbc.task.messages import HelperOutcome, Outcome, RootOutcome, TaskProgress, TreeOutcome
from pbc.task.steps import LATENESS, CutRacer, Improver, LpRacer, Probing, RootLp, Subtrees
from pbc.task.summary import Ending


@pytest.fixture(autouse=True)
def no_search_racers(monkeypatch):
    """They have tests of their own."""
    monkeypatch.setattr(SearchProgress, "may_be_raced", False)


def test_the_roots_next_step_gets_what_its_helpers_found_and_the_tree_does_not():
    scheduler = scheduler_for(8)
    stages, racers = ((toy.TIGHTEN,), (toy.LAST,)), (CutRacer(1, None),) * 2
    scheduler.deliver(RootOutcome(scheduler.next_task().number, stages=stages, wanted_help=racers))
    lead, one, other = iter(scheduler.next_task, None)
    assert lead.helpers == 3 and len({lead.seed, one.seed, other.seed}) == 3
    scheduler.deliver(HelperOutcome(other.number, cuts=b"b", pseudocosts=History(np.int32([1]), np.ones((1, 1)))))
    scheduler.deliver(RootOutcome(lead.number, problem=replace(scheduler.problems[0]), work=2))
    scheduler.deliver(HelperOutcome(one.number, cuts=b"a"))
    last = scheduler.next_task()
    scheduler.deliver(RootOutcome(last.number, problem=replace(scheduler.problems[1]), blocks=(block(3),)))
    tree = scheduler.next_task()
    assert (last.cuts, tree.cuts, tree.pseudocosts.columns.tolist()) == (b"ab", b"", [1])


def test_the_tree_does_not_wait_for_the_roots_helpers_and_later_gets_their_bounds():
    scheduler, shares = scheduler_for(4, False), (Probing(1, 0, 2), Probing(1, 1, 2))
    scheduler.deliver(RootOutcome(scheduler.next_task().number, blocks=(block(3),), stages=(), wanted_help=shares))
    first, one, other = iter(scheduler.next_task, None)
    assert (type(first.step), one.step, other.step) == (Subtrees, *shares)
    scheduler.deliver(HelperOutcome(one.number, conflicts=(bounds := batch_of(units_of([(0, True, 0.0)]), b""))))
    scheduler.deliver(TreeOutcome(first.number, blocks=(block(4),), nodes=1))
    assert scheduler.next_task().conflicts == bounds


def test_an_idle_worker_gets_an_improver_that_nothing_waits_for():
    scheduler = scheduler_for(2, False, rootheuristic=0)
    first, improver = scheduler.next_task(), scheduler.next_task()
    assert isinstance(improver.step, Improver) and scheduler.next_task() is None
    scheduler.deliver(RootOutcome(first.number, stages=((toy.LAST,),)))
    last = scheduler.next_task()
    assert last.step == toy.LAST
    scheduler.deliver(RootOutcome(last.number, blocks=(block(3),)))
    tree = scheduler.next_task()
    scheduler.deliver(Outcome(improver.number, solutions=(solution(9),)))
    assert (scheduler.incumbent, scheduler.bound()) == (9, 3)
    assert isinstance(scheduler.next_task().step, Improver)
    scheduler.deliver(TreeOutcome(tree.number, nodes=1))
    assert (scheduler.ending, scheduler.bound()) == (Ending.EXHAUSTED, 9)


def test_a_deterministic_search_applies_an_improver_once_the_lead_has_done_as_much_work(monkeypatch):
    monkeypatch.setattr("pbc.scheduler.improvers.LEAST_SEARCH", 10**6)
    scheduler, again = scheduler_for(4, True, rootheuristic=0), ((RootLp(),),)
    first = scheduler.next_task()
    assert scheduler.next_task() is None
    scheduler.deliver(RootOutcome(first.number, stages=again, work=10**7))
    lead, improver = iter(scheduler.next_task, None)
    work = improver.step.work_limit
    scheduler.deliver(Outcome(improver.number, solutions=(replace(solution(9), found_at=work),), work=work))
    scheduler.deliver(RootOutcome(lead.number, stages=again, work=int(LATENESS * work) - 10))
    lead = scheduler.next_task()
    assert lead.incumbent is None
    scheduler.deliver(RootOutcome(lead.number, stages=again, work=20))
    lead, improver = iter(scheduler.next_task, None)
    assert lead.incumbent.objective == 9
    scheduler.deliver(RootOutcome(lead.number, stages=again, work=2 * improver.stride))
    assert scheduler.next_task() is None  # until that improver is back
    scheduler.deliver(Outcome(improver.number))
    assert scheduler.next_task() is not None


@pytest.mark.parametrize("order", range(1, 6))
def test_improvers_that_are_lost_or_late_change_no_answer(order):
    scheduler = scheduler_for(4, False, rootheuristic=0)
    summary = play(scheduler, order)
    assert (summary.ending, summary.best.objective, summary.bound) == (Ending.EXHAUSTED, toy.OPTIMUM, toy.OPTIMUM)


def test_a_cheap_root_gets_one_improver_and_a_dear_one_more():
    scheduler = scheduler_for(16, False, rootheuristic=0)
    first, *improvers = iter(scheduler.next_task, None)
    assert len(improvers) == 1
    scheduler.deliver(RootOutcome(first.number, stages=((toy.LAST,),), work=10**9))
    assert [type(task.step) for task in iter(scheduler.next_task, None)] == [type(toy.LAST)] + [Improver] * 14


def racing(deterministic):
    scheduler = scheduler_for(4 if deterministic else 2, deterministic)
    stages = (LpRacer(1000, in_background=True),), (RootLp(),)
    scheduler.deliver(RootOutcome(scheduler.next_task().number, stages=stages))
    racer, lead = sorted(iter(scheduler.next_task, None), key=lambda task: task.number)
    return scheduler, racer, lead


@pytest.mark.parametrize("deterministic", [True, False])
def test_the_next_part_of_the_lp_starts_from_the_racers_basis(deterministic):
    scheduler, racer, lead = racing(deterministic)
    scheduler.deliver(RootOutcome(lead.number, stages=((RootLp(),),), work=2000))
    scheduler.deliver(HelperOutcome(racer.number, basis=b"basis"))
    second = scheduler.next_task()
    scheduler.deliver(RootOutcome(second.number, stages=((RootLp(),),)))
    assert (second.step.basis, scheduler.next_task().step.basis, scheduler.cancelled) == (b"basis", b"", [])


@pytest.mark.parametrize("deterministic", [True, False])
@pytest.mark.parametrize("basis", [b"basis", b""])
def test_a_racers_basis_does_not_wait_for_the_running_part(deterministic, basis):
    scheduler, racer, lead = racing(deterministic)
    scheduler.deliver(HelperOutcome(racer.number, basis=basis))
    scheduler.hear(TaskProgress(lead.number, 10**9))
    steps = [task.step for task in iter(scheduler.next_task, None)]
    assert (scheduler.cancelled, steps) == (([lead.number], [RootLp(basis=basis)]) if basis else ([], []))


@pytest.mark.parametrize("deterministic", [True, False])
def test_after_a_racer_is_put_off_the_lp_goes_on_as_one_that_has_none(deterministic, monkeypatch):
    monkeypatch.setattr(SearchProgress, "may_be_raced", True)
    scheduler = scheduler_for(4 if deterministic else 2, deterministic)
    stages = (LpRacer(1000, in_background=True),), (RootLp(5, 9, has_racer=True),)
    scheduler.deliver(RootOutcome(scheduler.next_task().number, stages=stages))
    assert [task.step for task in iter(scheduler.next_task, None)] == [RootLp(5, 9)]


@pytest.mark.parametrize("deterministic", [True, False])
def test_a_racer_that_has_lost_is_cancelled_and_its_outcome_ignored(deterministic):
    scheduler, racer, lead = racing(deterministic)
    scheduler.deliver(RootOutcome(lead.number, stages=((RootLp(),),), lp_bound=1.0, work=10))
    scheduler.deliver(HelperOutcome(racer.number, basis=b"late", work=5))
    assert (scheduler.cancelled, scheduler.next_task().step, scheduler.summary().work) == ([racer.number], RootLp(), 10)


def improvers_share(node_work, gain=0.0, **directives):
    """Of the work in a tree that never ends, when each improver lowers the incumbent by this part."""
    scheduler = scheduler_for(8, False, **{"rootheuristic": 0} | directives)
    wide = tuple(block(0, count=100) for _ in range(100))
    scheduler.deliver(RootOutcome(scheduler.next_task().number, blocks=wide, solutions=(solution(1e9),), work=10**9))
    running, work = [], {Subtrees: 0, Improver: 0}
    for _ in range(400):
        running += iter(scheduler.next_task, None)
        task = running.pop(0)
        work[type(task.step)] += (spent := task.step.work_limit)
        if isinstance(task.step, Improver):
            assert task.step.blocks
            scheduler.deliver(Outcome(task.number, solutions=(solution(scheduler.incumbent * (1 - gain)),), work=spent))
        else:
            nodes = max(spent // node_work, 1)
            scheduler.deliver(TreeOutcome(task.number, blocks=task.step.blocks, nodes=nodes, taken=nodes, work=spent))
    return work[Improver] / work[Subtrees]


def test_a_tree_of_dear_nodes_pays_for_improvers_and_for_more_when_they_succeed():
    least, most = SHARES
    assert least < (failing := improvers_share(10**6)) < most / 3
    assert improvers_share(10**6, gain=0.05) > most
    assert improvers_share(10**6, mipemphasis=1) > 1.5 * failing


def paid_improvers(total_work, tree_work):
    """The budgets of those that a tree task pays for, long after the last better solution."""
    improvers, hired = Improvers(deterministic=False), []
    progress = SearchProgress(toy.knapsack(), Effort(), total_work, total_work // 2, 9.0, 1.0, 0.0, 2)
    improvers.take_share(progress, tree_work)
    while improvers.is_one_paid(0, 2):
        hired.append(improvers.hire(progress, 0, True, ()).work_limit)
    return hired


def test_a_long_search_keeps_its_improvers_though_the_incumbent_is_old():
    young, old = (sum(paid_improvers(total, 10**11)) / 10**11 for total in (LONG_SEARCH // 10, LONG_SEARCH))
    assert (young, old) == pytest.approx((SHARES[0], LASTING_SHARE), rel=0.05)


def test_improvers_grow_while_their_credit_piles_up():
    first, *_, last = paid_improvers(10**11, 2 * 10**11)
    assert first > 2 * last and paid_improvers(10**11, 10**9) == [last]


def test_cheap_nodes_or_a_heuristic_interval_keep_the_heuristics_in_the_trees_own_tasks():
    assert improvers_share(1000) == improvers_share(10**6, heuristicfreq=10) == 0


@pytest.mark.parametrize(("incumbent", "expected"), [(200, [Improver] * 2 + [CutRacer]), (100.1, [CutRacer] * 3)])
def test_improvers_come_before_the_roots_helpers_while_the_gap_is_wide(incumbent, expected):
    scheduler = scheduler_for(4, False, rootheuristic=0)
    ahead = {"stages": ((toy.TIGHTEN,),), "wanted_help": (CutRacer(1, None),) * 3}
    found = {"solutions": (solution(incumbent),), "bound": 100.0, "work": 10**9}
    scheduler.deliver(RootOutcome(scheduler.next_task().number, **ahead, **found))
    assert [type(task.step) for task in iter(scheduler.next_task, None)][1:] == expected


def need_after(bounds, shares_done, improved_at=100):
    outlook = Outlook()
    outlook.improved_at = improved_at
    for work, bound, done in zip((50, 71, 101), bounds, shares_done, strict=True):
        outlook.observe(work, bound, done)
    return outlook.need(10.0, 0.0, 100)


def test_a_stuck_tree_needs_better_solutions_until_they_stop_coming():
    rising, flat, closing, still = (6, 7, 8), (8, 8, 8), (0.3, 0.45, 0.6), (0.0, 0.0, 0.0)
    assert [need_after(*tree) for tree in ((rising, closing), (flat, closing), (flat, still))] == [0, 0.5, 1]
    assert need_after(flat, still, improved_at=10) == pytest.approx(0.1)


def test_with_other_workers_a_late_solution_is_kept_even_if_it_ties_or_is_poor():
    scheduler = scheduler_for(4)
    tie, poor = replace(solution(5), x=np.ones(13)), solution(20)
    found = *map(solution, (9, 8, 7, 5, 5)), tie, poor
    scheduler.deliver(RootOutcome(scheduler.next_task().number, stages=((toy.LAST,),), solutions=found))
    assert scheduler.next_task().elite == (tie, found[2], found[1], poor)


def test_a_solution_that_comes_second_is_kept_for_crossover():
    scheduler = scheduler_for(1)
    found = tuple(map(solution, (9, 5, 7, 5, 20, 8)))
    scheduler.deliver(RootOutcome(scheduler.next_task().number, stages=((toy.LAST,),), solutions=found))
    task = scheduler.next_task()
    assert [each.objective for each in (task.incumbent, *task.elite)] == [5, 7, 8, 9]
