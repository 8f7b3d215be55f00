"""Compares pbc with peers before the first branch: what presolve leaves, and the share of the gap the root closes."""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from statistics import fmean
from typing import Any

from bench.cases import Case
from bench.command import option_parser, remark, row_saver, run_command, saved_rows, side_by_side
from bench.compare import peers_named
from bench.figures import gap_closed, ratio, shifted_mean
from bench.trial import Answer, Job, model_file, run
from bench.verdict import fault_in
from pbc.model.errors import InputError

CELL = "{:>14} {:>10} {:>7} {:>7}"
FAR_BEHIND, STEADY = 0.2, 0.05  # of the gap
SAVED = "status", "seconds", "objective", "bound", "presolved_nonzeros", "presolve_seconds"
Judged = dict[tuple[str, str, int], tuple[Answer, str]]  # by model, solver and shuffle: the answer, and its fault


@dataclass(frozen=True)
class Root:
    nonzeros_left: int | None
    presolve_seconds: float | None
    closed: float | None
    seconds: float
    has_ended: bool  # before the time limit


# label: the figure, and how to sum it up over the models
FIGURES: dict[str, tuple[Callable[[Root], float | None], Callable[[list[float]], float], str]] = {
    "nonzeros left, geometric mean shifted by 10": (
        lambda root: root.nonzeros_left,
        lambda v: shifted_mean(v, 10),
        ".0f",
    ),
    "presolve seconds, geometric mean shifted by 1": (lambda root: root.presolve_seconds, shifted_mean, ".3f"),
    "presolve seconds, average": (lambda root: root.presolve_seconds, fmean, ".3f"),
    "gap closed, average": (lambda root: root.closed, fmean, ".1%"),
    "gap closed where both roots ended in time, average": (
        lambda root: root.closed if root.has_ended else None,
        fmean,
        ".1%",
    ),
    "root seconds, geometric mean shifted by 1": (lambda root: root.seconds, shifted_mean, ".2f"),
}


def main(words: list[str] | None = None) -> int:
    parser = option_parser("bench.root", __doc__, resumes=True)
    parser.add_argument("--peers", default="highs", help="any of highs,scip, or none (default highs)")
    parser.add_argument("--shuffles", type=int, default=1, metavar="N", help="for pbc, to see how its root varies")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="models at once, each pinned to a core")
    return run_command(parser, compare_roots, words)


def compare_roots(options: argparse.Namespace) -> bool:
    peers = peers_named(options.peers)
    if not set(peers) <= {"highs", "scip"} or options.shuffles < 1:
        raise InputError("the peers for the root are highs and scip, and --shuffles must be 1 or more")
    solvers, width = ["pbc", *peers], max(len("model"), *(len(case.name) for case in options.cases))
    runs = [(solver, options.seed) for solver in ("relaxation", *solvers)]
    runs += [("pbc", options.seed + k) for k in range(1, options.shuffles)]
    table, sound = {}, True
    earlier = dict(saved_rows(options.output, saved_root)) if options.resume else {}
    with row_saver(options.output, goes_on=bool(earlier)) as save:
        headings = (CELL.format(f"{solver} nonzeros", "presolve s", "closed", "root s") for solver in solvers)
        print("model".ljust(width), " nonzeros", *headings, flush=True)
        results = side_by_side(partial(solve_roots, runs, options, earlier), options.cases, options.jobs)
        for case, (nonzeros, answers) in zip(options.cases, results, strict=True):
            lp_bound = answers[0][0].objective if answers[0][0].status == "optimal" else None
            roots = [root_of(answer, lp_bound, case.optimum, options.timelimit) for answer, _ in answers]
            table[case.name] = roots[1:]
            print(case.name.ljust(width), f"{nonzeros:9}", *map(cell, roots[1 : 1 + len(solvers)]), flush=True)
            for (solver, seed), (answer, fault), root in zip(runs, answers, roots, strict=True):
                if (case.name, solver, seed) not in earlier:
                    facts = {key: getattr(answer, key) for key in SAVED}
                    closed = None if solver == "relaxation" else root.closed
                    save(
                        {"model": case.name, "solver": solver, "seed": seed, **facts, "closed": closed, "fault": fault}
                    )
                if trouble := remark(solver, answer, fault):
                    print(trouble)
                    sound = sound and solver != "pbc"
    for place, peer in enumerate(peers, 1):
        print("", *summary(peer, [(roots[0], roots[place]) for roots in table.values()]), sep="\n")
    print("", *outliers({name: [root.closed for root in roots] for name, roots in table.items()}, len(peers)), sep="\n")
    return sound


