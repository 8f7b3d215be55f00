"""A task as its difference from the one that the worker ran before. The task comes out exactly as it went in."""

import dataclasses
from typing import Any

from pbc.task.large_history import LargeHistory
from pbc.task.messages import Task
from pbc.task.steps import PlanRoot

FIELDS = [field.name for field in dataclasses.fields(Task)]
LARGE = bytes, dict, tuple, LargeHistory
PROBE_BYTES = 64
NO_TASK = Task(-1, PlanRoot(), -1)  # what comes before a worker's first

Delta = dict[str, list[Any]]  # for each field that differs: how, and with what


def delta(before: Task, task: Task) -> Delta:
    changes = {}
    for name in FIELDS:
        old, new = getattr(before, name), getattr(task, name)
        if new is not old:
            changes[name] = _change(old, new) if type(new) in LARGE else ["whole", new]
    return changes


def patched(before: Task, changes: Delta) -> Task:
    values = {name: _changed(getattr(before, name), *change) for name, change in changes.items()}
    return dataclasses.replace(before, **values)


def _change(old: Any, new: Any) -> list[Any]:
    if isinstance(new, bytes) and new:  # a pool of conflicts or cuts loses its oldest, and grows at the end
        start = old.find(new[:PROBE_BYTES])
        if start >= 0 and new.startswith(memoryview(old)[start:]):
            return ["shift", start, new[len(old) - start :]]
    elif isinstance(new, dict) and list(old) == list(new)[: len(old)]:
        return ["update", {key: value for key, value in new.items() if old.get(key) is not value}]
    elif isinstance(new, tuple):  # of solutions, which are equal only to themselves
        return ["members", *(old.index(member) if member in old else member for member in new)]
    elif isinstance(new, LargeHistory) and isinstance(old, LargeHistory):
        return ["rows", *new.since(old)]
    return ["whole", new]


def _changed(old: Any, how: str, *parts: Any) -> Any:
    if how == "shift":
        return old[parts[0] :] + parts[1]
    if how == "update":
        return old | parts[0]
    if how == "members":
        return tuple(old[member] if isinstance(member, int) else member for member in parts)
    if how == "rows":
        return LargeHistory.of(old).with_rows(*parts)
    return parts[0]
