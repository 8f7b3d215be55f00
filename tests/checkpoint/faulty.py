"""The pbc command, with the faults in the environment's FAULTS, a JSON object:

- `tasks`: by task number, the signal that its worker sends itself, the first time only;
- `coordinator`: what it counts, at which count it is hit, and by which signal.

Each fault leaves a mark in the current folder.
"""

import itertools
import json
import os
import sys
from pathlib import Path

from pbc.checkpoint.writer import Writer
from pbc.cli.main import main
from pbc.mip.run import run
from pbc.runtime import search
from pbc.runtime.rig import Rig
from pbc.scheduler.scheduler import Scheduler

FAULTS = json.loads(os.environ.get("FAULTS", "{}"))
COUNTED = {
    "outcome": (Scheduler, "deliver"),
    "write": (Writer, "_create"),
    "sync": (os, "fsync"),
    "rename": (os, "replace"),
    "clear": (Writer, "remove_all_but"),
}


def faulty_run(problem, task, signals):
    mark = Path(f"hit-task-{task.number}")
    if (number := FAULTS["tasks"].get(str(task.number))) and not mark.exists():
        mark.touch()
        os.kill(os.getpid(), number)
    return run(problem, task, signals)


def arm(what, count, number):
    owner, name = COUNTED[what]
    original, calls = getattr(owner, name), itertools.count(1)

    def counting(*arguments):
        if next(calls) == count:
            Path(f"hit-{what}-{os.getpid()}").touch()
            if what == "write":
                writer, file, parts = arguments
                data = b"".join(parts)
                original(writer, file, [data[: len(data) // 2]])
            os.kill(os.getpid(), number)
        return original(*arguments)

    setattr(owner, name, counting)


if __name__ == "__main__":
    search.RIG = Rig("checkpoint.faulty:faulty_run", inline=not FAULTS["tasks"])
    if FAULTS["coordinator"]:
        arm(*FAULTS["coordinator"])
    sys.exit(main())