def solve_roots(
    runs: list[tuple[str, int]], options: argparse.Namespace, earlier: Judged, case: Case, core: int | None
) -> tuple[int, list[tuple[Answer, str]]]:
    """The model's nonzeros, and for each solver and shuffle its answer and fault."""
    answers = []
    for seed, on_one_shuffle in groupby(runs, key=lambda each: each[1]):
        with model_file(model := case.load(seed)) as path:
            for solver, _ in on_one_shuffle:
                if (case.name, solver, seed) in earlier:
                    answers.append(earlier[case.name, solver, seed])
                    continue
                answer = run(Job(solver, path, options.threads, options.timelimit, options.directives, True, core))
                fault = "" if solver == "relaxation" else fault_in(answer, model, case.optimum)
                answers.append((replace(answer, x=None), fault))
    return model.matrix.nonzeros, answers


def saved_root(row: dict[str, str]) -> tuple[tuple[str, str, int], tuple[Answer, str]]:
    numbers: dict[str, Any] = {key: float(row[key]) for key in SAVED[1:] if row[key]}
    if row["presolved_nonzeros"]:
        numbers["presolved_nonzeros"] = int(row["presolved_nonzeros"])
    return (row["model"], row["solver"], int(row["seed"])), (Answer(row["status"], **numbers), row["fault"])


def root_of(answer: Answer, lp_bound: float | None, optimum: float | None, limit: float) -> Root:
    bound = optimum if answer.status == "optimal" else answer.bound  # what is left is within the gap tolerance
    closed = gap_closed(lp_bound, bound, optimum)
    return Root(answer.presolved_nonzeros, answer.presolve_seconds, closed, answer.seconds, answer.seconds < limit)


def cell(root: Root) -> str:
    figures = (root.nonzeros_left, "d"), (root.presolve_seconds, ".2f"), (root.closed, ".1%"), (root.seconds, ".2f")
    return CELL.format(*("-" if value is None else format(value, style) for value, style in figures))


def summary(peer: str, pairs: list[tuple[Root, Root]]) -> list[str]:
    """Each line covers the models for which both solvers have the figure."""
    lines = []
    for label, (figure, mean, style) in FIGURES.items():
        values = [(figure(ours), figure(theirs)) for ours, theirs in pairs]
        if both := [(ours, theirs) for ours, theirs in values if ours is not None and theirs is not None]:
            pbc, other = mean([pair[0] for pair in both]), mean([pair[1] for pair in both])
            means = f"pbc {pbc:{style}}, {peer} {other:{style}}, pbc / {peer} = {ratio(pbc, other):.2f}"
            lines.append(f"{label} ({len(both)} of {len(pairs)} models): {means}")
    return lines


def outliers(closed: dict[str, list[float | None]], peers: int) -> list[str]:
    """Each model has pbc's closed gap, then those of the peers, then pbc's on further shuffles."""
    known = {name: [value or 0.0 for value in values] for name, values in closed.items() if values[0] is not None}
    lines = []
    if peers:
        behind = [name for name, values in known.items() if max(values[: peers + 1]) - values[0] > FAR_BEHIND]
        lines.append(f"more than {100 * FAR_BEHIND:.0f} points behind the better peer: {' '.join(behind) or 'none'}")
    if any(len(values) > peers + 1 for values in known.values()):
        own = [[values[0], *values[peers + 1 :]] for values in known.values()]
        steady = sum(max(values) - min(values) < STEADY for values in own)
        lines.append(f"the closed gap varies by under {100 * STEADY:.0f} points on {steady} of {len(own)} models")
    return lines


if __name__ == "__main__":
    sys.exit(main())
