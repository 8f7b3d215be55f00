"""The PuLP solver, beyond PuLP's own tests."""

import math

import pytest
from support import dense
from tree_models import BARE, knapsacks

import pbc

pulp = pytest.importorskip("pulp", reason="needs PuLP")

from pbc.interop.pulp import IS_PULP_4, PBC  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:.*PuLP 4.0:DeprecationWarning")


def ending(problem, solver):
    """PuLP 4's status and whether there is a solution, also under PuLP 3, where "Stopped" stands for any limit."""
    returned = problem.solve(solver)
    if IS_PULP_4:
        return returned.status.name, returned.has_solution
    return {
        (pulp.LpStatusOptimal, pulp.LpSolutionOptimal): ("Optimal", True),
        (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible): ("Stopped", True),
        (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound): ("Stopped", False),
        (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible): ("Infeasible", False),
    }[returned, problem.sol_status]


def glass_works(category="Continuous", hours=18):
    problem = pulp.LpProblem("glass", pulp.LpMaximize)
    doors, windows = problem.add_variable("doors", 0, 4, category), problem.add_variable("windows", 0, None, category)
    gates = problem.add_variable("gates", 0)
    rows = [2 * windows <= 12, 3 * doors + 2 * windows + 4 * gates <= hours, doors + windows >= 1]
    problem += 3 * doors + 5 * windows + gates + 1
    for row in rows:
        problem += row
    return problem, (doors, windows, gates), list(problem.constraints())


def packing(**size):
    model, problem = knapsacks(**size), pulp.LpProblem("packing", pulp.LpMaximize)
    items = [problem.add_variable(f"item{j:02}", cat="Binary") for j in range(model.columns)]
    problem += pulp.lpDot(model.cost.tolist(), items)
    for weights, room in zip(dense(model).tolist(), model.row_upper.tolist(), strict=True):
        problem += pulp.lpDot(weights, items) <= room
    return problem, items


def test_values_duals_reduced_costs_and_slacks_of_a_maximum():
    problem, variables, rows = glass_works()
    assert ending(problem, PBC(msg=False)) == ("Optimal", True)
    assert [each.varValue for each in variables] == pytest.approx([2, 6, 0]) and problem.solverModel.bound == 37
    assert [each.dj for each in variables] == pytest.approx([0, 0, -3])
    assert [row.pi for row in rows] == pytest.approx([1.5, 1, 0])
    assert [row.slack for row in rows] == pytest.approx([0, 0, -7])


def test_a_mip_has_the_duals_of_its_fixed_lp():
    problem, variables, rows = glass_works("Integer", 17)
    problem.solve(PBC(msg=False))
    assert [each.varValue for each in variables] == pytest.approx([1, 6, 0.5]) and rows[1].pi == pytest.approx(0.25)


def test_no_value_is_left_from_an_earlier_solve():
    problem, variables, rows = glass_works()
    problem.solve(PBC(msg=False))
    problem += variables[0] >= 5
    assert ending(problem, PBC(msg=False)) == ("Infeasible", False)
    assert variables[0].varValue is None
    assert all(math.isnan(each) if IS_PULP_4 else each is None for each in (variables[0].dj, rows[0].pi, rows[0].slack))


def test_limits_with_and_without_a_solution():
    problem, items = packing(items=60, rows=10)
    assert ending(problem, PBC(msg=False, timeLimit=0)) == ("TimeLimit" if IS_PULP_4 else "Stopped", False)
    assert items[0].varValue is None
    assert ending(problem, PBC(msg=False, maxNodes=1, threads=1)) == ("NodeLimit" if IS_PULP_4 else "Stopped", True)
    assert problem.valid()
    assert ending(problem, PBC(msg=False, progress_callback=lambda now: now.improved))[1]
    assert problem.solverModel.status == "interrupted"


