"""The scheduler alone, driven by hand: no runtime, no clock."""

import math
from dataclasses import replace

import numpy as np
import pytest
from heuristic_support import Quiet
from runtime import toy
from scheduler.by_hand import block, play, scheduler_for, solution, with_open_blocks

from pbc.scheduler.knowledge import OLDEST_CUT
from pbc.scheduler.restarts import LARGE_TREE
from pbc.scheduler.task_size import LEAST_WORK, MOST_WORK, TaskSize
from pbc.task.accounts import Tally
from pbc.task.history import History
from pbc.task.messages import Outcome, RootOutcome, TreeOutcome
from pbc.task.solution import Solution
from pbc.task.steps import RestartTree, RootLp, Subtrees
from pbc.task.summary import Ending


def picked(scheduler):
    """The blocks in the order handed out, when no task returns anything."""
    blocks = []
    while task := scheduler.next_task():
        blocks += task.step.blocks
        scheduler.deliver(TreeOutcome(task.number))
    return blocks


@pytest.mark.parametrize("nodeselect", range(4))
@pytest.mark.parametrize("deterministic", [True, False])
def test_the_bound_holds_throughout_and_meets_the_optimum(nodeselect, deterministic):
    for instance in range(3):
        scheduler = scheduler_for(4, deterministic, instance=instance, nodeselect=nodeselect)
        optimum, bounds = toy.optimum(scheduler.problems[0]), []
        summary = play(scheduler, 1 + instance, after_each=lambda: bounds.append(scheduler.bound()))  # noqa: B023
        assert (summary.ending, summary.best.objective, summary.bound) == (Ending.EXHAUSTED, optimum, optimum)
        assert bounds == sorted(bounds)


@pytest.mark.parametrize("limit", [{}, {"nodelim": 300}, {"solutionlim": 1, "nodeselect": 0}, {"mipgap": 0.03}])
def test_the_deterministic_path_ignores_workers_order_losses_and_duplicates(limit):
    summaries = [play(scheduler_for(8, **limit), order, workers=1 + order) for order in range(6)]
    assert len({(*toy.path_of(summary), summary.bound, summary.ending) for summary in summaries}) == 1
    assert any(summary.tasks_retried for summary in summaries)


def test_window_seed_and_node_selection_each_change_the_path():
    changes = {}, {"window": 3}, {"seed": 1}, {"nodeselect": 0}, {"nodeselect": 2}, {"nodeselect": 2, "bbinterval": 1}
    assert len({play(scheduler_for(**change)).fingerprint for change in changes}) == len(changes)


@pytest.mark.parametrize("nodelim", [0, 1, 2, 7, 100, 333])
@pytest.mark.parametrize("deterministic", [True, False])
def test_nodelim_is_met_exactly(nodelim, deterministic):
    summary = play(scheduler_for(5, deterministic, nodelim=nodelim), order=2)
    assert (summary.ending, summary.nodes, summary.cut_bound) == (Ending.NODE_LIMIT, nodelim, 1)
    assert summary.bound <= toy.optimum(toy.knapsack())


@pytest.mark.parametrize(
    ("directives", "ending", "slack"),
    [
        ({"mipgap": 0.05}, Ending.GAP_REACHED, 0.05 * 380),
        ({"absmipgap": 12}, Ending.GAP_REACHED, 12),
        ({"objdifference": 12}, Ending.EXHAUSTED, 12),
        ({"relobjdiff": 0.04}, Ending.EXHAUSTED, 0.04 * 380),
        ({"solutionlim": 1}, Ending.SOLUTION_LIMIT, math.inf),
    ],
)
def test_a_tolerance_saves_nodes_and_keeps_the_bound_valid(directives, ending, slack):
    exact, summary = play(scheduler_for(nodeselect=0)), play(scheduler_for(nodeselect=0, **directives))
    assert summary.ending is ending and summary.nodes < exact.nodes
    assert summary.best.objective - slack <= summary.bound <= exact.bound <= summary.best.objective


