"""The compiled parts of choosing a neighbourhood."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.pbc.mip.heuristics.decisions import longest_trail
from cython.cimports.pbc.mip.state.domain import DECIDED, Domain
from cython.cimports.pbc.mip.subproblem import Subproblem
from cython.cimports.pbc.native.heap import Heap
from cython.cimports.pbc.native.memory import Arena, double_array
from cython.cimports.pbc.native.random import Random


def bounds_after_fixing(subproblem: Subproblem, order: Any, values: Any, deadline: cython.longlong) -> tuple[Any, Any]:
    """The root's bounds with these integer columns fixed in turn, except those that propagation finds in conflict."""
    problem, arena = subproblem.problem, Arena()
    domain: Domain = Domain(
        problem.model, problem.model_rows, subproblem.meter, subproblem.problem.settings.feasibility
    )
    columns, wanted = arena.copy_ints(order), arena.copy_doubles(values)
    longest = longest_trail(domain)
    for k in range(len(order)):
        j, size = columns[k], domain.size
        value = min(max(wanted[j], domain.lower[j]), domain.upper[j])
        domain.tighten(j, True, value, DECIDED)
        domain.tighten(j, False, value, DECIDED)
        may_propagate: cython.bint = subproblem.meter.work < deadline and domain.size < longest
        if may_propagate and not subproblem.meter.interrupted() and not domain.propagate():
            domain.undo(size)
    return domain.bounds()


def uniforms(random: Random, count: cython.int) -> Any:
    """An array of random numbers in [0, 1)."""
    arena: Arena = Arena()
    values = arena.doubles(count)
    for k in range(count):
        values[k] = random.uniform()
    return double_array(values, count)


def graph_distances(subproblem: Subproblem, centre: cython.int) -> Any:
    """Of each column from the centre, through the rows. A long row ties its columns loosely. Lengths are blurred."""
    rows, columns, random = subproblem.domain.rows, subproblem.domain.columns, subproblem.random
    n, m, arena = subproblem.domain.n, subproblem.problem.model_rows, Arena()
    distance, is_reached, is_queued = arena.doubles(n), arena.bytes(n), arena.bytes(m)
    queue: Heap = Heap()  # of columns, and of rows as n + row
    for j in range(n):
        distance[j] = INFINITY
    queue.push(0, centre)
    while queue.size:
        key = queue.entries[0].key
        item = queue.pop()
        if item >= n:
            for k in range(rows.start[item - n], rows.start[item - n + 1]):
                if not is_reached[rows.index[k]]:
                    is_reached[rows.index[k]] = True
                    queue.push(key + random.uniform(), rows.index[k])
            continue
        distance[item], is_reached[item] = key, True
        for k in range(columns.start[item], columns.start[item + 1]):
            i = columns.index[k]
            if i < m and not is_queued[i]:
                is_queued[i] = True
                queue.push(key + sqrt(rows.start[i + 1] - rows.start[i]) * (0.5 + random.uniform()), n + i)
    subproblem.meter.work += 100 * (n + m) + 4 * rows.start[m]
    return double_array(distance, n)
