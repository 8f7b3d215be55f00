"""Real nodes a second on one worker and on --threads (2), as processes and on a private Ray, and the simulator's.

Each run solves `nodelim` nodes, a million unless given. Time counts from when the workers are up. The runs take turns
for several rounds, and all rounds count alike; `range` is that of their speed-ups. `cpu` is the share of the workers'
cores that went to the search, which a drift in the machine's speed does not move. The simulator's rate of work is set
by the runs on one worker.
"""

import argparse
import math
import sys
import threading
from dataclasses import replace
from statistics import fmean

from bench.command import run_command
from bench.searches import MODES, is_right, one_worker_costs, parser_for, problem_of, simulate, with_directives
from pbc.report.log import Log
from pbc.runtime.rig import Rig
from pbc.runtime.search import run_search
from pbc.runtime.simulated import Costs
from pbc.task.problem import Problem
from pbc.task.summary import Summary, Usage

NODES = 1_000_000
ROW = "{:<14}{:<15}{:<11}{:>8}{:>10}{:>9}{:>11}{:>10}{:>11}{:>6}{:>6}"
HEADING = "model", "mode", "runtime", "workers", "nodes", "seconds", "nodes/s", "speed-up", "range", "busy", "cpu"

Run = tuple[Summary, float]  # with its seconds


def main(words: list[str] | None = None) -> int:
    parser = parser_for("bench.speedup", __doc__)
    parser.add_argument("--no-ray", action="store_true")
    parser.add_argument("--rounds", type=int, default=3)
    parser.set_defaults(threads=2)
    return run_command(parser, _benchmark, words)


def _real(problem: Problem) -> Run:
    settings = problem.settings
    summary = run_search(problem, math.inf, threading.Event(), Log(settings, None), Rig(inline=settings.threads == 1))
    return summary, summary.usage.present / settings.threads


def _rounds(alone: Problem, options: argparse.Namespace) -> dict[tuple[str, str], list[Run]]:
    """By mode and runtime."""
    kinds = {("deterministic", "inline"): alone}
    for mode, parallelmode in MODES.items():
        shared = kinds[mode, "processes"] = with_directives(alone, threads=options.threads, parallelmode=parallelmode)
        if not options.no_ray:
            kinds[mode, "ray"] = with_directives(shared, backend="ray", address="local")
    rounds = [{kind: _real(problem) for kind, problem in kinds.items()} for _ in range(max(options.rounds, 1))]
    return {kind: [runs[kind] for runs in rounds] for kind in kinds}


def _rate(runs: list[Run]) -> float:
    return sum(summary.nodes for summary, _ in runs) / max(sum(seconds for _, seconds in runs), 1e-9)


def _figures(runs: list[Run], base_rate: float) -> list[str]:
    nodes, seconds = fmean(summary.nodes for summary, _ in runs), fmean(seconds for _, seconds in runs)
    each = [_rate([run]) / base_rate for run in runs]
    usage = sum((summary.usage for summary, _ in runs), Usage())
    speed = f"{_rate(runs):.0f}", f"{_rate(runs) / base_rate:.2f}", f"{min(each):.2f}-{max(each):.2f}"
    shares = f"{usage.busy_share or 0:.0%}", f"{usage.cpu / max(usage.present, 1e-9):.0%}"
    return [f"{nodes:.0f}", f"{seconds:.2f}", *speed, *shares]


def _benchmark(options: argparse.Namespace) -> bool:
    print(ROW.format(*HEADING))
    all_right = True
    for case in options.cases:
        problem = problem_of(case, options)
        alone = with_directives(
            problem, threads=1, backend="local", nodelim=int(options.directives.get("nodelim", NODES))
        )
        rows = _rounds(alone, options)
        first = rows["deterministic", "inline"]
        first_seconds = fmean(seconds for _, seconds in first)
        costs = Costs()
        costs = replace(costs, work=costs.work * first_seconds / simulate(alone, one_worker_costs(costs)).seconds)
        for mode, parallelmode in MODES.items():
            run = simulate(with_directives(alone, threads=options.threads, parallelmode=parallelmode), costs)
            rows[mode, "simulated"] = [(run.summary, run.seconds)]
        for (mode, runtime), runs in rows.items():
            workers = 1 if runtime == "inline" else options.threads
            figures = _figures(runs, max(_rate(first), 1e-9))
            if runtime == "simulated":
                figures[-1] = ""
            failure = next((summary.detail for summary, _ in runs if summary.detail), "")
            print(ROW.format(case.name, mode, runtime, workers, *figures), failure, flush=True)
            all_right &= not failure and all(is_right(case, problem, summary) for summary, _ in runs)
    return all_right


if __name__ == "__main__":
    sys.exit(main())
