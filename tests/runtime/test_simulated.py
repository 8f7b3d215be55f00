"""The simulated runtime, and the benchmarks of parallel search."""

import threading
from dataclasses import replace

import pytest
from runtime import toy
from runtime.real import multiple_knapsack

from bench import scaling, speedup, throughput
from pbc.directives.parse import settings_from
from pbc.formats.write import write
from pbc.mip.presolve.problem import presolved
from pbc.native.meter import Meter
from pbc.report.log import Log
from pbc.runtime.coordinator import coordinate
from pbc.runtime.job import SearchJob
from pbc.runtime.simulated import Costs, SimulatedPool
from pbc.task.messages import Task, TreeOutcome
from pbc.task.problem import Problem
from pbc.task.steps import UNLIMITED, PlanRoot, Subtrees

FREE = Costs(work=1e-9, task=0, scheduler=0, call=0, latency=0, byte=0)


def simulated(workers, costs=FREE, **directives):
    problem, pool = toy.knapsack(threads=workers, **directives), SimulatedPool(workers, costs, "runtime.toy:run")
    log = Log(problem.settings, None)
    return coordinate(SearchJob(problem.settings, problem, "."), pool, threading.Event(), log), pool


def test_one_worker_takes_the_time_of_its_work_and_of_every_cost():
    summary, pool = simulated(1)
    work = (summary.nodes * toy.WORK_PER_NODE + 1000) * FREE.work
    assert pool.now() == pytest.approx(work) and summary.usage.busy_share == pytest.approx(1)
    summary, pool = simulated(1, replace(FREE, task=1e-3, scheduler=2e-3, call=3e-3, latency=4e-3))
    assert pool.now() == pytest.approx(work + 10e-3 * pool.tasks)
    assert summary.usage.busy_share == pytest.approx((work + 1e-3 * pool.tasks) / pool.now())


def test_it_takes_the_real_path_and_more_workers_take_less_time_until_the_coordinator_is_full():
    (first, one), (second, four) = simulated(1, **toy.FIXED), simulated(4, **toy.FIXED)
    assert toy.path_of(first) == toy.path_of(second) == toy.path_of(toy.solve(toy.knapsack(**toy.FIXED)))
    assert one.now() / 4 <= four.now() < one.now() / 2.5
    _, choked = simulated(4, replace(FREE, scheduler=0.02), **toy.FIXED)
    assert choked.now() >= choked.coordinator_seconds >= 0.02 * choked.tasks


def test_an_opportunistic_simulation_repeats():
    (first, one), (second, other) = simulated(8, Costs()), simulated(8, Costs())
    assert (first.fingerprint, one.now()) == (second.fingerprint, other.now()) and first.best.objective == toy.OPTIMUM


def test_a_cancelled_task_frees_its_worker_at_once_and_gives_no_outcome():
    problem, pool = toy.knapsack(), SimulatedPool(1, replace(FREE, work=1, latency=2), "runtime.toy:run")
    pool.wait(1)
    pool.submit(Task(7, PlanRoot()), {0: problem})  # it takes 1000 s
    pool.cancel(7)
    assert (pool.wait(2000), pool.now(), pool.has_idle_worker()) == ([], 2, True)


def works_for_ten_seconds(problem, task, signals):
    """Unless it is the first, which sets the pace."""
    work = 10**10 if task.number else 10**6
    for done in range(0, work, 10**8):
        signals.reached(done)
    return TreeOutcome(task.number, work=work)


@pytest.mark.parametrize(("stride", "doubled"), [(10**8, None), (UNLIMITED, 1)])
def test_a_long_task_that_reports_its_progress_is_not_overdue(stride, doubled):
    problems, pool = {0: toy.knapsack()}, SimulatedPool(2, FREE, "runtime.test_simulated:works_for_ten_seconds")
    pool.wait(1)
    for number in 0, 1:
        pool.submit(Task(number, Subtrees((), 10**6), stride=stride), problems)
    while pool.now() < 5:
        pool.wait(1)
    assert pool.double_straggler(problems) == doubled


def test_the_original_model_goes_to_a_worker_once_and_never_comes_back():
    sent, returned = [], []

    class Tapped(SimulatedPool):
        def _run(self, place, task, parcels, versions):
            outcome, reply = super()._run(place, task, parcels, versions)
            sent.extend(parcels)
            returned.append(reply)
            return outcome, reply

    problem = toy.knapsack()
    problem = replace(problem, original=replace(problem.original, name="the original"))
    job, log = SearchJob(problem.settings, problem, "."), Log(problem.settings, None)
    assert coordinate(job, Tapped(1, FREE, "runtime.toy:run"), threading.Event(), log).best.objective == toy.OPTIMUM
    assert [b"the original" in parcel for parcel in sent] == [True, False, False]
    assert any(b"Problem" in reply for reply in returned) and not any(b"the original" in reply for reply in returned)


def test_the_benchmarks_run(tmp_path, capsys):
    write(multiple_knapsack(5, 36), path := tmp_path / "model.mps")
    assert scaling.main([str(path), "--workers", "1,2", "--mode", "opportunistic"]) == 0
    alone, pair = (line.split() for line in capsys.readouterr().out.splitlines()[2:])
    assert float(pair[4]) == pytest.approx(float(alone[3]) / float(pair[3]), abs=0.1)
    assert speedup.main([str(path), "nodelim=2000", "--no-ray"]) == 0
    assert [line.split()[4] for line in capsys.readouterr().out.splitlines()[1:]] == ["2000"] * 5
    assert min(throughput.throughput(5000, workers=4, parallelmode=1, tasks=50, columns=500)) > 0


def test_a_real_task_counts_the_start_nodes_that_it_got_to():
    counts = []

    class Counting(SimulatedPool):
        def _run(self, place, *arguments):
            outcome, reply = super()._run(place, *arguments)
            if isinstance(step := place.task.step, Subtrees):
                given = sum(block.count for block in step.blocks)
                counts.append((given, outcome.taken, bool(outcome.blocks)))
            return outcome, reply

    model, settings = multiple_knapsack(5, 36), settings_from({"threads": 2, "mipgap": 0})
    problem, _ = presolved(Problem(model, settings, model.minimized()), Meter())
    coordinate(SearchJob(settings, problem, "."), Counting(2, Costs()), threading.Event(), Log(settings, None))
    assert all(1 <= taken <= given for given, taken, _ in counts)
    assert any(taken < given for given, taken, _ in counts)
    assert any(taken == given > 1 and not has_left for given, taken, has_left in counts)
