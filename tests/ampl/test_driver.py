"""`pbc STUB -AMPL`, as AMPL calls it."""

import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from analysis.infeasible_models import plant
from lp_models import INF, assert_optimal, assert_proves_infeasible, assert_proves_unbounded, random_lp
from nl_files import nl_text, read_sol, small_nl
from runtime.real import market_split
from runtime.watch import IMPORT_PATH
from tree_models import BARE, job_shop, knapsacks

import pbc
from pbc.ampl import driver
from pbc.ampl.reply import IIS_TABLE
from pbc.cli.main import main
from pbc.directives.parse import DIRECTIVES

PLAIN = [f"{name}={value}" for name, value in BARE.items()]


@pytest.fixture(autouse=True)
def clean_surroundings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("cplex_options", "")
    monkeypatch.setenv("pbc_options", "")


def drive(model, *words, suffixes=()):
    Path("m.nl").write_text(model if isinstance(model, str) else nl_text(model, suffixes))
    assert main(["m", "-AMPL", *words]) == 0
    return read_sol("m.sol")


@pytest.mark.parametrize("seed", [0, 1])
def test_an_lp_returns_values_duals_and_a_basis_that_needs_no_pivot(seed):
    sol = drive(model := random_lp(seed, 20, 30))
    assert (sol.code, sol.options, sol.rows, sol.columns) == (0, [1, 1, 0], 20, 30)
    assert sol.message.startswith(f"pbc {pbc.__version__}: optimal solution; objective {model.objective(sol.x):.10g}\n")
    assert_optimal(model, sol.x, sol.duals)
    statuses = [sol.suffixes[owner, "sstatus"].astype(int) for owner in ("var", "con")]
    values = np.r_[sol.x, model.matrix.times(sol.x)]
    for status, bounds in zip((3, 4), model.all_bounds(), strict=True):
        assert (values - bounds)[np.concatenate(statuses) == status] == pytest.approx(0)
    back = [(kind, "sstatus", values) for kind, values in enumerate(statuses)]
    assert "\n0 iterations" in drive(model, suffixes=back).message
    assert drive(model, "advance=0", suffixes=back).message == sol.message and "\n0 iterations" not in sol.message


def test_rays_and_ranges():
    infeasible = pbc.Model([1, 1], [[1, 1], [1, 1]], [3, -INF], [INF, 2], maximize=True)
    sol = drive(infeasible)
    assert (sol.code, len(sol.x)) == (210, 0)
    assert_proves_infeasible(infeasible, sol.suffixes["con", "dunbdd"])
    sol = drive(unbounded := pbc.Model([-1, 0], [[1, -1]], row_upper=1))
    assert sol.code == 310
    assert_proves_unbounded(unbounded, sol.suffixes["var", "unbdd"])
    ranges = drive(pbc.Model([2, 3], [[1, 1]], 4), "sensitivity").suffixes
    assert [ranges["var", end].tolist() for end in ("down", "current", "up")] == [[0, 2], [2, 3], [3, 1e20]]
    assert [ranges["con", end].tolist() for end in ("down", "current", "up")] == [[0], [4], [1e20]]


def test_the_duals_of_a_mip_are_those_of_the_lp_with_its_integers_fixed():
    sol = drive(model := job_shop(jobs=3), "threads=1")
    lower, upper = (np.where(model.integer, sol.x, bounds) for bounds in (model.lower, model.upper))
    assert sol.code == 2 and sol.duals.any() and (sol.x[model.integer] % 1 == 0).all()
    assert_optimal(replace(model, lower=lower, upper=upper), sol.x, sol.duals)
    assert sol.suffixes["obj", "bestnode"] == pytest.approx(model.objective(sol.x))


def test_the_current_values_are_a_start_and_bestnode_is_the_bound():
    model = knapsacks()
    best, limited = pbc.solve(model, threads=1, mipgap=0), ["threads=1", "nodelim=0", *PLAIN]
    sol = drive(replace(model, start=np.where(best.x, best.x, np.nan)), *limited)  # AMPL leaves the zeros out
    assert (sol.code, model.objective(sol.x)) == (421, best.objective) and "best bound" in sol.message
    assert best.objective < sol.suffixes["obj", "bestnode"] <= pbc.solve(model, relax=True).objective + 1e-6
    assert drive(replace(model, start=best.x), "mipstartvalue=0", *limited).code == 410


@pytest.mark.parametrize(("name", "values"), [("priority", range(20)), ("direction", [-1, 1] * 10)])
def test_branching_suffixes_steer_the_search(name, values):
    model, words = knapsacks(items=20), ["threads=1", *PLAIN]
    steered = pbc.solve(replace(model, **{name: values}), threads=1, **BARE)
    message = drive(model, *words, suffixes=[(0, name, list(values))]).message
    assert f"\n{steered.iterations} iterations\n{steered.nodes} branch" in message != drive(model, *words).message


