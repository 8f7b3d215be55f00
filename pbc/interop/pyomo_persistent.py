"""The persistent solver for `pyomo.contrib.solver`: each solve starts from the last, as in `pbc.Solver`."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigValue
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, PersistentSolverBase
from pyomo.contrib.solver.common.config import PersistentBranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.persistent import PersistentSolverMixin, PersistentSolverUtils
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import PersistentSolutionLoader
from pyomo.core import Constraint, Var

from pbc.interop.call import Call
from pbc.interop.pyomo_model import Polynomial, assembled, sides
from pbc.interop.series import NEW, Origins, Series
from pbc.interop.solving import NODE_LOG, TIME_LIMITS, solution_of, unless_ctrl_c, wants_names
from pbc.model.codes import Code
from pbc.model.errors import InputError
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.process.stopping import Stop
from pbc.task.callbacks import Row, RowCallback
from pbc.version import __version__

DIRECTIVES = {"time_limit": "timelimit", "threads": "threads", "rel_gap": "mipgap", "abs_gap": "absmipgap"}
CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "infeasible_or_unbounded": TerminationCondition.infeasibleOrUnbounded,
    "limit": TerminationCondition.iterationLimit,
    "interrupted": TerminationCondition.interrupted,
    "error": TerminationCondition.error,
}


class _Config(PersistentBranchAndBoundConfig):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        for name, default, meaning in (
            ("warmstart_discrete_vars", False, "Start from the values that the variables have."),
            ("lazy_callback", None, "Takes the model, which holds a candidate, and returns inequalities."),
            ("cut_callback", None, "The same for LP points. Its inequalities must hold for every solution."),
            ("progress_callback", None, "As in pbc.solve."),
        ):
            self.declare(name, ConfigValue(default=default, description=meaning))


class _Loader(PersistentSolutionLoader):
    def get_number_of_solutions(self) -> int:
        self._assert_solution_still_valid()
        return int(self._solver._x is not None)


@SolverFactory.register("pbc", legacy_name="pbc_persistent", doc="The pbc parallel branch-and-cut solver")
class PBCPersistent(PersistentSolverMixin, PersistentSolverUtils, PersistentSolverBase):
    """`solver_options` holds directives. `results.extra_info.result` is pbc's Result."""

    CONFIG = _Config()

    def __init__(self, **keywords: Any) -> None:
        PersistentSolverBase.__init__(self, **keywords)
        PersistentSolverUtils.__init__(self)
        self._terms: dict[Any, Polynomial | None] = {}  # by constraint; None until translated
        self._sets: dict[Any, None] = {}
        self._parameter_values: dict[int, Any] = {}
        self._series = Series(Model([]))
        self._last_results_object: Results | None = None
        # Of the last solve:
        self._variables: list[Any] = []
        self._columns: dict[int, int] = {}
        self._rows: dict[Any, int] = {}
        self._result: Result | None = None
        self._x: Floats | None = None

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".")[:3])

    def close(self) -> None:
        """Ends the workers."""
        self._series.close()

    # Pyomo tells of each change. Bounds, sides and the objective are read afresh for every solve.

    def _add_constraints(self, cons: list[Any]) -> None:
        self._terms |= dict.fromkeys(cons)

    def _remove_constraints(self, cons: list[Any]) -> None:
        for each in cons:
            self._terms.pop(each, None)

    def _add_sos_constraints(self, cons: list[Any]) -> None:
        self._sets |= dict.fromkeys(cons)

    def _remove_sos_constraints(self, cons: list[Any]) -> None:
        for each in cons:
            self._sets.pop(each, None)

    def _update_variables(self, variables: list[Any]) -> None:
        for variable in variables:  # it may have been fixed or freed
            self._terms |= dict.fromkeys(self._referenced_variables[id(variable)][0])

    def update_parameters(self) -> None:
        values = {key: parameter() for key, parameter in self._params.items() if parameter(exception=False) is not None}
        changed = {key for key, value in values.items() if self._parameter_values.get(key) != value}
        self._parameter_values = values
        for constraint, terms in self._terms.items() if changed else ():
            if terms and not changed.isdisjoint(terms.parameters):
                self._terms[constraint] = None

    def _needs_nothing(self, components: Any) -> None:
        """PersistentSolverUtils keeps all that a solve needs of these."""

    _add_variables = _remove_variables = _add_parameters = _remove_parameters = _set_objective = _needs_nothing

    # The solve

    def _solve(self) -> Results:
        config, lines = self._active_config, []
        given = {directive: config[name] for name, directive in DIRECTIVES.items()}
        given |= {name: config[name] and self._in_columns(config[name]) for name in ("lazy_callback", "cut_callback")}
        given |= {"progress_callback": config.progress_callback}
        keywords = [*(NODE_LOG.items() if config.tee else ()), *given.items(), *config.solver_options.value().items()]
        call = Call.of(keywords)
        self._follow(call, config.symbolic_solver_labels)
        if config.warmstart_discrete_vars:
            call = Call.of([*keywords, ("start", [math.nan if v.value is None else v.value for v in self._variables])])

        def write(line: str) -> None:
            lines.append(line)
            for stream in config.tee or [None]:
                print(line, file=stream)

        stop, values = Stop(), [variable.value for variable in self._variables]
        try:
            self._result = unless_ctrl_c(self._series.solve(call, write if call.speaks else None, stop), stop)
        finally:
            if call.callbacks:
                self._assign(values)
        self._x = None if self._result.relaxation else solution_of(self._series.model, self._result)
        return self._concluded(self._result, "\n".join(lines))

    def _follow(self, call: Call, with_names: bool) -> None:
        variables = {key: entry[0] for key, entry in self._vars.items()}
        if call.callbacks:  # their rows may bring in any variable
            variables |= {id(each): each for each in self._model.component_data_objects(Var, descend_into=True)}
        rows = {each: terms or Polynomial.of(each.body, each) for each, terms in self._terms.items()}
        self._terms |= rows
        self._variables = list(variables.values())
        model = assembled(self._variables, rows, self._sets, self._objective, with_names or wants_names(call))
        self._series.follow(model, _origins(variables, self._columns), _origins(rows, self._rows))
        self._columns, self._rows = ({key: k for k, key in enumerate(keys)} for keys in (variables, rows))

    def _in_columns(self, callback: Callable[[Any], Iterable[Any] | None]) -> RowCallback:
        def rows(x: Floats) -> Iterator[Row]:
            self._assign(x.tolist())
            for relation in callback(self._model) or ():
                constraint = relation if hasattr(relation, "body") else Constraint(expr=relation)
                if constraint is not relation:
                    constraint.construct()
                terms = Polynomial.of(constraint.body, relation)
                if terms.products:
                    raise InputError(f"a callback's constraints must be linear, and {relation} is not")
                columns = (self._columns[key] for key in terms.variables)
                yield dict(zip(columns, terms.values, strict=True)), *sides(constraint, terms)

        return lambda x: list(rows(x))

    def _assign(self, values: list[Any]) -> None:
        for variable, value in zip(self._variables, values, strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)

    def _concluded(self, result: Result, log: str) -> Results:
        config, results, has_point = self._active_config, Results(), self._x is not None
        results.solution_loader = _Loader(self, self._model)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.solver_log = config, log
        results.termination_condition = _condition(result)
        status = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
        results.solution_status = status if has_point else SolutionStatus.noSolution
        if self._objective is not None:
            results.incumbent_objective = result.objective if has_point else None
            results.objective_bound = result.bound
        results.extra_info.result = result
        if result.status != "optimal" and config.raise_exception_on_nonoptimal_result:
            raise util.NoOptimalSolutionError
        if config.load_solutions:
            if not has_point:
                raise util.NoFeasibleSolutionError
            results.solution_loader.load_solution()
        return results

    # For the loader

    def _get_primals(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        if self._x is None:
            raise util.NoSolutionError
        return self._by_variable(self._x, vars_to_load)

    def _get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        if self._x is None or not self._result or self._result.reduced_costs is None:
            raise util.NoReducedCostsError
        return self._by_variable(self._result.reduced_costs, vars_to_load)

    def _get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        if self._x is None or not self._result or (duals := self._result.duals) is None:
            raise util.NoDualsError
        return {each: duals[self._rows[each]].item() for each in (self._rows if cons_to_load is None else cons_to_load)}

    def _by_variable(self, values: Floats, variables: Sequence[Any] | None) -> ComponentMap:
        wanted = self._variables if variables is None else variables
        return ComponentMap((each, values[self._columns[id(each)]].item()) for each in wanted)


def _origins(keys: Iterable[Any], earlier: dict[Any, int]) -> Origins:
    return np.array([earlier.get(key, NEW) for key in keys], np.intp)


def _condition(result: Result) -> TerminationCondition:
    if result.code == Code.LP_OBJECTIVE_LIMIT:
        return TerminationCondition.objectiveLimit
    return TerminationCondition.maxTimeLimit if result.code in TIME_LIMITS else CONDITIONS[result.status]
