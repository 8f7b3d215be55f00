"""A search that starts here, moves to a real Ray, and comes back if that is lost."""

import os
import signal
import socket
import threading

from runtime import toy
from runtime.real import multiple_knapsack
from runtime.rigged import solve
from runtime.toy import FIXED, ON_DISK
from runtime.watch import stalled_workers, wait_until

import pbc
from pbc.runtime import ray_launch, search
from pbc.runtime.rig import Rig
from pbc.task.summary import Ending

SOON = {"delegateafter": 1e-6, "threads": 1, "mipdisplay": 1}


def test_an_easy_model_never_touches_ray(monkeypatch):
    monkeypatch.setattr(ray_launch, "Child", None)
    assert toy.solve(toy.knapsack(address="unused:1", delegateafter=600)).ending is Ending.EXHAUSTED


def test_a_delegated_search_has_the_fingerprint_of_one_kept_here(tmp_path, monkeypatch, capsys, ray_address):
    model = multiple_knapsack(5, 36)
    expected = pbc.solve(model, threads=1, mipgap=0, **FIXED)
    monkeypatch.setattr(search, "RIG", Rig("runtime.rigged:search_that_ends_on_ray"))
    result = pbc.solve(model, mipgap=0, address=ray_address, workfiledir=tmp_path, **FIXED, **ON_DISK, **SOON)
    assert (*toy.path_of(result), result.x.tolist()) == (*toy.path_of(expected), expected.x.tolist())
    moved_after = int(capsys.readouterr().out.split("moves to the cluster after ")[1].split()[0])
    assert moved_after < result.nodes and not list(tmp_path.iterdir())


def test_a_cluster_that_is_lost_hands_the_search_back(tmp_path, ray_address):
    def kill_the_scheduler():
        os.kill(wait_until(lambda: stalled_workers(tmp_path))[0], signal.SIGKILL)

    threading.Thread(target=kill_the_scheduler, daemon=True).start()
    lines = []
    summary = solve("stalls_in_the_actor", tmp_path, FIXED | SOON | {"address": ray_address}, True, lines=lines)
    assert toy.path_of(summary) == toy.path_of(toy.solve(toy.knapsack(**FIXED)))
    assert any(line.startswith("The cluster is lost (Ray lost the scheduler") for line in lines)


def test_a_cluster_that_cannot_be_reached_leaves_the_search_here(tmp_path):
    class Lines(list):
        def append(self, line):
            super().append(line)
            if "stays here" in line:
                (tmp_path / "go").touch()

    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address, lines = f"127.0.0.1:{ours.getsockname()[1]}", Lines()
        summary = solve("waits_for_go", tmp_path, SOON | {"address": address}, True, lines=lines)
    assert toy.path_of(summary) == toy.path_of(toy.solve(toy.knapsack()))
    assert any(line.startswith(f"The search stays here: cannot join the Ray cluster at {address}") for line in lines)
