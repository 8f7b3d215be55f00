"""Group tasks, driven by hand on the toy search."""

import math
import random
from dataclasses import replace

import pytest
from heuristic_support import Quiet
from runtime import toy
from scheduler.by_hand import block, solution

from pbc.node_store.store import NodeStore
from pbc.scheduler.dispatcher import WINDOW_PER_WORKER
from pbc.scheduler.group_scheduler import GroupScheduler
from pbc.scheduler.group_tasks import GroupTasks
from pbc.scheduler.groups import GROUP_SIZE, LEAST_GROUPS, group_task_of
from pbc.scheduler.scheduler import Scheduler
from pbc.task import wire
from pbc.task.block import Block
from pbc.task.messages import RootOutcome, TreeOutcome
from pbc.task.steps import GroupSubtrees, Subtrees
from pbc.task.summary import Ending

LEAST_WINDOW = WINDOW_PER_WORKER * LEAST_GROUPS * GROUP_SIZE


def after_the_root(blocks, window=LEAST_WINDOW, **directives):
    problem = toy.knapsack(rootheuristic=-1, **directives)
    scheduler = Scheduler(problem, NodeStore(problem.settings), window, deterministic=True)
    scheduler.deliver(RootOutcome(scheduler.next_task().number, blocks=tuple(blocks)))
    return scheduler


@pytest.fixture(scope="module")
def group_task():
    """With its problem. It has more nodes below it than its budget pays for."""
    problem = toy.knapsack(30, rootheuristic=-1)
    scheduler = Scheduler(problem, NodeStore(problem.settings), 32, True, group_size=4)
    while True:
        problem = scheduler.problems[(task := scheduler.next_task()).version]
        if not isinstance(task.step, GroupSubtrees):
            scheduler.deliver(toy.run(problem, task, Quiet()))
        elif (outcome := searched(problem, task)[0]).blocks:
            return problem, task
        else:
            scheduler.deliver(outcome)


def searched(problem, task, order=0, workers=1):
    """Finishes the inner tasks in a random order, and now and then loses one or delivers one twice."""
    inner, chance, running, outcomes = GroupScheduler(problem, task, True), random.Random(order), [], {}
    while not inner.ending:
        while len(running) < workers and (part := inner.next_task()):
            running.append(part)
        part = running.pop(chance.randrange(len(running)))
        assert type(part.step) is Subtrees and group_task_of(part.number) == task.number
        if is_lost := order and chance.random() < 0.2:
            inner.retry(part.number)
        if not is_lost or chance.random() < 0.5:
            inner.deliver(outcomes.setdefault(part.number, toy.run(problem, part, Quiet())))
    return inner.outcome(), list(outcomes.values())


@pytest.mark.parametrize(
    ("window", "nodes", "kind"),
    [(LEAST_WINDOW, 500, GroupSubtrees), (LEAST_WINDOW - 1, 500, Subtrees), (LEAST_WINDOW, 50, Subtrees)],
)
def test_only_a_wide_window_and_a_wide_tree_make_group_tasks(window, nodes, kind):
    tasks = list(iter(after_the_root([block(1.0)] * nodes, window).next_task, None))
    assert {type(task.step) for task in tasks} == {kind}
    assert kind is Subtrees or len(tasks) == 2 * LEAST_GROUPS


def test_the_bound_and_the_memory_limit_cover_the_nodes_that_groups_hold():
    blocks = [Block(bytes(2**19), 99, bound, bound) for bound in (3.0, 4.0, 5.0)]
    scheduler = after_the_root(blocks, treememlim=2)
    tasks = list(iter(scheduler.next_task, None))
    assert (len(tasks), scheduler.bound(), scheduler.open_nodes, scheduler.ending) == (3, 3, 297, None)
    scheduler.deliver(TreeOutcome(tasks[0].number, blocks=(Block(bytes(3 * 2**19), 5, 6.0, 6.0),)))
    assert (scheduler.ending, scheduler.bound()) == (Ending.TREE_MEMORY_LIMIT, 4)


def test_the_outcome_is_the_sum_of_its_parts_whatever_their_order_and_losses(group_task):
    outcome, parts = searched(*group_task)
    assert len(parts) > 8 and outcome.blocks
    for name in "work", "nodes", "iterations":
        assert getattr(outcome, name) == sum(getattr(part, name) for part in parts)
    assert outcome.tallies["tree"].calls == len(parts) and outcome.pseudocosts.sums[:, 0].sum() == outcome.nodes
    assert {wire.encode(searched(*group_task, order, 5)[0]) for order in range(1, 9)} == {wire.encode(outcome)}


@pytest.mark.parametrize("limit", [0, 1, 77])
def test_its_node_limit_is_met_exactly(group_task, limit):
    problem, task = group_task
    outcome, _ = searched(problem, replace(task, step=replace(task.step, node_limit=limit)))
    assert outcome.nodes == limit and outcome.blocks


def test_a_worklimit_changes_the_outcome_only_if_that_then_shows_it(group_task):
    (problem, task), (whole, _) = group_task, searched(*group_task)
    assert wire.encode(searched(problem, replace(task, most_work=whole.work + 1))[0]) == wire.encode(whole)
    assert whole.work // 2 <= searched(problem, replace(task, most_work=whole.work // 2))[0].work < whole.work


@pytest.mark.parametrize("deterministic", [True, False])
def test_a_stop_gives_back_the_nodes_of_running_tasks_and_a_solution_that_came_early(group_task, deterministic):
    (problem, task), tasks, early = group_task, GroupTasks(deterministic), solution(1e6)
    tasks.add(problem, task)
    running = [part.number for part in iter(tasks.next_task, None)]
    tasks.offer(early)
    assert running and not tasks.take_outcomes()
    tasks.stop()
    (outcome,) = tasks.take_outcomes()
    assert set(outcome.blocks) == set(task.step.blocks) and outcome.solutions == (early,)
    assert (tasks.cancelled, outcome.nodes, len(tasks)) == (running, 0, 0)


@pytest.mark.parametrize(("deterministic", "known"), [(True, math.inf), (False, 1e6)])
def test_only_an_opportunistic_group_takes_up_an_incumbent_from_outside(group_task, deterministic, known):
    tasks = GroupTasks(deterministic)
    tasks.offer(solution(1e6))
    tasks.add(*group_task)
    incumbent = tasks.next_task().incumbent
    assert (incumbent.objective if incumbent else math.inf) == known
