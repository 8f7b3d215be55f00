"""The MPS reader, free and fixed. docs/reference/file-formats.md says how it reads ambiguous files.

It tells sections, comments and data apart, and hands each line of data to `mps_body` or `mps_constructs`.
"""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.pbc.formats.draft import Draft
from cython.cimports.pbc.formats.mps_body import LinearSections
from cython.cimports.pbc.formats.mps_fields import Fields
from cython.cimports.pbc.formats.name_table import MISSING
from cython.cimports.pbc.formats.scanning import is_blank

from pbc.formats.constructs import OBJECTIVE
from pbc.formats.draft import Unsupported
from pbc.formats.text import LineError, Source, quoted
from pbc.model.model import LAZY, USER_CUT

UNSUPPORTED_SECTIONS = {
    "CSECTION": "cones",
    "SCENARIOS": "scenarios",
}
ROW_MARKS = {"ROWS": 0, "LAZYCONS": LAZY, "DELAYEDROWS": LAZY, "USERCUTS": USER_CUT, "MODELCUTS": USER_CUT}
SENSE_SECTIONS = "OBJSENSE", "OBJSENS"
MAXIMIZES = {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True, "MIN": False, "MINIMIZE": False, "MINIMISE": False}
COMMENT_MARKS = "*", "$"

OTHER = cython.declare(cython.int, 0)
ROWS = cython.declare(cython.int, 1)
COLUMNS = cython.declare(cython.int, 2)
RHS = cython.declare(cython.int, 3)
RANGES = cython.declare(cython.int, 4)
BOUNDS = cython.declare(cython.int, 5)
BULK_SECTIONS = {"COLUMNS": COLUMNS, "RHS": RHS, "RANGES": RANGES, "BOUNDS": BOUNDS} | dict.fromkeys(ROW_MARKS, ROWS)


def read_mps(source: Source) -> Draft:
    """Tries the free form, and then the fixed one, whose names may hold spaces.

    If both fail, the one that got further knows the true fault.
    """
    faults: list[tuple[int, str]] = []
    for fixed in False, True:
        reader: _MpsReader = _MpsReader(source, fixed)
        try:
            return reader.read()
        except Unsupported as fault:
            raise source.error(reader.fields.number, fault) from None
        except LineError as fault:
            faults.append((reader.fields.number, str(fault)))
    raise source.error(*max(faults, key=lambda fault: fault[0]))


