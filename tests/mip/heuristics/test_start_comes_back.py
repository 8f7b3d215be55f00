"""A feasible start is the least that a stopped run returns."""

import json
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from nl_files import nl_text, read_sol
from runtime.real import market_split

import pbc
from pbc.cli import solve as solve_command
from pbc.cli.main import main
from pbc.directives.parse import settings_from
from pbc.formats.solution import read_solution, write_solution
from pbc.formats.write import write
from pbc.model.check import violations
from pbc.report.log import Log
from pbc.solve import solve_with

ROWS = 4


def started_split():
    """No weight is taken, and the slacks make up the sides."""
    model = market_split(ROWS)
    start = np.zeros(model.columns)
    start[-2 * ROWS : -ROWS] = model.row_upper
    return replace(model, start=start)


MIP = started_split()
CURVED = np.diag(np.ones(MIP.columns))
MODELS = {
    "MIP": MIP,
    "maximised": replace(MIP, cost=-MIP.cost, offset=7, maximize=True),
    "LP": replace(MIP, integer=False),
    "QP": replace(MIP, integer=False, quadratic=CURVED),
    "MIQP": replace(MIP, quadratic=CURVED),
    "semi-continuous": replace(MIP, integer=False, semi=MIP.integer, lower=0.5 * MIP.integer),
    "sets": replace(MIP, integer=False, sets=[pbc.SpecialSet(1, [0, 1, 2], [1, 2, 3])]),
}


def assert_is_no_worse(result, model):
    assert result.x is not None and not violations(model, result.x)
    assert result.objective == pytest.approx(model.objective(result.x))
    assert model.sense * result.objective <= model.sense * model.objective(model.start)
    assert result.bound is None or model.sense * result.bound <= model.sense * result.objective


@pytest.mark.parametrize("kind", MODELS)
def test_at_a_time_limit_of_zero(kind):
    result = pbc.solve(MODELS[kind], timelimit=0, threads=1)
    assert_is_no_worse(result, MODELS[kind])
    assert result.code == (422 if MODELS[kind].is_discrete else 403)


@pytest.mark.parametrize("kind", MODELS)
def test_after_an_interrupt(kind):
    interrupt, settings = threading.Event(), settings_from({"threads": 1})
    interrupt.set()
    result = solve_with(MODELS[kind], settings, Log(settings, None), interrupt, time.monotonic())
    assert_is_no_worse(result, MODELS[kind])
    assert result.code in ((521,) if MODELS[kind].is_discrete else (0, 501))  # a small QP ends before it looks


@pytest.mark.parametrize(("kind", "limit"), [("MIP", "nodelim"), ("MIP", "treememlim"), ("LP", "lpiterlim")])
def test_at_the_other_limits(kind, limit):
    assert_is_no_worse(pbc.solve(MODELS[kind], threads=1, **{limit: 0}), MODELS[kind])


def test_a_start_of_integers_alone_is_completed():
    result = pbc.solve(replace(MIP, start=np.where(MIP.integer, 0, np.nan)), timelimit=0, threads=1)
    assert result.x.tolist() == pytest.approx(MIP.start.tolist())


@pytest.mark.parametrize(
    ("model", "directives"),
    [
        (replace(MIP, integer=True, start=MIP.start + 1), {}),
        (MIP, {"uppercutoff": 5}),
        (MIP, {"mipstartvalue": 0}),
        (MIP, {"lazy_callback": lambda x: [({0: 1}, 1, 1)]}),
    ],
)
def test_a_start_that_is_no_solution_does_not_come_back(model, directives):
    result = pbc.solve(model, timelimit=0, threads=1, **directives)
    assert (result.code, result.x) == (411, None)


def test_it_joins_the_pool_and_outlasts_a_checkpoint(tmp_path):
    first = pbc.solve(MIP, timelimit=0, threads=1, poolstub=tmp_path / "pool", checkpoint=tmp_path / "saved")
    assert [member.objective for member in first.pool] == [first.objective]
    assert read_solution(tmp_path / "pool1.sol", MIP).tolist() == MIP.start.tolist()
    assert_is_no_worse(pbc.resume(tmp_path / "saved"), MIP)


def test_through_the_command_though_the_reading_outlasts_the_limit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(MIP, "m.mps")
    write_solution("in.sol", MIP, MIP.start)
    monkeypatch.setattr(
        solve_command, "read_as_directed", lambda path, given: time.sleep(0.3) or (pbc.read(path), given)
    )
    assert main("solve m.mps start=in.sol timelimit=0 threads=1 solution=out.sol json=out.json".split()) == 0
    assert json.loads((tmp_path / "out.json").read_text())["code"] == 422
    assert (tmp_path / "out.sol").read_text() == (tmp_path / "in.sol").read_text()


def test_through_ampl(tmp_path):
    initial = f"x{MIP.columns}\n" + "".join(f"{j} {value}\n" for j, value in enumerate(MIP.start))
    (tmp_path / "m.nl").write_text(nl_text(replace(MIP, integer=True)) + initial)
    assert main([str(tmp_path / "m"), "-AMPL", "timelimit=0", "threads=1"]) == 0
    answer = read_sol(tmp_path / "m.sol")
    assert (answer.code, list(answer.x)) == (422, MIP.start.tolist())
