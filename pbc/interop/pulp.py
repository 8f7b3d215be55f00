"""A solver for PuLP: `problem.solve(PBC())`. Importing this also makes `pulp.getSolver("PBC")` work."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pulp

from pbc.directives.parse import split_words, words_of
from pbc.interop.call import Call
from pbc.interop.solving import (
    ITERATION_LIMITS,
    NODE_LIMITS,
    NODE_LOG,
    STOPPED,
    TIME_LIMITS,
    solution_of,
    solved_in_full,
)
from pbc.model.codes import Code
from pbc.model.constructs import SpecialSet
from pbc.model.matrix import Floats, Matrix
from pbc.model.model import Model
from pbc.model.names import distinct
from pbc.model.result import Result

__all__ = ["PBC"]

RENAMED = {"gapRel": "mipgap", "gapAbs": "absmipgap", "maxNodes": "nodelim", "logPath": "logfile"}
IS_PULP_4 = hasattr(pulp, "LpSolveStatus")  # it returns statistics, and its variables are views that come and go
CONCLUSIONS = {"infeasible": "Infeasible", "unbounded": "Unbounded", "infeasible_or_unbounded": "Undefined"}
REASONS_TO_STOP: dict[int, str] = {  # in PuLP 4
    **dict.fromkeys(TIME_LIMITS, "TimeLimit"),
    **dict.fromkeys(NODE_LIMITS, "NodeLimit"),
    **dict.fromkeys(ITERATION_LIMITS, "IterationLimit"),
    **dict.fromkeys((Code.TREE_MEMORY, Code.TREE_MEMORY_NO_SOLUTION), "MemoryLimit"),
    Code.SOLUTION_LIMIT: "SolutionLimit",
    Code.LP_OBJECTIVE_LIMIT: "GapLimit",
}


class PBC(pulp.LpSolver):
    """Takes PuLP's usual arguments. Any other keyword is a directive, and `options` may hold more as `name=value`.

    After a solve, `problem.solverModel` is pbc's Result, with the bound and the gap. `keepFiles` leaves the
    model and its solution in the working folder, as NAME-pulp.mps and NAME-pulp.sol.
    """

    name = "PBC"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        gapAbs: float | None = None,
        maxNodes: int | None = None,
        warmStart: bool = False,
        logPath: str | None = None,
        options: Sequence[str] | None = None,
        keepFiles: bool = False,
        **directives: Any,
    ) -> None:
        usual = {"gapRel": gapRel, "gapAbs": gapAbs, "maxNodes": maxNodes, "warmStart": warmStart, "logPath": logPath}
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, options=options, **usual, **directives)
        self.keepFiles = keepFiles
        Call.of(self._directives())

    def available(self) -> bool:
        return True

    def copy(self) -> "PBC":
        others = {"options": list(self.options), "keepFiles": self.keepFiles, **self.optionsDict}
        return type(self)(self.mip, self.msg, self.timeLimit, **others)

    def actualSolve(self, lp: pulp.LpProblem, **unused: Any) -> Any:
        clocks = pulp.apis.core.clocks() if IS_PULP_4 else None
        variables, constraints = _variables(lp), _constraints(lp)
        model = _model(lp, variables, constraints, bool(self.mip), bool(self.optionsDict.get("warmStart")))
        directives = self._directives()
        prints = self.msg or Call.of(directives).speaks
        level = list(NODE_LOG.items()) if self.msg or self.optionsDict.get("logPath") else []
        files = [("file", f"{lp.name}-pulp.mps"), ("solution", f"{lp.name}-pulp.sol")] if self.keepFiles else []
        call = Call.of([*level, *files, *directives])
        lp.solverModel = result = solved_in_full(model, call, print if prints else None, wants_duals=True)
        x = solution_of(model, result)
        if x is None and result.status not in (*CONCLUSIONS, *STOPPED):
            raise pulp.PulpSolverError(f"pbc: {result.message} (code {result.code})")
        _assign(variables, constraints, model, result, x)
        has_solution = x is not None and result.relaxation is None
        if IS_PULP_4:
            bound = result.bound if model.is_discrete else None
            return self.buildStats(lp, _reason_to_stop(result), has_solution, start=clocks, best_bound=bound)
        lp.assignStatus(*_statuses(result, has_solution))
        return lp.status

    def _directives(self) -> list[tuple[str, Any]]:
        given = {"timelimit": self.timeLimit, **self.optionsDict, "warmStart": None}
        words = words_of(self.options if isinstance(self.options, str) else " ".join(map(str, self.options)))
        pairs = [(RENAMED.get(name, name), value) for name, value in given.items() if value is not None]
        return pairs + split_words(words)


def _reason_to_stop(result: Result) -> int:
    others = {"optimal": "Optimal", "interrupted": "Interrupted", "error": "NumericalError", **CONCLUSIONS}
    return pulp.LpSolveStatus[REASONS_TO_STOP.get(result.code) or others.get(result.status, "Stopped")]


def _statuses(result: Result, has_solution: bool) -> tuple[int, int]:
    """The problem's and the solution's. PuLP 3 calls any solution optimal, and tells a proved one by the second."""
    if has_solution:
        is_proved = result.status == "optimal"
        return pulp.LpStatusOptimal, pulp.LpSolutionOptimal if is_proved else pulp.LpSolutionIntegerFeasible
    name = CONCLUSIONS.get(result.status, "NotSolved")
    return getattr(pulp, f"LpStatus{name}"), getattr(pulp, f"LpSolution{name}", pulp.LpSolutionNoSolutionFound)


def _key(variable: pulp.LpVariable) -> int:
    return variable.id if IS_PULP_4 else id(variable)


def _sets(lp: pulp.LpProblem) -> tuple[Mapping[Any, Any], Mapping[Any, Any]]:
    """Of types 1 and 2: by name, the weight of each member."""
    return lp._sos_dicts_for_xpress() if IS_PULP_4 else (lp.sos1, lp.sos2)  # PuLP 4 has no public way to list them


def _variables(lp: pulp.LpProblem) -> list[pulp.LpVariable]:
    """PuLP does not list those that appear only in a set."""
    members = [variable for sets in _sets(lp) for each in sets.values() for variable in each]
    return list({_key(variable): variable for variable in (*lp.variables(), *members)}.values())


def _constraints(lp: pulp.LpProblem) -> list[pulp.LpConstraint]:
    return list(lp.constraints() if callable(lp.constraints) else lp.constraints.values())  # a dict in older PuLP


def _model(
    lp: pulp.LpProblem, variables: list[pulp.LpVariable], constraints: list[pulp.LpConstraint], mip: bool, warm: bool
) -> Model:
    places = {_key(variable): j for j, variable in enumerate(variables)}
    kinds = enumerate(_sets(lp), 1) if mip else ()
    return Model(
        _matrix([{} if lp.objective is None else lp.objective], places).transposed().times(np.ones(1)),
        _matrix(constraints, places),
        _numbers([row.getLb() for row in constraints], -math.inf),
        _numbers([row.getUb() for row in constraints], math.inf),
        lower=_numbers([variable.lowBound for variable in variables], -math.inf),
        upper=_numbers([variable.upBound for variable in variables], math.inf),
        integer=[mip and variable.cat == pulp.LpInteger for variable in variables],
        offset=0.0 if lp.objective is None else float(lp.objective.constant),
        maximize=lp.sense == pulp.LpMaximize,
        name=lp.name,
        column_names=distinct(variable.name for variable in variables),
        row_names=distinct(row.name or f"_C{i}" for i, row in enumerate(constraints, 1)),
        start=_numbers([variable.varValue for variable in variables], math.nan) if warm else None,
        sets=[_set(kind, str(name), weights, places) for kind, sets in kinds for name, weights in sets.items()],
    )


def _matrix(rows: Sequence[Any], places: Mapping[int, int]) -> Matrix:
    terms = [list(row.items()) for row in rows]
    columns = [places[_key(variable)] for row in terms for variable, _ in row]
    values = [float(value) for row in terms for _, value in row]
    entry_rows = [i for i, row in enumerate(terms) for _ in row]
    return Matrix.from_entries(entry_rows, columns, values, (len(terms), len(places)))


def _numbers(values: list[Any], missing: float) -> list[float]:
    return [missing if value is None else float(value) for value in values]


def _set(kind: int, name: str, weights: Mapping[pulp.LpVariable, float], places: Mapping[int, int]) -> SpecialSet:
    """Members of equal weight stay in the order given."""
    return SpecialSet(kind, [places[_key(member)] for member in sorted(weights, key=weights.__getitem__)], name=name)


def _assign(
    variables: list[pulp.LpVariable],
    constraints: list[pulp.LpConstraint],
    model: Model,
    result: Result,
    x: Floats | None,
) -> None:
    """What this solve does not give becomes None, so that nothing is left of an earlier one but a start at a limit."""
    duals = None if x is None else result.duals
    sides = np.where(np.isfinite(model.row_upper), model.row_upper, model.row_lower)
    keeps_start = x is None and result.status in STOPPED and model.start is not None
    for parts, name, values in (
        ([] if keeps_start else variables, "varValue", x),
        (variables, "dj", None if duals is None else result.reduced_costs),
        (constraints, "pi", duals),
        (constraints, "slack", None if x is None else sides - model.matrix.times(x)),
    ):
        for part, value in zip(parts, [None] * len(parts) if values is None else values.tolist(), strict=True):
            setattr(part, name, value)
            if value is None and getattr(part, name) is not None:  # PuLP 4 cannot unset a dual or a slack
                setattr(part, name, math.nan)


pulp.apis._all_solvers.append(PBC)  # PuLP 3 has no public way to add a name
