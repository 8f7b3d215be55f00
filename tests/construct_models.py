"""Small random models with each kind of constraint, and their optima by listing every case or by SCIP."""

import itertools
import math
from dataclasses import replace

import numpy as np
from support import dense, enumerate_optimum

from pbc import Model, Piecewise, SpecialSet

LINEAR_KINDS = "sos1", "sos2", "semi", "indicator", "pieces", "lazy"
QUADRATIC_KINDS = "objective", "row", "cone", "binary products"


def base_model(rng, boxed=False):
    """Two binaries, a general integer or not, and continuous columns, some of them unbounded."""
    n, integers = int(rng.integers(4, 7)), int(rng.integers(2, 4))
    lower = np.where(rng.random(n) < 0.6, 0, rng.integers(-4, 2, n)).astype(float)
    upper = lower + rng.integers(1, 9, n)
    lower[:2], upper[:2], upper[2] = 0, 1, lower[2] + 3
    point = np.round(lower + rng.random(n) * (upper - lower)) * (rng.random(n) < 0.6)
    if not boxed:
        upper[integers:][rng.random(n - integers) < 0.3] = math.inf
        lower[integers:][rng.random(n - integers) < 0.15] = -math.inf
    m = int(rng.integers(2, 6))
    matrix = rng.integers(-5, 6, (m, n)) * (rng.random((m, n)) < 0.6)
    sides, kinds = matrix @ point, rng.choice(list("<<<>>=r"), m)
    low = np.where(kinds == "<", -math.inf, sides - rng.integers(0, 6, m) * (kinds != "="))
    high = np.where(kinds == ">", math.inf, sides + rng.integers(0, 6, m) * (kinds != "="))
    columns = {"lower": lower, "upper": upper, "integer": np.arange(n) < integers}
    return Model(rng.integers(-6, 7, n), matrix, low, high, **columns, offset=1.5, maximize=rng.random() < 0.3)


def linear_model(seed, kinds):
    rng = np.random.default_rng(seed)
    model = base_model(rng)
    n, m, parts = model.columns, model.rows, {"sets": []}
    for kind in kinds:
        if kind in ("sos1", "sos2"):
            for _ in range(rng.integers(1, 3) if len(kinds) == 1 else 1):
                members = rng.choice(n, rng.integers(2, 5), replace=False)
                parts["sets"].append(SpecialSet(int(kind[-1]), members, rng.permutation(9)[: len(members)] - 2))
        elif kind == "semi":
            parts["semi"] = np.isin(np.arange(n), rng.choice(np.arange(2, n), 2, replace=False))
            shift = parts["semi"] * rng.choice([2, 2, 5, -9], n)
            parts |= {"lower": model.lower + shift, "upper": model.upper + shift}
        elif kind == "indicator":
            rows = rng.choice(m, rng.integers(1, m + 1), replace=False)
            parts["indicators"] = {row: (rng.integers(2), rng.integers(2)) for row in rows}
            shift = np.isin(np.arange(m), rows) * rng.integers(-4, 5, m)
            parts |= {"row_lower": model.row_lower + shift, "row_upper": model.row_upper + shift}
        elif kind == "pieces":
            parts["pieces"] = [_random_piece(rng, n, m) for _ in range(rng.integers(1, 3) if len(kinds) == 1 else 1)]
        else:
            parts["lazy"] = rng.integers(0, 3, m)
    return replace(model, **parts)


def _random_piece(rng, n, m):
    count = int(rng.integers(1, 4))
    slopes = rng.integers(-5, 6, count + 1)
    slopes = np.sort(slopes) if rng.random() < 0.3 else slopes
    row = None if rng.random() < 0.6 else rng.integers(m)
    return Piecewise(rng.integers(2, n), np.sort(rng.integers(-6, 12, count) / 2), slopes, row)


