"""Numbers as files spell them."""

import math
import re

from pbc.formats.text import LineError, quoted

NO_BOUND = 1e30
DASHES = "\u2010\u2011\u2012\u2013\u2014\u2015"  # word processors put them for a minus sign
AS_MINUS = str.maketrans(dict.fromkeys(DASHES, "-"))
FORTRAN_EXPONENT = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))[dD]([+-]?\d+)")
DECIMAL_COMMA = re.compile(r"[+-]?[\d.]*,\d[\d.,]*(?:[eE][+-]?\d+)?")


def number(text: str) -> float:
    """May be infinite, but is never NaN."""
    plain = text if text.isascii() else text.translate(AS_MINUS)
    try:
        value = float(plain)
    except ValueError:
        if fortran := FORTRAN_EXPONENT.fullmatch(plain):
            return float(f"{fortran[1]}e{fortran[2]}")
        if DECIMAL_COMMA.fullmatch(plain):
            raise LineError(f"{quoted(text)} has a comma: write a decimal point, and no thousands separator") from None
        value = math.nan
    if value != value or "_" in text:
        raise LineError(f"{quoted(text)} is not a number")
    return value


def finite_number(text: str) -> float:
    value = number(text)
    if math.isinf(value):
        raise LineError(f"{quoted(text)} is not a finite number")
    return value


def spelled(value: float) -> str:
    """The shortest text that reads back as exactly this value."""
    return repr(float(value) + 0.0).removesuffix(".0")


def spelled_bound(value: float) -> str:
    """Where a format has no word for infinity."""
    return spelled(math.copysign(NO_BOUND, value) if math.isinf(value) else value)
