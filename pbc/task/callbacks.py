"""The user's functions that add rows, and their way to the workers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from pbc.model.matrix import Floats

Row = tuple[Mapping[int, float], float, float]  # coefficients by column, the lower side and the upper side
RowCallback = Callable[[Floats], Iterable[Row] | None]


@dataclass(frozen=True)
class Callbacks:
    lazy: RowCallback | None = None
    cuts: RowCallback | None = None
