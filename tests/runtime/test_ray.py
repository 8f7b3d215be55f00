"""Real Ray, with the toy search. Every Ray here listens on loopback only and contacts nothing outside."""

import os
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from runtime import toy, two_levels
from runtime.rigged import solve
from runtime.test_extras import CASES, answer, inline
from runtime.toy import FIXED, ON_DISK, OPTIMUM
from runtime.watch import IMPORT_PATH, interrupt_when, is_running, node_files, stalled_workers, wait_until
from support import slow

import pbc
from pbc.checkpoint.reader import Checkpoint
from pbc.model.errors import DebugSolutionError, InputError
from pbc.runtime import ray_launch, search
from pbc.runtime.rig import Rig
from pbc.task.summary import Ending


@pytest.fixture
def ray_folders(monkeypatch):
    """Collects the temporary folders of the Rays that pbc starts."""
    folders, make = [], ray_launch.short_temporary_folder
    monkeypatch.setattr(ray_launch, "short_temporary_folder", lambda: folders.append(Path(make())) or str(folders[-1]))
    return folders


def processes_that_mention(folder):
    lines = subprocess.run(["ps", "-Aww", "-o", "pid=,args="], capture_output=True, text=True).stdout.splitlines()
    return [int(line.split()[0]) for line in lines if str(folder) in line]


def test_a_private_ray_keeps_the_path_and_leaves_no_trace(tmp_path, monkeypatch, capfd, ray_folders):
    (home := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(home))
    lines = []
    summary = solve("tells_its_surroundings", tmp_path, FIXED | {"backend": "ray", "mipdisplay": 1}, lines=lines)
    assert toy.path_of(summary) == toy.path_of(toy.solve(toy.knapsack(**FIXED)))
    assert lines[-1].startswith("*") and capfd.readouterr() == ("", "")
    (folder,) = ray_folders
    assert (tmp_path / "surroundings").read_text().split("\n")[:3] == [toy.search.__file__, "1", str(folder)]
    assert not list(home.iterdir()) and not folder.exists()
    assert wait_until(lambda: not processes_that_mention(folder))


def test_an_interrupt_while_ray_starts_leaves_no_trace(tmp_path, ray_folders):
    interrupt = interrupt_when(lambda: ray_folders and len(processes_that_mention(ray_folders[0])) > 2)
    summary = solve("stalls", tmp_path, {"backend": "ray"}, interrupt=interrupt)
    assert summary.ending is Ending.INTERRUPTED
    assert wait_until(lambda: not processes_that_mention(ray_folders[0])) and not ray_folders[0].exists()


@slow
def test_a_private_ray_dies_with_a_killed_caller(tmp_path):
    directives = {"backend": "ray"} | ON_DISK
    script = f"from runtime.rigged import *; solve('stalls', {str(tmp_path)!r}, {directives})"
    with subprocess.Popen([sys.executable, "-c", script], env=os.environ | IMPORT_PATH) as caller:
        try:
            wait_until(lambda: stalled_workers(tmp_path))
        finally:
            caller.kill()
    assert wait_until(lambda: not any(map(is_running, stalled_workers(tmp_path))) and not list(tmp_path.glob("pbc-*")))


def test_a_lost_actor_costs_one_task_on_a_cluster_named_by_the_environment(tmp_path, monkeypatch, ray_address):
    monkeypatch.setenv("RAY_ADDRESS", ray_address)
    lines = []
    summary = solve("dies_once", tmp_path, FIXED | {"threads": 0, "mipdisplay": 2}, lines=lines)
    assert toy.path_of(summary) == toy.path_of(toy.solve(toy.knapsack(**FIXED)))
    assert (summary.tasks_retried, summary.hosts) == (1, 1)
    assert lines[:2] == [f"Joining Ray at {ray_address}", "Search: 4 workers, deterministic with a window of 8"]


@slow
def test_a_host_gets_no_more_actors_than_fit_in_its_memory(monkeypatch, ray_address):
    monkeypatch.setattr(search, "worker_bytes", lambda problem: 800 * 2**20)
    summary = toy.solve(toy.knapsack(threads=4, address=ray_address, **FIXED), "runtime.rigged:naps", inline=False)
    assert summary.ending is Ending.EXHAUSTED and summary.workers <= 2


def test_running_actors_hear_of_incumbents_when_opportunistic(tmp_path, ray_address):
    summary = solve("listens", tmp_path, {"address": ray_address})
    assert (summary.ending, summary.best.objective) == (Ending.EXHAUSTED, OPTIMUM) and (tmp_path / "heard").exists()


@slow
def test_an_interrupt_reaches_the_actors_and_the_node_files_go(tmp_path, monkeypatch, ray_address):
    monkeypatch.chdir(tmp_path)
    interrupt = interrupt_when(lambda: node_files(tmp_path))
    problem = toy.knapsack(40, threads=2, address=ray_address, workfiledir=".", **ON_DISK)
    summary = toy.solve(problem, inline=False, interrupt=interrupt)
    assert summary.ending is Ending.INTERRUPTED and summary.node_store.nodes_spilled and not list(tmp_path.iterdir())


