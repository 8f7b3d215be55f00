"""The inline and process runtimes, with the toy search."""

import errno
import math
import os
import socket
import subprocess
import sys

import pytest
from runtime import toy
from runtime.rigged import solve
from runtime.toy import FIXED, ON_DISK, OPTIMUM
from runtime.watch import IMPORT_PATH, interrupt_when, is_running, node_files, stalled_workers, wait_until

from pbc.model.errors import DebugSolutionError, InputError
from pbc.node_store import files
from pbc.process.child import Channel
from pbc.runtime import process_pool, search, worker_pool
from pbc.runtime.job import worker_bytes
from pbc.runtime.worker import highspy_version
from pbc.task.summary import Ending

ALONE = {"threads": 1}


def test_a_lost_worker_costs_one_task_and_leaves_the_path_alone(tmp_path):
    lines = []
    summary = solve("dies_once", tmp_path, FIXED | ALONE, lines=lines)
    assert toy.path_of(summary) == toy.path_of(toy.solve(toy.knapsack(**FIXED)))
    assert (summary.ending, summary.tasks_retried, summary.workers) == (Ending.EXHAUSTED, 1, 1)
    assert "got signal 9); task 12 runs again" in lines[0]


def test_a_task_that_kills_three_workers_ends_the_run_with_the_incumbent(tmp_path):
    summary = solve("dies_always", tmp_path, {"nodeselect": 0} | ALONE)
    assert (summary.ending, summary.tasks_retried) == (Ending.FAILED, 2) and "3 workers died" in summary.detail
    assert summary.bound <= OPTIMUM <= summary.best.objective


