"""A pure task function small enough to trust: branch and bound on one equality knapsack, with no LP.

It lets the scheduler and the runtimes be tested apart from the real search.
"""

import heapq
import itertools
import math
import threading
import time
from dataclasses import replace

import msgpack
import numpy as np

from pbc.directives.parse import settings_from
from pbc.model.model import Model
from pbc.report.log import Log
from pbc.runtime import search
from pbc.runtime.rig import Rig
from pbc.task.accounts import Tally
from pbc.task.block import Block
from pbc.task.cutoffs import cutoffs
from pbc.task.history import History
from pbc.task.messages import Outcome, RacerOutcome, RootOutcome, TreeOutcome
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import CutLoop, FinishRoot, Improver, Phase, PlanRoot, RootHeuristics, SearchRacer, Subtrees

WORK_PER_NODE = 100_000
FIXED = {"parallelmode": 1, "window": 8}
TIGHTEN, GUESS, LAST = CutLoop(), RootHeuristics(Phase.DIVES), FinishRoot()
ON_DISK = {"nodefile": 3, "workfilelim": 0}


def knapsack(columns=13, instance=0, **directives):
    random = np.random.default_rng(instance)
    weight = random.integers(10, 99, columns)
    side = weight[::2].sum()
    model = Model(weight + random.integers(0, 9, columns), [weight], side, side, upper=1, integer=True)
    return Problem(model, settings_from({"threads": 1, "mipgap": 0} | directives), model)


def optimum(problem):
    model = problem.model
    points = np.array(list(itertools.product((0, 1), repeat=model.columns)))
    return (points @ model.cost)[points @ model.matrix.value == model.row_lower[0]].min()


OPTIMUM = optimum(knapsack())


def solve(problem, runner="runtime.toy:run", inline=True, seconds=60.0, interrupt=None, lines=None, resumed=None):
    log = Log(problem.settings, None if lines is None else lines.append)
    rig = Rig(runner, inline)
    return search.run_search(problem, time.monotonic() + seconds, interrupt or threading.Event(), log, rig, resumed)


def path_of(summary):
    return summary.fingerprint, summary.nodes, summary.iterations


def run(problem, task, signals):
    if task.step == PlanRoot():
        return RootOutcome(task.number, stages=((TIGHTEN, GUESS), (LAST,)), bound=0.0, lp_bound=0.0, work=1000)
    if isinstance(task.step, CutLoop):
        return RootOutcome(task.number, problem=replace(problem, objective_step=1.0), bound=1.0, cut_bound=1.0)
    if task.step == GUESS:
        return Outcome(task.number, tallies={"guess": Tally(1, 5, 0)})
    if isinstance(task.step, Improver):
        return Outcome(task.number)
    if isinstance(task.step, SearchRacer):
        return RacerOutcome(task.number)
    if task.step == LAST:
        return RootOutcome(task.number, blocks=pack([(0.0, 0.0, [])]))
    assert isinstance(task.step, Subtrees) and problem.objective_step == 1
    return search_tree(problem, task, signals)


def search_tree(problem, task, signals):
    model = problem.model
    cost, weight, side = model.cost.tolist(), model.matrix.value.tolist(), model.row_lower[0]
    heap = sorted(tuple(node) for block in task.step.blocks for node in msgpack.unpackb(block.data))
    best = task.incumbent.objective if task.incumbent else math.inf
    nodes, solutions, dropped = 0, [], math.inf
    while heap and nodes < task.step.node_limit and nodes * WORK_PER_NODE < task.step.work_limit:
        if len(solutions) >= task.solution_limit or nodes % 16 == 15 and signals.stopped():
            break
        _, bound, taken = heapq.heappop(heap)
        limits = cutoffs(problem, min(best, signals.incumbent()))
        if bound >= limits.close_enough:
            dropped = min(dropped, bound if bound < limits.prune else math.inf)
            continue
        nodes += 1
        if len(taken) == model.columns:
            best = bound
            solutions.append(Solution(best, np.array(taken, float), "toy"))
            continue
        for child in [*taken, 0], [*taken, 1]:
            missing = side - sum(itertools.compress(weight, child))
            if 0 <= missing <= sum(weight[len(child) :]):
                bound = float(sum(itertools.compress(cost, child)) + missing)
                priority = [-len(child), bound, bound - 3 * len(child), bound + missing][problem.settings.nodeselect]
                heapq.heappush(heap, (float(priority), bound, child))
    history = History(np.array([task.number % 3], np.int32), np.array([[nodes, task.seed % 1000]], float))
    return TreeOutcome(
        task.number,
        blocks=pack(sorted(heap)),
        solutions=tuple(solutions),
        pseudocosts=history,
        tallies={"tree": Tally(1, nodes, len(solutions))},
        nodes=nodes,
        iterations=3 * nodes,
        work=nodes * WORK_PER_NODE,
        dropped_bound=dropped,
    )


def pack(nodes):
    blocks, start = [], 0
    while start < len(nodes):
        part = nodes[start : max(2 * start, 1)]
        blocks.append(Block(msgpack.packb(part), len(part), min(node[1] for node in part), part[0][0]))
        start += len(part)
    return tuple(blocks)
