"""The MPS reader, for the free and the fixed form. docs/formats.md says which meaning it takes where solvers differ.

A section is a method that takes the words of one line. To add one, write the method and enter it in `_Reader.sections`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NoReturn

import cython
import numpy as np
from cython.cimports.pbc.formats.draft import Draft

from pbc.formats.constructs import OBJECTIVE
from pbc.formats.draft import DROPPED, Unsupported
from pbc.formats.mps_constructs import ConstructSections
from pbc.formats.mps_fields import COMMENT_MARKS, bound_fields, fixed_fields
from pbc.formats.numbers import finite_number, number
from pbc.formats.text import LineError, Source, quoted
from pbc.model.model import INFINITE, LAZY, USER_CUT

UNSUPPORTED_SECTIONS = {
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "PWL": "piecewise-linear constraints",
    "SCENARIOS": "scenarios",
}
ROW_MARKS = {"ROWS": 0, "LAZYCONS": LAZY, "DELAYEDROWS": LAZY, "USERCUTS": USER_CUT, "MODELCUTS": USER_CUT}

MAXIMIZES = {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True, "MIN": False, "MINIMIZE": False, "MINIMISE": False}
MARKER = "'MARKER'"
REMEMBERED_VALUES = 4096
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


def read_mps(source: Source) -> Draft:
    """Tries the free form, and then the fixed one, whose names may hold spaces.

    If both fail, the one that got further knows the true fault.
    """
    faults: list[tuple[int, str]] = []
    for fixed in False, True:
        reader: _Reader = _Reader(source, fixed)
        try:
            return reader.read()
        except Unsupported as fault:
            raise source.error(reader.line, fault) from None
        except LineError as fault:
            faults.append((reader.line, str(fault)))
    raise source.error(*max(faults, key=lambda fault: fault[0]))


@cython.final
@cython.cclass
class _Reader:
    source: Source
    fixed: cython.bint
    draft: Draft
    others: ConstructSections
    semi: dict[int, int]
    line: cython.Py_ssize_t
    seen: list[str]  # the sections so far
    sections: dict[str, Callable[[list[str]], None]]
    values: dict[str, float]
    rows: dict[str, int]
    row_types: list[str]
    objective: str | None
    commented_sense: cython.Py_ssize_t  # the line of PuLP's comment on the sense, if nothing else states one
    from_glpk: cython.bint
    in_integer_block: cython.bint
    column: cython.int
    column_name: str
    last_column: list[int]  # for each row, the last column with an entry in it
    last_costed: cython.int  # the same for the objective
    set_names: dict[str, str]
    rhs: dict[int, float]
    widths: dict[int, float]
    lower: dict[int, float]
    upper: dict[int, float]
    negative_upper: dict[int, int]  # column: line

    def __init__(self, source: Source, fixed: bool) -> None:
        self.source, self.fixed = source, fixed
        self.draft = Draft()
        self.sections = {
            "NAME": self.outside,
            "OBJSENSE": self.objective_sense,
            "OBJSENS": self.objective_sense,
            "OBJNAME": self.objective_name,
            "COLUMNS": self.entries,
            "RHS": self.right_hand_sides,
            "RANGES": self.ranges,
            "BOUNDS": self.bound,
            "ENDATA": self.after_end,
        } | {section: partial(_refuse, section) for section in UNSUPPORTED_SECTIONS}
        self.sections |= dict.fromkeys(ROW_MARKS, self.row)
        self.semi = {}
        self.seen, self.row_types, self.last_column = [], [], []
        self.values, self.rows, self.set_names = {}, {}, {}
        self.rhs, self.widths, self.lower, self.upper, self.negative_upper = {}, {}, {}, {}, {}
        self.others = ConstructSections(source, self.draft, self.rows.get)
        self.sections |= dict.fromkeys(self.others.sections, self.other)
        self.line, self.commented_sense, self.last_costed = 0, 0, -1
        self.objective, self.in_integer_block, self.column_name = None, False, ""

    def read(self) -> Draft:
        section: Callable[[list[str]], None] = self.outside
        text: str
        for text in self.source.lines():
            self.line += 1
            words = text.split()
            if len(words) < 2 or text[0] != " " or not self.seen:
                if not words or self.is_comment(text):
                    continue
                if self.is_header(text, words):
                    section = self.begin(text, words)
                    continue
            if self.fixed:
                words = fixed_fields(text)
            if "$" in text or "*" in text:
                words = self.without_comment(words)
            section(words)
        if "ENDATA" not in self.seen:
            raise LineError("the file ends before ENDATA: it may be truncated" if self.seen else "the file is empty")
        self.others.finish()
        self.finish_rows()
        self.finish_columns()
        if self.commented_sense:
            self.draft.maximize = True
            message = "maximising, as PuLP's comment asks; other solvers need an OBJSENSE section for that"
            self.source.warn(self.commented_sense, "sense", message)
        return self.draft

    def warn(self, kind: str, message: str) -> None:
        self.source.warn(self.line, kind, message)

    def is_comment(self, text: str) -> bool:
        if not self.seen and text.strip().upper() == "*SENSE:MAXIMIZE":
            self.commented_sense = self.line
        if not self.seen and text.startswith("* Format:") and text.rstrip().endswith(" MPS"):
            self.from_glpk = True
        return text.startswith(COMMENT_MARKS) or text.lstrip()[:2] in ("*", "* ")

    def without_comment(self, words: list[str]) -> list[str]:
        """A comment may follow the first two fields, but names too may start with its mark."""
        for k, word in enumerate(words[2:], 2):
            if word.startswith(COMMENT_MARKS) and word not in self.rows and word not in self.draft.columns:
                return words[:k]
        return words

    def is_header(self, text: str, words: list[str]) -> bool:
        """Data lines need not be indented, and may begin with the name of a section: "RHS R1 5"."""
        word, indented = words[0].upper(), text[0].isspace()
        if word not in self.sections:
            if len(words) == 1 and not indented and self.seen and self.seen[-1] in ("ROWS", "COLUMNS", "RHS", "BOUNDS"):
                raise LineError(f"unknown section {quoted(words[0])}")
            return False
        if len(words) == 1 or "ROWS" not in self.seen:
            return True
        commented = words[1].startswith(COMMENT_MARKS) and words[1] not in self.rows
        return not indented and (
            len(words) == 2 or word in (*UNSUPPORTED_SECTIONS, "QCMATRIX", "QSECTION") or commented
        )

    def begin(self, text: str, words: list[str]) -> Callable[[list[str]], None]:
        section = words[0].upper()
        if "ENDATA" in self.seen and section not in (
            *UNSUPPORTED_SECTIONS,
            *self.others.sections,
            "ENDATA",
        ):  # old files put QMATRIX after ENDATA
            self.after_end(words)
            return self.after_end
        if section in ("COLUMNS", "ENDATA") and "ROWS" not in self.seen:
            raise LineError(f"expected a ROWS section before {section}")
        if section == "COLUMNS" and self.objective is not None and self.rows.get(self.objective) != OBJECTIVE:
            raise LineError(f"OBJNAME gives {quoted(self.objective)}, but there is no such N row")
        self.seen.append(section)
        self.others.begin(section, text.strip()[len(section) :].strip())
        if section == "NAME":
            self.draft.name = text.strip()[len(section) :].strip()
        elif section.startswith("OBJ") and len(words) > 1:
            self.sections[section](words[1:])
        return self.sections[section]

    def other(self, words: list[str]) -> None:
        self.others.sections[self.seen[-1]](self.line, words)

    def outside(self, words: list[str]) -> None:
        raise LineError(f"expected an MPS section such as NAME or ROWS, found {quoted(' '.join(words))}")

    def after_end(self, words: list[str]) -> None:
        self.source.warn_once(self.line, "ignoring the text after ENDATA")

    def objective_sense(self, words: list[str]) -> None:
        if words[0].upper() not in MAXIMIZES:
            raise LineError(f"OBJSENSE must be MIN or MAX, not {quoted(words[0])}")
        self.draft.maximize, self.commented_sense = MAXIMIZES[words[0].upper()], 0

    def objective_name(self, words: list[str]) -> None:
        name = " ".join(words)
        if self.rows and name != self.objective:
            raise LineError("OBJNAME must come before ROWS")
        self.objective = name

    def row(self, words: list[str]) -> None:
        kind = words[0].upper()
        if len(words) != 2:
            if kind == "N" and len(words) == 6:
                raise Unsupported("multiple objectives", "an N row with a priority and a weight")
            raise LineError(f"expected a row's type and name, found {quoted(' '.join(words))}")
        name = words[1]
        if name in self.rows:
            raise LineError(f"a second row is named {quoted(name)}")
        if kind in ("L", "G", "E"):
            self.rows[name] = self.draft.add_row(name, -math.inf, math.inf)
            self.row_types.append(kind)
            if mark := ROW_MARKS[self.seen[-1]]:
                self.draft.constructs.lazy[self.rows[name]] = mark
            self.last_column.append(-1)
        elif kind != "N":
            raise LineError(f"a row's type must be N, L, G or E, not {quoted(words[0])}")
        elif self.objective in (None, name):
            self.rows[name], self.objective = OBJECTIVE, name
        else:
            self.rows[name] = DROPPED
            self.warn("free row", f"dropping the N row {quoted(name)}: the objective is {quoted(self.objective or '')}")

    @cython.cfunc
    def row_at(self, words: list[str], k: cython.Py_ssize_t) -> cython.int:
        """The row that words[k] names. Its value must follow."""
        if k == len(words):
            raise LineError(f"expected a row and a value after {quoted(' '.join(words))}")
        row = self.rows.get(words[k])
        if row is None:
            raise LineError(f"unknown row {quoted(words[k])}")
        if k + 1 == len(words):
            raise LineError(f"no value follows the row {quoted(words[k])}")
        return row

    @cython.cfunc
    def value(self, text: str) -> float:
        """A finite number. Most models spell the same few again and again."""
        value = self.values.get(text)
        if value is None:
            value = finite_number(text)
            if len(self.values) < REMEMBERED_VALUES:
                self.values[text] = value
        return value

    def entries(self, words: list[str]) -> None:
        k: cython.Py_ssize_t
        count, name = len(words), words[0]
        if count > 2 and (words[1][0] == "'" or words[2][0] == "'") and words[1] not in self.rows:
            return self.marker(words)
        if name != self.column_name:
            if name in self.draft.columns:
                raise LineError(f"a second column is named {quoted(name)}: a column's lines must be together")
            self.column, self.column_name = self.draft.add_column(name, self.in_integer_block), name
        for k in range(1, max(count, 2), 2):
            row, value = self.row_at(words, k), self.value(words[k + 1])
            if words[k] == self.others.reference:
                self.others.weights[self.column] = value
            if row >= 0:
                if self.last_column[row] == self.column:
                    raise LineError(f"a second entry for {quoted(name)} in the row {quoted(words[k])}")
                self.last_column[row] = self.column
                self.draft.add_entry(row, self.column, value)
            elif row == OBJECTIVE:
                if self.last_costed == self.column:
                    self.warn("cost", f"a second cost for {quoted(name)} replaces the first")
                self.draft.cost[self.column], self.last_costed = value, self.column

    def marker(self, words: list[str]) -> None:
        if MARKER not in (words[1].upper(), words[2].upper()):
            raise LineError(f"unknown row {quoted(words[1])}")
        kind = words[-1].strip("'").upper()
        if kind in ("SOSORG", "SOSEND"):
            self.column_name = ""
            return self.others.marker(self.line, words, kind == "SOSORG")
        if kind not in ("INTORG", "INTEND"):
            raise LineError(f"a marker must be 'INTORG' or 'INTEND', not {quoted(kind)}")
        self.in_integer_block, self.column_name = kind == "INTORG", ""

    @cython.cfunc
    def in_first_set(self, section: str, name: str) -> cython.bint:
        """A file may hold several sets of sides, ranges or bounds. The first counts, as do lines that name none."""
        if not name or name == self.set_names.setdefault(section, name):
            return True
        first = quoted(self.set_names[section])
        self.warn(section, f"ignoring a line of the {section} set {quoted(name)}: only the first set, {first}, counts")
        return False

    @cython.cfunc
    def row_values(self, section: str, words: list[str]) -> list[tuple[int, str]]:
        named = len(words) % 2 == 1 or words[0] not in self.rows and words[1] in self.rows
        k: cython.Py_ssize_t
        pairs = []
        for k in range(named, max(len(words), 2), 2):
            pairs.append((self.row_at(words, k), words[k + 1]))
        return pairs if self.in_first_set(section, words[0] if named else "") else []

    def right_hand_sides(self, words: list[str]) -> None:
        for row, text in self.row_values("RHS", words):
            if row in self.rhs and row != DROPPED:
                self.warn("side", "a second right-hand side for a row replaces the first")
            self.rhs[row] = finite_number(text) if row == OBJECTIVE else number(text)

    def ranges(self, words: list[str]) -> None:
        for row, text in self.row_values("RANGES", words):
            if row in self.widths:
                raise LineError(f"a second range for the row {quoted(self.draft.row_names[row])}")
            if row < 0:
                self.warn("range", "ignoring the range of an N row")
            else:
                self.widths[row] = number(text)

    def bound(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind not in BOUND_TYPES:
            raise LineError(f"unknown bound type {quoted(words[0])}")
        lower, upper, integer = BOUND_TYPES[kind]
        set_name, name, value = bound_fields(words, lower is GIVEN or upper is GIVEN, self.draft.columns)
        if not self.in_first_set("BOUNDS", set_name):
            return
        column = self.draft.columns[name]
        for side, bounds, bound in ("lower", self.lower, lower), ("upper", self.upper, upper):
            if bound is not None:
                bound = value if bound is GIVEN else bound
                if bounds.setdefault(column, bound) != bound:
                    raise LineError(f"a second {side} bound for {quoted(name)} contradicts the first")
        if value < 0 and lower is None:
            self.negative_upper[column] = self.line
        if integer:
            self.draft.integer[column] = True
        if kind in ("SC", "SI"):
            self.draft.constructs.semi.append(column)
            if kind == "SC":
                self.semi[column] = self.line

    def finish_rows(self) -> None:
        self.draft.offset = 0.0 - self.rhs.pop(OBJECTIVE, 0.0)
        if self.draft.offset and self.from_glpk:
            message = f"the objective's constant is {self.draft.offset:g}, as in CPLEX; GLPK means the opposite sign"
            self.source.warn(0, "constant", message)
        self.rhs.pop(DROPPED, None)
        rhs, types = np.zeros(len(self.row_types)), np.array(self.row_types, "U1")
        rhs[list(self.rhs)] = list(self.rhs.values())
        lower, upper = np.asarray(self.draft.row_lower), np.asarray(self.draft.row_upper)
        np.copyto(lower, rhs, where=types != "L")
        np.copyto(upper, rhs, where=types != "G")
        for row, width in self.widths.items():
            if types[row] == "G" or types[row] == "E" and width > 0:
                upper[row] = rhs[row] + abs(width) if abs(width) < INFINITE else math.inf
            else:
                lower[row] = rhs[row] - abs(width) if abs(width) < INFINITE else -math.inf

    def finish_columns(self) -> None:
        names = list(self.draft.columns)
        for column, line in self.semi.items():
            if column not in self.lower and self.upper[column] > 0:
                self.lower[column] = 1.0
                message = f"the semi-continuous {quoted(names[column])} has no lower bound: taking 1, as in CPLEX"
                self.source.warn(line, "semi", message)
        for column, line in self.negative_upper.items():
            if column not in self.lower:
                self.lower[column] = -math.inf
                message = f"{quoted(names[column])} has a negative upper bound and no lower one: taking -infinity"
                self.source.warn(line, "negative upper bound", message)
        lower, upper = np.asarray(self.draft.lower), np.asarray(self.draft.upper)
        binary = np.array(self.draft.integer, bool)  # an integer column is binary until BOUNDS names it
        binary[[*self.lower, *self.upper]] = False
        if binary.any():
            example = quoted(names[binary.argmax()])
            self.source.warn(0, "binary", f"integer columns with no bounds, such as {example}, are binary, as in CPLEX")
        upper[binary] = 1.0
        lower[list(self.lower)] = list(self.lower.values())
        upper[list(self.upper)] = list(self.upper.values())


def _refuse(section: str, words: list[str]) -> NoReturn:
    raise Unsupported(UNSUPPORTED_SECTIONS[section], f"the section {section}")
