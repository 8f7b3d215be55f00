"""Stand-ins for the names that a format cannot hold. Comments at the top of the file keep the true ones."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from pbc.formats.additions import FreshNames
from pbc.formats.halves import UPPER_HALF
from pbc.formats.text import LOOKALIKES
from pbc.model.model import Model

COMMENT = re.compile(r'(Column|Row|Set|Objective)\s+(\S+)\s+stands\s+for\s+("(?:[^"\\]|\\.)*+")')
LONGEST_NAME = 240  # bytes; CPLEX takes 255, and a name may get an ending
UNSAFE = re.compile(r"[^\w(),.'#]", re.ASCII)


class Aliases:
    def __init__(self) -> None:
        self._true_names: dict[str, dict[str, str]] = {"Column": {}, "Row": {}, "Set": {}, "Objective": {}}

    def fitted(self, model: Model, fits: Callable[[str], bool]) -> Model:
        """The model with a name for everything, each of which fits."""
        return _renamed(model, lambda kind, names: self._fitted(kind, names, fits))

    def comments(self) -> Iterator[str]:
        for kind, names in self._true_names.items():
            yield from (f"{kind} {alias} stands for {json.dumps(name)}" for alias, name in names.items())

    def note(self, comment: str) -> None:
        if found := COMMENT.fullmatch(comment.strip()):
            try:
                self._true_names[found[1]][found[2]] = json.loads(found[3])
            except ValueError:
                pass  # then it is a comment like any other

    def restored(self, model: Model) -> Model:
        return _renamed(model, self._restored) if any(self._true_names.values()) else model

    def _fitted(self, kind: str, names: Sequence[str], fits: Callable[[str], bool]) -> Sequence[str]:
        unfit = [k for k, name in enumerate(names) if not (_is_word(name) and fits(name))]
        if not unfit:
            return names
        fresh, fitted = FreshNames(names), list(names)
        for k in unfit:
            alias = UNSAFE.sub("_", names[k].replace("[", "(").replace("]", ")"))[: LONGEST_NAME - 20]
            fitted[k] = fresh.like(alias if _is_word(alias) and fits(alias) else f"_{alias}_")
            self._true_names[kind][fitted[k]] = names[k]
        return fitted

    def _restored(self, kind: str, names: Sequence[str]) -> Sequence[str]:
        restored = [self._true_names[kind].get(name, name) for name in names]
        return restored if kind == "Set" or len(set(restored)) == len(names) else names


def _renamed(model: Model, change: Callable[[str, Sequence[str]], Sequence[str]]) -> Model:
    columns = change("Column", [model.column_name(j) for j in range(model.columns)])
    rows = change("Row", [model.row_name(i) for i in range(model.rows)])
    names = change("Set", [model.set_name(k) for k in range(len(model.sets))])
    sets = tuple(replace(each, name=name) for each, name in zip(model.sets, names, strict=True))
    names = change("Objective", [each.name for each in model.objectives])
    objectives = [replace(each, name=name) for each, name in zip(model.objectives, names, strict=True)]
    return replace(model, column_names=columns, row_names=rows, sets=sets, objectives=objectives)  # type: ignore[arg-type]


def _is_word(name: str) -> bool:
    if not name.isprintable() or name.split() != [name] or name.endswith(UPPER_HALF):
        return False
    return len(name.encode()) <= LONGEST_NAME and (name.isascii() or LOOKALIKES.keys().isdisjoint(name))
