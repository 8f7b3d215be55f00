"""Finds the indicator constraints in a logical constraint, from its comparisons up, with no recursion."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from pbc.formats.additions import Additions, Row
from pbc.formats.implications import Switch, add_denial, failures, is_binary
from pbc.formats.nl import operators as op
from pbc.formats.nl.body import Linear, Node
from pbc.model.model import Model


@dataclass
class Claim:
    """That all these rows hold, or that they do not all hold."""

    rows: deque[Row]
    holds: bool = True

    def denied(self) -> "Claim":
        return Claim(self.rows, not self.holds)


Implications = deque[tuple[Switch, Claim]]
Part = Claim | Implications | None  # None is neither


def implications(model: Model, nodes: list[Node]) -> Implications | None:
    """None if the constraint is anything but indicators."""
    stack: list[Part] = []
    for number, content in reversed(nodes):
        if isinstance(content, dict):
            stack.append(_comparison(number, content))
        else:
            stack.append(_connected(model, number, [stack.pop() for _ in range(content)]))
    return stack[0] if isinstance(stack[0], deque) else None


def add_implications(more: Additions, name: str, found: Implications) -> None:
    for switch, claim in found:
        if (rows := _as_rows(more.base, claim)) is None:
            add_denial(more, name, switch, claim.rows)
        for row in rows or ():
            more.indicators[more.add_row(name, row)] = switch


def _comparison(number: int, linear: Linear) -> Claim:
    holds, side = number in (op.AT_MOST, op.EQUAL, op.AT_LEAST), 0.0 - linear.get(-1, 0.0)
    lower = -math.inf if number in (op.AT_MOST, op.MORE) else side
    upper = math.inf if number in (op.AT_LEAST, op.LESS) else side
    columns = [j for j in linear if j >= 0]
    if not columns:
        return Claim(deque(), holds == (lower <= 0 <= upper))
    return Claim(deque([Row(columns, [linear[j] for j in columns], lower, upper)]), holds)


def _connected(model: Model, number: int, parts: list[Any]) -> Part:
    are_claims = all(isinstance(part, Claim) for part in parts)
    if number in (op.AND, op.FORALL):
        lists = [_as_rows(model, part) for part in parts] if are_claims else parts
        if not all(isinstance(each, deque) for each in lists):
            return None
        return Claim(_joined(lists)) if are_claims else _joined(lists)
    if not are_claims:
        return None
    if number == op.NOT:
        return Claim.denied(parts[0])
    if number == op.IMPLIES and not (parts[2].holds and not parts[2].rows):  # it has an else
        return _branches(model, *parts)
    if number == op.IFF:
        first, second = parts
        return _branches(model, first, second, second.denied()) or _branches(model, second, first, first.denied())
    if number == op.IMPLIES:
        parts = [parts[0].denied(), parts[1]]
    if len(parts) == 2:
        for one, other in parts, parts[::-1]:
            if switch := _switch(model, one.denied()):
                return deque([(switch, other)])
    return None


def _branches(model: Model, condition: Claim, then: Claim, otherwise: Claim) -> Implications | None:
    if not (switch := _switch(model, condition)):
        return None
    return deque([(switch, then), ((switch[0], 1 - switch[1]), otherwise)])


def _switch(model: Model, claim: Claim) -> Switch | None:
    """If the claim is true at just one value of a binary, that binary and value."""
    if len(claim.rows) != 1 or len((row := claim.rows[0]).columns) != 1 or not is_binary(model, row.columns[0]):
        return None
    at_zero, at_one = ((row.lower <= value <= row.upper) == claim.holds for value in (0, row.values[0]))
    return (row.columns[0], int(at_one)) if at_zero != at_one else None


def _as_rows(model: Model, claim: Claim) -> deque[Row] | None:
    """Rows that all hold exactly when the claim is true, unless there are several ways for it to be."""
    if claim.holds:
        return claim.rows
    if switch := _switch(model, claim):
        return deque([Row([switch[0]], [1.0], switch[1], switch[1])])
    ways = failures(model, claim.rows[0]) if len(claim.rows) == 1 else []
    return deque(ways) if len(ways) == 1 else None


def _joined(lists: list[deque[Any]]) -> deque[Any]:
    """Grows the longer one each time, so that a long chain takes linear time."""
    joined: deque[Any] = deque()
    for each in lists:
        if len(each) > len(joined):
            each.extendleft(reversed(joined))
            joined = each
        else:
            joined.extend(each)
    return joined
