"""What a worker searches."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pbc.directives.table import Settings
from pbc.model.matrix import Flags, Floats, Matrix
from pbc.model.model import Model
from pbc.model.numerics import objective_unit
from pbc.task.callbacks import Callbacks
from pbc.task.formulation import Extras, Formulation
from pbc.task.history import History
from pbc.task.inequalities import Inequalities
from pbc.task.postsolve import Postsolve
from pbc.task.summary import Summary
from pbc.task.symmetry import Symmetry

NO_ORIGINAL: dict[str, Any] = {"original": None, "formulation": None}  # for a problem on its way


@dataclass(frozen=True, eq=False)
class Problem:
    """Immutable, and sent to each worker once. A root step that learns something returns a new one.

    Throughout the search an objective value or bound is `original.sense` times the user's, constant included,
    and a solution is in the columns of `whole`. So both mean the same for every version of the problem.
    """

    original: Model
    settings: Settings
    model: Model  # to be minimised: presolved, with the root's bounds, and the cuts as its last rows
    postsolves: tuple[Postsolve, ...] = ()  # in the order made; undone from the last
    cut_count: int = 0
    waiting_cuts: Inequalities | None = None  # the rest of the cut pool
    objective_step: float = 0.0  # if positive, the optimum is `objective_origin` plus a whole multiple of this
    objective_origin: float = 0.0
    basis: bytes = b""  # where the relaxation starts, a status byte for each column and row; or nothing
    edge_weights: Floats | None = None  # of that basis, in the same order
    reduced_costs: Floats | None = None  # if it is optimal: for fixing columns whenever the cutoff falls,
    reduced_bound: float = -math.inf  # and the bound that they prove over the columns' bounds in `model`
    presolved_bounds: tuple[Floats, Floats] | None = None  # of the columns, before the root tightened any
    # These two go beyond what single rows say, and hold below the cutoff.
    cliques: Matrix | None = None  # at most one of a row's literals holds
    variable_bounds: Inequalities | None = None  # each on a column and a binary
    pseudocosts: History = field(default_factory=History)  # to start from
    symmetry: Symmetry | None = None
    start: Floats | None = None  # the user's, in the columns of `whole`; NaN where no value was given
    debug_solution: Floats | None = None  # a known optimum, in the columns of `model`
    formulation: Formulation | None = None  # of `original`, unless its linear rows say it all
    extras: Extras | None = None  # the formulation's, in the columns of `model`
    callbacks: Callbacks | None = None
    populating: bool = False  # every solution within the pool's gap is wanted, not only better ones
    solved: Summary | None = None  # when populating: the search that came before
    is_sub_mip: bool = False

    @property
    def model_rows(self) -> int:
        """The rows of `model` that are no cuts."""
        return self.model.rows - self.cut_count

    @property
    def uncut(self) -> Model:
        return self.model.with_rows(np.arange(self.model_rows)) if self.cut_count else self.model

    @property
    def whole(self) -> Model:
        """The model that the first presolve was given. The user's columns come first."""
        return self.formulation.model if self.formulation else self.original.minimized()

    @property
    def objective_unit(self) -> float:
        return objective_unit(self.formulation.model.cost if self.formulation else self.original.cost)

    @property
    def has_heuristic_callback(self) -> bool:
        return bool(self.callbacks and self.callbacks.heuristic and not self.is_sub_mip)

    @property
    def is_presolved(self) -> bool:
        return any(len(postsolve.fixed_values) for postsolve in self.postsolves)

    def without_cuts(self, idle: Flags) -> "Problem":
        """With the flagged cuts moved from the LP to the pool."""
        model, is_kept = self.model, np.r_[np.ones(self.model.columns + self.model_rows, bool), ~idle]
        leaving = self.model_rows + np.flatnonzero(idle)
        waiting = Inequalities(model.matrix, model.row_upper)[leaving]
        return replace(
            self,
            model=model.with_rows(np.flatnonzero(is_kept[model.columns :])),
            cut_count=self.cut_count - len(leaving),
            waiting_cuts=waiting + self.waiting_cuts if self.waiting_cuts else waiting,
            basis=self.basis and np.frombuffer(self.basis, np.uint8)[is_kept].tobytes(),
            edge_weights=None if self.edge_weights is None else self.edge_weights[is_kept],
        )

    def protected(self) -> Flags:
        """The columns of `model` that presolve must leave as they are."""
        flags = np.zeros(self.model.columns, bool)
        if self.extras:
            flags[self.extras.columns()] = True
        if self.formulation and self.formulation.has_callbacks:
            flags[: self.original.columns] = True
        return flags


def original_of(problem: Problem) -> dict[str, Any]:
    """The fields that all versions share, and that so need to travel only once."""
    return {name: getattr(problem, name) for name in NO_ORIGINAL}
