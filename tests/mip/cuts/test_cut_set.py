"""The network that pbc finds in the rows, and the cuts around its sets of nodes."""

from dataclasses import replace

import numpy as np
import pytest
from cut_support import only, run_loop
from network_models import network_design
from support import dense
from tree_models import knapsacks, peer_optimum

from pbc.analysis.tuning.permute import permuted
from pbc.mip.cuts.network import FlowNetwork
from pbc.mip.cuts.point import SeparationPoint
from pbc.native.meter import Meter
from pbc.native.random import Random
from pbc.native.rows import rows_of

KINDS = {
    "shared capacity": {},
    "fixed charges": {"modules": (150,), "is_directed": True, "most_modules": 1},
    "one commodity": {"sources": 1, "modules": (90,), "is_directed": True, "most_modules": 1},
}


def disguised(model, seed):
    """Shuffled, with each row times a factor of either sign."""
    factors = np.random.default_rng(seed).choice([1, -1, 2, -0.5], model.rows)
    lower, upper = np.sort([factors * model.row_lower, factors * model.row_upper], axis=0)
    scaled = replace(model, matrix=factors[:, None] * dense(model), row_lower=lower, row_upper=upper)
    return permuted(scaled, [seed], keeps_columns=False)


def nodes_found(model):
    rows, bounds = rows_of(model.matrix, model.row_lower, model.row_upper), (model.lower, model.upper)
    point = SeparationPoint(rows, model.rows, np.zeros(model.columns), bounds, model.integer, Meter(), Random(0))
    return FlowNetwork(point).nodes


@pytest.mark.parametrize("kind", KINDS)
def test_the_rows_of_all_commodities_at_a_node_are_matched(kind):
    """A node with a single link cannot be told from its neighbour."""
    found = [nodes_found(disguised(network_design(seed, **KINDS[kind]), seed)) for seed in range(8)]
    assert min(found) == np.median(found) == 8 and max(found) <= 10


def test_a_model_with_no_flows_has_no_network():
    assert nodes_found(knapsacks()) == 0


@pytest.mark.parametrize("kind", KINDS)
def test_the_cuts_close_much_of_the_gap_and_keep_the_optimum(kind):
    closed = []
    for seed in range(6):
        model = disguised(network_design(seed, **{"nodes": 6, "links": 10, "sources": 3} | KINDS[kind]), seed)
        optimum, x = peer_optimum(model)
        root = run_loop(model, seed, debug_solution=np.where(model.integer, np.round(x), x), **only("mcfcuts"))
        closed.append((root.after - root.before) / (optimum - root.before))
    assert np.mean(closed) > 0.5 and max(closed) < 1 + 1e-6


def test_modules_with_a_loose_limit_are_not_taken_for_flows():
    gains = np.zeros(2)
    for seed in range(6):
        model = network_design(seed)
        for k, most in enumerate((4, 1000)):
            root = run_loop(
                replace(model, upper=np.where(model.integer, most, model.upper)), seed, **only("mircuts", "flowcuts")
            )
            gains[k] += root.after - root.before
    assert gains[1] > 0.98 * gains[0] > 0
