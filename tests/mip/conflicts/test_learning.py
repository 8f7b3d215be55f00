"""Conflicts, dual proofs and cliques each shrink a tree by themselves, and get work by what they bring."""

from dataclasses import replace

import numpy as np
import pytest
from heuristic_support import Quiet
from tree_models import clauses, job_shop, knapsacks, tallies

import pbc
from pbc.directives.table import Settings
from pbc.mip import budgets
from pbc.mip.conflicts.sharing import batch_of, parts_of
from pbc.mip.run import run
from pbc.mip.search_state import SearchState
from pbc.mip.state.ledger import Ledger
from pbc.model.matrix import Matrix
from pbc.native.meter import Meter
from pbc.task.accounts import Effort, Entry
from pbc.task.messages import Task
from pbc.task.problem import Problem
from pbc.task.steps import CutLoop, Subtrees

DECIDED = -1
CONFLICTS, PROOFS = budgets.CONFLICTS.name, budgets.DUAL_PROOFS.name


def solve_with_only(monkeypatch, capsys, model, kind):
    for name in "CONFLICTS", "DUAL_PROOFS", "ROW_PROPAGATION":
        budget = getattr(budgets, name)
        is_on = name == "ROW_PROPAGATION" or budget.name == kind
        monkeypatch.setattr(budgets, name, replace(budget, advance=1e15 if is_on else -1e15))
    return tallies(model, capsys, varselect=1)


@pytest.mark.parametrize(
    ("model", "kind"),
    [
        (job_shop(jobs=6), CONFLICTS),
        (clauses(3, 70), CONFLICTS),
        (knapsacks(), PROOFS),
        (replace(knapsacks(2, 14, 6), lower=-1, upper=4), PROOFS),
    ],
)
def test_it_alone_saves_nodes(model, kind, monkeypatch, capsys):
    plain, unused = solve_with_only(monkeypatch, capsys, model, None)
    learnt, used = solve_with_only(monkeypatch, capsys, model, kind)
    assert learnt.objective == pytest.approx(plain.objective)
    assert learnt.nodes < 0.9 * plain.nodes
    assert used[kind][1] > 0 == unused.get(kind, (0, 0))[1]


def test_presolvenode_keeps_the_rows_from_resting(monkeypatch, capsys):
    monkeypatch.setattr(budgets, "ROW_PROPAGATION", replace(budgets.ROW_PROPAGATION, advance=-1e15))
    (resting, without), (working, table) = (tallies(job_shop(), capsys, presolvenode=level) for level in (0, 1))
    assert resting.objective == pytest.approx(working.objective)
    assert "propagation" not in without and table["propagation"][1] > 0


def after_setting(column, model, cliques):
    """The upper bounds that the tree's propagation leaves once this column is 1; None if nothing is left."""
    state = SearchState(Problem(model, Settings(), model, cliques=cliques), Task(0, Subtrees(())), Quiet(), run)
    subproblem = state.subproblem
    assert subproblem.enter_tree(b"", state.pseudocosts, state.ledger)
    subproblem.domain.tighten(column, False, 1, DECIDED)
    return subproblem.domain.bounds()[1].tolist() if subproblem.propagate() else None


def test_a_clique_propagates_what_the_rows_do_not():
    # x0 forces x1 and x2 to 1, and with x3 that is too many. So x3 excludes x0, which no single row shows.
    rows = [[1, -1, 0, 0], [1, 0, -1, 0], [0, 1, 1, 1]]
    model = pbc.Model([-3, -1, -1, -2], rows, row_upper=[0, 0, 2], upper=1, integer=True)
    both_ones = Matrix.of([[1, 0, 0, 0, 0, 0, 1, 0]])
    assert after_setting(3, model, None) == [1, 1, 1, 1]
    assert after_setting(3, model, both_ones) == [0, 1, 1, 1]
    assert after_setting(1, model, both_ones) == [1, 1, 1, 1]


def test_the_roots_cliques_hold_for_every_solution():
    points, found = (np.arange(2**12)[:, None] >> np.arange(12)) & 1, 0
    for seed in range(100):
        rng, matrix = np.random.default_rng(seed), np.zeros((24, 12))
        for row in matrix:
            row[rng.choice(12, 2, replace=False)] = 1, rng.choice([1, 1, -1])
        sides = matrix.sum(axis=1) / 2
        model = pbc.Model(-rng.uniform(1, 2, 12), matrix, row_upper=sides, upper=1, integer=True)
        problem = Problem(model, Settings(rootheuristic=-1, cutpass=1), model)
        cut = run(problem, Task(0, CutLoop()), Quiet())
        if cut.problem and cut.problem.cliques and not cut.solutions:
            found += 1
            for x in points[(points @ matrix.T <= sides).all(axis=1)]:
                assert cut.problem.cliques.times(np.column_stack([x, 1 - x]).ravel()).max() <= 1, seed
    assert found >= 3


def test_batches_come_apart_again():
    joined = batch_of(b"old", b"") + batch_of(b"", b"") + batch_of(b"", b"first") + batch_of(b"new", b"second")
    assert parts_of(joined) == (b"oldnew", b"secondfirst")


def test_a_budget_is_its_advance_and_share_and_earnings_up_to_a_limit():
    task = Task(0, Subtrees(()), effort=Effort(root_work=400, tree_work=600), accounts={"a": Entry(3, 100, 1, 20)})
    ledger = Ledger(task, 5, meter := Meter())
    account = ledger.account(budgets.Budget("a", share=0.1, most_share=0.5, advance=10, advance_per_nonzero=2))
    assert account.balance() == 10 + 2 * 5 + 0.1 * 1000 + 20 - 100
    account.charge(90, 0, 0)
    meter.work = round(account.due_at())
    assert meter.work == 500 and account.balance() == pytest.approx(0)
    account.charge(0, 1, 10**6)
    assert account.allowance() == 20 + 0.5 * 1500 and ledger.entries() == {"a": Entry(2, 90, 1, 10**6)}