def read_with_tables(path):
    """The table of .iis is left out, which `read_sol` does not expect."""
    text = Path(path).read_text()
    Path("plain.sol").write_text(text.replace(IIS_TABLE + "\n", ""))
    return read_sol("plain.sol"), text.count(f" {len(IIS_TABLE) + 1} 8\niis\n{IIS_TABLE}\n")


@pytest.mark.parametrize(
    ("model", "columns", "rows"),
    [
        (plant(), [0, 3, 0], [4, 4, 0]),
        (pbc.Model([1, 1], [[1, 0]], 1, lower=[0, 2], upper=1), [0, 2], [0]),
    ],
)
def test_an_iis_comes_back_as_a_suffix_with_its_table(model, columns, rows):
    Path("m.nl").write_text(nl_text(model))
    assert main(["m", "-AMPL", "iisfind=1"]) == 0
    sol, tables = read_with_tables("m.sol")
    assert (sol.suffixes["var", "iis"].tolist(), sol.suffixes["con", "iis"].tolist(), tables) == (columns, rows, 2)
    assert sol.code // 100 == 2 and "irreducible infeasible subset" in sol.message


def test_feasopt_returns_a_point_under_an_infeasible_code():
    sol = drive(plant(integer=True), "feasopt=2", "threads=1")
    assert (sol.code, sol.x.tolist()) == (220, [4, 3, 0]) and "the point is relaxed by a sum 3" in sol.message


def test_the_pool_goes_to_a_file_for_each_member(capsys):
    model, words = pbc.Model([1, 2, 4], [[1, 1, 1]], 2, upper=1, integer=True), ["poolintensity=4", "threads=1"]
    sol = drive(model, "poolstub=p", *words)
    members = [read_sol(f"p{number}.sol").x for number in (1, 2, 3, 4)]
    assert sol.suffixes["problem", "npool"] == 4 and [model.objective(x) for x in members] == [3, 5, 6, 7]
    assert main(["solve", "m.nl", "poolstub=q", *words]) == 0 and "Solution pool: 4 members" in capsys.readouterr().out
    assert Path("q4.sol").read_text() == "=obj= 7\nx0 1\nx1 1\nx2 1\n" and not Path("q5.sol").exists()
    assert "would overwrite the solution file" in drive(model, "poolstub=q1", "solution=q12.sol").message


def test_rows_and_columns_beyond_the_header_stay_out_of_the_sol():
    logical = ["o72 o24 v2 n1 o28 v0 n2 n1"]  # x2 = 1 ==> x0 >= 2
    sol = drive(small_nl("o0 o2 n-5 v2 o64 2 n-1 n3 n1 o0 v0 v1", logical=logical, binaries=1), "threads=1")
    model = pbc.read("m.nl")
    assert model.rows > 1 and (sol.code, len(sol.x), sol.x[2]) == (2, 3, 1) and len(sol.duals) <= 1


def test_relax_leaves_nothing_to_branch_on():
    parts = {"sets": [pbc.SpecialSet(1, [0, 1])], "semi": [0, 0, 1, 0], "indicators": {1: (3, 0)}}
    columns = {"lower": [0, 0, 2, 0], "upper": [1, 1, 5, 1], "integer": [0, 0, 0, 1]}
    model = pbc.Model([-1, -2, 1, 9], [[0, 0, 1, 0], [0, 1, 0, 0]], [1, -INF], [INF, 0], **columns, **parts)
    assert pbc.solve(model, threads=1).x.tolist() == [1, 0, 2, 0]
    assert (result := pbc.solve(model, relax=True)).code == 0 and result.x.tolist() == [1, 1, 1, 0]


