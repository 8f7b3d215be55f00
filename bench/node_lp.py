"""Times node LPs: the sparse kernel against a warm Highs.run(), on the same bound changes.

A depth-first search with rounding dives records its bound changes once. Both solvers then replay them from their root
optimum, each going on from whatever basis it last had. Only HiGHS's run() is timed, but all of the kernel's calls are.
"""

import math
import sys
import time
from dataclasses import dataclass

import highspy
import numpy as np

from bench.figures import shifted_mean
from bench.netlib import NO_LIMIT, minimising, parse
from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.lp.highs import highs_lp
from pbc.lp.relaxation import LpRelaxation
from pbc.lp.sparse.kernel import SparseKernel
from pbc.model.model import Model
from pbc.native.meter import Meter

MODELS = """cap6000 cttp_tiny_c4t5_r2-3_sd2 dsbmip gc_random_n48_p0.5_sd3 gesa2 gesa3 gus-sch manna81
mis_search_n130_ep0.2_uniform_s1 mitre mkc mod011 mtest4ma neos-3696678-lyvia neos-850681 neos22 net12 nexp-150-20-1-5
ns4-pr6 nu25-pr12 nursesched-sprint02 qiu rentacar""".split()
NODES = 1000
WORK_LIMIT = 2e9  # for the nodes of one model
DEEPEST = 60  # the search turns back here, so that it does not spend all its nodes on one dive

Change = tuple[int, float, float]  # a column and its new bounds


@dataclass(frozen=True)
class Replay:
    seconds: float
    pivots: int
    objectives: list[float]


def main(words: list[str] | None = None) -> int:
    options = parse("bench.node_lp", __doc__, MODELS, words)
    print(f"{'':28}{'':14}{'pivots per LP':>16}{'microseconds per LP':>22}")
    print(f"{'model':20}{'rows':>8}{'LPs':>7}{'second':>7}{'kernel':>8}{'HiGHS':>8}{'kernel':>11}{'HiGHS':>11}  ratio")
    ratios, total, opinions, disagreements = [], 0, 0, 0
    for case in options.cases:
        model = minimising(case.load(options.seed))
        nodes, second = record_search(model)
        if not nodes:
            print(f"{case.name[:20]:20} has no fractional root")
            continue
        ours, theirs = replay_kernel(model, nodes), replay_highs(model, nodes)
        ratios.append(ours.seconds / theirs.seconds)
        total, opinions = total + len(nodes), opinions + second
        disagreements += int((~np.isclose(ours.objectives, theirs.objectives, rtol=1e-6, atol=1e-6)).sum())
        pivots = "".join(f"{replay.pivots / len(nodes):8.1f}" for replay in (ours, theirs))
        times = "".join(f"{1e6 * replay.seconds / len(nodes):11.1f}" for replay in (ours, theirs))
        print(f"{case.name[:20]:20}{model.rows:8}{len(nodes):7}{second:7}{pivots}{times}{ratios[-1]:7.2f}", flush=True)
    if ratios:
        print(f"kernel / HiGHS: geometric mean {shifted_mean(ratios, 0):.3f}, worst {max(ratios):.3f}")
    print(f"of {total} LPs, {opinions} needed a second opinion, and the solvers disagreed on {disagreements}")
    return int(disagreements > 0)


def record_search(model: Model) -> tuple[list[list[Change]], int]:
    """The changes before each node's LP, and how many LPs needed HiGHS's second opinion."""
    meter = Meter()
    kernel = SparseKernel(model, meter)
    relaxation = LpRelaxation(model, meter, kernel)
    verdict, cutoff = relaxation.solve(math.inf), math.inf
    work_limit = meter.work + WORK_LIMIT
    nodes: list[list[Change]] = []
    undo: list[Change] = []
    waiting: list[tuple[int, Change]] = []
    while len(nodes) < NODES and meter.work < work_limit:
        if verdict == Verdict.OPTIMAL:
            x, (lower, upper) = kernel.primal(), kernel.bounds()
            distance = np.abs(x - np.round(x)) * model.integer
            j = int(distance.argmax())
            if distance[j] < 1e-6:
                cutoff = relaxation.bound - 1e-4 * abs(relaxation.bound)
            elif len(undo) < DEEPEST:
                children = [(j, lower[j], float(math.floor(x[j]))), (j, float(math.ceil(x[j])), upper[j])]
                waiting += [(len(undo), child) for child in children[:: 1 if x[j] % 1 >= 0.5 else -1]]
        if not waiting:
            break
        depth, change = waiting.pop()
        nodes.append([undo.pop() for _ in range(len(undo) - depth)] + [change])
        for earlier in nodes[-1][:-1]:
            kernel.set_bounds(*earlier)
        undo.append((change[0], *(float(bounds[change[0]]) for bounds in kernel.bounds())))  # type: ignore[arg-type]
        kernel.set_bounds(*change)
        verdict = relaxation.solve(cutoff)
    return nodes, relaxation.second_opinions


def replay_kernel(model: Model, nodes: list[list[Change]]) -> Replay:
    kernel = SparseKernel(model, Meter())
    kernel.run(math.inf, NO_LIMIT)
    objectives, root_pivots, started = [], kernel.iterations, time.process_time()
    for changes in nodes:
        for change in changes:
            kernel.set_bounds(*change)
        objectives.append(kernel.objective if kernel.run(math.inf, NO_LIMIT) == Verdict.OPTIMAL else math.inf)
    return Replay(time.process_time() - started, kernel.iterations - root_pivots, objectives)


def replay_highs(model: Model, nodes: list[list[Change]]) -> Replay:
    highs = highs_lp(model, lambda: False)
    highs.cbSimplexInterrupt.clear()  # a Python callback at each pivot would slow it
    highs.run()
    objectives, seconds, pivots = [], 0.0, 0
    for changes in nodes:
        for change in changes:
            highs.changeColBounds(*change)
        started = time.process_time()
        highs.run()
        seconds += time.process_time() - started
        pivots += highs.getInfo().simplex_iteration_count
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        objectives.append(highs.getObjectiveValue() if solved else math.inf)
    return Replay(seconds, pivots, objectives)


if __name__ == "__main__":
    sys.exit(main())
