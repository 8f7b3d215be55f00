"""What both children of a strong branching imply."""

import numpy as np

from pbc.mip.branching.agreement import Agreement
from pbc.mip.state.domain import Domain
from pbc.model.model import Model
from pbc.native.meter import Meter

DECIDED = -1
# x0 = 1 gives y >= 5 and z <= 0. x0 = 0 gives y >= 3. x1 = 0 gives z <= 0, and x1 = 1 nothing.
ROWS = [[-5, 0, 1, 0], [3, 0, 1, 0], [-1, 0, 0, -1], [0, 1, 0, -1]]
MODEL = Model(np.zeros(4), ROWS, [0, 3, -1, 0], upper=[1, 1, 9, 1], integer=True)


def bounds_after_looking_at(columns):
    domain = Domain(MODEL, MODEL.rows, Meter())
    agreement = Agreement(domain)
    for column in columns:
        for is_up in True, False:
            domain.tighten(column, not is_up, float(is_up), DECIDED)
            assert domain.propagate()
            agreement.note(is_up, 0)
            domain.undo(0)
    assert agreement.impose()
    return np.array(domain.bounds()).T.tolist()


def test_the_looser_of_two_bounds_holds_in_the_parent():
    assert bounds_after_looking_at([0]) == [[0, 1], [0, 1], [3, 9], [0, 1]]


def test_the_children_of_different_columns_prove_nothing_together():
    assert bounds_after_looking_at([0, 1])[3] == [0, 1]
