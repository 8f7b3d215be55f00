"""One of a model's several objectives."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from pbc.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Objective:
    """cost @ x + offset. Without `cost`, it stands for the model's own objective.

    Objectives of one priority are blended: each times its weight, added up, and optimised in the model's sense. A
    higher priority is optimised first. It may then get worse by the larger of the two tolerances, for the lower ones.
    """

    cost: Any = None  # a Model keeps it as an array, with a number for each column
    _: KW_ONLY
    offset: float = 0.0
    priority: int = 0
    weight: float = 1.0
    absolute_tolerance: float = 0.0
    relative_tolerance: float = 0.0
    name: str = ""

    def __post_init__(self) -> None:
        for field in "offset", "priority", "weight", "absolute_tolerance", "relative_tolerance":
            value = getattr(self, field)
            if not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"an objective's {field} must be a finite number, not {value!r}")
            if field == "priority" and value != round(value):
                raise InputError(f"an objective's priority must be a whole number, not {value!r}")
            if field.endswith("tolerance") and value < 0:
                raise InputError(f"an objective's {field} must not be negative")
            object.__setattr__(self, field, round(value) if field == "priority" else float(value))
        if self.cost is None and self.offset:
            raise InputError("an objective without a cost is the model's own, so its offset is the model's too")


def checked_objectives(given: Any, columns: int) -> tuple[Objective, ...]:
    """Each has a name, and the model's own is the first. None are left if that one says it all."""
    if not isinstance(given, list | tuple) or not all(isinstance(each, Objective) for each in given):
        raise InputError("objectives must be a list of pbc.Objective")
    own = [each for each in given if each.cost is None] or [Objective()]
    if len(own) > 1:
        raise InputError("only one of the objectives may be without a cost: that one is the model's own")
    others = [replace(each, cost=_costs(each.cost, columns)) for each in given if each.cost is not None]
    if not others and own[0].weight == 1:
        return ()
    named = [replace(each, name=each.name or f"obj{k + 1}") for k, each in enumerate(own + others)]
    if len({each.name for each in named}) < len(named):
        raise InputError("the objectives must have different names")
    return tuple(named)


def check_objective_number(number: int, count: int) -> None:
    if number > count:
        raise InputError(f"objno={number}, but the model has {count} objective{'s' * (count != 1)}")


def _costs(values: Any, columns: int) -> Any:
    try:
        costs = np.array(np.broadcast_to(np.asarray(values, np.float64), columns))
    except (TypeError, ValueError):
        raise InputError(f"an objective's cost must be one number or {columns} numbers") from None
    if not np.isfinite(costs).all():
        raise InputError("an objective's cost holds a value that is not a finite number")
    return costs
