"""Large continuous and quadratic work can be ended, and gives the same answers in a child process."""

import math
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from lp_models import random_lp, random_qp
from scipy import sparse

import pbc
from bench.quadratic import facility
from pbc.directives.table import Settings
from pbc.lp.continuous.contained import is_large_for_clarabel
from pbc.model.convexity import is_convex, quick_convexity
from pbc.model.fill import may_factorise_slowly
from pbc.model.matrix import Matrix
from pbc.process import apart
from pbc.report.log import Log
from pbc.solve import solve_with

SIZE = 20_000
BALL = pbc.Model([1, 1], [[0, 0]], row_upper=2, lower=-math.inf, quadratic_rows={0: 2 * np.eye(2)})


def tangled(shift, size=SIZE):
    """B'B + shift * I, with three entries in each row of B. Its factors are nearly full, and B is singular."""
    rng = np.random.default_rng(0)
    places = np.arange(size).repeat(3), rng.integers(0, size, 3 * size)
    factor = sparse.csr_matrix((rng.normal(size=3 * size), places), (size, size))
    return factor.T @ factor + shift * sparse.identity(size)


def large(kind):
    cost = np.random.default_rng(1).normal(size=SIZE)
    if kind == "LP":
        return pbc.Model(cost, tangled(1), 1, 1, lower=-9, upper=9)
    model = pbc.Model(cost, np.ones((1, SIZE)), row_upper=SIZE / 4, upper=5, integer=kind.startswith("MI"))
    return (
        replace(model, quadratic=tangled(1)) if kind.endswith("QP") else replace(model, quadratic_rows={0: tangled(1)})
    )


@pytest.fixture
def children(monkeypatch):
    """Those that are started."""
    started = []

    class Noted(apart.Child):
        def __init__(self, module):
            super().__init__(module)
            started.append(self.process)

    monkeypatch.setattr(apart, "Child", Noted)
    return started


def test_cheap_tests_settle_a_form_that_would_fill_in():
    assert quick_convexity(Matrix.of(tangled(1)), lambda: False) is True
    assert quick_convexity(Matrix.of(tangled(1)), lambda: True) is None


@pytest.mark.parametrize("margin", [1e-4, -1e-4])
def test_conjugate_gradients_agree_with_the_factors(margin, monkeypatch):
    """Only a direction that involves every column has the least curvature, which is the margin."""
    links = abs(tangled(0, 1200) + sparse.eye(1200, k=1) + sparse.eye(1200, k=-1))
    scales = sparse.diags(np.random.default_rng(2).uniform(0.1, 10, 1200))
    form = Matrix.of(scales @ (sparse.diags((1 + margin) * links.sum(axis=1).A1) - links) @ scales)
    monkeypatch.setattr("pbc.model.fill.SLOW_ENTRIES", 0)
    assert quick_convexity(form, lambda: False) is is_convex(form) is (margin > 0)


def test_only_a_matrix_that_fills_in_is_slow_to_factorise():
    band = sparse.diags([1.0] * 31, range(-15, 16), (9000, 9000))
    arrow = sparse.bmat([[band, None], [np.ones((1, 9000)), [[1]]]])
    for matrix, is_slow in (tangled(1), True), (tangled(1, 2000), False), (band, False), (arrow, False):
        assert may_factorise_slowly(*matrix.nonzero(), matrix.shape[0]) is is_slow
    assert not is_large_for_clarabel(facility(30, 150, 1), *np.zeros((2, 0), int))


@pytest.mark.parametrize(("kind", "code"), [("LP", 501), ("QP", 501), ("QCP", 501), ("MIQP", 511), ("MIQCP", 511)])
def test_an_interrupt_ends_the_child(kind, code, children):
    class OnceStarted(threading.Event):
        def is_set(self):
            return bool(children)

    settings = Settings(baropt=kind == "LP")
    assert solve_with(large(kind), settings, Log(settings, None), OnceStarted(), time.monotonic()).code == code
    assert len(children) == 1 and children[0].returncode is not None


@pytest.mark.parametrize(("kind", "codes"), [("QP", (403, 404)), ("QCP", (404,)), ("MIQP", (411,))])
def test_a_time_limit(kind, codes):
    assert pbc.solve(large(kind), timelimit=0.3).code in codes


@pytest.mark.parametrize("integer", [False, True])
def test_a_large_form_that_is_not_convex_is_refused(integer):
    assert pbc.solve(replace(large("QP"), quadratic=tangled(-1e-3), integer=integer), timelimit=60).code == 542


@pytest.mark.parametrize(
    ("model", "directives"),
    [
        (random_lp(1), {"sensitivity": True}),
        (random_qp(1), {"baropt": True}),
        (random_qp(1), {"primalopt": True}),
        (BALL, {}),
        (replace(BALL, row_lower=2, row_names=["sphere"]), {}),
    ],
    ids=["LP", "barrier", "active set", "QCP", "refusal"],
)
def test_the_answer_is_the_same_in_a_child(model, directives, children, monkeypatch):
    here = pbc.solve(model, **directives)
    assert not children
    for name in "model.fill.SLOW_ENTRIES", "lp.continuous.contained.MANY_NONZEROS", "formulation.quadratics.MANY_TERMS":
        monkeypatch.setattr(f"pbc.{name}", -1 if model.quadratic_rows else 0)
    there = pbc.solve(model, **directives)
    assert children and (there.message, there.objective, there.iterations) == (
        here.message,
        here.objective,
        here.iterations,
    )
    assert (there.sensitivity is None) == (here.sensitivity is None)
