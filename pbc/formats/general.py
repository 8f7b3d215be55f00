"""Gurobi's general constraints, as rows, indicators and pieces."""

import math
from dataclasses import dataclass, field

from pbc.formats.additions import Additions, Row
from pbc.formats.text import LineError, quoted
from pbc.model.constructs import Piecewise
from pbc.model.errors import InputError
from pbc.model.model import INFINITE

LOGICAL = "AND", "OR"
KINDS = "MAX", "MIN", "ABS", *LOGICAL, "PWL"  # the last is read as a Curve


@dataclass
class General:
    """result = kind(operands, constants)"""

    kind: str
    name: str
    columns: list[int] = field(default_factory=list)  # the result, and then the operands
    constants: list[float] = field(default_factory=list)


def known_kind(word: str) -> str:
    if word.upper() not in KINDS:
        raise LineError(f"the general constraint {quoted(word)} is not supported: pbc reads {', '.join(KINDS)}")
    return word.upper()


def add_general(more: Additions, general: General) -> None:
    kind, name, title = general.kind, general.name, f"the {general.kind} constraint {quoted(general.name)}"
    if not general.columns:
        raise InputError(f"{title} has no variables")
    result, *operands = general.columns
    if general.constants and kind not in ("MAX", "MIN") or kind == "ABS" and len(operands) != 1:
        raise InputError(f"{title} takes {'one variable' if kind == 'ABS' else 'variables'} only")
    if kind == "ABS":
        more.pieces.append(Piecewise(operands[0], [0], [-1, 1], more.add_row(name, Row([result], [-1.0], 0.0, 0.0))))
    elif kind in LOGICAL:
        _add_logical(more, name, result, list(dict.fromkeys(operands)), kind == "AND")
    else:
        sign = 1.0 if kind == "MAX" else -1.0
        constant = max((sign * value for value in general.constants), default=-math.inf)
        if constant >= INFINITE or not operands and constant <= -INFINITE:
            raise InputError(f"{title} has no finite value")
        gaps = [Row([result, j], [sign, -sign], 0.0, math.inf) for j in dict.fromkeys(operands)]
        _add_one_tight(more, name, gaps + [Row([result], [sign], constant, math.inf)] * (constant > -INFINITE))


def _add_logical(more: Additions, name: str, result: int, operands: list[int], is_and: bool) -> None:
    each, total = ((-math.inf, 0.0), (1.0 - len(operands), math.inf)) if is_and else ((0.0, math.inf), (-math.inf, 0.0))
    more.add_row(name, Row([result, *operands], [1.0] + [-1.0] * len(operands), *total))
    for column in operands:
        more.add_row(name, Row([result, column], [1.0, -1.0], *each))


def _add_one_tight(more: Additions, name: str, rows: list[Row]) -> None:
    """All the rows hold, and a binary for each picks one that is at its lower side."""
    if len(rows) == 1:
        more.add_row(name, Row(rows[0].columns, rows[0].values, rows[0].lower, rows[0].lower))
        return
    choices = [more.add_column(f"{name}_picks", binary=True) for _ in rows]
    more.add_row(name, Row(choices, [1.0] * len(rows), 1.0, 1.0))
    for row, choice in zip(rows, choices, strict=True):
        more.add_row(name, row)
        more.indicators[more.add_row(name, Row(row.columns, row.values, -math.inf, row.lower))] = choice, 1
