"""A solver for linopy and PyPSA. Importing this makes `solver_name="pbc"` work, with no files.

linopy has no way to register a solver, so `_register` adds pbc to its tables.
"""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import linopy
import numpy as np
import scipy.sparse
from linopy import constants, solvers
from linopy.solvers import SolverFeature

from pbc.interop.call import Call
from pbc.interop.solving import ITERATION_LIMITS, NODE_LOG, TIME_LIMITS, solution_of, solved_in_full, wants_names
from pbc.model.constructs import SpecialSet
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.names import distinct
from pbc.model.result import Result

__all__ = ["PBC"]

NAME = "pbc"
RENAMED = {"time_limit": "timelimit", "mip_rel_gap": "mipgap", "mip_abs_gap": "absmipgap", "random_seed": "seed"}
SWITCHES_FOR_THE_LOG = "log_to_console", "output_flag"  # HiGHS's, which PyPSA's users have in their scripts
CONDITIONS = {"limit": "terminated_by_limit", "interrupted": "user_interrupt", "error": "internal_solver_error"}


class PBC(solvers.Solver[None]):
    """Its options are the keywords of `pbc.solve`. After a solve, `model.solver_model` is pbc's Result."""

    solver_model: Any
    display_name = NAME
    features = frozenset(SolverFeature) - {
        SolverFeature.GPU_ACCELERATION,
        SolverFeature.GPU_ONLY,
        SolverFeature.READ_MODEL_FROM_FILE,
        SolverFeature.SOLVER_ATTRIBUTE_ACCESS,
    }

    @classmethod
    def is_available(cls) -> bool:
        return True

    def _build_direct(self, **unused: Any) -> None:
        self._cache_model_labels(self.model)
        self.solver_model = self._built = _model(self.model)
        self.io_api, self.sense = "direct", self.model.objective.sense

    _build_file = _build_direct

    def _run_direct(
        self, log_fn: Path | None = None, warmstart_fn: Path | None = None, basis_fn: Path | None = None, **unused: Any
    ) -> constants.Result:
        """`basis_fn` gets an LP's basis or a MIP's solution, and `warmstart_fn` takes either back."""
        options = {RENAMED.get(name, name): value for name, value in self.options.items()}
        switches = [options.pop(name) for name in SWITCHES_FOR_THE_LOG if name in options]
        prints, is_mip = bool(switches) and all(switches) or Call.of(options).speaks, self._built.is_discrete
        files = {"logfile": log_fn, "start" if is_mip else "readbasis": warmstart_fn}
        files["solution" if is_mip else "writebasis"] = basis_fn
        given = {name: os.fspath(path) for name, path in files.items() if path}
        call = Call.of((NODE_LOG if prints or log_fn else {}) | given | options)
        model = self._named() if wants_names(call) else self._built
        result = solved_in_full(model, call, print if prints else None, wants_duals=False)
        x = None if result.relaxation else solution_of(model, result)
        status = constants.Status.from_termination_condition(_condition(result))
        status.legacy_status = result.message
        if x is None and status.is_ok:  # linopy would take a limit for a solution
            status.status = constants.SolverStatus.warning
        elif x is not None and result.status == "interrupted":
            status.status = constants.SolverStatus.ok
        report = constants.SolverReport(result.seconds, result.gap, result.bound, None, result.iterations)
        return self._make_result(status, self._solution(result, x), solver_model=result, report=report)

    def infeasible_labels(self) -> list[int]:
        """Those of the constraints in an irreducible infeasible subset."""
        iis = self.solver_model.iis or solved_in_full(self._built, Call.of({"iisfind": 1}), None, False).iis
        if iis is None:
            raise ValueError("pbc found no infeasible subset: the model must be infeasible")
        marks = iis.marks[self._built.columns :][: len(self._clabels)]
        return self._clabels[np.flatnonzero(marks)].tolist()

    def _solution(self, result: Result, x: Floats | None) -> constants.Solution:
        if x is None:
            return constants.Solution()
        duals = np.zeros(0) if result.duals is None else _by_label(result.duals, self._clabels, self._n_cons)
        return constants.Solution(_by_label(x, self._vlabels, self._n_vars), duals, result.objective)

    def _named(self) -> Model:
        """In the user's names and coordinates, as in `Generator-p[0,coal]`."""
        source, model = self.model, self._built
        rows = [*_names(source.constraints, self._clabels)]
        rows += [f"indicator[{k}]" for k in range(model.rows - len(rows))]
        return replace(model, column_names=_names(source.variables, self._vlabels), row_names=rows)


def _model(source: linopy.Model) -> Model:
    parts = source.matrices
    blocks = [(parts.A, parts.b, parts.sense), (parts.indicator_A, parts.indicator_b, parts.indicator_sense)]
    blocks = [(scipy.sparse.csr_array((0, len(parts.lb))), [], []), *(each for each in blocks if each[0] is not None)]
    matrices, sides, senses = zip(*blocks, strict=True)
    side, sense = np.concatenate(sides), np.concatenate([np.asarray(each, str) for each in senses])
    switches = zip(parts.indicator_binvar.tolist(), parts.indicator_binval.astype(int).tolist(), strict=True)
    return Model(
        parts.c,
        scipy.sparse.vstack(matrices),
        np.where(sense == "<", -math.inf, side),
        np.where(sense == ">", math.inf, side),
        lower=parts.lb,
        upper=parts.ub,
        integer=np.isin(parts.vtypes, ("B", "I")),
        semi=parts.vtypes == "S",
        maximize=source.objective.sense == "max",
        quadratic=parts.Q,
        sets=[SpecialSet(kind, columns, weights) for kind, columns, weights in solvers._iter_sos_sets(source)],
        indicators=dict(enumerate(switches, len(parts.clabels))),
    )


def _condition(result: Result) -> str:
    if result.code in (*TIME_LIMITS, *ITERATION_LIMITS):
        return "time_limit" if result.code in TIME_LIMITS else "iteration_limit"
    return CONDITIONS.get(result.status, result.status)


def _by_label(values: Floats, labels: Any, count: int) -> Floats:
    placed = np.full(count, math.nan)
    placed[labels] = values[: len(labels)]
    return placed


def _names(container: Any, labels: Any) -> list[str]:
    places = (container.get_label_position(int(label)) for label in labels)
    return distinct(f"{name}[{','.join(map(str, at.values()))}]" if at else name for name, at in places)


def _register() -> None:
    names = solvers.SolverName
    member = object.__new__(names)
    member._name_, member._value_ = PBC.__name__, NAME
    names._member_names_.append(member.name)
    names._member_map_[member.name] = names._value2member_map_[NAME] = member
    solvers.PBC = PBC
    solvers._SOLVER_PROBE_ORDER += (NAME,)  # last, so that the default solver stays
    solvers.QUADRATIC_SOLVERS.append(NAME)
    solvers.NO_SOLUTION_FILE_SOLVERS.append(NAME)
    solvers._QuadraticSolvers._filter |= {NAME}
    for listed in solvers.available_solvers, solvers.quadratic_solvers, solvers.licensed_solvers:
        listed.refresh()
    of_others = linopy.Model.compute_infeasibilities

    def compute_infeasibilities(model: linopy.Model) -> list[int]:
        return model.solver.infeasible_labels() if isinstance(model.solver, PBC) else of_others(model)

    compute_infeasibilities.__doc__ = of_others.__doc__
    linopy.Model.compute_infeasibilities = compute_infeasibilities


_register()
