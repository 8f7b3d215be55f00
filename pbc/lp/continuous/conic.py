"""A linear model with cones, by Clarabel's interior-point method. Its integrality is ignored."""

from collections.abc import Callable

import clarabel
import numpy as np
from scipy import sparse

from pbc.directives.table import Settings
from pbc.lp.continuous.clarabel_form import LinearPart
from pbc.lp.continuous.contained import contained, is_large_for_clarabel
from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.model.codes import Code
from pbc.model.matrix import Floats, Ints
from pbc.model.model import Model

DEFAULTS = Settings()  # no directive steers this solve
AIM = 1e-3  # it aims for this share of the tolerance, and may settle for the tolerance
MOST_ITERATIONS = 200
ITERATION_WORK = (20_000, 150)  # fixed, and for each nonzero
CALL_WORK = 2_000_000
CODES = {
    "Solved": Code.LP_OPTIMAL,
    "AlmostSolved": Code.LP_OPTIMAL,
    "PrimalInfeasible": Code.LP_INFEASIBLE,
    "CallbackTerminated": Code.LP_TIME_LIMIT_PHASE_1,
}


def by_cones(
    model: Model, cones: Ints, weights: Floats, tolerance: float, should_stop: Callable[[], bool], near: Floats | None
) -> Answer:
    """Minimises. `cones` and `weights` are as in Extras, and `near` is a point that gives their scale.

    The answer's `work` is counted work, and its x is Clarabel's last point whatever the code, if that is finite.
    """
    joined = cones[:, 1:3]
    is_large = is_large_for_clarabel(model, cones[:, 0].repeat(2)[joined.ravel() >= 0], joined[joined >= 0])
    return contained(is_large, _solved, ContinuousJob(model, DEFAULTS, should_stop), cones, weights, tolerance, near)


def _solved(job: ContinuousJob, cones: Ints, weights: Floats, tolerance: float, near: Floats | None) -> Answer:
    model = job.model
    n, (y, s, t) = model.columns, cones[:, :3].T
    # A square that only the objective uses goes there, where it is solved more exactly.
    uses = np.bincount(np.r_[model.matrix.index, s], minlength=n)
    is_cost = (t < 0) & (uses[s] == 1) & (model.cost[s] > 0) & (model.upper[s] == np.inf) & (model.lower[s] == 0)
    curvature = np.bincount(y[is_cost], (2 * model.cost[s] * weights)[is_cost], n).astype(float)
    scale = 1 / min(max(np.abs(np.delete(model.cost, s[is_cost])).max(initial=0), curvature.max()) or 1.0, 1.0)
    linear = LinearPart(model)
    rows, sides = _second_order(cones[~is_cost], weights[~is_cost], n, near)

    options = clarabel.DefaultSettings()
    options.verbose, options.max_threads, options.max_iter = False, 1, MOST_ITERATIONS
    options.direct_solve_method = "qdldl"  # its sums do not depend on the processor
    options.reduced_tol_gap_abs = options.reduced_tol_gap_rel = options.reduced_tol_feas = tolerance
    options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = AIM * tolerance
    matrix = sparse.vstack([linear.matrix, rows], "csc")
    kinds = linear.cones + [clarabel.SecondOrderConeT(3)] * (len(sides) // 3)
    hessian = sparse.diags(scale * curvature, format="csc")
    solver = clarabel.DefaultSolver(hessian, scale * model.cost, matrix, np.r_[linear.sides, sides], kinds, options)
    solver.set_termination_callback(lambda progress: job.should_stop())
    solution = solver.solve()

    x = np.clip(solution.x, model.lower, model.upper) + 0.0
    x[s[is_cost]] = (weights * x[y] * x[y])[is_cost]
    return Answer(
        CODES.get(str(solution.status), Code.LP_FAILED),
        x if np.isfinite(x).all() else None,
        linear.duals(solution.z) / scale + 0.0,
        iterations=solution.iterations,
        work=CALL_WORK + solution.iterations * (ITERATION_WORK[0] + ITERATION_WORK[1] * matrix.nnz),
        method=Method.BARRIER,
    )


def _second_order(cones: Ints, weights: Floats, columns: int, near: Floats | None) -> tuple[object, Floats]:
    """With c to balance s and t, a cone says that s / c + c * t is at least the length of (s / c - c * t, 2 * y)."""
    (y, s, t), roots, first = cones[:, :3].T, np.sqrt(weights), 3 * np.arange(len(cones))
    c = np.ones(len(cones))
    if near is not None:
        c = np.where(t < 0, np.clip(roots * np.abs(near[y]), 1.0, 1e6), c)
    has_t, sides = t >= 0, np.zeros(3 * len(cones))
    sides[first[~has_t]], sides[first[~has_t] + 1] = c[~has_t], -c[~has_t]
    rows = np.r_[first, first + 1, first + 2, first[has_t], first[has_t] + 1]
    values = np.r_[1 / c, 1 / c, 2 * roots, c[has_t], -c[has_t]]
    return sparse.csc_matrix((-values, (rows, np.r_[s, s, y, t[has_t], t[has_t]])), (len(sides), columns)), sides
