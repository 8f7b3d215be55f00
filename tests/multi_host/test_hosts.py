"""Real Ray on several hosts, started by the scripts in cluster/."""

import os
import re
import subprocess

import pytest
from multi_host.steps import DIRECTIVES, OPEN, WORDS, assert_same_search, join, last_task, set_gate, start_head
from runtime.watch import wait_until
from support import ROOT, slow

import pbc
from pbc.runtime import search
from pbc.runtime.rig import Rig
from pbc.scheduler.groups import group_task_of


def test_the_path_outlasts_hosts_that_are_added_killed_and_cut_off(network, model):
    head = start_head(network)
    doomed, flaky = join(network, "doomed", gate=20), join(network, "flaky", gate=20)
    head.write("model.mps", model[0])
    assert head.run("ip route").count("\n") == 1 and not flaky.read("model.mps")
    solve = head.start(f"solve.sh model.mps saved {WORDS} > log 2>&1")
    wait_until(lambda: min(last_task(doomed), last_task(flaky)) >= 20)

    late, other = join(network, "late", gate=20), join(network, "other", PRETENDED_VERSION="0.0.1")
    wait_until(lambda: last_task(late) >= 20)
    wait_until(lambda: f"host other has pbc 0.0.1, not {pbc.__version__}" in head.read("log"))

    doomed.kill()
    wait_until(lambda: "runs again" in head.read("log"))
    set_gate(40, flaky, late)
    wait_until(lambda: min(last_task(flaky), last_task(late)) >= 40)

    flaky.set_link("down")
    set_gate(60, flaky, late)
    wait_until(lambda: last_task(late) >= 60)  # so the task that flaky holds has run there too
    assert last_task(flaky) < 50
    flaky.set_link("up")
    wait_until(lambda: last_task(flaky) >= 60)

    set_gate(OPEN, flaky, late)
    result = assert_same_search(head, solve, model[1])
    assert result["hosts"] >= 3 and result["tasks_retried"] >= 1 and last_task(other) == -1


@slow
def test_a_search_on_two_levels_keeps_its_path_when_a_host_dies_with_a_group(network, model, monkeypatch, tmp_path):
    monkeypatch.setattr(search, "RIG", Rig(group_size=2))
    (tmp_path / "model.mps").write_text(model[0])
    expected = pbc.solve(pbc.read(tmp_path / "model.mps"), threads=1, **DIRECTIVES | {"window": 16})
    head = start_head(network)
    hosts = [join(network, name, cpus=2) for name in ("first", "second", "third")]
    for host in hosts:
        host.write("hold_groups", "")
        wait_until(lambda host=host: "joined" in host.run("ls"))
    head.write("model.mps", model[0])
    solve = head.start(f"GROUP_SIZE=2 solve.sh model.mps saved {WORDS} window=16 mipdisplay=2 > log 2>&1")
    wait_until(lambda: all(group_task_of(last_task(host)) is not None for host in hosts), patience=120)

    doomed = next(host for host in hosts if "ray::GroupActor" in host.run("ps -Aww -o args="))
    doomed.kill()
    wait_until(lambda: all(f"A {who} was lost" in head.read("log") for who in ("worker", "group")), patience=120)
    for host in hosts:
        if host is not doomed:
            host.run("rm hold_groups")
    result = assert_same_search(head, solve, expected)
    assert result["hosts"] >= 2 and result["tasks_retried"] >= 1 and "tree in groups" in head.read("log")


@slow
def test_a_delegated_search_comes_home_when_the_head_dies(network, model):
    head = start_head(network)
    worker, laptop = join(network, "worker", gate=0), join(network, "laptop", gate=20, cpus=0)
    wait_until(lambda: laptop.run("ls").count("joined"))
    laptop.write("model.mps", model[0])
    solve = laptop.start(f"pbc solve model.mps address={head.ip}:6379 delegateafter=0.1 threads=1 {WORDS} > log 2>&1")
    wait_until(lambda: "moves to the cluster" in laptop.read("log"))
    wait_until(lambda: laptop.read("log").count("Search:") == 2 and last_task(laptop) >= 20)
    head.kill()
    worker.kill()
    wait_until(lambda: "The cluster is lost" in laptop.read("log"), patience=180)
    set_gate(OPEN, laptop)
    assert_same_search(laptop, solve, model[1])


@slow
def test_a_search_is_delegated_through_a_ray_client(network, model):
    pytest.importorskip("grpc", reason="needs ray[client]")
    head = start_head(network, "--ray-client-server-port=10001")
    worker, laptop = join(network, "worker", cpus=2), network.add("laptop")
    laptop.write(".ray/auth_token", head.read(".ray/auth_token"))
    laptop.write("model.mps", model[0])
    set_gate(20, laptop)
    solve = laptop.start(f"pbc solve model.mps address=ray://{head.ip}:10001 delegateafter=0.1 {WORDS} > log 2>&1")
    wait_until(lambda: last_task(worker) >= 20 or re.search("stays here|lost", laptop.read("log")), patience=120)
    set_gate(OPEN, laptop, worker)
    assert_same_search(laptop, solve, model[1])
    assert last_task(worker) >= 20, laptop.read("log")


@pytest.mark.parametrize(
    ("line", "environment", "cause"),
    [
        ("host.sh head", {}, "usage"),
        ("host.sh head 127.0.0.1", {"RAY_AUTH_MODE": "disabled"}, "would let anyone run code"),
        ("host.sh join 127.0.0.1 127.0.0.1", {}, "no token"),
        ("solve.sh second.lp saved", {}, "holds the search of another model"),
    ],
)
def test_the_scripts_refuse_what_is_unsafe_and_resume_what_was_begun(tmp_path, line, environment, cause):
    for name in "ray", "pbc":
        (tmp_path / name).write_text('#!/bin/sh\necho "$@"; mkdir -p saved; touch saved/checkpoint\n')
        (tmp_path / name).chmod(0o755)
    for name in "first.lp", "second.lp":
        (tmp_path / name).write_text(name)
    environment = {"HOME": str(tmp_path), "PATH": f"{tmp_path}:{ROOT / 'cluster'}:{os.environ['PATH']}"} | environment

    def run(line):
        return subprocess.run(line.split(), cwd=tmp_path, env=environment, capture_output=True, text=True)

    assert run("solve.sh first.lp saved seed=1").stdout == "solve first.lp checkpoint=saved address=auto seed=1\n"
    assert run("solve.sh first.lp saved seed=1").stdout == "solve --resume saved address=auto seed=1\n"
    refused = run(line)
    assert (refused.returncode, refused.stdout) == (2, "") and cause in refused.stderr
