"""Signals at start-up, while files are read and written, and under `pbc.solve`."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from runtime.real import market_split
from runtime.watch import IMPORT_PATH

import pbc
from pbc.checkpoint.reader import Checkpoint
from pbc.cli.main import main
from pbc.directives.parse import settings_from
from pbc.formats.solution import read_solution
from pbc.model.check import violations
from pbc.process.stopping import ReadingStopped, Stop
from pbc.report.log import Log
from pbc.stages.intake import taken_in

DURING_AN_IMPORT = """
import os, runpy, signal, sys
class Finder:
    def find_spec(self, name, path, target=None):
        if name == {module!r}:
            sys.meta_path.remove(self)
            os.kill(os.getpid(), signal.SIGINT)
sys.meta_path.insert(0, Finder())
sys.argv = ["pbc", "solve", "missing.lp"]
runpy.run_module("pbc", run_name="__main__")
"""
AT_THE_FIRST_SOLUTION = """
import os, pbc
from runtime.real import market_split
def send(progress):
    if progress.improved:
        os.kill(os.getpid(), {number})
        {after}
pbc.{call}, threads=1, timelimit=100, mipdisplay=2, progress_callback=send)
open("went on", "w")
"""
SOLVE = "solve(market_split(6), "


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def python(code):
    environment = os.environ | IMPORT_PATH | {"PYTHONUNBUFFERED": "1"}
    return subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("module", ["pbc.cli.console", "numpy", "pbc.solve"])
def test_ctrl_c_during_the_imports_is_one_line(module):
    done = python(DURING_AN_IMPORT.format(module=module))
    assert (done.returncode, done.stderr) == (130, "pbc: interrupted\n")


def test_the_public_names_come_at_their_first_use_and_no_module_hides_one():
    code = "import sys, pbc; assert 'numpy' not in sys.modules and set(pbc.__all__) <= set(dir(pbc))\n"
    code += "import pbc.solve; from pbc import Model, solve; assert solve is pbc.solve is pbc.interop.python.solve"
    assert python(code).stderr == ""


def test_sigterm_saves_the_solution_and_then_ends_the_program():
    done = python(AT_THE_FIRST_SOLUTION.format(number=15, after="", call=SOLVE + "solution='x.sol'"))
    assert (done.returncode, done.stderr, os.listdir()) == (-signal.SIGTERM, "", ["x.sol"])
    assert not violations(market_split(6), read_solution("x.sol", market_split(6)))


def test_a_closed_terminal_saves_the_checkpoint_though_the_log_fails():
    pbc.solve(market_split(6), checkpoint="saved", timelimit=0, threads=1)
    hang_up = "os.dup2(os.open(os.devnull, os.O_RDONLY), 1)"
    done = python(AT_THE_FIRST_SOLUTION.format(number=1, after=hang_up, call="resume('saved'"))
    assert (done.returncode, done.stderr, os.listdir()) == (-signal.SIGHUP, "", ["saved"])
    saved = Checkpoint("saved")
    assert saved.is_unfinished and (saved.summary.best or saved.spare)


@pytest.mark.parametrize(
    ("handler", "directives"),
    [(lambda *_: None, {"solution": "x.sol"}), (signal.SIG_IGN, {"solution": "x.sol"}), (signal.SIG_DFL, {})],
)
def test_a_callers_handler_is_left_alone_and_so_is_a_run_with_nothing_to_save(handler, directives):
    seen, before = set(), signal.signal(signal.SIGTERM, handler)
    try:
        look = lambda progress: seen.add(signal.getsignal(signal.SIGTERM))  # noqa: E731
        pbc.solve(market_split(2), threads=1, progress_callback=look, **directives)
        assert seen == {handler} == {signal.getsignal(signal.SIGTERM)}
    finally:
        signal.signal(signal.SIGTERM, before)


def test_reading_that_may_give_a_start_gets_its_grace_and_no_more():
    stop, went_on = Stop(), False
    with stop.on_signals(), pytest.raises(ReadingStopped), stop.reading(float("inf"), grace=0.2):
        signal.raise_signal(signal.SIGINT)
        went_on = True
        time.sleep(60)
    assert went_on and signal.getitimer(signal.ITIMER_REAL) == (0, 0)


def test_the_time_limit_ends_the_reading_for_tuning(capsys):
    os.mkfifo("pipe.mps")
    assert main("tune pipe.mps timelimit=0".split()) == 0
    assert "Nothing was tuned" in capsys.readouterr().out


def test_an_interrupt_abandons_the_writing_of_a_large_model(tmp_path):
    (tmp_path / "m.mps").write_text("precious")
    interrupt, settings, lines = threading.Event(), settings_from({"file": "m.mps"}), []
    interrupt.set()
    taken_in(pbc.Model([1] * 5000), settings, Log(settings, lines.append), interrupt)
    assert lines == ["file=m.mps was not written: the run was interrupted"]
    assert os.listdir() == ["m.mps"] and (tmp_path / "m.mps").read_text() == "precious"