@pytest.mark.parametrize("gap", [{"gapRel": 0.5}, {"gapAbs": 1000}, {"options": ["mipgap 0.5"]}, {"mipgap": 0.5}])
def test_gaps(gap):
    problem, _ = packing()
    assert ending(problem, PBC(msg=False, threads=1, **BARE, **gap)) == ("Optimal", True)
    assert 1e-3 < problem.solverModel.gap <= 0.5


def test_a_start_is_used_only_when_asked_for():
    for warm in True, False:
        problem, items = packing()
        for item in items:
            item.setInitialValue(int(item is items[7]))
        problem.solve(PBC(msg=False, warmStart=warm, maxNodes=0, **BARE))
        assert [item.varValue for item in items[6:9]] == ([0, 1, 0] if warm else [None] * 3)


@pytest.mark.parametrize(("kind", "mip", "values"), [(1, True, [0, 0, 1]), (2, True, [0, 1, 1]), (1, False, [1, 1, 1])])
def test_sets(kind, mip, values):
    problem = pulp.LpProblem("sets", pulp.LpMaximize)
    a, b, c, idle = (problem.add_variable(name, 0, 1) for name in ("a", "b", "c", "idle"))
    problem += 3 * a + 2 * b + 4 * c
    weights = {c: 3, a: 1, idle: 4, b: 2}
    if IS_PULP_4:
        problem.add_sos_group(getattr(pulp._rustcore.SosKind, f"Sos{kind}"), "s", weights)
    else:
        getattr(problem, f"sos{kind}")["s"] = weights
    problem.solve(PBC(msg=False, mip=mip))
    assert [a.varValue, b.varValue, c.varValue] == pytest.approx(values) and idle.varValue is not None


def test_the_log_and_the_users_names(tmp_path, capsys):
    problem, _, _ = glass_works("Integer")
    problem.solve(PBC(msg=False, logPath=str(tmp_path / "log"), solution=tmp_path / "x.sol"))
    assert capsys.readouterr().out == "" and "Presolved" in (tmp_path / "log").read_text()
    assert "windows 6" in (tmp_path / "x.sol").read_text()
    problem.solve(PBC())
    assert "Presolved" in capsys.readouterr().out


def test_the_solver_by_name_and_its_copies():
    solver = pulp.getSolver("PBC", msg=False, timeLimit=5, gapRel=0.1, options=["seed=2"], threads=1)
    assert solver.copy().toDict() == pulp.getSolverFromDict(solver.toDict()).toDict() == solver.toDict()
    assert solver.toDict().items() >= {"timeLimit": 5, "gapRel": 0.1, "options": ["seed=2"], "threads": 1}.items()


def test_a_bad_directive_is_refused_at_once():
    with pytest.raises(pbc.InputError, match="did you mean threads"):
        PBC(thraeds=2)


@pytest.mark.parametrize("category", ["Continuous", "Integer"])
def test_feasopt_loads_its_point_under_the_status_infeasible(category):
    problem, variables, rows = glass_works(category, hours=1)
    assert ending(problem, PBC(msg=False, feasopt=1)) == ("Infeasible", False)
    missed = sum(max(-row.sense * row.value(), 0) for row in rows) + sum(max(-each.varValue, 0) for each in variables)
    assert missed == pytest.approx(problem.solverModel.relaxation.size) and missed > 0


@pytest.mark.parametrize("start", [[0, 1] + [0] * 58, [1] * 60, [1] * 59 + [None]], ids=["feasible", "not", "partial"])
def test_a_limit_does_not_wipe_a_start(start):
    problem, items = packing(items=60, rows=10)
    for item, value in zip(items, start, strict=True):
        item.varValue = value
    problem.solve(PBC(msg=False, warmStart=True, timeLimit=0))
    assert [item.varValue for item in items] == start


def test_kept_files_hold_the_model_and_its_solution(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    glass_works("Integer")[0].solve(PBC(msg=False, keepFiles=True))
    assert pbc.solve(pbc.read("glass-pulp.mps"), start="glass-pulp.sol", timelimit=0).objective == 37
