"""The directives of continuous solves, and those of the output, each change what happens."""

from dataclasses import replace

import numpy as np
import pytest
from lp_models import INF, random_lp, random_qp
from support import dense

import pbc
from pbc.directives.parse import settings_from
from pbc.lp.continuous.options import dualizing, tuning
from pbc.lp.highs import highs_lp
from pbc.model.check import violations

LP = random_lp(2, 120, 200, 0.1)
SCALES = 10.0 ** np.random.default_rng(0).integers(-2, 3, LP.rows)
LP = replace(LP, matrix=dense(LP) * SCALES[:, None], row_lower=LP.row_lower * SCALES, row_upper=LP.row_upper * SCALES)
PACKING = pbc.Model(1 + np.arange(60) % 7, np.random.default_rng(0).random((40, 60)), row_upper=9, maximize=True)


@pytest.mark.parametrize(
    ("base", "change"),
    [
        ({}, {"primalopt": True}),
        ({}, {"baropt": True}),
        ({}, {"siftopt": True}),
        ({}, {"presolve": 0}),
        ({}, {"scale": -1}),
        ({}, {"dgradient": 1}),
        ({"baropt": True}, {"autoopt": True}),
        ({"baropt": True}, {"dualopt": True}),
        ({"primalopt": True}, {"concurrentopt": True}),
        ({"primalopt": True}, {"pgradient": -1}),
    ],
    ids=str,
)
def test_another_path_to_the_same_optimum(base, change):
    before, after = pbc.solve(LP, **base), pbc.solve(LP, **base, **change)
    assert after.objective == pytest.approx(before.objective) and after.iterations != before.iterations


def test_numericalemphasis_changes_the_factorisation():
    before, after = pbc.solve(LP), pbc.solve(LP, numericalemphasis=1)
    assert after.objective == pytest.approx(before.objective) and after.x.tolist() != before.x.tolist()


@pytest.mark.parametrize(
    ("directives", "option", "value"),
    [
        ({"refactor": 7}, "simplex_update_limit", 7),
        ({"markowitz": 0.9}, "factor_pivot_threshold", 0.5),
        ({"perturbation": 2e-6}, "dual_simplex_cost_perturbation_multiplier", 2),
        ({"primal": True}, "ipx_dualize_strategy", 0),
        ({"predual": 1}, "ipx_dualize_strategy", 1),
        ({"dualthresh": -100}, "ipx_dualize_strategy", 1),
    ],
)
def test_highs_takes_the_options_that_directives_map_to(directives, option, value):
    settings, highs = settings_from(directives), highs_lp(LP)
    for pair in (tuning(settings) | dualizing(settings, LP)).items():
        assert highs.setOptionValue(*pair).name == "kOk"
    assert highs.getOptionValue(option)[1] == value


def test_crossover_leaves_the_middle_of_an_optimal_face():
    model, barrier = pbc.Model([1, 1], [[1, 1]], 2), {"baropt": True, "presolve": 0}
    middle, corner = pbc.solve(model, crossover=0, **barrier), pbc.solve(model, **barrier)
    assert (middle.x, middle.basis) == (pytest.approx([1, 1]), None) and sorted(corner.x) == [0, 2]


def test_comptol_and_dual_change_the_barriers_point():
    cases = {}, {"comptol": 1e-3}, {"dual": True}
    usual, loose, dualized = (pbc.solve(PACKING, baropt=True, crossover=0, **each) for each in cases)
    assert loose.iterations < usual.iterations and dualized.x.tolist() != usual.x.tolist()
    assert [loose.objective, dualized.objective] == pytest.approx([usual.objective] * 2, rel=1e-3)


def test_the_tolerances():
    narrow = pbc.Model([1, 1], [[1, 1], [1, 1]], [1.0001, -INF], [INF, 1])
    assert (pbc.solve(narrow).code, pbc.solve(narrow, feasibility=0.01).code) == (210, 0)
    slight = pbc.Model([-1e-4, 1], [[1, -1]], row_upper=5)
    assert [pbc.solve(slight, presolve=0, netopt=0, optimality=value).x[0] for value in (1e-6, 0.01)] == [5, 0]


@pytest.mark.parametrize(
    ("model", "directives", "code"),
    [
        (LP, {"lpiterlim": 3}, 402),
        (LP, {"lpiterlim": 3, "siftopt": True}, 402),
        (PACKING, {"lpiterlim": 3, "primalopt": True}, 401),
        (PACKING, {"lpiterlim": 3, "upperobj": 1e9}, 401),
        (LP, {"bariterlim": 3, "baropt": True}, 402),
        (random_qp(0, 30, 40), {"bariterlim": 3, "baropt": True}, 402),
    ],
)
def test_iteration_limits(model, directives, code):
    result = pbc.solve(model, **directives)
    assert (result.code, result.iterations, result.objective is not None) == (code, 3, code == 401)
    assert bool(violations(model, result.x)) == (code == 402)


