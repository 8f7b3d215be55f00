"""A run seen through its folder: detach, status, watch and stop."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from runtime.real import market_split
from runtime.watch import IMPORT_PATH

import pbc
from pbc.formats.solution import read_solution
from pbc.model.check import violations
from pbc.process import machine

MODEL = market_split(6)


def command(*words):
    run = [sys.executable, "-m", "pbc", *words]
    return subprocess.run(run, capture_output=True, text=True, timeout=60, env=os.environ | IMPORT_PATH)


def status_once(holds):
    give_up = time.monotonic() + 60
    while not holds(now := pbc.status("run")):
        assert time.monotonic() < give_up, now
        time.sleep(0.05)
    return now


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pbc.write(MODEL, "m.mps")


@pytest.fixture
def running():
    assert not command(*"solve m.mps checkpoint=run solution=x.sol threads=1 timelimit=100 --detach".split()).returncode
    yield status_once(lambda now: now.solution and now.phase == "tree")
    pbc.stop("run")


def test_a_detached_run_is_seen_guarded_and_stopped(running):
    told = json.loads(command("status", "run", "--json", "-").stdout)
    assert told["state"] == "running" and told["bound"] <= told["objective"]
    assert not violations(MODEL, read_solution(told["solution"], MODEL))
    assert not violations(MODEL, read_solution("x.sol", MODEL))
    second = command("solve", "m.mps", "checkpoint=run", "timelimit=0", "solution=other.sol")
    assert second.returncode == 2 and "in use by another run" in second.stderr and not Path("other.sol").exists()
    with pytest.raises(pbc.InputError, match="in use by another run"):
        pbc.resume("run")
    assert pbc.watch("run", lambda now: now.nodes > running.nodes).state == "running"
    stopped = command("stop", "run")
    assert stopped.returncode == 0 and "pbc solve --resume run" in stopped.stdout
    last = pbc.status("run")
    assert (last.state, last.status) == ("finished", "interrupted")
    assert json.loads(Path(last.result).read_text())["objective"] == last.objective
    assert "Presolved" in Path(last.log).read_text() and command("watch", "run").returncode == 0


def test_a_killed_run_is_lost_and_its_resume_has_the_incumbent(running):
    os.kill(running.pid, signal.SIGKILL)
    lost = status_once(lambda now: now.state != "running")
    assert lost.state == "lost" and "--resume" in lost.advice and command("watch", "run").returncode == 1
    assert pbc.resume("run", timelimit=0).objective == MODEL.objective(read_solution(lost.solution, MODEL))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve gone.mps checkpoint=run --detach", "gone.mps"),
        ("solve m.mps --detach", "needs checkpoint"),
        ("status run", "there is no run in run"),
    ],
)
def test_bad_input_is_told_at_once_and_leaves_nothing(words, cause):
    ended = command(*words.split())
    assert ended.returncode == 2 and cause in ended.stderr and not Path("run").exists()


def test_a_python_run_can_be_stopped_through_its_folder():
    stopper = []

    def stop_it(now):
        if not stopper:
            stopper.append(subprocess.Popen([sys.executable, "-m", "pbc", "stop", "run"], env=os.environ | IMPORT_PATH))

    assert (
        pbc.solve(MODEL, checkpoint="run", threads=1, timelimit=60, progress_callback=stop_it).status == "interrupted"
    )
    assert stopper[0].wait(30) == 0


@pytest.mark.parametrize(
    ("group", "mount", "files"),
    [
        ("0::/job", "cgroup2 none rw", {"job/cpu.max": "50000 100000", "memory.max": "900", "memory.current": "400"}),
        (
            "3:cpu,memory:/job",
            "cgroup none rw,cpu,memory",
            {"cpu.cfs_quota_us": "1000", "cpu.cfs_period_us": "1000", "job/memory.limit_in_bytes": "500"},
        ),
    ],
)
def test_a_containers_quota_is_respected(group, mount, files, tmp_path, monkeypatch):
    texts = {"proc/self/cgroup": group, "proc/self/mountinfo": f"30 20 0:26 / /groups rw - {mount}"}
    for name, text in (texts | {f"groups/{name}": text for name, text in files.items()}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "ROOT", tmp_path)
    assert (machine.core_count(), machine.free_memory()) == (1, 500)
