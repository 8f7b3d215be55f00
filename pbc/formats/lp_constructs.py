"""The parts of an LP file for sets, products, indicators, semi-continuous variables, functions and objectives."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from pbc.formats.constructs import OBJECTIVE, Indicator, ProductSum, SetMembers
from pbc.formats.curves import Curve
from pbc.formats.general import General, known_kind
from pbc.formats.lp_general import NUMBER_START, operands_in, points_in
from pbc.formats.lp_words import OBJECTIVE_ATTRIBUTES
from pbc.formats.numbers import number
from pbc.formats.text import LineError, Source, quoted
from pbc.model.errors import InputError
from pbc.model.objectives import Objective

SET_KIND = re.compile(r"[sS](\d)\s*::")
ARROWS = {"->": (True, False), "<-": (False, True), "<->": (True, True)}
ATTRIBUTES = {word.lower(): name for word, name in OBJECTIVE_ATTRIBUTES.items()}


class ConstructStatements:
    """Each method starts at the reader's current token, and stops after what it reads."""

    def __init__(self, reader: Any, source: Source, tokens: Any, draft: Any) -> None:
        self._reader, self._source, self._tokens, self._draft = reader, source, tokens, draft
        self._constructs = draft.constructs
        self._members: SetMembers | None = None
        self._costed: set[int] = set()  # the columns with a piecewise-linear objective

    def statement(self, section: str) -> None:
        if section == "SOS":
            self._set_item()
        elif section == "PWL":
            self._curve()
        elif section == "PWLObj":
            self._curved_cost()
        elif section == "General Constraints":
            self._general()
        else:
            self._semi(section == "Semi-Integer")

    def objectives(self) -> None:
        """From after `multi-objectives`. Each is `name: Priority=1 Weight=1 AbsTol=0 RelTol=0`, and then a sum."""
        tokens, draft, found = self._tokens, self._draft, self._constructs.objectives
        own: tuple[Any, Any, float] = [], [], 0.0
        while not tokens.at_section():
            line, name, attributes = tokens.line, self._reader.label(), {}
            if found and not name:
                raise tokens.expected("+, -, the next objective's name or Subject To")
            while tokens.is_before_equals():
                if tokens.token.lower() not in ATTRIBUTES:
                    raise tokens.expected(f"one of {', '.join(OBJECTIVE_ATTRIBUTES)}")
                attribute, _ = ATTRIBUTES[tokens.advance().lower()], tokens.advance()
                attributes[attribute] = self._number()
            offset, costs = self._reader.objective_sum(), np.asarray(draft.cost)
            columns = np.flatnonzero(costs)
            values, costs[columns] = costs[columns], 0.0
            del costs  # a view would keep the array from growing
            try:
                each = Objective(name=name, **attributes)  # type: ignore[arg-type]
            except InputError as fault:
                raise self._source.error(line, fault) from None
            if found:
                terms = dict(zip(columns.tolist(), values.tolist(), strict=True))
                found.append((replace(each, cost=0.0, offset=offset), terms))
            else:
                own = columns, values, offset
                found.append((each, None))
        np.asarray(draft.cost)[own[0]], draft.offset = own[1:]

    def products(self, row: int, factor: float) -> int:
        """Adds to the row what stands from a bracket to the divisor after the next. Returns the line of that."""
        tokens = self._tokens
        products: list[tuple[int, int, float]] = []
        tokens.advance()
        while tokens.token != "]":
            if products and tokens.token not in ("+", "-"):
                raise tokens.expected("+, - or ]")
            value = self._coefficient()
            first = second = self._reader.variable(True)
            if tokens.token == "^":
                tokens.advance()
                if (power := self._number()) != 2:
                    raise LineError(f"the power must be 2, not {power:g}")
            elif tokens.token in ("+", "-", "]"):
                raise tokens.expected("^ 2, or * and a variable")
            else:
                if tokens.token == "*":  # SCIP used to leave it out
                    tokens.advance()
                second = self._reader.variable(True)
            products.append((first, second, value))
        line = tokens.line
        tokens.advance()
        if tokens.token == "/":
            tokens.advance()
            if (divisor := self._number()) != 2:
                raise LineError(f"a quadratic part may be divided by 2 only, not by {divisor:g}")
            factor /= 2
        elif row == OBJECTIVE:
            message = "the objective's quadratic part lacks its '/ 2': halving it all the same, as in CPLEX"
            self._source.warn(line, "halved", message)
            factor /= 2
        form = self._constructs.forms.setdefault(row, ProductSum())
        for first, second, value in products:
            form.add(first, second, factor * value)
        return int(line)

    def indicator(self, row: int, column: int, value: float) -> None:
        """From the arrow after `column = value`. Elsewhere "<-" is a comparison and a sign, so it is two tokens."""
        tokens, line = self._tokens, self._tokens.line
        arrow = tokens.advance()
        if arrow == "<":
            if tokens.token != "-":
                raise LineError("expected the end of the row, found '<'")
            arrow += tokens.advance()
        if value not in (0, 1) or row in self._constructs.forms:
            raise LineError(f"expected a binary variable, = and 0 or 1 before {arrow}")
        self._constructs.indicators[row] = Indicator(line, column, int(value), *ARROWS[arrow])

    def _semi(self, is_integer: bool) -> None:
        column = self._reader.variable()
        self._constructs.semi.append(column)
        if is_integer:
            self._draft.integer[column] = True

    def _set_item(self) -> None:
        """In the SOS section, where a name and a colon start either a set or a member."""
        line = self._tokens.line
        name = self._reader.label()
        if not self._opens_set(name):
            if not name or self._members is None:
                raise self._tokens.expected("S1:: or S2::" if self._members is None else "a variable, : and its weight")
            self._member(line, name)

    def inline_set(self, name: str) -> bool:
        """Reads a set that stands among the rows, if there is one. It ends with its line."""
        line = self._tokens.line
        if not self._opens_set(name):
            return False
        while self._tokens.line == line and (member := self._reader.label()):
            self._member(line, member)
        return True

    def _curve(self) -> None:
        """`name: y = x slope (x, y) ... slope`."""
        tokens, line = self._tokens, self._tokens.line
        name = self._reader.label() or f"p{len(self._constructs.curves) + 1}"
        y = self._reader.variable(True)
        if tokens.token != "=":
            raise tokens.expected("=")
        tokens.advance()
        x, first_slope, points = self._reader.variable(True), self._number(), self._points()
        self._constructs.curves.append((line, Curve(name, y, x, (first_slope, self._number()), points)))

    def _curved_cost(self) -> None:
        """`x: (x, y) ...`."""
        line = self._tokens.line
        if not (name := self._reader.label()):
            raise self._tokens.expected("a variable, : and its points")
        if (x := self._reader.named(line, name)) in self._costed:
            raise self._source.error(line, f"a second piecewise-linear objective for {quoted(name)}")
        self._costed.add(x)
        self._constructs.curves.append((line, Curve(name, None, x, None, self._points())))

    def _general(self) -> None:
        """`name: y = KIND ( operands )`, and after those of a PWL a colon and its points."""
        tokens, line, constructs = self._tokens, self._tokens.line, self._constructs
        name = self._reader.label() or f"GC{len(constructs.generals) + len(constructs.curves)}"
        result = self._reader.variable(True)
        if tokens.token != "=":
            raise tokens.expected("=")
        tokens.advance()
        kind = known_kind(tokens.token.partition("(")[0])
        general = General(kind, name, [result])
        for operand in self._operands(kind == "PWL"):
            if operand not in self._draft.columns and NUMBER_START.match(operand):
                general.constants.append(number(operand))
            else:
                general.columns.append(self._reader.named(line, operand))
        if kind != "PWL":
            constructs.generals.append((line, general))
        elif len(general.columns) != 2 or general.constants:
            raise self._source.error(line, f"the PWL constraint {quoted(name)} takes one variable only")
        else:
            constructs.curves.append((line, Curve(name, result, general.columns[1], None, self._points())))

    def _operands(self, has_colon: bool) -> list[str]:
        tokens, line = self._tokens, self._tokens.line
        parts = [tokens.advance()]
        if "(" not in parts[0] and not tokens.token.startswith("("):
            raise tokens.expected("(")
        depth = parts[0].count("(") - parts[0].count(")")
        while depth > 0 or len(parts) == 1 and "(" not in parts[0]:
            if tokens.at_section() or tokens.token.endswith(":") and not tokens.token.endswith("):"):
                raise self._source.error(line, "this constraint's ( has no )")
            parts.append(tokens.advance())
            depth += parts[-1].count("(") - parts[-1].count(")")
        if has_colon and tokens.token == ":":
            tokens.advance()
        elif has_colon:
            parts[-1] = parts[-1].removesuffix(":")
        try:
            if not parts[-1].endswith(")"):
                raise LineError(f"expected ) at the end, found {quoted(parts[-1])}")
            return operands_in(parts, self._draft.columns)
        except LineError as fault:
            raise self._source.error(line, fault) from None

    def _points(self) -> list[tuple[float, float]]:
        tokens, points = self._tokens, []
        while tokens.token.startswith("("):
            parts = [tokens.advance()]  # names may hold parentheses and commas, so the tokens end at odd places
            while not parts[-1].endswith(")") and not tokens.at_section():
                parts.append(tokens.advance())
            points += points_in("".join(parts))
        return points

    def _opens_set(self, name: str) -> bool:
        if not (kind := SET_KIND.fullmatch(self._tokens.token)):
            return False
        if kind[1] not in "12":
            raise LineError(f"a set's type must be S1 or S2, not S{kind[1]}")
        self._members = SetMembers(self._tokens.line, int(kind[1]), name)
        self._constructs.sets.append(self._members)
        self._tokens.advance()
        return True

    def _member(self, line: int, name: str) -> None:
        assert self._members is not None
        self._members.weights.append(self._number())
        self._members.columns.append(self._reader.named(line, name))

    def _coefficient(self) -> float:
        tokens, value = self._tokens, 1.0
        while tokens.token in ("+", "-"):
            value = -value if tokens.advance() == "-" else value
        if tokens.token[0] in "0123456789.":
            value *= self._number()
            if tokens.token == "*":
                tokens.advance()
        return value

    def _number(self) -> float:
        line, value = self._tokens.line, float(self._reader.limit())
        if math.isinf(value):
            raise self._source.error(line, f"expected a finite number, found {value}")
        return value
