import os
import re
import signal
import subprocess
import sys

import pytest
from cli.terminal import STYLE, Terminal
from runtime.real import market_split
from runtime.watch import IMPORT_PATH

from pbc.formats.write import write
from pbc.model.model import Model
from pbc.report.panel import Panel
from pbc.report.standing import Standing
from pbc.runtime.events import Began, PhaseBegan

HOSTILE = "[red]a\x1b]0;b\x07\x9b2J[/x]"
FULL_VIEW = (
    r"tree, [\d.]+ s.*Incumbent +\d.*Nodes +[1-9].*Workers +[12] of 2 busy.*Bound +\d.*Open +[1-9].*Node RAM +\d"
    r".*Gap +\w.*Nodes/s +[1-9].*Node disk +[1-9].*Tree done about [\d.]+%.*╯"
)


@pytest.fixture(autouse=True)
def folder_with_a_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(market_split(6), "hard.mps")


def test_the_view_shows_the_search_and_leaves_only_the_log(tmp_path):
    line = "solve hard.mps threads=2 nodefile=2 workfilelim=0 workfiledir=. logfile=log checkpoint=saved timelimit=60"
    with Terminal(line) as terminal:
        terminal.wait_for(FULL_VIEW)
        terminal.process.send_signal(signal.SIGINT)
        assert terminal.finish() == 130
    log = (tmp_path / "log").read_text()
    assert STYLE.search(terminal.output) and terminal.screen() == log
    assert "\x1b" not in log and log.endswith("To go on from the checkpoint:\n  pbc solve --resume saved\n")


def test_reading_is_a_phase_and_a_narrow_terminal_without_colour_is_obeyed(tmp_path):
    os.mkfifo("slow.mps")
    with Terminal("solve slow.mps threads=1 timelimit=60", columns=40, NO_COLOR="1") as terminal:
        terminal.wait_for(r"reading, [\d.]+ s")
        (tmp_path / "slow.mps").write_text((tmp_path / "hard.mps").read_text())
        view = terminal.wait_for(r"╭[^╯]*Workers +1 of 1 busy[^╯]*╯")[0]
    assert max(map(len, view.splitlines())) < 40 and not STYLE.search(terminal.output)


@pytest.mark.parametrize(("words", "term"), [("json=-", "xterm"), ("mipdisplay=0", "xterm"), ("", "dumb")])
def test_these_get_a_plain_log_even_in_a_terminal(words, term):
    with Terminal(f"solve hard.mps threads=1 timelimit=0.8 {words}", TERM=term) as terminal:
        assert terminal.finish() == 0
    assert "time limit" in terminal.output and "\x1b" not in terminal.output


def test_a_pipe_gets_a_plain_log_in_which_names_are_text(tmp_path):
    (tmp_path / "hard.mps").write_text(re.sub(r"\br0\b", HOSTILE, (tmp_path / "hard.mps").read_text()), "utf-8")
    text = (tmp_path / "hard.mps").read_text().replace("COLUMNS\n", f"COLUMNS\n tiny {HOSTILE} 1e-7\n")
    (tmp_path / "hard.mps").write_text(text)
    command = [sys.executable, "-m", "pbc", *"solve hard.mps threads=1 timelimit=0.8".split()]
    out = subprocess.check_output(command, env=os.environ | IMPORT_PATH | {"FORCE_COLOR": "1"}, text=True)
    assert out.replace("\n", "").isprintable() and r"  [red]a\x1b]0;b\x07\x9b2J[/x]: 1e-07 to " in out


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_a_name_in_the_view_is_neither_markup_nor_a_command(monkeypatch, encoding):
    monkeypatch.setenv("NO_COLOR", "1")
    standing = Standing()
    standing.hear(Began(Model([1], name="[red]\x1b[2J[/x]:smile:")))
    standing.hear(PhaseBegan(0, "presolve"))
    with open(os.devnull, "w", encoding=encoding) as nowhere:
        view = Panel(nowhere).drawn(standing, 3700)
    assert r"[red]\x1b[2J[/x]:smile:: presolve, 1 h 01 min" in view and "\x1b" not in view
    assert view.isascii() == (encoding == "ascii")
