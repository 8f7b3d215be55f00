"""The CPLEX LP reader. docs/reference/file-formats.md says what it takes beyond CPLEX's own grammar.

It reads the linear statements itself, and hands the others to `lp_constructs`.
"""

from __future__ import annotations

from array import array
from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, NAN, isfinite, isnan
from cython.cimports.pbc.formats.draft import HAS_LOWER, HAS_UPPER, Draft
from cython.cimports.pbc.formats.lp_tokens import (
    AT_LEAST,
    AT_MOST,
    END_OF_FILE,
    EQUAL,
    LABEL,
    MINUS,
    NAME,
    NUMBER,
    OTHER,
    Tokens,
)
from cython.cimports.pbc.formats.name_table import MISSING
from cython.cimports.pbc.formats.scanning import finite_number_at, number_at

from pbc.formats import lp_doubts
from pbc.formats.constructs import OBJECTIVE
from pbc.formats.draft import Unsupported
from pbc.formats.lp_constructs import ConstructStatements
from pbc.formats.lp_words import CURVE_MARK, MULTIPLE
from pbc.formats.numbers import spelled
from pbc.formats.text import LineError, Source, quoted
from pbc.model.model import LAZY, USER_CUT

UNSUPPORTED_SECTIONS = {"Scenario": "scenarios"}
ROW_MARKS = {"Subject To": 0, "Lazy Constraints": LAZY, "User Cuts": USER_CUT}
LISTS = "Generals", "Integers", "Binaries"
RIGHT_SIDES = {AT_MOST: lp_doubts.AFTER_AT_MOST, EQUAL: lp_doubts.AFTER_EQUAL, AT_LEAST: lp_doubts.AFTER_AT_LEAST}
IN_OBJECTIVE = cython.declare(cython.int, lp_doubts.IN_OBJECTIVE)
ON_LEFT = cython.declare(cython.int, lp_doubts.ON_LEFT)
ON_RIGHT = cython.declare(cython.int, lp_doubts.ON_RIGHT)
DECLARED = cython.declare(cython.int, lp_doubts.DECLARED)
APART = cython.declare(cython.int, lp_doubts.APART)
WITH_NUMBER = cython.declare(cython.int, lp_doubts.WITH_NUMBER)
AGAIN = cython.declare(cython.int, lp_doubts.AGAIN)
AS_NO_UNIT = cython.declare(cython.int, lp_doubts.AS_NO_UNIT)


def read_lp(source: Source) -> Draft:
    """A semicolon may end a line. If the file shows that one also ends a name, it is read again, knowing that."""
    reader: _LpReader = _parsed(source, set())
    if reader.tokens.has_dropped_semicolon:
        if names := {each.name for each in reader.doubts.values() if each.name.endswith(";")} - {";"}:
            reader = _parsed(source, names)
    lp_doubts.settle(list(reader.doubts.values()), reader.draft.columns, source)
    return reader.draft


def _parsed(source: Source, names_with_semicolon: set[str]) -> Any:
    reader: _LpReader = _LpReader(source, names_with_semicolon)
    try:
        reader.read()
    except LineError as fault:
        raise source.error(reader.tokens.line, fault) from None
    return reader


