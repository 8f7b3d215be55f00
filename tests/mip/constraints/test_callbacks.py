"""Rows from Python callbacks."""

import itertools
import math
import os
import queue
import threading
import traceback
from dataclasses import replace

import numpy as np
import pytest
from pool_models import Tour
from runtime.real import market_split
from support import dense, enumerate_optimum, random_mip
from tree_models import knapsacks

import pbc
from pbc.model.check import violations

PAIR = pbc.Model([2, 3], upper=9, integer=True, maximize=True)


def hidden_rows(model, rows):
    """A callback that gives these rows, but only the first that is violated."""
    matrix = dense(model)

    def callback(x):
        for i in rows:
            if not model.row_lower[i] - 1e-6 <= matrix[i] @ x <= model.row_upper[i] + 1e-6:
                return [(dict(enumerate(matrix[i])), model.row_lower[i], model.row_upper[i])]

    return callback


def test_hidden_rows_give_the_optimum_of_the_whole_model():
    for seed in range(150):
        model = random_mip(seed)
        optimum, callback = enumerate_optimum(model)[0], hidden_rows(model, range(0, model.rows, 2))
        shown, cuts = model.with_rows(np.arange(1, model.rows, 2)), callback if seed % 2 else None
        result = pbc.solve(shown, lazy_callback=callback, cut_callback=cuts, threads=1, mipgap=0)
        assert result.status == ("infeasible" if optimum is None else "unbounded" if math.isinf(optimum) else "optimal")
        if result.status == "optimal":
            assert result.objective == pytest.approx(optimum, abs=1e-5) and not violations(model, result.x), seed


def test_neither_a_start_nor_the_pool_escapes_the_callback():
    at_most_four = lambda x: [({0: 1, 1: 1}, None, 4)]  # noqa: E731
    result = pbc.solve(replace(PAIR, start=[9, 9]), lazy_callback=at_most_four, poolintensity=4, threads=1)
    assert result.objective == 12 and len(result.pool) == 15 and max(each.x.sum() for each in result.pool) == 4


def test_a_cut_callback_sees_fractional_points_and_moves_the_bound():
    model, seen = pbc.Model([1, 1], [[2, 2]], row_upper=7, integer=True, maximize=True), []
    plain = {"presolve": 0, "cutpass": -1, "rootheuristic": -1, "threads": 1}
    result = pbc.solve(model, cut_callback=lambda x: seen.append(x.sum()) or [({0: 1, 1: 1}, None, 3)], **plain)
    assert (seen[0], result.root.lp_bound, pbc.solve(model, **plain).root.lp_bound) == pytest.approx((3.5, 3, 3.5))


def test_a_continuous_model_takes_lazy_rows():
    def disc(x):
        return [(dict(enumerate(x / np.linalg.norm(x))), None, 1)] if x.any() else []

    result = pbc.solve(replace(PAIR, integer=False), lazy_callback=disc, threads=1)
    assert (result.code, result.objective) == (0, pytest.approx(13**0.5, abs=1e-5))


def test_an_exception_reaches_the_caller_as_it_was_raised():
    def broken(x):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as caught:
        pbc.solve(PAIR, lazy_callback=broken, threads=1)
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "broken"


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (True, "rows like"),
        ([([1, 1], 0, 1)], "rows like"),
        ([({2: 1}, 0, 1)], "0 to 1"),
        ([({0: math.nan}, 0, 1)], "finite"),
    ],
)
def test_what_is_no_row_is_refused(returned, cause):
    with pytest.raises(pbc.InputError, match=f"lazy_callback .*{cause}"):
        pbc.solve(PAIR, lazy_callback=lambda x: returned, threads=1)


@pytest.mark.parametrize("seed", range(3))
def test_the_tour_example_finds_the_shortest_of_all_tours(seed):
    tour, lengths = Tour(9, seed), np.zeros((9, 9))
    lengths[tour.first, tour.second] = lengths[tour.second, tour.first] = tour.model.cost
    paths = np.array([(0, *order, 0) for order in itertools.permutations(range(1, 9))])
    result = pbc.solve(tour.model, lazy_callback=tour.subtours, cut_callback=tour.subtours, threads=1)
    assert result.objective == lengths[paths[:, :-1], paths[:, 1:]].sum(axis=1).min()
    assert sorted(tour.order(result.x)) == [0, *range(9)]


@pytest.mark.parametrize("on_workers", [False, True])
def test_a_callback_that_cannot_be_pickled_sees_every_call_of_a_parallel_search(on_workers):
    lock, calls = threading.Lock(), []

    def none_is_refused(x):
        with lock:
            calls.append((os.getpid(), threading.get_ident()))

    keywords = {"lazy_callback": none_is_refused, "cut_callback": none_is_refused, "callbacks_on_workers": on_workers}
    result = pbc.solve(market_split(6), threads=2, progress_callback=lambda now: now.seconds > 3, **keywords)
    assert result.workers == 2 and set(calls) == {(os.getpid(), threading.get_ident())}


def test_another_thread_hands_in_solutions():
    model, points = knapsacks(), queue.Queue()
    best = pbc.solve(model, mipgap=0)
    for point in np.ones(model.columns), "nonsense", best.x:  # the first is infeasible
        points.put(point)
    seen = []
    pbc.solve(model, solution_queue=points, progress_callback=lambda now: seen.append(now.objective), nodelim=0)
    assert points.empty() and next(filter(None, seen)) == best.objective


@pytest.mark.parametrize("threads", [1, 2])
def test_a_heuristic_callback_sees_lp_points_and_its_solutions_count(threads, capsys):
    model, seen = knapsacks(items=40), []

    def rounded_down(x):
        seen.append(x)
        return [np.ones(len(x)), np.floor(x + 1e-9)]

    keywords = {"rootheuristic": -1, "heuristicfreq": -1, "threads": threads, "mipdisplay": 1}
    result = pbc.solve(model, heuristic_callback=rounded_down, **keywords)
    assert result.objective == pbc.solve(model).objective and "heuristic_callback" in capsys.readouterr().out
    assert len(seen) > 10 and all(
        (x != np.round(x)).any() and (model.matrix @ x <= model.row_upper + 1e-6).all() for x in seen
    )
