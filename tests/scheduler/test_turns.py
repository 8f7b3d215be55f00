"""Long tasks pass their turns in a deterministic search, and reports of progress never change its path."""

import random
from dataclasses import replace

import pytest
from heuristic_support import Quiet, assignment, covering, problem_of
from runtime import toy
from runtime.two_levels import simulate
from scheduler.by_hand import block, play, scheduler_for, solution, with_open_blocks
from tree_models import knapsacks

from pbc.checkpoint import schema
from pbc.mip.run import run
from pbc.mip.search_state import SearchState
from pbc.mip.sub_mip import search_restriction
from pbc.node_store.store import NodeStore
from pbc.runtime.deltas import NO_TASK, delta
from pbc.runtime.parcels import ORIGINAL, parcel_of
from pbc.runtime.rig import Rig
from pbc.runtime.worker import Worker
from pbc.scheduler import improvers, turns
from pbc.scheduler.racing import SearchProgress
from pbc.scheduler.resumable import Snapshot
from pbc.scheduler.scheduler import Scheduler
from pbc.task import wire
from pbc.task.messages import Outcome, RootOutcome, Task, TaskProgress, TreeOutcome
from pbc.task.steps import CutLoop, FinishRoot, GroupSubtrees, Improver, Phase, RootHeuristics, RootLp, Subtrees
from pbc.task.summary import Ending

LONG = 10**10


@pytest.fixture(autouse=True)
def early_improvers_and_no_racers(monkeypatch):
    monkeypatch.setattr(SearchProgress, "may_be_raced", False)
    monkeypatch.setattr(improvers, "LEAST_SEARCH", 10**6)


def lead_and_improver(**directives):
    scheduler = scheduler_for(4, rootheuristic=0, **directives)
    scheduler.deliver(RootOutcome(scheduler.next_task().number, stages=((RootLp(),),), work=10**7))
    return scheduler, *iter(scheduler.next_task, None)


def test_improvers_follow_each_other_while_the_lead_is_at_one_long_step():
    scheduler, lead, improver = lead_and_improver()
    scheduler.deliver(Outcome(improver.number, solutions=(solution(9),), work=1))
    assert scheduler.next_task() is None
    scheduler.hear(TaskProgress(lead.number, LONG))
    second = scheduler.next_task()
    assert isinstance(second.step, Improver) and second.incumbent.objective == 9


def test_a_running_task_hands_in_each_solution_at_the_end_of_its_stride():
    scheduler, lead, improver = lead_and_improver()
    shown, stride = [], improver.stride
    scheduler.show_offered = lambda found: shown.append(found.objective)
    finds = [replace(solution(value), found_at=at) for value, at in [(9, 0), (8, stride - 1), (7, stride)]]
    scheduler.hear(TaskProgress(improver.number, stride, tuple(finds)))
    assert not shown  # the clock has not come so far
    scheduler.hear(TaskProgress(lead.number, LONG))
    assert shown == [8]
    scheduler.hear(TaskProgress(improver.number, 2 * stride))
    assert shown == [8, 7] and scheduler.incumbent == 7


def test_a_second_copy_that_was_stopped_is_not_believed():
    scheduler, lead, improver = lead_and_improver()
    scheduler.deliver(Outcome(improver.number, work=1))
    scheduler.hear(TaskProgress(improver.number, LONG, (solution(9),)))
    scheduler.hear(TaskProgress(lead.number, LONG))
    assert scheduler.next_task().incumbent is None


def test_nothing_is_taken_from_a_task_beyond_the_work_limit():
    scheduler, lead, _ = lead_and_improver(worklimit=0.02)
    assert lead.most_work < lead.stride
    scheduler.deliver(RootOutcome(lead.number, solutions=(solution(9),), work=lead.stride))
    assert (scheduler.ending, scheduler.best) == (Ending.WORK_LIMIT, None)


def test_one_slow_node_does_not_hold_up_the_rest_of_the_tree():
    scheduler = with_open_blocks([block(3) for _ in range(20)], window=4)
    slow, *others = iter(scheduler.next_task, None)
    for task in others:
        scheduler.deliver(TreeOutcome(task.number, nodes=1, work=1, blocks=task.step.blocks))
    assert (scheduler.nodes, scheduler.next_task()) == (0, None)
    scheduler.hear(TaskProgress(slow.number, slow.stride))
    assert scheduler.nodes == len(others) == len(list(iter(scheduler.next_task, None)))


def test_a_group_task_moves_the_clock_by_the_work_of_one_of_its_workers():
    clock, task = turns.Turns(), Task(0, GroupSubtrees((), workers=32, task_size={}), helpers=127)
    clock.add(task)
    clock.remove(task, 32_000, queues=128)
    assert clock.clock == 1000


@pytest.mark.parametrize(("step", "waits"), [(RootLp(), False), (CutLoop(), False), (FinishRoot(), True)])
def test_only_the_end_of_the_root_waits_for_its_heuristics(step, waits):
    scheduler = scheduler_for(2, False)
    scheduler.deliver(RootOutcome(scheduler.next_task().number, stages=((RootHeuristics(Phase.ROUNDING), RootLp()),)))
    _, lead = iter(scheduler.next_task, None)
    scheduler.deliver(RootOutcome(lead.number, stages=((step,),)))
    assert (scheduler.next_task() is None) == waits