def test_an_error_in_an_actor_reaches_the_caller(tmp_path, ray_address):
    with pytest.raises(DebugSolutionError, match="^cut off by a cut$"):
        solve("raises", tmp_path, {"address": ray_address, "threads": 1, "seed": 1, "nodeselect": 0})


def actors(ray_head, kind):
    raylets = processes_that_mention(ray_head[1]["HOME"])
    table = subprocess.run(["ps", "-Aww", "-o", "pid=,ppid=,args="], capture_output=True, text=True).stdout
    rows = map(str.split, table.splitlines())
    return [int(pid) for pid, parent, name, *_ in rows if int(parent) in raylets and name.startswith(f"ray::{kind}")]


def test_the_path_outlasts_the_loss_of_a_groups_worker_and_of_the_groups(tmp_path, ray_address, ray_head):
    lines = []

    def kill_the_groups():
        wait_until((tmp_path / "waits").exists)
        for pid in actors(ray_head, "GroupActor"):
            os.kill(pid, signal.SIGKILL)
        (tmp_path / "go").touch()

    threading.Thread(target=kill_the_groups, daemon=True).start()
    problem = two_levels.knapsack(threads=4, address=ray_address, workfiledir=tmp_path)
    summary = two_levels.solve(problem, "runtime.two_levels:dies_once_in_a_group", inline=False, lines=lines)
    assert toy.path_of(summary) == toy.path_of(two_levels.undisturbed()) and summary.tasks_retried >= 2
    assert {line.partition(" (")[0] for line in lines} >= {"A worker was lost", "A group was lost"}
    assert wait_until(lambda: not actors(ray_head, "GroupActor"))


@slow
@pytest.mark.parametrize("mode", [1, -1])
def test_groups_pass_on_callbacks_and_solutions(monkeypatch, capsys, ray_address, mode):
    model, directives = CASES["callbacks"]
    monkeypatch.setattr(search, "RIG", Rig(inline=False, group_size=1))
    result = pbc.solve(model, address=ray_address, threads=4, parallelmode=mode, mipdisplay=3, **directives)
    assert answer(result) == answer(inline("callbacks")) and two_levels.ROLE in capsys.readouterr().out


def test_the_incumbent_outlives_the_scheduler_actor(tmp_path, ray_address, ray_head):
    lines = []

    def kill_the_scheduler():
        wait_until(lambda: any(line.startswith("*") for line in lines))
        for pid in actors(ray_head, "SchedulerActor"):
            os.kill(pid, signal.SIGKILL)

    threading.Thread(target=kill_the_scheduler, daemon=True).start()
    directives = {"address": ray_address, "threads": 1, "nodeselect": 0, "mipdisplay": 1}
    summary = solve("stalls_with_an_incumbent", tmp_path, directives, lines=lines)
    assert summary.ending is Ending.DISPLACED and summary.detail.startswith("Ray lost the scheduler")
    assert summary.bound <= OPTIMUM <= summary.best.objective


@slow
def test_the_callers_own_connection_is_used_and_left_open(ray_address):
    script = f"""
import ray
from pbc.runtime import ray_launch
from runtime import toy
ray_launch.Child = None
ray.init({ray_address!r}, log_to_driver=False)
kept = ray.put(5)
print(toy.solve(toy.knapsack(backend="ray"), inline=False).best.objective, ray.get(kept))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == [f"{OPTIMUM}", "5"], done.stderr


def test_an_address_with_no_ray_behind_it_is_bad_input(monkeypatch):
    monkeypatch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    monkeypatch.setenv("RAY_AUTH_TOKEN", "made-up")  # without one, Ray gives up before it connects
    with pytest.raises(InputError, match="cannot join the Ray cluster at nonsense: an address is HOST:PORT"):
        toy.solve(toy.knapsack(address="nonsense"))
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot join the Ray cluster at {address}: .*refused"):
            toy.solve(toy.knapsack(address=address))
        ours.listen()
        monkeypatch.setattr(ray_launch, "JOIN_SECONDS", 2)
        with pytest.raises(InputError, match="does not answer as a Ray head"):
            toy.solve(toy.knapsack(address=address))


def test_a_checkpoint_written_on_ray_goes_on_here(tmp_path, monkeypatch, ray_address):
    monkeypatch.chdir(tmp_path)
    interrupt = interrupt_when(lambda: stalled_workers(tmp_path))
    directives = FIXED | ON_DISK | {"address": ray_address, "threads": 1, "checkpoint": "saved"}
    summary = solve("stalls", tmp_path, directives, interrupt=interrupt)
    assert summary.ending is Ending.INTERRUPTED and summary.node_store.nodes_spilled
    assert not list(tmp_path.glob("pbc-nodes-*"))
    assert (saved := Checkpoint("saved")).summary.nodes
    resumed = toy.solve(toy.knapsack(), resumed=saved)
    assert toy.path_of(resumed) == toy.path_of(toy.solve(toy.knapsack(**FIXED)))
