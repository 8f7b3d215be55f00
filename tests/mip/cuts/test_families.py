"""Each family alone moves the bound of a model that suits it."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from cut_support import lot_sizing, only, run_loop
from support import dense, enumerate_optimum

from pbc.mip.cuts.separators import SEPARATORS
from pbc.model.model import Model


def graph(n, edges):
    matrix = np.zeros((len(edges), n))
    for row, edge in zip(matrix, edges, strict=True):
        row[list(edge)] = 1
    return Model(-np.ones(n), matrix, row_upper=1, upper=1, integer=True)


def open_facility():
    """Three flows of at most 1 share one switch, and only the first is wanted."""
    return Model([-4, 0, 0, 3], [[1, 1, 1, -3]], row_upper=0, upper=1, integer=[0, 0, 0, 1])


def grouped_knapsack():
    """Either of the first two items excludes either of the last two."""
    matrix = [[3, 4, 6, 7], [1, 1, 0, 0], [0, 0, 1, 1]]
    return Model([-1, -1.1, -1, -1.1], matrix, row_upper=[8, 1, 1], upper=1, integer=True)


def two_arcs():
    matrix = [[1, 1, 0, 0], [1, 0, -6, 0], [0, 1, 0, -6]]
    return Model([-2, -2, 5, 5], matrix, row_upper=[8, 0, 0], upper=[np.inf, np.inf, 1, 1], integer=[0, 0, 1, 1])


def trucks():
    return Model([10, 3], [[7, 1]], row_lower=10, integer=[1, 0])


def triangle():
    return Model([0, -1], [[3, 2], [-3, 2]], row_upper=[6, 0], upper=5, integer=True)


def two_commodities():
    """They send 4 and 3 along a path of two links, which each hold 5 for each module."""
    flows = np.kron(np.eye(2), [[1, 0], [-1, 1], [0, -1]])
    matrix = np.block([[flows, np.zeros((6, 2))], [np.eye(2), np.eye(2), -5 * np.eye(2)]])
    supplies = [4, 0, -4, 3, 0, -3]
    return Model(
        [0, 0, 0, 0, 1, 1], matrix, [*supplies, -np.inf, -np.inf], [*supplies, 0, 0], integer=[0, 0, 0, 0, 1, 1]
    )


def three_jobs():
    """Of lengths 2, 3 and 4 on one machine, in the least sum of start times."""
    matrix = [[-1, 1, 0, 99, 0, 0], [-1, 0, 1, 0, 99, 0], [0, -1, 1, 0, 0, 99]]
    is_switch = np.arange(6) > 2
    return Model(~is_switch, matrix, [2, 2, 3], [96, 95, 95], upper=np.where(is_switch, 1, np.inf), integer=is_switch)


CASES = {
    "sequencing": (three_jobs(), 7),
    "cut_set": (two_commodities(), 4),
    "clique": (graph(5, list(itertools.combinations(range(5), 2))), -1),
    "implied_bound": (open_facility(), -1),
    "cover": (Model(-np.ones(5), [[5, 6, 7, 8, 9]], row_upper=17, upper=1, integer=True), -2),
    "gub_cover": (grouped_knapsack(), -1.1),
    "flow_cover": (two_arcs(), -7),
    "flow_path": (lot_sizing(1, 6), enumerate_optimum(lot_sizing(1, 6))[0]),
    "mir": (trucks(), 19),
    "zero_half": (graph(7, [(k, (k + 1) % 7) for k in range(7)]), -3),
    "gomory": (triangle(), -1),
    "disjunctive": (triangle(), -1),
}


@pytest.mark.parametrize("family", SEPARATORS, ids=lambda family: family.name)
def test_it_alone_closes_the_gap(family):
    model, optimum = CASES[family.name]
    root = run_loop(model, **only(family.directive))
    assert root.before < optimum - 0.4
    assert root.after == pytest.approx(optimum, abs=1e-4)
    assert root.found(family.name) > 0
    alike = {f"cuts/{other.name}" for other in SEPARATORS if other.directive == family.directive}
    assert set(root.tallies) <= {*alike, "cuts/probing"}


@pytest.mark.parametrize("family", SEPARATORS, ids=lambda family: family.name)
def test_its_directive_turns_it_off(family):
    model, _ = CASES[family.name]
    others = [other.directive for other in SEPARATORS if other.directive != family.directive]
    assert f"cuts/{family.name}" not in run_loop(model, **only(*others)).tallies
    assert f"cuts/{family.name}" in run_loop(model, **only(family.directive, *others)).tallies


@pytest.mark.parametrize("directive", ["flowpathcuts", "flowcuts", "mircuts"])
def test_amounts_that_are_declared_integer_are_cut_as_well(directive):
    model = lot_sizing(1, 12)
    continuous, whole = (run_loop(each, **only(directive)) for each in (model, replace(model, integer=True)))
    assert whole.after - whole.before > 0.85 * (continuous.after - continuous.before) > 10


def test_the_units_of_the_amounts_do_not_change_the_first_rounds():
    model = lot_sizing(3, 30)
    model = replace(model, upper=np.minimum(model.upper, 200))
    units = np.where(model.integer, 1, 2.0 ** (np.arange(model.columns) % 9 - 4))
    other = replace(model, matrix=dense(model) * units, cost=model.cost * units, upper=model.upper / units)
    one, two = (run_loop(each, **only("flowpathcuts"), cutpass=2) for each in (model, other))
    assert one.before + 10 < one.after == pytest.approx(two.after)


def test_groups_make_a_cover_stronger():
    plain, grouped = (run_loop(grouped_knapsack(), cutpass=1, **only(name)) for name in ("covercuts", "gubcuts"))
    assert grouped.after > plain.after + 0.1


def test_cliques_come_from_probing_too():
    """x0 excludes x1 and x2 only through the continuous column."""
    matrix = [[2, 0, 0, -1], [0, 2, 0, 1], [0, 0, 2, 1], [0, 1, 1, 0]]
    model = Model([-1, -1, -1, 0], matrix, row_upper=[0, 2, 2, 1], upper=[1, 1, 1, 2], integer=[1, 1, 1, 0])
    assert run_loop(model, **only("cliquecuts")).after == pytest.approx(-1)
    assert run_loop(model, probe=-1, **only("cliquecuts")).after == pytest.approx(-1.5)


def test_lift_and_project_finds_cuts_that_the_tableau_rows_do_not():
    rng = np.random.default_rng(0)
    gains = []
    for seed in range(20):
        edges = [edge for edge in itertools.combinations(range(16), 2) if rng.random() < 0.4]
        model = graph(16, edges)
        split, plain = (run_loop(model, seed, cutpass=1, **only(name)) for name in ("disjcuts", "fraccuts"))
        gains.append(split.after - plain.after)
    assert sum(gains) > 0
