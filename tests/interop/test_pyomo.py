"""`SolverFactory("pbc")`, with nothing on the path."""

import math

import pytest
from support import dense
from tree_models import BARE, knapsacks

import pbc

pyo = pytest.importorskip("pyomo.environ", reason="needs Pyomo")

from pyomo.common.tempfiles import TempfileManager  # noqa: E402

import pbc.interop.pyomo  # noqa: E402


@pytest.fixture(autouse=True)
def no_path_and_no_file_left(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("PATH", "")
    TempfileManager.tempdir = str(folder)
    yield
    TempfileManager.tempdir = None
    assert not list(folder.iterdir())


def solve(model, options=None, **keywords):
    return pyo.SolverFactory("pbc").solve(model, options={"threads": 1, **(options or {})}, **keywords)


def workshop(domain=pyo.NonNegativeReals, hours=45):
    model = pyo.ConcreteModel()
    model.make = pyo.Var(["tables", "chairs", "stools"], within=domain)
    tables, chairs, stools = model.make.values()
    model.profit = pyo.Objective(expr=75 * tables + 40 * chairs + stools, sense=pyo.maximize)
    model.hours = pyo.Constraint(expr=7 * tables + 4 * chairs + 3 * stools <= hours)
    model.boards = pyo.Constraint(expr=5 * tables + 2 * chairs <= 29)
    return model


def packing(**size):
    given, model = knapsacks(**size), pyo.ConcreteModel()
    model.x = pyo.Var(range(given.columns), within=pyo.Binary)
    model.worth = pyo.Objective(expr=pyo.sum_product(given.cost.tolist(), model.x, index=model.x), sense=pyo.maximize)
    model.room = pyo.ConstraintList()
    for weights, room in zip(dense(given).tolist(), given.row_upper.tolist(), strict=True):
        model.room.add(pyo.sum_product(weights, model.x, index=model.x) <= room)
    return model


def test_it_is_available():
    solver = pyo.SolverFactory("pbc")
    assert solver.available() and solver.warm_start_capable() and solver.has_capability("sos2")
    assert ".".join(map(str, solver.version()[:3])) == pbc.__version__


def test_an_lp_with_duals_reduced_costs_and_ranges():
    model = workshop()
    model.dual, model.rc, model.up = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))
    assert pyo.check_optimal_termination(solve(model, {"sensitivity": None}))
    assert (model.dual[model.hours], model.dual[model.boards]) == pytest.approx((25 / 3, 10 / 3))
    assert [model.rc[each] for each in model.make.values()] == pytest.approx([0, 0, -24])
    assert model.up[model.hours] == pytest.approx(58)


def test_a_mip_and_its_bounds_from_one_solver_twice():
    solver = pyo.SolverFactory("pbc", options={"threads": 1})
    for hours, optimum in (45, 465), (8, 80):
        results = solver.solve(model := workshop(pyo.NonNegativeIntegers, hours))
        assert pyo.check_optimal_termination(results) and results.solver.time > 0
        assert model.profit() == results.problem.lower_bound == results.problem.upper_bound == optimum


def test_a_mip_has_the_duals_of_its_fixed_lp():
    model = workshop(pyo.NonNegativeIntegers, 46)
    model.make["stools"].domain, model.dual = pyo.NonNegativeReals, pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solve(model)
    assert model.dual[model.hours] == pytest.approx(1 / 3)


def test_infeasible_and_unbounded():
    for domain in pyo.NonNegativeReals, pyo.NonNegativeIntegers:
        model = workshop(domain, -1)
        assert solve(model).solver.termination_condition == "infeasible" and model.make["tables"].value is None
    for domain in pyo.Reals, pyo.Integers:
        assert solve(workshop(domain)).solver.termination_condition == "unbounded"


def test_limits_with_and_without_a_solution():
    model = packing(items=60, rows=10)
    results = solve(model, timelimit=0)
    assert results.solver.termination_condition == "maxTimeLimit" and model.x[0].value is None
    assert results.problem.lower_bound == -math.inf
    results = solve(model, {"nodelim": 1}, load_solutions=False)
    assert (results.solver.status, results.solver.termination_condition) == ("aborted", "maxIterations")
    model.solutions.load_from(results)
    assert model.worth() == results.problem.lower_bound < results.problem.upper_bound < math.inf


