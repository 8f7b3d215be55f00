"""Priority orders (.ord), as CPLEX and as Gurobi write them."""

import numpy as np

from pbc.formats.numbers import finite_number
from pbc.formats.text import FilePath, LineError, Source, quoted, room_for
from pbc.model.matrix import Floats
from pbc.model.model import Model

DIRECTIONS = {"UP": 1, "DN": -1}


def read_order(path: FilePath, model: Model) -> tuple[Floats, Floats]:
    """The priorities and the directions. A column that the file does not name keeps those of the model.

    CPLEX's lines are `[UP or DN] name [priority]`, between NAME and ENDATA. Gurobi's are `name priority`.
    """
    columns = {model.column_name(j).strip(): j for j in range(model.columns)}
    source = Source(path, room_for(columns))
    named: set[int] = set()
    priority, direction = (
        np.zeros(model.columns) + (0 if it is None else it) for it in (model.priority, model.direction)
    )
    at, has_begun, has_ended = 0, False, False
    for at, line in enumerate(source.lines(), 1):
        words = line.split()
        if not words or words[0][0] in "*#" and words[0] not in columns:
            continue
        if words[0].upper() == "NAME" and not (named or has_begun) and (len(words) != 2 or words[0] not in columns):
            has_begun = True
            continue
        if has_ended := len(words) == 1 and words[0].upper() == "ENDATA":
            break
        try:
            name, value, way = _entry(line.strip(), columns)
            if (column := columns[name]) in named:
                raise LineError(f"a second priority for {quoted(name)}")
        except LineError as fault:
            raise source.error(at, fault) from None
        named.add(column)
        priority[column], direction[column] = value, way
        if not model.integer[column]:
            source.warn(at, "continuous", f"{quoted(name)} is not an integer variable, so its priority has no effect")
    if has_begun and not has_ended:
        raise source.error(at, "the file ends before ENDATA: it may be truncated")
    if not has_begun and not named:
        raise source.error(0, "the file is empty: it holds no priorities")
    source.log_warnings()
    return priority, direction


def _entry(line: str, columns: dict[str, int]) -> tuple[str, float, int]:
    """The name, priority and direction. A name may hold spaces, and may itself be UP or DN."""
    first, *rest = line.split(None, 1)
    readings = [(rest[0], DIRECTIONS[first.upper()])] if rest and first.upper() in DIRECTIONS else []
    for text, way in [*readings, (line, 0)]:
        name, *value = text.rsplit(None, 1)
        if value and name in columns:
            return name, finite_number(value[0]), way
        if text in columns:
            return text, 0.0, way
    name = (readings[0][0] if readings else line).rsplit(None, 1)[0]
    raise LineError(f"the model has no variable {quoted(name)}")