@pytest.mark.parametrize("sense", [1, -1])
def test_an_objective_limit_stops_at_a_feasible_point_short_of_the_optimum(sense):
    model, name = (PACKING, "upperobj") if sense > 0 else (replace(PACKING, cost=-PACKING.cost), "lowerobj")
    model, best = replace(model, maximize=sense > 0), pbc.solve(PACKING).objective
    result = pbc.solve(model, **{name: sense * 0.8 * best})
    assert result.code == 400 and 0.8 * best < sense * result.objective < best
    assert pbc.solve(model, **{name: sense * 1.1 * best}).code == 0


def test_a_basis_file_and_advance(tmp_path, capsys):
    model = replace(LP, row_names=[f"limit['a b',{i}]" for i in range(LP.rows)])
    cold = pbc.solve(model, writebasis=tmp_path / "a.bas")
    assert pbc.solve(model, readbasis=tmp_path / "a.bas").iterations == 0
    moved = replace(model, cost=model.cost * np.linspace(1, 1.02, model.columns), basis=cold.basis)
    results = [pbc.solve(moved, advance=value) for value in (0, 1, 2)]
    assert [result.objective for result in results] == pytest.approx([results[0].objective] * 3)
    assert results[0].iterations > 2 * max(results[1].iterations, results[2].iterations)
    for value in 1, 2:
        pbc.solve(moved, advance=value, lpdisplay=1)
        assert ("Presolve reductions" in capsys.readouterr().out) == (value == 2)


def test_a_basis_written_at_a_limit_saves_the_work_done(tmp_path):
    assert pbc.solve(LP, lpiterlim=200, writebasis=tmp_path / "a.bas").code == 402
    assert pbc.solve(LP, readbasis=tmp_path / "a.bas").iterations < pbc.solve(LP, presolve=0).iterations


@pytest.mark.parametrize(
    ("text", "message"),
    [("NAME\n XU x0 r999\nENDATA", "b:2: the model has no row"), (" XU x0", "b:1: expected XU"), ("NAME", "ENDATA")],
)
def test_a_bad_basis_file(tmp_path, text, message):
    (tmp_path / "b").write_text(text)
    with pytest.raises(pbc.InputError, match=message):
        pbc.solve(LP, readbasis=tmp_path / "b")


def test_relax_and_the_sense():
    model = pbc.Model([1], lower=0.5, upper=2.5, integer=True, maximize=True)
    cases = {}, {"relax": True}, {"minimize": True}, {"minimize": True, "maximize": True}
    assert [pbc.solve(model, threads=1, **directives).objective for directives in cases] == [2, 2.5, 1, 2]
    assert pbc.solve(replace(model, maximize=False), maximize=True, threads=1).objective == 2


def test_file_holds_the_model_as_it_came(tmp_path):
    pbc.solve(pbc.Model([3], integer=True), relax=True, file=tmp_path / "m.lp")
    assert (pbc.read(tmp_path / "m.lp").cost, pbc.read(tmp_path / "m.lp").integer) == (3, True)


def test_the_logs_of_the_lp_methods(capsys):
    def lines(model=LP, **directives):
        pbc.solve(model, mipdisplay=0, **directives)
        return capsys.readouterr().out.count("\n")

    assert lines() == lines(bardisplay=0, baropt=True) < lines(lpdisplay=1) < lines(lpdisplay=2)
    assert lines() < lines(bardisplay=1, baropt=True) < lines(bardisplay=2, baropt=True)
    assert lines() < lines(random_qp(0), bardisplay=1, baropt=True)


@pytest.mark.parametrize("timing", range(4))
def test_timing(capsys, timing):
    pbc.solve(PACKING, timing=timing)
    assert [all(f"\n{step} " in text for step in ("Input", "Solve", "Output")) for text in capsys.readouterr()] == [
        bool(timing & 1),
        bool(timing & 2),
    ]


def test_version_and_logfile(capsys, tmp_path):
    (tmp_path / "log").write_text("old")
    pbc.solve(PACKING, version=True, logfile=tmp_path / "log")
    out = capsys.readouterr().out
    assert out.startswith(f"pbc {pbc.__version__}\n") and (tmp_path / "log").read_text() == out
