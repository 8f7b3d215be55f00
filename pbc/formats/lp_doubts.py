"""Tells the variables of an LP file from slips that its grammar would take for variables.

A name may hold nearly any letter, and a variable may stand on either side, so `45%`, `$5` and `x/2` all parse.
Such a name is judged once the file has shown every use of it.
"""

import re
from collections.abc import Container
from dataclasses import dataclass

from pbc.formats.numbers import DASHES
from pbc.formats.text import Source, quoted

# How a name has been used, as bits. The first six are places.
IN_OBJECTIVE, ON_LEFT, DECLARED, AFTER_AT_MOST, AFTER_EQUAL, AFTER_AT_LEAST = 1, 2, 4, 8, 16, 32
APART = 64  # not joined to a number before it
WITH_NUMBER = 128
AS_NO_UNIT = 256  # other than in a right side that is one number and this name
AGAIN = 512
ON_RIGHT = AFTER_AT_MOST | AFTER_EQUAL | AFTER_AT_LEAST
IN_ROW = ON_LEFT | ON_RIGHT

_MARKS = "\"'$¢£¥\u20a0-\u20bf"  # quotes and currencies
_NUMBER, _BEFORE, _AFTER = r"(?:\d[\d.,_']*+(?:[eE]\d++)?)", f"[({_MARKS}]*+", f"[){_MARKS}%;,]*+"
DRESSED_NUMBER = re.compile(rf"[{DASHES}]?{_BEFORE}{_NUMBER}{_AFTER}|\W+")
OPERATOR = re.compile(rf"[/×·⋅∗÷≤≥≠{DASHES}]|[,;](?![^(\[]*[)\]])(?!\d)")
COEFFICIENT = re.compile(rf"{_BEFORE}(?:{_NUMBER}[)%]*)?")
NAME_START = re.compile(r"[^\W\d_]|_(?!\d)")
LONGEST_SLIP = 255  # characters


@dataclass(slots=True)
class Doubt:
    line: int  # of the first use
    name: str
    written: str  # with the number before it
    uses: int = 0


def settle(doubts: list[Doubt], columns: Container[str], source: Source) -> None:
    """Raises InputError for the first slip, and warns where the file leaves it open."""
    closing_lines = {doubt.line for doubt in doubts if _depth(doubt.name) < 0}
    for doubt in doubts:
        uses, name = doubt.uses, doubt.name
        if uses & DECLARED and uses & (IN_OBJECTIVE | IN_ROW):
            continue
        cause = _slip(doubt, columns, doubt.line in closing_lines)
        if cause and uses & APART and uses & IN_OBJECTIVE and uses & IN_ROW:
            source.warn(doubt.line, "odd name", f"taking {quoted(name)} as the name of one variable")
        elif cause:
            may_be_meant = not uses & DECLARED and any(map(str.isalpha, name))
            raise source.error(doubt.line, cause + f"; if {quoted(name)} is a variable, give it a bound" * may_be_meant)
        elif not uses & (IN_OBJECTIVE | ON_LEFT | DECLARED):
            source.warn(doubt.line, "right", f"taking {quoted(name)} as a variable, though it is only on right sides")


def _slip(doubt: Doubt, columns: Container[str], has_closing: bool) -> str:
    """The cause, if the name looks like one."""
    uses, name = doubt.uses, doubt.name
    no_number = f"{quoted(doubt.written)} is not a plain number"
    if _depth(name) > 0 and (name[0] == "(" or has_closing):
        return f"the parenthesis in {quoted(doubt.written)} is not closed within a name: multiply it out"
    if _is_formula(name, columns):
        return f"{quoted(doubt.written)} holds a variable and more: write a term as a plain number and a name"
    if not uses & APART and not NAME_START.match(name):
        return no_number
    if DRESSED_NUMBER.fullmatch(name) and not (uses & WITH_NUMBER and name[0] == "$" and name[1:].isdigit()):
        return no_number
    if uses & (IN_OBJECTIVE | ON_LEFT | DECLARED):
        return ""
    is_idle = not uses & AGAIN or uses & ON_RIGHT in (AFTER_AT_MOST, AFTER_AT_LEAST)  # it would only void its rows
    is_unit = not uses & AS_NO_UNIT and (is_idle or not uses & APART)
    return no_number if is_unit or not (name[0].isalpha() or name[0] == "_") else ""


def _is_formula(name: str, columns: Container[str]) -> bool:
    """Whether it is made of other variables, numbers and operators."""
    if len(name) > LONGEST_SLIP:
        return False
    names = [found for part in OPERATOR.split(name) if (found := _bare(part))]
    return bool(names) and all(each != name and each in columns for each in names)


def _bare(term: str) -> str:
    before = COEFFICIENT.match(term)
    term = term[before.end() if before else 0 :].rstrip("%²³")
    return term[: len(term) + min(_depth(term), 0)] if term.endswith(")") else term


def _depth(name: str) -> int:
    return name.count("(") - name.count(")")
