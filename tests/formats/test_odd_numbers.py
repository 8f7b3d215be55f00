"""Numbers as people type them: each is read as meant, or refused by its line."""

import re

import pytest

import pbc
from pbc.formats.solution import read_solution
from pbc.formats.write import write

LP = """Maximize
 gain: {cost} x + 2 y{constant}
Subject To
 room: x + {entry} y <= {side}
 least: {term} + y >= -1
Bounds
 x <= {bound}
 {low} <= y <= 9
Generals
 {listed}
End
"""
PLAIN = {
    "cost": "3",
    "constant": "",
    "entry": "4",
    "side": "45",
    "term": "x",
    "bound": "7",
    "low": "-2",
    "listed": "x y",
}
LINES = {"cost": 2, "constant": 2, "entry": 4, "side": 4, "term": 5, "bound": 7, "low": 8, "listed": 10}
NOT_PLAIN = "5% $5 5$ (5) (-5) 1_000 1'000 €5 5€ £1.50 5k 5kg 1e 0x10 2² ½ ∞ 10–20 1/2 5° ５ '5'".split()
NOT_PLAIN += ["5 %", "$ 5", "5 €", "45 hours", "1 000", "5 #note"]
MPS = """ROWS
 N gain
 L room
COLUMNS
{markers} x gain 1 room {entry}
RHS
 side room {side}
RANGES
 width room {range}
BOUNDS
 LO limit x {bound}
ENDATA
"""
MPS_LINES = {"entry": 5, "side": 7, "range": 9, "bound": 11}


@pytest.fixture
def lp(read_text):
    return lambda **changes: read_text(LP.format(**PLAIN | changes), "m.lp")


@pytest.fixture
def mps(read_text):
    return lambda **changes: read_text(MPS.format(**dict.fromkeys(MPS_LINES, "2") | {"markers": ""} | changes), "m.mps")


@pytest.mark.parametrize(
    ("place", "typed", "meant"),
    [
        ("side", "45;", "45"),
        ("side", "45 ;; \\ hours", "45"),
        ("side", "2 x;", "2 x"),
        ("side", "–5", "-5"),
        ("side", "— 5", "-5"),
        ("side", "5e–1", "0.5"),
        ("side", "9 – x", "9 - x"),
        ("constant", ";", ""),
        ("constant", " – 4;", " - 4"),
        ("constant", " – [ x ^ 2 – 2 y ^ 2 ] / 2", " - [ x ^ 2 - 2 y ^ 2 ] / 2"),
        ("cost", "–3", "-3"),
        ("bound", "inf;", "inf"),
        ("low", "–inf", "-inf"),
        ("listed", "x y;", "x y"),
    ],
)
def test_what_is_plain_is_read(lp, facts, caplog, place, typed, meant):
    assert facts(lp(**{place: typed})) == facts(lp(**{place: meant})) and not caplog.records


def test_semicolons_and_typeset_comparisons_throughout(lp, read_text, facts):
    typed = LP.format(**PLAIN).replace("\n", ";\n").replace("<=", "≤").replace(">=", "≥")
    assert facts(read_text(typed, "m.lp")) == facts(lp())


@pytest.mark.parametrize("place", ["side", "bound", "low", "cost", "entry"])
def test_other_numbers_are_refused_by_line(lp, place):
    for typed in NOT_PLAIN:
        with pytest.raises(pbc.InputError, match=f"m.lp:{LINES[place]}: "):
            lp(**{place: typed})


