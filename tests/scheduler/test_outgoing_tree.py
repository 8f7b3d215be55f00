"""While the root starts again, idle workers go on with the old tree."""

from dataclasses import replace

import numpy as np
import pytest
from hard_judge import faults_in_parallel
from heuristic_support import problem_of
from scheduler.by_hand import block, play, solution, with_open_blocks
from tree_models import knapsacks, peer_optimum

from pbc.mip.run import run
from pbc.node_store.store import NodeStore
from pbc.scheduler import task_size
from pbc.scheduler.dispatcher import Dispatcher
from pbc.scheduler.restarts import LEAST_NODES, Restarts
from pbc.scheduler.scheduler import Scheduler
from pbc.task.messages import RootOutcome, TreeOutcome
from pbc.task.steps import RestartTree, RootLp, Subtrees
from pbc.task.summary import Ending


def in_the_new_root():
    """A scheduler, the task of its new root LP, and a task of the old tree."""
    scheduler, left = with_open_blocks([block(3)], window=2, deterministic=False), (replace(block(4), share=1.0),)
    scheduler.deliver(TreeOutcome(scheduler.next_task().number, blocks=left, nodes=LEAST_NODES, fixed_share=0.5))
    restart, old = iter(scheduler.next_task, None)
    assert (restart.step, old.step.blocks) == (RestartTree(), left)
    smaller = replace(scheduler.problems[0])
    scheduler.deliver(RootOutcome(restart.number, problem=smaller, is_restart=True, stages=((RootLp(),),), bound=2))
    return scheduler, scheduler.next_task(), old


def test_the_old_tree_keeps_its_problem_and_its_conflicts_and_may_end_the_search():
    scheduler, lead, old = in_the_new_root()
    scheduler.deliver(TreeOutcome(old.number, blocks=(block(5),), nodes=1, conflicts=b"old"))
    old = scheduler.next_task()
    assert (old.version, old.conflicts, lead.version, scheduler.bound()) == (0, b"old", 1, 5)
    scheduler.deliver(RootOutcome(lead.number, stages=((RootLp(),),)))
    assert scheduler.next_task().conflicts == b""
    scheduler.deliver(TreeOutcome(old.number, solutions=(solution(9),), nodes=1))
    assert (scheduler.ending, scheduler.bound()) == (Ending.EXHAUSTED, 9)


def test_the_new_tree_takes_its_place_and_keeps_its_bound():
    scheduler, lead, old = in_the_new_root()
    scheduler.deliver(RootOutcome(lead.number, stages=(), blocks=(block(2),)))
    scheduler.deliver(TreeOutcome(old.number, blocks=(block(1),), nodes=1))
    assert (scheduler.cancelled, scheduler.open_nodes, scheduler.bound()) == ([old.number], 1, 4)
    new = scheduler.next_task()
    assert (new.version, new.step.is_outgoing, list(scheduler.problems)) == (1, False, [1])


@pytest.mark.parametrize("deterministic", [True, False])
@pytest.mark.parametrize("model", [knapsacks(1), knapsacks(2, 60, 8, whole=False), knapsacks(3, 50, 8)])
def test_a_real_search_keeps_its_optimum_and_its_path_through_such_restarts(model, deterministic, monkeypatch):
    monkeypatch.setattr(Restarts, "begin_if_due", lambda self, effort, *_: effort.nodes < 300 and effort.restarts < 9)
    (optimum, x), outgoing = peer_optimum(model), []
    problem = replace(problem_of(model, mipgap=0), debug_solution=np.where(model.integer, np.round(x), x))

    def counted(problem, task, signals):
        outgoing.append(isinstance(task.step, Subtrees) and task.step.is_outgoing)
        return run(problem, task, signals)

    schedulers = (Scheduler(problem, NodeStore(problem.settings), 8, deterministic) for _ in range(3))
    summaries = [play(scheduler, order, 4, run=counted) for order, scheduler in enumerate(schedulers)]
    for summary in summaries:
        assert (summary.best.objective, summary.bound) == pytest.approx((model.sense * optimum,) * 2, abs=1e-4)
        assert not deterministic or summary.fingerprint == summaries[0].fingerprint
    assert any(outgoing)


def test_models_with_hard_numerics_get_right_answers_through_such_restarts(monkeypatch):
    steps, outgoing_step = [], Dispatcher._outgoing_step
    monkeypatch.setattr(task_size, "LEAST_WORK", 1)  # or one task would end each of these small trees
    monkeypatch.setattr(task_size.TaskSize, "work_limit", lambda *_: 1)
    monkeypatch.setattr(Restarts, "begin_if_due", lambda self, effort, *_: effort.nodes < 5)
    monkeypatch.setattr(Dispatcher, "_outgoing_step", lambda self: steps.append(outgoing_step(self)) or steps[-1])
    assert faults_in_parallel(300, window=8) == {}
    assert sum(step is not None for step in steps) >= 20
