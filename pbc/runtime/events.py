"""What a run tells those who watch it. Times are the log's, and values are in the model's own sense."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.task.accounts import Tally
from pbc.task.cutoffs import relative_gap

READING, PRESOLVE, CONTINUOUS, ROOT, TREE, DONE = "reading", "presolve", "continuous solve", "root", "tree", "done"


@dataclass(frozen=True, eq=False)
class Began:
    model: Model


@dataclass(frozen=True)
class PhaseBegan:
    seconds: float
    name: str


@dataclass(frozen=True, eq=False)
class Pulse:
    """How the search stands. A lane is the coordinator, at 0, or a worker through all its replacements."""

    seconds: float
    objective: float | None = None
    bound: float | None = None
    nodes: int = 0
    open_nodes: int = 0
    done: float = 0.0  # the estimated share of the tree
    ram_bytes: int = 0  # of the node store
    disk_bytes: int = 0
    workers: int = 0  # 0 outside the search
    worked: Floats | None = None  # the seconds that each lane has spent on tasks since the last pulse that had any
    x: Floats | None = None  # only with a new incumbent,
    source: str = ""  # as is the technique that found it

    @property
    def gap(self) -> float | None:
        return None if self.objective is None or self.bound is None else relative_gap(self.objective, self.bound)


@dataclass(frozen=True)
class Hosts:
    names: list[str]  # by lane; empty where no worker has come up


@dataclass(frozen=True)
class Fault:
    seconds: float
    lane: int
    text: str


@dataclass(frozen=True)
class Tallies:
    """To be added to those told before."""

    by_name: dict[str, Tally]


@dataclass(frozen=True, eq=False)
class Ended:
    result: Result


Event = Began | PhaseBegan | Pulse | Hosts | Fault | Tallies | Ended
Watcher = Callable[[Event], None]
TRAVELLERS = {kind.__name__: kind for kind in (PhaseBegan, Pulse, Hosts, Fault, Tallies)}  # from a scheduler on Ray


def flattened(event: Event) -> list[Any]:
    return [type(event).__name__, vars(event)]


def rebuilt(kind: str, fields: dict[str, Any]) -> Event:
    return TRAVELLERS[kind](**fields)
