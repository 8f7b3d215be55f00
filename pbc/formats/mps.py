"""The MPS reader, for the free and the fixed form. docs/formats.md says which meaning it takes where solvers differ.

A section is a method that takes the words of one line. To add one, write the method and enter it in `_Reader.sections`.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NoReturn

import numpy as np

from pbc.formats.draft import DROPPED, OBJECTIVE, Draft, Unsupported
from pbc.formats.mps_fields import COMMENT_MARKS, bound_fields, fixed_fields
from pbc.formats.numbers import finite_number, number
from pbc.formats.text import LineError, Source, quoted
from pbc.model.model import INFINITE

UNSUPPORTED_SECTIONS = {
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "REFROW": "special ordered sets",
    "QMATRIX": "quadratic objectives",
    "QUADOBJ": "quadratic objectives",
    "QUADS": "quadratic objectives",
    "QSECTION": "quadratic terms",
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "LAZYCONS": "lazy constraints",
    "DELAYEDROWS": "lazy constraints",
    "USERCUTS": "user cuts",
    "MODELCUTS": "user cuts",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "PWL": "piecewise-linear constraints",
    "SCENARIOS": "scenarios",
}
UNSUPPORTED_BOUNDS = {"SC": "semi-continuous variables", "SI": "semi-integer variables"}
UNSUPPORTED_MARKERS = {"SOSORG": "special ordered sets", "SOSEND": "special ordered sets"}

MAXIMIZES = {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True, "MIN": False, "MINIMIZE": False, "MINIMISE": False}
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
}


def read_mps(source: Source) -> Draft:
    """Tries the free form, and then the fixed one, whose names may hold spaces.

    If both fail, the one that got further knows the true fault.
    """
    faults: list[tuple[int, str]] = []
    for fixed in False, True:
        reader = _Reader(source, fixed)
        try:
            return reader.read()
        except LineError as fault:
            faults.append((reader.line, str(fault)))
    raise source.error(*max(faults, key=lambda fault: fault[0]))


class _Reader:
    def __init__(self, source: Source, fixed: bool) -> None:
        self.source, self.fixed = source, fixed
        self.draft = Draft()
        self.line = 0
        self.seen: list[str] = []  # the sections so far
        self.sections: dict[str, Callable[[list[str]], None]] = {
            "NAME": self.outside,
            "OBJSENSE": self.objective_sense,
            "OBJSENS": self.objective_sense,
            "OBJNAME": self.objective_name,
            "ROWS": self.row,
            "COLUMNS": self.entries,
            "RHS": self.right_hand_sides,
            "RANGES": self.ranges,
            "BOUNDS": self.bound,
            "ENDATA": self.after_end,
        } | {section: partial(_refuse, section) for section in UNSUPPORTED_SECTIONS}
        self.rows: dict[str, int] = {}
        self.row_types: list[str] = []
        self.objective: str | None = None
        self.commented_sense = 0  # the line of PuLP's comment on the sense, if nothing else states one
        self.in_integer_block = False
        self.column_name = ""
        self.column_rows: set[int] = set()  # where the current column has entries
        self.set_names: dict[str, str] = {}
        self.rhs: dict[int, float] = {}
        self.range: dict[int, float] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.negative_upper: dict[int, int] = {}  # column: line

    def read(self) -> Draft:
        section: Callable[[list[str]], None] = self.outside
        fixed = self.fixed
        for text in self.source.lines():
            self.line += 1
            words = text.split()
            if len(words) < 2 or text[0] != " " or not self.seen:
                if not words or self.is_comment(text):
                    continue
                if self.is_header(text, words):
                    section = self.begin(text, words)
                    continue
            if fixed:
                words = fixed_fields(text)
            if "$" in text or "*" in text:
                words = self.without_comment(words)
            section(words)
        if "ENDATA" not in self.seen:
            raise LineError("the file ends before ENDATA: it may be truncated" if self.seen else "the file is empty")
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
        return not indented and (len(words) == 2 or word in UNSUPPORTED_SECTIONS or words[1].startswith(COMMENT_MARKS))

    def begin(self, text: str, words: list[str]) -> Callable[[list[str]], None]:
        section = words[0].upper()
        if "ENDATA" in self.seen and section not in UNSUPPORTED_SECTIONS:  # old files put QMATRIX after ENDATA
            self.after_end(words)
            return self.after_end
        if section in ("COLUMNS", "ENDATA") and "ROWS" not in self.seen:
            raise LineError(f"expected a ROWS section before {section}")
        if section == "COLUMNS" and self.objective is not None and self.rows.get(self.objective) != OBJECTIVE:
            raise LineError(f"OBJNAME gives {quoted(self.objective)}, but there is no such N row")
        self.seen.append(section)
        if section == "NAME":
            self.draft.name = text.strip()[len(section) :].strip()
        elif section.startswith("OBJ") and len(words) > 1:
            self.sections[section](words[1:])
        return self.sections[section]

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
        elif kind != "N":
            raise LineError(f"a row's type must be N, L, G or E, not {quoted(words[0])}")
        elif self.objective in (None, name):
            self.rows[name], self.objective = OBJECTIVE, name
        else:
            self.rows[name] = DROPPED
            self.warn("free row", f"dropping the N row {quoted(name)}: the objective is {quoted(self.objective or '')}")

    def pairs(self, words: list[str], first: int) -> list[tuple[int, str]]:
        """The row and the value's text of each pair of words from `first` on."""
        found = []
        for k in range(first, len(words), 2):
            row = self.rows.get(words[k])
            if row is None:
                raise LineError(f"unknown row {quoted(words[k])}")
            if k + 1 == len(words):
                raise LineError(f"no value follows the row {quoted(words[k])}")
            found.append((row, words[k + 1]))
        if not found:
            raise LineError(f"expected a row and a value after {quoted(' '.join(words))}")
        return found

    def entries(self, words: list[str]) -> None:
        if len(words) > 2 and words[1] not in self.rows and MARKER in (words[1].upper(), words[2].upper()):
            self.marker(words)
            return
        draft, name = self.draft, words[0]
        pairs = self.pairs(words, 1)
        if name != self.column_name:
            if name in draft.columns:
                raise LineError(f"a second column is named {quoted(name)}: a column's lines must be together")
            draft.add_column(name, self.in_integer_block)
            self.column_name = name
            self.column_rows.clear()
        column = len(draft.columns) - 1
        for row, text in pairs:
            value = finite_number(text)
            if row == OBJECTIVE:
                if row in self.column_rows:
                    self.warn("cost", f"a second cost for {quoted(name)} replaces the first")
                draft.cost[column] = value
            elif row != DROPPED:
                if row in self.column_rows:
                    raise LineError(f"a second entry for {quoted(name)} in the row {quoted(draft.row_names[row])}")
                draft.add_entry(row, column, value)
            self.column_rows.add(row)

    def marker(self, words: list[str]) -> None:
        kind = words[-1].strip("'").upper()
        if kind in UNSUPPORTED_MARKERS:
            raise Unsupported(UNSUPPORTED_MARKERS[kind], f"the marker {kind}")
        if kind not in ("INTORG", "INTEND"):
            raise LineError(f"a marker must be 'INTORG' or 'INTEND', not {quoted(kind)}")
        self.in_integer_block, self.column_name = kind == "INTORG", ""

    def in_first_set(self, section: str, name: str) -> bool:
        """A file may hold several sets of sides, ranges or bounds. The first counts, as do lines that name none."""
        if not name or name == self.set_names.setdefault(section, name):
            return True
        first = quoted(self.set_names[section])
        self.warn(section, f"ignoring a line of the {section} set {quoted(name)}: only the first set, {first}, counts")
        return False

    def row_values(self, section: str, words: list[str]) -> list[tuple[int, str]]:
        named = len(words) % 2 == 1 or words[0] not in self.rows and words[1] in self.rows
        pairs = self.pairs(words, int(named))
        return pairs if self.in_first_set(section, words[0] if named else "") else []

    def right_hand_sides(self, words: list[str]) -> None:
        for row, text in self.row_values("RHS", words):
            if row in self.rhs and row != DROPPED:
                self.warn("side", "a second right-hand side for a row replaces the first")
            self.rhs[row] = finite_number(text) if row == OBJECTIVE else number(text)

    def ranges(self, words: list[str]) -> None:
        for row, text in self.row_values("RANGES", words):
            if row in self.range:
                raise LineError(f"a second range for the row {quoted(self.draft.row_names[row])}")
            if row < 0:
                self.warn("range", "ignoring the range of an N row")
            else:
                self.range[row] = number(text)

    def bound(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind not in BOUND_TYPES:
            if kind in UNSUPPORTED_BOUNDS:
                raise Unsupported(UNSUPPORTED_BOUNDS[kind], f"the bound type {kind}")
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

    def finish_rows(self) -> None:
        self.draft.offset = 0.0 - self.rhs.pop(OBJECTIVE, 0.0)
        self.rhs.pop(DROPPED, None)
        rhs, types = np.zeros(len(self.row_types)), np.array(self.row_types, "U1")
        rhs[list(self.rhs)] = list(self.rhs.values())
        lower, upper = np.asarray(self.draft.row_lower), np.asarray(self.draft.row_upper)
        np.copyto(lower, rhs, where=types != "L")
        np.copyto(upper, rhs, where=types != "G")
        for row, width in self.range.items():
            if types[row] == "G" or types[row] == "E" and width > 0:
                upper[row] = rhs[row] + abs(width) if abs(width) < INFINITE else math.inf
            else:
                lower[row] = rhs[row] - abs(width) if abs(width) < INFINITE else -math.inf

    def finish_columns(self) -> None:
        names = list(self.draft.columns)
        for column, line in self.negative_upper.items():
            if column not in self.lower:
                self.lower[column] = -math.inf
                message = f"{quoted(names[column])} has a negative upper bound and no lower one: taking -infinity"
                self.source.warn(line, "negative upper bound", message)
        lower, upper = np.asarray(self.draft.lower), np.asarray(self.draft.upper)
        binary = np.array(self.draft.integer, bool)  # an integer column is binary until BOUNDS names it
        binary[list(self.lower)] = False
        upper[binary] = 1.0
        lower[list(self.lower)] = list(self.lower.values())
        upper[list(self.upper)] = list(self.upper.values())


def _refuse(section: str, words: list[str]) -> NoReturn:
    raise Unsupported(UNSUPPORTED_SECTIONS[section], f"the section {section}")
