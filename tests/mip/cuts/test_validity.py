"""No cut, conflict or bound removes a feasible point."""

import math
import os
from collections import Counter

import numpy as np
import pytest
from cut_support import (
    awkward,
    feasible_vertices,
    fixed_charges,
    knapsacks,
    lot_sizing,
    machine,
    only,
    packing,
    run_loop,
    whole_flows,
)
from support import dense

from pbc.mip.cuts import loop
from pbc.mip.cuts.separators import SEPARATORS
from pbc.model.model import Model

SCALE = int(os.environ.get("PBC_SEEDS", "1"))  # raise it for a longer hunt
CHOICES = [only(family.directive) for family in SEPARATORS] + [{}, only(*(f.directive for f in SEPARATORS), level=2)]


@pytest.mark.parametrize(
    ("shape", "seeds", "expected"),
    [
        (awkward, 1000, {"gomory", "mir", "disjunctive", "cover", "zero_half"}),
        (knapsacks, 120, {"cover", "gub_cover", "mir", "gomory"}),
        (packing, 150, {"clique", "zero_half"}),
        (fixed_charges, 200, {"flow_cover", "flow_path", "implied_bound", "mir"}),
        (lot_sizing, 30, {"flow_path"}),
        (whole_flows, 120, {"flow_cover", "flow_path", "mir"}),
        (machine, 25, {"sequencing"}),
    ],
)
def test_no_feasible_point_is_lost(shape, seeds, expected, monkeypatch):
    offered, select = [], loop.select

    def recording(point, pool, *limits):
        offered.append(pool.cuts.to_arrays(point.n))
        return select(point, pool, *limits)

    monkeypatch.setattr(loop, "select", recording)
    found = Counter()
    for seed in range(seeds * SCALE):
        model, points = shape(seed), None
        for directives in CHOICES:
            offered.clear()
            root = run_loop(model, seed, **directives)
            if root is None or not root.tallies:
                break
            points = feasible_vertices(model) if points is None else points
            found.update(family.name for family in SEPARATORS if root.found(family.name))
            if len(points):
                assert root.after < math.inf, (seed, directives)
                assert_kept(points, offered, root, (seed, directives))
    assert {name for name in expected if found[name] < 10} == set()


def assert_kept(points, offered, root, case):
    for matrix, _, sides in offered:
        cuts = dense(Model(np.zeros(matrix.columns), matrix))
        assert (points @ cuts.T - sides <= 1e-7 * np.abs(cuts).sum(axis=1)).all(), case
    for lower, upper in root.domain.bounds(), (root.lp.lower, root.lp.upper):
        assert (np.maximum(lower - points, points - upper) <= 1e-6).all(), case
