"""What the page's script draws and searches. Each part has a limit, and together they keep the page under 2 MB."""

import json
import math
from typing import Any

import numpy as np

from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.record import BUSY, FAULTS, Record
from pbc.report.text import shortened

MOST_LANES = 1024  # with more workers, neighbours share one
SHADES = 9  # a cell of a lane is a letter from a, idle, to j, busy; a capital marks a fault
SOLUTION_BYTES = 900_000
LONGEST_NAME = 255
LONGEST_HOST = 40
SERIES = "seconds", "objective", "bound", "nodes", "open_nodes", "ram_bytes", "disk_bytes"


def page_data(model: Model, result: Result, record: Record) -> str:
    """JSON that is safe inside a script element."""
    pulses = [sample.pulse for sample in record.samples]
    return _encoded(
        {
            "seconds": result.seconds,
            "series": {name: [_rounded(getattr(pulse, name)) for pulse in pulses] for name in SERIES},
            "incumbents": [[_rounded(each.seconds), each.objective, each.source] for each in record.incumbents],
            "phases": [[_rounded(phase.seconds), phase.name] for phase in record.phases],
            "lanes": _lanes(record),
            "columns": model.columns,
            "nonzeros": 0 if result.x is None else int(np.count_nonzero(result.x)),
            "solution": [] if result.x is None else _solution(model, result.x),
        }
    )


def _encoded(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False).replace("<", "\\u003c")


def _rounded(value: float | None) -> float | None:
    if value is None or isinstance(value, int):
        return value
    if not math.isfinite(value):
        return None
    return int(value) if abs(value) < 1e15 and value == int(value) else float(f"{value:.12g}")


def _lanes(record: Record) -> list[list[str]]:
    """The name, the host and the cells of each. A cell is the time between two samples."""
    if len(record.samples) < 2:
        return []
    count = record.samples[-1].totals.shape[1]
    totals = np.array([np.pad(each.totals, ((0, 0), (0, count - each.totals.shape[1]))) for each in record.samples])
    changes = np.diff(totals, axis=0)
    spans = np.maximum(np.diff([sample.pulse.seconds for sample in record.samples]), 1e-9)
    together, lanes = max(-(-(count - 1) // MOST_LANES), 1), []
    for first, end in [(0, 1), *((first, min(first + together, count)) for first in range(1, count, together))]:
        busy, faults = changes[:, BUSY, first:end].mean(axis=1), changes[:, FAULTS, first:end].any(axis=1)
        host = record.hosts[first] if first < len(record.hosts) else ""
        if busy.any() or faults.any() or first and host:
            shades = np.round(SHADES * np.clip(busy / spans, 0, 1)) + np.where(faults, ord("A"), ord("a"))
            name = "scheduler" if not first else f"worker {first}" if end == first + 1 else f"workers {first}-{end - 1}"
            lanes.append([name, shortened(host, LONGEST_HOST), shades.astype(np.uint8).tobytes().decode()])
    return lanes


def _solution(model: Model, x: Floats) -> list[list[Any]]:
    """As many variables as there is room for, in the model's order. The zeros are the first to be left out."""
    room, kept = SOLUTION_BYTES, {}
    for column in np.argsort(x == 0, kind="stable")[: SOLUTION_BYTES // len('["",0]')].tolist():
        entry = [shortened(model.column_name(column), LONGEST_NAME), _rounded(float(x[column]))]
        if (room := room - len(_encoded(entry).encode()) - 1) < 0:
            break
        kept[column] = entry
    return [kept[column] for column in sorted(kept)]
