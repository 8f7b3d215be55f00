import dataclasses
import math
import mmap
import weakref

import msgpack
import numpy as np
import pytest
from support import random_mip

from pbc.directives.table import Settings
from pbc.task import wire
from pbc.task.accounts import Entry
from pbc.task.block import Block
from pbc.task.history import History
from pbc.task.messages import RootOutcome, Task
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import Phase, RootHeuristics, RootLp, Subtrees
from pbc.task.summary import Ending, Summary


def assert_same(copy, original):
    assert type(copy) is type(original)
    if dataclasses.is_dataclass(original):
        assert_same(vars(copy), vars(original))
    elif isinstance(original, dict):
        assert_same(sorted(copy.items()), sorted(original.items()))
    elif isinstance(original, list | tuple):
        for pair in zip(copy, original, strict=True):
            assert_same(*pair)
    elif isinstance(original, np.ndarray):
        np.testing.assert_array_equal(copy, original, strict=True)
        assert copy.flags.writeable and copy.flags.aligned and copy.flags.c_contiguous
    else:
        assert copy == original


def test_every_message_comes_back_as_it_was():
    model = random_mip(3)
    model = dataclasses.replace(model, column_names=[f"é\udcff{j}" for j in range(model.columns)])
    problem = Problem(model, Settings(seed=2**63 - 1), model, basis=b"\0\1", debug_solution=np.arange(6.0)[::2])
    solution, block = Solution(-1.5, np.ones(3), "dive"), Block(b"\xff", 2, -math.inf, 0.25)
    history = History(np.array([1, 4], np.int32), np.arange(6.0).reshape(3, 2).T)
    both = RootLp(5), RootHeuristics(Phase.RENS)
    for message in (
        Task(1, Subtrees((block, block)), 0, 7, solution, accounts={"items": Entry(1, 2, 3)}),
        RootOutcome(1, solutions=(solution,), pseudocosts=history, problem=problem, stages=(both, ())),
        Summary(Ending.TIME_LIMIT, best=solution),
    ):
        assert_same(wire.decode(wire.encode(message)), message)


def test_numpy_scalars_become_plain_numbers():
    assert_same(wire.decode(wire.encode([np.float64(0.1), np.int32(3), np.True_])), [0.1, 3, True])


def test_other_classes_are_refused_both_ways():
    for value in object(), np.array([None]):
        with pytest.raises(TypeError, match="cannot encode"):
            wire.encode(value)
    for fields in {wire.KIND: "Path"}, {wire.KIND: "array", "type": "O", "shape": [1], "data": bytes(8)}:
        with pytest.raises(ValueError, match="cannot decode"):
            wire.decode(msgpack.packb(fields))


def test_an_array_past_the_limit_of_msgpack_travels_in_parts(monkeypatch):
    monkeypatch.setattr(wire, "LONGEST_PART", 100)
    array = np.arange(120.0).reshape(10, 12).T
    assert max(map(len, msgpack.unpackb(wire.encode(array))["data"])) == 100
    assert_same(wire.decode(wire.encode(array)), array)


def test_bytes_past_that_limit_count_as_a_lack_of_memory():
    with mmap.mmap(-1, 2**32) as untouched, memoryview(untouched) as view, pytest.raises(MemoryError, match="4 GB"):
        wire.encode([view])


@pytest.mark.parametrize(("step", "most_bytes"), [(100, 1500), (1, 81_000)])
def test_a_solution_travels_as_its_nonzeros_if_they_are_few_and_keeps_every_bit(step, most_bytes):
    x = np.zeros(10_000)
    x[::step], x[1], x[-1] = 0.1, -0.0, 5e-324
    solution = Solution(2.0, x, "dive", 7)
    for _ in range(2):  # the second time its record is known
        data = wire.encode(solution)
        assert_same(copy := wire.decode(data), solution)
        assert copy.x.tobytes() == x.tobytes() and len(data) < most_bytes


def test_a_solution_that_was_sent_is_not_kept_alive():
    solution = Solution(2.0, np.zeros(10_000), "dive")
    wire.encode(solution)
    watched = weakref.ref(solution)
    del solution
    assert watched() is None
