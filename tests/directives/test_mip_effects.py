"""The directives that bring LP methods, tolerances and pacing to a MIP."""

from dataclasses import replace

import pytest
from support import enumerate_optimum, random_mip
from tree_models import BARE, job_shop, knapsacks, solve_bare

import pbc

ROOT_ONLY = {"nodelim": 0, "presolvenode": -1}
CHOICES = [
    *({"startalgorithm": value} for value in (1, 4, 5, 6)),
    {"startalgorithm": 4, "mipcrossover": 2},
    {"prerelax": 1},
    {"mipalgorithm": 1},
    {"mipalgorithm": 4},
    {"mipalgorithm": 4, "mipcrossover": 2},
    {"feasibility": 1e-9, "numericalemphasis": 1},
]


@pytest.mark.parametrize("directives", CHOICES, ids=str)
def test_each_choice_finds_the_enumerated_optimum(directives):
    for seed in range(30):
        objective, x = enumerate_optimum(model := random_mip(seed))
        result = pbc.solve(model, threads=1, mipgap=0, **directives, **(BARE if seed % 3 else {}))
        if x is None:
            assert result.code == (220 if objective is None else 320), seed
        else:
            assert result.objective == pytest.approx(objective, abs=1e-5), seed


@pytest.mark.parametrize(
    ("base", "change"),
    [
        *(({}, {"startalgorithm": value}) for value in (1, 4, 5)),
        ({"startalgorithm": 4}, {"startalgorithm": 6}),
        ({"startalgorithm": 4}, {"mipcrossover": 2}),
        ({"startalgorithm": 1}, {"prerelax": 1}),
    ],
    ids=str,
)
def test_the_root_takes_another_path_to_its_bound_and_repeats_it(base, change):
    before, after, again = (solve_bare(job_shop(jobs=7), **ROOT_ONLY, **each) for each in (base, *[base | change] * 2))
    assert after.root.lp_bound == pytest.approx(before.root.lp_bound) and after.iterations != before.iterations
    assert after.fingerprint == again.fingerprint


def test_mipalgorithm():
    results = [solve_bare(knapsacks(items=10), mipalgorithm=value) for value in (0, 2, 1, 4)]
    assert len({result.objective for result in results}) == 1 and results[0].fingerprint == results[1].fingerprint
    assert len({result.iterations for result in results}) == 3


@pytest.mark.parametrize("presolve", [0, 1])
def test_mipstartstatus(presolve):
    model = knapsacks(items=80, rows=30)
    model = replace(model, upper=[0] * 5 + [1] * 75, row_upper=[1e9, *model.row_upper[1:]])  # for presolve to remove
    model = replace(model, basis=pbc.solve(model, relax=True).basis)
    cold, warm = (solve_bare(model, **ROOT_ONLY, presolve=presolve, mipstartstatus=value) for value in (0, 1))
    assert warm.root.lp_bound == pytest.approx(cold.root.lp_bound) and warm.iterations == 0 < cold.iterations


@pytest.mark.parametrize(("excess", "feasibility", "objective"), [(1e-3, 1e-6, 1), (1e-3, 0.01, 2), (5e-7, 1e-9, 1)])
def test_feasibility_decides_what_is_a_solution(excess, feasibility, objective):
    model = pbc.Model([1, 1], [[1, 1 + excess]], row_upper=2, upper=1, integer=True, maximize=True, start=[1, 1])
    assert solve_bare(model, feasibility=feasibility).objective == objective


def test_numericalemphasis_turns_gomory_cuts_off_unless_they_are_asked_for(capsys):
    def has_gomory_cuts(**directives):
        pbc.solve(knapsacks(), threads=1, nodelim=0, mipdisplay=3, **directives)
        return "gomory" in capsys.readouterr().out.lower()

    assert has_gomory_cuts() and has_gomory_cuts(numericalemphasis=1, fraccuts=1)
    assert not has_gomory_cuts(numericalemphasis=1)


def test_mipinterval(capsys):
    def lines(interval):
        solve_bare(knapsacks(items=35), mipdisplay=2, mipinterval=interval)
        return capsys.readouterr().out.count("\n")

    assert lines(1) > lines(10**9)


def test_round_reports_the_deviation_when_asked():
    messages = [solve_bare(knapsacks(items=8), round=bits).message for bits in (1, 9, 13)]
    assert messages[0] == messages[2] and messages[1].endswith("off by at most 0")


def test_prestats(capsys):
    for value in 0, 1:
        pbc.solve(job_shop(jobs=2), threads=1, mipdisplay=0, prestats=value)
        assert ("presolve/" in capsys.readouterr().out) == value


def test_polishtime_improves_on_the_solution_at_a_limit():
    model = replace(knapsacks(), start=0)
    stopped, polished = (solve_bare(model, solutionlim=1, polishtime=seconds) for seconds in (0, 0.5))
    assert polished.objective > stopped.objective
