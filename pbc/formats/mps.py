"""The MPS reader."""

import math

from pbc.formats.draft import OBJECTIVE, Draft, Unsupported
from pbc.formats.numbers import finite_number, number
from pbc.formats.text import LineError, Source, quoted

FIELDS = (1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)


def read_mps(source: Source) -> Draft:
    try:
        return _read(source, False)
    except ValueError as fault:
        try:
            return _read(source, True)
        except ValueError:
            raise fault from None


def _read(source: Source, fixed: bool) -> Draft:
    draft = Draft()
    rows: dict[str, int] = {}
    kinds: list[str] = []
    section, integer, at, objective = "", False, 0, False
    unbounded = set()
    try:
        for at, line in enumerate(source.lines(), 1):  # noqa: B007
            words = line.split()
            if not words or line[0] == "*":
                continue
            if not line[0].isspace():
                section = words[0].upper()
                if section == "ENDATA":
                    break
                if section not in ("NAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "OBJSENSE"):
                    raise Unsupported("such sections", section)
                words = words[1:]
                if section == "NAME":
                    draft.name = " ".join(words[:1])
                if section != "OBJSENSE" or not words:
                    continue
            elif fixed:
                words = [field for a, b in FIELDS if (field := line[a:b].strip())]
            if section == "OBJSENSE":
                draft.maximize = words[0].upper().startswith("MAX")
            elif section == "ROWS":
                kind, name = words
                if kind == "N":
                    rows[name], objective = -2 if objective else OBJECTIVE, True
                else:
                    rows[name] = draft.add_row(name, -math.inf if kind == "L" else 0, math.inf if kind == "G" else 0)
                    kinds.append(kind)
            elif section == "COLUMNS":
                if words[1] == "'MARKER'":
                    integer = words[2] == "'INTORG'"
                    continue
                column = draft.columns.get(words[0])
                if column is None:
                    column = draft.add_column(words[0], integer)
                    if integer:
                        unbounded.add(column)
                for name, text in zip(words[1::2], words[2::2], strict=True):
                    draft.entry_row.append(rows[name])
                    draft.entry_column.append(column)
                    draft.entry_value.append(finite_number(text))
            elif section in ("RHS", "RANGES"):
                words = words[len(words) % 2 :]
                for name, text in zip(words[::2], words[1::2], strict=True):
                    row, value = rows[name], number(text)
                    if row < 0:
                        draft.offset = -value if row == OBJECTIVE else draft.offset
                    elif section == "RHS":
                        draft.row_lower[row] += value
                        draft.row_upper[row] += value
                    elif kinds[row] == "G" or kinds[row] == "E" and value > 0:
                        draft.row_upper[row] = draft.row_lower[row] + abs(value)
                    else:
                        draft.row_lower[row] = draft.row_upper[row] - abs(value)
            elif section == "BOUNDS":
                kind = words[0]
                valued = kind in ("UP", "LO", "FX", "LI", "UI")
                if not valued and kind not in ("FR", "MI", "PL", "BV"):
                    raise Unsupported("such bounds", kind)
                column = draft.columns[words[-2] if valued else words[:3][-1]]
                value = number(words[-1]) if valued else 0.0
                unbounded.discard(column)
                if kind not in ("UP", "UI", "PL"):
                    draft.lower[column] = -math.inf if kind in ("FR", "MI") else value
                if kind not in ("LO", "LI", "MI"):
                    draft.upper[column] = math.inf if kind in ("FR", "PL") else 1 if kind == "BV" else value
                draft.integer[column] |= kind in ("LI", "UI", "BV")
        else:
            raise LineError("the file ends before ENDATA")
    except KeyError as fault:
        raise source.error(at, f"unknown name {quoted(fault.args[0])}") from None
    except (LineError, IndexError) as fault:
        raise source.error(at, fault) from None
    for column in unbounded:
        draft.upper[column] = 1
    return draft
