import random
from dataclasses import replace

import numpy as np

from pbc.checkpoint.schema import stored
from pbc.runtime.deltas import NO_TASK, delta, patched
from pbc.task import wire
from pbc.task.accounts import Entry
from pbc.task.history import History
from pbc.task.large_history import LargeHistory, extended
from pbc.task.messages import Task
from pbc.task.solution import Solution
from pbc.task.steps import Subtrees


def test_any_task_after_any_other_arrives_as_it_was_and_a_near_one_is_small():
    chance = random.Random(0)
    history = LargeHistory.of(History(np.arange(0, 1000, 2, dtype=np.int32), np.ones((500, 12))))
    known = {"accounts": {"a": Entry(1)}, "pseudocosts": history, "conflicts": chance.randbytes(9999)}
    known["elite"] = tuple(Solution(0, np.ones(999), "x") for _ in range(12))
    tasks = [Task(0, Subtrees(()), 0, 0, Solution(1, np.ones(999), "x"), 9, **known)]
    for number in range(1, 12):
        last, sums = tasks[-1], np.full((1, 12), chance.choice([-0.0, 0.0, np.nan, 3.5]))
        learnt = History(np.array([99 * number], np.int32), sums)  # every other one is of a new column
        news = {
            "conflicts": last.conflicts[40:] + chance.randbytes(50),
            "elite": (*last.elite[1:], Solution(number, np.ones(1), "x")),
            "accounts": last.accounts | {f"{number}": Entry()},
        }
        tasks.append(replace(last, number=number, pseudocosts=extended(last.pseudocosts, learnt), **news))
        assert len(wire.encode(delta(last, tasks[-1]))) < len(wire.encode(tasks[-1])) / 100
    tasks += [
        NO_TASK,
        replace(tasks[3], pseudocosts=LargeHistory.of(learnt)),
        replace(tasks[3], pseudocosts=learnt),
        replace(tasks[3], conflicts=bytes(200), cuts=b"a"),
        replace(tasks[3], conflicts=bytes(90) + b"b"),
    ]
    for before in tasks:
        for task in tasks:
            assert wire.encode(patched(before, wire.decode(wire.encode(delta(before, task))))) == wire.encode(task)


def test_a_large_history_has_the_bits_of_the_plain_sum_and_leaves_its_forebears_alone():
    chance, plain, large = np.random.default_rng(0), [History()], [History()]
    for _ in range(200):
        columns = np.unique(chance.integers(0, 900, chance.integers(0, 90))).astype(np.int32)
        learnt = History(columns, chance.choice([-0.0, 0.1, 1e17, -3.0], (len(columns), 12)))
        parent = -1 if chance.random() < 0.9 else chance.integers(len(plain))
        plain.append(plain[parent] + learnt)
        large.append(extended(large[parent], learnt))
    assert sum(isinstance(each, LargeHistory) for each in large) > 100
    assert wire.encode(large) == wire.encode(plain) and stored(large) == stored(plain)