def test_workers_that_cannot_start_are_a_failure_not_a_hang(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    summary = solve("stalls", tmp_path, {})
    assert summary.ending is Ending.FAILED and "no worker can be started" in summary.detail


@pytest.mark.parametrize("inline", [True, False])
def test_errors_in_a_task(tmp_path, inline):
    def raising(seed):
        return solve("raises", tmp_path, {"seed": seed, "nodeselect": 0} | ALONE | ON_DISK, inline)

    with pytest.raises(InputError, match="^no such thing$"):
        raising(0)
    with pytest.raises(DebugSolutionError, match="^cut off by a cut$"):
        raising(1)
    assert raising(2).ending is Ending.OUT_OF_MEMORY
    summary = raising(3)
    assert summary.ending is Ending.FAILED and summary.detail.startswith("ZeroDivisionError: oops (rigged.py, line")
    assert summary.bound <= OPTIMUM <= summary.best.objective
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("inline", [True, False])
def test_an_interrupt_stops_the_tasks_and_removes_the_node_files(tmp_path, inline):
    interrupt = interrupt_when(lambda: stalled_workers(tmp_path) and node_files(tmp_path))
    summary = solve("stalls", tmp_path, FIXED | ON_DISK | (ALONE if inline else {}), inline, interrupt=interrupt)
    assert summary.ending is Ending.INTERRUPTED and 1 < summary.bound <= OPTIMUM
    assert not list(tmp_path.glob("pbc-*"))
    assert inline or not any(map(is_running, stalled_workers(tmp_path)))


@pytest.mark.parametrize(("seconds", "bound"), [(0, -math.inf), (0.2, 0)])
def test_a_root_cut_short_by_the_time_limit_proves_nothing(tmp_path, seconds, bound):
    summary = solve("stalls_at_the_root", tmp_path, ALONE, inline=True, seconds=seconds)
    assert (summary.ending, summary.best) == (Ending.TIME_LIMIT, None) and summary.bound <= bound


def test_an_easy_model_starts_no_process(monkeypatch):
    monkeypatch.setattr(process_pool, "START_AFTER", 60)  # so that a slow machine still finds the model easy
    monkeypatch.setattr(process_pool, "Child", None)
    summary = toy.solve(toy.knapsack(threads=4))
    assert (summary.ending, summary.workers) == (Ending.EXHAUSTED, 1)


def test_workers_start_and_get_work_during_a_long_inline_task(tmp_path):
    summary = solve("waits_for_its_sibling", tmp_path, FIXED, inline=True)
    assert (summary.ending, summary.workers) == (Ending.EXHAUSTED, 2)
    assert int((tmp_path / "guessed").read_text()) != os.getpid()


def test_running_tasks_hear_of_incumbents_when_opportunistic(tmp_path):
    summary = solve("listens", tmp_path, {})
    assert (summary.ending, summary.best.objective) == (Ending.EXHAUSTED, OPTIMUM) and (tmp_path / "heard").exists()


@pytest.mark.parametrize(
    ("directives", "line"),
    [
        ({"threads": 1}, "Search: 1 worker, deterministic with a window of 1"),
        ({"threads": 0}, "Search: 3 workers, deterministic with a window of 6"),
        ({"threads": 2}, "Search: 2 workers, opportunistic"),
        ({"threads": 2, "parallelmode": 1}, "Search: 2 workers, deterministic with a window of 4"),
        ({"threads": 9, "parallelmode": 1, "window": 2}, "Search: 2 workers, deterministic with a window of 2"),
        ({"threads": 1, "parallelmode": -1}, "Search: 1 worker, opportunistic"),
        ({"maxworkers": 2, "threads": 0}, "Search: 2 workers, opportunistic"),
        ({"maxworkers": 1, "threads": 2}, "Search: 1 worker, deterministic with a window of 1"),
        ({"maxworkers": 9, "threads": 0, "parallelmode": 1}, "Search: 3 workers, deterministic with a window of 18"),
        ({"threads": 2, "window": 5}, "window has no effect here"),
        ({"backend": "local", "address": "unused"}, "address has no effect here"),
    ],
)
def test_the_mode_follows_the_directives(monkeypatch, directives, line):
    monkeypatch.setattr(search, "core_count", lambda: 3)
    lines = []
    toy.solve(toy.knapsack(mipdisplay=2, nodelim=0, **directives), lines=lines)
    assert any(each.startswith(line) for each in lines)


def test_a_damaged_node_file_is_a_failure_with_a_valid_bound(tmp_path):
    summary = solve("damages_files", tmp_path, ALONE | ON_DISK, inline=True)
    assert summary.ending is Ending.FAILED and ".nodes is damaged" in summary.detail
    assert summary.bound <= OPTIMUM and not list(tmp_path.iterdir())


def test_a_full_disk_is_a_limit(tmp_path, monkeypatch):
    def full(path, mode):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(files, "open", full, raising=False)
    summary = toy.solve(toy.knapsack(workfiledir=tmp_path, **ON_DISK))
    assert summary.ending is Ending.NO_NODE_FILE_SPACE and summary.bound <= OPTIMUM and not list(tmp_path.iterdir())


def test_a_worker_has_the_parents_pbc_one_blas_thread_and_its_own_session(tmp_path, monkeypatch):
    (tmp_path / "pbc").mkdir()
    (tmp_path / "pbc" / "__init__.py").write_text("raise SystemExit('the wrong pbc')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend("")
    assert solve("tells_its_surroundings", tmp_path, ALONE).ending is Ending.EXHAUSTED
    module, blas_threads, _, session = (tmp_path / "surroundings").read_text().split("\n")
    assert (module, blas_threads) == (search.__file__, "1") and int(session) != os.getsid(0)


def test_workers_need_no_main_guard_and_die_with_a_killed_coordinator(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(f"from runtime.rigged import solve; solve('stalls', {str(tmp_path)!r}, {{}})")
    with subprocess.Popen([sys.executable, script], env=os.environ | IMPORT_PATH) as coordinator:
        try:
            wait_until(lambda: len(stalled_workers(tmp_path)) == 2)
        finally:
            coordinator.kill()
    assert wait_until(lambda: not any(map(is_running, stalled_workers(tmp_path))))


@pytest.mark.parametrize("mode", [FIXED, {"parallelmode": -1}])
def test_a_frozen_workers_task_runs_on_another(tmp_path, mode):
    summary = solve("freezes_once", tmp_path, mode)
    assert (summary.ending, summary.best.objective, summary.tasks_retried) == (Ending.EXHAUSTED, OPTIMUM, 0)
    assert mode is not FIXED or toy.path_of(summary) == toy.path_of(toy.solve(toy.knapsack(**FIXED)))
    assert not is_running(int((tmp_path / "froze").read_text()))


def test_the_slower_copy_is_stopped_and_its_outcome_ignored(tmp_path):
    lines = []
    summary = solve("dawdles_once", tmp_path, FIXED | {"mipdisplay": 3}, lines=lines)
    assert toy.path_of(summary) == toy.path_of(toy.solve(toy.knapsack(**FIXED)))
    assert "Task 12 is overdue, and runs on a second worker" in lines


def test_a_channel_never_waits_for_the_other_end():
    ours, theirs = map(Channel, socket.socketpair())
    messages, received = [os.urandom(5_000_000), b"", b"last"], []
    for message in messages:
        ours.post(message)
    assert not ours.flush() and theirs.collect() == []
    while not ours.flush():
        received += theirs.collect()
    ours.socket.close()
    assert received + theirs.collect() == messages and theirs.collect() is None
    theirs.socket.close()


@pytest.mark.parametrize("inline", [True, False])
def test_the_cpu_clock_counts_the_workers_and_not_their_sleep(tmp_path, inline):
    directives = {"clocktype": 1} | (ALONE if inline else {})
    burnt = solve("burns", tmp_path, directives, inline, seconds=0.5)
    assert burnt.ending is Ending.TIME_LIMIT and 0 < burnt.usage.cpu < 1.5
    if inline:
        assert solve("naps", tmp_path, directives, inline, seconds=0.5).ending is Ending.EXHAUSTED
        assert solve("naps", tmp_path, ALONE, inline, seconds=0.5).ending is Ending.TIME_LIMIT


def test_the_next_run_clears_the_node_files_of_a_dead_run_and_no_others(tmp_path):
    script = f"from runtime.rigged import solve; solve('stalls', {str(tmp_path)!r}, {ALONE | ON_DISK}, True)"
    (tmp_path / "pbc-nodes-of-the-user").mkdir()
    with subprocess.Popen([sys.executable, "-c", script], env=os.environ | IMPORT_PATH) as coordinator:
        try:
            wait_until(lambda: stalled_workers(tmp_path))
            toy.solve(toy.knapsack(workfiledir=tmp_path))
            assert node_files(tmp_path)
        finally:
            coordinator.kill()
    toy.solve(toy.knapsack(workfiledir=tmp_path))
    assert [path.name for path in tmp_path.glob("pbc-*")] == ["pbc-nodes-of-the-user"]


def test_no_more_workers_start_than_fit_in_memory_and_the_path_stays(monkeypatch):
    problem = toy.knapsack(threads=8, parallelmode=1, mipdisplay=2)
    monkeypatch.setattr(search, "free_memory", lambda: 3.5 * worker_bytes(problem))
    summary = toy.solve(problem, lines=(lines := []))
    log = "\n".join(lines)
    assert "holds only 2 of 8 workers" in log and "Search: 2 workers, deterministic with a window of 16" in log
    assert toy.path_of(summary) == toy.path_of(toy.solve(toy.knapsack(parallelmode=1, window=16)))


def test_a_worker_with_another_highspy_is_refused(monkeypatch):
    monkeypatch.setattr(worker_pool, "highspy_version", lambda: "0.1")
    summary = toy.solve(toy.knapsack(threads=1), inline=False)
    assert summary.ending is Ending.FAILED and f"has highspy {highspy_version()}, not 0.1" in summary.detail
