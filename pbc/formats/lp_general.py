"""The text of a general constraint in Gurobi's LP files: `MAX ( x , y , 3 )` and `PWL ( x ) : (0, 1) (2, 5)`."""

import re
from collections.abc import Container

from pbc.formats.numbers import finite_number
from pbc.formats.text import LineError, quoted

POINT = re.compile(r"\(([^(),]+),([^(),]+)\)")
NUMBER_START = re.compile(r"[-+\d.]|inf(inity)?$", re.IGNORECASE)
APART = "\n"  # stands for a comma with spaces around it, which no name can hold


def points_in(text: str) -> list[tuple[float, float]]:
    """The text has no spaces."""
    if POINT.sub("", text):
        raise LineError(f"expected a point (x, y), found {quoted(text)}")
    return [(finite_number(first), finite_number(second)) for first, second in POINT.findall(text)]


def operands_in(tokens: list[str], columns: Container[str]) -> list[str]:
    """The names and numbers in `KIND ( a , b )`. Names may hold commas and parentheses, so tokens end at odd places."""
    text = ""
    for before, token in zip(["(", *tokens], tokens, strict=False):
        if not (token[0] in "()," or before[-1] in "(,+-" or token[0] in "+-" and before[-1] in "eE"):
            raise LineError(f"expected a comma or ) before {quoted(token)}")
        text += APART if token == "," else token
    parts = text[text.index("(") + 1 : -1].split(APART)
    operands = [each for part in parts for each in ([part] if part in columns else _split(part))]
    if "" in operands and operands != [""]:
        raise LineError("expected a variable or a number beside each comma")
    return list(filter(None, operands))


def _split(text: str) -> list[str]:
    """At the commas outside brackets."""
    if re.fullmatch(r"[-+]?\d+,\d+", text):  # a decimal comma, which the number's reader refuses
        return [text]
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([") - (letter in ")]")
        if letter == "," and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return parts
