"""The msgpack encoding of all that travels between processes or rests in a checkpoint.

Decoding builds only the classes listed here.
"""

import dataclasses
from typing import Any

import msgpack
import numpy as np

from pbc.directives.table import Settings
from pbc.model.constructs import Piecewise, Products, SpecialSet
from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.model.objectives import Objective
from pbc.model.result import NodeStoreUse
from pbc.task.callbacks import Callbacks
from pbc.task.failure import Failure
from pbc.task.formulation import Extras, Formulation
from pbc.task.messages import Block, History, Outcome, Solution, Tally, Task
from pbc.task.postsolve import Postsolve
from pbc.task.problem import Problem
from pbc.task.summary import Ending, Summary, Usage
from pbc.task.symmetry import Symmetry

# The tags, and the names of these classes' fields, are part of the checkpoint format.
CLASSES: dict[str, Any] = {
    "Problem": Problem,
    "Model": Model,
    "Matrix": Matrix,
    "SpecialSet": SpecialSet,
    "Piecewise": Piecewise,
    "Products": Products,
    "Objective": Objective,
    "Settings": Settings,
    "Postsolve": Postsolve,
    "Symmetry": Symmetry,
    "Formulation": Formulation,
    "Extras": Extras,
    "Task": Task,
    "Outcome": Outcome,
    "Block": Block,
    "Solution": Solution,
    "Tally": Tally,
    "History": History,
    "Failure": Failure,
    "Summary": Summary,
    "Usage": Usage,
    "NodeStoreUse": NodeStoreUse,
}
LAYOUTS = {cls: (tag, [field.name for field in dataclasses.fields(cls)]) for tag, cls in CLASSES.items()}
KIND = "\0"  # the key that tells an encoded object from a plain dict
ARRAY_KINDS = "biuf"  # numbers only: an array of objects would hold addresses


def encode(value: Any) -> bytes:
    return msgpack.packb(value, default=_flatten, strict_types=True, unicode_errors="surrogatepass")


def encode_stored(value: Any) -> bytes:
    """For the disk, which must hold no code: callbacks are left out."""

    def flatten(part: Any) -> Any:
        return None if isinstance(part, Callbacks) else _flatten(part)

    return msgpack.packb(value, default=flatten, strict_types=True, unicode_errors="surrogatepass")


def decode(data: bytes | bytearray) -> Any:
    return msgpack.unpackb(data, object_hook=_rebuild, strict_map_key=False, unicode_errors="surrogatepass")


def decode_stored(data: bytes) -> Any:
    """For what another release may have encoded. A field added since gets its default; an unknown one is an error."""
    return msgpack.unpackb(data, object_hook=_construct, strict_map_key=False, unicode_errors="surrogatepass")


def _flatten(value: Any) -> Any:
    if layout := LAYOUTS.get(type(value)):
        tag, names = layout
        fields = vars(value)
        return {KIND: tag, **(fields if len(fields) == len(names) else {name: getattr(value, name) for name in names})}
    if isinstance(value, tuple):
        return {KIND: "tuple", "items": list(value)}
    if isinstance(value, np.ndarray) and value.dtype.kind in ARRAY_KINDS:
        return {KIND: "array", "type": value.dtype.str, "shape": list(value.shape), "data": value.tobytes()}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Ending):
        return {KIND: "Ending", "name": value.name}
    if isinstance(value, Callbacks):
        return {KIND: "Callbacks", "pickled": value.pickled}
    if isinstance(value, str):
        return str.__str__(value)
    raise TypeError(f"cannot encode a {type(value).__name__}")


def _construct(fields: dict[str, Any]) -> Any:
    if fields.get(KIND) == "Callbacks":
        raise ValueError("a stored file may hold no code")
    if fields.get(KIND) not in CLASSES:
        return _rebuild(fields)
    cls = CLASSES[fields.pop(KIND)]
    tag, names = LAYOUTS[cls]
    if unknown := fields.keys() - names:
        raise ValueError(f"this pbc knows no {min(unknown)} in a {tag}")
    return cls(**fields)


def _rebuild(fields: dict[str, Any]) -> Any:
    kind = fields.pop(KIND, None)
    if kind is None:
        return fields
    if kind in CLASSES:
        # The constructor has run once, at the sender; a second run could only cost time or change a value.
        value = object.__new__(CLASSES[kind])
        object.__setattr__(value, "__dict__", fields)
        return value
    if kind == "tuple":
        return tuple(fields["items"])
    if kind == "array" and np.dtype(fields["type"]).kind in ARRAY_KINDS:
        return np.frombuffer(fields["data"], fields["type"]).reshape(fields["shape"]).copy()
    if kind == "Callbacks":
        return Callbacks.received(fields["pickled"])
    if kind == "Ending":
        return Ending[fields["name"]]
    raise ValueError(f"cannot decode a {kind}")
