import numpy as np

from pbc.directives.table import Settings
from pbc.mip.presolve.carry_over import carried_cliques, carried_rows
from pbc.mip.presolve.presolve import presolve
from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.task.inequalities import Inequalities


def presolved():
    """Column 0 is fixed at 1, and column 5 is the slack of an equation. The others stay, as 0 to 3."""
    rows = [[1, 3, 4, 5, 6, 0], [0, 2, 7, 3, 5, 1]]
    bounds = {"lower": [1] + [0] * 5, "upper": [1] * 5 + [8], "integer": np.arange(6) < 5}
    model = Model([1, -3, -4, -5, -6, 0], rows, [0, 9], [11, 9], **bounds)
    result = presolve(model, Settings(), Meter(), only=["dual fixing", "singleton columns"])
    assert result.postsolve.kept_columns.tolist() == [1, 2, 3, 4]
    return result


def test_a_cut_keeps_its_meaning_or_is_left_behind():
    cuts = [([0, 2, 4], [3.0, 1.0, 2.0], 5.0), ([1, 2, 5], [1.0, 1.0, 1.0], 4.0), ([0, 1], [1.0, 1.0], 2.0)]
    carried = carried_rows(Inequalities.listed(cuts, 6), presolved().postsolve)
    assert (carried.matrix.index.tolist(), carried.matrix.value.tolist()) == ([1, 3], [1, 2])
    assert 2 <= carried.sides[0] < 2 + 1e-9


def test_a_clique_keeps_its_open_literals():
    result, literals = presolved(), np.int32([0, 3, 8, 1, 4])
    carried = carried_cliques(Matrix(np.int32([0, 3, 5]), literals, np.ones(5), 12), result.postsolve, result.model)
    assert (carried.start.tolist(), carried.index.tolist(), carried.columns) == ([0, 2], [1, 6], 8)
