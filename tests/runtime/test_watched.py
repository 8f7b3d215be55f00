"""What the runtimes tell those who watch."""

import json
import math
import re
import signal
import threading

from cli.terminal import Terminal
from runtime import toy
from runtime.real import market_split, multiple_knapsack
from runtime.toy import FIXED, path_of

import pbc
from pbc.formats.write import write
from pbc.report.log import Log
from pbc.runtime import coordinator, search
from pbc.runtime.events import Fault, Pulse
from pbc.runtime.rig import Rig


def test_a_lost_worker_is_a_fault_in_its_lane_and_the_lanes_add_up(tmp_path):
    problem, events = toy.knapsack(threads=2, workfiledir=tmp_path), []
    log = Log(problem.settings, None)
    log.watch(events.append)
    summary = search.run_search(problem, math.inf, threading.Event(), log, Rig("runtime.rigged:dies_once", False))
    (fault,) = (each for each in events if isinstance(each, Fault))
    assert fault.lane in (1, 2) and "task 12 runs again" in fault.text
    worked = sum(each.worked for each in events if isinstance(each, Pulse) and each.worked is not None)
    assert worked[0] == 0 and worked[1:].min() > 0 and summary.usage.busy - 1e-3 < worked.sum() < 2 * log.seconds()


def test_nothing_is_measured_when_nobody_watches(monkeypatch):
    monkeypatch.setattr(coordinator, "Monitor", None)
    assert pbc.solve(multiple_knapsack(3, 15), threads=1, mipdisplay=2).status == "optimal"


def test_ray_tells_the_callback_the_report_and_the_logger_what_this_process_would(
    tmp_path, monkeypatch, caplog, ray_address
):
    def incumbents(**directives):
        result = pbc.solve(multiple_knapsack(5, 36), progress_callback=(seen := []).append, **FIXED, **directives)
        return path_of(result), [(each.objective, each.x.tolist()) for each in seen if each.improved]

    expected = incumbents(threads=1)
    monkeypatch.setattr(search, "RIG", Rig(inline=False))
    with caplog.at_level("INFO", "pbc"):
        assert incumbents(threads=2, address=ray_address, report=tmp_path / "run.html") == expected
    assert "Root relaxation" in caplog.text
    page = (tmp_path / "run.html").read_text("utf-8")
    data = json.loads(re.search('id="data">(.*?)</script>', page)[1])
    assert [name for name, host, cells in data["lanes"] if host and set(cells) != {"a"}] == ["worker 1", "worker 2"]
    assert "<td>gomory</td>" in page and len(data["incumbents"]) == len(expected[1])


def test_the_live_view_follows_a_search_on_ray(tmp_path, ray_address):
    write(market_split(6), tmp_path / "hard.mps")
    with Terminal(f"solve {tmp_path}/hard.mps threads=1 timelimit=60 address={ray_address}") as terminal:
        terminal.wait_for("waiting for Ray")
        terminal.wait_for(r"tree, .*Incumbent +\d.*1 of 1 busy.*Nodes/s +[1-9]")
        terminal.process.send_signal(signal.SIGINT)
        assert terminal.finish() == 130
    assert "(code 521)" in terminal.screen() and "Nodes/s" not in terminal.screen()
