"""A pool that follows the work. tests/multi_host/test_autoscaling.py has the real autoscaler."""

import math
from contextlib import closing

import pytest
from runtime import toy
from runtime.toy import FIXED, OPTIMUM

from pbc.runtime import process_pool
from pbc.runtime.demand import ROUND, ROUNDS_KEPT, Demand
from pbc.runtime.rig import Rig
from pbc.runtime.worker_pool import LONG_TASK
from pbc.task.summary import Ending, Usage


def sizes(demand, rounds):
    """Each round is its open nodes, the most workers that the cluster gives, and the most that are busy."""
    usage, seen = Usage(), []
    for number, (open_nodes, given, busy) in enumerate(rounds, 1):
        up = min(demand.size, given)
        usage += Usage(up * ROUND, min(busy, up) * ROUND)
        demand.observe((number - 0.5) * ROUND, open_nodes, up, Usage())
        demand.observe(number * ROUND, 10**6, up, usage)
        seen.append(demand.size)
    return seen


def test_it_doubles_while_nodes_wait_and_stops_at_the_limit():
    root, small_tree, tree = (1, math.inf, math.inf), (3, math.inf, math.inf), (1000, math.inf, math.inf)
    assert sizes(Demand(1, 1, 20, 0), [root] * 2 + [small_tree] * 3 + [tree] * 4) == [1, 1, 2, 3, 3, 6, 12, 20, 20]


def test_it_asks_for_few_more_than_the_cluster_has_given():
    assert sizes(Demand(1, 1, 1000, 0), [(1000, 0, 0)] * 3 + [(1000, 3, 3)] * 3) == [2, 4, 4, 8, 12, 12]


def test_idle_workers_go_back_after_a_while_and_not_below_the_least():
    seen = sizes(Demand(32, 3, 64, 0), [(1000, 64, 4)] * 2 * ROUNDS_KEPT + [(1, 64, 1)] * ROUNDS_KEPT)
    assert seen == [32] * (ROUNDS_KEPT - 1) + [6] * 2 * ROUNDS_KEPT + [3]


@pytest.mark.parametrize("mode", [FIXED, {}], ids=["deterministic", "opportunistic"])
def test_a_pool_that_shrinks_and_grows_loses_no_task(monkeypatch, mode):
    seen, processes, backlogs = [], set(), []

    def fit_to(pool, backlog):
        backlogs.append(backlog())
        processes.update(place.link for place in pool._places if place.link)
        if len(seen) < 3 and pool._up == pool.size and any(pool.worked()):
            (pool._grow if len(seen) == 1 else pool._shrink)(wanted := (1, 3, 2)[len(seen)])
            seen.extend([wanted] * (pool.size == wanted))

    monkeypatch.setattr(process_pool.ProcessPool, "fit_to", fit_to)
    monkeypatch.setattr(process_pool.ProcessPool, "has_idle_worker", lambda pool: pool._up == pool.size and pool._idle)
    summary = toy.solve(toy.knapsack(threads=8, maxworkers=2, **mode), inline=False)
    assert (summary.ending, summary.best.objective) == (Ending.EXHAUSTED, OPTIMUM)
    assert backlogs[0] == mode.get("window", 1) and max(backlogs) > 3
    assert not mode or toy.path_of(summary) == toy.path_of(toy.solve(toy.knapsack(**FIXED)))
    assert (seen, len(processes), summary.tasks_retried) == ([1, 3, 2], 4, 0)


@pytest.mark.parametrize(
    ("hosts", "task_ages", "size", "left"),
    [
        ("aabbb-", {}, 3, "bbb"),
        ("aabbb", {0: 1}, 3, "abbb"),  # until that task is back
        ("aabbb", {0: 2 * LONG_TASK}, 2, "aa"),
        ("aabb", {0: 2 * LONG_TASK, 2: 2 * LONG_TASK}, 2, "ab"),
    ],
)
def test_a_shrinking_pool_empties_whole_hosts_and_waits_for_no_long_task(hosts, task_ages, size, left):
    with closing(process_pool.ProcessPool(len(hosts), Rig())) as pool:
        for at, (place, host) in enumerate(zip(pool._places, hosts, strict=True)):
            place.host = None if host == "-" else host
            place.since = pool.now() - task_ages[at] if at in task_ages else None
        pool._shrink(size)
        assert "".join(place.host for place in pool._places if place.is_wanted) == left and pool.size == len(left)
