import random
from dataclasses import replace

import numpy as np

from pbc.runtime.deltas import NO_TASK, delta, patched
from pbc.task import wire
from pbc.task.accounts import Entry
from pbc.task.history import History
from pbc.task.messages import Task
from pbc.task.solution import Solution
from pbc.task.steps import Subtrees


def test_any_task_after_any_other_arrives_as_it_was_and_a_near_one_is_small():
    chance = random.Random(0)
    history = History(np.arange(500, dtype=np.int32), np.ones((500, 12)))
    known = {"accounts": {"a": Entry(1)}, "pseudocosts": history, "conflicts": chance.randbytes(9999)}
    tasks = [Task(0, Subtrees(()), 0, 0, Solution(1, np.ones(999), "x"), 9, **known)]
    for number in range(1, 12):
        last, sums = tasks[-1], tasks[-1].pseudocosts.sums.copy()
        sums[number] = chance.choice([-0.0, 0.0, np.nan, 3.5])
        news = {
            "conflicts": last.conflicts[40:] + chance.randbytes(50),
            "accounts": last.accounts | {f"{number}": Entry()},
        }
        tasks.append(replace(last, number=number, pseudocosts=History(history.columns, sums), **news))
        assert len(wire.encode(delta(last, tasks[-1]))) < len(wire.encode(tasks[-1])) / 100
    tasks += [
        NO_TASK,
        replace(tasks[3], conflicts=bytes(200), cuts=b"a"),
        replace(tasks[3], conflicts=bytes(90) + b"b"),
    ]
    for before in tasks:
        for task in tasks:
            assert wire.encode(patched(before, wire.decode(wire.encode(delta(before, task))))) == wire.encode(task)
