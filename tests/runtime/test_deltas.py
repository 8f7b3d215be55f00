import random
from dataclasses import replace

import numpy as np

from pbc.runtime.deltas import NO_TASK, delta, patched
from pbc.task import wire
from pbc.task.messages import History, Solution, Tally, Task


def test_any_task_after_any_other_arrives_as_it_was_and_a_near_one_is_small():
    chance = random.Random(0)
    history = History(np.arange(500, dtype=np.int32), np.ones((500, 12)))
    tasks = [Task(0, "tree", 0, 0, Solution(1, np.ones(999), "x"), 9, {"a": Tally(1)}, history, chance.randbytes(9999))]
    for number in range(1, 12):
        last, sums = tasks[-1], tasks[-1].history.sums.copy()
        sums[number] = chance.choice([-0.0, 0.0, np.nan, 3.5])
        news = {
            "conflicts": last.conflicts[40:] + chance.randbytes(50),
            "tallies": last.tallies | {f"{number}": Tally()},
        }
        tasks.append(replace(last, number=number, history=History(history.columns, sums), **news))
        assert len(wire.encode(delta(last, tasks[-1]))) < len(wire.encode(tasks[-1])) / 100
    tasks += [
        NO_TASK,
        replace(tasks[3], conflicts=bytes(200), cuts=b"a"),
        replace(tasks[3], conflicts=bytes(90) + b"b"),
    ]
    for before in tasks:
        for task in tasks:
            assert wire.encode(patched(before, wire.decode(wire.encode(delta(before, task))))) == wire.encode(task)
