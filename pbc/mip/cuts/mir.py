"""Mixed-integer rounding cuts from short sums of rows (Marchand and Wolsey, 2001)."""

import cython
from cython.cimports.pbc.mip.cuts.generator import Generator
from cython.cimports.pbc.mip.cuts.path import Path
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool


def separate(point: SeparationPoint, pool: CutPool) -> None:
    generator: Generator = Generator(point, pool)
    path: Path = Path(point)
    most_added: cython.int = point.settings.aggcutlim
    while path.advance():
        while True:
            generator.cut(path.equation, 1)
            generator.cut(path.equation, -1)
            if path.length > most_added or point.exhausted() or not path.extend(0):
                break
