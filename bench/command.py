"""What both benchmark commands share: their options, their TSV file and their exit status."""

import argparse
import csv
import math
import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from bench.cases import Case, find_cases
from bench.trial import ABANDONED, CHECKOUT, Answer
from pbc.directives.parse import settings_from, split_words
from pbc.model.errors import InputError

# The directives that must be the same for every solver, and the options that set them.
SHARED_DIRECTIVES = "threads", "timelimit"
Row = TypeVar("Row")


def option_parser(name: str, description: str | None, resumes: bool = False) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"python -m {name}", description=description)
    add = parser.add_argument
    add("words", nargs="+", metavar="WORD", help="a set, a model's name, a folder, a file, or directive=value for pbc")
    add("--threads", type=int, default=1, metavar="N", help="for every solver (default 1)")
    add("--timelimit", type=float, default=60.0, metavar="S", help="seconds for each solve (default 60)")
    add("--seed", type=int, default=1, metavar="K", help="shuffles rows and columns; 0 does not (default 1)")
    data = os.environ.get("PBC_DATA") or CHECKOUT.parent / "shared" / "data"
    add("--data", type=Path, default=Path(data), metavar="FOLDER", help="default: PBC_DATA, else ../shared/data")
    add("--output", type=Path, metavar="FILE.tsv", help="saves a row for each solve")
    if resumes:
        add("--resume", action="store_true", help="keeps the rows that the --output file has")
    return parser


def run_command(
    parser: argparse.ArgumentParser, benchmark: Callable[[argparse.Namespace], bool], words: list[str] | None
) -> int:
    """The exit status: 1 if `benchmark` says that pbc was wrong or failed, 2 for bad input, 130 if interrupted."""
    options = parser.parse_intermixed_args(words)
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the running solver is killed too
    try:
        _complete(options)
        return 0 if benchmark(options) else 1
    except InputError as error:
        print(f"bench: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    finally:
        signal.signal(signal.SIGTERM, earlier)


def _complete(options: argparse.Namespace) -> None:
    if options.threads < 1 or options.seed < 0 or not 0 < options.timelimit < math.inf:
        raise InputError("--threads must be 1 or more, --seed 0 or more, and --timelimit above 0 and finite")
    directives = [word for word in options.words if "=" in word and not os.path.exists(word)]
    options.directives = dict(split_words(directives))
    settings_from(options.directives)
    for name in SHARED_DIRECTIVES:
        if name in options.directives:
            raise InputError(f"give {name} as --{name}, so that every solver gets it")
    options.cases = find_cases([word for word in options.words if word not in directives], options.data)
    if not options.cases:
        raise InputError("name a set, a model, a folder or a file")


@contextmanager
def row_saver(path: Path | None, goes_on: bool = False) -> Iterator[Callable[[dict[str, Any]], None]]:
    """Saves each row at once, so that an interrupted run keeps what it has."""
    try:
        file = open(path or os.devnull, "a" if goes_on else "w", encoding="utf-8", newline="", buffering=1)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    writer, started = csv.writer(file, delimiter="\t", lineterminator="\n"), goes_on

    def save(row: dict[str, Any]) -> None:
        nonlocal started
        writer.writerows([row.values()] if started else [row.keys(), row.values()])
        started = True

    with file:
        yield save


def saved_rows(path: Path | None, parse: Callable[[dict[str, str]], Row]) -> list[Row]:
    """What `row_saver` has kept of an earlier run."""
    if path is None:
        raise InputError("--resume needs --output")
    if not path.exists():
        return []
    try:
        with open(path, encoding="utf-8", newline="") as file:
            return [parse(row) for row in csv.DictReader(file, delimiter="\t")]
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{path} is not the output of this benchmark") from None


def side_by_side(work: Callable[[Case, int | None], Any], cases: list[Case], jobs: int) -> Iterator[Any]:
    """The results in order. With several jobs, each is told which core is its own."""
    if jobs <= 1:
        yield from (work(case, None) for case in cases)
        return
    if jobs > len(cores := sorted(os.sched_getaffinity(0))):
        raise InputError(f"--jobs {jobs} needs as many cores, and there are {len(cores)}")

    def pinned(case: Case) -> Any:
        core = cores.pop()
        try:
            return work(case, core)
        finally:
            cores.append(core)

    threads = ThreadPoolExecutor(jobs)
    try:
        yield from threads.map(pinned, cases)
    finally:
        ABANDONED.set()
        threads.shutdown()
        ABANDONED.clear()


def remark(solver: str, answer: Answer, fault: str) -> str:
    """A line about a wrong answer or a failure; empty for any other."""
    if fault:
        return f"    {solver} is WRONG: {fault}"
    return f"    {solver} FAILED: {answer.message}" if answer.status in ("error", "killed", "interrupted") else ""
