"""The msgpack encoding of all that travels between processes. Both ends run the same version of pbc.

Decoding builds only the classes listed here.
"""

import dataclasses
import typing
import weakref
from collections.abc import Callable
from typing import Any

import msgpack
import numpy as np

from pbc.directives.table import Settings
from pbc.model.constructs import Piecewise, Products, SpecialSet
from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.model.objectives import Objective
from pbc.model.result import (
    Iis,
    NodeStoreUse,
    PoolMember,
    PresolvedSize,
    Ranges,
    Relaxation,
    Result,
    RootBounds,
    Sensitivity,
)
from pbc.task.accounts import Effort, Entry, Tally
from pbc.task.block import Block
from pbc.task.callbacks import Callbacks
from pbc.task.failure import Failure
from pbc.task.formulation import Extras, Formulation
from pbc.task.history import History
from pbc.task.inequalities import Inequalities
from pbc.task.large_history import LargeHistory
from pbc.task.messages import HelperOutcome, Outcome, RacerOutcome, RootOutcome, Task, TaskProgress, TreeOutcome
from pbc.task.postsolve import Postsolve
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import CutProgress, Phase, Step
from pbc.task.summary import Ending, Summary, Usage
from pbc.task.symmetry import Symmetry

CLASSES: dict[str, Any] = {
    cls.__name__: cls
    for cls in (
        *(Settings, Model, Matrix, SpecialSet, Piecewise, Products, Objective),
        *(Problem, Formulation, Extras, Postsolve, Inequalities, Symmetry),
        *(Task, TaskProgress, *typing.get_args(Step), CutProgress, Block, Solution, History, Effort, Entry, Tally),
        *(Outcome, HelperOutcome, RacerOutcome, RootOutcome, TreeOutcome, Failure, Summary, Usage, NodeStoreUse),
        *(Result, PresolvedSize, RootBounds, PoolMember, Iis, Relaxation, Sensitivity, Ranges),
    )
}
LAYOUTS = {cls: (tag, [field.name for field in dataclasses.fields(cls)]) for tag, cls in CLASSES.items()}
LAYOUTS[LargeHistory] = LAYOUTS[History]
ENUMS: dict[str, Any] = {"Ending": Ending, "Phase": Phase}
KIND = "\0"  # the key that tells an encoded object from a plain dict
LONGEST_PART = 2**31  # bytes of an array in one piece; msgpack takes less than 4 GB
ARRAY_KINDS = "biuf"  # numbers only: an array of objects would hold addresses
SPARSE_SHARE, LEAST_SPARSE = 0.5, 1000  # a solution of so many columns, with fewer nonzeros, travels as those alone

# The coordinator sends the same solution to every worker, and looks for its nonzeros only once.
_solution_records: weakref.WeakKeyDictionary[Solution, dict[str, Any]] = weakref.WeakKeyDictionary()


def encode(value: Any) -> bytes:
    return packed(value, _record)


def decode(data: bytes | bytearray) -> Any:
    return unpacked(data, _value)


def packed(value: Any, record: Callable[[Any], Any]) -> bytes:
    """`record` gives what stands for each part that msgpack does not know. Raises MemoryError past its limits."""
    try:
        return msgpack.packb(value, default=record, strict_types=True, unicode_errors="surrogatepass")
    except ValueError as error:
        if "too large" in str(error):
            raise MemoryError("a part of the search has reached 4 GB, and cannot be sent or saved") from None
        raise


def unpacked(data: bytes | bytearray, value: Callable[[dict[str, Any]], Any]) -> Any:
    """`value` gives what each map stands for."""
    return msgpack.unpackb(data, object_hook=value, strict_map_key=False, unicode_errors="surrogatepass")


def plain_record(value: Any) -> Any:
    """For tuples, arrays and enums. Checkpoints store them in this way too."""
    if isinstance(value, tuple):
        return {KIND: "tuple", "items": list(value)}
    if isinstance(value, np.ndarray) and value.dtype.kind in ARRAY_KINDS:
        return {KIND: "array", "type": value.dtype.str, "shape": list(value.shape), "data": _parts(value)}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Ending | Phase):
        return {KIND: type(value).__name__, "name": value.name}
    if isinstance(value, str):
        return str.__str__(value)
    raise TypeError(f"cannot encode a {type(value).__name__}")


def plain_value(fields: dict[str, Any]) -> Any:
    kind = fields.pop(KIND, None)
    if kind is None:
        return fields
    if kind == "tuple":
        return tuple(fields["items"])
    if kind == "array" and np.dtype(fields["type"]).kind in ARRAY_KINDS:
        data = b"".join(fields["data"]) if isinstance(fields["data"], list) else fields["data"]
        return np.frombuffer(data, fields["type"]).reshape(fields["shape"]).copy()
    if kind in ENUMS:
        return ENUMS[kind][fields["name"]]
    raise ValueError(f"cannot decode a {kind}")


def _parts(array: np.ndarray) -> bytes | list[memoryview]:
    if array.nbytes <= LONGEST_PART:
        return array.tobytes()
    whole = memoryview(array.ravel().view(np.uint8).data)
    return [whole[start : start + LONGEST_PART] for start in range(0, len(whole), LONGEST_PART)]


def _solution_record(solution: Solution) -> dict[str, Any]:
    if (record := _solution_records.get(solution)) is None:
        x, record = solution.x, {KIND: "Solution", **vars(solution)}
        columns = np.flatnonzero((x != 0) | np.signbit(x)).astype(np.int32)
        if len(x) >= LEAST_SPARSE and len(columns) < SPARSE_SHARE * len(x):
            record["x"] = {KIND: "sparse", "size": len(x), "columns": columns, "values": x[columns]}
        _solution_records[solution] = record
    return record


def _record(value: Any) -> Any:
    if type(value) is Solution:
        return _solution_record(value)
    if layout := LAYOUTS.get(type(value)):
        tag, names = layout
        fields = vars(value)
        return {KIND: tag, **(fields if len(fields) == len(names) else {name: getattr(value, name) for name in names})}
    return {KIND: "Callbacks", "pickled": value.pickled} if isinstance(value, Callbacks) else plain_record(value)


def _value(fields: dict[str, Any]) -> Any:
    kind = fields.get(KIND)
    if kind in CLASSES:
        # The constructor has run once, at the sender; a second run could only cost time or change a value.
        value = object.__new__(CLASSES[fields.pop(KIND)])
        object.__setattr__(value, "__dict__", fields)
        return value
    if kind == "sparse":
        x = np.zeros(fields["size"])
        x[fields["columns"]] = fields["values"]
        return x
    return Callbacks.received(fields["pickled"]) if kind == "Callbacks" else plain_value(fields)
