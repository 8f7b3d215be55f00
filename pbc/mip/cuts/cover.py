"""Lifted cover cuts from single rows, each relaxed to a binary knapsack (Crowder, Johnson and Padberg, 1983)."""

import cython
from cython.cimports.pbc.mip.cuts.knapsack import BINARY, Knapsack
from cython.cimports.pbc.mip.cuts.lifting import Lifter
from cython.cimports.pbc.mip.cuts.path import Path
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool


def separate(point: SeparationPoint, pool: CutPool) -> None:
    knapsack: Knapsack = Knapsack(point)
    lifter: Lifter = Lifter(knapsack)
    path: Path = Path(point)
    while path.advance():
        for sign in range(-1, 2, 2):
            if path.bounds_from(sign) and knapsack.load(path.equation, sign, BINARY):
                lifter.lift_covers(cython.NULL)
                knapsack.emit(pool)
