"""What a coordinator is asked to do, and the mode and window that follow from it."""

import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from pbc.directives.table import MANY, Settings
from pbc.runtime.rig import Rig
from pbc.scheduler.dispatcher import WINDOW_PER_WORKER
from pbc.task.callbacks import Callbacks
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.summary import Ending

Offers = Callable[[], list[Solution]]  # gives the checked solutions that have come from outside since its last call
# A worker's peak memory: fixed, for each nonzero, and for each row or column.
WORKER_BYTES = 100 * 2**20, 500, 1500


@dataclass(frozen=True)
class SearchJob:
    """It may go to another process of this host, so its paths are absolute."""

    settings: Settings
    problem: Problem | None  # to start from; None to go on from `source`
    node_parent: str  # where the node files go
    source: str = ""  # a checkpoint's folder
    folder: str = ""  # for checkpoints: the user's, or else a scratch folder of a delegated search
    deadline: float = math.inf  # on time.monotonic
    cpu_limit: float = math.inf  # seconds
    is_presolved: bool = True  # False if presolve was cut short, so that a resumed run should start afresh
    has_moved: bool = False  # from another runtime of the same run
    spare: Solution | None = None  # found since `source` was written
    callbacks: Callbacks | None = None  # to answer the workers, and for the problems of `source`, which holds no code
    worker_bytes: int = WORKER_BYTES[0]
    wanted_workers: int = 0  # if fewer fit in memory. The window follows this, so free memory cannot change the path.
    runner: str = Rig.runner
    inline: bool = Rig.inline
    group_size: int = Rig.group_size

    @property
    def rig(self) -> Rig:
        return Rig(self.runner, self.inline, self.group_size)

    def reason_to_stop(self, interrupt: threading.Event) -> Ending | None:
        if interrupt.is_set():
            return Ending.INTERRUPTED
        return Ending.TIME_LIMIT if time.monotonic() >= self.deadline or self.cpu_limit <= 0 else None


def cluster_address(settings: Settings) -> str:
    return settings.address or os.environ.get("RAY_ADDRESS", "")


def jobs_address(settings: Settings) -> str:
    """The cluster's, if the solve is to go there as a Ray job."""
    address = cluster_address(settings)
    return address if settings.backend != "local" and address.lower().startswith(("http://", "https://")) else ""


def is_deterministic(settings: Settings) -> bool:
    return settings.parallelmode == 1 or settings.parallelmode == 0 and (settings.maxworkers or settings.threads) <= 1


def worker_count(settings: Settings, cores: int) -> int:
    """More workers than the window holds tasks would never have one."""
    workers = min(settings.threads or cores, settings.maxworkers or MANY)
    return min(workers, settings.window) if is_deterministic(settings) and settings.window else workers


def worker_bytes(problem: Problem) -> int:
    fixed, per_nonzero, per_line = WORKER_BYTES
    model = problem.original  # some tasks work on all of it
    return fixed + per_nonzero * model.matrix.nonzeros + per_line * (model.rows + model.columns)


def window_size(settings: Settings, workers: int, so_far: int = 0) -> int:
    """A deterministic search keeps the window that it has had, and so its path, while that has room for the workers."""
    if not is_deterministic(settings):
        return workers
    workers = settings.maxworkers or settings.threads or workers
    return settings.window or (so_far if workers <= so_far else 1 if workers == 1 else WINDOW_PER_WORKER * workers)
