"""A sub-MIP with no objective. Its presolve may put every capacity at its largest, and drop the rows so eased."""

from dataclasses import replace

import numpy as np

from pbc.mip.sub_mip import solve_sub_mip
from pbc.mip.workspace import Workspace


def ignore_objective(space: Workspace, deadline: int) -> None:
    problem = space.problem
    model = problem.model.with_rows(np.arange(problem.model.rows - problem.cut_count))
    aimless = replace(model, cost=np.zeros(model.columns), offset=0.0)
    solve_sub_mip(space, aimless, problem.postsolves, "zero objective", deadline, any_solution=True)
