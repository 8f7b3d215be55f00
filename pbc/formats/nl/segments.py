"""Reads every segment of a .nl file, and checks them against the header."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, isfinite
from cython.cimports.pbc.formats.nl.expression import Expressions
from cython.cimports.pbc.formats.nl.scanner import Scanner
from cython.cimports.pbc.formats.terms import Terms
from cython.cimports.pbc.native.memory import data_of

from pbc.formats.nl.body import REAL, Body
from pbc.formats.text import LineError


def read_body(source: Any, data: bytes, header: Any, objective: int) -> Any:
    scanner: Scanner = Scanner(data, header)
    try:
        return _SegmentReader(scanner, header, objective).read()
    except LineError as fault:
        line, byte = scanner.place()
        raise source.error(line, f"{byte}{fault}") from None


@cython.final
@cython.cclass
class _SegmentReader:
    scanner: Scanner
    expressions: Expressions
    entries: Terms
    header: Any
    body: Any
    seen: dict
    column_ends: Any
    column_lengths: Any
    lengths: cython.p_int
    constants: cython.p_double
    n: cython.int
    m: cython.int
    objective: cython.int  # the one to keep
    gradient_entries: cython.longlong

    def __init__(self, scanner: Scanner, header: Any, objective: int) -> None:
        self.scanner, self.header, self.objective = scanner, header, objective
        self.n, self.m = header.variables, header.constraints
        self.expressions, self.entries = Expressions(scanner, header), Terms()
        self.body = Body(np.zeros((self.n, 2)), np.zeros((self.m, 2)), np.zeros(self.m + 1))
        self.constants = cython.cast(cython.p_double, data_of(self.body.constants))
        self.column_lengths = np.zeros(self.n, np.int32)
        self.lengths = cython.cast(cython.p_int, data_of(self.column_lengths))
        counts = {"C": self.m, "J": self.m, "O": header.objectives, "G": header.objectives}
        counts |= {"L": header.logical_constraints, "b": 1, "r": 1}
        self.seen = {letter: bytearray(count) for letter, count in counts.items()}

    def read(self) -> Any:
        while not self.scanner.is_done():
            self._segment(self.scanner.letter())
        self._check_counts()
        self.body.entries, self.body.pieces = self.entries.arrays(), self.expressions.pieces
        return self.body

    @cython.cfunc
    def _segment(self, letter: cython.Py_UCS4) -> cython.int:
        scanner, body = self.scanner, self.body
        if letter == "C":
            row = self._first_time("C", "constraint")
            self._expression()
            self._keep(row)
        elif letter == "J":
            self._linear_part(self._first_time("J", "constraint"))
        elif letter == "O":
            objective = self._first_time("O", "objective")
            maximize = scanner.integer() != 0
            self._expression()
            if objective == self.objective:
                body.maximize = maximize
                self._keep(self.m)
        elif letter == "G":
            self._linear_part(self.m + (0 if self._first_time("G", "objective") == self.objective else 1))
        elif letter == "L":
            row = self._first_time("L", "logical constraint")
            scanner.end_record()
            body.logical[row] = self.expressions.read_logic()
        elif letter == "V":
            self._defined_variable()
        elif letter == "b" or letter == "r":
            self._ranges(letter)
        elif letter == "x":
            body.start = self._values(scanner.count(), self.n, "variable", True)
        elif letter == "d":
            self._values(scanner.count(), self.m, "constraint", True)
        elif letter == "k" or letter == "K":
            self._column_ends(letter == "K")
        elif letter == "S":
            self._suffix()
        elif letter == "F":
            scanner.index(self.header.functions, "function")
            scanner.integer(), scanner.integer(), scanner.name()  # its kind, arguments and name
            scanner.end_record()
        else:
            raise LineError(f"expected a segment, found {letter!r}: the one before it is longer than its count")
        return 0

    @cython.cfunc
    def _first_time(self, letter: str, what: str) -> cython.int:
        seen: bytearray = self.seen[letter]
        number = self.scanner.index(len(seen), what)
        if seen[number]:
            raise LineError(f"a second {letter} segment for {what} {number}")
        seen[number] = 1
        return number

    @cython.cfunc
    def _expression(self) -> cython.int:
        self.scanner.end_record()
        self.expressions.begin()
        return self.expressions.read()

    @cython.cfunc
    def _keep(self, row: cython.int) -> cython.int:
        """Files the expression just read under this row."""
        terms = self.expressions.terms
        if self.expressions.obstacle:
            self.body.obstacles[row] = self.expressions.obstacle
            return 0
        for k in range(terms.count):
            term = terms.items[k]
            if not isfinite(term.value):
                raise LineError("the expression that ends here has a coefficient that is not finite")
            if term.first < 0:
                self.constants[row] += term.value
            elif term.second < 0:
                self.entries.add(row, term.first, term.value)
        if terms.has_products(0):
            first, second, value = terms.arrays()
            self.body.products[row] = first[second >= 0], second[second >= 0], value[second >= 0]
        return 0

    @cython.cfunc
    def _linear_part(self, row: cython.int) -> cython.int:
        scanner = self.scanner
        count = scanner.count()
        scanner.end_record()
        for _ in range(count):
            column = scanner.index(self.n, "variable")
            value = scanner.finite()
            scanner.end_record()
            if row <= self.m:
                self.entries.add(row, column, value)
            self.lengths[column] += row < self.m
        self.gradient_entries += count * (row >= self.m)
        return 0

    @cython.cfunc
    def _defined_variable(self) -> cython.int:
        scanner, expressions = self.scanner, self.expressions
        variable = scanner.index(expressions.all_variables, "variable")
        count = scanner.count()
        scanner.integer()  # where it is used
        scanner.end_record()
        expressions.begin()
        for _ in range(count):
            start = expressions.terms.count
            expressions.add_variable(1.0)
            expressions.terms.scale(start, scanner.finite())
            scanner.end_record()
        expressions.read()
        return expressions.define(variable)

    @cython.cfunc
    def _ranges(self, letter: cython.Py_UCS4) -> cython.int:
        scanner, table = self.scanner, self.body.bounds if letter == "b" else self.body.sides
        if self.seen[letter][0]:
            raise LineError(f"a second {letter} segment")
        self.seen[letter][0] = 1
        pairs: cython.p_double = cython.cast(cython.p_double, data_of(table))
        scanner.end_record()
        for k in range(len(table)):
            kind: cython.Py_UCS4 = scanner.letter()
            lower: cython.double = -INFINITY
            upper: cython.double = INFINITY
            if kind == "0":
                lower = scanner.real()
                upper = scanner.real()
            elif kind == "1":
                upper = scanner.real()
            elif kind == "2":
                lower = scanner.real()
            elif kind == "4":
                lower = upper = scanner.real()
            elif kind == "5" and letter == "r":
                scanner.integer(), scanner.integer()  # which bounds are finite, and of which variable
                self.body.complementary.append(k)
            elif kind != "3":
                raise LineError(f"expected range {k + 1} of the header's {len(table)} in the {letter} segment")
            scanner.end_record()
            pairs[2 * k], pairs[2 * k + 1] = lower, upper
        return 0

    @cython.cfunc
    def _values(self, count: cython.int, limit: cython.int, what: str, are_real: cython.bint) -> object:
        scanner = self.scanner
        pairs: Terms = Terms()
        scanner.end_record()
        for _ in range(count):
            index = scanner.index(limit, what)
            pairs.add(index, 0, scanner.real() if are_real or not scanner.is_binary else scanner.integer())
            scanner.end_record()
        indices, _zeros, values = pairs.arrays()
        return indices, values

    @cython.cfunc
    def _suffix(self) -> cython.int:
        kind = self.scanner.index(4 * REAL, "kind of suffix")
        count = self.scanner.count()
        name, owner = self.scanner.name(), kind % REAL
        limit = [self.n, self.m + self.header.logical_constraints, self.header.objectives, 1][owner]
        what = ["variable", "constraint", "objective", "problem"][owner]
        self.body.suffixes[owner, name] = self._values(count, limit, what, kind & REAL)
        return 0

    @cython.cfunc
    def _column_ends(self, are_lengths: cython.bint) -> cython.int:
        scanner = self.scanner
        count = scanner.count()
        if count != max(self.n - 1, 0):
            raise LineError(f"the k segment has {count} entries, but the header's {self.n} variables need {self.n - 1}")
        scanner.end_record()
        numbers = []
        for _ in range(count):
            numbers.append(scanner.integer())
            scanner.end_record()
        self.column_ends = np.cumsum(numbers) if are_lengths else np.array(numbers)
        return 0

    def _check_counts(self) -> None:
        header, short = self.header, "the file ends here: it is truncated, or its header is wrong"
        for letter, what in ("C", "constraint"), ("O", "objective"), ("L", "logical constraint"):
            if 0 in self.seen[letter]:
                raise LineError(f"{what} {self.seen[letter].index(0)} has no {letter} segment, and {short}")
        for letter, count in ("b", self.n), ("r", self.m):
            if count and not self.seen[letter][0]:
                raise LineError(f"there is no {letter} segment, and {short}")
        for letter, found, claimed in (
            ("J", int(self.column_lengths.sum()), header.jacobian_entries),
            ("G", self.gradient_entries, header.gradient_entries),
        ):
            is_reliable = letter == "J" or not header.logical_constraints  # with those, AMPL itself miscounts
            if found != claimed and is_reliable:
                raise LineError(f"the {letter} segments hold {found} nonzeros, line 8 claims {claimed}, and {short}")
        if self.column_ends is not None:
            wrong = np.flatnonzero(self.column_ends != np.cumsum(self.column_lengths)[:-1])
            if len(wrong):
                raise LineError(f"the k segment disagrees with the J segments on the nonzeros of variable {wrong[0]}")
