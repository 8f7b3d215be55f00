"""What `iisfind` and `feasopt` add to the result of an infeasible model, and how they print it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pbc.analysis.feasopt import Feasopt
from pbc.analysis.iis import Mark, find_iis
from pbc.analysis.inner import InnerSolver
from pbc.analysis.members import Members
from pbc.directives.table import HUGE
from pbc.model.model import Model
from pbc.model.result import Iis, Relaxation, Result
from pbc.report.log import Log

SUMMARY, STEPS = 1, 2  # the values of conflictdisplay
MEASURES = {1: "sum", 2: "count", 3: "sum of squares"}
MOST_TERMS = 6  # of a row that is written out


def diagnosed(model: Model, result: Result, solver: InnerSolver, log: Log, has_cuts: bool) -> Result:
    """The status and the code stay. `has_cuts` tells of a cut callback, which like a cutoff can hide solutions."""
    settings, members = solver.settings, Members(model)
    if has_cuts or settings.uppercutoff < HUGE or settings.lowercutoff > -HUGE:
        if (plain := solver.solve(members.model)).status != "infeasible":
            known = "has solutions" if plain.x is not None else f"is undecided ({plain.message})"
            return _noted(result, f"no diagnosis: without its {'cuts' if has_cuts else 'cutoff'} the model {known}")
    if settings.iisfind:
        iis = find_iis(
            members, result, solver, lambda line: log.line(line) if settings.conflictdisplay >= STEPS else None
        )
        result = _noted(replace(result, iis=iis), _title(iis))
        for line in _listing(members, iis) if settings.conflictdisplay >= SUMMARY else ():
            log.line(line)
    if settings.feasopt:
        found = Feasopt(model, members, solver).run()
        if isinstance(found, str):
            return _noted(result, f"feasopt found no relaxed point ({found})")
        relaxation = found.relaxation
        size = f"{MEASURES[settings.feasoptobj]} {relaxation.size:.10g}"
        size += ", possibly not the least" * (not relaxation.minimal)
        for line in f"Relaxed: {_counts(relaxation.rows, relaxation.bounds)}, {size}", *_moves(relaxation):
            log.line(line)
        result = replace(result, x=found.x, objective=model.objective(found.x), relaxation=relaxation)
        doubt = f", and is not proved the best such point ({found.doubt})" if found.doubt else ""
        result = _noted(result, f"the point is relaxed by a {size}{doubt}")
    return result


def _noted(result: Result, note: str) -> Result:
    return replace(result, message=f"{result.message}; {note}")


def _counts(rows: list[str] | dict[str, float], bounds: list[str] | dict[str, float], sets: int = 0) -> str:
    counts = [(len(rows), "row"), (len(bounds), "bound")] + [(sets, "set")] * bool(sets)
    return ", ".join(f"{count} {kind}{'s' * (count != 1)}" for count, kind in counts)


def _title(iis: Iis) -> str:
    kind = "irreducible" if iis.irreducible else "possibly reducible"
    return f"{kind} infeasible subset: {_counts(iis.rows, iis.bounds, len(iis.sets))}"


def _listing(members: Members, iis: Iis) -> Iterator[str]:
    model, n = members.model, members.model.columns
    yield _title(iis).capitalize()
    doubts = np.where(iis.marks >= Mark.PMEM, "  (possibly)", "")
    for i in np.flatnonzero(iis.marks[n:]).tolist():
        sides = _between(model.row_lower[i], _terms(members, i), model.row_upper[i])
        switch = f"{model.column_name(on[0])} = {on[1]} ==> " if (on := model.indicators.get(i)) else ""
        yield f"  row    {model.row_name(i)}: {switch}{sides}{doubts[n + i]}"
    for j, (name, side) in zip(np.flatnonzero(iis.marks[:n]).tolist(), iis.sides.items(), strict=True):
        lower, upper = -np.inf if side == "upper" else model.lower[j], np.inf if side == "lower" else model.upper[j]
        kind = " or zero" * bool(model.semi is not None and model.semi[j]) + ", integer" * bool(model.integer[j])
        yield f"  bound  {_between(lower, name, upper)}{kind}{doubts[j]}"
    yield from (f"  set    {name}" for name in iis.sets)


def _terms(members: Members, row: int) -> str:
    model, entries = members.model, slice(*members.model.matrix.start[row : row + 2])
    columns, values = model.matrix.index[entries].tolist(), model.matrix.value[entries].tolist()
    words = [
        f"{'+-'[value < 0]} {f'{abs(value):.10g} ' * (abs(value) != 1)}{model.column_name(j)}"
        for j, value in zip(columns[:MOST_TERMS], values, strict=False)
    ]
    has_more = len(columns) > MOST_TERMS or row in model.quadratic_rows or any(p.row == row for p in model.pieces)
    return " ".join(words + ["+ ..."] * has_more).removeprefix("+ ") or "0"


def _between(lower: float, body: str, upper: float) -> str:
    if lower == upper:
        return f"{body} = {lower + 0.0:.10g}"
    if upper == np.inf:
        return f"{body} >= {lower + 0.0:.10g}"
    return f"{lower + 0.0:.10g} <= " * bool(lower > -np.inf) + f"{body} <= {upper + 0.0:.10g}"


def _moves(relaxation: Relaxation) -> Iterator[str]:
    for kind, moves in ("row  ", relaxation.rows), ("bound", relaxation.bounds):
        for name, amount in moves.items():
            yield f"  {kind}  {name}: {'upper side up' if amount > 0 else 'lower side down'} by {abs(amount):.10g}"
