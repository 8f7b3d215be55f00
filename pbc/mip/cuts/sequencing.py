"""Cuts on the start times of jobs that share a machine (Queyranne, 1993).

If jobs of lengths p start from r on, then the sum of p[j] * (x[j] - r) is at least that of p[j] * p[k] over all pairs.
The most violated set is among those that the point starts first.
"""

import cython
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import SparseSum

from pbc.mip.cuts.machines import Machine, find_machines

MOST_RELEASES = 12  # values of r for one machine


def separate(point: SeparationPoint, pool: CutPool) -> None:
    cut: SparseSum = SparseSum(point.n)
    for machine in find_machines(point):
        jobs = [j for _, j in sorted([(point.x[j], j) for j in machine])]
        releases = sorted({point.lower[j] for j in jobs} - {-INFINITY})
        for release in releases[:: 1 + len(releases) // MOST_RELEASES]:
            point.meter.work += 200 * len(jobs)
            _cut(point, pool, cut, machine, [j for j in jobs if point.lower[j] >= release], release)


def _cut(
    point: SeparationPoint, pool: CutPool, cut: SparseSum, machine: Machine, jobs: list[int], release: cython.double
) -> None:
    """On the most efficacious prefix of the jobs."""
    total = violation = squares = best = 0.0
    count: cython.int = 0
    length: cython.double
    for k in range(len(jobs)):
        length = machine[jobs[k]]
        violation += length * (release + total - point.x[jobs[k]])
        total, squares = total + length, squares + length * length
        if violation > best * sqrt(squares):
            best, count = violation / sqrt(squares), k + 1
    if count > 1:
        cut.clear()
        total = 0
        for j in jobs[:count]:
            length = machine[j]
            cut.add(j, -length)
            cut.add_side(-length * release)
            cut.add_side(-length * total)
            total += length
        pool.offer(point, cut)
