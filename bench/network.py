"""Times network LPs by pbc, HiGHS and OR-Tools' min-cost flow, and what looking for a network costs elsewhere.

python -m bench.network [--arcs N] [--timelimit S]
"""

import argparse
import math
import sys
from importlib import import_module
from typing import Any

import numpy as np

import pbc
from bench.solvers import timed
from pbc.lp.network.extraction import find_network
from pbc.model.matrix import Matrix

Flows = tuple[Any, Any, Any, Any, Any]  # each arc's tail, head, cost and capacity; each node's supply


def bipartite(arcs: int, most_supply: int) -> Flows:
    random, side = np.random.default_rng(1), math.isqrt(arcs)
    supply = random.integers(1, most_supply + 1, side)
    tail, head = np.divmod(np.arange(side * side), side)
    capacity = np.full(len(tail), most_supply)
    return (
        tail,
        side + head,
        random.integers(1, 10_000, len(tail)),
        capacity,
        np.r_[supply, -random.permutation(supply)],
    )


def sparse_flows(arcs: int) -> Flows:
    """A dear ring makes it feasible."""
    random, nodes = np.random.default_rng(1), arcs // 20
    tail = np.r_[np.arange(nodes), random.integers(nodes, size=arcs - nodes)]
    head = (tail + np.r_[np.ones(nodes, int), random.integers(1, nodes, arcs - nodes)]) % nodes
    supply = random.integers(1, 200, nodes) * (random.random(nodes) < 0.05)
    cost = np.r_[np.full(nodes, 10_000), random.integers(1, 10_000, arcs - nodes)]
    capacity = np.r_[np.full(nodes, supply.sum()), random.integers(1, 100, arcs - nodes)]
    return tail, head, cost, capacity, supply - random.permutation(supply)


def as_model(flows: Flows) -> pbc.Model:
    tail, head, cost, capacity, supply = flows
    arcs, signs = np.tile(np.arange(len(tail)), 2), np.repeat([1.0, -1.0], len(tail))
    matrix = Matrix.from_entries(np.r_[tail, head], arcs, signs, (len(supply), len(tail)))
    return pbc.Model(cost, matrix, supply, supply, upper=capacity)


def by_peer(peer: str, kind: str, arcs: int, limit: float) -> tuple[float | None, float]:
    """The optimum and the seconds. It runs in a process of its own, since each peer brings its own HiGHS."""
    flows = KINDS[kind](arcs)
    if peer == "OR-Tools":
        solver = import_module("ortools.graph.python.min_cost_flow").SimpleMinCostFlow()
        solver.add_arcs_with_capacity_and_unit_cost(flows[0], flows[1], flows[3], flows[2])
        solver.set_nodes_supplies(np.arange(len(flows[4])), flows[4])
        seconds = timed(solver.solve)[1]
        return solver.optimal_cost(), seconds
    highs = import_module("highspy").Highs()
    highs.silent()
    highs.setOptionValue("time_limit", limit)
    highs.passModel(import_module("pbc.lp.highs").as_highs_lp(as_model(flows)))
    seconds = timed(highs.run)[1]
    return highs.getObjectiveValue() if highs.getModelStatus().name == "kOptimal" else None, seconds


KINDS = {
    "transport": lambda arcs: bipartite(arcs, 100),
    "assignment": lambda arcs: bipartite(arcs, 1),
    "min-cost flow": sparse_flows,
}


def main() -> int:
    from multiprocessing import get_context

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arcs", type=int, default=10**6)
    parser.add_argument("--timelimit", type=float, default=60.0)
    options, agree = parser.parse_args(), True
    for kind, make in KINDS.items():
        model = as_model(make(options.arcs))
        result, ours = timed(lambda model=model: pbc.solve(model))  # type: ignore[misc]
        line = f"{kind:14} pbc {ours:6.2f} s"
        for peer in "HiGHS", "OR-Tools":
            with get_context("spawn").Pool(1) as pool:
                optimum, seconds = pool.apply(by_peer, (peer, kind, options.arcs, options.timelimit))
            agree &= result.objective is not None and math.isclose(optimum or result.objective, result.objective)
            line += f"   {peer} {'over ' * (optimum is None)}{seconds:.2f} s, {seconds / ours:.1f} times"
        print(line, flush=True)
    flows = KINDS["transport"](options.arcs // 10)
    spoilt = pbc.Solver(as_model(flows))
    spoilt.add_rows({0: 1, 1: 1}, upper=1000)  # now it is no network
    looking = timed(lambda: find_network(spoilt.model.matrix, 2, True))[1]
    print(f"Looking in vain: {looking / timed(lambda: pbc.solve(spoilt.model))[1]:.1%} of the solve")
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