def test_a_cutoff_below_the_optimum_leaves_no_solution_and_is_the_bound():
    summary = play(scheduler_for(uppercutoff=350))
    assert (summary.ending, summary.best, summary.bound) == (Ending.EXHAUSTED, None, 350)


def test_treememlim_ends_the_search():
    assert play(scheduler_for(treememlim=0.001)).ending is Ending.TREE_MEMORY_LIMIT


def test_blocks_go_by_priority_and_the_newest_wins_a_tie():
    first, second, newer = block(5, priority=1), block(2, priority=3), block(6, priority=3)
    scheduler = with_open_blocks([second, first])
    task = scheduler.next_task()
    assert task.step.blocks == (first,) and task.step.outside_bound == 2
    scheduler.deliver(TreeOutcome(task.number, blocks=(newer,)))
    assert picked(scheduler) == [newer, second]


@pytest.mark.parametrize(("nodeselect", "bbinterval", "order"), [(2, 3, "54132"), (2, 0, "54321"), (0, 3, "54321")])
def test_bbinterval_mixes_the_best_bound_into_an_estimate_order(nodeselect, bbinterval, order):
    blocks = [block(bound, priority=-bound) for bound in range(1, 6)]
    scheduler = with_open_blocks(blocks, nodeselect=nodeselect, bbinterval=bbinterval)
    assert "".join(str(each.bound) for each in picked(scheduler)) == order


def test_an_incumbent_drops_blocks_and_the_gap_keeps_their_bound():
    scheduler = with_open_blocks([block(1), block(2), block(9), block(12)], absmipgap=2)
    scheduler.deliver(TreeOutcome(scheduler.next_task().number, solutions=(solution(10),)))
    assert [each.bound for each in picked(scheduler)] == [2]
    assert (scheduler.ending, scheduler.bound()) == (Ending.GAP_REACHED, 9)


@pytest.mark.parametrize(("incumbent", "undecided"), [(10, 3), (2, math.inf)])
def test_an_undecided_node_limits_the_bound_unless_it_is_cut_off(incumbent, undecided):
    scheduler = with_open_blocks([block(1)])
    scheduler.deliver(TreeOutcome(scheduler.next_task().number, solutions=(solution(incumbent),), undecided_bound=3))
    summary = scheduler.summary()
    assert (summary.bound, summary.undecided_bound) == (min(incumbent, 3), undecided)


@pytest.mark.parametrize(
    ("outcome", "ending", "bound"),
    [
        ({"bound": math.inf}, Ending.EXHAUSTED, math.inf),
        ({"bound": 4 - 1e-12, "solutions": (solution(4),)}, Ending.EXHAUSTED, 4),
        ({"bound": 3.9, "solutions": (solution(4),), "stages": (("more",),)}, Ending.GAP_REACHED, 3.9),
        ({"unbounded": True}, Ending.UNBOUNDED, -math.inf),
        ({"bound": 1}, Ending.FAILED, 1),
    ],
)
def test_the_root_can_end_the_search(outcome, ending, bound):
    scheduler = scheduler_for(absmipgap=0.5)
    scheduler.deliver(RootOutcome(scheduler.next_task().number, **outcome))
    assert (scheduler.ending, scheduler.bound(), scheduler.next_task()) == (ending, bound, None)


def test_a_stale_outcome_gives_solutions_and_tallies_but_no_history():
    scheduler = scheduler_for(window=4)
    scheduler.deliver(RootOutcome(scheduler.next_task().number, stages=((RootLp(), toy.GUESS), (toy.LAST,))))
    a, b = scheduler.next_task(), scheduler.next_task()
    assert scheduler.next_task() is None  # the next stage waits
    newer, history = replace(scheduler.problems[0]), History(np.array([1], np.int32), np.ones((1, 1)))
    scheduler.deliver(RootOutcome(a.number, problem=newer))
    scheduler.deliver(Outcome(b.number, solutions=(solution(7),), pseudocosts=history, tallies={"b": Tally(1, 2, 3)}))
    c = scheduler.next_task()
    assert (c.step, c.incumbent.objective, scheduler.summary().tallies["b"], len(c.pseudocosts.columns)) == (
        toy.LAST,
        7,
        Tally(1, 2, 3),
        0,
    )
    assert scheduler.problems == {c.version: newer}


