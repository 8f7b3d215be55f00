"""Seeded schedules of real kills and resumes. PBC_FAULT_SCHEDULES says how many."""

import json
import os
import random
import subprocess
import sys
from signal import SIGKILL, SIGSTOP, SIGTERM

import pytest
from checkpoint.faulty import COUNTED, INNER
from runtime.real import multiple_knapsack
from runtime.watch import IMPORT_PATH

import pbc
from pbc.checkpoint.reader import Checkpoint
from pbc.directives.table import Settings
from pbc.formats.write import write
from pbc.process.child import THREAD_COUNTS
from pbc.runtime import search
from pbc.runtime.rig import Rig

SCHEDULES = int(os.environ.get("PBC_FAULT_SCHEDULES", len(COUNTED)))
FIRST_TREE_TASK = 18  # or later, so that a frozen worker's task has a budget to be overdue by
DIRECTIVES = {"parallelmode": 1, "mipgap": 0}
LEVELS = ONE_LEVEL, TWO_LEVELS = (6, Rig.group_size), (16, 2)  # the window and the group size


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    write(multiple_knapsack(5, 44), path := tmp_path_factory.mktemp("model") / "model.mps")
    results = {}
    for window, group_size in LEVELS:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(search, "RIG", Rig(group_size=group_size))
            results[window, group_size] = pbc.solve(pbc.read(path), threads=1, window=window, **DIRECTIVES)
    return path, results


@pytest.fixture(scope="module")
def command():
    """Runs pbc in a folder, with faults, and gives its exit status."""

    def run(folder, faults, words):
        print(json.dumps([str(folder), faults, words]), file=forker.stdin, flush=True)
        return int(forker.stdout.readline())

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | IMPORT_PATH | dict.fromkeys(THREAD_COUNTS, "1")  # threads do not outlast a fork
    with subprocess.Popen([sys.executable, "-m", "checkpoint.faulty"], env=environment, **pipes) as forker:
        yield run


def run_one_life(command, folder, model, levels, chance, coordinator, worker_faults):
    window, group_size = levels
    threads = 2 if worker_faults else 1
    first = FIRST_TREE_TASK
    if (folder / "saved" / "checkpoint").exists():
        words = ["--resume", "saved"]
        first = max(first, Checkpoint(folder / "saved").snapshot(Settings(), bool).state["tasks_created"])
    else:
        words = [str(model), "checkpoint=saved", *(f"{name}={value}" for name, value in DIRECTIVES.items())]
    words += [
        f"window={window}",
        f"threads={threads}",
        f"nodefile={chance.randrange(4)}",
        f"workfilelim={chance.choice([0, 0.005, 9])}",
    ]
    words += [
        "workfiledir=.",
        f"checkpointinterval={0.02 if worker_faults else 0 if coordinator else 600}",
        "json=result.json",
    ]
    victims = INNER if levels == TWO_LEVELS else chance.sample(range(first, first + 4), len(worker_faults))
    tasks = dict(zip(victims, worker_faults, strict=False))
    status = command(folder, {"tasks": tasks, "coordinator": coordinator, "group_size": group_size}, ["solve", *words])
    expected = 0 if not coordinator else 130 if coordinator[2] == SIGTERM else -SIGKILL
    has_hit = all((folder / f"hit-task-{number}").exists() for number in tasks)
    assert (status, has_hit) == (expected, True), (folder / "log").read_text()


@pytest.mark.parametrize("seed", range(SCHEDULES))
def test_the_fingerprint_outlasts_a_schedule_of_faults(tmp_path, command, undisturbed, seed):
    (model, results), chance, levels = undisturbed, random.Random(seed), LEVELS[seed % len(LEVELS)]
    expected = results[levels]
    in_workers = [SIGKILL, chance.choice([SIGKILL, SIGSTOP])]
    lives = [
        (("outcome", chance.randint(1, 16), chance.choice([SIGKILL, SIGTERM])), []),
        ((list(COUNTED)[seed % len(COUNTED)], chance.randint(1, 8), SIGKILL), []),
    ]
    chance.shuffle(lives)
    # Workers are hit in one life, since starting them is most of the cost.
    after = ("outcome", chance.randint(28, 36)) if levels == ONE_LEVEL else ("inner outcome", chance.randint(4, 24))
    lives.insert(chance.randrange(3), ((*after, SIGKILL), in_workers))
    for coordinator, worker_faults in *lives, (None, []):
        run_one_life(command, tmp_path, model, levels, chance, coordinator, worker_faults)
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["fingerprint"], result["nodes"]) == (expected.fingerprint, expected.nodes)
    assert (result["status"], result["objective"]) == ("optimal", expected.objective)
    assert not list(tmp_path.glob("pbc-nodes-*")) and not list(tmp_path.glob("saved/*.n*"))
