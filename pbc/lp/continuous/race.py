"""Dual simplex, barrier and primal simplex side by side, in threads: HiGHS runs outside the interpreter's lock."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from pbc.lp.continuous.attempt import attempt
from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.lp.highs_thread import POLL_SECONDS
from pbc.model.basis import Basis
from pbc.model.codes import Code

RACERS = Method.DUAL, Method.BARRIER, Method.PRIMAL
LAP = 50  # the work between two changes of turn


class _Track:
    """With fewer lanes than racers, those that have done the least work run, and the others wait."""

    def __init__(self, lanes: int) -> None:
        self._lanes, self._changed = lanes, threading.Condition()
        self._laps = dict.fromkeys(RACERS, 0)  # of those still in the race
        self._record = math.inf

    def is_outrun(self, method: Method, work: int) -> bool:
        """Waits for the racer's turn."""
        with self._changed:
            if work // LAP > self._laps[method]:
                self._laps[method] = work // LAP
                self._changed.notify_all()
            self._changed.wait_for(lambda: work > self._record or method in self._running())
            return work > self._record

    def leave(self, method: Method) -> None:
        with self._changed:
            del self._laps[method]
            self._changed.notify_all()

    def stop_past(self, work: int) -> None:
        with self._changed:
            self._record = min(self._record, work)
            self._changed.notify_all()

    def _running(self) -> list[Method]:
        return sorted(self._laps, key=self._laps.__getitem__)[: self._lanes]


def race(job: ContinuousJob, presolve: bool, basis: Basis | None, threads: int, is_deterministic: bool) -> Answer:
    """The first to finish wins, or if deterministic the one with the least counted work.

    A racer is stopped only once it has done more work than one that finished, so timing cannot change that winner.
    """
    track, stopping = _Track(threads), threading.Event()
    finishers: list[Answer] = []

    def run(method: Method) -> Answer:
        own = replace(job, should_stop=stopping.is_set, outrun=lambda work: track.is_outrun(method, max(work, 0)))
        try:
            if track.is_outrun(method, 0) or stopping.is_set():
                return Answer(Code.LP_TIME_LIMIT_PHASE_1, method=method)
            answer = attempt(own, method, presolve, basis)
            if not answer.is_stopped and answer.code != Code.LP_FAILED:
                finishers.append(answer)
                track.stop_past(answer.work if is_deterministic else -1)
            return answer
        finally:
            track.leave(method)

    if job.should_stop():
        stopping.set()
    with ThreadPoolExecutor(len(RACERS)) as pool:
        try:
            racers = [pool.submit(run, method) for method in RACERS]
            while wait(racers, POLL_SECONDS).not_done and not job.should_stop():
                pass
        finally:
            stopping.set()
            track.stop_past(-1)
    answers = [racer.result() for racer in racers]
    if not finishers:
        return max(answers, key=lambda answer: (answer.x is not None, answer.is_stopped))
    return min((a for a in answers if a in finishers), key=lambda a: a.work) if is_deterministic else finishers[0]
