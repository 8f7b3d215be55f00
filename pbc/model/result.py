"""What a solve returns."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pbc.model.basis import Basis
from pbc.model.check import activities
from pbc.model.codes import Code
from pbc.model.errors import InputError
from pbc.model.matrix import Floats, Ints
from pbc.model.model import Model
from pbc.model.names import Keys, Names


@dataclass(frozen=True)
class NodeStoreUse:
    peak_ram_bytes: int = 0
    peak_disk_bytes: int = 0
    nodes_spilled: int = 0


@dataclass(frozen=True)
class PresolvedSize:
    rows: int
    columns: int
    nonzeros: int
    seconds: float


@dataclass(frozen=True)
class RootBounds:
    lp_bound: float | None = None
    cut_bound: float | None = None


@dataclass(frozen=True, eq=False)
class Ranges:
    """Each `current` value may move alone between `down` and `up`, and the basis stays optimal."""

    down: Floats
    current: Floats
    up: Floats


@dataclass(frozen=True, eq=False)
class Sensitivity:
    costs: Ranges
    sides: Ranges


@dataclass(frozen=True, eq=False)
class PoolMember:
    objective: float
    x: Floats


@dataclass(frozen=True, eq=False)
class Iis:
    """Rows, bounds and sets, by name, that no point satisfies together."""

    rows: list[str]
    bounds: list[str]  # the names of their columns
    sides: dict[str, str]  # for each of those: "lower", "upper" or "both"
    sets: list[str]  # in the JSON only if there are any
    irreducible: bool  # False if a limit or an interrupt has left members that might be dropped
    marks: Ints = field(repr=False)  # AMPL's .iis, for the columns and then the rows; not in the JSON


@dataclass(frozen=True, eq=False)
class Relaxation:
    """How far each side must move to admit the result's point: a lower side down, and so by a negative amount."""

    size: float  # in the measure of `feasoptobj`
    rows: dict[str, float]
    bounds: dict[str, float]
    minimal: bool  # False if a limit or an interrupt came before the proof


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The attributes are the keys of the JSON result. Objectives and bounds are in the model's own sense."""

    status: str
    code: int
    message: str
    objective: float | None = None
    objectives: dict[str, float] | None = None  # of a model with several: each one's value at x, by name
    bound: float | None = None
    gap: float | None = None
    x: Floats | None = field(default=None, repr=False)
    nodes: int = 0
    iterations: int = 0
    seconds: float = 0.0
    fingerprint: str = ""
    workers: int = 1
    hosts: int = 1
    tasks_retried: int = 0
    busy_share: float | None = None  # of the workers' time, spent on tasks
    node_store: NodeStoreUse = NodeStoreUse()
    presolved: PresolvedSize | None = None
    root: RootBounds = RootBounds()
    duals: Floats | None = field(default=None, repr=False)  # the objective's rate of change with each row's side
    basis: Basis | None = field(default=None, repr=False)  # not in the JSON
    ray: Floats | None = field(default=None, repr=False)
    dual_ray: Floats | None = field(default=None, repr=False)
    sensitivity: Sensitivity | None = field(default=None, repr=False)
    pool: list[PoolMember] | None = field(default=None, repr=False)  # the best first
    iis: Iis | None = field(default=None, repr=False)
    relaxation: Relaxation | None = field(default=None, repr=False)  # under `feasopt`
    iterate: Floats | None = field(default=None, repr=False)  # within a solve: what becomes x if there is no solution
    model: Model | None = field(default=None, repr=False)  # that a Python caller has solved; not in the JSON

    @property
    def is_last_point(self) -> bool:
        """Whether x is only where an LP stopped, or where its ray starts."""
        return self.x is not None and self.objective is None

    @cached_property
    def activities(self) -> Floats | None:
        """Each row's value at x."""
        return None if self.model is None or self.x is None else activities(self.model, self.x)[0]

    @cached_property
    def reduced_costs(self) -> Floats | None:
        """The objective's rate of change with each column's bound. None without duals, or with piecewise terms."""
        model, x, duals = self.model, self.x, self.duals
        if model is None or x is None or duals is None or model.pieces:
            return None
        matrix = model.matrix
        rates = model.cost + model.quadratic.times(x) if model.quadratic else model.cost
        rates = rates - np.bincount(matrix.index, matrix.value * duals[matrix.entry_rows()], model.columns)
        for row, products in model.quadratic_rows.items():
            for column, partner in (products.first, products.second), (products.second, products.first):
                np.subtract.at(rates, column, duals[row] * products.value * x[partner])
        return rates

    def value(self, columns: Keys) -> Any:
        """Like the next three, it gives a number for one name or index, and an array for several."""
        return self._picked("x", "column", columns)

    def reduced_cost(self, columns: Keys) -> Any:
        return self._picked("reduced_costs", "column", columns)

    def activity(self, rows: Keys) -> Any:
        return self._picked("activities", "row", rows)

    def dual(self, rows: Keys) -> Any:
        return self._picked("duals", "row", rows)

    @cached_property
    def _names(self) -> dict[str, Names]:
        assert self.model is not None
        return {"column": Names.of_columns(self.model), "row": Names.of_rows(self.model)}

    def _picked(self, attribute: str, kind: str, keys: Keys) -> Any:
        if (values := getattr(self, attribute)) is None:
            raise InputError(f"the result has no {attribute}: {self.message}")
        picked = values[self._names[kind].indices(keys)]
        return picked.item() if Names.is_one(keys) else picked


def result_with(code: Code, detail: str = "", **values: Any) -> Result:
    message = f"{code.message}: {detail}" if detail else code.message
    return Result(status=code.status, code=int(code), message=message, **values)


def as_json(result: Result, model: Model) -> dict[str, Any]:
    """Ready for strict JSON: arrays are keyed by name, and what is missing or infinite is None."""
    values = asdict(replace(result, model=None))
    if result.x is not None:
        values["x"] = _named(result.x, model.column_name)
    del values["basis"], values["iterate"], values["model"]
    for key, name in ("duals", model.row_name), ("ray", model.column_name), ("dual_ray", model.row_name):
        if (array := values.pop(key)) is not None:
            values[key] = _named(array, name)
    if ranges := values.pop("sensitivity"):
        values["sensitivity"] = {
            part: {end: _named(array, name) for end, array in ranges[part].items()}
            for part, name in (("costs", model.column_name), ("sides", model.row_name))
        }
    if (pool := values.pop("pool")) is not None:
        values["pool"] = [member | {"x": _named(member["x"], model.column_name)} for member in pool]
    if iis := values.pop("iis"):
        values["iis"] = {key: value for key, value in iis.items() if key != "marks" and (key != "sets" or value)}
    for key in "objectives", "relaxation":
        if values[key] is None:
            del values[key]
    return _finite(values)


def _named(array: Floats, name: Callable[[int], str]) -> dict[str, float]:
    return {name(k): value for k, value in enumerate(array.tolist())}


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
