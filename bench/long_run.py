"""A long run whose workers and coordinator are killed, and which is resumed. Linux only.

It fails if an incumbent is lost, if a bound is wrong, or if the memory grows by a quarter after the first third.
"""

import argparse
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pbc
from bench.cases import Case
from bench.command import option_parser, row_saver, run_command
from bench.trial import CHECKOUT
from pbc.formats.solution import read_solution
from pbc.model.check import violations

ROW = "{:>8}{:>13}{:>12}{:>14}{:>14}{:>16}{:>12}{:>10}  {}"
COLUMNS = "seconds", "nodes", "open", "incumbent", "bound", "coordinator_mb", "workers_mb", "disk_mb", "then_hit"
ROWS = 30
LONG_LIFE = 0.5  # of the time, with no kill of the coordinator, so that a leak has time to show
GROWTH = 1.25  # allowed
TOLERANCE = 1e-6


def _start(words: list[str]) -> None:
    command = [sys.executable, "-m", "pbc", "solve", *words, "--detach"]
    subprocess.run(command, cwd=CHECKOUT, stdout=subprocess.DEVNULL, check=True)


def _workers(pid: int) -> list[int]:
    return [int(word) for path in Path(f"/proc/{pid}/task").glob("*/children") for word in path.read_text().split()]


def _megabytes(pid: int) -> float:
    return sum(map(int, re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()))) / 1024


def _faults(chance: random.Random) -> Iterator[str]:
    """One for each row. The long life comes in the middle."""
    for row in range(ROWS):
        is_quiet = abs(row / ROWS - 0.5) < LONG_LIFE / 2
        yield chance.choice(["", "", "worker"] if is_quiet else ["worker", "coordinator", "coordinator", "stop"])


def _strike(fault: str, folder: str, pid: int, chance: random.Random) -> None:
    if fault == "worker" and (workers := _workers(pid)):
        os.kill(chance.choice(workers), signal.SIGKILL)
    elif fault in ("coordinator", "stop"):
        os.kill(pid, signal.SIGKILL if fault == "coordinator" else signal.SIGTERM)
        pbc.watch(folder, lambda now: False)
        _start(["--resume", folder])


def _exceeds(sense: float, value: float | None, limit: float | None) -> bool:
    return value is not None and limit is not None and sense * (value - limit) > TOLERANCE * (1 + abs(limit))


def _run(case: Case, folder: str, options: argparse.Namespace, save: Callable[[dict[str, Any]], None]) -> list[str]:
    """What went wrong."""
    model, chance, pause = pbc.read(case.path), random.Random(options.seed), options.timelimit / ROWS
    given = {"nodefile": 3, "workfilelim": 16, "checkpointinterval": pause / 3} | options.directives
    given |= {"threads": options.threads, "checkpoint": folder, "workfiledir": os.path.dirname(folder)}
    _start([str(case.path.absolute()), *(f"{name}={value}" for name, value in given.items())])
    wrong, totals, best, reported = [], [], float("inf"), None
    for row, fault in enumerate(_faults(chance), 1):
        time.sleep(pause)
        if (now := pbc.status(folder)).state != "running" or not now.pid:
            return [f"the run is {now.state}: {now.message}"]
        if now.solution:
            x = read_solution(now.solution, model)
            if violations(model, x) or model.sense * model.objective(x) > best:
                wrong.append(f"the incumbent of row {row} is infeasible, or worse than an earlier one")
            best = model.sense * model.objective(x)
        if _exceeds(model.sense, now.objective, reported):
            wrong.append(f"the search of row {row} has lost the incumbent {reported}")
        if _exceeds(model.sense, now.bound, case.optimum):
            wrong.append(f"the bound of row {row} passes the optimum")
        reported = now.objective if now.objective is not None else reported
        own, workers = _megabytes(now.pid), sum(map(_megabytes, _workers(now.pid)))
        totals.append(own + workers)
        values = (f"{value:.8g}" if value is not None else "" for value in (now.objective, now.bound))
        sizes = (f"{size:.0f}" for size in (own, workers, now.disk_bytes / 2**20))
        cells = f"{row * pause:.0f}", now.nodes, now.open_nodes, *values, *sizes, fault
        print(ROW.format(*cells), flush=True)
        save({"model": case.name} | dict(zip(COLUMNS, cells, strict=True)))
        _strike(fault, folder, now.pid, chance)
    first, later = max(totals[: ROWS // 3]), max(totals[ROWS // 3 :])
    return wrong + [f"the memory grew from {first:.0f} MB to {later:.0f} MB"] * (later > GROWTH * first)


def _benchmark(options: argparse.Namespace) -> bool:
    wrong = []
    with row_saver(options.output) as save:
        for case in options.cases:
            print(f"{case.name}\n{ROW.format(*COLUMNS)}")
            with tempfile.TemporaryDirectory() as scratch:
                folder = os.path.join(scratch, "run")
                try:
                    wrong += _run(case, folder, options, save)
                finally:
                    if os.path.exists(folder):
                        pbc.stop(folder)
    print("\n".join(wrong) or "No incumbent was lost, every bound held, and the memory stayed flat.")
    return not wrong


if __name__ == "__main__":
    sys.exit(run_command(option_parser("bench.long_run", __doc__), _benchmark, None))
