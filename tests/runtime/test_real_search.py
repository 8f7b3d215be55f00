"""The whole solver on every runtime: one path when deterministic, one optimum otherwise."""

import functools

import pytest
from runtime.real import multiple_knapsack
from runtime.toy import FIXED, path_of
from support import slow

import pbc
from pbc.runtime import search
from pbc.runtime.rig import Rig

MODEL = multiple_knapsack(5, 36)
LAYOUTS = (1, 0), (2, 1), (4, 2), (2, 3)  # threads and nodefile


@functools.cache
def inline(**directives):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "RIG", Rig())
        return pbc.solve(MODEL, **{"threads": 1, "mipgap": 0} | directives)


@pytest.fixture
def slow_workers(monkeypatch, tmp_path):
    """Solves with every task in a worker, each slowed at random."""
    monkeypatch.setattr(search, "RIG", Rig("runtime.rigged:slow_search", inline=False))
    return functools.partial(pbc.solve, MODEL, mipgap=0, workfilelim=0.005, workfiledir=tmp_path)


@pytest.mark.parametrize(
    ("backend", "threads", "nodefile"),
    [
        *(("local", *layout) for layout in LAYOUTS),
        *(pytest.param("ray", *layout, marks=slow) for layout in LAYOUTS[:-1]),
        ("ray", *LAYOUTS[-1]),
    ],
)
def test_the_deterministic_path_is_the_same_everywhere(request, slow_workers, tmp_path, backend, threads, nodefile):
    address = request.getfixturevalue("ray_address") if backend == "ray" else ""
    result = slow_workers(threads=threads, nodefile=nodefile, address=address, **FIXED)
    assert path_of(result) == path_of(inline(**FIXED)) and result.status == "optimal"
    assert result.x.tolist() == inline(**FIXED).x.tolist()
    assert min(threads, 2) <= result.workers <= threads
    assert (result.node_store.nodes_spilled > 0) == (nodefile >= 2) and not list(tmp_path.iterdir())


@pytest.mark.parametrize("limit", [{"nodelim": 2000}, {"solutionlim": 3}, {"mipgap": 0.004}])
def test_a_limit_cuts_the_deterministic_path_at_the_same_place(slow_workers, limit):
    result, expected = slow_workers(threads=3, **FIXED, **limit), inline(**FIXED, **limit)
    assert (*path_of(result), result.bound, result.code) == (*path_of(expected), expected.bound, expected.code)
    assert result.nodes < inline(**FIXED).nodes


@pytest.mark.parametrize("backend", ["local", pytest.param("ray", marks=slow)])
def test_an_opportunistic_search_finds_the_same_optimum(request, slow_workers, backend):
    result = slow_workers(threads=3, address=request.getfixturevalue("ray_address") if backend == "ray" else "")
    assert (result.status, result.objective) == ("optimal", pytest.approx(inline().objective)) and result.workers > 1


def test_each_steering_directive_changes_the_path_and_not_the_optimum():
    changes = [
        {},
        {"window": 4},
        {"seed": 1},
        *({"nodeselect": n} for n in (0, 2, 3)),
        {"nodeselect": 2, "bbinterval": 1},
    ]
    results = [inline(**change) for change in changes]
    assert len({result.fingerprint for result in results}) == len(changes)
    assert [result.objective for result in results] == pytest.approx([inline().objective] * len(changes))


@pytest.mark.parametrize(
    ("limit", "codes"),
    [
        ({"nodelim": 100}, (410, 421)),
        ({"solutionlim": 1}, (420,)),
        ({"treememlim": 0.001}, (412, 423)),
        ({"timelimit": 0}, (411,)),
    ],
)
def test_a_limit_is_never_optimal_and_keeps_a_valid_bound(limit, codes):
    result = inline(**limit)
    assert result.status == "limit" and result.code in codes
    may_precede_the_lp = "timelimit" in limit or "solutionlim" in limit
    assert may_precede_the_lp if result.bound is None else result.bound >= inline().objective
