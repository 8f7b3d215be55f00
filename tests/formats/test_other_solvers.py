"""What CPLEX and Gurobi users bring: XML solutions, priority orders, general constraints and several objectives."""

from pathlib import Path

import numpy as np
import pytest

import pbc
from pbc.cli.main import main
from pbc.formats.order import read_order
from pbc.formats.solution import read_solution

PLAN = "Maximize\n 75 t + 40 c + w\nSubject To\n h: 7 t + 4 c + w <= 45.5\n b: 5 t + 2 c <= 29\nGenerals\n t c\nEnd\n"
XML = '<?xml version="1.0"?>\n{}<CPLEXSolution><header/>\n<variables>\n{}\n</variables></CPLEXSolution>\n'


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.lp").write_text(PLAN)


def model_of(text, name="m.lp"):
    Path(name).write_text(text)
    return pbc.read(name)


@pytest.mark.parametrize(("name", "form"), [("x.mst", "auto"), ("x.sol", "cplex")])
def test_xml_goes_both_ways_between_pbc_and_cplex(name, form, capsys):
    model = pbc.read("plan.lp")
    assert pbc.solve(model, solution=name, solutionformat=form).objective == 465.5
    assert read_solution(name, model).tolist() == [3, 6, 0.5] and Path(name).read_text().startswith("<?xml")
    theirs = pytest.importorskip("cplex", reason="needs the cplex package").Cplex("plan.lp")
    theirs.MIP_starts.read(name)
    assert [theirs.MIP_starts.get_starts(0)[0].val[k] for k in (0, 1)] == [3, 6]
    theirs.solve()
    theirs.solution.write("theirs.sol")
    theirs.MIP_starts.write("theirs.mst")
    for path in "theirs.sol", "theirs.mst":
        assert main(["check", "plan.lp", path]) == 0 and "objective 465.5" in capsys.readouterr().out
        assert pbc.solve(model, start=path, timelimit=0).x[:2].tolist() == [3, 6]


@pytest.mark.parametrize(
    ("prologue", "body", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY e "3">]>\n', '<variable name="t" value="&e;"/>', "x.sol:2: "),
        ("", '<variable name="z" value="1"/>', "x.sol:4: the model has no variable 'z'"),
        ("", '<variable name="t" value="many"/>', "x.sol:4: "),
        ("", '<variable name="t" value="1">', "x.sol:5: "),
    ],
)
def test_bad_xml_is_refused_by_line(prologue, body, cause):
    Path("x.sol").write_text(XML.format(prologue, body))
    with pytest.raises(pbc.InputError, match=cause):
        read_solution("x.sol", pbc.read("plan.lp"))


def test_a_priority_order_is_read():
    Path("p.ord").write_text("NAME\n UP t 5\n    c 2\nENDATA\n")
    priority, direction = read_order("p.ord", model := pbc.read("plan.lp"))
    assert (priority.tolist(), direction.tolist()) == ([5, 2, 0], [1, 0, 0])
    Path("p.ord").write_text("NAME\n UP z 5\nENDATA\n")
    with pytest.raises(pbc.InputError, match="p.ord:2: the model has no variable 'z'"):
        pbc.solve(model, readorder="p.ord")


def test_a_later_cplex_value_takes_the_nearest_meaning(caplog):
    Path("p.prm").write_text("CPLEX Parameter File Version 22.1.1.0\nCPXPARAM_Emphasis_MIP 5\n")
    assert pbc.solve(pbc.read("plan.lp"), paramfileprm="p.prm").objective == 465.5
    assert "taking the nearest, mipemphasis=4" in caplog.text


@pytest.mark.parametrize(
    ("function", "least", "most"),
    [
        ("MAX ( x , y , 1.5 )", 1.5, 3),
        ("MIN ( x , y )", -4, 2),
        ("ABS ( x )", 0, 4),
        ("AND ( a , b )", 0, 0),
        ("OR ( a , b )", 1, 1),
        ("PWL ( x ) : (-4, 0) (0, 1) (0, 5) (3, -1)", -1, 5),
    ],
)
def test_general_constraints_hold_both_ways_and_are_written_back(function, least, most):
    bounds = "Bounds\n -4 <= x <= 3\n 1 <= y <= 2\n r free\nBinaries\n a b" + " r" * ("a ," in function)
    body = f"Subject To\n a + b = 1\n x + y <= 9\n{bounds}\nGeneral Constraints\n g: r = {function}\nEnd\n"
    for sense, expected in ("Minimize", least), ("Maximize", most):
        model = model_of(f"{sense}\n r\n{body}")
        pbc.write(model, "again.mps")
        assert [pbc.solve(each).objective for each in (model, pbc.read("again.mps"))] == pytest.approx([expected] * 2)


@pytest.mark.parametrize("seed", range(6))
def test_a_binary_times_a_bounded_variable_is_linearised(seed):
    rng = np.random.default_rng(seed)
    cost, mixed, form = rng.integers(-5, 6, 6), rng.integers(-5, 6, (3, 3)), np.zeros((6, 6))
    form[:3, 3:], form[3:, :3] = mixed, mixed.T
    lower, upper = np.array([0, 0, 0, -2, 0, 1]), np.array([1, 1, 1, 3, 4, 5])
    model = pbc.Model(cost, lower=lower, upper=upper, integer=np.arange(6) < 3, quadratic=form)
    corners = [np.where(each, upper, lower) for each in np.ndindex(*[2] * 6)]
    assert pbc.solve(model, mipgap=0).objective == pytest.approx(min(cost @ x + x @ form @ x / 2 for x in corners))


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(
    ("priority", "tolerance", "x"), [(1, 0, [4, 0]), (1, 1, [3, 1]), (0, 0, [0, 4]), (-1, 0, [0, 4])]
)
def test_objectives_go_by_priority_or_are_blended(name, integer, priority, tolerance, x):
    objectives = [
        pbc.Objective(priority=priority, absolute_tolerance=tolerance, name="a"),
        pbc.Objective([0, 1], weight=3, name="b"),
    ]
    pbc.write(pbc.Model([2, 1], [[1, 1]], row_upper=4, integer=integer, maximize=True, objectives=objectives), name)
    result = pbc.solve(pbc.read(name))
    assert result.x == pytest.approx(x) and result.objectives == pytest.approx({"a": 2 * x[0] + x[1], "b": x[1]})
    assert pbc.solve(pbc.read(name), objno=2).objective == 4
