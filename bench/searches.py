"""What the benchmarks of parallel search share: a model's presolved problem, and a simulated search of it."""

import argparse
import math
import threading
from dataclasses import dataclass, replace
from typing import Any

from bench.cases import Case
from bench.command import option_parser
from pbc.directives.parse import settings_from
from pbc.mip.presolve.problem import presolved
from pbc.model.errors import InputError
from pbc.native.meter import Meter
from pbc.report.log import Log
from pbc.runtime.coordinator import coordinate
from pbc.runtime.events import Event, Pulse
from pbc.runtime.job import SearchJob
from pbc.runtime.simulated import Costs, SimulatedPool
from pbc.scheduler.groups import GROUP_SIZE
from pbc.task.problem import Problem
from pbc.task.summary import Ending, Summary

MODES = {"opportunistic": -1, "deterministic": 1}


@dataclass(frozen=True)
class Simulated:
    summary: Summary
    seconds: float
    tasks: int
    coordinator_share: float  # of the time, in which it was busy
    incumbents: list[list[float]]  # the time and objective of each


def parser_for(name: str, description: str | None) -> argparse.ArgumentParser:
    parser = option_parser(name, description)
    parser.set_defaults(seed=0)
    return parser


def problem_of(case: Case, options: argparse.Namespace, meter: Meter | None = None) -> Problem:
    model = case.load(options.seed)
    problem, _ = presolved(Problem(model, settings_from(options.directives), model.minimized()), meter or Meter())
    if problem is None:
        raise InputError(f"presolve finds {case.name} infeasible, so it has no tree")
    return problem


def with_directives(problem: Problem, **directives: Any) -> Problem:
    return replace(problem, settings=replace(problem.settings, **directives))


class _Alarm(threading.Event):
    def __init__(self, pool: SimulatedPool, limit: float) -> None:
        super().__init__()
        self._pool, self._limit = pool, limit

    def is_set(self) -> bool:
        return self._pool.now() >= self._limit


def simulate(
    problem: Problem, costs: Costs, limit: float = math.inf, presolve_work: int = 0, levels: int = 2
) -> Simulated:
    """On `threads` workers, up to a limit in simulated seconds."""
    settings, before, incumbents = problem.settings, presolve_work * costs.work, []
    pool, log = SimulatedPool(settings.threads, costs, limit=limit - before), Log(settings, print)

    def note(event: Event) -> None:
        if isinstance(event, Pulse) and event.x is not None and event.objective is not None:
            incumbents.append([before + pool.now(), event.objective])

    log.watch(note)
    job = SearchJob(settings, problem, ".", group_size=GROUP_SIZE if levels > 1 else 0)
    summary = coordinate(job, pool, _Alarm(pool, limit - before), log)
    if summary.ending is Ending.INTERRUPTED:
        summary = replace(summary, ending=Ending.TIME_LIMIT)
    share = pool.coordinator_seconds / (pool.now() or 1)
    return Simulated(summary, min(before + pool.now(), limit), pool.all_tasks, share, incumbents)


def one_worker_costs(costs: Costs) -> Costs:
    """A single worker runs in the coordinator, and so makes no call."""
    return replace(costs, call=0, latency=0, byte=0)


def is_right(case: Case, problem: Problem, summary: Summary) -> bool:
    """Whether the bound and the incumbent lie on their own sides of the known optimum."""
    if case.optimum is None or not math.isfinite(case.optimum):
        return True
    optimum, margin = problem.original.sense * case.optimum, 1e-6 * (1 + abs(case.optimum))
    return summary.bound <= optimum + margin and (not summary.best or summary.best.objective >= optimum - margin)
