"""Real nodes a second on one worker and on --threads (2), as processes and on a private Ray, and the simulator's.

Each run solves `nodelim` nodes, a million unless given. Time counts from when the workers are up. The runs take turns
for several rounds, and the fastest of each kind counts. The simulator's rate of work is set by the run on one worker.
"""

import argparse
import math
import sys
import threading
from dataclasses import replace

from bench.command import run_command
from bench.searches import MODES, is_right, one_worker_costs, parser_for, problem_of, simulate, with_directives
from pbc.report.log import Log
from pbc.runtime.rig import Rig
from pbc.runtime.search import run_search
from pbc.runtime.simulated import Costs
from pbc.task.problem import Problem
from pbc.task.summary import Summary

NODES = 1_000_000
ROW = "{:<14}{:<15}{:<11}{:>8}{:>10}{:>9}{:>11}{:>10}{:>6}"


def main(words: list[str] | None = None) -> int:
    parser = parser_for("bench.speedup", __doc__)
    parser.add_argument("--no-ray", action="store_true")
    parser.add_argument("--rounds", type=int, default=3)
    parser.set_defaults(threads=2)
    return run_command(parser, _benchmark, words)


def _real(problem: Problem) -> tuple[Summary, float]:
    settings = problem.settings
    summary = run_search(problem, math.inf, threading.Event(), Log(settings, None), Rig(inline=settings.threads == 1))
    return summary, summary.usage.present / settings.threads


def _fastest(alone: Problem, options: argparse.Namespace) -> dict[tuple[str, str], tuple[Summary, float]]:
    """By mode and runtime. A run that failed is kept in place of any other."""
    kinds = {("deterministic", "inline"): alone}
    for mode, parallelmode in MODES.items():
        shared = kinds[mode, "processes"] = with_directives(alone, threads=options.threads, parallelmode=parallelmode)
        if not options.no_ray:
            kinds[mode, "ray"] = with_directives(shared, backend="ray", address="local")
    rounds = [{kind: _real(problem) for kind, problem in kinds.items()} for _ in range(max(options.rounds, 1))]
    return {kind: min((runs[kind] for runs in rounds), key=lambda run: (not run[0].detail, run[1])) for kind in kinds}


def _benchmark(options: argparse.Namespace) -> bool:
    print(ROW.format("model", "mode", "runtime", "workers", "nodes", "seconds", "nodes/s", "speed-up", "busy"))
    all_right = True
    for case in options.cases:
        problem = problem_of(case, options)
        alone = with_directives(
            problem, threads=1, backend="local", nodelim=int(options.directives.get("nodelim", NODES))
        )
        rows = _fastest(alone, options)
        first, first_seconds = rows["deterministic", "inline"]
        costs = Costs()
        costs = replace(costs, work=costs.work * first_seconds / simulate(alone, one_worker_costs(costs)).seconds)
        for mode, parallelmode in MODES.items():
            run = simulate(with_directives(alone, threads=options.threads, parallelmode=parallelmode), costs)
            rows[mode, "simulated"] = run.summary, run.seconds
        for (mode, runtime), (summary, seconds) in rows.items():
            workers = 1 if runtime == "inline" else options.threads
            rate = summary.nodes / max(seconds, 1e-9)
            speed_up = rate * first_seconds / max(first.nodes, 1)
            figures = f"{seconds:.2f}", f"{rate:.0f}", f"{speed_up:.2f}", f"{summary.usage.busy_share or 0:.0%}"
            print(ROW.format(case.name, mode, runtime, workers, summary.nodes, *figures), summary.detail, flush=True)
            all_right &= is_right(case, problem, summary) and not summary.detail
    return all_right


if __name__ == "__main__":
    sys.exit(main())