def test_after_a_stop_late_outcomes_count_in_any_order_and_missing_ones_hold_the_bound():
    scheduler = with_open_blocks([block(1), block(2), block(3)], window=3)
    first, _, third = (scheduler.next_task() for _ in range(3))
    scheduler.stop(Ending.TIME_LIMIT)
    scheduler.deliver(TreeOutcome(third.number, solutions=(solution(8),), nodes=5))
    assert (scheduler.incumbent, scheduler.nodes, scheduler.bound()) == (8, 5, 1)
    scheduler.deliver(TreeOutcome(first.number))
    assert (scheduler.ending, scheduler.bound()) == (Ending.TIME_LIMIT, 2)


def test_budgets_grow_with_the_work_and_shrink_when_the_tree_is_narrow():
    budget = TaskSize()
    assert budget.work_limit(4, open_blocks=100, busy=1, nonzeros=0) == LEAST_WORK
    assert budget.work_limit(400, open_blocks=100, busy=300, nonzeros=0) > 10 * LEAST_WORK
    budget.observe(TreeOutcome(0, blocks=(block(0),), nodes=10**6, work=10**12))
    limits = [budget.work_limit(4, open_blocks, busy=1, nonzeros=0) for open_blocks in (100, 4, 2, 1)]
    assert limits == [MOST_WORK, MOST_WORK, MOST_WORK // 2, MOST_WORK // 4]
    assert budget.start_nodes(4, MOST_WORK, open_nodes=40) == 10
    before = budget.start_nodes(4, MOST_WORK, open_nodes=10**6)
    budget.observe(TreeOutcome(0, nodes=1, work=10**6))  # its nodes died at once
    assert budget.start_nodes(4, MOST_WORK, open_nodes=10**6) > before


def test_a_cut_leaves_the_lp_when_no_node_needs_it_and_comes_back_when_one_does():
    scheduler, idle = with_open_blocks([block(1)]), []
    for binding in b"\1\0", b"\1\0", b"\0\1", b"\0\1", b"":
        task = scheduler.next_task()
        idle.append(task.idle_cuts)
        scheduler.deliver(TreeOutcome(task.number, blocks=(block(1),), nodes=OLDEST_CUT, binding_cuts=binding))
    assert idle == [b"", b"", b"\0\1", b"", b"\1\0"]


def crowded_tasks(shares, workers=16, **of_blocks):
    blocks = [replace(block(bound), share=share, **of_blocks) for bound, share in enumerate(shares)]
    scheduler = scheduler_for(workers, False)
    scheduler.deliver(RootOutcome(scheduler.next_task().number, blocks=(block(0),)))
    scheduler.deliver(TreeOutcome(scheduler.next_task().number, blocks=tuple(blocks), nodes=10**6, work=10**6))
    return scheduler, list(iter(scheduler.next_task, None))


def test_in_a_crowd_a_task_takes_one_shallow_node_or_many_deep_ones():
    _, tasks = crowded_tasks([1e-6] * 60 + [0.1] * 8 + [1e-6] * 60)
    shallow = [sum(each.share == 0.1 for each in task.step.blocks) for task in tasks]
    assert max(shallow) == 1 and sum(shallow) == 8
    assert max(len(task.step.blocks) for task in tasks) > 128 / 16


def test_in_a_crowd_only_some_tasks_run_heuristics_and_renew_a_large_pool():
    scheduler, tasks = crowded_tasks([0.01] * 100)
    turns = [task for task in tasks if task.step.heuristic_work]
    assert tasks[:4] == turns[:4] and 4 < len(turns) < 10 and turns[-1].step.heuristic_work < 10**6
    idle = [task for task in tasks if not task.step.heuristic_work]
    for task, batch in (idle[0], b"a" * 200_000), (idle[1], b"b"), (turns[-1], b"c"):
        scheduler.deliver(TreeOutcome(task.number, conflicts=batch))
    assert scheduler.next_task().conflicts == b"a" * 200_000 + b"c"


def test_in_a_large_crowd_a_task_takes_only_the_bytes_that_the_coordinator_can_move():
    def last_task(workers, node_bytes):
        _, tasks = crowded_tasks([0.0] * 2000, workers, data=bytes(node_bytes))
        return tasks[-1].step

    light, heavy = last_task(64, 100), last_task(64, 50_000)
    assert len(light.blocks) > 10 and heavy.work_limit == light.work_limit
    assert len(heavy.blocks) == 7 and 2 * 63 * 7 * 50_000 < heavy.work_limit / 2
    assert len(last_task(8, 50_000).blocks) == len(last_task(8, 100).blocks) > 10


def test_a_task_is_not_sent_far_more_nodes_than_tasks_get_to():
    def start_nodes(taken):
        scheduler = scheduler_for(deterministic=False)
        while not isinstance((task := scheduler.next_task()).step, Subtrees):
            scheduler.deliver(toy.run(scheduler.problems[task.version], task, Quiet()))
        wide = tuple(block(-1e6, count=100) for _ in range(1000))
        scheduler.deliver(TreeOutcome(task.number, blocks=wide, nodes=10**5, taken=taken, work=8 * MOST_WORK))
        return sum(each.count for each in scheduler.next_task().step.blocks)

    assert start_nodes(taken=10**5) == 3100  # a quarter of the nodes that its budget pays for
    assert start_nodes(taken=1000) == 1000
    assert start_nodes(taken=1) == 300


def test_each_outcome_is_shown_in_the_state_that_it_left_whatever_the_order_of_arrival():
    def shown(order):
        scheduler, states = scheduler_for(4), []
        scheduler.show = lambda applied: states.append((applied.outcome.number, scheduler.nodes, scheduler.bound()))
        play(scheduler, order)
        return states

    assert shown(1) == shown(2) == shown(3) != []


@pytest.mark.parametrize(
    ("is_deferred", "work", "share_left", "restarts"),
    [(True, 5000, 0.9, True), (False, 5000, 0.9, False), (True, 1000, 0.9, False), (True, 5000, 0.5, False)],
)
def test_deferred_cuts_bring_a_restart_only_if_the_tree_turns_out_large(is_deferred, work, share_left, restarts):
    scheduler = scheduler_for()
    root = {"blocks": (block(1),), "has_deferred_cuts": is_deferred, "work": 1000}
    scheduler.deliver(RootOutcome(scheduler.next_task().number, **root))
    left = (replace(block(1), share=share_left),)
    scheduler.deliver(TreeOutcome(scheduler.next_task().number, blocks=left, nodes=5, work=work))
    assert (scheduler.next_task().step == RestartTree()) == restarts


@pytest.mark.parametrize(
    ("cut_bound", "work", "share_left", "restarts"),
    [(5, LARGE_TREE, 0.95, True), (1, LARGE_TREE, 0.95, False), (5, 10**9, 0.95, False), (5, LARGE_TREE, 0.5, False)],
)
def test_a_large_tree_is_given_up_once_for_more_of_the_cuts_that_paid(cut_bound, work, share_left, restarts):
    scheduler = scheduler_for()
    left = (replace(block(cut_bound), share=share_left),)
    root = {"blocks": left, "lp_bound": 0, "cut_bound": cut_bound, "solutions": (Solution(10, np.zeros(1), "test"),)}
    for is_due in restarts, False:
        scheduler.deliver(RootOutcome(scheduler.next_task().number, **root))
        scheduler.deliver(TreeOutcome(scheduler.next_task().number, blocks=left, nodes=5, work=work))
        task = scheduler.next_task()
        assert (task.step == RestartTree()) == is_due and task.effort.wants_more_cuts == restarts
        if not is_due:
            return
        scheduler.retry(task.number)
