"""The piecewise-linear terms of a .nl file, as a model's pieces."""

import numpy as np

from pbc.formats.additions import Additions, Row
from pbc.formats.nl.body import Body
from pbc.model.constructs import Piecewise


def add_pieces(more: Additions, body: Body) -> None:
    """An argument that is more than one variable gets a column, and a row that defines it."""
    assert body.entries is not None
    n, m = len(body.bounds), len(body.sides)
    factors: dict[tuple[int, int | None], float] = {}  # by piece and row
    for row, variable, value in zip(*(part[body.entries[1] >= n].tolist() for part in body.entries), strict=True):
        key = variable - n, None if row == m else row
        factors[key] = factors.get(key, 0.0) + value
    waiting = [(*key, factor) for key, factor in factors.items()]
    columns: dict[int, int] = {}  # the argument of each piece
    for number, row, factor in waiting:  # it grows, if an argument holds pieces itself
        piece = body.pieces[number]
        if number not in columns:
            own = {j: value for j, value in piece.argument.items() if 0 <= j < n}
            if own == piece.argument and list(own.values()) == [1.0]:
                columns[number] = next(iter(own))
            else:
                columns[number], side = more.add_column("_argument"), -piece.argument.get(-1, 0.0)
                definition = more.add_row("_argument", Row([*own, columns[number]], [*own.values(), -1.0], side, side))
                waiting += [(j - n, definition, value) for j, value in piece.argument.items() if j >= n]
        if factor:
            more.pieces.append(Piecewise(columns[number], piece.breakpoints, np.multiply(factor, piece.slopes), row))
