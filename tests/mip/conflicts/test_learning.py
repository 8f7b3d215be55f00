"""Conflicts, dual proofs and cliques each shrink a tree by themselves, and get work by what they bring."""

from dataclasses import replace

import numpy as np
import pytest
from heuristic_support import Quiet
from tree_models import clauses, job_shop, knapsacks, tallies

import pbc
from pbc.directives.table import Settings
from pbc.mip.conflicts import effort
from pbc.mip.conflicts.sharing import batch_of, parts_of
from pbc.mip.run import run
from pbc.mip.workspace import Workspace
from pbc.model.matrix import Matrix
from pbc.task.messages import Tally, Task
from pbc.task.problem import Problem

NOTHING = effort.Effort(rows=True, cliques=False, proofs=False, conflict_share=0.0, inherits_conflicts=False)
DECIDED = -1


def solve_with_only(monkeypatch, capsys, model, **kinds):
    monkeypatch.setattr(effort, "TRIAL_WORK", 0)
    monkeypatch.setattr(effort, "effort_after", lambda total: replace(NOTHING, **kinds))
    return tallies(model, capsys, varselect=1)


@pytest.mark.parametrize(
    ("model", "kinds", "tally"),
    [
        (job_shop(jobs=6), {"conflict_share": 1.0, "inherits_conflicts": True}, effort.CONFLICTS),
        (clauses(3, 70), {"conflict_share": 1.0, "inherits_conflicts": True}, effort.CONFLICTS),
        (knapsacks(), {"proofs": True}, effort.PROOFS),
        (replace(knapsacks(2, 14, 6), lower=-1, upper=4), {"proofs": True}, effort.PROOFS),
    ],
)
def test_it_alone_saves_nodes(model, kinds, tally, monkeypatch, capsys):
    plain, unused = solve_with_only(monkeypatch, capsys, model)
    learnt, used = solve_with_only(monkeypatch, capsys, model, **kinds)
    assert learnt.objective == pytest.approx(plain.objective)
    assert learnt.nodes < 0.9 * plain.nodes
    assert used[tally][1] > 0 == unused.get(tally, (0, 0))[1]


def test_presolvenode_keeps_the_rows_from_resting(monkeypatch, capsys):
    monkeypatch.setattr(effort, "effort_after", lambda total: replace(NOTHING, rows=False))
    (resting, without), (working, table) = (tallies(job_shop(), capsys, presolvenode=level) for level in (0, 1))
    assert resting.objective == pytest.approx(working.objective)
    assert effort.ROWS not in without and table[effort.ROWS][1] > 0


def after_setting(column, model, cliques):
    """The upper bounds that the tree's propagation leaves once this column is 1; None if nothing is left."""
    space = Workspace(Problem(model, Settings(), model, cliques=cliques), Task(0, "tree", 0, 0), Quiet())
    assert space.enter_tree()
    space.domain.tighten(column, False, 1, DECIDED)
    return space.domain.bounds()[1].tolist() if space.propagate() else None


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
        cut = run(problem, Task(0, "cuts", 0, 0), Quiet())
        if cut.problem and cut.problem.cliques and not cut.solutions:
            found += 1
            for x in points[(points @ matrix.T <= sides).all(axis=1)]:
                assert cut.problem.cliques.times(np.column_stack([x, 1 - x]).ravel()).max() <= 1, seed
    assert found >= 3


def test_batches_come_apart_again():
    joined = batch_of(b"old", b"") + batch_of(b"", b"") + batch_of(b"", b"first") + batch_of(b"new", b"second")
    assert parts_of(joined) == (b"oldnew", b"secondfirst")


def effort_of(**counts):
    """After a tree of a million nodes and ten seconds."""
    whole = Tally(10**6, 10**10)
    totals = {"tree": whole, effort.PROPAGATED_NODES: whole} | {getattr(effort, k): v for k, v in counts.items()}
    return effort.effort_after(lambda name: totals.get(name, Tally()))


def test_everything_is_tried_at_first():
    first = effort.effort_after(lambda name: Tally())
    assert first.rows and first.cliques and first.proofs and first.inherits_conflicts


def test_rows_rest_only_if_they_are_costly_and_seldom_bite():
    costly, cheap, seldom, often = Tally(1, 4 * 10**9), Tally(1, 10**8), Tally(10**5, 0, 500), Tally(10**5, 0, 20_000)
    assert not effort_of(ROWS=costly, BITES=seldom).rows
    assert effort_of(ROWS=costly, BITES=often).rows
    assert effort_of(ROWS=cheap, BITES=seldom).rows
    assert effort_of(ROWS=Tally(1, 4 * 10**7), PROPAGATED_NODES=Tally(1, 10**8), BITES=seldom).rows  # a new trial


def test_learning_gets_work_by_its_yield():
    spent = Tally(1, 10**9)
    idle, busy = (effort_of(CONFLICTS=spent, CONFLICT_BITES=Tally(10**5, 0, bites)) for bites in (100, 20_000))
    assert idle.conflict_share < 0.01 and not idle.inherits_conflicts
    assert busy.conflict_share > 0.2 and busy.inherits_conflicts
    assert not effort_of(PROOFS=replace(spent, found=1000)).proofs
    assert effort_of(PROOFS=replace(spent, found=10**6)).proofs
