"""Pyomo's components as a Model. A row is translated once, and again only when something that it rests on changes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.core import maximize, value
from pyomo.core.expr.visitor import identify_mutable_parameters
from pyomo.repn import generate_standard_repn

from pbc.model.constructs import Products, SpecialSet
from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.model.names import distinct

Places = Mapping[int, int]  # by the id of a variable, its column


@dataclass(frozen=True)
class Polynomial:
    """Of a constraint or the objective. Variables go by their ids, and a fixed one is part of the constant."""

    constant: float
    variables: list[int]
    values: list[float]
    products: list[tuple[int, int, float]]
    parameters: frozenset[int]  # the ids of the mutable ones

    @classmethod
    def of(cls, expression: Any, owner: Any) -> "Polynomial":
        form = generate_standard_repn(expression, compute_values=True, quadratic=True)
        if form.nonlinear_expr is not None:
            raise IncompatibleModelError(f"pbc takes only linear and quadratic expressions, and {owner} is neither")
        pairs = zip(form.quadratic_vars, form.quadratic_coefs, strict=True)
        return cls(
            float(form.constant),
            [id(variable) for variable in form.linear_vars],
            [float(each) for each in form.linear_coefs],
            [(id(first), id(second), float(each)) for (first, second), each in pairs],
            frozenset(map(id, identify_mutable_parameters(expression))),
        )

    def quadratic_part(self, places: Places) -> Products:
        first, second, values = zip(*self.products, strict=True)
        firsts, seconds = (np.array([places[key] for key in keys], np.int32) for keys in (first, second))
        return Products(firsts, seconds, np.array(values))


def sides(constraint: Any, terms: Polynomial) -> tuple[float, float]:
    lower, upper = constraint.lb, constraint.ub
    return (
        -math.inf if lower is None else lower - terms.constant,
        math.inf if upper is None else upper - terms.constant,
    )


def assembled(
    variables: list[Any], rows: Mapping[Any, Polynomial], sets: Iterable[Any], objective: Any, with_names: bool
) -> Model:
    places = {id(variable): j for j, variable in enumerate(variables)}
    aim = Polynomial.of(0 if objective is None else objective.expr, objective)
    row_lower, row_upper = np.reshape([sides(*pair) for pair in rows.items()], (-1, 2)).T
    lower, upper = np.reshape([_bounds(variable) for variable in variables], (-1, 2)).T
    return Model(
        _matrix([aim], places).toarray()[0],
        _matrix(list(rows.values()), places),
        row_lower,
        row_upper,
        lower=lower,
        upper=upper,
        integer=[variable.is_integer() and not variable.fixed for variable in variables],
        offset=aim.constant,
        maximize=objective is not None and objective.sense == maximize,
        quadratic=_hessian(aim.quadratic_part(places), len(places)) if aim.products else None,
        quadratic_rows={i: terms.quadratic_part(places) for i, terms in enumerate(rows.values()) if terms.products},
        sets=[_set(each, places) for each in sets],
        column_names=distinct(variable.name for variable in variables) if with_names else None,
        row_names=distinct(constraint.name for constraint in rows) if with_names else None,
    )


def _bounds(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    lower, upper = variable.bounds
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _matrix(rows: list[Polynomial], places: Places) -> Matrix:
    entry_rows = np.repeat(np.arange(len(rows)), [len(row.values) for row in rows])
    columns = [places[key] for row in rows for key in row.variables]
    return Matrix.from_entries(entry_rows, columns, [v for row in rows for v in row.values], (len(rows), len(places)))


def _hessian(terms: Products, size: int) -> Matrix:
    rows, columns = np.r_[terms.first, terms.second], np.r_[terms.second, terms.first]
    return Matrix.from_entries(rows, columns, np.r_[terms.value, terms.value], (size, size))


def _set(constraint: Any, places: Places) -> SpecialSet:
    members = sorted(constraint.get_items(), key=lambda member: value(member[1]))
    return SpecialSet(constraint.level, [places[id(variable)] for variable, _ in members], name=constraint.name)
