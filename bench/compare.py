"""Solves each model with pbc and then with each peer, checks the answers, and compares the times."""

import argparse
import importlib.util
import json
import math
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from bench.cases import Case
from bench.command import option_parser, remark, row_saver, run_command, saved_rows, side_by_side
from bench.figures import distance, final_gap, open_gap, primal_integral, ratio, shifted_mean
from bench.solvers import PEER_PACKAGES
from bench.trial import FINISHED, Answer, Job, model_file, run
from bench.verdict import fault_in
from pbc.model.errors import InputError

SAVED = "status", "seconds", "nodes", "objective", "bound", "megabytes", "incumbents"
Judged = dict[tuple[str, str], tuple[Answer, str]]  # by model and solver: the answer, and its fault
CELL = "{:>9} {:>10} {:<9}"


@dataclass(frozen=True)
class Score:
    solved: bool
    seconds: float  # the limit, if it is not solved


def main(words: list[str] | None = None) -> int:
    parser = option_parser("bench", __doc__, resumes=True)
    parser.add_argument("--peers", default="highs", help="any of highs,scip,cpsat,cplex, or none (default highs)")
    parser.add_argument("--older", metavar="FOLDER", help="a built checkout of any version, as a peer at its defaults")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="models at once, each pinned to a core")
    return run_command(parser, compare, words)


def compare(options: argparse.Namespace) -> bool:
    solvers = ["pbc", *peers_named(options.peers), *["older"] * bool(options.older)]
    if options.older and not Path(options.older, "pbc", "__init__.py").is_file():
        raise InputError(f"{options.older} is no checkout of pbc")
    scores: dict[str, dict[int, Score]] = {solver: {} for solver in solvers}
    width = max(len("model"), *(len(case.name) for case in options.cases))
    answers: dict[str, list[Answer]] = {solver: [] for solver in solvers}
    references: list[float | None] = []
    troubled, earlier = [], dict(saved_rows(options.output, saved_answer)) if options.resume else {}
    with row_saver(options.output, goes_on=bool(earlier)) as save:
        print(f"threads {options.threads}, time limit {options.timelimit:g} s, seed {options.seed}")
        print("model".ljust(width), *(CELL.format(f"{solver} s", "nodes", "gap") for solver in solvers), flush=True)
        contests = side_by_side(partial(contest, solvers, options, earlier), options.cases, options.jobs)
        for number, (case, (sense, results)) in enumerate(zip(options.cases, contests, strict=True)):
            cells, remarks = [], {}
            for solver, (answer, fault) in results.items():
                if answer.status != "refused":
                    # A peer keeps its time when it is wrong, so that its tolerances cannot flatter pbc.
                    scores[solver][number] = score(answer, options.timelimit, bool(fault) and solver == "pbc")
                answers[solver].append(answer)
                cells.append(cell(answer))
                remarks[solver] = remark(solver, answer, fault)
                if (case.name, solver) not in earlier:
                    facts = {key: getattr(answer, key) for key in SAVED}
                    save({"model": case.name, "solver": solver, **facts, "optimum": case.optimum, "fault": fault})
            found = [
                answer.objective for answer, fault in results.values() if answer.objective is not None and not fault
            ]
            best = min(found, key=lambda objective: sense * objective, default=None)
            references.append(best if case.optimum is None else case.optimum)
            line = " ".join([case.name.ljust(width), *cells]).rstrip()
            print(line, *filter(None, remarks.values()), sep="\n", flush=True)
            if remarks["pbc"]:
                troubled.append(case.name)
    print("", *summary(scores), *standing(answers), *progress(answers, references, options.timelimit), sep="\n")
    if unknown := sum(case.optimum is None for case in options.cases):
        print(f"no optimum is known for {unknown} of the models, so only their solutions were checked")
    if troubled:
        print("pbc was wrong or failed on:", *troubled)
    return not troubled


def contest(
    solvers: list[str], options: argparse.Namespace, earlier: Judged, case: Case, core: int | None
) -> tuple[float, dict[str, tuple[Answer, str]]]:
    """The model's sense, and each solver's answer with its fault."""
    model, results = case.load(options.seed), {}
    with model_file(model) as path:
        for solver in solvers:
            if (case.name, solver) in earlier:
                results[solver] = earlier[case.name, solver]
                continue
            job = Job(solver, path, options.threads, options.timelimit, options.directives, core=core)
            answer = run(replace(job, directives={}, checkout=options.older) if solver == "older" else job)
            results[solver] = replace(answer, x=None), fault_in(answer, model, case.optimum)
    return model.sense, results


