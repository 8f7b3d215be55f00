"""AMPL's .sol file, which answers a .nl file in its own kind (David Gay, "Hooking Your Solver to AMPL", 1997)."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pbc.formats.nl.body import CONSTRAINT, REAL, VARIABLE
from pbc.formats.nl.header import Header
from pbc.formats.numbers import spelled
from pbc.formats.replacing import replacing
from pbc.model.errors import InputError
from pbc.model.matrix import Floats

USUAL_OPTIONS = 1, 1, 0  # for a caller that sent fewer than the three that readers need
LONGEST_LINE = 400  # bytes of the message; AMPL's reader takes 510


@dataclass(frozen=True, eq=False)
class Suffix:
    name: str
    owner: int  # VARIABLE, CONSTRAINT, OBJECTIVE or PROBLEM
    values: NDArray[np.number]
    table: str = ""  # lines of a value, its word and its meaning

    @property
    def kind(self) -> int:
        return self.owner + REAL * (self.values.dtype.kind == "f")


@dataclass(frozen=True, eq=False)
class Reply:
    message: str
    code: int
    x: Floats | None = None
    duals: Floats | None = None
    suffixes: Sequence[Suffix] = ()
    objective: int = 0  # the one that was solved, counted from 0; -1 for none


def write_sol(path: str, header: Header, reply: Reply) -> None:
    """What the model has beyond the file's own variables and constraints is left out."""
    reply = _trimmed(header, _for_pyomo(reply) if header.is_from_pyomo else reply)
    content = b"".join(_binary(header, reply)) if header.is_binary else b"\n".join([*_text(header, reply), b""])
    try:
        with replacing(path) as file:
            file.write(content)
    except OSError as fault:
        raise InputError(f"{path}: cannot write the file: {fault.strerror}") from None


def _for_pyomo(reply: Reply) -> Reply:
    """Pyomo takes the table of a suffix that it did not ask for as part of the message.

    It also fails on a variable that has a suffix and no value.
    """
    kept = (suffix for suffix in reply.suffixes if reply.x is not None or suffix.owner != VARIABLE)
    return replace(reply, suffixes=[replace(suffix, table="") for suffix in kept])


def _trimmed(header: Header, reply: Reply) -> Reply:
    counts = {VARIABLE: header.variables, CONSTRAINT: header.constraints}
    suffixes = [replace(suffix, values=suffix.values[: counts.get(suffix.owner)]) for suffix in reply.suffixes]
    return replace(
        reply,
        x=None if reply.x is None else reply.x[: header.variables],
        duals=None if reply.duals is None else reply.duals[: header.constraints],
        suffixes=[suffix for suffix in suffixes if len(suffix.values)],
    )


def _text(header: Header, reply: Reply) -> Iterator[bytes]:
    yield from _message_lines(reply.message)
    lines = ["", "Options", *map(str, _counts(header, reply))]
    lines += [spelled(header.tolerance)] if header.tolerance is not None else []
    for values in reply.duals, reply.x:
        lines += map(spelled, [] if values is None else values.tolist())
    lines.append(f"objno {reply.objective} {reply.code}")
    for suffix in reply.suffixes if header.takes_suffixes else ():
        used, table = np.flatnonzero(suffix.values), suffix.table.splitlines()
        sizes = suffix.kind, len(used), len(suffix.name) + 1, len(suffix.table) + bool(table), len(table)
        lines += ["suffix " + " ".join(map(str, sizes)), suffix.name, *table]
        lines += (f"{k} {spelled(value)}" for k, value in zip(used.tolist(), suffix.values[used].tolist(), strict=True))
    yield "\n".join(lines).encode()


def _binary(header: Header, reply: Reply) -> Iterator[bytes]:
    """Fortran's unformatted records: each has its length before and after it."""
    order = ">" if header.is_big_endian else "<"

    def integers(*values: int) -> bytes:
        return struct.pack(f"{order}{len(values)}i", *values)

    def reals(values: Floats | float | None) -> bytes:
        return b"" if values is None else np.asarray(values, f"{order}f8").tobytes()

    records = [b"binary", *_message_lines(reply.message), b""]
    records.append(b"Options" + integers(*_counts(header, reply)) + reals(header.tolerance))
    records += [reals(reply.duals), reals(reply.x), integers(reply.objective, reply.code)]
    for suffix in reply.suffixes if header.takes_suffixes else ():
        used = np.flatnonzero(suffix.values)
        pairs = np.zeros(len(used), f"{order}i4,{order}{'f8' if suffix.kind & REAL else 'i4'}")
        pairs["f0"], pairs["f1"] = used, suffix.values[used]
        name, table = suffix.name.encode() + b"\0", suffix.table.encode() + b"\0" * bool(suffix.table)
        sizes = integers(suffix.kind, len(used), len(name), len(table))
        records.append(b"\nSuffix\n" + sizes + name + table + pairs.tobytes())
    for record in records:
        yield from (integers(len(record)), record, integers(len(record)))


def _counts(header: Header, reply: Reply) -> list[int]:
    """The caller's options, then the constraints, duals, variables and values. A tolerance counts as two options."""
    options = header.options if len(header.options) >= 3 or header.tolerance is not None else USUAL_OPTIONS
    duals, values = (0 if array is None else len(array) for array in (reply.duals, reply.x))
    count = len(options) + 2 * (header.tolerance is not None)
    return [count, *options, header.constraints, duals, header.variables, values]


def _message_lines(message: str) -> list[bytes]:
    """An empty line would end the message."""
    lines = (line.encode("ascii", "backslashreplace") for line in message.splitlines() if line.strip())
    return [line[at : at + LONGEST_LINE] for line in lines for at in range(0, len(line), LONGEST_LINE)]
