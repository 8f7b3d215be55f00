"""Searches on two levels: in the coordinator, on processes and in the simulator."""

import math
import os
import random
from dataclasses import replace

import pytest
from runtime import toy
from runtime.real import multiple_knapsack
from runtime.test_extras import CASES, answer, inline
from runtime.toy import ON_DISK, path_of
from runtime.two_levels import ROLE, SMALL, WIDE, knapsack, optimum, simulate, solve, undisturbed

import pbc
from pbc.checkpoint.reader import Checkpoint
from pbc.directives.parse import settings_from
from pbc.mip.presolve.problem import presolved
from pbc.native.meter import Meter
from pbc.runtime import search, simulated
from pbc.runtime.grouped_pool import GroupPlace
from pbc.runtime.rig import Rig
from pbc.runtime.worker_pool import Death
from pbc.scheduler import groups, improvers
from pbc.scheduler.group_scheduler import GroupScheduler
from pbc.task.problem import Problem
from pbc.task.summary import Ending

SCHEDULES = int(os.environ.get("PBC_FAULT_SCHEDULES", 12))
MODEL = multiple_knapsack(5, 40)


@pytest.fixture
def group_outcomes(monkeypatch):
    """Makes the groups of `pbc.solve` small, and collects what those in this process return."""
    outcomes, outcome_of = [], GroupScheduler.outcome
    monkeypatch.setattr(search, "RIG", Rig(group_size=SMALL))
    monkeypatch.setattr(GroupScheduler, "outcome", lambda self: outcomes.append(outcome_of(self)) or outcomes[-1])
    return outcomes


