"""Solution files in the MIPLIB form: `=obj= VALUE`, then a `NAME VALUE` line for each column."""

from dataclasses import dataclass

import numpy as np

from pbc.formats.numbers import finite_number, spelled
from pbc.formats.text import FilePath, LineError, Source, quoted, room_for, write_lines
from pbc.model.matrix import Flags, Floats
from pbc.model.model import Model

OBJECTIVE_MARK = "=obj="
INFEASIBLE_MARK = "=infeas="


@dataclass(frozen=True, eq=False)
class SolutionFile:
    x: Floats  # 0 for the columns that the file does not name
    named: Flags  # the columns that it does name
    objective: float | None  # as the file states it


def read_solution(path: FilePath, model: Model) -> Floats:
    return read_solution_file(path, model).x


def read_solution_file(path: FilePath, model: Model) -> SolutionFile:
    columns = {model.column_name(j).strip(): j for j in range(model.columns)}
    source = Source(path, room_for(columns))
    x, named, objective = np.zeros(model.columns), np.zeros(model.columns, bool), None
    for at, line in enumerate(source.lines(), 1):
        # The value is the last word, so a name may hold spaces.
        words = line.strip().rsplit(None, 1)
        try:
            if not words or words[0].startswith("#") and words[0] not in columns:
                continue
            if words[0].lower() == INFEASIBLE_MARK:
                raise LineError(f"the file holds no solution: it says {INFEASIBLE_MARK}")
            if len(words) < 2:
                raise LineError(f"expected a name and a value, found {quoted(words[0])}")
            name, text = words
            if name.lower() == OBJECTIVE_MARK and objective is None:
                objective = finite_number(text)
            elif name.lower() == OBJECTIVE_MARK or name in columns and named[columns[name]]:
                raise LineError(f"a second value for {quoted(name)}")
            elif name not in columns:
                raise LineError(f"the model has no variable {quoted(name)}")
            else:
                x[columns[name]], named[columns[name]] = finite_number(text), True
        except LineError as fault:
            raise source.error(at, fault) from None
    if objective is None and not named.any():
        raise source.error(0, "the file is empty: it holds no solution")
    source.log_warnings()
    return SolutionFile(x, named, objective)


def write_solution(path: FilePath, model: Model, x: Floats) -> None:
    """Writes zeros too, so that the file is a complete start."""
    values = (f"{model.column_name(j)} {spelled(value)}" for j, value in enumerate(x.tolist()))
    write_lines(path, [f"{OBJECTIVE_MARK} {spelled(model.objective(x))}", *values])
