"""Each directive of the tree changes the search, and none changes the optimum."""

from dataclasses import replace

import numpy as np
import pytest
from tree_models import job_shop, knapsacks, peer_optimum, solve_bare, tallies

import pbc
from pbc.directives.parse import settings_from

MODEL = knapsacks()


@pytest.fixture(scope="module")
def optimum():
    return peer_optimum(MODEL)[0]


def path(result):
    return result.nodes, result.iterations


@pytest.mark.parametrize(
    ("name", "values", "others"),
    [
        ("nodeselect", [0, 1, 2, 3], {}),
        ("backtrack", [0, 0.3, 1], {}),
        ("bbinterval", [0, 2], {"nodeselect": 2}),
        ("branch", [-1, 1], {}),
        ("varselect", [-1, 0, 1, 2, 3, 4], {}),
        ("strongcand", [1, 10], {"varselect": 3}),
        ("strongit", [1, 50], {"varselect": 3}),
        ("ordertype", [0, 1, 3], {}),
        ("priorities", [0, 1], {"ordertype": 1}),
        ("integrality", [1e-5, 0.2], {}),
        ("mipemphasis", [0, 1, 2, 3], {}),
    ],
)
def test_values_take_different_paths_to_the_optimum(name, values, others, optimum):
    if name == "mipemphasis":
        results = [pbc.solve(MODEL, threads=1, mipgap=0, mipemphasis=value) for value in values]
    else:
        results = [solve_bare(MODEL, **{name: value}, **others) for value in values]
    assert [result.objective for result in results] == pytest.approx([optimum] * len(values))
    assert len({path(result) for result in results}) == len(values)


def test_the_emphases_on_solutions_give_the_heuristics_ever_more_of_the_work(capsys):
    model, directives = knapsacks(2, 100, 10), {"rootheuristic": 0, "heuristicfreq": 0, "worklimit": 0.5}
    tables = [tallies(model, capsys, mipemphasis=value, **directives)[1] for value in (0, 1, 4)]
    nodes = [table["tree"][0] for table in tables]
    calls = [sum(calls for name, (calls, _) in table.items() if name.startswith("budget/")) for table in tables]
    assert calls[0] / nodes[0] < calls[1] / nodes[1] < calls[2] / nodes[2]


def test_an_explicit_directive_overrides_the_emphasis_in_any_order():
    for given in {"mipemphasis": 3, "fraccuts": -1}, {"fraccuts": -1, "mipemphasis": 3}:
        settings = settings_from(given)
        assert (settings.fraccuts, settings.mircuts, settings.varselect) == (-1, 2, 3)


def test_propagation_and_probing_save_nodes():
    off, on, probing = (solve_bare(job_shop(), presolvenode=level, varselect=1) for level in (-1, 1, 2))
    assert off.objective == pytest.approx(on.objective) == probing.objective
    assert off.nodes > on.nodes > probing.nodes


def test_narrower_ranges_first_changes_the_path():
    model = replace(MODEL, upper=1 + np.arange(MODEL.columns) % 3)
    assert path(solve_bare(model, ordertype=2)) != path(solve_bare(model))


def test_the_models_priorities_and_directions_are_obeyed():
    assert path(solve_bare(replace(MODEL, priority=MODEL.cost))) == path(solve_bare(MODEL, ordertype=1))
    assert path(solve_bare(replace(MODEL, priority=MODEL.cost), priorities=0)) == path(solve_bare(MODEL))
    assert path(solve_bare(replace(MODEL, direction=-1), branch=1)) == path(solve_bare(MODEL, branch=-1))


def test_gaps_stop_early_with_a_valid_bound(optimum):
    whole = solve_bare(MODEL)
    for directives, allowed in ({"mipgap": 0.05}, 0.05 * (1 + 1.06 * optimum)), ({"absmipgap": 50}, 50):
        result = solve_bare(MODEL, **directives)
        assert (result.status, result.code) == ("optimal", 3)
        assert result.objective <= optimum <= result.bound <= result.objective + allowed
        assert result.nodes < whole.nodes


@pytest.mark.parametrize("directives", [{"objdifference": 20}, {"relobjdiff": 0.02}])
def test_a_required_difference_leaves_an_honest_bound(directives, optimum):
    result = solve_bare(MODEL, **directives)
    assert result.objective <= optimum <= result.bound
    assert result.bound - result.objective == int(directives.get("objdifference") or 0.02 * result.objective)
    assert result.nodes < solve_bare(MODEL).nodes


def test_cutoffs_keep_their_own_value_and_discard_the_rest(optimum):
    minimised = replace(MODEL, cost=-MODEL.cost, maximize=False)
    assert solve_bare(MODEL, lowercutoff=optimum).objective == optimum
    assert solve_bare(MODEL, lowercutoff=optimum + 0.5).code == 220
    assert solve_bare(MODEL, uppercutoff=0).objective == optimum
    assert solve_bare(minimised, uppercutoff=-optimum).objective == -optimum
    assert solve_bare(minimised, uppercutoff=-optimum - 0.5).code == 220


def test_limits_give_their_codes_and_a_valid_bound(optimum):
    for directives, code in ({"nodelim": 0}, 410), ({"nodelim": 60}, 421), ({"solutionlim": 1}, 420):
        result = solve_bare(MODEL, **directives)
        assert (result.status, result.code) == ("limit", code)
        assert result.nodes <= directives.get("nodelim", result.nodes) and result.bound >= optimum
    assert solve_bare(MODEL, timelimit=0).code == 411


def test_the_root_is_reported_when_the_node_limit_is_zero(optimum):
    result = pbc.solve(MODEL, threads=1, nodelim=0)
    assert result.nodes == 0 and 0 < result.presolved.columns <= MODEL.columns
    assert result.root.lp_bound >= result.root.cut_bound >= optimum


def test_an_integral_objective_saves_nodes():
    nudged = replace(MODEL, cost=MODEL.cost + 1e-7 * np.sqrt(np.arange(MODEL.columns)))
    assert solve_bare(MODEL, varselect=1).nodes < solve_bare(nudged, varselect=1).nodes


def test_restarts_follow_their_directives(capsys):
    model = knapsacks(items=120, rows=3)
    runs = {
        name: tallies(model, capsys, presolve=1, rootheuristic=0, mipcuts=1, **directives)
        for name, directives in {
            "plain": {"mipsearch": 1},
            "never": {"repeatpresolve": 0},
            "dropping": {"repeatpresolve": 1},
            "keeping": {"repeatpresolve": 2},
            "renewing": {"repeatpresolve": 3},
        }.items()
    }
    assert len({result.objective for result, _ in runs.values()}) == 1
    assert [name for name, (_, table) in runs.items() if "restarts" in table] == ["dropping", "keeping", "renewing"]
    assert len({path(result) for result, _ in runs.values()}) == 4


def test_a_tree_restarts_once_its_incumbent_fixes_many_columns(capsys):
    model = knapsacks(items=150, rows=4)
    result, table = tallies(model, capsys, presolve=1)
    assert table["restarts"][0] >= 1  # with no heuristic, the root had no incumbent to fix columns by
    assert result.objective == solve_bare(model).objective
