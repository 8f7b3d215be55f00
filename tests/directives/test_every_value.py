"""Every value of every enumerated directive leaves the answer right, on a model of each class."""

import ctypes
from dataclasses import replace

import numpy as np
import pytest
from lp_models import INF, assert_optimal, random_lp, random_qp
from support import RUNS_SLOW_TESTS, enumerate_optimum

import pbc
from pbc.directives.parse import DIRECTIVES
from pbc.interop.call import ASKING_FOR_OUTPUT
from pbc.model.check import violations

MOST_VALUES = 16
# These change the question, or need a cluster.
LEFT_OUT = {("relax", True), ("minimize", True), ("maximize", True), ("backend", "ray"), ("detach", True)}
LEFT_OUT |= {("wantsol", value) for value in range(16)}  # only the AMPL driver reads it
# A directive is tried alone, and again beside those that bring its code into play.
BARRIER = [{"baropt": True}, {"startalgorithm": 4}, {"mipalgorithm": 4}]
SIMPLEX = [{"primalopt": True}, {"startalgorithm": 1}, {"mipalgorithm": 1}]
COMPANIONS = {
    **dict.fromkeys(("crossover", "mipcrossover", "predual", "primal", "dual", "bardisplay", "prerelax"), BARRIER),
    **dict.fromkeys(("pgradient", "scale", "numericalemphasis", "presolve"), SIMPLEX + BARRIER),
    **dict.fromkeys(("varselect", "disjcuts", "miqcpstrat"), [{"mipalgorithm": 1}, {"mipalgorithm": 4}]),
    **dict.fromkeys(("nodefile", "memoryemphasis"), [{"workfilelim": 0}]),
    "sensitivity": [{"baropt": True, "crossover": 0}],
    "poolreplace": [{"poolcapacity": 2, "populate": 1}],
}


def values_of(directive):
    """None but the default for a directive that is not enumerated."""
    low, high = directive.metadata.get("range", (0, INF))
    if directive.type is bool:
        return [False, True]
    if directive.type is int and high - low < MOST_VALUES:
        return list(range(low, high + 1))
    return list(directive.metadata.get("choices") or [directive.default])


CHOICES = [
    {name: value, **more}
    for name, directive in DIRECTIVES.items()
    for value in values_of(directive)
    if value != directive.default and (name, value) not in LEFT_OUT
    for more in [{}, *COMPANIONS.get(name, [])]
]


def lot_sizing(periods=4, seed=3):
    """Two products share a machine. The columns are what is made, what is kept, and the set-ups."""
    rng, size = np.random.default_rng(seed), 2 * periods
    eye, none, demand = np.eye(size), np.zeros((size, size)), rng.integers(10, 60, size)
    carried, by_period = np.kron(np.eye(2), np.eye(periods, k=-1)), np.tile(np.eye(periods), 2)
    rows = np.block([[eye, carried - eye, none], [eye, none, -120 * eye], [by_period, 0 * by_period, 9 * by_period]])
    cost = np.r_[rng.uniform(1, 3, size), rng.uniform(0.5, 2, size), rng.integers(60, 200, size)].round(2)
    sides = np.r_[demand, [-INF] * (size + periods)], np.r_[demand, [0] * size, [135] * periods]
    is_setup = np.arange(3 * size) >= 2 * size
    return pbc.Model(cost, rows, *sides, upper=np.where(is_setup, 1, INF), integer=is_setup)


def projects(count=13, seed=1, **more):
    """The best choice of projects under three budgets. It takes cuts and a tree."""
    rng = np.random.default_rng(seed)
    spending = rng.integers(20, 100, (3, count))
    worth = spending.mean(axis=0) + rng.uniform(0, 9, count)
    return pbc.Model(worth, spending, row_upper=spending.sum(axis=1) // 2, upper=1, integer=True, maximize=True, **more)


def risky_projects():
    """Up to two of each, less a penalty for their shared risk."""
    loadings = np.random.default_rng(2).normal(size=(2, 4))
    return replace(projects(4, quadratic=-9 * (loadings.T @ loadings + np.eye(4))), upper=2)


def exclusive_projects():
    """With a set of each kind, and two rows that hold only under the first and without the second project."""
    model, rows = projects(9), np.random.default_rng(4).integers(0, 2, (2, 9))
    matrix = np.vstack([model.matrix.value.reshape(3, 9), rows])
    sets = [pbc.SpecialSet(1, [2, 3, 4]), pbc.SpecialSet(2, [5, 6, 7, 8])]
    sides = {"row_lower": -INF, "row_upper": np.r_[model.row_upper, 1, 2]}
    return replace(model, matrix=matrix, **sides, sets=sets, indicators={3: (0, 1), 4: (1, 0)})


def by_trying_every_point(model):
    points = np.indices((model.upper + 1).astype(int)).reshape(model.columns, -1).T.astype(float)
    return model, max(model.objective(x) for x in points if not violations(model, x))


def by_its_duals(model):
    result = pbc.solve(model)
    assert_optimal(model, result.x, result.duals, 1e-5)
    return model, result.objective


def ellipsoid():
    """The most return for a limited variance, which has a closed form."""
    rng = np.random.default_rng(5)
    loadings, returns = rng.normal(size=(3, 8)), rng.uniform(1, 2, 8)
    covariance = loadings.T @ loadings + np.eye(8)
    rows = {"matrix": [[0] * 8, [1] * 8], "row_upper": [4, 100], "quadratic_rows": {0: 2 * covariance}}
    return pbc.Model(returns, **rows, lower=-INF, maximize=True), 2 * (
        returns @ np.linalg.solve(covariance, returns)
    ) ** 0.5


CLASSES = {
    "LP": lambda: by_its_duals(random_lp(1, 30, 50, 0.2)),
    "QP": lambda: by_its_duals(random_qp(1, 10, 20)),
    "mixed MIP": lambda: (lot_sizing(), enumerate_optimum(lot_sizing())[0]),
    "binary MIP": lambda: (projects(), enumerate_optimum(projects())[0]),
    "MIQP": lambda: by_trying_every_point(risky_projects()),
    "QCP": ellipsoid,
    "sets and indicators": lambda: by_trying_every_point(exclusive_projects()),
}


def test_the_table_gives_numbers_flags_and_words():
    assert all(each in CHOICES for each in ({"mipalgorithm": 4}, {"baropt": True}, {"backend": "local"}))


@pytest.mark.parametrize("kind", CLASSES)
def test_every_value(kind, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (model, optimum), wrong = CLASSES[kind](), []
    is_sampled = kind in ("MIQP", "sets and indicators") and not RUNS_SLOW_TESTS  # these take longest
    for directives in CHOICES[:: 3 if is_sampled else 1]:
        result = pbc.solve(model, threads=1, **directives)
        ctypes.CDLL(None).fflush(None)  # a library's own printing
        if (printed := capfd.readouterr().out) and not {"mipdisplay", "outlev", *ASKING_FOR_OUTPUT} & set(directives):
            wrong.append((directives, printed))
        if directives.get("populate") == 2 and result.code == 420:  # it stands in for the solve, and may stop short
            result = pbc.solve(model, threads=1, **directives, populatelim=10**6)
        is_right = result.status == "optimal" and result.objective == pytest.approx(optimum, rel=2e-4)
        if not is_right or violations(model, result.x):
            wrong.append((directives, result.message, result.objective))
    assert not wrong, f"the optimum is {optimum}"
