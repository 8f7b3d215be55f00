"""The solver for pyomo.contrib.solver: Pyomo's own tests for it, and what only pbc has."""

import inspect

import pytest

pyo = pytest.importorskip("pyomo.environ", reason="needs Pyomo")

from pyomo.contrib.solver.common.factory import SolverFactory  # noqa: E402
from pyomo.contrib.solver.common.results import TerminationCondition  # noqa: E402

pytest.importorskip("parameterized", reason="Pyomo's tests need parameterized")
suite = pytest.importorskip("pyomo.contrib.solver.tests.solvers.test_solvers", reason="needs Pyomo's tests")

from pbc.interop.pyomo import PBCPersistent  # noqa: E402

LOOSELY = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


def cases_for_highs():
    """Pyomo has bound each test to its own solvers, so the functions are taken from HiGHS's copies.

    The one on a node limit gives it as an option of HiGHS.
    """
    for group in suite.TestDualSignConvention, suite.TestSolvers, suite.TestLegacySolverInterface:
        for name, test in vars(group).items():
            if name.startswith("test_") and name.endswith("_highs") and "node_limit" not in name:
                yield pytest.param(
                    group, inspect.getclosurevars(test).nonlocals["func"], id=name.removesuffix("_highs")
                )


@pytest.mark.parametrize(("group", "test"), list(cases_for_highs()))
def test_pyomos_own(group, test):
    is_legacy = group is suite.TestLegacySolverInterface
    test(
        group(),
        "pbc_persistent" if is_legacy else "pbc",
        PBCPersistent,
        *[None] * ("use_presolve" in inspect.signature(test).parameters),
    )


def joinery():
    model = pyo.ConcreteModel()
    model.make = pyo.Var(["tables", "chairs"], within=pyo.NonNegativeIntegers)
    tables, chairs = model.make.values()
    model.profit = pyo.Objective(expr=75 * tables + 40 * chairs, sense=pyo.maximize)
    model.hours = pyo.Constraint(expr=7 * tables + 4 * chairs <= 45)
    return model


def test_lazy_rows_are_pyomo_inequalities():
    model, seen = joinery(), []

    def boards(model):
        return [5 * model.make["tables"] + 2 * model.make["chairs"] <= 29]

    results = SolverFactory("pbc").solve(model, lazy_callback=boards, progress_callback=lambda now: seen.append(now))
    assert results.incumbent_objective == model.profit() == 465 == seen[-1].objective


def test_an_infeasible_subset_has_the_users_names():
    model = joinery()
    model.order = pyo.Constraint(expr=model.make["tables"] >= 7)
    results = PBCPersistent().solve(model, solver_options={"iisfind": 1}, **LOOSELY)
    assert results.termination_condition == TerminationCondition.provenInfeasible
    iis = results.extra_info.result.iis
    assert (iis.rows, iis.bounds) == (["hours", "order"], ["make[chairs]"])


def test_a_start_and_an_earlier_solution_come_back_with_no_time():
    model, solver = joinery(), PBCPersistent()
    model.make.set_values({"tables": 1, "chairs": 1})
    assert solver.solve(model, time_limit=0, warmstart_discrete_vars=True, **LOOSELY).incumbent_objective == 115
    best = solver.solve(model).incumbent_objective
    model.loose = pyo.Constraint(expr=model.make["chairs"] <= 99)
    assert solver.solve(model, time_limit=0, **LOOSELY).incumbent_objective == best
