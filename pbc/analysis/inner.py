"""The solves that an analysis makes for itself, which write no output, log or checkpoint."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from pbc.directives.parse import DIRECTIVES, with_defaults
from pbc.directives.table import Settings
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.log import Log
from pbc.task.callbacks import Callbacks, RowCallback

OUTER_AREAS = "output", "pool", "diagnosis", "tuning"
OUTER_DIRECTIVES = "checkpoint", "start", "readbasis", "writebasis", "polishtime", "clocktype"
# These speak of the user's objective, or would end a solve before its answer.
OBJECTIVE_DIRECTIVES = "uppercutoff", "lowercutoff", "objdifference", "relobjdiff", "lowerobj", "upperobj"
EARLY_ENDS = "solutionlim", "lpiterlim", "bariterlim"
LOCAL_SECONDS = 5.0  # before an inner search moves to the cluster; most end sooner than Ray is joined
ALONE: dict[str, Any] = {"threads": 1, "parallelmode": 1, "window": 0, "backend": "local", "address": ""}


def without_outputs(settings: Settings, *more: str) -> Settings:
    """With the defaults for all that a solve leaves behind or returns besides its optimum, and for `more`."""
    names = [name for name, directive in DIRECTIVES.items() if directive.metadata["area"] in OUTER_AREAS]
    return with_defaults(settings, *names, *OUTER_DIRECTIVES, *more)


@dataclass(frozen=True)
class InnerSolver:
    """Shares the run's deadline and its interrupt."""

    optimise: Callable[..., Result]  # pbc.stages.optimise.optimise
    settings: Settings  # the user's
    interrupt: threading.Event
    deadline: float
    lazy: RowCallback | None = None  # a cut callback is left out: its rows hold for the user's model only

    def should_stop(self) -> bool:
        return self.interrupt.is_set() or time.monotonic() >= self.deadline

    def solve(self, model: Model, **directives: Any) -> Result:
        settings = without_outputs(self.settings, *OBJECTIVE_DIRECTIVES, *EARLY_ENDS)
        settings = replace(settings, delegateafter=max(settings.delegateafter, LOCAL_SECONDS), **directives)
        quiet, callbacks = Log(settings, lambda line: None), Callbacks(self.lazy)
        return self.optimise(model, settings, quiet, self.interrupt, self.deadline, callbacks=callbacks)
