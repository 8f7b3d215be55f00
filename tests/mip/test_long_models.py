"""On very wide and very tall models, no phase does much counted work without asking whether to stop."""

import math
from collections import deque

import numpy as np
import pytest
from heuristic_support import problem_of, search_state
from long_models import INF, SHAPES, equation

from pbc.directives.table import Settings
from pbc.lp.engine import Verdict
from pbc.mip.heuristics import catalogue, families
from pbc.mip.presolve.presolve import presolve
from pbc.mip.run import run
from pbc.native.meter import Meter
from pbc.task.messages import RootOutcome, Task
from pbc.task.steps import Phase, PlanRoot, Subtrees

SIZE = 10_000
WITH_SUB_MIPS = Phase.RENS, Phase.IMPROVEMENT, Phase.FIRST_SOLUTION
STEP_WORK = 20_000_000


class Stopwatch:
    """Signals that note the work between one question and the next, and stop after STEP_WORK."""

    def __init__(self):
        self.meter, self.readings = None, [0]

    def stopped(self):
        self.readings.append(self.meter.work)
        return self.meter.work > STEP_WORK

    def incumbent(self):
        return math.inf

    def found(self, solution):
        pass

    def check(self, model):
        longest = np.diff([*self.readings, self.meter.work]).max()
        assert longest < 10_000_000 + 250 * (model.matrix.nonzeros + model.columns)


@pytest.mark.parametrize("only", [None, ("cliques",), ("probing",)])
@pytest.mark.parametrize("name", SHAPES)
def test_presolve(name, only):
    model, watch = SHAPES[name](SIZE), Stopwatch()
    watch.meter = Meter(watch.stopped)
    assert not presolve(model, Settings(), watch.meter, only=only).infeasible
    watch.check(model)


@pytest.mark.parametrize("name", SHAPES)
def test_each_step_of_the_search(name):
    model = SHAPES[name](SIZE)
    problem, steps = problem_of(model, mipgap=0, presolvenode=2), deque([PlanRoot()])
    while steps:
        step, watch = steps.popleft(), Stopwatch()
        if getattr(step, "phase", None) in WITH_SUB_MIPS:  # these have meters of their own, and take these same steps
            continue
        watch.meter = Meter(watch.stopped)
        outcome = run(problem, Task(0, step, seed=1), watch, watch.meter)
        watch.check(model)
        if isinstance(outcome, RootOutcome):
            problem = outcome.problem or problem
            steps = deque(step for stage in outcome.stages or () for step in stage)
            steps += [Subtrees(outcome.blocks, STEP_WORK, 100)] * bool(outcome.blocks)


def test_a_heuristic_gives_up_a_path_on_which_each_decision_moves_every_bound(monkeypatch):
    """Whatever its budget: it must undo all that it has done, and cannot be stopped while it does."""
    monkeypatch.setattr(catalogue, "COMPLETION_SHARE", 0)  # the clause search would then spend its own share
    model = equation(SIZE, upper=INF)
    state = search_state(model)
    assert state.subproblem.solve() == Verdict.OPTIMAL
    families.attempt(state, catalogue.DIVES["upward"], 5e8)
    assert state.meter.work < 200_000_000
