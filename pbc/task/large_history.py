"""A History whose successors share its rows, so that a change or a difference costs only the rows that it touches."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pbc.model.matrix import Floats, Ints
from pbc.task.history import History

LEAST_BYTES = 2**14  # a smaller history is copied or sent sooner than it is indexed
ROOM = 3  # a log holds so many times the rows in use, before those move to a new one
ABSENT = -1

_stamps = itertools.count()


@dataclass(eq=False)
class _RowLog:
    """Rows are only ever appended."""

    rows: Floats
    used: int = 0


class LargeHistory(History):
    """For each column: where its row is in the log, and a stamp that changes with the row."""

    _log: _RowLog
    _places: Ints
    _stamps: np.ndarray

    def __init__(self, log: _RowLog, places: Ints, stamps: np.ndarray) -> None:
        vars(self).update(_log=log, _places=places, _stamps=stamps)

    @classmethod
    def of(cls, history: History) -> "LargeHistory":
        if isinstance(history, LargeHistory):
            return history
        empty = cls(_RowLog(history.sums[:0]), np.zeros(0, np.int32), np.zeros(0, np.int64))
        return empty.with_rows(history)

    @cached_property
    def columns(self) -> Ints:  # type: ignore[override]
        return np.flatnonzero(self._places != ABSENT).astype(np.int32)

    @cached_property
    def sums(self) -> Floats:  # type: ignore[override]
        return self._rows(self.columns)

    def with_rows(self, rows: History, without: Ints | None = None) -> "LargeHistory":
        """With these rows in place of its own, and none for the columns `without`."""
        log, count = self._log, len(rows.columns)
        size = max(len(self._places), rows.columns[-1] + 1 if count else 0)
        places, stamps = _resized(self._places, size), _resized(self._stamps, size)
        if without is not None:
            places[without] = stamps[without] = ABSENT
        if log.used + count > len(log.rows):
            kept = np.flatnonzero(places != ABSENT)
            log = _RowLog(np.empty((ROOM * (len(kept) + count), log.rows.shape[1])), len(kept))
            log.rows[: len(kept)], places[kept] = self._rows(kept), np.arange(len(kept))
        log.rows[log.used : log.used + count] = rows.sums
        places[rows.columns], stamps[rows.columns] = np.arange(log.used, log.used + count), next(_stamps)
        log.used += count
        return LargeHistory(log, places, stamps)

    def plus(self, other: History) -> "LargeHistory":
        """The same values as `+` gives."""
        is_known = _resized(self._places, other.columns[-1] + 1)[other.columns] != ABSENT
        sums = np.zeros(other.sums.shape)
        sums[is_known] = self._rows(other.columns[is_known])
        return self.with_rows(History(other.columns, sums + other.sums))

    def since(self, old: "LargeHistory") -> tuple[History, Ints]:
        """What `old.with_rows` needs to give this."""
        size = max(len(self._stamps), len(old._stamps))
        now, before = _resized(self._stamps, size), _resized(old._stamps, size)
        changed = np.flatnonzero(now != before).astype(np.int32)
        is_present = now[changed] != ABSENT
        return History(changed[is_present], self._rows(changed[is_present])), changed[~is_present]

    def _rows(self, columns: np.ndarray) -> Floats:
        return self._log.rows.take(self._places[columns], axis=0)


def is_large(history: History) -> bool:
    return isinstance(history, LargeHistory) or history.sums.nbytes >= LEAST_BYTES


def extended(history: History, learnt: History) -> History:
    """Their sum, for a history that is added to again and again."""
    return LargeHistory.of(history).plus(learnt) if is_large(history) and len(learnt.columns) else history + learnt


def _resized(by_column: np.ndarray, size: int) -> np.ndarray:
    """A copy."""
    return np.concatenate([by_column[:size], np.full(max(size - len(by_column), 0), ABSENT, by_column.dtype)])
