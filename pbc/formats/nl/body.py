"""What the segments of a .nl file say, before any of it is judged."""

from dataclasses import dataclass, field

import numpy as np

from pbc.model.matrix import Floats, Ints

VARIABLE, CONSTRAINT, OBJECTIVE, PROBLEM = range(4)  # what a suffix is attached to
REAL = 4  # added to those, if its values are not whole numbers
Entries = tuple[Ints, Ints, Floats]


@dataclass(eq=False)
class Body:
    """Row i is constraint i, and the row after the last constraint is the first objective."""

    bounds: Floats  # a pair for each variable
    sides: Floats  # a pair for each constraint
    constants: Floats  # of each row
    entries: Entries | None = None  # row, variable and coefficient; repeated ones add up
    products: dict[int, Entries] = field(default_factory=dict)  # by row: two variables and a coefficient
    obstacles: dict[int, str] = field(default_factory=dict)  # by row: why it is not quadratic
    logical: dict[int, bool] = field(default_factory=dict)  # by logical constraint: whether it is an indicator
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