def uneven_outcome(problem, task):
    """The toy's, as if some tasks took many strides. Those with a solution do, so that it may be handed in early."""
    chance, outcome = random.Random(task.number), toy.run(problem, task, Quiet())
    if isinstance(task.step, Subtrees):
        outcome = toy.run(problem, replace(task, step=replace(task.step, node_limit=8)), Quiet())
    work = int(task.stride * chance.choice([2.5, 7] if outcome.solutions else [0.1, 0.5, 1, 2.5, 7]))
    times = sorted(chance.randrange(work) for _ in outcome.solutions)
    solutions = tuple(replace(each, found_at=at) for each, at in zip(outcome.solutions, times, strict=True))
    return replace(outcome, work=work, solutions=solutions)


def restored(scheduler):
    state, store = schema.restored(schema.stored(scheduler.state())), scheduler._store
    blocks = [(key, store.take(key)) for key in store.keys_in_ram()]
    settings = next(iter(scheduler.problems.values())).settings
    return Scheduler(Snapshot(dict(scheduler.problems), state, blocks), NodeStore(settings), scheduler.window, True)


def path_with(order, workers, share_of_reports, share_of_resumes=0.0):
    chance, scheduler, running, early = random.Random(order), scheduler_for(8, rootheuristic=0), [], []
    while scheduler.ending is None:
        scheduler.show_offered = lambda found: early.append(found.objective)
        while len(running) < workers and (task := scheduler.next_task()):
            running.append(uneven_outcome(scheduler.problems[task.version], task))
        outcome, luck = chance.choice(running), chance.random()
        if luck < share_of_resumes:
            scheduler, running = restored(scheduler), []
        elif luck < share_of_reports:
            work = chance.randint(0, outcome.work)
            solutions = tuple(each for each in outcome.solutions if each.found_at <= work)
            scheduler.hear(TaskProgress(outcome.number, work, solutions))
        else:
            running.remove(outcome)
            scheduler.deliver(outcome)
    summary = scheduler.summary()
    assert (summary.ending, summary.best.objective) == (Ending.EXHAUSTED, toy.OPTIMUM) and early
    return toy.path_of(summary), early


@pytest.mark.parametrize("order", range(1, 9))
def test_the_path_is_the_same_with_any_reports_and_through_checkpoints(order):
    assert path_with(order, 1 + order, 0.7, 0.02 * (order % 2)) == path_with(0, 1, 0)


@pytest.mark.parametrize("model", [covering(rows=150, columns=200), assignment(1, 6, 30, 1.05), knapsacks(3, 40, 6)])
def test_a_real_search_takes_the_same_path_with_and_without_reports(model, monkeypatch):
    monkeypatch.undo()
    for name in "LEAST_STRIDE", "STRIDE_PER_WORKER":
        monkeypatch.setattr(turns, name, 200_000)
    reports, hear = [], Scheduler.hear
    monkeypatch.setattr(Scheduler, "hear", lambda self, report: reports.append(report) or hear(self, report))
    problem = problem_of(model, parallelmode=1, window=8, threads=4, worklimit=0.6)
    unreported = play(Scheduler(problem, NodeStore(problem.settings), 8, True), run=run)
    assert toy.path_of(simulate(problem, Rig.runner, group_size=0)[0]) == toy.path_of(unreported)
    assert any(report.solutions for report in reports)


class Listening(Quiet):
    def __init__(self):
        self.heard = []

    def reached(self, work):
        self.heard.append(work)

    def found(self, solution):
        self.heard.append(solution.found_at)


def test_the_work_and_the_solutions_of_a_sub_mip_are_reported_on_the_scale_of_its_task():
    problem, signals = problem_of(covering(rows=300, columns=400)), Listening()
    state = SearchState(problem, Task(0, Improver(LONG), stride=1), signals, run)
    state.meter.work = LONG
    search_restriction(state, problem.model, "test", LONG + 10**8)
    assert state.incumbent.found and len(signals.heard) > 20
    assert LONG <= min(signals.heard) and LONG + 9 * 10**7 < max(signals.heard) <= state.meter.work
    for each in state.incumbent.found:
        assert max(signals.heard[: signals.heard.index(each.found_at)]) <= each.found_at


def finds_and_works(problem, task, signals):
    for work in range(0, 35, 5):
        signals.found(replace(solution(100 - work), found_at=work))
        signals.reached(work)
    return Outcome(task.number, work=35)


def test_a_worker_reports_each_stride_once_with_its_last_solution():
    sent, problem, task = [], toy.knapsack(), Task(3, Improver(30), stride=12)
    worker = Worker("scheduler.test_turns:finds_and_works", lambda message: sent.extend(wire.decode(message)))
    parcels = [parcel_of(problem, key) for key in (ORIGINAL, 0)]
    assert worker.result_of(wire.encode(delta(NO_TASK, task)), parcels, [0]).work == 35
    reports = [(each.number, each.work, [found.found_at for found in each.solutions]) for each in sent]
    assert reports == [(3, 15, [10, 15]), (3, 25, [20, 25])]
