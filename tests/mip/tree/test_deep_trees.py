"""Models too large to enumerate, against a peer and under the debug solution.

Budgets are cut down so that these small trees meet what otherwise only large ones do: many tasks, shared conflicts and
proofs, cuts at nodes, restarts, and deductions that rest.
"""

import os
from dataclasses import replace

import numpy as np
import pytest
from hard_judge import faults_in_parallel
from heuristic_support import assignment, facilities
from tree_models import clauses, job_shop, knapsacks, peer_optimum, tallies

import pbc
from pbc.formats.solution import write_solution
from pbc.mip import budgets
from pbc.mip.tree import node_cuts, node_loop
from pbc.scheduler import restarts, task_size

COUNT = int(os.environ.get("PBC_DEEP_TREES", 5))  # for each family


def unbounded_integers(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-20, 100, (8, 14)) * (rng.random((8, 14)) < 0.8) + np.eye(8, 14)
    matrix[0] = rng.integers(10, 60, 14)
    return pbc.Model(-rng.uniform(10, 50, 14), matrix, row_upper=rng.uniform(400, 900, 8), integer=np.arange(14) > 1)


def market_split(seed):
    weights = np.random.default_rng(seed).integers(0, 50, (2, 14))
    sides, integer = weights.sum(axis=1) // 2, np.arange(18) < 14
    matrix = np.hstack([weights, np.eye(2), -np.eye(2)])
    return pbc.Model(~integer, matrix, sides, sides, upper=np.where(integer, 1, np.inf), integer=integer)


FAMILIES = {
    "clauses": lambda seed: clauses(seed, 35 + seed % 20),
    "job shop": lambda seed: job_shop(seed, 4 + seed % 2, 3),
    "knapsacks": lambda seed: knapsacks(seed, 25, 3, whole=seed % 2),
    "general integers": lambda seed: replace(knapsacks(seed, 14, 6), lower=-1, upper=4),
    "unbounded integers": unbounded_integers,
    "market split": market_split,
    "assignment": lambda seed: assignment(seed, 4, 11, 0.95),
    "facilities": lambda seed: facilities(seed, 12, 14),
}


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(task_size, "LEAST_WORK", 100_000)
    monkeypatch.setattr(restarts, "LEAST_NODES", 5)
    for name in "ROW_PROPAGATION", "CONFLICTS", "DUAL_PROOFS", "CLIQUE_PROPAGATION":
        monkeypatch.setattr(budgets, name, replace(getattr(budgets, name), advance=200_000))
    monkeypatch.setattr(budgets, "NODE_CUTS", replace(budgets.NODE_CUTS, share=0.5, most_share=0.5, advance=0))
    monkeypatch.setattr(node_cuts, "CALL_WORK", 0)


@pytest.mark.parametrize("family", FAMILIES)
def test_agrees_with_a_peer(family, hurried, capsys, tmp_path):
    seen = set()
    for seed in range(COUNT):
        model = FAMILIES[family](seed)
        optimum, x = peer_optimum(model)
        directives = {"varselect": seed % 2, "backtrack": seed % 3 / 2, "presolve": seed // 2 % 2, "seed": seed}
        directives |= {"mipcuts": -1 if seed % 4 == 0 else 0, "window": 1 + seed % 5, "parallelmode": 1}
        if x is not None:
            write_solution(tmp_path / "optimum.sol", model, np.where(model.integer, x.round(), x))
            directives["debugsolution"] = tmp_path / "optimum.sol"
        result, table = tallies(model, capsys, **directives)
        assert result.objective == (optimum and pytest.approx(optimum, abs=1e-4)), seed
        seen |= {name for name, (_, found) in table.items() if found}
    assert seen & {budgets.CONFLICTS.name, budgets.DUAL_PROOFS.name}


def test_cuts_at_nodes_alone_save_nodes(hurried, monkeypatch, capsys):
    model, flows = facilities(1, 25, 30), {"impliedcuts": 0, "flowcuts": 0, "mircuts": 0, "varselect": 1}
    monkeypatch.setattr("pbc.mip.root.wants_cuts", lambda problem: False)
    cut, table = tallies(model, capsys, **flows)
    plain, none = tallies(model, capsys, **flows, cutpass=-1)
    assert table[budgets.NODE_CUTS.name][1] > 0 and budgets.NODE_CUTS.name not in none
    assert cut.objective == pytest.approx(plain.objective) and cut.nodes < plain.nodes


@pytest.mark.parametrize("model", [facilities(1, 9, 20), knapsacks(1), job_shop(1)])
def test_nodes_that_are_cut_short_for_the_other_workers_are_finished_later(model, monkeypatch):
    directives = {"threads": 1, "mipgap": 0, "parallelmode": 1, "window": 4, "cutpass": -1, "rootheuristic": -1}
    whole = pbc.solve(model, **directives)
    monkeypatch.setattr(node_loop, "_longest", lambda state: 2000)
    hurried = pbc.solve(model, **directives)
    assert (hurried.status, hurried.objective) == ("optimal", pytest.approx(peer_optimum(model)[0]))
    assert hurried.fingerprint != whole.fingerprint


def test_no_node_with_hard_numerics_is_lost_by_being_cut_short(monkeypatch):
    monkeypatch.setattr(node_loop, "_longest", lambda state: 2000)
    assert faults_in_parallel(200, window=4) == {}
