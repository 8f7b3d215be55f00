import re
from math import inf

import numpy as np
import pytest
from support import dense

from pbc.model.errors import InputError
from pbc.model.matrix import Matrix


@pytest.fixture
def lp(read_text):
    """Reads a small model with lines added from line 4 on. Semicolons separate lines."""
    return lambda lines, head="min;obj: x + y;st;": read_text(f"{head}{lines};end".replace(";", "\n"), "m.lp")


@pytest.mark.parametrize(
    ("lines", "rows"),
    [
        ("c: 2x+3.5e1y>=1", [(1, 2, 35, inf)]),
        ("x + 2 x - y + 4 =< 10", [(-inf, 3, -1, 6)]),
        ("c: 2 x + 1 >= y - x + 5", [(4, 3, -1, inf)]),
        ("3 < x", [(3, 1, 0, inf)]),
        ("c: -1 <= x - y + 1 <= 3", [(-2, 1, -1, 2)]),
        ("c: 4 >= x;+ y >= -inf", [(-inf, 1, 1, 4)]),
        ("x + -2 * y == - 1", [(-1, 1, -2, -1)]),
        ("c:;+1 x;-2;y;=;3", [(3, 1, -2, 3)]),
        ("x >= 1;- y >= -3", [(1, 1, 0, inf), (-3, 0, -1, inf)]),
        ("x >= 1;y <= 2", [(1, 1, 0, inf), (-inf, 0, 1, 2)]),
        ("x >= y;- y >= -3", [(0, 1, -1, inf), (-3, 0, -1, inf)]),
        ("c: 0 x >= y;+ x", [(0, -1, -1, inf)]),
        ("c: x >= 1 d: y <= 2 \\ a comment", [(1, 1, 0, inf), (-inf, 0, 1, 2)]),
        ("c: <= 3;- x = 1", [(-inf, 0, 0, 3), (1, -1, 0, 1)]),
        ("end: x <= 1e30", [(-inf, 1, 0, inf)]),
        ("c: 1.5D+1 x <= 2", [(-inf, 15, 0, 2)]),
    ],
)
def test_rows(lp, lines, rows):
    model = lp(lines)
    assert [(model.row_lower[i], *row, model.row_upper[i]) for i, row in enumerate(dense(model))] == rows


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("bounds;x <= -1", (0, -1, False)),
        ("bounds;-INF <= x <= +Infinity", (-inf, inf, False)),
        ("bounds;3 >= x >= 1", (1, 3, False)),
        ("bounds;x <= 3;x Free", (-inf, inf, False)),
        ("bounds;2 <= x;-1 <= y", (2, inf, False)),
        ("bounds;x = -2", (-2, -2, False)),
        ("bounds;x <= 5;binaries;x", (0, 1, True)),
        ("bounds;x = 0;bin;x;gen;semi", (0, 0, True)),
        ("binary x y;bounds;x >= 1", (1, 1, True)),
        ("generals;y x", (0, inf, True)),
        ("integers;x", (0, 1, True)),
        ("bounds;x >= 2;integers;x", (2, inf, True)),
    ],
)
def test_bounds_and_types(lp, lines, expected):
    model = lp(lines)
    assert (model.lower[0], model.upper[0], model.integer[0]) == expected


