"""Runs one solver on one model, in a process of its own."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from pbc.formats.write import write
from pbc.model.model import Model

CHECKOUT = Path(__file__).resolve().parent.parent
SOLVER_COMMAND = [sys.executable, "-P", "-m", "bench.solvers"]
GRACE_SHARE, GRACE_SECONDS = 0.2, 20.0  # what a process gets beyond the limit to start, read the model and stop
FINISHED = "optimal", "infeasible", "unbounded", "infeasible_or_unbounded"
ABANDONED = threading.Event()  # ends the runs of other threads, which do not hear a signal
POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Job:
    solver: str
    model: str  # an MPS file whose columns are named x0, x1...
    threads: int
    timelimit: float
    directives: dict[str, str] = field(default_factory=dict)  # for pbc
    root_only: bool = False
    core: int | None = None  # the only one that it may use
    checkout: str = ""  # whose pbc it runs, if not this one's


@dataclass(frozen=True)
class Answer:
    status: str  # one of FINISHED, or limit, interrupted, error, killed, or refused by the solver's licence
    seconds: float = 0.0
    objective: float | None = None
    bound: float | None = None
    nodes: int = 0
    x: list[float] | None = None
    presolved_nonzeros: int | None = None
    presolve_seconds: float | None = None
    message: str = ""
    megabytes: float = 0.0  # the peak resident size of its largest process
    incumbents: list[list[float]] = field(default_factory=list)  # the time and objective of each


@contextmanager
def model_file(model: Model) -> Iterator[str]:
    with tempfile.TemporaryDirectory(prefix="pbc-bench-") as folder:
        path = os.path.join(folder, "model.mps")
        write(model, path)
        yield path


def run(job: Job) -> Answer:
    """Kills the solver and all its workers if it stays well past the limit."""
    paths = [str(CHECKOUT), *filter(None, [os.environ.get("PYTHONPATH")])]
    with tempfile.TemporaryDirectory(prefix="pbc-bench-") as folder:
        answer, log = Path(folder, "answer.json"), Path(folder, "log")
        if job.checkout:  # only its package, since its benchmarks are older too
            Path(folder, "pbc").symlink_to(Path(job.checkout, "pbc").resolve())
            paths.insert(0, folder)
        with open(log, "wb") as output:
            process = subprocess.Popen(
                [*SOLVER_COMMAND, json.dumps(asdict(job)), str(answer)],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
                start_new_session=True,
            )
        start = time.monotonic()
        try:
            while process.poll() is None:
                if ABANDONED.wait(POLL_SECONDS):
                    raise KeyboardInterrupt
                if (seconds := time.monotonic() - start) > job.timelimit * (1 + GRACE_SHARE) + GRACE_SECONDS:
                    return Answer("killed", seconds, message="it did not stop at the time limit")
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        if process.returncode or not answer.exists():
            last_line = log.read_text(errors="replace").strip().rpartition("\n")[2]
            return Answer("error", message=f"exit status {process.returncode}: {last_line}")
        return Answer(**json.loads(answer.read_text()))
