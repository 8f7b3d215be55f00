"""Tasks a second of the coordinator's CPU time, by the number of open nodes.

The whole coordinator runs: scheduler, node store, deltas, encoding and decoding. The workers are made up. Each returns
as many nodes as it was given, in blocks that double as real ones do, with branching statistics and conflicts.
"""

import argparse
import math
import random
import threading
import time
from typing import Any

import numpy as np

from pbc.directives.table import Settings
from pbc.model.model import Model
from pbc.report.log import Log
from pbc.runtime.coordinator import coordinate
from pbc.runtime.job import SearchJob
from pbc.runtime.simulated import Costs, SimulatedPool
from pbc.runtime.worker_pool import Place
from pbc.task import wire
from pbc.task.accounts import Tally
from pbc.task.block import Block
from pbc.task.history import History
from pbc.task.messages import Outcome, RootOutcome, Task, TreeOutcome
from pbc.task.problem import Problem
from pbc.task.steps import Subtrees

NODE_BYTES = 80
NODES_A_TASK = 1000  # that its budget pays for
LARGEST_BLOCK = 1024
TOUCHED = 100  # columns, by each task
CONFLICT_BYTES = 1000
TECHNIQUES = 8


class MadeUpWorkers(SimulatedPool):
    def __init__(self, size: int, open_nodes: int, tasks: int, columns: int, interrupt: threading.Event) -> None:
        super().__init__(size, Costs())
        self.seconds = 0.0  # the coordinator's, over `tasks` tasks
        self.task_bytes = 0  # sent with them
        self._columns = columns
        self._open_nodes, self._wanted, self._interrupt = open_nodes, tasks, interrupt
        self._chance = random.Random(0)
        self._data = b"".join(self._chance.randbytes(NODE_BYTES // 2).ljust(NODE_BYTES) for _ in range(LARGEST_BLOCK))
        self._left_at = 0.0

    def _run(self, place: Place, *arguments: Any) -> Any:
        counted = self.tasks - 2 * self.size  # not the filling of the store and the window
        if 0 < counted <= self._wanted:
            self.seconds += time.thread_time() - self._left_at
            self.task_bytes += len(arguments[0])
        elif counted > 0:
            self._interrupt.set()
        outcome = self._outcome(place.task)
        reply = wire.encode([outcome, self._seconds(outcome), 0.0])
        self._left_at = time.thread_time()
        return outcome, reply

    def _outcome(self, task: Task) -> Outcome:
        if not isinstance(step := task.step, Subtrees):
            return RootOutcome(task.number, blocks=self._blocks(self._open_nodes, 0))
        given = sum(block.count for block in step.blocks)
        blocks = self._blocks(given, step.blocks[0].bound)
        touched = sorted(self._chance.sample(range(self._columns), min(TOUCHED, self._columns)))
        history = History(np.array(touched, np.int32), np.ones((len(touched), 12)))
        tallies = {f"technique {k}": Tally(1, 1, 0) for k in range(TECHNIQUES)}
        conflicts = self._chance.randbytes(CONFLICT_BYTES)
        return TreeOutcome(
            task.number,
            blocks=blocks,
            pseudocosts=history,
            tallies=tallies,
            nodes=NODES_A_TASK,
            taken=given,
            work=step.work_limit,
            conflicts=conflicts,
        )

    def _blocks(self, nodes: int, bound: float) -> tuple[Block, ...]:
        blocks, room = [], 1
        while nodes:
            count, worse = min(room, nodes), bound + self._chance.random()
            blocks.append(Block(self._data[: count * NODE_BYTES], count, worse, worse))
            nodes, room = nodes - count, min(2 * room, LARGEST_BLOCK)
        return tuple(blocks)


def throughput(open_nodes: int, workers: int, parallelmode: int, tasks: int, columns: int) -> tuple[float, float]:
    """Tasks a second, and the bytes of a task."""
    model, settings = Model([1.0], integer=True), Settings(threads=workers, parallelmode=parallelmode, rootheuristic=-1)
    interrupt = threading.Event()
    pool = MadeUpWorkers(workers, open_nodes, tasks, columns, interrupt)
    summary = coordinate(
        SearchJob(settings, Problem(model, settings, model), ".", group_size=0), pool, interrupt, Log(settings, None)
    )
    if summary.detail:
        raise RuntimeError(summary.detail)
    return tasks / pool.seconds if pool.seconds else math.nan, pool.task_bytes / tasks


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.throughput", description=__doc__)
    parser.add_argument("nodes", nargs="*", type=int, default=[100_000, 10_000_000], help="open nodes")
    parser.add_argument("--workers", type=int, default=64)
    parser.add_argument("--columns", type=int, default=TOUCHED, help=f"of which a task branches on any {TOUCHED}")
    parser.add_argument("--tasks", type=int, default=3000)
    parser.add_argument("--rounds", type=int, default=3, help="the fastest counts")
    options = parser.parse_args(words)
    for nodes in options.nodes:
        for mode, parallelmode in ("opportunistic", -1), ("deterministic", 1):
            trial = nodes, options.workers, parallelmode, options.tasks, options.columns
            rate, size = max(throughput(*trial) for _ in range(options.rounds))
            print(f"{nodes:>12} open nodes, {mode}: {rate:.0f} tasks a second, of {size / 1000:.0f} kB", flush=True)


if __name__ == "__main__":
    main()
