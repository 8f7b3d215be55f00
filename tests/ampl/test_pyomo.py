"""Pyomo finds `pbc` on the path, and drives it as any other AMPL solver."""

import os
import shlex
import sys

import pytest
from runtime.watch import IMPORT_PATH
from tree_models import BARE

import pbc

pyo = pytest.importorskip("pyomo.environ", reason="needs Pyomo")


@pytest.fixture(scope="module", autouse=True)
def pbc_on_the_path(tmp_path_factory):
    command = tmp_path_factory.mktemp("bin") / "pbc"
    command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m pbc "$@"\n')
    command.chmod(0o755)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(command.parent), os.pathsep)
        patch.delenv("cplex_options", raising=False)
        for name, value in IMPORT_PATH.items():
            patch.setenv(name, value)
        yield


def solve(model, load=True, **options):
    return pyo.SolverFactory("asl:pbc").solve(model, options={"threads": 1, **options}, load_solutions=load).solver


def importing(model, *names):
    for name in names:
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


def glass_works(domain=pyo.NonNegativeReals, hours=18):
    model = pyo.ConcreteModel()
    model.doors, model.windows = pyo.Var(within=domain, bounds=(0, 4)), pyo.Var(within=domain)
    model.profit = pyo.Objective(expr=3 * model.doors + 5 * model.windows + 1, sense=pyo.maximize)
    model.frames = pyo.Constraint(expr=2 * model.windows <= 12)
    model.glass = pyo.Constraint(expr=3 * model.doors + 2 * model.windows <= hours)
    return model


def test_the_version():
    assert pyo.SolverFactory("asl:pbc").version()[:3] == tuple(map(int, pbc.__version__.split(".")))


def test_an_lp_with_duals_ranges_and_a_basis(tmp_path):
    model = importing(glass_works(), "dual", "up", "sstatus")
    assert solve(model, sensitivity="", logfile=str(tmp_path / "a b.log")).termination_condition == "optimal"
    assert (model.doors(), model.windows(), model.profit()) == pytest.approx((2, 6, 37))
    assert (model.dual[model.frames], model.dual[model.glass]) == pytest.approx((1.5, 1))
    assert (model.up[model.doors], model.up[model.glass]) == pytest.approx((7.5, 24))
    assert (model.sstatus[model.doors], model.sstatus[model.glass]) == (1, 4) and (tmp_path / "a b.log").exists()


def test_a_qp_with_a_named_expression():
    model = importing(pyo.ConcreteModel(), "dual")
    model.x = pyo.Var(range(2))
    model.miss = pyo.Expression(expr=(model.x[0] - 1) ** 2)
    model.cost = pyo.Objective(expr=model.miss + (model.x[1] - 2) ** 2)
    model.total = pyo.Constraint(expr=model.x[0] + model.x[1] >= 5)
    assert solve(model).id == 0
    assert (model.x[0](), model.x[1](), model.dual[model.total]) == pytest.approx((2, 3, 2))


def test_a_mip_with_priorities_and_its_bound():
    model = importing(glass_works(pyo.Integers, 17), "dual", "bestnode")
    model.priority = pyo.Suffix(direction=pyo.Suffix.EXPORT, datatype=pyo.Suffix.INT)
    model.priority[model.windows] = 5
    assert solve(model).id == 2
    assert (model.doors(), model.windows(), model.bestnode[model.profit]) == (1, 6, 34)


def test_limits():
    stopped = solve(glass_works(pyo.Integers, 17), False, nodelim=0, **BARE)
    assert (stopped.id, stopped.termination_condition) == (410, "maxIterations")
    assert solve(glass_works(), False, lpiterlim=0, presolve=0).id in (401, 402)


def test_infeasible_and_unbounded():
    model = importing(glass_works(hours=-1), "dunbdd")
    assert solve(model).termination_condition == "infeasible" and model.dunbdd[model.glass] > 0
    model = glass_works(pyo.Integers)
    model.odd = pyo.Constraint(expr=2 * model.doors - 2 * model.windows == 1)
    assert solve(model, False).id == 220
    model = glass_works(pyo.Reals)
    model.profit.sense = pyo.minimize
    assert solve(model, False).termination_condition == "unbounded"


def test_an_infeasible_lp_with_its_basis_asked_for():
    assert solve(importing(glass_works(hours=-1), "sstatus")).termination_condition == "infeasible"


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_an_iis_whether_or_not_its_suffix_is_asked_for(domain):
    model = importing(glass_works(domain, -1), "iis")
    assert solve(model, iisfind=1).termination_condition == "infeasible"
    assert {each.name: mark for each, mark in model.iis.items()} == {"doors": 1, "windows": 1, "glass": 4}
    unasked = solve(glass_works(domain, -1), False, iisfind=1)
    assert unasked.id in (210, 220) and unasked.message.endswith(("iterations", "nodes"))


def test_a_set():
    model = glass_works()
    model.one = pyo.SOSConstraint(rule=lambda model: ([model.doors, model.windows], [1, 2]), sos=1)
    assert solve(model).id == 2 and (model.doors(), model.windows()) == pytest.approx((0, 6))


def test_a_miqp_and_a_quadratic_row():
    model = glass_works(pyo.NonNegativeIntegers)
    model.profit.expr = -((model.doors - 1.3) ** 2) - (model.windows - 4.6) ** 2
    assert solve(model).termination_condition == "optimal" and (model.doors(), model.windows()) == (1, 5)
    model = glass_works()
    model.reach = pyo.Constraint(expr=model.doors**2 + model.windows**2 <= 8.5)
    assert solve(model).id == 0 and (model.doors(), model.windows()) == pytest.approx((1.5, 2.5), abs=1e-3)


def test_refusals():
    assert solve(glass_works(), False, mipgpa=1).id == 560
    model = glass_works()
    model.curve = pyo.Constraint(expr=pyo.exp(model.doors) <= 3)
    refused = pyo.SolverFactory("asl:pbc").solve(model, load_solutions=False, symbolic_solver_labels=True).solver
    assert refused.id == 550 and "curve has the operator exp" in refused.message
