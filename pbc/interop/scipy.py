"""`pbc.milp`, which takes and returns what `scipy.optimize.milp` does."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from pbc.directives.parse import directive_named
from pbc.directives.table import HUGE, Settings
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
# SciPy's gap is a share of |objective|, and mipgap one of 1 + |bound|. This much of the first is within it as the
# second, unless the objective is under 9 in size.
GAP_SHARE = 0.9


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
    if not model.is_discrete:
        return _answer(model, solved(model, directives))
    return _answer(model, solved(model, directives) if "mipgap" in directives else _within(gap, model, directives))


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


def _within(gap: float, model: Model, directives: dict[str, Any]) -> Result:
    """Solves to SciPy's measure of the gap. An objective near zero may take a second solve, from the first's point."""
    first = solved(model, {"mipgap": min(GAP_SHARE * gap, 1.0), **directives})
    if first.status != "optimal" or first.objective is None or first.bound is None:
        return first
    least_size = max(first.bound, -first.objective, 0.0)  # of any objective from the bound to the incumbent
    absolute = float(directives.get("absmipgap", ABSOLUTE_GAP))
    if first.objective - first.bound <= max(gap * abs(first.objective), absolute):
        return first
    rest = {"mipgap": 0, "absmipgap": max(gap * least_size, absolute)}
    rest["timelimit"] = max(float(directives.get("timelimit", HUGE)) - first.seconds, 0)
    rest["nodelim"] = max(int(directives.get("nodelim", Settings.nodelim)) - first.nodes, 0)
    second = solved(replace(model, start=first.x), directives | rest)
    if second.objective is None or second.objective > first.objective:  # stopped before it had tried the start
        second = replace(second, x=first.x, objective=first.objective)
    bound = first.bound if second.bound is None else max(first.bound, second.bound)
    return replace(second, bound=bound, nodes=first.nodes + second.nodes)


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
