"""Sets, semi-continuous variables, indicators, lazy rows, products and pieces in MPS and LP files."""

import itertools
from dataclasses import replace
from math import inf

import numpy as np
import pytest
from support import random_mip

from pbc import Model, Piecewise, SpecialSet
from pbc.formats.read import read
from pbc.formats.write import write
from pbc.model.check import activities, violations

FORMATS = "m.mps", "m.lp"
MPS = "ROWS; N obj; G c;{rows}COLUMNS;{marker} x obj 1 c 3; y c 1; z c 2;{end}RHS; r c 1;{tail}ENDATA"


def text_of(template, **parts):
    return template.format_map({"rows": "", "marker": "", "end": "", "tail": ""} | parts).replace(";", "\n")


def is_feasible(model, x):
    """With some values of the binaries that the reader has added."""
    rests = itertools.product([0, 1], repeat=model.columns - len(x))
    return any(not violations(model, np.r_[x, rest]) for rest in rests)


def everything(seed):
    """Convex, bounded, and with its rows in the order of a file."""
    rng = np.random.default_rng(seed)
    root = rng.integers(-2, 3, (8, 8)) * (rng.random((8, 8)) < 0.3) / 4
    return Model(
        rng.normal(size=8),
        rng.integers(-4, 5, (8, 8)) * (rng.random((8, 8)) < 0.6),
        [-rng.random(), -inf, -inf, -1, 0, -inf, -inf, -rng.random()],
        [rng.random(), inf, 9, 2, 0, 3, 1000, 5],
        lower=[0, 0, 1.5, 2, -3, 0, -1, 0],
        upper=[1, 1, 4, 6, 3, 5, 7, 2],
        integer=[1, 1, 0, 1, 0, 0, 0, 0],
        semi=[0, 1, 1, 1, 0, 0, 0, 0],
        quadratic=root.T @ root,
        quadratic_rows={2: root @ root.T},
        sets=[SpecialSet(1, [5, 4], [-1.5, 2], "S1"), SpecialSet(2, [7, 2, 6, 3])],
        indicators={3: (0, 1), 4: (0, 0)},
        lazy=[0, 0, 0, 0, 0, 0, 2, 1],
        offset=1.5,
    )


def with_pieces(seed):
    terms = [Piecewise(4, [-1, 0.5, 0.5], [2, -1, 7, 0.25]), Piecewise(6, [2], [-1, 1], 5), Piecewise(5, [], [3], 5)]
    return replace(everything(seed), pieces=terms, quadratic=None, quadratic_rows=None, lazy=None)


@pytest.mark.parametrize(
    "parts",
    [
        {"tail": "SOS; S2 s; x 3; y 1; z 2;"},
        {"tail": "SOS; S2 SOS s 5; s x 3; s y 1; s z 2;"},
        {"tail": "SETS; S2 s; S1 t; s x:3; s y:1; s z:2;"},
        {"tail": "sos; s2; y; z; x;"},
        {"rows": "REFROW; c;", "marker": " S2 s 'MARKER' 'SOSORG';", "end": " e 'MARKER' 'SOSEND';"},
    ],
)
def test_sets_in_mps(read_text, parts):
    each = read_text(text_of(MPS, **parts), "m.mps").sets[0]
    assert (each.kind, each.columns.tolist(), each.weights.tolist()) == (2, [1, 2, 0], [1, 2, 3])


@pytest.mark.parametrize(
    "lines",
    ["sos; s: S2 :: x : 3 y : 1 z : 2", "SOS;S2::;x: 3;y: -1;z: 2; t:S1:: x:1 y:1", "s: s2:: x:3 y:1 z:2;d: x <= 1"],
)
def test_sets_in_lp(read_text, lines):
    each = read_text(text_of(f"min;x + y + z;st;{lines};end"), "m.lp").sets[0]
    assert (each.kind, each.columns.tolist()) == (2, [1, 2, 0])


@pytest.mark.parametrize(
    ("name", "text", "objective", "row"),
    [
        ("m.mps", "QMATRIX; x x 2; x y 3; y x 3;QCMATRIX c; x x 2; x y 3; y x 3;", 22, 44),
        ("m.mps", "QUADOBJ; x x 2; y x 3;QSECTION c; x x 2 y 3;", 22, 22),
        ("m.mps", "ENDATA;NAME t;QSECTION obj; x x 2; x y 3;", 22, 0),
        ("m.lp", "min;x + [2 x^2+6 x*y]/2;st;3 x + [ x * x - y * x + 4 x * y ] + y + 2 z >= 1;end", 22, 22),
        ("m.lp", "min;x - [ - x ^ 2 + 0 y * y];st;c: 3 x + y + 2 z >= 1 - 2 [ 2 * x ^2 ] / 2;end", 2, 8),
    ],
)
def test_products(read_text, name, text, objective, row):
    model, x = read_text(text_of(MPS, tail=text) if name == "m.mps" else text_of(text), name), np.array([2.0, 3, 0])
    assert (model.objective(x), activities(model, x)[0].tolist()) == (2 + objective, [9 + row])


@pytest.mark.parametrize("arrow", ["->", "<-", "<->"])
@pytest.mark.parametrize("value", [0, 1])
@pytest.mark.parametrize(
    ("row", "lower", "upper"), [("x<=2", -9, 2), ("x >= 2", 2, 9), ("x = 2", 2, 2), ("1<=x<=3", 1, 3)]
)
def test_indicators_mean_what_they_say(read_text, arrow, value, row, lower, upper):
    model = read_text(text_of(f"min;x + b;st;i: b = {value} {arrow} {row};binary;b;end"), "m.lp")
    for x, b in itertools.product([0, 0.998, 1, 1.998, 2, 2.002, 3, 3.002], [0, 1]):
        is_on, holds = b == value, lower <= x <= upper
        assert is_feasible(model, [x, b]) == {"->": holds >= is_on, "<-": is_on >= holds, "<->": is_on == holds}[arrow]