@pytest.mark.parametrize(
    ("place", "typed", "cause"),
    [
        ("side", "5%", "'5%' is not a plain number"),
        ("side", "45 hours", "'45 hours' is not a plain number; if 'hours' is a variable, give it a bound"),
        ("side", "4; more: x >= 1", "'4;' is not a plain number"),
        ("term", "x = 5 kg\n x", "'5 kg' is not a plain number"),
        ("constant", " + ₹5", "'₹5' is not a plain number"),
        ("constant", " + $5", "'$5' is not a plain number"),
        ("constant", " + 1_000", "'1_000' is not a plain number"),
        ("constant", " + (5)", "'(5)' is not a plain number"),
        ("constant", " + 5 %", "'5 %' is not a plain number"),
        ("term", "1_000x", "'1_000x' is not a plain number"),
        ("term", "$5x", "'$5x' holds a variable and more"),
        ("term", "x/2", "'x/2' holds a variable and more"),
        ("term", "3×x", "'3×x' holds a variable and more"),
        ("term", "x–y", "'x–y' holds a variable and more"),
        ("term", "x²", "'x²' holds a variable and more"),
        ("term", "3 (x + y)", "the parenthesis in '3 (x' is not closed"),
        ("term", "z(i-j)", "the parenthesis in 'z(i' is not closed"),
        ("listed", "x, y", "'x,' holds a variable and more"),
        ("listed", "x; y;", "'x;' holds a variable and more"),
    ],
)
def test_slips_that_parse_as_names_are_refused_with_their_cause(lp, place, typed, cause):
    with pytest.raises(pbc.InputError, match=re.escape(f"m.lp:{LINES[place]}: {cause}")):
        lp(**{place: typed})


@pytest.mark.parametrize("name", ["z;", "a;b", "$z", "_1", "#1", "%z", "(z)", "a/b", "x(1)", "north–south", "größe"])
def test_odd_names_are_still_names(lp, caplog, name):
    model = lp(constant=f" + 5 {name}", term=name)
    assert model.column_names == ("x", "y", name) and model.cost[2] == 5 and not caplog.records


def test_a_variable_may_be_first_used_on_a_right_side(lp, caplog):
    assert lp(side="5k", term="k").columns == lp(side="5 k", listed="k").columns == 3 and not caplog.records
    assert lp(term="x = 2 k\n y = 3 k\n x").columns == 3
    assert lp(side="limit").columns == 3
    assert "m.lp:4: taking 'limit' as a variable, though it is only on right sides" in caplog.text


def test_names_that_look_like_slips_survive_a_round_trip(tmp_path, facts):
    names = "x", "x/2", "$5", "(5)", "%", "_000", "–x", "(a", "b)", "x,", "x;"
    model = pbc.Model([1] * len(names), [[0] * len(names)], row_upper=1, column_names=names, row_names=["r"])
    write(model, tmp_path / "m.lp")
    assert facts(pbc.read(tmp_path / "m.lp")) == facts(model)


@pytest.mark.parametrize("place", MPS_LINES)
def test_mps_fields(mps, facts, place):
    assert facts(mps(**{place: "–5e–1"})) == facts(mps(**{place: "-0.5"}))
    for typed in {*NOT_PLAIN, "45;"} - {"５", "$ 5"}:
        with pytest.raises(pbc.InputError, match=f"m.mps:{MPS_LINES[place]}: "):
            mps(**{place: typed})


def test_integer_markers_must_pair_up(mps, caplog):
    begin, end = " m 'MARKER' 'INTORG'\n", " m 'MARKER' 'INTEND'\n"
    for markers, message in (end, "5: this INTEND"), (begin + end + end, "7: this INTEND"), (begin * 2, "6: a second"):
        with pytest.raises(pbc.InputError, match=f"m.mps:{message}"):
            mps(markers=markers)
    assert mps(markers=begin).integer.all() and "m.mps:5: this INTORG has no INTEND" in caplog.text


def test_solution_values(lp, tmp_path):
    (tmp_path / "s.sol").write_text("x –5\n", "utf-8")
    assert read_solution(tmp_path / "s.sol", lp()).tolist() == [-5, 0]
    for typed in "5%", "$5", "(5)", "1_000", "5;":
        (tmp_path / "s.sol").write_text(f"y 1\nx {typed}\n")
        with pytest.raises(pbc.InputError, match=re.escape(f"s.sol:2: '{typed}' is not a number")):
            read_solution(tmp_path / "s.sol", lp())
