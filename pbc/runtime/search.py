"""Runs the search on the runtime that the directives ask for."""

import threading

from pbc.report.log import Log
from pbc.runtime.coordinator import Coordinator
from pbc.runtime.pool import Pool
from pbc.runtime.rig import Rig
from pbc.task.problem import Problem
from pbc.task.summary import Summary

RIG = Rig()


def run_search(
    problem: Problem, deadline: float, interrupt: threading.Event, log: Log, rig: Rig | None = None
) -> Summary:
    """`deadline` is on time.monotonic. Raises only InputError and DebugSolutionError; other failures are endings."""
    return Coordinator(problem, Pool(), (rig or RIG).runner, deadline, interrupt, log).run()
