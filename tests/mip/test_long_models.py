"""On very wide and very tall models, no phase does much counted work without asking whether to stop."""

import math
from collections import deque

import numpy as np
import pytest
from heuristic_support import problem_of, workspace
from long_models import INF, SHAPES, equation

from pbc.directives.table import Settings
from pbc.lp.engine import Verdict
from pbc.mip.heuristics import catalogue
from pbc.mip.presolve.presolve import presolve
from pbc.mip.run import run_in
from pbc.mip.workspace import Workspace
from pbc.native.meter import Meter
from pbc.task.messages import FIRST_STEP, TREE_STEP, Task

SIZE = 10_000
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
    problem, steps, blocks = problem_of(model, mipgap=0, presolvenode=2), deque([FIRST_STEP]), ()
    while steps:
        step, watch = steps.popleft(), Stopwatch()
        if step in ("RENS", "RINS", "first solution"):  # a sub-MIP has a meter of its own, and takes these same steps
            continue
        space = Workspace(problem, Task(0, step, 0, 1, blocks=blocks, work_limit=STEP_WORK, node_limit=100), watch)
        watch.meter = space.meter
        outcome = run_in(space)
        watch.check(model)
        problem, blocks = outcome.problem or problem, outcome.blocks
        if outcome.stages is not None and step != TREE_STEP:
            steps = deque([step for stage in outcome.stages for step in stage] + [TREE_STEP] * bool(blocks))


def test_a_heuristic_gives_up_a_path_on_which_each_decision_moves_every_bound():
    """Whatever its budget: it must undo all that it has done, and cannot be stopped while it does."""
    model = equation(SIZE, upper=INF)
    space = workspace(model)
    assert space.solve() == Verdict.OPTIMAL
    catalogue.DIVES["upward"].attempt(space, 5e8)
    assert space.meter.work < 200_000_000
