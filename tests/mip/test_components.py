"""Parts of a model that share no row."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.sparse import csgraph
from support import dense
from tree_models import clauses, knapsacks, peer_optimum, tallies

import pbc
from pbc.mip.components import component_labels
from pbc.model.matrix import Matrix
from pbc.model.model import Model

PARTS = [knapsacks(seed, items=22, rows=4) for seed in range(4)]


def side_by_side(parts):
    cost, upper = (np.concatenate([getattr(part, name) for part in parts]) for name in ("cost", "row_upper"))
    return Model(cost, block_diag(*map(dense, parts)), row_upper=upper, upper=1, integer=True, maximize=True)


@pytest.mark.parametrize("seed", range(5))
def test_the_labels_are_those_of_the_graph(seed):
    matrix = np.random.default_rng(seed).random((60, 90)) < 0.02
    labels = component_labels(Matrix.of(matrix.astype(float)))
    _, expected = csgraph.connected_components(matrix.T @ matrix)
    assert np.array_equal(labels[:, None] == labels, expected[:, None] == expected)


def test_the_trees_of_the_parts_add_up_and_do_not_multiply(capsys):
    optima = [peer_optimum(part) for part in PARTS]
    result, table = tallies(side_by_side(PARTS), capsys, presolve=1, repeatpresolve=-1)
    assert result.objective == pytest.approx(sum(value for value, _ in optima))
    assert table["components"][1] == len(PARTS) - 1
    joined = pbc.solve(side_by_side(PARTS), threads=1, mipgap=0, repeatpresolve=0, nodelim=10 * result.nodes + 100)
    assert joined.status == "limit"


def test_a_part_with_no_solution_ends_the_search_at_the_root():
    unsatisfiable, whole = clauses(0, variables=25, ratio=7.0), side_by_side(PARTS)
    sides = (np.r_[getattr(unsatisfiable, name), getattr(whole, name)] for name in ("row_lower", "row_upper"))
    matrix = block_diag(dense(unsatisfiable), dense(whole))
    result = pbc.solve(Model(np.r_[np.zeros(25), -whole.cost], matrix, *sides, upper=1, integer=True), threads=1)
    assert (result.status, result.nodes) == ("infeasible", 0)
