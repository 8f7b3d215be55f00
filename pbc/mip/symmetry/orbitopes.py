"""Finds packing orbitopes: tables of binaries with at most one 1 in a row, whose columns are interchangeable.

Such are the bins of a packing, the colours of a graph and identical machines (Kaibel and Pfetsch, 2008). A column of
the table is part of a *block*, and each element of the group that is used here swaps two blocks and moves nothing else.
"""

import numpy as np

from pbc.model.matrix import Flags, Ints, Matrix
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.task.symmetry import Symmetry

LEAST_BLOCKS = 6  # the tree lists a smaller group whole, and does better with that
MOST_TRIES = 30
SIFTING_WORK = 40  # for each nonzero
SWAP_WORK = 60_000, 100  # fixed, and for each column that it moves


def assignment_rows(model: Model, meter: Meter) -> Flags:
    """The packing rows that could be an orbitope's, since most of their members look alike. Equations, if any do."""
    matrix, flags = model.matrix, _packing_rows(model)
    if not flags.any():
        return flags
    meter.work += SIFTING_WORK * matrix.nonzeros
    lengths, rows = np.diff(matrix.start), np.flatnonzero(flags)
    sizes = np.rint(1000 * np.minimum(np.abs(matrix.value), 1e3))  # whole, so that sums are exact
    terms = sizes * lengths[matrix.entry_rows()]
    looks = np.unique(np.bincount(matrix.index, terms, model.columns) + model.cost, return_inverse=True)[1]
    packings = matrix.with_rows(rows)
    keys = packings.entry_rows().astype(np.int64) * model.columns + looks[packings.index]
    keys, counts = np.unique(keys, return_counts=True)
    alike = np.bincount(keys // model.columns, counts * (counts >= LEAST_BLOCKS), len(rows))
    flags[rows] = 2 * alike > lengths[rows]
    equations: Flags = flags & (model.row_lower == model.row_upper)
    return equations if equations.any() else flags


def packing_orbitopes(packings: Matrix, symmetry: Symmetry, meter: Meter) -> list[Ints]:
    """Those along some packing rows. Any order of one's own columns is a symmetry, and leaves the others in place."""
    group = _Group(symmetry, meter)
    is_seen, is_taken = np.diff(symmetry.start) == 0, np.zeros(packings.columns, bool)
    found, tries = [], 0
    moved = packings.row_sums(1.0 * ~is_seen[packings.index])
    for row in np.argsort(-moved, kind="stable")[: np.count_nonzero(moved >= LEAST_BLOCKS)].tolist():
        members = packings.index[packings.start[row] : packings.start[row + 1]]
        while tries < MOST_TRIES and len(members := members[~is_seen[members]]) >= LEAST_BLOCKS:
            blocks, tries = group.blocks_along(members), tries + 1
            is_seen[blocks] = True
            if blocks.shape[1] >= LEAST_BLOCKS and not is_taken[blocks].any():
                is_taken[blocks] = True
                found.append(blocks[_are_packed(blocks, packings)])
    return found


class _Group:
    def __init__(self, symmetry: Symmetry, meter: Meter) -> None:
        self._symmetry, self._meter, self._columns = symmetry, meter, len(symmetry.start) - 1
        images = symmetry.image.astype(np.float64) + 1  # a matrix holds no zero
        self._by_element = Matrix(symmetry.start, symmetry.element, images, symmetry.count).transposed()
        self._sizes = np.diff(self._by_element.start)

    def blocks_along(self, members: Ints) -> Ints:
        """The blocks, side by side, that swaps lead to from the first member. Each holds one of the members."""
        first = self._elements_into(members[0], members)
        pairs = self._swapped(first[self._sizes[first].argmin()]) if len(first) else None
        if pairs is None:
            return members[:1, None]
        blocks = [pairs[:, 0], pairs[:, 1]]
        row_of = np.full(self._columns, -1)
        row_of[pairs] = np.arange(len(pairs))[:, None]
        row = row_of[members[0]]
        reached = pairs[row].tolist()
        for column in reached:
            elements = self._elements_into(column, members[row_of[members] < 0])
            for element in elements[self._sizes[elements] == pairs.size].tolist():
                if (step := self._step(element, row_of)) is None:
                    continue
                old, new = step
                if len(blocks) == 2:  # only now is it known which ends of the first pairs belong together
                    blocks = [old, pairs.sum(axis=1, dtype=np.int32) - old]
                if any(block[row] == column and np.array_equal(block, old) for block in blocks):
                    row_of[new] = np.arange(len(pairs))
                    blocks.append(new)
                    reached.append(new[row])
        return np.column_stack(blocks)

    def _elements_into(self, column: int, targets: Ints) -> Ints:
        places = slice(self._symmetry.start[column], self._symmetry.start[column + 1])
        return self._symmetry.element[places][np.isin(self._symmetry.image[places], targets)]

    def _swapped(self, element: int) -> Ints | None:
        """The pairs that it exchanges. None if it has a longer cycle."""
        places = slice(self._by_element.start[element], self._by_element.start[element + 1])
        points, images = self._by_element.index[places], self._by_element.value[places].astype(np.int32) - 1
        self._meter.work += SWAP_WORK[0] + SWAP_WORK[1] * len(points)
        is_involution = np.array_equal(images[np.searchsorted(points, images)], points)
        return np.column_stack([points, images])[points < images] if is_involution else None

    def _step(self, element: int, row_of: Ints) -> tuple[Ints, Ints] | None:
        """If it swaps a known column of each row with a new one: those two, by row."""
        if (pairs := self._swapped(element)) is None or not ((is_known := row_of[pairs] >= 0).sum(axis=1) == 1).all():
            return None
        old, new = pairs[is_known], pairs[~is_known]
        order = np.argsort(row_of[old])
        return (old[order], new[order]) if np.array_equal(row_of[old[order]], np.arange(len(old))) else None


def _packing_rows(model: Model) -> Flags:
    """The long rows that allow at most one of their binaries to be 1."""
    matrix, lengths, flags = model.matrix, np.diff(model.matrix.start), np.zeros(model.rows, bool)
    for sign, side in (1, model.row_upper), (-1, -model.row_lower):
        if (is_likely := (side == 1) & (lengths >= LEAST_BLOCKS)).any():
            fits = (model.integer & (model.lower == 0))[matrix.index] & (matrix.value == sign)
            flags |= is_likely & (matrix.row_sums(1.0 * fits) == lengths)
    return flags


def _are_packed(blocks: Ints, packings: Matrix) -> Flags:
    """For each row of the blocks, whether it lies within a packing row."""
    rows, width = blocks.shape
    row_of = np.full(packings.columns, -1, np.int64)
    row_of[blocks] = np.arange(rows)[:, None]
    owners = row_of[packings.index]
    pairs, counts = np.unique((packings.entry_rows().astype(np.int64) * rows + owners)[owners >= 0], return_counts=True)
    return np.isin(np.arange(rows), pairs[counts == width] % rows)
