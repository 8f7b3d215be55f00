"""The clause search by itself: it may say that nothing is left only when that is so."""

import itertools

import numpy as np
import pytest
from heuristic_support import search_state
from support import enumerate_optimum, random_mip

import pbc
from pbc.mip.heuristics import catalogue, families
from pbc.model.check import violations
from pbc.model.model import Model


def search(model, best=None, seed=1):
    state = search_state(model, best, seed, mipgap=0, absmipgap=0)
    families.attempt(state, catalogue.CLAUSES, 10**9)
    return state


def formula(seed, variables, clauses, planted=False):
    """Random clauses of three literals. If planted, one point satisfies them all."""
    rng = np.random.default_rng(seed)
    hidden, rows = rng.choice([-1, 1], variables), []
    while len(rows) < clauses:
        row = np.zeros(variables)
        row[rng.choice(variables, 3, replace=False)] = rng.choice([-1, 1], 3)
        if not planted or (row == hidden).any():
            rows.append(row)
    matrix = np.array(rows)
    return Model(np.zeros(variables), matrix, 1 - (matrix < 0).sum(axis=1), upper=1, integer=True)


def test_it_agrees_with_enumeration_on_formulas_at_the_threshold():
    points, answers = np.array(list(itertools.product((0, 1), repeat=12))), set()
    for seed in range(60):
        model = formula(seed, 12, 58)
        is_satisfiable = bool((points @ model.matrix.toarray().T >= model.row_lower).all(axis=1).any())
        state = search(model)
        assert (state.incumbent.best is not None, state.is_exhausted) == (is_satisfiable, not is_satisfiable), seed
        answers.add(is_satisfiable)
    assert answers == {True, False}


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_a_planted_solution_after_many_conflicts(seed):
    model = formula(seed, 170, 730, planted=True)
    assert not violations(model, search(model).incumbent.best.x)


def test_it_proves_what_takes_the_tree_many_nodes():
    model = formula(0, 110, 600)
    assert search(model).is_exhausted
    usual, without = pbc.solve(model, threads=1), pbc.solve(model, threads=1, rootheuristic=-1, heuristicfreq=-1)
    assert usual.status == without.status == "infeasible" and usual.nodes <= 1 < without.nodes


def test_run_again_and_again_it_ends_only_at_the_optimum():
    """Mixed models, so that leaves are LPs and their proofs are learnt from."""
    proved = 0
    for seed in range(200):
        model = random_mip(seed)
        optimum, known = enumerate_optimum(model)[0], None
        if not model.integer.any():
            continue
        for _ in range(50):
            state = search(model, known, seed)
            if state.is_exhausted or not state.incumbent.found:
                break
            known = state.incumbent.best.x
        if state.is_exhausted:
            proved += 1
            known = state.incumbent.best.x if state.incumbent.best else None
            assert (known is None) == (optimum is None or not np.isfinite(optimum)), seed
            assert known is None or model.objective(known) == pytest.approx(optimum, abs=1e-5), seed
    assert proved > 100
