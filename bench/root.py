"""Compares pbc with HiGHS before the first branch: what presolve leaves, and the share of the gap the root closes."""

import argparse
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from statistics import fmean

from bench.command import option_parser, remark, row_saver, run_command
from bench.figures import gap_closed, ratio, shifted_mean
from bench.trial import Answer, Job, model_file, run
from bench.verdict import fault_in

SOLVERS = "pbc", "highs"
CELL = "{:>14} {:>10} {:>7} {:>7}"


@dataclass(frozen=True)
class Root:
    nonzeros_left: int | None
    presolve_seconds: float | None
    closed: float | None
    seconds: float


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
    "root seconds, geometric mean shifted by 1": (lambda root: root.seconds, shifted_mean, ".2f"),
}


def main(words: list[str] | None = None) -> int:
    return run_command(option_parser("bench.root", __doc__), compare_roots, words)


def compare_roots(options: argparse.Namespace) -> bool:
    width = max(len("model"), *(len(case.name) for case in options.cases))
    pairs, sound = [], True
    with row_saver(options.output) as save:
        headings = (CELL.format(f"{solver} nonzeros", "presolve s", "closed", "root s") for solver in SOLVERS)
        print("model".ljust(width), " nonzeros", *headings, flush=True)
        for case in options.cases:
            model = case.load(options.seed)
            with model_file(model) as path:
                relaxed, *answers = (
                    run(Job(solver, path, options.threads, options.timelimit, options.directives, root_only=True))
                    for solver in ("relaxation", *SOLVERS)
                )
            lp_bound = relaxed.objective if relaxed.status == "optimal" else None
            roots = [root_of(answer, lp_bound, case.optimum) for answer in answers]
            pairs.append((roots[0], roots[1]))
            print(case.name.ljust(width), f"{model.matrix.nonzeros:9}", *map(cell, roots), flush=True)
            for solver, answer, root in zip(SOLVERS, answers, roots, strict=True):
                fault = fault_in(answer, model, case.optimum)
                known = {"nonzeros": model.matrix.nonzeros, "lp_bound": lp_bound, "optimum": case.optimum}
                save(
                    {
                        "model": case.name,
                        "solver": solver,
                        **known,
                        **asdict(root),
                        "bound": answer.bound,
                        "fault": fault,
                    }
                )
                if trouble := remark(solver, answer, fault):
                    print(trouble)
                    sound = sound and solver != "pbc"
    print("", *summary(pairs), sep="\n")
    return sound


def root_of(answer: Answer, lp_bound: float | None, optimum: float | None) -> Root:
    bound = optimum if answer.status == "optimal" else answer.bound  # what is left is within the gap tolerance
    return Root(
        answer.presolved_nonzeros, answer.presolve_seconds, gap_closed(lp_bound, bound, optimum), answer.seconds
    )


def cell(root: Root) -> str:
    figures = zip(asdict(root).values(), ("d", ".2f", ".1%", ".2f"), strict=True)
    return CELL.format(*("-" if value is None else format(value, style) for value, style in figures))


def summary(pairs: list[tuple[Root, Root]]) -> list[str]:
    """Each line covers the models for which both solvers have the figure."""
    lines = []
    for label, (figure, mean, style) in FIGURES.items():
        values = [(figure(ours), figure(theirs)) for ours, theirs in pairs]
        if both := [(ours, theirs) for ours, theirs in values if ours is not None and theirs is not None]:
            pbc, highs = mean([pair[0] for pair in both]), mean([pair[1] for pair in both])
            means = f"pbc {pbc:{style}}, highs {highs:{style}}, pbc / highs = {ratio(pbc, highs):.2f}"
            lines.append(f"{label} ({len(both)} of {len(pairs)} models): {means}")
    return lines


if __name__ == "__main__":
    sys.exit(main())