def cases(model):
    """Plain models whose union is this one."""
    choices = [[("set", each, k) for k in range(max(len(each.columns) + 1 - each.kind, 1))] for each in model.sets]
    for j in np.flatnonzero(model.semi) if model.semi is not None else ():
        choices.insert(0, [("off", j, None), ("on", j, None)])
    choices += [[("binary", z, 0), ("binary", z, 1)] for z in {z for z, _ in model.indicators.values()}]
    choices += [[("piece", term, k) for k in range(len(term.slopes))] for term in model.pieces]
    for case in itertools.product(*choices):
        lower, upper, cost, matrix = model.lower.copy(), model.upper.copy(), model.cost.copy(), dense(model)
        low, high, offset = model.row_lower.copy(), model.row_upper.copy(), model.offset
        for kind, what, k in case:
            if kind == "off":
                lower[what] = upper[what] = 0
            elif kind == "set":
                others = np.delete(what.columns, slice(k, k + what.kind))
                lower[others], upper[others] = np.maximum(lower[others], 0), np.minimum(upper[others], 0)
            elif kind == "binary":
                lower[what], upper[what] = max(lower[what], k), min(upper[what], k)
                off = [row for row, (z, value) in model.indicators.items() if z == what and value != k]
                low[off], high[off] = -math.inf, math.inf
            elif kind == "piece":
                ends, j, slope = [-math.inf, *what.breakpoints, math.inf], what.column, what.slopes[k]
                lower[j], upper[j] = max(lower[j], ends[k]), min(upper[j], ends[k + 1])
                constant = _intercepts(what)[k]
                if what.row is None:
                    cost[j], offset = cost[j] + slope, offset + constant
                else:
                    matrix[what.row, j] += slope
                    low[what.row], high[what.row] = low[what.row] - constant, high[what.row] - constant
        if (lower <= upper).all():
            columns = {"lower": lower, "upper": upper, "integer": model.integer}
            yield Model(cost, matrix, low, high, **columns, offset=offset, maximize=model.maximize)


def _intercepts(term):
    intercepts = np.r_[0, np.cumsum(-np.diff(term.slopes) * term.breakpoints)]
    return intercepts - intercepts[np.searchsorted(term.breakpoints, 0)]


def optimum_by_cases(model):
    """None if infeasible, and infinite if unbounded."""
    values = [value for case in cases(model) if (value := enumerate_optimum(case)[0]) is not None]
    return min(values, key=lambda value: model.sense * value, default=None)


def quadratic_model(seed, kind, all_integer=False):
    rng = np.random.default_rng(seed)
    model = base_model(rng, boxed=all_integer or kind == "binary products" or seed % 2)
    n, m = model.columns, model.rows
    if all_integer:
        model = replace(model, integer=True, upper=np.minimum(model.upper, model.lower + 4))
    factor = rng.integers(-2, 3, (rng.integers(1, n + 1), n)) * (rng.random(n) < 0.8)
    form = np.diag(rng.integers(0, 4, n)) if rng.random() < 0.3 else factor.T @ factor
    linear, low, high = rng.integers(-3, 4, n), -math.inf, float(rng.integers(0, 30))
    if kind == "objective":
        return replace(model, quadratic=model.sense * form)
    if kind == "binary products":
        model = replace(model, integer=model.integer | (np.arange(n) < 4))
        model = replace(model, lower=np.r_[[0] * 4, model.lower[4:]], upper=np.r_[[1] * 4, model.upper[4:]])
        form = np.pad(rng.integers(-4, 5, (2, 4, 4)), ((0, 0), (0, n - 4), (0, n - 4))) * 2
        model, form, low = replace(model, quadratic=form[0]), form[1], high - rng.choice([0, 12, math.inf])
    elif kind == "cone":
        u, v = rng.choice(np.arange(2, n), 2, replace=False)
        form = np.array(form, float)
        form[[u, v]] = form[:, [u, v]] = 0
        form[u, u if rng.random() < 0.5 else v] = -2 * rng.integers(1, 5)
        lower = np.where(np.isin(np.arange(n), [u, v]), 0, model.lower)
        model = replace(model, lower=lower, upper=np.maximum(model.upper, lower + 2))
        linear, high = 0 * linear, -float(rng.integers(0, 3) == 0)
    if rng.random() < 0.3:
        form, linear, low, high = -form, -linear, -high, -low
    sides = {"row_lower": np.r_[model.row_lower, low], "row_upper": np.r_[model.row_upper, high]}
    return replace(model, matrix=np.vstack([dense(model), linear]), **sides, quadratic_rows={m: form})


def feasible_points(model):
    """Of an all-integer model with nothing but linear and quadratic rows."""
    ranges = [range(int(low), int(high) + 1) for low, high in zip(model.lower, model.upper, strict=True)]
    points = np.array(list(itertools.product(*ranges)), float).reshape(-1, model.columns)
    activity = points @ dense(model).T
    for row, products in model.quadratic_rows.items():
        activity[:, row] += (points[:, products.first] * points[:, products.second]) @ products.value
    return points[((activity >= model.row_lower - 1e-9) & (activity <= model.row_upper + 1e-9)).all(axis=1)]


def optimum_by_scip(model, seconds=10):
    """Of a model with nothing but linear and quadratic terms: SCIP's status, and its objective if that is optimal."""
    from bench.scip_model import scip_model

    scip = scip_model(model)
    scip.setParam("limits/time", seconds)
    scip.setParam("numerics/feastol", 1e-7)
    try:
        scip.optimize()
    except Exception:  # its LP solver gives up on a few of the cones
        return "failed", None
    return scip.getStatus(), scip.getObjVal() if scip.getStatus() == "optimal" else None
