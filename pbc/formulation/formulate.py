"""From the user's model to the search's."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pbc.directives.table import Settings
from pbc.formulation.builder import Builder
from pbc.formulation.definitions import relax_definitions
from pbc.formulation.disjunctions import add_indicators, add_semi_columns, add_set
from pbc.formulation.pieces import add_pieces
from pbc.formulation.quadratics import add_guards, add_quadratics, refuse_early, takes_long_to_square
from pbc.model.model import USER_CUT, Model
from pbc.process.apart import Caller, apart
from pbc.task.callbacks import Callbacks
from pbc.task.formulation import Formulation

MANY_CONSTRUCTS = 40_000  # take about a second, in which no stop is heard


def formulate(
    model: Model,
    settings: Settings,
    callbacks: Callbacks | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Formulation | None:
    """None if the model's linear rows say it all. Raises NotConvex, and for a large model Stopped or Died."""
    marks = np.zeros(model.rows, int) if model.lazy is None or not model.is_discrete else model.lazy & settings.lazy
    if model.is_plain and not model.quadratic and not marks.any() and not callbacks:
        return None
    if takes_long_to_square(model) or _constructs(model) > MANY_CONSTRUCTS:
        formulation = apart(_in_child, model, settings, marks, bool(callbacks), should_stop=should_stop)
    else:
        formulation = _built(model, settings, marks, bool(callbacks))
    return (
        replace(formulation, has_callbacks=True, has_lazy_callback=bool(callbacks.lazy)) if callbacks else formulation
    )


def _constructs(model: Model) -> int:
    semi = 0 if model.semi is None else int(model.semi.sum())
    return semi + len(model.indicators) + len(model.sets) + sum(len(term.slopes) for term in model.pieces)


def _in_child(caller: Caller, model: Model, settings: Settings, marks: Any, has_callbacks: bool) -> Formulation:
    refuse_early(model)
    return _built(model, settings, marks, has_callbacks)


def _built(model: Model, settings: Settings, marks: Any, has_callbacks: bool) -> Formulation:
    builder = Builder(model)
    definitions = () if has_callbacks else relax_definitions(builder)
    add_pieces(builder, settings)
    add_quadratics(builder, settings)
    add_indicators(builder, settings)
    add_semi_columns(builder, settings)
    for each in model.sets:
        add_set(builder, each.kind, each.columns.tolist(), each.weights.tolist(), settings)
    add_guards(builder)

    linear, waiting = builder.model(), np.flatnonzero(builder.linear_rows & (marks != 0))
    waiting = waiting[(model.row_lower[waiting] < math.inf) & (model.row_upper[waiting] > -math.inf)]
    extras = builder.extras(linear.with_rows(waiting), marks[waiting] == USER_CUT)
    if len(waiting):
        linear = linear.with_rows(np.setdiff1d(np.arange(linear.rows), waiting))
    return Formulation(linear, extras, definitions)
