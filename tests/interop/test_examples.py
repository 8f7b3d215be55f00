"""The programs in examples/, each against the same problem solved another way."""

import runpy

import numpy as np
import pytest
from support import ROOT
from tree_models import peer_optimum

import pbc


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")


def test_cutting_stock_reaches_the_bound_of_all_patterns():
    names = example("cutting_stock")
    every = np.array([each for each in np.ndindex(3, 3, 4, 8) if names["WIDTHS"] @ each <= names["ROLL"]]).T
    assert names["bound"] == pytest.approx(peer_optimum(pbc.Model(np.ones(every.shape[1]), every, names["ORDERS"]))[0])
    assert (names["patterns"] @ names["times"] >= names["ORDERS"]).all() and names["times"].sum() == 453


@pytest.mark.parametrize("threads", [1, 2])
def test_benders_agrees_with_the_whole_model(threads):
    depots = example("benders")["Depots"](seed=threads)
    sites, customers = depots.delivery.shape
    rows = np.block([[np.diag(depots.capacity), -depots.sent], [np.zeros((customers, sites)), depots.received]])
    is_site = np.arange(rows.shape[1]) < sites
    cost, sides = np.r_[depots.opening, depots.delivery.ravel()], np.r_[np.zeros(sites), depots.demand]
    whole = pbc.Model(cost, rows, sides, upper=np.where(is_site, 1, np.inf), integer=is_site)
    assert depots.solve(mipgap=0, threads=threads).objective == pytest.approx(peer_optimum(whole)[0])


def test_a_horizon_of_all_weeks_is_optimal_and_a_short_one_is_not():
    names = example("rolling_horizon")
    solver = pbc.Solver(pbc.Model([]))
    for week, demand in enumerate(names["DEMAND"]):
        names["add_week"](solver, week, demand)
    assert names["cost"] == pytest.approx(peer_optimum(solver.model)[0])
    assert names["rolling_plan"](names["DEMAND"], 2)[0] > names["cost"] + 1


@pytest.mark.filterwarnings("ignore")
def test_unit_commitment_has_the_cost_and_prices_of_highs():
    pytest.importorskip("pypsa", reason="needs PyPSA")
    names = example("unit_commitment")
    committed, relaxed = names["power_system"](True), names["power_system"](False)
    for network in committed, relaxed:
        network.optimize(solver_name="highs", mip_rel_gap=0, log_to_console=False)
    assert names["committed"].objective == pytest.approx(committed.objective)
    assert np.allclose(names["relaxed"].buses_t.marginal_price, relaxed.buses_t.marginal_price)
