"""Simulated time to optimality by number of workers. The figures do not depend on the machine or its load.

Each row costs as much CPU time as the whole search would take one worker.
"""

import argparse
import sys
from dataclasses import fields

from bench.command import row_saver, run_command
from bench.searches import MODES, is_right, one_worker_costs, parser_for, problem_of, simulate, with_directives
from pbc.runtime.simulated import Costs
from pbc.task.summary import FINISHED

HEADING = "model", "mode", "workers", "seconds", "speed-up", "nodes", "tasks", "busy", "coordinator", "ending"
ROW = "{:<14}{:<15}{:>8}{:>10}{:>10}{:>12}{:>8}{:>6}{:>13}  {}"


def main(words: list[str] | None = None) -> int:
    parser = parser_for("bench.scaling", __doc__)
    parser.add_argument("--workers", type=_counts, default=[1, 64], metavar="N,N", help="default 1,64")
    parser.add_argument("--mode", choices=list(MODES), help="default both")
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
    print("Simulated.", ROW.format(*HEADING), sep="\n")
    with row_saver(options.output) as save:
        for case in options.cases:
            problem, alone = problem_of(case, options), None
            for mode, workers in runs:
                wanted = with_directives(problem, threads=workers, parallelmode=MODES[mode])
                run = simulate(wanted, costs if workers > 1 else one_worker_costs(costs))
                summary, right = run.summary, is_right(case, problem, run.summary)
                alone = run.seconds if workers == 1 else alone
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
                    ending,
                )
                print(ROW.format(*row), flush=True)
                save(dict(zip(HEADING, row, strict=True)))
                all_right &= right
    return all_right


if __name__ == "__main__":
    sys.exit(main())
