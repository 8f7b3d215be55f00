"""The MPS sections that make up the bulk of a file: ROWS, COLUMNS, RHS, RANGES and BOUNDS. A method takes one line."""

from __future__ import annotations

import math
from array import array
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, NAN, isnan
from cython.cimports.pbc.formats.draft import HAS_LOWER, HAS_UPPER, Draft, append
from cython.cimports.pbc.formats.mps_fields import Fields
from cython.cimports.pbc.formats.name_table import MISSING, NameTable

from pbc.formats.constructs import OBJECTIVE
from pbc.formats.draft import DROPPED
from pbc.formats.mps_constructs import FURTHER_OBJECTIVE, ConstructSections
from pbc.formats.text import LineError, quoted
from pbc.model.model import INFINITE

MARKER = "'MARKER'"
GIVEN = math.nan  # stands for the value on the line
# type: the lower and upper bound that it sets, and whether it makes the column integer
BOUND_TYPES: dict[str, tuple[float | None, float | None, bool]] = {
    "LO": (GIVEN, None, False),
    "UP": (None, GIVEN, False),
    "FX": (GIVEN, GIVEN, False),
    "FR": (-math.inf, math.inf, False),
    "MI": (-math.inf, None, False),
    "PL": (None, math.inf, False),
    "BV": (0.0, 1.0, True),
    "LI": (GIVEN, None, True),
    "UI": (None, GIVEN, True),
    "SC": (None, GIVEN, False),
    "SI": (None, GIVEN, True),
}


