"""Runs the search on the runtime that the directives ask for."""

import os
import sys
import threading
from dataclasses import replace

from pbc.node_store.files import node_file_parent
from pbc.report.log import Log
from pbc.runtime.coordinator import Coordinator, worker_count
from pbc.runtime.pool import Pool
from pbc.runtime.rig import Rig
from pbc.task.problem import Problem
from pbc.task.summary import Summary

RIG = Rig()


def run_search(
    problem: Problem, deadline: float, interrupt: threading.Event, log: Log, rig: Rig | None = None
) -> Summary:
    """`deadline` is on time.monotonic. Raises only InputError and DebugSolutionError; other failures are endings."""
    settings, rig = problem.settings, rig or RIG
    address = settings.address or os.environ.get("RAY_ADDRESS", "")
    if settings.backend == "ray" or settings.backend == "auto" and address:
        return _run_on_ray(problem, deadline, interrupt, log, rig, address)
    if settings.address:
        log.line("address has no effect here: backend is local")
    pool = Pool()
    if (workers := worker_count(settings, core_count())) > 1 or not rig.inline:
        from pbc.runtime.process_pool import ProcessPool

        pool = ProcessPool(workers, rig)
    return Coordinator(problem, pool, rig.runner, deadline, interrupt, log).run()


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run_on_ray(
    problem: Problem, deadline: float, interrupt: threading.Event, log: Log, rig: Rig, address: str
) -> Summary:
    settings = problem.settings
    # The scheduler actor has another current folder and another environment.
    problem = replace(problem, settings=replace(settings, workfiledir=node_file_parent(settings.workfiledir)))
    ray = sys.modules.get("ray")
    if ray and ray.is_initialized() and settings.address in ("", "auto", ray.get_runtime_context().gcs_address):
        from pbc.runtime.ray_search import search_on_ray

        return search_on_ray(problem, deadline, interrupt, log, rig)

    from pbc.runtime.ray_launch import search_through_driver

    address = "" if address == "local" else address  # Ray's word for a new one
    return search_through_driver(problem, deadline, interrupt, log, rig, address, worker_count(settings, core_count()))
