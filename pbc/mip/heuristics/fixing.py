"""The compiled parts of choosing a neighbourhood."""

from typing import Any

import cython
from cython.cimports.pbc.mip.heuristics.decisions import longest_trail
from cython.cimports.pbc.mip.state.domain import DECIDED, Domain
from cython.cimports.pbc.mip.workspace import Workspace
from cython.cimports.pbc.native.memory import Arena, double_array


def bounds_after_fixing(space: Workspace, order: Any, values: Any, deadline: cython.longlong) -> tuple[Any, Any]:
    """The root's bounds with these integer columns fixed in turn, except those that propagation finds in conflict."""
    problem, arena = space.problem, Arena()
    domain: Domain = Domain(
        problem.model, problem.model.rows - problem.cut_count, space.meter, space.settings.feasibility
    )
    columns, wanted = arena.copy_ints(order), arena.copy_doubles(values)
    longest = longest_trail(domain)
    for k in range(len(order)):
        j, size = columns[k], domain.size
        value = min(max(wanted[j], domain.lower[j]), domain.upper[j])
        domain.tighten(j, True, value, DECIDED)
        domain.tighten(j, False, value, DECIDED)
        may_propagate: cython.bint = space.meter.work < deadline and domain.size < longest
        if may_propagate and not space.meter.interrupted() and not domain.propagate():
            domain.undo(size)
    return domain.bounds()


def uniforms(space: Workspace, count: cython.int) -> Any:
    """An array of random numbers in [0, 1)."""
    arena: Arena = Arena()
    values = arena.doubles(count)
    for k in range(count):
        values[k] = space.random.uniform()
    return double_array(values, count)
