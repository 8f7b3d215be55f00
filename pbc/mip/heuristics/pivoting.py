"""Simplex work on a budget, for callers that prune nothing and so need no proof."""

import cython
from cython.cimports.pbc.lp.engine import INTERRUPTED, ITERATION_LIMIT, Engine

PIVOTS_BETWEEN_LOOKS = cython.declare(cython.int, 200)


def run_until(engine: Engine, cutoff: cython.double, deadline: cython.longlong) -> cython.int:
    """As Engine.run, but ITERATION_LIMIT means that the meter has passed `deadline`."""
    while True:
        before = engine.iterations
        verdict = engine.run(cutoff, PIVOTS_BETWEEN_LOOKS)
        if verdict != ITERATION_LIMIT or engine.meter.work >= deadline or engine.iterations == before:
            return verdict


def count_iterations(engine: Engine, iterations: cython.longlong) -> None:
    """Reports the pivots of another engine with this one's."""
    engine.iterations += iterations


def run_part(engine: Engine, cutoff: cython.double, deadline: cython.longlong) -> cython.int:
    """As `run_until`, in one run of the engine, which so keeps its perturbation."""
    meter = engine.meter
    limit, meter.limit, meter.next_poll = meter.limit, min(meter.limit, deadline), 0
    verdict = engine.run(cutoff, 2**62)
    is_due: cython.bint = meter.stopped and deadline <= meter.work < limit
    meter.limit, meter.stopped, meter.next_poll = limit, meter.stopped and not is_due, 0
    return ITERATION_LIMIT if is_due and verdict == INTERRUPTED else verdict
