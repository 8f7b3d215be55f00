"""Simplex work on a budget, for callers that prune nothing and so need no proof."""

import cython
from cython.cimports.pbc.lp.engine import ITERATION_LIMIT, Engine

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
