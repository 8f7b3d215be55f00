"""Parts of a model that share no row."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from exact_search import UNBOUNDED, UNDECIDED, exact_optimum
from hard_judge import fault
from hard_models import hard_model
from scipy.linalg import block_diag
from scipy.sparse import csgraph
from support import dense
from tree_models import clauses, knapsacks, peer_optimum, tallies

import pbc
from pbc.mip.components import component_labels
from pbc.model.matrix import Matrix
from pbc.model.model import Model

PARTS = [knapsacks(seed, items=22, rows=4) for seed in range(4)]
VECTORS = "cost", "row_lower", "row_upper", "lower", "upper", "integer"
PAIRS = 300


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


def test_the_debug_solution_outlasts_the_fixing_of_parts_that_have_other_optima(tmp_path, capsys):
    parts = [replace(part, cost=np.round(part.cost / 20)) for part in PARTS]
    optima = [peer_optimum(part) for part in parts]
    x = np.round(np.concatenate([point for _, point in optima]))
    model = replace(side_by_side(parts), column_names=[f"x{j}" for j in range(len(x))])
    (tmp_path / "optimum.sol").write_text("".join(f"x{j} {value}\n" for j, value in enumerate(x)))
    result, table = tallies(model, capsys, presolve=1, debugsolution=tmp_path / "optimum.sol")
    assert result.objective == pytest.approx(model.objective(x)) and table["components"][1] == len(PARTS) - 1


def test_a_solution_from_before_a_cheap_part_was_fixed_does_not_pass_for_the_optimum():
    """The costs that are left are whole, and the start misses the optimum by far less than their step."""
    cheap, whole = replace(PARTS[0], cost=PARTS[0].cost * 2.0**-24), knapsacks(5, items=24, rows=4)
    optimum, x = peer_optimum(whole)
    model = replace(side_by_side([cheap, whole]), start=np.r_[np.zeros(cheap.columns), np.round(x)])
    result = pbc.solve(model, threads=1, mipgap=0, absmipgap=0, rootheuristic=-1)
    assert result.objective - optimum == pytest.approx(peer_optimum(PARTS[0])[0] * 2.0**-24, abs=2e-6)


def test_pairs_of_hard_models_keep_their_optima(monkeypatch):
    monkeypatch.setattr("pbc.mip.components.LEAST_INTEGERS", 1)
    cases = [(exact.rounded(1), exact) for exact in map(hard_model, range(300_000, 300_000 + PAIRS))]
    cases = [(model, exact) for model, exact in cases if not (model.sets or model.indicators or np.any(model.semi))]
    solved = [(model, exact_optimum(exact)) for model, exact in cases]
    plain = [(model, best) for model, best in solved if best not in (None, UNBOUNDED, UNDECIDED)]
    assert len(plain) > PAIRS / 3
    for pair in pairwise(plain):
        parts, optima = zip(*pair, strict=True)
        joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in VECTORS}
        model = Model(matrix=block_diag(*map(dense, parts)), offset=sum(part.offset for part in parts), **joined)
        directives = {"threads": 1, "mipgap": 0}
        assert fault(model, directives, pbc.solve(model, **directives), sum(optima)) is None
