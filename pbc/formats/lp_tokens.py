"""Splits an LP file into tokens, and tells a section's keyword from a variable of the same name."""

from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.string import memchr
from cython.cimports.pbc.formats.draft import Draft
from cython.cimports.pbc.formats.lp_tokens import (
    AT_LEAST,
    AT_MOST,
    END_OF_FILE,
    EQUAL,
    LABEL,
    MINUS,
    NAME,
    NUMBER,
    OTHER,
    PLUS,
    SECTION,
)
from cython.cimports.pbc.formats.scanning import Lines, decoded, is_blank, is_digit

from pbc.formats.lp_words import GLPK_CONSTANT, KEYWORD, KEYWORDS, TITLE
from pbc.formats.text import LineError, quoted

# For each byte, the places where it may not stand. The two that end a line may stand in none.
IN_NAME = cython.declare(cython.int, 1)
FIRST_IN_NAME = cython.declare(cython.int, 2)
IN_BRACKETS = cython.declare(cython.int, 4)  # Gurobi's x[1,-2] is a name
IN_LABEL = cython.declare(cython.int, 8)  # at the start of a line, nearly anything may name a row
BARRED = cython.declare(cython.uchar[256], [0] * 256)
for _place, _letters in {
    IN_NAME: "+-*^<>=[]",
    FIRST_IN_NAME: "+-*^<>=[]/.,0123456789",
    IN_BRACKETS: "[]",
    IN_LABEL: "<>=",
}.items():
    for _byte in f"{_letters}:\\ \t\n\v\f\r\0".encode():
        BARRED[_byte] |= _place


