"""Solves LPs from scratch with the sparse kernel alone, and proves each answer from its duals."""

import argparse
import math
import os
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from bench.cases import Case, find_cases
from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.lp.relaxation import LpRelaxation
from pbc.lp.sparse.kernel import SparseKernel
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.native.meter import Meter

AGREEMENT = 1e-7  # relative, with the known optimum
NO_LIMIT = 2**62


def main(words: list[str] | None = None) -> int:
    options = parse("bench.netlib", __doc__, ["lp", "lp/infeasible"], words)
    print(f"{'model':12} {'verdict':11} {'pivots':>7} {'seconds':>8} {'ns/work':>8} {'violation':>10}  outcome")
    outcomes = [try_case(case, options.seed) for case in options.cases]
    print(", ".join(f"{outcomes.count(kind)} {kind}" for kind in ("proved", "right", "failed", "WRONG")))
    return int("WRONG" in outcomes)


def parse(name: str, description: str | None, default: list[str], words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(f"python -m {name}", description=description)
    parser.add_argument("models", nargs="*", default=default, help="sets, names of models, folders or files")
    parser.add_argument("--data", type=Path, default=os.environ.get("PBC_DATA", "../shared/data"))
    parser.add_argument("--seed", type=int, default=0, help="shuffles rows and columns; 0 does not")
    options = parser.parse_args(words)
    try:
        options.cases = find_cases(options.models, options.data)
    except InputError as error:
        parser.error(str(error))
    return options


def try_case(case: Case, seed: int) -> str:
    """Right: agrees with the index. Proved: the kernel's duals also show it. Failed: the kernel says so."""
    original = case.load(seed)
    model = minimising(original)
    started = time.process_time()
    kernel = SparseKernel(model, Meter())
    verdict = Verdict(kernel.run(math.inf, NO_LIMIT))
    seconds, pivots, work = time.process_time() - started, kernel.iterations, kernel.meter.work
    optimum = original.sense * (kernel.objective + model.offset)
    claimed = {Verdict.OPTIMAL: optimum, Verdict.INFEASIBLE: math.inf}.get(verdict, -math.inf)
    violation = largest_violation(model, kernel.primal()) if verdict == Verdict.OPTIMAL else 0.0
    if verdict == Verdict.FAILED:
        outcome = "failed"
    elif case.optimum is not None and not math.isclose(claimed, case.optimum, rel_tol=AGREEMENT, abs_tol=AGREEMENT):
        outcome = "WRONG"
    else:
        relaxation = LpRelaxation(model, kernel.meter, kernel)
        relaxation.solve(math.inf)
        outcome = "right" if relaxation.second_opinions else "proved"
    figures = f"{pivots:7} {seconds:8.3f} {1e9 * seconds / work:8.2f} {violation:10.1e}"
    print(f"{case.name:12} {verdict.name.lower():11} {figures}  {outcome}", flush=True)
    return outcome


def minimising(model: Model) -> Model:
    return replace(model, cost=model.sense * model.cost, offset=model.sense * model.offset, maximize=False)


def largest_violation(model: Model, x: np.ndarray) -> float:
    activity = model.matrix.times(x)
    gaps = model.lower - x, x - model.upper, model.row_lower - activity, activity - model.row_upper
    return float(np.concatenate(gaps).max(initial=0))


if __name__ == "__main__":
    sys.exit(main())
