"""Each kind of constraint against enumeration. PBC_CONSTRUCT_MODELS sets how many models each test takes."""

import math
import os

import pytest
from construct_models import (
    LINEAR_KINDS,
    QUADRATIC_KINDS,
    feasible_points,
    linear_model,
    optimum_by_cases,
    optimum_by_scip,
    quadratic_model,
)

import pbc
from pbc.model.check import violations

SEEDS = range(int(os.environ.get("PBC_CONSTRUCT_MODELS", 30)))
BARE = {"presolve": 0, "rootheuristic": -1, "heuristicfreq": -1, "cutpass": -1}
LINEAR_SETTINGS = {}, BARE | {"numericalemphasis": 1}, {"sos1": 0, "sos2": 0, "lazy": 1}
QUADRATIC_SETTINGS = {}, BARE | {"miqcpstrat": 2}, {"miqcpstrat": 1}


def fault(model, directives, optimum, tolerance=1e-6):
    result = pbc.solve(model, threads=1, mipgap=0, timelimit=20, **directives)
    status = "infeasible" if optimum is None else "unbounded" if math.isinf(optimum) else "optimal"
    if result.status != status:
        return f"{result.message}, not {optimum}"
    if status == "optimal":
        if violations(model, result.x) or result.objective != pytest.approx(optimum, rel=tolerance, abs=tolerance):
            return f"{result.objective}, not {optimum}; {violations(model, result.x)}"
        if model.sense * (result.bound - optimum) > tolerance * (1 + abs(optimum)):
            return f"the bound {result.bound} is past {optimum}"
    return None


@pytest.mark.parametrize("kinds", [*((kind,) for kind in LINEAR_KINDS), LINEAR_KINDS], ids="+".join)
def test_linear_constructs_agree_with_their_cases(kinds):
    faults, solved = [], 0
    for seed in SEEDS:
        model = linear_model(seed, kinds)
        optimum = optimum_by_cases(model)
        solved += optimum is not None
        faults += [(seed, each, text) for each in LINEAR_SETTINGS if (text := fault(model, each, optimum))]
    assert not faults and solved


@pytest.mark.parametrize("kind", QUADRATIC_KINDS)
def test_integer_quadratics_agree_with_enumeration(kind):
    faults, solved = [], 0
    for seed in SEEDS:
        model = quadratic_model(seed, kind, all_integer=True)
        optimum = min(map(model.objective, feasible_points(model)), key=lambda v: model.sense * v, default=None)
        solved += optimum is not None
        faults += [(seed, each, text) for each in QUADRATIC_SETTINGS if (text := fault(model, each, optimum))]
    assert not faults and solved


@pytest.mark.parametrize("kind", QUADRATIC_KINDS)
def test_mixed_quadratics_agree_with_scip(kind):
    pytest.importorskip("pyscipopt")
    faults, solved = [], 0
    for seed in SEEDS:
        model = quadratic_model(seed, kind)
        status, optimum = optimum_by_scip(model, seconds=1)
        if status == "infeasible" or status == "optimal" and abs(optimum) < 1e5:  # it takes a far point for a ray's end
            solved += optimum is not None
            faults += [(seed, each, text) for each in QUADRATIC_SETTINGS if (text := fault(model, each, optimum, 1e-4))]
    assert not faults and solved
