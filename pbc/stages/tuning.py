"""The tuning that `tunefile` and its kin ask for before a solve."""

import threading
import time

from pbc.directives.table import Settings
from pbc.model.model import Model
from pbc.report.log import Log
from pbc.task.callbacks import Callbacks

TUNING_SHARE = 0.5  # of the time that timelimit leaves
FOR_TUNING = "tunefix", "tunefixfile", "tunerepeat", "tunetime"


def tuned(
    model: Model, settings: Settings, log: Log, interrupt: threading.Event, deadline: float, callbacks: Callbacks | None
) -> Settings:
    tunes = settings.tunefile or settings.tunefileprm
    for name in FOR_TUNING if not tunes else ():
        if name in settings.given:
            log.notice(f"{name} has no effect here: it is tunefile or tunefileprm that asks for tuning")
    if not (tunes or settings.pretunefile or settings.pretunefileprm):
        return settings
    from pbc.analysis.tuning.tuner import Tuner

    log.phase("tuning")
    now = time.monotonic()
    tuner = Tuner(settings, log, interrupt, now + TUNING_SHARE * (deadline - now))
    tuner.write_pretune_files()
    return tuner.tuned([model], callbacks) if tunes else settings
