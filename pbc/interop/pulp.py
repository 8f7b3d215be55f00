"""A solver for PuLP: `problem.solve(PBC())`. Importing this also makes `pulp.getSolver("PBC")` work."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pulp

from pbc.directives.parse import settings_from, split_words, words_of
from pbc.interop.solving import NODE_LOG, reduced_costs, solution_of, solved_in_full, speaks
from pbc.model.constructs import SpecialSet
from pbc.model.matrix import Floats, Matrix
from pbc.model.model import Model
from pbc.model.result import Result

__all__ = ["PBC"]

RENAMED = {"gapRel": "mipgap", "gapAbs": "absmipgap", "maxNodes": "nodelim", "logPath": "logfile"}
WITHOUT_SOLUTION = {  # the problem's status, and the solution's
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    "infeasible_or_unbounded": (pulp.LpStatusUndefined, pulp.LpSolutionNoSolutionFound),
    "limit": (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
}


class PBC(pulp.LpSolver):
    """Takes PuLP's usual arguments. Any other keyword is a directive, and `options` may hold more as `name=value`.

    After a solve, `problem.solverModel` is pbc's Result, with the bound and the gap.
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
        **directives: Any,
    ) -> None:
        usual = {"gapRel": gapRel, "gapAbs": gapAbs, "maxNodes": maxNodes, "warmStart": warmStart, "logPath": logPath}
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, options=options, **usual, **directives)
        settings_from(self._directives())

    def available(self) -> bool:
        return True

    def copy(self) -> "PBC":
        return type(self)(self.mip, self.msg, self.timeLimit, options=list(self.options), **self.optionsDict)

    def actualSolve(self, lp: pulp.LpProblem) -> int:
        variables, constraints = _variables(lp), _constraints(lp)
        model = _model(lp, variables, constraints, bool(self.mip), bool(self.optionsDict.get("warmStart")))
        directives = self._directives()
        prints = self.msg or speaks(settings_from(directives))
        level = list(NODE_LOG.items()) if self.msg or self.optionsDict.get("logPath") else []
        settings = settings_from(level + directives)
        lp.solverModel = result = solved_in_full(model, settings, print if prints else None, wants_duals=True)
        x = solution_of(model, result)
        if x is None and result.status not in WITHOUT_SOLUTION:
            raise pulp.PulpSolverError(f"pbc: {result.message} (code {result.code})")
        _assign(variables, constraints, model, result, x)
        if x is None or result.relaxation is not None:
            lp.assignStatus(*WITHOUT_SOLUTION[result.status])
        else:  # PuLP calls any solution optimal, and tells a proved one by the second status
            is_proved = result.status == "optimal"
            lp.assignStatus(
                pulp.LpStatusOptimal, pulp.LpSolutionOptimal if is_proved else pulp.LpSolutionIntegerFeasible
            )
        return lp.status

    def _directives(self) -> list[tuple[str, Any]]:
        given = {"timelimit": self.timeLimit, **self.optionsDict, "warmStart": None}
        words = words_of(self.options if isinstance(self.options, str) else " ".join(map(str, self.options)))
        pairs = [(RENAMED.get(name, name), value) for name, value in given.items() if value is not None]
        return pairs + split_words(words)


def _variables(lp: pulp.LpProblem) -> list[pulp.LpVariable]:
    """PuLP does not list those that appear only in a set."""
    members = [variable for each in (*lp.sos1.values(), *lp.sos2.values()) for variable in each]
    return list({id(variable): variable for variable in (*lp.variables(), *members)}.values())


def _constraints(lp: pulp.LpProblem) -> list[pulp.LpConstraint]:
    return list(lp.constraints() if callable(lp.constraints) else lp.constraints.values())  # a dict in older PuLP


def _model(
    lp: pulp.LpProblem, variables: list[pulp.LpVariable], constraints: list[pulp.LpConstraint], mip: bool, warm: bool
) -> Model:
    places = {id(variable): j for j, variable in enumerate(variables)}
    objective = pulp.LpAffineExpression() if lp.objective is None else lp.objective
    kinds = ((1, lp.sos1), (2, lp.sos2)) if mip else ()
    return Model(
        _matrix([objective], places).transposed().times(np.ones(1)),
        _matrix(constraints, places),
        _numbers([row.getLb() for row in constraints], -math.inf),
        _numbers([row.getUb() for row in constraints], math.inf),
        lower=_numbers([variable.lowBound for variable in variables], -math.inf),
        upper=_numbers([variable.upBound for variable in variables], math.inf),
        integer=[mip and variable.cat == pulp.LpInteger for variable in variables],
        offset=float(objective.constant),
        maximize=lp.sense == pulp.LpMaximize,
        name=lp.name,
        column_names=_if_distinct([variable.name for variable in variables]),
        row_names=_if_distinct([row.name or f"_C{i}" for i, row in enumerate(constraints, 1)]),
        start=_numbers([variable.varValue for variable in variables], math.nan) if warm else None,
        sets=[_set(kind, str(name), weights, places) for kind, sets in kinds for name, weights in sets.items()],
    )


def _matrix(rows: Sequence[Any], places: Mapping[int, int]) -> Matrix:
    terms = [list(row.items()) for row in rows]
    columns = [places[id(variable)] for row in terms for variable, _ in row]
    values = [float(value) for row in terms for _, value in row]
    entry_rows = [i for i, row in enumerate(terms) for _ in row]
    return Matrix.from_entries(entry_rows, columns, values, (len(terms), len(places)))


def _numbers(values: list[Any], missing: float) -> list[float]:
    return [missing if value is None else float(value) for value in values]


def _if_distinct(names: list[str]) -> list[str] | None:
    return names if len(set(names)) == len(names) else None


def _set(kind: int, name: str, weights: Mapping[pulp.LpVariable, float], places: Mapping[int, int]) -> SpecialSet:
    """Members of equal weight stay in the order given."""
    return SpecialSet(kind, [places[id(member)] for member in sorted(weights, key=weights.__getitem__)], name=name)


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
    keeps_start = x is None and result.status == "limit" and model.start is not None
    for parts, name, values in (
        ([] if keeps_start else variables, "varValue", x),
        (variables, "dj", None if duals is None else reduced_costs(model, result)),
        (constraints, "pi", duals),
        (constraints, "slack", None if x is None else sides - model.matrix.times(x)),
    ):
        for part, value in zip(parts, [None] * len(parts) if values is None else values.tolist(), strict=True):
            setattr(part, name, value)


pulp.apis._all_solvers.append(PBC)  # PuLP has no public way to add a name
