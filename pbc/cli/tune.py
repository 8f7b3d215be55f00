"""`pbc tune MODEL... [DIRECTIVE]...`"""

import sys
import time
from dataclasses import replace

from pbc.analysis.tuning.tuner import Tuner
from pbc.cli.console import DONE, FAILED, INTERRUPTED, say
from pbc.directives.parse import paths_and_directives, settings_from
from pbc.model.errors import InputError
from pbc.process.stopping import ReadingStopped, Stop
from pbc.report.log import Log
from pbc.report.outputs import check_outputs
from pbc.runtime.job import jobs_address
from pbc.stages.intake import read_as_directed, taken_in, with_objective_chosen
from pbc.stages.lexicographic import first_stage

FOR_A_SOLVE = "solution", "json", "report", "writebasis", "poolstub", "checkpoint", "iisfind", "feasopt", "file"
FOR_ONE_MODEL = "start", "readbasis", "readorder"


def run(words: list[str]) -> int:
    started, (paths, given) = time.monotonic(), paths_and_directives(words)
    if not paths:
        raise InputError("tune needs a model, or several: pbc tune MODEL... [DIRECTIVE=VALUE]...")
    settings = settings_from(given)
    idle = [name for name in FOR_A_SOLVE + FOR_ONE_MODEL * (len(paths) > 1) if getattr(settings, name)]
    if idle:
        raise InputError(f"{idle[0]} is for the solve of one model: give it to pbc solve, with tunefile")
    for path in paths:
        check_outputs(settings, path)
    log, stop = Log.opened(settings, lambda line: say(sys.stdout, line), started), Stop()
    if address := jobs_address(settings):
        log.notice(f"The trials run on this machine: pbc tune sends no Ray job to {address}, but pbc solve does")
    tuner = Tuner(settings, log, stop.request, started + settings.timelimit)
    with stop.on_signals():
        try:
            with stop.reading(started + settings.timelimit):
                models = [
                    replace(with_objective_chosen(*read_as_directed(path, settings))[0], name=path) for path in paths
                ]
        except ReadingStopped:
            log.line("Nothing was tuned: the run stopped while the models were being read")
        else:
            models = [first_stage(taken_in(model, settings, log, stop.request)) for model in models]
            tuner.write_pretune_files()
            tuner.tuned(models)
    return INTERRUPTED if stop.signalled_at is not None else FAILED if tuner.failure else DONE
