"""The CPLEX LP reader. docs/formats.md says what it takes beyond CPLEX's own grammar.

A section is a method that reads one statement. To add one, write the method and enter it in `_Reader.sections`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NoReturn

from pbc.formats.constructs import OBJECTIVE, Form, Indicator
from pbc.formats.draft import Draft, Unsupported
from pbc.formats.lp_constructs import ConstructStatements
from pbc.formats.lp_tokens import COMPARISONS, DIGITS, END_OF_FILE, NAME, SECTION, Tokens
from pbc.formats.numbers import finite_number, number
from pbc.formats.text import LineError, Source, quoted
from pbc.model.model import LAZY, USER_CUT

UNSUPPORTED_SECTIONS = {
    "General Constraints": "general constraints",
    "PWLObj": "piecewise-linear objectives",
    "Scenario": "scenarios",
}
INFINITIES = "inf", "infinity"
SIGNS = "+", "-"
MIRRORED = {"<": ">", ">": "<", "=": "="}


@dataclass(slots=True)
class _Sum:
    columns: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    constant: float = 0.0
    products: list[tuple[int, int, float]] = field(default_factory=list)


def read_lp(source: Source) -> Draft:
    reader = _Reader(source)
    try:
        return reader.read()
    except LineError as fault:
        raise source.error(reader.tokens.line, fault) from None


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.draft = Draft()
        self.tokens = Tokens(source, self.draft.columns)
        self.others = ConstructStatements(self)
        self.in_objective = True
        self.sections: dict[str, Callable[[], None]] = {
            "Lazy Constraints": partial(self.row, LAZY),
            "User Cuts": partial(self.row, USER_CUT),
            "Semi-Continuous": partial(self.others.semi, False),
            "Semi-Integer": partial(self.others.semi, True),
            "SOS": self.others.set_item,
            "PWL": self.others.curve,
            "Subject To": self.row,
            "Bounds": self.bound,
            "Generals": self.general,
            "Integers": partial(self.declare, "Integers"),
            "Binaries": partial(self.declare, "Binaries"),
        }
        self.sections |= {section: partial(_refuse, section) for section in UNSUPPORTED_SECTIONS}
        self.labels: set[str] = set()
        self.bounded: set[int] = set()  # the columns that Bounds names
        self.declared: dict[str, dict[int, int]] = {"Integers": {}, "Binaries": {}}  # column: line
        self.negative_upper: dict[int, int] = {}  # column: line, or 0 once it has a lower bound

    def read(self) -> Draft:
        tokens = self.tokens
        tokens.advance()
        self.objective()
        while tokens.token != SECTION + "End":
            if tokens.token == END_OF_FILE:
                raise LineError("the file ends before End: it may be truncated")
            statement = self.sections[tokens.advance()[1:]]
            while not tokens.at_section():
                statement()
        tokens.advance()
        if not tokens.at_section():
            raise tokens.expected("nothing after End")
        self.draft.name = tokens.title
        self.name_rows()
        self.finish_columns()
        return self.draft

    def unexpected(self, wanted: str) -> LineError:
        if self.tokens.token == "^":
            return LineError("a quadratic term must stand in brackets: [ x ^ 2 ]")
        return self.tokens.expected(wanted)

    def label(self) -> str:
        token = self.tokens.token
        if len(token) > 1 and token[-1] == ":" != token[-2]:
            return self.tokens.advance()[:-1].rstrip()
        return ""

    def objective(self) -> None:
        tokens = self.tokens
        if tokens.token == END_OF_FILE:
            raise LineError("the file is empty")
        if tokens.token.lower() in ("min:", "max:", "minimize:", "maximize:"):
            raise LineError(f"{quoted(tokens.token)} is lp_solve's format, not CPLEX LP: have lp_solve write MPS")
        if tokens.token not in (SECTION + "Minimize", SECTION + "Maximize"):
            raise tokens.expected("Minimize or Maximize")
        self.draft.maximize = tokens.advance() == SECTION + "Maximize"
        self.label()
        terms = self.sum(wraps=True)
        self.in_objective = False
        self.keep(OBJECTIVE, terms.products)
        if not tokens.at_section():
            if list(self.draft.columns) == ["multi", "objectives"]:
                raise Unsupported("multiple objectives", "'multi-objectives'")
            raise self.unexpected("+, - or Subject To")
        for column, value in zip(terms.columns, terms.values, strict=True):
            self.draft.cost[column] += value
        if not math.isfinite(terms.constant):
            raise LineError("the objective's constant is not a finite number")
        self.draft.offset = terms.constant

    def keep(self, row: int, products: list[tuple[int, int, float]]) -> None:
        if products:
            self.draft.constructs.forms[row] = form = Form()
            for product in products:
                form.add(*product)

    def column(self) -> int:
        name = self.tokens.token
        if name not in self.draft.columns:
            if not NAME.fullmatch(name) or self.is_number_word(name):
                raise self.unexpected("a variable")
            self.draft.add_column(name, False)
        return self.draft.columns[self.tokens.advance()]

    def sum(self, wraps: bool, variables_wrap: bool = False) -> _Sum:
        """Reads terms for as long as signs join them.

        The next row may start with a sign, so a line's end ends the sum, unless it `wraps`, or has a variable and
        `variables_wrap`.
        """
        tokens, columns, terms = self.tokens, self.draft.columns, _Sum()
        stream, token = tokens.stream, tokens.token
        while True:
            value, started = 1.0, token in SIGNS
            while token in SIGNS:
                value, token = -value if token == "-" else value, next(stream)
            line = tokens.line
            has_number, may_follow = token[0] in DIGITS, True
            if has_number:
                value, token = value * finite_number(token), next(stream)
                if token == "*":
                    has_number, started, token = False, True, next(stream)
                else:
                    may_follow = wraps or tokens.line == line
            column = columns.get(token)
            if column is None and may_follow and NAME.fullmatch(token) and not self.is_number_word(token):
                column = self.draft.add_column(token, False)
            if column is not None and may_follow:
                terms.columns.append(column)
                terms.values.append(value)
                wraps, line, token = wraps or variables_wrap, tokens.line, next(stream)
            elif token == "[" and may_follow:
                tokens.token = token
                terms.products += self.others.products(value, self.in_objective)
                line, token = tokens.line, tokens.token
            elif has_number:
                terms.constant += value
            elif token.lower() in INFINITIES:
                terms.constant, token = terms.constant + value * math.inf, next(stream)
            elif started:
                tokens.token = token
                raise self.unexpected("a number or a variable")
            if token not in SIGNS or not (wraps or tokens.line == line):
                tokens.token = token
                return terms

    def is_number_word(self, token: str) -> bool:
        if token.lower() == "nan":
            raise LineError(f"{quoted(token)} is not a number")
        return token.lower() in INFINITIES

    def comparison(self) -> str:
        if self.tokens.token not in COMPARISONS:
            raise self.unexpected("+, -, <=, >= or =")
        return COMPARISONS[self.tokens.advance()]

    def side(self, variables_wrap: bool) -> _Sum:
        """The sum after a comparison, which must not be empty."""
        token = self.tokens.token
        if token not in SIGNS and token[0] not in DIGITS and not NAME.fullmatch(token):
            raise self.unexpected("a number")
        return self.sum(False, variables_wrap)

    def row(self, mark: int = 0, name: str = "", indicator: Indicator | None = None) -> None:
        tokens, first_line = self.tokens, self.tokens.line
        if tokens.token[-1] == ":" and (name := tokens.token[:-1].rstrip()) in self.labels:
            raise LineError(f"a second row is named {quoted(name)}")
        if not indicator and (name := self.label()):
            self.labels.add(name)
        if self.others.inline_set(name):
            return
        left = self.sum(wraps=True)
        relation = self.comparison()
        last_line = tokens.line
        right = self.side(variables_wrap=bool(name) or not left.columns)
        if not indicator and left.columns and tokens.token in ("->", "<->", "<"):
            is_switch = left.values == [1] and relation == "=" and not (right.columns or left.products)
            value = right.constant - left.constant if is_switch else math.nan
            return self.row(mark, name, self.others.indicator(left.columns[0], value))
        if tokens.token in COMPARISONS and not left.columns and not left.products:
            if not name and tokens.line != first_line:
                self.source.warn(first_line, "range", "reading these lines as one ranged row; name the row to be sure")
            if self.comparison() != relation or relation == "=":
                raise LineError("both comparisons of a range must be <=, or both >=")
            last_line = tokens.line
            far = self.side(variables_wrap=False)
            if far.columns:
                raise self.source.error(last_line, "a range must have its variables in the middle")
            ends = left.constant - right.constant, far.constant - right.constant
            lower, upper = ends if relation == "<" else ends[::-1]
            terms = right
        else:
            if right.columns and not left.columns:
                left, right, relation = right, left, MIRRORED[relation]
            side = right.constant - left.constant
            lower, upper = -math.inf if relation == "<" else side, math.inf if relation == ">" else side
            terms = _Sum(left.columns + right.columns, left.values + [-value for value in right.values])
            terms.products = left.products + [(i, j, -value) for i, j, value in right.products]
        if math.isnan(lower) or math.isnan(upper):
            raise self.source.error(last_line, "infinities cancel in this row")
        if tokens.line == last_line and not tokens.at_section() and (tokens.token[-1] != ":" or tokens.token == ":"):
            raise self.unexpected("the end of the row")
        row, add_entry = self.draft.add_row(name, lower, upper), self.draft.add_entry
        for column, value in zip(terms.columns, terms.values, strict=True):
            add_entry(row, column, value)
        self.keep(row, terms.products)
        if mark:
            self.draft.constructs.lazy[row] = mark
        if indicator:
            self.draft.constructs.indicators[row] = indicator

    def variable(self) -> int:
        """Reads a name in Bounds or in a list, where a new one is likely a slip."""
        name = self.tokens.token
        if name not in self.draft.columns:
            if not NAME.fullmatch(name) or self.is_number_word(name):
                raise self.unexpected("a variable")
            self.source.warn(self.tokens.line, "unused", f"{quoted(name)} is in no row and not in the objective")
            self.draft.add_column(name, False)
        return self.draft.columns[self.tokens.advance()]

    def named(self, name: str, line: int) -> int:
        if name not in self.draft.columns:
            self.source.warn(line, "unused", f"{quoted(name)} is in no row and not in the objective")
            self.draft.add_column(name, False)
        return self.draft.columns[name]

    def limit(self) -> float:
        tokens, sign = self.tokens, 1.0
        while tokens.token in SIGNS:
            sign = -sign if tokens.advance() == "-" else sign
        if tokens.token[0] not in DIGITS and not self.is_number_word(tokens.token):
            raise self.unexpected("a number")
        value = sign * number(tokens.token)
        tokens.advance()
        return value

    def bound(self) -> None:
        tokens, line = self.tokens, self.tokens.line
        limits = []
        if tokens.token in SIGNS or tokens.token[0] in DIGITS or tokens.token.lower() in INFINITIES:
            value = self.limit()
            limits.append((MIRRORED[self.bound_comparison()], value))
        column = self.variable()
        if not limits and tokens.token.lower() == "free":
            tokens.advance()
            limits = [(">", -math.inf), ("<", math.inf)]
        elif not limits or tokens.token in COMPARISONS:
            limits.append((self.bound_comparison(), self.limit()))
        if len(limits) == 2 and {limits[0][0], limits[1][0]} != {"<", ">"}:
            raise self.source.error(line, "both comparisons of a bound must be <=, or both >=")
        if tokens.line == line and not tokens.at_section():
            raise self.unexpected("the end of the bound")
        self.bounded.add(column)
        for relation, value in limits:
            if relation != "<":
                self.draft.lower[column], self.negative_upper[column] = value, 0
            if relation != ">":
                self.draft.upper[column] = value
                if value < 0:
                    self.negative_upper.setdefault(column, line)

    def bound_comparison(self) -> str:
        if self.tokens.token not in COMPARISONS:
            raise self.unexpected("<=, >=, = or free")
        return self.comparison()

    def general(self) -> None:
        self.draft.integer[self.variable()] = True

    def declare(self, section: str) -> None:
        line, column = self.tokens.line, self.variable()
        self.draft.integer[column], self.declared[section][column] = True, line

    def name_rows(self) -> None:
        """A row with no name gets the one that CPLEX gives it: c and its number."""
        names = self.draft.row_names
        for row, name in enumerate(names):
            if not name:
                names[row] = f"c{row + 1}"
                while names[row] in self.labels:
                    names[row] += "_"

    def finish_columns(self) -> None:
        lower, upper, names = self.draft.lower, self.draft.upper, list(self.draft.columns)

        def warn(line: int, column: int, message: str) -> None:
            self.source.warn(line, message, f"{quoted(names[column])} {message}")

        for column, line in self.negative_upper.items():
            if line and upper[column] < 0:
                warn(line, column, "has a negative upper bound, and its lower bound stays 0")
        for column, line in self.declared["Integers"].items():
            if column not in self.bounded:
                upper[column] = 1.0
                warn(line, column, "is in Integers with no bounds, so it is binary, as in CPLEX; see Generals")
        for column, line in self.declared["Binaries"].items():
            if lower[column] < 0 or 1 < upper[column] < math.inf:
                warn(line, column, "is binary, so its bounds are cut to 0 and 1")
            lower[column], upper[column] = max(lower[column], 0.0), min(upper[column], 1.0)


def _refuse(section: str) -> NoReturn:
    raise Unsupported(UNSUPPORTED_SECTIONS[section], f"the section {section}")
