"""`pbc.milp`, which takes and returns what `scipy.optimize.milp` does."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from pbc.directives.parse import directive_named
from pbc.directives.table import Settings
from pbc.interop.scipy_model import model_of
from pbc.interop.solving import NODE_LOG, TIME_LIMITS, solution_of, solved
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.model.result import Result

RENAMED = {"time_limit": "timelimit", "node_limit": "nodelim", "mip_abs_gap": "absmipgap", "random_seed": "seed"}
ENDINGS = {  # SciPy's status, and the sentence that its message starts with
    "optimal": (0, "Optimization terminated successfully. "),
    "limit": (1, "Iteration limit reached. "),
    "infeasible": (2, "The problem is infeasible. "),
    "unbounded": (3, "The problem is unbounded. "),
    "infeasible_or_unbounded": (4, "The problem is unbounded or infeasible. "),
}
ABSOLUTE_GAP = 1e-6  # closes any gap, as in SciPy


def milp(
    c: ArrayLike,
    *,
    integrality: ArrayLike | None = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimises c @ x, with the arguments and the result of `scipy.optimize.milp`.

    `integrality` is 0 for a continuous variable, 1 integer, 2 semi-continuous and 3 semi-integer. `bounds` is a
    `Bounds` or a pair, and by default (0, inf). `constraints` is one or more `LinearConstraint`s or `(A, lb, ub)`s.
    `options` holds `disp`, `presolve`, `time_limit`, `node_limit` and `mip_rel_gap`, and any directive of pbc.
    """
    model = model_of(c, integrality, bounds, constraints)
    directives, gap = _directives(options or {})
    if model.is_discrete and "mipgap" not in directives:
        directives = {"mipgap": min(gap, 1.0), "absmipgap": ABSOLUTE_GAP} | directives
    return _answer(model, solved(model, directives))


def _directives(options: Mapping[str, Any]) -> tuple[dict[str, Any], float]:
    """Also `mip_rel_gap`, which is no directive."""
    given = {name: value for name, value in options.items() if value is not None}
    gap = given.pop("mip_rel_gap", Settings.mipgap)
    if not isinstance(gap, int | float | np.number) or not gap >= 0:
        raise InputError(f"mip_rel_gap must be a number from 0 up, not {gap!r}")
    directives: dict[str, Any] = dict(NODE_LOG) if given.pop("disp", False) else {}
    for name, value in given.items():
        try:
            directives[directive_named(RENAMED.get(name, str(name)))] = _plain(value)
        except InputError as fault:
            warnings.warn(f"Unrecognized options detected: { {name} }. Ignoring the {fault}", RuntimeWarning, 3)
    return directives, float(gap)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _answer(model: Model, result: Result) -> OptimizeResult:
    status, sentence = ENDINGS.get(result.status, (4, ""))
    sentence = "Time limit reached. " if result.code in TIME_LIMITS else sentence
    values = dict.fromkeys(["x", "fun", "mip_node_count", "mip_dual_bound", "mip_gap"])
    if solution_of(model, result) is not None and result.objective is not None:
        values |= {"x": result.x, "fun": result.objective}
        if model.is_discrete:
            bound = -math.inf if result.bound is None else result.bound
            values |= {"mip_node_count": result.nodes, "mip_dual_bound": bound}
            values["mip_gap"] = _gap(result.objective, bound)
    message = f"{sentence}(pbc code {result.code}: {result.message})"
    return OptimizeResult(status=status, success=status == 0, message=message, **values)


def _gap(objective: float, bound: float) -> float:
    return (objective - bound) / abs(objective) if objective else math.inf if bound < 0 else 0.0
