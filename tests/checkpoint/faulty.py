"""The pbc command, with the faults in the environment's FAULTS, a JSON object:

- `tasks`: by task number, the signal that its worker sends itself, the first time only. The keys
  "inner 0" and "inner 1" stand for the first tasks to run inside group tasks;
- `group_size`: as in Rig;
- `coordinator`: what it counts, at which count it is hit, and by which signal.

Each fault leaves a mark in the current folder. To save the imports, this program forks the command: once for each line
of its input, which holds the folder, the faults and the words. It answers with the exit status.
"""

import contextlib
import faulthandler
import importlib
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
from pbc.scheduler.group_tasks import GroupTasks
from pbc.scheduler.groups import group_task_of
from pbc.scheduler.scheduler import Scheduler

PATIENCE = 120  # seconds for a life
INNER = "inner 0", "inner 1"
COUNTED = {
    "outcome": (Scheduler, "deliver"),
    "write": (Writer, "_create"),
    "sync": (os, "fsync"),
    "rename": (os, "replace"),
    "clear": (Writer, "remove_all_but"),
}


def faulty_run(problem, task, signals):
    for key in [str(task.number)] if group_task_of(task.number) is None else INNER:
        if number := json.loads(os.environ["FAULTS"])["tasks"].get(key):
            with contextlib.suppress(FileExistsError):
                Path(f"hit-task-{key}").touch(exist_ok=False)
                os.kill(os.getpid(), number)
    return run(problem, task, signals)


def arm(what, count, number):
    owner, name = (GroupTasks, "deliver") if what == "inner outcome" else COUNTED[what]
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


def live(folder, faults, words):
    os.chdir(folder)
    os.environ["FAULTS"] = json.dumps(faults)
    log = os.open("log", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    os.dup2(log, 1)
    os.dup2(log, 2)
    faulthandler.dump_traceback_later(PATIENCE, exit=True)
    search.RIG = Rig("checkpoint.faulty:faulty_run", not faults["tasks"], faults["group_size"])
    if faults["coordinator"]:
        arm(*faults["coordinator"])
    return main(words)


if __name__ == "__main__":
    for module in "pbc.cli.commands", "pbc.cli.solve", "pbc.runtime.process_pool", "checkpoint.faulty":
        importlib.import_module(module)
    for line in sys.stdin:
        if not (pid := os.fork()):
            os._exit(live(*json.loads(line)))
        print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), flush=True)
