"""A solve as a Ray job, with a stand-in for the dashboard."""

import json
import os
import signal
import socket
from contextlib import closing
from pathlib import Path

import pytest
from runtime.dashboard import TOKEN, Dashboard
from runtime.real import market_split, multiple_knapsack
from runtime.watch import wait_until

import pbc
from pbc.checkpoint.reader import Checkpoint
from pbc.cli.main import main
from pbc.runtime import ray_jobs
from pbc.runtime.job_news import NEWS, NewsReader, NewsWriter
from pbc.stages import submission

SAME_PATH = {"threads": 1, "parallelmode": 1, "window": 4, "mipgap": 0}


@pytest.fixture
def dashboard(tmp_path, monkeypatch):
    (tmp_path / "head").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RAY_AUTH_TOKEN", TOKEN)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("RAY_AUTH_MODE", raising=False)
    monkeypatch.setattr(submission, "PAUSE", 0.02)
    with closing(Dashboard(tmp_path / "head")) as server:
        yield server


def test_a_job_sent_in_parts_gives_what_a_solve_here_does(dashboard, monkeypatch):
    monkeypatch.setattr(ray_jobs, "PART_BYTES", 1000)
    model, seen = multiple_knapsack(4, 20), []
    expected = pbc.solve(model, poolcapacity=3, **SAME_PATH)
    monkeypatch.setenv("RAY_ADDRESS", dashboard.address)
    result = pbc.solve(model, poolcapacity=3, solution="x.sol", progress_callback=seen.append, **SAME_PATH)
    assert (result.fingerprint, result.x.tolist()) == (expected.fingerprint, expected.x.tolist())
    assert [each.objective for each in result.pool] == [each.objective for each in expected.pool]
    assert len(dashboard.packages) > 1 and Path("x.sol").exists()
    assert any(each.improved and each.phase in ("root", "tree") for each in seen)
    assert wait_until(lambda: not list(dashboard.session.glob("logs/pbc/*")))


def test_a_delegated_search_keeps_its_path(dashboard, capsys):
    model = multiple_knapsack(5, 44)
    result = pbc.solve(model, address=dashboard.address, delegateafter=1e-6, mipdisplay=1, **SAME_PATH)
    assert result.fingerprint == pbc.solve(model, **SAME_PATH).fingerprint
    assert "The search moves to the cluster" in capsys.readouterr().out and dashboard.jobs


def test_a_detached_job_is_seen_lost_resumed_and_stopped_through_its_folder(dashboard):
    pbc.write(market_split(6), "m.mps")
    words = f"checkpoint=run solution=x.sol json=x.json threads=1 address={dashboard.address} --detach".split()
    assert main(["solve", "m.mps", "checkpointinterval=0.1", *words]) == 0
    running = pbc.watch("run", lambda now: now.solution and now.nodes)
    assert (running.state, running.name) == ("running", "m.mps")
    assert Path("x.sol").read_text() == Path(running.solution).read_text()
    with pytest.raises(pbc.InputError, match="in use by another run .a Ray job"):
        pbc.resume("run")

    os.kill(running.pid, signal.SIGKILL)
    lost, saved = pbc.watch("run", lambda now: False), Checkpoint("run")
    assert lost.state == "lost" and "--resume run" in lost.advice
    assert (saved.settings.address, saved.settings.solution, saved.settings.logfile) == (dashboard.address, "x.sol", "")

    assert main(["solve", "--resume", "run", "--detach"]) == 0
    stopped = pbc.stop("run")
    assert (stopped.state, stopped.status) == ("finished", "interrupted") and stopped.nodes >= saved.summary.nodes > 0
    assert json.loads(Path("x.json").read_text())["objective"] == stopped.objective <= lost.objective
    assert TOKEN not in "".join(path.read_text(errors="replace") for path in Path("run").iterdir())


def test_a_job_that_the_cluster_has_forgotten_is_lost_and_a_silent_cluster_is_an_error(dashboard, monkeypatch):
    ticket = {"address": dashboard.address, "name": "pbc-0", "outputs": {}, "directives": {}, "refreshes_solution": 0}
    Path("run").mkdir()
    Path("run/pbc-job.json").write_text(json.dumps(ticket))
    monkeypatch.setenv("RAY_AUTH_TOKEN", "another")
    with pytest.raises(pbc.InputError, match="refuses the token in RAY_AUTH_TOKEN. .* remove run/pbc-job.json"):
        pbc.status("run")
    monkeypatch.setenv("RAY_AUTH_TOKEN", TOKEN)
    lost = pbc.status("run")
    assert lost.state == "lost" and "knows no such job" in lost.message and Path("run/pbc-job.json.lost").exists()


def test_what_needs_no_job_or_cannot_be_one_sends_nothing(dashboard):
    model = multiple_knapsack(2, 8)
    assert pbc.solve(model, address=dashboard.address, relax=True).status == "optimal"
    assert pbc.solve(model, address=dashboard.address, delegateafter=600).status == "optimal"
    assert pbc.solve(model, address=dashboard.address, timelimit=0).status == "limit"
    with pytest.raises(pbc.InputError, match="cannot reach callbacks"):
        pbc.solve(model, address=dashboard.address, lazy_callback=lambda x: [])
    assert not dashboard.jobs and not dashboard.packages


def test_an_address_with_no_dashboard_is_bad_input_unless_the_search_is_delegated(dashboard, capsys):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{ours.getsockname()[1]}"
        for given, cause in (
            (address, "Connection refused"),
            ("http://", "is http://HOST:PORT"),
            (address + "x", "Port"),
        ):
            with pytest.raises(pbc.InputError, match=f"cannot use Ray Jobs at .*{cause}"):
                pbc.solve(multiple_knapsack(2, 8), address=given, checkpoint="run")
        result = pbc.solve(market_split(6), address=address, delegateafter=1e-6, mipdisplay=0, threads=1, timelimit=0.5)
    assert result.status == "limit" and "The search stays here" in capsys.readouterr().out
    assert not Path("run").exists()


def test_news_that_has_piled_up_is_read_once_and_in_order(dashboard, monkeypatch):
    monkeypatch.setattr("pbc.runtime.job_news.PAUSE", 0.001)
    job, path = ray_jobs.RayJob(dashboard.address), dashboard.session / "logs" / "pbc"
    job.submit("true", [])
    job.state()
    (path / job.name).mkdir(parents=True)
    reader, path = NewsReader(job), path / job.name / NEWS
    with closing(NewsWriter(path)) as writer:
        for first in 0, 15:
            for number in range(first, first + 15):
                writer.put([number])
                wait_until(lambda: path.read_bytes().count(b"\n") > number)  # noqa: B023
            assert reader.read() == [[number] for number in range(first, first + 15)] and reader.read() == []
