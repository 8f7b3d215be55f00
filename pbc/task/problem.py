"""What a worker searches."""

import math
from dataclasses import dataclass

from pbc.directives.table import Settings
from pbc.model.matrix import Floats, Matrix
from pbc.model.model import Model
from pbc.presolve.postsolve import Postsolve
from pbc.task.symmetry import Symmetry


@dataclass(frozen=True, eq=False)
class Problem:
    """Immutable, and sent to each worker once. A root step that learns something returns a new one.

    Throughout the search an objective value or bound is `original.sense` times the user's, constant included,
    and a solution is in the columns of `original`. So both mean the same for every version of the problem.
    """

    original: Model
    settings: Settings
    model: Model  # to be minimised: presolved, with the root's bounds, and the cuts as its last rows
    postsolves: tuple[Postsolve, ...] = ()  # in the order made; undone from the last
    cut_count: int = 0
    objective_step: float = 0.0  # if positive, the optimum is `objective_origin` plus a whole multiple of this
    objective_origin: float = 0.0
    basis: bytes = b""  # an optimal basis of the relaxation, a status byte for each column and row; or nothing
    reduced_costs: Floats | None = None  # at that basis, for fixing columns whenever the cutoff falls,
    reduced_bound: float = -math.inf  # and the bound that they prove over the columns' bounds in `model`
    presolved_bounds: tuple[Floats, Floats] | None = None  # of the columns, before the root tightened any
    cliques: Matrix | None = None  # that the root has found: at most one of a row's literals holds
    symmetry: Symmetry | None = None
    start: Floats | None = None  # the user's, in the columns of `original`; NaN where no value was given
    debug_solution: Floats | None = None  # a known optimum, in the columns of `model`
