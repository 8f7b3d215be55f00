"""Reads STUB.nl, solves it, and writes STUB.sol. Once the model has been read, every ending is a solve code."""

import os
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from pbc.ampl.directives import DEFAULTS, echo, given_directives
from pbc.ampl.listing import HIDE_MESSAGE, WRITE_SOL, listing
from pbc.ampl.reply import failure, pool_reply, reply_for
from pbc.directives.parse import settings_from, with_defaults
from pbc.directives.table import Settings
from pbc.formats.nl.names import generic_constraint, stub_of
from pbc.formats.nl.read import NlFile
from pbc.formats.sol import Reply, write_sol
from pbc.formats.text import Source
from pbc.model.codes import Code, blames_input
from pbc.model.errors import InputError, Refusal
from pbc.model.model import Model
from pbc.model.objectives import check_objective_number
from pbc.model.result import Result, Sensitivity, result_with
from pbc.report.log import Log
from pbc.report.outputs import check_outputs, pool_file
from pbc.report.text import printable
from pbc.solve import solve_with
from pbc.stages.intake import for_nl_file
from pbc.task.failure import Failure


class _DriverLog(Log):
    """AMPL prints the solve message, and holds the ranges as suffixes."""

    def summary(self, result: Result) -> None:
        if self.level >= 1:
            super().summary(result)

    def ranges(self, model: Model, sensitivity: Sensitivity | None) -> None:
        pass


@dataclass(frozen=True)
class Manners:
    is_called: bool = True  # by a program, which prints the solve message itself
    writes_sol: bool = True  # whatever wantsol says
    echoes: bool = True


class Driver:
    """`load`, then `solve`. They raise InputError only if the .nl is damaged or the .sol cannot be written."""

    def __init__(self, stub: str, write: Callable[[str], object], manners: Manners | None = None) -> None:
        self._started, self._write, self._manners = time.monotonic(), write, manners or Manners()
        self._wantsol, self._objno = 0, 1
        is_whole_name = not os.path.exists(f"{stub}.nl") and stub_of(stub) != stub
        self._source = Source(stub if is_whole_name else f"{stub}.nl")
        self._sol_path = f"{stub_of(self._source.path)}.sol"
        self._file = NlFile(self._source)
        self._loaded: tuple[Model, Settings, Log] | None = None
        self._reply: Reply | None = None

    @property
    def code(self) -> int:
        """Once it has answered."""
        assert self._reply
        return self._reply.code

    def load(self, arguments: list[str]) -> None:
        try:
            given = given_directives(arguments)
            settings = settings_from(DEFAULTS + given)
            for path in self._source.path, self._sol_path:
                check_outputs(settings, path)
            self._wantsol = settings.wantsol
            check_objective_number(settings.objno, max(self._file.header.objectives, 1))
        except InputError as fault:
            return self._fail(Code.BAD_DIRECTIVE, str(fault))
        self._objno, objno = settings.objno, settings.objno if "objno" in settings.given else None
        settings = with_defaults(
            for_nl_file(settings, self._file.header), "wantsol"
        )  # the rest of the solve has no part in them
        log = _DriverLog.opened(settings, self._write, self._started)
        for line in echo(given) if self._manners.echoes else ():
            log.line(line)
        if settings.poolstub and "solutionformat" in settings.given and not settings.solution:
            log.notice("solutionformat has no effect here: the driver writes the pool as AMPL's .sol files")
        try:
            self._loaded = _with_row_names(self._file.model(objno), self._file.header.constraints), settings, log
        except Refusal as refusal:
            return self._fail(refusal.code, refusal.detail)
        self._source.log_warnings()

    def solve(self, interrupt: threading.Event) -> None:
        if self._loaded:
            try:
                solve_with(*self._loaded, interrupt, self._started, reply=self._answer)
            except Exception as error:
                self._recover(error)

    def give_up(self) -> None:
        """After an interrupt within `load`."""
        self._fail(Code.INTERRUPTED_NO_SOLUTION if self._file.header.has_integers else Code.LP_INTERRUPTED)

    def _answer(self, model: Model, result: Result) -> None:
        assert self._loaded
        header, stub = self._file.header, self._loaded[1].poolstub
        objno = min(self._objno, header.objectives)
        self._send(reply := reply_for(model, result, objno))
        for line in listing(model, header, reply, self._wantsol):
            self._write(printable(line, keep="\n"))
        for number, member in enumerate(result.pool or () if stub else (), 1):
            its_reply = replace(pool_reply(result, number, member, objno > 0), objective=self._objno - 1)
            write_sol(pool_file(stub, number), header, its_reply)

    def _recover(self, error: Exception) -> None:
        is_mip, detail = self._file.header.has_integers, Failure.of(error).detail
        if self._reply:  # another output failed, and the answer stands
            print(f"pbc: {detail}", file=sys.stderr)
        elif isinstance(error, InputError):  # a file or an address that a directive names
            self._fail(Code.BAD_DIRECTIVE, detail)
        elif isinstance(error, MemoryError):
            self._fail(*((Code.OUT_OF_MEMORY_NO_SOLUTION, "") if is_mip else (Code.LP_FAILED, "out of memory")))
        else:
            self._fail(Code.FAILED_NO_SOLUTION if is_mip else Code.LP_FAILED, detail)

    def _fail(self, code: Code, detail: str = "") -> None:
        self._send(failure(result_with(code, detail)))

    def _send(self, reply: Reply) -> None:
        if self._manners.writes_sol or self._wantsol & WRITE_SOL:
            write_sol(self._sol_path, self._file.header, replace(reply, objective=self._objno - 1))
        self._reply = reply
        if not self._manners.is_called and not (self._wantsol & HIDE_MESSAGE and not blames_input(reply.code)):
            self._write(printable(reply.message, keep="\n"))


def _with_row_names(model: Model, constraints: int) -> Model:
    """Without a .row file, messages use the generic names that AMPL's `expand` takes."""
    if model.row_names:
        return model
    names = [generic_constraint(row) if row < constraints else model.row_name(row) for row in range(model.rows)]
    return replace(model, row_names=names)
