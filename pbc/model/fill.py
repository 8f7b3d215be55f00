"""Whether a sparse symmetric matrix may take long to factorise."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

SLOW_WORK = 1e9  # multiplications: about half a second
SLOW_ENTRIES = 500_000  # ordering these takes as long, whatever the fill
EASY_ENTRIES = 12
LEAST_PROGRESS = 0.05  # the share of the rows that a round of easy pivots must take


def may_factorise_slowly(rows: NDArray[np.integer], columns: NDArray[np.integer], size: int) -> bool:
    """For a matrix with entries at these places and their mirror images. It errs towards True."""
    if len(rows) > SLOW_ENTRIES:
        return True
    if _full_work(size) <= SLOW_WORK:
        return False

    from scipy.sparse import csr_matrix  # slow to import

    ends = np.r_[rows, columns, :size], np.r_[columns, rows, :size]
    graph = csr_matrix((np.ones(len(ends[0]), bool), ends), (size, size))
    while _full_work(size) > SLOW_WORK:
        graph = _without_easy_pivots(graph)
        before, size = size, graph.shape[0]
        if size > (1 - LEAST_PROGRESS) * before or graph.nnz > 4 * SLOW_ENTRIES:
            return _envelope_work(graph) > SLOW_WORK
    return False


def _full_work(size: int) -> float:
    return float(size) ** 3 / 3


def _without_easy_pivots(graph: Any) -> Any:
    """Eliminates the rows that have few entries, and fewer than any of their neighbours."""
    counts = np.diff(graph.indptr)
    ranks = counts + np.random.default_rng(0).random(len(counts))
    is_pivot = (counts <= EASY_ENTRIES) & (np.minimum.reduceat(ranks[graph.indices], graph.indptr[:-1]) == ranks)
    rest = graph[~is_pivot]
    joined = rest[:, is_pivot]
    return rest[:, ~is_pivot] + joined @ joined.T


def _envelope_work(graph: Any) -> float:
    """The fill stays within the envelope of the reverse Cuthill-McKee order, with the dense rows last."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    is_sparse = np.diff(graph.indptr) <= 10 * math.sqrt(graph.shape[0])
    graph, dense = graph[is_sparse][:, is_sparse], int((~is_sparse).sum())
    if not is_sparse.any():
        return _full_work(dense)
    places = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
    first = np.minimum.reduceat(places[graph.indices], graph.indptr[:-1])  # in each row of the envelope
    heights = np.cumsum(np.bincount(first, minlength=len(first)) - 1) + dense
    return float(np.square(heights, dtype=float).sum()) + _full_work(dense)
