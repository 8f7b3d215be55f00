"""Finds the fields of the MPS lines for which splitting at spaces is not enough."""

from collections.abc import Container

from pbc.formats.numbers import number
from pbc.formats.text import LineError, quoted

COMMENT_MARKS = "*", "$"
CARD = 72  # a punched card had its sequence number after this many characters


def fixed_fields(text: str) -> list[str]:
    """The fields that are not blank. They start in columns 2, 5, 15, 25, 40 and 50; a number may overrun its field."""
    if "\t" in text or (text[:1] + text[3:4] + text[12:14] + text[22:24]).strip():
        return text.split()
    fields = [text[1:3], text[4:12], text[14:22]]
    if (text[36:39] + text[47:49]).strip():
        fields += text[24:].split()
    else:
        fields += [text[24:36], text[39:47], text[49:CARD] if " " in text[CARD - 1 : CARD] else text[49:]]
    return [field.strip() for field in fields if field.strip()]


def bound_fields(words: list[str], needs_value: bool, columns: Container[str]) -> tuple[str, str, float]:
    """The set's name, which may be empty, a known column, and the value: 0 for a type that needs none."""
    count = len(words)
    if not 2 <= count <= 4:
        raise LineError(f"expected a bound's type, set, column and value, found {quoted(' '.join(words))}")
    # Of three words, either the set or the value is missing.
    named = count == 4 or count == 3 and (words[1] not in columns or words[2] in columns and not needs_value)
    name = words[1 + named]
    if name not in columns:
        missing = words[1] if count == 3 and needs_value else name
        raise LineError(f"unknown column {quoted(missing)}")
    if needs_value and count < 3 + named:
        raise LineError(f"the {words[0]} bound of {quoted(name)} has no value")
    value = number(words[2 + named]) if count == 3 + named else 0.0
    return words[1] if named else "", name, value if needs_value else 0.0
