"""Times the sparse kernel against HiGHS's dual simplex on presolved models: cold at the root, and warm at nodes.

A depth-first search with rounding dives records its bound changes once. Both solvers then replay them from their root
optimum, each going on from whatever basis it last had. Only HiGHS's run() is timed, but all of the kernel's calls are.
"""

import math
import sys
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from bench.figures import shifted_mean
from bench.netlib import NO_LIMIT, parse
from pbc.directives.table import Settings
from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.lp.highs import highs_lp
from pbc.lp.relaxation import LpRelaxation
from pbc.lp.sparse.kernel import SparseKernel
from pbc.mip.presolve.presolve import presolve
from pbc.model.model import Model
from pbc.model.numerics import AGREEMENT
from pbc.native.meter import Meter

ROOT_SECONDS = 10.0  # an unfinished root counts as this, and its model has no nodes
NODES = 1000
WORK_LIMIT = 5e8  # for the nodes of one model
DEEPEST = 60  # the search turns back here, so that it does not spend all its nodes on one dive

Change = tuple[int, float, float]  # a column and its new bounds


@dataclass(frozen=True)
class Timing:
    seconds: float
    pivots: int
    objectives: list[float]  # infinite for an infeasible LP, and NaN for one without a verdict


def main(words: list[str] | None = None) -> int:
    options = parse("bench.node_lp", __doc__, ["miplib:tune"], words)
    print(f"{'':40}{'pivots':>16}{'seconds':>18}")
    print(f"{'model':20}{'rows':>8}{'':6}{'LPs':>6}{'kernel':>8}{'HiGHS':>8}{'kernel':>9}{'HiGHS':>9}  ratio")
    ratios: dict[str, list[float]] = {"cold": [], "warm": []}
    disagreements = 0
    for case in options.cases:
        result = presolve(case.load(options.seed).minimized(), Settings(), Meter())
        if result.infeasible or not result.model.rows:
            print(f"{case.name[:20]:20} is settled by presolve")
            continue
        for start, (ours, theirs) in contest(result.model).items():
            ratios[start].append(ours.seconds / theirs.seconds)
            differing = disagreeing(ours, theirs)
            disagreements += len(differing)
            facts = f"{case.name[:20]:20}{result.model.rows:8}{start:>6}{len(ours.objectives):6}"
            figures = f"{ours.pivots:8}{theirs.pivots:8}{ours.seconds:9.3f}{theirs.seconds:9.3f}"
            print(f"{facts}{figures}{ratios[start][-1]:7.2f}", *differing[:3], flush=True)
    for start, own in ratios.items():
        if own:
            mean = shifted_mean(own, 0)
            print(f"{start}, {len(own)} models: kernel / HiGHS has geometric mean {mean:.2f}, worst {max(own):.2f}")
    print(f"the solvers disagreed on {disagreements} LPs")
    return int(disagreements > 0)


def contest(model: Model) -> dict[str, tuple[Timing, Timing]]:
    """The kernel's and HiGHS's timings, cold, and warm if both solve the root and it is fractional."""
    deadline = time.process_time() + ROOT_SECONDS
    kernel = SparseKernel(model, Meter(lambda: time.process_time() > deadline))
    ours = time_kernel(kernel, [[]])
    highs = highs_lp(model)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("time_limit", ROOT_SECONDS)
    timings = {"cold": (ours, theirs := time_highs(highs, [[]]))}
    if math.isfinite(ours.objectives[0] + theirs.objectives[0]) and (
        nodes := record_search(at_root(model, kernel), model)
    ):
        highs.setOptionValue("time_limit", math.inf)
        timings["warm"] = time_kernel(at_root(model, kernel), nodes), time_highs(highs, nodes)
    return timings


def disagreeing(ours: Timing, theirs: Timing) -> list[tuple[float, float]]:
    noise = AGREEMENT * (1 + max(filter(math.isfinite, map(abs, ours.objectives)), default=0))
    return [pair for pair in zip(ours.objectives, theirs.objectives, strict=True) if abs(pair[0] - pair[1]) > noise]


def at_root(model: Model, solved: Any) -> Any:
    """A new kernel, at the optimum of this one."""
    kernel = SparseKernel(model, Meter())
    kernel.set_basis(solved.basis())
    kernel.set_edge_weights(solved.edge_weights())
    kernel.run(math.inf, NO_LIMIT)
    return kernel


def record_search(kernel: Any, model: Model) -> list[list[Change]]:
    """The changes before each node's LP."""
    meter = kernel.meter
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
    return nodes


def time_kernel(kernel: Any, nodes: list[list[Change]]) -> Timing:
    objectives, earlier_pivots, started = [], kernel.iterations, time.process_time()
    for changes in nodes:
        for change in changes:
            kernel.set_bounds(*change)
        verdict = kernel.run(math.inf, NO_LIMIT)
        objectives.append({Verdict.OPTIMAL: kernel.objective, Verdict.INFEASIBLE: math.inf}.get(verdict, math.nan))
    return Timing(time.process_time() - started, kernel.iterations - earlier_pivots, objectives)


def time_highs(highs: Any, nodes: list[list[Change]]) -> Timing:
    objectives, seconds, pivots = [], 0.0, 0
    for changes in nodes:
        for change in changes:
            highs.changeColBounds(*change)
        started = time.process_time()
        highs.run()
        seconds += time.process_time() - started
        pivots += highs.getInfo().simplex_iteration_count
        values = {"kOptimal": highs.getObjectiveValue(), "kInfeasible": math.inf}
        objectives.append(values.get(highs.getModelStatus().name, math.nan))
    return Timing(seconds, pivots, objectives)


if __name__ == "__main__":
    sys.exit(main())