@pytest.mark.parametrize(("keywords", "used"), [({}, True), ({"warmstart": True}, True), ({"warmstart": False}, False)])
def test_the_variables_values_are_a_start(keywords, used):
    model = packing()
    for j in model.x:
        model.x[j] = int(j == 7)
    results = solve(model, {"nodelim": 0, **BARE}, load_solutions=False, **keywords)
    assert results.problem.lower_bound == (model.worth() if used else -math.inf) and len(results.solution) == used


def test_the_log(tmp_path, capsys):
    model = workshop(pyo.NonNegativeIntegers)
    solve(model, logfile=str(tmp_path / "a log"))
    assert capsys.readouterr().out == "" and "Presolved" in (tmp_path / "a log").read_text()
    solve(model, tee=True)
    assert "Presolved" in capsys.readouterr().out


@pytest.mark.parametrize(("kind", "values"), [(1, [0, 0, 1]), (2, [0, 1, 1])])
def test_sets(kind, values):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(0, 1))
    model.gain = pyo.Objective(expr=3 * model.x[0] + 2 * model.x[1] + 4 * model.x[2], sense=pyo.maximize)
    model.members = pyo.SOSConstraint(var=model.x, sos=kind)
    solve(model)
    assert [x.value for x in model.x.values()] == pytest.approx(values)


def test_a_quadratic_mip():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(within=pyo.Integers), pyo.Var(within=pyo.Integers)
    model.miss = pyo.Objective(expr=(model.x - 4.4) ** 2 + (model.y - 5.3) ** 2)
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 26)
    solve(model)
    assert (model.x.value, model.y.value) == (3, 4)


def test_refusals(caplog):
    model = workshop()
    with pytest.raises(pbc.InputError, match="did you mean mipgap"):
        solve(model, {"mipgpa": 0})
    model.profit.expr += model.make["tables"] ** 2
    assert solve(model, load_solutions=False).solver.status == "error" and "not convex" in caplog.text
    model.curve = pyo.Constraint(expr=pyo.exp(model.make["tables"]) <= 3)
    with pytest.raises(pbc.InputError, match="curve has the operator exp"):
        solve(model, symbolic_solver_labels=True)


def importing(model, *names):
    for name in names:
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
@pytest.mark.parametrize("names", [(), ("iis",), ("iis", "sstatus", "dunbdd", "bestnode", "dual", "rc")])
def test_an_iis_leaves_the_message_and_the_values_alone(domain, names):
    model = importing(workshop(domain, -1), *names)
    model.make["chairs"] = 2
    message = solve(model, {"iisfind": 1}, warmstart=False).solver.message
    assert "infeasible subset" in message and "suffix" not in message and "pupp" not in message
    assert [each.value for each in model.make.values()] == [None, 2, None]
    assert not names or [model.iis.get(each) for each in (*model.make.values(), model.hours)] == [1, 1, 1, 4]


@pytest.mark.parametrize(
    ("hours", "options", "ending"),
    [
        (-1, {}, "infeasible"),
        (-1, {"presolve": 0}, "infeasible"),
        (45, {"lpiterlim": 0, "presolve": 0}, "maxIterations"),
    ],
)
def test_a_basis_without_a_point(hours, options, ending):
    model = importing(workshop(hours=hours), "sstatus")
    model.least = pyo.Constraint(expr=sum(model.make.values()) >= 1)
    assert solve(model, options).solver.termination_condition == ending
    assert list(model.sstatus.values()).count(1) == 3 and model.make["tables"].value is None


def test_the_ray_of_an_unbounded_lp():
    model = importing(workshop(pyo.Reals), "unbdd")
    assert solve(model).solver.termination_condition == "unbounded" and model.make["tables"].value is None
    tables, chairs, stools = (model.unbdd[each] for each in model.make.values())
    assert 75 * tables + 40 * chairs + stools > 1 and 7 * tables + 4 * chairs + 3 * stools < 1e-9
    assert 5 * tables + 2 * chairs < 1e-9


def test_feasopt_loads_its_point():
    model = workshop(pyo.NonNegativeIntegers, -1)
    assert solve(model, {"feasopt": 1}).solver.termination_condition == "infeasible"
    assert [each.value for each in model.make.values()] == [0, 0, 0]
