"""The pbc command, with tasks that the test can hold back, host by host.

A task notes its number in ~/tasks, and then waits while ~/gate holds a number that is no greater, or ~/held its own.
Those inside a group task wait instead while ~/hold_groups exists. GROUP_SIZE in the environment makes groups smaller.
"""

import math
import os
import sys
import time
from pathlib import Path

from pbc.cli.main import main
from pbc.mip.run import run
from pbc.runtime import search, worker
from pbc.runtime.rig import Rig
from pbc.scheduler.groups import group_task_of

worker.__version__ = os.environ.get("PRETENDED_VERSION", worker.__version__)


def number_in(name):
    path = Path.home() / name
    return int(path.read_text()) if path.exists() else math.inf


def is_held(number):
    if group_task_of(number) is not None:
        return (Path.home() / "hold_groups").exists()
    return number >= number_in("gate") or number == number_in("held")


def gated_run(problem, task, signals):
    with open(Path.home() / "tasks", "a") as file:
        print(task.number, file=file)
    while is_held(task.number) and not signals.stopped():
        time.sleep(0.02)
    return run(problem, task, signals)


if __name__ == "__main__":
    search.RIG = Rig("multi_host.gated:gated_run", group_size=int(os.environ.get("GROUP_SIZE", Rig.group_size)))
    sys.exit(main())
