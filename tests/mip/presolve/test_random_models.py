"""Presolve against enumeration. PBC_PRESOLVE_SEEDS=FIRST:END runs other seeds, or more."""

import os
from collections import Counter

from mip.presolve.oracle import NAMES, judge_every_way
from mip.presolve.shapes import shaped_mip

SEEDS = range(*map(int, os.environ.get("PBC_PRESOLVE_SEEDS", "0:500").split(":")))


def test_every_reduction_keeps_the_optimum():
    fired = Counter()
    for seed in SEEDS:
        try:
            fired.update(judge_every_way(shaped_mip(seed), seed))
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise
    assert all(fired[name] >= len(SEEDS) / 200 for name in NAMES), fired
