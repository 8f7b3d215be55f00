"""An irreducible infeasible subset of a model's rows, bounds and sets."""

from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum

import numpy as np

from pbc.analysis.deletion import DeletionFilter
from pbc.analysis.inner import InnerSolver
from pbc.analysis.linear_conflict import linear_conflict
from pbc.analysis.members import Members
from pbc.model.matrix import Flags
from pbc.model.numerics import LP_NOISE
from pbc.model.result import Iis, Result


class Mark(IntEnum):
    """The values of AMPL's .iis. A P stands for possibly."""

    NON, LOW, FIX, UPP, MEM, PMEM, PLOW, PUPP = range(8)


def find_iis(members: Members, result: Result, solver: InnerSolver, say: Callable[[str], None]) -> Iis:
    """`result` says that the model is infeasible. `say` takes a line on each step."""
    if (alone := _empty_by_itself(members)).any():
        return _named(members, alone, alone)
    kept, needed = _linear_subset(members, result, solver)
    say(f"The linear rows and the bounds leave {kept.sum()} of {members.everything.sum()} members")
    if not needed[kept].all() or solver.lazy or not _is_continuous(members, kept):
        is_bounded = np.tile(kept[members.lowers] | kept[members.uppers], 2)
        whole = members.everything & np.r_[is_bounded, kept[members.rows], np.ones_like(kept[members.sets])]
        deletion = DeletionFilter(members, whole, solver, result.nodes, say)
        if not solver.lazy and _is_continuous(members, kept):
            deletion.kept, deletion.needed = kept, needed
        deletion.run()
        kept, needed = deletion.kept, deletion.needed
    return _named(members, kept, needed)


def _empty_by_itself(members: Members) -> Flags:
    """The bounds of the first column that can have no value, or else the first row whose sides cross."""
    model, found = members.model, np.zeros_like(members.everything)
    slack = np.where(model.integer, LP_NOISE, 0)
    lower = np.where(model.integer, np.ceil(model.lower - slack), model.lower)
    upper = np.where(model.integer, np.floor(model.upper + slack), model.upper)
    is_empty = ((lower > upper) | (lower == np.inf) | (upper == -np.inf)) & (model.semi is None or ~model.semi)
    is_crossed = (model.row_lower > model.row_upper) | (model.row_lower == np.inf) | (model.row_upper == -np.inf)
    is_crossed[list(model.indicators)] = False
    if is_empty.any():
        j = is_empty.argmax()
        found[members.lowers][j] = upper[j] > -np.inf
        found[members.uppers][j] = lower[j] < np.inf or upper[j] == -np.inf
    elif is_crossed.any():
        found[members.rows][is_crossed.argmax()] = True
    return found & members.everything


def _linear_subset(members: Members, result: Result, solver: InnerSolver) -> tuple[Flags, Flags]:
    """A subset that is infeasible as an LP, or else everything; and the members that it needs as an LP."""
    lp, model = members.linear_part(), members.model
    if result.dual_ray is None or model.is_discrete or not model.is_plain or solver.lazy:
        result = replace(solver, lazy=None).solve(lp)
    conflict = linear_conflict(lp, solver, result.dual_ray) if result.status == "infeasible" else None
    if conflict is None:
        return members.everything, np.zeros_like(members.everything)

    def as_members(sides: Flags) -> Flags:
        (lower, upper), n = np.split(sides, 2), model.columns
        return members.everything & np.r_[lower[:n], upper[:n], (lower | upper)[n:], np.zeros(len(model.sets), bool)]

    return as_members(conflict.sides), as_members(conflict.proved)


def _is_continuous(members: Members, kept: Flags) -> bool:
    """Whether the subset is just an LP, whatever else the model holds."""
    model = members.model
    is_special = model.integer | np.isfinite(members.widest_lower) | np.isfinite(members.widest_upper)
    is_special |= False if model.semi is None else model.semi
    for each in model.sets:
        is_special[each.columns] = True
    return not (is_special & members.used_columns(kept)).any() and bool(members.is_linear[kept[members.rows]].all())


def _named(members: Members, kept: Flags, needed: Flags) -> Iis:
    model, doubtful = members.model, kept & ~needed
    lower, upper, rows = kept[members.lowers], kept[members.uppers], kept[members.rows]
    sides = lower + 2 * upper
    sure = np.array([Mark.NON, Mark.LOW, Mark.UPP, Mark.FIX])[sides]
    possible = np.array([Mark.NON, Mark.PLOW, Mark.PUPP, Mark.PMEM])[sides]
    of_columns = np.where(doubtful[members.lowers] | doubtful[members.uppers], possible, sure)
    of_rows = np.where(doubtful[members.rows], Mark.PMEM, Mark.MEM * rows)
    bounds = {model.column_name(j): ("lower", "upper", "both")[sides[j] - 1] for j in np.flatnonzero(sides).tolist()}
    return Iis(
        rows=[model.row_name(i) for i in np.flatnonzero(rows).tolist()],
        bounds=list(bounds),
        sides=bounds,
        sets=[model.set_name(k) for k in np.flatnonzero(kept[members.sets]).tolist()],
        irreducible=not doubtful.any(),
        marks=np.r_[of_columns, of_rows].astype(np.int32),
    )
