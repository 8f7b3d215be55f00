"""Mixed-integer rounding cuts from short sums of rows (Marchand and Wolsey, 2001)."""

import cython
from cython.cimports.pbc.search.cuts.generator import Generator
from cython.cimports.pbc.search.cuts.path import Path
from cython.cimports.pbc.search.cuts.point import Point
from cython.cimports.pbc.search.cuts.pool import Pool


def separate(point: Point, pool: Pool) -> None:
    generator: Generator = Generator(point, pool)
    path: Path = Path(point)
    most_added: cython.int = point.settings.aggcutlim
    while path.advance():
        while True:
            generator.cut(path.equation, 1)
            generator.cut(path.equation, -1)
            if path.length > most_added or point.exhausted() or not path.extend(0):
                break
