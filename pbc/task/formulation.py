"""A model in the search's terms: linear rows, and four kinds of extras that the LP does not hold."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pbc.model.check import activities
from pbc.model.matrix import Flags, Floats, Ints, Matrix
from pbc.model.model import Model

NONE = -1  # in place of a column
CONE_MARGINS = 0.0, 1e-8, 1e-6  # shares by which to narrow the cones, in turn: a barrier's point may lie just outside

Definition = tuple[int, int, float]  # an equation of the user's, the column that it defines, and its coefficient


@dataclass(frozen=True, eq=False)
class Extras:
    # A switch: when its binary has its value, its column is zero.
    switch_binary: Ints
    switch_value: Ints
    switch_column: Ints
    # Special ordered sets: a row for each, with the members in order and their weights as the values.
    sets: Matrix
    set_kinds: Ints
    # A cone is a row (y, s, t, z), and means weight * y**2 <= s * t with s and t not negative. Without t it is 1.
    # z, if there is one, is a binary that is 1 unless y is 0.
    cones: Ints
    cone_weights: Floats
    # Rows that enter the LP once they are violated: waiting @ x <= sides.
    waiting: Matrix
    sides: Floats
    is_user_cut: Flags

    @property
    def has_disjunctions(self) -> bool:
        return bool(len(self.switch_binary) or self.sets.rows)

    def columns(self) -> Ints:
        """All that they mention, some more than once."""
        of_cones = self.cones[self.cones != NONE]
        return np.concatenate([self.switch_binary, self.switch_column, self.sets.index, of_cones, self.waiting.index])

    def of_columns(self, kept: NDArray[np.integer]) -> "Extras":
        """For a model whose column k is column kept[k] of this one. `kept` rises, and holds all of `columns`."""

        def renumbered(columns: Ints) -> Ints:
            return np.where(columns == NONE, NONE, np.searchsorted(kept, columns)).astype(np.int32)

        return replace(
            self,
            switch_binary=renumbered(self.switch_binary),
            switch_column=renumbered(self.switch_column),
            sets=replace(self.sets, index=renumbered(self.sets.index), columns=len(kept)),
            cones=renumbered(self.cones),
            waiting=replace(self.waiting, index=renumbered(self.waiting.index), columns=len(kept)),
        )

    def zeros_at(self, x: Floats) -> Flags:
        """The columns that the disjunctions hold at zero, if x is to keep its binaries and change least."""
        zero = np.zeros(len(x), bool)
        zero[self.switch_column[np.abs(x[self.switch_binary] - self.switch_value) < 0.5]] = True
        for first, last, kind in zip(self.sets.start[:-1], self.sets.start[1:], self.set_kinds, strict=True):
            members = self.sets.index[first:last]
            sizes = np.abs(x[members])
            best = int(np.argmax(sizes[:-1] + sizes[1:] if kind == 2 else sizes))
            zero[members[:best]] = zero[members[best + kind :]] = True
        return zero


@dataclass(frozen=True, eq=False)
class Formulation:
    """Has the optimum of the user's model, whose columns and rows come first."""

    model: Model  # plain, and to be minimised
    extras: Extras
    definitions: tuple[Definition, ...] = ()  # here they have one side only
    has_callbacks: bool = False  # their rows may hold any of the user's columns, which so keep their numbers
    has_lazy_callback: bool = False

    @property
    def is_discrete(self) -> bool:
        return bool(self.model.integer.any()) or self.extras.has_disjunctions

    def settled(self, original: Model, x: Floats) -> Floats:
        """The point with the value that its equation gives each defined column."""
        if not self.definitions:
            return x
        x, activity = x.copy(), activities(original, x[: original.columns])[0]
        for row, column, value in self.definitions:
            x[column] += (original.row_upper[row] - activity[row]) / value
        return x
