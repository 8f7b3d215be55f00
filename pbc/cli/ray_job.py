"""`pbc --as-ray-job VERSION NAME SECONDS`: what a Ray job runs on the head. pbc.stages.submission is its other end."""

import json
import logging
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any

from pbc.checkpoint.reader import Checkpoint
from pbc.cli.console import DONE, FAILED, say
from pbc.model.errors import InputError
from pbc.process.stopping import Stop
from pbc.report.job_folder import PLACE
from pbc.report.log import Log
from pbc.report.recorder import recorded
from pbc.runtime.cluster import END, EVENT, LINE, NOTICE
from pbc.runtime.events import TRAVELLERS, Event, flattened
from pbc.runtime.job_news import NEWS, NewsWriter
from pbc.runtime.ray_jobs import FOLDERS, PART
from pbc.solve import Pipeline
from pbc.stages.job_order import Order, unpack
from pbc.task.failure import Failure
from pbc.version import __version__

JOB_CONFIG = "RAY_JOB_CONFIG_JSON_ENV_VAR"


class _JobLog(Log):
    """While it has `send`, the caller's log gets all of it too."""

    send: Callable[[list[Any]], None] | None = None
    folder_names = "", ""  # here, and as the caller knows it

    def line(self, text: str, level: int = 0) -> None:
        if level <= self.level:
            super().line(text := text.replace(*self.folder_names), level)
            if self.send:
                self.send([LINE, [text, level]])

    def notice(self, text: str) -> None:
        if self.send:
            self.send([NOTICE, text])
        super().notice(text)

    def pass_on(self, event: Event) -> None:
        if self.send and type(event) in TRAVELLERS.values():
            self.send([EVENT, flattened(event)])


def run(words: list[str]) -> int:
    """SECONDS is how long the run has taken so far."""
    if len(words) != 3 or JOB_CONFIG not in os.environ:
        raise InputError("this is for the jobs that pbc submits: use pbc solve MODEL address=http://HEAD:8265")
    if words[0] != __version__:
        raise InputError(f"the cluster has pbc {__version__}, not {words[0]}")
    started, stop = time.monotonic() - float(words[2]), Stop()
    folder = os.path.join(_join_ray(), "logs", FOLDERS, words[1])
    with stop.on_signals():  # after Ray has set its own
        os.makedirs(folder, mode=0o700)
        Path(folder, PLACE).write_bytes(os.fsencode(folder))
        order = _received(folder)
        with closing(NewsWriter(os.path.join(folder, NEWS))) as news:
            try:
                return _solve(order, folder, news, stop, started)
            except Exception as error:
                news.put([END, Failure.of(error)])
                raise


def _join_ray() -> str:
    """Gives the folder of Ray's session."""
    import ray

    # The workers would inherit the job's packages, and every host would fetch them.
    os.environ[JOB_CONFIG] = json.dumps(json.loads(os.environ[JOB_CONFIG]) | {"runtime_env": {}})
    context: Any = ray.init("auto", log_to_driver=False, logging_level=logging.ERROR)
    return context.address_info["session_dir"]


def _received(folder: str) -> Order:
    places = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    with tempfile.TemporaryFile(dir=folder) as parcel:
        for name in map(PART.format, count()):
            if not (path := next(filter(Path.exists, (Path(place, name) for place in places)), None)):
                return unpack(parcel, folder)
            with path.open("rb") as part:
                shutil.copyfileobj(part, parcel)
            path.unlink()  # Ray would keep it until its cache is full
    raise AssertionError


def _solve(order: Order, folder: str, news: NewsWriter, stop: Stop, started: float) -> int:
    settings, saved = order.settings_in(folder), None if order.model else Checkpoint(folder)
    model = saved.problem(settings).original if saved else order.model
    assert model
    log = _JobLog.opened(settings, lambda line: say(sys.stdout, line), started)
    log.is_detached, log.title = True, order.title
    log.folder_names = folder, order.settings.checkpoint or folder
    with recorded(settings, log, stop.request.set, saved):
        pipeline = Pipeline(model, settings, log, stop.request, started, wants_duals=order.wants_duals)
        if order.level is not None:  # only now, since the caller has given the notices of the intake itself
            log.send, log.level = news.put, max(log.level, order.level)
            log.watch(log.pass_on)
        result = pipeline.solved(saved)
        if log.send:
            log.send = None
            news.put([END, result])
        pipeline.conclude(result)
    return FAILED if result.status == "error" else DONE
