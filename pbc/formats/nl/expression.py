"""Multiplies out the expressions of a .nl file, as far as they are quadratic.

An expression is in prefix order, and is read with a stack of its own, so it may be of any depth. Each operand is a
run at the end of one list of terms, which makes a sum free. Signs and constant factors go down to the leaves.
"""

import math
from typing import Any

import cython
from cython.cimports.pbc.formats.nl.scanner import Scanner
from cython.cimports.pbc.formats.nl.terms import Terms

from pbc.formats.nl import operators
from pbc.formats.nl.body import Piece
from pbc.formats.nl.operators import FUNCTIONS, LISTED, OPERATORS, PIECEWISE_LINEAR, obstacle
from pbc.formats.text import LineError
from pbc.model.constructs import Piecewise

PLUS = cython.declare(cython.int, 0)
MINUS = cython.declare(cython.int, 1)
TIMES = cython.declare(cython.int, 2)
DIVIDE = cython.declare(cython.int, 3)
NEGATE = cython.declare(cython.int, 16)
SUM = cython.declare(cython.int, 54)
SQUARE = cython.declare(cython.int, 77)
CALL = cython.declare(cython.int, -1)
POWERS = 5, 76, 78
MOST_TERMS = cython.declare(cython.longlong, 1 << 26)
HIGH_DEGREE = "a product of degree above two"


@cython.final
@cython.cclass
class Operation:
    """An operator that waits for operands. Their terms begin at `start`, and those of the last one at `middle`."""

    def __init__(self, number: cython.int, operands: cython.int, factor: cython.double, start: cython.longlong) -> None:
        self.number, self.operands_left, self.factor = number, operands, factor
        self.start = self.middle = start