@cython.final
@cython.cclass
class _LpReader:
    source: Any
    draft: Draft
    tokens: Tokens
    others: Any
    labels: set[str]
    declared: dict[str, Any]  # by list: a column and its line, in turn
    negative_upper: dict[int, int]  # column: line
    terms: cython.Py_ssize_t  # in the last sum, its constants aside
    doubts: dict[int, Any]  # by column

    def __init__(self, source: Source, names_with_semicolon: set[str]) -> None:
        self.source, self.draft = source, Draft()
        self.tokens = Tokens(source, self.draft, names_with_semicolon)
        self.labels, self.negative_upper, self.doubts = set(), {}, {}
        self.declared = {section: array("q") for section in LISTS}

    def read(self) -> None:
        tokens = self.tokens
        self.others = ConstructStatements(self, self.source, tokens, self.draft)
        try:
            tokens.step()
            self.objective()
            while tokens.token != "\nEnd":
                if tokens.kind == END_OF_FILE:
                    raise LineError("the file ends before End: it may be truncated")
                self.section(tokens.advance()[1:])
        finally:
            self.others = None  # it refers back, and the cycle would keep the draft in memory
        tokens.step()
        if not tokens.at_section():
            raise tokens.expected("nothing after End")
        self.name_rows()
        self.finish_columns()

    def section(self, name: str) -> None:
        tokens = self.tokens
        mark: cython.int = ROW_MARKS.get(name, -1)
        while not tokens.at_section():
            if mark >= 0:
                self.row(mark)
            elif name == "General Constraints" and "->" in tokens.rest_of_line():  # older Gurobi's indicators
                self.row(0)
            elif name == "Bounds":
                self.bound()
            elif name in self.declared:
                line, column = tokens.line, self.variable()
                self.draft.integer.data.as_chars[column] = True
                if name != "Generals":
                    self.declared[name].extend((column, line))
            elif name in UNSUPPORTED_SECTIONS:
                raise Unsupported(UNSUPPORTED_SECTIONS[name], f"the section {name}")
            else:
                self.others.statement(name)

    def objective(self) -> None:
        tokens = self.tokens
        if tokens.kind == END_OF_FILE:
            raise LineError("the file is empty")
        if tokens.token.lower() in ("min:", "max:", "minimize:", "maximize:"):
            raise LineError(f"{quoted(tokens.token)} is lp_solve's format, not CPLEX LP: have lp_solve write MPS")
        if tokens.token not in ("\nMinimize", "\nMaximize"):
            raise tokens.expected("Minimize or Maximize")
        self.draft.maximize = tokens.advance() == "\nMaximize"
        if tokens.is_word(b"multi") and MULTIPLE.match(tokens.rest_of_line()):
            for _ in range(3):  # the two words and the hyphen
                tokens.step()
            return self.others.objectives()
        self.label()
        self.draft.offset = self.objective_sum()
        if not tokens.at_section():
            raise tokens.expected("+, - or Subject To")

    def objective_sum(self) -> float:
        """Adds to the costs, and returns the constant."""
        constant = self.sum(OBJECTIVE, IN_OBJECTIVE, 1.0, True, True)
        if not isfinite(constant):
            raise LineError("the objective's constant is not a finite number")
        return constant

    @cython.cfunc
    def drop_curve_mark(self) -> cython.bint:
        """Leaves the variable's name as the token."""
        tokens = self.tokens
        if not (tokens.text().startswith(CURVE_MARK) and tokens.start[tokens.length - 1] == ord(")")):
            return False
        skipped: cython.Py_ssize_t = len(CURVE_MARK)
        if tokens.length == skipped + 1:
            return False
        tokens.start += skipped
        tokens.length -= skipped + 1
        return True

    @cython.ccall
    def label(self) -> str:
        if self.tokens.kind != LABEL:
            return ""
        name = self.tokens.text()
        self.tokens.step()
        return name

    @cython.cfunc
    def sum(
        self, row: cython.int, place: cython.int, factor: float, wraps: cython.bint, variables_wrap: cython.bint
    ) -> float:
        """Adds terms to the row, times `factor`, for as long as signs join them. Returns their constant part.

        The next row may start with a sign, so a line's end ends the sum, unless it `wraps`, or has a variable and
        `variables_wrap`. `place` is one of those in `lp_doubts`.
        """
        tokens, draft = self.tokens, self.draft
        constant: cython.double = 0.0
        self.terms = 0
        is_first: cython.bint = True
        while True:
            needs_term = tokens.is_sign()
            value = self.sign()
            line = tokens.line
            has_number: cython.bint = tokens.kind == NUMBER
            use: cython.int = place | APART
            if has_number:
                value *= finite_number_at(tokens.start, tokens.length)
                is_joined: cython.bint = tokens.at < tokens.end and tokens.at[0] > 32 and tokens.at[0] != ord("*")
                use = (place if is_joined else use) | WITH_NUMBER
                tokens.step()
                if tokens.is_symbol(ord("*")):
                    has_number, needs_term = False, True
                    tokens.step()
            may_follow: cython.bint = wraps or not has_number or tokens.line == line
            use |= 0 if is_first and has_number else AS_NO_UNIT
            if row < 0 and tokens.kind == NAME and tokens.start[0] == ord("_") and self.drop_curve_mark():
                value = 0.0
            column: cython.int = self.find(use, value) if may_follow else MISSING
            if column != MISSING:
                if row < 0:
                    draft.cost.data.as_doubles[column] += value
                else:
                    draft.entries.add(row, column, factor * value)
                wraps, line = wraps or variables_wrap, tokens.line
                self.terms += 1
                tokens.step()
            elif may_follow and tokens.is_symbol(ord("[")):
                wraps, line = wraps or variables_wrap, self.others.products(row, factor * value)
                self.terms += 1
            elif has_number:
                constant += value
            elif self.is_infinity():
                constant += value * INFINITY
                tokens.step()
            elif needs_term:
                raise tokens.expected("a number or a variable")
            if not tokens.is_sign() or not (wraps or tokens.line == line):
                return constant
            is_first = False

    @cython.cfunc
    def sign(self) -> cython.double:
        """Of any number of signs."""
        value: cython.double = 1.0
        while self.tokens.is_sign():
            value = -value if self.tokens.kind == MINUS else value
            self.tokens.step()
        return value

    @cython.cfunc
    def is_infinity(self) -> cython.bint:
        if self.tokens.is_word(b"nan"):
            raise LineError(f"{quoted(self.tokens.text())} is not a number")
        return self.tokens.is_word(b"inf") or self.tokens.is_word(b"infinity")

    @cython.cfunc
    def find(self, use: cython.int, number: cython.double) -> cython.int:
        """The column that the token names, which may be new, or MISSING. `number` is its coefficient."""
        tokens = self.tokens
        if tokens.kind != NAME:
            return MISSING
        column = self.draft.columns.find(tokens.start, tokens.length)
        if column == MISSING:
            if self.is_infinity():
                return MISSING
            if use & DECLARED:
                self.warn_unused(tokens.line, tokens.text())
            column = self.draft.add_column(tokens.start, tokens.length, False)
            if use & ON_RIGHT or tokens.is_odd_name() or not use & APART and tokens.start[0] == ord("_"):
                before = spelled(abs(number)) + " " * (use & APART > 0) if use & WITH_NUMBER else ""
                self.doubts[column] = lp_doubts.Doubt(tokens.line, tokens.text(), before + tokens.text())
        if self.doubts:
            self.note_use(column, use)
        return column

    @cython.cfunc
    def note_use(self, column: cython.int, use: cython.int) -> cython.int:
        doubt = self.doubts.get(column)
        if doubt is not None:
            doubt.uses |= use | AGAIN if doubt.uses else use
        return 0

    @cython.ccall
    def variable(self, is_in_sum: cython.bint = False) -> cython.int:
        column = self.find((ON_LEFT if is_in_sum else DECLARED) | APART, 1.0)
        if column == MISSING:
            raise self.tokens.expected("a variable")
        self.tokens.step()
        return column

    def named(self, line: int, name: str) -> int:
        """The column of a name that stood as a label."""
        column = self.draft.columns.get(name)
        if column is None:
            self.warn_unused(line, name)
            letters: bytes = name.encode()
            column = self.draft.add_column(letters, len(letters), False)
        self.note_use(column, DECLARED)
        return column

    def warn_unused(self, line: int, name: str) -> None:
        self.source.warn(line, "unused", f"{quoted(name)} is in no row and not in the objective")

    @cython.cfunc
    def comparison(self, wanted: str) -> cython.int:
        kind = self.tokens.kind
        if not self.tokens.is_comparison():
            raise self.tokens.expected(wanted)
        self.tokens.step()
        return kind

    @cython.cfunc
    def side(self, row: cython.int, place: cython.int, factor: cython.double, variables_wrap: cython.bint) -> float:
        """The sum after a comparison, which must not be empty."""
        tokens = self.tokens
        if not (tokens.is_sign() or tokens.kind == NUMBER or tokens.kind == NAME or tokens.is_symbol(ord("["))):
            raise tokens.expected("a number")
        return self.sum(row, place, factor, False, variables_wrap)

    @cython.cfunc
    def row(self, mark: cython.int) -> cython.int:
        tokens, line = self.tokens, self.tokens.line
        name = self.label()
        if tokens.kind == OTHER and self.others.inline_set(name):
            return 0
        if name:
            if name in self.labels:
                raise self.source.error(line, f"a second row is named {quoted(name)}")
            self.labels.add(name)
        if mark:
            self.draft.constructs.lazy[len(self.draft.row_names)] = mark
        return self.relation(name, line, True)

    @cython.cfunc
    def relation(self, name: str, first_line: cython.Py_ssize_t, may_be_switch: cython.bint) -> cython.int:
        """A row from after its label, or from after the arrow of its indicator."""
        tokens, entries = self.tokens, self.draft.entries
        row: cython.int = len(self.draft.row_names)
        first = entries.count
        left = self.sum(row, ON_LEFT, 1.0, True, True)
        has_left: cython.bint = self.terms > 0
        kind = self.comparison("+, -, <=, >= or =")
        last_line = tokens.line
        place: cython.int = RIGHT_SIDES[kind] if has_left else ON_LEFT
        right = self.side(row, place, -1.0 if has_left else 1.0, len(name) > 0 or not has_left)
        if has_left and may_be_switch and tokens.kind in (OTHER, AT_MOST) and tokens.text() in ("->", "<->", "<"):
            is_switch = kind == EQUAL and entries.count == first + 1 and entries.items[first].value == 1
            value: cython.double = right - left if is_switch and not self.terms else NAN
            self.others.indicator(row, entries.items[first].second if is_switch else 0, value)
            entries.count = first
            return self.relation(name, first_line, False)
        if not has_left and tokens.is_comparison():
            if not name and tokens.line != first_line:
                self.source.warn(first_line, "range", "reading these lines as one ranged row; name the row to be sure")
            if self.comparison("") != kind or kind == EQUAL:
                raise LineError("both comparisons of a range must be <=, or both >=")
            last_line = tokens.line
            far = self.side(row, ON_LEFT, 1.0, False)
            if self.terms:
                raise self.source.error(
                    last_line, "a range must end with a plain number: its variables go in the middle"
                )
            lower, upper = (left if kind == AT_MOST else far) - right, (far if kind == AT_MOST else left) - right
        else:
            if self.terms and not has_left:
                left, right, kind = right, left, _mirrored(kind)
            lower = -INFINITY if kind == AT_MOST else right - left
            upper = INFINITY if kind == AT_LEAST else right - left
        if isnan(lower) or isnan(upper):
            raise self.source.error(last_line, "infinities cancel in this row")
        if tokens.line == last_line and not tokens.at_section() and tokens.kind != LABEL:
            raise tokens.expected("the end of the row")
        return self.draft.add_row(name, lower, upper)

    @cython.ccall
    def limit(self) -> float:
        tokens, sign = self.tokens, self.sign()
        if tokens.kind != NUMBER and not self.is_infinity():
            raise tokens.expected("a number")
        value = sign * number_at(tokens.start, tokens.length)
        tokens.step()
        return value

    @cython.cfunc
    def bound(self) -> cython.int:
        tokens, line, wanted = self.tokens, self.tokens.line, "<=, >=, = or free"
        before: cython.int = OTHER  # the comparison that stands before the variable, seen from the variable
        value: cython.double = 0.0
        if tokens.is_sign() or tokens.kind == NUMBER or self.is_infinity():
            value = self.limit()
            before = _mirrored(self.comparison(wanted))
        column = self.variable()
        if before != OTHER:
            self.set_bound(line, column, before, value)
        if before == OTHER and tokens.is_word(b"free"):
            tokens.step()
            self.set_bound(line, column, AT_LEAST, -INFINITY)
            self.set_bound(line, column, AT_MOST, INFINITY)
        elif before == OTHER or tokens.is_comparison():
            after = self.comparison(wanted)
            if before != OTHER and (after == EQUAL or after != _mirrored(before)):
                raise self.source.error(line, "both comparisons of a bound must be <=, or both >=")
            self.set_bound(line, column, after, self.limit())
        if tokens.line == line and not tokens.at_section():
            raise tokens.expected("the end of the bound")
        return 0

    @cython.cfunc
    def set_bound(self, line: cython.Py_ssize_t, column: cython.int, kind: cython.int, value: float) -> cython.int:
        draft = self.draft
        if kind != AT_MOST:
            draft.lower.data.as_doubles[column] = value
            draft.stated.data.as_chars[column] |= HAS_LOWER
        if kind != AT_LEAST:
            draft.upper.data.as_doubles[column] = value
            draft.stated.data.as_chars[column] |= HAS_UPPER
            if value < 0 and not draft.stated.data.as_chars[column] & HAS_LOWER:
                self.negative_upper.setdefault(column, line)
        return 0

    def name_rows(self) -> None:
        """A row with no name gets the one that CPLEX gives it: c and its number."""
        names = self.draft.row_names
        for row, name in enumerate(names):
            if not name:
                names[row] = f"c{row + 1}"
                while names[row] in self.labels:
                    names[row] += "_"

    def finish_columns(self) -> None:
        draft = self.draft
        lower, upper, stated = draft.lower.data.as_doubles, draft.upper.data.as_doubles, draft.stated.data.as_chars
        column: cython.int
        for column, line in self.negative_upper.items():
            if upper[column] < 0 and not stated[column] & HAS_LOWER:
                self.warn(line, column, "has a negative upper bound, and its lower bound stays 0")
        for column, line in self.listed("Integers"):
            if not stated[column]:
                upper[column], stated[column] = 1.0, HAS_UPPER
                self.warn(line, column, "is in Integers with no bounds, so it is binary, as in CPLEX; see Generals")
        for column, line in self.listed("Binaries"):
            if lower[column] < 0 or 1 < upper[column] < INFINITY:
                self.warn(line, column, "is binary, so its bounds are cut to 0 and 1")
            lower[column], upper[column] = max(lower[column], 0.0), min(upper[column], 1.0)
        for each in draft.constructs.indicators.values():
            column = each.column
            if not draft.integer[column] and lower[column] >= 0 and not 1 < upper[column] < INFINITY:
                draft.integer[column], upper[column] = True, min(upper[column], 1.0)
                self.warn(each.line, column, "is an indicator, so it is binary, as in CPLEX")

    def listed(self, section: str) -> Any:
        return zip(self.declared[section][::2], self.declared[section][1::2], strict=True)

    def warn(self, line: int, column: int, message: str) -> None:
        self.source.warn(line, message, f"{quoted(self.draft.columns.names[column])} {message}")


@cython.cfunc
@cython.exceptval(check=False)
def _mirrored(comparison: cython.int) -> cython.int:
    return AT_LEAST if comparison == AT_MOST else AT_MOST if comparison == AT_LEAST else EQUAL
