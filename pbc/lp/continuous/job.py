"""A continuous solve: what goes in, and what comes out."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from pbc.directives.table import Settings
from pbc.model.basis import Basis
from pbc.model.check import violations
from pbc.model.codes import Code
from pbc.model.matrix import Floats
from pbc.model.model import Model


class Method(Enum):
    DUAL = "dual simplex"
    PRIMAL = "primal simplex"
    BARRIER = "barrier"
    SIFTING = "sifting"
    NETWORK = "network simplex"
    RACE = "race"
    ACTIVE_SET = "active set"


@dataclass(frozen=True, eq=False)
class ContinuousJob:
    model: Model  # its integrality is ignored
    settings: Settings
    should_stop: Callable[[], bool]
    deadline: float = math.inf  # on time.monotonic, for the parts of HiGHS that never ask `should_stop`
    say: Callable[[str], None] | None = None  # takes HiGHS's log
    outrun: Callable[[int], bool] | None = None  # in a race: whether, after this much work, it is lost

    def is_feasible(self, x: Floats) -> bool:
        return len(x) == self.model.columns and not violations(self.model, x, self.settings.feasibility, math.inf)


@dataclass(frozen=True, eq=False)
class Answer:
    """Any stop through `should_stop` is reported as a time limit. At a limit, there is an x only if it is feasible."""

    code: Code
    x: Floats | None = None
    duals: Floats | None = None  # these and the dual ray are in the model's own sense
    basis: Basis | None = None
    ray: Floats | None = None
    dual_ray: Floats | None = None
    iterations: int = 0
    work: int = 0  # in simplex iterations
    method: Method | None = None
    iterate: Floats | None = None  # without an x: where it was at a limit, or the point from which a ray starts
    detail: str = ""  # why its process was lost, if it was

    @property
    def is_stopped(self) -> bool:
        return self.code.status == "limit"
