"""Solves each model, and then again with every step checked against the first solution."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

from bench.cases import Case
from bench.command import option_parser, row_saver, run_command
from bench.trial import Answer, Job, model_file, run
from bench.verdict import fault_in
from pbc.formats.solution import write_solution
from pbc.model.model import Model

PASSED, UNSOLVED, INFEASIBLE = "passed", "not solved", "infeasible"


def main(words: list[str] | None = None) -> int:
    return run_command(option_parser("bench.debug_solution", __doc__), check_all, words)


def check_all(options: argparse.Namespace) -> bool:
    outcomes = []
    with row_saver(options.output) as save:
        for case in options.cases:
            outcomes.append(check(case, options))
            print(f"{case.name:48} {outcomes[-1]}", flush=True)
            save({"model": case.name, "outcome": outcomes[-1]})
    counts = {kind: outcomes.count(kind) for kind in (PASSED, UNSOLVED, INFEASIBLE)}
    failures = len(outcomes) - sum(counts.values())
    print(", ".join(f"{count} {kind}" for kind, count in {**counts, "FAILED": failures}.items()))
    return not failures


def check(case: Case, options: argparse.Namespace) -> str:
    """The second solve has another seed, so that it does not merely repeat the steps that found the solution."""
    model = case.load(options.seed)
    with model_file(model) as path, tempfile.TemporaryDirectory(prefix="pbc-bench-") as folder:
        first = run(Job("pbc", path, options.threads, options.timelimit, options.directives))
        if trouble := _trouble(first, model, case):
            return trouble
        if first.status != "optimal" or first.x is None:
            return INFEASIBLE if first.status == "infeasible" else UNSOLVED
        known = Path(folder, "known.sol")
        write_solution(known, model, np.array(first.x))
        directives = options.directives | {"debugsolution": str(known), "seed": str(options.seed + 1)}
        second = run(Job("pbc", path, options.threads, options.timelimit, directives))
    return _trouble(second, model, case) or PASSED


def _trouble(answer: Answer, model: Model, case: Case) -> str:
    if answer.status in ("error", "killed", "interrupted"):
        return f"FAILED: {answer.message}"
    fault = fault_in(answer, model, case.optimum)
    return fault and f"WRONG: {fault}"


if __name__ == "__main__":
    sys.exit(main())
