"""Lifted flow covers (Padberg, Van Roy and Wolsey, 1985), as mixed covers after substituting variable upper bounds."""

import cython
from cython.cimports.pbc.mip.cuts.knapsack import FLOW, SWITCHED, Knapsack
from cython.cimports.pbc.mip.cuts.mixed_cover import lift_mixed_cover
from cython.cimports.pbc.mip.cuts.path import Path
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool


def separate(point: SeparationPoint, pool: CutPool) -> None:
    knapsack: Knapsack = Knapsack(point)
    path: Path = Path(point)
    most_added: cython.int = point.settings.aggcutlim
    while path.advance():
        while point.flowing[point.n + path.row]:
            _cover(knapsack, path, 1, pool)
            _cover(knapsack, path, -1, pool)
            if path.length > most_added or point.exhausted() or not path.extend(0):
                break


@cython.cfunc
def _cover(knapsack: Knapsack, path: Path, sign: cython.double, pool: CutPool) -> cython.int:
    """Finds a cover with every arc at its capacity. Its excess then tells which arcs do better as plain flows."""
    if not knapsack.load(path.equation, sign, SWITCHED) or knapsack.switched == 0:
        return 0
    knapsack.excess = lift_mixed_cover(knapsack, False)
    if knapsack.excess > 0 and knapsack.load(path.equation, sign, FLOW):
        lift_mixed_cover(knapsack, False)
        lift_mixed_cover(knapsack, True)
        knapsack.emit(pool)
    return 0