def test_the_sources_of_directives_and_their_echo(monkeypatch, capsys):
    seen = []
    monkeypatch.setattr(driver, "solve_with", lambda model, settings, *rest, reply: seen.append(settings))
    monkeypatch.setenv("cplex_options", "MIPGAP 0.5 time = 7\n relax nodes=1 logfile='a b.log' seed=1")
    monkeypatch.setenv("pbc_options", "nodes=2 seed=2 threads=3")
    Path("m.nl").write_text(small_nl())
    assert main(["m.nl", "-AMPL", "seed=3 branch=1", "threads=3", "solution=my answer"]) == 0
    (settings,) = seen
    assert (settings.mipgap, settings.timelimit, settings.relax, settings.nodelim, settings.seed) == (0.5, 7, 1, 2, 3)
    assert (settings.branch, settings.solution, settings.delegateafter) == (1, "my answer", 5)
    out = capsys.readouterr().out
    assert out.startswith("mipgap=0.5\ntimelimit=7\nrelax\n") and out.count("threads=3") == 1
    assert Path("a b.log").read_text() == out


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("mipgpa=1", "did you mean mipgap?"),
        ("mipgap=7", "from 0 to 1"),
        ("tunefile=m.sol", "would overwrite"),
        ("tunefile=best tunefix=probes", "did you mean probe?"),
        ("poolstub=no/where", "cannot write"),
        ("report=no/where", "cannot write"),
        ("paramfile=none", "cannot read"),
        ("readbasis=none", "cannot read"),
        ("logfile=no/where", "cannot write"),
        ("logfile=m.nl", "would overwrite"),
        ("solution=m.sol", "would overwrite"),
        ("file=m.sav", ".mps or .lp"),
    ],
)
def test_a_bad_directive_gets_560(word, cause):
    sol = drive(small_nl(), word)
    assert (sol.code, sol.columns, len(sol.x)) == (560, 3, 0) and cause in sol.message


def test_a_refusal_is_a_code_here_and_bad_input_for_pbc_solve(capsys):
    sol = drive(small_nl(constraint="o44 v0"))
    assert sol.code == 550 and "_scon[1] has the operator exp" in sol.message
    assert main(["solve", "m.nl", "json=out.json"]) == 2 and '"code": 550' in Path("out.json").read_text()
    assert "(code 550)" in capsys.readouterr().err
    assert drive(small_nl("o2 v0 v1")).code == 542 and main(["solve", "m.nl"]) == 2


def test_a_row_without_a_name_gets_the_one_that_ampl_expands(capsys):
    sol = drive(small_nl(constraint="o2 v0 v1"))
    assert sol.code == 562 and "_scon[1]" in sol.message
    capsys.readouterr()
    Path("m.nl").write_text(nl_text(pbc.Model([1], [[1], [1], [1]], [0, 3, -INF], [9, INF, 2])))
    assert main(["m", "-AMPL", "iisfind=1"]) == 0
    printed = capsys.readouterr().out
    assert "_scon[2]" in printed and "_scon[3]" in printed and "_scon[1]" not in printed


def test_a_failure_of_ours_is_a_code(monkeypatch):
    monkeypatch.setattr(driver, "solve_with", lambda *arguments, reply: 1 / 0)
    assert (drive(small_nl()).code, drive(knapsacks()).code) == (500, 510)


@pytest.mark.parametrize("content", [None, small_nl()[:-9]])
def test_a_missing_or_damaged_file_is_an_error_with_no_sol(capsys, content):
    if content:
        Path("m.nl").write_text(content)
    assert main(["m", "-AMPL"]) == 2 and "m.nl" in capsys.readouterr().err and not Path("m.sol").exists()


def test_an_interrupt_still_writes_the_sol():
    Path("m.nl").write_text(nl_text(replace(market_split(6), integer=True)))
    command = [sys.executable, "-m", "pbc", "m", "-AMPL", "threads=1", "mipdisplay=2", "timelimit=100"]
    with subprocess.Popen(command, env=os.environ | IMPORT_PATH, stdout=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if line.startswith("Root"))
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 0 and read_sol("m.sol").code in (511, 521)


def test_the_list_of_directives(capsys):
    assert main(["-="]) == 0
    assert {line.split()[0] for line in capsys.readouterr().out.splitlines()} > {*DIRECTIVES, "time"}


def test_by_hand_it_prints_the_message_and_writes_what_wantsol_asks(capsys):
    Path("m.nl").write_text(nl_text(pbc.Model([-1], [[2]], row_upper=3)))
    assert main(["m", "wantsol=6"]) == 0 and not Path("m.sol").exists()
    printed = capsys.readouterr().out
    assert "optimal solution; objective -1.5" in printed and "_svar[1]  1.5" in printed and "-0.5" in printed
    assert main(["-s", "m"]) == 0 and read_sol("m.sol").x.tolist() == [1.5]
    assert main(["-?"]) == 0 and "usage" in capsys.readouterr().out
    assert main(["m", "nonsense=1"]) == 2


def test_objno_outlev_and_truth_values(capsys):
    model = pbc.Model([-1], [[2]], row_upper=3, integer=True)
    assert drive(model, "relax=True").x.tolist() == [1.5] and drive(model, "relax=False", "presolve=False").x == [1]
    assert "Presolved" not in capsys.readouterr().out
    assert "objective" not in drive(model, "objno=0", "outlev=1").message and "Presolved" in capsys.readouterr().out
    assert drive(model, "objno=2").code == 560
    assert "did you mean timelimit" in drive(model, "timlimit=1").message
    assert "did you mean" not in drive(model, "wantduals=1").message
