"""What a solve returns."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from pbc.model.codes import Code
from pbc.model.matrix import Floats
from pbc.model.model import Model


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


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The attributes are the keys of the JSON result. Objectives and bounds are in the model's own sense."""

    status: str
    code: int
    message: str
    objective: float | None = None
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


def result_with(code: Code, detail: str = "", **values: Any) -> Result:
    message = f"{code.message}: {detail}" if detail else code.message
    return Result(status=code.status, code=int(code), message=message, **values)


def as_json(result: Result, model: Model) -> dict[str, Any]:
    """Ready for strict JSON: x is keyed by name, and what is missing or infinite is None."""
    values = asdict(result)
    if result.x is not None:
        values["x"] = {model.column_name(j): value for j, value in enumerate(result.x.tolist())}
    return _finite(values)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
