"""CPLEX's XML files for solutions (.sol) and MIP starts (.mst)."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any
from xml.parsers import expat

import numpy as np

from pbc.formats.numbers import finite_number, spelled
from pbc.formats.text import LineError, Source, quoted
from pbc.model.basis import Status
from pbc.model.check import activities
from pbc.model.codes import Code
from pbc.model.model import Model
from pbc.model.result import Result

SOLUTION, SOLUTIONS = "CPLEXSolution", "CPLEXSolutions"
DISCRETE_LEVELS, NONZERO_LEVELS = ("2", "4"), ("3", "4")  # values of writeLevel: the only variables in such a file
ESCAPED = re.compile(r'[&<>"\t\n\r]|[^ -~]')
# By solve code: CPLEX's number for that ending. Any other is "aborted", with or without integers.
STATUS_VALUES: dict[int, int] = {
    Code.LP_OPTIMAL: 1,
    Code.LP_OPTIMAL_VIOLATED: 5,
    Code.LP_ITERATION_LIMIT_PHASE_1: 10,
    Code.LP_ITERATION_LIMIT_PHASE_2: 10,
    Code.LP_TIME_LIMIT_PHASE_1: 11,
    Code.LP_TIME_LIMIT_PHASE_2: 11,
    Code.LP_OBJECTIVE_LIMIT: 12,
    Code.LP_UNBOUNDED: 2,
    Code.LP_UNBOUNDED_WITH_RAY: 2,
    Code.LP_INFEASIBLE: 3,
    Code.LP_INFEASIBLE_WITH_RAY: 3,
    Code.OPTIMAL: 101,
    Code.OPTIMAL_WITHIN_GAP: 102,
    Code.INFEASIBLE: 103,
    Code.SOLUTION_LIMIT: 104,
    Code.NODE_LIMIT: 105,
    Code.TIME_LIMIT: 107,
    Code.FAILED: 109,
    Code.TREE_MEMORY: 111,
    Code.UNBOUNDED: 118,
}
LP_ABORTED, MIP_ABORTED = 13, 113


@dataclass
class SolutionHeader:
    objective: float | None = None
    is_discrete_only: bool = False  # the continuous variables are left out, whatever their values
    is_nonzero_only: bool = False


def is_xml(first_line: str) -> bool:
    return first_line.lstrip().startswith(("<?xml", "<!", f"<{SOLUTION}"))


def read_xml(source: Source, assign: Callable[[str | int, str], None]) -> SolutionHeader:
    """Calls `assign` with the name, or else the index, and the value of each variable of the file's first solution."""
    return _Reader(source, assign).read()


class _Reader:
    def __init__(self, source: Source, assign: Callable[[str | int, str], None]) -> None:
        self._source, self._assign, self._header = source, assign, SolutionHeader()
        self._open: list[str] = []  # the elements around this place
        self._solutions = 0

    def read(self) -> SolutionHeader:
        parser = expat.ParserCreate("utf-8")  # the source has decoded the file, whatever it declares
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, lambda name: self._open.pop()
        skipped, has_begun = 0, False  # XML allows nothing before its declaration, but editors leave blank lines
        try:
            for chunk in self._source.chunks():
                text = chunk if has_begun else chunk.lstrip()
                skipped, has_begun = skipped + chunk.count(b"\n", 0, len(chunk) - len(text)), bool(text)
                parser.Parse(text, False)
            is_cut = bool(self._open)
            if not is_cut:
                parser.Parse(b"", True)
        except expat.ExpatError as fault:
            cause = expat.ErrorString(fault.code)
            raise self._source.error(skipped + fault.lineno, f"the XML is damaged: {cause}") from None
        except LineError as fault:
            raise self._source.error(skipped + parser.CurrentLineNumber, fault) from None
        if is_cut:
            message = f"the file ends before </{self._open[-1]}>: it may be truncated"
            raise self._source.error(skipped + parser.CurrentLineNumber, message)
        if self._solutions > 1:
            self._source.warn_once(0, f"of the file's {self._solutions} solutions, taking the first")
        return self._header

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if not self._open and name not in (SOLUTION, SOLUTIONS):
            raise LineError(f"expected <{SOLUTION}> or <{SOLUTIONS}>, found the element {quoted(name)}")
        self._open.append(name)
        self._solutions += name == SOLUTION
        if self._solutions > 1:
            return
        if name == "header":
            level, objective = attributes.get("writeLevel"), attributes.get("objectiveValue")
            value = None if objective is None else finite_number(objective)
            self._header = SolutionHeader(value, level in DISCRETE_LEVELS, level in NONZERO_LEVELS)
        elif name == "variable":
            index = attributes.get("index", "").strip()
            if "value" not in attributes or "name" not in attributes and not (index.isdecimal() and len(index) < 20):
                raise LineError("a variable needs a value, and a name or an index")
            self._assign(attributes["name"].strip() if "name" in attributes else int(index), attributes["value"])


