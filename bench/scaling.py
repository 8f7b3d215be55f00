"""Simulated time to optimality by number of workers. The figures do not depend on the machine or its load.

Each row costs as much CPU time as the whole search would take one worker. --timelimit is in simulated seconds.
"""

import argparse
import math
import sys
from dataclasses import fields

from bench.command import row_saver, run_command
from bench.figures import primal_integral, ratio, shifted_mean
from bench.searches import (
    MODES,
    Simulated,
    is_right,
    one_worker_costs,
    parser_for,
    problem_of,
    simulate,
    with_directives,
)
from pbc.native.meter import Meter
from pbc.runtime.simulated import Costs
from pbc.task.cutoffs import relative_gap
from pbc.task.summary import FINISHED

HEADING = (
    "model",
    "mode",
    "workers",
    "seconds",
    "speed-up",
    "nodes",
    "tasks",
    "busy",
    "coordinator",
    "gap",
    "integral",
    "ending",
)
ROW = "{:<20}{:<15}{:>8}{:>10}{:>10}{:>12}{:>8}{:>6}{:>13}{:>9}{:>10}  {}"


def main(words: list[str] | None = None) -> int:
    parser = parser_for("bench.scaling", __doc__)
    parser.add_argument("--workers", type=_counts, default=[1, 64], metavar="N,N", help="default 1,64")
    parser.add_argument("--mode", choices=list(MODES), help="default both")
    parser.add_argument("--levels", type=int, choices=[1, 2], default=2, help="1 forbids groups; default 2")
    for cost in fields(Costs):
        parser.add_argument(f"--{cost.name}", type=float, default=cost.default, metavar="S", help="see bench.costs")
    return run_command(parser, _benchmark, words)


def _counts(text: str) -> list[int]:
    counts = sorted({int(word) for word in text.split(",")})
    if counts[0] < 1:
        raise ValueError
    return counts


def _benchmark(options: argparse.Namespace) -> bool:
    costs, all_right = Costs(**{cost.name: getattr(options, cost.name) for cost in fields(Costs)}), True
    modes = [options.mode] if options.mode else list(MODES)
    runs = [(mode, count) for count in options.workers for mode in (modes if count > 1 else ["deterministic"])]
    results: dict[tuple[str, int], list[Simulated]] = {run: [] for run in runs}
    print("Simulated.", ROW.format(*HEADING), sep="\n")
    with row_saver(options.output) as save:
        for case in options.cases:
            problem, alone = problem_of(case, options, meter := Meter()), None
            for mode, workers in runs:
                wanted = with_directives(problem, threads=workers, parallelmode=MODES[mode])
                own_costs = costs if workers > 1 else one_worker_costs(costs)
                run = simulate(wanted, own_costs, options.timelimit, meter.work, options.levels)
                summary, right = run.summary, is_right(case, problem, run.summary)
                alone = run.seconds if workers == 1 and summary.ending in FINISHED else alone
                speed_up = f"{alone / run.seconds:.1f}" if alone and summary.ending in FINISHED else ""
                shares = f"{summary.usage.busy_share or 0:.0%}", f"{run.coordinator_share:.0%}"
                ending = summary.ending.name.lower() if right else "WRONG"
                row = (
                    case.name,
                    mode,
                    workers,
                    f"{run.seconds:.3f}",
                    speed_up,
                    summary.nodes,
                    run.tasks,
                    *shares,
                    *_standing(run, case.optimum, options.timelimit),
                    ending,
                )
                print(ROW.format(*row), flush=True)
                save(dict(zip(HEADING, row, strict=True)))
                all_right &= right
                results[mode, workers].append(run)
    if len(options.cases) > 1 and (on_one := results.pop(("deterministic", 1), None)):
        for (mode, workers), own in results.items():
            print(f"{workers} workers, {mode}:", _comparison(on_one, own, options))
    return all_right


def _comparison(alone: list[Simulated], shared: list[Simulated], options: argparse.Namespace) -> str:
    """An unfinished run counts as the limit."""
    gains = [one.seconds / many.seconds for one, many in zip(alone, shared, strict=True)]
    unfinished = sum(run.summary.ending not in FINISHED for run in shared)
    line = f"geometric mean {shifted_mean(gains, 0):.2f}, least {min(gains):.2f}, {unfinished} unfinished"
    if any(case.optimum is None for case in options.cases):
        return line

    def integral(runs: list[Simulated]) -> float:
        pairs = zip(runs, options.cases, strict=True)
        return shifted_mean([primal_integral(run.incumbents, c.optimum, options.timelimit) for run, c in pairs], 0.001)

    return f"{line}; primal integral {ratio(integral(shared), integral(alone)):.2f} times one worker's"


def _standing(run: Simulated, optimum: float | None, limit: float) -> tuple[str, str]:
    """The gap, and the primal integral if the optimum is known."""
    best = run.summary.best
    gap = f"{relative_gap(best.objective, run.summary.bound):.2%}" if best and math.isfinite(run.summary.bound) else ""
    return gap, "" if optimum is None else f"{primal_integral(run.incumbents, optimum, limit):.4f}"


if __name__ == "__main__":
    sys.exit(main())
