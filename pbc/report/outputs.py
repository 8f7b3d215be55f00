"""The files that a solve writes: checked before it starts, written after it ends."""

import json
import os
import re
import sys
import tempfile
from dataclasses import replace

from pbc.directives.table import Settings
from pbc.formats.basis import write_basis
from pbc.formats.replacing import replacing
from pbc.formats.solution import write_result
from pbc.formats.write import check_extension
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.model.result import Result, as_json
from pbc.node_store.files import node_file_parent

STANDARD_OUTPUT = "-"
INPUTS = "debugsolution", "readorder", "paramfile", "paramfileprm", "tunefixfile"
STARTS = {"start": "solution", "readbasis": "writebasis"}  # inputs, and the one output that may replace each
OUTPUTS = "solution json writebasis logfile file report tunefile tunefileprm pretunefile pretunefileprm".split()
RESULT_FILES = "checkpoint", "solution", "json", "writebasis", "poolstub", "report", "tunefile", "tunefileprm"


def check_outputs(settings: Settings, model_path: str = "") -> None:
    """Raises InputError for a place that cannot be written, or that holds an input. Changes no file."""
    taken = {"the model": model_path} | {name: getattr(settings, name) for name in INPUTS}
    if settings.file:
        check_extension(settings.file)
    for name in OUTPUTS:
        if not (path := getattr(settings, name)) or name == "json" and path == STANDARD_OUTPUT:
            continue
        others = taken | {start: getattr(settings, start) for start, successor in STARTS.items() if name != successor}
        for other, other_path in others.items():
            if other_path and _same_file(path, other_path):
                raise InputError(f"{name}={path} would overwrite {other}")
        taken[f"the {name} file"] = path
        try:
            _try_writing(path)
        except OSError as error:
            raise InputError(f"cannot write {name}={path}: {error.strerror}") from None
    if settings.poolstub:
        _check_pool_files(settings.poolstub, taken | {start: getattr(settings, start) for start in STARTS})

    if settings.workfiledir or settings.nodefile >= 2 or settings.memoryemphasis:
        folder = settings.workfiledir or node_file_parent("")
        try:
            os.rmdir(tempfile.mkdtemp(dir=folder))
        except OSError as error:
            raise InputError(f"cannot write node files in workfiledir={folder}: {error.strerror}") from None


def saves_result(settings: Settings) -> bool:
    """Whether a run that is stopped leaves anything on the disk."""
    return any(getattr(settings, name) for name in RESULT_FILES)


def pool_file(stub: str, number: int) -> str:
    """Members count from 1."""
    return f"{stub}{number}.sol"


def _check_pool_files(stub: str, taken: dict[str, str]) -> None:
    for other, path in taken.items():
        digits = re.search(r"(\d+)\.sol$", path)
        numbers = [int(digits[1][at:]) for at in range(len(digits[1]))] if digits else []
        if any(number and _same_file(pool_file(stub, number), path) for number in numbers):
            raise InputError(f"poolstub={stub} would overwrite {other}")
    try:
        _try_writing(pool_file(stub, 1))
    except OSError as error:
        raise InputError(f"cannot write poolstub={stub}: {error.strerror}") from None


def write_outputs(settings: Settings, model: Model, result: Result) -> None:
    """Tries each output, even if another fails. Without a solution or a basis, its file is left as it was."""
    problems = []
    writers = {"solution": _write_solution, "json": _write_json, "writebasis": _write_basis, "poolstub": _write_pool}
    for name, write in writers.items():
        if path := getattr(settings, name):
            try:
                write(path, model, result, settings)
            except BrokenPipeError:
                pass  # the reader has seen enough
            except OSError as error:
                problems.append(f"cannot write {name}={path}: {error.strerror}")
            except InputError as error:
                problems.append(str(error))
    if problems:
        raise InputError("; ".join(problems))


def _write_solution(path: str, model: Model, result: Result, settings: Settings) -> None:
    if result.x is not None and not result.is_last_point:
        write_result(path, model, result, settings.solutionformat)


def _write_pool(stub: str, model: Model, result: Result, settings: Settings) -> None:
    for number, member in enumerate(result.pool or (), 1):
        its_own = replace(result, x=member.x, objective=member.objective)
        write_result(pool_file(stub, number), model, its_own, settings.solutionformat)


def _write_basis(path: str, model: Model, result: Result, settings: Settings) -> None:
    if result.basis is not None:
        write_basis(path, model, result.basis)


def _write_json(path: str, model: Model, result: Result, settings: Settings) -> None:
    text = json.dumps(as_json(result, model), allow_nan=False, indent=1) + "\n"
    if path == STANDARD_OUTPUT:
        print(text, end="", file=sys.stdout, flush=True)
    else:
        with replacing(path) as file:
            file.write(text.encode())


def _same_file(first: str, second: str) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.isfile(first) and os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def _try_writing(path: str) -> None:
    if not os.path.exists(path):
        open(path, "a").close()
        os.remove(os.path.realpath(path))
    elif os.path.isfile(path) or os.path.isdir(path):  # opening a pipe would wait for its reader, or end it
        open(path, "a").close()