@pytest.mark.parametrize("length", [9, 400])
def test_terms_in_any_order_add_up(lp, length):
    rng = np.random.default_rng(0)
    columns, values = rng.integers(length // 2, size=(3, length)), rng.integers(-2, 3, (3, length))
    rows = (" ".join(map("{:+} v{}".format, values[i], columns[i])) + " <= 1" for i in range(3))
    model = lp(";".join(rows), head=f"min;{' + '.join(f'v{j}' for j in range(length // 2))};st;")
    expected = Matrix.from_entries(np.arange(3).repeat(length), columns.ravel(), values.ravel(), (3, length // 2))
    assert all(map(np.array_equal, vars(model.matrix).values(), vars(expected).values()))


def test_objective(lp):
    model = lp("x >= 1", head="MAXIMISE 2 - x + 3 x;+ 0.5;Subject  To;")
    assert (model.maximize, model.cost.tolist(), model.offset) == (True, [2], 2.5)
    assert lp("x >= 1", head="min;obj:;s.t.;").cost.tolist() == [0]


def test_names(lp):
    names = "x[0,a-b]", "x_(1,_'b')", "~r_1", "größe", "e1", "bin", "end", "max"
    model = lp(f"cap[1,-2]: {' + '.join(names)} <= 1;y >= 0;c2: x >= 0;general; bin; end; max")
    assert (model.column_names[2:], model.row_names) == (names, ("cap[1,-2]", "c2_", "c2"))
    assert model.integer.tolist() == [False] * 7 + [True] * 3


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("c: x >= 1;c: y >= 1", "5: a second row is named 'c'"),
        ("c: 1,5 x >= 1", "4: '1,5' has a comma"),
        ("c: x >= 1,5", "4: '1,5' has a comma"),
        ("bounds;x <= 1,5", "5: '1,5' has a comma"),
        ("c: x >= nan", "4: 'nan' is not a number"),
        ("c: NaN x >= 1", "4: 'NaN' is not a number"),
        ("c: 1e999 x >= 1", "4: '1e999' is not a finite number"),
        ("c: x + inf >= inf", "4: infinities cancel"),
        ("c: x y >= 1", "4: expected +, -, <=, >= or =, found 'y'"),
        ("c: x >= 1 000", "4: expected the end of the row, found '000'"),
        ("c: x >=;1 000;d: y >= 1", "5: expected the end of the row"),
        ("c: x + >= 1", "4: expected a number or a variable"),
        ("c: x >=", "5: expected a number, found End"),
        ("c: 1 <= x >= 2", "4: both comparisons"),
        ("bounds;x != 1", "5: expected <=, >=, = or free"),
        ("bounds;x <= 1 000;y <= 2", "5: expected the end of the bound"),
        ("c: x ^ 2 <= 1", "4: a quadratic term must stand in brackets"),
        ("c: [ x ^ 3 ] <= 1", "4: the power must be 2"),
        ("c: [ x ] <= 1", "4: expected ^ 2, or * and a variable"),
        ("c: [ x ^ 2 <= 1", "4: expected +, - or ]"),
        ("c: [ x ^ 2 ] / 3 <= 1", "4: a quadratic part may be divided by 2 only"),
        ("c: x = 1 -> y <= 2;general;x", "4: the indicator 'x' is not binary"),
        ("c: x = 2 -> y <= 2", "4: expected a binary variable, = and 0 or 1 before ->"),
        ("c: x + y = 1 <- y <= 2", "4: expected a binary variable, = and 0 or 1 before <-"),
        ("c: x = 1 -> x = 1 -> y <= 2", "4: expected the end of the row"),
        ("c: x = 1 <-> [ y ^ 2 ] <= 2;binary;x", "4: the converse of a quadratic row is not supported"),
        ("sos;x:1 y:2", "5: expected S1:: or S2::"),
        ("sos;s: S3:: x:1 y:2", "5: a set's type must be S1 or S2"),
        ("sos;s: S2:: x:1 y:1", "5: the set s needs a different weight"),
        ("sos;s: S1:: x:1 x:2", "5: this set holds a variable twice"),
        ("pwl;p: y = x 0 (1, 0) (0, 1) 0", "5: the points of the piecewise-linear constraint 'p' must go from left"),
        ("pwl;p: y = x 0 (1) 0", "5: expected a point"),
        ("General Constraints;g: x = NORM ( 2 ) ( y )", "5: the general constraint 'NORM' is not supported"),
    ],
)
def test_refusals(lp, lines, message):
    with pytest.raises(InputError, match=re.escape("m.lp:" + message)):
        lp(lines)


def test_lp_solve_files_are_named_as_such(read_text):
    with pytest.raises(InputError, match="lp_solve"):
        read_text("max: 3x + 2y;\nc1: x + y <= 4;\n", "m.lp")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("bounds;x <= -1", "m.lp:5: 'x' has a negative upper bound"),
        ("general;z", "m.lp:5: 'z' is in no row"),
        ("integers;x", "m.lp:5: 'x' is in Integers with no bounds"),
        ("bounds;x <= 5;binary;x", "m.lp:7: 'x' is binary"),
        ("x = 1 -> y <= 2", "m.lp:4: 'x' is an indicator, so it is binary"),
        ("end;more", "m.lp:5: ignoring the text after End"),
    ],
)
def test_warnings(lp, caplog, lines, message):
    lp("bounds;x <= -1;x >= -2")
    assert not caplog.records
    lp(lines)
    assert message in caplog.text
