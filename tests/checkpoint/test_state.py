"""A scheduler, written and read back, driven by hand."""

import dataclasses
import errno
import os
from collections import deque
from contextlib import closing

import numpy as np
import pytest
from runtime import toy
from runtime.real import multiple_knapsack

from pbc.checkpoint.reader import Checkpoint
from pbc.directives.parse import settings_from
from pbc.mip.presolve.problem import presolved
from pbc.mip.run import run
from pbc.native.meter import Meter
from pbc.node_store.store import NodeStore
from pbc.runtime.job import SearchJob
from pbc.runtime.keeper import Keeper
from pbc.runtime.worker import Worker
from pbc.scheduler.open_blocks import OpenBlocks
from pbc.scheduler.restarts import Restarts
from pbc.scheduler.scheduler import Scheduler
from pbc.task.block import Block
from pbc.task.messages import RootOutcome, TreeOutcome
from pbc.task.problem import Problem

QUIET = Worker("math:sqrt")  # Signals that never change


def contents(value):
    """All that an object holds, in a form that compares."""
    if isinstance(value, NodeStore):
        return None
    if isinstance(value, OpenBlocks):  # its heaps may hold stale entries, in any order
        return {name: part for name, part in vars(value).items() if not name.startswith(("_by_", "_store"))}
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, dict):
        return {key: contents(item) for key, item in value.items() if key != "_unassigned"}
    if isinstance(value, list | tuple | deque):
        return [contents(item) for item in value]
    if dataclasses.is_dataclass(value) or type(value).__module__.startswith("pbc.scheduler"):
        return contents(vars(value))
    return value


def keeper_of(problem, folder, source=""):
    keeper = Keeper(SearchJob(problem.settings, problem, ".", source=str(source), folder=str(folder)), bool)
    keeper.open()
    return closing(keeper)


def step(scheduler, runner):
    task = scheduler.next_task()
    scheduler.deliver(runner(scheduler.problems[task.version], task, QUIET))
    scheduler.cancelled.clear()


@pytest.mark.parametrize(("window", "nodefile"), [(1, 1), (4, 2), (4, 3)])
def test_nothing_is_forgotten_at_any_step_of_a_real_search_with_a_restart(tmp_path, monkeypatch, window, nodefile):
    def once(restarts, effort, *shares_and_workers):
        return not restarts._nodes_before and effort.nodes > 500

    monkeypatch.setattr(Restarts, "begin_if_due", once)
    model = multiple_knapsack(5, 36)
    settings = settings_from({"nodefile": nodefile, "workfilelim": 0.002, "workfiledir": tmp_path, "mipgap": 0})
    problem, _ = presolved(Problem(model, settings, model.minimized()), Meter())
    stores = [NodeStore(settings), NodeStore(settings)]
    straight, hopping = (Scheduler(problem, store, window, True) for store in stores)
    source, has_kept_a_tree = "", False
    while not straight.ending:
        with keeper_of(problem, tmp_path / "saved", source) as keeper:
            keeper.save(hopping, stores[1])
        stores[1].close()
        source, stores[1] = tmp_path / "saved", NodeStore(settings)
        hopping = Scheduler(Checkpoint(source).snapshot(settings, bool), stores[1], window, True)
        assert contents(hopping) == contents(straight)
        step(straight, run)
        step(hopping, run)
        has_kept_a_tree |= not straight.in_tree and straight.open_nodes > 1
    assert toy.path_of(hopping.summary()) == toy.path_of(straight.summary())
    assert straight.summary().tallies["restarts"].calls and has_kept_a_tree == (window > 1)
    for store in stores:
        store.close()


def with_many_blocks(folder, **directives):
    problem = toy.knapsack(workfiledir=folder, **directives)
    store = NodeStore(problem.settings)
    scheduler = Scheduler(problem, store, 1, True)
    blocks = tuple(Block(os.urandom(4000), 1, bound, bound) for bound in range(300))
    scheduler.deliver(RootOutcome(scheduler.next_task().number, blocks=blocks))
    return problem, store, scheduler


def node_files(folder):
    return {path.name: path.stat() for path in folder.glob("*.nodes")}


def test_spilled_blocks_are_linked_and_not_written_again(tmp_path):
    problem, store, scheduler = with_many_blocks(tmp_path, nodefile=3, workfilelim=0)
    with closing(store), keeper_of(problem, tmp_path / "saved") as keeper:
        keeper.save(scheduler, store)
        spilled = {path.stat().st_ino for path in tmp_path.glob("pbc-nodes-*/*.nodes")}
        assert len(spilled) > 2 and {file.st_ino for file in node_files(tmp_path / "saved").values()} == spilled
    assert len(list(Checkpoint(tmp_path / "saved").snapshot(problem.settings, bool).blocks)) == 299


@pytest.mark.parametrize("nodefile", range(4))
def test_without_links_a_block_is_written_once_and_its_space_comes_back(tmp_path, monkeypatch, nodefile):
    def across_file_systems(*paths):
        raise OSError(errno.EXDEV, os.strerror(errno.EXDEV))

    monkeypatch.setattr(os, "link", across_file_systems)
    problem, store, scheduler = with_many_blocks(tmp_path, nodefile=nodefile, workfilelim=0.3)
    with closing(store), keeper_of(problem, folder := tmp_path / "saved") as keeper:
        keeper.save(scheduler, store)
        ((name, first),) = node_files(folder).items()
        scheduler.deliver(TreeOutcome(scheduler.next_task().number, blocks=(Block(b"new", 1, 500, 500),)))
        keeper.save(scheduler, store)
        later = node_files(folder)
        assert later.pop(name).st_mtime_ns == first.st_mtime_ns and sum(file.st_size for file in later.values()) < 100
        while scheduler.open_nodes > 50:
            scheduler.deliver(TreeOutcome(scheduler.next_task().number))
        keeper.save(scheduler, store)
        assert sum(file.st_size for file in node_files(folder).values()) < first.st_size / 4
        saved = dict(Checkpoint(folder).snapshot(problem.settings, bool).blocks)
        assert len(saved) > 40 and all(vars(store.take(key)) == vars(block) for key, block in saved.items())
