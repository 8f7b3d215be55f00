"""What the segments of a .nl file say, before any of it is judged."""

from dataclasses import dataclass, field

import numpy as np

from pbc.model.matrix import Floats, Ints

VARIABLE, CONSTRAINT, OBJECTIVE, PROBLEM = range(4)  # what a suffix is attached to
REAL = 4  # added to those, if its values are not whole numbers
Entries = tuple[Ints, Ints, Floats]
Linear = dict[int, float]  # coefficients by variable; the constant is under -1
# Of a logical constraint: a connective and its count of operands, or a comparison and its left side less its right.
Node = tuple[int, int | Linear]


@dataclass(frozen=True)
class Piece:
    """A piecewise-linear function of a linear expression."""

    breakpoints: list[float]
    slopes: list[float]
    argument: Linear


@dataclass(eq=False)
class Body:
    """Row i is constraint i, and the row after the last constraint is the chosen objective.

    The variables are the file's, and then one that stands for each piece.
    """

    bounds: Floats  # a pair for each variable
    sides: Floats  # a pair for each constraint
    constants: Floats  # of each row
    entries: Entries | None = None  # row, variable and coefficient; repeated ones add up
    products: dict[int, Entries] = field(default_factory=dict)  # by row: two variables and a coefficient
    obstacles: dict[int, str] = field(default_factory=dict)  # by row: why it is not quadratic
    pieces: list[Piece] = field(default_factory=list)
    logical: dict[int, list[Node] | None] = field(default_factory=dict)  # in prefix order; None if not linear
    complementary: list[int] = field(default_factory=list)  # rows
    maximize: bool = False
    start: tuple[Ints, Floats] | None = None
    suffixes: dict[tuple[int, str], tuple[Ints, Floats]] = field(default_factory=dict)

    def suffix(self, kind: int, name: str) -> Floats:
        """Of variables or constraints, with zero where the file gives no value."""
        values = np.zeros(len(self.bounds if kind == VARIABLE else self.sides))
        if (kind, name) in self.suffixes:
            places, given = self.suffixes[kind, name]
            values[places[places < len(values)]] = given[places < len(values)]  # logical constraints come after
        return values
