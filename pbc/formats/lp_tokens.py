"""Splits an LP file into tokens, and tells a section's keyword from a variable of the same name."""

import re
from collections.abc import Container, Iterator

from pbc.formats.text import LineError, Source, quoted

# section: its spellings. A longer one goes before any that it starts with.
KEYWORDS = {
    "Minimize": r"minimi[sz]e|minimum|min",
    "Maximize": r"maximi[sz]e|maximum|max",
    "Subject To": r"subject\s*to\s*:?|such\s+that\s*:?|s\.t\.?|st\.?",
    "Lazy Constraints": r"lazy\s+constraints(?:\s+-?\d\s*$)?",
    "User Cuts": r"user\s+cuts",
    "General Constraints": r"general\s+constr(?:aints?|s)?|gencons",
    "Bounds": r"bounds?",
    "Generals": r"generals?|gen",
    "Integers": r"integers?|ints?",
    "Binaries": r"binary|binaries|bin",
    "Semi-Continuous": r"semi(?:-|\s+)continuous|semis?",
    "Semi-Integer": r"semi-integers?",
    "SOS": r"sos[12]?",
    "PWLObj": r"pwlobj",
    "PWL": r"pwl",
    "Scenario": r"scenario",
    "End": r"end",
}
SECTION_NAMES = list(KEYWORDS)
SECTION = "\n"  # a section's token is this and its name
END_OF_FILE = SECTION + "the end of the file"
COMPARISONS = {"<": "<", "<=": "<", "=<": "<", ">": ">", ">=": ">", "=>": ">", "=": "=", "==": "="}
TITLE = "\\Problem name:"  # the comment in which CPLEX keeps a model's name
GLPK_CONSTANT = "\\* constant term ="
DIGITS = "0123456789."

# What follows a keyword must not show it to be a row's or a variable's name.
KEYWORD = re.compile(
    r"\s*+(?:" + "|".join(f"({spellings})" for spellings in KEYWORDS.values()) + r")(?!\S)(?!\s*+(?:[:<>=]|free\s*$))",
    re.IGNORECASE,
)
LABEL = re.compile(r"\s*+([^\s:<>=]++)\s*+:(?!:)")  # at the start of a line, nearly anything may name a row
# Gurobi's x[1,-2] is a name, while a bracket that stands apart opens a quadratic part.
NAME = re.compile(r"[^\s\d.,+\-*^/<>=:\[\]\\](?:[^\s+\-*^<>=:\[\]\\]++|\[[^\s\[\]\\:]*+\])*+")
NUMBER = r"(?:\d++(?:\.\d*+)?|\.\d++)(?:,\d[\d.,]*+)?(?:[eE][+-]?\d++|[dD][+-]\d++(?=\s|$))?"
TOKEN = re.compile(rf"<->|->|[+-]|{NUMBER}|{NAME.pattern}(?:\s*+::?)?|[<>=]++|\S")
LONG_LINE = 10_000  # characters; a longer line is split bit by bit, so that signal handlers can run


class Tokens:
    """`token` is the current token, `line` its line, and `advance` moves on. A row's label ends with its colon."""

    def __init__(self, source: Source, variables: Container[str]) -> None:
        self.source, self.variables = source, variables
        self.line = 0
        self.token = ""
        self.title = ""
        self.stream = self._tokens()

    def advance(self) -> str:
        """Returns the token that it leaves."""
        left, self.token = self.token, next(self.stream)
        return left

    def at_section(self) -> bool:
        return self.token[0] == SECTION

    def expected(self, what: str) -> LineError:
        found = self.token[1:] if self.at_section() else quoted(self.token)
        hint = ": it may be truncated" if self.token == END_OF_FILE else ""
        return LineError(f"expected {what}, found {found}{hint}")

    def _tokens(self) -> Iterator[str]:
        sections: set[str] = set()
        last = ""
        for text in self.source.lines():
            self.line += 1
            if not sections and text.startswith(TITLE):
                self.title = text[len(TITLE) :].strip()
            if text.startswith(GLPK_CONSTANT):
                self.source.warn_once(
                    self.line, "GLPK left the objective's constant in a comment, so it is not counted"
                )
            text = text.partition("\\")[0]  # the rest is a comment
            if "End" in sections:
                if text.strip():
                    self.source.warn_once(self.line, "ignoring the text after End")
                continue
            start = 0
            if last not in ("+", "-") and (keyword := KEYWORD.match(text)):
                section = SECTION_NAMES[(keyword.lastindex or 0) - 1]
                if self._is_keyword(section, keyword[0], sections):
                    sections.add(section)
                    start = keyword.end()
                    yield SECTION + section
            if ":" in text and (label := LABEL.match(text, start)):
                start = label.end()
                yield label[1] + ":"
            if len(text) > LONG_LINE:
                yield from (match[0] for match in TOKEN.finditer(text, start))
            else:
                yield from TOKEN.findall(text, start)
            last = text.rstrip()[-1:] or last
        while True:
            yield END_OF_FILE

    def _is_keyword(self, section: str, spelling: str, earlier: set[str]) -> bool:
        if section in ("Minimize", "Maximize"):
            return not earlier
        if spelling.strip() not in self.variables:
            return True
        if spelling[0].isspace() or section == "Subject To" and section in earlier:
            return False
        message = f"taking {quoted(spelling)} as a section; indent it if the variable of that name is meant"
        self.source.warn(self.line, "keyword", message)
        return True
