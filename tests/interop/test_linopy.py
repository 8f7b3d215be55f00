"""linopy with solver_name="pbc", against the same model solved by HiGHS."""

import numpy as np
import pytest

linopy = pytest.importorskip("linopy", reason="needs linopy")

import pandas as pd  # noqa: E402
from runtime.real import market_split  # noqa: E402

import pbc.interop.linopy  # noqa: E402, F401

HOURS = pd.Index(["morning", "noon", "night"], name="hour")


def dispatch(sense="min", integer=False, quadratic=False, demand=(3, 8.5, 4)):
    model = linopy.Model()
    coal = model.add_variables(0, 5, coords=[HOURS], name="coal", integer=integer)
    gas = model.add_variables(0, 6, coords=[HOURS], name="gas", mask=pd.Series([False, True, True], HOURS))
    model.add_constraints(coal + gas.fillna(0) >= pd.Series(demand, HOURS), name="demand")
    model.add_constraints(coal.sum() <= 10.5, name="fuel")
    cost = 2 * coal.sum() + 7 * gas.sum() + ((coal * coal).sum() if quadratic else 0)
    model.add_objective(cost if sense == "min" else -cost, sense=sense)
    return model


@pytest.mark.parametrize("kind", [{}, {"sense": "max"}, {"integer": True}, {"quadratic": True}])
@pytest.mark.parametrize("io_api", [None, "direct"])
def test_values_and_duals_are_those_of_highs(kind, io_api, capfd):
    ours, theirs = dispatch(**kind), dispatch(**kind)
    assert ours.solve("pbc", io_api=io_api, mipgap=0) == ("ok", "optimal") and not capfd.readouterr().out
    theirs.solve("highs")
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    assert np.allclose(ours.solution["coal"].sum(), theirs.solution["coal"].sum(), atol=1e-4)
    for name in () if kind.get("integer") else ("demand", "fuel"):
        assert np.allclose(ours.dual[name], theirs.dual[name], atol=1e-4)


def test_sets_indicators_and_semi_continuous_variables_hold():
    model, place = linopy.Model(), pd.Index([0, 1, 2], name="place")
    x = model.add_variables(0, 4, coords=[place], name="x")
    batch = model.add_variables(5, 9, name="batch", semi_continuous=True)
    on = model.add_variables(name="on", binary=True)
    model.add_sos_constraints(x, 1, "place")
    model.add_indicator_constraints(on, 1, x.sum(), "<=", 1)
    model.add_constraints(batch <= 3)
    model.add_objective(x.sum() + batch + 3.5 * on, sense="max")
    assert model.solve("pbc") == ("ok", "optimal") and model.objective.value == pytest.approx(4.5)


def test_an_infeasible_subset_has_the_users_names(capsys):
    model = dispatch(demand=(3, 12, 4))
    assert model.solve("pbc") == ("warning", "infeasible")
    assert model.compute_infeasibilities() == [model.constraints["demand"].labels.sel(hour="noon").item()]
    model.solve("pbc", iisfind=1)
    assert (model.solver_model.iis.rows, set(model.solver_model.iis.bounds)) == (
        ["demand[noon]"],
        {"coal[noon]", "gas[noon]"},
    )


def hard_model():
    source, model = market_split(5), linopy.Model()
    x = model.add_variables(0, pd.Series(np.minimum(source.upper, 1e4)), name="x", integer=True)
    for row, side in zip(source.matrix.toarray(), source.row_upper, strict=True):
        model.add_constraints((pd.Series(row) * x).sum() == side)
    model.add_objective((pd.Series(source.cost) * x).sum())
    return model


def test_limits_are_told_truly_and_a_start_comes_back(tmp_path):
    model, saved = hard_model(), tmp_path / "start.sol"
    assert model.solve("pbc", time_limit=0) == ("warning", "time_limit")
    stopped = model.solve("pbc", progress_callback=lambda now: now.improved, basis_fn=saved, threads=1)
    assert stopped == ("ok", "user_interrupt")
    objective = model.objective.value
    assert model.solve("pbc", time_limit=0, warmstart_fn=saved) == ("ok", "time_limit")
    assert model.objective.value == objective