def saved_answer(row: dict[str, str]) -> tuple[tuple[str, str], tuple[Answer, str]]:
    numbers: dict[str, Any] = {
        key: float(row[key]) for key in ("seconds", "objective", "bound", "megabytes") if row[key]
    }
    answer = Answer(row["status"], nodes=int(row["nodes"]), incumbents=json.loads(row["incumbents"]), **numbers)
    return (row["model"], row["solver"]), (answer, row["fault"])


def peers_named(text: str) -> list[str]:
    peers = [] if text == "none" else list(dict.fromkeys(text.split(",")))
    for peer in peers:
        if peer not in PEER_PACKAGES:
            raise InputError(f"unknown peer '{peer}': choose from {', '.join(PEER_PACKAGES)}, or none")
        if importlib.util.find_spec(PEER_PACKAGES[peer]) is None:
            raise InputError(f"the peer {peer} needs the package {PEER_PACKAGES[peer]}")
    return peers


def score(answer: Answer, limit: float, wrong: bool) -> Score:
    solved = answer.status in FINISHED and not wrong and answer.seconds <= limit
    return Score(solved, answer.seconds if solved else limit)


def cell(answer: Answer) -> str:
    if answer.status == "limit":
        gap = open_gap(answer)
        state = f"{gap:.2%}" if gap < 100 else "inf" if math.isinf(gap) else "large"
    else:
        state = {"optimal": "", "infeasible": "infeas", "infeasible_or_unbounded": "inf/unb"}.get(
            answer.status, answer.status
        )
    return CELL.format(f"{answer.seconds:.2f}", answer.nodes, state)


def summary(scores: dict[str, dict[int, Score]]) -> list[str]:
    """`scores` has each solver's scores by model. A ratio covers the models that the peer did not refuse."""
    lines = []
    for solver, own in scores.items():
        line = f"{solver:6} solved {sum(score.solved for score in own.values())} of {len(own)}"
        if own:
            mean = shifted_mean([score.seconds for score in own.values()])
            line += f", shifted geometric mean {mean:.2f} s"
            if solver != "pbc":
                ours = shifted_mean([scores["pbc"][number].seconds for number in own])
                line += f", {solver} / pbc = {ratio(mean, ours):.2f}"
        if refused := len(scores["pbc"]) - len(own):
            line += f" (left out of the ratio: {refused} that its licence refuses)"
        lines.append(line)
    return lines


def standing(answers: dict[str, list[Answer]]) -> list[str]:
    """Where each solver stood at the end: its solutions, its gaps, and the memory of its largest process."""
    lines = []
    for solver, own in answers.items():
        pairs = [(ours, its) for ours, its in zip(answers["pbc"], own, strict=True) if its.status != "refused"]
        if not pairs:
            continue
        gap = math.fsum(final_gap(its) for _, its in pairs) / len(pairs)
        found = sum(its.objective is not None for _, its in pairs)
        line = f"{solver:6} has a solution for {found}, mean final gap {gap:.1%}"
        line += f", most memory {max(its.megabytes for _, its in pairs):.0f} MB"
        if solver != "pbc":
            lead = sum(its.objective is not None and ours.objective is None for ours, its in pairs)
            worst = max((ours.megabytes / its.megabytes for ours, its in pairs if its.megabytes), default=math.nan)
            line += f"; it alone has a solution for {lead}, and pbc's memory is at most {worst:.2f} times its own"
        lines.append(line)
    return lines


def progress(answers: dict[str, list[Answer]], references: list[float | None], limit: float) -> list[str]:
    """Against the optimum, or else the best solution in this run. Models that have neither are left out."""
    lines = []
    for solver, own in answers.items():
        pairs = [pair for pair in zip(own, references, strict=True) if pair[1] is not None and math.isfinite(pair[1])]
        if pairs and solver != "cplex":  # its incumbents are not recorded
            integral = shifted_mean([primal_integral(its.incumbents, best, limit) for its, best in pairs], 0.001)
            away = fmean(distance(its.bound, best) * (its.status not in FINISHED) for its, best in pairs)
            last = fmean(distance(its.objective, best) for its, best in pairs)
            distances = f"mean distance of the bound {away:.1%} and of the last solution {last:.1%}"
            lines.append(f"{solver:6} primal integral {integral:.4f}, {distances}")
    return lines
