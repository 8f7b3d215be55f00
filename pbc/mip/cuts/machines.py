"""Finds machines in big-M rows: sets of start times, each two of which a binary keeps apart in either order."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.mip.cuts.point import SeparationPoint

from pbc.model import numerics

ROUNDOFF = cython.declare(cython.double, numerics.ROUNDOFF)
LEAST_JOBS = 3

Machine = dict[int, float]  # for each start column, the least time from it to any later start


def find_machines(point: SeparationPoint) -> list[Machine]:
    """A greedy cover of the disjunctions by cliques. It ends early at the point's deadline."""
    gaps, machines = _disjunctions(point), []
    uncovered = {job: set(others) for job, others in gaps.items()}
    for job, others in gaps.items():
        while uncovered[job] and not point.exhausted():
            jobs = [job, min(uncovered[job])]
            for other in others:
                if all(other in gaps[member] for member in jobs):
                    jobs.append(other)
            for member in jobs:
                uncovered[member].difference_update(jobs)
            point.meter.work += 300 * len(others) + 150 * len(jobs) * len(jobs)
            if len(jobs) >= LEAST_JOBS:
                machines.append({one: min(gaps[one][later] for later in jobs if later != one) for one in jobs})
    return machines


def _disjunctions(point: SeparationPoint) -> dict[int, dict[int, float]]:
    """[one][other] is the least that `other` starts after `one`, unless it is the other way round."""
    rows, orders = point.rows, {}
    point.meter.work += 2 * point.model_rows
    for i in range(point.model_rows):
        first = rows.start[i]
        if rows.start[i + 1] - first != 3:
            continue
        for place in range(3):
            switch, one, other = first + place, first + (place + 1) % 3, first + (place + 2) % 3
            if rows.value[one] != -rows.value[other] or not point.is_binary(rows.index[switch]):
                continue
            if point.is_binary(rows.index[one]) or point.is_binary(rows.index[other]):
                continue
            if rows.value[one] > 0:
                one, other = other, one
            point.meter.work += 400
            for value in range(2):  # the row is then: size * (other - one) + shift
                size, shift = rows.value[other], value * rows.value[switch]
                if (gap := _positive_part(rows.lower[i], shift)) > 0:
                    orders[rows.index[switch], value, rows.index[one], rows.index[other]] = gap / size
                if (gap := _positive_part(-rows.upper[i], -shift)) > 0:
                    orders[rows.index[switch], value, rows.index[other], rows.index[one]] = gap / size
    gaps: dict[int, dict[int, float]] = {}
    for (binary, is_on, earlier, later), time in orders.items():
        if is_on and (binary, 0, later, earlier) in orders:
            gaps.setdefault(earlier, {})[later] = time
            gaps.setdefault(later, {})[earlier] = orders[binary, 0, later, earlier]
    return gaps


@cython.cfunc
@cython.exceptval(check=False)
def _positive_part(side: cython.double, shift: cython.double) -> cython.double:
    """Of side - shift, less what a big M may have cost it in digits."""
    return max(side - shift - ROUNDOFF * (fabs(side) + fabs(shift)), 0.0) if side > -INFINITY else 0.0
