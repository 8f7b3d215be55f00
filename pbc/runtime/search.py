"""Runs the search on the runtime that the directives ask for, and moves it between this machine and a cluster."""

import math
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace

from pbc.checkpoint.reader import Checkpoint, left_unsaved
from pbc.directives.table import Settings
from pbc.model.errors import InputError
from pbc.node_store.files import node_file_parent
from pbc.node_store.scratch import ScratchFolder, clear_leftovers
from pbc.process.machine import core_count, free_memory
from pbc.runtime.cluster import Cluster
from pbc.runtime.coordinator import TICK, coordinate
from pbc.runtime.job import Offers, SearchJob, cluster_address, jobs_address, worker_bytes, worker_count
from pbc.runtime.kept_workers import IN_USE
from pbc.runtime.listener import Listener
from pbc.runtime.pool import Executor
from pbc.runtime.rig import Rig
from pbc.task.failure import Failure
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.summary import FINISHED, Ending, Summary, Usage

RIG = Rig()
CPU_CLOCK = 1  # of clocktype


def run_search(
    problem: Problem,
    deadline: float,
    interrupt: threading.Event,
    log: Listener,
    rig: Rig | None = None,
    resumed: Checkpoint | None = None,
    spare: Solution | None = None,
    offers: Offers = list,
) -> Summary:
    """`deadline` is on time.monotonic; under clocktype=1, what is left until then is spent as CPU seconds. A resumed
    search takes only the settings and the callbacks from `problem`, and `spare` is what was found since its checkpoint.

    Raises only InputError, DebugSolutionError and CallbackError; other failures are endings.
    """
    settings, rig = problem.settings, rig or RIG
    left, on_cpu = deadline - time.monotonic(), settings.clocktype == CPU_CLOCK
    job = SearchJob(
        settings,
        None if resumed else problem,
        node_file_parent(settings.workfiledir),
        source=os.path.abspath(resumed.folder) if resumed else "",
        folder=os.path.abspath(settings.checkpoint) if settings.checkpoint else "",
        deadline=math.inf if on_cpu else deadline,
        cpu_limit=left if on_cpu else math.inf,
        is_presolved=resumed is not None or left > 0 and not interrupt.is_set(),
        spare=spare,
        callbacks=problem.callbacks,
        worker_bytes=worker_bytes(problem),
        runner=rig.runner,
        inline=rig.inline,
        group_size=rig.group_size,
    )
    clear_leftovers(job.node_parent)
    run = _Run(settings, interrupt, log, offers)
    if jobs_address(settings):  # what comes here is the part of the solve that is not sent
        return run.locally(job, _share_of_this_machine(settings))
    on_ray = settings.backend == "ray" or settings.backend == "auto" and run.address
    if on_ray:
        return run.delegated(job) if settings.delegateafter else run.on_ray(job, resumed)
    if settings.address:
        log.line("address has no effect here: backend is local")
    return run.locally(job, worker_count(settings, core_count()))


def scratch_folder(settings: Settings) -> ScratchFolder:
    """For the checkpoints of a search that moves. Beside any node files, so that they can be linked."""
    has_files = settings.workfiledir or settings.nodefile >= 2 or settings.memoryemphasis
    parent = node_file_parent(settings.workfiledir) if has_files else tempfile.gettempdir()
    clear_leftovers(parent)
    try:
        return ScratchFolder(parent)
    except OSError as error:
        raise InputError(f"cannot make a folder in {parent}: {error.strerror}; set workfiledir") from None


