"""Each subset goes before an independent judge: infeasible, and feasible without any one member.

PBC_IIS_MODELS sets how many random models each test takes.
PBC_EVERY_MEMBER=1 tries all the public LPs, and every member of their sets.
"""

import json
import os
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from analysis.infeasible_models import INF, infeasible, pigeons, plant
from construct_models import LINEAR_KINDS, cases, linear_model, optimum_by_scip, quadratic_model
from lp_models import random_lp
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from support import SHARED_DATA, random_mip, shared_data
from tree_models import BARE, clauses

import pbc
from pbc.cli.main import main
from pbc.directives.parse import settings_from
from pbc.report.log import Log
from pbc.solve import solve_with

COUNT = int(os.environ.get("PBC_IIS_MODELS", 6))
PUBLIC = sorted(path.name for path in SHARED_DATA.glob("lp/infeasible/*")) or ["none"]
SLOW = "ceria3d gosh gran klein3 qual".split()


def by_highs(model):
    for case in cases(model):
        matrix = csr_array((case.matrix.value, case.matrix.index, case.matrix.start), (case.rows, case.columns))
        box = np.where(case.integer, 1e4, INF)
        bounds = Bounds(np.maximum(case.lower, -box), np.minimum(case.upper, box))
        rows = LinearConstraint(matrix, case.row_lower, case.row_upper)
        answer = milp(0 * case.cost, constraints=rows, integrality=case.integer, bounds=bounds)
        assert answer.status in (0, 2), answer.message
        if answer.status == 0:
            return True
    return False


def by_scip(model):
    return {"optimal": True, "infeasible": False}[optimum_by_scip(model)[0]]


def by_cplex(model):
    cplex = pytest.importorskip("cplex")
    used, index = np.unique(model.matrix.index, return_inverse=True)
    if max(len(used), model.rows) > 1000:  # the limit of its free edition
        return by_highs(model)
    lp, matrix, lower, upper = cplex.Cplex(), model.matrix, model.row_lower, model.row_upper
    for silence in lp.set_log_stream, lp.set_results_stream, lp.set_warning_stream:
        silence(None)
    lp.parameters.threads.set(1)
    lp.variables.add(lb=model.lower[used].tolist(), ub=model.upper[used].tolist())
    lp.linear_constraints.add(
        [
            [index[a:b].tolist(), matrix.value[a:b].tolist()]
            for a, b in zip(matrix.start, matrix.start[1:], strict=False)
        ],
        "".join(np.select([lower == upper, lower == -INF, upper == INF], list("ELG"), "R")),
        np.where(lower > -INF, lower, upper).tolist(),
        np.where(np.isfinite(upper - lower), upper - lower, 0).tolist(),
    )
    lp.solve()
    return {1: True, 3: False}[lp.solution.get_status()]


def members_of(iis, whole_columns=False):
    sides = {name: "both" if whole_columns else side for name, side in iis.sides.items()}
    ends = {"both": ["both"] if whole_columns else ["lower", "upper"], "lower": ["lower"], "upper": ["upper"]}
    bounds = [(end, name) for name, side in sides.items() for end in ends[side]]
    return [("row", name) for name in iis.rows] + bounds + [("set", name) for name in iis.sets]


def only(model, members, keeps=()):
    """`keeps` are the columns whose lower bound of zero is no member."""
    members, numbers = set(members), range(model.columns)
    has = {
        end: [not members.isdisjoint({(end, model.column_name(j)), ("both", model.column_name(j))}) for j in numbers]
        for end in ("lower", "upper")
    }
    is_switch = np.isin(numbers, [column for column, _ in model.indicators.values()])
    lower = np.where(has["lower"], model.lower, np.where(is_switch | np.isin(numbers, keeps), 0, -INF))
    upper = np.where(has["upper"], model.upper, np.where(is_switch, 1, INF))
    sets = [each for k, each in enumerate(model.sets) if ("set", model.set_name(k)) in members]
    rows = np.array([i for i in range(model.rows) if ("row", model.row_name(i)) in members], int)
    return replace(model.with_rows(rows), cost=0 * model.cost, lower=lower, upper=upper, sets=sets)