@cython.final
@cython.cclass
class LinearSections:
    def __init__(self, source: Any, fields: Fields, draft: Draft) -> None:
        self.source, self.fields, self.draft = source, fields, draft
        self.rows, self.row_types = NameTable(), bytearray()
        self.others = ConstructSections(source, draft, self.rows.get)
        self.rhs: Any = array("d")  # NaN where the file gives none
        self.widths: Any = array("d")  # the same
        self.last_column: Any = array("i")  # for each row, the last column with an entry in it
        self.last_costed = -1  # the same for the objective
        self.objective, self.column_name, self.reference = "", b"", b""
        self.has_constant = False
        self.integers_from = 0  # the line of the INTORG marker, until its INTEND
        self.set_names: dict[str, bytes] = {}
        self.negative_upper: dict[int, int] = {}  # column: line
        self.semi_continuous: dict[int, int] = {}  # the same

    def row(self, mark: cython.int) -> cython.int:
        fields = self.fields
        kind = fields.word(0).upper()
        is_ranked = kind == "N" and fields.count == 6  # one of several objectives
        if fields.count != 2 and not is_ranked:
            raise LineError(f"expected a row's type and name, found {self._shown()}")
        if fields.find(1, self.rows) != MISSING:
            raise LineError(f"a second row is named {quoted(fields.word(1))}")
        field = fields.items[1]
        if kind in ("L", "G", "E"):
            row = self.draft.add_row(self.rows.put(field.start, field.length, len(self.row_types)), -INFINITY, INFINITY)
            self.row_types.append(ord(kind))
            append(self.rhs, NAN)
            append(self.widths, NAN)
            self.last_column.append(-1)
            if mark:
                self.draft.constructs.lazy[row] = mark
        elif kind != "N":
            raise LineError(f"a row's type must be N, L, G or E, not {quoted(fields.word(0))}")
        elif self.objective in ("", fields.word(1)):
            self.objective = self.rows.put(field.start, field.length, OBJECTIVE)
            if is_ranked:
                self.others.objective(fields.words(), True)
        elif is_ranked:
            self.rows.put(field.start, field.length, self.others.objective(fields.words(), False))
        else:
            name = self.rows.put(field.start, field.length, DROPPED)
            self._warn("free row", f"dropping the N row {quoted(name)}: the objective is {quoted(self.objective)}")
        return 0

    def entries(self) -> cython.int:
        fields, draft = self.fields, self.draft
        if fields.count > 2 and (fields.items[1].start[0] == ord("'") or fields.items[2].start[0] == ord("'")):
            if fields.find(1, self.rows) == MISSING:
                self._marker(fields.words())
                return 0
        if not fields.equals(0, self.column_name):
            if fields.find(0, draft.columns) != MISSING:
                raise LineError(f"a second column is named {quoted(fields.word(0))}: a column's lines must be together")
            self.column = draft.add_column(fields.items[0].start, fields.items[0].length, self.integers_from > 0)
            self.column_name = fields.letters(0)
        last_column: cython.p_int = self.last_column.data.as_ints
        k: cython.Py_ssize_t
        for k in range(1, max(fields.count, 2), 2):
            row = self._row_at(k)
            value = fields.finite_value(k + 1)
            if fields.equals(k, self.reference):
                self.others.weights[self.column] = value
            if row >= 0:
                if last_column[row] == self.column:
                    raise LineError(f"a second entry for {quoted(fields.word(0))} in the row {quoted(fields.word(k))}")
                last_column[row] = self.column
                draft.entries.add(row, self.column, value)
            elif row == OBJECTIVE:
                if self.last_costed == self.column:
                    self._warn("cost", f"a second cost for {quoted(fields.word(0))} replaces the first")
                draft.cost.data.as_doubles[self.column], self.last_costed = value, self.column
            elif row <= FURTHER_OBJECTIVE:
                self.others.cost(row, self.column, value)
        return 0

    def sides(self, are_ranges: cython.bint) -> cython.int:
        fields = self.fields
        named: cython.bint = fields.count % 2 == 1
        if not named and fields.find(0, self.rows) == MISSING:
            named = fields.find(1, self.rows) != MISSING
        counts = not named or self._in_first_set("RANGES" if are_ranges else "RHS", 0)
        k: cython.Py_ssize_t
        for k in range(named, max(fields.count, 2), 2):
            row = self._row_at(k)
            if counts:
                self._range(row, k + 1) if are_ranges else self._side(row, k + 1)
        return 0

    def bound(self) -> cython.int:
        fields, draft, count = self.fields, self.draft, self.fields.count
        kind = fields.word(0).upper()
        if kind not in BOUND_TYPES:
            raise LineError(f"unknown bound type {quoted(fields.word(0))}")
        if not 2 <= count <= 4:
            raise LineError(f"expected a bound's type, set, column and value, found {self._shown()}")
        lower, upper, integer = BOUND_TYPES[kind]
        needs_value: cython.bint = lower is GIVEN or upper is GIVEN
        named: cython.bint = count == 4
        if count == 3:  # either the set or the value is missing
            named = fields.find(1, draft.columns) == MISSING
            named = named or not needs_value and fields.find(2, draft.columns) != MISSING
        column = fields.find(1 + named, draft.columns)
        if column == MISSING:
            raise LineError(f"unknown column {quoted(fields.word(1 if count == 3 and needs_value else 1 + named))}")
        if needs_value and count < 3 + named:
            raise LineError(f"the {fields.word(0)} bound of {quoted(fields.word(1 + named))} has no value")
        value: cython.double = fields.value(2 + named) if count == 3 + named else 0.0
        if named and not self._in_first_set("BOUNDS", 1):
            return 0
        if lower is not None:
            self._set_bound(column, HAS_LOWER, value if needs_value else lower)
        if upper is not None:
            self._set_bound(column, HAS_UPPER, value if needs_value else upper)
        if needs_value and value < 0 and lower is None:
            self.negative_upper[column] = fields.number
        if integer:
            draft.integer.data.as_chars[column] = True
        if kind in ("SC", "SI"):
            draft.constructs.semi.append(column)
            if kind == "SC" and value > 0:
                self.semi_continuous[column] = fields.number
        return 0

    def finish(self) -> None:
        if self.integers_from:
            self.source.warn(self.integers_from, "marker", "this INTORG has no INTEND: all later columns are integer")
        self.others.finish()
        self._finish_rows()
        self._finish_columns()

    def _row_at(self, k: cython.Py_ssize_t) -> cython.int:
        """The row that field k names. Its value must follow."""
        fields = self.fields
        if k == fields.count:
            raise LineError(f"expected a row and a value after {self._shown()}")
        row = fields.find(k, self.rows)
        if row == MISSING:
            raise LineError(f"unknown row {quoted(fields.word(k))}")
        if k + 1 == fields.count:
            raise LineError(f"no value follows the row {quoted(fields.word(k))}")
        return row

    def _side(self, row: cython.int, k: cython.Py_ssize_t) -> cython.int:
        value = self.fields.value(k)
        is_second: cython.bint = False
        if row >= 0:
            is_second = not isnan(self.rhs.data.as_doubles[row])
            self.rhs.data.as_doubles[row] = value
        elif row == OBJECTIVE:
            is_second, self.has_constant = self.has_constant, True
            self.draft.offset = 0.0 - self.fields.finite_value(k)
        elif row <= FURTHER_OBJECTIVE:
            self.others.constant(row, 0.0 - self.fields.finite_value(k))
        if is_second:
            self._warn("side", "a second right-hand side for a row replaces the first")
        return 0

    def _range(self, row: cython.int, k: cython.Py_ssize_t) -> cython.int:
        if row < 0:
            self._warn("range", "ignoring the range of an N row")
        elif isnan(self.widths.data.as_doubles[row]):
            self.widths.data.as_doubles[row] = self.fields.value(k)
        else:
            raise LineError(f"a second range for the row {quoted(self.draft.row_names[row])}")
        return 0

    def _set_bound(self, column: cython.int, side: cython.int, value: cython.double) -> cython.int:
        draft = self.draft
        bounds: cython.p_double = draft.lower.data.as_doubles if side == HAS_LOWER else draft.upper.data.as_doubles
        if draft.stated.data.as_chars[column] & side and bounds[column] != value:
            which, name = "lower" if side == HAS_LOWER else "upper", quoted(draft.columns.names[column])
            raise LineError(f"a second {which} bound for {name} contradicts the first")
        bounds[column] = value
        draft.stated.data.as_chars[column] |= side
        return 0

    def _in_first_set(self, section: str, k: cython.Py_ssize_t) -> cython.bint:
        """A file may hold several sets of sides, ranges or bounds. The first counts, as do lines that name none."""
        if section not in self.set_names:
            self.set_names[section] = self.fields.letters(k)
        if self.fields.equals(k, self.set_names[section]):
            return True
        name, first = quoted(self.fields.word(k)), quoted(self.set_names[section].decode())
        self._warn(section, f"ignoring a line of the {section} set {name}: only the first set, {first}, counts")
        return False

    def _marker(self, words: list[str]) -> None:
        if MARKER not in (words[1].upper(), words[2].upper()):
            raise LineError(f"unknown row {quoted(words[1])}")
        kind, self.column_name = words[-1].strip("'").upper(), b""
        if kind in ("SOSORG", "SOSEND"):
            self.others.marker(self.fields.number, words, kind == "SOSORG")
        elif kind == "INTORG":
            if self.integers_from:
                raise LineError(f"a second INTORG marker: the one on line {self.integers_from} has had no INTEND")
            self.integers_from = self.fields.number
        elif kind == "INTEND":
            if not self.integers_from:
                raise LineError(
                    "this INTEND marker has no INTORG before it, so it is unclear which columns are integer"
                )
            self.integers_from = 0
        else:
            raise LineError(f"a marker must be 'INTORG', 'INTEND', 'SOSORG' or 'SOSEND', not {quoted(kind)}")

    def _finish_rows(self) -> None:
        rhs, widths, types = np.array(self.rhs), np.asarray(self.widths), np.array(self.row_types, np.uint8)
        rhs[np.isnan(rhs)] = 0.0
        lower, upper = np.asarray(self.draft.row_lower), np.asarray(self.draft.row_upper)
        np.copyto(lower, rhs, where=types != ord("L"))
        np.copyto(upper, rhs, where=types != ord("G"))
        for row in np.flatnonzero(~np.isnan(widths)).tolist():
            side, width = float(rhs[row]), float(widths[row])
            if types[row] == ord("G") or types[row] == ord("E") and width > 0:
                upper[row] = side + abs(width) if abs(width) < INFINITE else math.inf
            else:
                lower[row] = side - abs(width) if abs(width) < INFINITE else -math.inf

    def _finish_columns(self) -> None:
        draft, names, stated = self.draft, self.draft.columns.names, np.asarray(self.draft.stated)
        for lines, lower, kind in (
            (self.negative_upper, -math.inf, "has a negative upper bound and no lower one: taking -infinity"),
            (self.semi_continuous, 1.0, "is semi-continuous with no lower bound: taking 1, as in CPLEX"),
        ):
            for column, line in lines.items():
                if not stated[column] & HAS_LOWER:
                    draft.lower[column] = lower
                    self.source.warn(line, kind, f"{quoted(names[column])} {kind}")
        binary = (np.asarray(draft.integer) != 0) & (stated == 0)  # an integer column is binary until BOUNDS names it
        if binary.any():
            example = quoted(names[binary.argmax()])
            self.source.warn(0, "binary", f"integer columns with no bounds, such as {example}, are binary, as in CPLEX")
        np.asarray(draft.upper)[binary] = 1.0

    def _warn(self, kind: str, message: str) -> None:
        self.source.warn(self.fields.number, kind, message)

    def _shown(self) -> str:
        return quoted(" ".join(self.fields.words()))
