"""Notes which of the root's cuts the nodes need. The scheduler ages the others, and leaves old ones out of the LP."""

import cython
import numpy as np
from cython.cimports.pbc.lp.engine import Engine
from cython.cimports.pbc.native.memory import Arena, byte_array

from pbc.model import numerics
from pbc.task.inequalities import Inequalities
from pbc.task.problem import Problem

LEAST_VIOLATION = cython.declare(cython.double, numerics.LEAST_VIOLATION)
IDLE_INTERVAL = cython.declare(cython.int, 8)  # nodes between looks at the idle cuts


@cython.final
@cython.cclass
class CutWatch:
    def __init__(self, problem: Problem, idle_cuts: bytes, engine: Engine) -> None:
        """The engine has the problem's cuts that `idle_cuts` does not flag."""
        self.is_idle = np.frombuffer(idle_cuts.ljust(problem.cut_count, b"\0"), bool)
        rows = Inequalities(problem.model.matrix, problem.model.row_upper)
        self.idle = rows[problem.model_rows + np.flatnonzero(self.is_idle)].compiled()
        self.engine, self.first, self.active = engine, problem.model_rows, problem.cut_count - self.idle.count
        self.memory, self.nodes = Arena(), 0
        self.is_tight, self.is_violated = self.memory.bytes(self.active), self.memory.bytes(self.idle.count)

    def observe(self) -> cython.void:
        """At an optimal LP."""
        engine, idle = self.engine, self.idle
        for cut in range(self.active):
            self.is_tight[cut] |= engine.y[self.first + cut] != 0
        engine.meter.work += self.active // 2
        for cut in range(0 if self.nodes % IDLE_INTERVAL else idle.count):
            if not self.is_violated[cut]:
                self.is_violated[cut] = idle.activity(cut, engine.x) > idle.upper[cut] + LEAST_VIOLATION
                engine.meter.work += 5 + idle.start[cut + 1] - idle.start[cut]
        self.nodes += 1

    def binding(self) -> bytes:
        flags = np.zeros(len(self.is_idle), np.uint8)
        flags[~self.is_idle] = byte_array(self.is_tight, self.active)
        flags[self.is_idle] = byte_array(self.is_violated, self.idle.count)
        return flags.tobytes()