def assert_irreducible(model, iis, is_feasible=by_highs, whole_columns=False, most=None, keeps=()):
    members = members_of(iis, whole_columns)
    assert iis.irreducible and iis.bounds == list(iis.sides) and not is_feasible(only(model, members, keeps))
    for member in members[:: -(-len(members) // most) if most else 1]:
        assert is_feasible(only(model, set(members) - {member}, keeps)), member


def iis_of(model, **directives):
    result = pbc.solve(model, **{"threads": 1, "iisfind": 1, **directives})
    assert result.status == "infeasible" and result.x is None
    return result.iis


def test_it_is_found_only_when_asked_for_and_when_infeasible():
    iis = iis_of(plant())
    assert (iis.rows, iis.sides, iis.sets) == (["demand", "hours"], {"stock": "upper"}, [])
    assert pbc.solve(plant()).iis is None and pbc.solve(pbc.Model([1]), iisfind=1).iis is None


@pytest.mark.parametrize("level", [0, 1, 2])
def test_the_command_prints_it_with_the_users_names(tmp_path, capsys, level):
    pbc.solve(plant(integer=True), file=tmp_path / "m.lp", threads=1)
    assert main(["solve", f"{tmp_path}/m.lp", "iisfind=1", f"conflictdisplay={level}", f"json={tmp_path}/r"]) == 0
    out, result = capsys.readouterr().out, json.loads((tmp_path / "r").read_text())
    listing = "  row    demand: make + stock >= 10\n  row    hours: 2 make <= 8\n  bound  stock <= 3, integer\n"
    assert (listing in out, "members: feasible" in out) == (level >= 1, level == 2)
    expected = {"rows": ["demand", "hours"], "bounds": ["stock"], "sides": {"stock": "upper"}, "irreducible": True}
    assert (result["code"], result["iis"]) == (220, expected)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_public_lps(name):
    is_full = os.environ.get("PBC_EVERY_MEMBER")
    if name.partition(".")[0] in SLOW and not is_full:
        pytest.skip("takes seconds: set PBC_EVERY_MEMBER")
    model = pbc.read(shared_data(f"lp/infeasible/{name}"))
    assert_irreducible(model, iis_of(model), by_cplex, most=None if is_full else 8)


@pytest.mark.parametrize("make", [random_lp, random_mip])
def test_random_models_by_single_bounds_and_by_whole_columns(make):
    for model in infeasible(make, COUNT):
        for whole_columns in False, True:
            assert_irreducible(model, iis_of(model), whole_columns=whole_columns)


@pytest.mark.parametrize("model", [pigeons(3, spare=1), clauses(1, 12, 8.0)], ids=["pigeons", "clauses"])
def test_mips_whose_relaxation_is_feasible(model):
    assert pbc.solve(model, relax=True).status == "optimal"
    iis = iis_of(model)
    assert_irreducible(model, iis)
    assert len(iis.rows) < model.rows
    assert members_of(iis_of(model, threads=2, parallelmode=-1)) == members_of(iis)


def test_an_odd_equation_needs_no_bound():
    iis = iis_of(pbc.Model([1, 1, 1], [[1, 1, 1], [2, -4, 6]], [0, 3], [9, 3], upper=5, integer=True))
    assert (iis.rows, iis.bounds, iis.irreducible) == (["r1"], [], True)


@pytest.mark.parametrize("kinds", [*((kind,) for kind in LINEAR_KINDS), LINEAR_KINDS], ids="+".join)
def test_each_kind_of_constraint(kinds):
    for model in infeasible(lambda seed: linear_model(seed, kinds), COUNT // 2):
        assert_irreducible(model, iis_of(model))


@pytest.mark.parametrize("kind", ["objective", "row"])
def test_quadratic_models(kind):
    pytest.importorskip("pyscipopt")
    for model in infeasible(lambda seed: quadratic_model(seed, kind), COUNT // 2):
        binaries = model.integer & (model.lower == 0) & (model.upper == 1) if kind == "row" else []
        in_products = [j for form in model.quadratic_rows.values() for j in {*form.first, *form.second} if binaries[j]]
        judged = replace(model, quadratic=None)

        def is_feasible(part, columns=in_products):
            return by_scip(
                replace(part, upper=np.where(np.isin(range(part.columns), columns), part.upper.clip(max=1), part.upper))
            )

        assert_irreducible(judged, iis_of(model), is_feasible, keeps=in_products)


def test_a_set_is_a_member_and_the_sign_of_a_cones_axis_is_not():
    sets = [pbc.SpecialSet(1, [1, 2], name="other"), pbc.SpecialSet(1, [0, 1], name="one")]
    iis = iis_of(pbc.Model([1, 1, 1], [[0, 1, 0]], 2, lower=[1, 0, 0], sets=sets))
    assert (iis.rows, iis.sides, iis.sets) == (["r0"], {"x0": "lower"}, ["one"])
    cone = pbc.Model([0, 0], [[0, 0]], -INF, 0, lower=[3, 0], upper=[9, 2], quadratic_rows={0: np.diag([2, -2])})
    iis = iis_of(cone)
    assert (iis.rows, iis.sides, iis.irreducible) == (["r0"], {"x0": "lower", "x1": "upper"}, True)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (pbc.Model([1, 1], [[1, 1]], 1, lower=[0, 2], upper=1), [("lower", "x1"), ("upper", "x1")]),
        (pbc.Model([1], lower=0.2, upper=0.8, integer=True), [("lower", "x0"), ("upper", "x0")]),
        (pbc.Model([1], [[1], [1]], [0, 2], [5, 1]), [("row", "r1")]),
        (pbc.Model([1], [[1], [0]], 1), [("row", "r1")]),
        (pbc.Model([], np.zeros((1, 0)), 1), [("row", "r0")]),
    ],
)
def test_members_that_are_empty_by_themselves(model, expected):
    assert members_of(iis := iis_of(model)) == expected and iis.irreducible


def test_the_rows_of_a_lazy_callback_are_always_in_force():
    model = pbc.Model([1, 1, 1], [[0, 1, 1], [1, 1, 0]], [0, 2], upper=5, integer=True)
    iis = iis_of(model, lazy_callback=lambda x: [({0: 1, 1: 1}, -INF, 1)])
    assert (iis.rows, iis.bounds, iis.irreducible) == (["r1"], [], True)


def test_a_cutoff_is_not_blamed_on_the_rows():
    result = pbc.solve(pbc.Model([1], [[1]], 2, integer=True), threads=1, uppercutoff=1, iisfind=1, feasopt=1)
    assert (result.code, result.iis, result.x) == (220, None, None) and "without its cutoff" in result.message


def test_an_interrupt_leaves_an_infeasible_set_that_may_be_reducible():
    model, interrupt, lines = pigeons(3, spare=2), threading.Event(), []

    def write(line):
        lines.append(line)
        if "members: infeasible" in line:
            interrupt.set()

    settings = settings_from({"iisfind": 1, "conflictdisplay": 2, "threads": 1})
    result = solve_with(model, settings, Log(settings, write), interrupt, time.monotonic())
    assert result.code == 220 and "possibly reducible" in result.message and not result.iis.irreducible
    assert not by_highs(only(model, members_of(result.iis))) and len(result.iis.rows) < model.rows
    assert 5 in result.iis.marks and any(line.endswith("(possibly)") for line in lines)


def test_a_resumed_search_gets_it_and_keeps_its_checkpoint(tmp_path):
    model, folder = pigeons(3), tmp_path / "saved"
    assert pbc.solve(model, threads=1, iisfind=1, checkpoint=folder, nodelim=1, **BARE).status == "limit"
    result = pbc.resume(folder, nodelim=10**6)
    assert_irreducible(model, result.iis, most=5)
    assert pbc.resume(folder).fingerprint == result.fingerprint
