"""The groups that are found, and the elements that are listed."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from support import dense
from symmetric_models import bin_packing, closed_under, colouring, stable_set, symmetric_mip

from pbc.mip.symmetry.automorphisms import find_generators
from pbc.mip.symmetry.detect import symmetry_of
from pbc.mip.symmetry.graph import graph_of
from pbc.model.model import Model
from pbc.native.meter import Meter


def order_of(model, work_limit=10**9):
    return math.prod(find_generators(graph_of(model), Meter(), work_limit)[1])


def graph(vertices, adjacent):
    vertices = list(vertices)
    pairs = itertools.combinations(range(len(vertices)), 2)
    return len(vertices), [(u, v) for u, v in pairs if adjacent(vertices[u], vertices[v])]


def cycles(*lengths):
    vertices = [(number, k, length) for number, length in enumerate(lengths) for k in range(length)]
    return graph(vertices, lambda a, b: a[0] == b[0] and b[1] - a[1] in (1, a[2] - 1))


def permutations(symmetry):
    n = len(symmetry.start) - 1
    table = np.tile(np.arange(n), (symmetry.count, 1))
    table[symmetry.element, np.repeat(np.arange(n), np.diff(symmetry.start))] = symmetry.image
    return table


def shrikhande(a, b):
    return ((a[0] - b[0]) % 4, (a[1] - b[1]) % 4) in [(0, 1), (0, 3), (1, 0), (3, 0), (1, 1), (3, 3)]


def rook(a, b):
    return a[0] == b[0] or a[1] == b[1]


BOARD = list(itertools.product(range(4), repeat=2))
BOARDS = [(*square, adjacent) for adjacent in (shrikhande, rook) for square in BOARD]
FRUCHT_CHORDS = [-5, -2, -4, 2, 5, -2, 2, 5, -2, -5, 4, 2]
PETERSEN = graph(itertools.combinations(range(5), 2), lambda a, b: not {*a} & {*b})
GRAPHS = {
    "cycle": (cycles(11), 22),
    "cycles that refinement cannot tell apart": (cycles(3, 3, 6, 4, 4, 4), 6**2 * 2 * 12 * 8**3 * 6),
    "complete": (graph(range(20), lambda a, b: True), math.factorial(20)),
    "Petersen": (PETERSEN, 120),
    "hypercube": (graph(range(64), lambda a, b: (a ^ b).bit_count() == 1), 2**6 * 720),
    "Paley": (graph(range(29), lambda a, b: pow(b - a, 14, 29) == 1), 29 * 14),
    "Shrikhande": (graph(BOARD, shrikhande), 192),
    "rook": (graph(BOARD, rook), 1152),
    "Shrikhande beside rook": (graph(BOARDS, lambda a, b: a[2] is b[2] and a[2](a, b)), 192 * 1152),
    "Frucht": (graph(range(12), lambda a, b: b - a in (1, 11, FRUCHT_CHORDS[a] % 12)), 1),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_orders_of_known_graphs(name):
    (vertices, edges), order = GRAPHS[name]
    for seed in range(5):
        label = np.random.default_rng(seed).permutation(vertices)
        assert order_of(stable_set(vertices, label[np.array(edges)])) == order


def test_orders_agree_with_trying_every_permutation():
    rng = np.random.default_rng(0)
    every = np.array(list(itertools.permutations(range(6))))
    for _ in range(200):
        vertices, edges = graph(range(6), lambda a, b: b == 1 or rng.random() < 0.4)
        adjacent = np.zeros((6, 6), bool)
        adjacent[tuple(np.transpose(edges))] = True
        adjacent |= adjacent.T
        order = (adjacent[every[:, :, None], every[:, None, :]] == adjacent).all(axis=(1, 2)).sum()
        assert order_of(stable_set(vertices, edges)) == order


def test_order_of_a_product():
    assert order_of(colouring(*PETERSEN, 4)) == 120 * 24


@pytest.mark.parametrize("field", ["cost", "upper", "lower", "row_upper", "matrix", "integer"])
def test_a_tiny_difference_breaks_a_symmetry(field):
    model = Model(np.ones(4), np.eye(4) + 1, -np.inf, 3, lower=1e-3, upper=2, integer=True)
    values = dense(model) if field == "matrix" else getattr(model, field).copy()
    values.flat[0] = False if field == "integer" else values.flat[0] * (1 + 1e-12)
    assert (order_of(model), order_of(replace(model, **{field: values}))) == (24, 6)


@pytest.mark.parametrize(("size", "order"), [(0.3, 2), (3e9, 1)])
def test_rounding_error_is_forgiven_in_small_numbers_only(size, order):
    assert order_of(Model([1, 1], [[size, np.nextafter(size, 0)]], -np.inf, size, upper=2, integer=True)) == order


def test_negated_rows_fixed_columns_and_idle_rows_hide_nothing():
    rows = [[2, 1, 0], [-1, -2, -5], [1, 0, 0]]
    model = Model([1, 1, 7], rows, [-np.inf, -9, -1], [4, np.inf, 8], lower=[0, 0, 1], upper=[3, 3, 1], integer=True)
    assert order_of(model) == 2


def test_symmetry_of_continuous_columns_alone_is_ignored():
    model = Model([1, 2, 3, 3], [[1, 1, 1, 1]], 1.5, np.inf, upper=1, integer=[True, True, False, False])
    assert symmetry_of(model, 1, Meter()) is None


def test_a_small_group_is_listed_whole():
    table = permutations(symmetry_of(stable_set(*PETERSEN), 1, Meter()))
    assert len({*map(tuple, table)}) == len(table) == 119
    assert len(closed_under(table, [range(10)])) == 120


def test_every_swap_of_two_bins_is_listed():
    table = permutations(symmetry_of(bin_packing([3, 4, 5, 6], 10, 30), 1, Meter()))
    assert ((table != np.arange(150)).sum(axis=1) == 10).sum() == 30 * 29 // 2


def test_every_listed_element_maps_the_model_to_itself():
    checked = 0
    for seed in range(150):
        model = symmetric_mip(seed)
        symmetry = symmetry_of(model, 1, Meter())
        if symmetry is None or not model.integer.all():
            continue
        points = np.random.default_rng(seed).integers(model.lower, model.upper + 1, (10, model.columns))
        images = points[:, np.vstack([np.arange(model.columns), permutations(symmetry)])]
        activity = images @ dense(model).T
        excess = np.maximum(np.maximum(activity - model.row_upper, model.row_lower - activity), 0)
        for measure in images @ model.cost, (excess**2).sum(axis=2), (images > model.upper).sum(axis=2):
            assert (measure == measure[:, :1]).all(), seed
        checked += 1
    assert checked > 80


def test_the_search_stops_at_its_work_limit():
    model, whole, limited = bin_packing(np.arange(1, 30), 100, 40), Meter(), Meter()
    find_generators(graph_of(model), whole, 10**9)
    generators, _ = find_generators(graph_of(model), limited, int(0.8 * whole.work))
    assert 0 < generators.count < 39
    assert limited.work < 0.9 * whole.work
