"""Text .nl files written from the spec, and the text .sol files that answer them."""

import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np


def nl_text(model, suffixes=(), options="3 1 1 0"):
    """The integer columns must come last. A suffix is (kind, name, values)."""
    n, m, matrix = model.columns, model.rows, model.matrix
    assert (np.diff(model.integer.astype(int)) >= 0).all()
    objective, nonlinear = [f"n{model.offset!r}"], 0
    if form := model.quadratic:
        entries = zip(form.entry_rows().tolist(), form.index.tolist(), form.value.tolist(), strict=True)
        objective = [*(f"o0\no2\nn{value / 2!r}\no2\nv{i}\nv{j}" for i, j, value in entries), *objective]
        nonlinear = n
    integers = int(model.integer.sum())
    discrete = f"0 0 0 0 {integers}" if form else f"0 {integers} 0 0 0"
    lines = [f"g{options}", f"{n} {m} 1 0 0", f"0 {int(bool(form))}", "0 0", f"0 {nonlinear} 0", "0 0 0 1", discrete]
    lines += [f"{matrix.nonzeros} {n}", "0 0", "0 0 0 0 0"]
    for kind, name, values in suffixes:
        lines += [f"S{kind} {len(values)} {name}", *(f"{k} {value}" for k, value in enumerate(values))]
    lines += [*(f"C{i}\nn0" for i in range(m)), f"O0 {int(model.maximize)}", *objective]
    if model.start is not None:
        given = [f"{j} {value!r}" for j, value in enumerate(model.start.tolist()) if not math.isnan(value)]
        lines += [f"x{len(given)}", *given]
    lines += ["r", *map(_range, model.row_lower.tolist(), model.row_upper.tolist())] if m else []
    lines += ["b", *map(_range, model.lower.tolist(), model.upper.tolist())]
    lines += [f"k{n - 1}", *map(str, np.bincount(matrix.index, minlength=n).cumsum()[:-1].tolist())]
    terms = [f"{j} {value!r}" for j, value in zip(matrix.index.tolist(), matrix.value.tolist(), strict=True)]
    for i, (start, end) in enumerate(zip(matrix.start.tolist(), matrix.start[1:].tolist(), strict=False)):
        lines += [f"J{i} {end - start}", *terms[start:end]] if end > start else []
    lines += [f"G0 {n}", *(f"{j} {value!r}" for j, value in enumerate(model.cost.tolist()))]
    return "\n".join(lines) + "\n"


def _range(lower, upper):
    if lower == -math.inf:
        return "3" if upper == math.inf else f"1 {upper!r}"
    return f"2 {lower!r}" if upper == math.inf else f"4 {lower!r}" if lower == upper else f"0 {lower!r} {upper!r}"


def small_nl(objective="n0", constraint="n0", side="1 4", before="", defined=0, logical=(), after="", binaries=0):
    """Three variables in [0, 9], one row that holds x0, and a linear cost on x0. Expressions are split at spaces.

    The last `binaries` variables are binary.
    """
    header = f"g3 1 1 0\n3 1 1 0 0 {len(logical)}\n1 1\n0 0\n3 3 3\n0 0 0 1\n"
    header += f"0 0 {binaries} 0 0\n3 3\n0 0\n{defined} 0 0 0 0\n"
    bounds = "0 0 9\n" * (3 - binaries) + "0 0 1\n" * binaries
    segments = [("C0", constraint), *((f"L{k}", text) for k, text in enumerate(logical)), ("O0 0", objective)]
    body = "".join("\n".join([title, *text.split(), ""]) for title, text in segments)
    rest = f"r\n{side}\nb\n{bounds}k2\n1\n2\nJ0 3\n0 1\n1 0\n2 0\nG0 3\n0 1\n1 0\n2 0\n"
    return header + before + body + rest + after


def read_sol(path):
    message, rest = Path(path).read_text().split("\n\nOptions\n")
    lines = iter(rest.splitlines())
    options = [int(next(lines)) for _ in range(int(next(lines)))]
    rows, dual_count, columns, count = (int(next(lines)) for _ in range(4))
    duals, x = (np.array([float(next(lines)) for _ in range(size)]) for size in (dual_count, count))
    code, suffixes = int(next(lines).split()[2]), {}
    for line in lines:
        kind, count, *_ = map(int, line.split()[1:])
        name = next(lines)
        values = suffixes[["var", "con", "obj", "problem"][kind & 3], name] = np.zeros([columns, rows, 1, 1][kind & 3])
        for _ in range(count):
            index, value = next(lines).split()
            values[int(index)] = float(value)
    parts = {"message": message, "options": options, "rows": rows, "columns": columns, "code": code}
    return SimpleNamespace(**parts, x=x, duals=duals, suffixes=suffixes)