@pytest.mark.parametrize("workers", [1, 3, 4, 7, 16])
def test_the_path_depends_on_the_window_and_not_on_the_groups_that_are_there(workers):
    summary, pool = simulate(knapsack(threads=workers))
    assert path_of(summary) == path_of(undisturbed()) and pool.groups == (workers // SMALL if workers > 3 else 0)
    assert summary.workers == workers and summary.usage.busy == pytest.approx(sum(pool.worked()))


def test_processes_take_that_path_while_one_dies_in_a_group_task(tmp_path):
    (tmp_path / "go").touch()
    summary = solve(knapsack(threads=2, workfiledir=tmp_path), "runtime.two_levels:dies_once_in_a_group", False)
    assert path_of(summary) == path_of(undisturbed()) and summary.tasks_retried == 1


def test_the_real_search_has_one_path_with_groups_of_the_real_size():
    settings = settings_from({"parallelmode": 1, "window": 256, "mipgap": 0, "threads": 1})
    problem, _ = presolved(Problem(MODEL, settings, MODEL.minimized()), Meter())
    alone = solve(problem, Rig.runner, group_size=Rig.group_size)
    problem = replace(problem, settings=replace(settings, threads=128))
    summary, pool = simulate(problem, Rig.runner, group_size=Rig.group_size)
    assert path_of(summary) == path_of(alone) and pool.groups == 4 and pool.all_tasks > 2 * pool.tasks
    assert -summary.best.objective == pytest.approx(pbc.solve(MODEL, threads=1, mipgap=0).objective)


def test_a_frozen_lead_is_replaced_although_improvers_would_keep_every_worker_busy(monkeypatch):
    post, frozen = simulated._Simulation._post, []

    def freezing_post(self, due, place, event):
        if not frozen and place.task.step == toy.TIGHTEN:
            frozen.append(place)
        if place not in frozen:
            post(self, due, place, event)

    monkeypatch.setattr(simulated._Simulation, "_post", freezing_post)
    monkeypatch.setattr("pbc.runtime.stragglers.ROOT_PATIENCE", 0.1)
    summary, _ = simulate(toy.knapsack(threads=2, parallelmode=-1), stop_at=5)
    assert frozen and (summary.ending, summary.best.objective) == (Ending.EXHAUSTED, toy.OPTIMUM)


@pytest.mark.parametrize("mode", [1, -1])
@pytest.mark.parametrize("seed", range(SCHEDULES))
def test_a_search_outlasts_workers_and_groups_that_die_or_freeze(monkeypatch, mode, seed):
    chance, post, hit = random.Random(seed), simulated._Simulation._post, set()
    faults = [(GroupPlace, Death("killed")), (GroupPlace, None), (object, Death("killed")), (object, None)]
    waits, frozen = [chance.randrange(12) for _ in faults], set()

    def faulty_post(self, due, place, event):
        is_busy = bool(place.tasks) if isinstance(place, GroupPlace) else place.since is not None
        for at, (kind, fault) in enumerate(faults):
            is_victim = isinstance(place, GroupPlace) if kind is GroupPlace else isinstance(self, simulated.Crew)
            if is_victim and is_busy and place not in hit:
                waits[at] -= 1
                if waits[at] == -1:
                    hit.add(place)
                    frozen.update([] if fault else [place])
                    event = fault
        if place not in frozen:
            post(self, due, place, event)

    monkeypatch.setattr(simulated._Simulation, "_post", faulty_post)
    lines = []
    summary, _ = simulate(knapsack(threads=chance.randint(9, 16), parallelmode=mode), lines=lines, stop_at=900)
    assert (summary.ending, summary.best.objective, len(hit)) == (Ending.EXHAUSTED, optimum(), len(faults))
    assert any(line.startswith("A group was lost (killed)") for line in lines)
    assert mode == -1 or path_of(summary) == path_of(undisturbed())


def test_a_task_that_kills_three_workers_of_groups_ends_the_run(monkeypatch):
    post, victims = simulated._Simulation._post, []

    def faulty_post(self, due, place, event):
        if isinstance(self, simulated.Crew):
            victims.append(place.task.number)
        post(self, due, place, Death("killed") if place.since and [place.task.number] == victims[:1] else event)

    monkeypatch.setattr(simulated._Simulation, "_post", faulty_post)
    summary, _ = simulate(knapsack(threads=8), stop_at=900)
    assert (summary.ending, summary.detail) == (Ending.FAILED, f"3 workers died on task {victims[0]}: killed")
    assert summary.bound <= optimum()


def test_the_groups_follow_a_pool_that_shrinks_and_grows_and_the_path_stays(monkeypatch):
    counts = []

    def fit_to(pool, backlog):
        counts.append(pool.groups)
        if min(counts) <= 4:
            pool._grow(12)
        elif pool._group_holders:
            pool._shrink(8)

    monkeypatch.setattr(simulated.SimulatedPool, "fit_to", fit_to)
    summary, _ = simulate(knapsack(threads=16))
    assert path_of(summary) == path_of(undisturbed()) and (counts[0], min(counts), counts[-1]) == (8, 4, 6)


def test_an_improver_gets_a_worker_back_from_a_group(monkeypatch):
    recalled, free = [], simulated.SimulatedPool._free_a_worker
    monkeypatch.setattr(improvers, "DEAR_NODE", 1)
    monkeypatch.setattr(improvers, "LEAST_SEARCH", 0)
    monkeypatch.setattr(
        simulated.SimulatedPool, "_free_a_worker", lambda pool: recalled.append(not pool._idle) or free(pool)
    )
    summary, _ = simulate(knapsack(threads=6))
    assert path_of(summary) == path_of(solve(knapsack())) and any(recalled)


def test_an_incumbent_goes_from_the_coordinator_straight_to_every_busy_group(monkeypatch):
    obey, told = simulated.Group.obey, set()

    def noting(group, order):
        obey(group, order)
        told.update([group] * (order[0] == "offer"))

    monkeypatch.setattr(simulated.Group, "obey", noting)
    summary, pool = simulate(knapsack(threads=8, parallelmode=-1))
    assert summary.best.objective == optimum() and len(told) == pool.groups == 4


@pytest.mark.parametrize(("workers", "mode"), [(3, 1), (8, 1), (8, -1)])
@pytest.mark.parametrize("share", [0.3, 0.6])
def test_a_stopped_search_has_a_bound_and_goes_on_from_its_checkpoint(tmp_path, workers, mode, share):
    problem = knapsack(threads=workers, parallelmode=mode, workfiledir=tmp_path, **ON_DISK)
    seconds = simulate(problem)[1].now()
    problem = replace(problem, settings=replace(problem.settings, checkpoint=str(tmp_path / "saved")))
    stopped, _ = simulate(problem, stop_at=share * seconds)
    saved = Checkpoint(str(tmp_path / "saved"))
    assert stopped.ending is Ending.INTERRUPTED and stopped.bound <= optimum() and stopped.nodes > saved.summary.nodes
    resumed = solve(knapsack(), resumed=saved)
    assert (resumed.ending, resumed.best.objective) == (Ending.EXHAUSTED, optimum())
    assert mode == -1 or path_of(resumed) == path_of(undisturbed())


@pytest.mark.parametrize(
    ("limit", "ending"),
    [
        ({"nodelim": 3001}, Ending.NODE_LIMIT),
        ({"worklimit": 0.3}, Ending.WORK_LIMIT),
        ({"solutionlim": 1}, Ending.SOLUTION_LIMIT),
    ],
)
def test_a_limit_is_repeatable_and_the_search_goes_on_without_it(tmp_path, limit, ending):
    alone, (grouped, _) = solve(knapsack(checkpoint=tmp_path, **limit)), simulate(knapsack(threads=8, **limit))
    assert path_of(alone) == path_of(grouped) and alone.ending is grouped.ending is ending and ROLE in alone.tallies
    assert alone.nodes == limit.get("nodelim", alone.nodes) and alone.work <= limit.get("worklimit", math.inf) * 1e9
    resumed = solve(knapsack(), resumed=Checkpoint(str(tmp_path)))
    assert (resumed.ending, resumed.best.objective) == (Ending.EXHAUSTED, optimum())
    assert ending is not Ending.WORK_LIMIT or path_of(resumed) == path_of(undisturbed())


@pytest.mark.parametrize("case", CASES)
def test_constructs_callbacks_and_the_pool_have_the_same_answer_in_groups(monkeypatch, group_outcomes, case):
    (model, directives), expected = CASES[case], inline(case)
    monkeypatch.setattr(groups, "WIDE_TREE", 0)
    assert answer(pbc.solve(model, threads=1, **WIDE, **directives)) == answer(expected)
    assert any(outcome.nodes for outcome in group_outcomes)
