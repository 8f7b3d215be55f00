"""Sets, indicators, cones, callbacks and the pool: on processes and Ray, in both modes, and across a checkpoint."""

import functools
import traceback
from dataclasses import replace

import numpy as np
import pytest
from pool_models import Tour, queens
from runtime.real import multiple_knapsack
from runtime.toy import path_of
from support import slow

import pbc
from pbc.checkpoint.reader import Checkpoint
from pbc.cli.main import main
from pbc.runtime import search
from pbc.runtime.rig import Rig

FIXED = {"parallelmode": 1, "window": 4}
TOUR = Tour(80, 1)


def everything():
    """A knapsack with some of each kind of constraint."""
    model = multiple_knapsack(5, 22)
    loose = np.arange(22) >= 14
    return replace(
        model,
        integer=~loose,
        lower=0.3 * (np.arange(22) >= 20),
        semi=np.arange(22) >= 20,
        sets=[pbc.SpecialSet(1, [14, 15, 16]), pbc.SpecialSet(2, range(16, 20))],
        pieces=[pbc.Piecewise(17, [0.5], [-90, 60])],
        indicators={0: (0, 0)},
        lazy=[0, 1, 2, 0, 0],
        quadratic=-200 * np.diag(loose),
        quadratic_rows={3: 400 * np.diag(loose)},
    )


CASES = {
    "constructs": (everything(), {"mipgap": 1e-6, "numericalemphasis": 1}),
    "callbacks": (TOUR.model, {"lazy_callback": TOUR.subtours, "cut_callback": TOUR.subtours, "cutpass": -1}),
    "pool": (queens(7), {"populate": 1, "poolintensity": 4, "populatelim": 99}),
}


@functools.cache
def inline(case):
    model, directives = CASES[case]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "RIG", Rig())
        return pbc.solve(model, threads=1, **FIXED, **directives)


def answer(result):
    return result.status, pytest.approx(result.objective, rel=1e-5), {each.x.tobytes() for each in result.pool or ()}


@pytest.fixture(params=["local", "ray"])
def on_workers(request, monkeypatch):
    monkeypatch.setattr(search, "RIG", Rig(inline=False))
    address = request.getfixturevalue("ray_address") if request.param == "ray" else ""
    return functools.partial(pbc.solve, threads=2, address=address)


@pytest.mark.parametrize(
    ("on_workers", "case"),
    [
        *(("local", case) for case in CASES),
        *(pytest.param("ray", case, marks=[slow] * (case != "callbacks")) for case in CASES),
    ],
    indirect=["on_workers"],
)
def test_the_deterministic_path_is_the_same_on_workers(on_workers, case):
    model, directives = CASES[case]
    result = on_workers(model, **FIXED, **directives)
    assert path_of(result) == path_of(inline(case)) and answer(result) == answer(inline(case))
    assert result.status == "optimal" and result.nodes > 4


@pytest.mark.parametrize("case", CASES)
def test_an_opportunistic_search_has_the_same_answer(monkeypatch, case):
    monkeypatch.setattr(search, "RIG", Rig(inline=False))
    assert answer(pbc.solve(CASES[case][0], threads=2, parallelmode=-1, **CASES[case][1])) == answer(inline(case))


@pytest.mark.parametrize("case", CASES)
def test_a_resumed_search_has_the_same_answer(tmp_path, case):
    model, directives = CASES[case]
    stopped = pbc.solve(model, threads=1, **FIXED, **directives, checkpoint=tmp_path, nodelim=inline(case).nodes // 2)
    callbacks = {name: value for name, value in directives.items() if callable(value)}
    assert stopped.status == "limit"
    assert answer(pbc.resume(tmp_path, nodelim=10**9, **callbacks)) == answer(inline(case))


def test_a_checkpoint_holds_no_callback_and_asks_for_it(tmp_path, capsys):

    pbc.solve(TOUR.model, lazy_callback=TOUR.subtours, threads=1, checkpoint=tmp_path, nodelim=0)
    saved = Checkpoint(str(tmp_path))
    assert saved.problem(saved.settings).callbacks is None
    assert main(["solve", "--resume", str(tmp_path)]) == 2 and "pass it to pbc.resume" in capsys.readouterr().err


def test_a_workers_exception_reaches_the_caller_with_its_traceback(on_workers):
    def broken(x):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as caught:
        on_workers(queens(5), lazy_callback=broken)
    assert ", in broken\n" in "".join(traceback.format_exception(caught.value))


def test_the_tour_of_a_hundred_cities_is_the_same_on_one_worker_and_two():
    tour = Tour(100)
    solve = functools.partial(pbc.solve, tour.model, lazy_callback=tour.subtours, cut_callback=tour.subtours, **FIXED)
    one, two = solve(threads=1), solve(threads=2)
    assert path_of(one) == path_of(two) and one.status == "optimal" and len(tour.order(one.x)) == 101
