"""Waiting for what other processes do."""

import glob
import os
import subprocess
import threading
import time

from support import ROOT

IMPORT_PATH = {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")])}
PATIENCE = 60


def wait_until(condition, patience=PATIENCE):
    """A dear condition is asked less often, or it would take the processor from what it waits for."""
    give_up = (asked := time.monotonic()) + patience
    while not (value := condition()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(min(max(4 * (time.monotonic() - asked), 0.02), 0.25))
        asked = time.monotonic()
    return value


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return bool(state) and not state.startswith("Z")


def stalled_workers(folder):
    """The processes that `rigged.stalls` is holding."""
    return [int(path.name.split("-")[1]) for path in folder.glob("stalled-*")]


def node_files(folder):
    return glob.glob("*/*.nodes", root_dir=folder)  # unlike Path.glob, it bears with a folder that goes meanwhile


def interrupt_when(condition):
    interrupt = threading.Event()
    threading.Thread(target=lambda: wait_until(condition) and interrupt.set(), daemon=True).start()
    return interrupt