@pytest.mark.parametrize(
    ("row", "kinds", "side"), [("x", "", 2.501), ("x", "general;x;", 3), ("0.5 x", "general;x;", 2.501)]
)
def test_a_converse_is_exact_for_whole_values_and_has_a_margin_otherwise(read_text, row, kinds, side):
    model = read_text(text_of(f"min;x;st;b = 1 <- {row} <= 2.5;{kinds}binary;b;end"), "m.lp")
    assert (model.row_lower.tolist(), model.row_upper.tolist(), model.indicators) == ([side], [inf], {0: (1, 0)})


def test_a_curve_passes_through_its_points(read_text):
    model = read_text(
        text_of("min;x + y;pwl;p: y = x -1 (-2e-0, 1) (1,4);( 3 , -2.5 ) 2;bounds;x free;y free;end"), "m.lp"
    )
    for x, y in (-3, 2), (-2, 1), (0, 3), (1, 4), (3, -2.5), (4, -0.5):
        assert is_feasible(model, [x, y]) and not is_feasible(model, [x, y + 0.01])


@pytest.mark.parametrize("name", FORMATS)
def test_every_construct_reads_back_the_same(facts, tmp_path, name, caplog):
    odd = {"row_lower": [2, 0.1, -9e19], "row_upper": [1, 1e19, 9e19], "quadratic_rows": {1: [[0, 1], [1, 0]]}}
    odd |= {"lower": [-inf, 2], "upper": [inf, 2], "semi": True, "column_names": ["S1", "S2"]}
    for model in *map(everything, range(20)), Model([1, 1], np.eye(3, 2), sets=[SpecialSet(2, [1, 0])], **odd):
        write(model, tmp_path / name)
        assert facts(read(tmp_path / name)) == facts(model)
    assert not caplog.records


@pytest.mark.parametrize("name", FORMATS)
def test_marked_rows_move_to_their_sections(tmp_path, name):
    write(Model([1], np.ones((4, 1)), [0, 1, 2, 3], lazy=[1, 0, 2, 0]), tmp_path / name)
    model = read(tmp_path / name)
    assert (model.row_names, model.lazy.tolist()) == (("r1", "r3", "r2", "r0"), [0, 0, 2, 1])


def test_rows_are_not_joined_by_their_names_alone(read_text):
    assert read_text(text_of("min;x;st;c: x >= 1;c#upper: x + y <= 2;end"), "m.lp").rows == 2


@pytest.mark.parametrize("name", FORMATS)
def test_pieces_are_written_as_curves_with_a_column_each(facts, tmp_path, name):
    model = with_pieces(0)
    write(model, tmp_path / name)
    back = read(tmp_path / name)
    for x in np.random.default_rng(0).uniform(-3, 3, (9, 8)):
        longer = np.r_[x, [term.at(x[term.column]) for term in model.pieces]]
        assert back.objective(longer) == pytest.approx(model.objective(x))
        assert activities(back, longer)[0] == pytest.approx(np.r_[activities(model, x)[0], back.row_lower[8:]])
    write(back, tmp_path / name)
    assert facts(read(tmp_path / name)) == facts(back)


def cplex_with(path):
    solver = pytest.importorskip("cplex").Cplex()
    for stream in "results", "log", "warning":
        getattr(solver, f"set_{stream}_stream")(None)
    solver.parameters.threads.set(1)
    solver.read(str(path))
    return solver


@pytest.mark.parametrize("name", FORMATS)
def test_cplex_reads_what_we_write_and_we_what_it_writes(tmp_path, name):
    """Its optimum is feasible in our model, with the same value, and so it is in our reading of its own files."""
    solved = 0
    for model in *map(everything, range(5)), *map(with_pieces, range(5)), *map(random_mip, range(15)):
        model = replace(model, maximize=False)  # or CPLEX negates the costs in its MPS
        write(model, tmp_path / name)
        solver = cplex_with(tmp_path / name)
        solver.solve()
        if "optimal" not in solver.solution.get_status_string():
            continue
        values, solved = dict(zip(solver.variables.get_names(), solver.solution.get_values(), strict=True)), solved + 1
        for other in FORMATS:
            solver.write(str(tmp_path / f"theirs_{other}"))
        for each in model, *(read(tmp_path / f"theirs_{other}") for other in FORMATS):
            if set(names := [each.column_name(j) for j in range(each.columns)]) <= set(values):  # LP adds range columns
                x = np.array([values[column] for column in names])
                assert not violations(each, x, 1e-5)
                assert each.objective(x) == pytest.approx(solver.solution.get_objective_value(), abs=1e-5)
    assert solved >= 15


@pytest.mark.parametrize("row", ["<- x <= 3", "<-> 1000 x <= 3000", "<-> x = 0", "<- x = 0"])
def test_a_converse_has_the_margin_of_cplex(tmp_path, row):
    (tmp_path / "m.lp").write_text(text_of(f"min;x + 9 b;st;i: b = 1 {row};bounds;x <= 10;binary;b;end"))
    solver = cplex_with(tmp_path / "m.lp")
    solver.write(str(tmp_path / "m.mps"))
    solver.solve()
    x, b = solver.solution.get_values()
    for model in (read(tmp_path / name) for name in FORMATS):
        assert is_feasible(model, [x, b]) and not is_feasible(model, [x - 1e-5, b])
