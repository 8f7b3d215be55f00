"""The quick try, against enumeration and the whole pipeline. PBC_RANDOM_MODELS sets how many models."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest
from support import dense, enumerate_optimum, random_mip
from tree_models import clauses, job_shop, knapsacks, peer_optimum

import pbc
from pbc.directives.parse import settings_from
from pbc.interop import quick
from pbc.interop.solving import solved
from pbc.lp.continuous.rays import checked_dual_ray
from pbc.model.check import violations

MODELS = int(os.environ.get("PBC_RANDOM_MODELS", 300))


def tried(model, deadline=math.inf, **directives):
    return quick.quick_result(model, settings_from(directives), deadline)


def loosened(model):
    """The same model, with bounds on its integers that are not whole."""
    slack = np.where(model.integer, 0.4, 0)
    return replace(model, lower=model.lower - slack, upper=model.upper + slack)


def widened(model):
    """The same model, with the bounds of its columns as rows."""
    lower, upper = model.all_bounds()
    matrix = np.r_[np.eye(model.columns), dense(model)]
    return replace(model, matrix=matrix, row_lower=lower, row_upper=upper, lower=-math.inf, upper=math.inf)


def test_mips_agree_with_enumeration():
    answered = 0
    for seed in range(MODELS):
        model = random_mip(seed)
        optimum, _ = enumerate_optimum(model)
        result = tried([model, model, loosened(model), widened(model)][seed % 4], mipgap=0)
        if result is None:
            continue
        answered += 1
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        if optimum is not None:
            assert (result.objective, result.bound) == pytest.approx((optimum, optimum), rel=1e-6, abs=1e-5), seed
            assert not violations(model, result.x), seed
    assert answered > 0.85 * MODELS


def test_lps_agree_with_the_pipeline_and_prove_their_answers():
    statuses = []
    for seed in range(MODELS):
        model = replace(random_mip(seed), integer=False)
        result, whole = tried(model), pbc.solve(model)
        if result is None:
            continue
        statuses.append(result.status)
        assert result.status == whole.status, seed
        if result.status == "infeasible":
            assert checked_dual_ray(model, result.dual_ray) is not None, seed
        else:
            assert result.objective == pytest.approx(whole.objective, rel=1e-6, abs=1e-5), seed
            assert dual_objective(model, result.duals) == pytest.approx(result.objective, rel=1e-6, abs=1e-5), seed
    assert len(statuses) > 0.85 * MODELS and set(statuses) == {"optimal", "infeasible"}


def dual_objective(model, duals):
    prices = np.r_[model.cost - model.matrix.transposed().times(duals), duals]
    lower, upper = model.all_bounds()
    counts = np.abs(prices) > 1e-9
    return prices[counts] @ np.where(model.sense * prices > 0, lower, upper)[counts] + model.offset


@pytest.mark.parametrize("seed", range(3))
def test_real_trees_agree_with_a_peer_and_keep_a_true_bound_within_a_gap(seed):
    for model in knapsacks(seed, 18, 3), knapsacks(seed, 18, 3, whole=False), job_shop(seed, 3, 3), clauses(seed, 20):
        optimum, _ = peer_optimum(model)
        exact, rough = tried(model, mipgap=0), tried(model, mipgap=0.1)
        assert exact.objective == pytest.approx(optimum)
        if optimum is not None:
            assert rough.gap <= 0.1 and rough.nodes <= exact.nodes
            assert model.sense * rough.bound - 1e-6 <= model.sense * optimum <= model.sense * rough.objective + 1e-6


def test_what_it_cannot_finish_goes_to_the_pipeline(monkeypatch):
    model = knapsacks(items=18, rows=3)
    optimum = tried(model).objective
    assert tried(model, nodelim=1) is None and tried(model, deadline=0) is None
    assert solved(model, {"timelimit": 0}).status == "limit"
    monkeypatch.setattr(quick, "WORK", 1000)
    assert tried(model) is None
    result = solved(model, {"threads": 1})
    assert result.objective == optimum and result.presolved


@pytest.mark.parametrize(
    ("model", "status"),
    [
        (pbc.Model([-1], integer=True), "unbounded"),
        (pbc.Model([-1]), "unbounded"),
        (pbc.Model([1], lower=2, upper=1), "infeasible"),
        (pbc.Model([1], lower=0.2, upper=0.8, integer=True), "infeasible"),
        (pbc.Model([0, 0], [[2, -2]], 1, 1, lower=-math.inf, integer=True), "infeasible"),  # trees without end
        (pbc.Model([1, 1], [[2, -2]], 1, 1, integer=True), "infeasible"),
        (pbc.Model([0, 0, 0], [[2, -2, 4]], 1, 1, lower=-300, upper=300, integer=True), "infeasible"),
    ],
)
def test_awkward_endings(model, status):
    assert solved(model, {"threads": 1}).status == status


def test_it_leaves_alone_what_it_would_ignore(tmp_path):
    model = knapsacks(items=8, rows=1)
    assert tried(model) and tried(model, uppercutoff=5) is None and tried(replace(model, lazy=1)) is None
    assert tried(replace(model, sets=[pbc.SpecialSet(1, [0, 1])])) is None
    assert tried(replace(model, quadratic=-np.eye(8))) is None
    solved(model, {"solution": tmp_path / "x.sol"})
    assert (tmp_path / "x.sol").exists()


def test_a_start_is_kept_if_nothing_beats_it_and_checked():
    model = pbc.Model([1, 1, 1], [[1, 1, 1]], 1, upper=1, integer=True)
    for start in np.eye(3):
        assert tried(replace(model, start=start)).x.tolist() == start.tolist()
    assert tried(replace(model, start=0)).objective == 1
    assert tried(replace(model, start=[1, math.nan, 0])) is None
