"""Writes the checkpoint that later releases must open: PYTHONPATH=.:tests python tests/checkpoint/store_one.py

It goes into stored/VERSION. Once that version is released, its folder must never change.
"""

import os
import shutil
import tempfile
import threading
import time
from pathlib import Path

from runtime.real import multiple_knapsack

import pbc
from pbc.directives.parse import settings_from
from pbc.mip.run import run
from pbc.report.log import Log
from pbc.runtime import search
from pbc.runtime.rig import Rig
from pbc.solve import solve_with
from pbc.task.steps import Subtrees

STORED = Path(__file__).parent / "stored"
MODEL = multiple_knapsack(5, 36)
INTERRUPT = threading.Event()
TREE_TASKS = 2


def run_until_the_tree_is_wide(problem, task, signals, seen=[]):  # noqa: B006
    seen += task.step.blocks[:1] if isinstance(task.step, Subtrees) else ()
    if len(seen) >= TREE_TASKS:
        INTERRUPT.set()
    return run(problem, task, signals)


if __name__ == "__main__":
    search.RIG = Rig("__main__:run_until_the_tree_is_wide")
    target = (STORED / pbc.__version__).absolute()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # so that no path of this machine is in it
        directives = {"threads": 1, "window": 2, "mipgap": 0, "nodefile": 2, "workfilelim": 0.002, "workfiledir": "."}
        settings = settings_from(directives | {"checkpoint": "saved"})
        result = solve_with(MODEL, settings, Log(settings, None), INTERRUPT, time.monotonic())
        assert result.status == "interrupted" and result.node_store.nodes_spilled
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree("saved", target, ignore=shutil.ignore_patterns("lock"))
