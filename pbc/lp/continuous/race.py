"""Dual simplex, barrier and primal simplex side by side, in threads: HiGHS runs outside the interpreter's lock."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from pbc.lp.continuous.attempt import attempt
from pbc.lp.continuous.job import Answer, Job, Method
from pbc.model.basis import Basis
from pbc.model.codes import Code

RACERS = Method.DUAL, Method.BARRIER, Method.PRIMAL


def race(job: Job, presolve: bool, basis: Basis | None, threads: int, is_deterministic: bool) -> Answer:
    """The first to finish wins, or if deterministic the one with the least counted work.

    A racer is stopped only once it has done more work than one that finished, so timing cannot change that winner.
    """
    lock, least = threading.Lock(), math.inf
    finishers: list[Answer] = []

    def run(method: Method) -> Answer:
        nonlocal least
        answer = attempt(replace(job, outrun=lambda work: work > least), method, presolve, basis)
        if not answer.is_stopped and answer.code != Code.LP_FAILED:
            with lock:
                finishers.append(answer)
                least = min(least, answer.work) if is_deterministic else -1
        return answer

    with ThreadPoolExecutor(min(threads, len(RACERS))) as pool:
        try:
            answers = list(pool.map(run, RACERS))
        finally:
            least = -1  # after an exception, such as KeyboardInterrupt, nobody waits for the racers
    if not finishers:
        return max(answers, key=lambda answer: (answer.x is not None, answer.is_stopped))
    return min((a for a in answers if a in finishers), key=lambda a: a.work) if is_deterministic else finishers[0]