@cython.final
@cython.cclass
class Expressions:
    """After `begin` and `read`, `terms` holds the polynomial, unless `obstacle` says why there is none."""

    def __init__(self, scanner: Scanner, header: Any) -> None:
        self.scanner = scanner
        self.terms, self.defined_terms = Terms(), Terms()
        self.defined: dict[int, tuple[int, int, str]] = {}
        self.variables, self.all_variables = header.variables, header.variables + header.defined_variables
        self.functions = header.functions
        self.opcode_width = 2 if header.has_short_opcodes else 4
        self.pieces: list[Piece] = []

    def begin(self) -> cython.int:
        self.terms.count, self.obstacle = 0, ""
        return 0

    def add_variable(self, factor: cython.double) -> cython.int:
        return self._expand(self.scanner.index(self.all_variables, "variable"), factor)

    def read(self) -> cython.int:
        waiting: list[Operation] = []
        factor: cython.double = 1.0
        while True:
            operation = self._read_node(factor)
            if operation is not None:
                waiting.append(operation)
                if operation.number == NEGATE:
                    factor = -factor
                elif operation.number != PLUS and operation.number != MINUS and operation.number != SUM:
                    factor = 1.0
                continue
            while waiting:
                operation = waiting[-1]
                operation.operands_left -= 1
                if operation.operands_left:
                    factor = self._next_factor(operation)
                    break
                self._finish(waiting.pop())
            else:
                return 0

    def read_logic(self) -> object:
        """The nodes of a logical constraint, or None if it does more than connect linear comparisons."""
        scanner, nodes, is_linear = self.scanner, [], True
        waiting: cython.Py_ssize_t = 1
        while waiting:
            waiting -= 1
            start = scanner.at
            number = scanner.integer(self.opcode_width) if scanner.letter() == ord("o") else -1
            if number in operators.CONNECTIVES:
                scanner.end_record()
                operands = OPERATORS[number][1]
                if operands == LISTED:
                    operands = scanner.count()
                    scanner.end_record()
                nodes.append((number, operands))
                waiting += operands
                continue
            self.begin()
            if number in operators.COMPARISONS:
                scanner.end_record()
                self.read()
                middle = self.terms.count
                self.read()
                self.terms.scale(middle, -1.0)
            else:  # a number is true unless it is zero
                scanner.at, number = start, operators.UNEQUAL
                self.read()
            linear = self._linear(0)
            is_linear = is_linear and not self.obstacle and max(linear, default=-1) < self.variables
            nodes.append((number, linear))
        return nodes if is_linear else None

    def define(self, variable: cython.int) -> cython.int:
        """Keeps the expression just read as this defined variable."""
        if variable < self.variables or variable in self.defined:
            raise LineError(f"variable {variable} is already defined")
        terms, start = self.terms, self.defined_terms.count
        terms.merge(0, terms.count)
        for k in range(terms.count):
            self.defined_terms.add(terms.items[k].first, terms.items[k].second, terms.items[k].value)
        self.defined[variable] = start, self.defined_terms.count, self.obstacle
        return 0

    def _expand(self, variable: cython.int, factor: cython.double) -> cython.int:
        if variable < self.variables:
            return self.terms.add(variable, -1, factor)
        if variable not in self.defined:
            raise LineError(f"the defined variable {variable} is used before its V segment")
        start: cython.Py_ssize_t
        end: cython.Py_ssize_t
        start, end, its_obstacle = self.defined[variable]
        if self.terms.count + self.defined_terms.count + end - start > MOST_TERMS:
            raise LineError(f"the defined variables expand to more than {MOST_TERMS} terms")
        self.obstacle = self.obstacle or its_obstacle
        for k in range(start, end):
            term = self.defined_terms.items[k]
            self.terms.add(term.first, term.second, factor * term.value)
        return 0

    def _read_node(self, factor: cython.double) -> Operation:
        """A leaf goes into the terms, and gives None."""
        scanner = self.scanner
        letter: cython.Py_UCS4 = scanner.letter()
        number: cython.int = CALL
        operands: cython.int = 0
        if letter == "n":
            self.terms.add(-1, -1, factor * scanner.real())
        elif letter == "v":
            self.add_variable(factor)
        elif letter == "s" or letter == "l":
            self.terms.add(-1, -1, factor * scanner.integer(2 if letter == "s" else 4))
        elif letter == "h":
            scanner.skip_string()
            self.obstacle = self.obstacle or "a string"
        elif letter == "f":
            scanner.index(self.functions, "function")
            operands = scanner.count()
            self.obstacle = self.obstacle or "an imported function"
        elif letter == "o":
            opcode = scanner.integer(self.opcode_width)
            if opcode not in OPERATORS:
                raise LineError(f"there is no operator {opcode}")
            number, operands = opcode, OPERATORS[opcode][1]
            if operands == LISTED:
                scanner.end_record()
                operands = scanner.count() * (2 if number == PIECEWISE_LINEAR else 1)
                if number != SUM and (number != PIECEWISE_LINEAR or not operands):
                    self.obstacle = self.obstacle or obstacle(number)
        else:
            raise LineError(f"expected an expression, found {letter!r}")
        scanner.end_record()
        if not operands:
            return None  # type: ignore[return-value]
        return Operation(number, operands, factor, self.terms.count)

    def _next_factor(self, operation: Operation) -> cython.double:
        """For the operand that comes next."""
        if operation.number == PLUS or operation.number == SUM:
            return operation.factor
        if operation.number == MINUS:
            return -operation.factor
        if operation.number == TIMES and self.terms.is_constant(operation.start):
            operation.number = PLUS
            return operation.factor * self.terms.pop_constant(operation.start)
        if operation.number == PIECEWISE_LINEAR:  # all operands but the last are its slopes and breakpoints, in turn
            if not self.terms.is_constant(operation.start):
                self.obstacle = self.obstacle or "a piecewise-linear term whose slopes or breakpoints vary"
            operation.numbers = operation.numbers or []
            operation.numbers.append(self.terms.pop_constant(operation.start))
        operation.middle = self.terms.count
        return 1.0

    def _finish(self, operation: Operation) -> cython.int:
        terms, number = self.terms, operation.number
        if number == PLUS or number == MINUS or number == SUM or number == NEGATE:
            return 0
        if self.obstacle:
            return self._give_up(operation, "")
        if number == SQUARE:
            return self._raise(operation, 2)
        if number == PIECEWISE_LINEAR:
            return self._piece(operation)
        if not terms.is_constant(operation.middle):
            return self._multiply(operation) if number == TIMES else self._give_up(operation, obstacle(number))
        last = terms.pop_constant(operation.middle)
        if number == TIMES:
            terms.scale(operation.start, operation.factor * last)
        elif number == DIVIDE:
            if last == 0:
                raise LineError("the expression that ends here divides by zero")
            terms.scale(operation.start, operation.factor / last)
        elif number in POWERS:
            self._raise(operation, last)
        elif number in FUNCTIONS:
            terms.add(-1, -1, operation.factor * _value(FUNCTIONS[number], last))
        else:
            self._give_up(operation, obstacle(number))
        return 0

    def _linear(self, start: cython.Py_ssize_t) -> dict:
        """Removes the polynomial from there on, and returns it. A product in it is an obstacle."""
        terms, linear = self.terms, {}
        terms.merge(start, terms.count)
        for k in range(start, terms.count):
            if terms.items[k].second >= 0:
                self.obstacle = self.obstacle or "a piecewise-linear term of a product"
            elif not self.obstacle and not math.isfinite(terms.items[k].value):
                raise LineError("the expression that ends here has a coefficient that is not finite")
            elif terms.items[k].value:
                linear[terms.items[k].first] = terms.items[k].value
        terms.count = start
        return linear

    def _piece(self, operation: Operation) -> cython.int:
        slopes, breakpoints, argument = operation.numbers[::2], operation.numbers[1::2], self._linear(operation.start)
        if not all(map(math.isfinite, operation.numbers)) or breakpoints != sorted(breakpoints):
            raise LineError("the piecewise-linear term that ends here needs finite numbers and rising breakpoints")
        if max(argument, default=-1) < 0:
            return self.terms.add(-1, -1, operation.factor * Piecewise(0, breakpoints, slopes).at(argument.get(-1, 0)))
        self.pieces.append(Piece(breakpoints, slopes, argument))
        return self.terms.add(self.variables + len(self.pieces) - 1, -1, operation.factor)

    def _multiply(self, operation: Operation) -> cython.int:
        terms = self.terms
        terms.merge(operation.middle, terms.count)
        middle = terms.merge(operation.start, operation.middle)
        if terms.has_products(operation.start):
            return self._give_up(operation, HIGH_DEGREE)
        terms.multiply(operation.start, middle, operation.factor)
        for k in range(operation.start, terms.count):
            if terms.items[k].first >= self.variables and terms.items[k].second >= 0:
                return self._give_up(operation, "a product with a piecewise-linear term")
        return 0

    def _raise(self, operation: Operation, exponent: cython.double) -> cython.int:
        terms, start = self.terms, operation.start
        if exponent == 0 or terms.is_constant(start):
            return terms.add(-1, -1, operation.factor * _value(math.pow, terms.pop_constant(start), exponent))
        if exponent == 1:
            terms.scale(start, operation.factor)
            return 0
        if exponent != 2:
            return self._give_up(operation, f"the power {exponent:g}")
        operation.middle = terms.count
        for k in range(start, operation.middle):
            terms.add(terms.items[k].first, terms.items[k].second, terms.items[k].value)
        return self._multiply(operation)

    def _give_up(self, operation: Operation, obstacle: str) -> cython.int:
        self.obstacle = self.obstacle or obstacle
        self.terms.count = operation.start
        return 0


def _value(function: Any, *arguments: float) -> float:
    try:
        return float(function(*arguments))
    except (ValueError, OverflowError):
        shown = ", ".join(f"{argument:g}" for argument in arguments)
        raise LineError(f"the expression that ends here holds {function.__name__}({shown}), with no value") from None
