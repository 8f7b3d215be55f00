"""Whether cuts pay in the tree: they must shrink it by more than they slow its nodes.

A tree is taken to grow with the cube of the gap, and a node's cost with the square of the LP's size.
"""

from typing import Any

import numpy as np

ROW_SIZE = 8  # what a row and a column cost a pivot, in nonzeros
COLUMN_SIZE = 2
FREE_GROWTH = 1.05  # of the LP's size; such cuts stay even if they leave the bound alone
DENSE_SHARE = 0.4  # of the columns, in an average cut
GAP_PER_SPARSE_GAIN = 0.3
GAP_PER_DENSE_GAIN = 6.0


def likely_gap(gap: float, gain: float, lengths: Any, columns: int, is_weak: bool = False) -> float:
    """What is left between the bound and the optimum, after cuts of these lengths have gained this much.

    The incumbent may be poor or missing, so its gap is capped at a multiple of the gain. Sparse cuts follow the
    model's structure and tend to close most of the gap; dense ones seldom do, unless the relaxation owes them much.
    """
    dense = not is_weak and lengths.sum() > DENSE_SHARE * columns * len(lengths)
    return min(gap, max(gain, 0.0) * (GAP_PER_DENSE_GAIN if dense else GAP_PER_SPARSE_GAIN))


class Appraisal:
    def __init__(self, rows: int, columns: int, nonzeros: int, lengths: Any, gap: float) -> None:
        """For a model of this shape, whose cuts have these lengths and leave this gap."""
        self.model_size = nonzeros + ROW_SIZE * rows + COLUMN_SIZE * columns
        self.lengths, self.gap = lengths, gap

    def size(self, lengths: Any) -> float:
        return float(self.model_size + lengths.sum() + ROW_SIZE * len(lengths))

    def suspects(self) -> Any:
        """Flags the longest cuts, up to half of what all add to the LP. None are flagged if the cuts cost little."""
        flags = np.zeros(len(self.lengths), bool)
        if self.size(self.lengths) > FREE_GROWTH * self.model_size:
            order = np.argsort(-self.lengths, kind="stable")
            sizes = np.cumsum(self.lengths[order] + ROW_SIZE)
            flags[order[: np.searchsorted(sizes, sizes[-1] / 2) + 1]] = True
        return flags

    def accepts(self, dropped: Any, loss: float) -> bool:
        """Whether dropping the flagged cuts is worth this loss of bound. If it is, they count as gone."""
        kept = self.lengths[~dropped]
        saving = self.size(self.lengths) / self.size(kept)
        widened = self.gap + max(loss, 0.0)
        if widened * widened * widened > self.gap * self.gap * self.gap * saving * saving:
            return False
        self.gap, self.lengths = widened, kept
        return True