class _Run:
    def __init__(self, settings: Settings, interrupt: threading.Event, log: Listener, offers: Offers) -> None:
        self.address = cluster_address(settings)
        self._settings, self._interrupt, self._log, self._offers = settings, interrupt, log, offers

    def locally(self, job: SearchJob, workers: int, should_leave: Callable[[], bool] | None = None) -> Summary:
        if workers > 1 and (fitting := _fitting_workers(job)) < workers:
            size = f"{job.worker_bytes / 2**20:,.0f} MB"
            self._log.line(f"The free memory holds only {fitting} of {workers} workers, at about {size} each")
            job, workers = replace(job, wanted_workers=workers), fitting
        pool = Executor()
        if workers > 1 or not job.inline:
            from pbc.runtime.process_pool import ProcessPool

            pool = ProcessPool(workers, job.rig)
        return coordinate(job, pool, self._interrupt, self._log, should_leave, offers=self._offers)

    def on_ray(self, job: SearchJob, resumed: Checkpoint | None) -> Summary:
        so_far = resumed.summary.with_solution(resumed.spare) if resumed else Summary(Ending.INTERRUPTED)
        with closing(self._connect()) as cluster:
            while not job.reason_to_stop(self._interrupt):
                if cluster.is_ready(TICK):
                    summary = cluster.search(job, self._interrupt, so_far, self._offers)
                    is_lost = summary.ending is Ending.DISPLACED and job.folder
                    return left_unsaved(summary, job.folder, self._log.line) if is_lost else summary
                if cluster.failure:
                    return cluster.failure.as_summary(so_far)
        return self.locally(job, 1)  # it stops at once, with a checkpoint

    def delegated(self, job: SearchJob) -> Summary:
        """Here, then on the cluster, then here again if that is lost. Each move is a checkpoint and a resume."""
        workers = _share_of_this_machine(self._settings)
        with ExitStack() as cleanup:
            if not job.folder:
                job = replace(job, folder=cleanup.enter_context(closing(scratch_folder(self._settings))).path)
            with closing(_Approach(self._connect, self._settings.delegateafter, self._log)) as approach:
                here = self.locally(job, workers, approach.has_arrived)
                if here.ending is not Ending.DISPLACED or not approach.cluster:
                    return here
                self._log.line(f"The search moves to the cluster after {here.nodes} nodes", 1)
                job = _continued(job, here)
                there = approach.cluster.search(job, self._interrupt, replace(here, usage=Usage()), self._offers)
            so_far = _joined(here, there)
            if there.ending is not Ending.DISPLACED:
                return so_far
            self._log.line(f"The cluster is lost ({there.detail}); the search goes on here")
            try:
                return _joined(so_far, self.locally(_continued(job, there), workers))
            except InputError as error:
                return replace(so_far, ending=Ending.FAILED, detail=str(error))

    def _connect(self) -> Cluster:
        settings, ray = self._settings, sys.modules.get("ray")
        if ray and ray.is_initialized() and settings.address in ("", "auto", ray.get_runtime_context().gcs_address):
            from pbc.runtime.ray_search import link_to_connected_ray

            return Cluster(link_to_connected_ray(), self._log)

        from pbc.runtime.ray_launch import driver_link

        address = "" if self.address == "local" else self.address  # Ray's word for a new one
        self._log.line(f"Joining Ray at {address}" if address else "Starting a private Ray", 2)
        return Cluster(driver_link(address, worker_count(settings, core_count())), self._log)


class _Approach:
    """Connects to the cluster after a delay, while the local search goes on."""

    def __init__(self, connect: Callable[[], Cluster], delay: float, log: Listener) -> None:
        self.cluster: Cluster | None = None
        self._connect, self._log = connect, log
        self._due = time.monotonic() + delay

    def has_arrived(self) -> bool:
        if time.monotonic() < self._due:
            return False
        try:
            self.cluster = self.cluster or self._connect()
            if self.cluster.is_ready():
                return True
            cause = self.cluster.failure.detail if self.cluster.failure else ""
        except Exception as error:  # no trouble with the cluster may end the search
            cause = Failure.of(error).detail
        self._due = math.inf if cause else time.monotonic() + TICK
        if cause:
            self._log.line(f"The search stays here: {cause}")
        return False

    def close(self) -> None:
        if self.cluster:
            self.cluster.close()


def _fitting_workers(job: SearchJob) -> int:
    """The coordinator keeps the room of one, for its nodes and the tasks that it runs itself."""
    kept = IN_USE.get()
    new = int(min(free_memory() / job.worker_bytes, 2**31)) - 1
    return max(new + (kept.count(job.runner) if kept else 0), 1)


def _share_of_this_machine(settings: Settings) -> int:
    """The workers here, where threads may mean the cluster's."""
    return min(worker_count(settings, core_count()), core_count())


def _continued(job: SearchJob, left: Summary) -> SearchJob:
    cpu_limit = job.cpu_limit - left.usage.cpu
    return replace(job, problem=None, source=job.folder, has_moved=True, spare=left.best, cpu_limit=cpu_limit)


def _joined(first: Summary, second: Summary) -> Summary:
    """The second, with what both used."""
    before, after = first.node_store, second.node_store
    node_store = replace(
        after,
        peak_ram_bytes=max(before.peak_ram_bytes, after.peak_ram_bytes),
        peak_disk_bytes=max(before.peak_disk_bytes, after.peak_disk_bytes),
        nodes_spilled=max(before.nodes_spilled, after.nodes_spilled),
    )
    workers, hosts = max(first.workers, second.workers), max(first.hosts, second.hosts)
    joined = replace(second, workers=workers, hosts=hosts, node_store=node_store, usage=first.usage + second.usage)
    return joined if second.ending in FINISHED else joined.with_solution(first.best)
