"""Whether cuts pay in the tree: they must shrink it by more than they slow its nodes.

A tree is taken to grow with the cube of the gap, and a node's cost with the square of the LP's size.
"""

from typing import Any

import numpy as np

ROW_SIZE = 8  # what a row and a column cost a pivot, in nonzeros
COLUMN_SIZE = 2
FREE_GROWTH = 1.05  # of the LP's size; such cuts stay even if they leave the bound alone
DENSE_SHARE = 0.4  # of the columns
# An incumbent may be poor or missing, so the gap that is left is capped at a multiple of what the cuts have gained.
# Sparse cuts follow the model's structure and tend to close most of the gap; dense ones seldom do.
GAP_AFTER_SPARSE = 0.3
GAP_AFTER_DENSE = 6.0


class Appraisal:
    def __init__(self, rows: int, columns: int, nonzeros: int, lengths: Any, gain: float, gap: float) -> None:
        """For a model of this shape, whose cuts have these lengths, have gained this much and leave this gap."""
        self.model_size = nonzeros + ROW_SIZE * rows + COLUMN_SIZE * columns
        dense = lengths.sum() > DENSE_SHARE * columns * len(lengths)
        self.gap = min(gap, max(gain, 0.0) * (GAP_AFTER_DENSE if dense else GAP_AFTER_SPARSE))

    def size(self, lengths: Any) -> float:
        return float(self.model_size + lengths.sum() + ROW_SIZE * len(lengths))

    def suspects(self, lengths: Any) -> Any:
        """Flags the longest cuts, up to half of what all add to the LP. None are flagged if the cuts cost little."""
        flags = np.zeros(len(lengths), bool)
        if self.size(lengths) > FREE_GROWTH * self.model_size:
            order = np.argsort(-lengths, kind="stable")
            sizes = np.cumsum(lengths[order] + ROW_SIZE)
            flags[order[: np.searchsorted(sizes, sizes[-1] / 2) + 1]] = True
        return flags

    def accept_loss(self, loss: float, before: Any, after: Any) -> bool:
        """Whether going from cuts of some lengths to fewer is worth this loss of bound. If so, the gap takes it."""
        saving = self.size(before) / self.size(after)
        widened = self.gap + max(loss, 0.0)
        if widened * widened * widened > self.gap * self.gap * self.gap * saving * saving:
            return False
        self.gap = widened
        return True
