"""Rows and columns by name or index."""

import operator
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pbc.model.errors import InputError
from pbc.model.model import Model

Key = int | np.integer | str
Keys = Key | slice | Iterable[Key] | NDArray[Any]


class Names:
    """Of the rows or the columns of one model. Without names of their own, they are r0, r1... or x0, x1..."""

    def __init__(self, kind: str, given: Sequence[str] | None, count: int) -> None:
        self.kind, self.given, self.count = kind, given, count
        self._letter = "r" if kind == "row" else "x"

    @classmethod
    def of_columns(cls, model: Model) -> Self:
        return cls("column", model.column_names, model.columns)

    @classmethod
    def of_rows(cls, model: Model) -> Self:
        return cls("row", model.row_names, model.rows)

    @staticmethod
    def is_one(keys: Keys) -> bool:
        return isinstance(keys, int | np.integer | str)

    def index(self, key: Any) -> int:
        """A negative index counts from the end."""
        if isinstance(key, str):
            if key not in self._places:
                raise InputError(f"the model has no {self.kind} {key!r}")
            return self._places[key]
        if isinstance(key, bool) or not isinstance(key, int | np.integer):
            raise InputError(f"a {self.kind} is given by its name or its index, not by {key!r}")
        if not -self.count <= key < self.count:
            raise InputError(f"the model has no {self.kind} {key}: it has {self.count} {self.kind}s")
        return operator.index(key) % self.count

    def indices(self, keys: Keys) -> NDArray[np.intp]:
        """`keys` is one, several, a slice, or an array with a flag for each."""
        if isinstance(keys, int | str):
            return np.array([self.index(keys)], np.intp)
        if isinstance(keys, slice):
            return np.arange(self.count)[keys]
        if isinstance(keys, np.ndarray):
            if keys.dtype == bool and keys.shape == (self.count,):
                return np.flatnonzero(keys)
            if keys.dtype.kind in "iu" and keys.ndim == 1 and ((keys >= 0) & (keys < self.count)).all():
                return keys.astype(np.intp)
            keys = keys.tolist()
        several = keys if isinstance(keys, Iterable) else [keys]
        return np.array([self.index(key) for key in several], np.intp)

    def extended(self, names: str | Iterable[str] | None, count: int) -> Self:
        """With `count` more. Those without a name get the usual one, with a suffix if that is taken."""
        total = self.count + count
        if names is None and not self.given:
            return type(self)(self.kind, None, total)
        if names is None:
            added = [_unused(f"{self._letter}{k}", self._places) for k in range(self.count, total)]
        else:
            added = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
            if len(added) != count or not all(isinstance(name, str) for name in added) or len(set(added)) != count:
                raise InputError(f"names must hold {count} different strings")
            if taken := [name for name in added if name in self._places]:
                raise InputError(f"the model already has a {self.kind} {taken[0]!r}")
        longer = type(self)(self.kind, (*self._places, *added), total)
        longer._places = self._places | dict(zip(added, range(self.count, total), strict=True))
        return longer

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.given or (f"{self._letter}{k}" for k in range(self.count)))}


def distinct(names: Iterable[str]) -> list[str]:
    """A name that has come before gets the suffix #2, #3..."""
    seen: dict[str, int] = {}
    for name in names:
        if name in seen:
            seen[name] += 1
            name = _unused(f"{name}#{seen[name]}", seen)
        seen[name] = 1
    return list(seen)


def _unused(name: str, taken: dict[str, int]) -> str:
    free, number = name, 1
    while free in taken:
        number += 1
        free = f"{name}#{number}"
    return free
