"""Values for the columns that a solution file leaves open, so that the whole point can be checked."""

import math
import threading
from dataclasses import replace

import numpy as np

from pbc.analysis.feasopt import Feasopt
from pbc.analysis.inner import InnerSolver
from pbc.analysis.members import Members
from pbc.directives.table import Settings
from pbc.model.matrix import Flags, Floats
from pbc.model.model import Model
from pbc.stages.lexicographic import first_stage
from pbc.stages.optimise import optimise


def completed(model: Model, x: Floats, unknown: Flags) -> Floats:
    """The best point that agrees with x elsewhere. If none is feasible, the one that violates the rows least."""
    given = np.where(model.integer, np.round(x), x)
    given = np.where(_is_binary(model), given.clip(0, 1), given)  # an indicator must stay one
    bounds = {"lower": np.where(unknown, model.lower, given), "upper": np.where(unknown, model.upper, given)}
    rest = replace(first_stage(model), **bounds, semi=None if model.semi is None else model.semi & unknown)  # type: ignore[arg-type]
    solver = InnerSolver(optimise, Settings(threads=1, backend="local"), threading.Event(), math.inf)
    point = solver.solve(rest).x
    if point is None:
        members = Members(rest)
        point = solver.solve(members.model).x
    if point is None:
        relaxed = Feasopt(rest, members, solver, rows_only=True).run()
        point = np.clip(x, model.lower, model.upper) if isinstance(relaxed, str) else relaxed.x
    return np.where(unknown, point, x)


def _is_binary(model: Model) -> Flags:
    return model.integer & (model.lower > -1) & (model.upper < 2)
