import json
import os
import signal
import subprocess
import sys

import pytest
from runtime.real import market_split
from runtime.watch import IMPORT_PATH, node_files, wait_until

from pbc.cli import solve as solve_command
from pbc.cli.main import main
from pbc.directives.parse import DIRECTIVES
from pbc.formats.write import write
from pbc.runtime import search
from pbc.runtime.rig import Rig
from pbc.version import __version__

TINY = """Maximize
 profit: 5 a + 4 b + 3 c + 2
Subject To
 wood: 2 a + 3 b + c <= 5
 time: 4 a + b + 2 c <= 11
 room: 3 a + 4 b + 2 c <= 7
General
 a b c
End
"""


@pytest.fixture(autouse=True)
def folder_with_models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.lp").write_text(TINY)
    write(market_split(6), tmp_path / "hard.mps")


def pbc(line, **options):
    command = [sys.executable, "-m", "pbc", *line.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, env=os.environ | IMPORT_PATH, text=True, **pipes, **options)


def test_solve_writes_a_log_a_solution_and_json_that_check_accepts(tmp_path, capsys):
    assert main("solve --threads 1 tiny.lp solution=tiny.sol --json=tiny.json".split()) == 0
    assert "Objective:   13\n" in capsys.readouterr().out
    result = json.loads((tmp_path / "tiny.json").read_text())
    assert (result["status"], result["objective"], result["bound"], set(result["x"])) == ("optimal", 13, 13, set("abc"))
    assert main("check tiny.lp tiny.sol".split()) == 0
    assert capsys.readouterr().out == "feasible\nobjective 13\n"


def test_check_names_what_is_violated(tmp_path, capsys):
    (tmp_path / "bad.sol").write_text("=obj= 1\na 2.5\n")
    assert main("check tiny.lp bad.sol".split()) == 1
    assert capsys.readouterr().out.splitlines() == [
        "infeasible: 2 violations",
        "  row room is violated by 0.5",
        "  integrality a is violated by 0.5",
        "objective 14.5",
        "warning: the file states the objective 1",
    ]


def test_json_on_standard_output_moves_the_log_and_a_limit_exits_with_0():
    with pbc("solve hard.mps --json - nodelim=50") as process:
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["status"], json.loads(out)["nodes"]) == (0, "limit", 50)
    assert "Best bound" in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve", "needs a model"),
        ("solve threads=1", "needs a model"),
        ("solve missing.mps", "missing.mps"),
        ("solve tiny.lp thraeds=2", "did you mean threads?"),
        ("solve --thraeds 2 tiny.lp", "did you mean threads?"),
        ("solve thraeds=2 tiny.lp", "did you mean threads?"),
        ("solve tiny.lp --mipgap 7", "mipgap must be a number from 0 to 1"),
        ("solve tiny.lp --timelimit", "timelimit needs a value"),
        ("solve tiny.lp solution=no/where.sol", "cannot write solution=no/where.sol"),
        ("solve tiny.lp solution=new.sol json=.", "cannot write json=."),
        ("solve tiny.lp solution=hard.mps workfiledir=nowhere", "workfiledir=nowhere"),
        ("solve tiny.lp solution=./tiny.lp", "would overwrite the model"),
        ("solve tiny.lp solution=same json=same", "would overwrite the solution file"),
        ("check tiny.lp", "needs a model and a solution"),
        ("check tiny.lp missing.sol", "missing.sol"),
        ("directives a b", "at most one word"),
        ("slove tiny.lp", "unknown command 'slove'"),
    ],
)
def test_bad_input_is_one_line_before_the_solve_and_changes_no_file(tmp_path, capsys, line, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.startswith("pbc: ") and cause in err and err.count("\n") == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_failure_exits_with_1_and_still_writes_the_result(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "RIG", Rig("math:sqrt"))
    assert main("solve hard.mps threads=1 json=out.json".split()) == 1
    assert json.loads((tmp_path / "out.json").read_text())["code"] == 510


def test_version_help_and_the_directive_table(capsys):
    def output(line):
        assert main(line.split()) == 0
        return capsys.readouterr().out

    assert output("-v") == f"pbc {__version__}\n"
    assert "pbc check MODEL SOLUTION" in output("solve --help")
    table, found = output("directives"), output("directives NODESEL")
    assert all(f"\n  {name} " in table for name in DIRECTIVES)
    assert "[a whole number from 0 to 3; default 1; also nodesel]" in found and "threads" not in found
    assert main([]) == 2


@pytest.mark.parametrize(("number", "threads"), [(signal.SIGINT, 2), (signal.SIGTERM, 1)])
def test_a_signal_still_writes_the_result_and_removes_the_node_files(tmp_path, number, threads):
    line = f"solve hard.mps threads={threads} nodefile=3 workfilelim=0 workfiledir=. json=out.json timelimit=100"
    with pbc(line, start_new_session=True) as process:
        wait_until(lambda: node_files(tmp_path))
        os.killpg(process.pid, number)  # as a terminal does
        out, err = process.communicate()
    result = json.loads((tmp_path / "out.json").read_text())
    assert (process.returncode, err, result["status"]) == (130, "", "interrupted") and "interrupted" in out
    assert result["bound"] is not None and not list(tmp_path.glob("pbc-*"))


def test_an_interrupt_while_reading_still_writes_the_result(tmp_path, monkeypatch):
    monkeypatch.setattr(solve_command, "read_as_directed", lambda *given: signal.raise_signal(signal.SIGINT))
    assert main("solve tiny.lp json=out.json".split()) == 130
    assert json.loads((tmp_path / "out.json").read_text())["code"] == 511
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("line", ["directives", "solve hard.mps threads=1", "solve tiny.lp json=- mipdisplay=0"])
def test_a_closed_pipe_is_no_error(line):
    with pbc(line) as process:
        process.stdout.close()
        err = process.stderr.read()
    assert process.returncode == 0 and "Error" not in err and "pipe" not in err


def test_the_time_limit_ends_a_read_that_would_never_end(tmp_path):
    os.mkfifo(tmp_path / "pipe.mps")
    assert main("solve pipe.mps timelimit=0 json=out.json".split()) == 0
    assert json.loads((tmp_path / "out.json").read_text())["code"] == 411
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)