def _refuse_doctype(*_: object) -> None:
    raise LineError("a DOCTYPE is not allowed: CPLEX writes none, and pbc expands no entities")


def xml_lines(model: Model, result: Result, is_start: bool) -> Iterator[str]:
    """The columns that a reader added are left out: CPLEX, reading the same model, does not have them."""
    assert result.x is not None
    header: dict[str, Any] = {"problemName": model.name, "solutionName": "m1" if is_start else "incumbent"}
    header |= {"solutionIndex": 0, "MIPStartEffortLevel": 0} if is_start else _ending(model, result)
    is_bare = is_start or model.is_discrete
    duals, basis = (None, None) if is_bare else (result.duals, result.basis)
    statuses = None if basis is None else _statuses(model, basis)
    yield '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>'
    yield from [f'<{SOLUTIONS} version="1.2">'] * is_start
    yield f'<{SOLUTION} version="1.2">'
    yield " " + _element("header", header | {"writeLevel": 1})
    if not is_start:
        side = np.where(model.row_upper < np.inf, model.row_upper, np.nan_to_num(model.row_lower, neginf=0.0))
        rows = np.setdiff1d(np.arange(model.rows), _not_linear(model)).tolist()
        facts = {"status": statuses and statuses[model.columns :], "slack": side - activities(model, result.x)[0]}
        yield from _list("linearConstraints", "constraint", rows, model.row_name, facts | {"dual": duals})
    columns = [j for j in range(model.columns) if model.helpers is None or not model.helpers[j]]
    reduced = None
    if duals is not None and model.is_plain:
        slope = model.cost + model.quadratic.times(result.x) if model.quadratic else model.cost
        reduced = None if model.objectives else slope - model.matrix.transposed().times(duals)
    facts = {"status": statuses, "value": result.x, "reducedCost": reduced}
    yield from _list("variables", "variable", columns, model.column_name, facts)
    yield f"</{SOLUTION}>"
    yield from [f"</{SOLUTIONS}>"] * is_start


def _ending(model: Model, result: Result) -> dict[str, Any]:
    kind = 3 if model.is_discrete or result.duals is None else 2 if result.basis is None else 1
    effort = {"MIPNodes": result.nodes, "MIPIterations": result.iterations} if model.is_discrete else {}
    return {
        "solutionIndex": -1,
        "objectiveValue": result.objective,
        "solutionTypeValue": kind,
        "solutionTypeString": {1: "basic", 2: "nonbasic", 3: "primal"}[kind],
        "solutionStatusValue": STATUS_VALUES.get(result.code, MIP_ABORTED if model.is_discrete else LP_ABORTED),
        "solutionStatusString": result.message,
        **effort,
    }


def _not_linear(model: Model) -> list[int]:
    return [*model.indicators, *model.quadratic_rows, *(term.row for term in model.pieces if term.row is not None)]


def _statuses(model: Model, basis: Any) -> list[str]:
    """A row's is that of its slack, which only a range can put at an upper bound."""
    is_range = (model.row_lower > -np.inf) & (model.row_upper < np.inf) & (model.row_lower < model.row_upper)
    is_upper = (basis == Status.UPPER) & np.r_[np.ones(model.columns, bool), is_range]
    return list(np.where(basis == Status.BASIC, "BS", np.where(is_upper, "UL", "LL")).tolist())


def _list(
    title: str, item: str, numbers: list[int], name: Callable[[int], str], facts: dict[str, Any]
) -> Iterator[str]:
    known = {key: np.asarray(values).tolist() for key, values in facts.items() if values is not None}
    yield f" <{title}>"
    for index, k in enumerate(numbers):
        yield "  " + _element(item, {"name": name(k), "index": index} | {key: it[k] for key, it in known.items()})
    yield f" </{title}>"


def _element(name: str, attributes: dict[str, Any]) -> str:
    return f"<{name} " + " ".join(f'{key}="{_text(value)}"' for key, value in attributes.items()) + "/>"


def _text(value: object) -> str:
    return spelled(value) if isinstance(value, float) else ESCAPED.sub(_escaped, str(value))


def _escaped(found: re.Match[str]) -> str:
    """XML has no way to write most control characters."""
    letter = found[0]
    if letter in (named := {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}):
        return named[letter]
    return letter if letter.isprintable() else f"&#{ord(letter)};" if letter in "\t\n\r" else "_"
