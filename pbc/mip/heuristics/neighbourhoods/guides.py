"""What a neighbourhood is chosen from, and what it consists of."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pbc.mip.heuristics.neighbourhoods.fixing import uniforms
from pbc.mip.subproblem import Subproblem
from pbc.model.matrix import Flags, Floats, Ints
from pbc.task.solution import Solution

AGREEMENT = 1e-4


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    order: Ints  # the open integer columns, in the order in which they are to be fixed
    values: Floats
    natural: int  # how many of them the rule itself would fix
    radius: int = 0  # if positive, no more of the free binaries may leave their values
    seeks_nearest: bool = False  # the objective is the distance from `values`, and the true one a constraint


class Guides:
    """All in the presolved columns."""

    def __init__(self, subproblem: Subproblem, elite: tuple[Solution, ...]) -> None:
        self.subproblem, self._elite = subproblem, elite
        self.model = subproblem.problem.model
        self.is_open: Flags = self.model.integer & (self.model.lower < self.model.upper)
        self.count = int(np.count_nonzero(self.is_open))

    @cached_property
    def best(self) -> Floats:
        return np.round(np.asarray(self.subproblem.incumbent.guide(), float))

    @cached_property
    def elite(self) -> list[Floats]:
        """Earlier incumbents."""
        return [np.round(self.subproblem.incumbent.projected(each.x)) for each in self._elite]

    @cached_property
    def lp(self) -> Floats:
        return self.subproblem.engine.primal()

    def random(self, count: int | None = None) -> Floats:
        """Numbers in [0, 1); by default one for each column."""
        return uniforms(self.subproblem.random, self.model.columns if count is None else count)

    def firmness(self) -> Floats:
        """How strongly the LP holds each column at its value, blurred so that neighbourhoods differ."""
        reduced = np.abs(self.subproblem.lp.reduced_costs())
        return np.where(reduced > 1e-9, reduced, 0) * (1 + self.random())

    def turns_by_rows(self) -> Floats:
        """When each column is set free: with the first of its rows, at random, as few can move without the others."""
        matrix, rows = self.model.matrix, self.subproblem.problem.model_rows
        entries, turns = matrix.start[rows], np.ones(matrix.columns)
        np.minimum.at(turns, matrix.index[:entries], self.random(rows)[matrix.entry_rows()[:entries]])
        self.subproblem.meter.work += 10 * int(entries)
        return turns

    def ordered(self, keys: Floats) -> Ints:
        """The open columns by rising key, and at random among equals."""
        chosen = np.flatnonzero(self.is_open).astype(np.int32)
        self.subproblem.meter.work += 100 * len(chosen)
        return chosen[np.lexsort((self.random(len(chosen)), keys[chosen]))]

    def fixing_agreed(self, values: Floats, distance: Floats, firmness: Floats) -> Neighbourhood:
        """Fixes the columns at no distance, the firmest first, and then the nearest of the others."""
        agreed = distance <= AGREEMENT
        order = self.ordered(np.where(agreed, -firmness, distance))
        return Neighbourhood(order, values, int(np.count_nonzero(agreed & self.is_open)))