@cython.final
@cython.cclass
class Tokens:
    """The current token has a `kind` and a `line`, and is the `length` bytes at `start`; a label's lack its colon.

    `token` and `advance` are the same as text, for the parts of a file where speed matters less.
    """

    def __init__(self, source: Any, draft: Draft, names_with_semicolon: set[str]) -> None:
        """A semicolon at the end of a line is dropped, unless it ends one of these names."""
        self.names_with_semicolon, self.has_dropped_semicolon, self.steps = names_with_semicolon, False, 0
        self.source, self.draft, self.lines = source, draft, Lines(source)
        self.sections: set[str] = set()  # those so far
        self.section, self.line, self.kind = "", 0, OTHER
        self.start = self.at = self.end = cython.NULL
        self.may_be_label = self.has_ended = False

    @property
    def token(self) -> str:
        """That of a section, or of the end of the file, starts with a newline."""
        if self.at_section():
            return "\n" + (self.section if self.kind == SECTION else "the end of the file")
        return "-" if self.kind == MINUS else self.text() + ":" * (self.kind == LABEL)

    def advance(self) -> str:
        """Returns the token that it leaves."""
        left = self.token
        self.step()
        return left

    def expected(self, what: str) -> Exception:
        if self.is_symbol(ord("^")):
            return LineError("a quadratic term must stand in brackets: [ x ^ 2 ]")
        found = self.token[1:] if self.at_section() else quoted(self.token)
        hint = ": it may be truncated" if self.kind == END_OF_FILE else ""
        return LineError(f"expected {what}, found {found}{hint}")

    def is_before_equals(self) -> bool:
        """Whether it is a name, and = follows on its line."""
        return self.kind == NAME and self.at < self.end and self.at[0] == ord("=")

    def rest_of_line(self) -> str:
        """From this token on, less any comment."""
        return decoded(self.start, self.end - self.start)

    def at_section(self) -> cython.bint:
        return self.kind == SECTION or self.kind == END_OF_FILE

    def text(self) -> str:
        return decoded(self.start, self.length)

    def is_sign(self) -> cython.bint:
        return self.kind == PLUS or self.kind == MINUS

    def is_comparison(self) -> cython.bint:
        return self.kind == AT_MOST or self.kind == EQUAL or self.kind == AT_LEAST

    def is_symbol(self, letter: cython.uchar) -> cython.bint:
        return self.kind == OTHER and self.length == 1 and self.start[0] == letter

    def is_word(self, lower_case: bytes) -> cython.bint:
        if self.kind != NAME or self.length != len(lower_case):
            return False
        letters: cython.p_uchar = lower_case
        for k in range(self.length):
            if self.start[k] | 32 != letters[k]:
                return False
        return True

    def is_odd_name(self) -> cython.bint:
        """False for names such as x_1 and x(a,2), which cannot be a number or a formula that is badly written."""
        depth: cython.Py_ssize_t = 0
        for k in range(self.length):
            letter = self.start[k]
            if letter == ord("(") or letter == ord("["):
                depth += 1
            elif letter == ord(")") or letter == ord("]"):
                depth -= 1
            elif not depth and (letter in b"/,;%" or letter > 127 and _may_be_symbol(self.start + k)):
                return True
        first = self.start[0]
        return depth != 0 or not (ord("a") <= first | 32 <= ord("z") or first == ord("_") or first > 127)

    def step(self) -> cython.int:
        self.steps += 1
        if not self.steps & 0xFFFF:  # a whole model may stand on one line
            PyErr_CheckSignals()
        self.at = self._skip_blanks(self.at)
        while self.at == self.end:
            if self._next_line():
                return 0
        self.start = self.at
        if self.may_be_label and self._label():
            return 0
        if self.at[0] > 127 and self._typeset_symbol():
            return 0
        if not BARRED[self.at[0]] & FIRST_IN_NAME:
            self._name()
        elif is_digit(self.at[0]) or self.at[0] == ord(".") and is_digit(self.at[1]):
            self._number()
        else:
            self._symbol()
        return 0

    def _next_line(self) -> cython.bint:
        """True if that settles the token: the line opens a section, or there is none."""
        lines = self.lines
        if not lines.advance():
            self.kind = END_OF_FILE
            return True
        self.line, self.may_be_label = lines.number, True
        comment = cython.cast(cython.p_uchar, memchr(lines.start, ord("\\"), lines.end - lines.start))
        self.end = comment if comment else lines.end
        self._drop_semicolons()
        self.at = self._skip_blanks(lines.start)
        if self.at == comment:
            self._comment(lines.text().lstrip())
        if self.at < self.end and self.has_ended:
            self.source.warn_once(self.line, "ignoring the text after End")
            self.at = self.end
        return self.at < self.end and not self.is_sign() and self._may_be_keyword() and self._keyword()

    def _drop_semicolons(self) -> cython.int:
        start, end = self.lines.start, self.end
        while end > start and is_blank(end[-1]):
            end -= 1
        if end == start or end[-1] != ord(";"):
            return 0
        if self.names_with_semicolon and decoded(start, end - start).rsplit(None, 1)[-1] in self.names_with_semicolon:
            return 0
        while end > start and end[-1] == ord(";"):
            end -= 1
        self.end, self.has_dropped_semicolon = end, True
        return 0

    def _comment(self, text: str) -> None:
        if text.startswith(GLPK_CONSTANT):
            self.source.warn_once(self.line, "GLPK left the objective's constant in a comment, so it is not counted")
        elif not self.sections and text.startswith(TITLE):
            self.draft.name = text[len(TITLE) :].strip()
        elif not self.sections:
            self.draft.constructs.aliases.note(text[1:])

    def _may_be_keyword(self) -> cython.bint:
        """Rules out most lines quickly: no keyword starts with one letter, or has a digit in it but SOS1 and SOS2."""
        at = self.at
        while ord("a") <= at[0] | 32 <= ord("z") or at[0] == ord(".") or at[0] == ord("-") and at > self.at:
            at += 1
        if at - self.at == 3 and self.at[0] | 32 == ord("s") and is_digit(at[0]):
            at += 1
        return at - self.at > 1 and (at == self.end or is_blank(at[0]) or at[0] == ord(":"))

    def _keyword(self) -> bool:
        start = self.lines.start
        if not (found := KEYWORD.match(decoded(start, self.end - start))):
            return False
        section, spelling = list(KEYWORDS)[(found.lastindex or 0) - 1], found[0]
        if section in ("Minimize", "Maximize"):
            if self.sections:
                return False
        elif spelling.strip() in self.draft.columns:
            if spelling[0].isspace() or section == "Subject To" and section in self.sections:
                return False
            message = f"taking {quoted(spelling)} as a section; indent it if the variable of that name is meant"
            self.source.warn(self.line, "keyword", message)
        self.sections.add(section)
        self.kind, self.section, self.has_ended = SECTION, section, section == "End"
        self.at = start + cython.cast(cython.Py_ssize_t, len(spelling))
        return True

    def _label(self) -> cython.bint:
        self.may_be_label = False
        end = self.at
        while not BARRED[end[0]] & IN_LABEL:
            end += 1
        colon = self._skip_blanks(end)
        if end == self.at or colon[0] != ord(":") or colon[1] == ord(":"):
            return False
        self.kind, self.length, self.at = LABEL, end - self.start, colon + 1
        return True

    def _name(self) -> cython.void:
        """With one colon it is a label, and with two the type of a set."""
        at = self.at
        while True:
            while not BARRED[at[0]] & IN_NAME:
                at += 1
            if at[0] != ord("["):
                break
            close: cython.p_uchar = at + 1
            while not BARRED[close[0]] & IN_BRACKETS:
                close += 1
            if close[0] != ord("]"):
                break
            at = close + 1
        if at > self.end:  # in a dropped semicolon
            at = self.end
        self.kind, self.length, self.at = NAME, at - self.start, self._skip_blanks(at)
        if self.at[0] == ord(":"):
            self.kind, self.at = LABEL, self.at + 1
            if self.at[0] == ord(":"):
                self.kind, self.at = OTHER, self.at + 1
                self.length = self.at - self.start

    def _number(self) -> cython.void:
        """Takes a decimal comma in, so that it can be refused. Fortran's exponent needs a sign, and a space after."""
        at = _after_digits(self.at)
        if at[0] == ord("."):
            at = _after_digits(at + 1)
        if at[0] == ord(",") and is_digit(at[1]):
            while is_digit(at[0]) or at[0] == ord(",") or at[0] == ord("."):
                at += 1
        letter: cython.int = at[0] | 32
        if letter == ord("e") or letter == ord("d"):
            sign: cython.int = 1 if at[1] == ord("+") or at[1] == ord("-") else 3 if _is_dash(at + 1) else 0  # bytes
            end = _after_digits(at + 1 + sign)
            if end > at + 1 + sign and (letter == ord("e") or sign > 0 and (end == self.end or is_blank(end[0]))):
                at = end
        self.kind, self.length, self.at = NUMBER, at - self.start, at

    def _typeset_symbol(self) -> cython.bint:
        """A dash, ≤ or ≥. A dash that joins two numbers may be a range, and so is no sign."""
        at = self.at
        if _is_dash(at) and not (at > self.lines.start and is_digit(at[-1]) and is_digit(at[3])):
            self.kind = MINUS
        elif at[0] == 0xE2 and at[1] == 0x89 and (at[2] == 0xA4 or at[2] == 0xA5):
            self.kind = AT_MOST if at[2] == 0xA4 else AT_LEAST
        else:
            return False
        self.length, self.at = 3, at + 3
        return True

    def _symbol(self) -> cython.void:
        at, kind = self.at, OTHER
        length: cython.Py_ssize_t = 1
        if at[0] == ord("-") and at[1] == ord(">"):
            length = 2
        elif at[0] == ord("<") and at[1] == ord("-") and at[2] == ord(">"):
            length = 3
        elif at[0] == ord("+") or at[0] == ord("-"):
            kind = PLUS if at[0] == ord("+") else MINUS
        elif ord("<") <= at[0] <= ord(">"):  # and "=" lies between them
            while ord("<") <= at[length] <= ord(">"):
                length += 1
            if length == 1 or length == 2 and (at[0] == ord("=") or at[1] == ord("=")):
                letter = at[length - 1] if at[0] == ord("=") else at[0]
                kind = AT_MOST if letter == ord("<") else AT_LEAST if letter == ord(">") else EQUAL
        self.kind, self.length, self.at = kind, length, at + length

    def _skip_blanks(self, at: cython.p_uchar) -> cython.p_uchar:
        while at < self.end and is_blank(at[0]):
            at += 1
        return at


@cython.cfunc
@cython.exceptval(check=False)
def _is_dash(at: cython.p_uchar) -> cython.bint:
    """One of `numbers.DASHES`, in UTF-8."""
    return at[0] == 0xE2 and at[1] == 0x80 and 0x90 <= at[2] <= 0x95


@cython.cfunc
@cython.exceptval(check=False)
def _may_be_symbol(at: cython.p_uchar) -> cython.bint:
    """In UTF-8: the signs of Latin-1, × and ÷ among them, typeset symbols, and full-width forms."""
    return at[0] == 0xC2 or at[0] == 0xE2 or at[0] == 0xEF or at[0] == 0xC3 and at[1] | 32 == 0xB7


@cython.cfunc
@cython.exceptval(check=False)
def _after_digits(at: cython.p_uchar) -> cython.p_uchar:
    while is_digit(at[0]):
        at += 1
    return at
