"""Drives the scheduler with no runtime and no clock."""

import random

import numpy as np
from heuristic_support import Quiet
from runtime import toy

from pbc.node_store.store import NodeStore
from pbc.scheduler.scheduler import Scheduler
from pbc.task.block import Block
from pbc.task.messages import RootOutcome
from pbc.task.solution import Solution


def scheduler_for(window=1, deterministic=True, **directives):
    problem = toy.knapsack(**{"rootheuristic": -1} | directives)  # so that there are no improvers
    return Scheduler(problem, NodeStore(problem.settings), window, deterministic)


def play(scheduler, order=0, workers=3, after_each=lambda: None, run=toy.run):
    """Finishes tasks in a random order, and now and then loses one or delivers one twice."""
    chance, running = random.Random(order), []
    while scheduler.ending is None:
        while len(running) < workers and (task := scheduler.next_task()):
            running.append((task, scheduler.problems[task.version]))
        task, problem = running.pop(chance.randrange(len(running)))
        if luck := order and chance.random() < 0.15:
            scheduler.retry(task.number)
        if not luck or chance.random() < 0.5:
            scheduler.deliver(run(problem, task, Quiet()))
        after_each()
    return scheduler.summary()


def solution(objective):
    return Solution(objective, np.zeros(13), "test")


def block(bound, priority=None, count=1):
    return Block(b"node", count, bound, bound if priority is None else priority)


def with_open_blocks(blocks, **arguments):
    scheduler = scheduler_for(**arguments)
    scheduler.deliver(RootOutcome(scheduler.next_task().number, blocks=tuple(blocks)))
    return scheduler
