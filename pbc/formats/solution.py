"""Solution files: MIPLIB's form, which is `=obj= VALUE` and then a `NAME VALUE` line for each column, and CPLEX's."""

from dataclasses import dataclass

import numpy as np

from pbc.formats.cplex_xml import is_xml, read_xml, xml_lines
from pbc.formats.numbers import finite_number, spelled
from pbc.formats.text import FilePath, LineError, Source, extension, quoted, room_for, write_lines
from pbc.model.matrix import Flags, Floats
from pbc.model.model import Model
from pbc.model.result import Result

OBJECTIVE_MARK = "=obj="
INFEASIBLE_MARK = "=infeas="
START_EXTENSION = ".mst"
XML_ROOM = 8  # times the room for one line on each name: an element is longer, and a file may hold several solutions


@dataclass(frozen=True, eq=False)
class SolutionFile:
    x: Floats  # 0 for the columns that the file does not name
    named: Flags  # the columns that it does name, or says are zero
    objective: float | None  # as the file states it
    unknown: Flags | None = None  # of the others, those that such a file never holds, and that so need not be zero


def read_solution(path: FilePath, model: Model) -> Floats:
    return read_solution_file(path, model).x


def read_solution_file(path: FilePath, model: Model) -> SolutionFile:
    """In either form, which its first line tells."""
    values, objective = _Values(model), None
    source = Source(path, room_for(values.columns))
    unknown = np.zeros(model.columns, bool) if model.helpers is None else model.helpers.copy()
    if is_xml(next(filter(str.strip, source.lines()), "")):
        source.allow(XML_ROOM * room_for([*values.columns, *(model.row_names or [""] * model.rows)]))
        header = read_xml(source, values.assign)
        objective = header.objective
        if header.is_discrete_only:
            unknown |= ~model.integer
        if header.is_nonzero_only:
            values.named |= ~unknown
    else:
        objective = _read_lines(source, values)
    if objective is None and not values.named.any():
        raise source.error(0, "the file is empty: it holds no solution")
    source.log_warnings()
    unknown &= ~values.named
    return SolutionFile(values.x, values.named, objective, unknown if unknown.any() else None)


class _Values:
    def __init__(self, model: Model) -> None:
        self.columns = {model.column_name(j).strip(): j for j in range(model.columns)}
        self.x, self.named = np.zeros(model.columns), np.zeros(model.columns, bool)

    def assign(self, variable: str | int, text: str) -> None:
        """To the column of this name or number."""
        column = self.columns.get(variable, len(self.x)) if isinstance(variable, str) else variable
        if column >= len(self.x):
            raise LineError(f"the model has no variable {quoted(str(variable))}")
        if self.named[column]:
            raise LineError(f"a second value for {quoted(str(variable))}")
        self.x[column], self.named[column] = finite_number(text), True


def _read_lines(source: Source, values: _Values) -> float | None:
    """Returns the objective."""
    objective = None
    for at, line in enumerate(source.lines(), 1):
        # The value is the last word, so a name may hold spaces.
        words = line.strip().rsplit(None, 1)
        try:
            if not words or words[0].startswith("#") and words[0] not in values.columns:
                continue
            if words[0].lower() == INFEASIBLE_MARK:
                raise LineError(f"the file holds no solution: it says {INFEASIBLE_MARK}")
            if len(words) < 2:
                raise LineError(f"expected a name and a value, found {quoted(words[0])}")
            name, text = words
            if name.lower() != OBJECTIVE_MARK:
                values.assign(name, text)
            elif objective is None:
                objective = finite_number(text)
            else:
                raise LineError(f"a second value for {quoted(name)}")
        except LineError as fault:
            raise source.error(at, fault) from None
    return objective


def write_solution(path: FilePath, model: Model, x: Floats) -> None:
    """In MIPLIB's form, or under a name that ends in .mst as CPLEX's MIP start."""
    write_result(path, model, Result(status="", code=0, message="", x=x), "auto")


def write_result(path: FilePath, model: Model, result: Result, form: str) -> None:
    """`form` is a value of solutionformat. Zeros are written too, so that the file is a complete start."""
    assert result.x is not None
    is_start = extension(path) == START_EXTENSION
    if form == "cplex" or form == "auto" and is_start:
        return write_lines(path, xml_lines(model, result, is_start))
    values = (f"{model.column_name(j)} {spelled(value)}" for j, value in enumerate(result.x.tolist()))
    write_lines(path, [f"{OBJECTIVE_MARK} {spelled(model.objective(result.x))}", *values])
