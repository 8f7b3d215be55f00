"""The MPS sections for sets, products, indicators, functions and further objectives. Each method takes one line."""

from array import array
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pbc.formats.constructs import OBJECTIVE, Indicator, ProductSum, SetMembers
from pbc.formats.curves import Curve
from pbc.formats.draft import DROPPED
from pbc.formats.general import KINDS, General, known_kind
from pbc.formats.lp_words import OBJECTIVE_ATTRIBUTES
from pbc.formats.numbers import finite_number, number
from pbc.formats.text import LineError, Source, quoted
from pbc.model.errors import InputError
from pbc.model.objectives import Objective

FURTHER_OBJECTIVE = -10  # stands for the row of the first objective in the constructs; later ones count down
SET_KINDS = {"S1": 1, "S2": 2}
# section: the factors that turn an entry on the diagonal, and one off it, into the coefficient of a product
FORMS = {"QMATRIX": (0.5, 0.5), "QCMATRIX": (1, 1), "QUADOBJ": (0.5, 1), "QUADS": (0.5, 1), "QSECTION": (0.5, 1)}
INDICATOR_TYPES = {"IF": (True, False), "OI": (False, True), "FF": (True, True)}  # if, only if, and both
Section = Callable[[int, list[str]], None]


class ConstructSections:
    def __init__(self, source: Source, draft: Any, row_named: Callable[[str], int | None]) -> None:
        self._source, self._draft, self._row_named = source, draft, row_named
        self._constructs = draft.constructs
        self.sections: dict[str, Section] = {
            "REFROW": self._reference_row,
            "SOS": self._set,
            "SETS": self._set,
            "INDICATORS": self._indicator,
            "PWLNAM": self._curve,
            "PWLCON": self._point,
            "PWLOBJ": self._cost_point,
            "GENCONS": self._general,
        } | dict.fromkeys(FORMS, self._product)
        self.reference = ""  # the row that holds the weights of marked sets
        self.weights: dict[int, float] = {}  # its entries
        self._reference_line = 0
        self._marked: tuple[SetMembers, int] | None = None  # the open set, and its first column
        self._members: SetMembers | None = None
        self._sets: dict[str, SetMembers] = {}
        self._curves: dict[str, Curve] = {}
        self._curved_costs: dict[int, Curve] = {}
        self._open: General | Curve | None = None  # in GENCONS
        self._form, self._factors, self._lines = ProductSum(), (1.0, 1.0), array("q")
        self._forms: list[tuple[str, ProductSum, array[int]]] = []

    def begin(self, section: str, name: str) -> None:
        """`name` is the rest of the section's first line."""
        self._members = self._open = None
        if section not in FORMS:
            return
        if section == "QCMATRIX" and not name:
            raise LineError("expected a row's name after QCMATRIX")
        row = self._row(name) if name and section in ("QCMATRIX", "QSECTION") else OBJECTIVE
        if row <= FURTHER_OBJECTIVE:
            raise LineError(f"{quoted(name)} is one of several objectives, which must all be linear")
        if row in self._constructs.forms:
            raise LineError(f"a second quadratic section for {'the objective' if row == OBJECTIVE else quoted(name)}")
        self._form, self._factors, self._lines = ProductSum(), FORMS[section], array("q")
        self._forms.append((section, self._form, self._lines))
        if row != DROPPED:
            self._constructs.forms[row] = self._form

    def objective(self, words: list[str], is_own: bool) -> int:
        """An N row with a priority, a weight and two tolerances. Returns what stands for it as a row's number."""
        attributes: dict[str, Any] = dict(
            zip(OBJECTIVE_ATTRIBUTES.values(), map(finite_number, words[2:]), strict=True)
        )
        try:
            each = Objective(None if is_own else 0.0, name=words[1], **attributes)
        except InputError as fault:
            raise LineError(str(fault)) from None
        self._constructs.objectives.append((each, None if is_own else {}))
        return FURTHER_OBJECTIVE + 1 - len(self._constructs.objectives)

    def cost(self, row: int, column: int, value: float) -> None:
        each, costs = self._constructs.objectives[FURTHER_OBJECTIVE - row]
        if column in costs:
            raise LineError(f"a second cost for {quoted(self._draft.columns.names[column])} in {quoted(each.name)}")
        costs[column] = value

    def constant(self, row: int, value: float) -> None:
        each, costs = self._constructs.objectives[FURTHER_OBJECTIVE - row]
        self._constructs.objectives[FURTHER_OBJECTIVE - row] = replace(each, offset=value), costs

    def marker(self, line: int, words: list[str], opens: bool) -> None:
        """In COLUMNS. The columns between two markers are a set."""
        if opens == bool(self._marked):
            raise LineError("a set starts within another" if opens else "no set has started before this SOSEND")
        if self._marked:
            members, first = self._marked
            members.columns = list(range(first, len(self._draft.columns)))
            members.weights = [self.weights.get(j, 0.0) if self.reference else j - first + 1 for j in members.columns]
            self._constructs.sets.append(members)
            self._marked = None
        elif len(words) > 3 and words[0].upper() not in SET_KINDS:
            raise LineError(f"a set's type must be S1 or S2, not {quoted(words[0])}")
        else:
            self._marked = SetMembers(line, SET_KINDS.get(words[0].upper(), 1), words[-3]), len(self._draft.columns)

    def finish(self) -> None:
        if self._marked:
            raise self._source.error(self._marked[0].line, "this set has no SOSEND marker")
        if self.reference and self._row_named(self.reference) is None:
            raise self._source.error(self._reference_line, f"unknown row {quoted(self.reference)}")
        for section, form, lines in self._forms:
            self._check_form(section, form, lines)

    def _row(self, name: str) -> int:
        if (row := self._row_named(name)) is None:
            raise LineError(f"unknown row {quoted(name)}")
        return row

    def _column(self, name: str) -> int:
        if (column := self._draft.columns.get(name)) is None:
            raise LineError(f"unknown column {quoted(name)}")
        return int(column)

    def _reference_row(self, line: int, words: list[str]) -> None:
        if self._draft.columns or self.reference:
            raise LineError("REFROW must name one row, before COLUMNS")
        self.reference, self._reference_line = " ".join(words), line

    def _set(self, line: int, words: list[str]) -> None:
        """A set starts with "S1 [SOS] [name] [priority]". A member is "[set] column [weight]", or has a colon."""
        members, columns = self._members, self._draft.columns
        if words[0].upper() in SET_KINDS and not self._is_member(words):
            name, *priority = (words[2:] if len(words) > 2 and words[1].upper() == "SOS" else words[1:]) or [""]
            if len(priority) > 1 or not all(map(_is_number, priority)):
                raise _expected("a set's type, name and priority", words)
            self._members = self._sets[name] = SetMembers(line, SET_KINDS[words[0].upper()], name)
            self._constructs.sets.append(self._members)
            return
        if members is None:
            raise _expected("a set's type, S1 or S2", words)
        if ":" in words[-1] and words[-1] not in columns:
            words = [*words[:-1], *words[-1].rsplit(":", 1)]
        if len(words) == 3 or len(words) == 2 and words[0] == members.name and words[0] not in columns:
            if words[0] not in self._sets:
                raise LineError(f"unknown set {quoted(words[0])}")
            members, words = self._sets[words[0]], words[1:]
        if len(words) > 2:
            raise _expected("a column and its weight", words)
        members.columns.append(self._column(words[0]))
        members.weights.append(finite_number(words[1]) if len(words) > 1 else len(members.columns))

    def _is_member(self, words: list[str]) -> bool:
        """A column or a set may itself be named S1."""
        if self._members is None or len(words) < 2:
            return False
        if len(words) == 2 and words[0] in self._draft.columns:
            return _is_number(words[1])
        return words[0] == self._members.name and words[1] in self._draft.columns

    def _product(self, line: int, words: list[str]) -> None:
        if len(words) not in (3, 5):
            raise _expected("two columns and a value", words)
        first = self._column(words[0])
        for k in range(1, len(words), 2):
            second = self._column(words[k])
            self._form.add(first, second, self._factors[first != second] * finite_number(words[k + 1]))
            self._lines.append(line)

    def _check_form(self, section: str, form: ProductSum, lines: "array[int]") -> None:
        first, second = np.array(form.first, np.int64), np.array(form.second, np.int64)
        is_triangle = FORMS[section][0] != FORMS[section][1]
        keys = np.minimum(first, second) << 32 | np.maximum(first, second) if is_triangle else first << 32 | second
        order = np.argsort(keys, kind="stable")
        if len(repeated := order[1:][np.diff(keys[order]) == 0]):
            hint = f": {section} lists each pair once, in either order" if is_triangle else ""
            raise self._source.error(lines[repeated.min()], f"a second entry for this pair of columns{hint}")
        if not is_triangle:
            values, mirrors = np.array(form.values), second << 32 | first
            places = order[np.searchsorted(keys[order], mirrors).clip(max=len(keys) - 1)]
            if len(odd := np.flatnonzero(np.where(keys[places] == mirrors, values[places], 0.0) != values)):
                message = f"{section} is not symmetric: this entry counts as it stands, and implies no mirror image"
                self._source.warn(lines[odd[0]], "symmetry", message)

    def _indicator(self, line: int, words: list[str]) -> None:
        if len(words) != 4 or words[0].upper() not in INDICATOR_TYPES:
            raise _expected("IF, a row, a column and a value", words)
        row, column, value = self._row(words[1]), self._column(words[2]), finite_number(words[3])
        if row < 0 or row in self._constructs.indicators:
            raise LineError(f"{'an N row has no' if row < 0 else 'a second'} indicator: {quoted(words[1])}")
        if value not in (0, 1):
            raise LineError(f"an indicator's value must be 0 or 1, not {quoted(words[3])}")
        self._constructs.indicators[row] = Indicator(line, column, int(value), *INDICATOR_TYPES[words[0].upper()])

    def _curve(self, line: int, words: list[str]) -> None:
        if len(words) != 5:
            raise _expected("a name, two columns and two slopes", words)
        name, y, x, before, after = words
        if name in self._curves:
            raise LineError(f"a second piecewise-linear constraint is named {quoted(name)}")
        slopes = finite_number(before), finite_number(after)
        self._curves[name] = Curve(name, self._column(y), self._column(x), slopes)
        self._constructs.curves.append((line, self._curves[name]))

    def _point(self, line: int, words: list[str]) -> None:
        if len(words) != 3 or words[0] not in self._curves:
            raise _expected("a name from PWLNAM and two numbers", words)
        self._curves[words[0]].points.append((finite_number(words[1]), finite_number(words[2])))

    def _cost_point(self, line: int, words: list[str]) -> None:
        if len(words) != 3:
            raise _expected("a column and two numbers", words)
        if (x := self._column(words[0])) not in self._curved_costs:
            self._curved_costs[x] = Curve(words[0], None, x, None)
            self._constructs.curves.append((line, self._curved_costs[x]))
        self._curved_costs[x].points.append((finite_number(words[1]), finite_number(words[2])))

    def _general(self, line: int, words: list[str]) -> None:
        """`KIND name`, then a line for the result and one for each operand. A PWL has `x y`, and then its points."""
        current, columns, constructs = self._open, self._draft.columns, self._constructs
        if isinstance(current, General) and current.kind == "PWL":
            if len(words) != 2:
                raise _expected("the two columns of a PWL constraint", words)
            self._open = Curve(current.name, self._column(words[1]), self._column(words[0]), None)
            constructs.curves.append((constructs.generals.pop()[0], self._open))
        elif isinstance(current, Curve) and not words[0][0].isalpha():
            if len(words) != 2:
                raise _expected("the two numbers of a point", words)
            current.points.append((finite_number(words[0]), finite_number(words[1])))
        elif (
            isinstance(current, General) and len(words) == 1 and (words[0] in columns or words[0].upper() not in KINDS)
        ):
            if words[0] in columns or not current.columns or words[0][0] not in "+-.0123456789":
                current.columns.append(self._column(words[0]))
            else:
                current.constants.append(number(words[0]))
        elif words[0] in columns and words[0].upper() not in KINDS:
            raise _expected("a constraint's type and name, or one operand of it", words)
        else:
            name = " ".join(words[1:]) or f"GC{len(constructs.generals) + len(constructs.curves)}"
            self._open = General(known_kind(words[0]), name)
            constructs.generals.append((line, self._open))


def _is_number(text: str) -> bool:
    try:
        finite_number(text)
    except LineError:
        return False
    return True


def _expected(what: str, words: list[str]) -> LineError:
    return LineError(f"expected {what}, found {quoted(' '.join(words))}")
