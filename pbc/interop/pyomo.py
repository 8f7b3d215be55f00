"""A solver for Pyomo. Importing this makes `SolverFactory("pbc")` solve in the calling process.
It also registers the persistent solver.

Pyomo writes a .nl file and reads a .sol file, as for any AMPL solver, so every suffix of the driver works.
"""

import logging
import math
import sys
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ  # noqa: F401  (it registers the .nl writer and the .sol reader)
from pyomo.common.collections import Bunch
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt import SolverFactory, SolverResults, SolverStatus, TerminationCondition
from pyomo.solvers.plugins.solvers.ASL import ASL

from pbc.ampl.reply import reply_for
from pbc.formats.nl.body import VARIABLE
from pbc.formats.nl.read import NlFile
from pbc.formats.sol import Reply, write_sol
from pbc.formats.text import Source
from pbc.interop.call import Call
from pbc.interop.pyomo_persistent import PBCPersistent
from pbc.interop.solving import NODE_LOG, TIME_LIMITS, solution_of, solved_in_full, wants_names
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.stages.intake import for_nl_file
from pbc.version import __version__

__all__ = ["PBC", "PBCPersistent"]


@SolverFactory.register("pbc", doc="The pbc parallel branch-and-cut solver")
class PBC(ASL):
    """`options` holds directives. `solve` obeys `tee`, `logfile`, `timelimit`, `warmstart` and `load_solutions`,
    and takes a `progress_callback`."""

    _solved: tuple[Model, Result, Reply]  # the model has the variables' values as its start

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"type": "pbc", **keywords})
        self._metasolver = False

    def _default_executable(self) -> str:
        return sys.executable

    def _get_version(self) -> tuple[int, ...]:
        return (*(int(part) for part in __version__.split(".")[:3]), 0)

    def warm_start_capable(self) -> bool:
        return True

    def _presolve(
        self, *arguments: Any, warmstart: bool = True, progress_callback: Any = None, **keywords: Any
    ) -> None:
        self._uses_start, self._progress_callback = warmstart, progress_callback
        if wants_names(Call.of(self._options())):
            keywords.setdefault("symbolic_solver_labels", True)
        super()._presolve(*arguments, **keywords)

    def create_command_line(self, executable: str, problem_files: list[str]) -> Bunch:
        self._soln_file = self._results_file = problem_files[0].removesuffix(".nl") + ".sol"
        return Bunch(cmd=["pbc", problem_files[0], "-AMPL"], log_file=self._log_file)

    def _execute_command(self, command: Bunch) -> tuple[int, str]:
        """The exit status and the log."""
        try:
            return 0, "\n".join(self._solve_file(self._problem_files[0]))
        except BaseException:
            TempfileManager.pop(remove=not self._keepfiles)  # Pyomo does so only after a solve that has ended
            raise

    def _options(self) -> list[tuple[str, Any]]:
        return [(name, "" if value is None else value) for name, value in self.options.items() if name != "solver"]

    def _solve_file(self, path: str) -> list[str]:
        given = [] if self._timelimit is None else [("timelimit", self._timelimit)]
        given += self._options()
        if self._progress_callback:
            given.append(("progress_callback", self._progress_callback))
        prints, lines = self._tee or Call.of(given).speaks, []

        def write(line: str) -> None:
            lines.append(line)
            if prints:
                print(line)

        is_logged = self._tee or self._log_file is not None
        call = Call.of((list(NODE_LOG.items()) if is_logged else []) + given)
        file = NlFile(Source(path))
        model = file.model(call.settings.objno if "objno" in call.settings.given else None)
        objno = min(call.settings.objno, file.header.objectives)
        call = replace(call, settings=for_nl_file(call.settings, file.header))
        started = model if self._uses_start else replace(model, start=None)
        result = solved_in_full(started, call, write if prints or is_logged else None, bool(self._suffixes))
        if result.is_last_point or result.status == "limit" and solution_of(model, result) is None:
            result = replace(result, x=None, objective=None, duals=None)
        reply = reply_for(model, result, objno)
        write_sol(self._soln_file, file.header, replace(reply, x=result.x))
        self._solved, self._last_solve_time = (model, result, reply), result.seconds
        return lines

    def process_output(self, rc: int) -> SolverResults:
        """Adds what a .sol file does not tell Pyomo."""
        results, (model, result, reply) = super().process_output(rc), self._solved
        del self._solved
        _add_ending(results, result)
        _add_bounds(results, model, result)
        if result.x is None:
            _keep_only_suffixes(results, model, reply, self._suffixes)
        if len(results.solution) and "rc" in self._suffixes and (costs := result.reduced_costs) is not None:
            for column, value in enumerate(costs.tolist()):
                results.solution(0).variable[f"v{column}"]["rc"] = value
        return results


def _add_ending(results: SolverResults, result: Result) -> None:
    solver = results.solver
    solver.name = "pbc"
    solver.statistics.branch_and_bound.number_of_bounded_subproblems = result.nodes
    if result.code in TIME_LIMITS:
        solver.termination_condition = TerminationCondition.maxTimeLimit
    elif result.status == "infeasible_or_unbounded":
        solver.termination_condition = TerminationCondition.infeasibleOrUnbounded
    elif result.status == "error":  # Pyomo's own exception gives only the status
        logging.getLogger("pyomo.solvers").error("pbc: %s (code %d)", result.message, result.code)
    if result.status == "limit" and result.x is not None:
        solver.status = SolverStatus.aborted


def _keep_only_suffixes(results: SolverResults, model: Model, reply: Reply, imported: Collection[str]) -> None:
    """With no point, there is a solution only to carry suffixes. Pyomo needs values in it, and gets its own back."""
    wanted = [suffix for suffix in reply.suffixes if suffix.name in imported]
    if not wanted or results.solver.status == SolverStatus.error:
        results.solution.clear()
        return
    solution = results.solution(0) if len(results.solution) else results.solution.add()  # none is read if unbounded
    values = [math.nan] * model.columns if model.start is None else model.start.tolist()
    for suffix in wanted:
        if suffix.owner == VARIABLE:
            is_sent = (suffix.values[: model.columns] != 0) | (suffix.name == "unbdd")
            for column in np.flatnonzero(is_sent).tolist():
                own = {"Value": None if math.isnan(values[column]) else values[column]}
                solution.variable.setdefault(f"v{column}", own)[suffix.name] = suffix.values[column].item()


def _add_bounds(results: SolverResults, model: Model, result: Result) -> None:
    nothing = model.sense * math.inf
    attained = nothing if result.objective is None else result.objective
    proved = -nothing if result.bound is None else result.bound
    problem = results.problem
    problem.sense = "maximize" if model.maximize else "minimize"
    problem.lower_bound, problem.upper_bound = (attained, proved) if model.maximize else (proved, attained)
