"""Measures the simulator's costs, as options for bench.scaling: on a model's search, and on calls to a private Ray."""

import argparse
import math
import queue
import shutil
import subprocess
import sys
import threading
import time
from typing import Any

import numpy as np

from bench.command import run_command
from bench.searches import parser_for, problem_of, with_directives
from bench.trial import CHECKOUT
from pbc.report.log import Log
from pbc.runtime.coordinator import coordinate
from pbc.runtime.job import SearchJob
from pbc.runtime.ray_launch import private_environment, short_temporary_folder
from pbc.runtime.simulated import Costs, SimulatedPool
from pbc.runtime.worker_pool import Place
from pbc.scheduler.fingerprint import Fingerprint
from pbc.scheduler.group_scheduler import GroupScheduler
from pbc.scheduler.task_size import TaskSize
from pbc.task import wire
from pbc.task.block import Block
from pbc.task.messages import Task, TreeOutcome
from pbc.task.problem import Problem
from pbc.task.steps import GroupSubtrees

WORKERS = 64
NODES = 2_000_000
BLOCKS = 2000
CALLS = 1000
TASK_BYTES = 20_000


class TimedPool(SimulatedPool):
    def __init__(self) -> None:
        super().__init__(WORKERS, Costs())
        self.samples: list[tuple[int, float]] = []  # the work and the CPU seconds of each tree task
        self.worker_seconds = 0.0

    def _run(self, place: Place, *arguments: Any) -> Any:
        started = time.thread_time()
        result, reply = super()._run(place, *arguments)
        self.worker_seconds += (seconds := time.thread_time() - started)
        if isinstance(result, TreeOutcome):
            self.samples.append((result.work, seconds))
        return result, reply


def search_costs(problem: Problem) -> dict[str, float]:
    problem = with_directives(problem, threads=WORKERS, parallelmode=1, nodelim=min(problem.settings.nodelim, NODES))
    for _ in range(2):  # the first run pays for imports
        pool, started = TimedPool(), time.thread_time()
        coordinate(SearchJob(problem.settings, problem, "."), pool, threading.Event(), Log(problem.settings, None))
    scheduler = (time.thread_time() - started - pool.worker_seconds) / pool.tasks
    if len(pool.samples) < 2:
        return {"scheduler": scheduler}
    work, seconds = np.array(pool.samples).T
    task = max(np.polyfit(work, seconds, 1, w=1 / seconds)[1], 0.0)
    return {"work": (seconds.sum() - task * len(work)) / work.sum(), "task": task, "scheduler": scheduler}


def block_cost(problem: Problem) -> float:
    """Of taking a block in or handing it out, in a group task that returns all that it was sent."""
    blocks = tuple(Block(bytes(100), 1, -math.inf, k * 7919 % BLOCKS) for k in range(BLOCKS))
    sent = wire.encode(Task(0, GroupSubtrees(blocks, node_limit=0, workers=1, task_size=TaskSize().state())))
    started = time.thread_time()
    outcome = GroupScheduler(problem, wire.decode(sent), deterministic=True).outcome()
    Fingerprint().add(outcome)
    wire.encode(outcome)
    return (time.thread_time() - started) / (2 * BLOCKS)


def time_ray_calls() -> None:
    """In a process with the environment of a private Ray."""
    import ray

    from pbc.runtime.ray_calls import WORKER_OPTIONS

    class Echo:
        def echo(self, data: bytes) -> bytes:
            return data

    ray.init("local", num_cpus=1, num_gpus=0, include_dashboard=False, log_to_driver=False, _temp_dir=sys.argv[1])
    actor_class: Any = ray.remote(Echo)
    actor = actor_class.options(**WORKER_OPTIONS).remote()
    answers = queue.SimpleQueue[Any]()
    ray.get(actor.echo.remote(b""))
    started, first_cpu = time.monotonic(), time.process_time()
    for _ in range(CALLS):
        call = actor.echo.remote(bytes(TASK_BYTES))
        call.future().add_done_callback(answers.put)
        answers.get()
    print(
        f"--call {(time.process_time() - first_cpu) / CALLS:.2g} --latency {(time.monotonic() - started) / CALLS:.2g}"
    )


def _benchmark(options: argparse.Namespace) -> bool:
    for case in options.cases:
        costs = search_costs(problem := problem_of(case, options)) | {"block": block_cost(problem)}
        print(f"{case.name}:", *(f"--{name} {value:.2g}" for name, value in costs.items()), flush=True)
    home = short_temporary_folder()
    try:
        command = [sys.executable, "-c", "from bench.costs import time_ray_calls; time_ray_calls()", home]
        calls = subprocess.run(command, env=private_environment(home), cwd=CHECKOUT, capture_output=True, text=True)
    finally:
        shutil.rmtree(home, ignore_errors=True)
    print("Ray:", calls.stdout.strip() or calls.stderr)
    return calls.returncode == 0


if __name__ == "__main__":
    sys.exit(run_command(parser_for("bench.costs", __doc__), _benchmark, None))