@cython.final
@cython.cclass
class _MpsReader:
    source: Any
    fixed: cython.bint
    fields: Fields
    draft: Draft
    body: LinearSections
    sections: set[str]
    section: str
    bulk: cython.int  # the section's kind
    mark: cython.int  # of its rows
    has_rows: cython.bint
    has_ended: cython.bint
    commented_sense: cython.Py_ssize_t  # the line of PuLP's comment on the sense, if nothing else states one
    from_glpk: cython.bint

    def __init__(self, source: Source, fixed: bool) -> None:
        self.source, self.fixed, self.fields, self.draft = source, fixed, Fields(source), Draft()
        self.body = LinearSections(source, self.fields, self.draft)
        self.sections = {"NAME", "OBJNAME", "ENDATA", *SENSE_SECTIONS, *BULK_SECTIONS, *UNSUPPORTED_SECTIONS}
        self.sections.update(self.body.others.sections)
        self.section, self.bulk = "", OTHER

    def read(self) -> Draft:
        fields, body = self.fields, self.body
        while fields.advance():
            if not self.split_data():
                continue
            if self.bulk == COLUMNS:
                body.entries()
            elif self.bulk == ROWS:
                body.row(self.mark)
            elif self.bulk == BOUNDS:
                body.bound()
            elif self.bulk == OTHER:
                self.other(fields.words())
            else:
                body.sides(self.bulk == RANGES)
        if not self.has_ended:
            raise LineError("the file ends before ENDATA: it may be truncated" if self.section else "the file is empty")
        self.finish()
        return self.draft

    @cython.cfunc
    def split_data(self) -> cython.bint:
        """Deals with a line that holds no data, and then returns False."""
        fields = self.fields
        is_comment = _is_comment_mark(fields.start[0])
        if not is_comment:
            fields.split()
            if not fields.count:
                return False
        if is_comment or fields.equals(0, b"*"):
            if not self.section:
                self.opening_comment(fields.text().strip())
            return False
        if (fields.count == 1 or not self.has_rows or not is_blank(fields.start[0])) and self.is_header():
            self.begin(fields.word(0).upper(), fields.text().strip()[fields.items[0].length :].strip())
            return False
        if self.fixed:
            fields.split_fixed()
        k: cython.Py_ssize_t
        for k in range(2, fields.count):  # a comment may follow two fields, but names too may start with its mark
            if _is_comment_mark(fields.items[k].start[0]):
                if fields.find(k, self.body.rows) == MISSING and fields.find(k, self.draft.columns) == MISSING:
                    fields.count = k
                    break
        return fields.count > 0

    @cython.cfunc
    def is_header(self) -> cython.bint:
        """Data lines need not be indented, and may begin with the name of a section: "RHS R1 5"."""
        fields = self.fields
        word = fields.word(0).upper()
        if word not in self.sections:
            if fields.count == 1 and not is_blank(fields.start[0]) and self.bulk != OTHER:
                raise LineError(f"unknown section {quoted(fields.word(0))}")
            return False
        if fields.count <= 2 or not self.has_rows or word in UNSUPPORTED_SECTIONS or word in ("QCMATRIX", "QSECTION"):
            return True
        return _is_comment_mark(fields.items[1].start[0]) and fields.find(1, self.body.rows) == MISSING

    def opening_comment(self, text: str) -> None:
        if text.upper() == "*SENSE:MAXIMIZE":
            self.commented_sense = self.fields.number
        if text.startswith("* Format:") and text.endswith(" MPS"):
            self.from_glpk = True
        self.draft.constructs.aliases.note(text[1:])

    def begin(self, section: str, rest: str) -> None:
        body = self.body
        if self.has_ended and section not in (*UNSUPPORTED_SECTIONS, *body.others.sections, "ENDATA"):
            self.section, self.bulk = "ENDATA", OTHER  # old files put QMATRIX after ENDATA, but nothing else counts
            return self.other([])
        if section in ("COLUMNS", "ENDATA") and not self.has_rows:
            raise LineError(f"expected a ROWS section before {section}")
        if section == "COLUMNS" and body.objective and body.rows.get(body.objective) != OBJECTIVE:
            raise LineError(f"OBJNAME gives {quoted(body.objective)}, but there is no such N row")
        self.section, self.bulk, self.mark = section, BULK_SECTIONS.get(section, OTHER), ROW_MARKS.get(section, 0)
        self.has_rows, self.has_ended = self.has_rows or section == "ROWS", self.has_ended or section == "ENDATA"
        body.others.begin(section, rest)
        body.reference = body.others.reference.encode()
        if section == "NAME":
            self.draft.name = rest
        elif section.startswith("OBJ") and rest:
            self.other(self.fields.words()[1:])

    def other(self, words: list[str]) -> None:
        """A line of any section but the bulk ones."""
        section, body = self.section, self.body
        if section in body.others.sections:
            body.others.sections[section](self.fields.number, words)
        elif section in SENSE_SECTIONS:
            if words[0].upper() not in MAXIMIZES:
                raise LineError(f"OBJSENSE must be MIN or MAX, not {quoted(words[0])}")
            self.draft.maximize, self.commented_sense = MAXIMIZES[words[0].upper()], 0
        elif section == "OBJNAME":
            if len(body.rows) and " ".join(words) != body.objective:
                raise LineError("OBJNAME must come before ROWS")
            body.objective = " ".join(words)
        elif section == "ENDATA":
            self.source.warn_once(self.fields.number, "ignoring the text after ENDATA")
        elif section in UNSUPPORTED_SECTIONS:
            raise Unsupported(UNSUPPORTED_SECTIONS[section], f"the section {section}")
        else:
            raise LineError(f"expected an MPS section such as NAME or ROWS, found {quoted(' '.join(words))}")

    def finish(self) -> None:
        self.body.finish()
        if self.draft.offset and self.from_glpk:
            message = f"the objective's constant is {self.draft.offset:g}, as in CPLEX; GLPK means the opposite sign"
            self.source.warn(0, "constant", message)
        if self.commented_sense:
            self.draft.maximize = True
            message = "maximising, as PuLP's comment asks; other solvers need an OBJSENSE section for that"
            self.source.warn(self.commented_sense, "sense", message)


@cython.cfunc
@cython.exceptval(check=False)
def _is_comment_mark(letter: cython.uchar) -> cython.bint:
    return letter == ord("*") or letter == ord("$")
